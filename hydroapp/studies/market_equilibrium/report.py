"""An equilibrium beside least cost, and the rounds that led to it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hydroapp.base.units import MONEY
from hydroapp.solver.sddp.stopping import Stop
from hydroapp.studies.findings import (
    PRICE,
    Chart,
    Figure,
    Findings,
    Sheet,
    fan,
    format_quantity,
    stage_axis,
    tidy,
)
from hydroapp.studies.market_equilibrium.game import Game, Round
from hydroapp.studies.market_equilibrium.rounds import Judged
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.owners import owners_table
from hydroapp.tables.table import Table

_WHY = {
    Stop.GAP: "the final best responses found more to gain than the rounds had",
    Stop.ITERATIONS: "the limit on rounds was reached",
    Stop.TIME: "the time limit was reached",
    Stop.USER: "it was asked to stop",
}
_SIDES = ["equilibrium", "least_cost"]
_CHARTS = [
    Chart("Price", "prices", _SIDES, "step"),
    Chart("Profit by agent", "agents", ["profit", "least_cost_profit"], "bar", x="owner"),
    Chart("Generation by owner", "generation", _SIDES, "step", pick="owner"),
    Chart("Revenue by owner", "revenue", _SIDES, "step", pick="owner"),
]


class Report:
    def __init__(self, game: Game, least_cost: Operation, monitor: Monitor) -> None:
        self._game, self._least_cost, self._monitor = game, least_cost, monitor
        self._shown = game.setting.shown
        self._regrets: list[np.ndarray] = []
        self._prices = [self._mean_price(least_cost)]

    def watch(self, judged: Judged) -> None:
        self._regrets.append(judged.regrets)
        self._prices.append(self._mean_price(judged.operation))
        self._monitor.say(
            f"Round {judged.number}: regret {format_quantity(judged.regrets.max(), '%', '')}"
        )
        if self._monitor.is_watching:
            for name, sheet in self._progress(judged).items():
                self._monitor.show(name, sheet.table)

    def findings(self, best: Judged, stop: Stop) -> Findings:
        operation, figures = best.operation, self._figures(best)
        is_settled = best.gains_at_most is not None and best.distance <= self._game.options.regret
        text = {name: figure.text(self._game.setting.currency) for name, figure in figures.items()}
        worst = self._game.agents[best.regrets.argmax()].name
        rounds = f"{len(self._regrets) - 1} round{'s' * (len(self._regrets) != 2)}"
        summary = (
            f"The market settled after {rounds}: no agent was found to gain more than "
            f"{text['regret']} by bidding otherwise."
            if is_settled
            else f"The market had not settled after {rounds}, when {_WHY[stop]}. This is the best "
            f"round, number {best.number}, in which {worst} could still gain {text['regret']}."
        )
        if is_settled and figures["regret_bound"].value > self._game.options.regret:
            summary += f" A gain of up to {text['regret_bound']} could not be ruled out."
        summary += f" The mean price is {text['mean_price']}, against {text['least_cost_price']} "
        summary += "at least cost."
        charts = [
            c for c in operation.charts() if c.kind in ("stack", "fan") or c.table == "storage"
        ]
        sheets = self._comparison(best) | operation.sheets() | self._progress(best)
        if "price_fan" in sheets:
            prices = self._least_cost.stage_price[:, : len(self._shown), 0]
            sheets["least_cost_price_fan"] = Sheet(
                "Spread of price at least cost", fan({"stage": self._shown}, prices, PRICE)
            )
            charts[:2] = [
                replace(charts[1], title="Spread of price in equilibrium"),
                Chart("Spread of price at least cost", "least_cost_price_fan", ["mean"], "fan"),
                charts[0],
            ]
        status = Stop.GAP if is_settled else Stop.STALL if stop == Stop.GAP else stop
        return Findings(
            status.value, summary, figures, sheets, _CHARTS + charts, list(self._notes(best))
        )

    def _figures(self, best: Judged) -> dict[str, Figure]:
        own, least = best.operation.figures(), self._least_cost.figures()
        costs = (float(each.path_costs.mean()) for each in (best.operation, self._least_cost))
        figures = {
            "regret": Figure("Largest regret", float(best.regrets.max()), "%", True),
            "mean_price": own["mean_price"],
            "least_cost_price": replace(least["mean_price"], label="Mean price at least cost"),
            "objective": Figure("Cost of running the system", next(costs), MONEY, True),
            "least_cost": Figure("The same at least cost", next(costs), MONEY, True),
        }
        if best.gains_at_most is not None:
            figures["regret_bound"] = Figure(
                "Most regret that the bounds allow",
                float(best.shares(best.gains_at_most).max()),
                "%",
            )
        if any(makers := [agent.is_maker for agent in self._game.agents]):
            after, before = map(self._game.owner_profits, (best.operation, self._least_cost))
            figures["profit"] = Figure("Price makers' profit", after[makers].sum(), MONEY)
            figures["least_cost_profit"] = Figure(
                "Their profit at least cost", before[makers].sum(), MONEY
            )
        if best.released.any():
            figures["water_mismatch"] = Figure(
                "Mismatch of water passed between owners", best.water_mismatch, "%"
            )
        figures["rounds"] = Figure("Rounds", len(self._regrets) - 1)
        return figures | {n: replace(f, headline=False) for n, f in own.items() if n not in figures}

    def _comparison(self, best: Judged) -> dict[str, Sheet]:
        agents, accounts = self._game.agents, owners_table(best.operation)
        labels = {
            "owner": [agent.name for agent in agents],
            "role": ["Price maker" if agent.is_maker else "Price taker" for agent in agents],
        }
        table = tidy(
            {"owner": labels},
            profit=(self._game.owner_profits(best.operation), MONEY),
            least_cost_profit=(self._game.owner_profits(self._least_cost), MONEY),
            could_gain=(best.gains, MONEY),
            regret=(best.regrets, "%"),
            regret_bound=(
                np.nan if best.gains_at_most is None else best.shares(best.gains_at_most),
                "%",
            ),
        )
        prices = zip(_SIDES, (self._mean_price(best.operation), self._prices[0]), strict=True)
        sheets = {
            "agents": Sheet("Agents", table),
            "prices": Sheet(
                "Price against least cost",
                tidy({"stage": self._shown}, **{n: (p, PRICE) for n, p in prices}),
            ),
        }
        keys = ["stage", "time", "owner"]
        both = accounts.frame.merge(owners_table(self._least_cost).frame, on=keys)
        for name, column in (("generation", "generation_mwh"), ("revenue", "revenue")):
            frame = both[[*keys, f"{column}_x", f"{column}_y"]].set_axis([*keys, *_SIDES], axis=1)
            units = dict.fromkeys(_SIDES, accounts.units[column])
            sheets[name] = Sheet(f"{name.capitalize()} against least cost", Table(frame, units))
        return sheets | {"owners": Sheet("Owners", accounts)}

    def _progress(self, judged: Judged) -> dict[str, Sheet]:
        numbers, names = np.arange(len(self._regrets)), [agent.name for agent in self._game.agents]
        regrets = tidy({"round": numbers, "owner": names}, regret=(np.array(self._regrets), "%"))
        prices = tidy(
            {"round": numbers, "stage": self._shown},
            price=(np.array(self._prices[1:]), PRICE),
            least_cost=(self._prices[0], PRICE),
        )
        return {
            "rounds": Sheet("Regret by round", regrets),
            "round_prices": Sheet("Prices by round", prices, detail=True),
            "bids": Sheet("Bids", self._bids(judged.played), detail=True),
        }

    def _bids(self, played: Round) -> Table:
        """What each agent sells if the price reaches each of its steps."""
        grid, keys, steps = self._game.setting.grid, [], []
        for s, t, b, a in np.ndindex(played.sold[:, : len(self._shown)].shape):
            bid = played.bids[s][t][b][a]
            prices, volumes = bid.prices[bid.order].round(2), bid.tops
            if not len(prices):
                prices, volumes = np.append(bid.prices, 0.0)[:1], np.array([bid.must_run.sum()])
            last = np.append(prices[1:] != prices[:-1], True)
            keys.append((s, t, b, a, last.sum()))
            steps.append(np.column_stack([prices, volumes / grid.hours[t, b]])[last])
        *places, counts = np.array(keys).T
        scenario, stage, block, agent = np.repeat(places, counts, axis=1)
        price, volume = np.vstack(steps).T
        frame = {
            "scenario": scenario + 1,
            **{name: values[stage] for name, values in stage_axis(self._shown).items()},
            "owner": pd.Index([each.name for each in self._game.agents])[agent],
            "block": pd.Index(grid.blocks)[block],
            "price": price + 0.0,
            "volume_mw": volume,
        }
        return Table(pd.DataFrame(frame), {"price": PRICE, "volume_mw": "MW"})

    def _mean_price(self, operation: Operation) -> np.ndarray:
        return operation.stage_price[:, : len(self._shown), 0].mean(axis=0)

    def _notes(self, best: Judged) -> Iterator[str]:
        count = len(best.played.price)
        over = f", as a mean over the {count} scenarios" * (count > 1)
        if best.gains_at_most is None:
            yield f"Regret is the rounds' own estimate{over}: there was no final check."
        else:
            yield (
                "Regret is what an agent gains by a freshly trained best response to the others' "
                f"final bids, on its exact revenue{over}. The market may have other equilibria."
            )
        if best.released.any():
            yield (
                "Owners share a river. Each takes what the others released in the round before as "
                "inflow, and none plans on what its own releases do downstream."
            )
        yield from best.operation.notes()
