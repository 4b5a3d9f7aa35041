"""The least-cost run that another study rests on: trained or reused, and with its error."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from hydroapp.base.problems import WARNING
from hydroapp.solver.sddp.policy import Paths
from hydroapp.studies.findings import PRICE, Figure, Findings, Sheet, format_quantity
from hydroapp.studies.least_cost.baseline_policy import BaselinePolicy
from hydroapp.studies.least_cost.method import dispatch_problem
from hydroapp.studies.least_cost.report import operation_of
from hydroapp.studies.monitor import Monitor, NestedMonitor
from hydroapp.studies.planning.baseline_options import BaselineOptions
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.options import PlanningOptions
from hydroapp.studies.planning.solving import train
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.planning.summary import PlanningSummary
from hydroapp.studies.planning.training_log import TrainingLog

_PATHS_OF_THE_ERROR = 30
_LEAST_SECONDS = 60.0
"""A short time limit is meant for the study itself."""
_NO_GAP, _WIDE_GAP = 1e-4, 0.03


@dataclass(frozen=True, eq=False)
class Baseline:
    paths: Paths
    operation: Operation
    gap: float
    """NaN if it could not be measured."""
    price_error: float = 0.0
    """How far the second half of training moved the mean price, along the same paths."""
    run: str = ""
    """The saved run that the policy comes from."""
    sheets: Mapping[str, Sheet] = field(default_factory=dict)
    """What lets a later run rest on the same policy."""

    @classmethod
    def of(
        cls,
        staging: Staging,
        options: BaselineOptions,
        count: int,
        monitor: Monitor,
        *,
        is_reusable: bool = True,
    ) -> "Baseline":
        """Along so many paths. It `is_reusable` if this is the least-cost study's own system."""
        aside = _Stoppable(monitor, "Least cost")
        own = PlanningOptions.like(
            options,
            risk_weight=0.0,
            polish=True,
            gap=None,
            stall=None,
            iterations=options.baseline_iterations,
            time_limit=max(options.time_limit, _LEAST_SECONDS),
            table_effort=0.0,
        )
        problem = dispatch_problem(staging, own, aside, dump_surplus=False)
        if not problem.is_sampled:
            exact = own.model_copy(update={"workers": 1, "simulations": count})
            log = TrainingLog(staging.data, NestedMonitor(monitor, "Least cost"), maximise=False)
            outcome = train(problem, exact, log)
            assert outcome.paths is not None
            gap = PlanningSummary(staging.data, exact, outcome, False).figures().get("gap")
            operation = operation_of(staging, outcome.paths)
            return cls(outcome.paths, operation, gap.value if gap else np.nan)

        log = TrainingLog(staging.data, aside, maximise=False)
        policy = BaselinePolicy.read(monitor.earlier if is_reusable else {}, problem, log)
        if policy is None or not policy.is_trained:
            sampled = own.model_copy(update={"gap": options.baseline_gap})
            policy = BaselinePolicy.train(problem, sampled, log, policy)
        aside.say("Simulating the policy")
        history = staging.data.history
        paths = policy.follow(
            problem, own.seed, count if history is None else len(history), history
        )
        operation, moved = operation_of(staging, paths), 0.0
        if policy.gap > _NO_GAP:
            few = paths["inflow"][:_PATHS_OF_THE_ERROR]
            halfway = policy.halfway().follow(problem, own.seed, len(few), few)
            change = operation.mean_prices[: len(few)] - operation_of(staging, halfway).mean_prices
            moved = abs(float(change.mean()))
        sheets = policy.sheets(problem, log) if is_reusable else {}
        return cls(paths, operation, policy.gap, moved, policy.run, sheets)

    def add_to(self, found: Findings) -> None:
        found.figures.update(self._figures())
        found.sheets.update(self.sheets)
        if self.run or not self.gap <= _NO_GAP:
            found.notes.append(self._note())

    def _figures(self) -> dict[str, Figure]:
        if not self.sheets and not self.price_error:
            return {}
        return {
            "least_cost_gap": Figure("Gap of the least-cost run", self.gap, "%"),
            "least_cost_price_error": Figure(
                "Its training error in price", self.price_error, PRICE
            ),
        }

    def _note(self) -> str:
        source = f", taken from the saved run '{self.run}'," * bool(self.run)
        gap = format_quantity(self.gap, "%", "")
        ended = "has no measured gap" if np.isnan(self.gap) else f"left a gap of {gap}"
        text = f"least-cost run{source} {ended}."
        if self.price_error:
            moved = format_quantity(self.price_error, PRICE, self.operation.data.currency)
            text += f" The second half of its training moved the mean price by {moved}."
        if self.gap <= _WIDE_GAP:
            return f"The {text}"
        return f"{WARNING}the {text} What rests on it is that rough; give it more time."


class _Stoppable(NestedMonitor):
    """Training under uncertainty can take minutes, and what it leaves is reported."""

    def should_stop(self) -> bool:
        return self._outer.should_stop()
