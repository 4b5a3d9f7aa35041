"""The scenarios that bids are made from, and the trials that they are compared on."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.studies.day_ahead.data.forecasts import ForecastPaths, Forecasts

FEWEST_TO_BLEND, FEWEST_TO_SET_ASIDE = 8, 16
"""Price scenarios."""
_MOST_TRIALS = 12
_WIDENING = 1.1
"""An ensemble's members understate how far a new day may stray from their mean."""


class TrialKind(Enum):
    SET_ASIDE = "price scenarios that were set aside"
    BLENDED = "new blends of the price scenarios"
    PLANNED = "planning scenarios"


@dataclass(frozen=True, eq=False)
class Sample:
    """Scenarios of price and inflow together. Values are [scenario, period, area or node]."""

    chances: Floats
    prices: Floats
    inflows: Floats

    def __len__(self) -> int:
        return len(self.chances)


@dataclass(frozen=True, eq=False)
class Split:
    seen: Forecasts
    """All that any candidate is made from."""
    trials: Sample | None
    """None if the forecasts are too few for any to be new."""
    kind: TrialKind

    @classmethod
    def of(cls, forecasts: Forecasts, bid: slice) -> "Split":
        """A quarter is set aside, evenly from cheap to dear, unless some are far likelier."""
        prices, count = forecasts.prices, len(forecasts.prices)
        if count < FEWEST_TO_BLEND:
            return cls(forecasts, None, TrialKind.PLANNED)
        if count < FEWEST_TO_SET_ASIDE or prices.chances.max() > 2 / count:
            angles = np.resize([np.pi / 4, -np.pi / 4], _MOST_TRIALS)
            return cls(forecasts, _blends(forecasts, angles, 1.0, seed=1), TrialKind.BLENDED)
        by_level = np.argsort(prices.values[:, bid].mean(axis=(1, 2)), kind="stable")
        aside = np.sort(by_level[_evenly(count, min(count // 4, _MOST_TRIALS))])
        rest = np.setdiff1d(np.arange(count), aside).tolist()
        inflows = forecasts.inflows.only(rest) if forecasts.is_paired else forecasts.inflows
        seen = replace(forecasts, prices=prices.only(rest), inflows=inflows)
        return cls(seen, _members(forecasts, aside), TrialKind.SET_ASIDE)

    def training(self, count: int) -> Sample:
        """The scenarios that are seen, and then blends of them: so many in all."""
        own = _members(self.seen, _evenly(len(self.seen.prices), count))
        angles = np.random.default_rng(0).uniform(-np.pi / 4, np.pi / 4, count - len(own))
        more = _blends(self.seen, angles, _WIDENING, seed=0)
        return Sample(
            np.r_[own.chances * len(own), np.ones(len(more))] / count,
            np.concatenate([own.prices, more.prices]),
            np.concatenate([own.inflows, more.inflows]),
        )


def _evenly(size: int, count: int) -> Ints:
    """So many places among `size`, or all of them."""
    return np.unique(((np.arange(count) + 0.5) * size / count).astype(int))


def _members(forecasts: Forecasts, chosen: Ints) -> Sample:
    prices = forecasts.prices.only(chosen.tolist())
    return Sample(prices.chances, prices.values, _inflows(forecasts, chosen))


def _blends(forecasts: Forecasts, angles: Floats, scale: float, seed: int) -> Sample:
    """Two scenarios' departures from the mean, by cosine and sine, keep all the covariances."""
    prices, random = forecasts.prices, np.random.default_rng(seed)
    pairs = [random.choice(len(prices), 2, False, prices.chances) for _ in angles]
    first, second = np.reshape(pairs, (-1, 2)).astype(int).T
    apart, angle = prices.values - prices.mean, angles[:, None, None]
    values = prices.mean + scale * (np.cos(angle) * apart[first] + np.sin(angle) * apart[second])
    return Sample(np.ones(len(first)) / max(len(first), 1), values, _inflows(forecasts, first))


def _inflows(forecasts: Forecasts, partners: Ints) -> Floats:
    """For these price scenarios: their own, or else a shuffled spread from dry to wet."""
    inflows: ForecastPaths = forecasts.inflows
    if forecasts.is_paired:
        return inflows.values[partners]
    wettest = np.argsort(inflows.values.sum(axis=(1, 2)), kind="stable")
    shares = (np.random.default_rng(0).permutation(len(partners)) + 0.5) / max(len(partners), 1)
    return inflows.values[wettest[np.searchsorted(np.cumsum(inflows.chances[wettest]), shares)]]
