"""The list on the left stays short, and everything in it can be reached."""

from support import example

from hydroapp.base.problems import Problem
from hydroapp.gui.inputs import describe
from hydroapp.gui.navigator import ALL_RUNS


def test_the_runs_stay_in_sight_below_many_studies(planner):
    project = example("two-periods")
    for number in range(30):
        project = project.with_study(f"copy {number}", **project.studies["strategic"])
    planner.open(project)
    navigator = planner.workspace.navigator
    runs = navigator.visualItemRect(navigator.item_for(ALL_RUNS))
    assert navigator.viewport().rect().contains(runs.bottomLeft())
    assert planner.go("study", "copy 29").name == "copy 29"
    planner.go("more", "study")
    assert navigator.item_for(("study", "copy 29")) and not navigator.item_for(("study", "copy 28"))


def test_a_new_study_brings_its_input_pages(planner):
    planner.open(example("two-periods"))
    navigator = planner.workspace.navigator
    assert navigator.item_for(("input", "day-ahead")) is None
    planner.session.edit("Add", lambda project: project.with_study("bids", kind="day-ahead"))
    assert navigator.item_for(("input", "day-ahead")) and navigator.item_for(("input", "units"))


def test_a_problem_is_placed_in_the_window_s_words():
    project = example("two-periods")
    in_table = Problem("too low", "hydro_units", 2, "start_cost", "G1")
    in_study = Problem("too low", field="discount_rate", study="strategic")
    assert (
        describe(in_table, project) == "Generating units › Units, row 2 (G1), Start cost: too low"
    )
    assert describe(in_study, project) == "Study strategic, Discount rate: too low"
