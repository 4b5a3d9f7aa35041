"""The way that many reservoirs are trained, on trees small enough to check."""

from dataclasses import replace

import numpy as np
import pytest
from oracle import Case, optimum
from support import seeds

import hydroapp
from hydroapp.runs.execute import execute, freeze
from hydroapp.solver.sddp import problem as problems
from hydroapp.solver.sddp.balance import Balance
from hydroapp.solver.sddp.pass_messages import SamplingRule
from hydroapp.solver.sddp.pools import Pool, TabulatedPool
from hydroapp.solver.sddp.regularisation import Regularisation
from hydroapp.solver.sddp.stopping_rules import Limits
from hydroapp.solver.sddp.training import Training
from hydroapp.studies.catalogue import configure
from hydroapp.studies.least_cost.model import Dispatch
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning import building
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.solving import risk_of
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.planning.time_to_gap import TimeToGap, spoken

PAR = {"inflow_model": "par", "par_order": 1, "openings": 3}
RISK = {"risk_weight": 0.6, "risk_tail": 0.4}
MODELS = {"independent": {"inflow_model": "independent"}, "par": PAR, "risk": PAR | RISK}


@pytest.fixture
def sampled(monkeypatch):
    monkeypatch.setattr(problems, "SMALL_TREE", 0)


@pytest.fixture
def batched(monkeypatch, sampled):
    monkeypatch.setattr(problems, "FEW_RESERVOIRS", 0)


def small(seed, model, **options):
    case = Case.random(seed, years=3 if model == "independent" else 12, stages=4)
    return case, case.project(**{"kind": "least-cost"} | MODELS[model] | options)


def staged(project):
    options = configure(project, "s")[1]
    staging = Staging(PlanningData.of(project, options))
    programs = staging.programs(Dispatch(staging.river, staging.data.grid).build)
    return staging.problem(programs, ("output",), risk_of(options))


class Listener(Monitor):
    def __init__(self, stop_after=np.inf):
        self.said, self.asked, self.stop_after = [], 0, stop_after

    def say(self, text, done=None):
        self.said.append(text)

    def should_stop(self):
        self.asked += 1
        return self.asked > self.stop_after


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", seeds(1, 8))
def test_batches_reach_the_optimum_and_never_pass_it(seed, model, batched):
    case, project = small(seed, model, gap=0, simulations=60, table_effort=0)
    result, best = hydroapp.run(project, "s", iterations=100), optimum(case, project)
    figures = result.figures
    assert result.tables["bounds"]["lower_bound"].max() <= best + 1e-7 * abs(best)
    assert figures["lower_bound"] == pytest.approx(best, rel=2e-3)
    name, margin = ("risk_estimate", "risk_margin") if model == "risk" else ("objective", "margin")
    assert figures[name] == pytest.approx(best, abs=2 * figures[margin] + 3e-3 * best)


@pytest.mark.parametrize("seed", seeds(1, 6))
def test_single_passes_estimate_the_risk_adjusted_cost(seed, sampled):
    case, project = small(seed, "risk", gap=0, iterations=40, simulations=60, table_effort=0)
    result, best = hydroapp.run(project, "s"), optimum(case, project)
    figures = result.figures
    assert figures["objective"] < figures["risk_estimate"] and "upper_bound" not in figures
    assert figures["risk_estimate"] == pytest.approx(
        best, abs=2 * figures["risk_margin"] + 2e-3 * best
    )
    assert any("It is no bound" in note for note in result.notes)


def test_a_cycle_in_batches_has_the_bound_of_single_passes(monkeypatch):
    case = Case.random(2, years=3, stages=12, discount=3.0)
    options = {"cyclic": True, "simulations": 0, "table_effort": 0, "gap": 0}
    project = case.project(kind="least-cost", inflow_model="independent", iterations=25, **options)
    single = hydroapp.run(project, "s").figures["lower_bound"]
    monkeypatch.setattr(problems, "FEW_RESERVOIRS", 0)
    assert hydroapp.run(project, "s").figures["lower_bound"] == pytest.approx(single, rel=3e-3)


def test_a_tabulated_pool_gives_the_same_cuts():
    problem, random = staged(small(1, "par")[1]), np.random.default_rng(0)
    problem = replace(problem, tracked=problem.reservoirs[:1])
    pools = [kind(problem, problem.nodes[1][0].openings, 0.0) for kind in (Pool, TabulatedPool)]
    planes = random.normal(size=(40, pools[0].inputs(problem.initial_state).shape[1]))
    weights, found = np.array([0.2, 0.3, 0.5]), []
    for pool in pools:
        pool.add(planes)
        values, best = pool.highest(problem.initial_state)
        found.append(np.r_[values, pool.slopes_in_state(weights, best)[1:]])
    assert found[1] == pytest.approx(found[0])


def test_a_balance_holds_the_same_energy_within_the_limits():
    balance = Balance(np.zeros(2), np.array([10.0, 20]), np.array([2.0, 1]), np.array([[5.0, 5]]))
    # 10 MWh above the usual 15, in room for 10 and 15.
    assert balance.nearest(0, np.array([10.0, 5])) == pytest.approx([7, 11])
    assert balance.nearest(0, np.array([0.0, 3])) == pytest.approx([1, 1])
    assert balance.pulled_in(0, np.array([1.0, 10, 5, 9]), 0.5) == pytest.approx([1, 8.5, 8, 9])


def test_the_pull_is_no_part_of_the_cost(batched):
    problem = staged(small(1, "independent")[1])
    with Training(problem) as training:
        training.train(Limits(0, 0, 6), 0)
        plain = training.simulate(3)
        training.regularisation = Regularisation(Balance.of(problem), pull=50.0)
        pulled = training.simulate(3)
        rule = SamplingRule(regularisation=training.regularisation)
        stage = training.apply(lambda worker: worker.stages[0][0])
        inputs = training.apply(lambda w: w.pools[0][0].inputs(problem.initial_state)[0])
        solution = training.apply(lambda worker: worker._decide(stage, inputs, rule)[1])
    assert not np.allclose(pulled["storage"], plain["storage"])
    program = stage.program
    real = (program.cost @ solution.columns[: len(program.cost)] + program.offset) * program.money
    assert stage.cost(solution) == pytest.approx(real)


def test_workers_share_the_building_the_batches_and_the_table(batched, monkeypatch):
    case, project = small(1, "independent", iterations=20, simulations=10, gap=0)
    alone, listener = hydroapp.run(project, "s"), Listener()
    monkeypatch.setattr(building, "_WORTH_WORKERS", 1e-9)
    found = execute(freeze(project, "s", {"workers": 2}), "s", listener)
    assert found.figures["lower_bound"].value == pytest.approx(optimum(case, project), rel=2e-3)
    today = found.sheets["water_values_today"].table.frame["water_value"].tolist()
    assert today == pytest.approx(
        alone.tables["water_values_today"]["water_value"].tolist(), rel=0.05
    )
    for phase in ("Building the stages: 2 of 4", "Simulating the policy: 10 of 10", "Tabulating"):
        assert any(text.startswith(phase) for text in listener.said)


def test_a_stop_within_a_backward_pass_keeps_a_valid_bound(batched):
    case, project = small(1, "independent", simulations=4, gap=0)
    found = execute(freeze(project, "s"), "s", Listener(stop_after=12))
    assert found.status == "stopped" and found.figures["iterations"].value <= 4
    assert 0 < found.figures["lower_bound"].value <= optimum(case, project) * (1 + 1e-7)


def test_a_short_resumed_run_simulates_as_sharply_as_the_first(batched):
    project = small(1, "independent", simulations=30, gap=0, table_effort=0, iterations=20)[1]
    first = hydroapp.run(project, "s")
    more = hydroapp.run(project, "s", iterations=1, resume=first)
    assert more.figures["iterations"] == 21 == more.tables["cuts"]["iteration"].clip(21).max()
    assert more.figures["margin"] <= 2 * first.figures["margin"] + 1e-9 * first.figures["objective"]


def test_training_goes_on_if_the_final_paths_deny_a_closed_gap(sampled, monkeypatch):
    monkeypatch.setattr(Training, "_is_worth_checking", lambda *_: True)
    monkeypatch.setattr(Training, "_check", lambda *_: 0.0)  # a check on very lucky paths
    project = small(1, "independent", simulations=20, gap=1e-3, table_effort=0)[1]
    result = hydroapp.run(project, "s", iterations=40)
    assert result.status == "converged" and result.figures["gap"] <= 1.5e-3
    assert hydroapp.run(project, "s", iterations=1).status == "iteration-limit"


def test_a_stop_within_the_simulation_keeps_the_paths_so_far(sampled):
    class Impatient(Listener):
        def should_stop(self):
            return any(text.startswith("Simulating") for text in self.said)

    project = small(1, "independent", simulations=5000, iterations=3, gap=0)[1]
    notes = " ".join(execute(freeze(project, "s"), "s", Impatient()).notes)
    assert "mean of 25 fresh paths" in notes and "stopped with 4,975 of its paths to go" in notes


def test_a_few_training_passes_give_no_gap(sampled):
    project = small(1, "independent", simulations=0, iterations=3, table_effort=0)[1]
    result = hydroapp.run(project, "s")
    assert not {"gap", "upper_bound", "margin"} & result.figures.keys()
    assert result.summary.startswith("It is too early to say") and result.figures["objective"] >= 0


def test_no_workers_given_means_the_free_cores(monkeypatch, sampled):
    from hydroapp.solver.parallel import cores, start

    monkeypatch.setattr(cores.psutil, "cpu_percent", lambda *_, **__: [100.0] * 64)
    assert cores.free_cores() == 1
    monkeypatch.setattr(start, "free_cores", lambda: 2)
    project = small(1, "independent", iterations=2, simulations=2, table_effort=0, workers=0)[1]
    assert any("took 2 free cores" in note for note in hydroapp.run(project, "s").notes)


def test_the_time_to_a_gap_extends_a_power_law():
    seconds = np.array([5.0, 12, 25, 50, 100])
    gaps = 0.04 * (seconds / 100) ** -0.5
    needed = TimeToGap.of(seconds, gaps)
    assert needed.soonest < needed.likely == pytest.approx(1600) and needed.latest > 1600
    assert TimeToGap.of(seconds, gaps, 0.02).likely == pytest.approx(400)
    assert TimeToGap.of(seconds, gaps, 0.009) is None is TimeToGap.of(seconds[:2], gaps[:2])
    assert [spoken(s) for s in (1600, 40_000, 1e9)] == ["25 minutes", "11 hours", "over 100 days"]
