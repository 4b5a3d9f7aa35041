"""The figures and sentences that say what was proved, and no more."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.units import MONEY
from hydroapp.solver.sddp.stopping_rules import CONFIDENCE, Stop, relative_gap
from hydroapp.studies.findings import Figure, format_quantity
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.options import PlanningOptions
from hydroapp.studies.planning.solving import TrainingOutcome, risk_of
from hydroapp.studies.planning.time_to_gap import USABLE_GAP

_WHY = {
    Stop.GAP: "the gap was within its tolerance",
    Stop.STALL: "the bound had stalled",
    Stop.ITERATIONS: "the iteration limit was reached",
    Stop.TIME: "the time limit was reached",
    Stop.USER: "it was asked to",
}
_NOTABLE_HEAD_ERROR = 1e-3


@dataclass(frozen=True, eq=False)
class PlanningSummary:
    data: PlanningData
    options: PlanningOptions
    outcome: TrainingOutcome
    maximise: bool

    @property
    def _is_risk_averse(self) -> bool:
        return not risk_of(self.options).is_neutral and not self.data.is_known

    @property
    def _on_history(self) -> bool:
        return self.data.history is not None and self.outcome.paths is not None

    @property
    def _achieved(self) -> float | None:
        """A cost that the best policy is known, or confidently known, not to exceed."""
        if self._is_risk_averse:
            return self.outcome.risky_cost
        cost = None if self.outcome.is_a_guess else self.outcome.cost
        return cost.upper if cost and np.isfinite(cost.upper) else None

    @property
    def _bounds_cross(self) -> bool:
        """As a small sample can make them, by missing the costly paths."""
        return (
            self._achieved is not None and relative_gap(self._achieved, self.outcome.bound) > 1e-6
        )

    def figures(self) -> dict[str, Figure]:
        outcome, cost, sign = self.outcome, self.outcome.cost, -1 if self.maximise else 1
        noun = "profit" if self.maximise else "cost"
        label = noun if self.data.is_known else f"expected {noun}"
        proved, achieved = ("upper", "lower") if self.maximise else ("lower", "upper")
        of = f", risk-adjusted {noun}" if self._is_risk_averse else ""
        figures = {}
        if cost is not None:
            is_shown = not self.outcome.is_a_guess
            label = label if is_shown else f"mean {noun} in training"
            figures["objective"] = Figure(label.capitalize(), sign * cost.mean, MONEY, is_shown)
        if self._on_history and outcome.paths is not None:
            mean = sign * float(outcome.paths.costs.mean())
            figures["sampled_objective"] = figures["objective"]
            figures["objective"] = Figure(f"Mean {noun} on the record", mean, MONEY, True)
        bound = Figure(f"{proved.capitalize()} bound{of}", sign * outcome.bound, MONEY, True)
        figures[f"{proved}_bound"] = bound
        if (upper := self._achieved) is not None:
            upper = upper if self._bounds_cross else max(upper, outcome.bound)  # rounding
            label = f"{achieved.capitalize()} bound{of}"
            figures[f"{achieved}_bound"] = Figure(label, sign * upper, MONEY)
            if not self._bounds_cross:
                figures["gap"] = Figure("Gap", relative_gap(outcome.bound, upper), "%", True)
        if (risk := outcome.risk_estimate) and np.isfinite(risk.upper):
            label = f"Estimated risk-adjusted {noun}"
            figures["risk_estimate"] = Figure(label, sign * risk.mean, MONEY)
            figures["risk_margin"] = Figure("Its margin", risk.margin, MONEY)
            if risk.upper >= outcome.bound:
                gap = relative_gap(outcome.bound, risk.upper)
                figures["estimated_gap"] = Figure("Estimated gap", gap, "%", True)
        if outcome.time_to_gap:
            label = f"Training to a gap of {100 * USABLE_GAP:g} %, roughly"
            figures["seconds_to_gap"] = Figure(
                label, float(f"{outcome.time_to_gap.likely:.2g}"), "s"
            )
        if cost is not None and cost.paths > 1 and not self.outcome.is_a_guess:
            label = f"Margin at {CONFIDENCE * 100:.0f} % confidence"
            figures["margin"] = Figure(label, cost.margin, MONEY)
        figures["iterations"] = Figure("Iterations", outcome.iterations)
        return figures

    def sentence(self, subject: str, operated: dict[str, Figure]) -> str:
        """`subject` is who earns, or what costs. `operated` holds the simulation's figures."""
        figures = self.figures()
        text = {name: figure.text(self.data.currency) for name, figure in figures.items()}
        known = self.data.is_known
        verb = "earn" if self.maximise else "cost"
        parts = []
        if self.outcome.is_a_guess:
            parts.append(f"It is too early to say what this policy would {verb}.")
        elif "objective" in text:
            amount = text.get("sampled_objective", text["objective"])
            margin = f" (± {text['margin']})" if "margin" in text else ""
            ever = " over all years to come, discounted" * self.options.cyclic
            does = f"{verb}s" if known else f"can expect to {verb}"
            parts.append(f"{subject} {does} {amount}{margin}{ever}.")
        if self._on_history:
            parts.append(f"On the record the mean is {text['objective']}.")
        river = self.data.river
        if (river.end_value.any() or river.end_functions) and not self.outcome.is_a_guess:
            left = operated.get("end_value")
            worth = left.text(self.data.currency) if left else "a credit"
            how = "includes" if self.maximise else "is after taking off"
            parts.append(f"That {how} {worth} for the water left.")
        bound = text["upper_bound" if self.maximise else "lower_bound"]
        if self._is_risk_averse:
            parts.append(f"Adjusted for risk, no policy does better than {bound}.")
            if "estimated_gap" in text:
                parts.append(
                    f"So adjusted, this one {verb}s an estimated {text['risk_estimate']}, a gap of "
                    f"{text['estimated_gap']}."
                )
        elif "gap" in figures and figures["gap"].value <= 1e-6 and "margin" not in figures:
            parts.append(f"No {'plan' if known else 'policy'} does better.")
        else:
            gap = f", a gap of {text['gap']}" if "gap" in text else ""
            parts.append(f"No {'plan' if known else 'policy'} does better than {bound}{gap}.")
        if "head_error" in operated and operated["head_error"].value > _NOTABLE_HEAD_ERROR:
            value = operated["head_error_value"]
            amount = f"output worth {value.text(self.data.currency)}"
            if round(value.value) == 0:
                amount = operated["head_error_mwh"].text("")
            parts.append(f"The plan counts on {amount} that the true heads do not give.")
        return " ".join([*parts, self._why(figures)]).replace(
            "can expect to cost", "is expected to cost"
        )

    def _why(self, figures: dict[str, Figure]) -> str:
        count, why = self.outcome.iterations, _WHY[self.outcome.stop]
        if self.outcome.stop == Stop.GAP and "margin" in figures and "gap" in figures:
            is_wider = figures["gap"].value > (self.options.gap or USABLE_GAP)
            why = f"on other paths {why}" if is_wider else why
        after = f" after {count:,} iteration{'s' * (count != 1)}" if count else ""
        return f"The solver stopped{after} because {why}."

    def _risk_notes(self) -> list[str]:
        options, notes = self.options, []
        if self._is_risk_averse:
            weight, tail = (
                format_quantity(v, "%", "") for v in (options.risk_weight, options.risk_tail)
            )
            notes.append(
                f"Risk: in each stage a weight of {weight} lies on CVaR, the mean of the worst "
                f"{tail} of outcomes, and the rest on the mean. The objective is a plain mean."
            )
            if risk := self.outcome.risk_estimate:
                notes.append(
                    f"The estimated gap rests on {risk.paths} paths that draw each outcome as "
                    "often as the risk measure weighs it. It is no bound: where the cuts mistake "
                    "which outcomes are the worst, it is too small."
                )
            elif self.outcome.risky_cost is None:
                notes.append("A simulation cannot measure nested risk, so no gap is known.")
        return notes

    def _expectation_notes(self) -> list[str]:
        cost, notes = self.outcome.cost, []
        if cost is not None and cost.paths and self.outcome.paths is None:
            notes.append(
                "No simulation was run. The objective is the mean of the last training passes "
                f"({cost.paths}), whose policies were still improving."
            )
        elif cost is not None and cost.paths == 1:
            notes.append("The expectation rests on one path, so its error is unknown.")
        elif cost is not None and cost.paths:
            notes.append(
                f"The expectation is the mean of {cost.paths} fresh paths, with a control "
                "variate for their inflows, which narrows the interval without bias. The gap is "
                f"taken at the unfavourable end of the {CONFIDENCE:.0%} interval."
            )
        elif cost is not None and not self.data.is_known:
            notes.append(
                "The expectation is exact: the policy was followed along every path. The other "
                "figures and the tables are means over sampled paths."
            )
        return notes

    def notes(self) -> list[str]:
        options = self.options
        notes = [*self.data.inflows.notes, *self._risk_notes(), *self._expectation_notes()]
        if left_out := self.outcome.paths_left_out:
            notes.append(f"The simulation was stopped with {left_out:,} of its paths to go.")
        if self.outcome.time_to_gap:
            notes.append(self.outcome.time_to_gap.note())
        if regularisation := self.outcome.regularisation:
            pull = format_quantity(regularisation.pull, "%", "")
            notes.append(
                "Where cuts are sparse, decisions are regularised: each storage is pulled "
                f"towards its usual share of the stored energy, by {pull} "
                "of the water value and more when far from it. That is no part of any cost, but "
                "simulated prices and water values include it."
            )
        if not options.workers and not self.data.is_known and self.outcome.workers > 1:
            notes.append(
                f"The run took {self.outcome.workers} free cores. Another number of workers gives "
                "slightly other figures."
            )
        if self._bounds_cross:
            notes.append("The estimate is better than the bound allows, so its paths were too few.")
        if self.data.is_known and options.inflow_model != "fixed":
            notes.append(
                "Every stage has only one possible inflow, so this is a plan for that path."
            )
        if (first := self.data.repeats_from) is not None:
            notes.append(
                f"After the horizon, the stages from {self.data.horizon.label(first)} on repeat "
                "for ever. The objective and bounds count all of them, and so does each path's "
                "total, by the cuts. The tables show the horizon once."
            )
        if options.extra_stages:
            notes.append(f"The objective and bounds include {options.extra_stages} extra stages.")
        return notes
