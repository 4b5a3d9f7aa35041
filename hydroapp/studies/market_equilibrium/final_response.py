"""The final check of one agent: a best response trained afresh, a step at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.stopping import Estimate, relative_gap
from hydroapp.solver.sddp.training import Training
from hydroapp.solver.sddp.whole import WholeHorizon
from hydroapp.solver.sddp.worker import Worker
from hydroapp.studies.findings import format_quantity
from hydroapp.studies.market_equilibrium import MOST_FINAL_ITERATIONS, EquilibriumOptions
from hydroapp.studies.planning.solving import limits_of
from hydroapp.studies.planning.water_values import FILLINGS


@dataclass(frozen=True)
class FinalResponse:
    profit: float
    """The mean of the scenarios."""
    gap: float
    """How much more its bound would allow, in money."""


def train_final_response(
    problem: StagedProblem,
    storage_range: tuple[Floats, Floats],
    options: EquilibriumOptions,
    least_profit: float,
) -> Iterator[str | FinalResponse]:
    """Says what it is doing between steps, and ends with the response.

    Gaps are shares of the profit, or of `least_profit` if that is more, as regret is.
    """
    limits = replace(limits_of(options, problem), least_size=least_profit)
    if not np.isfinite(limits.iterations):
        limits = replace(limits, iterations=MOST_FINAL_ITERATIONS)
    with Training(problem, options.seed) as training:
        for _ in training.rounds(limits, options.simulations):
            yield _progress(training, least_profit)
        yield "adding cuts from empty to full"  # which about halves the gap that is left
        levels = np.linspace(*storage_range, len(FILLINGS))
        states = np.insert(levels, 0, 1.0, axis=1)
        training.survey(np.tile(states, (len(problem) - 1, 1, 1)))
        yield "measuring the gap"
        cuts = training.settle()
        cost, bound = _cost_and_bound(training, options.simulations)
    yield "following the scenarios"
    costs = Worker(problem, cuts, [0]).follow_nodes(real=True)[0]
    if problem.is_deterministic:
        costs = np.minimum(costs, cost)
    yield FinalResponse(-float(costs.mean()), max(cost - bound, 0.0))


def _progress(training: Training, least_profit: float) -> str:
    text, cost = f"iteration {training.iteration}", training.recent_cost()
    # A few lucky paths can cost less than the bound, which says nothing of the gap.
    if cost is None or (cost.paths and cost.mean < training.bound):
        return text
    gap = relative_gap(training.bound, cost.mean, least_profit)
    return f"{text}, gap {format_quantity(gap, '%', '')}"


def _cost_and_bound(training: Training, simulations: int) -> tuple[float, float]:
    """What the policy costs, at the unfavourable end if it is sampled, and what none can beat."""
    if training.best is not None:
        whole = WholeHorizon(training.problem)
        relaxed = whole.relax()
        cost = relaxed.value
        if training.problem.has_choices:
            cost = float(whole.polish(training.best, give_up=lambda: False).costs[0])
        return cost, max(training.bound, relaxed.value)
    if not simulations:
        estimate = training.recent_cost()
        assert estimate is not None
    elif training.problem.is_enumerable:
        estimate = Estimate(training.evaluate()[0])
    else:
        estimate = training.estimate(training.simulate(simulations))
    return estimate.upper if np.isfinite(estimate.upper) else estimate.mean, training.bound
