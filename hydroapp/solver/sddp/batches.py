"""Training with many reservoirs: forward passes in batches, and one backward pass for each.

These tune themselves: the batch, the shares of openings and of trial states that are solved, how
far those are pulled in, and how firmly decisions are regularised. None bears on a cut's validity.
"""

import time
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.parallel.scheme import ParallelScheme
from hydroapp.solver.sddp.balance import Balance
from hydroapp.solver.sddp.pass_messages import Pass, PassOrders, PassReport, SamplingRule
from hydroapp.solver.sddp.passes import PassSolver
from hydroapp.solver.sddp.policy import Cuts, Paths
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.regularisation import Regularisation
from hydroapp.solver.sddp.shared_backward_pass import BackwardResult, TrialStates, sweep

_GROWTH, LARGEST_BATCH = 0.7, 32
"""A batch is this share of the iterations so far."""
_TO_SPARE = 1.1
"""The last batch has so many more paths than should fit, and solves as many as do."""
_FEWEST_OPENINGS = 4
_POORLY_SHARED, _WELL_SHARED = 0.2, 0.05
"""Shares of a solve's gain that the other openings' solves did not give."""
_WORST_STAGES, _LEAST_SHARE = 0.15, 0.1
"""That share of the stages solves all its trial states, and every other at least this share."""
_MOST_PULLED_IN = 0.6
_TRAINING_PULL = 0.01
_REMEMBERED = 250
"""Paths."""

Tick = Callable[[float], bool]
"""Is told the share of a round that is done, and answers whether to hurry to its end."""


class Batches:
    def __init__(self, problem: StagedProblem, workers: ParallelScheme) -> None:
        self._problem, self._workers = problem, workers
        self._most_openings = max(len(node.openings) for nodes in problem.nodes for node in nodes)
        self.openings = min(_FEWEST_OPENINGS, self._most_openings)
        self.balance = Balance.of(problem)
        self.novelty = 1.0
        """How far new paths lie from all earlier ones, as a share of how far paths lie apart."""
        self._is_pulling, self._last_size, self._iteration = True, 0, 0
        self._imbalances: deque[Floats] = deque(maxlen=_REMEMBERED)
        self._trials = defaultdict[int, deque[Floats]](lambda: deque(maxlen=_REMEMBERED))
        self._shares = np.ones(len(problem))
        """By stage, the share of a batch's trial states that is solved."""
        self._forward_pace = self._backward_pace = 0.0
        """Seconds for a path; and for one opening at each of its states."""

    def widen(self) -> bool:
        """When the bound stalls: solve every opening, where passes end. False if that was so."""
        was_narrow = self._is_pulling or self.openings < self._most_openings
        self._is_pulling, self.openings, self._shares[:] = False, self._most_openings, 1
        return was_narrow

    def size(self, iterations_left: float, seconds_left: float) -> int:
        """The next batch. One that would leave little time takes the rest too."""
        workers = self._workers.size
        # A cycle's cost settles by one time round with each backward pass, so it needs many.
        grown = _GROWTH * self._iteration * (1 - self._problem.cycle_discount)
        size = min(grown * self.openings / self._most_openings, LARGEST_BATCH)
        if (fitting := self._fitting(seconds_left)) < 1.5 * size:
            size = _TO_SPARE * fitting
        return int(min(workers * max(round(size / workers), 1), iterations_left))

    def is_out_of_time(self, seconds_left: float) -> bool:
        """A last few paths would add next to nothing to a batch."""
        return self._fitting(seconds_left) < max(self._workers.size / 2, self._last_size / 10)

    def _fitting(self, seconds: float) -> float:
        return seconds / max(self._forward_pace + self._backward_pace * self.openings, 1e-9)

    def round(self, orders: list[PassOrders], deadline: float, tick: Tick) -> list[PassReport]:
        """A report for each path. Only the last has the round's bound, cuts and solves."""
        started = time.perf_counter()
        self.openings, self._iteration = orders[-1].openings, orders[-1].iteration
        paths, passes = zip(*self._forward(orders), strict=True)
        self._observe([each[0] for each in passes])
        layers, begun = self._layers(passes), time.perf_counter()
        steps = [layer.step for layer in layers]
        shares = self._shares[steps]

        def allowance(position: int, swept: BackwardResult) -> int:
            """Its share of as many states as leave the later layers theirs."""
            now, workers = time.perf_counter(), self._workers.size
            if tick(shares[:position].sum() / shares.sum()):
                return 0
            each = (now - begun) / swept.states if swept.states else 1e-9
            affordable = (deadline - now) / each / shares[position:].sum()
            count = max(shares[position] * min(affordable, len(orders)), 1)
            return workers * int(np.ceil(count / workers))

        swept = sweep(self._workers, layers, orders[-1], allowance)
        self._last_size, self._forward_pace = len(orders), (begun - started) / len(orders)
        self._choose_shares(swept)
        paths_solved = max(swept.states, 1) / self._shares[steps].sum()
        self._backward_pace = (time.perf_counter() - begun) / paths_solved / self.openings
        self._choose_openings(swept)
        none = Cuts.none(len(self._problem.initial_state))
        reports = [
            PassReport(given, -np.inf, path, np.array(each[0].states[1:]), none, {}, 0)
            for given, path, each in zip(orders, paths, passes, strict=True)
        ]
        bound = self._workers.call("apply", [(_bound,)])[0]
        last = replace(reports[-1], bound=bound, cuts=Cuts.join(swept.cuts), solves=swept.solves)
        return [*reports[:-1], last]

    def _forward(self, orders: list[PassOrders]) -> list[tuple[Paths, list[Pass]]]:
        is_regularised = self._is_pulling
        regularisation = (
            Regularisation(self.balance, _TRAINING_PULL * self.novelty) if is_regularised else None
        )
        exact = self._problem.has_choices
        rules = [
            SamplingRule(
                o.real,
                None if o.real and exact else o.tolerance,
                False,
                regularisation,
                o.weighs_risk,
            )
            for o in orders
        ]
        size = min(self._workers.size, len(rules))
        shares = self._workers.call("apply", [(_follow, rules[s::size]) for s in range(size)])
        return [each for turn in zip_longest(*shares) for each in turn if each]

    def _observe(self, passes: list[Pass]) -> None:
        storages = np.array([each.unregularised for each in passes])
        storages = storages[..., 1 : 1 + len(self._problem.reservoirs)]
        self.balance, ratios = self.balance.after(storages), []
        for imbalance in map(self.balance.imbalance, storages):
            if len(self._imbalances) > 1:
                apart = np.array([abs(each - imbalance).sum(axis=1) for each in self._imbalances])
                ratios.append(apart.min(axis=0).sum() / max(apart.mean(axis=0).sum(), 1e-12))
            self._imbalances.append(imbalance)
        self.novelty = float(np.mean(ratios)) if ratios else 1.0

    def _layers(self, passes: tuple[list[Pass], ...]) -> list[TrialStates]:
        """In backward order. In a cycle, each time round has its own."""
        problem, layers = self._problem, []
        share = _MOST_PULLED_IN * self.novelty * self._is_pulling
        for turn in zip_longest(*passes):
            made = [each for each in turn if each]
            for position, step in enumerate(problem.route(made[0].start.step)):
                before = (step - 1) % len(problem)
                states = [self.balance.pulled_in(before, p.states[position], share) for p in made]
                stage = problem.stage_at(step)
                states = states if step else [problem.initial_state]
                layers.append(TrialStates(stage, np.array(states), np.array(self._trials[stage])))
                self._trials[stage].extend(states)
        return layers[::-1]

    def _choose_shares(self, swept: BackwardResult) -> None:
        """Where the planes at hand already say nearly all, few states are worth solving."""
        errors = swept.unshared_by_step
        large = np.quantile([0, *errors.values()], 1 - _WORST_STAGES)
        if self._is_pulling and large > 0:
            for step, error in errors.items():
                share = np.clip((error / large) ** 0.8, _LEAST_SHARE, 1)
                self._shares[step] = (self._shares[step] + share) / 2

    def _choose_openings(self, swept: BackwardResult) -> None:
        if swept.unshared > _POORLY_SHARED * swept.gained:
            self.openings = min(2 * self.openings, self._most_openings)
        elif swept.unshared < _WELL_SHARED * swept.gained and self._is_pulling:
            self.openings = max(self.openings * 2 // 3, min(_FEWEST_OPENINGS, self.openings))


def _follow(worker: PassSolver, rules: list[SamplingRule]) -> list[tuple[Paths, list[Pass]]]:
    return [worker.forward(rule) for rule in rules]


def _bound(worker: PassSolver) -> float:
    return worker.futures[0][0].cut_at(worker.problem.initial_state)[0]
