"""Years that repeat for ever, and the other ways to end a study."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from oracle import Case
from pytest import approx

import hydroapp
from hydroapp.studies.endings import with_an_end
from hydroapp.studies.template import new_project, new_study

RATE = 0.25
MONTH = (1 + RATE) ** (-1 / 12)


def lake(inflow, prices, years=1, start=2030, **hydro):
    """A hm3 gives 1,000 MWh, and the turbine is no limit. Months count 730 hours."""
    months = pd.date_range(f"{start}-01-01", periods=12 * years, freq="MS")
    plant = {"name": "Lake", "max_storage [hm3]": 500, "initial_storage [hm3]": 40}
    plant |= {"productivity [kWh/m3]": 1, "max_turbine [m3/s]": 1e4} | hydro
    tables = {
        "hydro": pd.DataFrame([plant]),
        "inflows": pd.DataFrame({"time": months, "Lake [hm3]": np.resize(inflow, len(months))}),
        "prices": pd.DataFrame({"time": months, "Spot [USD/MWh]": np.resize(prices, len(months))}),
    }
    project = hydroapp.Project()
    for name, frame in tables.items():
        project = project.with_table(name, frame)
    horizon = {"start": date(start, 1, 1), "step": "month", "stages": 12, "stage_hours": 730}
    options = {"cyclic": True, "discount_rate": RATE, "bid_scenarios": 0}
    return project.with_study("s", kind="price-taker", **horizon, **options)


SUMMER_FLOOD = [0] * 5 + [100] + [0] * 6
DEAR_IN_FEBRUARY = [10, 80] + [10] * 10


def test_a_flood_is_kept_for_next_february():
    result = hydroapp.run(lake(SUMMER_FLOOD, DEAR_IN_FEBRUARY), "s")
    expected = 80_000 * MONTH * (40 + 100 / RATE)
    assert (result.figures["objective"], result.figures["upper_bound"]) == approx(
        (expected,) * 2, rel=1e-6
    )
    december = result.tables["water_values"].query("stage == 12 and filling == 0.3")
    assert december["water_value_per_mwh"].item() == approx(80 * MONTH**2)
    assert result.figures["water_value_today"] == approx(80 * MONTH)
    assert "drained" not in result.tables and "all years to come" in result.summary


def test_todays_inflow_does_not_come_again():
    project = lake([5] * 12, [20], **{"current_inflow [m3/s]": 50 / 730 / 0.0036})
    expected = 20_000 * (40 + 45 + 5 / (1 - MONTH))
    assert hydroapp.run(project, "s").figures["objective"] == approx(expected, rel=1e-6)


def test_the_last_whole_year_is_what_repeats():
    project = lake([7] * 6 + [2] * 12, [20], years=2)
    expected = 20_000 * (40 + 5 * (MONTH ** np.arange(6)).sum() + 2 / (1 - MONTH))
    assert hydroapp.run(project, "s", stages=18).figures["objective"] == approx(expected, rel=1e-6)


def test_a_chain_of_prices_goes_on_round_the_year():
    """Water is kept until the price is high, which a low price turns into one month in four."""
    prices = pd.DataFrame({"state": ["low", "high"], "price [USD/MWh]": [5, 60]})
    moves = pd.DataFrame(
        {
            "from": ["", "low", "low", "high", "high"],
            "to": ["low", "low", "high", "low", "high"],
            "probability [%]": [100, 75, 25, 50, 50],
        }
    )
    project = (
        lake([0], [0]).with_table("chain_prices", prices).with_table("chain_transitions", moves)
    )
    result = hydroapp.run(project, "s", price_source="chain", gap=1e-4, iterations=60)
    kept = MONTH * 0.25 * 60 / (1 - MONTH * 0.75)
    assert result.figures["upper_bound"] == approx(40_000 * kept, rel=1e-4)
    december = result.tables["water_values"].query("stage == 12 and filling == 0.2")
    by_state = december.set_index("price_state")["water_value_per_mwh"]
    assert by_state.to_dict() == approx({"low": kept, "high": MONTH * (30 + kept / 2)}, rel=1e-3)


@pytest.mark.parametrize("weight", [0, 0.5])
def test_random_inflows_with_and_without_risk(weight):
    """At one price all is sold at once, and a month is worth its risk-weighted inflow."""
    project = lake([2] * 12 + [10] * 12, [20], years=2)
    options = {"inflow_model": "independent", "risk_weight": weight, "risk_tail": 0.5}
    result = hydroapp.run(project, "s", **options, simulations=40, iterations=150)
    expected = 20_000 * (40 + (weight * 2 + (1 - weight) * 6) / (1 - MONTH))
    assert result.figures["upper_bound"] == approx(expected, rel=0.005)
    if not weight:
        assert result.figures["objective"] == approx(expected, rel=0.005)


def test_par_inflows_forget_a_dry_start_as_a_long_horizon_does():
    record = 10 * np.exp(
        np.convolve(np.random.default_rng(0).normal(0, 0.2, 244), [1] * 5, "valid")
    )
    project = lake(record, [20], years=20, start=2000)
    project = project.with_table(
        "prices",
        pd.DataFrame(
            {"time": pd.date_range("2030-03-01", periods=96, freq="MS"), "Spot [USD/MWh]": 20}
        ),
    )
    options = {"start": "2030-03-01", "inflow_model": "par", "wetness": 0.3, "discount_rate": 1.5}
    options |= {"openings": 20, "simulations": 0, "gap": 0, "iterations": 25, "table_effort": 0}
    endless, long = (
        hydroapp.run(project, "s", **options | own).figures["upper_bound"]
        for own in ({}, {"cyclic": False, "stages": 96, "iterations": 3})
    )
    assert endless == approx(long, rel=0.002)


@pytest.mark.parametrize("kind", ["least-cost", "price-maker"])
def test_a_cascade_agrees_with_a_very_long_horizon(kind):
    case = Case.random(6, stages=12, years=1)
    years = 12
    case.demand, case.record = np.tile(case.demand, years), np.tile(case.record, (years, 1))
    project = case.project(kind=kind).with_study("s", stage_hours=730, discount_rate=2.0)
    long = hydroapp.run(
        project,
        "s",
        table_effort=0,
        iterations=2,
        **({"method": "concave-hull"} if kind == "price-maker" else {}),
    )
    endless = hydroapp.run(project, "s", stages=12, cyclic=True, table_effort=0, iterations=40)
    bound = "lower_bound" if kind == "least-cost" else "upper_bound"
    assert endless.figures[bound] == approx(
        long.figures[bound], rel=1e-4 if kind == "least-cost" else 0.02
    )


@pytest.mark.parametrize(
    ("start", "months_to_wait"), [("2030-10-01", 2), ("2034-07-01", 5), ("2030-11-01", 1)]
)
def test_its_cuts_end_a_shorter_study_in_any_later_year(start, months_to_wait):
    project = lake([0], DEAR_IN_FEBRUARY, years=6)
    short = {"start": start, "stages": 3, "cyclic": None, "water_values": "s"}
    result = hydroapp.run(project.with_study("short", **project.studies["s"] | short), "short")
    assert result.figures["objective"] == approx(
        40 * 80_000 * MONTH ** (2 + months_to_wait), rel=1e-5
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"discount_rate": 0}, "needs a discount rate"),
        ({"water_values": "long"}, "no end to value"),
        ({"stages": 6, "inflow_model": "par"}, "whole years"),
    ],
)
def test_what_cannot_repeat_is_refused(options, words):
    project = lake([1], [1], years=3)
    project = project.with_study("long", **project.studies["s"] | {"stages": 24})
    with pytest.raises(hydroapp.InputError, match=words):
        hydroapp.run(project, "s", **options)


def test_what_a_cycle_passes_over_is_said():
    result = hydroapp.run(lake([1], [20], **{"end_value [USD/hm3]": 1e6}), "s", stages=3)
    assert result.figures["objective"] == approx(20_000 * (40 + 1 / (1 - MONTH)), rel=1e-6)
    warnings = " ".join(note for note in result.notes if note.startswith("Warning"))
    assert "hydro.end_value" in warnings and "other seasons never come" in warnings


@pytest.mark.parametrize(("stages", "remedy"), [(12, "cyclic"), (7, "end_value")])
def test_a_lake_that_the_horizon_drains_is_named_and_the_remedy_works(stages, remedy):
    project = lake(SUMMER_FLOOD, DEAR_IN_FEBRUARY)
    project = project.with_study("s", cyclic=None, discount_rate=None, stages=stages)
    result = hydroapp.run(project, "s")
    assert "Lake is drawn down" in result.summary and remedy in result.summary
    mended = hydroapp.run(with_an_end(project, "s", result._findings.sheets["drained"].table), "s")
    assert "drawn down" not in mended.summary
    assert mended.tables["hydro"]["storage_hm3"].iloc[-1] == approx(100)


@pytest.mark.parametrize("stages", [5, 12])
def test_a_new_project_and_a_new_study_keep_water_at_the_end(stages):
    project = new_project("New", "USD", "UTC", date(2031, 1, 1), "month", stages)
    project = project.with_study("second", **new_study(project, "least-cost"))
    for study in project.studies:
        result = hydroapp.run(project, study)
        assert "drained" not in result.tables
        assert result.tables["water_values"]["water_value"].iloc[-6] > 0
        assert not [note for note in result.notes if note.startswith("Warning")]


@pytest.mark.parametrize(
    ("hydro", "options"),
    [
        ({"end_value [USD/hm3]": 50}, {}),
        ({"end_storage [hm3]": 1}, {}),
        ({}, {"stages": 11, "extra_stages": 1}),
        ({"max_turbine [m3/s]": 1}, {}),
    ],
)
def test_an_end_in_name_only_is_pointed_out(hydro, options):
    project = lake(SUMMER_FLOOD, DEAR_IN_FEBRUARY, **{"initial_storage [hm3]": 200} | hydro)
    summary = hydroapp.run(project, "s", cyclic=False, **options).summary
    assert "too low" in summary


@pytest.mark.parametrize("flood", [1, 3])
def test_cells_that_settle_agree_with_dynamic_programming(flood):
    """Whole hm3 are enough, since all the data are whole. Some water waits for years."""
    inflow = np.array([1, 1, 1, 4, 11, 10, 5, 3, 5, 6, 2, 1]) * flood
    prices = np.array([70, 75, 60, 45, 25, 20, 28, 35, 42, 50, 58, 66.0])
    plant = {"max_storage [hm3]": 100, "max_turbine [m3/s]": 18 / 730 / 0.0036}
    cells = hydroapp.run(lake(inflow, prices, **plant), "s", discount_rate=0.08).tables[
        "water_values"
    ]
    month, value, after = 1.08 ** (-1 / 12), np.zeros(101), {}
    storage, release = np.arange(101)[:, None], np.arange(19)
    for stage in list(range(12, 0, -1)) * 150:
        after[stage], left = month * value, storage + inflow[stage - 1] - release
        earned = 1000 * prices[stage - 1] * release + after[stage][left.clip(0, 100)]
        value = np.where(left >= 0, earned, -np.inf).max(axis=1)
    assert cells["settled"].mean() > 0.9
    for cell in cells.query("settled == 1").itertuples():
        at = round(cell.storage_hm3)
        sides = np.diff(after[cell.stage])[max(at - 1, 0) : at + 1]
        assert 0.98 * sides.min() - 1 <= cell.water_value <= 1.02 * sides.max() + 1 or at == 100
