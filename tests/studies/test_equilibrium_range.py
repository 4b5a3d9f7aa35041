"""The range of equilibria: what it holds, that it is no accident, and what remedies do to it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from games import CAP, HOURS, SmallGame
from support import seeds, with_csv

import hydroapp
from hydroapp.market.clearing import Stack
from hydroapp.market.revenue import RevenueCurve


def made_up(owners, lakes, inflows, thermal, demand):
    """`lakes` has the most and the first storage, productivity and the most turbined."""
    blank = SmallGame.random(0).hydro
    hydro = pd.DataFrame(lakes, columns=blank.columns[2:6]).assign(
        name=["Top", *(f"P{n}" for n in range(1, len(owners)))],
        owner=owners,
        turbine_to=["P1", *[""] * (len(owners) - 1)],
    )
    offers = pd.DataFrame(thermal, columns=["cost [USD/MWh]", "capacity [MW]"])
    return SmallGame(hydro, np.array(inflows), offers.assign(name=list("ABCDE")), demand, {})


TWO_PRICES = made_up(
    ["F1", "F1", "F2"],
    [(46.14, 19.68, 0.91, 95), (23.5, 7.97, 1.39, 74), (197.09, 95.08, 0.89, 114)],
    [(19, 36, 29), (9, 41, 44), (6, 22, 19), (41, 7, 39)],
    [(38, 105), (53, 135), (59, 125), (123, 86), (128, 114)],
    [454, 504, 567, 346],
)
HARD_TO_FINISH = made_up(
    ["F1", "F1", "F2", "F3"],
    [
        (35.32, 11.5, 1.55, 60),
        (113.19, 31.76, 0.83, 86),
        (107.19, 21.65, 1.5, 67),
        (53.32, 26.22, 0.71, 77),
    ],
    [(31, 40, 21, 14), (37, 31, 36, 13), (10, 36, 6, 43), (10, 29, 22, 18)],
    [(38, 114), (47, 128), (72, 127), (74, 127), (131, 154)],
    [660, 647, 409, 664],
)
RANGE = ("lowest_mean_price", "mean_price", "highest_mean_price")


def run(game, **options):
    return hydroapp.run(game.project(), "e", **options)


@cache
def two_prices():
    return run(TWO_PRICES)


def check_regret(game, found):
    agents = found.tables["agents"].set_index("owner")
    for firm in game.firms:
        most = agents["profit"][firm] + agents["could_gain"][firm]
        assert game.best_profit(firm, found.tables["bids"]) == pytest.approx(most, rel=3e-4)


def test_the_range_holds_what_either_firm_reaches_by_moving_first():
    figures = two_prices().figures
    assert figures["lowest_mean_price"] == pytest.approx(94.53, abs=0.005)
    assert figures["highest_mean_price"] == pytest.approx(110.06, abs=0.005)
    prices = two_prices().tables["equilibria"].set_index("outcome")["mean_price"]
    assert [prices.index[0], prices.index[-1]] == ["Least cost", "Cartel"]
    assert prices.round(2).is_monotonic_increasing
    assert len(prices) == figures["equilibria"] + 2
    assert "Others may exist" in two_prices().summary


def test_the_order_of_owners_and_plants_changes_nothing():
    project = TWO_PRICES.project()
    for name in ("hydro", "thermal"):
        project = project.with_table(name, project.table(name).iloc[::-1])
    assert hydroapp.run(project, "e", owners=["F2", "F1"]).figures == two_prices().figures


def test_the_planner_chooses_the_equilibrium_that_the_tables_show():
    found = run(TWO_PRICES, equilibrium=99)
    assert found.figures["mean_price"] == two_prices().figures["highest_mean_price"]
    market = found.tables["market"]
    assert np.average(market["price"], weights=market["demand_mwh"]) == pytest.approx(
        110.06, abs=0.005
    )
    check_regret(TWO_PRICES, found)


def test_the_cartel_is_the_price_maker_study_of_all_the_firms():
    project = TWO_PRICES.project().with_study("e", kind="price-maker", method="monolith")
    cartel = two_prices().tables["equilibria"].iloc[-1]
    best = hydroapp.run(project, "e").figures["objective"]
    assert cartel["makers_profit"] * (1 + cartel["regret"]) == pytest.approx(best, rel=2e-4)


@pytest.mark.parametrize("starts", [1, None])
def test_a_better_response_that_the_check_finds_is_played(starts):
    found = run(HARD_TO_FINISH, starts=starts)
    assert found.status == "converged"
    check_regret(HARD_TO_FINISH, found)
    if starts is None:
        assert found.figures["lowest_mean_price"] <= 116.91 <= found.figures["highest_mean_price"]


@pytest.mark.parametrize("seed", seeds(2, 30))
def test_small_games_settle_and_a_tiny_plant_changes_nothing(seed):
    game = SmallGame.random(seed)
    found = run(game)
    assert found.status == "converged"
    check_regret(game, found)
    tiny = pd.DataFrame(
        [["Tiny", (1, 77.5, 200, 290)[seed % 4], 0.01]], columns=game.thermal.columns
    )
    again = run(replace(game, thermal=pd.concat([game.thermal, tiny]))).figures
    assert [again[n] for n in RANGE] == pytest.approx([found.figures[n] for n in RANGE], rel=5e-3)


@pytest.mark.parametrize("seed", seeds(1, 12))
def test_regret_is_right_with_contracts_and_a_price_taking_lake(seed):
    game = SmallGame.random(seed, contracts=True, lake=True)
    check_regret(game, run(game, starts=1))


def test_no_equilibrium_leaves_a_short_firm_exactly_on_a_lower_price():
    game = SmallGame.random(48, contracts=True)
    check_regret(game, run(game, starts=1))


def test_bids_that_cycle_are_reported_as_a_cycle():
    found = run(SmallGame.random(14, contracts=True, lake=True), starts=1)
    figures, cycle = found.figures, found.tables["cycle"]
    assert (found.status, figures["equilibria"]) == ("stalled", 0)
    assert "no pure equilibrium" in found.summary
    assert figures["cycle_mean_price"] == pytest.approx(cycle["mean_price"].mean())
    assert figures["cycle_lowest_price"] <= figures["cycle_highest_price"]
    assert 0 < figures["cycle_regret"] <= cycle["regret"].max()
    assert len(cycle) > 1


def test_a_mixture_of_markets_pays_their_mean_revenue():
    random, outputs = np.random.default_rng(0), np.linspace(0.3, 79.7, 50)
    stacks = [Stack(*random.uniform(10, 50, (2, 12)), np.zeros(12)) for _ in range(3)]
    curves = [RevenueCurve.against(stack, None, 100, 80, contracted=25) for stack in stacks]
    by_hand = [np.mean([s.price(100 - q) * (q - 25) for s in stacks]) for q in outputs]
    assert RevenueCurve.mean(curves).revenue(outputs) == pytest.approx(by_hand)


TIMES = pd.date_range("2030-01-01", periods=2, freq="h")
TWO_HOURS = {"start": TIMES[0], "step": "hour", "stages": 2}


def staircase(demand, firms="", **tables):
    """The others offer each further MW for one more unit of money."""
    stairs = "\n".join(f"S{n},,0.5,{(n + 1) / 2}" for n in range(400))
    return with_csv(
        hydroapp.Project(),
        thermal=f"name,owner,capacity [MW],cost [USD/MWh]\n{firms}{stairs}",
        demand="time,System [MW]\n"
        + "\n".join(f"{t},{d}" for t, d in zip(TIMES, demand, strict=True)),
        **tables,
    )


def equilibrium(project, **options):
    study = {"kind": "market-equilibrium", "bids": "quantity", "starts": 1, "regret": 1e-3}
    return hydroapp.run(project.with_study("e", **study | TWO_HOURS | options), "e")


BATTERY = {"batteries": "name,owner,power [MW],energy [MWh]\nCell,A,100,100"}
PUMP = {
    "hydro": """name,owner,max_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s],max_pump [m3/s],pump_energy [MW/(m3/s)]
        Upper,A,1,1,100,100,1""",
    "inflows": "time,Upper [m3/s]\n" + "\n".join(f"{t},0" for t in TIMES),
}


@pytest.mark.parametrize("store", [BATTERY, PUMP], ids=["battery", "pump"])
def test_a_store_that_moves_the_price_shifts_half_as_much_as_one_that_takes_it(store):
    """With prices 40 + q and 160 - q, a price maker shifts 30, and least cost 60."""
    project = staircase((40, 160), **store)
    shifted = equilibrium(project, owners=["A"]).tables["generation"].query("owner == 'A'")
    assert shifted["equilibrium"].tolist() == pytest.approx([-30, 30], abs=0.6)
    assert shifted["least_cost"].tolist() == pytest.approx([-60, 60], abs=0.6)


def test_a_price_taking_battery_buys_cheap_and_sells_dear():
    """It adds 20 MW to the first hour's demand and takes them off the second's."""
    battery = "name,owner,power [MW],energy [MWh]\nCell,A,20,100"
    found = equilibrium(
        staircase((60, 200), "Gas,B,200,10\n", batteries=battery), owners=["B"], regret=0.01
    )
    assert found.tables["prices"]["equilibrium"].tolist() == pytest.approx([45, 95], abs=0.6)
    assert found.tables["bids"].query("owner == 'A' and stage == 1")["volume_mw"].min() == -20


MONOPOLY = staircase((130, 130), "Gas,A,200,10\n")


def remedy(kind, levels, project=MONOPOLY, **options):
    found = equilibrium(project, owners=["A"], remedy=kind, remedy_levels=levels, **options)
    assert found.tables["remedies"]["equilibria"].all()
    return found.tables["remedies"]


def test_equal_parts_of_a_firm_play_cournot():
    table = remedy("split", [2, 3, 5])
    assert table["lowest_mean_price"].tolist() == pytest.approx(
        [(130 + 10 * n) / (n + 1) for n in (1, 2, 3, 5)], abs=1
    )
    assert table["lowest_consumer_cost"].tolist() == pytest.approx(260 * table["lowest_mean_price"])


def test_contract_cover_lowers_a_monopolys_price_by_half_of_what_it_has_sold():
    table = remedy("contract-cover", [25, 75])
    assert table["highest_mean_price"].tolist() == pytest.approx([70, 55, 25], abs=0.6)
    assert table["contract_cover"].tolist() == [0, 0.25, 0.75]


def test_a_price_cap_holds_the_price_and_consumers_make_up_dearer_offers():
    """At a cap of 40 a firm of 60 MW runs in full, and leaves 70 MW to offers of up to 70."""
    table = remedy("price-cap", [40], staircase((130, 130), "Gas,A,60,10\n"))
    assert table["highest_mean_price"].tolist() == pytest.approx([70, 40], abs=0.6)
    made_up_for = sum(0.5 * (n / 2 - 40) for n in range(81, 141))
    assert table["lowest_consumer_cost"][1] == pytest.approx(2 * (130 * 40 + made_up_for), rel=1e-4)


def test_a_stronger_link_takes_a_pivotal_firm_off_the_cap():
    project = with_csv(
        hydroapp.Project(),
        thermal="name,owner,area,capacity [MW],cost [USD/MWh]\nGas,A,Town,100,10\nFar,,Hills,500,30",
        demand="time,Town [MW],Hills [MW]\n" + "\n".join(f"{t},100,100" for t in TIMES),
        links="name,from,to,capacity [MW]\nIn,Hills,Town,50\nOut,Town,Hills,50",
        deficit=f"depth [%],cost [USD/MWh]\n100,{CAP}",
    )
    table = remedy("link", [20, 60], project)
    assert table["highest_mean_price"].tolist() == pytest.approx([165, 165, 30], abs=0.01)


def test_a_split_lake_keeps_its_water_and_its_owners_accounts():
    table = run(TWO_PRICES, remedy="split", remedy_levels=[3], starts=1).tables["remedies"]
    assert table["highest_mean_price"][1] < table["lowest_mean_price"][0]
    assert table["lowest_consumer_cost"].tolist() == pytest.approx(
        table["lowest_mean_price"] * sum(TWO_PRICES.demand) * HOURS
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"remedy": "split", "remedy_levels": [2.5]}, "whole parts"),
        ({"remedy": "split", "split_owner": "F3"}, "'F3' is no price maker"),
        ({"remedy": "contract-cover", "remedy_levels": [0.5]}, "per cent"),
        ({"remedy": "price-cap", "remedy_levels": [0]}, "above 0"),
        ({"remedy": "link"}, "no link"),
    ],
)
def test_a_remedy_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(hydroapp.InputError, match=message):
        run(TWO_PRICES, **options)


def test_a_cap_sheds_no_load_that_a_lossy_link_can_serve():
    project = with_csv(
        hydroapp.Project(),
        thermal="name,owner,area,capacity [MW],cost [USD/MWh]\nGas,A,Town,40,10\nFar,,Hills,500,90",
        demand="time,Town [MW],Hills [MW]\n" + "\n".join(f"{t},100,100" for t in TIMES),
        links="name,from,to,capacity [MW],loss [%]\nIn,Hills,Town,500,4",
        deficit=f"depth [%],cost [USD/MWh]\n100,{CAP}",
    )
    far = 100 + 60 / 0.98 * 1.02
    paid = remedy("price-cap", [50], project)["lowest_consumer_cost"][1]
    assert paid == pytest.approx(2 * (200 * 50 + far * 40), rel=1e-4)
