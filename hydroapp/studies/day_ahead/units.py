"""Turbines and pumps, each with the curve on which it can run."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.network.river import River
from hydroapp.tables.project import Project, get_table, values_of


@dataclass(frozen=True, eq=False)
class Unit:
    name: str
    plant: int
    flows: Floats
    """hm3 an hour at each point of its curve, from the least at which it runs."""
    powers: Floats
    """MW at those points and the rated head; negative for a pump."""
    lifts: bool = False
    """Whether it takes its water from the plant below, and not from its own."""
    start_cost: float = 0.0
    is_running: bool = False

    @property
    def capacity(self) -> float:
        return float(abs(self.powers[-1]))

    @property
    def min_output(self) -> float:
        return float(abs(self.powers[0]))

    @property
    def is_committed(self) -> bool:
        """Whether running or standing is a real choice."""
        return bool(self.flows[0] > 0 or self.start_cost > 0)


def units_of(project: Project, river: River) -> list[Unit]:
    """Those listed, and one for each plant that lists no turbine."""
    units = list(_listed(project, river))
    equipped = {unit.plant for unit in units if not unit.lifts}
    for p, curve in enumerate(river.curves):
        if curve and p not in equipped:
            units.append(Unit(river.names[p], p, *_plant_curve(river, p)))
    return sorted(units, key=lambda unit: unit.plant)


def _listed(project: Project, river: River) -> Iterator[Unit]:
    table = get_table(project, "hydro_units")
    least, most, start_cost = (
        values_of(project, "hydro_units", column, default)
        for column, default in (("min_output", 0.0), ("capacity", np.inf), ("start_cost", 0.0))
    )
    is_pump = (table.frame["kind"] == "pump").to_numpy()
    for row, (name, plant) in enumerate(zip(*map(table.texts, ("name", "plant")), strict=True)):
        p, place = river.names.index(plant), ("hydro_units", row + 1)
        takes_power = is_pump[row] or river.productivity[p] < 0
        flows, powers = _own_curve(project, name, takes_power)
        if not len(flows):
            if is_pump[row]:
                raise InputError(
                    Problem("a pump needs a point in unit_curves", *place, "kind", name)
                )
            if not river.capacity[p]:
                continue
            share = 1 / ((table.frame["plant"] == plant) & ~is_pump).sum()
            if np.isfinite(most[row]):
                share = most[row] / abs(river.capacity[p])
            flows, powers = (share * np.abs(values) for values in _plant_curve(river, p))
        low, high = max(least[row], powers[0]), min(most[row], powers[-1])
        if not high:
            continue
        if low > high * (1 + 1e-9):
            message = f"it would have to run at {low:g} MW or more, and can do {high:g} MW at most"
            raise InputError(Problem(message, *place, "min_output", name))
        points = np.unique(np.clip(powers, low, high))
        yield Unit(
            name,
            p,
            np.interp(points, powers, flows),
            -points if takes_power else points,
            bool(is_pump[row]),
            float(start_cost[row]),
            table.texts("running")[row] == "yes",
        )


def _plant_curve(river: River, plant: int) -> tuple[Floats, Floats]:
    steps = [(s.flow, s.flow * s.productivity) for s in river.curves[plant]]
    flows, powers = np.cumsum([(0.0, 0.0), *steps], axis=0).T
    return flows, powers


def _own_curve(project: Project, unit: str, is_pump: bool) -> tuple[Floats, Floats]:
    rows = np.flatnonzero(get_table(project, "unit_curves").frame["unit"] == unit)
    flows, powers = (values_of(project, "unit_curves", name) for name in ("flow", "power"))
    rows = rows[np.argsort(flows[rows], kind="stable")]
    flows, powers = flows[rows], powers[rows]

    def refuse(points: np.ndarray, field: str, message: str) -> None:
        if len(points):
            raise InputError(Problem(message, "unit_curves", int(points[0]) + 1, field, unit))

    refuse(rows[(flows == 0) & (powers > 0)], "flow", "there is no power without flow")
    refuse(rows[1:][np.diff(flows) == 0], "flow", "each point needs a flow of its own")
    refuse(rows[1:][np.diff(powers) <= 0], "power", "power must rise with flow")
    slopes = np.diff(powers) / np.diff(flows)
    bends = np.diff(slopes) / slopes[1:] * (-1 if is_pump else 1)
    shape = "convex: power rises ever faster" if is_pump else "concave: power never rises faster"
    refuse(rows[2:][bends > 1e-9], "power", f"from its first point on, the curve must be {shape}")
    return flows, powers
