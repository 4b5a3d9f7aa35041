"""One stage of one scenario: the agents answer each other's bids, and the market clears."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.market.area_clearing import AreaClearing
from hydroapp.market.bids import Supply, at_any_price
from hydroapp.market.clearing import Stack
from hydroapp.market.outlets import INSIDE_A_STEP, Residual
from hydroapp.market.revenue import RevenueCurve
from hydroapp.studies.market_equilibrium.data import Bid, MarketGame
from hydroapp.studies.market_equilibrium.markets import AgentMarket, market_of, worth
from hydroapp.studies.market_equilibrium.model import AgentStage, Sale

_LEAST_INERTIA = 1e-7
_PATIENT_SWEEPS, _MOST_SWEEPS = 10, 35


@dataclass(frozen=True)
class Conduct:
    """How the price makers behave in a round."""

    bids: Literal["cost", "price-quantity", "quantity"]
    order: tuple[int, ...]
    """In which they answer, after the price takers. Any other keeps to its planned output."""
    mover: int | None = None
    """The agent that plays a better response. It opens and closes the bidding."""
    insists: bool = False
    """Whether the mover keeps to its planned output."""


class StageAuction:
    """An agent changes its bid only for a gain worth its inertia, which grows if they cycle.

    Of sales that are about as good, it prefers the one that it had planned.
    """

    def __init__(
        self,
        game: MarketGame,
        stage: int,
        stages: list[AgentStage],
        conduct: Conduct,
        planned: Floats,
        price: Floats,
        standing: list[list[Bid] | None],
    ) -> None:
        """`planned` is [block, area, agent], and `price` the last round's.

        Agents may have `standing` bids, by block, to open with.
        """
        self._game, self._stage, self._stages, self._conduct = game, stage, stages, conduct
        self._demand, self._hours = game.demand[stage], game.data.grid.hours[stage]
        self._cap, self._last_price = game.data.grid.unserved_cost, price
        self._is_maker = [conduct.bids != "cost" and agent.is_maker for agent in game.agents]
        self._plans = [lp.deliver(game.own(a, planned), self._cap) for a, lp in enumerate(stages)]
        self._supplies: dict[int, list[Supply]] = {}
        first = [bids or self._opening_bid(a) for a, bids in enumerate(standing)]
        self.bids = [list(block) for block in zip(*first, strict=True)]
        """[block][agent]."""
        if (a := conduct.mover) is not None:
            self._commit(a, self._plans[a], *self._market(a, self._plans[a]))
        self._clear()

    def settle(self) -> None:
        takers = [a for a, is_maker in enumerate(self._is_maker) if not is_maker]
        order, quiet = [*takers, *(a for a in self._conduct.order if self._is_maker[a])], 0
        mover = self._conduct.mover
        if self._conduct.insists:
            order, mover = [a for a in order if a != mover], None
        for turn in range(len(order) * _MOST_SWEEPS):
            sweep, place = divmod(turn, len(order))
            quiet = 1 if self._respond(order[place], sweep) else quiet + 1
            if quiet == len(order):
                if sweep > _PATIENT_SWEEPS and mover is not None:
                    self._respond(mover, _PATIENT_SWEEPS)
                break

    def _opening_bid(self, a: int) -> list[Bid]:
        plan, areas = self._plans[a], self._game.agents[a].seller.areas
        if self._is_maker[a]:
            price = self._last_price[:, areas].ravel()
            return self._bid(a, plan, plan.output, price, price)
        return self._by_block([supply.at_cost() for supply in self._supply(a, plan)])

    def _delivery(self, a: int) -> Sale:
        return self._stages[a].deliver(self._game.own(a, self.sold), self._cap)

    def _market(self, a: int, now: Sale) -> tuple[AgentMarket, list[Residual]]:
        residuals = self._game.residuals(a, self._stage, self.bids)
        is_thorough = a == self._conduct.mover
        return market_of([residuals], now.output, self._is_maker[a], is_thorough), residuals

    def _respond(self, a: int, sweep: int) -> bool:
        """Let an agent change its bid, if that pays. Says whether it did."""
        is_maker, now, plan = self._is_maker[a], self._delivery(a), self._plans[a]
        market, residuals = self._market(a, now)
        best = market.best(self._stages[a], now)
        earned, most = self._earned(a, now, market, residuals), worth(market, best)
        inertia = self._inertia(a, sweep, market, best)
        sale = plan if most - worth(market, plan) <= inertia / 2 else best
        if most - earned <= inertia and not self._breaks_tie(a, sweep, now, sale):
            return False
        if is_maker and sweep > 1 and not self._game.agents[a].seller.is_spread:
            sale = self._pressed(a, sale, market, earned + inertia)
        self._commit(a, sale, market, residuals)
        self._clear()
        return True

    def _earned(self, a: int, now: Sale, market: AgentMarket, residuals: list[Residual]) -> float:
        """On a breakpoint, its own market would give a price maker the better of two prices."""
        if not self._is_maker[a]:
            return worth(market, now)
        outputs = now.output.reshape(len(residuals), -1)
        return sum(map(Residual.revenue, residuals, outputs, self.price)) - now.cost

    def _inertia(self, a: int, sweep: int, market: AgentMarket, best: Sale) -> float:
        """The least gain for which an agent moves. Storage adds to it: water values are inexact."""
        share = max(
            self._game.options.regret / 10 * self._game.agents[a].has_storage,
            _LEAST_INERTIA * 2 ** max(sweep - _PATIENT_SWEEPS, 0),
        )
        outlets = market.outlets
        sold, planned = outlets.sold(best.output), outlets.sold(self._plans[a].output)
        prices = [c.price[c.step_at(q)] for c, q in zip(outlets.curves, sold, strict=True)]
        volume = np.maximum(np.abs(sold), np.abs(planned))
        return float((share * volume + 2.5 * self._margins(a)) @ (np.abs(prices) + 1e-3))

    def _breaks_tie(self, a: int, sweep: int, now: Sale, sale: Sale) -> bool:
        """A price taker is indifferent at its own cost, so it takes a few sweeps to settle ties."""
        plan = self._plans[a]
        is_displaced = sale is plan and (abs(now.output - plan.output) > self._margins(a)).any()
        may_move = sweep == 0 or (is_displaced and sweep <= len(self._stages))
        return bool(may_move and not self._is_maker[a])

    def _pressed(self, a: int, sale: Sale, market: AgentMarket, least: float) -> Sale:
        """A sale further into its price step, if the agent wants the lower price and still gains.

        An agent short of its contracts and one that is long would otherwise push the total across
        a breakpoint and back, a hair at a time, until one of them gives up.
        """
        short = self._game.agents[a].seller.owed[self._stage].sum(axis=1) - sale.output
        room = np.zeros(len(short))
        for b, (curve, output) in enumerate(zip(market.outlets.curves, sale.output, strict=True)):
            step = int(curve.step_at(output))
            if step and output <= curve.low[step] + 2 * INSIDE_A_STEP * self._demand[b]:
                room[b] = np.clip(short[b], 0, curve.high[step] - output)
        for share in (1, 1 / 2, 1 / 8, 1 / 32) if room.any() else ():
            pressed = self._stages[a].deliver(sale.output + share * room, self._cap)
            if pressed.output.sum() > sale.output.sum() and worth(market, pressed) > least:
                return pressed
        return sale

    def _commit(self, a: int, sale: Sale, market: AgentMarket, residuals: list[Residual]) -> None:
        """Bid so that this is what the agent sells."""
        is_maker = self._is_maker[a]
        if self._game.agents[a].seller.is_spread:
            pairs = zip(residuals, sale.output.reshape(len(residuals), -1), strict=True)
            pins = np.hstack([_pin_in_areas(each, output, is_maker) for each, output in pairs])
        else:
            triples = zip(market.outlets.curves, sale.output, self._margins(a), strict=True)
            pins = np.array([_pin(*each, is_maker) for each in triples]).T
        for bids, bid in zip(self.bids, self._bid(a, sale, *pins), strict=True):
            bids[a] = bid

    def _bid(self, a: int, sale: Sale, output: Floats, below: Floats, above: Floats) -> list[Bid]:
        if self._is_maker[a] and self._conduct.bids == "quantity":
            return self._by_block([at_any_price(q) for q in output])
        # Withheld output rises along one slope over all the agent's areas together.
        supplies = self._supply(a, sale)
        withheld = np.array([s.edges[-1] for s in supplies]) - output
        withheld = withheld.clip(1e-9).reshape(len(self._hours), -1)
        slopes = self._is_maker[a] * self._game.slopes[self._stage] / self._hours[:, None]
        slopes = (slopes * withheld.sum(axis=1, keepdims=True) / withheld).ravel()
        slopes = np.minimum(slopes, 1e3 * self._game.slopes[self._stage] / self._hours.min())
        return self._by_block(list(map(Supply.pinned, supplies, output, below, above, slopes)))

    def _by_block(self, stacks: list[Stack]) -> list[Bid]:
        areas = len(stacks) // len(self._hours)
        return [stacks[first : first + areas] for first in range(0, len(stacks), areas)]

    def _margins(self, a: int) -> Floats:
        return INSIDE_A_STEP * self._demand.repeat(len(self._game.agents[a].seller.areas))

    def _supply(self, a: int, sale: Sale) -> list[Supply]:
        """With one outlet, the marginal costs are the same whichever sale they are traced from."""
        known, seller = self._supplies.get(a), self._game.agents[a].seller
        if not known or len(known) > 1 or sale.output[0] > known[0].edges[-1] + self._margins(a)[0]:
            places = np.arange(len(sale.output)) % len(seller.areas)
            ends = seller.lowest[self._stage].ravel(), seller.highest[self._stage].ravel()
            by_area = []
            for area in range(len(seller.areas)):  # with the other areas' output held
                low, high = np.where(places == area, ends, sale.output)
                by_area.append(self._stages[a].supply(sale, low, high, self._cap))
            self._supplies[a] = [by_area[area][outlet] for outlet, area in enumerate(places)]
        return self._supplies[a]

    def _clear(self) -> None:
        game, t, grid = self._game, self._stage, self._game.data.grid
        self.price = np.empty_like(grid.demand[t])
        self.sold = np.zeros((*self.price.shape, len(game.agents)))
        self.sent: list[Floats] = []
        """By block and tranche."""
        self.served: list[list[Floats]] = []
        """By block and area: of the plain offers and deficit tiers."""
        for b, bids in enumerate(self.bids):
            parts = game.stacks(t, b, bids)
            stacks = [Stack.join(each) for each in parts]
            loads = self._clear_areas(b, stacks)
            self.served.append([])
            for area, (stack, own, load) in enumerate(zip(stacks, parts, loads, strict=True)):
                ends = np.cumsum([len(bid.prices) for bid in own[:-1]], dtype=int)
                *outputs, rest = np.split(stack.share(load), ends)
                here = [a for a, agent in enumerate(game.agents) if area in agent.seller.areas]
                self.sold[b, area, here] = [output.sum() for output in outputs]
                self.served[b].append(rest)

    def _clear_areas(self, b: int, stacks: list[Stack]) -> Floats:
        """Set a block's prices and flows, and give what each area's own offers have to serve."""
        demand, links = (
            self._game.data.grid.demand[self._stage, b],
            self._game.plain.links[self._stage][b],
        )
        clearing = AreaClearing(stacks, demand, links) if len(stacks) > 1 else None

        def prices(more: Floats) -> Floats:
            return (
                clearing.prices(-more)
                if clearing
                else np.array([stacks[0].price(demand[0] + more[0])])
            )

        self.price[b] = prices(0 * demand)
        if not any(self._is_maker):  # between two offers any price clears; keep the last one
            highest = np.fmin(self._last_price[b], prices(INSIDE_A_STEP * demand))
            self.price[b] = np.maximum(self.price[b], highest)
        self.sent.append(clearing.sent(0 * demand) if clearing else np.zeros(0))
        return demand - links.imports(self.sent[-1], len(demand))


def _pin(curve: RevenueCurve, output: float, margin: float, is_maker: bool) -> tuple[float, ...]:
    """The output to bid for, and the others' prices just below it and just above it."""
    if not is_maker:
        steps = np.searchsorted(curve.high[:-1], [output - margin, output + margin])
        return output, curve.price[steps[0]], curve.price[steps[1]]
    step = int(curve.step_at(output))
    low, high = curve.low[step], curve.high[step]
    margin = min(margin, (high - low) / 2)
    return min(max(output, low + margin * bool(step)), high - margin), *[curve.price[step]] * 2


def _pin_in_areas(market: Residual, output: Floats, is_maker: bool) -> Floats:
    """As `_pin`, by the agent's own areas."""
    areas, margin = market.firm.areas, INSIDE_A_STEP * market.demand.sum()
    if is_maker:
        output, prices = market.on_best_side(output)
        return np.array([output, prices[areas], prices[areas]])
    below, above = (market.prices(output + way * margin)[areas] for way in (-1, 1))
    return np.array([output, below, above])
