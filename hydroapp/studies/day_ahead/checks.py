"""What a day-ahead study needs."""

from collections.abc import Iterator

import numpy as np

from hydroapp.base.problems import Problem
from hydroapp.market.exchange import Rules
from hydroapp.studies.day_ahead import DayAheadOptions
from hydroapp.studies.day_ahead.end_value import Source
from hydroapp.studies.day_ahead.forecasts import Forecasts
from hydroapp.studies.day_ahead.groups import groups_of
from hydroapp.studies.day_ahead.timeline import Timeline
from hydroapp.studies.day_ahead.watercourse import Watercourse, rates_of
from hydroapp.tables.project import Project, get_table, names_of, values_of
from hydroapp.tables.times import seconds
from hydroapp.timeseries.horizon import STEP_HOURS

MOST_DECISIONS = 1_000_000
"""Periods times scenarios times units and plants."""
MOST_STAGES = 3_000


def check(project: Project, options: DayAheadOptions) -> Iterator[Problem]:
    if not names_of(project, "hydro"):
        yield Problem("a day-ahead study needs a hydro plant", "hydro")
        return
    if options.stages > MOST_STAGES:
        yield Problem(f"a day-ahead study has at most {MOST_STAGES:,} stages", field="stages")
        return
    timeline, rules = Timeline.of(project, options), Rules.of(project, options.exchange)
    water, forecasts = Watercourse.of(project, timeline), Forecasts.of(project, options, timeline)
    groups_of(project, options.bid_by, water.units)
    Source.of(project, options)
    if options.worth != "none":
        forecasts.outcomes(project, timeline, options.worth)
    scenarios = min(options.scenarios, len(forecasts.prices) * len(forecasts.inflows))
    if (size := len(timeline) * scenarios * (len(water.units) + len(water.river))) > MOST_DECISIONS:
        message = (
            f"periods × scenarios × units and plants is {size:,}, and the limit is "
            f"{MOST_DECISIONS:,}; use fewer scenarios or stages, or longer later periods"
        )
        yield Problem(message, field="scenarios")
    yield from _against_rules(options, rules)
    for field, message in _doubts(project, options, timeline, water, forecasts):
        yield Problem(message, field=field, is_error=False)


def _against_rules(options: DayAheadOptions, rules: Rules) -> Iterator[Problem]:
    if not rules.shortest_period <= 60 * STEP_HOURS[options.step] <= rules.longest_period:
        span = f"{rules.shortest_period:g} to {rules.longest_period:g} minutes"
        yield Problem(f"{rules.name} takes periods of {span}", field="step")
    fixed = options.price_points if options.reduction == "beforehand" else []
    for field, prices in (("extreme_prices", options.extreme_prices), ("price_points", fixed)):
        if any(not rules.min_price <= price <= rules.max_price for price in prices):
            span = f"{rules.min_price:g} to {rules.max_price:g}"
            yield Problem(f"{rules.name} takes prices from {span}", field=field)
    if len(np.union1d(rules.allowed_prices(np.array(fixed)), rules.limits)) > rules.most_prices:
        message = f"{rules.name} takes {rules.most_prices} prices, with its limit prices"
        yield Problem(message, field="price_points")


def _doubts(
    project: Project,
    options: DayAheadOptions,
    timeline: Timeline,
    water: Watercourse,
    forecasts: Forecasts,
) -> Iterator[tuple[str, str]]:
    river, rules = water.river, Rules.of(project, options.exchange)
    if not timeline.covers_bid_day:
        yield "stages", "the horizon covers only part of the bid day"
    unset = np.isnan(values_of(project, "hydro", "end_value", np.nan))
    if options.water_values is None and (
        free := [river.names[p] for p in river.reservoirs if unset[p]]
    ):
        named = _some(free)
        yield (
            "water_values",
            f"water left in {named} is worth nothing; give an end_value, or choose a study",
        )
    if len(forecasts.prices) == 1 and not options.extreme_prices:
        yield "extreme_prices", "with one price scenario, the same volume is offered at every price"
    prices = forecasts.prices.values[:, timeline.bid]
    if prices.min() < rules.min_price or prices.max() > rules.max_price:
        yield "exchange", f"forecast prices beyond {rules.name}'s limits are taken to be at them"
    if project.currency != "EUR" and not len(get_table(project, "exchange")):
        yield (
            "exchange",
            f"Nord Pool's price limits are in EUR, and are taken as {project.currency}",
        )
    before = seconds(timeline.horizon.edges[:1]) + 3600 * water.past_edges[-2:]
    is_unknown = np.isnan(rates_of(project, "past_turbined", river.names, timeline, before)).any(
        axis=0
    )
    is_slow = (water.ways["turbined"].travel > 0) & [q is not None for q in river.turbine_target]
    if len(plants := np.flatnonzero(is_unknown & is_slow)):
        named = _some([river.names[p] for p in plants])
        yield (
            "start",
            f"no water is under way from {named}, as past_turbined does not reach the start",
        )


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + ", …" * (len(names) > 5)
