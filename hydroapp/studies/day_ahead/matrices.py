"""From optimised curves to matrices that the exchange takes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.market import reduction
from hydroapp.market.exchange import Rules
from hydroapp.market.matrix import Curve, Matrix
from hydroapp.studies.day_ahead import DayAheadOptions
from hydroapp.studies.day_ahead.case import Case


@dataclass(frozen=True, eq=False)
class Finished:
    """One group's bid."""

    curves: Sequence[Curve]
    full: Matrix
    matrix: Matrix
    area_lost: float
    """By leaving prices out, before rounding: MW times price, over all periods."""

    @classmethod
    def of(
        cls, curves: Sequence[Curve], rules: Rules, rule: str, fixed: Floats | None = None
    ) -> "Finished":
        rising = [(prices, np.maximum.accumulate(volumes)) for prices, volumes in curves]
        full = Matrix.through(rising, np.r_[rules.limits, [] if fixed is None else fixed])
        choose = reduction.exact if rule == "exact" else reduction.greedy
        kept = choose(full, rules.most_prices)
        matrix = Matrix(full.prices[kept], full.volumes[:, kept]).rounded(rules)
        return cls(rising, full, matrix, reduction.area_lost(full, kept))


def fixed_points(case: Case, options: DayAheadOptions) -> Floats | None:
    """The prices chosen before solving, if they are: closer together where prices are likely."""
    if options.reduction != "beforehand":
        return None
    rules, prices = case.rules, np.array(options.price_points)
    if not len(prices):
        shares = np.linspace(0, 1, rules.most_prices - len(rules.limits))
        prices = np.quantile(case.scenarios.prices[:, case.timeline.bid], shares)
    return np.union1d(rules.allowed_prices(prices), rules.limits)
