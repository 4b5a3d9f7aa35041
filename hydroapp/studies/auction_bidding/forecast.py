"""Price levels and their Markov chains, as the planner entered them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.grid.grid import Grid
from hydroapp.market.residual import deficit_stack, stack_of
from hydroapp.studies.auction_bidding.markets import AuctionMarket, TableRow, rows_of
from hydroapp.studies.auction_bidding.state_machine import SLACK
from hydroapp.tables.project import Project
from hydroapp.timeseries.horizon import Horizon

Curve = Callable[[Floats], Floats]
"""The price at which the market takes so many MW from the unit. It never rises."""
MOST_LEVELS = 100
_ROUNDING = 0.005
"""Probabilities may miss 100 % by this much."""

_Key = tuple[int, int | None]
"""A market and a stage, or None for every other stage."""
_Grouped = dict[_Key, list[TableRow]]


@dataclass(frozen=True, eq=False)
class Forecast:
    """One market in one stage. Its levels run from the lowest price to the highest."""

    levels: list[str]
    curves: list[Curve]
    transition: Floats
    """[level before, level]. One row if the level before does not matter."""

    def prices(self, volumes: Floats) -> Floats:
        """[level, volume]."""
        return np.array([curve(volumes) for curve in self.curves])


def flat(price: float) -> Curve:
    return lambda volumes: np.full(len(volumes), price)


class EnteredPrices:
    def __init__(
        self,
        project: Project,
        horizon: Horizon,
        auction: str,
        markets: list[AuctionMarket],
        unit: str,
    ) -> None:
        self._project, self._horizon, self._markets, self._unit = project, horizon, markets, unit
        self._levels, self._transitions = (
            self._grouped(rows_of(project, table, auction))
            for table in ("auction_levels", "auction_transitions")
        )
        self.markets = sorted({market for market, _ in self._levels})
        """The positions of those that have levels."""
        self.uses_stack = False
        self._read: dict[_Key, tuple[dict[str, list[TableRow]], Floats]] = {}
        self._matrices: dict[tuple[_Key, tuple[str, ...], tuple[str, ...]], Floats] = {}
        for (market, _), rows in self._transitions.items():
            before = max(market - 1, 0)
            if not {market, before} <= {*self.markets}:
                message = "a transition needs price levels for its market and the one before"
                raise rows[0].fault("market", message)

    def forecast(self, market: int, stage: int) -> Forecast:
        levels, chances = self._levels_in(market, stage)
        curves = [self._curve(rows, stage) for rows in levels.values()]
        key = _key(self._transitions, market, stage)
        if key not in self._transitions or market == stage == 0:
            return Forecast(list(levels), curves, chances[None])
        before, _ = self._levels_in(*((market - 1, stage) if market else (0, stage - 1)))
        if (pair := (key, (*before,), (*levels,))) not in self._matrices:
            self._matrices[pair] = _transition(self._transitions[key], [*before], [*levels])
        matrix = self._matrices[pair]
        return Forecast(list(levels), curves, np.where(np.isnan(matrix), chances, matrix))

    def _grouped(self, rows: Iterable[TableRow]) -> _Grouped:
        names = [market.name for market in self._markets]
        groups: _Grouped = {}
        for row in rows:
            if (name := row["market"] or names[0]) not in names:
                raise row.fault("market", f"the auction has no such market{suggest(name, names)}")
            groups.setdefault((names.index(name), row.stage()), []).append(row)
        return groups

    def _levels_in(self, market: int, stage: int) -> tuple[dict[str, list[TableRow]], Floats]:
        """Each level's rows, lowest first, and its probability."""
        key = _key(self._levels, market, stage)
        if key not in self._levels:
            message = f"'{self._markets[market].name}' has no price level for stage {stage + 1}"
            raise InputError(Problem(message, "auction_levels", field="stage"))
        if key not in self._read:
            levels = _in_order(self._levels[key])
            self._read[key] = levels, _chances(levels)
            if (row := self._levels[key][0])["demand"] is not None and market:
                raise row.fault("demand", "the thermal stack prices energy, not reserves")
        return self._read[key]

    def _curve(self, rows: list[TableRow], stage: int) -> Curve:
        if rows[0]["demand"] is None:
            return _through(rows)
        self.uses_stack = True
        demand = self._grid.demand[stage].sum() / self._horizon.hours[stage]
        return partial(self._stack_prices, stage, rows[0]["demand"] * demand)

    def _stack_prices(self, stage: int, demand: float, volumes: Floats) -> Floats:
        stack = stack_of(self._grid.offers, stage, 1.0) + deficit_stack(
            self._grid, stage, 0, demand
        )
        return np.minimum.accumulate([stack.price(max(demand - sold, 0)) for sold in volumes])

    @cached_property
    def _grid(self) -> Grid:
        """With every offer but the unit's."""
        grid = Grid.of(self._project, self._horizon).pooled().in_one_block()
        others = np.array([name != self._unit for name in grid.offers.names], dtype=bool)
        return replace(grid, offers=grid.offers.where(others))


def _key(groups: _Grouped, market: int, stage: int) -> _Key:
    return market, stage if (market, stage) in groups else None


def _in_order(rows: list[TableRow]) -> dict[str, list[TableRow]]:
    levels: dict[str, list[TableRow]] = {}
    for row in sorted(rows, key=lambda row: row["output"] or 0):
        if (row["price"] is None) == (row["demand"] is None):
            raise row.fault("price", "a level needs either a price or a demand")
        if (row["demand"] is None) != (rows[0]["demand"] is None):
            raise row.fault("demand", "a stage's levels must all have prices, or all demands")
        for earlier in levels.setdefault(row["level"], [])[-1:]:
            if row["price"] is None or (row["output"] or 0) == (earlier["output"] or 0):
                raise row.fault("level", "appears twice; a curve's points need different outputs")
            if row["price"] > earlier["price"]:
                raise row.fault("price", "a residual demand curve cannot rise with output")
        levels[row["level"]].append(row)
    if len(levels) > MOST_LEVELS:
        raise rows[-1].fault("level", f"a market can have {MOST_LEVELS} levels in a stage")
    if rows[0]["demand"] is not None:
        return dict(sorted(levels.items(), key=lambda level: level[1][0]["demand"]))
    outputs = np.unique([row["output"] or 0.0 for row in rows])
    prices = {name: _through(points)(outputs) for name, points in levels.items()}
    order = sorted(levels, key=lambda name: prices[name].sum())
    for low, high in pairwise(order):
        if (prices[low] > prices[high] + SLACK).any():
            message = f"the curves of '{low}' and '{high}' cross; one must lie above the other"
            raise levels[high][0].fault("price", message)
    return {name: levels[name] for name in order}


def _through(points: list[TableRow]) -> Curve:
    outputs, prices = [row["output"] or 0.0 for row in points], [row["price"] for row in points]
    return lambda volumes: np.interp(volumes, outputs, prices)


def _chances(levels: dict[str, list[TableRow]]) -> Floats:
    """Levels with no probability share what the others leave."""
    chances = np.full(len(levels), np.nan)
    for level, rows in enumerate(levels.values()):
        for row in (row for row in rows if row["probability"] is not None):
            if abs(row["probability"] - chances[level]) > 0:
                raise row.fault("probability", "another row gives this level another")
            chances[level] = row["probability"]
    blank = np.isnan(chances)
    chances[blank] = max(1 - np.nansum(chances), 0) / max(blank.sum(), 1)
    return _whole(chances, rows[0], "this market's levels")


def _transition(rows: list[TableRow], before: list[str], levels: list[str]) -> Floats:
    """NaN from a level that has no rows."""
    matrix = np.full((len(before), len(levels)), np.nan)
    for row in rows:
        for column, known in (("from", before), ("to", levels)):
            if row[column] not in known:
                raise row.fault(column, f"there is no such level{suggest(row[column], known)}")
        cell = before.index(row["from"]), levels.index(row["to"])
        if not np.isnan(matrix[cell]):
            raise row.fault("to", "an earlier row has the same transition")
        matrix[cell] = row["probability"]
    for name, row in {row["from"]: row for row in rows}.items():
        at = before.index(name)
        matrix[at] = _whole(np.nan_to_num(matrix[at]), row, f"the transitions from '{name}'")
    return matrix


def _whole(chances: Floats, row: TableRow, what: str) -> Floats:
    if abs(chances.sum() - 1) > _ROUNDING:
        raise row.fault("probability", f"{what} add up to {chances.sum() * 100:g} %, not 100 %")
    return chances / chances.sum()
