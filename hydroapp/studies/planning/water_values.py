"""The storages at which water values are tabulated, and the values there."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.solver.sddp.policy import Cuts
from hydroapp.solver.sddp.slopes import Watch, slopes_at
from hydroapp.solver.sddp.training import Training
from hydroapp.studies.planning.data import PlanningData

FILLINGS = np.linspace(0, 1, 11)
_INSIDE = 1e-5
"""A storage is moved by this share of its range, so that a corner has the slope of one side."""
_NEARBY = (-0.1, -0.03, 0.03, 0.1)
_MOST_VARIED = 8
_SOON = 7 * 24
"""Hours, within which a day-ahead study ends."""


@dataclass(frozen=True, eq=False)
class WaterValues:
    """Arrays begin with an axis of two: the value and its error, in money per hm3.

    An error is NaN where the work did not reach far enough to tell.
    """

    lakes: Ints
    today: Floats
    """[2, lake]."""
    together: list[Floats]
    """By stage, at its end: [2, filling, Markov state, lake], with all lakes equally full."""
    alone: list[Floats] | None
    """The same, with the other lakes where the policy leaves them on average."""
    cuts: Cuts
    """Those that were found, and that the policy lacks."""


def tabulate(
    training: Training, data: PlanningData, planned: Floats | None, effort: float, watch: Watch
) -> WaterValues | None:
    """`planned` is the policy's mean [stage, reservoir] storage. None if there is no lake."""
    problem, river = training.problem, data.river
    stored, begun = river.reservoirs, data.horizon.hours.cumsum() - data.horizon.hours
    if not len(lakes := np.flatnonzero(~river.is_battery[stored])):
        return None
    lowest, room = river.min_storage[stored], (river.max_storage - river.min_storage)[stored]
    today = (problem.initial_storage - lowest) / room
    by_size = lakes[np.argsort(-(room * river.energy_to_sea[stored])[lakes], kind="stable")]
    together, around = np.outer(FILLINGS, np.ones(len(stored))), _around(today, by_size)
    varied = by_size[: None if planned is not None and len(lakes) > 1 else 0]

    def storages(fillings: Floats) -> Floats:
        return lowest + room * (fillings + _INSIDE).clip(_INSIDE, 1 - _INSIDE)

    def states(fillings: Floats, past: Floats) -> Floats:
        return np.array([np.r_[1.0, storage, past] for storage in storages(fillings)])

    # Today's value is what using a little would cost. Day-ahead studies take the cuts around it.
    points, essential = [states(today[None] - 2 * _INSIDE, problem.past.initial)], [1]
    for stage, past in enumerate(problem.mean_pasts()):
        near = around[: None if begun[stage] < _SOON else 1]
        usual = today if planned is None else (planned[stage] - lowest) / room
        fillings = [together, near, *(_with(usual, p, FILLINGS) for p in varied)]
        points.append(states(np.vstack(fillings), past))
        essential.append(len(together) + len(near))
    steps = len(problem.steps)
    slopes = slopes_at(training, points[:steps], essential[:steps], effort, watch)
    found = [np.stack([-v, e]) for v, e in zip(slopes.values, slopes.errors, strict=True)]
    if not problem.cycle:
        left = np.tile(river.min_storage, (len(points[-1]), 1))
        left[:, stored] = points[-1][:, 1 : 1 + len(stored)]
        states_then = 1 + max(node.markov_state for node in problem.nodes[-1])
        worth = river.marginal_value_left(left)[:, None, stored].repeat(states_then, axis=1)
        found.append(np.stack([worth, 0 * worth]))
    ends = [each * discount for each, discount in zip(found[1:], problem.discounts, strict=True)]
    alone = [
        _own_values(each[:, first:], varied)[..., np.argsort(varied)]
        for each, first in zip(ends, essential[1:], strict=True)
        if len(varied)
    ]
    equal = [each[:, : len(FILLINGS)][..., lakes] for each in ends]
    return WaterValues(stored[lakes], found[0][:, 0, 0, lakes], equal, alone or None, slopes.cuts)


def _with(fillings: Floats, lake: int, own: Floats) -> Floats:
    return np.where(np.arange(len(fillings)) == lake, own[:, None], fillings)


def _around(today: Floats, lakes: Ints) -> Floats:
    """Today's fillings; all a little higher and lower; and each of the largest empty and full."""
    extremes = [_with(today, p, np.array([0.0, 1.0])) for p in lakes[:_MOST_VARIED]]
    return np.vstack(
        [today, np.add.outer(_NEARBY, today), *extremes[: None if len(lakes) > 1 else 0]]
    )


def _own_values(values: Floats, varied: Ints) -> Floats:
    """From [2, each lake's fillings in turn, Markov state, reservoir], that lake's own."""
    count = len(FILLINGS)
    return np.stack(
        [values[:, i * count : (i + 1) * count, :, p] for i, p in enumerate(varied)], -1
    )
