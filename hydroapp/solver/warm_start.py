"""A first basis for a two-stage program, pieced together from those of its branches.

A pivot in a small program costs far less than one in the whole, and most pivots concern one branch.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import highspy
import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.solver.program import OPTIMAL, Program, load

TRUNK, LINK = -1, -2
_STATUSES = np.array([highspy.HighsBasisStatus(number) for number in range(5)], object)
_LOWER, _BASIC = 0, 1


@dataclass(frozen=True, eq=False)
class Layout:
    branches: Ints
    """By column: its branch, from 0; `TRUNK` if all share it; `LINK` if it ties them together."""
    chances: Floats
    """By branch."""
    states: Flags
    """The columns that are taken to be basic at first,"""
    balances: Flags
    """and the rows that decide them."""


def relaxation(program: Program) -> highspy.Highs:
    highs = load(replace(program, integer=np.zeros_like(program.integer)), relaxed=False)
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("simplex_scale_strategy", 4)  # by the largest entry
    highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex needs no set-up
    return highs


def piece_together(
    program: Program, layout: Layout, should_stop: Callable[[], bool]
) -> tuple[Floats, highspy.HighsBasis]:
    """The trunk is solved with the likeliest branch, then each branch alone, without the links."""
    pieces = _Pieces(program, layout)
    if (layout.branches == TRUNK).any():
        pieces.solve(int(layout.chances.argmax()), with_trunk=True)
    for branch in range(len(layout.chances)):
        if not should_stop():
            pieces.solve(branch)
    return pieces.values, _basis(pieces.column_status, pieces.row_status)


class _Pieces:
    def __init__(self, program: Program, layout: Layout) -> None:
        starts, rows, _ = program.matrix
        self._program, self._layout = program, layout
        self._matrix = program.sparse_matrix().tocsr()
        of_entry = np.repeat(layout.branches, np.diff(starts))
        self._row_branches = np.full(len(program.row_lower), LINK)
        np.maximum.at(self._row_branches, rows, of_entry)
        self._row_branches[rows[of_entry == LINK]] = LINK
        self.values = np.zeros(len(program.cost))
        self.column_status = np.where(layout.states, _BASIC, _LOWER)
        self.row_status = np.where(layout.balances, _LOWER, _BASIC)

    def solve(self, branch: int, with_trunk: bool = False) -> None:
        program, layout = self._program, self._layout
        columns, rows = (
            np.flatnonzero((own == branch) | (with_trunk & (own == TRUNK)))
            for own in (layout.branches, self._row_branches)
        )
        whole_rows, is_trunk = self._matrix[rows], layout.branches[columns] == TRUNK
        part = whole_rows[:, columns].tocsc()
        given = whole_rows @ (self.values * (layout.branches == TRUNK))
        highs = relaxation(
            replace(
                program,
                cost=program.cost[columns] / np.where(is_trunk, 1, layout.chances[branch]),
                lower=program.lower[columns],
                upper=program.upper[columns],
                integer=program.integer[columns],
                matrix=(part.indptr, part.indices, part.data),
                row_lower=program.row_lower[rows] - given,
                row_upper=program.row_upper[rows] - given,
            )
        )
        highs.setBasis(_basis(self.column_status[columns], self.row_status[rows]))
        highs.run()
        if highs.getModelStatus() == OPTIMAL:
            basis = highs.getBasis()
            self.column_status[columns] = [status.value for status in basis.col_status]
            self.row_status[rows] = [status.value for status in basis.row_status]
            self.values[columns] = highs.getSolution().col_value


def _basis(columns: Ints, rows: Ints) -> highspy.HighsBasis:
    """HiGHS completes one that has too few basic variables, or too many."""
    basis = highspy.HighsBasis()
    basis.col_status, basis.row_status = _STATUSES[columns].tolist(), _STATUSES[rows].tolist()
    return basis
