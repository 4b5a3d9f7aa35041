"""A firm's residual demand in the areas where it has plants, and its revenue curves there."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.market.area_clearing import AreaClearing, Transmission
from hydroapp.market.clearing import Stack
from hydroapp.market.revenue import RevenueCurve

INSIDE_A_STEP = 1e-6
"""To be sure of a price, a firm stays this share of demand inside its step."""


@dataclass(frozen=True, eq=False)
class Outlets:
    """A curve for each load block and area of a firm's, in that order.

    Each one's output is sold on the curve `via`: its own, or that of another area in its zone.
    """

    curves: list[RevenueCurve]
    via: Ints

    @classmethod
    def apart(cls, curves: list[RevenueCurve]) -> "Outlets":
        return cls(curves, np.arange(len(curves)))

    @classmethod
    def join(cls, blocks: Sequence["Outlets"]) -> "Outlets":
        via = [block.via + index * len(block.via) for index, block in enumerate(blocks)]
        return cls([curve for block in blocks for curve in block.curves], np.concatenate(via))

    def sold(self, output: Floats) -> Floats:
        """By curve."""
        return np.bincount(self.via, output, len(self.via)).astype(float)

    def revenue(self, output: Floats) -> float:
        return float(sum(map(RevenueCurve.revenue, self.curves, self.sold(output))))

    def surplus(self) -> "Outlets":
        return Outlets([curve.surplus() for curve in self.curves], self.via)


@dataclass(frozen=True, eq=False)
class Position:
    """A firm in one load block, in MWh."""

    areas: list[int]
    """Where it has plants."""
    lowest: Floats
    """By those areas: less than 0 where it can buy."""
    highest: Floats
    owed: Floats
    """By area of the grid: what it has sold forward, and settles at that area's price."""
    income: float
    """From those contracts."""


@dataclass(frozen=True, eq=False)
class Residual:
    """One load block's market without a firm. An `output` is by the firm's own areas."""

    rivals: Sequence[Stack]
    """By area, with the deficit tiers."""
    demand: Floats
    links: Transmission
    firm: Position

    @cached_property
    def clearing(self) -> AreaClearing:
        return AreaClearing(self.rivals, self.demand, self.links)

    def injected(self, output: Floats) -> Floats:
        return np.bincount(self.firm.areas, output, len(self.demand)).astype(float)

    def prices(self, output: Floats) -> Floats:
        """By area of the grid."""
        return self.clearing.prices(self.injected(output))

    def revenue(self, output: Floats, prices: Floats) -> float:
        return float(prices @ (self.injected(output) - self.firm.owed)) + self.firm.income

    def on_best_side(self, output: Floats) -> tuple[Floats, Floats]:
        """The output a hair to the side of any breakpoint that pays more, and the prices there."""
        firm, margin = self.firm, INSIDE_A_STEP * self.demand.sum()
        sides = [np.clip(output + way * margin, firm.lowest, firm.highest) for way in (-1, 1)]
        prices = [self.prices(side) for side in sides]
        gain = self.revenue(output, prices[1]) - self.revenue(output, prices[0])
        best = int(gain > 1e-9 and not self.clearing.is_glut(prices[1]))
        return sides[best], prices[best]

    def outlets(self, through: Floats) -> Outlets:
        """Exact for a firm in one area. For any other, exact along lines `through` an output.

        Its areas with no congestion between them at that output are then one zone, with one curve.
        On each curve, its output in the other zones is held.
        """
        firm = self.firm
        if len(self.demand) == 1:
            terms = float(firm.owed[0]), firm.income, -float(firm.lowest[0])
            curve = RevenueCurve.against(
                self.rivals[0], None, self.demand[0], firm.highest[0], "price-cap", *terms
            )
            return Outlets.apart([curve])
        if len(firm.areas) == 1:
            return Outlets.apart([self._curve([firm.lowest, firm.highest], np.ones(1, dtype=bool))])
        through, prices = self.on_best_side(through)
        if self.clearing.is_glut(prices):
            least = np.minimum(through, 0)
            taken = self.clearing.steps(self.injected(least), self.injected(through))[0][-1]
            through, prices = self.on_best_side(least + taken * (through - least))
        zones = self.links.zones(prices)[firm.areas]
        return self._through(through, (zones[:, None] == zones).argmax(axis=1), prices)

    def alone(self, area: int, held: Floats) -> Outlets:
        """Exact, if the firm changes its output in only one of its areas."""
        is_free = np.arange(len(held)) == area
        curves = [RevenueCurve.at(0.0, output, output) for output in held]
        curves[area] = self._curve(self._line(held, is_free)[::2], is_free)
        return Outlets.apart(curves)

    def _through(self, output: Floats, via: Ints, prices: Floats) -> Outlets:
        curves, leaders = [RevenueCurve.at(0.0, 0.0)] * len(via), np.unique(via)
        earned = self.revenue(output, prices)
        sales = np.bincount(via, prices[self.firm.areas] * output)
        for leader in leaders:
            line = self._line(output, via == leader)
            line = line[::2] if (via == leader).sum() == 1 else line
            # A curve has the whole firm's revenue, and keeps its zone's and a share of contracts'.
            kept = sales[leader] + (earned - sales.sum()) / len(leaders)
            curves[leader] = self._curve(line, via == leader).plus(kept - earned)
        return Outlets(curves, via)

    def _line(self, output: Floats, is_free: Flags) -> list[Floats]:
        low, high = (
            np.where(is_free, end, output) for end in (self.firm.lowest, self.firm.highest)
        )
        return [low, output, high]

    def _curve(self, corners: list[Floats], is_free: Flags) -> RevenueCurve:
        """The firm's revenue against its output in some areas, as that goes corner to corner."""
        parts, firm = [], self.firm
        legs = [(a, b) for a, b in pairwise(corners) if (b - a).sum() > 0]
        for start, end in legs or [(corners[0], corners[0])]:
            shares, prices = self.clearing.steps(self.injected(start), self.injected(end))
            first, length = start[is_free].sum(), (end - start).sum()
            way = (end - start) / length if length else is_free / is_free.sum()
            price, edges = prices[:, firm.areas] @ way, first + shares * length
            at_start = prices @ (self.injected(start) - firm.owed) + firm.income
            parts.append((edges[:-1], edges[1:], price, at_start - price * first, price))
            if shares[-1] < 1:
                break
        return RevenueCurve(*map(np.concatenate, zip(*parts, strict=True)))
