"""Upper limits on the water that each node can have up to the bid day's end, and on its head."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.network.arcs import Arc, Channel, Machine
from hydroapp.network.network import Network
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.data.timeline import arrival_shares

_UNLIMITED = 1e12
"""hm3 an hour."""


@dataclass(frozen=True, eq=False)
class MostWater:
    """With the wettest inflow, and all that can come down. Arrays are hm3, by [node, period]."""

    case: DayAheadCase
    held: Floats
    """At the period's start, above the least storage."""
    arriving: Floats
    so_far: Floats
    """All that can have been there by the period's end."""

    @classmethod
    def of(cls, case: DayAheadCase) -> "MostWater":
        river, count = case.water.river, case.timeline.bid.stop
        hours, edges = case.timeline.hours[:count], case.timeline.edges[: count + 1]
        arriving = wettest_supply(case)[:, :count]
        for arc in river.arcs:
            if arc.target is not None and (arc.source is None or arc in river.loop_pumps):
                arriving[arc.target] += most_flow(arc)[:count].max() * hours
        first = river.initial_storage - river.min_storage
        room = river.max_storage + river.pond - river.min_storage
        so_far, held = first[:, None] + arriving.cumsum(axis=1), np.zeros_like(arriving)
        for p in river.downstream_first[::-1]:
            held[p] = np.minimum(np.r_[first[p], so_far[p, :-1]], room[p])
            for target in {arc.target for arc in river.ways_down[p] if arc.target is not None}:
                arcs = [arc for arc in river.ways_down[p] if arc.target == target]
                arrived, travels = np.zeros(count), sorted({arc.travel for arc in arcs})
                for travel in travels:
                    flow = sum(most_flow(arc)[:count] for arc in arcs if arc.travel == travel)
                    sent = np.minimum(flow * hours, held[p] + arriving[p])
                    arrived += arrival_shares(edges, edges, travel)[:-1] @ sent
                all_at_once = np.diff(so_far[p], prepend=0.0)
                soonest = arrival_shares(edges, edges, travels[0])[:-1] @ all_at_once
                arriving[target] += arrived
                so_far[target] += np.minimum(arrived.cumsum(), soonest.cumsum())
        return cls(case, held, arriving, so_far)

    def between(self, node: int | None) -> Floats:
        """[first, last]: what can leave a node from one bid period to another."""
        bid = self.case.timeline.bid
        if node is None:
            return np.full((bid.stop - bid.start,) * 2, _UNLIMITED)
        stock = over_spans(self.arriving[node, bid]) + self.held[node, bid, None]
        return np.minimum(stock, self.so_far[node, bid])

    def head_range(self, machine: Machine) -> tuple[float, float]:
        """The lowest and the highest head that it can have, over the rated one."""
        if (head := machine.head) is None:
            return 1.0, 1.0
        river, timeline, p = self.case.water.river, self.case.timeline, head.node
        drawn = (most_drawn(river, p) * timeline.hours)[: timeline.bid.stop].sum()
        lowest = max(river.initial_storage[p] - drawn, river.min_storage[p])
        highest = min(river.min_storage[p] + self.so_far[p, -1], river.max_storage[p])
        return float(head.at(lowest)), float(head.at(max(highest, river.initial_storage[p])))


def over_spans(values: Floats) -> Floats:
    """[first, last]: the sum from one period to another. It means nothing where first > last."""
    totals = values.cumsum()
    return totals - (totals - values)[:, None]


def forecast_inflows(case: DayAheadCase) -> Floats:
    """[scenario, period, node], in hm3 an hour."""
    return case.forecasts.inflows.values[:, -len(case.timeline) :]


def wettest_supply(case: DayAheadCase) -> Floats:
    """[node, period]: hm3 of inflow, rain, and releases from before the start."""
    river, timeline = case.water.river, case.timeline
    span = river.max_storage - river.min_storage
    rain = -(river.evaporation + river.evaporation_slope.clip(max=0) * span).clip(max=0)
    supply = (forecast_inflows(case).max(axis=0).clip(0) + rain).T * timeline.hours
    for arc, before in zip(river.arcs, case.water.past.T, strict=True):
        if arc.target is not None and before.any():
            shares = arrival_shares(case.water.past_edges, timeline.edges, arc.travel)
            supply[arc.target] += shares[:-1] @ before
    return supply


def most_flow(arc: Arc) -> Floats:
    """hm3 an hour, by period."""
    if isinstance(arc, Machine):
        return arc.widths.sum(axis=1)
    is_soft = isinstance(arc, Channel) and arc.is_soft
    return np.where(is_soft, _UNLIMITED, arc.upper.clip(max=_UNLIMITED))


def most_drawn(river: Network, node: int) -> Floats:
    """By period: the most that is of use to take from a node, for its machines or those below.

    Of those below, the two largest count: a river's plants mostly use the same water in turn.
    """
    flow = river.min_release[:, node] + river.evaporation[:, node].clip(0)
    for arc in (arc for arc in river.arcs if arc.source == node):
        if isinstance(arc, Channel):
            below = river.below([] if arc.target is None else [arc.target])
            flows = [most_flow(m).max() for m in river.machines if m.source in below]
            flow = flow + arc.lower + np.minimum(most_flow(arc), sum(sorted(flows)[-2:]))
        else:
            flow = flow + most_flow(arc)
    return flow
