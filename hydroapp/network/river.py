"""The hydro plants and their routes, as arrays in the model's units."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.tables.schema import OUT_OF_RIVER
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import overridden


@dataclass(frozen=True)
class Segment:
    """A stretch of a turbine's curve."""

    flow: float
    """hm3 an hour."""
    productivity: float
    """MWh/hm3."""


def full_power(curve: list[Segment]) -> float:
    """MW; negative for a pump."""
    return sum(segment.flow * segment.productivity for segment in curve)


@dataclass(frozen=True, eq=False)
class River:
    """Arrays run over plants on their last axis. Volumes are in hm3."""

    names: list[str]
    owners: list[str]
    areas: list[str]
    curves: list[list[Segment]]
    turbine_to: list[str]
    spill_to: list[str]
    min_storage: Floats
    max_storage: Floats
    initial_storage: Floats
    spill_cost: Floats
    end_value: Floats
    floor: Floats
    """[stage, plant]: the soft lower limit on storage at the stage's end."""
    ceiling: Floats
    min_release: Floats
    """[stage, plant]."""

    @classmethod
    def of(cls, project: Project, horizon: Horizon) -> "River":
        table = get_table(project, "hydro")
        names = table.texts("name")
        lowest = values_of(project, "hydro", "min_storage")
        highest = values_of(project, "hydro", "max_storage", lowest)
        floor = overridden(project, "min_storage", horizon, names, lowest)
        floor[-1] = np.maximum(floor[-1], values_of(project, "hydro", "end_storage"))
        release = values_of(project, "hydro", "min_release")
        release = overridden(project, "min_release", horizon, names, release)
        turbine_to, spill_to = routes(project)
        return cls(
            names=names,
            owners=table.texts("owner"),
            areas=table.texts("area"),
            curves=turbine_curves(project),
            turbine_to=turbine_to,
            spill_to=spill_to,
            min_storage=lowest,
            max_storage=highest,
            initial_storage=values_of(project, "hydro", "initial_storage", lowest),
            spill_cost=values_of(project, "hydro", "spill_cost"),
            end_value=values_of(project, "hydro", "end_value"),
            floor=floor,
            ceiling=overridden(project, "max_storage", horizon, names, highest),
            min_release=release * horizon.hours[:, None],
        )

    def __len__(self) -> int:
        return len(self.names)

    def only(self, plants: Sequence[int]) -> "River":
        """These plants alone. Water sent to any other leaves the river."""
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        kept = {
            name: [part[p] for p in plants] if isinstance(part, list) else part[..., list(plants)]
            for name, part in parts.items()
        }
        return replace(self, **kept)  # type: ignore[arg-type]

    def above(self, plants: Sequence[int]) -> set[int]:
        """These plants, and all whose water can reach them."""
        found = set(plants)
        for p in self.downstream_first:
            if found & {self.turbine_target[p], self.spill_target[p]}:
                found.add(p)
        return found

    def bypassed(self, plants: Sequence[int], area: str) -> "River":
        """With these plants, now in `area`, as channels: no turbine, storage, cost or limit."""
        kept = ~np.isin(np.arange(len(self)), plants)
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays = {name: part * kept for name, part in parts.items() if not isinstance(part, list)}

        def changed(own: list[Any], other: list[Any]) -> list[Any]:
            return [a if keep else b for a, b, keep in zip(own, other, kept, strict=True)]

        return replace(
            self,
            areas=changed(self.areas, [area] * len(self)),
            curves=changed(self.curves, [[]] * len(self)),
            spill_to=changed(self.spill_to, self.turbine_to),
            **arrays,
        )

    def sent(self, plants: Sequence[int], turbined: Floats, spilled: Floats) -> Floats:
        """[..., plant]: the part of these releases that `plants` deliver to each plant."""
        arriving = np.zeros_like(spilled)
        for p in plants:
            for below, water in (
                (self.turbine_target[p], turbined),
                (self.spill_target[p], spilled),
            ):
                if below is not None:
                    arriving[..., below] += water[..., p]
        return arriving

    @cached_property
    def reservoirs(self) -> Ints:
        """The plants that can store water."""
        return np.flatnonzero(self.max_storage > self.min_storage)

    @cached_property
    def turbine_target(self) -> list[int | None]:
        return self._positions(self.turbine_to)

    @cached_property
    def spill_target(self) -> list[int | None]:
        return self._positions(self.spill_to)

    @cached_property
    def downstream_first(self) -> list[int]:
        below = zip(self.turbine_target, self.spill_target, strict=True)
        graph = {p: [q for q in targets if q is not None] for p, targets in enumerate(below)}
        return list(TopologicalSorter(graph).static_order())

    @cached_property
    def productivity(self) -> Floats:
        """MWh/hm3 at each plant's best point."""
        return np.array([curve[0].productivity if curve else 0.0 for curve in self.curves])

    @cached_property
    def capacity(self) -> Floats:
        """MW."""
        return np.array([full_power(curve) for curve in self.curves])

    @cached_property
    def energy_to_sea(self) -> Floats:
        """MWh that one hm3 at each plant can yield on its best way down."""
        energy = np.zeros(len(self))
        for p in self.downstream_first:
            turbined, spilled = (
                0.0 if q is None else energy[q]
                for q in (self.turbine_target[p], self.spill_target[p])
            )
            energy[p] = max(self.productivity[p] + turbined if self.curves[p] else 0.0, spilled)
        return energy

    def _positions(self, names: list[str]) -> list[int | None]:
        position = {name: p for p, name in enumerate(self.names)}
        return [position.get(name) for name in names]


def routes(project: Project) -> tuple[list[str], list[str]]:
    """Where each plant's turbined water and spill go; "" for out of the river."""
    table = get_table(project, "hydro")
    turbine_to = table.texts("turbine_to")
    spill_to = [s or t for s, t in zip(table.texts("spill_to"), turbine_to, strict=True)]
    turbine_to, spill_to = (
        ["" if name == OUT_OF_RIVER else name for name in names] for names in (turbine_to, spill_to)
    )
    return turbine_to, spill_to


def curve_points(project: Project) -> dict[str, list[tuple[float, float, int]]]:
    """Each plant's (flow, power, row) points from `turbine_curves`, by rising flow."""
    flows, powers = (values_of(project, "turbine_curves", name) for name in ("flow", "power"))
    plants = get_table(project, "turbine_curves").texts("plant")
    points: dict[str, list[tuple[float, float, int]]] = {}
    for row in np.argsort(flows, kind="stable").tolist():
        points.setdefault(plants[row], []).append((flows[row], powers[row], row))
    return points


def turbine_curves(project: Project) -> list[list[Segment]]:
    """Each plant's curve up to `max_turbine`: from its points, or one straight segment."""
    points = curve_points(project)
    curves = []
    for name, productivity, limit in zip(
        get_table(project, "hydro").texts("name"),
        values_of(project, "hydro", "productivity").tolist(),
        values_of(project, "hydro", "max_turbine").tolist(),
        strict=True,
    ):
        if name not in points:
            curves.append([Segment(limit, productivity)] if limit > 0 else [])
            continue
        curve, reached, power = [], 0.0, 0.0
        for flow, next_power, _ in points[name]:
            if min(flow, limit) > reached:
                slope = (next_power - power) / (flow - reached)
                curve.append(Segment(min(flow, limit) - reached, slope))
            reached, power = flow, next_power
        curves.append(curve)
    return curves


def find_loop(project: Project) -> list[str] | None:
    """The plants of a loop in the river, downstream and back to the first."""
    names = get_table(project, "hydro").texts("name")
    targets = zip(*routes(project), strict=True)
    graph = {name: [t for t in to if t] for name, to in zip(names, targets, strict=True)}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return None
