"""Curves between and beyond the scenarios, and the choice among candidate bids."""

import numpy as np
import pytest
from bidding import CASCADE, PLANT, offer, project, run, series
from pytest import approx

import hydroapp
from hydroapp.studies.day_ahead.candidates import choice

LARGE_LAKE = f"{PLANT}\nLake,1000,500,1,100,11111.11"
"""Its water is worth a hair under 40 a MWh."""


def against(made, price, **options):
    actual = series("NO [EUR/MWh]", {0: [price] * 24}).drop(columns="scenario")
    result = run(made.with_table("actual_prices", actual), worth="actual", **options)
    return result, result.tables["worth"].set_index("strategy").loc["Optimised matrix"]


def test_an_extreme_scenario_does_not_make_it_sell_below_cost():
    made = project([[45] * 24, [50] * 24], LARGE_LAKE)
    result, worth = against(made, 5, extreme_prices=[-600])
    assert offer(result, 7, [-600, 5, 39.99, 40, 45]) == [0, 0, 0, 100, 100]
    assert worth["sold_mwh"] == 0 and worth["profit"] == approx(0, abs=0.01)


def test_it_offers_everything_above_forecasts_that_are_all_too_low():
    result, worth = against(project([[30] * 24, [35] * 24], LARGE_LAKE), 500)
    assert offer(result, 7, [39.99, 40, 4000]) == [0, 100, 100]
    assert worth["profit"] == approx(2400 * 460) and worth["imbalance_mwh"] == 0


def test_a_matrix_that_sells_nothing_earns_nothing_by_delivering_more():
    made = project([[30] * 24, [35] * 24], LARGE_LAKE)
    nothing = run(made).tables["bid_matrix"].assign(volume_mw=0.0)
    actual = series("NO [EUR/MWh]", {0: [500] * 24}).drop(columns="scenario")
    made = made.with_table("actual_prices", actual)
    valued = hydroapp.value_bids(made, "bids", nothing, worth="actual")
    assert valued.figures["worth_edited"] == approx(0, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_a_large_lake_bids_the_exact_step_whatever_the_forecasts(seed):
    random = np.random.default_rng(seed)
    value = round(random.uniform(1, 300), 2) + 0.004
    level, spread = random.choice([-50, 0, value, 1500]), random.choice([0, 0.02, 5, 150])
    prices = random.normal(level, spread, ([1, 3, 9, 20][seed % 4], 6))
    made = project(prices, f"{PLANT}\nLake,1000,500,1.5,80,{value * 1.5 / 0.0036}")
    per_hour = [1, 2, 4][seed % 3]
    result = run(
        made,
        step=["hour", "30min", "15min"][seed % 3],
        stages=6 * per_hour,
        scenarios=4,
        extreme_prices=[[], [-600], [0, 4000]][seed // 4],
    )
    around = [-600, value - 0.004, value + 0.006, 4000]
    for period in range(1, 6 * per_hour + 1):
        assert offer(result, period, around) == approx([0, 0, 120, 120], abs=1e-6)


def test_a_release_pays_for_the_plant_below_too():
    """Water is worth 72 above, and goes through both plants at once: 36 for each MWh."""
    hydro = f"{CASCADE}\nLake,100,50,1,100,20000,Falls,0\nFalls,0,0,1,100,,,"
    assert offer(run(project([[10, 10]], hydro)), 1, [35.99, 36.01, 4000]) == [0, 200, 200]


def test_water_that_would_spill_is_offered_from_zero():
    made = project([[50, 50]], f"{PLANT}\nLake,100,100,1,100,10000")
    inflow = series("Lake [m3/s]", {0: [30, 30]}).drop(columns="scenario")
    result = run(made.with_table("inflow_forecast", inflow))
    assert offer(result, 1, [-1, 1, 35, 37]) == [0, 30, 30, 100]


def test_a_start_is_spread_over_the_hours_that_it_serves():
    """1,000 over 400 MWh adds 2.5. No price clears less than the unit's minimum."""
    units = "name,plant,min_output [MW],start_cost [EUR],running\nG,Lake,40,1000,no"
    result = run(project([[10] * 4], hydro_units=units))
    assert offer(result, 3, [38.49, 38.51]) == [0, 100]
    assert set(result.tables["bid_matrix"]["volume_mw"]) == {0, 100}


def test_scarce_water_is_offered_once_even_at_the_cap():
    result = run(project([[20, 30, 25, 21]], f"{PLANT}\nLake,1,0.54,1,100,10000"))
    assert [offer(result, period, 4000) for period in (1, 2, 3, 4)] == [0, 100, 50, 0]
    assert "In periods 1, 4, the bid offers nothing even at the cap" in " ".join(result.notes)


def test_a_bid_that_a_dear_day_would_oversell_says_so():
    """The lake holds 100 MWh, and each scenario sells it in another hour."""
    result = run(project([[60, 20], [20, 70]], f"{PLANT}\nLake,1,0.36,1,100,10000"))
    assert "all day, the bid sells up to 100 MWh more than" in " ".join(result.notes)


def noisy(count):
    prices = np.random.default_rng(1).normal(38, 6, (count, 6))
    units = "name,plant,min_output [MW],start_cost [EUR]\nG,Lake,40,300"
    return prices, project(prices, f"{PLANT}\nLake,2,1.2,1,100,10000", hydro_units=units)


def test_the_bid_is_the_candidate_that_earns_most():
    result = run(noisy(16)[1], scenarios=5)
    table = result.tables["candidates"].set_index("candidate")
    (name,) = table.index[table["is_bid"] == "yes"]
    assert table["profit"][name] == approx(table["profit"][:-1].max()) and name in result.summary
    assert table["profit"].idxmax() == "Perfect foresight" and len(table) == 6
    assert result.figures["trial_gain"] == approx(table["below_the_bid"]["Water value"])
    assert result.figures["trials"] == 4


@pytest.mark.parametrize(
    ("leads", "gap", "chosen"),
    [
        ([30, -20, 10, -12], 0.01, "water_value"),  # 2 ± 11.3
        ([30, -20, 10, -12], 0.001, "optimised"),
        ([30, 20, 10, -12], 0.1, "optimised"),  # 12 ± 9.0
        ([0, 0, 0, 8], 0.01, "optimised"),
        ([0, 0, 0, 0], 0.01, "optimised"),
    ],
)
def test_a_small_lead_within_its_standard_error_keeps_the_simple_bid(leads, gap, chosen):
    profit = 1000 + np.column_stack([leads, np.zeros(4), np.full(4, 30)])
    trials = choice.Comparison(["optimised", "water_value"], np.full(4, 0.25), *[profit] * 3, True)
    assert trials.lead("optimised")[1][1] == approx(np.std(leads, ddof=1) / 2)
    assert trials.chosen(gap) == chosen


def test_no_candidate_has_seen_the_trials(monkeypatch):
    """Shuffling the hours of the scenarios that are set aside changes their worth, and no bid."""
    compare, seen = choice._compare, []

    def spy(case, around, bids, trials, *others):
        seen.append((bids, trials.prices[..., 0]))
        return compare(case, around, bids, trials, *others)

    monkeypatch.setattr(choice, "_compare", spy)
    prices, made = noisy(16)
    run(made, scenarios=5)
    bids, trials = seen[0]
    aside = [int(np.abs(prices - trial).sum(axis=1).argmin()) for trial in trials]
    prices[aside] = prices[aside, ::-1]
    run(made.with_table("price_forecast", project(prices).table("price_forecast")), scenarios=5)
    assert seen[1][0] == bids and seen[1][1] == approx(trials[:, ::-1])


def test_too_few_scenarios_for_a_fair_trial_are_owned_up_to():
    assert "overstates their worth" in " ".join(run(noisy(3)[1]).notes)
