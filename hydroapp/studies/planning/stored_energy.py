"""A river's water as energy, summed by area."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.network.network import Network
from hydroapp.studies.findings import ALL_AREAS
from hydroapp.studies.planning.data import PlanningData

MOST_SHOWN_PLANTS = 40
"""Results for more plants and reservoirs than this open on areas."""


def is_large(river: Network) -> bool:
    shown = {*river.plants, *river.reservoirs.tolist()}
    return sum(not river.is_battery[p] for p in shown) > MOST_SHOWN_PLANTS


@dataclass(frozen=True, eq=False)
class EnergyByArea:
    """Water counts in the area where it lies, with all that it can yield on its way to the sea."""

    data: PlanningData

    @cached_property
    def node_areas(self) -> list[str]:
        """A node that names no area has that of the plant that its water goes to."""
        river, markets = self.data.river, self.data.grid.areas
        areas = list(river.areas)
        for p in river.downstream_first:
            if not areas[p] and (way := river.course(p)) and way.target is not None:
                areas[p] = areas[way.target]
        named = list(dict.fromkeys(filter(None, areas)))
        if len(markets) == 1 and len(named) <= 1:
            return [ALL_AREAS] * len(areas)
        return [area or (named or markets)[0] for area in areas]

    @cached_property
    def areas(self) -> list[str]:
        """In the market's order, even if it pools them. Those that only pass power are left out."""
        grid, own = self.data.grid, self.node_areas
        has_demand = grid.demand.sum(axis=(0, 1)) > 0
        markets = [
            area
            for area, has_load in zip(grid.areas, has_demand, strict=True)
            if len(grid.areas) > 1 and (has_load or area in own)
        ]
        return list(dict.fromkeys([*markets, *own])) or [ALL_AREAS]

    @cached_property
    def with_total(self) -> list[str]:
        return [ALL_AREAS] * (len(self.areas) > 1) + self.areas

    @cached_property
    def members(self) -> Floats:
        """[node, area in `with_total`]: 1 where it belongs. Batteries belong nowhere."""
        belongs = [
            [area in (own, ALL_AREAS) for area in self.with_total] for own in self.node_areas
        ]
        shape = len(self.node_areas), len(self.with_total)
        return np.reshape(belongs, shape) * (1.0 - self.data.river.is_battery[:, None])

    @cached_property
    def most(self) -> Floats:
        return self.stored(self.data.river.max_storage)

    def energy(self, water: Floats) -> Floats:
        """From hm3 [..., node] to MWh [..., area in `with_total`]."""
        return water @ (self.data.river.energy_to_sea[:, None] * self.members)

    def stored(self, storage: Floats) -> Floats:
        return self.energy(storage - self.data.river.min_storage)

    def filling(self, stored: Floats) -> Floats:
        return stored / np.where(self.most > 0, self.most, np.nan)
