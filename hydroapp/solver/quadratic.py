"""Linear programs side by side under one convex quadratic objective, and Clarabel driven on it."""

from collections.abc import Sequence

import clarabel
import numpy as np
from scipy import sparse

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import SolverError
from hydroapp.solver.program import Program

# A game's payoffs move with the solution itself, whose error can be the square root of the gap.
_TOLERANCES = (1e-12, 1e-9)
"""What is asked for, and what is asked for if that fails."""
_ACCEPTED = 1e-7


class Quadratic:
    """Minimise ``x @ hessian @ x / 2 + cost @ x`` within the programs' rows and bounds.

    x is their columns end to end. Everything given and returned is in the planner's units.
    """

    def __init__(self, programs: Sequence[Program], hessian: sparse.sparray, name: str) -> None:
        def joined(part: str) -> Floats:
            return np.concatenate([getattr(program, part) for program in programs])

        self._name, self._money = name, programs[0].money
        self._unit, self._row_unit = joined("unit"), joined("row_unit")
        self.cost = joined("cost") * self._money / self._unit
        self.lower, self.upper = joined("lower") * self._unit, joined("upper") * self._unit

        # Clarabel takes equations, then upper limits; a bound is a row like any other.
        self._row_limits = joined("row_lower"), joined("row_upper")
        lower, upper = self._limits(self.lower, self.upper)
        is_equation = (lower == upper) & (np.arange(len(lower)) < len(self._row_unit))
        self._equations = np.flatnonzero(is_equation)
        self._capped = np.r_[self._equations, np.flatnonzero(np.isfinite(upper) & ~is_equation)]
        self._floored = np.flatnonzero(np.isfinite(lower) & ~is_equation)
        matrix = sparse.block_diag([program.sparse_matrix() for program in programs])
        rows = sparse.vstack([matrix, sparse.eye_array(len(self._unit))], format="csr")
        self._matrix = sparse.vstack([rows[self._capped], -rows[self._floored]], format="csc")
        scale = sparse.diags_array(self._unit)
        self._hessian = sparse.triu(scale @ hessian @ scale / self._money, format="csc")
        self._solver = self._load(self.cost, self.lower, self.upper, _TOLERANCES[0])

    def solve(self, cost: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """x, and by row what a unit more on an equation's right-hand side saves.

        The same bounds must be finite as in the programs.
        """
        self._solver.update(q=self._scaled(cost), b=self._sides(lower, upper))
        solution = self._solver.solve()
        if not _is_solved(solution):
            solution = self._load(cost, lower, upper, _TOLERANCES[1]).solve()
        if not _is_solved(solution):
            raise SolverError(
                f"Clarabel could not solve {self._name} ({solution.status}). "
                "The usual cause is inputs of very different sizes."
            )
        duals = np.zeros(len(self._row_unit))
        duals[self._equations] = solution.z[: len(self._equations)]
        values = np.clip(np.array(solution.x) * self._unit, lower, upper)
        return values, duals * self._money / self._row_unit

    def _load(
        self, cost: Floats, lower: Floats, upper: Floats, tolerance: float
    ) -> clarabel.DefaultSolver:
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.presolve_enable = False  # or the data could not be updated
        settings.tol_infeas_rel = 0.0  # a very large reservoir would pass for an unbounded one
        for name in ("tol_gap_abs", "tol_gap_rel", "tol_feas"):
            setattr(settings, name, tolerance)
            setattr(settings, f"reduced_{name}", _ACCEPTED)
        cones = [
            clarabel.ZeroConeT(len(self._equations)),
            clarabel.NonnegativeConeT(self._matrix.shape[0] - len(self._equations)),
        ]
        sides = self._sides(lower, upper)
        return clarabel.DefaultSolver(
            self._hessian, self._scaled(cost), self._matrix, sides, cones, settings
        )

    def _scaled(self, cost: Floats) -> Floats:
        return cost * self._unit / self._money

    def _limits(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Of the rows, then of the columns; scaled."""
        below, above = self._row_limits
        return (
            np.concatenate([below, lower / self._unit]),
            np.concatenate([above, upper / self._unit]),
        )

    def _sides(self, lower: Floats, upper: Floats) -> Floats:
        lower, upper = self._limits(lower, upper)
        return np.concatenate([upper[self._capped], -lower[self._floored]])


def _is_solved(solution: clarabel.DefaultSolution) -> bool:
    return solution.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)
