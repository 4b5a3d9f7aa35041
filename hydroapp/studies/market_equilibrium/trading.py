"""The jobs that are shared among processes: responses by agent, and auctions by scenario."""

from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.parallel.tasks import Stepping
from hydroapp.solver.sddp.policy import Cuts, Decision, Paths
from hydroapp.studies.market_equilibrium.data import Bid, MarketGame, Round
from hydroapp.studies.market_equilibrium.final_response import FinalCheck, Steps
from hydroapp.studies.market_equilibrium.markets import at_prices, market_of
from hydroapp.studies.market_equilibrium.response import (
    AgentPolicy,
    BestResponse,
    Markets,
    Responder,
    outlets_of,
)
from hydroapp.studies.market_equilibrium.shared_river import SharedRiver
from hydroapp.studies.market_equilibrium.stage_auction import Conduct, StageAuction
from hydroapp.studies.planning.trade import Trade


@dataclass(frozen=True, eq=False)
class RoundPlans:
    """What the agents go into a round with. Arrays are [scenario, stage, ...]."""

    conduct: Conduct
    cuts: list[Cuts]
    output: Floats
    """[..., block, area, agent]."""
    price: Floats
    received: Floats
    last: Round | None = None
    """If given, its bids stand wherever an agent has the water that it had then."""


class RoundJobs(Stepping):
    """Every job names its game, by its place among those that the workers were given."""

    def __init__(self, games: list[MarketGame]) -> None:
        self._players = [[Responder(game, agent) for agent in game.agents] for game in games]

    def take_prices(
        self, g: int, a: int, price: Floats, received: Floats, storage: Floats
    ) -> AgentPolicy:
        player = self._players[g][a]
        return _policy(player, _at_prices(player, price), received, storage)

    def respond(self, g: int, a: int, played: Round, received: Floats) -> BestResponse:
        player, storage = self._players[g][a], played.plans[a]["storage"]
        markets = self._markets(g, a, [played], is_thorough=False)
        policy = _policy(player, markets, received, storage, player.has_envelopes)
        response = player.follow(policy, markets, received, player.game.own(a, played.sold))
        return self._with_own_policy(g, a, response, played, received)

    def check(
        self,
        g: int,
        a: int,
        played: list[Round],
        received: Floats,
        known: AgentPolicy | None,
        least: float,
    ) -> Steps:
        """Against one round's bids, or against any of several rounds' without knowing which."""
        player, markets = self._players[g][a], self._markets(g, a, played, is_thorough=True)
        check = FinalCheck(player, markets, received, player.game.own(a, played[-1].sold))
        response = yield from check.run(known if player.agent.is_maker else None, least)
        return self._with_own_policy(g, a, response, played[-1], received)

    def _markets(self, g: int, a: int, played: list[Round], is_thorough: bool) -> Markets:
        """Those on which regret is measured: a price taker's are at fixed prices."""
        player = self._players[g][a]
        if not player.agent.is_maker:
            return _at_prices(player, np.mean([each.price for each in played], axis=0))
        return _against_bids(player, a, played, is_thorough)

    def _with_own_policy(
        self, g: int, a: int, response: BestResponse, played: Round, received: Floats
    ) -> BestResponse:
        """A price taker plays by the area under the price.

        Water values from fixed prices would swing from round to round. These fall as the agent
        sells more, and agree with those once the market has settled.
        """
        player = self._players[g][a]
        if player.agent.is_maker:
            return response
        markets = _against_bids(player, a, [played], is_thorough=False)
        policy = _policy(player, markets, received, played.plans[a]["storage"])
        own = player.follow(policy, markets, received, player.game.own(a, played.sold))
        return replace(response, policy=policy, output=own.output, at_prices=response)

    def play(self, g: int, scenarios: list[int], intentions: RoundPlans) -> Round:
        """Clear these scenarios stage by stage, so that each bid rests on the water there is."""
        players = self._players[g]
        game, agents = players[0].game, range(len(players))
        storage = {(s, a): p.initial_storage for s in scenarios for a, p in enumerate(players)}
        decisions: dict[tuple[int, int], list[Decision]] = {key: [] for key in storage}
        played = _blank_round(game, intentions.received[scenarios])
        for t in range(len(game.data.horizon)):
            by_agent = [
                p.stages(t, own, scenarios) for p, own in zip(players, intentions.cuts, strict=True)
            ]
            for path, s in enumerate(scenarios):
                stages, stored = [own[path] for own in by_agent], [storage[s, a] for a in agents]
                river = SharedRiver(game, players, stages, game.inflows[s, t], stored)
                received = river.open(intentions.output[s, t], intentions.received[s, t])
                standing = [
                    _standing_bids(players[a], a, intentions.last, (s, t), stored[a], received)
                    for a in agents
                ]
                plans = intentions.output[s, t], intentions.price[s, t]
                auction = StageAuction(game, t, stages, intentions.conduct, *plans, standing)
                auction.settle()
                delivery = river.close(auction.sold, received)
                played.received[path, t] = delivery.received
                played.undelivered[path, t] = delivery.undelivered
                for a, (stage, sale) in enumerate(zip(stages, delivery.sales, strict=True)):
                    inflow = game.inflows[s, t, players[a].agent.plants]
                    decisions[s, a].append(stage.decision(sale.solution, inflow))
                    storage[s, a] = sale.solution.state[1:]
                _record(game, played, path, t, auction)
        paths = [[Paths.one(0.0, decisions[s, a]) for s in scenarios] for a in agents]
        return replace(played, plans=list(map(Paths.join, paths)))


def _at_prices(player: Responder, price: Floats) -> Markets:
    return [[at_prices(player.agent.seller, t, p) for t, p in enumerate(own)] for own in price]


def _against_bids(player: Responder, a: int, played: list[Round], is_thorough: bool) -> Markets:
    game, is_maker = player.game, player.agent.is_maker
    return [
        [
            market_of(
                [game.residuals(a, t, r.bids[s][t]) for r in played], q, is_maker, is_thorough
            )
            for t, q in enumerate(outputs)
        ]
        for s, outputs in enumerate(game.own(a, played[-1].sold))
    ]


def _policy(
    player: Responder, markets: Markets, received: Floats, storage: Floats, is_tight: bool = False
) -> AgentPolicy:
    if not player.agent.has_storage:
        return player.no_policy
    formulate = player.on_envelopes if is_tight else player.on_hulls
    return player.train(formulate(outlets_of(markets), received), storage)


def _standing_bids(
    player: Responder,
    a: int,
    last: Round | None,
    at: tuple[int, int],
    storage: Floats,
    received: Floats,
) -> list[Bid] | None:
    if last is None:
        return None
    (s, t), plants = at, player.agent.plants
    stored = last.plans[a].stages[t - 1]["state"][s, 1:] if t else player.initial_storage
    now, then = np.r_[storage, received[plants]], np.r_[stored, last.received[at][plants]]
    return [block[a] for block in last.bids[s][t]] if np.allclose(now, then, 1e-7, 1e-9) else None


def _blank_round(game: MarketGame, received: Floats) -> Round:
    grid, paths = game.data.grid, len(received)
    by_area = (paths, *grid.demand.shape)
    return Round(
        bids=[[] for _ in range(paths)],
        price=np.empty(by_area),
        sold=np.empty((*by_area, len(game.agents))),
        undelivered=np.zeros(by_area[:2]),
        served=np.empty((*by_area[:3], len(game.plain.offers))),
        deficit=np.empty((*by_area, len(game.plain.deficit_costs))),
        received=received,
        trade=Trade.none(grid, paths),
        plans=[],
    )


def _record(game: MarketGame, played: Round, path: int, t: int, auction: StageAuction) -> None:
    played.bids[path].append(auction.bids)
    played.price[path, t], played.sold[path, t] = auction.price, auction.sold
    for b, (served, sent) in enumerate(zip(auction.served, auction.sent, strict=True)):
        if np.isfinite(game.plain.price_cap) and len(sent):
            # Capped prices pay for no loss or toll, but no operator sheds load to save those.
            served, sent = game.uncapped.serve(t, b, auction.sold[b].sum(axis=1))
        played.served[path, t, b], played.deficit[path, t, b] = game.plain.split(served)
        played.trade.add((path, t, b), game.plain.links[t][b], sent)
