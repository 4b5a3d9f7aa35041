"""What a plan sells, what that does to the market, and the curves that it was chosen on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY
from hydroapp.market.residual import deficit_stack
from hydroapp.solver.river.flows import Flows
from hydroapp.solver.sddp.policy import Paths
from hydroapp.studies.findings import PRICE, tidy
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.price_maker.firm import Firm
from hydroapp.tables.table import Table


@dataclass(frozen=True, eq=False)
class Sales:
    """Arrays are [path, stage, block, ...]."""

    firm: Firm
    paths: Paths

    @cached_property
    def flows(self) -> Flows:
        return Flows.of(self.firm.staging.river, self.paths.stages)

    @cached_property
    def own_output(self) -> Floats:
        shape = (len(self.paths), *self.firm.market.grid.hours.shape, len(self.firm.offers))
        return self.paths["own_output"].reshape(shape)

    @cached_property
    def output(self) -> Floats:
        return self.flows.generation.sum(axis=3) + self.own_output.sum(axis=3)

    @cached_property
    def price_and_revenue(self) -> tuple[Floats, Floats]:
        price, revenue = np.empty((2, *self.output.shape))
        for t, curves in enumerate(self.firm.curves):
            for b, curve in enumerate(curves):
                step = self.paths.stages[t]["chosen"][:, b].astype(int)
                price[:, t, b] = curve.price[step]
                revenue[:, t, b] = curve.slope[step] * self.output[:, t, b] + curve.offset[step]
        return price, revenue

    def table(self) -> Table:
        setting, (price, revenue) = self.firm.staging.setting, self.price_and_revenue
        fuel = np.einsum("ptbj,tj->ptb", self.own_output, self.firm.offers.cost)
        shown = len(setting.shown)
        return tidy(
            {"stage": setting.shown, "block": setting.grid.blocks},
            output_mwh=(self.output.mean(axis=0)[:shown], "MWh"),
            price=(price.mean(axis=0)[:shown], PRICE),
            revenue=(revenue.mean(axis=0)[:shown], MONEY),
            fuel_cost=(fuel.mean(axis=0)[:shown], MONEY),
        )

    def operation(self) -> Operation:
        market = self.firm.market
        demand = market.grid.demand.sum(axis=2)
        rivals = np.empty((*self.output.shape, len(market.rivals)))
        for t, b in np.ndindex(demand.shape):
            stack = market.stack(t, b)
            if market.shortfall == "price-cap":  # a cheap deficit tier goes before a dear offer
                stack += deficit_stack(market.grid, t, b, demand[t, b])
            rivals[:, t, b] = stack.dispatch(demand[t, b] - self.output[:, t, b])[
                :, : rivals.shape[3]
            ]
        deficit = np.maximum(demand - self.output - rivals.sum(axis=3), 0)
        price, revenue = self.price_and_revenue
        settled = (
            market.contract_income[:, None] - market.contracted[:, None] * price
        ) * market.grid.hours
        return Operation(
            setting=self.firm.staging.setting,
            flows=self.flows,
            offers=self.firm.offers + market.rivals,
            output=np.concatenate([self.own_output, rivals], axis=3),
            areas=market.grid.areas,
            demand=demand[..., None],
            price=price[..., None],
            deficit=deficit[..., None],
            path_costs=self.paths.costs,
            own_offers=len(self.firm.offers),
            unpaid=(price * self.output + settled - revenue).sum(axis=2).mean(axis=0),
        )


def curves_table(firm: Firm) -> Table:
    """The points of each stage's revenue curve and of its two outlines."""
    blocks, rows = firm.market.grid.blocks, []
    for t, curves in enumerate(firm.curves[: len(firm.staging.setting.shown)]):
        for block, curve in zip(blocks, curves, strict=True):
            for outline, points in curve.outlines().items():
                rows += [(t + 1, block, outline, x, y) for x, y in zip(*points, strict=True)]
    frame = pd.DataFrame(rows, columns=["stage", "block", "outline", "output_mwh", "revenue"])
    return Table(frame, {"output_mwh": "MWh", "revenue": MONEY})
