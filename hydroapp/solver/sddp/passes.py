"""The passes of SDDP on one copy of the problem."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.solver.sddp.bellman_functions import MOST_CUTS, BellmanFunction
from hydroapp.solver.sddp.pass_messages import (
    Found,
    Pass,
    PassOrders,
    PassReport,
    SamplingRule,
    Start,
)
from hydroapp.solver.sddp.planes import Planes
from hydroapp.solver.sddp.policy import Cuts, Paths
from hydroapp.solver.sddp.pools import pool_for
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.regularisation import RegularisedStage
from hydroapp.solver.sddp.stage import Solution, Stage


class PassSolver:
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
            [pool_for(problem, node.openings, floors[t]) for node in nodes]
            for t, nodes in enumerate(problem.nodes)
        ]
        # futures[t][k] is the stage at step t, as seen from Markov state k before it.
        self.futures = [
            [
                BellmanFunction(self.pools[problem.stage_at(t)], row, problem.risk, width - 1)
                for row in problem.transition(t)
            ]
            for t in problem.steps
        ]
        self._floors, self._regularised = floors, dict[Stage, RegularisedStage]()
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

    def iterate(self, orders: PassOrders, news: list[Found]) -> PassReport:
        """Take in the other workers' planes, then make one forward and one backward pass."""
        self.learn(news)
        self.begin(orders.iteration)
        known, before = self.problem.is_deterministic, self.solves()
        exact = known or (orders.real and self.problem.has_choices)
        tolerance = None if exact else orders.tolerance
        # An endless plan is never solved whole, so its cuts must be right where its ties lead.
        final = self.problem.has_one_path and not known and orders.real
        rule = SamplingRule(orders.real, tolerance, weighs_risk=orders.weighs_risk)
        path, passes = self.forward(
            rule, replace(rule, tolerance=None, final=True) if final else None
        )
        states = passes[0].states

        found: Found = {}
        cuts = []
        for start, _, trial_states, *_ in reversed(passes):
            route = self.problem.route(start.step)
            for t, state in reversed(list(zip(route, trial_states, strict=False))):
                self.explore(t, state, orders, found)
                for step in self.problem.steps_into(t):
                    cuts += [(step - 1, k, cut) for k, cut in enumerate(self.cut(step, state))]
        made = Cuts.of(cuts, orders.iteration, len(states[0]))
        bound = self.futures[0][0].cut_at(states[0])[0]
        if known and self.problem.has_choices:
            bound = max(bound, self.bound())
        return PassReport(
            orders, bound, path, np.array(states[1:]), made, found, self.solves() - before
        )

    def forward(
        self, rule: SamplingRule, first: SamplingRule | None = None
    ) -> tuple[Paths, list[Pass]]:
        """A path's cost, and its passes. The one through the horizon may have a rule of its own.

        In a cycle, one more goes round again, and one from where a walk that goes on and on has
        come to. That walk starts again as often as money is discounted, so it is where later
        costs weigh.
        """
        problem = self.problem
        passes = [self.follow(self.draws(), first or rule, keep=problem.is_deterministic)]
        if not problem.cycle:
            return passes[0].path, passes
        passes.append(self.follow(self.draws(), rule, start=passes[0].end))
        if self._long_run and self.random.random() < problem.cycle_discount:
            passes.append(self.follow(self.draws(), rule, start=self._long_run))
        self._long_run, path = passes[-1].end, passes[0].path
        unseen = problem.discounts.prod() / (1 - problem.cycle_discount)
        return replace(path, costs=path.costs + unseen * self.residual(passes[-1])), passes

    def residual(self, later: Pass) -> float:
        """By how much a time round the cycle cost more than the cuts had promised."""
        step, k, state = later.start
        cuts = self.futures[step][k].cuts
        promised = max(cuts.highest(state)[0] if len(cuts) else -np.inf, self._floors[step])
        return float(later.path.costs[0] - later.path.control_variate[0] - promised)

    def begin(self, iteration: int) -> None:
        """New cuts are dated with this."""
        for stages in self.stages:
            for stage in stages:
                stage.iteration = iteration

    def draws(self) -> Floats:
        return self.random.random(len(self.stages))

    def solves(self) -> int:
        return sum(
            s.solves for stages in (*self.stages, self._regularised.values()) for s in stages
        )

    def apply(self, job: Callable[..., Any], *arguments: Any) -> Any:
        """Run a function that takes a worker, where this one lives."""
        return job(self, *arguments)

    def learn(self, news: list[Found]) -> None:
        for found in news:
            for (t, k), planes in found.items():
                self.pools[t][k].add(planes)

    def explore(self, t: int, state: Floats, orders: PassOrders, found: Found) -> None:
        """Solve some openings at step t, and pool their planes."""
        t = self.problem.stage_at(t)
        for k, pool in enumerate(self.pools[t]):
            chosen = self.openings_to_solve(t, k, orders.openings)
            inputs = pool.inputs(state)[chosen[:: 1 if orders.iteration % 2 else -1]]
            self.solve_openings(t, k, inputs, orders, found)

    def openings_to_solve(self, t: int, k: int, count: int) -> Ints:
        """One of a node's from each band of wetness, the driest first."""
        chosen = self._by_wetness[t][k]
        if count >= len(chosen):
            return chosen
        bands = (np.arange(count) + self.random.random(count)) * (len(chosen) / count)
        return chosen[bands.astype(int)]

    def solve_openings(
        self, t: int, k: int, inputs: Floats, orders: PassOrders, found: Found
    ) -> Floats:
        """A node's planes at these inputs. They also go into its pool, and into `found`."""
        planes = np.array([self.stages[t][k].plane(row, orders.tolerance) for row in inputs])
        found[t, k] = np.vstack([found[t, k], planes]) if (t, k) in found else planes
        self.pools[t][k].add(planes)
        return planes

    def cut(self, t: int, state: Floats, enforce: bool = True) -> list[Floats]:
        """Give each Markov state before step t its best cut at `state`."""
        cuts = []
        for future in self.futures[t]:
            value, cut = future.cut_at(state)
            known, best = future.cuts.highest(state) if len(future.cuts) else (-np.inf, cut)
            if value > known + 1e-12 * abs(value):
                future.cuts.add(best := cut, self.stages[t - 1][0].iteration)
                for stage in self.stages[t - 1]:
                    if enforce and stage.future is future:
                        stage.enforce(cut)
            cuts.append(best.copy())
        return cuts

    def follow(
        self,
        draws: Floats,
        rule: SamplingRule,
        *,
        keep: bool = False,
        inflows: Floats | None = None,
        node: int | None = None,
        start: Start | None = None,
    ) -> Pass:
        """One path: drawn, or with given inflows, or through the same `node` of every stage."""
        problem, start = self.problem, start or Start(0, 0, self.problem.initial_state)
        states, k, cost, control_variate, decisions = (
            [start.state],
            start.markov_state,
            0.0,
            0.0,
            [],
        )
        present_value, unregularised = 1.0, []
        for step in problem.route(start.step):
            future, state, t = self.futures[step][k], states[-1], problem.stage_at(step)
            if node is not None:
                drawn = future.position(node)
            elif inflows is not None or len(future.outcomes) == 1:
                drawn = future.draw(draws[t])
            else:
                values, chances = future.values(state), future.probability
                chances = problem.risk.weights(values, chances) if rule.weighs_risk else chances
                drawn = future.draw(draws[t], chances)
                control_variate += present_value * (values[drawn] - chances @ values)
            n, opening = future.outcomes[drawn].node, future.outcomes[drawn].opening
            stage, pool = self.stages[t][n], self.pools[t][n]
            if inflows is None:
                inputs = pool.inputs(state)[opening]
            else:
                inputs = pool.inputs(state, inflows[t][None])[0]
            free, solution = self._decide(stage, inputs, rule)
            cost += present_value * stage.cost(solution)
            present_value *= stage.discount
            k = stage.node.markov_state
            states.append(solution.state)
            unregularised.append(free)
            if keep:
                drawn_inflows = pool.openings.inflows(state[1 + len(problem.reservoirs) :])
                inflow = drawn_inflows[opening] if inflows is None else inflows[t]
                decisions.append(stage.decision(solution, inflow))
        cost += present_value * solution.to_come * bool(problem.cycle)
        end = Start(len(problem), k, states[-1])
        return Pass(start, Paths.one(cost, decisions, control_variate), states, end, unregularised)

    def _decide(self, stage: Stage, inputs: Floats, rule: SamplingRule) -> tuple[Floats, Solution]:
        """The state that the cuts alone would choose, and the rule's solution."""
        if rule.regularisation is None or stage.future is None:
            solution = rule.solve(stage, inputs)
            return solution.state, solution
        if stage not in self._regularised:
            self._regularised[stage] = RegularisedStage(self.problem, stage)
        return self._regularised[stage].regularised(inputs, rule.regularisation, rule.solve)

    def simulate(
        self, seeds: list[list[int]], inflows: Floats | None, rule: SamplingRule, keep: bool
    ) -> Paths:
        """A path for each seed."""
        paths = []
        for index, seed in enumerate(seeds):
            draws = np.random.default_rng(seed).random(len(self.stages))
            given = None if inflows is None else inflows[index]
            paths.append(self.follow(draws, rule, keep=keep, inflows=given).path)
        return Paths.join(paths)

    def follow_nodes(self, real: bool) -> tuple[Floats, Floats]:
        """Where each node is a scenario: their costs, and the [stage, scenario, state] left."""
        found = [
            self.follow(np.zeros(0), SamplingRule(real), node=node)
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
            0, start, PassOrders(0, max(len(p.openings) for p in self.pools[0]), None, False), {}
        )
        return self.futures[0][0].cut_at(start)[0]

    def decide_all(
        self, t: int, future: BellmanFunction, state: Floats, final: bool = False
    ) -> list[tuple[int, Solution]]:
        return [
            (k, self.stages[t][k].operate(inputs) if final else self.stages[t][k].decide(inputs))
            for k in future.nodes
            for inputs in self.pools[t][k].inputs(state)
        ]

    def survey(self, states: Floats, orders: PassOrders) -> None:
        """Make cuts at [stage, point, state], in one backward sweep."""
        for t in reversed(range(1, len(self.stages))):
            for state in states[t - 1]:
                self.explore(t, state, orders, {})
            for state in states[t - 1]:
                self.cut(t, state)

    def detour(self, state: Floats, markov_state: int, orders: PassOrders) -> None:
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

    def prime(self, orders: PassOrders) -> None:
        """Pool planes along one path, and leave the cuts as they are."""
        states = self.follow(self.draws(), SamplingRule(real=False)).states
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
