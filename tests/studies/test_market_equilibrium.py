"""The market's equilibrium, by its limits, and the bids that it is made of."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from support import example, with_csv

import hydroapp
from hydroapp.market.clearing import Stack
from hydroapp.runs.execute import execute, freeze
from hydroapp.studies.monitor import Monitor

MONTHS = {"start": "2010-01-01", "step": "month", "stages": 12, "scenario": "Medium"}
HOURS = pd.date_range("2030-01-01", periods=4, freq="h")


def equilibrium(project, **options):
    return hydroapp.run(project.with_study("e", kind="market-equilibrium", **options), "e")


def staircase(firms="", stairs=100):
    """The others' offers make the price 100 - Q, in stairs of 100/stairs MW."""
    width = 100 / stairs
    rivals = "\n".join(f"Stair {n},,{width},{(n + 1) * width}" for n in range(stairs))
    return with_csv(
        hydroapp.Project(),
        thermal=f"name,owner,capacity [MW],cost [USD/MWh]\n{firms}{rivals}",
        demand="time,System [MW]\n" + "\n".join(f"{time},100" for time in HOURS),
    )


def rivers(second_below_first=False):
    """Two owners with a reservoir each, three inflow scenarios and two load blocks."""
    inflows = np.random.default_rng(1).uniform(2, 25, (3, len(HOURS), 2))
    return with_csv(
        staircase("Gas,A,15,30\n", stairs=10),
        hydro=f"""name,owner,max_storage [hm3],initial_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s],turbine_to
            High,A,0.2,0.1,1,50,{"Low" * second_below_first}
            Low,B,0.3,0.1,1,50,""",
        inflows="scenario,time,High [m3/s],Low [m3/s]\n"
        + "\n".join(
            f"{s},{HOURS[t]},{inflows[s, t, 0]},{inflows[s, t, 1]}"
            for s, t in np.ndindex(3, len(HOURS))
        ),
        blocks="name,duration [%],load [%]\nBase,50,80\nPeak,50,120",
        deficit="depth [%],cost [USD/MWh]\n100,150",
    )


SHORT = {"start": HOURS[0], "step": "hour", "stages": len(HOURS)}
RANDOM = SHORT | {
    "owners": ["A", "B"],
    "inflow_model": "independent",
    "scenarios": 3,
    "price_states": 2,
}


@cache
def duopoly(bids):
    return equilibrium(rivers(), bids=bids, **RANDOM)


def test_price_takers_on_separate_rivers_reproduce_least_cost():
    found = equilibrium(example("honduras"), **MONTHS)
    least = hydroapp.run(example("honduras"), "least-cost", stages=12)
    assert found.status == "converged"
    assert found.figures["objective"] == pytest.approx(least.figures["objective"], rel=1e-4)
    assert found.figures["mean_price"] == pytest.approx(least.figures["mean_price"], rel=0.01)


def test_so_they_do_under_uncertainty():
    figures = equilibrium(rivers(), **RANDOM | {"owners": [], "scenarios": 6, "rounds": 2}).figures
    assert figures["objective"] == pytest.approx(figures["least_cost"], rel=0.01)


@pytest.mark.parametrize("method", ["concave-hull", "lagrangian"])
def test_one_price_maker_reproduces_the_price_maker_study(method):
    hydro = example("honduras").table("hydro").assign(owner="Firm")
    project = example("honduras").with_table("hydro", hydro)
    found = equilibrium(project, owners=["Firm"], method=method, **MONTHS)
    alone = hydroapp.run(project, "strategic", owners=["Firm"], stages=12, shortfall="price-cap")
    assert found.status == "converged"
    assert found.figures["profit"] == pytest.approx(alone.figures["objective"], rel=0.01)
    assert found.figures["profit"] <= alone.figures["upper_bound"]


@pytest.mark.parametrize(("count", "contract"), [(1, 0), (2, 0), (3, 0), (5, 0), (2, 15)])
def test_equal_thermal_firms_play_cournot(count, contract):
    """Each makes (a - c + b f) / (b (N + 1)), where f is what each has sold forward."""
    owners = [f"Firm {n}" for n in range(count)]
    project = with_csv(
        staircase("".join(f"{o},{o},100,10\n" for o in owners), stairs=1000),
        contracts="name,owner,volume [MW],price [USD/MWh]\n"
        + "\n".join(f"{o},{o},{contract},40" for o in owners),
    )
    found = equilibrium(project, owners=owners, bids="quantity", **SHORT | {"stages": 1})
    output = found.tables["generation"].set_index("owner")["equilibrium"][owners]
    assert output.to_numpy() == pytest.approx((90 + contract) / (count + 1), rel=0.01, abs=0.1)
    assert found.figures["regret"] < 1e-3


@pytest.mark.parametrize("bids", ["price-quantity", "quantity"])
def test_bids_rise_and_clear_at_the_price_and_output_reported(bids):
    found = duopoly(bids)
    table = found.tables["bids"]
    steps = (
        table.groupby(["scenario", "stage", "owner", "block"])[["price", "volume_mw"]]
        .diff()
        .dropna()
    )
    assert (steps > 0).all(axis=None)
    assert len(steps) > 0 or bids == "quantity"

    # A second clearing, from the published table alone. Its prices are rounded to the cent.
    prices = {}
    for (scenario, stage, block), rows in table.groupby(["scenario", "stage", "block"]):
        volumes = rows.groupby("owner")["volume_mw"].diff().fillna(rows["volume_mw"])
        offers = np.r_[rows["price"], np.arange(10, 101, 10), 150], np.r_[volumes, [10] * 10, 999]
        prices[scenario, stage, block] = Stack(*offers, 0 * offers[0]).price(
            {"Base": 80, "Peak": 120}[block]
        )
    means = pd.Series(prices).groupby(level=1).mean()
    assert means.tolist() == pytest.approx(found.tables["prices"]["equilibrium"].tolist(), abs=0.01)


@pytest.mark.parametrize("bids", ["price-quantity", "quantity"])
def test_what_is_sold_is_delivered_and_water_is_kept(bids):
    tables = duopoly(bids).tables
    assert tables["supply"].groupby("stage")["energy_mwh"].sum().to_numpy() == pytest.approx(100)
    for _, plant in tables["hydro"].groupby("plant"):
        change = (plant["inflow_hm3"] - plant["turbined_hm3"] - plant["spilled_hm3"]).cumsum()
        assert plant["storage_hm3"].tolist() == pytest.approx((0.1 + change).tolist(), abs=1e-7)
    first = (
        tables["bids"]
        .query("stage == 1 and owner == 'B'")
        .groupby(["scenario", "block"])["volume_mw"]
        .max()
    )
    assert first.groupby("scenario").mean().max() <= 0.1 / 0.0036 + 25


def test_market_power_raises_the_price_and_the_cost():
    figures = duopoly("quantity").figures
    assert figures["mean_price"] > figures["least_cost_price"]
    assert figures["objective"] > figures["least_cost"]


def test_two_workers_find_what_one_does():
    found = equilibrium(rivers(), bids="quantity", workers=2, **RANDOM)
    assert found.figures == pytest.approx(duopoly("quantity").figures)


def test_owners_who_share_a_river_are_told_what_is_assumed():
    found = equilibrium(
        rivers(second_below_first=True), owners=["A", "B"], scenario="0", bids="quantity", **SHORT
    )
    hydro = found.tables["hydro"].groupby("plant").sum(numeric_only=True)
    released = hydro["turbined_hm3"] + hydro["spilled_hm3"]
    released["Low"] += found.tables["hydro"]["storage_hm3"].iloc[-1]
    assert found.figures["water_mismatch"] <= 0.01
    assert released["Low"] == pytest.approx(
        0.1 + hydro["inflow_hm3"]["Low"] + released["High"], rel=0.01
    )
    assert any("share a river" in note for note in found.notes)


def test_a_market_that_has_not_settled_says_so_and_keeps_its_best_round():
    found = equilibrium(rivers(), rounds=2, regret=1e-12, **RANDOM)
    assert found.status == "iteration-limit"
    assert "had not settled" in found.summary
    assert found.figures["regret"] == found.tables["agents"]["regret"].max() > 0


def test_a_stopped_run_claims_no_check():
    class Impatient(Monitor):
        def should_stop(self):
            return True

    project = rivers().with_study("e", kind="market-equilibrium", **RANDOM)
    found = execute(freeze(project, "e"), "e", Impatient())
    assert found.status == "stopped"
    assert any("no final check" in note for note in found.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"owners": ["C"]}, "nobody is called 'C'"), ({"owners": []}, "name the price makers")],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(hydroapp.InputError, match=message):
        equilibrium(staircase("Gas,A,15,30\n"), **SHORT | options)


def known(demand, inflows, hydro="High,A,0.2,0.1,1,50,,\nLow,B,0.3,0.1,1,50,,", **tables):
    return with_csv(
        staircase(stairs=10),
        hydro=f"name,owner,max_storage [hm3],initial_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s],spill_cost [USD/hm3],end_value [USD/hm3]\n{hydro}",
        demand="time,System [MW]\n"
        + "\n".join(f"{t},{d}" for t, d in zip(HOURS, demand, strict=True)),
        inflows="time,High [m3/s],Low [m3/s]\n"
        + "\n".join(f"{t},{a},{b}" for t, (a, b) in zip(HOURS, inflows, strict=True)),
        deficit="depth [%],cost [USD/MWh]\n100,150",
        **tables,
    )


AWKWARD = {
    "empty and dry": known([85, 68, 102, 60], [(5, 5), (0, 0), (3, 0), (0, 4)]),
    "water worth nothing": known([20, 30, 20, 25], [(10, 10)] * 4),
    "dear spill": known([40] * 4, [(30, 30)] * 4, "High,A,0.1,0.1,1,50,900,\nLow,B,0.1,0.1,1,50,,"),
    "a pump": known(
        [20, 140, 20, 140], [(5, 5)] * 4, "High,A,0.2,0.1,1,50,,\nLow,B,0.3,0.1,-1,50,,"
    ),
    "ties": known([67, 101, 92, 78], [(2, 17), (8, 21), (8, 0), (4, 13)]),
    "a deficit": known([90, 150, 130, 90], [(2, 3)] * 4),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_takers_reproduce_least_cost_in_awkward_systems(case):
    found = equilibrium(AWKWARD[case], **SHORT)
    assert found.status == "converged"
    assert found.figures["objective"] == pytest.approx(
        found.figures["least_cost"], rel=1e-3, abs=0.1
    )


def test_a_lone_makers_profit_counts_its_must_run_output_and_its_end_value():
    thermal = staircase(stairs=10).table("thermal")
    own = pd.DataFrame(
        {
            "name": ["Base"],
            "owner": "A",
            "min_output [MW]": 17,
            "capacity [MW]": 30,
            "cost [USD/MWh]": 45,
        }
    )
    project = known(
        [90, 60, 100, 25], [(5, 5)] * 4, "High,A,0.2,0.1,1,50,,9000\nLow,A,0.3,0.1,1,50,,"
    )
    project = project.with_table("thermal", pd.concat([thermal, own]))
    alone = hydroapp.run(
        project.with_study("m", kind="price-maker", method="monolith", **SHORT), "m"
    )
    found = equilibrium(project, owners=["A"], **SHORT).figures
    assert found["profit"] * (1 + found["regret"]) == pytest.approx(
        alone.figures["objective"], rel=0.01
    )
    assert found["profit"] * (1 + found["regret_bound"]) >= alone.figures["objective"] - 0.1
