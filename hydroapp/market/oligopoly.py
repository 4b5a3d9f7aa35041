"""What each of several price makers earns, when their total output sets the price."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.grid.contracts import Contracts
from hydroapp.market.clearing import ON_THE_EDGE
from hydroapp.market.residual import ResidualMarket, stack_of


@dataclass(frozen=True, eq=False)
class Oligopoly:
    """While total output is between `low[k]` and `high[k]` MWh, a player earns

        paid[k] × own - unpaid[k] × own / total + spared[player, k] × total + fixed[player, k]

    At a breakpoint either step may hold, since a player can stay a hair to either side.
    """

    low: Floats
    high: Floats
    price: Floats
    paid: Floats
    """The price, or nothing while the players fall short of an obligation."""
    unpaid: Floats
    """What the obligation would have sold for."""
    spared: Floats
    """A player's part of the deficit cost that one more MWh avoids."""
    fixed: Floats
    """Its contracts, the margin of its other plants, and its part of the deficit cost."""

    @classmethod
    def of(
        cls, market: ResidualMarket, stage: int, capacities: dict[str, float], contracts: Contracts
    ) -> "Oligopoly":
        """From each player's MW of hydro. Its other plants are among the market's offers."""
        hours, megawatts = market.grid.hours[stage, 0], np.array(list(capacities.values()))
        curve, most = market.curve(stage, 0, megawatts.sum()), megawatts.sum() * hours
        is_reached = np.r_[True, curve.low[1:] < most * (1 - 1e-10)]
        low, high, price, offset = (
            a[is_reached] for a in (curve.low, curve.high, curve.price, curve.offset)
        )
        if most > curve.most * (1 + ON_THE_EDGE):  # more than the market can take
            low, high = np.r_[low, curve.most], np.r_[high, most]
            price, offset = np.r_[price, min(price[-1], 0.0)], np.r_[offset, 0.0]
        owed = market.demand(stage, 0) - market.stack(stage, 0).total
        is_short = ((low + high) / 2 < owed) & (market.shortfall == "obligation")

        # By capacity: were the deficit shared by output too, producing nothing would escape it.
        blame = np.outer(megawatts / max(megawatts.sum(), 1e-300), is_short)
        fixed = blame * offset
        for player, owner in enumerate(capacities):
            plants = stack_of(market.rivals.where(market.rivals.owned_by([owner])), stage, hours)
            margin = price[:, None] - plants.prices
            fixed[player] += margin.clip(0) @ plants.volumes + margin @ plants.must_run
            if owner in contracts:
                volume, income = contracts[owner]
                fixed[player] += (income[stage] - volume[stage] * price) * hours
        paid, unpaid = np.where(is_short, 0.0, [price, (-offset).clip(0)])
        return cls(low, high, price, paid, unpaid, blame * price, fixed)

    @property
    def slack(self) -> float:
        """Outputs this close count as equal."""
        return 1e-10 * max(float(self.high[-1]), 1.0)

    @property
    def margin(self) -> float:
        """By how much a breakpoint has to be passed for the price to fall."""
        return 2 * self.slack

    def step_at(self, total: Floats) -> Ints:
        """At a breakpoint, the step before it, whose price is the higher."""
        return self.high[:-1].searchsorted(total - self.slack)

    def steps_between(self, least: Floats, most: Floats) -> tuple[Ints, Ints]:
        """The first step that these totals touch, and the one after the last."""
        return self.step_at(least), self.low.searchsorted(most + self.slack)

    def earnings(self, player: int, step: Ints, own: Floats, total: Floats) -> Floats:
        rate = self.paid[step] - self.unpaid[step] / np.maximum(total, self.slack)
        return rate * own + self.spared[player, step] * total + self.fixed[player, step]

    @cached_property
    def breakpoints(self) -> tuple[Floats, Ints, Floats]:
        """The totals at which a player may want to stop, rising; their steps; and their margins.

        These are the steps' upper ends, and a lower end where someone gains by the fall in price,
        as a player does that has sold more forward than it produces. Only those have a margin,
        the hair by which it must be able to pass them.
        """
        steps, totals = np.arange(len(self.low)), self.low[1:]
        noise = self.slack * np.abs(self.price).max()
        is_wanted = np.zeros(len(totals), dtype=bool)
        for player in range(len(self.fixed)):
            for own in (0 * totals, totals):
                before, after = (
                    self.earnings(player, side, own, totals) for side in (steps[:-1], steps[1:])
                )
                is_wanted |= after > before + noise
        totals, steps = np.r_[self.high, totals[is_wanted]], np.r_[steps, steps[1:][is_wanted]]
        order = np.lexsort((steps, totals))
        return totals[order], steps[order], self.margin * (order >= len(self.high))

    def joint_revenue(self) -> tuple[Floats, Floats]:
        """Both ends of every step: total output, and what the players earn together."""
        totals = np.column_stack([self.low, self.high]).ravel()
        steps, players = np.arange(len(totals)) // 2, len(self.fixed)
        shares = [
            self.earnings(player, steps, totals / players, totals) for player in range(players)
        ]
        return totals, np.sum(shares, axis=0)
