"""The game in quantities once the units are committed, for one demand curve and one inflow."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from hydroapp.base.arrays import Flags, Floats
from hydroapp.solver.quadratic import Quadratic
from hydroapp.studies.commitment_game.firm import FirmModel, squares


@dataclass(frozen=True, eq=False)
class Play:
    """What every firm does in equilibrium."""

    values: list[Floats]
    duals: list[Floats]
    sold: Floats
    """[stage, firm], MWh."""
    running_costs: Floats
    """[stage, firm]."""


class Cournot:
    """The equilibrium is the maximum of one concave function, the game's potential.

    That is the area under the demand curve, less all costs, less half the slope times the square
    of each player's uncontracted sales. Its derivative by a player's sales is that player's
    marginal profit; by a price taker's, it is the price less the marginal cost. No term joins two
    stages, so discounting only weighs the columns.
    """

    def __init__(
        self, models: Sequence[FirmModel], intercept: Floats, slope: Floats, inflows: Floats
    ) -> None:
        self._models, self._intercept, self._slope = models, intercept, slope
        self._programs = [model.program(inflows) for model in models]
        ends = np.cumsum([0, *(model.size for model in models)])
        self._columns = [slice(*pair) for pair in pairwise(ends)]
        self._row_ends = np.cumsum([model.row_count for model in models])[:-1]
        self._sold = np.column_stack([model.sold for model in models]) + ends[:-1]

        hessian = sparse.block_diag([model.hessian for model in models], format="csr")
        hessian += squares(self._sold, slope, ends[-1])
        for f, model in enumerate(models):
            if model.firm.is_player:
                hessian += squares(self._sold[:, [f]], slope, ends[-1])
        weights = np.concatenate([model.weights for model in models])
        hessian = sparse.diags_array(weights) @ hessian
        self._potential = Quadratic(self._programs, hessian, "the game in quantities")
        contracted = np.column_stack([model.firm.contracted for model in models])
        self._cost = self._potential.cost + np.concatenate([m.spill_deterrent() for m in models])
        self._cost[self._sold] -= intercept[:, None] + slope[:, None] * contracted
        self._cost *= weights

    def solve(self, on: Flags) -> Play:
        """`on` is [stage, unit]."""
        lower, upper = self._potential.lower.copy(), self._potential.upper.copy()
        for model, own in zip(self._models, self._columns, strict=True):
            lower[own][model.offered], upper[own][model.offered] = model.limits(on)
        solution, duals = self._potential.solve(self._cost, lower, upper)
        values = [solution[own] for own in self._columns]
        costs = [model.running_costs(own) for model, own in zip(self._models, values, strict=True)]
        return Play(
            values, np.split(duals, self._row_ends), solution[self._sold], np.column_stack(costs)
        )

    def prices(self, play: Play) -> Floats:
        return self._intercept - self._slope * play.sold.sum(axis=1)

    def gains(self, on: Flags, play: Play) -> Floats:
        """What each player gains by solving its own problem against the others' sales."""
        gains = []
        for f, problem in enumerate(self._own_problems):
            model = self._models[f]
            residual = self.prices(play) + self._slope * play.sold[:, f]
            cost, lower, upper = problem.cost.copy(), problem.lower.copy(), problem.upper.copy()
            cost[model.sold] -= residual + self._slope * model.firm.contracted
            lower[model.offered], upper[model.offered] = model.limits(on)
            best, played = (
                (residual - self._slope * own[model.sold])
                * (own[model.sold] - model.firm.contracted)
                - model.running_costs(own)
                for own in (problem.solve(model.weights * cost, lower, upper)[0], play.values[f])
            )
            gains.append(model.weights[model.sold] @ (best - played))
        return np.array(gains)

    @cached_property
    def _own_problems(self) -> list[Quadratic]:
        return [
            Quadratic(
                [program],
                sparse.diags_array(model.weights)
                @ (model.hessian + squares(model.sold[:, None], 2 * self._slope, model.size)),
                f"the best response of '{model.firm.name}'",
            )
            for model, program in zip(self._models, self._programs, strict=True)
            if model.firm.is_player
        ]
