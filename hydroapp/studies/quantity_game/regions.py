"""Convex sets of outcomes, bounded in each player's output, in its rivals' and in the total."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.studies.quantity_game.model import Outcomes
from hydroapp.studies.quantity_game.rows import Rows


@dataclass(frozen=True, eq=False)
class Regions(Rows):
    """Each lies on one price step and on one piece of every player's curve.

    The last axis of a bound is the least and the most.
    """

    game: Ints
    step: Ints
    level: Ints
    """[region, player]."""
    own: Floats
    """[region, player, 2]."""
    rivals: Floats
    """[region, player, 2]."""
    total: Floats
    """[region, 2]."""

    @classmethod
    def of(cls, game: Ints, step: Ints, level: Ints, own: Floats, total: Floats) -> "Regions":
        return cls(game, step, level, own, own.sum(axis=1, keepdims=True) - own, total)

    def tightened(self, slack: float) -> "Regions":
        """With each bound narrowed by the others, and without those that are plainly empty."""
        total = _overlap(self.total, self.own.sum(axis=1))[:, None]
        own = _overlap(self.own, total - self.rivals[..., ::-1])
        rivals = _overlap(self.rivals, own.sum(axis=1, keepdims=True) - own)
        rivals = _overlap(rivals, total - own[..., ::-1])
        bounds = np.concatenate([own, rivals, total], axis=1)
        is_left = (bounds[..., 0] <= bounds[..., 1] + slack).all(axis=1)
        own, rivals, total = (np.sort(b[is_left]) for b in (own, rivals, total[:, 0]))
        return Regions(
            self.game[is_left], self.step[is_left], self.level[is_left], own, rivals, total
        )

    def corners(self, slack: float) -> tuple[Ints, Outcomes]:
        """The corners of every region that is not empty, region by region, and their regions."""
        players = self.own.shape[1]
        bounds = np.concatenate([self.own, self.total[:, None], self.rivals], axis=1)
        is_wide = bounds[..., 1] - bounds[..., 0] > 100 * slack
        is_point = ~is_wide[:, :players].any(axis=1)
        found = [(np.flatnonzero(is_point), self.own[is_point].mean(axis=2))]
        for is_level in (True, False):
            rows = np.flatnonzero(~is_point & (is_wide[:, players] != is_level))
            for faces, sides, inverse in _bases(players, is_level) if len(rows) else ():
                output = bounds[rows[:, None, None], faces, sides] @ inverse.T
                measured = output @ normals(players).T
                is_inside = (measured >= bounds[rows, None, :, 0] - slack) & (
                    measured <= bounds[rows, None, :, 1] + slack
                )
                row, side = np.nonzero(is_inside.all(axis=2))
                found.append((rows[row], output[row, side]))
        region, output = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((output @ np.pi ** -np.arange(players), region))  # equal ones adjoin
        region, output = region[order], output[order]
        is_new = np.ones(len(region), dtype=bool)
        is_new[1:] = (np.diff(region) > 0) | (abs(np.diff(output, axis=0)) > 100 * slack).any(
            axis=1
        )
        region = region[is_new]
        return region, Outcomes(
            self.game[region], output[is_new], self.step[region], self.level[region]
        )


def _overlap(first: Floats, second: Floats) -> Floats:
    least, most = (
        np.maximum(first[..., 0], second[..., 0]),
        np.minimum(first[..., 1], second[..., 1]),
    )
    return np.stack([least, most], axis=-1)


@cache
def normals(players: int) -> Floats:
    """What the bounds measure: each output, the total, and each player's rivals."""
    return np.vstack([np.eye(players), np.ones(players), 1 - np.eye(players)])


@cache
def _bases(players: int, is_level: bool) -> list[tuple[Ints, Ints, Floats]]:
    """The sets of bounds that can meet in a corner, their sides, and how to solve for it.

    Where the total is level, a bound on the rivals is one on the player itself.
    """
    sides = np.array(list(product((0, 1), repeat=players)))
    if is_level:
        sides = sides[::2]
        choices = [(*free, players) for free in combinations(range(players), players - 1)]
    else:
        choices = list(combinations(range(2 * players + 1), players))
    matrices = ((np.array(faces), normals(players)[list(faces)]) for faces in choices)
    return [
        (faces, sides, np.linalg.inv(m)) for faces, m in matrices if abs(np.linalg.det(m)) > 0.5
    ]
