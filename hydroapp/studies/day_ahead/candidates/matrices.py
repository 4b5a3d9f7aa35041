"""From staircases to matrices that the exchange takes and the units can deliver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.market.exchange import nearest_multiple
from hydroapp.market.matrix import Matrix
from hydroapp.market.staircase import Staircase, area_between, as_matrix, on_shared_prices
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.model.operation import HeadPoint
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.studies.day_ahead.supply.deliverable import Deliverable

_ZERO_TOLERANCE = 1e-4
"""Of a lot."""


@dataclass(frozen=True, eq=False)
class GroupBid:
    """One group's bid."""

    matrix: Matrix
    full_prices: int
    """How many it would take to keep every step."""
    area_lost: float
    """By moving steps: MW times price, over all periods."""


class MatrixBuilder:
    """`around` has the levels expected in each period; by default, those of the start."""

    def __init__(
        self,
        case: DayAheadCase,
        options: DayAheadOptions | None = None,
        around: HeadPoint | None = None,
    ) -> None:
        self._case, self._rules = case, case.rules
        self._is_exact = options is None or options.reduction != "greedy"
        self._points = fixed_points(case, options) if options and options.price_points else None
        self._at_best = Deliverable.of(case)
        self._expected = Deliverable.of(_at_heads(case, around or HeadPoint.start(case)))

    def finish(self, curves: Sequence[Sequence[Staircase]]) -> list[GroupBid]:
        """By group."""
        return [self._finish(g, own) for g, own in enumerate(curves)]

    def _finish(self, g: int, stairs: Sequence[Staircase]) -> GroupBid:
        case, rules = self._case, self._rules
        stairs = [
            stair.with_volumes(self._runnable(g, period, stair.volumes), rules.tick)
            for period, stair in enumerate(stairs)
        ]
        full = as_matrix(stairs, rules)
        if self._points is None:
            likely = case.forecasts.prices.values[:, -len(case.timeline) :, case.groups[g].area]
            shared = on_shared_prices(stairs, rules, likely[:, case.timeline.bid], self._is_exact)
            matrix = as_matrix(shared, rules)
        else:
            matrix = full.at(self._points)
        matrix = Matrix(matrix.prices, nearest_multiple(matrix.volumes, rules.lot))
        return GroupBid(matrix, len(full.prices), area_between(full, matrix))

    def _runnable(self, g: int, period: int, volumes: Floats) -> Floats:
        """The nearest whole lots that the units can run at. The largest is rounded down."""
        lot, expected = self._rules.lot, self._expected[g]
        lows, highs = expected.ranges[period].T.copy()
        highs[-1] = max(highs[-1], self._at_best[g].most[period])
        away = np.maximum(lows - volumes[:, None], volumes[:, None] - highs)
        low, high = lows[own := away.argmin(axis=1)], highs[own]
        least, most = np.ceil(low / lot - _ZERO_TOLERANCE), np.floor(high / lot + _ZERO_TOLERANCE)
        lots = np.where(
            least <= most, np.clip(np.round(volumes / lot), least, most), np.round(low / lot)
        )
        highest = np.floor(volumes[-1] / lot + _ZERO_TOLERANCE)
        return lot * np.minimum(lots, highest if highest >= least[-1] else lots[-1])


def fixed_points(case: DayAheadCase, options: DayAheadOptions) -> Floats | None:
    """The prices chosen before solving, if they are: closer together where prices are likely."""
    if options.reduction != "beforehand":
        return None
    rules, prices = case.rules, np.array(options.price_points)
    if not len(prices):
        shares = np.linspace(0, 1, (rules.most_prices - len(rules.limits)) // 2)
        prices = np.quantile(case.scenarios.prices[:, case.timeline.bid], shares)
    return np.union1d(rules.allowed_prices(prices), rules.limits)


def _at_heads(case: DayAheadCase, around: HeadPoint) -> DayAheadCase:
    """With each plant's head held at its mean over the bid day."""
    water = case.water
    shares = water.head_shares(around.level[:, case.timeline.bid]).mean(axis=1)
    machines = tuple(m.at_head(shares[m.node]) if m.head else m for m in water.river.machines)
    return replace(case, water=replace(water, river=replace(water.river, machines=machines)))
