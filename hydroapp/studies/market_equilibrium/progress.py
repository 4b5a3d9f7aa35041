"""The rounds of a search and their bids as tables: live while it lasts, and in the result."""

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.studies.findings import PRICE, Sheet, stage_axis, tidy
from hydroapp.studies.market_equilibrium.data import MarketGame, Round
from hydroapp.studies.market_equilibrium.diagonalisation import Diagonalisation
from hydroapp.studies.market_equilibrium.multistart import start_names
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.operation import Operation
from hydroapp.tables.table import Table

_JOBS_NAMED = 3


class SearchProgress:
    """Shows the first start's rounds."""

    def __init__(self, game: MarketGame, least_cost: Operation, monitor: Monitor) -> None:
        self._game, self._least_cost, self._monitor = game, least_cost, monitor
        self._first, self._done = start_names(game)[0], dict[str, float]()

    def say(self, doing: list[str]) -> bool:
        more = f"; and {len(doing) - _JOBS_NAMED} more" * (len(doing) > _JOBS_NAMED)
        done = sum(self._done.values()) / len(start_names(self._game))
        self._monitor.say(f"Searching: {'; '.join(doing[:_JOBS_NAMED])}{more}", min(done, 1.0))
        return self._monitor.should_stop()

    def watch(self, search: Diagonalisation) -> None:
        self._done[search.name] = 0.9 if search.best.is_checked else 0.4 * (len(search.rounds) > 1)
        if self._monitor.is_watching and self._first.startswith(search.name):
            for name, sheet in round_sheets(
                search, self._least_cost, search.rounds[-1].played
            ).items():
                self._monitor.show(name, sheet.table)


def stage_prices(operation: Operation) -> Floats:
    """[path, shown stage]: the mean over its hours of the areas' prices, weighted by demand."""
    hours, shown = operation.data.grid.hours, len(operation.data.shown)
    return ((operation.system_price * hours).sum(axis=2) / hours.sum(axis=1))[:, :shown]


def round_sheets(
    search: Diagonalisation, least_cost: Operation, bidding: Round
) -> dict[str, Sheet]:
    game, rounds = search.venue.game, [each for each in search.rounds if each.responses]
    numbers, names = [each.number for each in rounds], [agent.name for agent in game.agents]
    regrets = np.array([each.regrets for each in rounds])
    prices = tidy(
        {"round": numbers, "stage": game.data.shown},
        price=(np.array([stage_prices(each.operation).mean(axis=0) for each in rounds]), PRICE),
        least_cost=(stage_prices(least_cost).mean(axis=0), PRICE),
    )
    return {
        "rounds": Sheet(
            "Regret by round", tidy({"round": numbers, "owner": names}, regret=(regrets, "%"))
        ),
        "round_prices": Sheet("Prices by round", prices, detail=True),
        "bids": Sheet("Bids", _bids(game, bidding), detail=True),
    }


def _bids(game: MarketGame, played: Round) -> Table:
    """What each agent sells if the price reaches each of its steps. Purchases are negative."""
    grid, shown, keys, steps = game.data.grid, game.data.shown, [], []
    for s, t, b, a in np.ndindex(len(played.bids), len(shown), len(grid.blocks), len(game.agents)):
        for area, bid in zip(game.agents[a].seller.areas, played.bids[s][t][b][a], strict=True):
            prices, volumes, least = bid.prices[bid.order].round(2), bid.tops, bid.must_run.sum()
            if not len(prices):
                prices, volumes = np.zeros(1), np.array([least])
            elif least < 0:
                prices, volumes = np.r_[min(prices[0] - 0.01, 0), prices], np.r_[least, volumes]
            last = np.append(prices[1:] != prices[:-1], True)
            keys.append((s, t, b, a, area, last.sum()))
            steps.append(np.column_stack([prices, volumes / grid.hours[t, b]])[last])
    *places, counts = np.array(keys).T
    scenario, stage, block, agent, areas = np.repeat(places, counts, axis=1)
    price, volume = np.vstack(steps).T
    frame = {
        "scenario": scenario + 1,
        **{name: values[stage] for name, values in stage_axis(shown).items()},
        "owner": pd.Index([each.name for each in game.agents])[agent],
        "block": pd.Index(grid.blocks)[block],
        **({"area": pd.Index(grid.areas)[areas]} if len(grid.areas) > 1 else {}),
        "price": price + 0.0,
        "volume_mw": volume,
    }
    return Table(pd.DataFrame(frame), {"price": PRICE, "volume_mw": "MW"})
