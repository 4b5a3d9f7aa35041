"""Checks of the inputs that hold for every study. Each finding points at its cell."""

import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from hydroapp.base import units
from hydroapp.base.arrays import Flags
from hydroapp.base.problems import Problem, suggest
from hydroapp.editing.variants import check_variants
from hydroapp.grid.grid import PLANT_TABLES, areas_of
from hydroapp.network.river import curve_points, find_loop, routes
from hydroapp.tables.project import Project, get_table, names_of, tables_of, values_of
from hydroapp.tables.schema import (
    MOST_SCENARIOS,
    OUT_OF_RIVER,
    RECORDS,
    RESERVED_NAMES,
    SCENARIO,
    SERIES,
    TIME,
)
from hydroapp.tables.table import Table

COLOUR = re.compile(r"#[0-9a-fA-F]{6}")
LARGEST = 1e15
_MOST_PER_CHECK = 20
_HIGHEST_HEAD = 5500.0
"""MWh/hm3. A head of 2,000 m, more than any plant has, gives 5,450."""


def validate(project: Project) -> list[Problem]:
    """Everything wrong or suspicious in the tables, errors first."""
    if problems := list(_sizes(project)):
        return problems
    for name, table in tables_of(project).items():
        problems += _record_cells(name, table) if name in RECORDS else _series_cells(name, table)
    checks = (
        _references,
        _loops,
        _storage,
        _curves,
        _thermal,
        _operation,
        _areas,
        _shares,
        _doubts,
    )
    for check in checks:
        problems += check(project)
    problems += check_variants(project)
    return sorted(problems, key=lambda problem: not problem.is_error)


def _at(name: str, table: Table, row: int, field: str, message: str, error: bool = True) -> Problem:
    key = next((column for column in ("name", "plant") if column in table.frame), None)
    subject = table.frame[key].iloc[row] if key and name in RECORDS else None
    return Problem(message, name, row + 1, field, subject, is_error=error)


def _where(
    name: str, table: Table, rows: Flags, field: str, message: str, error: bool = True
) -> Iterator[Problem]:
    for row in np.flatnonzero(rows)[:_MOST_PER_CHECK].tolist():
        yield _at(name, table, row, field, message, error)


def _sizes(project: Project) -> Iterator[Problem]:
    for name, table in tables_of(project).items():
        if name in RECORDS and len(table) > RECORDS[name].most_rows:
            yield Problem(
                f"has {len(table):,} rows; the limit is {RECORDS[name].most_rows:,}", name
            )
        elif name in SERIES and len(table.scenarios) > MOST_SCENARIOS:
            yield Problem(
                f"has {len(table.scenarios):,} scenarios; the limit is {MOST_SCENARIOS:,}", name
            )


@lru_cache(maxsize=32)
def _record_cells(name: str, table: Table) -> tuple[Problem, ...]:
    spec, found = RECORDS[name], list[Problem]()
    for column in spec.columns:
        if column.quantity:
            values = table.numbers(column.name)
            blank = np.isnan(values)
            found += _where(name, table, np.abs(values) > LARGEST, column.name, "too large")
            if not column.signed:
                found += _where(name, table, values < 0, column.name, "cannot be negative")
        else:
            blank = (table.frame[column.name] == "").to_numpy()
        if column.choices:
            odd = ~table.frame[column.name].isin([*column.choices, ""])
            message = f"must be one of: {', '.join(column.choices)}"
            found += _where(name, table, odd, column.name, message)
        if column.required:
            found += _where(name, table, blank, column.name, "a value is needed")
    if "name" in table.frame:
        names = table.frame["name"]
        reserved = names.str.casefold().isin(RESERVED_NAMES)
        found += _where(name, table, reserved, "name", "this name is reserved; choose another")
        if spec.unique_names:
            twice = names.duplicated() & (names != "")
            found += _where(name, table, twice, "name", "another row has this name")
    return tuple(found)


@lru_cache(maxsize=32)
def _series_cells(name: str, table: Table) -> tuple[Problem, ...]:
    frame = table.frame
    keys = [column for column in (SCENARIO, TIME) if column in frame]
    found = list(_where(name, table, frame[TIME].isna(), TIME, "a time is needed"))
    twice = frame[keys].duplicated() & frame[TIME].notna()
    found += _where(name, table, twice, TIME, "an earlier row has the same time")
    if SCENARIO in frame:
        found += _where(name, table, frame[SCENARIO] == "", SCENARIO, "a scenario is needed")
    values = frame[table.value_columns].to_numpy(dtype=float)
    faults = {"too large": np.abs(values) > LARGEST}
    if not SERIES[name].signed:
        faults["cannot be negative"] = values < 0
    for message, cells in faults.items():
        for row, column in np.argwhere(cells)[:_MOST_PER_CHECK].tolist():
            found.append(_at(name, table, row, table.value_columns[column], message))
    return tuple(found)


def _references(project: Project) -> Iterator[Problem]:
    for name, table in tables_of(project).items():
        for field in RECORDS[name].columns if name in RECORDS else ():
            if field.refers_to not in RECORDS:
                continue
            names = names_of(project, field.refers_to)
            allowed = {*names, "", OUT_OF_RIVER} if name == "hydro" else {*names, ""}
            texts = enumerate(table.texts(field.name))
            for row, text in [pair for pair in texts if pair[1] not in allowed][:_MOST_PER_CHECK]:
                message = f"no row of {field.refers_to} is named '{text}'{suggest(text, names)}"
                if field.refers_to == "hydro":
                    message = f"there is no hydro plant '{text}'{suggest(text, names)}"
                yield _at(name, table, row, field.name, message)
    for name, spec in SERIES.items():
        if spec.columns_of in RECORDS and (columns := get_table(project, name).value_columns):
            names = names_of(project, spec.columns_of)
            for column in sorted(set(columns) - set(names))[:_MOST_PER_CHECK]:
                message = f"no row of {spec.columns_of} has this name{suggest(column, names)}"
                yield Problem(message, name, field=column)


def _loops(project: Project) -> Iterator[Problem]:
    if loop := find_loop(project):
        table = get_table(project, "hydro")
        row = max(table.texts("name").index(name) for name in loop)
        at = loop.index(table.texts("name")[row])
        loop = loop[at:-1] + loop[: at + 1]
        field = "turbine_to" if table.texts("turbine_to")[row] == loop[1] else "spill_to"
        yield _at("hydro", table, row, field, f"the river runs in a loop: {' → '.join(loop)}")


def _storage(project: Project) -> Iterator[Problem]:
    table = get_table(project, "hydro")
    lowest = values_of(project, "hydro", "min_storage")
    highest = values_of(project, "hydro", "max_storage", lowest)
    yield from _where("hydro", table, highest < lowest, "max_storage", "is below min_storage")
    for field in ("initial_storage", "end_storage"):
        level = values_of(project, "hydro", field, lowest)
        outside = (lowest <= highest) & ((level < lowest - 1e-9) | (level > highest + 1e-9))
        for row in np.flatnonzero(outside)[:_MOST_PER_CHECK].tolist():
            span = f"{lowest[row]:g} to {highest[row]:g} hm3"
            message = f"{level[row]:g} hm3 is outside the storage range, {span}"
            yield _at("hydro", table, row, field, message)


def _curves(project: Project) -> Iterator[Problem]:
    table = get_table(project, "turbine_curves")
    for points in curve_points(project).values():
        reached, power, slope = 0.0, 0.0, np.inf
        for flow, next_power, row in points:
            if (flow, next_power) == (0, 0):
                continue
            if flow == reached:
                message = "each point needs a flow of its own, above 0"
                yield _at("turbine_curves", table, row, "flow", message)
                break
            next_slope = (next_power - power) / (flow - reached)
            if not 0 <= next_slope <= slope * (1 + 1e-9):
                message = "the curve must be concave: power rises with flow, and never faster"
                yield _at("turbine_curves", table, row, "power", message)
                break
            reached, power, slope = flow, next_power, next_slope


def _thermal(project: Project) -> Iterator[Problem]:
    table = get_table(project, "thermal")
    capacity = values_of(project, "thermal", "capacity", np.inf)
    above = (values_of(project, "thermal", "min_output") > capacity) & (capacity >= 0)
    yield from _where("thermal", table, above, "min_output", "is above the capacity")
    for field in ("owner", "area"):
        first: dict[str, str] = {}
        for row, (name, text) in enumerate(
            zip(table.texts("name"), table.texts(field), strict=True)
        ):
            if text and first.setdefault(name, text) != text:
                message = f"an earlier step of this plant has the {field} '{first[name]}'"
                yield _at("thermal", table, row, field, message)


def _operation(project: Project) -> Iterator[Problem]:
    name, thermal = "thermal_operation", get_table(project, "thermal").frame
    table = get_table(project, name)
    twice = table.frame["plant"].duplicated()
    yield from _where(name, table, twice, "plant", "another row describes this plant")
    steps = thermal.assign(capacity=values_of(project, "thermal", "capacity", np.inf))
    capacity = table.frame["plant"].map(steps.groupby("name")["capacity"].sum()).to_numpy(float)
    for field in ("min_when_on", "initial_output"):
        above = values_of(project, name, field) > capacity * (1 + 1e-9)
        yield from _where(name, table, above, field, "is above the plant's capacity")


def _areas(project: Project) -> Iterator[Problem]:
    links = get_table(project, "links")
    circular = (links.frame["from"] == links.frame["to"]) & (links.frame["to"] != "")
    yield from _where("links", links, circular, "to", "a link needs two different areas")
    demand = get_table(project, "demand").value_columns
    if not demand or len(areas_of(project)) < 2:
        return
    reached = list(dict.fromkeys([*demand, *links.texts("from"), *links.texts("to")]))
    for name in PLANT_TABLES:
        table = get_table(project, name)
        frame = table.frame
        blank = ~frame["name"].isin(frame["name"][frame["area"] != ""])
        yield from _where(name, table, blank, "area", "there are several areas; name this one's")
        for row in np.flatnonzero(~frame["area"].isin([*reached, ""]))[:_MOST_PER_CHECK].tolist():
            area = frame["area"].iloc[row]
            message = f"area '{area}' has no demand and no link{suggest(area, reached)}"
            yield _at(name, table, row, "area", message)


def _shares(project: Project) -> Iterator[Problem]:
    blocks = get_table(project, "blocks")
    for field in ("duration", "load"):
        yield from _where("blocks", blocks, blocks.numbers(field) == 0, field, "must be above 0")
    total = values_of(project, "blocks", "duration").sum()
    if len(blocks) and abs(total - 1) > 0.005:
        message = f"the durations add up to {total * 100:g} %, not 100 %"
        yield _at("blocks", blocks, len(blocks) - 1, "duration", message)
    tiers = get_table(project, "deficit")
    total = values_of(project, "deficit", "depth").sum()
    if len(tiers) and abs(total - 1) > 0.005:
        message = f"the tiers add up to {total * 100:g} % of demand, not 100 %"
        yield _at("deficit", tiers, len(tiers) - 1, "depth", message, error=False)


def _doubts(project: Project) -> Iterator[Problem]:
    """Inputs that can be run but are unlikely to be meant."""
    hydro = get_table(project, "hydro")
    productivity = values_of(project, "hydro", "productivity")
    message = "this needs a head above 2,000 m; check the unit"
    yield from _where("hydro", hydro, productivity > _HIGHEST_HEAD, "productivity", message, False)

    curved = hydro.frame["name"].isin(get_table(project, "turbine_curves").texts("plant"))
    idle = (hydro.numbers("max_turbine") == 0) | ((hydro.numbers("productivity") == 0) & ~curved)
    last = np.array([not any(to) for to in zip(*routes(project), strict=True)], dtype=bool)
    message = "its water can never be turbined, here or downstream"
    yield from _where("hydro", hydro, idle & last, "max_turbine", message, False)

    if gauged := get_table(project, "inflows").value_columns:
        fed = hydro.frame["name"].isin([*gauged, *(name for to in routes(project) for name in to)])
        message = "has no column in inflows and no plant upstream, so no water reaches it"
        yield from _where("hydro", hydro, ~fed, "name", message, False)

    thermal = get_table(project, "thermal")
    cost = values_of(project, "thermal", "cost")
    if len(tiers := values_of(project, "deficit", "cost", np.inf)):
        unit = units.spell(thermal.units["cost"], project.currency)
        message = f"dearer than leaving demand unserved; is it really in {unit}?"
        yield from _where("thermal", thermal, cost > tiers.max(), "cost", message, False)

    owners = get_table(project, "owners")
    odd = np.array([bool(c) and not COLOUR.fullmatch(c) for c in owners.texts("colour")], bool)
    yield from _where("owners", owners, odd, "colour", "write a colour as #RRGGBB", False)
