"""The slopes of the cost to come at chosen states, each with its error.

A cut's slope is right only where training has been. A small tree is solved whole at each state.
Otherwise forward passes start from the states themselves, until the slopes there stop moving.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.deterministic_equivalent import (
    DeterministicEquivalent,
    branches_from,
    tree_sizes,
)
from hydroapp.solver.sddp.end_planes import tightened, unrolled
from hydroapp.solver.sddp.passes import PassSolver
from hydroapp.solver.sddp.policy import Cuts
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.seeded_passes import wave
from hydroapp.solver.sddp.training import Training

_EXACT_WORK = 5e6
"""Coefficients times solves that one unit of effort may spend on whole trees: a few seconds.

With one path, the essential states may have twice that.
"""
_CYCLES = (1, 3)
_COLD = 15
"""A tree's first solve takes about as long as so many more."""
_SOLVES_SHARE, _LEAST_SOLVES = 0.4, 3_000
"""What one unit of effort may spend on passes: a share of the run's solves so far, or this."""
_SMALL_STAGE = 300
"""Coefficients. Larger stages get fewer of the least solves."""
_FEWEST_ROUNDS, _MOST_ROUNDS = 5, 60
_FOLLOWERS = 1.0
"""Passes that go on from earlier stages, for each state of a stage's own."""
_FAIR_OPENINGS = 4
_STILL = 1e-4
_STILL_TO_COME = 1.5
"""A slope's error, against how far it has lately moved. From `benchmarks/water_values.py`."""

Watch = Callable[[float], bool]
"""Is told the share done, and answers whether to stop."""


@dataclass(frozen=True, eq=False)
class Slopes:
    """Lists run over steps, with arrays [state, Markov state, reservoir], in money per hm3."""

    values: list[Floats]
    errors: list[Floats]
    """NaN where too little work was done to tell."""
    cuts: Cuts
    """Those at the states that the policy's own may lack."""


def slopes_at(
    training: Training, states: list[Floats], essential: list[int], effort: float, watch: Watch
) -> Slopes:
    """`states` are [step][state, ...], the most wanted first. So many of each are `essential`."""
    problem = training.problem
    size = max(len(problem.nodes[0][0].program.matrix[2]) / _SMALL_STAGE, 1)
    solves = effort * max(_SOLVES_SHARE * training.solves(), _LEAST_SOLVES / size)
    work, needed = effort * _EXACT_WORK, fmean(essential)
    spare = int(np.floor(_affordable(problem, work) - needed))
    if problem.has_one_path and _affordable(problem, 2 * work) >= needed:
        spare = max(spare, 0)
    if spare < 0:
        return _by_passes(training, states, essential, solves, watch)
    first, others = zip(
        *(np.split(each, [count + spare]) for each, count in zip(states, essential, strict=True)),
        strict=True,
    )
    whole = _by_cycles if problem.cycle else _by_trees
    found = whole(training, problem, list(first), watch)
    if found is None:
        return _by_passes(training, states, essential, 0, watch)
    if len(problem.past):  # a tree gives no slopes in past inflows, and so no cuts
        _by_passes(training, states, essential, 0, watch)
    if not any(map(len, others)):
        return found
    training.apply(_take_in, found.cuts)
    rest = _by_passes(training, list(others), [0] * len(states), solves / 2, watch)
    values, errors = (
        [np.concatenate(pair) for pair in zip(*lists, strict=True)]
        for lists in ((found.values, rest.values), (found.errors, rest.errors))
    )
    return Slopes(values, errors, Cuts.join([found.cuts, rest.cuts]))


def _affordable(problem: StagedProblem, work: float) -> int:
    """At how many states a step the whole tree can be solved."""
    if problem.cycle:
        if not problem.has_one_path or any(len(problem.transition(s)) > 1 for s in problem.steps):
            return 0
        once = sum(len(nodes[0].program.matrix[2]) for nodes in problem.nodes)
        size = once * sum(1.5 + cycles for cycles in _CYCLES)
        return int((work / size - _COLD) / len(problem))
    sizes = [each.sum() for each in tree_sizes(problem)]
    cold = _COLD * (sizes[0] if problem.is_deterministic else sum(sizes))
    return int((work - cold) / max(sum(sizes[1:]), 1))


def _by_trees(
    training: Training, problem: StagedProblem, states: list[Floats], watch: Watch
) -> Slopes | None:
    """None if it is stopped."""
    stored, values, made = 1 + len(problem.reservoirs), [], training.iteration
    cuts, tree = [Cuts.none(len(problem.initial_state))], None
    for step, points in enumerate(states):
        if watch(step / len(states)):
            return None
        planes = []
        for k in range(len(problem.transition(step))):
            if tree and problem.is_deterministic:
                tree.advance()
            else:
                branches = branches_from(problem, step, k, points[0, stored:])
                tree = DeterministicEquivalent(problem, branches)
            found = {i: tree.plane(points[i, 1:stored]) for i in _tour(points[:, 1:stored])}
            planes.append(np.array([found[i] for i in range(len(points))]))
            if step and not len(problem.past):
                same = np.ones(len(points), dtype=int)
                cuts.append(Cuts(made * same, (step - 1) * same, k * same, planes[-1]))
        values.append(np.stack(planes, axis=1)[..., 1:])
    return Slopes(values, [0 * each for each in values], Cuts.join(cuts))


def _by_cycles(
    training: Training, problem: StagedProblem, states: list[Floats], watch: Watch
) -> Slopes | None:
    """One path for ever, as fewer and as more cycles that end on cuts. They differ by the error."""
    last = len(problem) - 1
    planes, found = tightened(problem, training.policy().after(last, 0), states[-1]), []
    for cycles in _CYCLES:
        if (
            slopes := _by_trees(training, unrolled(problem, cycles, planes), states, watch)
        ) is None:
            return None
        found.append(slopes)
    errors = [np.abs(a - b) for a, b in zip(found[0].values, found[-1].values, strict=True)]
    return replace(found[-1], errors=errors)


def _tour(points: Floats) -> list[int]:
    """From each to the nearest that is left, so that a warm start has little to do."""
    tour, left = [0], list(range(1, len(points)))
    while left:
        tour.append(left.pop(int(np.abs(points[left] - points[tour[-1]]).sum(axis=1).argmin())))
    return tour


def _take_in(worker: PassSolver, cuts: Cuts) -> None:
    worker.adopt(Cuts.join([worker.policy(), cuts]))


def _by_passes(
    training: Training, states: list[Floats], essential: list[int], solves: float, watch: Watch
) -> Slopes:
    problem = training.problem
    needed, wanted = fmean(essential), fmean(map(len, states))
    count, openings = _share_out(problem, solves, needed, wanted)
    orders = replace(training.orders, openings=openings, real=False)
    orders = replace(orders, tolerance=(orders.tolerance or 1e-9) / 10)
    spare = int(np.ceil(count - needed)) * (count > np.ceil(needed))
    starts = [each[: own + spare] for each, own in zip(states, essential, strict=True)]
    # Three rounds can show an error, so followers get only what those leave.
    left = solves / (3 * _a_pass(problem, openings)) - count
    followers = int(np.clip(left, count / 3 * (left > -count / 2), _FOLLOWERS * count))
    readings, spent = [training.apply(_read, starts)], 0
    made = list[Cuts]()
    for done in range(1, _MOST_ROUNDS + 1 if count else 0):
        tick = partial(lambda before, solved: watch((before + solved) / max(solves, 1)), spent)
        swept = wave(training, starts, followers, orders, tick)
        if swept.is_cut_short:  # a reading after it would look more settled than it is
            break
        spent, made = spent + swept.solves, swept.cuts
        readings.append(training.apply(_read, starts))
        is_still = done > _FEWEST_ROUNDS and _is_still(readings)
        if is_still or spent * (done + 1) / done > solves or watch(spent / solves):
            break
    values = [each[..., 1:] for each in training.apply(_read, states)]
    errors = [np.full_like(each, np.nan) for each in values]
    for step, error in enumerate(errors if len(readings) > 2 else ()):
        error[: len(starts[step])] = _STILL_TO_COME * _movement([each[step] for each in readings])
    return Slopes(values, errors, Cuts.join([Cuts.none(len(problem.initial_state)), *made]))


def _a_pass(problem: StagedProblem, openings: int) -> float:
    """About how many solves one takes."""
    solved = (min(len(node.openings), openings) for nodes in problem.nodes for node in nodes)
    return (2.0 if problem.cycle else 1.5) * (len(problem) + sum(solved))


def _share_out(
    problem: StagedProblem, solves: float, essential: float, wanted: float
) -> tuple[int, int]:
    """How many states a step gets, and openings a state: a fair number first, then more states."""
    a_round = solves / ((1 + _FOLLOWERS) * _FEWEST_ROUNDS)
    most = max(len(node.openings) for nodes in problem.nodes for node in nodes)
    affordable = int(a_round / _a_pass(problem, _FAIR_OPENINGS))
    count = int(np.ceil(np.clip(affordable, essential, wanted)))
    openings = 2 if 3 * count * _a_pass(problem, 2) <= solves else 1
    while openings < most and count * _a_pass(problem, openings + 1) <= a_round:
        openings += 1
    return count, openings


def _movement(readings: list[Floats]) -> Floats:
    """How far a step's slopes in the last two thirds of the rounds lie from the last.

    A slope that stands still while the cost beside it moves has not settled either. So it counts
    as moving by the same share as the difference in cost to each neighbouring state.
    """
    recent = np.array(readings[len(readings) // 3 :])
    slopes, differences = recent[..., 1:], np.diff(recent[..., 0], axis=1)
    size = np.abs(differences).max(axis=0) + 1e-9 * np.abs(recent[..., 0]).max(initial=1.0)
    shares = np.pad(np.abs(differences - differences[-1]).max(axis=0) / size, ((1, 1), (0, 0)))
    beside = np.maximum(shares[:-1], shares[1:])[: slopes.shape[1], :, None] * np.abs(slopes[-1])
    return np.maximum(np.abs(slopes - slopes[-1]).max(axis=0), beside)


def _is_still(readings: list[list[Floats]]) -> bool:
    moved = [_movement(list(step)).ravel() for step in zip(*readings, strict=True)]
    sizes = np.concatenate([np.abs(step[..., 1:]).ravel() for step in readings[-1]])
    return bool(np.concatenate(moved).max() <= _STILL * sizes.mean())


def _read(worker: PassSolver, states: list[Floats]) -> list[Floats]:
    """By step: [state, Markov state, the cost to come and then its slopes in storage]."""
    found = list[Floats]()
    for futures, points in zip(worker.futures, states, strict=True):
        planes = np.zeros((len(points), len(futures), points.shape[1]))
        for k, future in enumerate(futures):
            if len(future.cuts):
                planes[:, k] = future.cuts.highest_at_each(points)[1]
            else:
                planes[:, k] = np.reshape([future.cut_at(p)[1] for p in points], points.shape)
        planes[..., 0] = np.vecdot(planes, points[:, None])
        found.append(planes[..., : 1 + len(worker.problem.reservoirs)])
    return found
