"""The slopes of the cost to come at chosen states, each with its error.

A cut's slope is right only where training has been. A small tree is solved whole at each state.
Otherwise forward passes start from the states themselves, until the slopes there stop moving.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.deterministic_equivalent import (
    DeterministicEquivalent,
    branches_from,
    tree_sizes,
)
from hydroapp.solver.sddp.policy import Cuts
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.training import Training
from hydroapp.solver.sddp.worker import Orders, Worker

_EXACT_WORK = 5e6
"""Coefficients times solves that one unit of effort may spend on whole trees: a few seconds.

With one path, the essential states may have twice that.
"""
_COLD = 15
"""A tree's first solve takes about as long as so many more."""
_SOLVES_SHARE, _LEAST_SOLVES = 0.35, 2_000
"""What one unit of effort may spend on passes: a share of the run's solves so far, or this."""
_SMALL_STAGE = 300
"""Coefficients. Larger stages get fewer of the least solves."""
_FEWEST_ROUNDS, _MOST_ROUNDS = 5, 60
_FOLLOWERS = 1.0
"""Passes that go on from earlier stages, for each state of a stage's own."""
_FEWEST_OPENINGS, _FAIR_OPENINGS = 2, 4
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
    """Those that whole trees gave, and that the workers lack."""


def slopes_at(
    training: Training, states: list[Floats], essential: list[int], effort: float, watch: Watch
) -> Slopes:
    """`states` are [step][state, ...], the most wanted first. So many of each are `essential`."""
    problem = training.problem
    size = max(len(problem.nodes[0][0].program.matrix[2]) / _SMALL_STAGE, 1)
    solves = effort * max(_SOLVES_SHARE * training.apply(Worker.solves), _LEAST_SOLVES / size)
    work, needed = effort * _EXACT_WORK, fmean(essential)
    spare = int(np.floor(_affordable(problem, work) - needed))
    if problem.is_deterministic and _affordable(problem, 2 * work) >= needed:
        spare = max(spare, 0)
    if spare < 0:
        return _by_passes(training, states, essential, solves, watch)
    first, others = zip(
        *(np.split(each, [count + spare]) for each, count in zip(states, essential, strict=True)),
        strict=True,
    )
    found = _by_trees(problem, list(first), training.iteration, watch)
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
    return Slopes(values, errors, found.cuts)


def _affordable(problem: StagedProblem, work: float) -> int:
    """At how many states a step the whole tree can be solved."""
    if problem.cycle:
        return 0
    sizes = [each.sum() for each in tree_sizes(problem)]
    cold = _COLD * (sizes[0] if problem.is_deterministic else sum(sizes))
    return int((work - cold) / max(sum(sizes[1:]), 1))


def _by_trees(
    problem: StagedProblem, states: list[Floats], iteration: int, watch: Watch
) -> Slopes | None:
    """None if it is stopped."""
    stored, values = 1 + len(problem.reservoirs), []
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
                cuts.append(Cuts(iteration * same, (step - 1) * same, k * same, planes[-1]))
        values.append(np.stack(planes, axis=1)[..., 1:])
    return Slopes(values, [0 * each for each in values], Cuts.join(cuts))


def _tour(points: Floats) -> list[int]:
    """From each to the nearest that is left, so that a warm start has little to do."""
    tour, left = [0], list(range(1, len(points)))
    while left:
        tour.append(left.pop(int(np.abs(points[left] - points[tour[-1]]).sum(axis=1).argmin())))
    return tour


def _take_in(worker: Worker, cuts: Cuts) -> None:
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
    followers = int(_FOLLOWERS * count) * (solves >= 2 * count * _a_pass(problem, openings))
    readings, spent = [training.apply(_read, starts)], 0
    for done in range(1, _MOST_ROUNDS + 1 if count else 0):
        spent += training.apply(_sweep, starts, followers, orders)
        readings.append(training.apply(_read, starts))
        is_still = done > _FEWEST_ROUNDS and _is_still(readings)
        if is_still or spent * (done + 1) / done > solves or watch(spent / solves):
            break
    values = training.apply(_read, states)
    errors = [np.full_like(each, np.nan) for each in values]
    for step, error in enumerate(errors if len(readings) > 2 else ()):
        error[: len(starts[step])] = _STILL_TO_COME * _movement([each[step] for each in readings])
    return Slopes(values, errors, Cuts.none(len(problem.initial_state)))


def _a_pass(problem: StagedProblem, openings: int) -> float:
    """About how many solves one takes."""
    solved = (min(len(node.openings), openings) for nodes in problem.nodes for node in nodes)
    return 1.5 * (len(problem) + sum(solved))


def _share_out(
    problem: StagedProblem, solves: float, essential: float, wanted: float
) -> tuple[int, int]:
    """How many states a step gets, and openings a state: a fair number first, then more states."""
    a_round = solves / ((1 + _FOLLOWERS) * _FEWEST_ROUNDS)
    most = max(len(node.openings) for nodes in problem.nodes for node in nodes)
    affordable = int(a_round / _a_pass(problem, _FAIR_OPENINGS))
    count, openings = int(np.ceil(np.clip(affordable, essential, wanted))), _FEWEST_OPENINGS
    while openings < most and count * _a_pass(problem, openings + 1) <= a_round:
        openings += 1
    return count, openings


def _movement(readings: list[Floats]) -> Floats:
    """How far the last two thirds of the rounds lie from the last."""
    return np.abs(np.array(readings[len(readings) // 3 :]) - readings[-1]).max(axis=0)


def _is_still(readings: list[list[Floats]]) -> bool:
    by_round = [np.concatenate([each.ravel() for each in steps]) for steps in readings]
    return bool(_movement(by_round).max() <= _STILL * np.abs(by_round[-1]).mean())


def _sweep(worker: Worker, starts: list[Floats], most_followers: int, orders: Orders) -> int:
    """A wave of forward passes, which each step's states join, and its backward pass.

    Gives the number of solves.
    """
    problem, random, before = worker.problem, worker.random, worker.solves()
    again = problem.route(len(problem))[1:] if problem.cycle else []
    trials, followers = [], list[tuple[int, Floats]]()
    for position, step in enumerate([*problem.steps, *again]):
        own = starts[step][: None if position == step else 0]
        wave = [(int(random.integers(len(worker.futures[step]))), s) for s in own] + followers
        wave = list({(k, state.round(7).tobytes()): (k, state) for k, state in wave}.values())
        trials.append((step, [state for _, state in wave]))
        going_on = random.permutation(len(wave))[: most_followers // (1 if position == step else 4)]
        followers = [_advance(worker, orders, step, *wave[index]) for index in np.sort(going_on)]
    for step, states in reversed(trials):
        for state in states:
            worker.explore(step, state, orders, {})
            if step:  # at once, for a full pool forgets
                worker.cut(step, state)
    return worker.solves() - before


def _advance(
    worker: Worker, orders: Orders, step: int, k: int, state: Floats
) -> tuple[int, Floats]:
    future, t = worker.futures[step][k], worker.problem.stage_at(step)
    drawn = future.outcomes[future.draw(worker.random.random())]
    stage, inputs = worker.stages[t][drawn.node], worker.pools[t][drawn.node].inputs(state)
    return stage.node.markov_state, stage.probe(inputs[drawn.opening], orders.tolerance or 0).state


def _read(worker: Worker, states: list[Floats]) -> list[Floats]:
    stored, found = slice(1, 1 + len(worker.problem.reservoirs)), list[Floats]()
    for futures, points in zip(worker.futures, states, strict=True):
        planes = np.zeros((len(points), len(futures), points.shape[1]))
        for k, future in enumerate(futures):
            if len(future.cuts):
                planes[:, k] = future.cuts.highest_at_each(points)[1]
            else:
                planes[:, k] = np.reshape([future.cut_at(p)[1] for p in points], points.shape)
        found.append(planes[..., stored])
    return found
