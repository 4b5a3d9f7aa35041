"""Solve a price-maker study by one of its five methods, and report it."""

from dataclasses import replace

import pyomo.core as pyo

from hydroapp.market.outlets import Outlets
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.studies.findings import Chart, Findings, Sheet
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.producer import REPORTED
from hydroapp.studies.planning.report import assemble
from hydroapp.studies.planning.solving import TrainingOutcome, risk_of, train
from hydroapp.studies.planning.staging import Build
from hydroapp.studies.planning.trade import clearing_notes
from hydroapp.studies.planning.training_log import TrainingLog
from hydroapp.studies.price_maker.data import StrategicFirm
from hydroapp.studies.price_maker.model import PriceMakerModel
from hydroapp.studies.price_maker.options import PriceMakerOptions
from hydroapp.studies.price_maker.report import Sales, curves_table
from hydroapp.studies.price_maker.several_areas import RevenueIteration, with_assumption
from hydroapp.studies.price_maker.subgradient import SubgradientStage
from hydroapp.studies.price_maker.whole_horizon import solve_monolith
from hydroapp.tables.project import Project

_RELAXED = (
    "This method plans on the concave hull of revenue, and it is the gap on that hull which its "
    "stopping rule measures. The objective is what the plan earns on the true revenue curve."
)


def solve(project: Project, options: PriceMakerOptions, monitor: Monitor) -> Findings:
    firm = StrategicFirm.of(project, options, monitor)
    redrawing = RevenueIteration(firm, monitor)
    outlets = _outlets(redrawing)
    curves = curves_table(firm, outlets)
    monitor.show("revenue_curves", curves)
    log = TrainingLog(firm.staging.data, monitor, maximise=True)
    log.on_path = lambda path: monitor.show("sales", Sales(firm, outlets, path).table())
    outcome = _run_method(firm, firm.selling(outlets), options, log)

    if firm.seller.is_spread:
        outcome, sales, regret = redrawing.judge(outcome)
    else:
        sales = None if outcome.paths is None else Sales(firm, outlets, outcome.paths)
    operation = sales.operation() if sales else None
    found = assemble("The firm", options, log, outcome, operation)
    found.notes.extend(firm.notes)
    if firm.seller.is_spread:
        found = with_assumption(found, sales, regret)
    if operation:
        found.notes.extend(clearing_notes(operation))
    if firm.rival_hydro:
        firm.rival_hydro.baseline.add_to(found)
        found.notes.extend(firm.rival_hydro.notes(operation))
    if options.method in ("lp-relaxation", "concave-hull"):
        found.notes.append(_RELAXED)
    found.sheets["revenue_curves"] = Sheet("Revenue curves", curves, detail=True)
    if sales is None:
        return found
    found.charts.insert(2, Chart("The firm's revenue", "sales", ["revenue"], "stack", by="block"))
    return replace(found, sheets={"sales": Sheet("The firm's sales", sales.table())} | found.sheets)


def whole_model(project: Project, options: PriceMakerOptions) -> pyo.ConcreteModel:
    firm = StrategicFirm.of(project, options, Monitor())
    selling = firm.selling(_outlets(RevenueIteration(firm, Monitor())))
    return firm.staging.whole_model(selling.steps, maximise=True)


def _outlets(redrawing: RevenueIteration) -> list[Outlets]:
    firm = redrawing.firm
    return redrawing.on_zones.outlets if firm.seller.is_spread else firm.outlets(firm.seller.lowest)


def _run_method(
    firm: StrategicFirm, selling: PriceMakerModel, options: PriceMakerOptions, log: TrainingLog
) -> TrainingOutcome:
    def staged(build: Build, exact: bool) -> StagedProblem:
        choices = selling.choices if exact else None
        programs = firm.staging.programs(build, log.monitor, options.workers)
        return firm.staging.problem(programs, REPORTED, risk_of(options), choices)

    if options.method == "lagrangian":
        return train(staged(selling.envelope, exact=True), options, log)
    exact = staged(selling.steps, exact=True)
    if options.method == "monolith":
        return solve_monolith(firm.staging, selling, exact, options, log)
    if options.method == "subgradient":
        return train(exact, options, log, stage_kind=SubgradientStage)
    relaxation = selling.steps if options.method == "lp-relaxation" else selling.hull
    return train(staged(relaxation, exact=False), options, log, real=exact)
