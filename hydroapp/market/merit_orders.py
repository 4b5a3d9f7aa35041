"""Offers at cost and deficit tiers, as each area's stack in every stage and load block."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.grid.grid import Grid
from hydroapp.grid.offers import Offers
from hydroapp.market.area_clearing import AreaClearing, Transmission
from hydroapp.market.clearing import Stack
from hydroapp.market.residual import stack_of

_KEEPS_THE_ORDER = 1e-6
"""Offers above a price cap lie this share of their differences below it."""


@dataclass(frozen=True, eq=False)
class MeritOrders:
    """Under a `price_cap` dearer offers still run, in their order, but set no higher price."""

    grid: Grid
    offers: Offers
    price_cap: float = np.inf

    @cached_property
    def _members(self) -> list[Ints]:
        places = np.array([self.grid.area(area) for area in self.offers.areas], dtype=int)
        return [np.flatnonzero(places == area) for area in range(len(self.grid.areas))]

    @cached_property
    def stacks(self) -> list[list[list[Stack]]]:
        """[stage][block][area]: its offers, and then its deficit tiers."""
        stages, blocks = self.grid.hours.shape
        return [[self._stacks(t, b) for b in range(blocks)] for t in range(stages)]

    @cached_property
    def links(self) -> list[list[Transmission]]:
        stages, blocks = self.grid.hours.shape
        return [[Transmission.of(self.grid, t, b) for b in range(blocks)] for t in range(stages)]

    @cached_property
    def deficit_costs(self) -> Floats:
        return np.r_[self.grid.deficit_cost, self.grid.unserved_cost]

    def _stacks(self, t: int, b: int) -> list[Stack]:
        grid, whole = self.grid, stack_of(self.offers, t, self.grid.hours[t, b], b)
        stacks = []
        for area, own in enumerate(self._members):
            depths = grid.deficit_depth[t, b, area]
            # With links, an area that could shed more than its demand would export that.
            beyond = max(1 - depths.sum(), 0.0) if len(grid.areas) > 1 else 1.0
            shed = np.r_[depths, beyond] * grid.demand[t, b, area]
            stack = Stack(*(part[own] for part in (whole.prices, whole.volumes, whole.must_run)))
            stack += Stack(self.deficit_costs, shed, 0 * shed)
            if self.price_cap < grid.unserved_cost:
                under = self.price_cap - _KEEPS_THE_ORDER * (grid.unserved_cost - stack.prices)
                stack = replace(
                    stack, prices=np.where(stack.prices < self.price_cap, stack.prices, under)
                )
            stacks.append(stack)
        return stacks

    def serve(self, t: int, b: int, injected: Floats) -> tuple[list[Floats], Floats]:
        """What each area's stack serves beside these injections, and the flows by tranche."""
        stacks, links, demand = self.stacks[t][b], self.links[t][b], self.grid.demand[t, b]
        sent = AreaClearing(stacks, demand, links).sent(injected)
        loads = demand - injected - links.imports(sent, len(demand))
        return [stack.dispatch(load) for stack, load in zip(stacks, loads, strict=True)], sent

    def split(self, served: Sequence[Floats]) -> tuple[Floats, Floats]:
        """From what each area's stack serves: the output by offer, and the [area, tier] deficit."""
        output = np.zeros(len(self.offers))
        for own, amounts in zip(self._members, served, strict=True):
            output[own] = amounts[: len(own)]
        return output, np.array([amounts[-len(self.deficit_costs) :] for amounts in served])
