"""The equilibrium that the tables show, beside least cost."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydroapp.base.problems import WARNING
from hydroapp.base.units import MONEY
from hydroapp.solver.sddp.stopping_rules import Estimate, Stop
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
from hydroapp.studies.least_cost.baseline import Baseline
from hydroapp.studies.left_out import some
from hydroapp.studies.market_equilibrium.data import MarketGame
from hydroapp.studies.market_equilibrium.multistart import Multistart
from hydroapp.studies.market_equilibrium.operation import owner_profits
from hydroapp.studies.market_equilibrium.progress import round_sheets, stage_prices
from hydroapp.studies.market_equilibrium.range_report import RangeReport, why_unsettled
from hydroapp.studies.planning.area_report import AreaReport
from hydroapp.studies.planning.owners import owners_table
from hydroapp.studies.planning.trade import clearing_notes
from hydroapp.tables.table import Table

_SIDES = ["equilibrium", "least_cost"]
_CHARTS = [
    Chart("Price", "prices", _SIDES, "step"),
    Chart("Profit by agent", "agents", ["profit", "least_cost_profit"], "bar", x="owner"),
    Chart("Generation by owner", "generation", _SIDES, "step", pick="owner"),
    Chart("Revenue by owner", "revenue", _SIDES, "step", pick="owner"),
]
_BY_AREA = [
    Chart("Price by area", "area_prices", _SIDES, "step", pick="area"),
    Chart("Net flows between areas", "exchanges", ["net_flow_mw"], "step", by="route"),
]
_NOTABLE = 1e-6
_HIGHEST_MARK_UP = 10
"""One on a price near zero says nothing."""


class EquilibriumReport:
    def __init__(self, game: MarketGame, baseline: Baseline, found: Multistart) -> None:
        self._game, self._baseline, self._least_cost = game, baseline, baseline.operation
        self._range = RangeReport(game, baseline.operation, found)
        self._search, self._best = self._range.shown, self._range.shown.best
        self._shown = game.data.shown

    def findings(self) -> Findings:
        operation, figures = self._best.operation, self._figures()
        sheets = self._range.sheets() | self._comparison() | self._by_area() | operation.sheets()
        sheets |= round_sheets(self._search, self._least_cost, self._best.played)
        charts = [
            c for c in operation.charts() if c.kind in ("stack", "fan") or c.table == "storage"
        ]
        if "price_fan" in sheets:
            prices = fan({"stage": self._shown}, stage_prices(self._least_cost), PRICE)
            sheets["least_cost_price_fan"] = Sheet("Spread of price at least cost", prices)
            charts[:2] = [
                replace(charts[1], title="Spread of price in equilibrium"),
                Chart("Spread of price at least cost", "least_cost_price_fan", ["mean"], "fan"),
                charts[0],
            ]
        by_area = [chart for chart in _BY_AREA if chart.table in sheets]
        charts = [*self._range.charts(), _CHARTS[0], *by_area, *_CHARTS[1:], *charts]
        is_stopped = any(lead.stop == Stop.USER for lead in self._range.found.leads)
        status = Stop.USER if is_stopped else self._search.stop or Stop.USER
        notes = [*self._range.notes(), *self._notes()]
        return Findings(status.value, self._summary(figures), figures, sheets, charts, notes)

    def _summary(self, figures: dict[str, Figure]) -> str:
        text = {name: figure.text(self._game.data.currency) for name, figure in figures.items()}
        best, count = self._best, self._search.rounds[-1].number
        parts = [self._range.sentence(), self._range.choice()]
        if not self._search.is_settled:
            worst = self._game.agents[best.regrets.argmax()].name
            faults = [f"{worst} could still gain {text['regret']}"]
            if best.water_mismatch > self._game.options.regret:
                faults.append(
                    f"owners misjudge the water from upstream by {text['water_mismatch']}"
                )
            if best.distance > max(best.regrets.max(), best.water_mismatch):
                faults.append("not all that is sold can be delivered")
            parts.append(
                f"The market had not settled after {count} round{'s' * (count != 1)}, when "
                f"{why_unsettled(self._search)}. The tables show the best round, number "
                f"{best.number}, in which {' and '.join(faults)}."
            )
            return " ".join(filter(None, parts))
        if "mark_up" in text and figures["mark_up"].value <= _HIGHEST_MARK_UP:
            error = f" ± {text['mark_up_error']}" if "mark_up_error" in text else ""
            parts.append(f"Its mark-up is {text['mark_up']}{error}.")
        parts.append(f"No agent was found to gain more than {text['regret']} by bidding otherwise.")
        if figures["regret_bound"].value > self._game.options.regret:
            parts.append(f"A gain of up to {text['regret_bound']} could not be ruled out.")
        return " ".join(filter(None, parts))

    def _figures(self) -> dict[str, Figure]:
        best, game = self._best, self._game
        own, least = best.operation.figures(), self._least_cost.figures()
        costs = (float(each.path_costs.mean()) for each in (best.operation, self._least_cost))
        figures = self._range.figures() | {
            "mean_price": own["mean_price"],
            "least_cost_price": replace(least["mean_price"], label="Mean price at least cost"),
            **self._mark_up(),
            "regret": Figure("Largest regret", float(best.regrets.max()), "%", True),
            "objective": Figure("Cost of running the system", next(costs), MONEY),
            "least_cost": Figure("The same at least cost", next(costs), MONEY),
        }
        if best.gains_at_most is not None:
            most = float(best.shares(best.gains_at_most).max())
            figures["regret_bound"] = Figure("Most regret that the bounds allow", most, "%")
        if game.makers:
            after, before = (
                owner_profits(game, o)[game.makers].sum()
                for o in (best.operation, self._least_cost)
            )
            figures["profit"] = Figure("Price makers' profit", after, MONEY)
            figures["least_cost_profit"] = Figure("Their profit at least cost", before, MONEY)
        if best.released.any() or best.water_mismatch:
            label = "Mismatch of water passed between owners"
            figures["water_mismatch"] = Figure(label, best.water_mismatch, "%")
        figures["rounds"] = Figure("Rounds", self._search.rounds[-1].number)
        return figures | {n: replace(f, headline=False) for n, f in own.items() if n not in figures}

    def _mark_up(self) -> dict[str, Figure]:
        """Its error adds that of least cost's training to the 95 % margin over the scenarios."""
        prices, fair = self._best.operation.mean_prices, self._least_cost.mean_prices
        if (base := float(fair.mean())) <= 0:
            return {}
        ratio = float(prices.mean()) / base
        figures = {"mark_up": Figure("Mark-up on least cost", ratio - 1, "%", True)}
        if not self._least_cost.data.is_known:
            error = Estimate.of(prices - ratio * fair).margin + ratio * self._baseline.price_error
            figures["mark_up_error"] = Figure("Its error, either way", error / base, "%")
        return figures

    def _comparison(self) -> dict[str, Sheet]:
        game, best = self._game, self._best
        accounts, sides = owners_table(best.operation), (best.operation, self._least_cost)
        labels = {
            "owner": [agent.name for agent in game.agents],
            "role": ["Price maker" if agent.is_maker else "Price taker" for agent in game.agents],
        }
        at_most = np.nan if best.gains_at_most is None else best.shares(best.gains_at_most)
        table = tidy(
            {"owner": labels},
            profit=(owner_profits(game, best.operation), MONEY),
            least_cost_profit=(owner_profits(game, self._least_cost), MONEY),
            could_gain=(best.gains, MONEY),
            regret=(best.regrets, "%"),
            regret_bound=(at_most, "%"),
        )
        prices = {
            n: (stage_prices(o).mean(axis=0), PRICE) for n, o in zip(_SIDES, sides, strict=True)
        }
        sheets = {
            "agents": Sheet("Agents", table),
            "prices": Sheet("Price against least cost", tidy({"stage": self._shown}, **prices)),
        }
        keys = ["stage", "time", "owner"]
        both = accounts.frame.merge(owners_table(self._least_cost).frame, on=keys)
        for name, column in (("generation", "generation_mwh"), ("revenue", "revenue")):
            frame = both[[*keys, f"{column}_x", f"{column}_y"]].set_axis([*keys, *_SIDES], axis=1)
            units = dict.fromkeys(_SIDES, accounts.units[column])
            sheets[name] = Sheet(f"{name.capitalize()} against least cost", Table(frame, units))
        return sheets | {"owners": Sheet("Owners", accounts)}

    def _by_area(self) -> dict[str, Sheet]:
        operation, shown = self._best.operation, self._shown
        if len(operation.areas) == 1:
            return {}
        prices = {
            name: (each.stage_price[:, : len(shown)].mean(axis=0), PRICE)
            for name, each in zip(_SIDES, (operation, self._least_cost), strict=True)
        }
        table = tidy({"stage": shown, "area": operation.areas}, **prices)
        sheets = {"area_prices": Sheet("Price by area against least cost", table)}
        return sheets | AreaReport(operation).exchanges()

    def _notes(self) -> Iterator[str]:
        best, agents = self._best, self._game.agents
        count = len(best.played.price)
        over = f", as a mean over the {count} scenarios" * (count > 1)
        if best.is_checked:
            yield (
                "Regret is what an agent gains by its best response to the others' final bids, on "
                f"its exact revenue{over}."
            )
        else:
            yield f"Regret is the rounds' own estimate{over}: there was no final check."
        if not self._least_cost.data.is_known:
            yield (
                "The mark-up's error is its 95 % margin over the scenarios, and the training error "
                "of the least-cost price. More scenarios narrow the first."
            )
        if spread := some(a.name for a in agents if a.is_maker and a.seller.is_spread):
            yield (
                f"Price makers with plants in several areas ({spread}) plan on a revenue curve for "
                "each zone of areas with no congestion between them. Their regret is measured in "
                "the true clearing, where each area is also tried alone. It has no bound."
            )
        if best.released.any():
            yield (
                "Owners share a river. Each takes what the others release as inflow, and "
                "none plans on what its own releases do downstream."
            )
        if best.undelivered > _NOTABLE:
            amount = format_quantity(best.played.undelivered.sum(axis=1).mean(), "MWh", "")
            yield f"{WARNING}the agents' plants miss what their bids sold or bought by {amount}."
        yield from clearing_notes(best.operation)
        yield from best.operation.notes()
