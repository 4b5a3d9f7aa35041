"""Solve a least-cost study."""

import pyomo.core as pyo

from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.studies.findings import Findings
from hydroapp.studies.least_cost.model import REPORTED, Dispatch
from hydroapp.studies.least_cost.options import LeastCostOptions
from hydroapp.studies.least_cost.report import add_grid, operation_of
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.options import PlanningOptions
from hydroapp.studies.planning.replay import PolicyReplay
from hydroapp.studies.planning.report import assemble
from hydroapp.studies.planning.solving import risk_of, train
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.planning.training_log import TrainingLog
from hydroapp.tables.project import Project


def solve(project: Project, options: LeastCostOptions, monitor: Monitor) -> Findings:
    staging = Staging(
        PlanningData.of(project, options, options.pool_areas, earlier=monitor.earlier)
    )
    log = TrainingLog(staging.data, monitor, maximise=False)
    problem = dispatch_problem(staging, options, monitor, options.dump_surplus)
    outcome = train(problem, options, log)
    operation = None if outcome.paths is None else operation_of(staging, outcome.paths)
    found = assemble("Running the system", options, log, outcome, operation)
    if outcome.paths is not None:
        add_grid(found, staging, outcome.paths, options.dump_surplus)
    if (years := staging.data.replayed) and outcome.cuts is not None:
        return PolicyReplay(staging, log, years).add_to(found, problem, outcome)
    return found


def whole_model(project: Project, options: LeastCostOptions) -> pyo.ConcreteModel:
    staging = Staging(PlanningData.of(project, options, options.pool_areas))
    model = Dispatch(staging.river, staging.data.grid, options.dump_surplus)
    return staging.whole_model(model.build, maximise=False)


def dispatch_problem(
    staging: Staging, options: PlanningOptions, monitor: Monitor, dump_surplus: bool
) -> StagedProblem:
    build = Dispatch(staging.river, staging.data.grid, dump_surplus).build
    programs = staging.programs(build, monitor, options.workers)
    return staging.problem(programs, REPORTED, risk_of(options))
