"""What the stages still to come are worth to each player, on a grid of stored energy."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from hydroapp.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class ValueFunctions:
    levels: list[Floats]
    """Each player's stored MWh, evenly spaced."""
    values: Floats
    """[player, level of the first player, level of the second, ...]."""

    @classmethod
    def nothing(cls, players: int) -> "ValueFunctions":
        return cls([np.zeros(1)] * players, np.zeros((players,) + (1,) * players))

    def at(self, player: int, stored: Sequence[Floats]) -> Floats:
        """The player's value, multilinear in what each has in store."""
        cells = [self._cell(other, energy) for other, energy in enumerate(stored)]
        value = np.zeros(np.broadcast_shapes(*map(np.shape, stored)))
        for corner in product(*cells):
            levels, weights = zip(*corner, strict=True)
            weight = weights[0]
            for more in weights[1:]:
                weight = weight * more
            value += weight * self.values[player][levels]
        return value

    def at_rivals_levels(self, player: int, stored: Floats) -> Floats:
        """[..., rivals' levels]: its value, linear in its own store, wherever the rivals stand."""
        values = np.moveaxis(self.values[player], player, 0).reshape(len(self.levels[player]), -1)
        parts = [weight[..., None] * values[level] for level, weight in self._cell(player, stored)]
        return np.sum(parts, axis=0)

    def rivals_levels(self, player: int, levels: Ints) -> Ints:
        """From everyone's levels, the position on the last axis of `at_rivals_levels`."""
        position = np.zeros(levels.shape[:-1], dtype=int)
        for other, own in enumerate(self.levels):
            if other != player:
                position = position * len(own) + levels[..., other]
        return position

    def nearest(self, player: int, stored: Floats) -> Ints:
        levels = self.levels[player]
        return ((levels[1:] + levels[:-1]) / 2).searchsorted(stored)

    def _cell(self, player: int, stored: Floats) -> list[tuple[Ints, Floats]]:
        """The levels on both sides, with their weights. Past the ends the line runs on."""
        levels = self.levels[player]
        if len(levels) == 1:
            return [(np.zeros(np.shape(stored), dtype=int), np.ones(np.shape(stored)))]
        position = (stored - levels[0]) / (levels[1] - levels[0])
        below = position.astype(int).clip(0, len(levels) - 2)
        return [(below, below + 1 - position), (below + 1, position - below)]


def refined(levels: Floats) -> Floats:
    """With the points half way between."""
    return np.linspace(levels[0], levels[-1], 2 * len(levels) - 1)
