"""The final check of one agent: its best response, found as exactly as it can be, with a bound."""

from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import SolverError
from hydroapp.market.outlets import Outlets
from hydroapp.solver.river.flows import Flows
from hydroapp.solver.sddp.stopping_rules import Estimate, relative_gap
from hydroapp.solver.sddp.training import Training
from hydroapp.solver.sddp.whole_horizon import WholeHorizon
from hydroapp.studies.findings import format_quantity
from hydroapp.studies.market_equilibrium.markets import InSeveralAreas
from hydroapp.studies.market_equilibrium.options import MOST_FINAL_ITERATIONS
from hydroapp.studies.market_equilibrium.response import (
    AgentPolicy,
    BestResponse,
    Markets,
    Responder,
    outlets_of,
)
from hydroapp.studies.planning.solving import limits_of

_SURVEYED_LEVELS = 6

Steps = Generator[str, None, BestResponse]
"""Says what it is doing between steps."""


@dataclass(frozen=True, eq=False)
class FinalCheck:
    player: Responder
    markets: Markets
    received: Floats
    sold: Floats
    """[scenario, stage, outlet]: what the agent sells now."""

    def run(self, known: AgentPolicy | None, least_profit: float) -> Steps:
        """Training goes on from any cuts that are `known` for these very markets.

        Gaps are shares of the profit, or of `least_profit` if that is more, as regret is.
        """
        player = self.player
        yield "setting up"
        if not player.agent.has_storage:
            response = player.follow(player.no_policy, self.markets, self.received, self.sold)
            response = replace(response, gap=0.0)
        elif player.game.is_known:
            response = yield from self._plan()
        else:
            response = yield from self._train(known, least_profit)
        # Its curves are exact only along lines, so a bound on them is no bound.
        is_spread = isinstance(self.markets[0][0], InSeveralAreas)
        return replace(response, gap=np.nan) if is_spread else response

    def _plan(self) -> Steps:
        """The whole horizon at once, and cuts that hold the agent to that plan's price steps."""
        player, (markets,), (outlets,) = self.player, self.markets, outlets_of(self.markets)
        best = self._best_plan(outlets)
        if spread := [market for market in markets if isinstance(market, InSeveralAreas)]:
            for trial in player.agent.seller.trial_outputs():
                yield "trying other patterns of congestion"
                drawn = [m.through(q.ravel()) for m, q in zip(spread, trial, strict=True)]
                best = max(best, self._best_plan(drawn), key=lambda plan: plan.profit)
            for area in range(len(player.agent.seller.areas)):
                yield "changing one area at a time"
                for held in (self.sold[0], best.output):
                    with suppress(
                        SolverError
                    ):  # held to the last digit, a cascade may have no room
                        alone = [m.alone(area, q) for m, q in zip(spread, held, strict=True)]
                        best = max(best, self._best_plan(alone), key=lambda plan: plan.profit)
            outlets = [market.through(q) for market, q in zip(spread, best.output, strict=True)]
        yield "finding its water values"
        steepest = 2 * player.game.data.grid.unserved_cost
        revenues = [
            [
                c.tangent_below(q, steepest)
                for c, q in zip(each.curves, each.sold(output), strict=True)
            ]
            for each, output in zip(outlets, best.output, strict=True)
        ]
        problem = player.on_concave([revenues], [outlets], self.received)
        policy = player.train_to_deliver(problem, best.output, best.storage, self.received)
        return BestResponse(
            policy, best.profit, best.output[None], max(best.bound - best.profit, 0.0)
        )

    def _best_plan(self, outlets: list[Outlets]) -> "_Plan":
        player, seller = self.player, self.player.agent.seller
        paths, bound = WholeHorizon(player.on_steps([outlets], self.received)).search()
        flows = Flows.of(seller.staging.river, paths.stages)
        own = paths["own_output"].reshape(*flows.output.shape[:3], len(seller.offers))
        output = seller.share * seller.output(flows, own)[0].reshape(len(outlets), -1)
        overstated = [
            each.revenue(q) - market.revenue(q)
            for each, market, q in zip(outlets, self.markets[0], output, strict=True)
        ]
        profit = -paths.costs[0] - player.game.present_values @ overstated
        return _Plan(float(profit), -bound, output, paths["storage"][0])

    def _train(self, known: AgentPolicy | None, least_profit: float) -> Steps:
        player, options = self.player, self.player.game.options
        formulate = player.on_steps if player.agent.is_maker else player.on_hulls
        formulate = player.on_envelopes if player.has_envelopes else formulate
        problem = formulate(outlets_of(self.markets), self.received)
        limits = replace(limits_of(options, problem), least_size=least_profit)
        if not np.isfinite(limits.iterations):
            limits = replace(limits, iterations=MOST_FINAL_ITERATIONS)
        levels = np.insert(np.linspace(*player.storage_range, _SURVEYED_LEVELS), 0, 1.0, axis=1)
        points = np.tile(levels, (len(problem), 1, 1))
        with Training(problem, options.seed, cuts=known.cuts if known else None) as training:
            yield "adding cuts from empty to full"
            training.survey(points[:-1])
            for _ in training.rounds(limits, options.simulations):
                yield _progress(training, least_profit)
            yield "measuring the gap"
            policy = AgentPolicy(training.settle(), points)
            gap = max(_cost(training, options.simulations) - training.bound, 0.0)
        yield "following the scenarios"
        return replace(player.follow(policy, self.markets, self.received, self.sold), gap=gap)


class _Plan(NamedTuple):
    profit: float
    bound: float
    output: Floats
    storage: Floats


def _progress(training: Training, least_profit: float) -> str:
    text, cost = f"iteration {training.iteration}", training.recent_cost()
    # A few lucky paths can cost less than the bound, which says nothing of the gap.
    if cost is None or (cost.paths and cost.mean < training.bound):
        return text
    gap = relative_gap(training.bound, cost.mean, least_profit)
    return f"{text}, gap {format_quantity(gap, '%', '')}"


def _cost(training: Training, simulations: int) -> float:
    """What the policy costs, at the unfavourable end if it is sampled."""
    if not simulations:
        estimate = training.recent_cost()
        assert estimate is not None
    elif training.problem.is_enumerable:
        estimate = Estimate(training.evaluate()[0])
    else:
        estimate = training.checked or training.estimate(training.simulate(simulations))
    return estimate.upper if np.isfinite(estimate.upper) else estimate.mean
