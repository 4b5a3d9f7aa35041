"""The scenarios of price and inflow as the planner gave them, and what really happened."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.network.topology import node_kinds, node_names
from hydroapp.studies.day_ahead import DayAheadOptions
from hydroapp.studies.day_ahead.timeline import Timeline, rates_of
from hydroapp.tables.project import Project, get_table, put_table, values_of
from hydroapp.tables.schema import SCENARIO, SERIES, TIME
from hydroapp.tables.times import seconds
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import Series
from hydroapp.uncertainty.inflows import probabilities
from hydroapp.uncertainty.prices import price_probabilities
from hydroapp.uncertainty.record import inflow_table


@dataclass(frozen=True, eq=False)
class Paths:
    names: list[str]
    chances: Floats
    values: Floats
    """[scenario, period, area or plant]: prices, or inflows in hm3 an hour."""

    def __len__(self) -> int:
        return len(self.names)

    def only(self, chosen: list[int] | range) -> "Paths":
        chances = self.chances[chosen]
        return Paths([self.names[s] for s in chosen], chances / chances.sum(), self.values[chosen])

    @property
    def mean(self) -> Floats:
        return np.tensordot(self.chances, self.values, 1)


@dataclass(frozen=True, eq=False)
class Forecasts:
    """If prices and inflows are paired, they are in the same order."""

    areas: list[str]
    prices: Paths
    inflows: Paths
    is_paired: bool
    held_out: tuple[Paths, Paths] | None
    """Prices that the planning does not see, and an inflow for each."""

    @classmethod
    def of(cls, project: Project, options: DayAheadOptions, timeline: Timeline) -> "Forecasts":
        areas, prices = price_areas(project), _prices(project, timeline)
        inflows = _inflows(project, timeline)
        is_paired = options.paired and min(len(prices), len(inflows)) > 1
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
        return cls(
            areas, prices.only(seen.tolist()), inflows.only(planned.tolist()), is_paired, held_out
        )

    def outcomes(self, project: Project, timeline: Timeline, worth: str) -> tuple[Paths, Paths]:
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

        def or_mean(values: Floats, forecast: Paths) -> Paths:
            means = timeline.means(values)
            known = np.where(np.isnan(means), forecast.mean, means)
            return Paths(["Actual"], np.ones(1), known[None])

        inflows = rates_of(project, "actual_inflows", plants, timeline, edges)
        return or_mean(prices, self.prices), or_mean(inflows, self.inflows)


def price_table(project: Project) -> str:
    own = len(get_table(project, "price_forecast")) or not len(get_table(project, "prices"))
    return "price_forecast" if own else "prices"


def forecast_table(project: Project) -> str:
    return (
        "inflow_forecast" if len(get_table(project, "inflow_forecast")) else inflow_table(project)
    )


def price_areas(project: Project) -> list[str]:
    """The columns of the prices that some plant faces."""
    table = get_table(project, price_table(project))
    if not len(table) or not table.value_columns:
        message = "a forecast of prices is needed, here or in prices"
        raise InputError(Problem(message, "price_forecast"))
    if len(columns := table.value_columns) == 1:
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


def _prices(project: Project, timeline: Timeline) -> Paths:
    table = price_table(project)
    values = _rates(project, table, price_areas(project), timeline.horizon)
    names = get_table(project, table).scenarios or [""]
    return Paths(names, price_probabilities(project, table), timeline.means(values))


def _inflows(project: Project, timeline: Timeline) -> Paths:
    name = forecast_table(project)
    table, plants = get_table(project, name), node_names(project)
    values = np.zeros((len(table.stretches), len(timeline.horizon), len(plants)))
    if len(table) and table.value_columns:
        gauged = [plants.index(plant) for plant in table.value_columns]
        values[..., gauged] = _rates(project, name, table.value_columns, timeline.horizon)
    current = values_of(project, "hydro", "current_inflow", np.nan)
    first = values[:, 0, : len(current)]
    first[:] = np.where(np.isnan(current), first, current)
    chances = probabilities(put_table(project, "inflows", table)) if table.scenarios else np.ones(1)
    return Paths(table.scenarios or [""], chances, timeline.means(values))


def _rates(project: Project, name: str, columns: list[str], horizon: Horizon) -> Floats:
    """[scenario, stage, column]. Raises where a value is missing."""
    table = get_table(project, name)
    chosen = [table.value_columns.index(column) for column in columns]

    def read(scenario: str | None) -> Series:
        series = Series.of(project, name, horizon, scenario)
        rates, is_amount = series.rates[:, chosen], series.is_amount[chosen]
        return replace(series, names=columns, rates=rates, is_amount=is_amount)

    first, count = read(table.stretches[0]), len(table.stretches)
    if count > 1 and len(table) == count * len(first.starts) and not first.is_amount.any():
        # An ensemble on the same times is resampled as one wide series, which is much faster.
        times = seconds(table.frame[TIME])
        rows = np.lexsort((times, pd.factorize(table.frame[SCENARIO])[0])).reshape(count, -1)
        if (times[rows] == first.starts).all():
            factors = [SERIES[name].quantity.units[table.units[column]] for column in columns]
            rates = np.hstack(list(table.frame[columns].to_numpy(float)[rows] * factors))
            edges = seconds(horizon.edges)
            means = replace(first, names=columns * count, rates=rates).means(edges[:-1], edges[1:])
            if not np.isnan(means).any():
                return np.array(np.hsplit(means, count))
    return np.array([read(s).totals(horizon) for s in table.stretches]) / horizon.hours[:, None]
