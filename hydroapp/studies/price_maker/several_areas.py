"""A firm in several areas, whose revenue is no sum of curves.

Curves are drawn through a plan, a plan is made on them, and the market's true clearing judges it.
Under uncertainty that is done for the mean inflows, and gives the curves that the policy trains on.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import SolverError
from hydroapp.market.outlets import Outlets
from hydroapp.solver.program import Program
from hydroapp.solver.sddp.problem import Node, Risk
from hydroapp.solver.sddp.stopping_rules import Estimate
from hydroapp.solver.sddp.whole_horizon import WholeHorizon
from hydroapp.studies.findings import Figure, Findings, format_quantity
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.producer import REPORTED
from hydroapp.studies.planning.solving import TrainingOutcome
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.price_maker.data import StrategicFirm
from hydroapp.studies.price_maker.report import Sales
from hydroapp.studies.price_maker.sales_program import blank_program, with_steps
from hydroapp.uncertainty.process import InflowProcess

_MOST_REDRAWINGS, _MOST_PASSES, _MOST_IMPROVED = 3, 4, 3
_WORTH_HAVING = 1e-5
_PATHS_OF_THE_MEAN = 200


@dataclass(frozen=True, eq=False)
class RevenueIteration:
    firm: StrategicFirm
    monitor: Monitor

    @cached_property
    def _tried(self) -> list[Sales]:
        """The best plan on curves by zone from each trial output, the most profitable first."""
        plans, outputs = list[Sales](), self.firm.seller.trial_outputs()
        for output in outputs:
            self.monitor.say("Drawing the revenue curves", len(plans) / len(outputs))
            plan = self._plan(self.firm.outlets(output))
            for _ in range(_MOST_REDRAWINGS):
                if self.monitor.should_stop():
                    break
                redrawn = self._plan(self.firm.outlets(plan.by_area[0]))
                if not _is_better(redrawn, plan):
                    break
                plan = redrawn
            plans.append(plan)
            if self.monitor.should_stop():
                break
        return sorted(plans, key=lambda plan: -plan.profits[0])

    @property
    def on_zones(self) -> Sales:
        """The best of them, whose curves the study's method is given."""
        return self._tried[0]

    def judge(self, outcome: TrainingOutcome) -> tuple[TrainingOutcome, Sales | None, float]:
        """What training found, at the true clearing's prices; its sales; and its regret."""
        if outcome.paths is None or outcome.cost is None:
            return outcome, None, np.nan
        sales = Sales(self.firm, self.on_zones.outlets, outcome.paths)
        data = self.firm.staging.data
        if data.is_known and data.repeats_from is None:
            starts = {round(float(s.profits[0]), 2): s for s in (*self._tried, sales)}
            improved = (
                self._improved(starts[p]) for p in sorted(starts)[: -_MOST_IMPROVED - 1 : -1]
            )
            sales, gain = max(improved, key=lambda pair: pair[0].profits[0])
            cost, judged = Estimate(-float(sales.profits[0])), sales
        else:
            missing = Estimate.of(sales.overstated) if len(sales.paths) > 1 else None
            cost = outcome.cost.plus(missing or Estimate(float(sales.overstated[0])))
            judged = self.on_zones
            gain = self._improved(judged)[0].profits[0] - judged.profits[0]
        paths = replace(sales.paths, costs=-sales.profits)
        outcome = replace(outcome, cost=cost, paths=paths, bound=min(outcome.bound, cost.mean))
        return outcome, sales, gain / max(abs(judged.profits[0]), 1.0)

    def _improved(self, plan: Sales) -> tuple[Sales, float]:
        """By exact changes in one area at a time, and by new curves; and the last pass's gain."""
        gain, areas = 0.0, len(self.firm.seller.areas)
        for done in range(_MOST_PASSES):
            before = plan
            for area in range(areas + 1):
                self.monitor.say("Checking against the true clearing", done / _MOST_PASSES)
                if self.monitor.should_stop():
                    return plan, np.nan
                held = plan.by_area[0]
                try:
                    new = self._plan(
                        self._alone(area, held) if area < areas else self.firm.outlets(held)
                    )
                except SolverError:  # held to the last digit, a cascade may have no room to move
                    continue
                plan = new if _is_better(new, plan) else plan
            if not (gain := float(plan.profits[0] - before.profits[0])):
                break
        return plan, gain

    def _alone(self, area: int, held: Floats) -> list[Outlets]:
        return [
            Outlets.join([self.firm.residual(t, b).alone(area, q) for b, q in enumerate(blocks)])
            for t, blocks in enumerate(held)
        ]

    @cached_property
    def _staging(self) -> Staging:
        data = self.firm.staging.data
        mean = data.inflows.sample(_PATHS_OF_THE_MEAN, np.random.default_rng(0)).mean(axis=0)
        return Staging(replace(data, inflows=InflowProcess.known(mean), repeats_from=None))

    @cached_property
    def _blanks(self) -> list[Program]:
        seller, stages = self.firm.seller, range(len(self.firm.staging.data.horizon))
        return [blank_program(self.firm.staging, seller.offers, seller.areas, t) for t in stages]

    def _plan(self, outlets: list[Outlets]) -> Sales:
        programs = map(with_steps, self._blanks, outlets)
        nodes = [
            [Node(program, openings, choices)]
            for (program, choices), openings in zip(
                programs, self._staging.data.inflows.stages, strict=True
            )
        ]
        problem = self._staging.chained(nodes, None, REPORTED, Risk())
        return Sales(self.firm, outlets, WholeHorizon(problem).search(self.monitor.should_stop)[0])


def _is_better(plan: Sales, than: Sales) -> bool:
    return bool(plan.profits[0] > than.profits[0] + _WORTH_HAVING * abs(than.profits[0]))


def with_assumption(found: Findings, sales: Sales | None, regret: float) -> Findings:
    """The bound is one on the curves, and says so."""
    for name, label in (("upper_bound", "Upper bound"), ("gap", "Gap")):
        if name in found.figures:
            found.figures[name] = replace(found.figures[name], label=f"{label}, on the curves")
    found.notes.append(
        "The firm has plants in several areas. It plans on a revenue curve for each zone of areas "
        "with no congestion between them, with its output in other zones held. Bounds and water "
        "values are those of the curves. "
        + ("The profit is too." if sales is None else "Profit and prices are the true clearing's.")
    )
    said = ""
    if sales is not None and np.isfinite(regret):
        found.figures["regret"] = Figure("Regret in the true clearing", regret, "%", True)
        where = "" if sales.firm.staging.data.is_known else ", at mean inflows,"
        said = (
            f" In the true clearing{where} changing one area's output at a time was found to add "
            f"{format_quantity(regret, '%', '')}; a joint change might add more."
        )
    for noun in ("plan", "policy"):
        found = replace(
            found,
            summary=found.summary.replace(
                f"No {noun} does", f"On its revenue curves no {noun} does"
            ),
        )
    return replace(found, summary=found.summary + said)
