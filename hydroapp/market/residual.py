"""The market that a firm faces in each stage and block, with all areas pooled."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.grid.grid import Contracts, Grid, Offers
from hydroapp.market.clearing import Stack
from hydroapp.market.revenue import RevenueCurve, Shortfall


def stack_of(offers: Offers, stage: int, hours: float) -> Stack:
    must_run = offers.must_run[stage] * hours
    return Stack(offers.cost[stage], offers.capacity[stage] * hours - must_run, must_run)


def deficit_stack(grid: Grid, demand: float) -> Stack:
    """The deficit tiers as offers, and a last one for whatever they leave."""
    prices = np.r_[grid.deficit_cost, grid.unserved_cost]
    return Stack(prices, np.r_[grid.deficit_depth, 1.0] * demand, np.zeros(len(prices)))


@dataclass(frozen=True, eq=False)
class Market:
    grid: Grid
    rivals: Offers
    shortfall: Shortfall
    contracted: Floats
    """MW that the firm has sold forward, by stage."""
    contract_income: Floats
    """Money an hour, by stage."""

    @classmethod
    def facing(
        cls, owners: list[str], grid: Grid, contracts: Contracts, shortfall: Shortfall
    ) -> "Market":
        """The market of these owners, acting as one firm."""
        volume, income = np.zeros((2, len(grid.hours)))
        for owner in sorted(contracts.keys() & owners):
            volume, income = volume + contracts[owner][0], income + contracts[owner][1]
        return cls(
            grid, grid.offers.where(~grid.offers.owned_by(owners)), shortfall, volume, income
        )

    def demand(self, stage: int, block: int) -> float:
        return float(self.grid.demand[stage, block].sum())

    def stack(self, stage: int, block: int) -> Stack:
        return stack_of(self.rivals, stage, self.grid.hours[stage, block])

    def curve(self, stage: int, block: int, capacity: float) -> RevenueCurve:
        """The revenue of a firm with so many MW."""
        hours, demand = self.grid.hours[stage, block], self.demand(stage, block)
        return RevenueCurve.against(
            self.stack(stage, block),
            deficit_stack(self.grid, demand),
            demand,
            capacity * hours,
            self.shortfall,
            self.contracted[stage] * hours,
            self.contract_income[stage] * hours,
        )
