"""The market that a firm faces in each stage and block, with all areas pooled."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.grid.contracts import Contracts
from hydroapp.grid.grid import Grid
from hydroapp.grid.offers import Offers
from hydroapp.market.clearing import Stack
from hydroapp.market.revenue import RevenueCurve, Shortfall


def stack_of(offers: Offers, stage: int, hours: float, block: int | None = None) -> Stack:
    """With no block, at the stage's mean capacities."""
    shape = 1.0 if block is None else offers.shape[stage, block]
    must_run, capacity = (mw[stage] * shape * hours for mw in (offers.must_run, offers.capacity))
    return Stack(offers.cost[stage], capacity - must_run, must_run)


def deficit_stack(grid: Grid, stage: int, block: int, demand: float) -> Stack:
    """A pooled grid's deficit tiers as offers, and a last one for whatever they leave."""
    prices = np.r_[grid.deficit_cost, grid.unserved_cost]
    depths = np.r_[grid.deficit_depth[stage, block, 0], 1.0]
    return Stack(prices, depths * demand, np.zeros(len(prices)))


@dataclass(frozen=True, eq=False)
class ResidualMarket:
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
    ) -> "ResidualMarket":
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
        return stack_of(self.rivals, stage, self.grid.hours[stage, block], block)

    def curve(self, stage: int, block: int, capacity: float, pumps: float = 0.0) -> RevenueCurve:
        """The revenue of a firm that can sell so many MW, and buy so many for its pumps."""
        hours, demand = self.grid.hours[stage, block], self.demand(stage, block)
        return RevenueCurve.against(
            self.stack(stage, block),
            deficit_stack(self.grid, stage, block, demand),
            demand,
            capacity * hours,
            self.shortfall,
            self.contracted[stage] * hours,
            self.contract_income[stage] * hours,
            pumps * hours,
        )
