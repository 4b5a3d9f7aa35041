"""The quantity game: published answers, closed forms, awkward projects and bad input."""

import json
from functools import cache

import numpy as np
import pytest
from pytest import approx
from support import cli, example, with_csv

import hydroapp
from hydroapp.runs.execute import execute, freeze
from hydroapp.studies.catalogue import configure
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.quantity_game.checks import players_of
from hydroapp.studies.quantity_game.effort import GridEffort

HYDRO = "name,owner,max_storage [hm3],initial_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s],turbine_to,end_value [USD/hm3],end_storage [hm3]\n"
HM3 = 0.0036
"""Of one MWh, at 1 MW per m3/s."""


@cache
def duopoly(name):
    return hydroapp.run(example(name), "duopoly")


def outputs(result):
    return result.tables["selected"]["generation_mwh"].tolist()


def ranges(result):
    """Of the first producer's output, in each set of equilibria."""
    first = result.tables["equilibria"].query("owner == 'Producer 1'")
    return first[["least_mwh", "most_mwh"]].to_numpy()


def market(hydro, thermal, demand, inflows=None, **options):
    """Hours, with no inflow unless that table is given."""
    times = [f"2030-01-01T{hour:02}:00" for hour in range(len(demand))]
    plants = [line.split(",")[0].strip() for line in hydro.strip().splitlines()]
    dry = f"time,{','.join(f'{name} [m3/s]' for name in plants)}\n"
    project = with_csv(
        hydroapp.Project(),
        hydro=HYDRO + hydro.strip(),
        thermal="name,capacity [MW],cost [USD/MWh]\n" + thermal,
        demand="time,all [MW]\n" + "\n".join(map("{},{}".format, times, demand)),
        inflows=inflows or dry + "\n".join(time + ",0" * len(plants) for time in times),
    )
    horizon = {"start": times[0], "step": "hour", "stages": len(times)}
    return project.with_study("game", kind="quantity-game", **horizon, **options)


@pytest.mark.parametrize(
    ("name", "sets", "floors", "rule", "selected"),
    [
        ("duopoly-1", [[93.956, 95.556], [151, 151]], [21_140, 28_000], "bargaining", [94.756, 125.244]),
        ("duopoly-2", [[150, 168.889]], [33_750, 7_000], "bargaining", [159.444, 40.556]),
        ("duopoly-3", [[85.714, 85.714], [150, 150]], [21_000, 28_000], "draw", [150, 200]),
    ],
)  # fmt: skip
def test_the_three_published_duopolies(name, sets, floors, rule, selected):
    result = duopoly(name)
    assert ranges(result) == approx(np.array(sets), abs=1e-3)
    assert result.tables["bargaining"]["disagreement_payoff"].tolist() == approx(floors)
    assert result.tables["stages"][["rule", "largest_gain"]].values.tolist() == [[rule, 0]]
    assert outputs(result) == approx(selected, abs=1e-3)
    assert result.figures["regret"] == 0


def test_honduras_in_one_month_from_the_command_line():
    found = json.loads(cli("run", "honduras", "duopoly", "--json").stdout)
    rows = found["tables"]["selected"]
    assert [row["generation_mwh"] for row in rows] == approx([237_477, 108_676], abs=0.5)
    assert [row["price"] for row in rows] == approx([81.225] * 2)
    owed = 608_100 - 726.5 * 744
    assert found["figures"]["objective"] == approx(81.225 * (237_477 + 108_676 - owed), rel=1e-5)
    assert sum(row["revenue"] for row in rows) == approx(found["figures"]["objective"])


def test_each_player_has_its_favourite_end_of_a_continuum():
    liked = duopoly("duopoly-2").tables["outcomes"].query("outcome == 'favourite'")
    assert liked["generation_mwh"].tolist() == approx([168.889, 31.111, 150, 50], abs=1e-3)


def test_the_draw_goes_by_capacity_share_and_by_the_seed():
    inflows = (
        "scenario,time,Lake 1 [m3/s],Lake 2 [m3/s]\nA,2010-01-01,350,200\nB,2010-01-01,351,200"
    )
    project = with_csv(example("duopoly-3"), inflows=inflows)
    many, one, other = (
        hydroapp.run(project, "duopoly", inflow_model="independent", simulations=count, seed=seed)
        for count, seed in ((200, 1), (20, 1), (20, 2))
    )
    assert many.tables["bargaining"]["capacity_share"].tolist() == approx([3 / 7, 4 / 7])
    assert (many.figures["mean_price"] - 140) / (245 - 140) == approx(3 / 7, abs=0.07)
    assert outputs(one) != outputs(other)
    assert outputs(hydroapp.run(example("duopoly-3"), "duopoly")) == outputs(duopoly("duopoly-3"))


def test_iteration_stops_at_the_equilibrium_that_both_like_less():
    result = hydroapp.run(example("duopoly-1"), "duopoly", method="iteration")
    assert outputs(result) == approx([151, 200]) and len(ranges(result)) == 2
    assert "pays every player less" in duopoly("duopoly-1").notes[0]


def test_the_equilibrium_that_all_prefer_is_taken():
    """5 MWh each at 100 pays 500. Both flat out at 45 is an equilibrium too, but pays 450."""
    project = market("A,A,1,1,1,10\nB,B,1,1,1,10", "Base,40,45\nMiddle,5,50\nPeak,50,100", [55])
    result = hydroapp.run(project, "game")
    assert result.tables["stages"][["rule", "points"]].values.tolist() == [["preferred by all", 2]]
    assert outputs(result) == approx([5, 5])


@pytest.mark.parametrize("players", [1, 2, 3])
def test_a_fine_staircase_gives_cournot(players):
    """p = 100 - Q in steps of 1, with water worth 20.5 a MWh."""
    lakes = "\n".join(f"L{n},P{n},1,1,1,100,,{20.5 / HM3}" for n in range(players))
    stairs = "\n".join(f"T{cost},1,{cost}" for cost in range(1, 102))
    result = hydroapp.run(market(lakes, stairs, [100]), "game")
    cournot = (100 - 20.5) / (players + 1)
    assert outputs(result) == approx([cournot] * players, abs=0.5)
    found = result.tables["equilibria"]
    assert found["least_mwh"].min() > cournot - 2 and found["most_mwh"].max() < cournot + 2


def test_one_player_earns_what_the_price_maker_does():
    project = example("two-periods")
    (name,) = (n for n, study in project.studies.items() if study["kind"] == "price-maker")
    horizon = {key: project.studies[name][key] for key in ("start", "step", "stages")}
    project = project.with_study("game", kind="quantity-game", **horizon)
    on_the_grid = hydroapp.run(project, "game", storage_levels=8)  # 100 MWh is a level
    assert outputs(on_the_grid) == approx([150, 100])
    assert on_the_grid.figures["objective"] == approx(44_250)
    assert 0.995 * 44_250 < hydroapp.run(project, "game").figures["objective"] <= 44_250


def test_random_inflows_are_weighed_and_discounted():
    """A keeps its 10 MWh for the dear hour only if a drought has a chance of over 40 %."""
    inflows = "scenario,time,A [m3/s],B [m3/s]\n" + "\n".join(
        f"{name},2030-01-01T0{hour}:00,{rain * hour},5"
        for name, rain in (("dry", 0), ("wet", 10))
        for hour in (0, 1)
    )
    lakes, offers = f"A,A,1,{10 * HM3},1,10\nB,B,0,0,1,5", "Base,100,40\nPeak,100,100"
    project = market(lakes, offers, [50, 150], inflows, inflow_model="independent", simulations=8)
    later = (1 + 10) ** (-1 / 8760)
    for dry, sold, value in ((45, 0, later * 1000), (35, 10, 400 + later * 650)):
        chances = with_csv(project, scenarios=f"name,probability [%]\ndry,{dry}")
        result = hydroapp.run(chances, "game", discount_rate=10, storage_levels=3)
        assert outputs(result)[0] == approx(sold)
        assert result.tables["players"]["grid_value"][0] == approx(value)


def test_cascades_and_several_reservoirs_keep_their_water_balance():
    lakes = f"""
        Tarn,A,{60 * HM3},{60 * HM3},1,0,Upper
        Upper,A,{20 * HM3},{5 * HM3},1,10,Weir
        Weir,A,0,0,2,15
        East,B,{40 * HM3},{20 * HM3},1,20
        West,B,{80 * HM3},{40 * HM3},1,20,,,{10 * HM3}"""
    project = market(lakes, "Base,100,40\nPeak,200,60", [200, 260, 200], storage_levels=5)
    result = hydroapp.run(project, "game")
    assert result.tables["bargaining"]["capacity_mwh"][0] == approx(10 + 2 * 15)
    plants = result.tables["hydro"]
    by_owner = plants.groupby(["stage", "owner"])["generation_mwh"].sum()
    assert by_owner.tolist() == approx(outputs(result))
    assert by_owner.unstack()["B"].sum() == approx(50)  # all but the end target
    left = plants.query("stage == 3").set_index("plant")["storage_hm3"] / HM3
    passed = plants.query("plant == 'Weir'")["generation_mwh"].sum() / 2
    assert left["Tarn"] + left["Upper"] + passed == approx(65) and left["West"] == approx(10)
    assert any("count as one store" in note for note in result.notes)


def test_a_grid_that_misplaces_the_water_is_bent_to_the_plan():
    """One owner of both Honduran lakes, in a dry year. The first pass alone earns 14 % less."""
    dry = {"variant": "Owners merged", "scenario": "Low"}
    result = hydroapp.run(example("honduras"), "duopoly-year", **dry)
    optimum = hydroapp.run(example("honduras"), "strategic", scenario="Low", stages=12).figures
    assert 0.98 * optimum["objective"] < result.figures["objective"] <= optimum["upper_bound"]
    assert result.figures["grid_value"] == approx(result.figures["objective"], rel=0.01)


def test_three_players_with_random_inflows():
    result = hydroapp.run(
        example("triopoly"), "uncertain", stages=3, storage_levels=3, simulations=6
    )
    assert result.tables["selected"]["owner"].nunique() == 3
    assert result.tables["stages"]["largest_gain"].max() == 0
    assert result.tables["rules"].groupby("stage")["share_of_paths"].sum().tolist() == approx(
        [1] * 3
    )
    assert result.figures["objective"] == approx(result.figures["grid_value"], rel=0.05)


def test_an_owner_that_does_not_play_offers_at_its_water_values():
    result = hydroapp.run(example("duopoly-1"), "duopoly", owners=["Producer 1"])
    assert outputs(result) == approx([151]) and result.figures["mean_price"] == 140
    assert "belongs to no player" in result.notes[0]


class StopAt(Monitor):
    def __init__(self, words):
        self._words, self._said = words, ""

    def say(self, text, done=None):
        self._said = text

    def should_stop(self):
        return self._said.startswith(self._words)


def test_a_stopped_run_keeps_what_it_has_and_claims_no_more():
    inputs = freeze(example("honduras"), "duopoly-year", {"stages": 3, "storage_levels": 3})
    early, late = (
        execute(inputs, "duopoly-year", StopAt(words))
        for words in ("Solving backwards: stage 1", "Measuring")
    )
    assert early.status == late.status == "stopped"
    assert "2 of 3 stages" in early.summary and list(early.sheets) == ["water_values"]
    assert "objective" in late.figures and "regret" not in late.figures
    assert hydroapp.run(inputs, "duopoly-year", time_limit=1e-9).status == "time-limit"


@pytest.mark.parametrize(
    ("lakes", "options", "words"),
    [
        ("Up,A,1,1,1,5,Mid\nMid,C,0,0,1,5,Low\nLow,B,1,1,1,5", {"owners": "A, B"}, "row 1 (Up), turbine_to: its water reaches Low"),
        ("Up,A,1,1,1,5", {"owners": "Aa"}, "nobody is called 'Aa'"),
        ("Up,,1,1,1,5", {}, "give the hydro plants their owners"),
        ("\n".join(f"L{n},P{n},1,1,1,5" for n in range(7)), {}, "7 players and the limit is 6"),
        ("\n".join(f"L{n},P{n},1,1,1,5" for n in range(3)), {"storage_levels": 200}, "too many; use at most"),
        ("Up,A,1,1,1,5", {"inflow_model": "par"}, "'fixed' or 'independent'"),
    ],
)  # fmt: skip
def test_what_cannot_be_played_is_refused_with_advice(lakes, options, words):
    with pytest.raises(hydroapp.InputError) as refusal:
        hydroapp.run(market(lakes, "Base,100,40", [50, 50], **options), "game")
    assert words in str(refusal.value)


def test_water_that_no_turbine_can_use_is_kept_for_its_end_value():
    project = market("Lake,A,1,0.5,1,0,,1000,", "Gas,500,50", [100, 100])
    assert hydroapp.run(project, "game").figures["objective"] == approx(500)


@pytest.mark.parametrize("cost", [46, 50, 60])
def test_a_low_deficit_cost_does_not_tempt_a_player_to_invent_water(cost):
    inflows = "time,Lake [m3/s]\n2030-01-01T00:00,-10\n2030-01-01T01:00,0"
    project = market(f"Lake,A,1,{30 * HM3},1,100,,,", f"Gas,500,{cost}", [128, 128], inflows)
    project = with_csv(project, deficit=f"depth [%],cost [USD/MWh]\n100,{cost}")
    assert hydroapp.run(project, "game").figures["objective"] == approx(20 * cost)


def test_the_limits_on_time_and_rounds():
    assert outputs(hydroapp.run(example("duopoly-1"), "duopoly", time_limit=1e-9))
    brief = hydroapp.run(example("duopoly-1"), "duopoly", method="iteration", iterations=1)
    assert brief.status == "iteration-limit"

    def levels(**options):
        project = example("honduras").with_study("duopoly-year", **options)
        options = configure(project, "duopoly-year")[1]
        return GridEffort.of(project, options, players_of(project, options)).automatic()

    assert levels(time_limit=5) < levels()
