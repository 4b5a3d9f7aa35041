"""The findings, put together part by part as they are computed."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY
from hydroapp.solver.sddp.stopping_rules import Estimate
from hydroapp.studies.auction_bidding.data import AuctionData
from hydroapp.studies.auction_bidding.dynamic_program import BidPolicy
from hydroapp.studies.auction_bidding.evaluation import Expected
from hydroapp.studies.auction_bidding.model import AuctionModel
from hydroapp.studies.auction_bidding.policy_tables import by_stage, policy_sheets, stairs
from hydroapp.studies.auction_bidding.single_bid import SingleBid
from hydroapp.studies.auction_bidding.state_machine import plain
from hydroapp.studies.findings import (
    PRICE,
    Chart,
    Figure,
    Findings,
    Sheet,
    fan,
    format_quantity,
    tidy,
)
from hydroapp.tables.project import names_of

_BINS = 30
_LIKELY = 1e-9


class AuctionReport:
    def __init__(
        self, data: AuctionData, auction: AuctionModel, policy: BidPolicy, machine: Sheet
    ) -> None:
        self._data, self._auction, self._value = data, auction, policy.value(auction)
        self._unit, self._horizon = auction.machine.name, auction.horizon
        self._markets = [market.name for market in auction.markets]
        self._weights, expected = auction.present_values[:-1], Expected(auction, policy.bids)
        self.figures = {"objective": Figure("Expected profit", expected.profit, MONEY, True)}
        self.sheets, covered = policy_sheets(auction, policy)
        self.sheets |= self._outcome_sheets(expected) | {"machine": machine}
        self._add_parts(expected)
        self.notes = self._assumptions()
        if covered < 1 - _LIKELY:
            self.notes.append(
                "The tables list the likeliest states, which cover at least "
                f"{np.floor(covered * 1000) / 10:g} % of each round. The figures count them all."
            )
        several = len(self._markets) > 1
        markets = f"{len(self._markets)} markets" if several else "energy"
        self._sentences = [
            f"With its best bids for {markets}, {self._unit} can expect a profit of "
            f"{self._money(expected.profit)}."
        ]
        self.charts = []
        if len(auction) > 1:
            self.charts = [
                Chart("Expected sales", "sales", ["volume_mw"], "stack", by="market"),
                Chart("Expected prices", "sales", ["price"], "step", by="market"),
            ]
        if several or len(auction) == 1:
            self.charts.append(
                Chart("Expected profit by market", "markets", ["profit"], "bar", "market")
            )

    def findings(self, status: str) -> Findings:
        summary = " ".join(self._sentences)
        return Findings(status, summary, self.figures, self.sheets, self.charts, self.notes)

    def add_rule(self, other_value: float) -> None:
        """Given the value with the rule the other way."""
        cost = self._unless_noise(abs(other_value - self._value))
        self.figures["rising_bids_cost"] = Figure("Cost of rising bids", cost, MONEY, True)
        costs = "costs" if self._data.options.rising_bids else "is off; it would cost"
        amount = self._money(cost) if cost else "nothing"
        self._sentences.append(f"The rule that bids must rise {costs} {amount}.")

    def add_grid(self, step: float, other_value: float) -> None:
        if np.isfinite(other_value):
            own = self._auction.machine.step
            gain = self._unless_noise((other_value - self._value) * np.sign(own - step))
            fine, coarse = map(plain, sorted((own, step)))
            label = f"Gain from steps of {fine} MW over {coarse} MW"
            self.figures["finer_step_gain"] = Figure(label, gain, MONEY)

    def add_simulation(self, profit: Floats, output: Floats) -> None:
        paths = len(profit)
        low = float(np.quantile(profit, 0.05, method="inverted_cdf"))
        self.figures |= {
            "profit_p05": Figure("Profit in a bad case, 1 in 20", low, MONEY, True),
            "loss_probability": Figure("Chance of a loss", (profit < -1e-6).mean(), "%"),
            "simulated_profit": Figure(f"Mean of {paths:,} simulated paths", profit.mean(), MONEY),
        }
        if paths > 1:
            margin = Estimate.of(profit).margin
            self.figures["margin"] = Figure("Its margin at 95 % confidence", margin, MONEY)
        counts, edges = np.histogram(profit.round(2), _BINS)
        spread = tidy(
            {"bin": np.arange(1, _BINS + 1)},
            profit=((edges[1:] + edges[:-1]) / 2, MONEY),
            probability=(counts / paths, "%"),
        )
        each = tidy({"path": np.arange(1, paths + 1)}, profit=(profit, MONEY))
        self.sheets |= {
            "distribution": Sheet("Distribution of profit", spread),
            "output": Sheet("Simulated output", fan({"stage": self._horizon}, output, "MW")),
            "paths": Sheet("Simulated profits", each, detail=True),
        }
        self.charts.append(
            Chart("Distribution of profit", "distribution", ["probability"], "bar", "profit")
        )
        if len(self._horizon) > 1:
            self.charts.append(Chart("Simulated output", "output", ["mean"], "fan"))

    def add_single_bid(self, single: SingleBid) -> None:
        auction, parts = self._auction, []
        volumes = [auction.machine.volumes, *auction.headroom.volumes]
        for stage, market in np.ndindex(single.clashes.shape):
            levels = auction.forecasts[stage][market].levels
            names = {"stage": stage, "market": self._markets[market]}
            parts.append(
                {name: [cell] * len(levels) for name, cell in names.items()}
                | {"level": levels}
                | stairs(
                    auction.prices[stage][market], volumes[market], single.bids[stage][market][None]
                )
            )
        clashes = tidy(
            {"stage": self._horizon, "market": self._markets}, probability=(single.clashes, "%")
        )
        self.sheets["single_bid"] = Sheet("One bid for all states", by_stage(self._horizon, parts))
        self.sheets["clashes"] = Sheet("Chance that the one bid cannot be met", clashes)
        self.figures["single_bid_profit"] = Figure(
            "With one bid for all states", single.profit, MONEY, True
        )
        self.figures["clash_probability"] = Figure(
            "Its highest chance of a clash", single.clashes.max(), "%"
        )
        if len(rounds := np.argwhere(single.clashes > _LIKELY)):
            stage, market = rounds[0]
            self.charts.append(
                Chart(self.sheets["clashes"].title, "clashes", ["probability"], "step", by="market")
            )
            self.notes.insert(
                0,
                f"Warning: the one bid for all states can be physically inconsistent in "
                f"{len(rounds)} of {single.clashes.size} rounds, first for {self._markets[market]} "
                f"in {self._horizon.label(stage)}. Its profit assumes that the unit then delivers "
                "the nearest it can and trades the difference at the same price.",
            )

    def lead_with(self, test: Findings) -> None:
        """Put the monitor's test before all else."""
        self.figures, self.sheets = test.figures | self.figures, test.sheets | self.sheets
        self.charts[:0], self.notes[:0] = test.charts, test.notes
        self._sentences.insert(0, test.summary)

    def _outcome_sheets(self, expected: Expected) -> dict[str, Sheet]:
        stages, markets = {"stage": self._horizon}, {"market": self._markets}
        sales = tidy(
            stages | markets,
            volume_mw=(expected.sold, "MW"),
            price=(expected.price, PRICE),
            profit=(expected.margin, MONEY),
        )
        totals = tidy(
            markets,
            volume_mwh=(self._horizon.hours @ expected.sold, "MWh"),
            profit=(self._weights @ expected.margin, MONEY),
        )
        modes = {"state": self._auction.machine.modes}
        states = tidy(stages | modes, probability=(expected.modes, "%"))
        return {
            "sales": Sheet("Expected sales", sales),
            "markets": Sheet("Totals by market", totals),
            "states": Sheet("States at the ends of stages", states),
        }

    def _add_parts(self, expected: Expected) -> None:
        energy = float(self._horizon.hours @ expected.sold[:, 0])
        self.figures["energy_mwh"] = Figure("Expected output", energy, "MWh", True)
        for name, label, amount in (
            ("reserve_profit", "From reserves", self._weights @ expected.margin[:, 1:].sum(axis=1)),
            ("contract_profit", "From contracts", self._weights @ expected.settlement.sum(axis=1)),
            ("stored_value", "From the change in stored water", expected.end_value),
        ):
            if amount:
                self.figures[name] = Figure(label, amount, MONEY)
        if self._auction.loss_penalty:
            label = "Less the penalty on losses"
            self.figures["risk_adjusted"] = Figure(label, self._value, MONEY)

    def _assumptions(self) -> list[str]:
        data, notes = self._data, list(self._auction.machine.notes)
        if data.samples:
            notes.append(data.samples.note(data.options.price_levels))
        if data.uses_stack and {*names_of(data.project, "hydro")} - {self._unit}:
            notes.append(
                "The stack holds thermal and renewable offers only. Take the other hydro plants' "
                "output off each level's demand."
            )
        return notes

    def _money(self, amount: float) -> str:
        return format_quantity(amount, MONEY, self._data.project.currency)

    def _unless_noise(self, difference: float) -> float:
        return difference if abs(difference) > 1e-8 * max(abs(self._value), 1) else 0.0
