"""What thermal and renewable plants offer."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.grid.blocks import Blocks
from hydroapp.tables.project import Project, get_table, names_of, values_of
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import overridden


@dataclass(frozen=True, eq=False)
class Offers:
    """The steps that thermal and renewable plants offer. Arrays are [stage, step]."""

    names: list[str]
    owners: list[str]
    areas: list[str]
    sources: list[str]
    """`Thermal`, `Renewable`, or whatever else a study treats as an offer."""
    must_run: Floats
    """MW, part of the capacity."""
    capacity: Floats
    cost: Floats
    shape: Floats
    """[stage, block, step]: each load block's MW against the stage's mean."""

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def block_capacity(self) -> Floats:
        """[stage, block, step], in MW."""
        return self.capacity[:, None] * self.shape

    def steps_of(self, table: str, plant: str) -> list[int]:
        """Those of a plant in the table `thermal` or `renewables`."""
        wanted = plant, {"thermal": "Thermal", "renewables": "Renewable"}.get(table)
        return [
            j for j, own in enumerate(zip(self.names, self.sources, strict=True)) if own == wanted
        ]

    @property
    def _parts(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]

    def where(self, chosen: Flags) -> "Offers":
        steps = np.flatnonzero(chosen)
        parts: list[Any] = [
            [part[s] for s in steps] if isinstance(part, list) else part[..., steps]
            for part in self._parts
        ]
        return Offers(*parts)

    def __add__(self, other: "Offers") -> "Offers":
        pairs = zip(self._parts, other._parts, strict=True)
        parts: list[Any] = [
            a + b if isinstance(a, list) else np.concatenate([a, b], axis=-1) for a, b in pairs
        ]
        return Offers(*parts)

    def owned_by(self, owners: list[str]) -> Flags:
        return np.array([owner in owners for owner in self.owners], dtype=bool)


def offers_of(project: Project, horizon: Horizon) -> Offers:
    blocks = Blocks.of(project, horizon)
    return _thermal(project, horizon, blocks) + _renewables(project, horizon, blocks)


def _thermal(project: Project, horizon: Horizon, blocks: Blocks) -> Offers:
    table = get_table(project, "thermal")
    names, plants = table.texts("name"), names_of(project, "thermal")
    position = {name: index for index, name in enumerate([*plants, ""])}
    plant = np.array([position[name] for name in names], dtype=int)
    capacity, cost = (values_of(project, "thermal", name) for name in ("capacity", "cost"))

    # A series gives a plant's whole capacity and its cheapest step's cost. Its steps keep their
    # shares of the capacity and their distances from that cost.
    whole = np.bincount(plant, capacity, len(position)).astype(float)
    cheapest = np.full(len(position), np.inf)
    np.minimum.at(cheapest, plant, cost)
    even = 1 / np.bincount(plant, minlength=len(position))[plant]
    share = np.divide(capacity, whole[plant], out=even, where=whole[plant] > 0)
    capacities = overridden(project, "thermal_capacity", horizon, list(position), whole)
    costs = overridden(project, "thermal_cost", horizon, list(position), cheapest)
    capacities = capacities[:, plant] * share

    def of_plant(column: str) -> list[str]:
        """A step with a blank takes what another step of its plant says."""
        given = {n: text for n, text in zip(names, table.texts(column), strict=True) if text}
        return [given.get(name, "") for name in names]

    return Offers(
        names=names,
        owners=of_plant("owner"),
        areas=of_plant("area"),
        sources=["Thermal"] * len(names),
        must_run=_must_run(project, horizon, plant, capacities),
        capacity=capacities,
        cost=costs[:, plant] + (cost - cheapest[plant]),
        shape=np.ones((*blocks.hours.shape, len(names))),
    )


def _renewables(project: Project, horizon: Horizon, blocks: Blocks) -> Offers:
    table = get_table(project, "renewables")
    names = table.texts("name")
    output = values_of(project, "renewables", "output")
    output = overridden(project, "renewable_output", horizon, names, output)
    zeros = np.zeros_like(output)
    sources = ["Renewable"] * len(names)
    labels = names, table.texts("owner"), table.texts("area"), sources
    return Offers(*labels, zeros, output, zeros, blocks.output_shapes(project, names))


def _must_run(project: Project, horizon: Horizon, plant: Ints, capacities: Floats) -> Floats:
    """[stage, step]. A minimum over time is a whole plant's, and fills its cheapest steps first."""
    least, costs = (values_of(project, "thermal", name) for name in ("min_output", "cost"))
    must_run, plants = np.minimum(least, capacities), names_of(project, "thermal")
    usual = np.bincount(plant, least, len(plants))[: len(plants)].astype(float)
    dated = overridden(project, "thermal_min_output", horizon, plants, usual)
    for p in np.flatnonzero((dated != usual).any(axis=0)):
        steps = np.flatnonzero(plant == p)
        steps = steps[np.argsort(costs[steps], kind="stable")]
        sizes = capacities[:, steps]
        filled = np.clip(dated[:, [p]] - (sizes.cumsum(axis=1) - sizes), 0, sizes)
        must_run[:, steps] = np.where(dated[:, [p]] == usual[p], must_run[:, steps], filled)
    return must_run
