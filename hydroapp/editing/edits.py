"""Every edit of a project's tables, as a function from one project to the next."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from hydroapp.base.problems import InputError, Problem
from hydroapp.editing.variants import changes_of
from hydroapp.network.river import find_loop, routes
from hydroapp.tables.project import Project, get_layout, get_table, names_of, put_layout, put_table
from hydroapp.tables.schema import (
    CHANGES,
    OUT_OF_RIVER,
    RECORDS,
    RESERVED_NAMES,
    SCENARIO,
    SERIES,
    TIME,
)
from hydroapp.tables.table import Table, kind_of, typed
from hydroapp.tables.times import localise, seconds
from hydroapp.timeseries.horizon import Step
from hydroapp.timeseries.series import interval_ends

Cells = Mapping[tuple[int, str], Any]
"""New values by row and column. None is a blank."""
_NAMED_BY = {
    "variants": "variant",
    "hydro": "unit",
    "thermal": "unit",
    "auctions": "auction",
    "exchange": "exchange",
}
"""The option by which a study names a row of each table."""


def set_cells(project: Project, name: str, cells: Cells) -> Project:
    """Rows past the end are added. What refers to a renamed row follows it."""
    table = get_table(project, name)
    table = _reaching(table, cells)
    edited = with_cells(table, cells)
    if name not in RECORDS or not any(column == "name" for _, column in cells):
        return _checked(project, put_table(project, name, edited), name, cells)

    before, after = table.texts("name"), edited.texts("name")
    for (row, column), _ in cells.items():
        if column == "name" and after[row] != before[row]:
            _check_name(after[row], after.count(after[row]) > 1 and RECORDS[name].unique_names)
    gone, new = set(before) - set(after) - {""}, set(after) - set(before)
    renamed = {
        old: now for old, now in zip(before, after, strict=True) if old in gone and now in new
    }
    changed = _carry(
        put_table(project, name, table), "owner" if name == "owners" else name, renamed
    )
    changed = put_table(changed, name, with_cells(get_table(changed, name), cells))
    return _checked(project, _drop_series(changed, name, gone - renamed.keys()), name, cells)


def add_rows(
    project: Project, name: str, rows: Sequence[Mapping[str, Any]], at: int | None = None
) -> Project:
    """A new hydro plant also gets a column of zero inflows, ready to be filled in."""
    table = get_table(project, name)
    project = put_table(project, name, _with_rows(table, len(table) if at is None else at, rows))
    if name == "hydro" and len(get_table(project, "inflows")):
        for plant in dict.fromkeys(row.get("name") for row in rows):
            if plant and plant not in get_table(project, "inflows").frame:
                project = add_column(project, "inflows", plant, 0.0)
    return project


def copy_rows(project: Project, name: str, rows: Sequence[int]) -> Project:
    """Copies at the end, under fresh names. A copied stretch of river flows into its own copies."""
    copies = get_table(project, name).frame.iloc[list(rows)].to_dict("records")
    if name in RECORDS and "name" in get_table(project, name).frame:
        taken, renamed = set(names_of(project, name)), {}
        for row in copies:
            fresh = renamed[row["name"]] = fresh_name(row["name"] or "Copy", taken)
            row["name"] = fresh
            taken.add(fresh)
        for row in copies if name == "hydro" else ():
            row |= {
                to: renamed.get(row[to], row[to]) for to in ("turbine_to", "spill_to") if row[to]
            }
    return add_rows(project, name, copies)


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
    """Series of deleted things go too, and the river closes up around a deleted plant."""
    table = get_table(project, name)
    gone: set[str] = set()
    if name in RECORDS and "name" in table.frame:
        names = table.texts("name")
        gone = {names[row] for row in rows} - {n for row, n in enumerate(names) if row not in rows}
    if name == "hydro":
        project = _bypass(project, gone - {""})
    if name == "owners":
        project = _carry(project, "owner", dict.fromkeys(gone - {""}, ""))
    project = _drop_parts(project, name, gone - {""})
    table = get_table(project, name)
    kept = table.frame.drop(index=list(rows)).reset_index(drop=True)
    return _drop_series(put_table(project, name, Table(kept, table.units)), name, gone)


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
    table = get_table(project, name)
    units = {column: unit for column, unit in table.units.items() if column not in columns}
    return put_table(project, name, Table(table.frame.drop(columns=list(columns)), units))


def rename_column(project: Project, name: str, old: str, new: str) -> Project:
    """Renaming an area's demand renames the area; other series are given to another thing."""
    _check_name(new, new != old and new in get_table(project, name).frame)
    if name == "demand":
        return _carry(project, "area", {old: new})
    return put_table(project, name, _renamed(get_table(project, name), {old: new}))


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


def connect(project: Project, plant: str, target: str | None, spill: bool) -> Project:
    """Send a plant's turbined water, or its spill, to another plant or out of the river."""
    table = get_table(project, "hydro")
    row = table.texts("name").index(plant)
    if spill and target is None and table.texts("turbine_to")[row]:
        target = OUT_OF_RIVER
    return set_cells(project, "hydro", {(row, "spill_to" if spill else "turbine_to"): target})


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


def _checked(before: Project, after: Project, name: str, cells: Cells) -> Project:
    rerouted = name == "hydro" and any(column.endswith("_to") for _, column in cells)
    if rerouted and (loop := find_loop(after)) and not find_loop(before):
        raise InputError(Problem(f"Water cannot flow in a loop: {' → '.join(loop)}."))
    return after


def _reaching(table: Table, cells: Cells) -> Table:
    missing = max((row for row, _ in cells), default=-1) + 1 - len(table)
    return _with_rows(table, len(table), [{}] * missing) if missing > 0 else table


def with_cells(table: Table, cells: Cells) -> Table:
    """The cells set and nothing else changed."""
    table = _reaching(table, cells)
    by_column: dict[str, dict[int, Any]] = {}
    for (row, column), value in cells.items():
        by_column.setdefault(column, {})[row] = value
    frame = table.frame.copy(deep=False)
    for column, values in by_column.items():
        changed = frame[column].copy()
        changed.iloc[list(values)] = typed(list(values.values()), kind_of(changed)).array
        frame[column] = changed
    return Table(frame, table.units)


def _with_rows(table: Table, at: int, rows: Sequence[Mapping[str, Any]]) -> Table:
    frame = table.frame
    new = pd.DataFrame({c: typed([row.get(c) for row in rows], kind_of(frame[c])) for c in frame})
    return Table(pd.concat([frame.iloc[:at], new, frame.iloc[at:]], ignore_index=True), table.units)


def _renamed(table: Table, names: Mapping[str, str]) -> Table:
    names = {
        old: new for old, new in names.items() if old in table.units and new not in table.frame
    }
    units = {names.get(column, column): unit for column, unit in table.units.items()}
    return Table(table.frame.rename(columns=names), units) if names else table


def _carry(project: Project, kind: str, renamed: Mapping[str, str]) -> Project:
    """Make everything that names one of these things use its new name."""
    if not renamed:
        return project
    for name, record in RECORDS.items():
        table = get_table(project, name)
        cells = {
            (row, column.name): renamed[text]
            for column in record.columns
            if column.refers_to == kind
            for row, text in enumerate(table.texts(column.name))
            if text in renamed
        }
        if cells:
            project = put_table(project, name, with_cells(table, cells))
    for name, series in SERIES.items():
        if series.columns_of == kind:
            project = put_table(project, name, _renamed(get_table(project, name), renamed))
    if kind == "hydro":
        project = put_layout(
            project, {renamed.get(n, n): at for n, at in get_layout(project).items()}
        )
    table = get_table(project, "variants")
    cells = {
        (change.row, "of"): "; ".join(renamed.get(n, n) or n for n in change.names)
        for change in changes_of(project)
        if kind in CHANGES.get(change.kind, ()) and renamed.keys() & set(change.names)
    }
    project = put_table(project, "variants", with_cells(table, cells))
    for study, options in project.studies.items():
        if (option := _NAMED_BY.get(kind)) and (old := str(options.get(option))) in renamed:
            project = project.with_study(study, **{option: renamed[old]})
        if kind == "owner" and isinstance(owners := options.get("owners"), list):
            kept = [renamed.get(owner, owner) for owner in owners if renamed.get(owner, owner)]
            project = project.with_study(study, owners=kept)
    return project


def _drop_parts(project: Project, kind: str, gone: Collection[str]) -> Project:
    for name, record in RECORDS.items():
        if gone and record.part_of and record.column(record.part_of).refers_to == kind:
            texts = get_table(project, name).texts(record.part_of)
            project = delete_rows(project, name, [r for r, of in enumerate(texts) if of in gone])
    return project


def _drop_series(project: Project, kind: str, gone: Collection[str]) -> Project:
    for name, series in SERIES.items():
        columns = [c for c in get_table(project, name).value_columns if c in gone]
        if series.columns_of == kind and columns:
            project = delete_columns(project, name, columns)
    return project


def _bypass(project: Project, gone: set[str]) -> Project:
    table = get_table(project, "hydro")
    below = {n: t or s for n, t, s in zip(table.texts("name"), *routes(project), strict=True)}
    onward = {}
    for plant in gone:
        target = plant
        for _ in range(len(gone)):
            target = below[target] if target in gone else target
        onward[plant] = "" if target in gone else target
    cells = {
        (row, column): onward[text]
        or (OUT_OF_RIVER if column == "spill_to" and turbine not in {*gone, ""} else "")
        for column in ("turbine_to", "spill_to")
        for row, (text, turbine) in enumerate(
            zip(table.texts(column), table.texts("turbine_to"), strict=True)
        )
        if text in gone
    }
    project = put_table(project, "hydro", with_cells(table, cells))
    return put_layout(project, {n: at for n, at in get_layout(project).items() if n not in gone})
