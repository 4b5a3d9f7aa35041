"""Train a policy, then find out what it achieves."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.solver.sddp.policy import Cuts, Paths
from hydroapp.solver.sddp.problem import Risk, StagedProblem
from hydroapp.solver.sddp.regularisation import Regularisation
from hydroapp.solver.sddp.simulation import Count
from hydroapp.solver.sddp.stage import Stage
from hydroapp.solver.sddp.stopping_rules import ENOUGH_PASSES, Estimate, Limits, Stop, relative_gap
from hydroapp.solver.sddp.training import Training
from hydroapp.solver.sddp.whole_horizon import WholeHorizon
from hydroapp.studies.planning.options import PlanningOptions, TrainingOptions
from hydroapp.studies.planning.time_to_gap import TimeToGap
from hydroapp.studies.planning.training_log import TrainingLog
from hydroapp.studies.planning.water_values import WaterValues, tabulate

_OVERTIME = 0.1
"""The share of the time limit by which the water values may pass it."""
_CONFIRMING = 1.5
"""Training goes on if the final simulation finds over so many times the gap that was asked for."""
_PATHS_AFTER_STOP = 200
"""What a run that was stopped in training still simulates."""


@dataclass(frozen=True, eq=False)
class TrainingOutcome:
    """In the engine's terms: costs, and a bound from below."""

    stop: Stop
    iterations: int
    bound: float
    cost: Estimate | None
    """What the policy is expected to cost under the inflow model."""
    risky_cost: float | None = None
    """Its risk-adjusted cost, where the tree is small enough to tell."""
    risk_estimate: Estimate | None = None
    """Elsewhere: that cost as estimated from paths that weigh the risk."""
    paths: Paths | None = None
    cuts: Cuts | None = None
    water_values: WaterValues | None = None
    regularisation: Regularisation | None = None
    workers: int = 1
    time_to_gap: TimeToGap | None = None
    paths_left_out: int = 0
    """Of the simulation, because the run was stopped."""

    @property
    def is_a_guess(self) -> bool:
        """Whether `cost` comes from a few training passes alone."""
        return self.paths is None and self.cost is not None and 0 < self.cost.paths < ENOUGH_PASSES


def risk_of(options: PlanningOptions) -> Risk:
    return Risk(options.risk_weight, options.risk_tail)


def limits_of(options: TrainingOptions, problem: StagedProblem) -> Limits:
    exact, known = problem.is_enumerable or problem.has_one_path, problem.has_one_path
    gap = (1e-4 if problem.cycle else 1e-6) if exact else 1e-2
    # Real choices leave a duality gap, beside which the bound's last digits do not matter.
    stall = (1e-6 if exact else 1e-3) if problem.has_choices else (1e-9 if exact else 2e-4)
    return Limits(
        gap=gap if options.gap is None else options.gap,
        stall=stall if options.stall is None else options.stall,
        iterations=options.iterations or ((300 if problem.cycle else 100) if known else np.inf),
        seconds=options.time_limit,
    )


def train(
    problem: StagedProblem,
    options: PlanningOptions,
    log: TrainingLog,
    real: StagedProblem | None = None,
    stage_kind: type[Stage] = Stage,
    finish: Callable[[Training], None] | None = None,
) -> TrainingOutcome:
    """If `problem` is a relaxation, `real` is the problem on which its policy is judged.

    `finish` may add cuts of its own once training has ended.
    """
    monitor = log.monitor
    log.limits, log.plans_are_real = limits_of(options, problem), real is None
    is_risk_averse = not problem.risk.is_neutral and not problem.is_deterministic
    log.costs_are_comparable = real is None and (problem.is_sampled or not is_risk_averse)
    log.gap_can_close = problem.is_sampled and not problem.has_choices and real is None
    team = options.seed, options.workers, monitor.cluster
    with Training(problem, *team, log.earlier_cuts(), log.first_iteration, stage_kind) as training:
        is_plain = problem.is_sampled and real is None and finish is None
        outcome, ended = _train(training, options, log, confirm=is_plain)
        stop = outcome.stop
        if finish:
            finish(training)
        if training.best is not None:
            outcome = replace(outcome, cuts=training.settle(), bound=training.bound)
            outcome = _finish_plan(outcome, training, real, options, log, stage_kind)
        elif real is None:
            if outcome.paths is None:
                outcome = _simulate(outcome, training, options, log)
            outcome = replace(outcome, cuts=training.policy(), bound=training.bound)
        else:
            outcome = replace(outcome, cuts=training.settle(), bound=training.bound)
            with Training(real, *team, outcome.cuts) as judged:
                judged.prime()
                outcome = _simulate(outcome, judged, options, log)
        cost = outcome.risk_estimate if is_risk_averse else outcome.cost
        if cost and outcome.paths is not None and stop not in (Stop.GAP, Stop.STALL):
            gap = relative_gap(outcome.bound, cost.upper)
            outcome = replace(outcome, time_to_gap=log.time_to_gap(gap))
        if stage_kind is Stage and options.table_effort:
            outcome = _with_water_values(outcome, training, options, log)
    seconds = training.seconds + time.perf_counter() - ended
    log.note(outcome.iterations, seconds, outcome.bound, cost)
    return outcome


def _train(
    training: Training, options: PlanningOptions, log: TrainingLog, confirm: bool
) -> tuple[TrainingOutcome, float]:
    """With when it ended. To `confirm` a closed gap takes the final simulation, which is kept."""
    confirmed = list[tuple[TrainingOutcome, float]]()

    def now(stop: Stop) -> tuple[TrainingOutcome, float]:
        log.flush()
        outcome = TrainingOutcome(
            stop, training.iteration, -np.inf, None, workers=training.workers.size
        )
        return outcome, time.perf_counter()

    def is_confirmed() -> bool:
        outcome, ended = now(Stop.GAP)
        outcome = _simulate(outcome, training, options, log)
        assert outcome.cost is not None
        if relative_gap(training.bound, outcome.cost.upper) <= _CONFIRMING * log.limits.gap:
            confirmed.append((outcome, ended))
        return bool(confirmed)

    agrees = is_confirmed if confirm else lambda: True
    stop = training.train(log.limits, options.simulations, log.watch, log.tick, agrees)
    return confirmed[0] if confirmed else now(stop)


def _with_water_values(
    outcome: TrainingOutcome, training: Training, options: PlanningOptions, log: TrainingLog
) -> TrainingOutcome:
    """And with the cuts that were made for them."""
    allowed = options.time_limit * (1 + _OVERTIME) - min(training.seconds, options.time_limit)
    deadline = time.perf_counter() + max(allowed, 2.0)

    def watch(done: float) -> bool:
        log.monitor.say("Tabulating water values", done)
        return log.monitor.should_stop() or time.perf_counter() > deadline

    watch(0)
    planned = None if outcome.paths is None else outcome.paths["storage"].mean(axis=0)
    values = tabulate(training, log.data, planned, options.table_effort, watch)
    if values is None:
        return outcome
    # With many reservoirs, the table's own cuts crowd the policy's out of the workers.
    policy = outcome.cuts if training.is_batched and outcome.cuts else training.policy()
    cuts = Cuts.join([policy, values.cuts]).distinct()
    return replace(outcome, water_values=values, cuts=cuts)


def _finish_plan(
    outcome: TrainingOutcome,
    training: Training,
    real: StagedProblem | None,
    options: PlanningOptions,
    log: TrainingLog,
    stage_kind: type[Stage],
) -> TrainingOutcome:
    """With known inflows the result is one plan, which the whole horizon can still improve."""
    plan, bound, stop = training.best, outcome.bound, outcome.stop
    assert plan is not None
    if options.polish:
        log.monitor.say("Polishing the plan")
        whole = WholeHorizon(training.problem)
        relaxed = whole.relax()
        if stage_kind is Stage:
            bound = max(bound, relaxed.value)
        if training.problem.has_choices:
            deadline = time.perf_counter() + options.time_limit - training.seconds
            plan = whole.polish(
                plan, lambda: time.perf_counter() > deadline or log.monitor.should_stop()
            )
            plan = whole.valued_as(relaxed, plan)
        else:
            plan = whole.paths(relaxed)
        if relative_gap(bound, plan.costs[0]) <= max(log.limits.gap, 1e-9):
            stop = Stop.GAP
    elif (tidy := training.simulate(1)).costs[0] <= plan.costs[0] + 1e-9 * abs(plan.costs[0]):
        plan = tidy
    elif training.problem.has_choices:
        plan = plan.with_water_values(tidy["water_value"][0])
    if real is not None:
        plan = WholeHorizon(real).realise(plan)
    cost = float(plan.costs[0])
    return replace(outcome, stop=stop, bound=min(bound, cost), cost=Estimate(cost), paths=plan)


def _simulate(
    outcome: TrainingOutcome, training: Training, options: PlanningOptions, log: TrainingLog
) -> TrainingOutcome:
    count = 1 if training.problem.has_one_path else options.simulations
    if not count:
        training.settle()
        outcome = replace(outcome, cost=training.recent_cost())
        if outcome.is_a_guess:
            return replace(outcome, cost=training.recent_cost(controlled=False))
        risk = training.recent_cost(weighing_risk=True) if training.weighs_risk else None
        return replace(outcome, risk_estimate=risk)
    monitor, enough = log.monitor, _PATHS_AFTER_STOP if outcome.stop == Stop.USER else 2

    def counting(doing: str, count: int, enough: int = enough) -> Count:
        def watch(done: int) -> bool:
            monitor.say(f"{doing}: {done} of {count} paths", done / count)
            return enough <= done < count and monitor.should_stop()

        monitor.say(doing, 0)
        return watch

    def regaining(done: float) -> bool:
        monitor.say("Retracing the saved policy", done)
        return monitor.should_stop()

    exact, risky = None, None
    training.regain(regaining)
    if training.problem.is_enumerable:
        training.settle()
        exact, risky = training.evaluate(log.limits.gap if outcome.stop == Stop.GAP else np.inf)
    training.settle()
    training.regularise(count, lambda done: monitor.say("Regularising the policy", done))
    outcome = replace(outcome, regularisation=training.regularisation)
    if training.weighs_risk:
        few = max(count // 2, 2)
        estimate = training.estimate_risk(few, counting("Simulating the risk", few))
        outcome = replace(outcome, risk_estimate=estimate)
    paths = training.simulate(count, None, counting("Simulating the policy", count))
    outcome = replace(outcome, paths_left_out=count - len(paths))
    cost = training.estimate(paths) if exact is None else Estimate(exact)
    if (history := log.data.history) is not None:
        years = len(history)
        paths = training.simulate(years, history, counting("Simulating the policy", years, years))
    return replace(outcome, cost=cost, risky_cost=risky, paths=paths)
