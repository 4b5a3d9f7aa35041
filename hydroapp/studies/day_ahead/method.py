"""Solve a day-ahead study, finish its matrices, and value them if asked to."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from hydroapp.base.problems import raise_errors
from hydroapp.base.units import MONEY
from hydroapp.market.matrix import Curve, Matrix
from hydroapp.network.topology import node_names
from hydroapp.solver.linear import as_pyomo
from hydroapp.solver.sddp.stopping import Stop
from hydroapp.studies.day_ahead import DayAheadOptions
from hydroapp.studies.day_ahead.auction import EDITED, Auction
from hydroapp.studies.day_ahead.case import Case
from hydroapp.studies.day_ahead.end_value import SourceCuts
from hydroapp.studies.day_ahead.matrices import Finished, fixed_points
from hydroapp.studies.day_ahead.model import Bidding, BidModel, Plan
from hydroapp.studies.day_ahead.operation import Around
from hydroapp.studies.day_ahead.report import bid_sheets, report
from hydroapp.studies.day_ahead.solving import Solving
from hydroapp.studies.day_ahead.water_value_bid import water_value_curves
from hydroapp.studies.day_ahead.worth import add_worth, from_bid_day, value
from hydroapp.studies.end_cuts import Source
from hydroapp.studies.findings import Findings, Sheet, format_quantity
from hydroapp.studies.monitor import Monitor
from hydroapp.tables.project import Project

_SHOW_EVERY = 0.5
"""Seconds."""
_WORTH_GAP = 0.1
"""Ways to bid differ by little, so their plans are solved to this share of the study's gap."""
_WORTH_NODES = 20


def solve(project: Project, options: DayAheadOptions, monitor: Monitor) -> Findings:
    return _Run(project, options, monitor).findings()


def whole_model(project: Project, options: DayAheadOptions) -> pyo.ConcreteModel:
    """At the heads of the start."""
    if source := Source.of(project, options.water_values, options.horizon(project)):
        source.cuts({})  # which says that there are none
    case = Case.of(project, options)
    return as_pyomo(BidModel(case, fixed_points(case, options), Around.start(case)).program)


class _Run:
    def __init__(self, project: Project, options: DayAheadOptions, monitor: Monitor) -> None:
        self._project, self._options, self._monitor = project, options, monitor
        self._deadline, self._shown_at = time.perf_counter() + options.time_limit, -np.inf
        self._shown: Plan | None = None
        monitor.say("Making the scenario tree")
        self._sheets: dict[str, Sheet] = {}
        self._notes: list[str] = []
        self._auction, self._case = (
            Auction.of(project, options),
            Case.of(project, options, self._cuts()),
        )
        self._notes += self._case.water.notes
        self._points = fixed_points(self._case, options)
        self._edited = None
        if EDITED in monitor.earlier:
            self._edited = self._auction.bids(monitor.earlier[EDITED].frame)
            raise_errors(self._auction.problems(self._edited))

    def findings(self) -> Findings:
        options, case, monitor = self._options, self._case, self._monitor
        if monitor.is_watching:
            self._show(water_value_curves(case))
        monitor.say("Solving with units that may run by halves")
        solving = self._solving(case, self._points, options.gap)
        solving.on_progress, solving.on_relaxed = self._watch, self._watch_relaxed
        stop, plan = self._why(solving.run()), solving.plan
        monitor.say("Reducing the matrix")
        bids = self._finish(plan.curves if plan else water_value_curves(case))
        found = report(options, self._auction, solving, stop, bids, self._project.currency)
        found.sheets.update(self._sheets)
        found.notes.extend(self._notes)
        if self._edited and self._edited != {group: bid.matrix for group, bid in bids.items()}:
            found.sheets[EDITED] = self._auction.edited(self._edited)
        return found if options.worth == "none" else self._with_worth(found, plan, bids)

    def _cuts(self) -> SourceCuts | None:
        project, options = self._project, self._options
        if (source := Source.of(project, options.water_values, options.horizon(project))) is None:
            return None
        cuts = source.cuts(self._monitor.earlier)
        self._sheets.update(source.sheet(cuts))
        self._notes.append(source.note)
        return SourceCuts.of(cuts.frame, source, node_names(project))

    def _solving(self, case: Case, bidding: Bidding, gap: float) -> Solving:
        return Solving(case, bidding, gap, self._options.iterations, self._should_stop)

    def _why(self, stop: Stop) -> Stop:
        return Stop.TIME if stop == Stop.USER and not self._monitor.should_stop() else stop

    def _should_stop(self) -> bool:
        return time.perf_counter() > self._deadline or self._monitor.should_stop()

    def _watch(self, solving: Solving) -> None:
        if solving.plan is None or time.perf_counter() - self._shown_at < _SHOW_EVERY:
            return
        profit = format_quantity(solving.plan.profit, MONEY, self._project.currency)
        self._monitor.say(f"Profit {profit}, gap {format_quantity(solving.proven_gap, '%', '')}")
        if self._monitor.is_watching and solving.plan is not self._shown:
            self._shown = solving.plan
            self._show(solving.plan.curves)
        self._shown_at = time.perf_counter()

    def _watch_relaxed(self, plan: Plan) -> None:
        self._monitor.say(f"Finding the heads: power is off by up to {plan.head_error:.2f} MW")
        if self._monitor.is_watching and time.perf_counter() - self._shown_at >= _SHOW_EVERY:
            self._show(plan.curves)
            self._shown_at = time.perf_counter()

    def _show(self, curves: list[list[Curve]]) -> None:
        for name, sheet in bid_sheets(self._auction, self._finish(curves, "greedy")).items():
            self._monitor.show(name, sheet.table)

    def _finish(self, curves: list[list[Curve]], rule: str | None = None) -> dict[str, Finished]:
        rule, rules = rule or self._options.reduction, self._auction.rules
        return {
            group: Finished.of(own, rules, rule, self._points)
            for group, own in zip(self._auction.areas, curves, strict=True)
        }

    def _with_worth(
        self, found: Findings, plan: Plan | None, bids: dict[str, Finished]
    ) -> Findings:
        options, monitor = self._options, self._monitor
        self._deadline = time.perf_counter() + options.time_limit
        outcomes = self._case.forecasts.outcomes(self._project, self._case.timeline, options.worth)

        def solving(case: Case, matrices: Sequence[Matrix] | None) -> Solving:
            replanning = self._solving(case, matrices, _WORTH_GAP * options.gap)
            return replace(replanning, most_nodes=_WORTH_NODES)

        def say(done: int, count: int) -> None:
            monitor.say(f"Valuing the bid: outcome {done + 1} of {count}", done / count)

        worth = None
        if plan and (rivals := self._rivals(case := from_bid_day(plan), bids)):
            worth = value(case, rivals, outcomes, solving, say)
        if worth is None or len(worth.outcomes) < len(outcomes[0]):
            done = f"{len(worth.outcomes) if worth else 0} of {len(outcomes[0])} outcomes"
            found.notes.append(f"The valuation was stopped after {done}.")
            found = replace(found, status=self._why(Stop.USER).value)
        return add_worth(found, worth, options.worth, self._project.currency) if worth else found

    def _rivals(self, case: Case, bids: dict[str, Finished]) -> dict[str, list[Matrix]] | None:
        """The matrices to compare, all for the same state at the bid day's start."""
        options, finished = self._options, {"matrix": bids, "mean_inflow": bids}
        if np.ptp(case.scenarios.inflows, axis=0).any():
            self._monitor.say("Making a matrix from mean inflow")
            mean = case.forecasts.inflows.mean[-len(case.timeline) :]
            certain = case.facing(case.scenarios.with_inflow(mean))
            solving = self._solving(certain, self._points, options.gap)
            if solving.run() == Stop.USER or solving.plan is None:
                return None
            finished["mean_inflow"] = self._finish(solving.plan.curves)
        finished["water_value"] = self._finish(water_value_curves(case))
        rivals = {name: [bid.matrix for bid in own.values()] for name, own in finished.items()}
        if self._edited and list(self._edited.values()) != rivals["matrix"]:
            return {"edited": list(self._edited.values())} | rivals
        return rivals
