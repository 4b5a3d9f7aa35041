"""The equilibria that were found, between least cost and the cartel; or the cycle, if none was."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hydroapp.base.units import MONEY
from hydroapp.solver.sddp.stopping_rules import Stop
from hydroapp.studies.findings import PRICE, Chart, Figure, Sheet, format_quantity, tidy
from hydroapp.studies.market_equilibrium.data import MarketGame
from hydroapp.studies.market_equilibrium.diagonalisation import Diagonalisation
from hydroapp.studies.market_equilibrium.multistart import Multistart
from hydroapp.studies.market_equilibrium.operation import consumer_cost, owner_profits
from hydroapp.studies.market_equilibrium.options import CARTEL, EQUILIBRIUM, LEAST_COST
from hydroapp.studies.market_equilibrium.progress import stage_prices
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.owners import owners_table
from hydroapp.tables.table import Table

_FIRMS_LISTED = 6
_ENDS = {
    Stop.GAP: "settled",
    Stop.STALL: "the bids repeated themselves",
    Stop.ITERATIONS: "the limit on rounds was reached",
    Stop.TIME: "the time limit was reached",
    Stop.USER: "it was asked to stop",
}


def span(low: float, high: float, unit: str, currency: str) -> str:
    """`5 to 7 USD/MWh`, or one figure if both read the same."""
    first, last = (format_quantity(value, unit, currency) for value in (low, high))
    if first == last:
        return last
    (number, _, unit), (_, _, last_unit) = first.partition(" "), last.partition(" ")
    return f"{number if unit == last_unit else first} to {last}"


def why_unsettled(search: Diagonalisation) -> str:
    return _ENDS[search.stop or Stop.USER]


@dataclass(frozen=True, eq=False)
class RangeReport:
    game: MarketGame
    least_cost: Operation
    found: Multistart

    @cached_property
    def number(self) -> int | None:
        """Of the equilibrium that the tables show: as asked, or the middle start's."""
        reached = sorted(filter(None, self.found.numbers))
        if not reached:
            return None
        return min(self.game.options.equilibrium or reached[(len(reached) - 1) // 2], reached[-1])

    @property
    def shown(self) -> Diagonalisation:
        return self.found.equilibria[self.number - 1] if self.number else self.found.closest

    @cached_property
    def _prices(self) -> list[float]:
        return [search.best.mean_price for search in self.found.equilibria]

    def _text(self, value: float | np.floating, unit: str = PRICE) -> str:
        return format_quantity(float(value), unit, self.game.data.currency)

    def figures(self) -> dict[str, Figure]:
        prices, is_range = self._prices or [np.nan], len(self._prices) > 1
        figures = {
            "equilibria": Figure("Equilibria found", len(self._prices)),
            "lowest_mean_price": Figure("Lowest mean price", prices[0], PRICE, is_range),
            "highest_mean_price": Figure("Highest mean price", prices[-1], PRICE, is_range),
        }
        if self.number:
            figures["shown_equilibrium"] = Figure("Equilibrium shown", self.number)
        if cartel := self.found.cartel:
            figures["cartel_price"] = Figure(
                "Mean price under a cartel", cartel.best.mean_price, PRICE
            )
        if cycle := self.shown.cycle:
            figures |= {
                "cycle_mean_price": Figure(
                    "Mean price over the cycle", float(np.mean(cycle.prices)), PRICE, True
                ),
                "cycle_lowest_price": Figure("Lowest in the cycle", min(cycle.prices), PRICE),
                "cycle_highest_price": Figure("Highest in the cycle", max(cycle.prices), PRICE),
                "cycle_regret": Figure("Regret against the mixture", cycle.regret, "%", True),
            }
        return figures

    def sentence(self) -> str:
        """What was found, and where it lies."""
        starts, ends = len(self.found.searches), self._ends()
        tried = f"from {starts} start{'s' * (starts != 1)}"
        if count := len(self._prices):
            found = f"{count} equilibria were" if count > 1 else "One equilibrium was"
            prices = self._span(self._prices)
            return f"{found} found {tried}, at a mean price of {prices}, {ends}. Others may exist."
        if (cycle := self.shown.cycle) is None:
            price = self._text(self.shown.best.mean_price)
            return f"No equilibrium was found {tried}. The mean price is {price}, {ends}."
        count = len(cycle.rounds)
        how, over = ("keep changing", f"the last {count} rounds")
        if cycle.is_exact:
            how, over = f"cycle every {count} rounds", "the cycle"
        return (
            f"No equilibrium was found {tried}. The bids {how}, so the market may have no pure "
            f"equilibrium. Over {over} the mean price is {self._text(np.mean(cycle.prices))} "
            f"({self._span(cycle.prices)}), {ends}. Against a mixture of those rounds, regret is "
            f"{self._text(cycle.regret, '%')}."
        )

    def _ends(self) -> str:
        ends = f"against {self._text(self.least_cost.mean_prices.mean())} at least cost"
        if cartel := self.found.cartel:
            ends += f" and {self._text(cartel.best.mean_price)} under a cartel"
        return ends

    def _span(self, prices: list[float]) -> str:
        return span(min(prices), max(prices), PRICE, self.game.data.currency)

    def choice(self) -> str:
        """Which of several equilibria the tables show, and why."""
        if len(self._prices) < 2:
            return ""
        asked = self.game.options.equilibrium
        why = "the middle one of the starts' outcomes" if asked is None else "as asked"
        why = (
            f"the highest, since there is no number {asked}"
            if asked and asked != self.number
            else why
        )
        return f"The tables show number {self.number}, {why}."

    @cached_property
    def _outcomes(self) -> dict[str, tuple[Operation, Diagonalisation | None]]:
        outcomes: dict[str, tuple[Operation, Diagonalisation | None]] = {
            LEAST_COST: (self.least_cost, None)
        }
        for number, search in enumerate(self.found.equilibria, 1):
            outcomes[f"{EQUILIBRIUM} {number}"] = search.best.operation, search
        if not self.number:
            outcomes["Best round"] = self.shown.best.operation, self.shown
        if cartel := self.found.cartel:
            outcomes[CARTEL] = cartel.best.operation, cartel
        return outcomes

    def sheets(self) -> dict[str, Sheet]:
        game, names = self.game, list(self._outcomes)
        operations = [operation for operation, _ in self._outcomes.values()]
        prices = np.array([stage_prices(each).mean(axis=0) for each in operations])
        owners = [agent.name for agent in game.agents]
        outputs = [
            owners_table(each).frame.groupby("owner")["generation_mwh"].sum()[owners]
            for each in operations
        ]
        profits = np.array([owner_profits(game, each) for each in operations])
        agents = tidy(
            {"outcome": names, "owner": owners},
            profit=(profits, MONEY),
            generation_mwh=(np.array(outputs), "MWh"),
        )
        by_stage = tidy({"outcome": names, "stage": game.data.shown}, price=(prices, PRICE))
        sheets = {
            "equilibria": Sheet(
                "Equilibria, between least cost and the cartel", self._overview(profits)
            ),
            "starts": Sheet("Where each start led", self._starts()),
            "equilibrium_prices": Sheet("Price in each equilibrium", by_stage, detail=True),
            "equilibrium_agents": Sheet("Agents in each equilibrium", agents, detail=True),
        }
        if cycle := self.shown.cycle:
            numbers = [each.number for each in cycle.rounds]
            regrets = [each.regrets.max() for each in cycle.rounds]
            table = tidy(
                {"round": numbers}, mean_price=(cycle.prices, PRICE), regret=(regrets, "%")
            )
            sheets["cycle"] = Sheet("Rounds of the cycle", table)
        return sheets

    def charts(self) -> list[Chart]:
        if len(self._outcomes) < 3:
            return []
        return [
            Chart(
                "Mean price, from least cost to the cartel",
                "equilibria",
                ["mean_price"],
                "bar",
                x="outcome",
            ),
        ]

    def _overview(self, profits: np.ndarray) -> Table:
        game, fair = self.game, self.least_cost.mean_prices.mean()
        operations, searches = zip(*self._outcomes.values(), strict=True)
        prices = np.array([each.mean_prices.mean() for each in operations])
        firms = game.makers[:_FIRMS_LISTED] * (len(game.makers) > 1)
        table = tidy(
            {"outcome": list(self._outcomes)},
            mean_price=(prices, PRICE),
            mark_up=(prices / fair - 1 if fair > 0 else np.nan, "%"),
            consumer_cost=(
                [consumer_cost(game, each, game.data.contracts) for each in operations],
                MONEY,
            ),
            system_cost=([each.path_costs.mean() for each in operations], MONEY),
            makers_profit=(profits[:, game.makers].sum(axis=1), MONEY),
            **{f"profit: {game.agents[a].name}": (profits[:, a], MONEY) for a in firms},
            regret=([s.best.regrets.max() if s else np.nan for s in searches], "%"),
        )
        shown = ["yes" if search is self.shown else "" for search in searches]
        return Table(table.frame.assign(shown=pd.array(shown, dtype="str")), table.units)

    def _starts(self) -> Table:
        leads = self.found.leads
        ends = [
            f"{EQUILIBRIUM} {number}" if number else f"None: {why_unsettled(lead)}"
            for number, lead in zip(self.found.numbers, leads, strict=True)
        ]
        labels = {
            "start": [search.name for search in self.found.searches],
            "led_to": ends,
            "rounds": [lead.rounds[-1].number for lead in leads],
        }
        return tidy(
            {"start": labels},
            mean_price=([lead.best.mean_price for lead in leads], PRICE),
            regret=([lead.best.regrets.max() for lead in leads], "%"),
        )

    def notes(self) -> Iterator[str]:
        starts, numbers = len(self.found.searches), self.found.numbers
        if self.number and (missed := numbers.count(None)):
            yield f"The range leaves out {missed} of the {starts} starts, which did not settle."
        if starts == 1 and len(self.game.makers) > 1:
            yield "One start gives no range. Leave the option starts blank to find one."
        if (cartel := self.found.cartel) is None:
            return
        how = "" if cartel.best.is_checked else ", by the rounds' own estimate"
        yield (
            "The cartel is all price makers as one firm, which was found to forgo "
            f"{self._text(cartel.best.regrets[0], '%')} of its profit{how}."
        )
        earned = [
            owner_profits(self.game, search.best.operation)[self.game.makers].sum()
            for search in (cartel, *self.found.equilibria)
        ]
        if max(earned) > earned[0] + 1e-3 * abs(earned[0]):
            yield (
                "The price makers earn more in an equilibrium than as that cartel. It is the best "
                "answer that was found to the price takers' bids, and no bound on their profit."
            )
        if self._prices and self._prices[-1] > 1.001 * cartel.best.mean_price:
            yield "An equilibrium is dearer than the cartel, which seeks profit and not price."
