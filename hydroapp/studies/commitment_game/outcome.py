"""The market under one combination of schedules, in every scenario."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY
from hydroapp.studies.commitment_game.data import Combination
from hydroapp.studies.commitment_game.delivery import deliver
from hydroapp.studies.commitment_game.game import CommitmentGame
from hydroapp.studies.findings import FAN, PRICE, tidy
from hydroapp.tables.table import Table

_PERCENTILES = np.arange(1, 100)


class MarketOutcome:
    """Arrays are [scenario, stage, firm], or the first two of those."""

    def __init__(self, game: CommitmentGame, combination: Combination) -> None:
        self.game, self.combination, self.plays = game, combination, game.plays(combination)
        data, scenarios = game.data, game.data.scenarios
        self._horizon, self._scenarios = data.horizon, scenarios
        self._owners = [firm.name for firm in data.firms]
        shape = (len(scenarios), *game.contracted.shape)
        self.sold = np.broadcast_to([play.sold for play in self.plays], shape)
        self.prices = scenarios.intercept - scenarios.slope * self.sold.sum(axis=2)
        self.revenues = game.revenues(self.prices, self.sold)
        self.running_costs = np.broadcast_to([play.running_costs for play in self.plays], shape)
        self.commitment_costs = game.commitment_costs(combination)
        self.planned_profits = self.revenues - self.running_costs - self.commitment_costs
        self.consumer_surplus = game.consumer_surplus(self.prices, scenarios.slope, self.sold)
        self.shortfall, running_costs = self._delivered()
        costs = running_costs + self.commitment_costs + self.prices[..., None] * self.shortfall
        self.profits = data.weights @ (self.revenues - costs)
        """[scenario, firm], discounted, on that scenario's own inflows."""
        self.planned_totals = data.weights @ self.planned_profits

    @property
    def mean_price(self) -> float:
        """Weighted by what is sold."""
        weights = self._scenarios.probability[:, None] * (self.sold.sum(axis=2).clip(0) + 1e-3)
        return float(np.average(self.prices, weights=weights))

    def market(self, **more: tuple[Floats, str]) -> Table:
        expected = self._scenarios.expected
        return tidy(
            {"stage": self._horizon},
            demand_mwh=(expected(self.sold).sum(axis=1).round(6), "MWh"),
            price=(expected(self.prices), PRICE),
            producer_surplus=(expected(self.planned_profits).sum(axis=1), MONEY),
            consumer_surplus=(expected(self.consumer_surplus), MONEY),
            **more,
        )

    def price_fan(self) -> Table:
        quantiles = self._scenarios.quantiles(self.prices, np.array([*FAN.values()]))
        return tidy(
            {"stage": self._horizon},
            mean=(self._scenarios.expected(self.prices), PRICE),
            **{name: (values, PRICE) for name, values in zip(FAN, quantiles, strict=True)},
        )

    def prices_by_scenario(self) -> Table:
        return tidy(
            {"scenario": self._scenarios.names, "stage": self._horizon},
            intercept=(self._scenarios.intercept, PRICE),
            slope=(self._scenarios.slope * self._horizon.hours, f"{PRICE}/MW"),
            demand_mwh=(self.sold.sum(axis=2).round(6), "MWh"),
            price=(self.prices, PRICE),
        )

    def owners(self) -> Table:
        expected = self._scenarios.expected
        return tidy(
            {"stage": self._horizon, "owner": self._owners},
            generation_mwh=(expected(self.sold).round(6), "MWh"),
            revenue=(expected(self.revenues), MONEY),
            running_cost=(expected(self.running_costs), MONEY),
            commitment_cost=(self.commitment_costs, MONEY),
            profit=(expected(self.planned_profits), MONEY),
        )

    def profits_by_scenario(self) -> Table:
        return tidy(
            {"scenario": self._scenarios.names, "owner": self._owners},
            probability=(self._scenarios.probability[:, None], "%"),
            profit=(self.profits, MONEY),
            shortfall_mwh=(self.shortfall.sum(axis=1), "MWh"),
        )

    def profit_distribution(self) -> Table:
        players = len(self.game.data.players)
        return tidy(
            {"percentile": _PERCENTILES, "owner": self._owners[:players]},
            profit=(
                self._scenarios.quantiles(self.profits, _PERCENTILES / 100)[:, :players],
                MONEY,
            ),
        )

    def _delivered(self) -> tuple[Floats, Floats]:
        """The MWh sold that the inflows cannot supply, and the running costs that then hold."""
        shortfall, costs = np.zeros(self.sold.shape), self.running_costs.copy()
        inflows = self.game.data.arriving(self._scenarios.inflows)
        for f, model in enumerate(self.game.models):
            if len(self.plays) == 1 and np.ptp(inflows[..., model.firm.plants], axis=0).any():
                plan = self.plays[0].values[f]
                for s, prices in enumerate(self.prices):
                    values = deliver(model, plan, inflows[s], prices)
                    shortfall[s, :, f] = (plan - values)[model.sold].round(4)
                    costs[s, :, f] = model.running_costs(values)
        return shortfall, costs
