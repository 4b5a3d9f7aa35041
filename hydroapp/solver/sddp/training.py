"""The training loop: rounds of passes on every worker, until a stopping rule holds."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.parallel.start import start_workers
from hydroapp.solver.sddp import evaluation
from hydroapp.solver.sddp.batches import LARGEST_BATCH, Batches, Tick
from hydroapp.solver.sddp.deterministic_equivalent import steady_state_cuts
from hydroapp.solver.sddp.pass_messages import PassOrders, PassReport, SamplingRule
from hydroapp.solver.sddp.passes import PassSolver
from hydroapp.solver.sddp.policy import Cuts, Paths
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.regularisation import Regularisation
from hydroapp.solver.sddp.simulation import CHECK, RISK, SIMULATE, TRAIN, Count, Simulator
from hydroapp.solver.sddp.single_passes import SinglePasses
from hydroapp.solver.sddp.stage import Stage
from hydroapp.solver.sddp.stopping_rules import Estimate, Limits, Stop, has_stalled, relative_gap

_RECENT_PASSES = 50
_CUTS_REMEMBERED = 200
"""So many iterations' cuts are kept here, to restore a worker that is lost."""
_TRAINING_PER_CHECK = 3
"""Solves spent on training for each one spent on the first check; more for each later check."""
_PRIMING_ROUNDS = 10
_MENDING_PASSES = 12
_THIN_GAP = 0.02
"""With few reservoirs, decisions are regularised only where the gap may be wider than this."""
_PILOT_SHARE, _LEAST_PILOT = 0.06, 4
"""The paths on which regularisation is chosen, against those that are then simulated."""


@dataclass(frozen=True, eq=False)
class TrainingProgress:
    """Where training stands after a round."""

    iteration: int
    seconds: float
    bound: float
    cost: Estimate | None
    """The best plan's; or, under uncertainty, the mean of the latest forward passes.

    With risk aversion, of those that weighed the risk.
    """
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
        self._recent = [deque[tuple[int, float, float]](maxlen=_RECENT_PASSES) for _ in range(2)]
        """The iteration, cost and control variate of plain passes, and of risk-weighted ones."""
        self.regularisation: Regularisation | None = None
        """How the policy's decisions are regularised, once `regularise` has chosen."""
        self._regularised_at: int | None = None
        self.weighs_risk = problem.is_sampled and not problem.risk.is_neutral
        self._bounds: list[float] = []
        self._checks = 0
        self.checked: Estimate | None = None
        """The policy's cost, if a check has simulated it since the last round."""
        self._least_size = 1.0
        self._most_openings = max(len(node.openings) for nodes in problem.nodes for node in nodes)
        is_quick = problem.has_one_path or (problem.is_enumerable and not workers)
        self.workers = start_workers(self._recipe, 1 if is_quick else workers, cluster)
        self.is_batched = problem.has_wide_state and stage_kind.follows_relaxation
        self._passes = (Batches if self.is_batched else SinglePasses)(problem, self.workers)
        self._simulator = Simulator(problem, self.workers, seed)

    def __enter__(self) -> "Training":
        return self

    def __exit__(self, *_: object) -> None:
        self.workers.close()

    def _recipe(self, slot: int) -> tuple[type[PassSolver], tuple[Any, ...]]:
        cuts = Cuts.join([self._given, *self._made])
        seed = [self.seed, TRAIN, slot, self.iteration]
        return PassSolver, (self.problem, cuts, seed, self._stage_kind)

    def train(
        self,
        limits: Limits,
        check_paths: int,
        watch: Callable[[TrainingProgress], bool] | None = None,
        tick: Tick = lambda _: False,
        confirm: Callable[[], bool] = lambda: True,
    ) -> Stop:
        """Train until a rule holds or `watch` returns True. The gap is checked on `check_paths`.

        Long rounds also report to `tick` while they last. A check that finds the gap closed
        counts only if `confirm` agrees.
        """
        return next(stop for stop in self.rounds(limits, check_paths, watch, tick, confirm) if stop)

    def rounds(
        self,
        limits: Limits,
        check_paths: int,
        watch: Callable[[TrainingProgress], bool] | None = None,
        tick: Tick = lambda _: False,
        confirm: Callable[[], bool] = lambda: True,
    ) -> Iterator[Stop | None]:
        """`train`, a round at a time. The last gives the rule that holds."""
        self._least_size = limits.least_size
        self._everyone("solves")  # the clock starts when every worker is ready
        started, first = time.perf_counter(), self.iteration
        deadline, since_check, since_widening = started + limits.seconds, 0, 0
        stop = None
        while stop is None:
            left = first + limits.iterations - self.iteration
            count = self._passes.size(left, deadline - time.perf_counter())
            everything = self.iteration == first > 0
            orders = [self._orders(self.iteration + 1 + turn, everything) for turn in range(count)]
            reports = self._passes.round(orders, deadline, tick)
            self._take_in(reports)
            self.seconds = time.perf_counter() - started
            since_check += sum(report.solves for report in reports)
            since_widening += 1
            asked = watch is not None and watch(self._progress(reports))

            stalled = since_widening >= 5 and self._has_stalled(limits)
            if stalled and self._passes.widen():
                # Only passes over all the openings can show that the bound has no further to go.
                since_widening, stalled = 0, False
            if self.best is not None:
                closed = self._gap(self.bound, self.best.costs[0]) <= limits.gap > 0
            elif asked or self._passes.is_out_of_time(limits.seconds - self.seconds):
                closed = False  # the final simulation will measure the gap
            elif closed := self._is_worth_checking(limits, check_paths, since_check, stalled):
                closed = self._check(check_paths, limits.gap) <= limits.gap and confirm()
                since_check = 0
            rules = {
                Stop.GAP: closed,
                Stop.STALL: stalled,
                Stop.USER: asked,
                Stop.ITERATIONS: self.iteration - first >= limits.iterations,
                Stop.TIME: self._passes.is_out_of_time(deadline - time.perf_counter()),
            }
            stop = next((rule for rule, holds in rules.items() if holds), None)
            yield stop

    def _gap(self, lower: float, upper: float) -> float:
        return relative_gap(lower, upper, self._least_size)

    def _take_in(self, reports: list[PassReport]) -> None:
        self.checked = None
        for report in reports:
            self.iteration += 1
            self.bound = max(self.bound, report.bound)
            self._bounds.append(self.bound)
            self._made.append(report.cuts)
            if not report.orders.real:
                continue
            cost, control_variate = report.path.costs[0], report.path.control_variate[0]
            self._recent[report.orders.weighs_risk].append(
                (len(self._bounds), cost, control_variate)
            )
            if self.problem.is_deterministic and (
                self.best is None or report.path.costs[0] < self.best.costs[0]
            ):
                self.best = report.path

    def _orders(self, iteration: int, everything: bool = False) -> PassOrders:
        # Real passes give plans; passes on the relaxation make the bound converge.
        alternate = self.problem.has_choices and self._stage_kind.follows_relaxation
        turn, real = (iteration - 1) // self.workers.size, True
        if alternate:
            turn, real = turn // 2, turn % 2 == 0
        # While the bound still climbs fast, small improvements of a cut are not worth a solve.
        earlier = self._bounds[len(self._bounds) * 3 // 4] if self._bounds else -np.inf
        tolerance = float(np.clip(self._gap(earlier, self.bound) / 20, 1e-9, 1e-3))
        tolerance *= 1 - self.problem.cycle_discount  # a share of one cycle's cost, not of all
        openings = self._most_openings if everything else self._passes.openings
        # The bound rests on paths that weigh the risk, and the plain mean on the others.
        weighs_risk = self.weighs_risk and turn % 2 == 0
        exact = self.problem.is_enumerable
        return PassOrders(iteration, openings, None if exact else tolerance, real, weighs_risk)

    def _progress(self, reports: list[PassReport]) -> TrainingProgress:
        cuts = Cuts.join([report.cuts for report in reports])
        path = reports[0].path if self.best is None else self.best
        states = reports[0].states
        return TrainingProgress(
            self.iteration,
            self.seconds,
            self.bound,
            self.recent_cost(self.weighs_risk),
            cuts,
            states,
            path,
            self.policy,
        )

    def recent_cost(self, weighing_risk: bool = False, controlled: bool = True) -> Estimate | None:
        if self.best is not None:
            return Estimate(float(self.best.costs[0]))
        recent = self._recent[weighing_risk]
        if self.problem.has_one_path and recent:
            return Estimate(recent[-1][1], np.inf, 1)
        # The early passes followed a policy that is long outdated.
        first = len(self._bounds) // 2
        latest = [
            cost - controlled * control_variate
            for made, cost, control_variate in recent
            if made >= first
        ]
        return Estimate.of(np.array(latest)) if latest else None

    def _has_stalled(self, limits: Limits) -> bool:
        return has_stalled(self._bounds, limits.stall, 10 if self.best else 30, limits.least_size)

    def _is_worth_checking(self, limits: Limits, paths: int, solves: int, stalled: bool) -> bool:
        if not limits.gap or not paths:
            return False
        if self.problem.is_enumerable:
            flat = has_stalled(self._bounds, limits.gap, 3, limits.least_size)
            return stalled or (flat and solves >= self.problem.tree_size)
        cost = self.recent_cost()
        if self.problem.has_one_path:
            is_near = self._gap(self.bound, self._recent[False][-1][1]) <= limits.gap
            return stalled or (
                is_near and solves >= _TRAINING_PER_CHECK * self._checks * len(self.problem)
            )
        if cost is None or not self.problem.risk.is_neutral:
            return False
        due = stalled or solves >= _TRAINING_PER_CHECK * (1 + self._checks) * paths * len(
            self.problem
        )
        if self.is_batched:
            return due and self._gap(self.bound, cost.mean) <= limits.gap
        # Single forward passes cut corners, so the policy is somewhat better than they suggest.
        return due and self._gap(self.bound, cost.mean - cost.margin) <= 3 * limits.gap

    def _check(self, paths: int, gap: float) -> float:
        """The gap that the policy leaves now, at the unfavourable end of its interval."""
        self.settle()
        self._checks += 1
        if self.problem.is_enumerable:
            cost = self.evaluate(gap)[1]
            return self._gap(self.bound, cost)
        self.regularise(paths)
        is_one = self.problem.has_one_path
        rule = SamplingRule(final=is_one, regularisation=self.regularisation)
        simulated = self._simulator.paths([CHECK, self.iteration], 1 if is_one else paths, rule)
        self.checked = self.estimate(simulated)
        return self._gap(self.bound, self.checked.upper)

    def regain(self, tick: Tick) -> None:
        """Saved cuts come without the pools and the balance, on which a simulation leans.

        Where training since has been too short to find those again, one more batch does.
        """
        missing = min(self.iteration, LARGEST_BATCH) - self._passes.balance.paths
        if self.is_batched and missing > 0:
            turns = [self._orders(self.iteration + turn, True) for turn in range(missing)]
            orders = [replace(each, iteration=self.iteration) for each in turns]
            self._passes.round(orders, np.inf, tick)

    def regularise(self, paths: int, watch: Callable[[float], None] = lambda _: None) -> None:
        """Choose how to regularise decisions, with a share of the work of so many paths."""
        if self._regularised_at == self.iteration:
            return
        self._regularised_at, self.regularisation = self.iteration, None
        if self._passes.balance.paths and (self.is_batched or self._has_thin_cuts()):
            count = max(round(_PILOT_SHARE * paths), _LEAST_PILOT)
            self.regularisation = self._simulator.best_regularisation(
                self._passes.balance, count, watch
            )

    def _has_thin_cuts(self) -> bool:
        """With choices, a wide gap may be the duality gap instead."""
        problem, cost = self.problem, self.recent_cost(self.weighs_risk)
        if not problem.is_sampled or problem.has_choices or len(problem.reservoirs) < 2:
            return False
        return cost is not None and self._gap(self.bound, cost.upper) > _THIN_GAP

    def simulate(
        self, paths: int, inflows: Floats | None = None, watch: Count | None = None
    ) -> Paths:
        """Follow the policy on fresh paths, or on the [path, stage, plant] inflows given."""
        rule = SamplingRule(final=True, regularisation=self.regularisation)
        return self._simulator.paths([SIMULATE], paths, rule, inflows, watch)

    def estimate(self, paths: Paths) -> Estimate:
        """The policy's expected cost, from fresh paths."""
        return self._simulator.estimate(
            paths, SamplingRule(regularisation=self.regularisation), self.iteration
        )

    def estimate_risk(self, paths: int, watch: Count | None = None) -> Estimate:
        """Its risk-adjusted cost, or less, if the pools mistake which outcomes are the worst."""
        rule = SamplingRule(regularisation=self.regularisation, weighs_risk=True)
        simulated = self._simulator.paths([RISK], paths, rule, None, watch)
        return self._simulator.estimate(simulated, rule, self.iteration)

    def settle(self) -> Cuts:
        """Give every worker the policy's cuts, and tighten the bound with them."""
        cuts = self.policy()
        if self.workers.size > 1:
            self._everyone("adopt", cuts)
        self._given = cuts
        self._made.clear()
        self.bound = max(self.bound, self._first("bound"))
        return cuts

    def policy(self) -> Cuts:
        """In batches, every worker makes the cuts of all the trial states, so one's will do."""
        parts = [self._first("policy")] if self.is_batched else self._everyone("policy")
        return Cuts.join(parts).distinct()

    def solves(self) -> int:
        """Those of the workers that `apply` and a backward pass in batches use."""
        return sum(self._everyone("solves")) if self.is_batched else self._first("solves")

    def survey(self, states: Floats) -> None:
        """Make cuts at [stage, point, state]."""
        self._first("survey", states, self.orders)

    @property
    def orders(self) -> PassOrders:
        """As the latest iteration had them."""
        return self._orders(self.iteration)

    def apply(self, job: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function with the first worker, which may live in another process."""
        return self._first("apply", job, *arguments)

    def detour(self, state: Floats, markov_state: int) -> None:
        """Improve the cuts at a state that the policy's first stage would not leave."""
        self._first("detour", state, markov_state, self._orders(self.iteration))

    def prime(self) -> None:
        """Fill the pools of a policy that was trained elsewhere, for the control variate."""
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

    def _everyone(self, method: str, *arguments: Any) -> list[Any]:
        return self.workers.call(method, [arguments] * self.workers.size)

    def _first(self, method: str, *arguments: Any) -> Any:
        return self.workers.call(method, [arguments])[0]
