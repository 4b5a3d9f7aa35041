"""A backward pass through many trial states, which the workers make together, stage by stage.

A plane is as good as the cuts that it was solved under. When all of a stage's trial states are
solved before the stage before it, every plane rests on all that the pass has found.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.parallel.scheme import ParallelScheme
from hydroapp.solver.sddp.pass_messages import Found, PassOrders
from hydroapp.solver.sddp.passes import PassSolver
from hydroapp.solver.sddp.policy import Cuts


@dataclass(frozen=True, eq=False)
class TrialStates:
    """The trial states before one step."""

    step: int
    states: Floats
    earlier: Floats = field(default_factory=lambda: np.zeros(0))
    """Those of earlier passes. They get new cuts too, which takes no solve."""


@dataclass
class BackwardResult:
    solves: int = 0
    states: int = 0
    is_cut_short: bool = False
    gained: float = 0.0
    """By how much the solves raised their own openings' planes."""
    unshared: float = 0.0
    """The part of that which the other openings' solves did not give."""
    unshared_by_step: dict[int, float] = field(default_factory=dict)
    """For each state that was solved."""
    cuts: list[Cuts] = field(default_factory=list)


def sweep(
    workers: ParallelScheme,
    layers: list[TrialStates],
    orders: PassOrders,
    allowance: Callable[[int, BackwardResult], int] | None = None,
) -> BackwardResult:
    """Through the layers in turn. `allowance` says how many states one of them may solve."""
    total, done, news = BackwardResult(), None, [Found() for _ in range(workers.size)]
    for position, layer in enumerate([*layers, TrialStates(0, np.zeros(0))]):
        states = layer.states
        states = states[: allowance(position, total)] if allowance and len(states) else states
        jobs = [
            (_step_back, done, news[:slot] + news[slot + 1 :], layer.step, own, orders)
            for slot in range(workers.size)
            for own in [states[slot :: workers.size]]
        ]
        news, parts = map(list, zip(*workers.call("apply", jobs), strict=True))
        total.states += len(states)
        total.is_cut_short |= len(states) < len(layer.states)
        total.cuts += parts[0].cuts
        for part in parts:
            total.solves += part.solves
            total.gained += part.gained
            total.unshared += part.unshared
        if len(states):
            total.unshared_by_step[layer.step] = sum(part.unshared for part in parts) / len(states)
        done = layer
    return total


def _step_back(
    worker: PassSolver,
    done: TrialStates | None,
    news: list[Found],
    step: int,
    states: Floats,
    orders: PassOrders,
) -> tuple[Found, BackwardResult]:
    """Make the cuts of the layer that is done, with the others' planes; then solve at `states`."""
    worker.begin(orders.iteration)
    worker.learn(news)
    swept, found, before = BackwardResult(), Found(), worker.solves()
    if done is not None:
        swept.cuts.append(_cut(worker, done, orders.iteration))
    t = worker.problem.stage_at(step)
    for turn, state in enumerate(states):
        for k, pool in enumerate(worker.pools[t]):
            known = pool.highest(state)[0]
            chosen = worker.openings_to_solve(t, k, orders.openings)[:: 1 if turn % 2 else -1]
            inputs = pool.inputs(state)[chosen]
            values = inputs @ worker.solve_openings(t, k, inputs, orders, found).T
            own = np.maximum(values.diagonal(), known[chosen])
            np.fill_diagonal(values, known[chosen])
            swept.gained += (own - known[chosen]).mean()
            swept.unshared += (own - values.max(axis=1)).clip(0).mean()
    swept.solves = worker.solves() - before
    return found, swept


def _cut(worker: PassSolver, layer: TrialStates, iteration: int) -> Cuts:
    made = []
    for step in worker.problem.steps_into(layer.step):
        for state in layer.earlier:
            worker.cut(step, state, enforce=False)
        for state in layer.states:
            made += [(step - 1, k, cut) for k, cut in enumerate(worker.cut(step, state))]
    return Cuts.of(made, iteration, len(worker.problem.initial_state))
