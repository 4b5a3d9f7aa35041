"""What a delivered day earned, and one valuation of the water for every way to bid."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.network.soft_limits import Breach
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.data.timeline import arrival_shares
from hydroapp.studies.day_ahead.data.watercourse import Watercourse
from hydroapp.studies.day_ahead.model.bidding import BidPlan


@dataclass(frozen=True, eq=False)
class WaterStock:
    """The water at one moment, in hm3 by node."""

    storage: Floats
    under_way: Floats
    """To that node."""

    @classmethod
    def of(cls, water: Watercourse) -> "WaterStock":
        """When its plan begins."""
        under_way, now = np.zeros(len(water.river)), water.past_edges[-1:]
        for arc, sent in zip(water.river.arcs, water.past.T, strict=True):
            if arc.target is not None:
                under_way[arc.target] += arrival_shares(water.past_edges, now, arc.travel)[0] @ sent
        return cls(water.river.initial_storage, under_way)


@dataclass(frozen=True, eq=False)
class Delivered:
    """One day of one way to bid. Arrays are [group, period], in MW or money for a MWh."""

    prices: Floats
    sold: Floats
    imbalance: Floats
    sales: float
    """All that was delivered beyond the committed load, at the day's prices."""
    operating_cost: float
    """Of starts, running and spill."""
    imbalance_cost: float
    broken: dict[Breach, float]
    stock: WaterStock
    """At the day's end."""

    @classmethod
    def of(cls, plan: BidPlan, periods: slice, imbalance_cost: float) -> "Delivered":
        """From a plan for one certain scenario."""
        case, water = plan.case, plan.case.water
        hours, river = case.timeline.hours[periods], water.river
        prices = case.scenarios.prices[0, periods][:, [group.area for group in case.groups]].T
        sold, imbalance = plan.sold[:, periods], plan.imbalance[:, periods]
        cost = 0.0
        for (machine, unit), running, power in zip(
            water.units, plan.running.round(), plan.unit_power, strict=True
        ):
            starts = np.diff(running, prepend=unit.is_running).clip(0)[periods].sum()
            cost += unit.start_cost * starts + machine.energy_cost * (power[periods] @ hours)
        for channel, flow in zip(river.channels, plan.flows[len(river.machines) :], strict=True):
            cost += channel.cost * (flow[periods] @ hours)
        broken = {breach: float(amounts[periods].sum()) for breach, amounts in plan.broken.items()}
        after = water.since(case.timeline.edges[: periods.stop + 1], plan.operated(periods.stop))
        return cls(
            prices=prices,
            sold=sold,
            imbalance=imbalance,
            sales=float((prices * (sold + imbalance)).sum(axis=0) @ hours),
            operating_cost=float(cost),
            imbalance_cost=imbalance_cost * float(np.abs(imbalance).sum(axis=0) @ hours),
            broken={breach: amount for breach, amount in broken.items() if amount > 1e-6},
            stock=WaterStock.of(after),
        )


def worth_of(stock: WaterStock, case: DayAheadCase) -> float:
    """As a case with one scenario values the water that it leaves, up to a constant."""
    river, storage, earned = case.water.river, stock.storage * case.water.river.stores, 0.0
    for node in np.flatnonzero(stock.under_way).tolist():
        reservoir, on_the_way = case.way_to_storage(node)
        earned += on_the_way[0] * stock.under_way[node]
        if reservoir is not None:
            storage[reservoir] += stock.under_way[node]
    functions = list(river.end_functions)
    if case.cuts and functions:
        inflow = np.average(case.scenarios.inflows[0], axis=0, weights=case.timeline.hours)
        functions[0] = case.cuts.at(case.mean_prices.mean(), inflow)
    return float(earned + river.end_value @ storage + sum(each.at(storage) for each in functions))
