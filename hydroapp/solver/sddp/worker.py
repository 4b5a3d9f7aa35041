"""The passes of SDDP on one copy of the problem."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.future import MOST_CUTS, Future, Pool
from hydroapp.solver.sddp.planes import Planes
from hydroapp.solver.sddp.policy import Cuts, Paths
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.stage import Solution, Stage

Found = dict[tuple[int, int], Floats]
"""New planes, by stage and node."""


@dataclass(frozen=True)
class Orders:
    """How to make one iteration."""

    iteration: int
    openings: int
    """How many of each node's openings to solve; the pool answers for the rest."""
    tolerance: float | None
    """A cut that would raise the cost to come by a smaller share is not worth a re-solve.

    None: make no new cuts along the way, and solve under all the old ones.
    """
    real: bool
    """Whether the forward pass makes real decisions, or follows the relaxation."""


@dataclass(frozen=True, eq=False)
class Report:
    bound: float
    path: Paths
    states: Floats
    """[stage, state]: where the forward pass left each stage."""
    cuts: Cuts
    planes: Found
    solves: int


class Start(NamedTuple):
    """Where a pass begins."""

    step: int
    markov_state: int
    state: Floats


class Pass(NamedTuple):
    start: Start
    path: Paths
    """Its cost includes what the cuts say of all that follows a cycle's last stage."""
    states: list[Floats]
    """Before each step, and after the last."""
    end: Start


class Worker:
    def __init__(
        self, problem: StagedProblem, cuts: Cuts, seed: list[int], stage_kind: type[Stage] = Stage
    ) -> None:
        self.problem, self.random = problem, np.random.default_rng(seed)
        floors, width = problem.floors(), len(problem.initial_state)
        self.stages = [
            [stage_kind(problem, t, node, floors[t + 1]) for node in nodes]
            for t, nodes in enumerate(problem.nodes)
        ]
        self.pools = [
            [Pool(problem, node.openings, floors[t]) for node in nodes]
            for t, nodes in enumerate(problem.nodes)
        ]
        # futures[t][k] is the stage at step t, as seen from Markov state k before it.
        self.futures = [
            [
                Future(self.pools[problem.stage_at(t)], row, problem.risk, width - 1)
                for row in problem.transition(t)
            ]
            for t in problem.steps
        ]
        self._floors = floors
        self._long_run: Start | None = None
        for stages, futures in zip(self.stages, self.futures[1:], strict=False):
            for stage in stages:
                stage.future = futures[stage.node.markov_state]
        self._by_wetness = [
            [np.argsort(pool.openings.inflows(past).sum(axis=1), kind="stable") for pool in pools]
            for pools, past in zip(
                self.pools, [problem.past.initial, *problem.mean_pasts()], strict=False
            )
        ]
        self.adopt(cuts)

    def iterate(self, orders: Orders, news: list[Found]) -> Report:
        """Take in the other workers' planes, then make one forward and one backward pass."""
        self.learn(news)
        for stages in self.stages:
            for stage in stages:
                stage.iteration = orders.iteration
        known, before = self.problem.is_deterministic, self.solves()
        exact = known or (orders.real and self.problem.has_choices)
        tolerance = None if exact else orders.tolerance
        # An endless plan is never solved whole, so its cuts must be right where its ties lead.
        final = self.problem.has_one_path and not known and orders.real
        first = None if final else tolerance
        passes = [self.follow(self.draws(), None, orders.real, known, first, final=final)]
        path, states = passes[0].path, passes[0].states
        if self.problem.cycle:
            passes += self._later_passes(passes[0].end, orders.real, tolerance)
            unseen = self.problem.discounts.prod() / (1 - self.problem.cycle_discount)
            path = replace(path, costs=path.costs + unseen * self.residual(passes[-1]))

        found: Found = {}
        cuts = []
        for start, _, trial_states, _ in reversed(passes):
            route = self.problem.route(start.step)
            for t, state in reversed(list(zip(route, trial_states, strict=False))):
                self.explore(t, state, orders, found)
                for step in self.problem.steps_into(t):
                    cuts += [(step - 1, k, cut) for k, cut in enumerate(self.cut(step, state))]
        made = Cuts.none(len(states[0]))
        if cuts:
            made = Cuts(
                np.full(len(cuts), orders.iteration), *map(np.array, zip(*cuts, strict=True))
            )
        bound = self.futures[0][0].cut_at(states[0])[0]
        if known and self.problem.has_choices:
            bound = max(bound, self.bound())
        return Report(bound, path, np.array(states[1:]), made, found, self.solves() - before)

    def _later_passes(self, start: Start, real: bool, tolerance: float | None) -> list[Pass]:
        """Once more round the cycle; and once where a walk that goes on and on has come to.

        That walk starts again as often as money is discounted, so it is where later costs weigh.
        """
        passes = [self.follow(self.draws(), None, real, False, tolerance, start=start)]
        if self._long_run and self.random.random() < self.problem.cycle_discount:
            start = self._long_run
            passes.append(self.follow(self.draws(), None, real, False, tolerance, start=start))
        self._long_run = passes[-1].end
        return passes

    def residual(self, later: Pass) -> float:
        """By how much a time round the cycle cost more than the cuts had promised."""
        step, k, state = later.start
        cuts = self.futures[step][k].cuts
        promised = max(cuts.highest(state)[0] if len(cuts) else -np.inf, self._floors[step])
        return float(later.path.costs[0] - later.path.luck[0] - promised)

    def draws(self) -> Floats:
        return self.random.random(len(self.stages))

    def solves(self) -> int:
        return sum(stage.solves for stages in self.stages for stage in stages)

    def apply(self, job: Callable[..., Any], *arguments: Any) -> Any:
        """Run a function that takes a worker, where this one lives."""
        return job(self, *arguments)

    def learn(self, news: list[Found]) -> None:
        for found in news:
            for (t, k), planes in found.items():
                self.pools[t][k].planes.extend(planes)

    def explore(self, t: int, state: Floats, orders: Orders, found: Found) -> None:
        """Solve some openings at step t, one from each band of wetness, and pool their planes."""
        t = self.problem.stage_at(t)
        for k, (stage, pool) in enumerate(zip(self.stages[t], self.pools[t], strict=True)):
            chosen = self._by_wetness[t][k]
            if (count := orders.openings) < len(chosen):
                bands = (np.arange(count) + self.random.random(count)) * (len(chosen) / count)
                chosen = chosen[bands.astype(int)]
            inputs = pool.inputs(state)[chosen[:: 1 if orders.iteration % 2 else -1]]
            planes = np.array([stage.plane(row, orders.tolerance) for row in inputs])
            found[t, k] = np.vstack([found[t, k], planes]) if (t, k) in found else planes
            for plane in planes:
                pool.planes.add(plane)

    def cut(self, t: int, state: Floats) -> list[Floats]:
        """Give each Markov state before step t its best cut at `state`."""
        cuts = []
        for future in self.futures[t]:
            value, cut = future.cut_at(state)
            known, best = future.cuts.highest(state) if len(future.cuts) else (-np.inf, cut)
            if value > known + 1e-12 * abs(value):
                future.cuts.add(best := cut, self.stages[t - 1][0].iteration)
                for stage in self.stages[t - 1]:
                    if stage.future is future:
                        stage.enforce(cut)
            cuts.append(best.copy())
        return cuts

    def follow(
        self,
        draws: Floats,
        inflows: Floats | None,
        real: bool,
        keep: bool,
        tolerance: float | None = None,
        node: int | None = None,
        final: bool = False,
        start: Start | None = None,
    ) -> Pass:
        """One path: drawn, or with given inflows, or through the same `node` of every stage.

        With a tolerance, the cuts improve along the way. A `final` path also breaks ties.
        """
        problem, start = self.problem, start or Start(0, 0, self.problem.initial_state)
        states, k, cost, luck, decisions = [start.state], start.markov_state, 0.0, 0.0, []
        present_value = 1.0
        for step in problem.route(start.step):
            future, state, t = self.futures[step][k], states[-1], problem.stage_at(step)
            drawn = future.draw(draws[t]) if node is None else future.position(node)
            n, opening = future.outcomes[drawn].node, future.outcomes[drawn].opening
            stage, pool = self.stages[t][n], self.pools[t][n]
            k = stage.node.markov_state
            if inflows is not None:
                inputs = pool.inputs(state, inflows[t][None])[0]
            else:
                inputs = pool.inputs(state)[opening]
                if len(future.outcomes) > 1 and node is None:
                    values = future.values(state)
                    luck += present_value * (values[drawn] - future.probability @ values)
            if tolerance is not None:
                solution = stage.probe(inputs, tolerance)
            elif final:
                solution = stage.operate(inputs)
            else:
                solution = stage.decide(inputs) if real else stage.relax(inputs)
            cost += present_value * stage.cost(solution)
            present_value *= stage.discount
            states.append(solution.state)
            if keep:
                drawn_inflows = pool.openings.inflows(state[1 + len(problem.reservoirs) :])
                inflow = drawn_inflows[opening] if inflows is None else inflows[t]
                decisions.append(stage.decision(solution, inflow))
        cost += present_value * solution.to_come * bool(problem.cycle)
        return Pass(
            start, Paths.one(cost, decisions, luck), states, Start(len(problem), k, states[-1])
        )

    def simulate(self, seeds: list[list[int]], inflows: Floats | None, keep: bool) -> Paths:
        """Follow the cuts with real decisions, along a path for each seed."""
        paths = []
        for index, seed in enumerate(seeds):
            draws = np.random.default_rng(seed).random(len(self.stages))
            given = None if inflows is None else inflows[index]
            paths.append(self.follow(draws, given, True, keep, final=keep).path)
        return Paths.join(paths)

    def follow_nodes(self, real: bool) -> tuple[Floats, Floats]:
        """Where each node is a scenario: their costs, and the [stage, scenario, state] left."""
        found = [
            self.follow(np.zeros(0), None, real, False, node=node)
            for node in range(len(self.stages[0]))
        ]
        states = np.array([each.states[1:] for each in found]).swapaxes(0, 1)
        return Paths.join([each.path for each in found]).costs, states

    def bound(self) -> float:
        """The bound from real first-stage decisions, in every opening."""
        start = self.futures[0][0]
        solved = self.decide_all(0, start, self.problem.initial_state)
        values = np.array([solution.value for _, solution in solved])
        return float(self.problem.risk.weights(values, start.probability) @ values)

    def relaxed_bound(self) -> float:
        """The bound from the first stage's relaxation."""
        start = self.problem.initial_state
        self.explore(
            0, start, Orders(0, max(len(p.openings) for p in self.pools[0]), None, False), {}
        )
        return self.futures[0][0].cut_at(start)[0]

    def decide_all(
        self, t: int, future: Future, state: Floats, final: bool = False
    ) -> list[tuple[int, Solution]]:
        return [
            (k, self.stages[t][k].operate(inputs) if final else self.stages[t][k].decide(inputs))
            for k in future.nodes
            for inputs in self.pools[t][k].inputs(state)
        ]

    def survey(self, states: Floats, orders: Orders) -> None:
        """Make cuts at [stage, point, state], in one backward sweep."""
        for t in reversed(range(1, len(self.stages))):
            for state in states[t - 1]:
                self.explore(t, state, orders, {})
            for state in states[t - 1]:
                self.cut(t, state)

    def detour(self, state: Floats, markov_state: int, orders: Orders) -> None:
        """A forward and a backward pass, as if the first stage had left this state."""
        states = [state]
        for t in range(1, len(self.stages) - 1):
            future = self.futures[t][markov_state]
            drawn = future.outcomes[future.draw(self.random.random())]
            stage = self.stages[t][drawn.node]
            states.append(
                stage.relax(self.pools[t][drawn.node].inputs(states[-1])[drawn.opening]).state
            )
            markov_state = stage.node.markov_state
        for t in reversed(range(1, len(self.stages))):
            self.explore(t, states[t - 1], orders, {})
            self.cut(t, states[t - 1])

    def prime(self, orders: Orders) -> None:
        """Pool planes along one path, and leave the cuts as they are."""
        states = self.follow(self.draws(), None, False, False).states
        for t, state in enumerate(states[:-1]):
            self.explore(t, state, replace(orders, tolerance=None), {})

    def policy(self) -> Cuts:
        parts = [Cuts.none(len(self.problem.initial_state))]
        for t, futures in enumerate(self.futures[1:]):
            for k, future in enumerate(futures):
                same = np.ones(len(future.cuts), dtype=int)
                parts.append(Cuts(future.cuts.born, t * same, k * same, future.cuts.rows))
        return Cuts.join(parts)

    def adopt(self, cuts: Cuts) -> None:
        """Hold exactly these cuts."""
        for t, futures in enumerate(self.futures[1:]):
            for k, future in enumerate(futures):
                own = np.flatnonzero((cuts.stage == t) & (cuts.markov_state == k))
                future.cuts = Planes(cuts.planes.shape[1] - 1, max(MOST_CUTS, len(own)))
                future.cuts.extend(cuts.planes[own], cuts.iteration[own])
