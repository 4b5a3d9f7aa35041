"""What each firm expects to earn under a combination of schedules."""

from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Flags, Floats
from hydroapp.solver.compiler import Scale
from hydroapp.studies.commitment_game.data import Combination, CommitmentData
from hydroapp.studies.commitment_game.firm import FirmModel
from hydroapp.studies.commitment_game.model import Cournot, Play

_NEGLIGIBLE = 1e-6
"""A gain below this share of the market's turnover is the solver's noise."""


class CommitmentGame:
    def __init__(self, data: CommitmentData, by_scenario: bool) -> None:
        self.data, scenarios = data, data.scenarios
        # Profit is linear in the intercept and the slope, so one plan needs only their means.
        self.seen = scenarios if by_scenario else scenarios.mean()
        self.contracted = np.column_stack([firm.contracted for firm in data.firms])
        self.contract_income = np.column_stack([firm.contract_income for firm in data.firms])
        marginal = scenarios.intercept + scenarios.slope * np.abs(self.contracted).sum(axis=1)
        self.highest_price = max(float(marginal.max()), 1.0)
        self.scale = self._typical_sizes()
        self.models = [FirmModel(data, firm, self.scale, self.highest_price) for firm in data.firms]
        parts = self.seen.intercept, self.seen.slope, data.arriving(self.seen.inflows)
        self._markets = [Cournot(self.models, *each) for each in zip(*parts, strict=True)]
        self._costs = [unit.commitment_costs(data.horizon.hours) for unit in data.units]

    def plays(self, combination: Combination) -> list[Play]:
        """One for each scenario that the firms see."""
        on = self.data.commitment(combination)
        return [market.solve(on) for market in self._markets]

    def commitment_costs(self, combination: Combination) -> Floats:
        """[stage, firm]."""
        costs = np.zeros_like(self.contracted)
        for f, firm in enumerate(self.data.firms):
            for u in firm.units:
                costs[:, f] += self._costs[u][combination[u]]
        return costs

    def revenues(self, prices: Floats, sold: Floats) -> Floats:
        """[..., stage, firm], with the contracts settled."""
        return prices[..., None] * (sold - self.contracted) + self.contract_income

    def consumer_surplus(self, prices: Floats, slope: Floats, sold: Floats) -> Floats:
        """[..., stage]. Consumers are the other side of the contracts."""
        settled = prices * self.contracted.sum(axis=1) - self.contract_income.sum(axis=1)
        return slope * sold.sum(axis=-1) ** 2 / 2 + settled

    def payoffs(self, combination: Combination) -> Floats:
        """Each firm's expected profit, and then the consumers' surplus, discounted."""
        margins, surplus = self._margins(self.data.commitment(combination))
        return self.data.weights @ np.c_[margins - self.commitment_costs(combination), surplus]

    def promising(self, combination: Combination, player: int, unit: int) -> int:
        """The unit's best schedule if stages did not affect each other, as without reservoirs."""
        on, schedules = self.data.commitment(combination), self.data.units[unit].schedules
        margins = []
        for stages in (schedules.any(axis=0), schedules.all(axis=0)):
            on[:, unit] = stages
            margins.append(self._margins(on)[0][:, player])
        worth = schedules * (margins[0] - margins[1]) - self._costs[unit]
        return int((worth @ self.data.weights).argmax())

    def output_gains(self, combination: Combination) -> Floats:
        """What each player expects to gain by changing its output alone."""
        on = self.data.commitment(combination)
        gains = np.array([market.gains(on, market.solve(on)) for market in self._markets])
        return np.maximum(self.seen.expected(gains), 0)

    @cached_property
    def tolerance(self) -> float:
        """The gain, in money, for which no firm changes its schedules."""
        market = self._markets[0]
        play = market.solve(self.data.commitment((0,) * len(self.data.units)))
        turnover = float(np.abs(market.prices(play) @ play.sold).sum())
        return _NEGLIGIBLE * max(turnover, self.scale.money)

    def _margins(self, on: Flags) -> tuple[Floats, Floats]:
        """Expected, by stage: each firm's profit before commitment costs, and consumer surplus."""
        plays, seen = [market.solve(on) for market in self._markets], self.seen
        sold = np.array([play.sold for play in plays])
        prices = seen.intercept - seen.slope * sold.sum(axis=2)
        margins = self.revenues(prices, sold) - [play.running_costs for play in plays]
        surplus = self.consumer_surplus(prices, seen.slope, sold)
        return seen.expected(margins), seen.expected(surplus)

    def _typical_sizes(self) -> Scale:
        data, mean = self.data, self.data.scenarios.mean()
        power = sum(firm.offers.capacity.sum(axis=1) for firm in data.firms)
        capacity = (
            power + (data.river.generating_capacity + data.river.pumping_capacity).sum(axis=1)
        ) * data.horizon.hours
        energy = np.minimum(capacity, mean.intercept / mean.slope).mean()
        productivity = np.abs(data.river.productivity).max(initial=1.0)
        return Scale.of(float(energy), float(productivity), max(float(mean.intercept.mean()), 1.0))
