"""The commitment game against answers derived by hand, and on the Swedish example."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support import cli, example, with_csv

import hydroapp
from hydroapp.runs import execute
from hydroapp.studies.catalogue import configure
from hydroapp.studies.commitment_game.data import CommitmentData
from hydroapp.studies.commitment_game.game import CommitmentGame
from hydroapp.studies.commitment_game.model import Cournot
from hydroapp.studies.monitor import Monitor
from hydroapp.tables.project import Project


def market(intercepts=(100,), slope=1, **tables):
    """Hourly stages, in which the price is the intercept less `slope` for each MW."""

    def series(unit, values):
        rows = "\n".join(f"2030-01-01T{hour:02}:00,{v}" for hour, v in enumerate(values))
        return f"time,Market [{unit}]\n{rows}"

    curve = {
        "demand_intercept": series("USD/MWh", intercepts),
        "demand_slope": series("USD/MWh/MW", [slope] * len(intercepts)),
    }
    return with_csv(Project(), **curve | tables).with_study(
        "game", kind="commitment-game", start="2030-01-01", step="hour", stages=len(intercepts)
    )


def thermal(*rows):
    return "\n".join(["name,owner,capacity [MW],cost [USD/MWh]", *rows])


def hydro(*rows):
    """A hm3 yields 1,000 MWh, and the turbines are large."""
    header = "name,owner,max_storage [hm3],initial_storage [hm3],turbine_to,productivity [kWh/m3],max_turbine [m3/s]"
    return "\n".join([header, *(f"{row},1,1000" for row in rows)])


def run(project, **options):
    return hydroapp.run(project, "game", **options)


def column(result, table, name):
    return result.tables[table][name].tolist()


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-4, nan_ok=True)


def errors(project):
    return "\n".join(str(problem) for problem in hydroapp.check(project) if problem.is_error)


DUOPOLY = thermal("One,A,200,10", "Two,B,200,10")
NO_INFLOW = "time,Lake [m3/s]\n2030-01-01T00:00,0\n2030-01-01T01:00,0"
sweden = cache(lambda study, **options: hydroapp.run(example("sweden"), study, **options))


@pytest.mark.parametrize("costs", [[10], [10, 10], [10, 20, 25], [5, 5, 5, 5, 5]])
def test_closed_form_cournot(costs):
    plants = thermal(*(f"Plant {n},Firm {n},500,{cost}" for n, cost in enumerate(costs)))
    result = run(market(slope=0.5, thermal=plants))
    price = (100 + sum(costs)) / (len(costs) + 1)
    output = (price - np.array(costs)) / 0.5
    assert column(result, "players", "generation_mwh") == close(output)
    assert column(result, "players", "profit") == close(0.5 * output**2)
    assert result.figures["mean_price"] == close(price)
    assert result.figures["consumer_surplus"] == close(0.25 * output.sum() ** 2)
    assert result.figures["producer_surplus"] == close(result.figures["objective"])


def test_a_firm_marks_up_its_plants_together_and_stages_have_their_length():
    project = market(
        thermal=thermal("One,A,200,10", "Two,A,200,10"),
        thermal_operation="plant,quadratic_cost [USD/MW2/h],fixed_cost [USD/h]\nOne,1,7\nTwo,1,0",
    )
    result = run(project, stage_hours=3)  # 100 - 4q = 10 + 2q
    assert column(result, "commitment", "generation_mwh") == close([45, 45])
    assert result.figures["objective"] == close(3 * (70 * 30 - 2 * (150 + 225) - 7))
    assert column(result, "market", "marginal_cost_of_energy") == close([40])


def test_plants_of_no_player_take_the_price_and_contracts_soften_withholding():
    project = market(thermal=thermal("One,A,200,10", "Fringe,,20,5"))
    assert column(run(project), "owners", "generation_mwh") == close([35, 20])
    sold = with_csv(project, contracts="name,owner,volume [MW],price [USD/MWh]\nDeal,A,30,50")
    result = run(sold)
    assert column(result, "owners", "generation_mwh") == close([50, 20])
    assert result.figures["objective"] == close(30 * 20 + 30 * 50 - 10 * 50)
    welfare = result.figures["producer_surplus"] + result.figures["consumer_surplus"]
    assert welfare == close(100 * 70 - 70**2 / 2 - 10 * 50 - 5 * 20)


def test_minimum_output_fills_the_cheapest_steps_and_must_run_output_runs():
    plants = "name,owner,min_output [MW],capacity [MW],cost [USD/MWh]\nOne,A,5,50,90\nOne,A,0,50,30\nOne,A,0,20,10"
    result = run(market(thermal=plants, thermal_operation="plant,min_when_on [MW]\nOne,60"))
    assert result.figures["objective"] == close(40 * 60 - 5 * 90 - 20 * 10 - 35 * 30)
    assert column(result, "market", "marginal_cost_of_energy") == close([30])


@pytest.mark.parametrize(("room", "output"), [(1, [10, 30]), (0.02, [20, 20])])
def test_a_reservoir_levels_marginal_revenue_as_far_as_its_size_allows(room, output):
    inflows = "time,Lake [hm3]\n2030-01-01T00:00,0.04\n2030-01-01T01:00,0"
    result = run(market((60, 100), hydro=hydro(f"Lake,A,{room},0,"), inflows=inflows))
    assert column(result, "hydro", "generation_mwh") == close(output)
    marginal_revenue = np.array([60, 100]) - 2 * np.array(output)
    assert column(result, "hydro", "water_value") == close(1000 * marginal_revenue)


def test_water_that_is_withheld_stays_in_the_reservoir():
    result = run(market((60, 100), hydro=hydro("Lake,A,1,1,"), inflows=NO_INFLOW))
    assert column(result, "hydro", "storage_hm3") == pytest.approx([0.97, 0.92], abs=1e-3)


def test_a_river_may_pass_between_firms_only_where_nobody_can_time_it():
    inflows = "time,Upper [hm3]\n2030-01-01T00:00,0.02"
    project = market(hydro=hydro("Upper,A,0,0,Lower", "Lower,B,0,0,"), inflows=inflows)
    assert column(run(project), "players", "generation_mwh") == close([20, 20])
    dammed = with_csv(project, hydro=hydro("Upper,A,1,0,Lower", "Lower,B,0,0,"))
    assert "row 1 (Upper), turbine_to: its owner controls the water" in errors(dammed)


def test_plants_that_dwarf_the_market_leave_the_answer_exact():
    plants = {"thermal": thermal("One,A,1e12,10"), "hydro": hydro("Lake,B,1e4,5e3,")}
    result = run(market((100, 100), inflows=NO_INFLOW, **plants))
    assert column(result, "players", "generation_mwh") == close([2 * 110 / 3, 2 * 80 / 3])


def test_a_broken_limit_is_reported():
    lake = "name,owner,max_storage [hm3],end_storage [hm3],productivity [kWh/m3],max_turbine [m3/s]\nLake,A,1,0.5,1,10"
    result = run(market((60, 100), hydro=lake, inflows=NO_INFLOW))
    assert result.notes[0].startswith("Storage below its lower limit at Lake")


def entry_game(fixed_cost):
    """A monopolist earns 2,025 before its fixed cost, and a duopolist 900."""
    operation = (
        f"plant,fixed_cost [USD/h],min_when_on [MW]\nOne,{fixed_cost},10\nTwo,{fixed_cost + 50},20"
    )
    return market(thermal=DUOPOLY, thermal_operation=operation)


def test_a_market_with_room_for_one_has_two_equilibria():
    result = run(entry_game(1000))
    assert result.figures["combinations"] == 4
    assert column(result, "equilibria", "Profit: A") == close([1025, 0])
    assert column(result, "equilibria", "Profit: B") == close([0, 975])
    assert "the firms disagree" in result.summary
    assert column(result, "equilibria", "gain_from_output") == close([0, 0])
    assert column(result, "market", "marginal_cost_of_capacity") == close([1050 / 20])
    other = run(entry_game(1000), combination=column(result, "equilibria", "combination")[1])
    assert column(other, "players", "profit") == close([0, 975])
    assert column(other, "market", "marginal_cost_of_capacity") == close([1000 / 10])
    both_on = run(entry_game(1000), combination=1)
    assert column(both_on, "players", "gain_from_schedules") == close([100, 150])
    assert "no combination 9" in run(entry_game(1000), combination=9).notes[0]


def test_equilibria_that_pay_alike_are_all_listed():
    twins = market(
        thermal=thermal("One,A,200,10", "Two,A,200,10"),
        thermal_operation="plant,fixed_cost [USD/h]\nOne,100\nTwo,100",
    )
    assert "2 are equilibria. No firm prefers another to combination 2." in run(twins).summary


def test_the_check_of_outputs_finds_a_gain_where_there_is_one():
    """Against a rival's 30 MW, a firm that sells nothing could earn 900."""
    project = market(thermal=DUOPOLY)
    game = CommitmentGame(
        CommitmentData.of(project, configure(project, "game")[1]), by_scenario=False
    )
    cournot, on = (
        Cournot(game.models, np.array([100]), np.ones(1), np.zeros((1, 0))),
        np.ones((1, 2), bool),
    )
    play = cournot.solve(on)
    idle = replace(play, values=[0 * play.values[0], play.values[1]], sold=play.sold * [0, 1])
    assert cournot.gains(on, idle) == close([900, 45**2 - 30 * 60])


def test_a_game_with_no_equilibrium_says_so_and_shows_the_nearest():
    """A's large unit pays only if B is on, by pushing B back; B pays only if that unit is off."""
    project = market(
        thermal=DUOPOLY + "\nLarge,A,100,10",
        thermal_operation="plant,fixed_cost [USD/h],min_when_on [MW]\nLarge,10,45\nTwo,700,0",
    )
    result = run(project)
    assert sorted(column(result, "combinations", "largest_gain")) == close([10, 102.5, 193.75, 200])
    assert (result.figures["equilibria"], result.figures["regret"]) == close((0, 10 / 2015))
    assert (
        "none is an equilibrium. The nearest is combination 3, where A gains 10 USD"
        in result.summary
    )


@pytest.mark.parametrize(("fixed_cost", "on"), [(100, [1, 1]), (3000, [0, 0])])
def test_both_enter_or_neither(fixed_cost, on):
    result = run(entry_game(fixed_cost))
    assert (result.figures["equilibria"], column(result, "commitment", "on")) == (1, on)


@pytest.mark.parametrize(
    ("start_cost", "on", "profit"), [(100, [1, 0, 1], 3420), (300, [1, 1, 1], 3150)]
)
def test_start_costs_keep_a_plant_on_through_a_lull(start_cost, on, profit):
    operation = (
        f"plant,fixed_cost [USD/h],start_cost [USD],stop_cost [USD]\nOne,200,{start_cost},30"
    )
    result = run(
        market((100, 10, 100), thermal=thermal("One,A,200,10"), thermal_operation=operation)
    )
    assert (column(result, "commitment", "on"), result.figures["objective"]) == (on, close(profit))


def test_a_plant_is_off_while_it_is_out():
    project = market(
        (100, 100),
        thermal=thermal("One,A,200,10"),
        thermal_operation="plant,fixed_cost [USD/h],min_when_on [MW]\nOne,25,20",
        thermal_capacity="time,One [MW]\n2030-01-01T00:00,10\n2030-01-01T01:00,200",
        schedules="plant,schedule,first_stage [-]\nOne,Throughout,1",
    )
    result = run(project)
    assert column(result, "commitment", "schedule") == ["On 2", "On 2"]
    assert result.figures["objective"] == close(2000)
    assert column(result, "market", "marginal_cost_of_capacity") == close([np.nan, np.nan])


PRICES = "scenario,time,Market [USD/MWh]\nLow,2030-01-01,70\nHigh,2030-01-01,110"


def test_one_plan_meets_every_price_scenario_unless_the_firms_learn_it_first():
    project = market(
        thermal=DUOPOLY, demand_intercept=PRICES, scenarios="name,probability [%]\nLow,25"
    )
    planned = run(project)
    assert column(planned, "prices", "price") == close([10, 50])
    assert column(planned, "profits", "profit") == close([0, 0, 1200, 1200])
    spread = planned.tables["profit_distribution"].query("owner == 'A'")["profit"]
    assert spread.tolist() == close([0] * 25 + [1200] * 74)
    learnt = run(project, dispatch="by-scenario")
    assert learnt.figures["objective"] == close(2 * (0.25 * 20**2 + 0.75 * (100 / 3) ** 2))


def test_a_plan_on_mean_inflows_buys_what_a_dry_scenario_lacks():
    inflows = "scenario,time,Lake [hm3]\nDry,2030-01-01,0.01\nWet,2030-01-01,0.03"
    project = market(hydro=hydro("Lake,A,0,0,"), inflows=inflows)
    planned = run(project)
    assert column(planned, "profits", "shortfall_mwh") == close([10, 0])
    assert planned.figures["producer_surplus"] == close(80 * 20)
    assert planned.figures["objective"] == close(80 * 15)
    assert run(project, dispatch="by-scenario").figures["objective"] == close((900 + 2100) / 2)
    crossed = run(with_csv(project, demand_intercept=PRICES))
    assert column(crossed, "profits", "scenario") == [
        "Low, Dry",
        "Low, Wet",
        "High, Dry",
        "High, Wet",
    ]


def test_a_small_lattice_gives_its_paths_and_a_reduced_one_keeps_their_mean():
    project = market(
        (100, 100),
        thermal=DUOPOLY,
        lattice_states="name,probability [%],intercept [%]\nUsual,100,\nHigh,,160",
        lattice_moves="from,to,probability [%]\nUsual,Usual,75\nUsual,High,25",
    )
    result = run(project, uncertainty="lattice")
    prices = result.tables["prices"].merge(result.tables["profits"].query("owner == 'A'"))
    last = prices.query("stage == 2").sort_values("intercept")
    assert last[["intercept", "probability"]].to_numpy().ravel() == close([100, 0.75, 160, 0.25])
    reduced = run(project, uncertainty="lattice", lattice_scenarios=1)
    assert column(reduced, "prices", "intercept") == close([100, 115])


SCHEDULES = "plant,first_stage [-],last_stage [-]\n"
STATES = "name,slope [%]\nUsual,100"


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ({"demand_slope": "time"}, {}, "demand_slope: the game needs how far the price falls"),
        ({"demand_slope": "time,M [USD/MWh/MW]\n2030-01-01,0"}, {}, "M: must be above 0, and is 0 in 2030-01-01 00:00"),
        ({"demand_intercept": "time,N [USD/MWh],S [USD/MWh]\n2030-01-01,9,9"}, {}, "S: the game has one market"),
        ({}, {"stages": 2}, "no value for 2030-01-01 01:00"),
        ({}, {"owners": ["a"]}, "nobody is called 'a'; did you mean 'A'?"),
        ({"owners": "name\nC"}, {"owners": ["C"]}, "'C' has no plant"),
        ({"thermal": thermal("One,,1,1")}, {}, "no plant has an owner"),
        ({"schedules": SCHEDULES + "One,3,2"}, {}, "row 1 (One), last_stage: is before first_stage"),
        ({"schedules": SCHEDULES + "One,1.5,2"}, {}, "first_stage: must be a whole number"),
        ({"schedules": SCHEDULES + "One,,2"}, {}, "first_stage: is needed with a last_stage"),
        ({"demand_intercept": PRICES, "scenarios": "name,probability [%]\nLow,20\nHigh,20"}, {}, "add up to 40 %"),
        ({"demand_intercept": PRICES, "demand_slope": "scenario,time,M [USD/MWh/MW]\nLow,2030-01-01,1"}, {}, "'High' is a scenario of only one"),
        ({"demand_intercept": PRICES, "hydro": hydro("Lake,A,0,0,"), "inflows": "scenario,time,Lake [hm3]\nLow,2030-01-01,1"}, {}, "share some scenarios, but not 'High'"),
        ({}, {"uncertainty": "lattice"}, "the lattice has no states"),
        ({"lattice_states": "name,slope [%]\nFlat,0"}, {"uncertainty": "lattice"}, "row 1 (Flat), slope: must be above 0"),
        ({"lattice_states": STATES, "lattice_moves": "from,to,probability [%]\nUsual,Usual,60"}, {"uncertainty": "lattice"}, "the moves from 'Usual' add up to 60 %"),
    ],
)  # fmt: skip
def test_bad_input_is_named(tables, options, message):
    assert message in errors(market(**{"thermal": DUOPOLY} | tables).with_study("game", **options))


def test_what_is_not_modelled_is_said_before_and_after_the_run():
    operation = "plant,ramp_up [MW/h],min_up [h]\nOne,5,2\nTwo,,"
    project = market(
        (100, 100), thermal=DUOPOLY, thermal_operation=operation, schedules=SCHEDULES + "One,1,1"
    )
    project = project.with_study("game", owners=["A"])
    warnings = "\n".join(map(str, hydroapp.check(project)))
    assert "(One), ramp_up: the game does not limit ramping" in warnings
    assert "(Two), plant: its owner does not play" in warnings
    assert "'On 1' breaks the minimum up or down time" in warnings
    assert "does not limit ramping" in "\n".join(run(project).notes)


def test_sweden_has_the_papers_outline_and_marginal_costs_of_capacity():
    with_hydro, without = sweden("hydro-thermal"), sweden("thermal")
    for result in (with_hydro, without):
        figures = result.figures
        assert (result.status, figures["combinations"], figures["equilibria"]) == (
            "finished",
            162,
            1,
        )
        assert figures["regret"] == figures["output_regret"] == 0
        assert column(result, "equilibria", "gain_from_output")[0] < 1e-6 * figures["objective"]
    assert with_hydro.tables["profits"]["scenario"].nunique() == 15
    assert column(with_hydro, "market", "marginal_cost_of_capacity") == close([850 / 60] * 7)
    assert column(without, "market", "marginal_cost_of_capacity") == close(
        [np.nan] * 5 + [2000 / 140] * 2
    )
    assert column(with_hydro, "equilibria", "Schedule: Oil") == ["Off"]
    assert column(without, "equilibria", "Schedule: Oil") == ["All week"]
    assert without.figures["mean_price"] > with_hydro.figures["mean_price"]
    for surplus in ("producer_surplus", "consumer_surplus"):
        assert without.figures[surplus] < with_hydro.figures[surplus]


def test_sweden_keeps_its_water_balance():
    plants = sweden("hydro-thermal").tables["hydro"].groupby("plant")
    totals = plants[["inflow_hm3", "turbined_hm3", "spilled_hm3"]].sum()
    released = totals["turbined_hm3"] + totals["spilled_hm3"]
    left = example("sweden").table("hydro").set_index("name")["initial_storage [hm3]"]
    left += totals["inflow_hm3"] - released
    left["Long Rapids"] += released["Upper Lake"]
    assert plants["storage_hm3"].last().to_dict() == close(left.to_dict())


def test_a_game_past_the_limit_is_searched_and_says_so():
    searched = sweden("hydro-thermal", max_combinations=100)
    assert "the list of equilibria may be incomplete" in searched.summary
    assert searched.figures["combinations"] <= 100
    assert searched.figures["equilibria"] == 1
    assert searched.figures["objective"] == close(sweden("hydro-thermal").figures["objective"])


@pytest.mark.parametrize(
    ("limit", "words"), [(3, "none could be tested"), (40, "none is proven to be an equilibrium")]
)
def test_an_equilibrium_is_not_claimed_until_every_change_has_been_tried(limit, words):
    result = sweden("thermal", max_combinations=limit)
    assert (result.status, result.figures["equilibria"]) == ("combination-limit", 0)
    assert words in result.summary


def test_a_search_finds_the_best_of_hundreds_of_schedules_at_once():
    operation = "plant,fixed_cost [USD/h]\nOne,200"
    intercepts = [10] * 7 + [100] * 11 + [10] * 6
    project = market(intercepts, thermal=thermal("One,A,200,10"), thermal_operation=operation)
    result = run(project, max_combinations=5)
    assert column(result, "commitment", "schedule")[0] == "On 8–18"
    assert np.isnan(result.figures["regret"])
    assert result.notes == ["Schedules that start or stop more than twice are left out for One."]


def test_a_run_can_be_stopped_or_timed_out_and_shows_its_tables_on_the_way():
    class Impatient(Monitor):
        is_watching = True

        def __init__(self):
            self.shown = {}

        def show(self, name, table, *, append=False):
            self.shown[name] = table

        def should_stop(self):
            return "combinations" in self.shown

    monitor = Impatient()
    findings = execute.execute(execute.freeze(entry_game(100), "game"), "game", monitor)
    assert (findings.status, findings.figures["combinations"].value) == ("stopped", 1)
    assert monitor.shown["combinations"].texts("verdict") == ["Untested"]
    assert monitor.shown["schedules"].texts("schedule") == ["Always on", "Off"] * 2
    assert run(entry_game(100), time_limit=1e-9).status == "time-limit"


def test_the_command_line_runs_it_and_a_project_file_keeps_it(tmp_path):
    hydroapp.save(entry_game(1000), path := tmp_path / "entry.hydro")
    done = cli("run", path, "game", "--json", "--save")
    assert done.exit_code == 0
    assert '"equilibria": 2' in done.stdout
    assert "NaN" not in done.stdout


@pytest.mark.parametrize(
    ("operation", "schedules"),
    [
        ("One,10,,2,50", {"On 1, 4", "On 1", "On 3–4", "On 3", "On 4", "Off"}),
        ("One,10,2,,", {"On 3–4", "On 4", "Off"}),
    ],
)
def test_generated_schedules_keep_the_minimum_times_around_an_outage(operation, schedules):
    header = "plant,min_when_on [MW],min_up [h],min_down [h],initial_output [MW]"
    outage = (f"\n2030-01-01T0{hour}:00,{mw}" for hour, mw in enumerate([200, 0, 200, 200]))
    project = market(
        [100] * 4,
        thermal=thermal("One,A,200,10"),
        thermal_capacity="time,One [MW]" + "".join(outage),
        thermal_operation=f"{header}\n{operation}",
    )
    assert set(column(run(project), "schedules", "schedule")) == schedules


def test_discounting_moves_water_forward_and_weighs_the_schedules():
    """Stages are years, and the second counts half."""
    yearly = {"stage_hours": 8760, "discount_rate": 1}
    lake = market((100, 100), hydro=hydro("Lake,A,1000,438,"), inflows=NO_INFLOW)
    result = run(lake, **yearly)  # 50 MW in all, and 100 - 2 a = (100 - 2 b) / 2
    first, second = 100 / 3, 50 / 3
    assert column(result, "market", "price") == close([100 - first, 100 - second])
    profit = 8760 * (first * (100 - first) + second * (100 - second) / 2)
    assert column(result, "players", "planned_profit") == close([profit])
    assert [result.figures[n] for n in ("objective", "producer_surplus")] == close([profit] * 2)
    assert result.figures["output_regret"] == 0
    assert column(result, "hydro", "water_value") == close([33_333.33, 66_666.67])

    start = f"plant,start_cost [USD]\nOne,{8760 * 1000}"
    late = run(
        market((12, 100), thermal=thermal("One,A,200,10"), thermal_operation=start), **yearly
    )
    assert column(late, "commitment", "on") == [0, 1]
    assert late.figures["objective"] == close(8760 * (45**2 - 1000) / 2)


def test_one_inflow_scenario_can_be_taken_as_known():
    inflows = "scenario,time,Lake [hm3]\nDry,2030-01-01,0.01\nWet,2030-01-01,0.03"
    project = market(hydro=hydro("Lake,A,0,0,"), inflows=inflows)
    assert run(project, scenario="Dry").figures["objective"] == close(10 * 90)
    assert "no scenario 'Try'" in errors(project.with_study("game", scenario="Try"))


def test_the_schedules_of_a_plant_that_does_not_play_get_a_warning():
    project = market(thermal=DUOPOLY, schedules="plant,first_stage [-]\nOne,")
    assert "schedules are not used" in run(project, owners=["B"], iterations=1).notes[0]
