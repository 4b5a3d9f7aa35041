"""The days of a back-test: what was known on the morning of each bid, and what then happened."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.units import HM3_PER_M3S_HOUR
from hydroapp.market.exchange import Rules
from hydroapp.network.topology import node_names
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.data.end_value import SourceCuts
from hydroapp.studies.day_ahead.data.forecast_series import ForecastSeries
from hydroapp.studies.day_ahead.data.forecasts import forecast_table, price_areas, price_table
from hydroapp.studies.day_ahead.data.history import (
    DAY,
    INFLOW_HISTORIES,
    PRICE_HISTORIES,
    MarketHistory,
)
from hydroapp.studies.day_ahead.data.past_errors import OLDEST_DAYS, days_needed
from hydroapp.studies.day_ahead.data.timeline import Timeline
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.studies.end_cuts import SourceStage
from hydroapp.studies.findings import PRICE
from hydroapp.tables.project import Project, get_table, put_table
from hydroapp.tables.schema import SERIES, TIME
from hydroapp.tables.table import Table, blank_table, typed
from hydroapp.tables.times import seconds

FORESEEN = (
    "price_forecast",
    "inflow_forecast",
    "past_forecasts",
    *PRICE_HISTORIES,
    *INFLOW_HISTORIES,
)
"""Every series that could tell of the future."""
NAIVE, RECENT, NO_INFLOW = "naive forecast", "recent inflow", "none"


@dataclass(frozen=True, eq=False)
class Morning:
    """The series that a bid may be made from, and where its forecasts come from."""

    tables: dict[str, Table]
    price_source: str
    inflow_source: str


@dataclass(frozen=True, eq=False)
class Mornings:
    """Days are counted from 0. The bid for a day is made on the morning of the day before."""

    project: Project
    options: DayAheadOptions
    earlier: Mapping[str, Table]
    """The tables of the study whose cuts value the water."""

    def date(self, day: int) -> date:
        assert self.options.backtest_from is not None
        return self.options.backtest_from.date() + timedelta(days=day)

    def start(self, day: int) -> pd.Timestamp:
        return self._rules.day_edges(self.date(day))[0].tz_convert(self.project.timezone)

    def edges(self, first: int, end: int) -> Floats:
        """Of the stages from one day's start to another's, in seconds."""
        step = 3600 * self.own.step_hours
        return np.arange(self.start(first).timestamp(), self.start(end).timestamp() + 1, step)

    @cached_property
    def own(self) -> Timeline:
        """The study's, as it stands."""
        return Timeline.of(self.project, self.options)

    @cached_property
    def prices(self) -> MarketHistory:
        return MarketHistory.of_prices(self.project, price_areas(self.project), self.own.horizon)

    @cached_property
    def inflows(self) -> MarketHistory:
        return MarketHistory.of_inflows(self.project, node_names(self.project), self.own.horizon)

    @cached_property
    def first_state(self) -> Project:
        """The river as the back-test finds it, with no series that tells of prices or inflows."""
        return with_tables(self.project, {name: blank_table(SERIES[name]) for name in FORESEEN})

    def options_for(self, day: int, first: int) -> DayAheadOptions:
        """A plan from the start of day `first`, that sees as far past `day` as the study does."""
        beyond = len(self.own.horizon) - int(self.own.stages[self.own.bid.stop])
        changes = {
            "start": self.start(first).to_pydatetime(),
            "stages": len(self.edges(first, day + 1)) - 1 + beyond,
            "bid_day": datetime.combine(self.date(day), time()),
        }
        single = {"backtest_from": None, "worth": "none", "held_out": 0}
        return self.options.model_copy(update=changes | single)

    def bid_options(self, day: int) -> DayAheadOptions:
        """The first bid starts on its own day, for nothing was sold for the day before."""
        return self.options_for(day, max(day - 1, 0))

    def case(self, project: Project, options: DayAheadOptions) -> DayAheadCase:
        """With the cuts of the stage in which its horizon ends."""
        cuts = None
        if source := SourceStage.of(project, options.water_values, options.horizon(project)):
            cuts = SourceCuts.of(source.cuts(self.earlier).frame, source, node_names(project))
        return DayAheadCase.of(project, options, cuts)

    def morning(self, day: int) -> Morning:
        """Prices are known until the day begins, and inflows until the day before does."""
        tables, price_source = self._known_prices(day)
        name, eve = forecast_table(self.project), self.start(day - 1).timestamp()
        if self._may_use(name, get_table(self.project, name).value_columns, day):
            return Morning(tables | {name: get_table(self.project, name)}, price_source, name)
        known, edges = self.inflows.until(eve), self.edges(day - OLDEST_DAYS + 1, day - 1)
        recent = inflow_series(edges, known.names, known.means(edges[:-1], edges[1:]))
        source = RECENT if recent.value_columns else NO_INFLOW
        return Morning(tables | {"actual_inflows": recent}, price_source, source)

    def _known_prices(self, day: int) -> tuple[dict[str, Table], str]:
        areas, name = self.prices.names, price_table(self.project)
        edges = self.edges(day - days_needed(self.options.past_errors), day + 1)
        history = self.prices.until(self.start(day).timestamp())
        forecasts = self._past_forecasts.means(edges[:-1], edges[1:])
        tables = {
            "actual_prices": price_series(edges, areas, history.means(edges[:-1], edges[1:])),
            "past_forecasts": price_series(edges, areas, forecasts),
        }
        if self._may_use(name, areas, day):
            return tables | {name: get_table(self.project, name)}, name
        if np.isfinite(forecasts[edges[:-1] >= self.start(day).timestamp()]).all():
            return tables | {"price_forecast": tables["past_forecasts"]}, "past_forecasts"
        return tables, NAIVE

    def _may_use(self, name: str, columns: list[str], day: int) -> bool:
        """Whether the project's forecast covers a day, and was at hand on its morning.

        All that is known of its age is that the study's own bid could use it. A later bid can use
        it too, unless it begins so late that it may have been issued after that bid.
        """
        table = get_table(self.project, name)
        is_forecast = name.endswith("_forecast") or bool(table.scenarios)
        if not (is_forecast and len(table) and table.value_columns):
            return False
        if self.date(day) < self.own.bid_day:
            return False
        is_late = np.nanmin(seconds(table.frame[TIME])) > self.start(day).timestamp() - DAY / 2
        if is_late and self.date(day) > self.own.bid_day:
            return False
        timeline = Timeline.of(self.project, self.bid_options(day))
        rates = ForecastSeries(self.project, name, columns, timeline).read(weekly=False)[0]
        first = timeline.bid.start if name in ("prices", "price_forecast") else 0
        return bool(np.isfinite(rates[:, first:]).all())

    @cached_property
    def _past_forecasts(self) -> MarketHistory:
        areas = self.prices.names
        return MarketHistory.of_prices(self.project, areas, self.own.horizon, ["past_forecasts"])

    @cached_property
    def _rules(self) -> Rules:
        return Rules.of(self.project, self.options.exchange)


def with_tables(project: Project, tables: Mapping[str, Table]) -> Project:
    for name, table in tables.items():
        project = put_table(project, name, table)
    return project


def price_series(edges: Floats, areas: list[str], prices: Floats) -> Table:
    return _series(edges, dict(zip(areas, prices.T, strict=True)), PRICE)


def inflow_series(edges: Floats, nodes: list[str], inflows: Floats) -> Table:
    """From hm3 an hour. A node with no value gets no column."""
    flows = zip(nodes, inflows.T / HM3_PER_M3S_HOUR, strict=True)
    return _series(edges, {node: own for node, own in flows if np.isfinite(own).any()}, "m3/s")


def _series(edges: Floats, columns: dict[str, Floats], unit: str) -> Table:
    times = typed(pd.to_datetime(edges[:-1].astype(np.int64), unit="s", utc=True), "time")
    return Table(pd.DataFrame({TIME: times, **columns}), dict.fromkeys(columns, unit))
