"""A two-stage program too large for its LP relaxation, solved one window of time after another.

The rows that tie the branches together make nearly all the pivots, and far fewer if only a window's
are there. Relax-and-fix finds a solution that way. Lagrangian relaxation of the other windows' rows
gives the bound.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import highspy
import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.solver.fix_and_dive import DIVE_DEPTH, FixAndDive
from hydroapp.solver.program import Program
from hydroapp.solver.warm_start import Layout

_DAMPING = 0.7
"""Of a window's multipliers, which overshoot as it does not see the others."""


@dataclass(frozen=True, eq=False)
class Window:
    rows: Ints
    """The equations that tie the branches to the `links`."""
    links: Ints
    choices: Ints
    """The integer columns that are settled with it."""


class RelaxAndFix(FixAndDive):
    """The whole LP is solved only if rounding fails, or if the bound falls short."""

    def __init__(
        self,
        program: Program,
        should_stop: Callable[[], bool],
        start: Layout | highspy.HighsBasis,
        windows: Sequence[Window],
    ) -> None:
        super().__init__(program, should_stop, start)
        self._windows = windows
        self._rows = np.concatenate([window.rows for window in windows])
        self._links = np.concatenate([window.links for window in windows])
        self._multipliers = np.zeros(len(program.row_lower))
        self._untied: highspy.HighsBasis | None = None
        """The basis without those rows. None once the whole LP is solved."""
        self._unswept = [*(window.rows for window in windows), np.zeros(0, int)]

    def successor(self, program: Program) -> FixAndDive:
        return RelaxAndFix(program, self._should_stop, self.basis, self._windows)

    def relax(self) -> bool:
        self._drop(self._lp, self._rows)
        if not super().relax():
            return False
        self._untied = self.basis
        for window in self._windows:
            self._impose(self._lp, window.rows)
            if not self.solve_lp():
                return False
            self._multipliers[window.rows] = _DAMPING * _duals(self._lp)[window.rows]
            if not self._settle(window.choices):
                return self._relax_whole()
            links = self._solution(self._lp)[window.links]
            self._lp.changeColsBounds(len(links), window.links, links, links)
        if not self._settle(self._choices):
            return self._relax_whole()
        self.relaxed = self._solution(self._lp)
        self._offer(self.relaxed, self._lp.getObjectiveValue())
        return True

    def close(self, gap: float, most_nodes: int | None = None) -> None:
        if self._untied is not None:
            self._sweep(self._untied, gap)
            if self.gap <= gap or self._should_stop() or not self._relax_whole():
                return
        super().close(gap, most_nodes)

    def keep_choices(self, solution: Floats) -> bool:
        links = solution[self._links]
        self._lp.changeColsBounds(len(links), self._links, links, links)
        return super().keep_choices(solution)

    def _settle(self, choices: Ints) -> bool:
        """One step of a dive, and then rounding. If that is infeasible, a whole dive."""
        values = self._solution(self._lp)[choices]
        limits = self._lp.getCols(len(choices), choices)[3:5]
        for depth in (1, DIVE_DEPTH):
            dived = self._descend(choices, values, 0.5, depth, may_stop=False)
            if dived is not None and self._round(choices, dived):
                return True
            self._lp.changeColsBounds(len(choices), choices, *limits)
        return False

    def _sweep(self, basis: highspy.HighsBasis, gap: float) -> None:
        """One sweep of the windows raises the bound about as far as it goes."""
        lagrangian = None
        while self._unswept and self.gap > gap and not self._should_stop():
            lagrangian = lagrangian or FixAndDive(self.program, self._should_stop, basis)
            self._raise_bound(lagrangian, self._unswept.pop())

    def _raise_bound(self, lagrangian: FixAndDive, rows: Ints) -> None:
        """Block coordinate ascent: these rows are imposed, and their multipliers found anew."""
        program, lp, multipliers = self.program, lagrangian._lp, self._multipliers
        multipliers[rows] = 0
        cost = program.cost - multipliers @ program.sparse_matrix()
        lp.changeColsCost(len(cost), np.arange(len(cost)), cost)
        lp.changeObjectiveOffset(
            program.offset + multipliers[self._rows] @ program.row_lower[self._rows]
        )
        self._drop(lp, np.setdiff1d(self._rows, rows))
        self._impose(lp, rows)
        if lagrangian.solve_lp():
            multipliers[rows] = _duals(lp)[rows]
            self.bound = max(self.bound, lp.getObjectiveValue())
            self.on_progress()

    def _relax_whole(self) -> bool:
        """If that is interrupted, all stays as it was."""
        assert self._untied is not None
        whole = FixAndDive(self.program, self._should_stop, self._untied)
        if not whole.relax():
            return False
        self._lp, self._untied = whole._lp, None
        return super().relax()

    def _impose(self, lp: highspy.Highs, rows: Ints) -> None:
        lp.changeRowsBounds(len(rows), rows, *[self.program.row_lower[rows]] * 2)

    @staticmethod
    def _drop(lp: highspy.Highs, rows: Ints) -> None:
        free = np.full(len(rows), np.inf)
        lp.changeRowsBounds(len(rows), rows, -free, free)


def _duals(lp: highspy.Highs) -> Floats:
    return np.array(lp.getSolution().row_dual)
