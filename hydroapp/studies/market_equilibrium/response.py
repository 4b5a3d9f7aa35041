"""An agent's best response over all stages and scenarios (Garcia's NashBid and MaxRev)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.market.outlets import Outlets
from hydroapp.market.revenue import Points
from hydroapp.solver.program import Program
from hydroapp.solver.sddp.pass_messages import PassOrders
from hydroapp.solver.sddp.passes import PassSolver
from hydroapp.solver.sddp.policy import Cuts
from hydroapp.solver.sddp.problem import Node, Risk, StagedProblem
from hydroapp.solver.sddp.stopping_rules import relative_gap
from hydroapp.studies.market_equilibrium.agents import Agent
from hydroapp.studies.market_equilibrium.data import MarketGame
from hydroapp.studies.market_equilibrium.markets import AgentMarket
from hydroapp.studies.market_equilibrium.model import AgentStage
from hydroapp.studies.planning.producer import REPORTED
from hydroapp.studies.price_maker.model import PriceMakerModel
from hydroapp.studies.price_maker.sales_program import blank_program, with_hulls, with_steps
from hydroapp.uncertainty.process import InflowProcess, Openings

Markets = list[list[AgentMarket]]
"""[scenario][stage]."""

_FILLINGS = np.linspace(0, 1, 6)
_TRIAL_POINTS = 6
_DELIVERED = 1e-5
_MOST_PASSES, _MOST_PASSES_IF_KNOWN = 8, 100


@dataclass(frozen=True, eq=False)
class AgentPolicy:
    cuts: Cuts
    points: Floats
    """[stage, point, state]: where the cuts were made."""

    def damped(self, earlier: "AgentPolicy", weight: float) -> "AgentPolicy":
        """Planes of the weighted mean of the two future values."""
        parts = [self.cuts.take(np.zeros(0, dtype=int))]
        for t, k in np.unique(np.column_stack([self.cuts.stage, self.cuts.markov_state]), axis=0):
            points = np.vstack([self.points[t], earlier.points[t]])
            new, old = (
                planes[(points @ planes.T).argmax(axis=1)]
                for planes in (self.cuts.after(t, k), earlier.cuts.after(t, k))
            )
            same = np.ones(len(points), dtype=int)
            parts.append(Cuts(0 * same, t * same, k * same, (1 - weight) * new + weight * old))
        return AgentPolicy(Cuts.join(parts).distinct(), self.points)


@dataclass(frozen=True, eq=False)
class BestResponse:
    policy: AgentPolicy
    profit: float
    """The scenarios' mean, if the others keep their bids."""
    output: Floats
    """[scenario, stage, outlet]."""
    gap: float = np.nan
    """How much more its bound would allow, in money, if it has one."""
    at_prices: "BestResponse | None" = None
    """A price taker's at fixed prices. This one has that profit, but minds the price's fall."""


@dataclass(frozen=True, eq=False)
class Responder:
    """An agent's models. Its stages are compiled once, and serve every round."""

    game: MarketGame
    agent: Agent

    @cached_property
    def _blank(self) -> StagedProblem:
        seller, staging = self.agent.seller, self.agent.staging
        nodes = [
            [Node(blank_program(staging, seller.offers, seller.areas, t, seller.share), openings)]
            for t, openings in enumerate(staging.data.inflows.stages)
        ]
        return staging.chained(nodes, None, REPORTED, Risk())

    def inflows(self, received: Floats) -> Floats:
        """[scenario, stage, own plant]."""
        return (self.game.inflows + received)[..., self.agent.plants]

    def stages(self, stage: int, cuts: Cuts, scenarios: list[int]) -> list[AgentStage]:
        """One for each scenario. Those in one price state share theirs."""
        states, node = self.game.states[scenarios, stage].tolist(), self._blank.nodes[stage][0]
        made = {k: AgentStage(self._blank, stage, node, cuts.after(stage, k)) for k in set(states)}
        return [made[state] for state in states]

    def water(self, inflow: Floats, storage: Floats) -> Floats:
        return self._blank.water(storage, inflow)

    @property
    def initial_storage(self) -> Floats:
        return self._blank.initial_storage

    @property
    def storage_range(self) -> tuple[Floats, Floats]:
        river = self.agent.staging.data.river
        return river.min_storage[river.reservoirs], river.max_storage[river.reservoirs]

    @property
    def no_policy(self) -> AgentPolicy:
        """For an agent with no storage."""
        return AgentPolicy(Cuts.none(1 + len(self.initial_storage)), np.zeros((0, 0, 0)))

    def on_hulls(self, outlets: list[list[Outlets]], received: Floats) -> StagedProblem:
        hulls = [[[curve.hull() for curve in each.curves] for each in own] for own in outlets]
        return self.on_concave(hulls, outlets, received)

    def on_concave(
        self, revenues: list[list[list[Points]]], outlets: list[list[Outlets]], received: Floats
    ) -> StagedProblem:
        """On a concave revenue for each [scenario][stage][outlet]."""
        programs = [
            [
                (with_hulls(nodes[0].program, own[t], o[t].via), ())
                for own, o in zip(revenues, outlets, strict=True)
            ]
            for t, nodes in enumerate(self._blank.nodes)
        ]
        return self._problem(programs, received)

    def on_steps(self, outlets: list[list[Outlets]], received: Floats) -> StagedProblem:
        programs = [
            [with_steps(nodes[0].program, own[t]) for own in outlets]
            for t, nodes in enumerate(self._blank.nodes)
        ]
        return self._problem(programs, received)

    @property
    def has_envelopes(self) -> bool:
        """Whether its cuts are the price-maker study's Lagrangian ones."""
        is_whole = self.agent.seller.share == 1
        return self.agent.is_maker and is_whole and self.game.options.method == "lagrangian"

    def on_envelopes(self, outlets: list[list[Outlets]], received: Floats) -> StagedProblem:
        seller, staging, nodes = self.agent.seller, self.agent.staging, []
        sellers = [
            PriceMakerModel(
                staging.river, seller.offers, own, seller.places, InflowProcess.known(inflows)
            )
            for own, inflows in zip(outlets, self.inflows(received), strict=True)
        ]
        for t in range(len(self._blank)):
            programs = [staging.program(each.envelope, t) for each in sellers]
            nodes.append([(p, s.choices(p, t)) for p, s in zip(programs, sellers, strict=True)])
        return self._problem(nodes, received)

    def _problem(
        self, programs: Sequence[Sequence[tuple[Program, tuple[Ints, ...]]]], received: Floats
    ) -> StagedProblem:
        """A node for each scenario. Its price state decides which scenarios may follow."""
        inflows, states = self.inflows(received), self.game.states
        nodes = [
            [
                Node(program, Openings.independent(inflows[s, t][None]), choices, int(states[s, t]))
                for s, (program, choices) in enumerate(each)
            ]
            for t, each in enumerate(programs)
        ]
        return self.agent.staging.chained(nodes, self.game.transitions, REPORTED, Risk())

    def train(self, problem: StagedProblem, storage: Floats) -> AgentPolicy:
        """Backward passes where the scenarios go, starting from their [scenario, stage] storage."""
        lowest, highest = self.storage_range
        even = np.tile(lowest + np.outer(_FILLINGS, highest - lowest), (len(problem), 1, 1))
        levels = np.concatenate([even, _spread(storage.clip(lowest).swapaxes(0, 1))], axis=1)
        points = [np.insert(levels, 0, 1.0, axis=2)]
        worker, bound = PassSolver(problem, Cuts.none(1 + len(lowest)), [0]), -np.inf
        tolerance, is_known = self.game.options.regret / 20, problem.is_deterministic
        for count in range(1, 1 + (_MOST_PASSES_IF_KNOWN if is_known else _MOST_PASSES)):
            worker.survey(points[-1], PassOrders(count, 1, None, real=False))
            costs, states = worker.follow_nodes(real=False)
            before, bound = bound, worker.relaxed_bound()
            gap = relative_gap(bound, costs[0]) * 100 if is_known else relative_gap(before, bound)
            if gap <= tolerance:
                break
            points.append(_spread(states))
        return AgentPolicy(worker.policy(), np.concatenate(points, axis=1))

    def train_to_deliver(
        self, problem: StagedProblem, output: Floats, storage: Floats, received: Floats
    ) -> AgentPolicy:
        """With known inflows: cuts under which each stage keeps the water that a plan needs later.

        Cuts promise too much away from where they were made, so more are made where that misleads.
        """
        inflows, cap = self.inflows(received)[0], self.game.data.grid.unserved_cost
        visited = [storage]
        for _ in range(_TRIAL_POINTS):
            policy, levels, missing = (
                self.train(problem, np.array(visited)),
                [self.initial_storage],
                0.0,
            )
            for t, planned in enumerate(output):
                (stage,) = self.stages(t, policy.cuts, [0])
                stage.open(self.water(inflows[t], levels[-1]))
                sale = stage.deliver(planned, cap)
                levels.append(sale.solution.state[1:])
                missing += np.abs(sale.output - planned).sum()
            if missing <= _DELIVERED * np.abs(output).sum():
                break
            visited.append(np.array(levels[1:]))
        return policy

    def follow(
        self, policy: AgentPolicy, markets: Markets, received: Floats, sold: Floats
    ) -> BestResponse:
        """With the best exact sale in every stage. `sold` is what it would sell otherwise."""
        scenarios, inflows, total = list(range(len(markets))), self.inflows(received), 0.0
        storage, output = [self.initial_storage] * len(markets), np.empty_like(sold)
        cap = self.game.data.grid.unserved_cost
        for t, weight in enumerate(self.game.present_values):
            for s, stage in enumerate(self.stages(t, policy.cuts, scenarios)):
                stage.open(self.water(inflows[s, t], storage[s]))
                sale = markets[s][t].best(stage, stage.deliver(sold[s, t], cap))
                total += weight * (markets[s][t].revenue(sale.output) - stage.cost(sale.solution))
                storage[s], output[s, t] = sale.solution.state[1:], sale.output
        return BestResponse(policy, total / len(markets), output)


def outlets_of(markets: Markets) -> list[list[Outlets]]:
    return [[market.outlets for market in stages] for stages in markets]


def _spread(points: Floats) -> Floats:
    """A few of each stage's [stage, point, ...] points, from the emptiest to the fullest."""
    ranks = np.unique(np.linspace(0, points.shape[1] - 1, _TRIAL_POINTS).round().astype(int))
    order = np.argsort(points.sum(axis=2), axis=1, kind="stable")[:, ranks]
    return np.take_along_axis(points, order[..., None], axis=1)
