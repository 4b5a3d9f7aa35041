"""Solve a day-ahead study, finish its matrices, and value them if asked to."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyomo.core as pyo

from hydroapp.base.problems import raise_errors
from hydroapp.base.units import MONEY
from hydroapp.market.matrix import Matrix
from hydroapp.market.staircase import Staircase
from hydroapp.network.topology import node_names
from hydroapp.solver.linear import as_pyomo
from hydroapp.solver.sddp.stopping_rules import Stop
from hydroapp.studies.day_ahead.auction import EDITED, DayAheadAuction
from hydroapp.studies.day_ahead.backtest import method as backtest
from hydroapp.studies.day_ahead.candidates.choice import Choice, best_bid, choose, planning
from hydroapp.studies.day_ahead.candidates.matrices import MatrixBuilder, fixed_points
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.data.end_value import SourceCuts
from hydroapp.studies.day_ahead.model.bidding import BidModel, BidPlan
from hydroapp.studies.day_ahead.model.delivery import deliver, from_bid_day
from hydroapp.studies.day_ahead.model.operation import HeadPoint
from hydroapp.studies.day_ahead.model.solving import BidSolver
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.studies.day_ahead.report import bid_sheets, report
from hydroapp.studies.day_ahead.supply.water_value_bid import water_value_steps
from hydroapp.studies.day_ahead.valuation import add_worth, value
from hydroapp.studies.end_cuts import SourceStage
from hydroapp.studies.findings import Findings, Sheet, format_quantity
from hydroapp.studies.monitor import Monitor
from hydroapp.tables.project import Project

_SHOW_EVERY = 0.5
"""Seconds."""


def solve(project: Project, options: DayAheadOptions, monitor: Monitor) -> Findings:
    if options.backtest_from is not None:
        return backtest.solve(project, options, monitor)
    return _Run(project, options, monitor).findings()


def whole_model(project: Project, options: DayAheadOptions) -> pyo.ConcreteModel:
    """At the heads of the start."""
    if source := SourceStage.of(project, options.water_values, options.horizon(project)):
        source.cuts({})  # which says that there are none
    case = DayAheadCase.of(project, options)
    return as_pyomo(BidModel(case, fixed_points(case, options), HeadPoint.start(case)).program)


class _Run:
    def __init__(self, project: Project, options: DayAheadOptions, monitor: Monitor) -> None:
        self._project, self._options, self._monitor = project, options, monitor
        self._deadline, self._shown_at = time.perf_counter() + options.time_limit, -np.inf
        self._shown: BidPlan | None = None
        monitor.say("Making the scenario tree")
        self._sheets: dict[str, Sheet] = {}
        self._notes: list[str] = []
        self._auction, self._case = (
            DayAheadAuction.of(project, options),
            DayAheadCase.of(project, options, self._cuts()),
        )
        self._notes += self._case.forecasts.notes + self._case.water.notes
        self._edited = None
        if EDITED in monitor.earlier:
            self._edited = self._auction.bids(monitor.earlier[EDITED].frame)
            raise_errors(self._auction.problems(self._edited))

    def findings(self) -> Findings:
        options, case, monitor = self._options, self._case, self._monitor
        if monitor.is_watching:
            self._show(None)
        monitor.say("Solving the LP relaxation")
        solving = planning(case, options, self._should_stop)
        solving.on_progress, solving.on_relaxed = self._watch, self._watch_relaxed
        stop = solving.run()
        choice = choose(case, solving.plan, options, self._should_stop, monitor.say)
        stop = self._why(stop if choice.comparison else Stop.USER)
        found = report(options, self._auction, solving, stop, choice, self._project.currency)
        found.sheets.update(self._sheets)
        found.notes.extend(self._notes)
        if self._edited and list(self._edited.values()) != choice.matrices:
            found.sheets[EDITED] = self._auction.edited(self._edited)
        return found if options.worth == "none" else self._with_worth(found, choice)

    def _cuts(self) -> SourceCuts | None:
        project, options = self._project, self._options
        if (
            source := SourceStage.of(project, options.water_values, options.horizon(project))
        ) is None:
            return None
        cuts = source.cuts(self._monitor.earlier)
        self._sheets.update(source.sheet(cuts))
        self._notes.append(source.note)
        return SourceCuts.of(cuts.frame, source, node_names(project))

    def _why(self, stop: Stop) -> Stop:
        return Stop.TIME if stop == Stop.USER and not self._monitor.should_stop() else stop

    def _should_stop(self) -> bool:
        return time.perf_counter() > self._deadline or self._monitor.should_stop()

    def _watch(self, solving: BidSolver) -> None:
        if solving.plan is None or time.perf_counter() - self._shown_at < _SHOW_EVERY:
            return
        profit = format_quantity(solving.plan.profit, MONEY, self._project.currency)
        self._monitor.say(f"Profit {profit}, gap {format_quantity(solving.proven_gap, '%', '')}")
        if self._monitor.is_watching and solving.plan is not self._shown:
            self._shown = solving.plan
            self._show(solving.plan)
        self._shown_at = time.perf_counter()

    def _watch_relaxed(self, plan: BidPlan) -> None:
        self._monitor.say(f"Finding the heads: power is off by up to {plan.head_error:.2f} MW")
        if self._monitor.is_watching and time.perf_counter() - self._shown_at >= _SHOW_EVERY:
            self._show(plan)
            self._shown_at = time.perf_counter()

    def _show(self, plan: BidPlan | None) -> None:
        """The water-value bid, through the plan's points."""
        stairs, tick = self._simple, self._case.rules.tick
        if plan:
            stairs = [
                [stair.through(curve, tick) for stair, curve in zip(*own, strict=True)]
                for own in zip(stairs, plan.curves, strict=True)
            ]
        matrices = [bid.matrix for bid in self._quick_finisher.finish(stairs)]
        for name, sheet in bid_sheets(self._auction, matrices, plan).items():
            self._monitor.show(name, sheet.table)

    @cached_property
    def _simple(self) -> list[list[Staircase]]:
        return water_value_steps(self._case)

    @cached_property
    def _quick_finisher(self) -> MatrixBuilder:
        return MatrixBuilder(self._case, self._options.model_copy(update={"reduction": "greedy"}))

    def _with_worth(self, found: Findings, choice: Choice) -> Findings:
        options, monitor = self._options, self._monitor
        self._deadline = time.perf_counter() + options.time_limit
        outcomes = self._case.forecasts.outcomes(self._project, self._case.timeline, options.worth)

        def delivered(case: DayAheadCase, matrices: Sequence[Matrix] | None) -> BidSolver:
            return deliver(case, matrices, options, self._should_stop)

        def say(done: int, count: int) -> None:
            monitor.say(f"Valuing the bid: outcome {done + 1} of {count}", done / count)

        worth = None
        if choice.plan and (rivals := self._rivals(case := from_bid_day(choice.plan), choice)):
            worth = value(case, rivals, outcomes, delivered, say)
        if worth is None or len(worth.outcomes) < len(outcomes[0]):
            done = f"{len(worth.outcomes) if worth else 0} of {len(outcomes[0])} outcomes"
            found.notes.append(f"The valuation was stopped after {done}.")
            found = replace(found, status=self._why(Stop.USER).value)
        return add_worth(found, worth, options.worth, self._project.currency) if worth else found

    def _rivals(self, case: DayAheadCase, choice: Choice) -> dict[str, list[Matrix]] | None:
        """The matrices to compare, all for the same state at the bid day's start."""
        rivals = {"matrix": choice.matrices, "mean_inflow": choice.matrices}
        if np.ptp(case.scenarios.inflows, axis=0).any():
            self._monitor.say("Making a matrix from mean inflow")
            mean = case.forecasts.inflows.mean[-len(case.timeline) :]
            options = self._options.model_copy(update={"mean_inflow": True})
            certain = case.facing(case.scenarios.with_inflow(mean))
            if not (other := best_bid(certain, options, self._should_stop)).comparison:
                return None
            rivals["mean_inflow"] = other.matrices
        rivals["water_value"] = [bid.matrix for bid in choice.candidates["water_value"]]
        if self._edited and list(self._edited.values()) != rivals["matrix"]:
            return {"edited": list(self._edited.values())} | rivals
        return rivals
