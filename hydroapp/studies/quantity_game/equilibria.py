"""Every pure equilibrium of a stage's games, exactly.

One piece of each player's curve makes a box. In a box an equilibrium either has its total on a
breakpoint, or lies inside a step with each player at a corner or indifferent along its piece.
Either way a player's payoff is a line in its rivals' total output, and each thing that it could do
instead beats that line over an interval. What no interval of any player covers is an equilibrium.
"""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.studies.quantity_game.deviations import (
    to_breakpoints,
    to_corners,
    to_likeliest_corner,
)
from hydroapp.studies.quantity_game.model import Outcomes, StageGames
from hydroapp.studies.quantity_game.regions import Regions
from hydroapp.studies.quantity_game.rows import Rows, ranges

_MOVES_AT_ONCE = 400_000
_Intervals = tuple[Ints, Floats, Floats]
"""Rows, starts and ends."""


@dataclass(frozen=True, eq=False)
class Equilibria:
    """Convex regions, by their corners. Neighbours may share some."""

    region: Ints
    """Of each corner, rising."""
    corners: Outcomes


def find_equilibria(games: StageGames) -> Equilibria:
    boxes, slack = _Boxes.of(games), games.market.slack
    regions = Regions.joined(_on_breakpoints(games, boxes), _inside_steps(games, boxes))
    for player in games.players:
        regions = regions.tightened(slack)
        size = _MOVES_AT_ONCE // (games.choices[player].output.shape[1] + len(games.market.low)) + 1
        parts = [regions[start : start + size] for start in range(0, len(regions) or 1, size)]
        regions = Regions.joined(*(_where_content(games, player, part) for part in parts))
    region, corners = regions.tightened(slack).corners(slack)
    corners.output[:] = corners.output.clip(0, games.most[corners.game])
    return Equilibria(region, corners)


@dataclass(frozen=True, eq=False)
class _Boxes(Rows):
    game: Ints
    level: Ints
    own: Floats
    """[box, player, 2]: the ends of its piece."""
    water_value: Floats
    """[box, player]: what one more MWh takes from the worth of its water. -inf at no output."""
    next_value: Floats
    """The same on its next piece; inf if there is none."""

    @classmethod
    def of(cls, games: StageGames) -> "_Boxes":
        game, pieces = np.arange(len(games)), list[Ints]()
        for own in games.choices:
            counts = 1 + (np.diff(own.output) > 0).sum(axis=1)
            rows, piece = ranges(0 * game, counts[game])
            game, pieces = game[rows], [*(earlier[rows] for earlier in pieces), piece]
        level = np.empty((len(game), len(pieces)), dtype=int)
        ends, values = np.empty((*level.shape, 2)), np.empty((2, *level.shape))
        for player, (own, piece) in enumerate(zip(games.choices, pieces, strict=True)):
            before = (np.arange(own.output.shape[1]) - 1).clip(0)
            middles = (own.stored + own.stored[:, before]) / 2
            level[:, player] = games.future.nearest(player, middles)[game, piece]
            ends[:, player] = np.stack([own.output[:, before], own.output], axis=2)[game, piece]
        for player, (own, piece) in enumerate(zip(games.choices, pieces, strict=True)):
            kept, widths = games.kept[player], np.diff(own.output)[:, None]
            slopes = np.full((*kept.shape[:2], kept.shape[2] + 1), np.inf)
            slopes[..., 0] = -np.inf
            np.divide(-np.diff(kept), widths, out=slopes[..., 1:-1], where=widths > 0)
            facing = games.future.rivals_levels(player, level)
            values[:, :, player] = slopes[game, facing, piece], slopes[game, facing, piece + 1]
        return cls(game, level, ends, *values)


def _on_breakpoints(games: StageGames, boxes: _Boxes) -> Regions:
    market, (totals, steps, margins) = games.market, games.market.breakpoints
    least, most = boxes.own.sum(axis=1).T
    box, point = ranges(
        totals.searchsorted(least - market.slack), totals.searchsorted(most + market.slack)
    )
    step, total = steps[point], totals[point]
    income = (market.paid + market.spared).T[step]
    would_cut_back = (boxes.water_value[box] > income + _flat(games)).any(axis=1)
    is_kept = ~would_cut_back | (margins[point] > 0)
    boxes, step, total = boxes[box[is_kept]], step[is_kept], total[is_kept]
    return Regions.of(boxes.game, step, boxes.level, boxes.own, np.column_stack([total, total]))


def _inside_steps(games: StageGames, boxes: _Boxes) -> Regions:
    """Each player is at its piece's upper end, or anywhere along it if that is all the same."""
    market, flat = games.market, _flat(games)
    least, most = boxes.own.sum(axis=1).T
    box, step = ranges(*market.steps_between(least, most))
    total, unpaid = np.maximum(most[box, None], market.slack), market.unpaid[step, None]
    rivals = most[box, None] - boxes.own[box, :, 1]
    income = (market.paid + market.spared).T[step] - unpaid * rivals / total**2
    margin = income - boxes.water_value[box]
    is_indifferent = (abs(margin) <= flat) & (unpaid * rivals == 0)
    is_peak = (margin >= -flat) & (income <= boxes.next_value[box] + flat)
    is_kept = (is_indifferent | is_peak).all(axis=1)
    boxes, step = boxes[box[is_kept]], step[is_kept]
    own = np.where(is_indifferent[is_kept, :, None], boxes.own, boxes.own[..., 1:])
    totals = np.column_stack([market.low[step], market.high[step]])
    return Regions.of(boxes.game, step, boxes.level, own, totals)


def _flat(games: StageGames) -> float:
    """A slope, in money per MWh, that adds up to no more than rounding."""
    return games.tolerance / max(games.market.high[-1], 1.0)


def _where_content(games: StageGames, player: int, regions: Regions) -> Regions:
    """The parts of the regions in which this player has nothing better to do."""
    slack, tolerance = games.market.slack, games.tolerance
    kept = games.kept_facing(player, regions.game, regions.level)
    least, most = regions.rivals[:, player].T
    base, slope = _staying(games, player, regions, kept)
    beaten = []
    is_lost = np.zeros(len(regions), dtype=bool)
    for moves_of in (to_likeliest_corner, to_corners, to_breakpoints):
        left = np.flatnonzero(~is_lost)
        moves = moves_of(games, player, regions[left], kept[left])
        moves.region[:] = left[moves.region]
        moves.base[:] -= base[moves.region]
        moves.slope[:] -= slope[moves.region]
        moves = moves[moves.at(moves.peak()) > tolerance]
        # An end at which the move still gains is ruled out itself; one at which it ties is not.
        start, end = (
            np.where(moves.at(at) > tolerance, at + 6 * outwards, moves.root_from(at) - outwards)
            for at, outwards in ((moves.start, -slack / 4), (moves.end, slack / 4))
        )
        is_lost[moves.region[(start < least[moves.region]) & (end > most[moves.region])]] = True
        beaten.append((moves.region, start, end))
    region, start, end = map(np.concatenate, zip(*beaten, strict=True))
    matters = ~is_lost[region] & (start < end)
    left = np.flatnonzero(~is_lost)
    region, bounds = _gaps(
        (left, least[left], most[left]), (region[matters], start[matters], end[matters])
    )
    regions = regions[region]
    regions.rivals[:, player] = bounds
    return regions


def _staying(
    games: StageGames, player: int, regions: Regions, kept: Floats
) -> tuple[Floats, Floats]:
    """The player's payoff within each region, as a line in its rivals' output."""
    rivals, (least, most) = regions.rivals[:, player], regions.own[:, player].T
    own = (regions.total[:, :1] - rivals).clip(least[:, None], most[:, None])
    payoff = games.market.earnings(player, regions.step[:, None], own, own + rivals)
    payoff += games.choices[player].between(regions.game, kept, own)
    rise, width = np.diff(payoff)[:, 0], np.diff(rivals)[:, 0]
    slope = np.divide(rise, width, out=0 * rise, where=width > games.market.slack)
    return payoff[:, 0] - slope * rivals[:, 0], slope


def _gaps(whole: _Intervals, covered: _Intervals) -> tuple[Ints, Floats]:
    """What is left of each row's closed interval when its open ones are taken away."""
    rows = np.concatenate([whole[0], covered[0], whole[0], covered[0]])
    places = np.concatenate([whole[1], covered[2], whole[2], covered[1]])
    changes = np.repeat([-1, 1], len(rows) // 2)
    order = np.lexsort((changes, places, rows))
    clear = np.flatnonzero(changes[order].cumsum() == -1)
    return rows[order[clear]], np.column_stack([places[order[clear]], places[order[clear + 1]]])
