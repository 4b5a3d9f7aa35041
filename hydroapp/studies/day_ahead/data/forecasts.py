"""The scenarios of price and inflow, given or made from history, and what really happened."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import WARNING, InputError, Problem, suggest
from hydroapp.network.topology import node_kinds, node_names
from hydroapp.studies.day_ahead.data.forecast_series import ForecastSeries
from hydroapp.studies.day_ahead.data.history import DAY, PRICE_HISTORIES, MarketHistory
from hydroapp.studies.day_ahead.data.past_errors import OLDEST_DAYS, from_past_errors
from hydroapp.studies.day_ahead.data.timeline import Timeline, rates_of
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.studies.left_out import some
from hydroapp.tables.project import Project, get_table, put_table, values_of
from hydroapp.tables.times import clock_at, seconds
from hydroapp.uncertainty.inflows import probabilities
from hydroapp.uncertainty.prices import price_probabilities
from hydroapp.uncertainty.record import inflow_table

_NO_PRICES = "a forecast of prices is needed, here or in prices, or a history in actual_prices"


@dataclass(frozen=True, eq=False)
class ForecastPaths:
    names: list[str]
    chances: Floats
    values: Floats
    """[scenario, period, area or plant]: prices, or inflows in hm3 an hour."""

    def __len__(self) -> int:
        return len(self.names)

    def only(self, chosen: list[int] | range) -> "ForecastPaths":
        chances = self.chances[chosen]
        return ForecastPaths(
            [self.names[s] for s in chosen], chances / chances.sum(), self.values[chosen]
        )

    @property
    def mean(self) -> Floats:
        return np.tensordot(self.chances, self.values, 1)


@dataclass(frozen=True, eq=False)
class Forecasts:
    """If prices and inflows are paired, they are in the same order."""

    areas: list[str]
    prices: ForecastPaths
    inflows: ForecastPaths
    is_paired: bool
    held_out: tuple[ForecastPaths, ForecastPaths] | None
    """Prices that the planning does not see, and an inflow for each."""
    notes: list[str] = field(default_factory=list)
    """What was made or guessed."""

    @classmethod
    def of(cls, project: Project, options: DayAheadOptions, timeline: Timeline) -> "Forecasts":
        read = _prices(project, timeline, options.past_errors), _inflows(project, timeline)
        (prices, inflows), notes = (each.paths for each in read), read[0].notes + read[1].notes
        is_paired = options.paired and min(len(prices), len(inflows)) > 1
        if is_paired and read[0].is_made:
            is_paired = False
            notes.append("Scenarios from past errors are crossed with the inflows, not paired.")
        if is_paired:
            for name in sorted(set(prices.names) ^ set(inflows.names)):
                lacking = "inflows" if name in prices.names else "prices"
                message = f"scenarios are paired by name, and the {lacking} have no '{name}'"
                raise InputError(Problem(message, field="paired"))
            inflows = inflows.only([inflows.names.index(name) for name in prices.names])
            prices = replace(prices, chances=inflows.chances)
        likely = np.flatnonzero(prices.chances).tolist()
        if options.held_out >= len(likely):
            message = f"must leave some of the {len(likely)} price scenarios to plan on"
            raise InputError(Problem(message, field="held_out"))
        seen, unseen = np.split(likely, [len(likely) - options.held_out])
        held_out = None
        if options.held_out:
            wettest = np.argsort(inflows.values.sum(axis=(1, 2)), kind="stable")
            shares = (np.arange(len(unseen)) + 0.5) / len(unseen)
            spread = wettest[np.searchsorted(np.cumsum(inflows.chances[wettest]), shares)]
            partners = unseen if is_paired else spread
            held_out = prices.only(unseen.tolist()), inflows.only(partners.tolist())
        planned = seen if is_paired else np.flatnonzero(inflows.chances)
        prices, inflows = prices.only(seen.tolist()), inflows.only(planned.tolist())
        return cls(price_areas(project), prices, inflows, is_paired, held_out, notes)

    def outcomes(
        self, project: Project, timeline: Timeline, worth: str
    ) -> tuple[ForecastPaths, ForecastPaths]:
        """The prices to value a bid against, and an inflow for each."""
        if worth == "held-out":
            if self.held_out is None:
                message = "to value a bid on held-out prices, some must be held out"
                raise InputError(Problem(message, field="held_out"))
            return self.held_out
        edges, plants = seconds(timeline.horizon.edges), node_names(project)
        given = get_table(project, "actual_prices").value_columns
        areas = given if len(given) == len(self.areas) == 1 else self.areas
        prices = rates_of(project, "actual_prices", areas, timeline, edges)
        for stage, area in np.argwhere(np.isnan(prices[timeline.bid])):
            when = timeline.horizon.label(timeline.bid.start + stage)
            message = f"no value for {when}; the whole bid day is needed"
            raise InputError(Problem(message, "actual_prices", field=areas[area]))

        def or_mean(values: Floats, forecast: ForecastPaths) -> ForecastPaths:
            means = timeline.means(values)
            known = np.where(np.isnan(means), forecast.mean, means)
            return ForecastPaths(["Actual"], np.ones(1), known[None])

        inflows = rates_of(project, "actual_inflows", plants, timeline, edges)
        return or_mean(prices, self.prices), or_mean(inflows, self.inflows)


def tables_read(project: Project, options: DayAheadOptions) -> list[str]:
    """The series that the scenarios come from."""
    tables = [price_table(project), forecast_table(project)]
    with suppress(InputError):  # the study's checks report it
        timeline = Timeline.of(project, options)
        tables += _prices(project, timeline, options.past_errors).histories
        tables += _inflows(project, timeline).histories
    return list(dict.fromkeys(tables))


def price_table(project: Project) -> str:
    own = len(get_table(project, "price_forecast")) or not len(get_table(project, "prices"))
    return "price_forecast" if own else "prices"


def forecast_table(project: Project) -> str:
    return (
        "inflow_forecast" if len(get_table(project, "inflow_forecast")) else inflow_table(project)
    )


def price_areas(project: Project) -> list[str]:
    """The columns of the prices that some plant faces."""
    filled = [name for name in (price_table(project), *PRICE_HISTORIES) if _has(project, name)]
    if not filled:
        raise InputError(Problem(_NO_PRICES, "price_forecast"))
    if len(columns := get_table(project, filled[0]).value_columns) == 1:
        return columns
    used, is_plant = set(), [kind == "plant" for kind in node_kinds(project)]
    for name in ("hydro", "batteries"):
        plants = get_table(project, name)
        for row, (plant, area) in enumerate(
            zip(plants.texts("name"), plants.texts("area"), strict=True)
        ):
            if name == "hydro" and not is_plant[row]:
                continue
            if area not in columns:
                message = f"name one of the areas that have a price{suggest(area, columns)}"
                raise InputError(Problem(message, name, row + 1, "area", plant))
            used.add(area)
    return [area for area in columns if area in used] or columns[:1]


@dataclass(frozen=True, eq=False)
class _Read:
    paths: ForecastPaths
    notes: list[str]
    histories: list[str]
    """The series of the past that went into them."""
    is_made: bool = False


def _has(project: Project, name: str) -> bool:
    table = get_table(project, name)
    return bool(len(table) and table.value_columns)


def _prices(project: Project, timeline: Timeline, past_errors: int) -> _Read:
    name, areas, horizon = price_table(project), price_areas(project), timeline.horizon
    given, rates, notes = ForecastSeries(project, name, areas, timeline), None, list[str]()
    if _has(project, name):
        rates, notes = given.read(weekly=True)
        rates = rates if given.covers_bid_day(rates) else None
    history, edges = MarketHistory(areas, []), seconds(horizon.edges)
    if rates is None or np.isnan(rates).any() or (past_errors and len(rates) == 1):
        history = _price_history(project, timeline, areas)
    if rates is not None:  # the days before the bid day are known from their auctions
        rates = np.where(np.isnan(rates), history.means(edges[:-1], edges[1:]), rates)
        if np.isnan(rates).any():
            given.refuse_gaps()
    if past_errors and (rates is None or len(rates) == 1):
        earlier = MarketHistory.of_prices(project, areas, horizon, ["past_forecasts"])
        own = None if rates is None else rates[0]
        if made := from_past_errors(own, history, earlier, timeline, past_errors):
            if own is None and _has(project, name) and name not in history.tables:
                notes.append(f"{WARNING}{name} does not cover the bid day, and is not used.")
            chances = np.full(len(made.names), 1 / len(made.names))
            paths = ForecastPaths(made.names, chances, timeline.means(made.prices))
            return _Read(paths, notes + made.notes, made.tables, is_made=True)
    if rates is None:
        if _has(project, name):
            given.refuse_gaps()
        needs = f"a whole day among the {OLDEST_DAYS} before the bid day"
        message = f"{_NO_PRICES}. A history needs {needs if past_errors else 'past_errors above 0'}"
        raise InputError(Problem(message, "price_forecast"))
    names = get_table(project, name).scenarios or [""]
    paths = ForecastPaths(names, price_probabilities(project, name), timeline.means(rates))
    return _Read(paths, notes, history.tables)


def _price_history(project: Project, timeline: Timeline, areas: list[str]) -> MarketHistory:
    """What was known on the morning of the bid. Plain prices that go further are a forecast."""
    start = seconds(timeline.starts)[timeline.bid.start]
    whole = MarketHistory.of_prices(project, areas, timeline.horizon)
    # One that is kept by another clock may reach a few hours into the bid day.
    midday = start + 3600 * timeline.hours[timeline.bid].sum() / 2
    past = [s for s in whole.parts if s.table != "prices" or s.ends[-1] < midday]
    return MarketHistory(areas, past).until(start)


def _inflows(project: Project, timeline: Timeline) -> _Read:
    name, nodes = forecast_table(project), node_names(project)
    table, horizon = get_table(project, name), timeline.horizon
    given = ForecastSeries(project, name, table.value_columns, timeline)
    values, notes = np.zeros((len(table.stretches), len(horizon), len(nodes))), list[str]()
    if is_given := _has(project, name):
        gauged = [nodes.index(node) for node in table.value_columns]
        values[..., gauged], notes = given.read(weekly=False)
    names, histories = table.scenarios or [""], list[str]()
    chances = probabilities(put_table(project, "inflows", table)) if table.scenarios else np.ones(1)
    if not is_given or name == "inflow_record" or not given.covers_bid_day(values):
        history = MarketHistory.of_inflows(project, nodes, horizon).until(seconds(horizon.edges)[0])
        histories = history.tables
        if (recent := _recent_inflow(history, given)) is not None:
            values, names, chances = np.tile(recent[0], (1, len(horizon), 1)), [""], np.ones(1)
            notes = recent[1]
            if is_given and name not in histories:
                notes.append(f"{WARNING}{name} does not cover the bid day, and is not used.")
        elif history and not is_given:
            notes.append(f"{WARNING}there is no inflow forecast or recent inflow; none is assumed.")
    if np.isnan(values).any():
        given.refuse_gaps()
    current = values_of(project, "hydro", "current_inflow", np.nan)
    first = values[:, 0, : len(current)]
    first[:] = np.where(np.isnan(current), first, current)
    return _Read(ForecastPaths(names, chances, timeline.means(values)), notes, histories)


def _recent_inflow(
    history: MarketHistory, given: ForecastSeries
) -> tuple[Floats, list[str]] | None:
    """By node, with notes; None unless every gauged node has a recent value."""
    horizon, ends = given.timeline.horizon, history.ends
    start = seconds(horizon.edges)[0]
    is_gauged = np.isfinite(ends) | np.isin(history.names, given.columns)
    if not is_gauged.any() or start - ends[is_gauged].min() > OLDEST_DAYS * DAY:
        return None
    tables = " and ".join(history.tables)
    notes = [f"With no forecast, each inflow goes on as in its last 24 hours in {tables}."]
    if (is_old := is_gauged & (ends < start - 2 * DAY)).any():
        when = clock_at(ends[is_old], horizon.timezone).min()
        named = some(np.array(history.names)[is_old].tolist())
        notes.append(f"{WARNING}the inflow of {named} is known only until {when:%Y-%m-%d}.")
    return np.nan_to_num(history.latest()), notes
