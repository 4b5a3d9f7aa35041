"""The least-cost run inside other studies: trained to its gap, and reused only where it fits."""

import json
from functools import cache

import pytest
from support import cli, example, with_csv

import hydroapp
from hydroapp.studies.least_cost.baseline_policy import BaselinePolicy

SIZE = {"stages": 6, "openings": 8, "par_order": None}
MARKET = {"scenarios": 3, "starts": 1, "rounds": 1, "iterations": 2}
FIRM = {"owners": ["Istmo"], "iterations": 2, "simulations": 5, "table_effort": 0}


@cache
def panama():
    project = example("panama").with_study("low-demand", **SIZE, **MARKET)
    project = project.with_study("least-cost", **SIZE, simulations=50, table_effort=0, gap=0.02)
    system = {key: value for key, value in project.studies["least-cost"].items() if key != "gap"}
    project = project.with_study(
        "maker", **system | FIRM | {"kind": "price-maker", "method": "concave-hull"}
    )
    return project.with_study(
        "taker",
        **system
        | FIRM
        | {"kind": "price-taker", "price_source": "least-cost", "price_scenarios": 5},
    )


@cache
def result(study):
    return hydroapp.run(panama(), study)


def is_reused(found):
    return any("taken from the saved run" in note for note in found.notes)


@pytest.fixture
def no_training(monkeypatch):
    monkeypatch.setattr(BaselinePolicy, "train", None)


def test_it_is_trained_to_its_gap_and_its_error_is_in_the_mark_up():
    figures = result("low-demand").figures
    assert figures["least_cost_gap"] <= 0.02
    assert figures["mark_up"] == pytest.approx(
        figures["mean_price"] / figures["least_cost_price"] - 1
    )
    from_training = (
        (1 + figures["mark_up"]) * figures["least_cost_price_error"] / figures["least_cost_price"]
    )
    assert figures["mark_up_error"] > from_training


def test_a_rough_one_is_warned_of():
    found = hydroapp.run(panama(), "taker", baseline_iterations=1)
    assert found.notes[0].startswith("Warning: the least-cost run left a gap")


@pytest.mark.parametrize("study", ["low-demand", "maker", "taker"])
def test_a_least_cost_run_serves_every_study(study, request):
    least_cost = result("least-cost")
    request.getfixturevalue("no_training")
    found = hydroapp.run(panama(), study, baseline=least_cost, baseline_gap=0.05)
    assert is_reused(found)
    assert found.figures["least_cost_gap"] == least_cost.figures["gap"]


def test_a_studys_own_gives_the_same_numbers_again_and_outlasts_new_contracts(request):
    first = result("low-demand")
    request.getfixturevalue("no_training")
    again = hydroapp.run(panama(), "low-demand", baseline=first)
    assert again.figures == pytest.approx(first.figures, nan_ok=True)
    contracted = hydroapp.run(
        panama(), "low-demand", baseline=first, variant="Low demand and more contracts"
    )
    assert contracted.figures["least_cost_price"] == first.figures["least_cost_price"]


@pytest.mark.parametrize(
    "change", [{"variant": None}, {"seed": 1}, {"discount_rate": 0.2}, "deficit"]
)
def test_one_for_another_system_is_passed_over(change):
    project = panama().with_study("taker", baseline_iterations=1)
    if change == "deficit":
        project, change = with_csv(project, deficit="depth [%],cost [USD/MWh]\n100,800"), {}
    assert not is_reused(hydroapp.run(project, "taker", baseline=result("least-cost"), **change))


def test_training_further_rests_on_the_same_one(request):
    first = result("maker")
    request.getfixturevalue("no_training")
    further = hydroapp.run(panama(), "maker", resume=first, baseline_gap=0.001)
    assert further.tables["revenue_curves"].equals(first.tables["revenue_curves"])


def test_the_command_line_finds_a_saved_one(tmp_path):
    hydroapp.save(panama(), path := tmp_path / "p.hydro")
    assert cli("run", path, "least-cost", "--save").exit_code == 0
    found = json.loads(cli("run", path, "taker", "--json").stdout)
    assert any("saved run 'least-cost'" in note for note in found["notes"])
