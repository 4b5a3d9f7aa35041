"""A wave of forward passes, which chosen states join at each step, and its backward pass."""

from collections.abc import Callable

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.pass_messages import PassOrders
from hydroapp.solver.sddp.passes import PassSolver
from hydroapp.solver.sddp.shared_backward_pass import BackwardResult, TrialStates, sweep
from hydroapp.solver.sddp.training import Training


def wave(
    training: Training,
    starts: list[Floats],
    followers: int,
    orders: PassOrders,
    tick: Callable[[int], bool],
) -> BackwardResult:
    """`starts` are [step][state, ...], and at most so many `followers` go on from each step.

    With many reservoirs all the workers take part. `tick` is then told the solves so far, and
    answers whether to hurry to the end.
    """
    if not training.is_batched:
        return BackwardResult(solves=training.apply(_wave_alone, starts, followers, orders))
    size = training.workers.size
    jobs = [
        (_forward, [own[slot::size] for own in starts], len(range(slot, followers, size)), orders)
        for slot in range(size)
    ]
    before = training.solves()
    layers = [
        TrialStates(shares[0].step, np.array([state for share in shares for state in share.states]))
        for shares in zip(*training.workers.call("apply", jobs), strict=True)
    ][::-1]
    forward = training.solves() - before

    def allowance(position: int, swept: BackwardResult) -> int:
        return 0 if tick(forward + swept.solves) else len(layers[position].states)

    swept = sweep(training.workers, layers, orders, allowance)
    swept.solves += forward
    return swept


def _wave_alone(
    worker: PassSolver, starts: list[Floats], followers: int, orders: PassOrders
) -> int:
    """Gives the number of solves."""
    before = worker.solves()
    for layer in reversed(_forward(worker, starts, followers, orders)):
        for state in layer.states:
            worker.explore(layer.step, state, orders, {})
            if layer.step:  # at once, for a full pool forgets
                worker.cut(layer.step, state)
    return worker.solves() - before


def _forward(
    worker: PassSolver, starts: list[Floats], most_followers: int, orders: PassOrders
) -> list[TrialStates]:
    problem, random = worker.problem, worker.random
    again = problem.route(len(problem))[1:] if problem.cycle else []
    layers, followers = [], list[tuple[int, Floats]]()
    for position, step in enumerate([*problem.steps, *again]):
        own = starts[step][: None if position == step else 0]
        front = [(int(random.integers(len(worker.futures[step]))), s) for s in own] + followers
        front = list({(k, state.round(7).tobytes()): (k, state) for k, state in front}.values())
        layers.append(TrialStates(step, np.array([state for _, state in front])))
        going_on = random.permutation(len(front))[: most_followers // (1 + (position != step))]
        followers = [_advance(worker, orders, step, *front[index]) for index in np.sort(going_on)]
    return layers


def _advance(
    worker: PassSolver, orders: PassOrders, step: int, k: int, state: Floats
) -> tuple[int, Floats]:
    future, t = worker.futures[step][k], worker.problem.stage_at(step)
    drawn = future.outcomes[future.draw(worker.random.random())]
    stage, inputs = worker.stages[t][drawn.node], worker.pools[t][drawn.node].inputs(state)
    return stage.node.markov_state, stage.probe(inputs[drawn.opening], orders.tolerance or 0).state
