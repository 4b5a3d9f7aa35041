"""What the JADE reader makes of a case's files, and what it says of them."""

import csv
import io
import shutil

import pandas as pd
import pytest
from jade_cases import TWO_ISLANDS, CaseCopy
from support import cli

import hydroapp
from hydroapp.files.systems.jade import case as case_module
from hydroapp.files.systems.jade import rows
from hydroapp.tables.project import tables_of


@pytest.fixture
def case(tmp_path):
    return CaseCopy(TWO_ISLANDS, tmp_path / "case")


@pytest.fixture(scope="module")
def original():
    return hydroapp.load(TWO_ISLANDS / "run.csv")


def _section(project, title):
    return project.description.split(f"\n{title}:\n")[1].split("\n\n")[0]


def _at(project, table, day):
    frame = project.table(table).set_index("time")
    return frame.loc[pd.Timestamp(day, tz="UTC")]


def test_the_tables_say_what_the_files_do(original):
    hydro = original.table("hydro").set_index("name")
    assert hydro.loc["Tarn station", ["draws_from", "turbine_to", "spill_to"]].tolist() == ["Tarn", "", "-"]  # fmt: skip
    assert hydro.loc["Upper", "max_turbine [m3/s]"] == 150
    # 40 NZD/MWh, on the Tarn's 2.4 MW for each m3/s
    assert hydro.loc["Upper", "spill_penalty [NZD/hm3]"] == pytest.approx(40 * 2.4 / 0.0036)
    assert _at(original, "max_output", "2030-12-24")["Upper [MW]"] == 90
    assert _at(original, "renewable_output", "2030-12-24")["Wind [MW]"] < 20
    assert _at(original, "block_duration", "2030-12-24").sum() == 192
    assert _at(original, "thermal_cost", "2031-01-01")["Steam [NZD/MWh]"] == pytest.approx(66)
    steam = original.table("thermal_capacity")["Steam [MW]"].tolist()
    assert steam == [160] * 10 + [0] * 6
    assert len(original.table("inflow_record")) == 3 * 52
    assert "add 13,800,000.00 NZD" in original.description
    assert _section(original, "Simplified") == "- Nothing."


def _as_excel_saves_it(text, separator):
    found = list(csv.reader(text.splitlines(), skipinitialspace=True))
    width, saved = max(map(len, found)), io.StringIO()
    if separator == ";":
        found = [[cell.replace(".", ",") for cell in row] for row in found]
    padded = [row + [""] * (width - len(row) + 1) for row in found]
    csv.writer(saved, delimiter=separator).writerows([['% Saved, "again"; by Excel'], *padded])
    return saved.getvalue()


@pytest.mark.parametrize(
    ("separator", "encoding"), [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")]
)
def test_a_case_that_excel_has_saved_again(case, original, separator, encoding):
    for path in list(case.folder.iterdir()):
        text = _as_excel_saves_it(path.read_text(encoding="utf-8"), separator)
        path.unlink()
        path.with_name(path.name.upper()).write_bytes(text.encode(encoding))
    assert tables_of(hydroapp.load(case.folder)) == tables_of(original)


def test_the_order_of_rows_and_columns_and_the_case_of_names_do_not_matter(case, original):
    header, *lines = case.path("hours_per_block").read_text(encoding="utf-8").splitlines()
    case.write("hours_per_block", "\n".join([header, *lines[::-1]]))
    swapped = pd.read_csv(case.path("demand"), comment="%").iloc[:, [0, 1, 2, 5, 3, 4]]
    case.write("demand", swapped.to_csv(index=False))
    case.replace("hydro_arcs", "Lake_High,Canal", "LAKE_HIGH,canal")
    case.replace("thermal_stations", "North,gas", "NORTH,Gas")
    assert tables_of(case.load()) == tables_of(original)


def test_jades_newer_files_mean_the_same_and_take_precedence(case, original):
    case.write(
        "generator_outages",
        """YEAR,WEEK,LOADBLOCK,STATION,OUTAGE
        2030,50,all,Combined,75
        all,50-52;!50-51,peak-night,Upper,90
        2030,52,all,Wind,10
        all;!2030,1,peak;shoulder;night,Lower,150""",
    )
    case.write("line_outages", "YEAR,WEEK,LOADBLOCK,LINE,OUTAGE\n2031,3,all,South_to_North,100")
    case.write(
        "fixed_generation",
        """STATION,NODE,YEAR,WEEK,LOCKBLOCK,GENERATION
        Wind,North,all,all,all,20
        Wind,North,all,all,all;!night,5
        Wind,North,2030-2031,1-52,peak,5
        Creek,South,all,all,all,8""",
    )
    case.write(
        "demand_response",
        """SECTOR,TRANCHE,NODE,YEAR,WEEK,LOADBLOCK,MODE,TYPE,BOUND,PRICE
        industrial,low,all;!South,all,all,all,power,proportional,0.04,600
        industrial,high,North,all,all,all,power,proportional,0.36,3000
        residential,high,North,all,all,all,power,proportional,0.6,8000
        industrial,low,South,all,all,all,power,proportional,0.2,900
        industrial,high,South,all,all,all,power,proportional,0.8,6000""",
    )
    project = case.load()
    assert tables_of(project) == tables_of(original)
    assert "lost_load.csv, station_outages.csv" in _section(project, "Left out")


def test_demand_response_that_is_no_standing_share(case):
    case.write(
        "demand_response",
        """SECTOR,TRANCHE,NODE,YEAR,WEEK,LOADBLOCK,MODE,TYPE,BOUND,PRICE
        all,rest,all,all,all,all,power,proportional,1,9000
        smelter,first,South,2031,all,all,power,absolute,50,300
        homes,heaters,North,all,all,peak,power,absolute,20,200
        smelter,season,South,all,all,all,energy,absolute,3,100""",
    )
    project = case.load()
    assert project.table("thermal_capacity")["smelter first at South [MW]"].tolist() == [0] * 8 + [50] * 8  # fmt: skip
    assert "homes heaters at North differ by load block" in _section(project, "Simplified")
    assert "smelter season (line 5)" in _section(project, "Left out")


def test_a_scenario_folder_overrides_the_data_files(case):
    (dear := case.folder / "data_files" / "dear").mkdir(parents=True)
    for path in set(case.folder.glob("*.csv")) - {case.run_file}:
        shutil.move(path, dear.parent)
    (dear / "terminal_water_value.csv").write_text("STORED_ENERGY,VALUE\n10,999\n")
    case.set(Scenario="dear")
    assert case.load().table("end_energy").to_numpy().tolist() == [[10, 999]]
    assert "belongs to a JADE" in cli("convert", "honduras", dear, "--force").output
    case.set(Scenario="../..")
    with pytest.raises(
        hydroapp.InputError, match=r"run\.csv, line 18, Scenario: '\.\./\.\.' is no"
    ):
        case.load()


def test_a_line_given_once_runs_both_ways(case):
    case.write("transmission", "FROM_NODE,TO_NODE,CAPACITY,RESISTANCE\nSouth,North,200,0.02")
    case.write("line_outages", "YEAR,WEEK,LOADBLOCK,LINE,OUTAGE\n2031,3,all,South_to_North,150")
    project = case.load()
    assert _at(project, "link_capacity", "2031-01-15").tolist() == [50, 50]
    back = project.table("link_losses").query("link == 'North to South'")
    assert back["loss [%]"].mean() / 100 * 200 == pytest.approx(0.01 * 0.02 * 200**2)
    assert "Resistive losses" in _section(project, "Simplified")


@pytest.mark.parametrize(
    ("given", "options", "section", "words"),
    [
        ({"Steady_state": 0.8}, {"discount_rate": 0.25, "cyclic": True}, "Read", "repeat for ever"),
        ({"Risk_lambda": 0.3, "Risk_beta": 0.2}, {"risk_weight": 0.3, "risk_tail": 0.2}, "Read", "worst 20 %"),
        ({"Risk_lambda": 1, "Risk_beta": 0.2}, {}, "Left out", "risk neutral"),
        ({"Sample_start_year": 2028, "Simulation_type": "historical"}, {"inflow_model": "independent", "simulate_on": "history"}, "Simplified", "every year"),
        ({"Use_saved_cuts_from": '"last week"'}, {}, "Left out", "'last week': training starts afresh"),
        ({"Load_EOH_cuts_file": "steady"}, {}, "Left out", "the cost is not JADE's"),
        ({"Moon_phase": "full"}, {}, "Left out", "'Moon phase' (line 18)"),
        ({"Loss_model": "none"}, {}, "Left out", "The losses in transmission.csv"),
        ({"Problem_start_year": 2031, "Problem_start_week": 1}, {"start": pd.Timestamp("2031-01-01").date()}, "Simplified", "record does not have week 1 of 2031"),
    ],
)  # fmt: skip
def test_every_option_is_converted_or_named(case, original, given, options, section, words):
    case.set(**given)
    project = case.load()
    assert project.studies["imported"] == {**original.studies["imported"], **options}
    assert words in _section(project, section)


@pytest.mark.parametrize(
    ("file", "old", "new", "section", "words"),
    [
        ("station_outages", ",Mouth,", ",Moth,", "Left out", "outages of Moth"),
        ("station_outages", ",Mouth,", ",Moth,", "Simplified", "no column for Mouth"),
        ("station_outages", "50,0,75", "50,0,175", "Simplified", "above the capacity of Combined"),
        ("hydro_arcs", "MAX_FLOW", "MAX_FLOW,COLOUR", "Left out", "unknown columns, COLOUR"),
        ("hydro_arcs", "Estuary,SEA", "Spring,Weir,na,na\nEstuary,SEA", "Simplified", "No water reaches Spring"),
        ("lost_load", "0.6,1,", "0.6,0.5,", "Simplified", "at North cannot shed all demand"),
        ("fixed_stations", "30,25,20", "3,2,2", "Simplified", "by up to 8 MW, in some weeks of the run"),
        ("reservoirs", "South, 20", "South, -20", "Simplified", "Lake_Low: starts at 0"),
        ("reservoirs", "South, 20", "South, 9999", "Simplified", "Lake_Low: INI_STATE is above"),
        ("inflows", "\n2029,1,", "\n2029,1,-", "Read", "negative inflows at Lake_High"),
    ],
)  # fmt: skip
def test_nothing_in_the_files_is_passed_over_in_silence(case, file, old, new, section, words):
    case.replace(file, old, new)
    assert words in _section(case.load(), section)


def test_contingent_storage_and_strange_files_are_named(case):
    case.replace("reservoir_limits", ",50\n", ",50,-10,500\n")
    case.replace("reservoir_limits", "LEVEL\n", "LEVEL,Tarn MIN_1_LEVEL,Tarn MIN_1_PENALTY\n")
    case.write("thermal_fuel_storage", "FUEL,INITIAL")
    shutil.copy(case.run_file, case.path("another run"))
    left_out = _section(case.load(), "Left out")
    assert "contingent storage of Tarn" in left_out
    assert "not read: thermal_fuel_storage.csv." in left_out


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("run", "weeks, 8", "weeks, eight", "run.csv, line 6, Number of weeks: 'eight' is not a number"),
        ("run", "week, 49", "week, 53", "run.csv, line 5, Problem start week: 53 is not between 1 and 52"),
        ("run", "Number of weeks", "Number of week", "run.csv: the option 'Number of weeks' is missing; is it 'Number of week'?"),
        ("run", "Random seed", "Number of weeks", "run.csv, line 14: 'Number of weeks' is already on line 6"),
        ("run", "weeks, 8", "weeks, 13", "hours_per_block.csv, line 17: the rows end with week 8 of 2031, but the run needs week 49 of 2030 to week 9 of 2031"),
        ("run", "start year, 2029", "start year, 2001", "inflows.csv, line 5: the rows start with week 1 of 2028"),
        ("demand", "South,2030,47", "%", "demand.csv, line 22: week 47 of 2030 for South is missing before this line"),
        ("demand", "North,2030,47", "North,2030,46", "demand.csv, line 5: week 46 of 2030 for North is already on line 4"),
        ("demand", "night", "nite", "demand.csv, line 2, column 6: 'nite' is no block"),
        ("inflows", ",Weir,", ",Wier,", "inflows.csv, line 2, column 5: 'Wier' is no lake or junction; did you mean 'Weir'?"),
        ("inflows", "\n2029,7,", "\n2029,7,nan,", "inflows.csv, line 63: has 7 cells, but the header has 6"),
        ("hydro_stations", "Weir,South", "Weir,Suoth", "hydro_stations.csv, line 3, POWER_SYSTEM_NODE: 'Suoth' is no node of demand.csv; did you mean 'South'?"),
        ("hydro_stations", "Weir,Estuary", "Weir,Estury", "hydro_stations.csv, line 4: 'Estury' is no lake, and no station or arc takes water from it; did you mean 'Estuary'?"),
        ("hydro_stations", "Mouth,", "upper,", "hydro_stations.csv, line 4: 'upper' is already on line 2"),
        ("hydro_stations", ",150,", ",-150,", "hydro_stations.csv, line 3, CAPACITY: -150 cannot be negative"),
        ("hydro_stations", ",150,", ",1e999,", "hydro_stations.csv, line 3, CAPACITY: '1e999' is not a number"),
        ("hydro_stations", "CAPACITY", "CAPACTY", "hydro_stations.csv, line 1: the column CAPACITY is missing; did you mean 'CAPACTY'?"),
        ("hydro_arcs", "Estuary,SEA", "Estuary,Canal", "hydro_arcs.csv, line 4: the water runs in a loop: "),
        ("hydro_arcs", "Estuary,SEA", "Estuary,Estuary", "hydro_arcs.csv, line 4: the water runs in a loop: Estuary → Estuary"),
        ("hydro_arcs", "90,400", "900,400", "hydro_arcs.csv, line 4, MIN_FLOW: 900 is above MAX_FLOW"),
        ("reservoir_limits", "Tarn MAX", "Tarm MAX", "reservoir_limits.csv, line 1: the column 'Tarn MAX_LEVEL' is missing"),
        ("thermal_stations", "coal", "peat", "thermal_stations.csv, line 2, FUEL: 'peat' is no fuel"),
        ("thermal_fuel_costs", "2031,2,3.5", "2031,2,", "thermal_fuel_costs.csv, line 13, COAL: a number is needed"),
        ("transmission", "80,0.02", "80,2%", "transmission.csv, line 2: % starts a comment"),
        ("transmission", "0.02,200", "0.02,70", "transmission.csv, line 2, LOSS_TRANCHE_2: tranches are cumulative"),
        ("transmission_outages", "North_to_South", "North_to_East", "transmission_outages.csv, line 1: 'North_to_East' is no line"),
        ("terminal_water_value", "200,30", "200,90", "terminal_water_value.csv, line 5, VALUE: the value may never rise, but 90 follows 80"),
    ],
)  # fmt: skip
def test_a_broken_case_is_named_by_file_and_line(case, file, old, new, message):
    case.replace(file, old, new)
    with pytest.raises(hydroapp.InputError) as caught:
        case.load()
    assert str(caught.value).startswith(message)


@pytest.mark.parametrize("name", sorted({p.stem for p in TWO_ISLANDS.glob("*.csv")} - {"run"}))
def test_a_file_that_is_missing_empty_or_not_text_is_named(case, name):
    for content in (b"", b"\x89PNG\0\x01\x02", b"a,b\n1,2\n", None):
        case.path(name).unlink() if content is None else case.path(name).write_bytes(content)
        with pytest.raises(hydroapp.InputError, match=rf"^{name}\.csv"):
            case.load()


def test_sizes_are_limited(case, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(case_module, "MOST_VALUES", 500)
        with pytest.raises(hydroapp.InputError, match="limit of 500 values"):
            case.load()
    case.replace("hydro_arcs", "Estuary,SEA,90,400", "Estuary,SEA,90,400\n" * 1001)
    with pytest.raises(hydroapp.InputError, match=r"hydro_arcs\.csv, line 1002: .* 1,000 rows"):
        case.load()
    case.path("demand").write_bytes(b"%" * (rows.MOST_BYTES + 1))
    with pytest.raises(hydroapp.InputError, match=r"demand\.csv: .* limit of 20 MB"):
        case.load()


@pytest.mark.parametrize("target", ["islands.hydro", "islands"])
def test_convert_prints_the_account_and_keeps_it(tmp_path, original, target):
    done = cli("convert", TWO_ISLANDS / "run.csv", tmp_path / target)
    assert done.stdout.strip() == original.description
    assert hydroapp.load(tmp_path / target) == original


def test_nothing_writes_over_a_case(case, original, tmp_path):
    before, run_file = case.contents(), case.run_file
    (tmp_path / "gauge.csv").write_text("time,Tarn [m3/s]\n2030-01-01,1\n2030-01-02,2\n")
    (tmp_path / "cuts.csv").write_text("value [NZD],Tarn [NZD/hm3]\n0,5\n")
    for command in (
        ("convert", run_file, case.folder, "--force"),
        ("convert", run_file, run_file, "--force"),
        ("convert", "honduras", case.path("demand"), "--force"),
        ("run", run_file, "imported", "--save"),
        ("run", "two-periods", "strategic", "--out", case.folder),
        ("run", "two-periods", "strategic", "--table", "hydro", "--out", case.path("inflows")),
        ("import", run_file, tmp_path / "gauge.csv"),
        ("import", case.folder, tmp_path / "gauge.csv"),
        ("scenarios", run_file, "imported", "par"),
        ("diff", run_file, "honduras", "--take", 1),
        ("cuts", run_file, tmp_path / "cuts.csv"),
    ):
        done = cli(*command)
        assert done.exit_code == 1 and "hydroapp convert" in done.output, command
    for target in (run_file, case.folder, case.folder / "project.toml", case.path("inflows")):
        with pytest.raises(hydroapp.InputError, match="belongs to a JADE"):
            hydroapp.save(original, target)
    assert case.contents() == before
    assert cli("convert", run_file, case.folder / "beside.hydro").exit_code == 0
