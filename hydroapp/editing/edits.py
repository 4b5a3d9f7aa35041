"""Every edit of a project's tables, as a function from one project to the next."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from hydroapp.base.problems import InputError
from hydroapp.editing import continuity, references
from hydroapp.editing.cells import (
    Cells,
    reaching,
    with_cells,
    with_columns_renamed,
    with_rows,
    without_columns,
    without_rows,
)
from hydroapp.tables.project import Project, get_table, names_of, put_table
from hydroapp.tables.schema import RECORDS, RESERVED_NAMES, SCENARIO, SERIES, TIME
from hydroapp.tables.table import Table, typed
from hydroapp.tables.times import localise, seconds
from hydroapp.timeseries.horizon import Step
from hydroapp.timeseries.intervals import interval_ends

_SHARES_NAMES = {"hydro": "batteries", "batteries": "hydro"}
"""The rows of both are nodes of one network."""
_NOT_COPIED = ("end_cuts",)
"""A cut values the reservoirs that it was made for."""


def set_cells(project: Project, name: str, cells: Cells) -> Project:
    """Rows past the end are added. What refers to a renamed row follows it."""
    if name in RECORDS and any(column == "name" for _, column in cells):
        changed = _renamed_rows(project, name, cells)
    else:
        changed = put_table(project, name, with_cells(get_table(project, name), cells))
    continuity.refuse_new_loop(project, changed, name, cells)
    return changed


def add_rows(
    project: Project, name: str, rows: Sequence[Mapping[str, Any]], at: int | None = None
) -> Project:
    """A new node, unless it is a junction, also gets a column of zero inflows to be filled in."""
    table = get_table(project, name)
    project = put_table(project, name, with_rows(table, len(table) if at is None else at, rows))
    if name == "hydro" and len(get_table(project, "inflows")):
        for node in dict.fromkeys(row.get("name") for row in rows if row.get("kind") != "junction"):
            if node and node not in get_table(project, "inflows").frame:
                project = add_column(project, "inflows", node, 0.0)
    return project


def copy_rows(
    project: Project, name: str, rows: Sequence[int], copied: Mapping[str, Mapping[str, str]] = {}
) -> Project:
    """Copies at the end, under fresh names, with copies of their curves, units and waterways.

    A copied stretch of river flows into its own copies. `copied` has, by table, the names of the
    copies made so far.
    """
    copies = get_table(project, name).frame.iloc[list(rows)].to_dict("records")
    if name not in RECORDS:
        return add_rows(project, name, copies)
    taken, renamed = set(taken_names(project, name)), {}
    for row in copies:
        if row.get("name") or needs_name(name):
            fresh = renamed[row["name"]] = fresh_name(row["name"] or "Copy", taken)
            row["name"] = fresh
            taken.add(fresh)
    renamed.pop("", None)
    copied = {**copied, name: renamed}
    for column in RECORDS[name].columns:
        new = copied.get(column.refers_to or "", {})
        for row in copies if new else ():
            row[column.name] = new.get(row[column.name], row[column.name])
    project = add_rows(project, name, copies)
    for table, parts in references.parts_of(project, name, renamed).items():
        if table not in _NOT_COPIED:
            project = copy_rows(project, table, parts, copied)
    return project


def needs_name(name: str) -> bool:
    """Whether every row of a table must have one."""
    return any(column.name == "name" and column.required for column in RECORDS[name].columns)


def taken_names(project: Project, name: str) -> list[str]:
    """Those that a new row of a table cannot have."""
    tables = [name, *filter(None, [_SHARES_NAMES.get(name)])]
    return [
        n for t in tables if "name" in get_table(project, t).frame for n in names_of(project, t)
    ]


def next_row(project: Project, name: str) -> dict[str, Any]:
    """The row that would carry a series on by one step, with the values of its last row."""
    frame = get_table(project, name).frame.dropna(subset=TIME)
    last = frame.iloc[-1].to_dict()
    if SCENARIO in frame:
        frame = frame[frame[SCENARIO] == last[SCENARIO]]
    end = interval_ends(np.unique(seconds(frame[TIME])), usual_step(project), project.timezone)[-1]
    return last | {TIME: pd.Timestamp(end, unit="s", tz="UTC")}


def usual_step(project: Project) -> Step:
    """That of the first study."""
    steps = (options.get("step") for options in project.studies.values())
    return next((known for step in steps for known in get_args(Step) if known == step), "month")


def delete_rows(project: Project, name: str, rows: Collection[int]) -> Project:
    """What describes a deleted thing goes too, and the river closes up around a deleted node."""
    table = get_table(project, name)
    gone: set[str] = set()
    if name in RECORDS and "name" in table.frame:
        names = table.texts("name")
        gone = {names[row] for row in rows} - {n for row, n in enumerate(names) if row not in rows}
    project = _forget(project, name, gone - {""})
    return put_table(project, name, without_rows(get_table(project, name), rows))


def add_column(project: Project, name: str, column: str, value: float = np.nan) -> Project:
    """A series for one more thing, or, if the column is `scenario`, a first scenario."""
    table = get_table(project, name)
    if column == SCENARIO and SERIES[name].scenarios and SCENARIO not in table.frame:
        first = typed(["Scenario 1"] * len(table), "text").rename(SCENARIO)
        return put_table(project, name, Table(pd.concat([first, table.frame], axis=1), table.units))
    _check_name(column, column in table.frame)
    unit = next(iter(table.units.values()), SERIES[name].quantity.default)
    frame = pd.concat([table.frame, typed([value] * len(table), "number").rename(column)], axis=1)
    return put_table(project, name, Table(frame, {**table.units, column: unit}))


def delete_columns(project: Project, name: str, columns: Collection[str]) -> Project:
    """An area's block loads and deficit tiers go with its demand."""
    if name == "demand":
        project = references.drop_columns(project, "block_load", "area", columns)
        tiers = enumerate(get_table(project, "deficit").texts("area"))
        project = delete_rows(project, "deficit", [row for row, area in tiers if area in columns])
    return put_table(project, name, without_columns(get_table(project, name), columns))


def rename_column(project: Project, name: str, old: str, new: str) -> Project:
    """Renaming an area's demand renames the area; other series are given to another thing."""
    _check_name(new, new != old and new in get_table(project, name).frame)
    if name == "demand":
        return references.carry(project, "area", {old: new})
    return put_table(project, name, with_columns_renamed(get_table(project, name), {old: new}))


def set_unit(project: Project, name: str, column: str, unit: str, convert: bool) -> Project:
    """Convert the numbers to another unit, or say that they were in that unit all along."""
    table = get_table(project, name)
    quantity = SERIES[name].quantity if name in SERIES else RECORDS[name].column(column).quantity
    assert quantity is not None
    frame = table.frame
    if convert:
        factor = quantity.units[table.units[column]] / quantity.units[unit]
        frame = frame.copy(deep=False)
        frame[column] = frame[column] * factor
    return put_table(project, name, Table(frame, {**table.units, column: unit}))


def scale_costs(project: Project, rows: Collection[int], factor: float) -> Project:
    """These thermal offers' costs, and the costs over time of plants whose every step is one."""

    def scaled(name: str, column: str, rows: Iterable[int]) -> Cells:
        values = get_table(project, name).numbers(column)
        return {(row, column): float(f"{values[row] * factor:.15g}") for row in rows}

    names, series = get_table(project, "thermal").texts("name"), get_table(project, "thermal_cost")
    untouched = {names[row] for row in set(range(len(names))) - set(rows)}
    for plant in (set(names) - untouched) & set(series.value_columns):
        project = set_cells(
            project, "thermal_cost", scaled("thermal_cost", plant, range(len(series)))
        )
    return set_cells(project, "thermal", scaled("thermal", "cost", rows))


def with_every_owner(project: Project) -> Project:
    """With a row in `owners` for each owner that some plant or contract names."""
    listed = set(get_table(project, "owners").texts("name"))
    unlisted = [{"name": owner} for owner in names_of(project, "owner") if owner not in listed]
    return add_rows(project, "owners", unlisted) if unlisted else project


def set_timezone(project: Project, timezone: str) -> Project:
    """The series keep their clock times, so a month still starts on its first day."""
    for name in SERIES:
        table = get_table(project, name)
        clock = table.frame[TIME].dt.tz_convert(project.timezone).dt.tz_localize(None)
        frame = table.frame.assign(**{TIME: localise(clock, timezone, table.frame.get(SCENARIO))})
        project = put_table(project, name, Table(frame, table.units))
    return replace(project, timezone=timezone)


def fresh_name(wanted: str, taken: Collection[str]) -> str:
    stem = wanted.rstrip("0123456789").rstrip() or wanted
    numbered = (f"{stem} {number}" for number in range(2, len(taken) + 3))
    return wanted if wanted not in taken else next(name for name in numbered if name not in taken)


def _check_name(name: str, is_taken: bool) -> None:
    if not name or is_taken or name.casefold() in RESERVED_NAMES:
        fault = "is taken" if is_taken else "is reserved"
        raise InputError(f"The name '{name}' {fault}." if name else "A name cannot be blank.")


def _renamed_rows(project: Project, name: str, cells: Cells) -> Project:
    """Nothing can refer to a row whose name is cleared, so what did goes with the name."""
    table = reaching(get_table(project, name), cells)
    before, after = table.texts("name"), with_cells(table, cells).texts("name")
    others = names_of(project, _SHARES_NAMES[name]) if name in _SHARES_NAMES else []
    for row, column in cells:
        if column == "name" and (now := after[row]) != before[row] and (now or needs_name(name)):
            is_repeated = after.count(now) > 1 and RECORDS[name].unique_names
            _check_name(now, is_repeated or now in others)
    gone, new = set(before) - set(after) - {""}, set(after) - set(before) - {""}
    pairs = [(old, now) for old, now in zip(before, after, strict=True) if old in gone]
    renamed = {old: now for old, now in pairs if now in new}
    project = _forget(put_table(project, name, table), name, {old for old, now in pairs if not now})
    project = references.carry(project, "owner" if name == "owners" else name, renamed)
    project = references.drop_series(project, name, gone - renamed.keys())
    return put_table(project, name, with_cells(get_table(project, name), cells))


def _forget(project: Project, name: str, gone: set[str]) -> Project:
    """Without any reference to these rows, which themselves stay."""
    if not gone:
        return project
    if name == "hydro":
        project = continuity.close_up(project, gone)
    if name == "owners":
        return references.carry(project, "owner", dict.fromkeys(gone, ""))
    # One table at a time, since deleting from one may delete from the next.
    while dependants := references.dependants_of(project, name, gone):
        project = delete_rows(project, *dependants.popitem())
    return references.drop_series(references.drop_from_variants(project, name, gone), name, gone)
