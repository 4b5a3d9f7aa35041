"""The river's own supply curves, traced by raising the bid day's price from the floor to the cap.

Profit is convex in that price. Two plans earn the same at the price that equals the extra cost of
the larger one for each extra MWh. Solving there finds a plan between them, or proves the step
(Eisner and Severance, 1976). So the curves take in end values, the plants downstream, water that
would spill, start costs and the limits of the day's water.
"""

import heapq
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.market.matrix import Curve
from hydroapp.market.staircase import Staircase
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.model.operation import HeadPoint
from hydroapp.studies.day_ahead.model.response import PriceResponse, ResponsePlan

Curves = list[list[Staircase]]
"""[group][bid period]."""

_MOST_SOLVES = 60
_TIE_BREAK = 1e-4
"""This share of the forecast is added to the price, so that scarce water goes to the best hours."""


@dataclass(frozen=True, eq=False)
class _Vertex:
    price: float
    output: Floats
    energy: float
    cost: float


class MarginalCost:
    """`case` has the mean forecasts, and starts on the bid day."""

    def __init__(self, case: DayAheadCase, around: HeadPoint) -> None:
        rules, reach = case.rules, max(1e4, 100 * case.penalty)
        self._floor, self._cap = max(rules.min_price, -reach), min(rules.max_price, reach)
        # No price that can be bid may make it pay to break a soft limit.
        penalty = max(case.penalty, 4 * (self._cap - self._floor))
        self.response = PriceResponse(replace(case, penalty=penalty), around)
        self._case, self._forecast = case, case.scenarios.prices[0]
        self._hours = case.timeline.hours[case.timeline.bid]
        self.curves = self._trace()

    def filling(self, points: Sequence[Sequence[Curve]]) -> Curves:
        """Curves through rising points, which follow marginal cost between and beyond them.

        Beyond them, they go only as far as all periods can together.
        """
        lowest, highest = (
            np.array([[v[end] for _, v in own] for own in points]) for end in (0, -1)
        )
        least = self._answer(self._floor, most=lowest).output
        top = self._answer(self._cap, least=highest)
        most = np.minimum(top.output, self.response.at_true_heads(top))
        least, most, tick = (
            np.minimum(least, lowest),
            np.maximum(most, highest),
            self._case.rules.tick,
        )
        return [
            [
                stair.with_volumes(stair.volumes.clip(low, high), tick).through(curve, tick)
                for stair, curve, low, high in zip(*own, strict=True)
            ]
            for own in zip(self.curves, points, least, most, strict=True)
        ]

    def _trace(self) -> Curves:
        """Large steps near the forecast are looked into first."""
        likely = self._forecast[self._case.timeline.bid]
        centre, spread = likely.mean(), max(np.ptp(likely), 0.2 * np.abs(likely).mean(), 1.0)
        vertices = [self._vertex(self._floor), self._vertex(self._cap)]
        doubts: list[tuple[float, float, int, _Vertex, _Vertex]] = []
        order = itertools.count()

        def doubt(low: _Vertex, high: _Vertex) -> None:
            if high.energy - low.energy > 1e-6:
                width = np.ptp(np.arcsinh((np.array([low.price, high.price]) - centre) / spread))
                size = (high.energy - low.energy) * width
                heapq.heappush(doubts, (-size, low.price, next(order), low, high))

        doubt(*vertices)
        for _ in range(_MOST_SOLVES):
            if not doubts:
                break
            *_, low, high = heapq.heappop(doubts)
            found = self._vertex(price := _break_even(low, high))
            gain = price * (found.energy - low.energy) - (found.cost - low.cost)
            if gain > 0.01 * self._case.rules.tick * (high.energy - low.energy):
                vertices.append(found)
                doubt(low, found)
                doubt(found, high)
        vertices.sort(key=lambda vertex: (vertex.price, vertex.energy))
        steps = np.array(list(map(_break_even, vertices, vertices[1:])))
        outputs = np.stack([vertex.output for vertex in vertices], axis=-1)
        # Where water moves from one period to another, a period keeps what it goes on selling.
        rising = np.minimum.accumulate(outputs[..., ::-1], axis=-1)[..., ::-1]
        return [[Staircase.of(steps, v, self._case.rules.tick) for v in own] for own in rising]

    def _answer(self, price: float, **limits: Floats) -> ResponsePlan:
        return self.response.facing(self._prices(price)).relaxed(**limits)

    def _prices(self, price: float) -> Floats:
        prices, bid = self._forecast.copy(), self._case.timeline.bid
        prices[bid] = price + _TIE_BREAK * (prices[bid] - prices[bid].mean())
        return prices

    def _vertex(self, price: float) -> _Vertex:
        answer, areas = self._answer(price), [group.area for group in self._case.groups]
        energy = answer.output * self._hours
        sales = (self._prices(price)[self._case.timeline.bid, areas].T * energy).sum()
        return _Vertex(price, answer.output, float(energy.sum()), float(sales - answer.profit))


def _break_even(low: _Vertex, high: _Vertex) -> float:
    price = (high.cost - low.cost) / max(high.energy - low.energy, 1e-9)
    return float(np.clip(price, low.price, high.price))
