"""A price maker's revenue as a function of its output: the sawtooth and its two outlines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.market.clearing import ON_THE_EDGE, Stack

Shortfall = Literal["price-cap", "obligation"]
Points = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class RevenueCurve:
    """On step k, from `low[k]` to `high[k]` MWh, revenue is ``slope[k] × output + offset[k]``.

    At a breakpoint the firm gets the better of the two steps: it can stay a hair to either side.
    """

    low: Floats
    high: Floats
    slope: Floats
    offset: Floats
    price: Floats
    """The market price on each step."""

    @classmethod
    def against(
        cls,
        rivals: Stack,
        deficit: Stack | None,
        demand: float,
        capacity: float,
        shortfall: Shortfall = "price-cap",
        contracted: float = 0.0,
        contract_income: float = 0.0,
        most_bought: float = 0.0,
    ) -> "RevenueCurve":
        """The curve up to the firm's capacity. `deficit` covers what the rivals cannot.

        A contract settles the difference between its price and the market's on `contracted` MWh.
        A firm that can buy has steps of negative output, unless it owes a shortfall.
        """
        owed = max(demand - rivals.total, 0.0) if shortfall == "obligation" else 0.0
        if deficit and shortfall == "obligation":
            paid, unpaid = _steps(rivals, demand, most_bought), _steps(deficit, owed)
        else:
            offers = rivals + deficit if deficit else rivals
            paid, unpaid = _steps(offers, demand, most_bought), (np.zeros(0),) * 3
        low, high, price = map(np.concatenate, zip(unpaid, paid, strict=True))
        if not len(low):  # must-run output leaves nothing to sell
            low, high, price = np.zeros((3, 1))
        elif high[-1] < 0:  # and its surplus can be had for nothing
            low, high, price = np.r_[low, high[-1]], np.r_[high, 0.0], np.r_[price, 0.0]

        # Below what it owes, the firm pays for the rest of the shortfall, tier by tier.
        tiers = len(unpaid[0])
        missed = np.cumsum(((high - low) * price)[:tiers][::-1])[::-1]
        offset = np.concatenate([-missed - (price * low)[:tiers], -price[tiers:] * owed])
        offset += contract_income - price * contracted

        kept = slice(max(int(np.searchsorted(low, capacity, side="right")), 1))
        return cls(*(a[kept] for a in (low, np.minimum(high, capacity), price, offset, price)))

    @classmethod
    def at(cls, price: float, capacity: float, least: float = 0.0) -> "RevenueCurve":
        """That of a firm which takes the price."""
        return cls(*np.array([[least], [capacity], [price], [0.0], [price]]))

    def surplus(self) -> "RevenueCurve":
        """The area under the price. Whoever maximises this acts as a price taker would."""
        areas = (self.high - self.low) * self.price
        offset = np.cumsum(areas) - areas - self.price * self.low
        return RevenueCurve(self.low, self.high, self.price, offset, self.price)

    @classmethod
    def mean(cls, curves: Sequence["RevenueCurve"]) -> "RevenueCurve":
        """That of a firm which does not know which of these, all as likely, it will meet."""
        least, most = max(c.low[0] for c in curves), min(c.most for c in curves)
        edges = np.unique(np.concatenate([[least], *(c.high for c in curves)]).clip(least, most))
        low, high = (edges[:-1], edges[1:]) if len(edges) > 1 else (edges, edges)
        steps = [np.searchsorted(c.high[:-1], (low + high) / 2) for c in curves]
        terms = [(c.slope[k], c.offset[k], c.price[k]) for c, k in zip(curves, steps, strict=True)]
        return cls(low, high, *np.mean(terms, axis=0))

    def plus(self, amount: float) -> "RevenueCurve":
        return replace(self, offset=self.offset + amount)

    def steps(self, first: int, last: int) -> "RevenueCurve":
        return RevenueCurve(*(part[first : last + 1] for part in vars(self).values()))

    def __len__(self) -> int:
        return len(self.low)

    @property
    def most(self) -> float:
        """The most that the firm can sell."""
        return float(self.high[-1])

    def step_at(self, output: float | Floats) -> Ints:
        output = np.clip(output, min(self.low[0], 0), self.most)[..., None]
        slack = ON_THE_EDGE * max(self.most, 1.0)
        inside = (self.low - slack <= output) & (output <= self.high + slack)
        return np.where(inside, self.slope * output + self.offset, -np.inf).argmax(axis=-1)

    def revenue(self, output: float | Floats) -> Floats:
        step = self.step_at(output)
        return self.slope[step] * output + self.offset[step]

    def outlines(self) -> dict[str, Points]:
        return {"sawtooth": self.sawtooth(), "exact": self.without_drops(), "hull": self.hull()}

    def sawtooth(self) -> Points:
        """Both ends of every step."""
        output = np.column_stack([self.low, self.high])
        return output.ravel(), (self.slope[:, None] * output + self.offset[:, None]).ravel()

    def without_drops(self) -> Points:
        """The best revenue from at most so much output: exact wherever water may be spilled."""
        outputs, revenues = self.sawtooth()
        points = [(outputs[0], revenues[0])]
        for x0, y0, x1, y1 in zip(outputs, revenues, outputs[1:], revenues[1:], strict=False):
            best = points[-1][1]
            if y1 > best:
                crossing = x0 + (x1 - x0) * (best - y0) / (y1 - y0)
                points += [(crossing, best)] * bool(crossing > points[-1][0]) + [(x1, y1)]
        if points[-1][0] < self.most:
            points.append((self.most, points[-1][1]))
        x, y = np.array(points).T
        return x, y

    def tangent_below(self, output: float, steepest: float) -> Points:
        """The corners of a concave function that is the curve on this output's step, its last.

        Before that step it stays below the curve, if that takes no more than the `steepest` slope.
        """
        step, (outputs, revenues) = int(self.step_at(output)), self.sawtooth()
        x, y = outputs[2 * step : 2 * step + 2], revenues[2 * step : 2 * step + 2]
        if x[0] > outputs[0]:
            runs = np.maximum(x[0] - outputs[: 2 * step], 1e-9 * (x[0] - outputs[0]))
            needed = ((y[0] - revenues[: 2 * step]) / runs).max()
            slope = max(min(needed, steepest), self.slope[step])
            x, y = np.r_[outputs[0], x], np.r_[y[0] - slope * (x[0] - outputs[0]), y]
        is_new = np.append(True, np.diff(x) > 0)
        return x[is_new], y[is_new]

    def hull(self) -> Points:
        """The corners of the least concave function above the sawtooth."""
        corners: list[tuple[float, float]] = []
        for x, y in sorted(zip(*(part.tolist() for part in self.sawtooth()), strict=True)):
            while corners and corners[-1][0] >= x:
                y = max(y, corners.pop()[1])
            while len(corners) > 1:
                (x0, y0), (x1, y1) = corners[-2:]
                if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                    break
                corners.pop()
            corners.append((x, y))
        outputs, revenues = np.array(corners).T
        return outputs, revenues


def _steps(stack: Stack, demand: float, most_bought: float = 0.0) -> tuple[Floats, Floats, Floats]:
    """The ranges of the firm's output over which each price clears, from the least upwards."""
    prices = stack.prices[stack.order]
    last_at_its_price = np.append(prices[1:] != prices[:-1], True)[: len(prices)]
    tops = stack.tops[last_at_its_price]
    low = np.maximum(demand - tops, 0.0 - most_bought)
    high = demand - np.append(stack.must_run.sum(), tops)[:-1]
    real = high + most_bought > ON_THE_EDGE * demand
    return low[real][::-1], high[real][::-1], prices[last_at_its_price][real][::-1]
