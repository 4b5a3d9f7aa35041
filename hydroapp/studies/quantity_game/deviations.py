"""What a player could do instead, as its rivals' output runs through a region."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.studies.quantity_game.model import StageGames
from hydroapp.studies.quantity_game.regions import Regions
from hydroapp.studies.quantity_game.rows import Rows, ranges


@dataclass(frozen=True, eq=False)
class Deviations(Rows):
    """What a player could do while its rivals produce r, from `start` to `end`, and its payoff:

    base + slope × r - unpaid / (r + own)
    """

    region: Ints
    start: Floats
    end: Floats
    base: Floats
    slope: Floats
    unpaid: Floats
    own: Floats

    def at(self, rivals: Floats) -> Floats:
        return self.base + self.slope * rivals - self.unpaid / self._total(rivals)

    def peak(self) -> Floats:
        """Where the payoff is highest. It is concave."""
        falling = np.sqrt(self.unpaid / np.maximum(-self.slope, 1e-200)) - self.own
        return np.where(self.slope < 0, falling, np.inf).clip(self.start, self.end)

    def root_from(self, rivals: Floats) -> Floats:
        """Where the payoff reaches 0, coming from an end, by Newton steps. A line takes one."""
        for _ in range(40):
            value = self.at(rivals)
            slope = self.slope + self.unpaid / self._total(rivals) ** 2
            change = np.divide(value, slope, out=0 * value, where=(value < 0) & (slope != 0))
            rivals = rivals - change
            if not self.unpaid[abs(change) > 1e-13 * abs(rivals)].any():
                break
        return rivals

    def _total(self, rivals: Floats) -> Floats:
        return np.maximum(rivals + self.own, 1e-100)


def to_likeliest_corner(
    games: StageGames, player: int, regions: Regions, kept: Floats
) -> Deviations:
    """The corner that is best at the next lower price. This alone rules out most regions."""
    market, corners = games.market, games.choices[player].output[regions.game]
    price = market.paid[(regions.step + 1).clip(max=len(market.paid) - 1)]
    region, corner = np.arange(len(regions)), (price[:, None] * corners + kept).argmax(axis=1)
    return _to(games, player, regions, region, corners[region, corner], kept[region, corner])


def to_corners(games: StageGames, player: int, regions: Regions, kept: Floats) -> Deviations:
    """Produce at a corner of its own curve, at whatever price that makes."""
    corners = games.choices[player].output[regions.game]
    region, corner = np.nonzero(np.diff(corners, prepend=-1.0) > 0)
    return _to(games, player, regions, region, corners[region, corner], kept[region, corner])


def to_breakpoints(games: StageGames, player: int, regions: Regions, kept: Floats) -> Deviations:
    """Produce just what brings the total to a breakpoint."""
    market, corners = games.market, games.choices[player].output[regions.game]
    totals, steps, margins = market.breakpoints
    region, piece = np.nonzero(np.diff(corners) > 0)
    least, most = regions.rivals[region, player].T
    lower, upper = corners[region, piece], corners[region, piece + 1]
    move, point = ranges(
        totals.searchsorted(lower + least - market.slack),
        (totals + margins).searchsorted(upper + most, side="right"),
    )
    region, piece = region[move], piece[move]
    least, most, lower, upper = least[move], most[move], lower[move], upper[move]
    total, step = totals[point], steps[point]
    first, last = (
        market.earnings(player, step, own, total) + kept[region, corner]
        for own, corner in ((lower, piece), (upper, piece + 1))
    )
    slope = (first - last) / (upper - lower)
    start, end = (r.clip(least, most) for r in (total + margins[point] - upper, total - lower))
    return Deviations(region, start, end, first - slope * (total - lower), slope, 0 * total, total)


def _to(
    games: StageGames, player: int, regions: Regions, region: Ints, own: Floats, kept: Floats
) -> Deviations:
    market, (least, most) = games.market, regions.rivals[region, player].T
    move, step = ranges(market.step_at(own + least), market.step_at(own + most) + 1)
    own, least, most, spared = own[move], least[move], most[move], market.spared[player, step]
    is_at_limit = (own == games.most[regions.game[region[move]], player]) & (own > 0)
    edges = market.low[step] + market.margin * is_at_limit, market.high[step]
    start, end = ((edge - own).clip(least, most) for edge in edges)
    base = (market.paid[step] + spared) * own + market.fixed[player, step] + kept[move]
    return Deviations(region[move], start, end, base, spared, market.unpaid[step] * own, own)
