"""A range of cells from the clipboard, as values for a table's columns."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from hydroapp.base.problems import InputError, Problem
from hydroapp.base.units import spell
from hydroapp.editing import edits
from hydroapp.files.matching import compact, match_columns, match_name
from hydroapp.files.reading import words
from hydroapp.files.reading.cells import from_text
from hydroapp.files.reading.dates import is_date
from hydroapp.files.reading.decoding import tidy
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.numbers import NumberReader, Place, is_number
from hydroapp.files.reading.records import unescape
from hydroapp.files.reading.stamps import read_dates
from hydroapp.files.reading.units import split_unit
from hydroapp.tables.project import Project, columns_for, get_table
from hydroapp.tables.schema import SCENARIO, SERIES, TABLES, TIME, RecordSpec, Spec
from hydroapp.tables.table import Table, kind_of
from hydroapp.tables.times import localise


def parse_range(
    text: str,
    project: Project,
    name: str,
    columns: Sequence[str],
    hints: Hints,
    notes: list[str],
) -> dict[str, list[Any]]:
    """Values by column, for as many of `columns` as the range is wide; or as its header says."""
    table, spec = get_table(project, name), TABLES[name]
    rows = _rows(text)
    width, headings = max([1, *map(len, rows)]), [""] * len(columns)
    if len(rows) > 1 and rows[0] and (places := _header(rows[0], table, spec)):
        headings, *rows = rows
        padded = headings + [""] * width
        if unused := [
            padded[c] or f"column {c + 1}" for c in range(width) if c not in places.values()
        ]:
            notes.append(
                f"Not pasted, since no column is named like them: {', '.join(unused[:10])}."
            )
    elif width > len(columns):
        raise InputError(
            f"The range is {width} columns wide, and there is room for {len(columns)}."
        )
    else:
        places = {column: c for c, column in enumerate(columns[:width])}
    cells = {key: [row[c] if c < len(row) else "" for row in rows] for key, c in places.items()}
    kinds = {key: kind_of(table.frame[key]) for key in cells}
    reader = NumberReader([cells[key] for key in cells if kinds[key] == "number"], hints.decimal)
    values: dict[str, list[Any]] = {}
    for key, column in cells.items():

        def place(row: int, field: str = key) -> Problem:
            return Problem("", subject=f"pasted row {row + 1}", field=field)

        if kinds[key] == "number":
            factor = _factor(headings[places[key]], key, table, spec, project.currency)
            numbers = reader.read(column, place).tolist()
            values[key] = numbers if factor == 1 else [float(f"{n * factor:.15g}") for n in numbers]
        elif kinds[key] == "time":
            groups = cells.get(SCENARIO)
            values[key] = parse_times(column, place, hints.dates, project.timezone, groups)
        else:
            values[key] = [unescape(cell) for cell in column]
    return values


def with_headed_columns(text: str, project: Project, name: str) -> Project:
    """With an empty series for each heading that names a plant or an area which has none yet."""
    rows, table = _rows(text), get_table(project, name)
    if name not in SERIES or len(rows) < 2 or any(is_date(c) or is_number(c) for c in rows[0]):
        return project
    spec, known = SERIES[name], columns_for(project, name)
    takes_any = spec.columns_of == "area" and not known
    for heading, unit in map(split_unit, rows[0]):
        is_key = words.label(heading) in words.DATE | words.SCENARIO
        column = None if is_key else match_name(heading, known) or heading * takes_any
        if column and column not in get_table(project, name).frame:
            project = edits.add_column(project, name, column)
            given = spec.quantity.recognise(unit or "", project.currency)
            if given and not table.value_columns:
                project = edits.set_unit(project, name, column, given, convert=False)
    return project


def matched_rows(
    text: str, project: Project, name: str, values: Mapping[str, list[Any]]
) -> list[int] | None:
    """For a headed range with names or times: the rows that have those, or else new ones."""
    table, rows = get_table(project, name), _rows(text)
    keys = [key for key in (SCENARIO, TIME) if key in table.frame] if name in SERIES else ["name"]
    if not (len(rows) > 1 and rows[0] and _header(rows[0], table, TABLES[name])):
        return None
    if not set(keys) <= set(values):
        return None
    free: dict[tuple[Any, ...], deque[int]] = defaultdict(deque)
    for row, key in enumerate(zip(*(table.frame[key] for key in keys), strict=True)):
        free[key].append(row)
    new, pasted = count(len(table)), zip(*(values[key] for key in keys), strict=True)
    return [free[key].popleft() if free[key] else next(new) for key in pasted]


def _rows(text: str) -> list[list[str]]:
    rows = from_text(tidy(text), Hints(separator="tab")).rows
    while len(rows) > 1 and not rows[-1]:
        rows.pop()
    return rows


def parse_times(
    cells: Sequence[str],
    place: Place,
    order: str | None,
    timezone: str,
    groups: Sequence[str] | None = None,
    prefer_months: bool = False,
) -> list[Any]:
    """Instants, with None for blanks."""
    filled = [row for row, cell in enumerate(cells) if cell]
    stamps = read_dates(
        [cells[row] for row in filled], lambda n: place(filled[n]), order, prefer_months
    )
    within = None if groups is None else pd.Series([groups[row] for row in filled])
    local = localise(pd.Series(stamps.clock), timezone, within)
    utc = pd.Series(stamps.utc).dt.tz_localize("UTC")
    instants = dict(zip(filled, local.where(np.isnan(stamps.offset), utc), strict=True))
    return [instants.get(row) for row in range(len(cells))]


def _header(row: list[str], table: Table, spec: Spec) -> dict[str, int]:
    """The place of each of the table's columns that the row names; nothing if it is no header."""
    names, units = zip(*map(split_unit, row), strict=True)
    if isinstance(spec, RecordSpec):
        found = match_columns(names, units, spec)
    else:
        found = {}
        for c, name in reversed(list(enumerate(names))):
            target = match_name(name, table.value_columns)
            if not target and words.label(name) in words.DATE | words.SCENARIO:
                target = TIME if words.label(name) in words.DATE else SCENARIO
            found |= {target: c} if target in table.columns and target else {}
    # A plant may be called Power Company; a word in a column of numbers can only be a heading.
    is_sure = any(kind_of(table.frame[name]) != "text" for name in found)
    is_sure |= len(found) == len(row) and all(
        compact(names[c]) == compact(name) or words.label(names[c]) in words.KEY
        for name, c in found.items()
    )
    has_values = any(is_date(cell) or is_number(cell) for cell in row if cell not in table.columns)
    return (
        dict(sorted(found.items(), key=lambda pair: pair[1])) if is_sure and not has_values else {}
    )


def _factor(heading: str, column: str, table: Table, spec: Spec, currency: str) -> float:
    """From the heading's unit to the column's. An amount needs its interval to become a rate."""
    unit, own = split_unit(heading)[1], table.units[column]
    quantity = spec.column(column).quantity if isinstance(spec, RecordSpec) else spec.quantity
    if not unit or not quantity:
        return 1.0
    given = quantity.recognise(unit.replace("$", currency), currency)
    if given is None or (given in quantity.amounts) != (own in quantity.amounts):
        raise InputError(
            f"The pasted {split_unit(heading)[0]} is in {unit} and the column in "
            f"{spell(own, currency)}. Change its unit first."
        )
    return quantity.units[given] / quantity.units[own]
