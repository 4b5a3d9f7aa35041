"""Everything on the electric side, by stage and load block."""

from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.grid.areas import areas_of
from hydroapp.grid.blocks import ALL_HOURS, Blocks
from hydroapp.grid.links import Link, links_of
from hydroapp.grid.offers import Offers, offers_of
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.tables.schema import BY_BLOCK
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import Series

_UNSERVED_MARKUP = 10
"""With no deficit tiers, unserved demand costs this many times the dearest offer."""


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
    """[stage, block, area, tier]: each tier's share of demand, cheapest tier first."""
    deficit_cost: Floats

    @classmethod
    def of(cls, project: Project, horizon: Horizon) -> "Grid":
        series = Series.of(project, "demand", horizon)
        if not series.names:
            raise InputError(Problem("there is no demand; add a column for each area", "demand"))
        areas, blocks = areas_of(project), Blocks.of(project, horizon)
        totals = np.zeros((len(horizon), len(areas)))
        totals[:, : len(series.names)] = series.totals(horizon)
        # The one area may have another name than its column of demand, and answers to both.
        shaped = {c.rpartition(BY_BLOCK)[0] for c in get_table(project, "block_load").value_columns}
        labels = series.names if len(areas) == 1 and series.names[0] in shaped else areas
        demand = totals[:, None] * (blocks.shares[..., None] * blocks.load_shapes(project, labels))
        depth, cost = deficit_tiers(project, areas)
        return cls(
            areas=areas,
            blocks=blocks.names,
            hours=blocks.hours,
            demand=demand,
            offers=offers_of(project, horizon),
            links=links_of(project, blocks, areas),
            deficit_depth=np.broadcast_to(depth, (*demand.shape, len(cost))),
            deficit_cost=cost,
        )

    @classmethod
    def without_demand(
        cls, project: Project, horizon: Horizon, areas: list[str], highest_price: float
    ) -> "Grid":
        """For a producer that sells at given prices."""
        blocks = Blocks.of(project, horizon)
        demand = np.zeros((*blocks.hours.shape, len(areas)))
        return cls(
            areas=areas,
            blocks=blocks.names,
            hours=blocks.hours,
            demand=demand,
            offers=offers_of(project, horizon),
            links=[],
            deficit_depth=np.ones((*demand.shape, 1)),
            deficit_cost=np.array([_UNSERVED_MARKUP * max(highest_price, 1.0)]),
        )

    def pooled(self) -> "Grid":
        """As one area, with no links."""
        if len(self.areas) == 1:
            return self
        return replace(self._summed(axis=2), areas=["All areas"], links=[])

    def in_one_block(self) -> "Grid":
        flat = replace(self.offers, shape=np.ones_like(self.offers.shape[:, :1]))
        hours = self.hours.sum(axis=1, keepdims=True)
        shares = (self.hours / hours)[..., None]
        links = [
            replace(link, capacities=(link.capacities * shares).sum(axis=1, keepdims=True))
            for link in self.links
        ]
        whole = self._summed(axis=1)
        return replace(whole, blocks=[ALL_HOURS], hours=hours, offers=flat, links=links)

    def _summed(self, axis: int) -> "Grid":
        depth = self.deficit_depth
        if np.ptp(depth, axis=axis).any():
            weights = np.broadcast_to(self.demand[..., None] + 1e-300, depth.shape)
            depth = np.average(depth, axis, weights, keepdims=True)
        demand = self.demand.sum(axis=axis, keepdims=True)
        return replace(self, demand=demand, deficit_depth=depth.take([0], axis))

    def area(self, name: str) -> int:
        """The position of a plant's area. What generates nothing needs none."""
        return self.areas.index(name) if name and len(self.areas) > 1 else 0

    @property
    def unserved_cost(self) -> float:
        """The price of demand that neither offers nor deficit tiers cover."""
        dearest = float(self.offers.cost.max(initial=1.0))
        if len(self.deficit_cost):
            return max(float(self.deficit_cost[-1]), dearest)
        return _UNSERVED_MARKUP * max(dearest, 100.0)


def deficit_tiers(project: Project, areas: list[str]) -> tuple[Floats, Floats]:
    """Depths [area, tier] and costs, cheapest first. An area's own tiers replace the common."""
    named = get_table(project, "deficit").texts("area")
    if len(areas) == 1:
        named = [areas[0] if name else "" for name in named]
    applies = [[name == (area if area in named else "") for name in named] for area in areas]
    depth = np.reshape(applies, (len(areas), len(named))) * values_of(project, "deficit", "depth")
    costs = values_of(project, "deficit", "cost")
    order = np.argsort(costs, kind="stable")
    return depth[:, order], costs[order]
