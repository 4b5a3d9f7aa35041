"""The least and the most that water can be worth during the bid day, whatever the plan.

The end value holds for a lake that can neither fill nor run dry. One that may fill is worth no more
than spilling its water, and one that may run dry as much as the highest price would make of it.
"""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.network.arcs import Arc, Channel, Machine
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.supply.most_water import (
    MostWater,
    forecast_inflows,
    most_drawn,
    most_flow,
    wettest_supply,
)

_PROBES = 50


class WaterValueRange:
    """Values are money per hm3, and flows hm3 an hour. Those that follow the price of the period
    are by `prices`.
    """

    def __init__(self, case: DayAheadCase, prices: Floats) -> None:
        self._case, self._river, self._prices = case, case.water.river, prices
        river, timeline, water = self._river, case.timeline, MostWater.of(case)
        self.heads = {machine: water.head_range(machine) for machine in river.machines}
        self.forecast = case.forecasts.prices.values.min(), case.forecasts.prices.values.max()
        self.holds = river.stores | (river.pond > 0)
        self.wettest, self.driest = wettest_supply(case), forecast_inflows(case).min(axis=0).T
        self.owed = river.min_release.T + river.evaporation.T.clip(0)
        """[node, period]: the flow that has to leave."""
        for channel in river.channels:
            if channel.source is not None:
                self.owed[channel.source] += channel.lower

        drawn = np.array([most_drawn(river, p) for p in range(len(river))])
        self._arriving, first = self._most_arriving(), river.initial_storage[:, None]
        self._fullest = first + self._arriving.cumsum(axis=1)
        self._ceiling = np.minimum(river.ceiling, river.max_storage).T
        emptiest, owing = (
            first + ((self.driest - flows) * timeline.hours).cumsum(axis=1)
            for flows in (drawn, self.owed)
        )
        floor = np.maximum(river.floor, river.min_storage).T - 1e-9
        self.lasts_the_day = river.stores & (emptiest >= floor)[:, : timeline.bid.stop].all(axis=1)
        self._lasts = river.stores & (emptiest >= floor).all(axis=1)
        self._is_short = self.holds & (owing < floor).any(axis=1)
        self._least_end, self._most_end = self._end_values(
            np.maximum(emptiest[:, -1], river.min_storage),
            np.minimum(self._fullest[:, -1], river.max_storage),
        )

        self.least: dict[int | None, float] = {None: 0.0}
        """By node."""
        for p in river.downstream_first:
            self.least[p] = self._least(p)
        self._same_time = prices if len(case.forecasts.areas) == 1 else self._best_time()
        self._most_later = self._most_at(self._best_time())
        self._most = self._most_at(self._same_time, self._most_later)
        self._most_after = self._most_at(np.full_like(prices, self.forecast[1]))

    def most_below(self, arc: Arc) -> Floats:
        """Of the water that passes it now."""
        return (self._most_later if arc.travel else self._most)[arc.target]

    def most_kept(self, node: int | None) -> Floats:
        """Of water that stays in a node."""
        is_ample = node is not None and self.lasts_the_day[node]
        return (self._most_after if is_ample else self._most_later)[node]

    def least_fetched(self) -> dict[int | None, Floats]:
        """By node: what one more hm3 there costs, from its own store or from above."""
        river, costs = self._river, dict[int | None, Floats]()
        for price in (self._best_time(), self._same_time):
            later, costs = costs, {None: np.zeros_like(price)}
            for p in river.downstream_first[::-1]:
                ways = [np.full_like(price, -np.inf if self.holds[p] else np.inf)]
                for arc in (arc for arc in river.arcs if arc.target == p):
                    is_earlier = bool(arc.travel and later)
                    above = (later if is_earlier else costs).get(arc.source, -np.inf)
                    earned = self._best_rate(arc) * (self._best_time() if is_earlier else price)
                    ways.append(above - earned.clip(0))
                costs[p] = np.min(ways, axis=0).clip(self.least[p])
        return costs

    def _best_time(self) -> Floats:
        """The highest price of any other period."""
        return self._prices.clip(self.forecast[1])

    def _best_rate(self, arc: Arc) -> float:
        if not isinstance(arc, Machine):
            return 0.0
        return float(arc.rates.max(initial=0.0)) * self.heads[arc][1]

    def _most_at(
        self, price: Floats, later: dict[int | None, Floats] | None = None
    ) -> dict[int | None, Floats]:
        """By node, if water that runs straight on meets this price, and other water `later`."""
        river, most = self._river, dict[int | None, Floats]({None: np.zeros_like(price)})
        pumped = {pump.source for pump in river.loop_pumps}
        for p in river.downstream_first:
            if later and self.holds[p]:
                most[p] = later[p]
            elif self._lasts[p]:
                most[p] = np.full_like(price, self._most_end[p])
            elif self._is_short[p] or p in pumped:
                most[p] = np.full_like(price, np.inf)
            else:
                ways = [
                    self._best_rate(arc) * price.clip(0)
                    + (later if later and arc.travel else most)[arc.target]
                    for arc in river.ways_down[p]
                ]
                most[p] = np.max([np.full_like(price, self._most_end[p]), *ways], axis=0)
        return most

    def _least(self, p: int) -> float:
        river, timeline = self._river, self._case.timeline
        if river.stores[p] and (self._fullest[p] <= self._ceiling[p]).all():
            return float(self._least_end[p])
        gates = (arc for arc in river.ways_down[p] if isinstance(arc, Channel))
        flood = self._arriving[p] / timeline.hours
        ways = [self.least[c.target] - c.cost for c in gates if (c.upper >= flood).all()]
        if not river.stores[p]:
            return max(ways, default=-np.inf)
        if (plant := river.plants.get(p)) and not plant.is_pump:
            later = most_flow(plant) * timeline.hours
            later[: timeline.bid.stop] = 0
            if (self._fullest[p] - later.cumsum() <= self._ceiling[p]).all():  # it can wait
                earned = plant.rates * self.heads[plant][0] * (self.forecast[0] - plant.energy_cost)
                ways.append(earned.min() + self.least[plant.target])
        return min(max(ways, default=-np.inf), float(self._least_end[p]))

    def _most_arriving(self) -> Floats:
        """[node, period]: hm3, if all above run at full flow, and spill only what they must."""
        river, hours = self._river, self._case.timeline.hours
        arriving = self.wettest.copy()
        for pump in river.loop_pumps:
            arriving[pump.target] += most_flow(pump) * hours
        for p in river.downstream_first[::-1]:
            passing = arriving[p]
            if river.stores[p]:
                room = np.minimum(river.ceiling[:, p], river.max_storage[p])
                is_full = (river.initial_storage[p] + passing.cumsum() > room).any()
                passing = np.maximum(most_drawn(river, p) * hours, passing * is_full)
            for target in {arc.target for arc in river.ways_down[p] if arc.target is not None}:
                arriving[target] += passing
        return arriving

    def _end_values(self, emptiest: Floats, fullest: Floats) -> tuple[Floats, Floats]:
        """By node: the least and the most, in a sample of the storages that it can end with."""
        case, river = self._case, self._river
        shares = np.random.default_rng(0).uniform(-0.3, 1.3, (_PROBES, len(river))).clip(0, 1)
        storages = emptiest + np.vstack([0 * emptiest, 1 + 0 * emptiest, shares]) * (
            fullest - emptiest
        )
        states = [river.end_functions]
        if case.cuts:
            means = np.average(forecast_inflows(case), axis=1, weights=case.timeline.hours)
            states = [
                (case.cuts.at(price, inflow), *river.end_functions[1:])
                for price in np.unique(case.cuts.prices)
                for inflow in (means.min(axis=0), means.max(axis=0))
            ]
        values = np.zeros((len(states), *storages.shape)) + river.end_value
        for own, functions in zip(values, states, strict=True):
            for function in functions:
                own[:, function.nodes] += function.slopes_at(storages)
        return values.min(axis=(0, 1)), values.max(axis=(0, 1))
