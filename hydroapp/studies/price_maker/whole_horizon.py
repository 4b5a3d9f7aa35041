"""The whole horizon as one MILP."""

import time

import highspy
import numpy as np

from hydroapp.base.problems import SolverError
from hydroapp.solver.compiler import compile_model
from hydroapp.solver.program import OPTIMAL, load, solve_milp
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.stopping_rules import Estimate, Limits, Stop
from hydroapp.solver.sddp.whole_horizon import WholeHorizon
from hydroapp.studies.planning.solving import TrainingOutcome
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.planning.training_log import TrainingLog
from hydroapp.studies.price_maker.model import PriceMakerModel
from hydroapp.studies.price_maker.options import PriceMakerOptions

_NOTE_EVERY = 0.2
"""Seconds."""


def solve_monolith(
    staging: Staging,
    selling: PriceMakerModel,
    stages: StagedProblem,
    options: PriceMakerOptions,
    log: TrainingLog,
) -> TrainingOutcome:
    """`stages` is the same problem by stage, which gives the plan its water values."""
    model = staging.whole_model(selling.steps, maximise=True)
    program = compile_model(model, staging.scale, "the whole horizon")
    highs = load(program, relaxed=False)
    highs.setOptionValue("mip_rel_gap", 1e-7 if options.gap is None else options.gap)
    highs.setOptionValue("time_limit", options.time_limit)
    log.limits = Limits(0, 0, seconds=options.time_limit)
    started, notes = time.perf_counter(), 0

    def watch(incumbent: float, bound: float) -> bool:
        nonlocal notes
        if (seconds := time.perf_counter() - started) < notes * _NOTE_EVERY:
            return False
        notes += 1
        log.note(notes, seconds, bound * program.money, Estimate(incumbent * program.money))
        log.flush()
        return bool(np.isfinite(incumbent)) and log.monitor.should_stop()

    status = solve_milp(highs, watch)
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        reason = highs.modelStatusToString(status)
        raise SolverError(f"the monolith found no plan ({reason}); try the lagrangian method")
    columns = np.array(highs.getSolution().col_value)
    steps = [
        int(columns[group].argmax())
        for t in range(len(stages))
        for group in selling.choices(program, t, f"stage[{t}].")
    ]
    whole = WholeHorizon(stages)
    plan = whole.valued_as(whole.relax(), whole.hold(steps))
    cost = Estimate(float(plan.costs[0]))
    bound = min(highs.getInfo().mip_dual_bound * program.money, cost.mean)
    log.note(notes + 1, time.perf_counter() - started, bound, cost)
    stops = {OPTIMAL: Stop.GAP, highspy.HighsModelStatus.kTimeLimit: Stop.TIME}
    return TrainingOutcome(stops.get(status, Stop.USER), 0, bound, cost, paths=plan)
