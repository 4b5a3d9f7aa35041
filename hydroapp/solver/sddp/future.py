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
        self._plants, self._stored = openings.base.shape[1], np.r_[0, 1 + problem.reservoirs]
        self._first_past = 1 + self._plants + len(problem.tracked)
        self._alone = 1 + problem.carried[1][len(problem.reservoirs) :]
        """Where in a state the storages are that are inputs of their own too."""
        self._template = np.zeros((len(openings), self._first_past + len(self._past)))
        self._template[:, 1 : 1 + self._plants] = openings.base
        self.planes = Planes(self._template.shape[1] - 1, POOL_SIZE)
        self.planes.add(np.r_[floor, np.zeros(self._template.shape[1] - 1)])

    def inputs(self, state: Floats, inflows: Floats | None = None) -> Floats:
        """[opening, input] from a state; or a row for each of the `inflows` given."""
        stored = len(self._stored)
        carried = np.zeros(self._template.shape[1])
        carried[self._stored] = state[:stored]
        if len(self._alone):
            carried[1 + self._plants : self._first_past] = state[self._alone]
        if inflows is None and len(state) == stored:
            return self._template + carried
        past = state[stored:]
        inflows = self.openings.inflows(past) if inflows is None else inflows
        inputs = np.tile(carried, (len(inflows), 1))
        inputs[:, 1 : 1 + self._plants] += inflows
        inputs[:, self._first_past :] = self._past.after(past, inflows)
        return inputs

    def slopes_in_state(self, weights: Floats, planes: Floats) -> Floats:
        """The chain rule, from each opening's plane to their weighted sum. Entry 0 is unset."""
        mean, past, first_past = weights @ planes, self._past, self._first_past
        in_storage = mean[self._stored]
        if len(self._alone):
            in_storage[self._alone] += mean[1 + self._plants : first_past]
        if not len(past):
            return in_storage
        in_inflow = past.slopes_in_inflows(planes[:, first_past:], self._plants)
        in_inflow += planes[:, 1 : 1 + self._plants]
        in_past = weights @ (in_inflow * self.openings.gain) @ self.openings.memory
        in_past += past.slopes_before(mean[first_past:])
        return np.concatenate([in_storage, in_past])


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
