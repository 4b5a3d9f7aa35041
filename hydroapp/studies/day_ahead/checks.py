"""What a day-ahead study needs."""

from collections.abc import Iterator

import numpy as np

from hydroapp.base.problems import Problem
from hydroapp.market.exchange import Rules
from hydroapp.network.topology import node_names
from hydroapp.studies import reads as parts
from hydroapp.studies.day_ahead.backtest import checks as backtest_checks
from hydroapp.studies.day_ahead.data.forecasts import Forecasts, tables_read
from hydroapp.studies.day_ahead.data.groups import groups_of
from hydroapp.studies.day_ahead.data.history import AVERAGED, MarketHistory
from hydroapp.studies.day_ahead.data.timeline import Timeline, periods_text, rates_of
from hydroapp.studies.day_ahead.data.watercourse import Watercourse, recorded_arcs
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.studies.end_cuts import SourceStage
from hydroapp.studies.left_out import some
from hydroapp.studies.reads import Reads, inputs
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.tables.times import seconds
from hydroapp.timeseries.horizon import STEP_HOURS

MOST_DECISIONS = 1_000_000
"""Periods times scenarios times units and plants."""
MOST_STAGES = 3_000


def reads(project: Project, options: DayAheadOptions) -> Reads:
    if options.backtest_from is not None:
        return backtest_checks.reads(project, options)
    found = parts.NETWORK - inputs("stations.spins_idle", "productivity")
    found |= inputs(*tables_read(project, options), "scenarios", "exchange")
    found |= inputs("committed_load", "past_turbined", "past_spilled", "past_bypassed", "past_flow")
    return found | (
        inputs("actual_prices", "actual_inflows") if options.worth == "actual" else found
    )


def check(project: Project, options: DayAheadOptions) -> Iterator[Problem]:
    if options.backtest_from is not None:
        yield from backtest_checks.check(project, options)
        return
    if not node_names(project):
        yield Problem("a day-ahead study needs a hydro plant", "hydro")
        return
    if options.stages > MOST_STAGES:
        yield Problem(f"a day-ahead study has at most {MOST_STAGES:,} stages", field="stages")
        return
    timeline, rules = Timeline.of(project, options), Rules.of(project, options.exchange)
    forecasts = Forecasts.of(project, options, timeline)
    water = Watercourse.of(project, timeline, forecasts.inflows.values)
    groups_of(project, options.bid_by, water.river)
    SourceStage.of(project, options.water_values, timeline.horizon)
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
    doubts = _doubts(project, options, timeline, water, forecasts)
    for field, message in (*doubts, *_unknown_past(project, timeline, water)):
        yield Problem(message, field=field, is_error=False)


def _against_rules(options: DayAheadOptions, rules: Rules) -> Iterator[Problem]:
    if not rules.shortest_period <= 60 * STEP_HOURS[options.step] <= rules.longest_period:
        span = f"{rules.shortest_period:g} to {rules.longest_period:g} minutes"
        yield Problem(f"{rules.name} takes periods of {span}", field="step")
    elif 60 * STEP_HOURS[options.step] % rules.shortest_period:
        message = f"is no whole number of {rules.name}'s {rules.shortest_period:g}-minute contracts"
        yield Problem(message, field="step")
    fixed = options.price_points if options.reduction == "beforehand" else []
    for field, prices in (("extreme_prices", options.extreme_prices), ("price_points", fixed)):
        if any(not rules.min_price <= price <= rules.max_price for price in prices):
            span = f"{rules.min_price:g} to {rules.max_price:g}"
            yield Problem(f"{rules.name} takes prices from {span}", field=field)
    if len(np.union1d(rules.allowed_prices(np.array(fixed)), rules.limits)) > rules.most_prices:
        message = f"{rules.name} takes {rules.most_prices} prices, with its limit prices"
        yield Problem(message, field="price_points")


def _partial_day(timeline: Timeline, rules: Rules) -> str:
    first, last = timeline.day_edges.tz_convert(timeline.horizon.timezone)
    return (
        f"the horizon covers only part of the bid day, so nothing is bid for "
        f"{periods_text(timeline.missing_numbers)}; on the project's clock, {rules.name}'s day "
        f"runs from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"
    )


def _doubts(
    project: Project,
    options: DayAheadOptions,
    timeline: Timeline,
    water: Watercourse,
    forecasts: Forecasts,
) -> Iterator[tuple[str, str]]:
    river, rules = water.river, Rules.of(project, options.exchange)
    if not timeline.covers_bid_day:
        yield "stages", _partial_day(timeline, rules)
    unset = np.isnan(values_of(project, "hydro", "end_value", np.nan))
    valued = {p for function in river.end_functions for p in function.nodes.tolist()}
    if options.water_values is None and (
        free := [
            river.names[p] for p in np.flatnonzero(unset) if river.stores[p] and p not in valued
        ]
    ):
        named = some(free)
        yield (
            "water_values",
            f"water left in {named} is worth nothing; give an end_value, or choose a study",
        )
    if options.worth == "actual":
        yield from _doubted_outcome(project, timeline, forecasts.areas)
    prices = forecasts.prices.values[:, timeline.bid]
    if prices.min() < rules.min_price or prices.max() > rules.max_price:
        yield "exchange", f"forecast prices beyond {rules.name}'s limits are taken to be at them"
    if project.currency != "EUR" and not len(get_table(project, "exchange")):
        yield (
            "exchange",
            f"{rules.name}'s price limits are in EUR, and are taken as {project.currency}",
        )


def _doubted_outcome(
    project: Project, timeline: Timeline, areas: list[str]
) -> Iterator[tuple[str, str]]:
    horizon, nodes = timeline.horizon, node_names(project)
    edges = seconds(horizon.edges)[timeline.bid.start : timeline.bid.stop + 1]
    if MarketHistory.of_prices(project, areas, horizon, ["actual_prices"]).varies_within(edges):
        yield "step", AVERAGED
    inflows = MarketHistory.of_inflows(project, nodes, horizon, ["actual_inflows"])
    is_missing = np.isfinite(inflows.ends) & np.isnan(inflows.means(edges[:-1], edges[1:])).any(0)
    if named := some(np.array(nodes)[is_missing].tolist()):
        message = f"actual_inflows does not cover the bid day for {named}"
        yield "worth", f"{message}, so there the forecast applies"


def _unknown_past(
    project: Project, timeline: Timeline, water: Watercourse
) -> Iterator[tuple[str, str]]:
    river, recorded = water.river, recorded_arcs(water.river)
    before = seconds(timeline.horizon.edges[:1]) + 3600 * water.past_edges[-2:]

    def unrecorded(table: str) -> str:
        arcs = (river.arcs[a] for a in recorded[table])
        slow = [arc.name for arc in arcs if arc.travel > 0 and arc.target is not None]
        past = rates_of(project, table, slow, timeline, before).sum(axis=0)
        return some(name for name, flow in zip(slow, past, strict=True) if np.isnan(flow))

    if named := unrecorded("past_turbined"):
        message = f"no water is under way from {named}, as past_turbined does not reach the start"
        yield "start", message
    if named := unrecorded("past_flow"):
        message = f"water under way in {named} is taken to be the least flow there"
        yield "start", f"{message}, as past_flow does not reach the start"
    for ramp, first, reason in (
        ("output_ramp", water.initial_output, "stations has no initial_output"),
        ("flow_ramp", water.initial_flow, "past_turbined does not reach the start"),
    ):
        ramped = (m for m in river.plants.values() if getattr(m, ramp).is_limited)
        if named := some(m.name for m in ramped if np.isnan(first[m.node])):
            yield "start", f"the first period is free of the ramping limits of {named}, as {reason}"
