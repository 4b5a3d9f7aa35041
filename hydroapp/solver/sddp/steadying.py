"""Decisions that are pulled towards balanced storages, so that they do not chase thin cuts."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.balance import Balance
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.stage import Solution, Stage

_WIDTHS = np.array([0.05, 0.2, np.inf])
"""The stretches of the pull on either side of the balance, as shares of a reservoir's range."""
_STEEPNESS = np.array([1.0, 4.0, 10.0])
_LOOKS_AHEAD = 3
"""How often a decision may ask the next stage's pool for a better cut."""
_WORTH_A_SOLVE = 1e-5


@dataclass(frozen=True, eq=False)
class Steadying:
    balance: Balance
    pull: float
    """Near the balance, as a share of what stored energy is worth."""


class SteadyStage(Stage):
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

    def steadied(
        self,
        inputs: Floats,
        free: Solution,
        steadying: Steadying,
        decide: Callable[[Stage, Floats], Solution],
    ) -> Solution:
        """Decide again, near the balance that holds as much energy as the `free` solution leaves.

        The pull is no part of the solution's value.
        """
        assert self.future is not None
        balance, program, stored = steadying.balance, self.program, slice(1, 1 + len(self._targets))
        state = balance.pulled_in(self.index, free.state, 1.0)
        ranges, slopes = balance.highest - balance.lowest, self.future.cuts.highest(state)[1]
        worth = abs(float(slopes[stored] @ ranges)) / max(float(balance.energy @ ranges), 1e-12)
        near = steadying.pull * worth * balance.energy * program.water / program.money
        costs, targets = np.tile(np.outer(_STEEPNESS, near).ravel(), 2), state[stored] / self._water
        self.highs.changeColsCost(len(costs), self._stretches, costs)
        self.highs.changeRowsBounds(len(targets), self._targets, targets, targets)
        self._set(inputs)
        for _ in range(_LOOKS_AHEAD):
            solution = self._run()
            assert solution is not None
            value, cut = self.future.cut_at(solution.state)
            if value <= solution.to_come + _WORTH_A_SOLVE * abs(value):
                break
            self.enforce(cut)
        solution = decide(self, inputs)
        pulled = float(costs @ solution.columns[self._stretches]) * program.money
        return replace(solution, value=solution.value - pulled)
