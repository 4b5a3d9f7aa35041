"""Decisions that are pulled towards balanced storages, so that they do not chase thin cuts."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.balance import Balance
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.stage import TIE_BREAK, Solution, Stage

PULLS = (0.003, 0.015)
"""Those that are tried."""
_WIDTHS = np.array([0.05, 0.2, np.inf])
"""The stretches of the pull on either side of the balance, as shares of a reservoir's range."""
_STEEPNESS = np.array([1.0, 4.0, 10.0])
_LEAST_WORTH = 1.0
"""Scaled: about a quarter of what one plant earns with it at a usual price."""
_LOOKS_AHEAD = 2
"""How often a decision may ask the next stage's pool for a better cut."""
_WORTH_A_SOLVE = 1e-5


@dataclass(frozen=True, eq=False)
class Regularisation:
    balance: Balance
    pull: float
    """Near the balance, as a share of what stored energy is worth."""


class RegularisedStage(Stage):
    """A stage once more, with a convex cost on each storage's distance from its balance."""

    def __init__(self, problem: StagedProblem, plain: Stage) -> None:
        super().__init__(problem, plain.index, plain.node, plain.floor)
        self.future, highs, storage = plain.future, self.highs, self.program.columns["storage"]
        ranges = (self.program.upper - self.program.lower)[storage].clip(1e-12)
        widths = np.tile(np.outer(_WIDTHS, ranges).ravel(), 2)
        self._stretches = (highs.getNumCol() + np.arange(len(widths))).astype(np.int32)
        self._targets = (highs.getNumRow() + np.arange(len(storage))).astype(np.int32)
        highs.addVars(len(widths), np.zeros(len(widths)), widths)
        signs = np.r_[1.0, np.repeat([-1.0, 1.0], len(_WIDTHS))]
        for p, column in enumerate(storage):  # storage - above + below = target
            columns = np.r_[column, self._stretches[p :: len(storage)]].astype(np.int32)
            highs.addRow(0.0, 0.0, len(columns), columns, signs)
        self._first_cut = highs.getNumRow()
        self._extra_costs = np.zeros(highs.getNumCol())
        """The pull and the tie-breaks, which are no part of a solution's value."""
        if (ties := self.program.tie_costs) is not None:
            self._extra_costs[: len(ties)] = TIE_BREAK * ties
            columns = np.arange(len(ties), dtype=np.int32)
            highs.changeColsCost(len(ties), columns, self.program.cost + TIE_BREAK * ties)

    def operate(self, inputs: Floats) -> Solution:
        """Its ties are broken already."""
        best, relaxed = self._branch(inputs)
        return replace(best, raw=relaxed.raw)

    def regularised(
        self,
        inputs: Floats,
        regularisation: Regularisation,
        decide: Callable[[Stage, Floats], Solution],
    ) -> tuple[Floats, Solution]:
        """The state that the cuts alone lead to, and a decision near the balance of its energy."""
        anywhere = np.full(len(self._targets), np.inf)
        self.highs.changeRowsBounds(len(anywhere), self._targets, -anywhere, anywhere)
        self._set(inputs)
        free = self._look_ahead(_LOOKS_AHEAD)[0].state
        state = regularisation.balance.pulled_in(self.index, free, 1.0)
        targets = state[1 : 1 + len(self._targets)] / self._water
        self.highs.changeRowsBounds(len(targets), self._targets, targets, targets)
        costs = self._extra_costs[self._stretches] = self._pulls(state, regularisation)
        self.highs.changeColsCost(len(costs), self._stretches, costs)
        solution, is_optimal = self._look_ahead(_LOOKS_AHEAD - 1)
        if not is_optimal or self.node.choices:
            solution = decide(self, inputs)
        extra = float(self._extra_costs @ solution.columns) * self.program.money
        return free, replace(solution, value=solution.value - extra)

    def _look_ahead(self, solves: int) -> tuple[Solution, bool]:
        """Solve, and take the next stage's best cut where that ends; up to so many times.

        Also gives whether the last solution violates no cut.
        """
        while True:
            solution, solves = self._run(), solves - 1
            assert solution is not None
            is_optimal = not self._separate(solution, _WORTH_A_SOLVE)
            if is_optimal or not solves:
                return solution, is_optimal

    def _pulls(self, state: Floats, regularisation: Regularisation) -> Floats:
        """By stretch, scaled. Water that the cuts think worthless is still worth keeping."""
        balance, stored = regularisation.balance, slice(1, 1 + len(self._targets))
        ranges = balance.highest - balance.lowest
        shares = balance.energy * ranges.sum() / max(float(balance.energy @ ranges), 1e-12)
        slopes = self._best_cut(state)[1][stored] * self._water / self.program.money
        worth = abs(float(slopes @ ranges)) / max(float(ranges.sum()), 1e-12)
        sides = [worth * shares, np.maximum(worth * shares, _LEAST_WORTH)]
        return regularisation.pull * np.ravel([np.outer(_STEEPNESS, side) for side in sides])
