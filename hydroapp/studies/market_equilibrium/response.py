"""An agent's best response over all stages and scenarios (Garcia's NashBid and MaxRev)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.market.bids import WITHHELD_STEPS
from hydroapp.solver.program import Program
from hydroapp.solver.sddp.passes import Orders
from hydroapp.solver.sddp.policy import Cuts
from hydroapp.solver.sddp.problem import Node, Risk, StagedProblem
from hydroapp.solver.sddp.stopping import relative_gap
from hydroapp.solver.sddp.worker import Worker
from hydroapp.studies.market_equilibrium.desk import MOST_BREAKS, Desk, blank_program, with_revenue
from hydroapp.studies.market_equilibrium.game import Agent, Curves, Game
from hydroapp.studies.planning.producer import REPORTED
from hydroapp.studies.price_maker.model import Selling
from hydroapp.uncertainty.process import InflowProcess, Openings

_FILLINGS = np.linspace(0, 1, 6)
_TRIAL_POINTS = 6
_MOST_PASSES, _MOST_PASSES_IF_KNOWN = 8, 100


@dataclass(frozen=True, eq=False)
class Policy:
    cuts: Cuts
    points: Floats
    """[stage, point, state]: where the cuts were made."""

    def damped(self, earlier: "Policy", weight: float) -> "Policy":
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
        return Policy(Cuts.join(parts).distinct(), self.points)


@dataclass(frozen=True, eq=False)
class Player:
    """An agent's models. Its stages are compiled once, and serve every round."""

    game: Game
    agent: Agent

    @cached_property
    def _blank(self) -> StagedProblem:
        game, stages = self.game, range(len(self.game.setting.horizon))
        bid_steps = 2 * MOST_BREAKS + WITHHELD_STEPS + 3
        steps = (
            len(game.plain)
            + len(game.setting.grid.deficit_cost)
            + 1
            + bid_steps * (len(game.agents) - 1)
        )
        openings = self.agent.staging.setting.inflows.stages
        nodes = [[Node(blank_program(self.agent, t, steps + 2), openings[t])] for t in stages]
        return self.agent.staging.chained(nodes, None, REPORTED, Risk())

    def inflows(self, received: Floats) -> Floats:
        """[scenario, stage, own plant]."""
        return (self.game.inflows + received)[..., self.agent.plants]

    def desks(self, stage: int, cuts: Cuts, scenarios: list[int]) -> list[Desk]:
        """One for each scenario. Those in one price state share theirs."""
        states, node = self.game.states[scenarios, stage].tolist(), self._blank.nodes[stage][0]
        made = {k: Desk(self._blank, stage, node, cuts.after(stage, k)) for k in set(states)}
        return [made[state] for state in states]

    def water(self, inflow: Floats, storage: Floats) -> Floats:
        return self._blank.water(storage, inflow)

    @property
    def initial_storage(self) -> Floats:
        return self._blank.initial_storage

    def on_hulls(self, curves: Curves, received: Floats) -> StagedProblem:
        programs = [
            [with_revenue(nodes[0].program, [c.hull() for c in own[t]]) for own in curves]
            for t, nodes in enumerate(self._blank.nodes)
        ]
        return self._problem([[(program, ()) for program in each] for each in programs], received)

    def on_steps(self, curves: Curves, received: Floats) -> StagedProblem:
        """In the price-maker study's own formulation, which is slower to build."""
        agent, stages = self.agent, range(len(self.game.setting.horizon))
        sellers = [
            Selling(agent.staging.river, agent.offers, own, InflowProcess.known(inflows))
            for own, inflows in zip(curves, self.inflows(received), strict=True)
        ]
        is_tight = self.game.options.method == "lagrangian"
        nodes = []
        for t in stages:
            programs = [
                agent.staging.program(s.envelope if is_tight else s.steps, t) for s in sellers
            ]
            nodes.append([(p, s.choices(p, t)) for p, s in zip(programs, sellers, strict=True)])
        return self._problem(nodes, received)

    def _problem(
        self, programs: list[list[tuple[Program, tuple[Ints, ...]]]], received: Floats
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

    def train(self, problem: StagedProblem, storage: Floats) -> Policy:
        """Backward passes where the scenarios go, starting from their [scenario, stage] storage."""
        river, stages = self.agent.staging.setting.river, len(problem)
        lowest, highest = (
            limit[river.reservoirs] for limit in (river.min_storage, river.max_storage)
        )
        even = np.tile(lowest + np.outer(_FILLINGS, highest - lowest), (stages, 1, 1))
        levels = np.concatenate([even, _spread(storage.clip(lowest).swapaxes(0, 1))], axis=1)
        points = [np.insert(levels, 0, 1.0, axis=2)]
        worker, bound = Worker(problem, Cuts.none(1 + len(lowest)), [0]), -np.inf
        tolerance, is_known = self.game.options.regret / 20, problem.is_deterministic
        for count in range(1, 1 + (_MOST_PASSES_IF_KNOWN if is_known else _MOST_PASSES)):
            worker.survey(points[-1], Orders(count, 1, None, real=False))
            costs, states = worker.follow_nodes(real=False)
            before, bound = bound, worker.relaxed_bound()
            gap = relative_gap(bound, costs[0]) * 100 if is_known else relative_gap(before, bound)
            if gap <= tolerance:
                break
            points.append(_spread(states))
        return Policy(worker.policy(), np.concatenate(points, axis=1))

    def profit(self, cuts: Cuts, curves: Curves, received: Floats) -> float:
        """The scenarios' mean, with the best exact sale in every stage."""
        scenarios, inflows, total = list(range(len(curves))), self.inflows(received), 0.0
        storage = [self.initial_storage] * len(curves)
        for t, weight in enumerate(self.game.present_values):
            for s, desk in enumerate(self.desks(t, cuts, scenarios)):
                desk.open(self.water(inflows[s, t], storage[s]))
                sale = desk.sell(curves[s][t])
                total += weight * (sale.profit(curves[s][t]) + sale.cost - desk.cost(sale.solution))
                storage[s] = sale.solution.state[1:]
        return total / len(curves)


def _spread(points: Floats) -> Floats:
    """A few of each stage's [stage, point, ...] points, from the emptiest to the fullest."""
    ranks = np.unique(np.linspace(0, points.shape[1] - 1, _TRIAL_POINTS).round().astype(int))
    order = np.argsort(points.sum(axis=2), axis=1, kind="stable")[:, ranks]
    return np.take_along_axis(points, order[..., None], axis=1)
