"""One period's market with several areas: a transport LP, whose duals are the areas' prices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.grid.grid import Grid
from hydroapp.market.clearing import ON_THE_EDGE, Stack
from hydroapp.solver.program import Program, load, solve

_SCALED_DEMAND = 1e3
_LESS_DEMAND = 2e-9
"""Prices are those of this share less demand, so that the dearest offer needed sets them."""
_TOLERANCE = 1e-9
_OUT_OF_REACH = 4.0
"""What no offer or demand can balance is priced at so many times the dearest offer."""


@dataclass(frozen=True, eq=False)
class Transmission:
    """The links in one load block. Arrays are by tranche of their losses, and in MWh."""

    link: Ints
    source: Ints
    target: Ints
    loss: Floats
    cost: Floats
    capacity: Floats

    @classmethod
    def of(cls, grid: Grid, stage: int, block: int) -> "Transmission":
        rows = [
            (index, link.source, link.target, loss, link.cost, mw * grid.hours[stage, block])
            for index, link in enumerate(grid.links)
            for loss, mw in zip(link.losses, link.capacities[stage, block], strict=True)
            if mw > 0
        ]
        columns = np.reshape(rows, (len(rows), 6)).T
        link, source, target = columns[:3].astype(int)
        loss, cost, capacity = columns[3:]
        return cls(link, source, target, loss, cost, capacity)

    def imports(self, sent: Floats, areas: int) -> Floats:
        arriving = np.bincount(self.target, sent * (1 - self.loss / 2), areas)
        leaving = np.bincount(self.source, sent * (1 + self.loss / 2), areas)
        return (arriving - leaving).astype(float)

    def zones(self, prices: Floats) -> Ints:
        """By area. Linked areas share a zone if losses and tolls explain their prices' spread."""
        here, there = prices[self.source], prices[self.target]
        explained = self.cost + (self.loss + 1e-6) * np.maximum(np.abs(here), np.abs(there))
        is_open = np.abs(there - here) <= explained + 1e-6
        joined = np.eye(len(prices), dtype=bool)
        joined[self.source[is_open], self.target[is_open]] = True
        return np.asarray(connected_components(joined, directed=False)[1])


class Tangent(NamedTuple):
    """To the market's cost, at a share of the way along a line of injections."""

    share: float
    cost: float
    slope: float
    prices: Floats


class AreaClearing:
    """Offers and deficit tiers by area. A firm's output is an injection, taken at any price."""

    def __init__(self, stacks: Sequence[Stack], demand: Floats, links: Transmission) -> None:
        self._links, self._areas = links, np.arange(len(demand), dtype=np.int32)
        self._unit = max(float(demand.sum()), 1.0) / _SCALED_DEMAND
        self._net_load = demand - [stack.must_run.sum() for stack in stacks]
        self._extreme = _OUT_OF_REACH * max(np.abs(s.prices).max(initial=1.0) for s in stacks)
        self._highs = load(self._program(stacks))
        for kind in ("primal", "dual"):
            self._highs.setOptionValue(f"{kind}_feasibility_tolerance", _TOLERANCE)

    def prices(self, injected: Floats) -> Floats:
        return self._solve(injected)[1]

    def cost(self, injected: Floats) -> float:
        """Of the offers that are taken."""
        return self._solve(injected)[0]

    def is_glut(self, prices: Floats) -> Flags:
        """By row of prices: whether some area has power that can go nowhere."""
        return np.asarray(prices.min(axis=-1) < -self._extreme / 2)

    def sent(self, injected: Floats) -> Floats:
        """By tranche. Where a round trip is free, only the net flow is sent."""
        self._solve(injected, less_demand=0.0)
        links = self._links
        sent = np.array(self._highs.getSolution().col_value[: len(links.cost)]) * self._unit
        free = np.flatnonzero((links.cost == 0) & (links.loss == 0))
        for out in free:
            is_back = (links.source[free] == links.target[out]) & (
                links.target[free] == links.source[out]
            )
            for back in free[is_back]:
                sent[[out, back]] -= min(sent[out], sent[back])
        return sent

    def steps(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """The parametric LP from one injection to a larger one, as far as the market can take it.

        Gives the shares of the way at which prices change, from 0 on, and [step, area] prices.
        Cost is convex along the way, so a step that is still unknown shows where two tangents meet.
        """
        way = end - start

        def tangent(share: float) -> Tangent:
            cost, prices = self._solve(start + share * way)
            return Tangent(share, cost, -float(prices @ way), prices)

        left, waiting = tangent(0.0), [tangent(1.0)]
        edges, prices = [0.0], [left.prices]
        while waiting:
            right = waiting[-1]
            noise = _TOLERANCE * (max(abs(left.slope), abs(right.slope)) + way.sum())
            if right.slope - left.slope > noise:
                above = right.cost - left.cost - left.slope * (right.share - left.share)
                meeting = right.share - above / (right.slope - left.slope)
                middle = tangent(min(max(meeting, left.share), right.share))
                if left.slope + noise < middle.slope < right.slope - noise:
                    waiting.append(middle)
                    continue
                edges.append(middle.share)
                prices.append(right.prices)
            left = waiting.pop()
        return self._real_steps(np.array([*edges, 1.0]), np.array(prices), float(way.sum()))

    def _real_steps(self, edges: Floats, prices: Floats, volume: float) -> tuple[Floats, Floats]:
        """Without those of no width, or on which power has nowhere to go."""
        if (taken := int(np.append(self.is_glut(prices), True).argmax())) == 0:
            return np.zeros(2), np.where(prices[:1] < -self._extreme / 2, 0.0, prices[:1])
        widths = np.diff(edges[: taken + 1]) * volume
        wide = np.flatnonzero(widths > ON_THE_EDGE * self._unit * _SCALED_DEMAND)
        wide = wide if len(wide) else np.array([taken - 1])
        return np.r_[0.0, edges[wide[1:]], edges[taken]], prices[wide]

    def _solve(self, injected: Floats, less_demand: float = _LESS_DEMAND) -> tuple[float, Floats]:
        net = (self._net_load - injected) / self._unit - less_demand * _SCALED_DEMAND
        # The first columns after the links are the net loads, since HiGHS moves columns at once.
        self._highs.changeColsBounds(len(net), self._areas + len(self._links.cost), net, net)
        solve(self._highs, "the clearing of the areas")
        cost = self._highs.getObjectiveValue() * self._unit
        return cost, np.array(self._highs.getSolution().row_dual)

    def _program(self, stacks: Sequence[Stack]) -> Program:
        links, areas, count = self._links, self._areas, len(self._areas)
        nothing, endless = np.zeros(count), np.full(count, np.inf)
        rounding = 2 * _LESS_DEMAND * _SCALED_DEMAND * self._unit
        groups = [  # of columns with one entry: its area and sign, their cost and upper bound
            (areas, -1.0, nothing, nothing),  # the net load
            (areas, -1.0, nothing, (-self._net_load).clip(0) + rounding),  # must-run surplus
            (areas, -1.0, nothing + self._extreme, endless),
            (areas, 1.0, nothing + self._extreme, endless),
            *((np.full(len(s.prices), a), 1.0, s.prices, s.volumes) for a, s in enumerate(stacks)),
        ]
        cost = np.concatenate([links.cost, *(group[2] for group in groups)])
        rows = [np.column_stack([links.source, links.target]).ravel(), *(g[0] for g in groups)]
        shares = np.column_stack([-1 - links.loss / 2, 1 - links.loss / 2]).ravel()
        values = [shares, *(np.full(len(group[0]), group[1]) for group in groups)]
        entries = np.where(np.arange(len(cost)) < len(links.cost), 2, 1)
        return Program(
            name="the clearing of the areas",
            cost=cost,
            offset=0.0,
            lower=np.zeros(len(cost)),
            upper=np.concatenate([links.capacity, *(g[3] for g in groups)]).clip(0) / self._unit,
            integer=np.zeros(len(cost), dtype=bool),
            matrix=(np.r_[0, entries.cumsum()], np.concatenate(rows), np.concatenate(values)),
            row_lower=nothing,
            row_upper=nothing,
            unit=np.full(len(cost), self._unit),
            row_unit=nothing + self._unit,
            money=self._unit,
            columns={},
            rows={},
        )
