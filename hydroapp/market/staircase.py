"""Supply curves that rise in steps, and a matrix that holds them on few prices.

An exchange interpolates between a curve's prices, so a step takes two of them, one tick apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.market.exchange import Rules, nearest_multiple
from hydroapp.market.matrix import Curve, Matrix

MOST_EXACT = 500
"""The exact rule groups this many step prices. The greedy rule first merges any more."""
_ZERO_TOLERANCE = 1e-4
"""Of a tick."""


@dataclass(frozen=True, eq=False)
class Staircase:
    prices: Floats
    """Rising, on the tick: the last price before each step."""
    volumes: Floats
    """One more than the prices: up to the first step, and after each."""

    @classmethod
    def of(cls, thresholds: Floats, volumes: Floats, tick: float) -> "Staircase":
        """`volumes[k + 1]` is offered above `thresholds[k]`. A dip is filled from its left."""
        ticks = np.maximum.accumulate(np.floor(thresholds / tick + _ZERO_TOLERANCE))
        rising = np.maximum.accumulate(volumes)
        is_last = np.diff(ticks, append=np.inf) > 0
        ticks, rising = ticks[is_last], rising[np.r_[True, is_last]]
        is_step = np.diff(rising) > 1e-7
        return cls(nearest_multiple(ticks[is_step] * tick, tick), rising[np.r_[True, is_step]])

    def at(self, prices: Floats) -> Floats:
        return self.volumes[np.searchsorted(self.prices, prices - 1e-9)]

    def through(self, points: Curve, tick: float) -> "Staircase":
        """Moved as little as it takes to pass through rising points, which lie on the tick."""
        prices, volumes = points
        edges = np.unique(nearest_multiple(np.r_[self.prices, prices - tick, prices], tick))
        probes = np.r_[edges, np.inf]  # one on each tread
        least = np.r_[-np.inf, volumes][np.searchsorted(prices, probes + tick / 2)]
        most = np.r_[volumes, np.inf][np.searchsorted(prices, probes - tick / 2)]
        return Staircase.of(edges, np.clip(self.at(probes), least, most), tick)

    def with_volumes(self, volumes: Floats, tick: float) -> "Staircase":
        return Staircase.of(self.prices, volumes, tick)


def as_matrix(stairs: Sequence[Staircase], rules: Rules) -> Matrix:
    """With every step that lies within the exchange's limits."""
    steps = np.concatenate([stair.prices for stair in stairs])
    steps = steps[(rules.min_price <= steps) & (steps < rules.max_price)]
    prices = np.unique(rules.allowed_prices(np.r_[steps, steps + rules.tick, rules.limits]))
    prices = prices if len(prices) else rules.allowed_prices(np.zeros(1))
    return Matrix(prices, np.array([stair.at(prices) for stair in stairs]))


def on_shared_prices(
    stairs: Sequence[Staircase], rules: Rules, likely: Floats, is_exact: bool
) -> list[Staircase]:
    """Steps that lie close are moved to one price, until the exchange takes the matrix.

    It is k-means in one dimension. A step weighs by its MW, and less far from `likely` prices.
    """
    if len(as_matrix(stairs, rules).prices) <= rules.most_prices:
        return list(stairs)
    centre, spread = np.median(likely), max(2 * float(np.std(likely)), 100 * rules.tick)
    if not (count := (rules.most_prices - len(rules.limits)) // 2):
        return [Staircase(np.zeros(0), stair.at(np.array([centre]))) for stair in stairs]
    prices, of_step = np.unique(np.concatenate([s.prices for s in stairs]), return_inverse=True)
    rises = np.concatenate([np.diff(stair.volumes) for stair in stairs])
    sizes = _sums(rises, of_step)
    places = np.arcsinh((prices - centre) / spread)
    group = _merged(places, sizes, max(count, MOST_EXACT * is_exact))
    if is_exact:
        group = _partition(_means(places, sizes, group), _sums(sizes, group), count)[group]
    shared = nearest_multiple(centre + spread * np.sinh(_means(places, sizes, group)), rules.tick)
    return [
        Staircase.of(shared[group[np.searchsorted(prices, s.prices)]], s.volumes, rules.tick)
        for s in stairs
    ]


def area_between(first: Matrix, second: Matrix) -> float:
    """Over all periods, in MW times price. Two staircases never cross within a tick."""
    prices = np.union1d(first.prices, second.prices)
    return float(
        np.trapezoid(np.abs(first.at(prices).volumes - second.at(prices).volumes), prices).sum()
    )


def _sums(values: Floats, group: Ints) -> Floats:
    return np.bincount(group, values).astype(float)


def _means(places: Floats, weights: Floats, group: Ints) -> Floats:
    return _sums(places * weights, group) / _sums(weights, group)


def _merged(places: Floats, weights: Floats, count: int) -> Ints:
    """Each one's group, by Ward's rule: join the neighbours that add the least squared distance."""
    starts, centres, sizes = np.arange(len(places)), places.copy(), weights.astype(float)
    while len(starts) > count:
        joint = sizes[:-1] + sizes[1:]
        k = int((sizes[:-1] * sizes[1:] / joint * np.diff(centres) ** 2).argmin())
        centres[k], sizes[k] = centres[k : k + 2] @ sizes[k : k + 2] / joint[k], joint[k]
        starts, centres, sizes = (np.delete(each, k + 1) for each in (starts, centres, sizes))
    return np.searchsorted(starts, np.arange(len(places)), "right") - 1


def _partition(places: Floats, weights: Floats, count: int) -> Ints:
    """Each one's group, with the least squared distance of all: a dynamic program."""
    size = len(places)
    sums = (np.r_[0, np.cumsum(weights * places**power)] for power in range(3))
    mass, first, second = (each - each[:, None] for each in sums)  # [start, end]
    is_run = np.triu(np.ones((size + 1,) * 2, bool), 1)
    cost = np.where(is_run, second - first**2 / np.maximum(mass, 1e-12), np.inf)
    least, starts = np.r_[0.0, np.full(size, np.inf)], []
    for _ in range(min(count, size)):
        totals = least[:, None] + cost
        starts.append(totals.argmin(axis=0))
        least = totals.min(axis=0)
    group, end = np.zeros(size, int), size
    for number, own in reversed(list(enumerate(starts))):
        group[own[end] : end], end = number, own[end]
    return group
