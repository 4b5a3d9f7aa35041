"""Checks that follow from the schema alone: sizes, single cells, and names that refer to rows."""

import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from hydroapp.base.arrays import Flags
from hydroapp.base.problems import Problem, suggest
from hydroapp.tables.project import Project, get_table, names_of, tables_of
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
MOST_PER_CHECK = 20


def check(project: Project) -> Iterator[Problem]:
    for name, table in tables_of(project).items():
        yield from _record_cells(name, table) if name in RECORDS else _series_cells(name, table)
    yield from _references(project)


def at_row(
    name: str, table: Table, row: int, field: str, message: str, error: bool = True
) -> Problem:
    key = next((column for column in ("name", "plant") if column in table.frame), None)
    subject = table.frame[key].iloc[row] if key and name in RECORDS else None
    return Problem(message, name, row + 1, field, subject, is_error=error)


def at_rows(
    name: str, table: Table, rows: Flags, field: str, message: str, error: bool = True
) -> Iterator[Problem]:
    for row in np.flatnonzero(rows)[:MOST_PER_CHECK].tolist():
        yield at_row(name, table, row, field, message, error)


def check_sizes(project: Project) -> Iterator[Problem]:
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
            found += at_rows(name, table, np.abs(values) > LARGEST, column.name, "too large")
            if not column.signed:
                found += at_rows(name, table, values < 0, column.name, "cannot be negative")
        else:
            blank = (table.frame[column.name] == "").to_numpy()
        if column.choices:
            odd = ~table.frame[column.name].isin([*column.choices, ""])
            message = f"must be one of: {', '.join(column.choices)}"
            found += at_rows(name, table, odd, column.name, message)
        if column.plants_only:
            is_plant = table.frame["kind"].isin(["", "plant"]).to_numpy()
            is_set = ~blank & (table.frame[column.name] != 0).to_numpy()
            message = "only a plant has this; clear it, or change the row's kind"
            found += at_rows(name, table, is_set & ~is_plant, column.name, message)
            blank = blank & is_plant
        if column.required:
            found += at_rows(name, table, blank, column.name, "a value is needed")
    if "name" in table.frame:
        names = table.frame["name"]
        reserved = names.str.casefold().isin(RESERVED_NAMES)
        found += at_rows(name, table, reserved, "name", "this name is reserved; choose another")
        if spec.unique_names:
            twice = names.duplicated() & (names != "")
            found += at_rows(name, table, twice, "name", "another row has this name")
    return tuple(found)


@lru_cache(maxsize=32)
def _series_cells(name: str, table: Table) -> tuple[Problem, ...]:
    frame = table.frame
    keys = [column for column in (SCENARIO, TIME) if column in frame]
    found = list(at_rows(name, table, frame[TIME].isna(), TIME, "a time is needed"))
    twice = frame[keys].duplicated() & frame[TIME].notna()
    found += at_rows(name, table, twice, TIME, "an earlier row has the same time")
    if SCENARIO in frame:
        found += at_rows(name, table, frame[SCENARIO] == "", SCENARIO, "a scenario is needed")
    values = frame[table.value_columns].to_numpy(dtype=float)
    faults = {"too large": np.abs(values) > LARGEST}
    if not SERIES[name].signed:
        faults["cannot be negative"] = values < 0
    for message, cells in faults.items():
        for row, column in np.argwhere(cells)[:MOST_PER_CHECK].tolist():
            found.append(at_row(name, table, row, table.value_columns[column], message))
    return tuple(found)


def _references(project: Project) -> Iterator[Problem]:
    for name, table in tables_of(project).items():
        for field in RECORDS[name].columns if name in RECORDS else ():
            if field.refers_to not in RECORDS:
                continue
            names = names_of(project, field.refers_to)
            allowed = {
                *names,
                "",
                OUT_OF_RIVER if field.refers_to == "hydro" and not field.required else "",
            }
            texts = enumerate(table.texts(field.name))
            for row, text in [pair for pair in texts if pair[1] not in allowed][:MOST_PER_CHECK]:
                message = f"no row of {field.refers_to} is named '{text}'{suggest(text, names)}"
                if field.refers_to == "hydro":
                    message = f"there is no hydro plant '{text}'{suggest(text, names)}"
                yield at_row(name, table, row, field.name, message)
    for name, spec in SERIES.items():
        if spec.columns_of != "area" and (columns := get_table(project, name).value_columns):
            names = names_of(project, spec.columns_of)
            for column in sorted(set(columns) - set(names))[:MOST_PER_CHECK]:
                message = f"no row of {spec.columns_of} has this name{suggest(column, names)}"
                if spec.columns_of not in RECORDS:
                    message = (
                        f"this is no '{spec.columns_of}', and no block{suggest(column, names)}"
                    )
                yield Problem(message, name, field=column)
