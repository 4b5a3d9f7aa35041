"""One stage of one scenario: the agents answer each other's bids, and the market clears."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.market.bids import Supply, at_any_price
from hydroapp.market.clearing import Stack
from hydroapp.market.revenue import RevenueCurve
from hydroapp.studies.market_equilibrium.desk import Desk, Sale
from hydroapp.studies.market_equilibrium.game import Game

_HAIR = 1e-6
"""A price maker stays this share of demand inside its price step."""
_LEAST_INERTIA = 1e-7
_PATIENT_SWEEPS, _MOST_SWEEPS = 10, 35


class Auction:
    """An agent changes its bid only for a gain worth its inertia, which grows if they cycle.

    Of sales that are about as good, it prefers the one that it made in the last round.
    """

    def __init__(
        self,
        game: Game,
        stage: int,
        desks: list[Desk],
        habits: Floats,
        price: Floats,
        is_strategic: bool,
    ) -> None:
        """`habits` [block, agent] and `price` [block] are the last round's."""
        self._game, self._stage, self._desks = game, stage, desks
        self._demand, self._hours = game.demand[stage], game.setting.grid.hours[stage]
        self._cap = game.setting.grid.unserved_cost
        self._last_price = price
        self._is_maker = [is_strategic and agent.is_maker for agent in game.agents]
        self._habits = [desk.deliver(habits[:, a], self._cap) for a, desk in enumerate(desks)]
        self._supplies: dict[int, list[Supply]] = {}
        first = [
            self._bid(a, habit, habit.output, price, price)
            if self._is_maker[a]
            else [supply.at_cost() for supply in self._supply(a, habit)]
            for a, habit in enumerate(self._habits)
        ]
        self.bids = [list(block) for block in zip(*first, strict=True)]
        """[block][agent]."""
        self._clear()

    def settle(self) -> list[Sale]:
        """What each agent has to deliver in the end."""
        count, quiet = len(self._desks), 0
        order = sorted(range(count), key=lambda agent: self._is_maker[agent])
        for turn in range(count * _MOST_SWEEPS):
            quiet = 1 if self._answer(order[turn % count], turn // count) else quiet + 1
            if quiet == count:
                break
        return [desk.deliver(self.sold[:, a], self._cap) for a, desk in enumerate(self._desks)]

    def _answer(self, a: int, sweep: int) -> bool:
        """Whether the agent changed its bid."""
        game, desk, is_maker = self._game, self._desks[a], self._is_maker[a]
        curves = [game.curve(a, self._stage, b, bids) for b, bids in enumerate(self.bids)]
        curves = curves if is_maker else [curve.surplus() for curve in curves]
        best, now = desk.sell(curves), desk.deliver(self.sold[:, a], self._cap)
        earned = now.profit(curves)
        if is_maker:  # on a breakpoint, the curve would give it the better of two prices
            exposed = now.output - game.agents[a].contracted[self._stage] * self._hours
            income = game.agents[a].contract_income[self._stage] * self._hours.sum()
            earned = self.price @ exposed + income - now.cost
        # Water values are only so exact, so that an agent with storage has more inertia.
        share = max(
            game.options.regret / 10 * game.agents[a].has_storage,
            _LEAST_INERTIA * 2 ** max(sweep - _PATIENT_SWEEPS, 0),
        )
        prices = np.array([c.price[c.step_at(q)] for c, q in zip(curves, best.output, strict=True)])
        inertia = (share * best.output + 2.5 * _HAIR * self._demand) @ (np.abs(prices) + 1e-3)
        most = best.profit(curves)
        habit = self._habits[a]
        sale = habit if most - habit.profit(curves) <= inertia / 2 else best
        # A price taker is indifferent at its own cost, so it takes a few sweeps to settle ties.
        is_displaced = (
            sale is habit and (abs(now.output - habit.output) > _HAIR * self._demand).any()
        )
        breaks_tie = not is_maker and (
            sweep == 0 or (is_displaced and sweep < len(self._desks) + 1)
        )
        if most - earned <= inertia and not breaks_tie:
            return False
        if is_maker and sweep > 1:
            sale = self._pressed(a, sale, curves, earned + inertia)
        output, below, above = np.array(
            [
                self._pin(*each, is_maker)
                for each in zip(curves, sale.output, self._demand, strict=True)
            ]
        ).T
        for bids, bid in zip(self.bids, self._bid(a, sale, output, below, above), strict=True):
            bids[a] = bid
        self._clear()
        return True

    def _pressed(self, a: int, sale: Sale, curves: list[RevenueCurve], least: float) -> Sale:
        """A sale further into its price step, if the agent wants the lower price and still gains.

        An agent short of its contracts and one that is long would otherwise push the total across
        a breakpoint and back, a hair at a time, until one of them gives up.
        """
        short = self._game.agents[a].contracted[self._stage] * self._hours - sale.output
        room = np.zeros(len(curves))
        for b, (curve, output) in enumerate(zip(curves, sale.output, strict=True)):
            step = int(curve.step_at(output))
            if step and output <= curve.low[step] + 2 * _HAIR * self._demand[b]:
                room[b] = np.clip(short[b], 0, curve.high[step] - output)
        for share in (1, 1 / 2, 1 / 8, 1 / 32) if room.any() else ():
            pressed = self._desks[a].deliver(sale.output + share * room, self._cap)
            if pressed.output.sum() > sale.output.sum() and pressed.profit(curves) > least:
                return pressed
        return sale

    @staticmethod
    def _pin(
        curve: RevenueCurve, output: float, demand: float, is_maker: bool
    ) -> tuple[float, float, float]:
        """The output to bid for, and the others' prices just below it and just above it."""
        hair = _HAIR * demand
        if not is_maker:
            steps = np.searchsorted(curve.high[:-1], [output - hair, output + hair])
            return output, curve.price[steps[0]], curve.price[steps[1]]
        step = int(curve.step_at(output))
        low, high = curve.low[step], curve.high[step]
        hair = min(hair, (high - low) / 2)
        return (
            min(max(output, low + hair * bool(step)), high - hair),
            curve.price[step],
            curve.price[step],
        )

    def _bid(self, a: int, sale: Sale, output: Floats, below: Floats, above: Floats) -> list[Stack]:
        if self._is_maker[a] and self._game.options.bids == "quantity":
            return [at_any_price(q) for q in output]
        slopes = self._is_maker[a] * self._slope() / self._hours
        return list(map(Supply.pinned, self._supply(a, sale), output, below, above, slopes))

    def _slope(self) -> float:
        """Of the plain offers: how much dearer they get for each MW."""
        capacity, cost = self._game.plain.capacity[self._stage], self._game.plain.cost[self._stage]
        if (spread := np.ptp(cost[capacity > 0]) if capacity.any() else 0.0) > 0:
            return float(spread / capacity.sum())
        return self._cap * self._hours.sum() / max(self._demand.sum(), 1e-9)

    def _supply(self, a: int, sale: Sale) -> list[Supply]:
        """With one block, the marginal costs are the same whichever sale they are traced from."""
        known = self._supplies.get(a)
        if not known or len(known) > 1 or sale.output[0] > known[0].edges[-1] * (1 + _HAIR):
            most = self._game.agents[a].capacity[self._stage] * self._hours
            self._supplies[a] = self._desks[a].supply(sale, most, self._cap)
        return self._supplies[a]

    def _clear(self) -> None:
        prices, sold, served = [], [], []
        for bids, others, demand, last in zip(
            self.bids, self._game.stacks[self._stage], self._demand, self._last_price, strict=True
        ):
            stack = Stack.join([*bids, *others])
            *own, rest = np.split(stack.share(demand), np.cumsum([len(bid.prices) for bid in bids]))
            price = stack.price(demand)
            if not any(self._is_maker):  # between two offers any price clears; keep the last one
                price = max(price, min(last, stack.price(demand * (1 + _HAIR))))
            prices.append(price)
            sold.append([output.sum() for output in own])
            served.append(rest)
        self.price, self.sold, self.served = np.array(prices), np.array(sold), np.array(served)
