"""Auction bidding against Rajaraman and Alvarado's figures, and cases worked by hand."""

from dataclasses import replace
from datetime import datetime
from functools import cache
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from support import cli, example, with_csv

import hydroapp
from hydroapp.runs.execute import execute, freeze
from hydroapp.studies.auction_bidding.dynamic_program import optimise
from hydroapp.studies.auction_bidding.forecast import Forecast, flat
from hydroapp.studies.auction_bidding.markets import AuctionMarket
from hydroapp.studies.auction_bidding.model import AuctionModel
from hydroapp.studies.auction_bidding.state_machine import Transitions
from hydroapp.studies.monitor import Monitor
from hydroapp.timeseries.horizon import Horizon

GAS = "name,owner,capacity [MW],cost [USD/MWh]\nGas,Firm,100,30"
LAKE = "name,max_storage [m3],initial_storage [m3],productivity [MW/(m3/s)],max_turbine [m3/s]\n"


@cache
def solved(study, **options):
    return hydroapp.run(example("auctions"), study, **options)


def project_of(stages=1, **tables):
    tables = {"auctions": "name,market\nA,Energy"} | tables
    return with_csv(hydroapp.Project(), **tables).with_study(
        "s", kind="auction-bidding", start="2030-01-01", step="hour", stages=stages
    )


def known(*prices):
    rows = (f"\nA,{stage},Only,{price}" for stage, price in enumerate(prices, 1))
    return "auction,stage [-],level,price [USD/MWh]" + "".join(rows)


def hourly(header, values, start="2030-01-01"):
    times = pd.date_range(start, periods=len(values), freq="h")
    return f"time,{header}" + "".join(
        f"\n{t:%FT%R},{v}" for t, v in zip(times, values, strict=True)
    )


def first_bid(result, table="bids"):
    return result.tables[table].query("stage == 1 and market == 'Energy'")


@pytest.mark.parametrize(
    ("study", "profit", "prices", "volumes", "rule"),
    [
        ("hydro-any-bid", 3000, [20, 30], [100, 0], 250),
        ("hydro-rising-bid", 2750, [20, 30], [0, 0], 250),
        ("hydro-independent", 2875, [20, 30], [0, 100], 0),
        ("reserve-correlated", 770, [35, 40], [60, 60], 20),
        ("reserve-independent", 810, [35, 40], [60, 100], 0),
        ("price-setter-1", 787.5, [30, 41], [75, 75], 62.5),
        ("price-setter-2", 950, [39, 41], [50, 75], 50),
    ],
)
def test_the_published_profits_and_bids(study, profit, prices, volumes, rule):
    result = solved(study)
    assert result.figures["objective"] == pytest.approx(profit)
    assert result.figures["rising_bids_cost"] == pytest.approx(rule)
    assert first_bid(result)["price"].tolist() == prices
    assert first_bid(result)["volume_mw"].tolist() == volumes


def test_the_published_policy_and_values():
    """Section 4.4's reserve, and section 4.1's Tables 2 to 4."""
    assert solved("reserve-correlated").tables["sales"]["volume_mw"].tolist() == [60, 40]
    policy = solved("hydro-any-bid").tables["policy"].query("after == '' or after == level")
    found = {
        (row.stage, row.state, row.level): (row.next_state, row.energy_profit + row.later_value)
        for row in policy.itertuples()
    }
    assert found == {
        (1, "100 MWh", "Low"): ("0 MWh", 2000), (1, "100 MWh", "High"): ("100 MWh", 4000),
        (2, "100 MWh", "Low"): ("0 MWh", 1500), (2, "100 MWh", "High"): ("0 MWh", 4000),
        (2, "50 MWh", "Low"): ("0 MWh", 750), (2, "50 MWh", "High"): ("0 MWh", 2000),
        (2, "0 MWh", "Low"): ("0 MWh", 0), (2, "0 MWh", "High"): ("0 MWh", 0),
    }  # fmt: skip


def test_table_37():
    """The appendix has no market: a "volume" is the next state. Its Table 35 holds gains."""
    profits = np.array([[96, 90, 83, 93, 94, 6], [24, 77, 45, 74, 92, 36], [61, 46, 62, 18, 42, 82], [49, 2, 80, 41, 90, 1]])  # fmt: skip
    gains = np.array([[7, 14, 23, 0], [11, 10, 47, 27], [10, 1, 0, 11], [31, 0, 21, 34]]).T
    machine = SimpleNamespace(
        volumes=np.arange(4.0),
        running=np.ones(4, dtype=bool),
        step=1,
        end_value=profits[:, 5].astype(float),
        moves=lambda stage: Transitions(
            gains > 0, np.indices((4, 4))[0], -gains - profits[:, stage]
        ),
    )
    prices = [[Forecast(["Free"], [flat(0.0)], np.ones((1, 1)))]] * 5
    horizon, none = Horizon.of(datetime(2030, 1, 1), "hour", 5), np.zeros(5)
    auction = AuctionModel(horizon, machine, [AuctionMarket("Energy")], prices, none, none)
    policy = optimise(auction, True, Monitor())
    assert np.transpose([stage[0][0] for stage in policy.values]).tolist() == [
        [653, 515, 418, 328, 199, 6],
        [577, 543, 384, 305, 221, 36],
        [605, 496, 400, 240, 79, 82],
        [595, 475, 439, 271, 193, 1],
    ]


@pytest.mark.parametrize("study", ["hydro-independent", "price-setter-2", "five-markets"])
def test_simulated_profit_agrees_with_the_expected(study):
    result = solved(study, simulations=40_000)
    figures = result.figures
    assert abs(figures["simulated_profit"] - figures["objective"]) < 2 * figures["margin"]
    assert figures["margin"] < 0.01 * figures["objective"]
    assert result.tables["values"]["value"][0] == pytest.approx(figures["objective"])


def test_a_day_of_five_markets_keeps_to_the_units_limits():
    tables = solved("five-markets", simulations=40_000).tables
    assert len(tables["sales"]) == 24 * 5 and (tables["markets"]["profit"] > 0).all()
    for _, bid in tables["bids"].groupby(["stage", "market", "state", "after"]):
        assert bid["volume_mw"].is_monotonic_increasing
    policy = tables["policy"]
    last = policy["state"].str.extract(r"(\d+) MW")[0].astype(float)
    assert (policy["volume_mw"] - last)[policy["volume_mw"] > 0].dropna().between(-100, 80).all()
    ring = ["Off 1 h", "Off 2 h", "Off 3+ h", "On 1 h", "On 2 h", "On 3 h", "On 4+ h", "Off 1 h"]
    arrows = {*pairwise(ring), ("Off 3+ h",) * 2, ("On 4+ h",) * 2}
    assert set(zip(tables["machine"]["from"], tables["machine"]["to"], strict=True)) == arrows


def test_a_quadratic_cost_and_what_the_grid_costs():
    """Profit is 30 q - 0.2 q², which peaks at 75 MW."""
    operation = "plant,quadratic_cost [USD/MW2/h]\nGas,0.2"
    project = project_of(thermal=GAS, thermal_operation=operation, auction_levels=known(60))
    figures = hydroapp.run(project, "s", output_step=50).figures
    assert (figures["objective"], figures["finer_step_gain"]) == pytest.approx((1000, 125))


def test_levels_with_one_price_get_one_volume():
    levels = """auction,stage [-],level,price [USD/MWh]
        A,1,Up,30\nA,1,Down,30\nA,2,Up,50\nA,2,Down,20"""
    project = project_of(
        2,
        hydro=LAKE + "Lake,360000,360000,1,100",
        auction_levels=levels,
        auction_transitions="auction,from,to,probability [%]\nA,Up,Up,100\nA,Down,Down,100",
    )
    assert hydroapp.run(project, "s").figures["objective"] == pytest.approx(3500)


@pytest.mark.parametrize(("sold", "output", "profit"), [(0, 40, 3600), (80, 100, 2200)])
def test_against_the_thermal_stack_a_forward_sale_ends_withholding(sold, output, profit):
    """Up to 40 MW the peaker sets 120, and beyond it coal sets 60. The contract pays 50."""
    project = project_of(
        thermal=GAS + "\nCoal,Rival,200,60\nPeaker,Rival,200,120",
        demand=hourly("Area [MW]", [490]),
        contracts=f"name,owner,volume [MW],price [USD/MWh]\nForward,Firm,{sold},50",
        auction_levels="auction,level,demand [%]\nA,Half,50",
    )
    result = hydroapp.run(project, "s", output_step=10)
    assert first_bid(result)["volume_mw"].tolist() == [output]
    assert result.figures["objective"] == pytest.approx(profit)


def test_a_penalty_on_losses_keeps_a_unit_from_a_costly_start():
    """Starting loses 1,000 in the first hour, and ramping from it gains 1,500 in the second."""
    project = project_of(
        2,
        thermal=GAS,
        thermal_operation="plant,min_when_on [MW],ramp_up [MW/h]\nGas,50,50",
        auction_levels=known(10, 60),
    )
    profits = [hydroapp.run(project, "s", loss_penalty=p).figures["objective"] for p in (0.4, 0.6)]
    assert profits == pytest.approx([2000, 1500])


def test_one_bid_for_all_states_is_the_weighted_mean_and_can_clash():
    """The lake is full or empty in the second hour, so the one bid is 50 MW."""
    result = solved("hydro-independent", single_bid=True)
    assert result.tables["single_bid"]["volume_mw"].tolist() == [0, 100, 50, 50]
    assert result.tables["clashes"]["probability"].tolist() == [0, 0.5]
    assert result.figures["single_bid_profit"] == pytest.approx(1500 + 0.5 * 50 * 27.5)
    assert "physically inconsistent" in result.notes[0] and "01:00" in result.notes[0]
    assert [note[:9] for note in solved("reserve-correlated", single_bid=True).notes] == [
        "Filled in"
    ]


def test_a_run_of_river_plant_sells_its_inflow_and_spills_the_rest():
    project = project_of(
        3,
        hydro=LAKE + "Weir,0,0,1,100",
        inflows=hourly("Weir [m3/s]", [35, 170, 52]),
        auction_levels=known(10, 20, 30),
    )
    assert hydroapp.run(project, "s").tables["sales"]["volume_mw"].tolist() == [35, 100, 50]


def test_a_turbine_curve_spreads_the_water():
    project = project_of(
        2,
        hydro=LAKE + "Lake,360000,360000,1,100",
        turbine_curves="plant,flow [m3/s],power [MW]\nLake,50,50\nLake,100,75",
        auction_levels=known(30, 40),
    )
    assert hydroapp.run(project, "s", output_step=25).figures["objective"] == pytest.approx(3500)


def test_a_chain_is_fitted_to_the_days_before_the_start():
    """Days are dear or cheap throughout, three to one. The study's own day is not used."""
    days = [(50, 70), (50, 70), (20, 10), (50, 70), (900, 900)]
    record = hourly("Spot [USD/MWh]", np.repeat(days, [1, 23], axis=1).ravel(), "2029-12-28")
    result = hydroapp.run(project_of(2, thermal=GAS, prices=record), "s")
    assert result.figures["objective"] == pytest.approx(0.75 * 100 * (20 + 40))
    bids = result.tables["bids"]
    assert bids["price"].tolist() == [20, 50, 10, 70, 10, 70]
    assert bids["probability"].tolist() == [0.25, 0.75, 1, 0, 0, 1]


def test_price_scenarios_need_no_auction_table():
    rows = [f"{name},2030-01-01T0{t}:00,{p}" for name, path in (("a", (20, 15)), ("b", (30, 40))) for t, p in enumerate(path)]  # fmt: skip
    project = project_of(
        2,
        auctions="name,market",
        hydro=LAKE + "Lake,360000,360000,1,200",
        prices="\n".join(["scenario,time,Spot [USD/MWh]", *rows]),
    )
    assert hydroapp.run(project, "s").figures["objective"] == pytest.approx(2750)


def watched(**tables):
    levels = "auction,level,price [USD/MWh]\nA,Low,20\nA,High,60"
    prices = hourly("Energy [USD/MWh]", [25, 50, 70])
    return project_of(3, thermal=GAS, prices=prices, **{"auction_levels": levels} | tables)


def test_the_monitor_finds_withheld_output_in_imported_dispatch_and_offers(tmp_path):
    hydroapp.save(watched(), folder := tmp_path / "project")
    files = {
        "dispatch": hourly("Gas [MW]", [0, 100, 60]),
        "offers": "Date;Price (USD/MWh);Quantity (MW)\n01.01.2030 00:00;30;100\n"
        "01.01.2030 01:00;30;100\n01.01.2030 02:00;30;60\n01.01.2030 02:00;90;40",
    }
    for kind, text in files.items():
        (path := tmp_path / f"{kind}.csv").write_text(text)
        assert cli("import", folder, path, "--into", f"observed_{kind}").exit_code == 0
        result = hydroapp.run(hydroapp.load(folder), "s", observed=kind)
        assert result.tables["monitor"]["withheld_mw"].tolist() == [0, 0, 40]
        assert result.tables["monitor"]["profit_forgone"].tolist() == [0, 0, 40 * (70 - 30)]
        assert "evidence, not a verdict" in result.summary


def test_the_monitor_takes_a_price_setters_price_as_given():
    curve = "auction,level,price [USD/MWh],output [MW]\nA,Only,90,0\nA,Only,10,100"
    project = watched(auction_levels=curve, observed_dispatch=hourly("A [MW]", [0, 40, 40]))
    result = hydroapp.run(project, "s", observed="dispatch")
    assert result.tables["monitor"]["withheld_mw"].tolist() == [0, 60, 60]


def test_saving_water_for_a_dearer_hour_is_no_withholding():
    project = with_csv(
        example("auctions"),
        prices=hourly("Energy [USD/MWh]", [30, 40], "2030-02-12"),
        observed_dispatch=hourly("Correlated hours [MW]", [0, 100], "2030-02-12"),
    )
    result = hydroapp.run(project, "hydro-rising-bid", observed="dispatch")
    assert (result.figures["withheld_mwh"], result.figures["profit_forgone"]) == (0, 0)


def test_output_beyond_the_entered_limits_is_set_aside():
    project = watched(
        thermal_operation="plant,ramp_up [MW/h]\nGas,50",
        observed_dispatch=hourly("A [MW]", [0, 100, 100]),
    )
    result = hydroapp.run(project, "s", observed="dispatch")
    assert result.tables["monitor"]["profit_forgone"].isna().tolist() == [False, True, False]
    assert any("entered limits in 1 of 3" in note for note in result.notes)


def test_the_example_holds_back_in_the_evening():
    table = solved("monitor-test").tables["monitor"]
    assert table.query("withheld_mw > 0")["stage"].tolist() == [18, 19, 20, 21]


@pytest.mark.parametrize(("patience", "has_bids"), [(1, False), (2, True)])
def test_a_stopped_run_says_so(patience, has_bids):
    answers = iter([False] * patience + [True])
    monitor = Monitor()
    monitor.should_stop = lambda: next(answers)
    findings = execute(freeze(example("auctions"), "hydro-any-bid"), "hydro-any-bid", monitor)
    assert (findings.status, "bids" in findings.sheets) == ("stopped", has_bids)


LEVELS = "auction,stage [-],level,probability [%],price [USD/MWh],output [MW]\n"
CHAIN = "auction,from,to,probability [%]\n"
FORCED = "auction,stage [-],state\n"


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ({}, {"unit": "gas"}, "unit: there is no plant 'gas'; did you mean 'Gas'"),
        ({}, {"auction": "B"}, "auction: there is no auction 'B'"),
        ({}, {"output_step": 0.01}, "output_step: makes 10,000 steps"),
        ({}, {"observed": "dispatch"}, "no observed dispatch"),
        ({}, {"observed": "offers"}, "no offer for 2030-01-01 00:00"),
        ({}, {"stages": 300, "simulations": 10**5}, "simulations: stages × simulations"),
        ({"auctions": "name,market\nA,Energy\nA,Spin"}, {}, "no column 'Spin'"),
        ({"auctions": "name,market,limit [MW]\nA,Energy,5"}, {}, "row 1, limit: is for reserves"),
        ({"auction_levels": LEVELS + "A,1,X,,5,"}, {}, "no price level for stage 2"),
        ({"auction_levels": LEVELS + "A,1.5,X,,5,"}, {}, "row 1, stage: a stage is a whole"),
        ({"auction_levels": LEVELS + "A,,X,70,5,\nA,,Y,70,6,"}, {}, "add up to 140 %"),
        ({"auction_levels": LEVELS + "A,,X,,5,0\nA,,X,,6,9"}, {}, "row 2, price: a residual"),
        ({"auction_levels": LEVELS + "A,,X,,9,0\nA,,X,,1,9\nA,,Y,,5,"}, {}, "'X' and 'Y' cross"),
        ({"auction_transitions": CHAIN + "A,Low,Hihg,100"}, {}, "row 1, to: .* mean 'High'"),
        ({"auction_transitions": CHAIN + "A,Low,High,60"}, {}, "from 'Low' add up to 60 %"),
        ({"forced_states": FORCED + "A,2,on\nA,2,off"}, {}, "row 2, state: an earlier row"),
        (
            {"forced_states": FORCED + "A,1,on\nA,2,off", "thermal_operation": "plant,min_up [h]\nGas,3"},
            {},
            "'Gas' has no way to run in 2030-01-01 01:00",
        ),
        (
            {"hydro": LAKE + "Lake,1e10,5e9,1,100"},
            {"unit": "Lake", "stages": 3000, "output_step": 5},
            "memory or work allowed; take a larger output step",
        ),
    ],
)  # fmt: skip
def test_bad_input_is_named(tables, options, message):
    with pytest.raises(hydroapp.InputError, match=message):
        hydroapp.run(watched(**tables), "s", **options)


STEPS = "name,min_output [MW],capacity [MW],cost [USD/MWh]\n"
RIVER = LAKE.replace("\n", ",end_storage [m3],min_release [m3/s],end_value [USD/m3],turbine_to\n")


def profit_of(project, **options):
    return hydroapp.run(project, "s", simulations=0, **options).figures["objective"]


def test_a_unit_can_offer_exactly_its_cost_steps_and_each_stages_limits():
    steps = STEPS + "Gas,,33,10\nGas,,67,500"
    assert profit_of(project_of(thermal=steps, auction_levels=known(30))) == pytest.approx(33 * 20)
    derated = project_of(
        2,
        thermal=STEPS + "Gas,63,100,30",
        thermal_capacity=hourly("Gas [MW]", [100, 42]),
        auction_levels=known(10, 10),
    )
    assert profit_of(derated) == pytest.approx(-20 * (63 + 42))


def test_the_automatic_step_uses_the_whole_ramp_and_another_says_that_it_does_not():
    ramp = "plant,ramp_up [MW/h]\nGas,7"
    project = project_of(3, thermal=GAS, thermal_operation=ramp, auction_levels=known(50, 50, 50))
    assert profit_of(project) == pytest.approx(20 * (7 + 14 + 21))
    assert "use only 5" in hydroapp.run(project, "s", output_step=5).notes[0]


def test_price_scenarios_count_by_their_probabilities():
    project = project_of(
        thermal=GAS,
        prices="scenario,time,P [USD/MWh]\nA,2030-01-01,10\nB,2030-01-01,50\nC,2030-01-01,90",
        scenarios="name,probability [%]\nA,90\nB,10\nC,0",
    )
    assert profit_of(project) == pytest.approx(0.1 * 20 * 100)


def test_a_change_of_the_clocks_does_not_lengthen_a_minimum_time():
    operation = "plant,min_when_on [MW],min_up [h]\nGas,100,24"
    project = project_of(2, thermal=GAS, thermal_operation=operation, auction_levels=known(50, 0))
    project = replace(project, timezone="Europe/Oslo")
    assert profit_of(project, step="day", start="2030-03-30") == pytest.approx(24 * 100 * 20)


def test_a_minimum_release_that_takes_all_the_inflow_is_met():
    project = project_of(
        3,
        hydro=RIVER + "Lake,2e6,1e6,1,100,1e6,7.3,,Below\nBelow,0,0,1,100,,,,",
        inflows=hourly("Lake [m3/s],Below [m3/s]", ["7.3,0"] * 3),
        auction_levels=known(50, 50, 50),
    )
    result = hydroapp.run(project, "s")
    assert result.figures["energy_mwh"] == pytest.approx(15)
    assert "further down is not counted" in result.notes[0]


def test_discounting_brings_sales_forward_and_a_time_limit_ends_the_run():
    lake = RIVER + "Lake,540000,540000,1,100,,,0.0125,"  # 150 MWh, worth 45 each at the end
    project = project_of(2, hydro=lake, auction_levels=known(50, 60))
    factor = 11 ** (-1 / 8760)
    figures = hydroapp.run(project, "s", discount_rate=10).figures
    exact = 50 * 50 + 6000 * factor - 150 * 45 * factor**2
    assert [figures["objective"], figures["simulated_profit"]] == pytest.approx([exact] * 2)
    yearly = project_of(2, hydro=LAKE + "Lake,3153600,3153600,1,0.1", auction_levels=known(50, 60))
    assert profit_of(yearly, stage_hours=8760, discount_rate=1) == pytest.approx(876 * 50)
    assert hydroapp.run(project, "s", time_limit=1e-9).status == "time-limit"


def test_reserve_lots_meet_the_limit_whatever_the_cost_steps():
    project = project_of(
        thermal=STEPS + "Gas,,33.3,30\nGas,,166.7,40",
        auctions="name,market,limit [MW]\nA,Energy,\nA,Reserve,102.5",
        auction_levels="auction,market,level,price [USD/MWh]\nA,,Only,0\nA,Reserve,Only,10",
    )
    assert profit_of(project, output_step=5) == pytest.approx(1025)
