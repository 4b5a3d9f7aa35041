"""Stopping, simulating, repeating and resuming."""

import numpy as np
import pytest
from oracle import Case
from support import example

import hydroapp
from hydroapp.runs.execute import execute, freeze
from hydroapp.studies.monitor import Monitor

PROJECT = Case.random(3, stages=8, years=15).project(
    kind="least-cost", inflow_model="par", par_order=1, openings=9, simulations=30
)


def run(**options):
    return hydroapp.run(PROJECT, "s", **options)


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ({}, "converged", "within its tolerance"),
        ({"gap": 0, "stall": 0.01}, "stalled", "had stalled"),
        ({"iterations": 2}, "iteration-limit", "iteration limit"),
        ({"time_limit": 1e-6}, "time-limit", "time limit"),
    ],
)
def test_a_run_says_why_it_stopped(options, status, words):
    result = run(**options)
    assert (result.status, words in result.summary) == (status, True)
    assert result.figures["lower_bound"] <= result.figures["upper_bound"]


def test_a_stopped_run_keeps_its_policy_and_checkpoints():
    class Impatient(Monitor):
        checkpoint_every, saved = 0.0, ()

        def checkpoint(self, findings):
            self.saved += (findings,)

        def should_stop(self):
            return len(self.saved) == 3

    findings = execute(freeze(PROJECT, "s"), "s", monitor := Impatient())
    assert (findings.status, findings.figures["iterations"].value) == ("stopped", 3)
    assert 0 < len(monitor.saved[0].sheets["cuts"].table) < len(findings.sheets["cuts"].table)


@pytest.mark.parametrize("workers", [1, 2])
def test_the_same_seed_and_workers_give_the_same_numbers(workers):
    first, again, other = (run(iterations=9, workers=workers, seed=seed) for seed in (5, 5, 6))
    assert first.figures == again.figures != other.figures
    assert first.figures["iterations"] == 9
    assert first.tables["cuts"].equals(again.tables["cuts"])


def test_training_goes_on_from_an_earlier_result():
    first = run(iterations=4)
    further = run(iterations=4, resume=first)
    bounds = further.tables["bounds"]
    assert further.figures["iterations"] == 8
    assert (
        bounds["lower_bound"][bounds["iteration"] == 5].iloc[0]
        >= first.figures["lower_bound"] - 1e-6
    )
    with pytest.raises(hydroapp.InputError, match="changed: stages"):
        run(stages=7, resume=first)


def test_a_control_variate_narrows_the_interval_without_bias():
    result = run(simulations=400, iterations=40)
    costs = result.tables["paths"]["cost"]
    plain_margin = 1.96 * costs.std() / np.sqrt(len(costs))
    assert result.figures["margin"] < plain_margin / 5
    assert abs(result.figures["objective"] - costs.mean()) < 1.7 * plain_margin


def test_simulating_on_the_record_follows_its_years():
    result = run(simulate_on="history", iterations=5)
    record = PROJECT.table("inflows").iloc[:, 1:].to_numpy().reshape(15, 12, -1)[:, :8]
    assert len(result.tables["paths"]) == 15
    assert result.tables["hydro"]["inflow_hm3"].to_numpy() == pytest.approx(
        record.mean(axis=0).ravel()
    )
    assert result.figures["objective"] == pytest.approx(result.tables["paths"]["cost"].mean())


def test_without_a_simulation_the_result_says_so():
    result = run(simulations=0, iterations=12)
    assert "hydro" not in result.tables
    assert "No simulation was run" in " ".join(result.notes)


def test_risk_aversion_keeps_more_water_and_names_its_weight():
    neutral, averse = (run(iterations=30, risk_weight=w, risk_tail=0.2) for w in (0, 0.9))
    assert averse.tables["storage_fan"]["mean"].sum() > neutral.tables["storage_fan"]["mean"].sum()
    assert "90.00 % lies on CVaR" in " ".join(averse.notes)


def test_fans_and_duration_curves_are_ordered():
    tables = run(iterations=10).tables
    for name in ("storage_fan", "price_fan", "generation_fan"):
        assert (np.diff(tables[name][["p05", "p25", "p75", "p95"]], axis=1) >= -1e-9).all()
    assert tables["duration"]["price"].is_monotonic_decreasing
    values = tables["water_values"].groupby(["stage", "plant"])["water_value"]
    assert (values.first() >= values.last() - 1e-6).all()


@pytest.mark.parametrize("method", ["lagrangian", "concave-hull"])
def test_the_stochastic_price_maker_earns_true_revenue_below_its_bound(method):
    result = hydroapp.run(
        example("honduras"), "stochastic", stages=6, iterations=12, simulations=20, method=method
    )
    figures, sales = result.figures, result.tables["sales"]
    assert 0.8 * figures["upper_bound"] < figures["lower_bound"] < figures["upper_bound"]
    assert sales["revenue"].sum() == pytest.approx(result.tables["paths"]["profit"].mean())
    assert any(name.startswith("inflow-0:") for name in result.tables["cuts"])


@pytest.mark.parametrize("method", ["lagrangian", "concave-hull"])
def test_a_par_model_with_one_opening_is_a_known_path(method):
    options = {"stages": 4, "openings": 1, "simulate_on": "history"}
    result = hydroapp.run(example("honduras"), "stochastic", method=method, **options)
    record = example("honduras").table("inflows")
    means = record.groupby(record["time"].dt.month)["El Cajón [hm3]"].mean().tolist()
    inflows = result.tables["hydro"].query("plant == 'El Cajón'")["inflow_hm3"]
    assert inflows.tolist() == pytest.approx(means[:4])
    assert result.figures["objective"] <= result.figures["upper_bound"]
    assert "record" not in result.summary


@pytest.mark.parametrize("seed", range(12))
def test_a_small_sample_never_claims_the_optimum(seed):
    result = run(simulations=2, iterations=3, seed=seed)
    assert "No policy does better." not in result.summary
    assert ("gap" in result.figures) == (
        result.figures["upper_bound"] >= result.figures["lower_bound"]
    )
