"""What is wrong or doubtful in one matrix, beyond the exchange's rules, and in which cells."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.market.matrix import Matrix
from hydroapp.studies.day_ahead.data.timeline import periods_text

if TYPE_CHECKING:
    from hydroapp.studies.day_ahead.review.volume_limits import VolumeLimits
    from hydroapp.studies.day_ahead.supply.deliverable import Deliverable

_WIDE = 0.025
"""Of the mean price: a span that the auction's price has a real chance to fall in."""


@dataclass(frozen=True, eq=False)
class Mark:
    """One kind of finding."""

    sizes: Floats
    """[period, price]: how far each cell is out; 0 where it is not."""
    describe: Callable[[int, int], str]
    """Of a cell."""
    is_error: bool = True
    names_periods: bool = False
    """Whether the description says which periods it holds for."""

    @property
    def cells(self) -> Flags:
        return self.sizes > 0

    @property
    def worst(self) -> tuple[int, int]:
        row, column = np.unravel_index(self.sizes.argmax(), self.sizes.shape)
        return int(row), int(column)


def undeliverable(matrix: Matrix, river: "Deliverable", periods: Ints) -> Iterator[Mark]:
    volumes, least, most = matrix.volumes, river.least, river.most
    off = np.where(river.is_beyond(volumes), np.abs(volumes - river.nearest(volumes)), 0.0)
    is_over, is_under = volumes > most[:, None], volumes < least[:, None]
    is_dry = (most < river.capacity - river.tolerance)[:, None]

    def limit(text: str, limits: Floats) -> Callable[[int, int], str]:
        def describe(row: int, column: int) -> str:
            load = f", with {_mw(river.load[row])} committed" * bool(river.load[row])
            reason = text.format(_mw(limits[row]))
            return f"{_mw(volumes[row, column])} cannot be delivered: {reason}{load}"

        return describe

    def in_gap(row: int, column: int) -> str:
        below, above = map(float, river.around(row, volumes[row, column]))
        return (
            f"{_mw(volumes[row, column])} cannot be delivered: the units' minimum outputs allow "
            f"nothing between {_mw(below)} and {_mw(above)}"
        )

    yield Mark(off * (is_over & ~is_dry), limit("the plants can give at most {}", most))
    dry = "even in the wettest forecast, the water and the units allow at most {}"
    yield Mark(off * (is_over & is_dry), limit(dry, most))
    yield Mark(
        off * is_under, limit("with no turbine and every pump running, the least is {}", least)
    )
    yield Mark(off * ~(is_over | is_under), in_gap)
    if overdraft := river.overdraft(matrix):
        rows, sizes = np.arange(overdraft.first, overdraft.last + 1), np.zeros_like(off)
        columns = np.searchsorted(matrix.prices, overdraft.prices[rows]).clip(max=off.shape[1] - 1)
        sizes[rows, columns] = np.nan_to_num(volumes[rows, columns] + river.load[rows]).clip(0)
        text = (
            f"{periods_text(periods[rows])} cannot all be delivered: every price forecast sells "
            f"more than the water gives; the lowest takes {overdraft.sold_mwh:,.1f} MWh, and even "
            f"the wettest inflow gives {overdraft.most_mwh:,.1f} MWh"
        )
        yield Mark(sizes, lambda *_: text, names_periods=True)


def off_the_water_value(
    matrix: Matrix, sensible: "VolumeLimits", solved: Matrix | None, unit: str
) -> Iterator[Mark]:
    """Between its prices too. There the cell that pulls the curve away is marked."""
    prices = np.union1d(matrix.prices, sensible.prices)
    volumes, (least, most) = matrix.at(prices).volumes, sensible.limits(prices, solved)
    own, is_own = np.searchsorted(prices, matrix.prices), np.isin(prices, matrix.prices)
    left = (np.searchsorted(matrix.prices, prices, side="right") - 1).clip(0)
    right = np.searchsorted(matrix.prices, prices).clip(max=len(own) - 1)

    def mark(excess: Floats, columns: Ints, others: Ints, text: Callable[[int, int], str]) -> Mark:
        """The matrix's own prices come first, as they are what the planner sees."""
        is_told = ~is_own & (excess[:, own[others]] > 0)
        scores = np.where((excess > 0) & ~is_told, excess + 1e9 * is_own, 0.0)
        sizes, (owners, firsts) = np.zeros_like(matrix.volumes), np.unique(columns, True)
        sizes[:, owners] = np.maximum.reduceat(scores, firsts, axis=1)

        def describe(row: int, column: int) -> str:
            return text(row, int((scores[row] * (columns == column)).argmax()))

        return Mark(sizes, describe, is_error=False)

    def sold(row: int, at: int) -> str:
        value = sensible.water_value(row, volumes[row, at])
        return (
            f"{_mw(volumes[row, at])} is sold at a price of {prices[at]:,.10g}, well below the "
            f"water value of {value:,.1f} {unit}"
        )

    def withheld(row: int, at: int) -> str:
        wanted = least[row, at] + sensible.tolerance
        return (
            f"{_mw(wanted - volumes[row, at])} or more is withheld at a price of "
            f"{prices[at]:,.10g}, well above the water value of "
            f"{sensible.water_value(row, wanted):,.1f} {unit}"
        )

    yield mark(volumes - most, right, left, sold)
    yield mark(least - volumes, left, right, withheld)


def slopes_through_gaps(
    matrix: Matrix, river: "Deliverable", solved: Matrix | None, tick: float
) -> Mark:
    """The cell at each slope's top is marked, unless the `solved` matrix had that slope."""
    prices, volumes = matrix.prices, matrix.volumes
    spans = np.zeros_like(volumes)
    for row, curve in enumerate(volumes):
        gaps = river.gaps(row) + np.array([1, -1]) * river.tolerance
        inside = np.minimum(curve[1:, None], gaps[:, 1]) - np.maximum(curve[:-1, None], gaps[:, 0])
        spans[row, 1:] = inside.clip(0).sum(axis=1) / np.diff(curve).clip(1e-9) * np.diff(prices)
    if solved:
        is_changed = np.abs(volumes - solved.at(prices).volumes) > river.tolerance
        kept = np.searchsorted(solved.prices, prices)
        spans[:, 1:] *= is_changed[:, 1:] | is_changed[:, :-1] | (np.diff(kept) > 1)

    def describe(row: int, column: int) -> str:
        (low, high), (first, second) = (
            each[column - 1 : column + 1] for each in (prices, volumes[row])
        )
        return (
            f"between the prices {low:,.10g} and {high:,.10g}, the curve slopes from {_mw(first)} "
            f"to {_mw(second)}, through volumes that no unit can run at; a step would avoid them"
        )

    wide = max(_WIDE * np.abs(river.prices).mean(), 2 * tick)
    return Mark(np.where(spans > wide, spans, 0.0), describe, is_error=False)


def _mw(volume: float) -> str:
    return f"{round(volume, 2 if abs(volume) < 1 else 1) + 0.0:,.10g} MW"
