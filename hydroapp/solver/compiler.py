"""From a Pyomo model in the planner's units to a scaled `Program`."""

from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from hydroapp.base.arrays import Floats, Ints
from hydroapp.solver.program import Program

WATER, ENERGY, MONEY = "hm3", "MWh", "money"
"""A variable's `doc` names its unit, so that it can be scaled."""


@dataclass(frozen=True)
class Scale:
    """What counts as 1 inside the solver. Powers of two, so that scaling loses no digit."""

    water: float
    energy: float
    money: float

    @classmethod
    def of(cls, energy: float, productivity: float, price: float) -> "Scale":
        """From a stage's demand, and a typical productivity and price."""
        unit = (energy if energy > 1e-6 else 256.0) / 256
        sizes = np.array([unit / max(productivity, 1e-3), unit, unit * max(price, 1e-6) / 4])
        return cls(*_power_of_two(sizes).tolist())


def compile_model(model: pyo.ConcreteModel, scale: Scale, name: str) -> Program:
    """Every variable gets a column, used or not. A maximisation is negated."""
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    sizes = {WATER: scale.water, ENERGY: scale.energy, MONEY: scale.money, None: 1.0}
    variables, units, columns = list[pyo.Var](), list[float](), dict[str, Ints]()
    for component in model.component_objects(pyo.Var):
        columns[component.name] = np.arange(len(variables), len(variables) + len(component))
        variables += component.values()
        units += [sizes[component.doc]] * len(component)
    unit = np.array(units)

    position = {id(variable): index for index, variable in enumerate(variables)}
    used = [position[id(variable)] for variable in form.columns]
    shape = (len(used), len(variables))
    widen = sparse.csc_array((unit[used], (np.arange(len(used)), used)), shape=shape)
    matrix = form.A @ widen
    largest = abs(matrix).max(axis=1).toarray().ravel()
    # Weights and binaries carry large coefficients; a row takes its size from its other terms.
    measured = abs(matrix @ sparse.diags_array(1.0 * (unit != 1))).max(axis=1).toarray().ravel()
    row_unit = _power_of_two(np.where(measured > 0, measured, np.where(largest > 0, largest, 1)))
    matrix = sparse.csc_array(sparse.diags_array(1 / row_unit) @ matrix)

    sense = np.array([row.bound_type for row in form.rows])
    rhs = np.asarray(form.rhs, dtype=float) / row_unit
    members: dict[pyo.Constraint, list[int]] = {}
    for index, row in enumerate(form.rows):
        members.setdefault(row.constraint.parent_component(), []).append(index)
    bounds = np.array([variable.bounds for variable in variables], dtype=float) / unit[:, None]
    return Program(
        name=name,
        cost=(form.c @ widen).toarray()[0] / scale.money,
        offset=float(form.c_offset[0]) / scale.money,
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        integer=np.array([variable.is_integer() for variable in variables]),
        matrix=(matrix.indptr, matrix.indices, matrix.data),
        row_lower=np.where(sense <= 0, rhs, -np.inf),
        row_upper=np.where(sense >= 0, rhs, np.inf),
        unit=unit,
        row_unit=row_unit,
        money=scale.money,
        columns=columns,
        rows={component.name: np.array(rows) for component, rows in members.items()},
    )


def _power_of_two(values: Floats) -> Floats:
    return 2.0 ** np.round(np.log2(values))
