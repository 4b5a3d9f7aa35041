"""What a back-test needs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydroapp.base.problems import InputError, Problem
from hydroapp.network.topology import node_names
from hydroapp.studies import reads as parts
from hydroapp.studies.day_ahead.backtest.mornings import FORESEEN, NAIVE, Mornings, with_tables
from hydroapp.studies.day_ahead.data.forecasts import Forecasts, forecast_table, price_table
from hydroapp.studies.day_ahead.data.groups import groups_of
from hydroapp.studies.day_ahead.data.history import AVERAGED
from hydroapp.studies.day_ahead.data.timeline import Timeline
from hydroapp.studies.day_ahead.data.watercourse import Watercourse
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.studies.end_cuts import SourceStage
from hydroapp.studies.reads import Reads, inputs
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.times import clock_at
from hydroapp.timeseries.horizon import Horizon


def reads(project: Project, options: DayAheadOptions) -> Reads:
    plain = [name for name in FORESEEN if not get_table(project, name).scenarios]
    found = parts.NETWORK - inputs("stations.spins_idle", "productivity")
    found |= inputs(price_table(project), forecast_table(project), *plain, "scenarios", "exchange")
    past = inputs("past_turbined", "past_spilled", "past_bypassed", "past_flow")
    return found | past | inputs("committed_load")


def check(project: Project, options: DayAheadOptions) -> Iterator[Problem]:
    if not node_names(project):
        yield Problem("a day-ahead study needs a hydro plant", "hydro")
        return
    assert options.backtest_from is not None
    try:
        Horizon.of(options.backtest_from, "day", options.backtest_days)
    except InputError as error:
        yield replace(error.problems[0], field="backtest_from")
        return
    mornings, last = Mornings(project, options, {}), options.backtest_days - 1
    if problem := _missing_prices(mornings):
        yield problem
        return
    for day in range(options.backtest_days) if not options.past_errors else ():
        if mornings.morning(day).price_source == NAIVE:
            message = f"no forecast can be used for {mornings.date(day)}, so this must be above 0"
            yield Problem(message, field="past_errors")
            return
    yield from _first_morning(mornings)
    if mornings.prices.varies_within(mornings.edges(0, options.backtest_days)):
        yield Problem(AVERAGED, field="step", is_error=False)
    ends = mornings.options_for(last, last), mornings.options_for(0, 0)
    first_day = ends[1].model_copy(update={"stages": len(mornings.edges(0, 1)) - 1})
    for each in (*ends, first_day):
        SourceStage.of(project, options.water_values, each.horizon(project))


def _missing_prices(mornings: Mornings) -> Problem | None:
    edges, history = mornings.edges(0, mornings.options.backtest_days), mornings.prices
    if not len(missing := np.argwhere(np.isnan(history.means(edges[:-1], edges[1:])))):
        return None
    stage, area = missing[0]
    day = next(d for d in range(len(edges)) if mornings.start(d + 1).timestamp() > edges[stage])
    when = clock_at(edges[stage : stage + 1], mornings.project.timezone).iloc[0]
    message = (
        f"no value for {when:%Y-%m-%d %H:%M}, so the day {mornings.date(day)} cannot be cleared"
    )
    advice = f"or test {day} day{'s' * (day > 1)}" if day else "or choose another backtest_from"
    return Problem(
        f"{message}. Add its prices, {advice}", "actual_prices", field=history.names[area]
    )


def _first_morning(mornings: Mornings) -> Iterator[Problem]:
    """Each later one knows at least the prices of the day before."""
    morning, options = mornings.morning(0), mornings.bid_options(0)
    project = with_tables(mornings.first_state, morning.tables)
    timeline = Timeline.of(project, options)
    try:
        forecasts = Forecasts.of(project, options, timeline)
    except InputError as error:
        if morning.price_source != NAIVE or error.problems[0].table != "price_forecast":
            raise
        message = (
            f"nothing is known to bid for {mornings.date(0)} from: no forecast that was at hand on "
            f"{mornings.date(-1)}, and no recent day of prices. Add earlier prices to "
            "actual_prices, or begin a day later"
        )
        yield Problem(message, field="backtest_from")
        return
    water = Watercourse.of(project, timeline, forecasts.inflows.values)
    groups_of(project, options.bid_by, water.river)
