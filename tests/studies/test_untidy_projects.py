"""Projects as planners keep them: odd rows, odd dates, and inputs that miss each other."""

import pandas as pd
import pytest
from pytest import approx
from rivers import column, run, series, system
from support import cli, with_csv

import hydroapp

RIVER = "name,owner,productivity [kWh/m3],max_turbine [m3/s]\nLake,A,1,100"
MONTHS = ["2030-01-01", "2030-02-01", "2030-03-01"]
HOURS = 90 * 24


def dated(header, times, values):
    values = values if isinstance(values, list) else [values] * len(times)
    return "\n".join([f"time,{header}", *(f"{t},{v}" for t, v in zip(times, values, strict=True))])


def scenarios(header, **values):
    rows = (f"{name},{time},{value}" for name, value in values.items() for time in MONTHS)
    return "\n".join([f"scenario,time,{header}", *rows])


def quarter(kind="least-cost", **tables):
    """100 MW for three months, from 10 hm3 a month and gas at 50."""
    usual = {
        "hydro": RIVER,
        "thermal": "name,capacity [MW],cost [USD/MWh]\nGas,200,50",
        "demand": dated("all [MW]", MONTHS, 100),
        "inflows": dated("Lake [hm3]", MONTHS, 10),
    }
    project = with_csv(hydroapp.Project(), **usual | tables)
    return project.with_study("s", kind=kind, start=MONTHS[0], step="month", stages=3)


def saved(tmp_path, project, **files):
    hydroapp.save(project, tmp_path / "p")
    for name, text in files.items():
        (tmp_path / "p" / f"{name}.csv").write_text(text)
    return tmp_path / "p"


def said(project, **options):
    return " ".join(run(project, **options).notes)


@pytest.mark.parametrize("name", ["Media", "Average", "Max"])
def test_a_last_plant_named_like_a_mean_runs(tmp_path, name):
    thermal = f"name,capacity [MW],cost [USD/MWh]\nOil,200,90\nGas,200,50\n{name},200,10"
    project = hydroapp.load(saved(tmp_path, quarter(), thermal=thermal))
    assert run(project).figures["objective"] == approx(10 * (100 * HOURS - 30_000))


@pytest.mark.parametrize(
    ("row", "words", "plants"),
    [
        ("Total,40,60", "is not read", 2),
        ("Total thermal,40,60", "looks like the sum", 3),
        ("# Coal,9,9", "looks like a comment", 3),
    ],
)
def test_a_row_that_may_be_no_plant_is_questioned(tmp_path, row, words, plants):
    thermal = f"name,capacity [MW],cost [USD/MWh]\nGas,20,50\nOil,20,70\n{row}"
    project = hydroapp.load(saved(tmp_path, quarter(), thermal=thermal))
    assert len(project.table("thermal")) == plants
    assert words in said(project)


@pytest.mark.parametrize(
    ("times", "values", "zone"),
    [
        (["2029-12-31", "2030-03-31", "2030-06-30"], [500, 30, 500], "UTC"),
        (["2029-12-31", "2030-12-31", "2031-12-31"], [500, 30 * 365 / 90, 500], "UTC"),
        (["2029-12-15", "2030-01-15", "2030-02-15", "2030-03-15"], [500, 10, 10, 10], "UTC"),
        (
            [f"2030-{day}T00:00Z" for day in ("01-31", "02-28", "03-31", "04-30")],
            [10, 10, 10, 99],
            "America/Bogota",
        ),
        (
            [f"2030-0{month}-01T00:00Z" for month in (1, 2, 3, 4)],
            [10, 10, 10, 99],
            "America/Bogota",
        ),
        ([f"2030-0{m}-{d}1" for m in (1, 2, 3) for d in (0, 1, 2)], [10 / 3] * 9, "UTC"),
        ([f"2030-0{m}-{d}" for m in (1, 2, 3) for d in ("01", "16")], [5] * 6, "UTC"),
        ([f"2029-12-{d}" for d in range(20, 32)] + MONTHS, [1] * 12 + [10] * 3, "UTC"),
    ],
)
def test_periods_are_found_however_they_are_dated(tmp_path, times, values, zone):
    text = dated("Lake [hm3]", times, values)
    folder = saved(tmp_path, quarter(), inflows=text, demand=dated("all [MW]", MONTHS, 100))
    manifest = folder / "project.toml"
    manifest.write_text(manifest.read_text().replace('"UTC"', f'"{zone}"'))
    assert sum(column(run(hydroapp.load(folder)), "hydro", "inflow_hm3")) == approx(30)
    (folder / "inflows.csv").unlink()
    (tmp_path / "flows.csv").write_text(text)
    assert cli("import", folder, tmp_path / "flows.csv", "--into", "inflows").exit_code == 0
    assert sum(column(run(hydroapp.load(folder)), "hydro", "inflow_hm3")) == approx(30)


def test_28_february_ends_the_month_in_a_leap_year_too():
    inflows = dated("Lake [hm3]", ["2032-01-31", "2032-02-28", "2032-03-31"], [1, 2, 3])
    demand = dated("all [MW]", [day.replace("2030", "2032") for day in MONTHS], 100)
    result = run(quarter(inflows=inflows, demand=demand), start="2032-01-01")
    assert column(result, "hydro", "inflow_hm3") == approx([1, 2, 3])


def test_an_amount_is_not_spread_over_a_missing_row():
    times = ["2029-11-01", "2029-12-01", "2030-01-01", "2030-03-01", "2030-04-01"]
    result = run(
        quarter(
            renewables="name,output [MW]\nWind,0", renewable_output=dated("Wind [GWh]", times, 10)
        )
    )
    assert column(result, "supply", "energy_mwh", source="Renewable") == approx([10_000, 0, 10_000])
    assert "first in 2030-02" in " ".join(result.notes)


@pytest.mark.parametrize("kind", ["least-cost", "market-equilibrium"])
def test_scenarios_keep_their_probabilities_when_simulated_on(kind):
    project = quarter(
        kind,
        inflows=scenarios("Lake [hm3]", Dry=1, Wet=21),
        scenarios="name,probability [%]\nDry,90\nWet,10",
    )
    result = run(project, inflow_model="independent", simulate_on="history")
    assert result.figures["hydro_mwh"] == approx(9_000)


def test_probabilities_that_few_paths_cannot_keep_are_said():
    project = quarter(
        "market-equilibrium",
        inflows=scenarios("Lake [hm3]", Dry=1, Wet=21),
        scenarios="name,probability [%]\nDry,97\nWet,3",
    )
    assert "by up to 3 points" in said(project, inflow_model="independent", simulate_on="history")


PRICES = scenarios("price [USD/MWh]", Low=10, High=110)


@pytest.mark.parametrize(
    ("tables", "options", "words"),
    [
        (
            {"contracts": "name,owner,volume [MW],price [USD/MWh]\nK,A Ltd,10,80"},
            {},
            "'A Ltd' owns no plant",
        ),
        ({"contracts": "name,owner,volume [MW]\nK,A,10"}, {}, "is blank, and counts as 0"),
        ({"scenarios": "name,probability [%]\nLow,100"}, {}, "nothing for 'High'"),
        ({"scenarios": "name,probability [%]\nLow,0.9"}, {}, "leave 99.1% for 'High'"),
        ({"inflows": dated("Lake [hm3]", MONTHS, [10, 99999, 10])}, {}, "code for a missing value"),
        (
            {
                "hydro": RIVER.replace("owner", "area"),
                "prices": dated("South [USD/MWh]", MONTHS, 50),
            },
            {},
            "plants in 'A' get it",
        ),
        ({}, {"stage_hours": 24}, "each month counts as 24 hours"),
        (
            {},
            {"openings": 7, "par_order": 2},
            "not used with inflow_model = fixed: par_order, openings",
        ),
    ],
)
def test_inputs_that_miss_each_other_are_said(tables, options, words):
    assert words in said(quarter("price-taker", **{"prices": PRICES} | tables), **options)


def test_an_auction_refuses_a_price_scenario_that_ends_early():
    project = quarter("auction-bidding", prices=PRICES.rpartition("\n")[0])
    with pytest.raises(hydroapp.InputError, match="no value for 2030-03 in scenario 'High'"):
        run(project, unit="Gas")


def test_a_small_river_at_a_large_turbine_is_still_sold():
    project = quarter(
        "auction-bidding",
        inflows=dated("Lake [m3/s]", MONTHS, 2),
        prices=dated("price [USD/MWh]", MONTHS, 50),
    )
    assert run(project, unit="Lake").figures["objective"] == approx(2 * 3.6 * HOURS * 50, rel=0.02)
    assert "100% of the water" in said(project, unit="Lake", output_step=36)


def test_an_ensemble_leaves_the_record_and_the_prices_probabilities(tmp_path):
    record = dated("Lake [hm3]", pd.date_range("2001-01-01", periods=36, freq="MS"), 10)
    folder = saved(
        tmp_path,
        quarter(
            "price-taker",
            inflows=record,
            prices=PRICES,
            scenarios="name,probability [%]\nLow,90\nHigh,10",
        ),
    )
    (tmp_path / "members.csv").write_text(dated("m1,m2", MONTHS, "1,2"))
    assert (
        "kept as the record"
        in cli(
            "import", folder, tmp_path / "members.csv", "--ensemble", "Lake", "--unit", "hm3"
        ).output
    )
    project = hydroapp.load(folder)
    assert len(project.table("inflow_record")) == 36
    assert run(project, scenario="m1").figures["objective"] == approx(3_000 * 20)


def test_appending_a_list_keeps_what_the_file_lacks(tmp_path):
    hydro = "name,owner,max_storage [hm3],initial_storage [hm3],productivity [kWh/m3],max_turbine [m3/s]\nLake,A,100,50,1,100"
    folder = saved(tmp_path, system(hydro=hydro, inflows=series("m3/s", Lake=[1])))
    (tmp_path / "new.csv").write_text(
        "name,productivity [kWh/m3],max_turbine [m3/s]\nLake,1.1,120\nWeir,0.2,50"
    )
    assert cli("import", folder, tmp_path / "new.csv", "--into", "hydro", "--append").exit_code == 0
    lake, weir = hydroapp.load(folder).table("hydro").to_dict("records")
    assert (lake["owner"], lake["max_storage [hm3]"], lake["max_turbine [m3/s]"]) == ("A", 100, 120)
    assert weir["name"] == "Weir" and not weir["owner"]


def test_remarks_follow_their_rows_when_those_move(tmp_path):
    ends = pd.date_range("2001-01-31", periods=24, freq="ME").date
    folder = saved(
        tmp_path, quarter(), inflows="# gauge 12\n" + dated("Lake [hm3],note", ends, "10,ice")
    )
    (tmp_path / "more.csv").write_text(
        dated("Lake [hm3]", ["2003-01-01", "2003-02-01", "2003-03-01"], 5)
    )
    assert cli("import", folder, tmp_path / "more.csv", "--append").exit_code == 0
    assert cli("scenarios", folder, "s", "years").exit_code == 0
    record = (folder / "inflow_record.csv").read_text()
    assert record.startswith("# gauge 12\ntime,Lake [hm3],note\n") and record.count(",ice") == 24
    assert "gauge" not in (folder / "inflows.csv").read_text()
