"""What a river cannot deliver, and what strays from the water value, against limits worked by hand.

A flow of 100 m3/s moves 0.36 hm3 an hour, so at 1 MW/(m3/s) an end value of 10,000 a hm3 is 36 a MWh.
"""

import itertools

import numpy as np
import pandas as pd
import pytest
from support import example, with_csv

import hydroapp
from hydroapp.market.matrix import Matrix
from hydroapp.studies.day_ahead.auction import DayAheadAuction
from hydroapp.studies.day_ahead.origin import Marked, Origin
from hydroapp.studies.day_ahead.review.reviewer import BidReview

PLANT = "name,max_storage [hm3],initial_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s],end_value [EUR/hm3]"
LAKE, FALLS = f"{PLANT}\nLake,100,50,1,100,10000", f"{PLANT}\nLake,0,0,1,100,"
CASCADE = f"{PLANT},turbine_to,turbine_travel [h]"
UNITS = "name,plant,min_output [MW]"


def hourly(column, **scenarios):
    rows = (
        f"{name},2030-01-07T0{h}:00,{v}"
        for name, own in scenarios.items()
        for h, v in enumerate(own)
    )
    return "\n".join([f"scenario,time,{column}", *rows])


def plain(column, *values):
    return "\n".join([f"time,{column}", *(f"2030-01-07T0{h}:00,{v}" for h, v in enumerate(values))])


def project(hydro=LAKE, **tables):
    """Three hours, at 30 or at 50."""
    prices = hourly("NO [EUR/MWh]", low=[30] * 3, high=[50] * 3)
    made = hydroapp.Project(currency="EUR", timezone="Europe/Oslo")
    made = with_csv(made, hydro=hydro, price_forecast=prices, **tables)
    return made.with_study("bids", kind="day-ahead", start="2030-01-07", step="hour", stages=3)


def step(volumes, price=36, below=0):
    volumes = np.broadcast_to(volumes, 3)
    prices = np.array([-600, price, round(price + 0.01, 2), 4000])
    return Matrix(prices, np.array([[below, below, v, v] for v in volumes], float))


def review(made):
    return BidReview(DayAheadAuction.of_study(made, "bids"))


def errors(made, matrix):
    return [str(problem) for problem in review(made).errors({"Portfolio": matrix})]


def warnings(made, matrix):
    found = review(made).problems(Marked({"Portfolio": matrix}, Origin.EDITED))
    return [str(problem) for problem in found if not problem.is_error]


@pytest.mark.parametrize(
    ("hydro", "tables", "most"),
    [
        (LAKE, {}, [100, 100, 100]),
        (LAKE, {"committed_load": plain("Lake [MW]", 30, 0, 10)}, [70, 100, 90]),
        (
            LAKE,
            {
                "hydro_units": f"{UNITS}\nA,Lake,20\nB,Lake,20",
                "unit_capacity": plain("A [MW]", 0, 30, 10),
            },
            [50, 80, 50],
        ),
        (LAKE, {"head_curves": "plant,storage [hm3],head [m]\nLake,0,50\nLake,100,100"}, [75] * 3),
        (
            FALLS,
            {"inflows": hourly("Lake [m3/s]", dry=[5, 5, 70], wet=[20, 150, 60])},
            [20, 100, 70],
        ),
        (f"{PLANT}\nLake,1,0.18,1,100,0", {}, [50, 50, 50]),
        (f"{CASCADE}\nLake,100,50,1,100,0,Falls,1.5\nFalls,0,0,1,40,,,", {}, [100, 140, 140]),
        (
            f"{CASCADE}\nLake,100,50,1,100,0,Falls,2\nFalls,0,0,1,40,,,",
            {"past_turbined": "time,Lake [m3/s]\n2030-01-06T22:00,10\n2030-01-06T23:00,25"},
            [110, 125, 140],
        ),
        (LAKE, {"batteries": "name,power [MW],energy [MWh]\nCell,30,1000"}, [130] * 3),
    ],
)
def test_the_most_that_can_be_delivered(hydro, tables, most):
    made = project(hydro, **tables)
    assert errors(made, step(most, 100)) == []
    for period in range(3):
        (error,) = errors(made, step(np.add(most, np.eye(3)[period]), 100))
        assert (
            f"period {period + 1}, price 100.01" in error and f"at most {most[period]} MW" in error
        )


def test_a_purchase_needs_a_pump_or_a_load():
    assert "the least is 0 MW" in errors(project(), step(100, below=-1))[0]
    assert not errors(project(committed_load=plain("Lake [MW]", 30, 30, 30)), step(70, below=-30))
    pumped = project(
        hydro_units="name,plant,kind\nP,Lake,pump",
        unit_curves="unit,flow [m3/s],power [MW]\nP,100,125",
    )
    assert errors(pumped, step(100, below=-125)) == []
    assert "the least is -125 MW" in errors(pumped, step(100, below=-126))[0]
    assert "between -25 MW and 0 MW" in errors(pumped, step(100, below=-10))[0]


def test_gaps_match_every_combination_of_units():
    units = {"A": (18, 20), "B": (25, 30), "C": (46, 50)}
    rows = (f"{name},Lake,{low},{high}" for name, (low, high) in units.items())
    checker = review(project(hydro_units="\n".join([f"{UNITS},capacity [MW]", *rows])))
    sums = [np.sum(on, axis=0) for on in itertools.product(*([(0, 0), u] for u in units.values()))]
    for volume in range(102):
        is_possible = any(low <= volume <= high for low, high in sums)
        assert (checker.errors({"Portfolio": step(volume)}) == []) == is_possible


def test_a_penstock_lowers_a_units_minimum_only_by_the_loss_at_that_flow():
    """At 60 m3/s, both units' least flow, 3.6 % is lost. At full flow it is 10 %."""
    made = project(
        hydro_units="name,plant,min_output [MW]\nA,Lake,30\nB,Lake,30",
        stations="plant,rated_head [m]\nLake,100",
        penstocks="name,plant,loss_factor [s2/m5]\nTunnel,Lake,0.001",
    )
    assert [bool(errors(made, step(mw))) for mw in (25, 29.7, 48, 53, 58)] == [1, 0, 0, 1, 0]


def test_a_unit_that_must_rest_cannot_deliver():
    made = project(hydro_units="name,plant,min_down [h],hours_in_state [h]\nG,Lake,3,1")
    assert (
        errors(made, step([0, 0, 100])) == [] and "period 2" in errors(made, step([0, 50, 100]))[0]
    )


def test_water_that_is_sold_twice():
    """There is water for 150 MWh. Above 40, the low forecast still sells nothing."""
    made = project(f"{PLANT}\nLake,1,0.54,1,100,0")
    assert errors(made, step(100, 40)) == errors(made, step(50, 20)) == []
    for matrix in (step(100, 20), step(100, below=100)):
        (error,) = errors(made, matrix)
        assert "periods 1–3 cannot all be" in error and "300.0 MWh" in error and "150.0" in error
    mended = review(made).mended({"Portfolio": step(100, 20)})["Portfolio"]
    assert mended.cleared(np.full(3, 30)).tolist() == pytest.approx([100, 50, 0], abs=0.3)


@pytest.mark.parametrize("seed", range(6))
def test_mending_leaves_no_error(seed):
    random = np.random.default_rng(seed)
    made = project(
        f"{PLANT}\nLake,1,0.5,1,100,10000",
        hydro_units=f"{UNITS}\nA,Lake,40.03\nB,Lake,45",
        committed_load=plain("Lake [MW]", 0, 12.34, 60),
    )
    volumes = np.where(random.random((3, 6)) < 0.2, np.nan, random.normal(60, 80, (3, 6)))
    checker, bids = review(made), {"Portfolio": Matrix(np.sort(random.normal(30, 30, 6)), volumes)}
    assert checker.problems(bids) and checker.errors(checker.mended(bids)) == []


def test_the_example_refuses_7100_mw_in_one_line(tmp_path):
    cells = itertools.product(range(1, 25), [-600, 4000])
    frame = pd.DataFrame(cells, columns=["period", "price"]).assign(volume_mw=7100.0)
    (problem,) = hydroapp.check_bids(example("norway"), "bids", frame)
    assert problem.is_error and "(likewise in periods 2–24)" in problem.message
    with pytest.raises(hydroapp.InputError, match="7,100 MW cannot be delivered"):
        hydroapp.write_bids(example("norway"), "bids", frame, tmp_path / "bids.csv")
    (problem,) = hydroapp.check_bids(example("norway"), "bids", frame.assign(volume_mw=230.0))
    assert not problem.is_error and "well below the water value" in problem.message


def test_selling_below_the_water_value_and_withholding_above_it():
    assert warnings(project(), step(100, 30)) == warnings(project(), step(100, 44)) == []
    assert warnings(project(), step([100, 99, 0], 4.99)) == [
        "Portfolio, period 1, price 5: 100 MW is sold at a price of 5, well below the water value of 36.0 EUR/MWh (likewise in period 2)",
        "Portfolio, period 3, price 4000: 100 MW or more is withheld at a price of 4,000, well above the water value of 36.0 EUR/MWh",
    ]


def test_a_slope_sells_cheaply_between_its_prices():
    sloped = Matrix(np.array([-600, 36, 4000.0]), np.array([[0, 100, 100.0]] * 3))
    (warning,) = warnings(project(), sloped)
    assert "price 36: 98.7" in warning and "at a price of 28," in warning


@pytest.mark.parametrize(
    ("hydro", "tables", "cheap", "too_much"),
    [
        (
            f"{PLANT}\nLake,1,1,1,100,10000",
            {"inflows": plain("Lake [m3/s]", 50, 50, 50)},
            100,
            None,
        ),
        (f"{PLANT},min_release [m3/s]\nLake,100,50,1,100,10000,30", {}, 30, 40),
        (LAKE, {"hydro_units": f"{UNITS},start_cost [EUR]\nG,Lake,40,2000"}, 40, 60),
        (LAKE, {"hydro_units": f"{UNITS},start_cost [EUR]\nG,Lake,40,100"}, 0, 40),
        (f"{LAKE}\nFalls,0,0,1,50,", {"inflows": plain("Falls [m3/s]", 20, 20, 20)}, 20, 30),
    ],
)
def test_good_reasons_to_sell_at_5(hydro, tables, cheap, too_much):
    """A risk of spill, a minimum flow, a dear start but not a cheap one, and run-of-river."""

    def sells_too_cheaply(volume):
        return any(
            "is sold at" in text for text in warnings(project(hydro, **tables), step(volume, 5))
        )

    assert not sells_too_cheaply(cheap)
    assert too_much is None or sells_too_cheaply(too_much)


def test_scarce_water_may_be_withheld_and_a_rivers_flow_may_not():
    assert warnings(project(f"{PLANT}\nLake,1,0.36,1,100,10000"), step([0, 100, 0])) == []
    falls = project(FALLS, inflows=hourly("Lake [m3/s]", dry=[20] * 3, wet=[80] * 3))
    assert (
        warnings(falls, step(20, 0)) == []
        and "20 MW or more is withheld" in warnings(falls, step(0))[0]
    )


def test_an_end_curve_gives_the_water_value_at_the_lakes_level():
    curve = "plant,storage [hm3],value [EUR/hm3]\nLake,20,30000\nLake,80,10000\nLake,100,1000"
    made = project(f"{PLANT}\nLake,100,50,1,100,", end_curves=curve)
    assert warnings(made, step(100)) == [] and "value of 36.0" in warnings(made, step(100, 20))[0]


def test_beyond_the_solved_bid_a_risk_of_spill_is_no_excuse():
    checker = review(
        project(f"{PLANT}\nLake,1,0.8,1,100,10000", inflows=plain("Lake [m3/s]", 50, 50, 50))
    )
    assert checker.doubts("Portfolio", step(100, 5), step(100, 5), True) == []
    (mark,) = checker.doubts("Portfolio", step(100, 5), step(100, 36), True)
    assert mark.cells.tolist() == [[False, False, True, False]] * 3


def test_an_edited_slope_through_a_gap():
    made = project(hydro_units=f"{UNITS}\nG,Lake,80")
    sloped = Matrix(np.array([-600, 32, 40, 4000.0]), np.array([[0, 0, 100, 100.0]] * 3))
    (warning,) = warnings(made, sloped)
    assert "between the prices 32 and 40" in warning and "no unit can run at" in warning
    assert warnings(made, step(100)) == warnings(project(), sloped) == []


def test_a_rule_that_is_broken_everywhere_is_told_once():
    assert errors(project(), step(99.95)) == [
        "Portfolio, period 1, price 36.01: the volume is no multiple of 0.1 MW (and 5 more in periods 1–3)"
    ]


def test_an_unknown_past_is_pointed_out():
    def told(**tables):
        hydro = f"{PLANT},kind\nLake,100,50,,,0,reservoir\nFalls,0,0,1,100,,"
        ways = "name,from,to,travel [h]\nCanal,Lake,Falls,1"
        return " ".join(
            p.message
            for p in hydroapp.check(project(hydro, waterways=ways, **tables))
            if p.field == "start"
        )

    ramps = "plant,ramp_up [MW/h],flow_ramp_up [m3/s/h],initial_output [MW]\nFalls,10,10,"
    unknown = told(stations=ramps)
    assert all(word in unknown for word in ("past_flow", "initial_output", "past_turbined"))
    before = "time,{} [m3/s]\n2030-01-06T23:00,5"
    assert not told(
        stations=ramps + "5", past_flow=before.format("Canal"), past_turbined=before.format("Falls")
    )


def test_at_the_price_cap_a_pond_below_a_lake_has_to_offer_once_the_water_can_be_there():
    made = project(f"{CASCADE}\nLake,100,50,0.01,100,10000,Pond,1\nPond,0.1,0,1,100,9000,,")
    (warning,) = warnings(made, step(1, 100))
    assert "period 2, price 4000" in warning and "withheld" in warning and "period 3)" in warning
