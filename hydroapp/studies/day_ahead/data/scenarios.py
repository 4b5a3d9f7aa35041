"""The forecasts, combined and reduced to the tree that the plan is made on."""

from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.network.network import Network
from hydroapp.studies.day_ahead.data.forecasts import ForecastPaths, Forecasts
from hydroapp.studies.day_ahead.data.timeline import Timeline
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.uncertainty.tree import Tree, branch_out

EXTREME_CHANCE = 0.001
_MOST_COMBINATIONS = 4_000
"""Beyond this, prices and inflows are each reduced before they are crossed."""


@dataclass(frozen=True, eq=False)
class TreeScenarios:
    names: list[str]
    tree: Tree
    prices: Floats
    """[scenario, period, area]."""
    inflows: Floats
    """[scenario, period, plant], in hm3 an hour."""

    @classmethod
    def certain(cls, prices: Floats, inflows: Floats) -> "TreeScenarios":
        tree = Tree.of(np.zeros((1, len(prices)), int), np.ones(1))
        return cls([""], tree, prices[None], inflows[None])

    @classmethod
    def of(
        cls, forecasts: Forecasts, river: Network, timeline: Timeline, options: DayAheadOptions
    ) -> "TreeScenarios":
        """Until the bid day there is one branch, with the mean forecasts."""
        prices, inflows, first = forecasts.prices, forecasts.inflows, timeline.bid.start
        # Scenarios are told apart by the money at stake. The bid day weighs as much as the rest.
        hours, bid_hours = timeline.hours[first:].copy(), timeline.hours[timeline.bid].sum()
        hours[: timeline.bid.stop - first] *= max(hours.sum() / bid_hours - 1, 1)
        size = np.maximum(river.generating_capacity, river.pumping_capacity).max(axis=0).sum()
        by_price = np.sqrt(hours)[:, None] * max(size, 1)
        by_inflow = np.outer(np.sqrt(hours), river.energy_to_sea + 1) * np.abs(prices.mean).mean()
        if forecasts.is_paired:
            price = inflow = np.arange(len(prices))
            chances = prices.chances
        else:
            most = max(_MOST_COMBINATIONS // len(prices), int(_MOST_COMBINATIONS**0.5))
            inflows = _fewer(inflows, by_inflow, most)
            prices = _fewer(prices, by_price, _MOST_COMBINATIONS // len(inflows))
            price, inflow = np.divmod(np.arange(len(prices) * len(inflows)), len(inflows))
            chances = prices.chances[price] * inflows.chances[inflow]
        stakes = prices.values[price, first:] * by_price, inflows.values[inflow, first:] * by_inflow
        follows, chances = branch_out(np.dstack(stakes), chances, _branches(timeline, options))

        extremes, later = options.extreme_prices, np.arange(first, len(timeline))
        count = len(follows) + len(extremes)
        branches = np.zeros((count, len(timeline)), int)
        branches[:, first:] = -np.arange(1, count + 1)[:, None]
        branches[: len(follows), first:] = follows
        own_prices = np.tile(forecasts.prices.mean, (count, 1, 1))
        own_prices[: len(follows), first:] = prices.values[price[follows], later]
        own_prices[len(follows) :, timeline.bid] = np.reshape(extremes, (-1, 1, 1))
        own_inflows = np.tile(forecasts.inflows.mean, (count, 1, 1))
        if not options.mean_inflow:
            own_inflows[: len(follows), first:] = inflows.values[inflow[follows], later]
        pairs = [(prices.names[price[s]], inflows.names[inflow[s]]) for s in follows[:, -1]]
        names = [" / ".join(filter(None, dict.fromkeys(pair))) or "Forecast" for pair in pairs]
        names += [f"Extreme {price:g}" for price in extremes]
        chances = np.r_[
            chances * (1 - EXTREME_CHANCE * len(extremes)), [EXTREME_CHANCE] * len(extremes)
        ]
        return cls(names, Tree.of(branches, chances), own_prices, own_inflows)

    def since(self, period: int) -> "TreeScenarios":
        tree = Tree.of(self.tree.nodes[:, period:], self.tree.chances)
        return TreeScenarios(self.names, tree, self.prices[:, period:], self.inflows[:, period:])

    def with_inflow(self, inflow: Floats) -> "TreeScenarios":
        """The same in all of them."""
        return replace(self, inflows=np.broadcast_to(inflow, self.inflows.shape))


def _fewer(paths: ForecastPaths, weights: Floats, count: int) -> ForecastPaths:
    if len(paths) <= count:
        return paths
    stakes = paths.values[:, -len(weights) :] * weights
    follows, chances = branch_out(stakes, paths.chances, {0: count})
    return replace(paths.only(follows[:, 0].tolist()), chances=chances)


def _branches(timeline: Timeline, options: DayAheadOptions) -> dict[int, int]:
    """How many there are from each branching on, by its period from the bid day's start."""
    if options.tree == "fan":
        return {0: options.scenarios}
    # A day of 23 or 25 hours counts as a day, so that branchings stay on the clock's rhythm.
    clock = timeline.starts[timeline.bid.start :].tz_localize(None)
    hours = np.maximum.accumulate((clock - clock[0]).total_seconds().to_numpy() / 3600)
    periods = np.unique(hours // options.branch_hours, return_index=True)[1]
    fewest = min(options.first_branches or -(-options.scenarios // 2), options.scenarios)
    counts = np.linspace(options.scenarios, fewest, len(periods))[::-1].round().astype(int)
    return dict(zip(periods.tolist(), counts.tolist(), strict=True))
