"""What a plan sells, what that does to the market, and the curves that it was chosen on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.discounting import present_values
from hydroapp.base.units import MONEY
from hydroapp.market.outlets import Outlets
from hydroapp.market.residual import deficit_stack
from hydroapp.solver.river.flows import Flows
from hydroapp.solver.sddp.policy import Paths
from hydroapp.studies.findings import PRICE, tidy
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.trade import Trade
from hydroapp.studies.price_maker.data import StrategicFirm
from hydroapp.tables.table import Table


class Cleared(NamedTuple):
    price: Floats
    """[..., area]."""
    revenue: Floats
    rivals: Floats
    """[..., offer]."""
    deficit: Floats
    """[..., area]."""
    trade: Trade | None = None


@dataclass(frozen=True, eq=False)
class Sales:
    """Arrays are [path, stage, block, ...]."""

    firm: StrategicFirm
    outlets: list[Outlets]
    """Those that the paths were planned on."""
    paths: Paths

    @cached_property
    def flows(self) -> Flows:
        return Flows.of(self.firm.staging.river, self.paths.stages)

    @cached_property
    def own_output(self) -> Floats:
        shape = (len(self.paths), *self.firm.market.grid.hours.shape, len(self.firm.seller.offers))
        return self.paths["own_output"].reshape(shape)

    @cached_property
    def by_area(self) -> Floats:
        """[..., own area]."""
        return self.firm.seller.output(self.flows, self.own_output)

    @cached_property
    def output(self) -> Floats:
        return self.by_area.sum(axis=3)

    @cached_property
    def _planned(self) -> tuple[Floats, Floats]:
        """The [..., own area] price and revenue on the chosen steps of the curves."""
        count, stages = self.output.shape[:2]
        outputs = self.by_area.reshape(count, stages, -1)
        price, revenue = np.empty((2, *outputs.shape))
        for t, outlets in enumerate(self.outlets):
            sold = np.array([outlets.sold(output) for output in outputs[:, t]])
            for m, curve in enumerate(outlets.curves):
                step = self.paths.stages[t]["chosen"][:, m].astype(int)
                price[:, t, m] = curve.price[step]
                revenue[:, t, m] = curve.slope[step] * sold[:, m] + curve.offset[step]
        return price.reshape(self.by_area.shape), revenue.reshape(self.by_area.shape)

    @cached_property
    def cleared(self) -> Cleared:
        return self._cleared_by_area() if self.firm.has_areas else self._cleared_as_one()

    @cached_property
    def overstated(self) -> Floats:
        """By path: the discounted revenue that the curves promised, and the market does not pay."""
        missing = (self._planned[1].sum(axis=3) - self.cleared.revenue).sum(axis=2)
        return missing @ present_values(self.firm.staging.data.discounts)

    @property
    def profits(self) -> Floats:
        return -self.paths.costs - self.overstated

    def _cleared_as_one(self) -> Cleared:
        market = self.firm.market
        demand = market.grid.demand.sum(axis=2)
        rivals = np.empty((*self.output.shape, len(market.rivals)))
        for t, b in np.ndindex(demand.shape):
            stack = market.stack(t, b)
            if market.shortfall == "price-cap":  # a cheap deficit tier goes before a dear offer
                stack += deficit_stack(market.grid, t, b, demand[t, b])
            served = stack.dispatch(demand[t, b] - self.output[:, t, b])
            rivals[:, t, b] = served[:, : rivals.shape[3]]
        deficit = np.maximum(demand - self.output - rivals.sum(axis=3), 0)
        price, revenue = self._planned
        return Cleared(price, revenue[..., 0], rivals, deficit[..., None])

    def _cleared_by_area(self) -> Cleared:
        grid, orders, shape = self.firm.market.grid, self.firm.rivals, self.output.shape
        price, deficit = np.empty((2, *shape, len(grid.areas)))
        revenue, rivals = np.empty(shape), np.empty((*shape, len(orders.offers)))
        trade = Trade.none(grid, len(self.paths))
        for t, b in np.ndindex(grid.hours.shape):
            residual = self.firm.residual(t, b)
            for path, output in enumerate(self.by_area[:, t, b]):
                at, injected = (path, t, b), residual.injected(output)
                price[at] = residual.on_best_side(output)[1]
                revenue[at] = residual.revenue(output, price[at])
                served, sent = orders.serve(t, b, injected)
                trade.add(at, residual.links, sent)
                rivals[at], shed = orders.split(served)
                deficit[at] = shed.sum(axis=1)
        return Cleared(price, revenue, rivals, deficit, trade)

    def table(self) -> Table:
        """With several areas of its own, the price is the mean of theirs, by capacity."""
        data, seller, cleared = self.firm.staging.data, self.firm.seller, self.cleared
        fuel = np.einsum("ptbj,tj->ptb", self.own_output, seller.offers.cost)
        weights = seller.highest + 1e-12
        price = (cleared.price[..., seller.areas] * weights).sum(axis=3) / weights.sum(axis=2)
        shown = len(data.shown)
        return tidy(
            {"stage": data.shown, "block": data.grid.blocks},
            output_mwh=(self.output.mean(axis=0)[:shown], "MWh"),
            price=(price.mean(axis=0)[:shown], PRICE),
            revenue=(cleared.revenue.mean(axis=0)[:shown], MONEY),
            fuel_cost=(fuel.mean(axis=0)[:shown], MONEY),
        )

    def operation(self) -> Operation:
        market, seller, cleared = self.firm.market, self.firm.seller, self.cleared
        hydro = self.firm.rival_hydro
        operation = Operation(
            data=self.firm.staging.data,
            flows=self.flows,
            offers=seller.offers
            + (hydro.at_running_cost(market.rivals) if hydro else market.rivals),
            output=np.concatenate([self.own_output, cleared.rivals], axis=3),
            areas=market.grid.areas,
            demand=market.grid.demand,
            price=cleared.price,
            deficit=cleared.deficit,
            path_costs=-self.profits,
            own_offers=len(seller.offers),
        )
        if cleared.trade:
            return cleared.trade.in_operation(operation)
        due = cleared.price[..., 0] * (self.output - seller.owed[..., 0]) + seller.income
        return replace(operation, unpaid=(due - cleared.revenue).sum(axis=2).mean(axis=0))


def curves_table(firm: StrategicFirm, outlets: list[Outlets]) -> Table:
    """The points of each stage's revenue curve and of its two outlines.

    For a firm in several areas, each area has the curve of its zone.
    """
    grid, rows = firm.market.grid, []
    labels = [(block, grid.areas[area]) for block in grid.blocks for area in firm.seller.areas]
    for t, each in enumerate(outlets[: len(firm.staging.data.shown)]):
        for label, via in zip(labels, each.via, strict=True):
            for outline, points in each.curves[via].outlines().items():
                rows += [(t + 1, *label, outline, x, y) for x, y in zip(*points, strict=True)]
    columns = ["stage", "block", "area", "outline", "output_mwh", "revenue"]
    frame = pd.DataFrame(rows, columns=columns)
    frame = frame if firm.seller.is_spread else frame.drop(columns="area")
    return Table(frame, {"output_mwh": "MWh", "revenue": MONEY})
