"""One stage's game in many situations at once: its payoffs, and exact best responses.

An outcome is worth its profit plus the future, which is multilinear in the stored energies. When it
chooses, a player reads its water values at the grid levels nearest to its rivals' stores. Its
payoff is then linear or convex between the corners of its own curve and the market's breakpoints,
so one of those is a best response.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.market.oligopoly import Oligopoly
from hydroapp.studies.quantity_game.rows import Rows
from hydroapp.studies.quantity_game.value_functions import ValueFunctions, refined

_BOXES_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class OutputChoices(Rows):
    """A player's outputs, with what each leaves in store and costs. Arrays are [game, corner].

    Short rows repeat their last corner. Piece n runs up to corner n; piece 0 is no output.
    """

    output: Floats
    stored: Floats
    cost: Floats

    @classmethod
    def of(cls, curves: list[Floats], levels: Floats) -> "OutputChoices":
        """From `Plants.curve`, with a corner wherever the store passes a level or a midpoint."""
        marks = refined(levels) if len(levels) > 1 else np.zeros(0)
        curves = [_with_corners_at(curve, marks) for curve in curves]
        corners = np.arange(max(2, *map(len, curves)))
        padded = np.array([curve[corners.clip(max=len(curve) - 1)] for curve in curves])
        return cls(*np.moveaxis(padded, 2, 0))

    def between(self, game: Ints, values: Floats, output: Floats) -> Floats:
        """[row, n]: values given at the corners [row, corner], read at outputs [row, n]."""
        corners, rows = self.output[game], np.arange(len(game))[:, None]
        piece = (corners[:, None, :] < output[:, :, None]).sum(axis=2).clip(1, corners.shape[1] - 1)
        start, end = corners[rows, piece - 1], corners[rows, piece]
        share = np.divide(output - start, end - start, out=0 * output, where=end > start)
        return values[rows, piece - 1] * (1 - share) + values[rows, piece] * share

    def stored_after(self, game: Ints, output: Floats) -> Floats:
        return self.between(game, self.stored[game], output[:, None])[:, 0]

    def cost_of(self, game: Ints, output: Floats) -> Floats:
        return self.between(game, self.cost[game], output[:, None])[:, 0]


@dataclass(frozen=True, eq=False)
class Outcomes(Rows):
    game: Ints
    output: Floats
    """[row, player]."""
    step: Ints
    """Of the price."""
    level: Ints
    """[row, player]: the grid level nearest to what it has left."""

    @property
    def total(self) -> Floats:
        return self.output.sum(axis=1)

    def rivals(self, player: int) -> Floats:
        return np.delete(self.output, player, axis=1).sum(axis=1)


@dataclass(frozen=True, eq=False)
class StageResponse:
    output: Floats
    step: Ints
    value: Floats
    choice: Ints
    """Which corner or breakpoint it is."""


@dataclass(frozen=True, eq=False)
class StageGames:
    market: Oligopoly
    choices: list[OutputChoices]
    """By player."""
    future: ValueFunctions

    @classmethod
    def in_batches(
        cls, market: Oligopoly, choices: list[OutputChoices], rows: Ints, future: ValueFunctions
    ) -> Iterator["StageGames"]:
        """`rows` is [game, player]: each player's row of its choices."""
        corners = [own.output.shape[1] for own in choices]
        boxes = np.prod(corners, dtype=float) * (1 + len(market.low) / sum(corners))
        size = max(int(_BOXES_AT_ONCE / (boxes + future.values[0].size / 20)), 1)
        for start in range(0, len(rows), size):
            batch = rows[start : start + size].T
            yield cls(market, [own[at] for own, at in zip(choices, batch, strict=True)], future)

    def __len__(self) -> int:
        return len(self.choices[0])

    @property
    def players(self) -> range:
        return range(len(self.choices))

    @cached_property
    def most(self) -> Floats:
        """[game, player]: what its water and turbines allow."""
        return np.column_stack([own.output[:, -1] for own in self.choices])

    @cached_property
    def tolerance(self) -> float:
        """Smaller sums of money are rounding."""
        sales = np.abs(self.market.price).max() * self.market.high[-1]
        idle = max(np.abs(own.cost[:, 0]).min() for own in self.choices)
        return 1e-9 * max(sales, 1.0) + 1e-12 * (np.abs(self.future.values).max() + idle)

    @property
    def resolution(self) -> float:
        """Outcomes whose outputs are this close are reported as one."""
        return 1e4 * self.market.slack

    @cached_property
    def kept(self) -> list[Floats]:
        """By player, [game, rivals' levels, corner]: the worth of the water left, less costs."""
        return [
            (self.future.at_rivals_levels(player, own.stored) - own.cost[..., None]).swapaxes(1, 2)
            for player, own in enumerate(self.choices)
        ]

    def first(self) -> "StageGames":
        return StageGames(self.market, [own[:1] for own in self.choices], self.future)

    def kept_facing(self, player: int, game: Ints, level: Ints) -> Floats:
        """[row, corner]."""
        return self.kept[player][game, self.future.rivals_levels(player, level)]

    def outcomes(self, game: Ints, output: Floats) -> Outcomes:
        stored = self._stored(game, output)
        level = np.column_stack([self.future.nearest(p, stored[p]) for p in self.players])
        return Outcomes(game, output, self.market.step_at(output.sum(axis=1)), level)

    def revenues(self, outcomes: Outcomes) -> Floats:
        """[row, player]."""
        step, output, total = outcomes.step, outcomes.output, outcomes.total
        return np.column_stack(
            [self.market.earnings(p, step, output[:, p], total) for p in self.players]
        )

    def payoffs(self, outcomes: Outcomes, future: ValueFunctions | None = None) -> Floats:
        """[row, player]: the stage's profit, and the future."""
        game, future = outcomes.game, future or self.future
        stored = self._stored(game, outcomes.output)
        rest = [
            future.at(player, stored) - own.cost_of(game, outcomes.output[:, player])
            for player, own in enumerate(self.choices)
        ]
        return self.revenues(outcomes) + np.column_stack(rest)

    def respond(self, player: int, outcomes: Outcomes) -> StageResponse:
        """The player's best output against the others'."""
        return self._best(player, outcomes, self.kept_facing(player, outcomes.game, outcomes.level))

    def best_payoff(self, player: int, outcomes: Outcomes, future: ValueFunctions) -> Floats:
        """The most that it can get against the others' outputs, with the future read in full."""
        own, game = self.choices[player], outcomes.game
        stored = [energy[:, None] for energy in self._stored(game, outcomes.output)]
        stored[player] = own.stored[game]
        return self._best(player, outcomes, future.at(player, stored) - own.cost[game]).value

    def gain(self, player: int, outcomes: Outcomes, response: StageResponse) -> Floats:
        game, own = outcomes.game, outcomes.output[:, player]
        kept = self.kept_facing(player, game, outcomes.level)
        now = self.choices[player].between(game, kept, own[:, None])[:, 0]
        gain = (
            response.value - now - self.market.earnings(player, outcomes.step, own, outcomes.total)
        )
        return np.where(gain > 4 * self.tolerance, gain, 0.0)

    def gains(self, outcomes: Outcomes) -> Floats:
        """[row, player]: what a fresh best response would add. All 0 at an equilibrium."""
        return np.column_stack(
            [self.gain(p, outcomes, self.respond(p, outcomes)) for p in self.players]
        )

    def _stored(self, game: Ints, output: Floats) -> list[Floats]:
        return [own.stored_after(game, output[:, p]) for p, own in enumerate(self.choices)]

    def _best(self, player: int, outcomes: Outcomes, kept: Floats) -> StageResponse:
        market, own, rivals = self.market, self.choices[player], outcomes.rivals(player)[:, None]
        corners, (totals, steps, margins) = own.output[outcomes.game], market.breakpoints
        filling = (totals - rivals).clip(0, corners[:, -1:])
        output = np.hstack([corners, filling])
        step = np.hstack([market.step_at(corners + rivals), np.broadcast_to(steps, filling.shape)])
        value = market.earnings(player, step, output, output + rivals)
        value += np.hstack([kept, own.between(outcomes.game, kept, filling)])
        is_beyond = (totals < rivals - market.slack) | (totals + margins > rivals + corners[:, -1:])
        value[:, corners.shape[1] :][is_beyond] = -np.inf
        best = value.max(axis=1)
        choice = (value >= best[:, None] - self.tolerance).argmax(axis=1)
        rows = np.arange(len(choice))
        return StageResponse(output[rows, choice], step[rows, choice], best, choice)


def _with_corners_at(curve: Floats, marks: Floats) -> Floats:
    output, stored, cost = curve.T
    with np.errstate(divide="ignore", invalid="ignore"):
        share = (marks - stored[:-1, None]) / np.diff(stored)[:, None]
    pieces, passed = np.nonzero((share > 1e-7) & (share < 1 - 1e-7))
    more = output[pieces] + share[pieces, passed] * np.diff(output)[pieces]
    corners = np.sort(np.concatenate([output, more]))
    return np.array(
        [corners, np.interp(corners, output, stored), np.interp(corners, output, cost)]
    ).T
