"""Planes under one node's value. Its openings differ only in its inputs, so they share them."""

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.solver.sddp.planes import Planes
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.uncertainty.process import Openings

_USUAL_PLANES = 500
_STATES_POOLED = 75
"""With many reservoirs, a pool has room for every opening's planes at so many states."""
_MOST_PLANES, _MOST_BYTES = 5_000, 400e6
"""In one pool, and in all of a worker's."""


def pool_for(problem: StagedProblem, openings: Openings, floor: float) -> "Pool":
    is_narrow = 4 * (1 + len(problem.past)) <= openings.base.shape[1]
    kind = TabulatedPool if problem.has_wide_state and is_narrow else Pool
    return kind(problem, openings, floor)


class Pool:
    """Its planes are in the stage's inputs: ``[1, water..., past inflows...]``."""

    def __init__(self, problem: StagedProblem, openings: Openings, floor: float) -> None:
        self.openings, self._past = openings, problem.past
        self._plants, self._stored = openings.base.shape[1], np.r_[0, 1 + problem.reservoirs]
        self._first_past = 1 + self._plants + len(problem.tracked)
        self._alone = 1 + problem.carried[1][len(problem.reservoirs) :]
        """Where in a state the storages are that are inputs of their own too."""
        self._template = np.zeros((len(openings), self._first_past + len(self._past)))
        self._template[:, 1 : 1 + self._plants] = openings.base
        self._make_room(problem)
        self.add(np.r_[floor, np.zeros(self._template.shape[1] - 1)][None])

    def _make_room(self, problem: StagedProblem) -> None:
        width = self._template.shape[1]
        self._planes = Planes(width - 1, _capacity(problem, self.openings, 8 * width))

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

    def add(self, planes: Floats) -> None:
        for plane in planes:
            self._planes.add(plane)

    def highest(self, state: Floats) -> tuple[Floats, Floats]:
        """By opening: the value of its best plane at a state, and that plane."""
        return self._planes.highest_at_each(self.inputs(state))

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


class TabulatedPool(Pool):
    """Keeps each plane as a function of the state, which is far less work with many plants.

    Its slopes in storage are the same in every opening. Its intercept and its slopes in the past
    inflows are not, and are tabulated when it is added.
    """

    def _make_room(self, problem: StagedProblem) -> None:
        stored, count = len(self._stored), len(self.openings)
        self._tabulated = np.r_[0, stored + np.arange(len(self._past))]
        """Their places in a state."""
        size = 12 * (stored + len(self._tabulated) * count)
        capacity = _capacity(problem, self.openings, size)
        self._in_storage = np.empty((capacity, stored - 1))
        self._table = np.empty((len(self._tabulated), count, capacity))
        self._rough_storage = np.empty_like(self._in_storage, dtype=np.float32)
        self._rough_table = np.empty_like(self._table, dtype=np.float32)
        """Copies in single precision, which is enough to tell which plane is highest."""
        self._used = np.zeros(capacity, dtype=np.int64)
        self._count = self._clock = 0

    def add(self, planes: Floats) -> None:
        slots = self._take_slots(len(planes))
        planes, stored = planes[: len(slots)], len(self._stored)
        in_storage = planes[:, self._stored]
        in_storage[:, self._alone] += planes[:, 1 + self._plants : self._first_past]
        self._in_storage[slots] = in_storage[:, 1:]
        units = np.eye(stored + len(self._past))
        origin = self.inputs(units[0])
        self._table[0][:, slots] = origin @ planes.T
        for layer, unit in zip(self._table[1:], units[stored:], strict=True):
            layer[:, slots] = (self.inputs(units[0] + unit) - origin) @ planes.T
        self._rough_storage[slots] = self._in_storage[slots]
        self._rough_table[..., slots] = self._table[..., slots]

    def _take_slots(self, count: int) -> Ints:
        """The free ones, and then those longest out of use."""
        slots = np.argsort(self._used, kind="stable")[:count]
        self._clock += 1
        self._used[slots], self._count = self._clock, max(self._count, int(slots.max()) + 1)
        return slots

    def highest(self, state: Floats) -> tuple[Floats, Floats]:
        """These planes are in the state already."""
        stored, rough = len(self._stored), state.astype(np.float32)
        table = self._rough_table[..., : self._count]
        values = table[0] + self._rough_storage[: self._count] @ rough[1:stored]
        if len(self._past):
            values += np.einsum("k,kop->op", rough[stored:], table[1:])
        best = values.argmax(axis=1)
        self._used[best] = self._clock
        planes = np.empty((len(best), len(state)))
        planes[:, 1:stored] = self._in_storage[best]
        planes[:, self._tabulated] = self._table[:, np.arange(len(best)), best].T
        return planes @ state, planes

    def slopes_in_state(self, weights: Floats, planes: Floats) -> Floats:
        return weights @ planes


def _capacity(problem: StagedProblem, openings: Openings, plane_bytes: int) -> int:
    if not problem.has_wide_state:
        return _USUAL_PLANES
    affordable = _MOST_BYTES / plane_bytes / sum(map(len, problem.nodes))
    return int(max(min(_STATES_POOLED * len(openings), _MOST_PLANES, affordable), _USUAL_PLANES))
