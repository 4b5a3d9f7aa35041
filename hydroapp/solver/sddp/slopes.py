"""The slopes of the cost to come at chosen states, each with its error.

A cut's slope is right only where training has been. A small tree is solved whole at each state.
Otherwise forward passes start from the states themselves, until the slopes there stop moving.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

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

_EXACT_WORK = 1e8
"""Coefficients times solves that one unit of effort may spend on whole trees."""
_COLD = 15
"""A tree's first solve takes about as long as so many more."""
_SOLVES_SHARE, _LEAST_SOLVES = 0.6, 6_000
"""What one unit of effort may spend on passes: a share of the run's solves so far, or this."""
_FEWEST_ROUNDS, _MOST_ROUNDS = 5, 60
_FOLLOWERS = 1.0
"""Passes that go on from earlier stages, for each state of a stage's own."""
_OPENINGS = 2
_STILL = 1e-4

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
    solves = effort * max(_SOLVES_SHARE * training.apply(Worker.solves), _LEAST_SOLVES)
    spare = int(_affordable(problem, effort * _EXACT_WORK) - np.mean(essential))
    if spare < 0:
        return _by_passes(training, states, essential, solves, watch)
    first, others = zip(
        *(np.split(each, [count + spare]) for each, count in zip(states, essential, strict=True)),
        strict=True,
    )
    found = _by_trees(problem, list(first), training.iteration, watch)
    if found is None:
        return _by_passes(training, states, essential, 0, watch)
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
            planes.append(np.array([tree.plane(point[1:stored]) for point in points]))
            if step and not len(problem.past):
                same = np.ones(len(points), dtype=int)
                cuts.append(Cuts(iteration * same, (step - 1) * same, k * same, planes[-1]))
        values.append(np.stack(planes, axis=1)[..., 1:])
    return Slopes(values, [0 * each for each in values], Cuts.join(cuts))


def _take_in(worker: Worker, cuts: Cuts) -> None:
    worker.adopt(Cuts.join([worker.policy(), cuts]))


def _by_passes(
    training: Training, states: list[Floats], essential: list[int], solves: float, watch: Watch
) -> Slopes:
    problem = training.problem
    orders = replace(training.orders, openings=_OPENINGS, real=False)
    orders = replace(orders, tolerance=(orders.tolerance or 1e-9) / 10)
    a_pass = 1.5 * sum(1 + sum(min(len(n.openings), _OPENINGS) for n in ns) for ns in problem.nodes)
    affordable = solves / (a_pass * (1 + _FOLLOWERS) * _FEWEST_ROUNDS)
    spare = max(int(affordable - np.mean(essential)), 0)
    starts = [each[: count + spare] for each, count in zip(states, essential, strict=True)]
    count = float(np.mean([len(each) for each in starts]))
    followers = int(_FOLLOWERS * count) * (solves >= 2 * count * a_pass)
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
        error[: len(starts[step])] = _movement([each[step] for each in readings])
    return Slopes(values, errors, Cuts.none(len(problem.initial_state)))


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
        for state in states if step else ():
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
