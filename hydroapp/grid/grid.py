"""Everything on the electric side, by stage: demand, offers, links, deficit and contracts."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hydroapp.base.arrays import Flags, Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.tables.project import Project, get_table, names_of, values_of
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import Series, overridden

Contracts = dict[str, tuple[Floats, Floats]]
"""By owner and stage: the MW sold forward, and the income an hour from that."""

_UNSERVED_MARKUP = 10
"""With no deficit tiers, unserved demand costs this many times the dearest offer."""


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

    def __len__(self) -> int:
        return len(self.names)

    def where(self, chosen: Flags) -> "Offers":
        steps = np.flatnonzero(chosen)
        parts: list[Any] = [
            [part[s] for s in steps] if isinstance(part, list) else part[:, steps]
            for part in vars(self).values()
        ]
        return Offers(*parts)

    def __add__(self, other: "Offers") -> "Offers":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        parts: list[Any] = [a + b if isinstance(a, list) else np.hstack([a, b]) for a, b in pairs]
        return Offers(*parts)

    def owned_by(self, owners: list[str]) -> Flags:
        return np.array([owner in owners for owner in self.owners], dtype=bool)


@dataclass(frozen=True)
class Link:
    source: int
    target: int
    capacity: float
    cost: float


@dataclass(frozen=True, eq=False)
class Grid:
    areas: list[str]
    blocks: list[str]
    hours: Floats
    """[stage, block]."""
    demand: Floats
    """[stage, block, area], MWh."""
    offers: Offers
    links: list[Link]
    deficit_depth: Floats
    """Each tier's share of demand, cheapest tier first."""
    deficit_cost: Floats

    @classmethod
    def of(cls, project: Project, horizon: Horizon) -> "Grid":
        series = Series.of(project, "demand", horizon)
        if not series.names:
            raise InputError(Problem("there is no demand; add a column for each area", "demand"))
        areas = areas_of(project)
        demand = np.zeros((len(horizon), len(areas)))
        demand[:, : len(series.names)] = series.totals(horizon)
        blocks, duration, load = load_blocks(project)
        ends = (get_table(project, "links").texts(end) for end in ("from", "to"))
        numbers = (values_of(project, "links", name).tolist() for name in ("capacity", "cost"))
        costs = values_of(project, "deficit", "cost")
        order = np.argsort(costs, kind="stable")
        return cls(
            areas=areas,
            blocks=blocks,
            hours=np.outer(horizon.hours, duration),
            demand=demand[:, None, :] * (duration * load)[:, None],
            offers=offers_of(project, horizon),
            links=[
                Link(areas.index(source), areas.index(target), capacity, cost)
                for source, target, capacity, cost in zip(*ends, *numbers, strict=True)
            ],
            deficit_depth=values_of(project, "deficit", "depth")[order],
            deficit_cost=costs[order],
        )

    @classmethod
    def without_demand(
        cls, project: Project, horizon: Horizon, areas: list[str], highest_price: float
    ) -> "Grid":
        """For a producer that sells at given prices."""
        blocks, duration, _ = load_blocks(project)
        return cls(
            areas=areas,
            blocks=blocks,
            hours=np.outer(horizon.hours, duration),
            demand=np.zeros((len(horizon), len(blocks), len(areas))),
            offers=offers_of(project, horizon),
            links=[],
            deficit_depth=np.ones(1),
            deficit_cost=np.array([_UNSERVED_MARKUP * max(highest_price, 1.0)]),
        )

    def pooled(self) -> "Grid":
        """As one area, with no links."""
        if len(self.areas) == 1:
            return self
        return replace(
            self, areas=["All areas"], demand=self.demand.sum(axis=2)[..., None], links=[]
        )

    def area(self, name: str) -> int:
        """The position of a plant's area."""
        return self.areas.index(name) if len(self.areas) > 1 else 0

    @property
    def unserved_cost(self) -> float:
        """The price of demand that neither offers nor deficit tiers cover."""
        dearest = float(self.offers.cost.max(initial=1.0))
        if len(self.deficit_cost):
            return max(float(self.deficit_cost[-1]), dearest)
        return _UNSERVED_MARKUP * max(dearest, 100.0)


def areas_of(project: Project) -> list[str]:
    """The areas with demand, then the others. A lone demand column stands for the one area."""
    areas = names_of(project, "area")
    demand = get_table(project, "demand").value_columns
    if len(demand) == 1 and len(areas) <= 2 and not len(get_table(project, "links")):
        plants = (get_table(project, name).texts("area") for name in PLANT_TABLES)
        named = {area for column in plants for area in column if area}
        if len(named) <= 1:
            return list(named) or demand
    return areas


PLANT_TABLES = ("hydro", "thermal", "renewables")


def load_blocks(project: Project) -> tuple[list[str], Floats, Floats]:
    """The blocks' names, shares of the hours, and loads against a mean of 1."""
    names = get_table(project, "blocks").texts("name")
    if not names:
        return ["All hours"], np.ones(1), np.ones(1)
    duration, load = (values_of(project, "blocks", name) for name in ("duration", "load"))
    duration = duration / duration.sum()
    return names, duration, load / (duration @ load)


def offers_of(project: Project, horizon: Horizon) -> Offers:
    return _thermal(project, horizon) + _renewables(project, horizon)


def contracts_of(project: Project, horizon: Horizon) -> Contracts:
    table = get_table(project, "contracts")
    names, owners = table.texts("name"), np.array(table.texts("owner"))
    volume, price = (
        overridden(project, f"contract_{n}", horizon, names, values_of(project, "contracts", n))
        for n in ("volume", "price")
    )
    return {
        owner: (
            volume[:, owners == owner].sum(axis=1),
            (volume * price)[:, owners == owner].sum(axis=1),
        )
        for owner in dict.fromkeys(owners.tolist())
    }


def _thermal(project: Project, horizon: Horizon) -> Offers:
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
        must_run=np.minimum(values_of(project, "thermal", "min_output"), capacities),
        capacity=capacities,
        cost=costs[:, plant] + (cost - cheapest[plant]),
    )


def _renewables(project: Project, horizon: Horizon) -> Offers:
    table = get_table(project, "renewables")
    names = table.texts("name")
    output = values_of(project, "renewables", "output")
    output = overridden(project, "renewable_output", horizon, names, output)
    zeros = np.zeros_like(output)
    sources = ["Renewable"] * len(names)
    return Offers(names, table.texts("owner"), table.texts("area"), sources, zeros, output, zeros)
