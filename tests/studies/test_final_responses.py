"""The equilibrium's final check: its work is bounded by counts, it reports, and it can be stopped."""

import re
from itertools import count

import numpy as np
import pytest
from support import example

from hydroapp.runs.execute import execute, freeze
from hydroapp.solver.parallel import tasks
from hydroapp.solver.parallel.local import LocalScheme
from hydroapp.solver.sddp.stage import Stage
from hydroapp.solver.sddp.stopping_rules import has_stalled, relative_gap
from hydroapp.studies.market_equilibrium import final_response
from hydroapp.studies.monitor import Monitor

CONTRACTED = {"variant": "Low demand and more contracts", "starts": 1, "baseline_iterations": 20}
SMALL = CONTRACTED | {"stages": 3, "scenarios": 2, "rounds": 1, "openings": 2, "simulations": 10}


class Listener(Monitor):
    def __init__(self, stop_at=None):
        self.heard, self._stop_at = [], stop_at

    def say(self, text, done=None):
        self.heard += re.findall(r"final check of ([^;]*)", text)

    def should_stop(self):
        return any(text.startswith(self._stop_at or "never") for text in self.heard)

    def iterations(self):
        return {name: int(n) for name, n in re.findall(r"(\w+), iteration (\d+)", str(self.heard))}


@pytest.fixture(autouse=True)
def report_every_step(monkeypatch):
    monkeypatch.setattr(tasks, "SECONDS_A_CALL", 0.0)


def run(monitor, **options):
    return execute(freeze(example("panama"), "low-demand", options), "low-demand", monitor)


@pytest.mark.slow
def test_contracted_firms_are_checked_in_few_solves_and_with_progress(monkeypatch):
    """Rounding error on one of Istmo's price steps can be branched on for ever."""
    listener, solves, solve = Listener(), count(), Stage._run

    def counted(*arguments):
        assert not listener.heard or next(solves) < 150_000
        return solve(*arguments)

    monkeypatch.setattr(Stage, "_run", counted)
    found = run(listener, stages=12, scenarios=3, rounds=4, **CONTRACTED)
    assert 0 < found.figures["regret"].value <= found.figures["regret_bound"].value
    for firm in ("Cordillera", "Istmo", "Caribe"):
        assert f"{firm}, setting up" in listener.heard
        assert any(re.fullmatch(rf"{firm}, iteration \d+, gap [\d.]+ %", t) for t in listener.heard)


def test_a_count_ends_training_where_no_other_rule_does(monkeypatch):
    monkeypatch.setattr(final_response, "MOST_FINAL_ITERATIONS", 7)
    run(listener := Listener(), gap=0, stall=0, **SMALL)
    assert set(listener.iterations().values()) == {7}


def test_a_response_that_is_cut_short_leaves_its_gap_in_the_bound():
    short, full = (run(Monitor(), iterations=n, **SMALL).figures for n in (1, 50))
    assert short["regret_bound"].value >= full["regret"].value - 1e-9


def test_stop_is_heeded_inside_a_response():
    listener = Listener(stop_at="Cordillera, iteration 2")
    found = run(listener, **SMALL)
    assert listener.iterations()["Cordillera"] == 2
    assert found.status == "stopped"
    assert "regret_bound" not in found.figures


def test_a_response_that_is_lost_with_its_worker_is_trained_again(monkeypatch):
    expected = run(usual := Listener(), **SMALL).figures["regret_bound"].value
    calls, call = count(), LocalScheme.call_one

    def lossy(scheme, slot, method, arguments):
        if arguments == (None,) and next(calls) == 2:
            scheme._own._steps = None
        return call(scheme, slot, method, arguments)

    monkeypatch.setattr(LocalScheme, "call_one", lossy)
    found = run(listener := Listener(), **SMALL)
    assert (
        listener.heard.count("Cordillera, setting up")
        == usual.heard.count("Cordillera, setting up") + 1
    )
    assert found.figures["regret_bound"].value == pytest.approx(expected)


def test_a_profit_near_zero_is_measured_against_the_least_size():
    assert relative_gap(-5.0, 5.0, least_size=1000.0) == pytest.approx(0.01)
    bounds = np.linspace(-1, 1, 40).tolist()
    assert has_stalled(bounds, 1e-3, 30, least_size=1e4)
    assert not has_stalled(bounds, 1e-3, 30)
