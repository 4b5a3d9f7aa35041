"""What is known of the cost to come, as a function of the state that a stage leaves."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.planes import Planes
from hydroapp.solver.sddp.problem import Risk, StagedProblem
from hydroapp.uncertainty.process import Openings

POOL_SIZE = 500
MOST_CUTS = 2000


class Pool:
    """Planes under one node's value, in its inputs: ``[1, water..., past inflows...]``.

    The openings differ only in those inputs, so a plane found for one holds for all.
    """

    def __init__(self, problem: StagedProblem, openings: Openings, floor: float) -> None:
        self.openings, self._past = openings, problem.past
        self._plants = openings.base.shape[1]
        self._stored = np.r_[0, 1 + problem.reservoirs]
        self._template = np.zeros((len(openings), 1 + self._plants + len(self._past)))
        self._template[:, 1 : 1 + self._plants] = openings.base
        self.planes = Planes(self._template.shape[1] - 1, POOL_SIZE)
        self.planes.add(np.r_[floor, np.zeros(self._template.shape[1] - 1)])

    def inputs(self, state: Floats, inflows: Floats | None = None) -> Floats:
        """[opening, input] from a state; or a row for each of the `inflows` given."""
        stored = len(self._stored)
        carried = np.zeros(self._template.shape[1])
        carried[self._stored] = state[:stored]
        if inflows is None and len(state) == stored:
            return self._template + carried
        past = state[stored:]
        inflows = self.openings.inflows(past) if inflows is None else inflows
        zeros = np.zeros((len(inflows), 1))
        return np.hstack([zeros, inflows, self._past.after(past, inflows)]) + carried

    def slopes_in_state(self, weights: Floats, planes: Floats) -> Floats:
        """The chain rule, from each opening's plane to their weighted sum. Entry 0 is unset."""
        mean, past = weights @ planes, self._past
        if not len(past):
            return mean[self._stored]
        first_past = 1 + self._plants
        in_inflow = planes[:, 1:first_past].copy()
        in_inflow[:, past.plant[past.latest]] += planes[:, first_past + past.latest]
        in_past = weights @ (in_inflow * self.openings.gain) @ self.openings.memory
        in_past[past.older - 1] += mean[first_past + past.older]
        return np.concatenate([mean[self._stored], in_past])


@dataclass(frozen=True)
class Outcome:
    """One opening of one node."""

    node: int
    opening: int


class Future:
    """The next stage's outcomes as seen from one Markov state, and the cuts on their cost."""

    def __init__(self, pools: list[Pool], chances: Floats, risk: Risk, dimension: int) -> None:
        self._risk = risk
        self.nodes = np.flatnonzero(chances).tolist()
        self._pools = [pools[node] for node in self.nodes]
        self.outcomes = [Outcome(n, o) for n in self.nodes for o in range(len(pools[n].openings))]
        self.probability = np.concatenate(
            [chances[node] * pools[node].openings.probability for node in self.nodes]
        )
        self._cumulative = np.cumsum(self.probability)[:-1]
        self.cuts = Planes(dimension, MOST_CUTS)

    def draw(self, uniform: float) -> int:
        """The position in `outcomes` that a number between 0 and 1 stands for."""
        return int(self._cumulative.searchsorted(uniform, side="right"))

    def position(self, node: int) -> int:
        """That of a node's first opening in `outcomes`."""
        return self.outcomes.index(Outcome(node, 0))

    def values(self, state: Floats) -> Floats:
        """The pools' estimate of each outcome's cost."""
        return np.concatenate([p.planes.highest_at_each(p.inputs(state))[0] for p in self._pools])

    def cut_at(self, state: Floats) -> tuple[float, Floats]:
        """The best cut that the pools give at a state, and its value there. It takes no solve."""
        found = [pool.planes.highest_at_each(pool.inputs(state)) for pool in self._pools]
        values = found[0][0] if len(found) == 1 else np.concatenate([v for v, _ in found])
        weights = self._risk.weights(values, self.probability)
        cut, first = np.zeros(len(state)), 0
        for pool, (_, planes) in zip(self._pools, found, strict=True):
            cut += pool.slopes_in_state(weights[first : first + len(planes)], planes)
            first += len(planes)
        value = float(weights @ values)
        cut[0] += value - cut @ state
        return value, cut
