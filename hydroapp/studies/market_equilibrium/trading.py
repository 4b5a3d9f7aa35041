"""The work that is shared among processes: responses by agent, and auctions by scenario."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.policy import Cuts, Decision, Paths
from hydroapp.studies.market_equilibrium.auction import Auction
from hydroapp.studies.market_equilibrium.final_response import FinalResponse, train_final_response
from hydroapp.studies.market_equilibrium.game import Curves, Game, Round
from hydroapp.studies.market_equilibrium.response import Player, Policy

_SECONDS_A_CALL = 0.25
"""How long a final response trains before it reports. It has no bearing on the result."""


@dataclass(frozen=True, eq=False)
class Response:
    policy: Policy
    profit: float
    """What the agent would earn by it, if the others kept their bids."""
    market: Floats
    """All that it was made against, to tell when it is still valid."""


class Trading:
    def __init__(self, game: Game) -> None:
        self.game, self.players = game, [Player(game, agent) for agent in game.agents]
        self._final_steps: Iterator[str | FinalResponse] | None = None

    def take_prices(self, a: int, price: Floats, received: Floats, storage: Floats) -> Policy:
        return self._train(a, self.game.at_prices(a, price), received, storage)

    def respond(self, a: int, played: Round, received: Floats, last: Response | None) -> Response:
        game, player, storage = self.game, self.players[a], played.plans[a]["storage"]
        curves = self._curves(a, played)
        parts = (
            part for own in curves for stage in own for c in stage for part in (c.high, c.price)
        )
        market = np.concatenate([player.inflows(received).ravel(), *parts])
        if last and market.shape == last.market.shape and np.allclose(market, last.market, 1e-9, 0):
            return last
        policy = self._train(a, curves, received, storage, player.agent.is_maker)
        profit = player.profit(policy.cuts, curves, received)
        if not player.agent.is_maker and player.agent.has_storage:
            # Water values from fixed prices would swing from round to round. These fall as the
            # agent sells more, and agree with those once the market has settled.
            faced = game.curves(a, played.bids)
            areas = [[[curve.surplus() for curve in stage] for stage in own] for own in faced]
            policy = self._train(a, areas, received, storage)
        return Response(policy, profit, market)

    def audit(self, start: tuple[int, Round, Floats, float] | None) -> str | FinalResponse | None:
        """Start a final response, or go on with the one in hand, for a moment.

        Gives what it is doing, or at last the response; None if there is none in hand.
        """
        if start is not None:
            self._final_steps = self._final_response(*start)
        deadline = time.perf_counter() + _SECONDS_A_CALL
        for step in self._final_steps or ():
            if isinstance(step, FinalResponse):
                self._final_steps = None
                return step
            if time.perf_counter() >= deadline:
                return step
        return None

    def _final_response(
        self, a: int, played: Round, received: Floats, least_profit: float
    ) -> Iterator[str | FinalResponse]:
        player, curves = self.players[a], self._curves(a, played)
        if not player.agent.has_storage:
            yield FinalResponse(player.profit(self._no_cuts(a), curves, received), 0.0)
            return
        problem = (player.on_steps if player.agent.is_maker else player.on_hulls)(curves, received)
        river = player.agent.staging.setting.river
        storage_range = river.min_storage[river.reservoirs], river.max_storage[river.reservoirs]
        yield from train_final_response(problem, storage_range, self.game.options, least_profit)

    def play(
        self,
        scenarios: list[int],
        cuts: list[Cuts],
        habits: Floats,
        price: Floats,
        received: Floats,
        is_strategic: bool,
    ) -> Round:
        """Clear these scenarios stage by stage, so that each bid rests on the water there is."""
        players, inflows = self.players, [player.inflows(received) for player in self.players]
        storage = {(s, a): p.initial_storage for s in scenarios for a, p in enumerate(players)}
        cleared: dict[int, list[tuple[Any, ...]]] = {s: [] for s in scenarios}
        decisions: dict[tuple[int, int], list[Decision]] = {key: [] for key in storage}
        for t in range(len(self.game.setting.horizon)):
            by_agent = [p.desks(t, own, scenarios) for p, own in zip(players, cuts, strict=True)]
            for s, desks in zip(scenarios, map(list, zip(*by_agent, strict=True)), strict=True):
                for a, desk in enumerate(desks):
                    desk.open(players[a].water(inflows[a][s, t], storage[s, a]))
                auction = Auction(self.game, t, desks, habits[s, t], price[s, t], is_strategic)
                for a, (desk, sale) in enumerate(zip(desks, auction.settle(), strict=True)):
                    inflow = self.game.inflows[s, t, players[a].agent.plants]
                    decisions[s, a].append(desk.decision(sale.solution, inflow))
                    storage[s, a] = sale.solution.state[1:]
                cleared[s].append((auction.bids, auction.price, auction.sold, auction.served))
        bids, prices, sold, served = (
            [[stage[n] for stage in cleared[s]] for s in scenarios] for n in range(4)
        )
        plans = [
            Paths.join([Paths.one(0.0, decisions[s, a]) for s in scenarios])
            for a in range(len(players))
        ]
        cost = np.stack([plan["cost"] for plan in plans], axis=2)
        return Round(
            bids,
            np.array(prices),
            np.array(sold),
            cost,
            np.array(served),
            received[scenarios],
            plans,
        )

    def _curves(self, a: int, played: Round) -> Curves:
        if self.game.agents[a].is_maker:
            return self.game.curves(a, played.bids)
        return self.game.at_prices(a, played.price)

    def _train(
        self, a: int, curves: Curves, received: Floats, storage: Floats, has_steps: bool = False
    ) -> Policy:
        player = self.players[a]
        if not player.agent.has_storage:
            return Policy(self._no_cuts(a), np.zeros((0, 0, 0)))
        is_tight = has_steps and self.game.options.method == "lagrangian"
        return player.train(
            (player.on_steps if is_tight else player.on_hulls)(curves, received), storage
        )

    def _no_cuts(self, a: int) -> Cuts:
        return Cuts.none(1 + len(self.players[a].initial_storage))
