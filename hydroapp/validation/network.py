"""Checks of the river: its nodes, routes, machines and waterways."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import islice

import numpy as np

from hydroapp.base.arrays import Flags
from hydroapp.base.problems import InputError, Problem
from hydroapp.network.heads import heads_of
from hydroapp.network.productivity import highest_factors
from hydroapp.network.resolve import network_of
from hydroapp.network.simplify import at_productivity
from hydroapp.network.topology import (
    ArcKind,
    Route,
    describe_loop,
    find_loop,
    node_kinds,
    node_owners,
    routes_of,
)
from hydroapp.network.units import curve_points, listed_units, whole_plants
from hydroapp.tables.project import Project, get_table, names_of, values_of
from hydroapp.tables.schema import SERIES
from hydroapp.tables.schema import joint_limits as joint_schema
from hydroapp.tables.schema import river as river_schema
from hydroapp.timeseries.horizon import Horizon
from hydroapp.validation.cells import MOST_PER_CHECK, at_row, at_rows

NETWORK_TABLES = {spec.name for topic in (river_schema, joint_schema) for spec in topic.SPECS} | {
    "batteries"
}
_HIGHEST_HEAD = 5500.0
"""MWh/hm3. A head of 2,000 m, more than any plant has, gives 5,450."""
_SMALL_HOURS = 4
"""A reservoir that its turbines empty within so many hours is really a pond."""


def check(project: Project) -> Iterator[Problem]:
    routes = routes_of(project)
    yield from _loops(project, routes)
    yield from _storage(project)
    yield from _curves(project)
    yield from _pumps(project, routes)
    yield from _waterways(project)
    yield from _batteries(project)
    yield from _doubts(project, routes)
    yield from unused(project)


def check_machines(project: Project) -> Iterator[Problem]:
    """What shows only when the network is put together, from tables with no other error."""
    try:
        if len(get_table(project, "hydro_units")):
            listed_units(project, whole_plants(project, values_of(project, "hydro", "max_turbine")))
        yield from _steady_heads(project)
        yield from _free_energy(project)
    except InputError as error:
        yield from error.problems


def _steady_heads(project: Project) -> Iterator[Problem]:
    table, moves = get_table(project, "head_curves"), _stores(project)
    for name, head in heads_of(project).items():
        if np.ptp(head.shares) and not moves[head.node]:
            lowest = values_of(project, "hydro", "min_storage")[head.node]
            message = (
                "the plant has no reservoir, of its own or up a channel, so its head stays at "
                f"{head.at(lowest):.0%} of the rated head"
            )
            row = table.texts("plant").index(name)
            yield replace(at_row("head_curves", table, row, "plant", message), is_error=False)


def unused(project: Project) -> Iterator[Problem]:
    hydro, ways = get_table(project, "hydro"), get_table(project, "waterways")

    def is_given(table: str, column: str) -> Flags:
        frame, dated = (
            get_table(project, table).frame,
            get_table(project, column) if column in SERIES else None,
        )
        return (
            frame[column].notna() | frame["name"].isin(dated.value_columns if dated else [])
        ).to_numpy()

    has_pond = values_of(project, "hydro", "pond") > 0
    message = "is not used, since a reservoir can shift its water freely within a stage"
    yield from at_rows("hydro", hydro, has_pond & _stores(project), "pond", message, False)
    for name, table, field, needs in (
        ("hydro", hydro, "pump_energy", "max_pump"),
        ("hydro", hydro, "spill_penalty", "max_spill"),
        ("waterways", ways, "min_penalty", "min_flow"),
        ("waterways", ways, "max_penalty", "max_flow"),
    ):
        is_idle = is_given(name, field) & ~is_given(name, needs)
        yield from at_rows(name, table, is_idle, field, f"has no effect without {needs}", False)
    ceilings = get_table(project, "max_storage")
    lowest = values_of(project, "hydro", "min_storage")
    sizes = dict(
        zip(hydro.texts("name"), values_of(project, "hydro", "max_storage", lowest), strict=True)
    )
    for column in ceilings.value_columns:
        factor = SERIES["max_storage"].quantity.units.get(ceilings.units[column], np.nan)
        size = sizes.get(column, np.inf)
        message = f"is above the reservoir's max_storage, so {size:g} hm3 holds"
        is_above = ceilings.numbers(column) * factor > size * (1 + 1e-9)
        yield from islice(at_rows("max_storage", ceilings, is_above, column, message, False), 1)
    kinds = zip(hydro.texts("name"), node_kinds(project), strict=True)
    others = {name for name, kind in kinds if kind != "plant"}
    for name in ("max_turbine", "max_output", "max_pump", "productivity"):
        for column in sorted(others.intersection(get_table(project, name).value_columns)):
            yield Problem("is not used, since this is no plant", name, field=column, is_error=False)
    yield from _dated_productivity(project, others)


def _dated_productivity(project: Project, no_plants: set[str]) -> Iterator[Problem]:
    table, names = get_table(project, "productivity"), get_table(project, "hydro").texts("name")
    usual = dict(zip(names, values_of(project, "hydro", "productivity"), strict=True))
    for column in (name for name in table.value_columns if name not in no_plants):
        if usual.get(column, 1.0) <= 0:
            message = "is not used, since the plant's productivity in hydro is not above 0"
            yield Problem(message, "productivity", field=column, is_error=False)
        message = "must be above 0; for an outage, set max_turbine to 0"
        yield from islice(
            at_rows("productivity", table, table.numbers(column) == 0, column, message), 1
        )


def _stores(project: Project) -> Flags:
    lowest = values_of(project, "hydro", "min_storage")
    return values_of(project, "hydro", "max_storage", lowest) > lowest


def _loops(project: Project, routes: list[Route]) -> Iterator[Problem]:
    if loop := find_loop(routes):
        last = max(range(len(loop)), key=lambda i: (loop[i].table != "hydro", loop[i].row))
        route, loop = loop[last], loop[last:] + loop[:last]
        message = f"the river runs in a loop: {describe_loop(loop)}"
        yield at_row(route.table, get_table(project, route.table), route.row, route.field, message)


def _storage(project: Project) -> Iterator[Problem]:
    table = get_table(project, "hydro")
    lowest = values_of(project, "hydro", "min_storage")
    highest = values_of(project, "hydro", "max_storage", lowest)
    yield from at_rows("hydro", table, highest < lowest, "max_storage", "is below min_storage")
    for field in ("initial_storage", "end_storage"):
        level = values_of(project, "hydro", field, lowest)
        outside = (lowest <= highest) & ((level < lowest - 1e-9) | (level > highest + 1e-9))
        for row in np.flatnonzero(outside)[:MOST_PER_CHECK].tolist():
            span = f"{lowest[row]:g} to {highest[row]:g} hm3"
            message = f"{level[row]:g} hm3 is outside the storage range, {span}"
            yield at_row("hydro", table, row, field, message)
    kinds, stores = np.array(node_kinds(project), dtype=str), highest > lowest
    message = "a junction or an intake stores nothing; make it a reservoir, or give it a pond"
    yield from at_rows(
        "hydro", table, stores & np.isin(kinds, ["junction", "intake"]), "max_storage", message
    )
    message = "is no more than min_storage, so this reservoir holds nothing"
    yield from at_rows(
        "hydro", table, (kinds == "reservoir") & (highest == lowest), "max_storage", message, False
    )
    empty, full = (values_of(project, "hydro", f"surface_{end}") for end in ("empty", "full"))
    yield from at_rows("hydro", table, empty > full, "surface_full", "is less than surface_empty")
    is_dated = table.frame["name"].isin(get_table(project, "evaporation").value_columns).to_numpy()
    evaporates = (values_of(project, "hydro", "evaporation") != 0) | is_dated
    is_blank = np.isnan(table.numbers("surface_full"))
    yield from at_rows(
        "hydro", table, evaporates & is_blank, "surface_full", "evaporation needs a surface"
    )


def _curves(project: Project) -> Iterator[Problem]:
    table = get_table(project, "turbine_curves")
    for points in curve_points(project).values():
        reached, power, slope = 0.0, 0.0, np.inf
        for flow, next_power, row in points:
            if (flow, next_power) == (0, 0):
                continue
            if flow == reached:
                message = "each point needs a flow of its own, above 0"
                yield at_row("turbine_curves", table, row, "flow", message)
                break
            next_slope = (next_power - power) / (flow - reached)
            if not 0 <= next_slope <= slope * (1 + 1e-9):
                message = "the curve must be concave: power rises with flow, and never faster"
                yield at_row("turbine_curves", table, row, "power", message)
                break
            reached, power, slope = flow, next_power, next_slope


def _pumps(project: Project, routes: list[Route]) -> Iterator[Problem]:
    table, listed = get_table(project, "hydro"), get_table(project, "hydro_units").frame
    has_units = set(listed["plant"][listed["kind"] == "pump"])
    energy = values_of(project, "hydro", "pump_energy")
    for route in (route for route in routes if route.kind == ArcKind.PUMP):
        if route.source == route.target:
            message = "the pump would deliver to where it takes its water"
            yield at_row("hydro", table, route.row, route.field, message)
        elif route.lifts and route.node not in has_units and not energy[route.row] > 0:
            yield at_row("hydro", table, route.row, "pump_energy", "a pump needs a value above 0")


def _free_energy(project: Project) -> Iterator[Problem]:
    """A pump must take more than its water yields on its way back."""
    routes = routes_of(project)
    if not find_loop([replace(route, kind=ArcKind.WATERWAY) for route in routes]):
        return
    river = network_of(project, Horizon.of(datetime(2000, 1, 1), "month", 1))
    river = at_productivity(river, np.r_[highest_factors(project), np.ones(len(river))])
    for pump in (m for m in river.machines if m in river.loop_pumps):
        if pump.source is None or pump.target is None:
            continue
        given, taken = river.energy_between(pump.target, pump.source), -pump.rates[0]
        if given > taken * (1 + 1e-9):
            message = (
                f"pumping takes {taken / 1000:.3g} kWh/m3, and the water yields "
                f"{given / 1000:.3g} on its way back, which would be energy from nothing"
            )
            field = "pump_energy" if pump.lifts else "productivity"
            yield at_row("hydro", get_table(project, "hydro"), pump.node, field, message)


def _waterways(project: Project) -> Iterator[Problem]:
    table, stations = get_table(project, "waterways"), get_table(project, "stations")
    most = values_of(project, "waterways", "max_flow", np.inf)
    above = values_of(project, "waterways", "min_flow") > most
    yield from at_rows("waterways", table, above, "min_flow", "is above max_flow")
    twice = stations.frame["plant"].duplicated()
    yield from at_rows("stations", stations, twice, "plant", "this plant has a row already")


def _batteries(project: Project) -> Iterator[Problem]:
    name = "batteries"
    table, efficiency = get_table(project, name), values_of(project, name, "efficiency", 1.0)
    taken = table.frame["name"].isin(names_of(project, "hydro"))
    yield from at_rows(name, table, taken, "name", "a hydro plant has this name")
    message = "must be above 0, and at most 100 %"
    yield from at_rows(name, table, (efficiency == 0) | (efficiency > 1), "efficiency", message)
    message = "is very low; write 90 for 90 %"
    yield from at_rows(
        name, table, (efficiency > 0) & (efficiency <= 0.01), "efficiency", message, False
    )
    over = values_of(project, name, "initial_energy") > values_of(project, name, "energy", np.inf)
    yield from at_rows(name, table, over, "initial_energy", "is more than the battery holds")


def _doubts(project: Project, routes: list[Route]) -> Iterator[Problem]:
    """Inputs that can be run but are unlikely to be meant."""
    hydro, names = get_table(project, "hydro"), get_table(project, "hydro").frame["name"]
    productivity = values_of(project, "hydro", "productivity")
    message = "this needs a head above 2,000 m; check the unit"
    yield from at_rows("hydro", hydro, productivity > _HIGHEST_HEAD, "productivity", message, False)

    is_plant = np.array(node_kinds(project), dtype=str) == "plant"
    curved = names.isin(get_table(project, "turbine_curves").texts("plant"))
    idle = (hydro.numbers("max_turbine") == 0) | ((hydro.numbers("productivity") == 0) & ~curved)
    last = ~names.isin([route.source for route in routes if route.target])
    message = "its water can never be turbined, here or downstream"
    yield from at_rows("hydro", hydro, idle & last & is_plant, "max_turbine", message, False)

    if gauged := get_table(project, "inflows").value_columns:
        fed = names.isin([*gauged, *(route.target for route in routes)])
        message = "has no column in inflows and no plant upstream, so no water reaches it"
        yield from at_rows("hydro", hydro, ~fed, "name", message, False)

    if len(get_table(project, "blocks")) > 1:
        usable = values_of(project, "hydro", "max_storage") - values_of(
            project, "hydro", "min_storage"
        )
        is_small = (usable > 0) & (
            usable < _SMALL_HOURS * values_of(project, "hydro", "max_turbine")
        )
        is_small &= ~names.isin([route.node for route in routes if route.lifts]).to_numpy()
        message = (
            f"holds under {_SMALL_HOURS} hours of its turbines' flow, yet a reservoir can shift "
            "any volume between load blocks; give it a pond instead"
        )
        yield from at_rows("hydro", hydro, is_small, "max_storage", message, False)

    if drawing := [route for route in routes if route.kind == ArcKind.HEADRACE]:
        owners = dict(zip(hydro.texts("name"), node_owners(project), strict=False))
        shared = [r.source for r in drawing if owners.get(r.source) != owners[r.target]]
        for row in np.flatnonzero(
            names.isin(shared) & (hydro.frame["owner"] == "") & ~is_plant
        ).tolist():
            holder = owners[names[row]] or "nobody"
            message = f"several owners draw from it, and it is taken to be {holder}'s"
            yield at_row("hydro", hydro, row, "owner", message, False)
