"""Renames, deletes and copies carry through everything that names a thing."""

import pytest
from editing.valley import valley
from support import with_csv

import hydroapp
from hydroapp.base.problems import InputError
from hydroapp.editing import edits
from hydroapp.editing.differences import differences, take_over
from hydroapp.files.folder_writing import write_folder
from hydroapp.files.importing.merging import import_series
from hydroapp.files.importing.recipe import Feed, Recipe, propose, read_known
from hydroapp.tables.project import get_table, tables_of


def cells(project, table, column):
    return get_table(project, table).frame[column].tolist()


def columns(project, table):
    return get_table(project, table).value_columns


def renamed(project, table, old, new):
    return edits.set_cells(
        project, table, {(cells(project, table, "name").index(old), "name"): new}
    )


def deleted(project, table, *names):
    return edits.delete_rows(
        project, table, [cells(project, table, "name").index(n) for n in names]
    )


def text(project):
    return "\n".join(table.frame.to_csv() for table in tables_of(project).values())


NAMED = [
    (table, name)
    for table in (
        "hydro",
        "waterways",
        "links",
        "batteries",
        "renewables",
        "blocks",
        "joint_limits",
    )
    for name in cells(valley(), table, "name")
    if name
]


@pytest.mark.parametrize(("table", "name"), NAMED)
def test_a_new_name_replaces_the_old_one_everywhere(table, name):
    assert text(renamed(valley(), table, name, "Novel")) == text(valley()).replace(name, "Novel")


@pytest.mark.parametrize(("table", "name"), NAMED)
def test_nothing_names_what_was_deleted(table, name):
    assert name not in text(deleted(valley(), table, name))


def test_an_area_is_renamed_everywhere_and_takes_its_tiers_and_block_loads_with_it():
    project = edits.rename_column(valley(), "demand", "North", "Upland")
    assert text(project) == text(valley()).replace("North", "Upland")
    project = edits.delete_columns(project, "demand", ["Upland"])
    assert columns(project, "block_load") == ["Peak"] and cells(project, "deficit", "area") == [""]


def test_an_area_may_be_named_like_a_block_and_hold_the_separator():
    project = edits.rename_column(valley(), "demand", "North", "Peak / Hill")
    project = renamed(project, "blocks", "Peak", "Day")
    assert columns(project, "block_load") == ["Day", "Peak / Hill / Day", "Peak / Hill / Base"]


def test_a_term_follows_only_a_thing_of_its_own_kind():
    project = renamed(renamed(valley(), "waterways", "Old bed", "East"), "hydro", "East", "Orient")
    assert cells(project, "joint_terms", "of")[:2] == ["Orient", "East"]


def test_a_link_needs_no_name():
    project = edits.copy_rows(valley(), "links", [0, 1])
    assert cells(project, "links", "name") == ["Cable", "", "Cable 2", ""]
    assert cells(project, "link_losses", "link") == ["Cable", "Cable", "Cable 2", "Cable 2"]
    cleared = renamed(valley(), "links", "Cable", None)
    assert cells(cleared, "links", "name") == ["", ""] and "Cable" not in text(cleared)
    with pytest.raises(InputError, match="taken"):
        renamed(valley(), "links", "", "Cable")
    with pytest.raises(InputError, match="blank"):
        renamed(valley(), "waterways", "Canal", "")


def test_a_battery_and_a_plant_cannot_share_a_name():
    with pytest.raises(InputError, match="taken"):
        renamed(valley(), "batteries", "Cell", "Weir")


def test_a_variant_of_one_deleted_plant_does_not_become_one_of_all():
    project = deleted(deleted(valley(), "batteries", "Cell"), "hydro", "East")
    assert cells(project, "variants", "of") == ["East"]


def test_a_copied_stretch_flows_into_its_own_copies():
    project = edits.copy_rows(valley(), "hydro", [0, 1, 4, 5, 6])
    copies = get_table(project, "hydro").frame.set_index("name")
    assert copies.loc["East 2", ["draws_from", "turbine_to"]].tolist() == ["Lake 2", "Fork 2"]
    assert copies.loc["Tarn 2", "pump_from"] == "Pool 2"
    ways = get_table(project, "waterways").frame[["name", "from", "to"]].to_numpy().tolist()
    assert ways[3:] == [["Canal 2", "Fork 2", "Pool 2"], ["Old bed 2", "Fork 2", "Weir"]]
    assert cells(project, "stations", "plant") == ["Pool", "Pool 2"]
    assert "East 2" in columns(project, "inflows") and "Fork 2" not in columns(project, "inflows")


def test_differences_name_links_by_their_ends_and_terms_by_what_they_measure():
    other = edits.set_cells(valley(), "links", {(1, "name"): "Back", (1, "capacity"): 90.0})
    other = edits.delete_rows(other, "joint_terms", [0])
    other = edits.set_cells(other, "waterways", {(0, "to"): "Pool"})
    other = edits.delete_columns(other, "demand", ["North"])
    found = differences(valley(), other)
    assert [str(each) for each in found if each.part in ("waterways", "links", "joint_terms")] == [
        "waterways, Tunnel, to: Lake → Pool",
        "links, South to North, capacity: 80 MW → 90 MW",
        "links, South to North, name: – → Back",
        "joint_terms, Gorge, turbined, East: present → absent",
    ]
    assert take_over(valley(), found) == other


def test_a_folder_may_spell_references_in_another_case(tmp_path):
    write_folder(valley(), tmp_path)
    for table, names in {
        "waterways": ("Fork", "Pool"),
        "link_losses": ("Cable",),
        "link_capacity": ("Cable",),
        "max_flow": ("Canal",),
        "joint_terms": ("Gorge", "East", "Old bed", "Cell", "Cable", "turbined"),
        "block_load": ("North", "Peak"),
        "block_output": ("Wind",),
        "deficit": ("North",),
        "batteries": ("South",),
    }.items():
        path = tmp_path / f"{table}.csv"
        for name in names:
            path.write_text(path.read_text().replace(name, name.upper()))
    assert hydroapp.load(tmp_path) == valley()


def test_block_loads_are_imported_by_area_and_block(tmp_path):
    (path := tmp_path / "loads.csv").write_text(
        "date,South peak load [%],base [%]\n2030-01-01,140,85\n2030-02-01,135,88\n"
    )
    project = with_csv(valley(), block_load="time")
    series = read_known(project, [path], {})[0][0].series
    imported, _ = import_series(project, series, propose(project, series, "block_load"))
    assert columns(imported, "block_load") == ["South / Peak", "Base"]
    assert cells(imported, "block_load", "South / Peak") == pytest.approx([140, 135])
    with pytest.raises(InputError, match="no load block is called 'Night'"):
        feeds = (Feed(series="base", column="Night"),)
        import_series(project, series, Recipe(table="block_load", feeds=feeds))
