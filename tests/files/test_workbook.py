"""A project as one Excel workbook."""

import shutil
import subprocess
from dataclasses import replace
from datetime import UTC, date, datetime

import openpyxl
import pandas as pd
import pytest
from files.test_project_file import random_project
from support import ROOT, cli, example, seeds

import hydroapp
from hydroapp import InputError
from hydroapp.files.atomic import backup_of
from hydroapp.tables.project import get_layout, put_recipes, tables_of

SAVED_BY_LIBREOFFICE = ROOT / "tests" / "samples" / "format-2-libreoffice.xlsx"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.xlsx"


@pytest.fixture
def edited(path):
    """The example's project, once `change` has been at its workbook."""

    def edit(change):
        hydroapp.save(example("three-stages"), path)
        change(book := openpyxl.load_workbook(path))
        book.save(path)
        return hydroapp.load(path)

    return edit


def cell(sheet, heading, row=2):
    (column,) = (c.column for c in sheet[1] if str(c.value).split(" [")[0] == heading)
    return sheet.cell(row, column)


def option(book, name, column=3):
    (row,) = (c.row for c in book["Studies"]["A"] if c.value == name)
    return book["Studies"].cell(row, column)


def put(target, value, number_format=None):
    target.value, target.number_format = value, number_format or target.number_format


@pytest.mark.parametrize("seed", seeds(1, 20))
def test_a_round_trip_is_exact(path, seed):
    project = random_project(seed)
    hydroapp.save(project, path)
    assert hydroapp.load(path) == project


def test_odd_settings_come_back(path):
    options = {
        "midnight": datetime(2030, 1, 1),
        "aware": datetime(2030, 1, 1, 5, tzinfo=UTC),
        "old": date(1890, 1, 1),
        "texts": ["a, b", "=1"],
        "seed": 2**62 + 1,
        "scenario": "1991",
        "spelled": "[1]",
        "start": "2030-01-01T00:00:00",
        "padded": " a ",
        "cyclic": True,
        "discount_rate": 0.1 + 0.2,
    }
    project = hydroapp.Project(
        name="=cmd|' /C calc'!A0",
        description=" a\r\n\x01_x0041_ " * 9000,
        studies={"1991": options},
    )
    project = put_recipes(project, {"inflows from é": {"feeds": [{"series": "é" * 5000}]}})
    times = pd.to_datetime(["1890-01-01", "1900-02-28", "2030-01-01 00:00:30"], format="ISO8601")
    project = project.with_table(
        "demand", pd.DataFrame({"time": times, "A [MW]": [1.234, 0, 1e-300]})
    )
    hydroapp.save(project, path)
    assert hydroapp.load(path) == project
    cells = (cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row)
    assert "f" not in {cell.data_type for cell in cells}


def assert_alike(found, project):
    """To the 15 digits that a spreadsheet keeps."""
    assert tables_of(found).keys() == tables_of(project).keys()
    for name in tables_of(project):
        pd.testing.assert_frame_equal(found.table(name), project.table(name), rtol=1e-12, atol=0)
    assert (found.name, found.description, found.timezone) == (
        project.name,
        project.description,
        project.timezone,
    )
    assert list(found.studies) == list(project.studies)
    for name, options in project.studies.items():
        rounded = {k: pytest.approx(v) if type(v) is float else v for k, v in options.items()}
        assert found.studies[name] == rounded
    assert get_layout(found).keys() == get_layout(project).keys()


def test_a_workbook_that_libreoffice_saved():
    assert_alike(
        hydroapp.load(SAVED_BY_LIBREOFFICE), hydroapp.load(ROOT / "tests/samples/format-2.hydro")
    )


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_round_trip_through_libreoffice(tmp_path):
    projects = [random_project(0), random_project(1), example("norway"), example("highlands")]
    for number, project in enumerate(projects):
        hydroapp.save(project, tmp_path / f"{number}.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        tmp_path / "out",
    ]
    subprocess.run([*command, *tmp_path.glob("*.xlsx")], check=True, capture_output=True)
    for number, project in enumerate(projects):
        assert_alike(hydroapp.load(tmp_path / "out" / f"{number}.xlsx"), project)


def test_the_commands_take_a_workbook(path, tmp_path):
    assert cli("convert", "three-stages", path).exit_code == 0
    assert cli("convert", path, tmp_path / "p.hydro").exit_code == 0
    assert hydroapp.load(tmp_path / "p.hydro") == example("three-stages")
    before = path.read_bytes()
    assert "is a project" in cli("run", "three-stages", "least-cost", "--out", path).output
    assert "would be lost" in cli("scenarios", path, "least-cost", "years").output
    assert "--force" in cli("template", path).output
    assert cli("template", path, "--force").exit_code == 0
    assert backup_of(path).read_bytes() == before


def test_a_sheet_has_units_help_lists_and_a_frozen_header(path):
    hydroapp.save(example("three-stages"), path)
    book = openpyxl.load_workbook(path)
    shown = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert shown == ["Project", "Studies", *tables_of(example("three-stages")), "Guide"]
    hydro = book["hydro"]
    assert (hydro.freeze_panes, cell(hydro, "max_storage", 1).value) == ("B2", "max_storage [hm3]")
    assert "[Mm3]" in cell(hydro, "max_storage", 1).comment.text

    def offered(target):
        rules = target.parent.data_validations.dataValidation
        return next(rule.formula1 for rule in rules if target.coordinate in rule)

    assert offered(cell(hydro, "turbine_to", 9)).startswith("hydro!$A$2:")
    assert "reservoir" in offered(cell(hydro, "kind"))
    assert offered(option(book, "step", 5)) == '"15min,30min,hour,day,week,month"'


def test_a_template_filled_in_by_hand_runs(path):
    assert cli("template", path, "--currency", "EUR").exit_code == 0
    book = openpyxl.load_workbook(path)
    for heading, value in {"name": 101, "capacity": "100", "cost": "40,5"}.items():
        cell(book["thermal"], heading).value = value
    lake = {"min_storage": 0, "max_storage": 1, "initial_storage": 0, "productivity": 1}
    for heading, value in {"name": "Dry", "max_turbine": 5, **lake}.items():
        cell(book["hydro"], heading).value = value
    book["inflows"]["B1"] = "Dry [m3/s]"
    book["inflows"].append([datetime(2030, 1, 1), 0])
    put(cell(book["deficit"], "depth"), 0.5, "0%")
    cell(book["deficit"], "cost").value = 1000
    book["demand"]["B1"] = "Town [MW]"
    book["demand"].append([datetime(2030, 1, 1), 110])
    book["Studies"]["C1"] = "plan"
    given = {"kind": "least-cost", "start": date(2030, 1, 1), "step": "day", "stages": 1}
    for name, value in given.items():
        option(book, name).value = value
    book.save(path)
    project = hydroapp.load(path)
    assert project.table("thermal")["name"].tolist() == ["101"]
    assert project.table("deficit")["depth [%]"].tolist() == [50]
    objective = hydroapp.run(project, "plan").figures["objective"]
    assert objective == pytest.approx(24 * (100 * 40.5 + 10 * 1000))


def test_what_a_planner_adds_does_no_harm(edited):
    def change(book):
        book.create_sheet("My sums", 0).append(["name", "=1+1"])
        thermal, demand = book["thermal"], book["demand"]
        thermal.insert_cols(2)
        thermal["B1"], thermal["B2"], thermal["Z1"], thermal["Z2"] = "Notes", "old", "Fuel", "gas"
        thermal["X3"] = "=1/0"
        thermal.append(["Total"])
        cell(thermal, "capacity", thermal.max_row).value = "=SUM(A1:A2)"
        thermal.cell(thermal.max_row + 2, 1, "checked")
        thermal.insert_rows(1, 2)
        thermal["A1"] = "Offers for 2010"
        demand.append(["From the operator"])
        demand["E1"], demand["E2"] = "Peak", 12
        book["hydro"].title = "Hydro "
        book["Studies"]["J5"] = "ask about this"

    project = edited(change)
    assert project == example("three-stages")
    warnings = "\n".join(map(str, hydroapp.check(project)))
    for said in ("'My sums'", "'Fuel'", "cell X5", "'checked'", "'Peak'", "cell J5"):
        assert said in warnings


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda b: put(cell(b["thermal"], "cost"), "dear"),
            r"sheet thermal, cell F2 \(.+\), cost: 'dear' is not a number",
        ),
        (
            lambda b: put(cell(b["thermal"], "min_output"), "#N/A"),
            "sheet thermal, cell D2: the formula gives #N/A",
        ),
        (
            lambda b: put(cell(b["hydro"], "owner"), "=A2"),
            "sheet hydro, cell B2: the formula has no saved value",
        ),
        (
            lambda b: put(b["thermal"]["E1"], "capacty [MW]"),
            "sheet thermal, cell E1, capacty: unknown column; did you mean 'capacity'",
        ),
        (
            lambda b: put(b["demand"]["B1"], "Town"),
            "sheet demand, cell B1, Town: the header has no unit",
        ),
        (
            lambda b: put(b["demand"]["A3"], "31.02.2010"),
            "sheet demand, cell A3, time: there is no date",
        ),
        (
            lambda b: put(b["Project"]["B4"], "Oslo"),
            "sheet Project, cell B4, timezone: there is no zone 'Oslo'",
        ),
        (
            lambda b: put(option(b, "kind", 4), "least-cost"),
            "sheet Studies, cell D1: each study needs a name",
        ),
        (lambda b: b.remove(b["Project"]), "no sheet 'Project'"),
    ],
    ids=lambda value: value[:26] if isinstance(value, str) else "",
)
def test_an_error_names_the_sheet_and_the_cell(edited, change, message):
    with pytest.raises(InputError, match=message):
        edited(change)


def test_a_problem_found_later_names_its_cell_too(edited):
    def change(book):
        put(cell(book["thermal"], "capacity", 3), -5)
        book["thermal"].insert_rows(1, 2)

    project = edited(change)
    problem = next(p for p in hydroapp.check(project) if "negative" in p.message)
    assert (problem.row, problem.place[:22]) == (2, "sheet thermal, cell E5")
    moved = project.with_table("thermal", project.table("thermal")[::-1])
    assert "cell" not in str(hydroapp.check(moved)[0])


def test_what_is_passed_over_or_taken_as_blank_is_named(edited):
    def change(book):
        book["thermal"].append(["# Oil", None, None, None, 40, 10])
        put(cell(book["thermal"], "min_output"), "n/a")
        book["Studies"].cell(book["Studies"].max_row + 2, 3, 0.08)
        book.create_sheet("Thermal plants")
        book["demand"]["A3"].value = book["demand"]["A3"].value.replace(year=2001)

    project = edited(change)
    assert len(project.table("thermal")) == len(example("three-stages").table("thermal"))
    warnings = "\n".join(map(str, hydroapp.check(project)))
    for said in (
        "starts with #",
        "D2: 'n/a'",
        "no option's name",
        "'thermal'?",
        "A3, time: is far",
    ):
        assert said in warnings


def test_a_form_that_hides_errors_and_percentages_is_refused(path):
    hydroapp.save(example("three-stages"), path)
    with pytest.raises(InputError, match=r"as \.xlsx"):
        hydroapp.load(path.rename(path.with_suffix(".ods")))


def test_copies_of_a_project_share_no_options():
    project = hydroapp.load("three-stages")
    copy = project.with_table("thermal", project.table("thermal"))
    project.studies["least-cost"]["stages"] = 1
    assert copy.studies["least-cost"]["stages"] == 3


def test_a_failed_write_leaves_the_old_workbook(path):
    path.write_bytes(b"old")
    with pytest.raises(InputError, match="too long for a cell"):
        hydroapp.save(replace(example("three-stages"), studies={"a": {"kind": "x" * 40_000}}), path)
    assert [file.read_bytes() for file in path.parent.glob("*.xlsx*")] == [b"old"]
