"""Curves fitted to many scenarios, each solved alone. They overfit less than a tree's points."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import isotonic_regression

from hydroapp.base.arrays import Floats
from hydroapp.market.matrix import Curve
from hydroapp.market.staircase import Staircase
from hydroapp.studies.day_ahead.candidates.marginal_cost import Curves
from hydroapp.studies.day_ahead.data.samples import Sample
from hydroapp.studies.day_ahead.model.response import PriceResponse, ResponsePlan

_DAMPINGS = 0.5, 0.4, 0.3
_BANDWIDTH, _LARGEST_MARGIN = 0.6, 2.0
"""In standard deviations of the period's price."""
_INERTIA = 3.0
"""So many scenarios' weight is on leaving a step where it is."""


class Regression:
    """Its methods give None if they are told to stop."""

    def __init__(
        self, response: PriceResponse, sample: Sample, should_stop: Callable[[], bool]
    ) -> None:
        self._response, self._sample, self._should_stop = response, sample, should_stop
        case, areas = response.case, [group.area for group in response.case.groups]
        self._tick = case.rules.tick
        prices = case.rules.allowed_prices(sample.prices[:, case.timeline.bid][..., areas])
        self._prices = prices.transpose(2, 1, 0)
        """[group, period, scenario], like the outputs and margins below."""

    def points(self) -> list[list[Curve]] | None:
        """The rising curves nearest to what would be sold with foresight."""
        if (answers := self._answers(None)) is None:
            return None
        outputs = np.stack([answer.output for answer in answers], axis=-1)
        return [list(map(self._fit, *own)) for own in zip(self._prices, outputs, strict=True)]

    def refined(self, curves: Curves) -> Curves | None:
        """At the best curve, a step's price is the mean marginal cost of delivering at that price.

        So each round delivers what the curves sell, and moves their steps that way.
        """
        for damping in _DAMPINGS:
            by_group = zip(curves, self._prices, strict=True)
            sold = np.array([list(map(Staircase.at, *own)) for own in by_group])
            if (answers := self._answers(sold)) is None:
                return None
            margins = np.stack([answer.margin for answer in answers], axis=-1)
            curves = [
                [self._moved(*each, damping) for each in zip(*own, strict=True)]
                for own in zip(curves, self._prices, margins, strict=True)
            ]
        return curves

    def _answers(self, sold: Floats | None) -> list[ResponsePlan] | None:
        answers = []
        for s, scenario in enumerate(zip(self._sample.prices, self._sample.inflows, strict=True)):
            if self._should_stop():
                return None
            limits = () if sold is None else (sold[..., s],) * 2
            answers.append(self._response.facing(*scenario).relaxed(*limits))
        return answers

    def _fit(self, prices: Floats, outputs: Floats) -> Curve:
        points, at = np.unique(prices, return_inverse=True)
        weights = np.bincount(at, self._sample.chances)
        means = np.bincount(at, self._sample.chances * outputs) / weights
        return points, isotonic_regression(means, weights=weights).x

    def _moved(self, stair: Staircase, prices: Floats, margins: Floats, share: float) -> Staircase:
        spread, weights = max(prices.std(), self._tick), self._sample.chances * len(prices)
        near = weights * np.exp(
            -0.5 * ((stair.prices[:, None] - prices) / _BANDWIDTH / spread) ** 2
        )
        margins = margins.clip(-_LARGEST_MARGIN * spread, _LARGEST_MARGIN * spread)
        moved = stair.prices - share * (near @ margins) / (near.sum(axis=1) + _INERTIA)
        return Staircase.of(np.sort(moved) + self._tick / 2, stair.volumes, self._tick)
