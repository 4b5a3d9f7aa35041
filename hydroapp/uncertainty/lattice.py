"""A Markov lattice of market states, and a few scenarios that stand for its paths."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.problems import InputError, Problem
from hydroapp.tables.project import Project, get_table, names_of, values_of
from hydroapp.uncertainty.clustering import cluster

LEVELS = ("intercept", "slope", "inflow")
PATHS = 1_000
_MOST_AXES = 12
"""Paths are told apart along this many principal axes, so that long ones cluster as quickly."""


@dataclass(frozen=True, eq=False)
class Lattice:
    levels: Floats
    """[state, level]: what each of `LEVELS` is multiplied by."""
    first: Floats
    """Each state's probability in the first stage."""
    moves: Floats
    """[from, to]."""

    @classmethod
    def of(cls, project: Project) -> "Lattice":
        """A state with no move out of it stays as it is."""
        names = names_of(project, "lattice_states")
        if not names:
            raise InputError(Problem("the lattice has no states; add some", "lattice_states"))
        levels = np.column_stack([values_of(project, "lattice_states", n, 1.0) for n in LEVELS])
        if len(flat := np.flatnonzero(levels[:, LEVELS.index("slope")] == 0).tolist()):
            row = flat[0]
            raise InputError(
                Problem("must be above 0", "lattice_states", row + 1, "slope", names[row])
            )
        given = values_of(project, "lattice_states", "probability", np.nan)
        first = completed(given, "lattice_states", "the states' probabilities")

        position, table = {n: i for i, n in enumerate(names)}, get_table(project, "lattice_moves")
        source, target = (
            np.array([position[name] for name in table.texts(end)], dtype=int)
            for end in ("from", "to")
        )
        moves = np.diag(1.0 * ~np.isin(np.arange(len(names)), source))
        np.add.at(moves, (source, target), values_of(project, "lattice_moves", "probability"))
        for state, name in enumerate(names):
            moves[state] = completed(moves[state], "lattice_moves", f"the moves from '{name}'")
        return cls(levels, first, moves)

    def sample(self, stages: int, count: int, random: np.random.Generator) -> Ints:
        """[path, stage]: the states. Each stage's draws are spread evenly, in random order."""
        paths = np.zeros((count, stages), dtype=int)
        chances = np.tile(self.first, (count, 1))
        for stage in range(stages):
            draws = (random.permutation(count) + random.random(count)) / count
            reached = chances.cumsum(axis=1)
            paths[:, stage] = (reached <= draws[:, None] * reached[:, -1:]).sum(axis=1)
            chances = self.moves[paths[:, stage]]
        return paths

    def scenarios(self, stages: int, count: int, seed: int) -> tuple[Floats, Floats]:
        """The probabilities and [scenario, stage, level] of at most `count` scenarios.

        Each is the mean of a cluster of sampled paths, so together they keep the sample's mean.
        """
        sampled = self.sample(stages, PATHS, np.random.default_rng([seed, 6]))
        paths, times = np.unique(sampled, axis=0, return_counts=True)
        levels = self.levels[paths]
        points = (levels / np.maximum(self.levels.std(axis=0), 1e-6)).reshape(len(paths), -1)
        points -= points.mean(axis=0)
        axes = np.linalg.svd(points, full_matrices=False)[2][:_MOST_AXES]
        labels = cluster((points @ axes.T).round(9), count, times / PATHS)
        shares = np.eye(labels.max() + 1)[labels].T * times / PATHS
        probability = shares.sum(axis=1)
        return probability, np.tensordot(shares / probability[:, None], levels, axes=1)


def scenario_probabilities(
    project: Project, names: Sequence[str | None], whose: str
) -> dict[str | None, float]:
    """Of those among these scenarios that can happen, by the `scenarios` table."""
    shares = values_of(project, "scenarios", "probability", np.nan)
    given = dict(zip(get_table(project, "scenarios").texts("name"), shares, strict=True))
    chances = np.array([given.get(name or "", np.nan) for name in names])
    chances = completed(chances, "scenarios", f"the {whose} scenarios' probabilities")
    return {name: chance for name, chance in zip(names, chances.tolist(), strict=True) if chance}


def completed(given: Floats, table: str, what: str) -> Floats:
    """Probabilities that add up to 1, where blanks share what the others leave."""
    blank = np.isnan(given)
    left = max(1 - float(np.nansum(given)), 0.0)
    chances = np.where(blank, left / max(int(blank.sum()), 1), given)
    if abs(chances.sum() - 1) > 0.005:
        message = f"{what} add up to {chances.sum() * 100:g} %, not 100 %"
        raise InputError(Problem(message, table, field="probability"))
    return chances / chances.sum()
