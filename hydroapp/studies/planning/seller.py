"""Where a firm's plants lie, and what it can sell and owes there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.grid.offers import Offers
from hydroapp.market.outlets import Position
from hydroapp.solver.river.flows import Flows, summed
from hydroapp.studies.planning.staging import Staging

_FEW_AREAS = 3


@dataclass(frozen=True, eq=False)
class Seller:
    staging: Staging
    """With its own river."""
    offers: Offers
    """Its thermal and renewable plants."""
    owed: Floats
    """[stage, block, area of the grid]: the MWh that it settles at the market's price."""
    income: Floats
    """[stage, block]: what it is paid for them."""
    share: float = 1.0
    """Of those plants."""

    @cached_property
    def _in_areas(self) -> list[int]:
        river, grid = self.staging.data.river, self.staging.data.grid
        named = [river.areas[machine.node] for machine in river.machines] + self.offers.areas
        return [grid.area(area) for area in named]

    @cached_property
    def areas(self) -> list[int]:
        return sorted(set(self._in_areas)) or [0]

    @cached_property
    def places(self) -> list[int]:
        """For each machine and then each offer: which of `areas` it is in."""
        return [self.areas.index(area) for area in self._in_areas]

    @property
    def is_spread(self) -> bool:
        """Whether it has plants in several areas."""
        return len(self.areas) > 1

    @cached_property
    def highest(self) -> Floats:
        """[stage, block, own area], in MWh."""
        hydro = self._by_area(self.staging.data.river.generating_capacity)
        others = summed(self.offers.block_capacity, self._offer_places, len(self.areas))
        return self._energy(hydro[:, None] + others)

    @cached_property
    def lowest(self) -> Floats:
        """As `highest`: all that its pumps and batteries can take."""
        return 0.0 - self._energy(self._by_area(self.staging.data.river.pumping_capacity)[:, None])

    def trial_outputs(self) -> list[Floats]:
        """Where a search over its areas may start: half, none and all; and each area's own end."""
        count = len(self.areas)
        alone = np.eye(count)[: count * (count <= _FEW_AREAS)]
        shares = np.vstack(
            [np.outer([0.5, 0, 1], np.ones(count)), alone, 1 - alone[: count * (count > 2)]]
        )
        return [share * self.highest for share in shares]

    def position(self, stage: int, block: int) -> Position:
        at = stage, block
        return Position(
            self.areas, self.lowest[at], self.highest[at], self.owed[at], self.income[at]
        )

    def output(self, flows: Flows, own_output: Floats) -> Floats:
        """[path, stage, block, own area], from its river's flows and its [..., offer] output."""
        return summed(
            np.concatenate([flows.output, own_output], axis=3), self.places, len(self.areas)
        )

    @property
    def _offer_places(self) -> list[int]:
        return self.places[len(self.staging.data.river.machines) :]

    def _by_area(self, by_node: Floats) -> Floats:
        nodes = [machine.node for machine in self.staging.data.river.machines]
        place = dict(zip(nodes, self.places, strict=False))
        return summed(by_node[:, list(place)], list(place.values()), len(self.areas))

    def _energy(self, power: Floats) -> Floats:
        return self.share * power * self.staging.data.grid.hours[..., None]


def sold_forward(staging: Staging, volume: Floats, income: Floats) -> tuple[Floats, Floats]:
    """`owed` and `income`, from MW and money an hour by stage.

    Contracts settle at the areas' prices, weighted by their demand.
    """
    grid = staging.data.grid
    load = grid.demand + 1e-12
    owed = (volume[:, None] * grid.hours)[..., None] * load / load.sum(axis=2, keepdims=True)
    return owed, income[:, None] * grid.hours
