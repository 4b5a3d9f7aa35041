"""What is known of the cost to come, as a function of the state that a stage leaves."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.planes import Planes
from hydroapp.solver.sddp.pools import Pool
from hydroapp.solver.sddp.problem import Risk

MOST_CUTS = 2000


@dataclass(frozen=True)
class Realisation:
    """One opening of one node."""

    node: int
    opening: int


class BellmanFunction:
    """The next stage's outcomes as seen from one Markov state, and the cuts on their cost."""

    def __init__(self, pools: list[Pool], chances: Floats, risk: Risk, dimension: int) -> None:
        self._risk = risk
        self.nodes = np.flatnonzero(chances).tolist()
        self._pools = [pools[node] for node in self.nodes]
        self.outcomes = [
            Realisation(n, o) for n in self.nodes for o in range(len(pools[n].openings))
        ]
        self.probability = np.concatenate(
            [chances[node] * pools[node].openings.probability for node in self.nodes]
        )
        self.cuts = Planes(dimension, MOST_CUTS)

    def draw(self, uniform: float, chances: Floats | None = None) -> int:
        """The position in `outcomes` that a number between 0 and 1 stands for."""
        chances = self.probability if chances is None else chances
        return int(chances.cumsum()[:-1].searchsorted(uniform, side="right"))

    def position(self, node: int) -> int:
        """That of a node's first opening in `outcomes`."""
        return self.outcomes.index(Realisation(node, 0))

    def values(self, state: Floats) -> Floats:
        """The pools' estimate of each outcome's cost."""
        return np.concatenate([pool.highest(state)[0] for pool in self._pools])

    def cut_at(self, state: Floats) -> tuple[float, Floats]:
        """The best cut that the pools give at a state, and its value there. It takes no solve."""
        found = [pool.highest(state) for pool in self._pools]
        values = found[0][0] if len(found) == 1 else np.concatenate([v for v, _ in found])
        weights = self._risk.weights(values, self.probability)
        cut, first = np.zeros(len(state)), 0
        for pool, (_, planes) in zip(self._pools, found, strict=True):
            cut += pool.slopes_in_state(weights[first : first + len(planes)], planes)
            first += len(planes)
        value = float(weights @ values)
        cut[0] += value - cut @ state
        return value, cut
