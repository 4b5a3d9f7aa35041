"""From one day to the next: the state that a plan leaves, and the power that an auction sold.

A case is made from a project under its study's variant. The state may be written to the project
with that variant or without it, since no variant scales it; but see `reset_by_variant`.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.units import HM3_PER_M3S_HOUR
from hydroapp.editing.cells import with_cells, with_rows
from hydroapp.editing.variants import changes_of
from hydroapp.network.arcs import Arc, Machine
from hydroapp.network.levels import gauges_of
from hydroapp.network.machines import BATTERY_MWH
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.data.timeline import arrival_shares
from hydroapp.studies.day_ahead.data.watercourse import Operated, Watercourse, recorded_arcs
from hydroapp.tables.project import Project, get_table, names_of, put_table, values_of
from hydroapp.tables.schema import RECORDS, SERIES, TIME
from hydroapp.tables.table import Table, blank_table, typed
from hydroapp.tables.times import seconds
from hydroapp.timeseries.series import Series

_DECIMALS = 6
"""Of a hm3, a MW or a m3/s: what lies beyond is the solver's noise."""


def carried_over(project: Project, case: DayAheadCase, operated: Operated) -> Project:
    """The project's tables as they stand after the plan's first periods. Its studies stay."""
    edges = case.timeline.edges[: operated.storage.shape[1] + 1]
    water = case.water.since(edges, operated)
    river = water.river
    stored = {
        name: storage
        for name, storage, stores in zip(
            river.names, river.initial_storage, river.stores & ~river.is_battery, strict=True
        )
        if stores
    }
    project = with_storages(project, stored)
    project = _with_values(project, "hydro", "current_inflow", dict.fromkeys(river.names, np.nan))
    charges = {
        river.names[p]: river.initial_storage[p] * BATTERY_MWH
        for p in np.flatnonzero(river.is_battery)
    }
    project = _with_values(project, "batteries", "initial_energy", charges, most="energy")
    project = _with_units(_with_stations(project, water), water, operated)
    return _with_past_flows(project, case, water)


def with_storages(project: Project, storages: Mapping[str, float]) -> Project:
    """With these reservoirs' initial storages, which are given in hm3."""
    return _with_values(project, "hydro", "initial_storage", storages, "min_storage", "max_storage")


def with_sales(project: Project, case: DayAheadCase, sold: Floats) -> Project:
    """With `sold`, in MW by [group, bid period], added to the committed load.

    A group's plants share it by their size. Load from before the case's start is dropped.
    """
    timeline, river = case.timeline, case.water.river
    sizes = np.maximum(river.generating_capacity, river.pumping_capacity).mean(axis=0)
    sales: dict[str, Floats] = {}
    for group, volumes in zip(case.groups, sold, strict=True):
        if plants := [p for p in group.plants if not river.is_battery[p]]:
            weights = sizes[plants] if sizes[plants].any() else np.ones(len(plants))
            # Running totals are rounded, so that the shares add up to what was sold.
            totals = np.outer(np.cumsum(weights)[:-1] / weights.sum(), volumes).round(2)
            shares = np.diff(np.vstack([totals, volumes]), axis=0, prepend=0)
            sales |= {river.names[p]: share for p, share in zip(plants, shares, strict=True)}
    start = seconds(timeline.horizon.edges[:1])[0]
    bid = start + 3600 * timeline.edges[timeline.bid.start : timeline.bid.stop + 1]
    times, loads = _committed(project, case, bid[0], bid[-1])
    rows = np.flatnonzero((times >= bid[0]) & (times < bid[-1]))
    periods = np.searchsorted(bid, times[rows], side="right") - 1
    for name, share in sales.items():
        load = loads.setdefault(name, np.full(len(times), np.nan))
        load[rows] = np.nan_to_num(load[rows]) + share[periods]
    return _with_series(project, "committed_load", times, loads, "MW")


def without_committed_load(case: DayAheadCase) -> list[str]:
    """The groups of batteries alone, for which `committed_load` has no column."""
    is_battery = case.water.river.is_battery
    return [group.name for group in case.groups if is_battery[group.plants].all()]


def reset_by_variant(project: Project, variant: str | None) -> list[str]:
    """The reservoirs that start at the variant's filling, whatever has been carried over."""
    changes = changes_of(project, variant) if variant else ()
    fillings = [change.names for change in changes if change.kind == "initial filling"]
    return [
        name for name in gauges_of(project) if any(name in names or not names for names in fillings)
    ]


def _committed(
    project: Project, case: DayAheadCase, first: float, end: float
) -> tuple[Floats, dict[str, Floats]]:
    """The load so far in MW, on even steps that also cover the instants from `first` to `end`."""
    horizon, step = case.timeline.horizon, 3600 * case.timeline.step_hours
    if not len(get_table(project, "committed_load")):
        return np.arange(first, end, step), {}
    series, start = Series.of(project, "committed_load", horizon), seconds(horizon.edges[:1])[0]
    if (kept := series.ends > start).any():
        edges = np.maximum(np.r_[series.starts[kept], series.ends[kept]], start)
        step = max(float(np.gcd.reduce(np.r_[edges - start, step].astype(np.int64))), 60.0)
        first, end = min(first, start + (edges[0] - start) // step * step), max(end, edges[-1])
    times = np.arange(first, end, step)
    rates, covered = series.integrate(times, times + step)
    return times, dict(zip(series.names, np.where(covered > 0, rates, np.nan).T, strict=True))


def _with_stations(project: Project, water: Watercourse) -> Project:
    """Ponds, and the output to ramp from. A plant that needs a row for them gets one."""
    river, table = water.river, get_table(project, "stations")
    listed = table.texts("plant")
    has_output = dict(zip(listed, np.isfinite(table.numbers("initial_output")), strict=True))
    held = river.initial_storage - river.min_storage
    ponds = {river.names[p]: held[p] for p in np.flatnonzero(river.pond)}
    outputs = {
        river.names[p]: water.initial_output[p]
        for p, plant in river.plants.items()
        if plant.output_ramp.is_limited or has_output.get(river.names[p])
    }
    unlisted = set(names_of(project, "hydro")) - set(listed)
    if new := [{"plant": name} for name in ponds if name in unlisted]:
        project = put_table(project, "stations", with_rows(table, len(table), new))
    sizes = dict(zip(river.names, river.pond, strict=True))
    project = _with_values(project, "stations", "initial_pond", ponds, most=sizes)
    return _with_values(project, "stations", "initial_output", outputs)


def _with_units(project: Project, water: Watercourse, operated: Operated) -> Project:
    table, river = get_table(project, "hydro_units"), water.river
    is_flowing = dict(zip(river.arcs, operated.flows[:, -1] > 1e-9, strict=True))
    units = {(river.names[m.node], unit.name): (unit, is_flowing[m]) for m, unit in water.units}
    cells, hours = dict[tuple[int, str], str](), dict[str, float]()
    for row, (plant, name) in enumerate(
        zip(table.texts("plant"), table.texts("name"), strict=True)
    ):
        cells[row, "running"], hours[name] = "no", np.nan
        if (plant, name) in units:
            unit, flows = units[plant, name]
            if unit.is_running if unit.is_committed else flows:
                cells[row, "running"] = "yes"
            if (unit.min_up or unit.min_down) and unit.hours_in_state < np.inf:
                hours[name] = unit.hours_in_state
    project = put_table(project, "hydro_units", with_cells(table, cells))
    return _with_values(project, "hydro_units", "hours_in_state", hours)


def _with_past_flows(project: Project, case: DayAheadCase, water: Watercourse) -> Project:
    """As far back as water is still under way, and the last flow of turbines that ramp."""
    river, step, now = water.river, case.timeline.step_hours, water.past_edges[-1]
    start = seconds(case.timeline.horizon.edges[:1])[0]
    for name, recorded in recorded_arcs(river).items():
        project = put_table(project, name, blank_table(SERIES[name]))
        if arcs := [a for a in recorded if _has_memory(river.arcs[a])]:
            travel = max(river.arcs[a].travel for a in arcs)
            # Two rows at least, since a lone row does not say how long it lasts.
            edges = now + step * np.arange(-max(np.ceil(travel / step), 2), 1)
            edges = edges[edges >= water.past_edges[0]]
            volumes = arrival_shares(water.past_edges, edges, 0.0)[:-1] @ water.past[:, arcs]
            flows = volumes.clip(0).T / step / HM3_PER_M3S_HOUR
            columns = {river.arcs[a].name: flow for a, flow in zip(arcs, flows, strict=True)}
            project = _with_series(project, name, start + 3600 * edges[:-1], columns, "m3/s")
    return project


def _has_memory(arc: Arc) -> bool:
    is_slow = arc.travel > 0 and arc.target is not None
    return is_slow or (isinstance(arc, Machine) and arc.flow_ramp.is_limited)


def _with_series(
    project: Project, name: str, times: Floats, columns: Mapping[str, Floats], unit: str
) -> Project:
    """Only for what the project still has: a plant may have been deleted since the plan."""
    known = set(names_of(project, SERIES[name].columns_of))
    if not (values := {c: v.round(_DECIMALS) + 0.0 for c, v in columns.items() if c in known}):
        return project
    instants = typed(pd.to_datetime(times.astype(np.int64), unit="s", utc=True), "time")
    frame = pd.DataFrame({TIME: instants, **values})
    return put_table(project, name, Table(frame, dict.fromkeys(values, unit)))


def _with_values(
    project: Project,
    name: str,
    column: str,
    values: Mapping[str, float],
    least: str | None = None,
    most: str | Mapping[str, float] | None = None,
) -> Project:
    """Set cells, by their row's first text, from the model's unit and within limits."""
    table, quantity = get_table(project, name), RECORDS[name].column(column).quantity
    assert quantity is not None
    rows, factor = table.texts(table.columns[0]), quantity.units[table.units[column]]
    lows = values_of(project, name, least) if least else np.zeros(len(rows))
    highs = (
        values_of(project, name, most, np.inf)
        if isinstance(most, str)
        else np.array([(most or {}).get(row, np.inf) for row in rows])
    )
    cells = {}
    for row, key in enumerate(rows):
        if key in values:
            value = np.clip(np.round(values[key], _DECIMALS), lows[row], highs[row])
            cells[row, column] = float(f"{value / factor:.15g}") + 0.0
    return put_table(project, name, with_cells(table, cells))
