"""Run times, ramps, penstocks and half-hours, against answers by hand and by brute force.

At 1 MW/(m3/s), an end value of 10,000 a hm3 is 36 a MWh.
"""

import itertools

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import with_csv

import hydroapp
from hydroapp.network.levels import gauges_of
from hydroapp.studies.catalogue import configure
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.model.bidding import BidModel
from hydroapp.studies.day_ahead.model.operation import HeadPoint
from hydroapp.studies.day_ahead.supply.deliverable import Deliverable

PLANT = "name,max_storage [hm3],initial_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s],end_value [EUR/hm3]"
LAKE = f"{PLANT}\nLake,100,50,1,100,10000"
TIMED = (
    "name,plant,min_output [MW],start_cost [EUR],running,min_up [h],min_down [h],hours_in_state [h]"
)
PENSTOCKS = "name,plant,loss_factor [s2/m5]"
START, MINUTES = "2030-01-07", {"hour": 60, "30min": 30, "15min": 15}


def project(prices, hydro=LAKE, step="hour", **tables):
    made = with_csv(hydroapp.Project(currency="EUR", timezone="Europe/Oslo"), hydro=hydro, **tables)
    times = pd.date_range(START, periods=len(prices), freq=f"{MINUTES[step]}min")
    made = made.with_table("prices", pd.DataFrame({"time": times, "NO [EUR/MWh]": prices}))
    options = {"start": START, "step": step, "stages": len(prices), "gap": 0}
    return made.with_study("bids", kind="day-ahead", **options)


def model_of(made):
    case = DayAheadCase.of(made, configure(made, "bids")[1])
    return BidModel(case, None, HeadPoint.start(case))


def plan_of(made):
    """The model's optimum, before any matrix is made of it."""
    search = (model := model_of(made)).search(lambda: False)
    search.relax()
    search.close(0.0)
    return model.read(search.best)


def best_by_enumeration(prices, hours, start_cost, running, min_up, min_down, held):
    best = -np.inf
    for states in itertools.product((False, True), repeat=len(prices)):
        was_on, since, profit = running, held, 0.0
        for is_on, price in zip(states, prices, strict=True):
            if is_on != was_on:
                if since < (min_up if was_on else min_down):
                    break
                was_on, since, profit = is_on, 0.0, profit - start_cost * is_on
            since += hours
            profit += is_on * hours * (price - 36) * (100 if price > 36 else 40)
        else:
            best = max(best, profit)
    return best


@pytest.mark.parametrize("seed", range(16))
def test_minimum_run_and_rest_times_match_enumeration(seed):
    rng, step = np.random.default_rng(seed), ("hour", "30min")[seed % 2]
    prices, running = rng.integers(10, 60, 9).tolist(), bool(seed & 2)
    cost, (up, down, held) = rng.choice([0, 300]), rng.choice([0, 0.5, 1.5, 2, 3, 4], 3)
    units = f"{TIMED}\nG,Lake,40,{cost},{'yes' if running else 'no'},{up},{down},{held}"
    best = best_by_enumeration(prices, MINUTES[step] / 60, cost, running, up, down, held)
    assert plan_of(project(prices, step=step, hydro_units=units)).profit == approx(best, abs=1e-4)


def test_an_outage_ends_a_minimum_run_and_an_empty_lake_is_reported():
    units = f"{TIMED}\nG,Lake,40,0,yes,4,0,0"
    out = "time,G [MW]\n2030-01-07T00:00,100\n2030-01-07T01:00,0\n2030-01-07T02:00,100"
    plan = plan_of(project([10, 10, 10], hydro_units=units, unit_capacity=out))
    assert plan.power[0] == approx([40, 0, 0]) and plan.profit == approx(-26 * 40)
    dry = project([10, 10, 10], f"{PLANT}\nLake,100,0.144,1,100,10000", hydro_units=units)
    assert "minimum run time" in hydroapp.run(dry, "bids").tables["limits"].to_string()


@pytest.mark.parametrize(
    ("first", "expected"), [("", [100, 100, 70, 40]), (0, [30, 60, 30, 0]), (50, [80, 100, 70, 40])]
)
def test_output_ramps_from_what_is_known(first, expected):
    """A MW more in the second hour earns 44, and costs 6 in each of the last two."""
    stations = f"plant,ramp_up [MW/h],ramp_down [MW/h],initial_output [MW]\nLake,30,30,{first}"
    assert plan_of(project([80, 80, 30, 30], stations=stations)).power[0] == approx(expected)


@pytest.mark.parametrize(("past", "expected"), [(None, [200, 200, 200]), (20, [60, 80, 100])])
def test_flow_ramps_by_the_hour_in_half_hours(past, expected):
    tables = {"stations": "plant,flow_ramp_up [m3/s/h]\nLake,20"}
    if past:
        tables["past_turbined"] = f"time,Lake [m3/s]\n2030-01-06T23:30,{past}"
    made = project([50] * 3, f"{PLANT}\nLake,100,50,2,100,10000", "30min", **tables)
    assert plan_of(made).power[0] == approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_ramps_of_a_unit_with_a_minimum_match_enumeration(seed):
    """It may start at its minimum of 40 and stop from it, though it ramps by only 20."""
    prices, first = np.random.default_rng(seed).integers(10, 70, 6), (0, 40, 100)[seed % 3]
    paths = np.array(list(itertools.product((0, 40, 60, 80, 100), repeat=len(prices))))
    before = np.column_stack([np.full(len(paths), first), paths[:, :-1]])
    allowed = ((abs(paths - before) <= 20) | (paths + before == 40)).all(axis=1)
    made = project(
        prices,
        hydro_units=f"name,plant,min_output [MW],running\nG,Lake,40,{'yes' if first else 'no'}",
        stations=f"plant,ramp_up [MW/h],ramp_down [MW/h],initial_output [MW]\nLake,20,20,{first}",
    )
    assert plan_of(made).profit == approx((paths[allowed] @ (prices - 36)).max(), abs=1e-4)


def test_a_ramp_that_an_outage_breaks_is_reported():
    made = project(
        [50, 50],
        stations="plant,ramp_down [MW/h],initial_output [MW]\nLake,30,100",
        max_turbine="time,Lake [m3/s]\n2030-01-07T00:00,0\n2030-01-07T01:00,100",
    )
    assert "faster than its ramp" in hydroapp.run(made, "bids").tables["limits"].to_string()


def two_units(penstocks, a, b):
    return {
        "hydro_units": f"name,plant,penstock\nA,Lake,{a}\nB,Lake,{b}",
        "stations": "plant,rated_head [m]\nLake,100",
        "penstocks": f"{PENSTOCKS}\n{penstocks}",
    }


LAYOUTS = [
    (two_units("P,Lake,0.001", "P", "P"), 1e-5),
    (two_units("Tunnel,Lake,0.001", "", ""), 1e-5),
    (two_units("P,Lake,0.002\nQ,Lake,0.002", "P", "Q"), 0.5e-5),
    (two_units("Tunnel,Lake,0.001\nP,Lake,0.002\nQ,Lake,0.002", "P", "Q"), 1.5e-5),
]
"""Each with the c of its net power q − c q³."""


@pytest.mark.parametrize(("tables", "c"), LAYOUTS)
def test_penstock_losses_match_the_closed_form(tables, c):
    prices = np.array([38.0, 41, 45, 100])
    flows = np.sqrt((1 - 36 / prices) / (3 * c)).clip(max=100)
    plan = plan_of(project(prices, **tables))
    assert plan.flows[0] / 0.0036 == approx(flows, abs=100 / 8)
    assert plan.power[0, -1] == approx(100 - c * 100**3)
    assert plan.unit_power.sum(axis=0) == approx(plan.power[0])
    exact, overstated = prices @ (flows - c * flows**3) - 36 * flows.sum(), 0.012 * c * 100**3
    assert exact - overstated * prices.sum() <= plan.profit <= exact + 1e-6


@pytest.mark.parametrize(("tables", "c"), LAYOUTS)
@pytest.mark.parametrize("flow", [50, 100])
def test_a_planning_study_takes_the_curve_net_of_losses(tables, c, flow):
    made = with_csv(
        project([50] * 24, f"{PLANT}\nLake,100,{flow * 0.0864},1,100,0", **tables),
        inflows=f"time,Lake [m3/s]\n{START},0",
    ).with_study("plan", kind="price-taker", start=START, step="day", stages=1, bid_scenarios=0)
    assert hydroapp.run(made, "plan").figures["objective"] == approx(1200 * (flow - c * flow**3))


def test_a_pump_takes_the_same_power_at_any_head():
    hydro = f"{PLANT},max_pump [m3/s],pump_energy [MW/(m3/s)],pump_from\nLake,100,50,1,100,10000,50,1.2,-"
    heads = "plant,storage [hm3],head [m]\nLake,0,50\nLake,100,100"
    result = hydroapp.run(project([10, 100], hydro, head_curves=heads), "bids")
    assert result.tables["schedule"]["output_mw"].tolist() == approx([-60, 75], abs=0.02)


def test_half_hours_are_planned_and_bid():
    result = hydroapp.run(project([50, 30] * 24, step="30min"), "bids")
    assert result.figures["objective"] == approx(24 * 0.5 * 100 * 14)
    assert result.tables["schedule"]["output_mw"].tolist() == approx([100, 0] * 24)
    assert result.tables["bid_matrix"]["period"].nunique() == 48


@pytest.mark.parametrize("seed", [99, 213])
def test_a_stopped_search_runs_units_though_rounding_breaks_their_run_times(seed):
    """Scarce water makes the relaxation fractional, and with these seeds no rounding fits."""
    rng, is_stopped = np.random.default_rng(seed), False
    units = "\n".join(f"G{u},Lake,45,0,no,{rng.integers(3, 7)},3," for u in range(2))
    hydro = f"{PLANT}\nLake,100,{rng.uniform(1.5, 4)},1,100,0"
    made = project(rng.integers(20, 80, 24), hydro, hydro_units=f"{TIMED}\n{units}")
    search = model_of(made).search(lambda: is_stopped)
    search.relax()
    is_stopped = True
    search.close(0.0)
    assert -search.cost > 0.5 * -search.bound


def test_a_level_curve_turns_metres_into_storage():
    levels = "plant,storage [hm3],level [m]\nLake,0,-2\nLake,20,4\nLake,100,12"
    gauge = gauges_of(project([1], level_curves=levels))["Lake"]
    readings = [gauge.storage(1, "m"), gauge.storage(8, "m"), gauge.storage(25, "%")]
    assert readings == approx([10, 60, 25]) and gauge.level(60) == approx(8)
    with pytest.raises(hydroapp.InputError, match="Lake: 13 m is outside -2 to 12 m"):
        gauge.storage(13, "m")


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"penstocks": f"{PENSTOCKS}\nP,Lake,0.001"}, "(P), loss_factor: a loss of head needs"),
        (two_units("P,Lake,0.004", "P", "P"), "(P), loss_factor: 40 m of the 100 m"),
        (two_units("P,Lake,0.001", "P", "Q"), "(B), penstock:"),
        ({"hydro": f"{LAKE}\nB,9,1,1,9,1", **two_units("P,B,0", "P", "")}, "(A), penstock: is another plant's"),
        ({"stations": "plant,initial_pond [hm3]\nLake,1"}, "(Lake), initial_pond: is more than"),
        ({"stations": "plant,ramp_up [MW/h]\nLake,0"}, "(Lake), ramp_up: 0 allows no change"),
        ({"stations": "plant,ramp_up [MW/h],initial_output [MW]\nLake,9,1000"}, "(Lake), initial_output: is more than"),
        ({"hydro_units": f"{TIMED}\nG,Lake,40,0,no,-1,,"}, "(G), min_up:"),
        ({"hydro_units": f"{TIMED}\nG,Lake,0,0,no,3,,"}, "(G), min_up: with no min_output"),
        ({"level_curves": "plant,storage [hm3],level [m]\nLake,0,5\nLake,9,4"}, "row 2 (Lake), level: the level must rise"),
    ],
)  # fmt: skip
def test_faults_are_named_by_row_and_field(tables, said):
    assert said in "\n".join(map(str, hydroapp.check(project([1], **tables))))


def test_a_unit_alone_is_offered_from_its_own_minimum_net_of_its_own_loss():
    made = project(
        [30] * 24,
        hydro=f"{PLANT}\nLake,100,50,0.9,100,10000",
        hydro_units="name,plant,penstock\nG1,Lake,Pipe\nG2,Lake,Pipe",
        unit_curves="unit,flow [m3/s],power [MW]\nG1,25,22.5\nG1,30,27\nG2,25,22.5\nG2,30,27",
        penstocks=f"{PENSTOCKS}\nPipe,Lake,0.003",
        stations="plant,rated_head [m]\nLake,100",
    )
    case = DayAheadCase.of(made, configure(made, "bids")[1])
    flows = np.array([[0, 0], [25, 30], [50, 60]])
    lost = 0.9 * flows * 0.003 * flows**2 / 100
    assert Deliverable.of(case)[0].ranges[0] == approx(0.9 * flows - lost, abs=0.07)


@pytest.mark.parametrize("min_up", [0, 3])
def test_run_times_with_few_scenarios_are_warned_of(min_up):
    made = project([30] * 24, hydro_units=f"{TIMED}\nG,Lake,40,0,no,{min_up},0,9")
    notes = hydroapp.run(made, "bids").notes
    assert any("ramps or run times forbid" in note for note in notes) == bool(min_up)
