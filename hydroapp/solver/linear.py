"""Linear programs written a vector at a time, for models too large to build term by term."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.solver.program import Program

Numbers = Floats | Flags | float


@dataclass(frozen=True, eq=False)
class Linear:
    """A vector of expressions, ``matrix @ x + constant``. Arithmetic works as on an array."""

    matrix: sparse.csr_array
    constant: Floats

    __array_ufunc__ = None  # so that `array * expression` comes here

    @classmethod
    def zeros(cls, size: int) -> "Linear":
        return cls(sparse.csr_array((size, 0)), np.zeros(size))

    def __add__(self, other: "Linear | Numbers") -> "Linear":
        if not isinstance(other, Linear):
            return Linear(self.matrix, self.constant + other)
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        return Linear(self.widened(width) + other.widened(width), self.constant + other.constant)

    def __mul__(self, factor: Numbers) -> "Linear":
        scaled, factors = self.matrix.copy(), np.broadcast_to(factor, self.constant.shape)
        scaled.data *= np.repeat(factors, np.diff(scaled.indptr))
        return Linear(scaled, self.constant * factor)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: "Linear | Numbers") -> "Linear":
        return self + other * -1.0

    def __getitem__(self, rows: Ints | slice) -> "Linear":
        return Linear(self.matrix[rows], self.constant[rows])

    def __rmatmul__(self, operator: Any) -> "Linear":
        return Linear(sparse.csr_array(operator @ self.matrix), operator @ self.constant)

    def total(self, weights: Numbers = 1.0) -> "Linear":
        """The weighted sum, as a vector of one."""
        return sparse.csr_array(np.ones((1, len(self.constant))) * weights) @ self

    @property
    def columns(self) -> Ints:
        """Of a variable."""
        return self.matrix.indices

    def value(self, solution: Floats) -> Floats:
        return self.widened(len(solution)) @ solution + self.constant

    def widened(self, width: int) -> sparse.csr_array:
        """With columns for the variables that were declared after it."""
        parts = self.matrix.data, self.matrix.indices, self.matrix.indptr
        return sparse.csr_array(parts, shape=(len(self.constant), width))


class Model:
    """Collects variables and constraints. Those given the same name follow one another."""

    def __init__(self, name: str) -> None:
        self._name, self._width = name, 0
        self._columns: dict[str, list[int]] = {}
        self.entries: list[int] = []
        """By column: its place in its variable."""
        self._domains: list[Floats] = []
        self._rows: list[tuple[str, Linear, float, float]] = []

    def variable(
        self,
        name: str,
        size: int,
        lower: Numbers = 0.0,
        upper: Numbers = np.inf,
        integer: bool = False,
    ) -> Linear:
        """Entries that can only be 0 get no column."""
        domain = np.array([np.full(size, value, float) for value in (lower, upper, integer)])
        is_free = domain[:2].any(axis=0)
        columns = np.arange(self._width, self._width + is_free.sum())
        self._width += len(columns)
        self._columns.setdefault(name, []).extend(columns.tolist())
        self.entries += np.flatnonzero(is_free).tolist()
        self._domains.append(domain[:, is_free])
        parts = np.ones(len(columns)), columns, np.r_[0, np.cumsum(is_free)]
        return Linear(sparse.csr_array(parts, shape=(size, self._width)), np.zeros(size))

    def equal(self, name: str, left: Linear, right: Linear | Numbers) -> None:
        self._rows.append((name, left - right, 0.0, 0.0))

    def at_most(self, name: str, left: Linear, right: Linear | Numbers) -> None:
        self._rows.append((name, left - right, -np.inf, 0.0))

    def at_least(self, name: str, left: Linear, right: Linear | Numbers) -> None:
        self._rows.append((name, left - right, 0.0, np.inf))

    def maximise(self, profit: Linear) -> Program:
        """The program minimises its negative."""
        names, sides, lowest, highest = zip(*self._rows, strict=True)
        sizes = [len(side.constant) for side in sides]
        constant, named = np.concatenate([side.constant for side in sides]), np.repeat(names, sizes)
        matrix = sparse.vstack([side.widened(self._width) for side in sides]).tocsc()
        matrix.eliminate_zeros()
        lower, upper, integer = np.hstack(self._domains)
        return Program(
            name=self._name,
            cost=-profit.widened(self._width).toarray()[0],
            offset=-float(profit.constant[0]),
            lower=lower,
            upper=upper,
            integer=integer > 0,
            matrix=(matrix.indptr, matrix.indices, matrix.data),
            row_lower=np.repeat(lowest, sizes) - constant,
            row_upper=np.repeat(highest, sizes) - constant,
            unit=np.ones(self._width),
            row_unit=np.ones(len(constant)),
            money=1.0,
            columns={name: np.array(columns, int) for name, columns in self._columns.items()},
            rows={name: np.flatnonzero(named == name) for name in dict.fromkeys(names)},
        )


def as_pyomo(program: Program) -> pyo.ConcreteModel:
    """What `Model.maximise` made, for export. A name is either a variable's or a constraint's."""
    model, variables = pyo.ConcreteModel(), {}
    for name, columns in program.columns.items():
        model.add_component(name, family := pyo.Var(range(len(columns))))
        for column, variable in zip(columns.tolist(), family.values(), strict=True):
            variable.domain = pyo.Integers if program.integer[column] else pyo.Reals
            variable.bounds = program.lower[column], program.upper[column]
            variables[column] = variable

    def total(columns: Ints, factors: Floats) -> pyo.Expression:
        terms = zip(columns.tolist(), factors.tolist(), strict=True)
        return pyo.quicksum(factor * variables[column] for column, factor in terms)

    matrix = program.sparse_matrix().tocsr()
    for name, members in program.rows.items():
        model.add_component(name, family := pyo.ConstraintList())
        for row in members[np.diff(matrix.indptr)[members] > 0].tolist():
            terms = slice(*matrix.indptr[row : row + 2])
            side = total(matrix.indices[terms], matrix.data[terms])
            lowest, highest = program.row_lower[row], program.row_upper[row]
            family.add(side == lowest if lowest == highest else (lowest, side, highest))
    used = np.flatnonzero(program.cost)
    profit = total(used, -program.cost[used]) - program.offset
    model.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return model
