"""The training loop: rounds of passes on every worker, until a stopping rule holds."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.parallel.start import start_workers
from hydroapp.solver.sddp import evaluation
from hydroapp.solver.sddp.deterministic_equivalent import steady_state_cuts
from hydroapp.solver.sddp.policy import Cuts, Paths
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.stage import Stage
from hydroapp.solver.sddp.stopping import Estimate, Limits, Stop, has_stalled, relative_gap
from hydroapp.solver.sddp.worker import Orders, Report, Worker

SMALL_TREE = 10_000
"""A tree with no more decisions than this is evaluated exactly, and not by sampling."""
_RECENT_PASSES = 50
_CUTS_REMEMBERED = 200
"""So many iterations' cuts are kept here, to restore a worker that is lost."""
_TRAINING_PER_CHECK = 3
"""Solves spent on training for each one spent on the first check; more for each later check."""
_PATHS_A_CALL = 25
_PRIMING_ROUNDS = 10
_MENDING_PASSES = 12
_TRAIN, _CHECK, _SIMULATE, _LATER = 1, 2, 3, 4
"""Separate streams of random numbers."""


@dataclass(frozen=True, eq=False)
class Progress:
    """Where training stands after a round."""

    iteration: int
    seconds: float
    bound: float
    cost: Estimate | None
    """The best plan's; or, under uncertainty, the mean of the latest forward passes."""
    cuts: Cuts
    """This round's."""
    states: Floats
    path: Paths
    policy: Callable[[], Cuts]
    """Collects all the cuts from the workers."""


class Training:
    """Use as a context manager, so that its workers end with it."""

    def __init__(
        self,
        problem: StagedProblem,
        seed: int = 0,
        workers: int = 1,
        cluster: str | None = None,
        cuts: Cuts | None = None,
        iteration: int = 0,
        stage_kind: type[Stage] = Stage,
    ) -> None:
        self.problem, self.seed, self.iteration = problem, seed, iteration
        self.bound, self.seconds = -np.inf, 0.0
        self.best: Paths | None = None
        """The best plan so far, if there is no uncertainty."""
        self._given = steady_state_cuts(problem) if cuts is None else cuts
        self._made: deque[Cuts] = deque(maxlen=_CUTS_REMEMBERED)
        self._stage_kind = stage_kind
        self._recent: deque[tuple[int, float]] = deque(maxlen=_RECENT_PASSES)
        self._bounds: list[float] = []
        self._checks = 0
        self._least_size = 1.0
        self._most_openings = max(len(node.openings) for nodes in problem.nodes for node in nodes)
        self._openings = int(np.ceil(np.sqrt(self._most_openings)))
        self._parallel = start_workers(
            self._recipe, 1 if problem.has_one_path else workers, cluster
        )

    def __enter__(self) -> "Training":
        return self

    def __exit__(self, *_: object) -> None:
        self._parallel.close()

    def _recipe(self, slot: int) -> tuple[type[Worker], tuple[Any, ...]]:
        cuts = Cuts.join([self._given, *self._made])
        seed = [self.seed, _TRAIN, slot, self.iteration]
        return Worker, (self.problem, cuts, seed, self._stage_kind)

    @property
    def is_enumerable(self) -> bool:
        return self.problem.tree_size <= SMALL_TREE

    def train(
        self, limits: Limits, check_paths: int, watch: Callable[[Progress], bool] | None = None
    ) -> Stop:
        """Train until a rule holds or `watch` returns True. The gap is checked on `check_paths`."""
        return next(stop for stop in self.rounds(limits, check_paths, watch) if stop)

    def rounds(
        self, limits: Limits, check_paths: int, watch: Callable[[Progress], bool] | None = None
    ) -> Iterator[Stop | None]:
        """`train`, a round at a time. The last gives the rule that holds."""
        self._least_size = limits.least_size
        self._everyone("policy")  # the clock starts when every worker is ready
        started, first = time.perf_counter(), self.iteration
        reports: list[Report] = []
        since_check, since_widening = 0, 0
        stop = None
        while stop is None:
            count = int(min(self._parallel.size, first + limits.iterations - self.iteration))
            reports = self._round(reports, count, everything=self.iteration == first > 0)
            self.seconds = time.perf_counter() - started
            since_check += sum(report.solves for report in reports)
            since_widening += 1
            asked = watch is not None and watch(self._progress(reports))

            stalled = since_widening >= 5 and self._has_stalled(limits)
            if stalled and self._openings < self._most_openings:
                # Only passes over all the openings can show that the bound has no further to go.
                self._openings, since_widening, stalled = 3 * self._openings, 0, False
            if self.best is not None:
                closed = self._gap(self.bound, self.best.costs[0]) <= limits.gap > 0
            elif self.seconds >= limits.seconds:  # the final simulation will measure the gap
                closed = False
            elif closed := self._is_worth_checking(limits, check_paths, since_check, stalled):
                closed, since_check = self._check(check_paths, limits.gap) <= limits.gap, 0
            rules = {
                Stop.GAP: closed,
                Stop.STALL: stalled,
                Stop.USER: asked,
                Stop.ITERATIONS: self.iteration - first >= limits.iterations,
                Stop.TIME: time.perf_counter() - started >= limits.seconds,
            }
            stop = next((rule for rule, holds in rules.items() if holds), None)
            yield stop

    def _gap(self, lower: float, upper: float) -> float:
        return relative_gap(lower, upper, self._least_size)

    def _round(self, last: list[Report], count: int, everything: bool) -> list[Report]:
        """An iteration on each of `count` workers, who first learn the others' last planes."""
        orders = [self._orders(self.iteration + 1 + slot, everything) for slot in range(count)]
        news = [
            [r.planes for other, r in enumerate(last) if other != slot] for slot in range(count)
        ]
        reports: list[Report] = self._parallel.call("iterate", list(zip(orders, news, strict=True)))
        for given, report in zip(orders, reports, strict=True):
            self.iteration += 1
            self.bound = max(self.bound, report.bound)
            self._bounds.append(self.bound)
            self._made.append(report.cuts)
            if not given.real:
                continue
            self._recent.append((len(self._bounds), report.path.costs[0] - report.path.luck[0]))
            if self.problem.is_deterministic and (
                self.best is None or report.path.costs[0] < self.best.costs[0]
            ):
                self.best = report.path
        return reports

    def _orders(self, iteration: int, everything: bool = False) -> Orders:
        # Real passes give plans; passes on the relaxation make the bound converge.
        alternate = self.problem.has_choices and self._stage_kind.follows_relaxation
        real = not alternate or (iteration - 1) // self._parallel.size % 2 == 0
        # While the bound still climbs fast, small improvements of a cut are not worth a solve.
        earlier = self._bounds[len(self._bounds) * 3 // 4] if self._bounds else -np.inf
        tolerance = float(np.clip(self._gap(earlier, self.bound) / 20, 1e-9, 1e-3))
        tolerance *= 1 - self.problem.cycle_discount  # a share of one cycle's cost, not of all
        openings = self._most_openings if everything else self._openings
        return Orders(iteration, openings, None if self.is_enumerable else tolerance, real)

    def _progress(self, reports: list[Report]) -> Progress:
        cuts = Cuts.join([report.cuts for report in reports])
        path = reports[0].path if self.best is None else self.best
        states = reports[0].states
        return Progress(
            self.iteration,
            self.seconds,
            self.bound,
            self.recent_cost,
            cuts,
            states,
            path,
            self.policy,
        )

    @property
    def recent_cost(self) -> Estimate | None:
        if self.best is not None:
            return Estimate(float(self.best.costs[0]))
        if self.problem.has_one_path and self._recent:
            return Estimate(self._recent[-1][1], np.inf, 1)
        # The early passes followed a policy that is long outdated.
        latest = [cost for made, cost in self._recent if made >= len(self._bounds) // 2]
        return Estimate.of(np.array(latest)) if latest else None

    def _has_stalled(self, limits: Limits) -> bool:
        return has_stalled(self._bounds, limits.stall, 10 if self.best else 30, limits.least_size)

    def _is_worth_checking(self, limits: Limits, paths: int, solves: int, stalled: bool) -> bool:
        if not limits.gap or not paths:
            return False
        if self.is_enumerable:
            flat = has_stalled(self._bounds, limits.gap, 3, limits.least_size)
            return stalled or (flat and solves >= self.problem.tree_size)
        cost = self.recent_cost
        if self.problem.has_one_path:
            is_near = self._gap(self.bound, self._recent[-1][1]) <= limits.gap
            return stalled or (
                is_near and solves >= _TRAINING_PER_CHECK * self._checks * len(self.problem)
            )
        if cost is None or not self.problem.risk.is_neutral:
            return False
        due = stalled or solves >= _TRAINING_PER_CHECK * (1 + self._checks) * paths * len(
            self.problem
        )
        # Forward passes cut corners, so the policy is somewhat better than they suggest.
        return due and self._gap(self.bound, cost.mean - cost.margin) <= 3 * limits.gap

    def _check(self, paths: int, gap: float) -> float:
        """The gap that the policy leaves now, at the unfavourable end of its interval."""
        self.settle()
        self._checks += 1
        if self.is_enumerable:
            cost = self.evaluate(gap)[1]
            return self._gap(self.bound, cost)
        is_one = self.problem.has_one_path
        simulated = self._simulate(
            [_CHECK, self.iteration], 1 if is_one else paths, None, is_one, None
        )
        return self._gap(self.bound, self.estimate(simulated).upper)

    def estimate(self, paths: Paths) -> Estimate:
        """The policy's expected cost, from fresh paths."""
        costs = paths.costs - paths.luck
        cost = Estimate(float(costs[0])) if self.problem.has_one_path else Estimate.of(costs)
        if not self.problem.cycle:
            return cost
        seed = [self.seed, _LATER, self.iteration]
        return cost.plus(self.apply(evaluation.beyond_the_cuts, len(paths), seed))

    def settle(self) -> Cuts:
        """Give every worker all the cuts, and tighten the bound with them."""
        cuts = self.policy()
        if self._parallel.size > 1:
            self._everyone("adopt", cuts)
        self._given = cuts
        self._made.clear()
        self.bound = max(self.bound, self._first("bound"))
        return cuts

    def policy(self) -> Cuts:
        return Cuts.join(self._everyone("policy")).distinct()

    def survey(self, states: Floats) -> None:
        """Make cuts at [stage, point, state]."""
        self._first("survey", states, self.orders)

    @property
    def orders(self) -> Orders:
        """As the latest iteration had them."""
        return self._orders(self.iteration)

    def apply(self, job: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function with the first worker, which may live in another process."""
        return self._first("apply", job, *arguments)

    def detour(self, state: Floats, markov_state: int) -> None:
        """Improve the cuts at a state that the policy's first stage would not leave."""
        self._first("detour", state, markov_state, self._orders(self.iteration))

    def prime(self) -> None:
        """Fill the pools of a policy that was trained elsewhere, so that luck can be measured."""
        for _ in range(_PRIMING_ROUNDS):
            self._everyone("prime", self._orders(self.iteration))

    def evaluate(self, gap: float = np.inf) -> tuple[float, float]:
        """The policy's exact mean and risk-adjusted cost, for a small tree.

        If it leaves more than `gap`, a few passes over the whole tree try to close that.
        """
        can_close = np.isfinite(gap) and not self.problem.has_choices
        mend = self._orders(self.iteration, everything=True) if can_close else None
        for _ in range(_MENDING_PASSES):
            costs: tuple[float, float] = self.apply(evaluation.evaluate, mend)
            self.bound = max(self.bound, self._first("bound"))
            if not can_close or self._gap(self.bound, costs[1]) <= gap:
                break
        return costs

    def simulate(
        self, paths: int, inflows: Floats | None = None, watch: Callable[[int], None] | None = None
    ) -> Paths:
        """Follow the policy on fresh paths, or on the [path, stage, plant] inflows given."""
        return self._simulate([_SIMULATE], paths, inflows, True, watch)

    def _simulate(
        self,
        stream: list[int],
        paths: int,
        inflows: Floats | None,
        keep: bool,
        watch: Callable[[int], None] | None,
    ) -> Paths:
        size, done = self._parallel.size, list[Paths]()
        batches = np.array_split(np.arange(paths), size * -(-paths // (size * _PATHS_A_CALL)))
        jobs = [
            (
                [[self.seed, *stream, int(p)] for p in b],
                None if inflows is None else inflows[b],
                keep,
            )
            for b in batches
            if len(b)
        ]
        for first in range(0, len(jobs), size):
            done += self._parallel.call("simulate", jobs[first : first + size])
            if watch:
                watch(sum(map(len, done)))
        return Paths.join(done)

    def _everyone(self, method: str, *arguments: Any) -> list[Any]:
        return self._parallel.call(method, [arguments] * self._parallel.size)

    def _first(self, method: str, *arguments: Any) -> Any:
        return self._parallel.call(method, [arguments])[0]
