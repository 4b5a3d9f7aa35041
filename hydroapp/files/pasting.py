"""A range of cells from the clipboard, as values for a table's columns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hydroapp.base.problems import InputError, Problem
from hydroapp.base.units import spell
from hydroapp.files.reading import words
from hydroapp.files.reading.cells import from_text
from hydroapp.files.reading.decoding import tidy
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.numbers import NumberReader, Place
from hydroapp.files.reading.records import unescape
from hydroapp.files.reading.stamps import read_dates
from hydroapp.files.reading.units import split_unit
from hydroapp.tables.table import Table, kind_of
from hydroapp.tables.times import localise


def parse_range(
    text: str, table: Table, columns: Sequence[str], hints: Hints, timezone: str, currency: str
) -> dict[str, list[Any]]:
    """Values by column, for as many of `columns` as the range is wide. A header row is matched."""
    rows = from_text(tidy(text), replace(hints, separator="tab")).rows
    while len(rows) > 1 and not rows[-1]:
        rows.pop()
    if len(rows) > 1 and (named := _header(rows[0], table, currency)):
        columns, rows = named, rows[1:]
    width = max([1, *map(len, rows)])
    if width > len(columns):
        raise InputError(
            f"The range is {width} columns wide, and there is room for {len(columns)}."
        )
    cells = {
        name: [row[c] if c < len(row) else "" for row in rows]
        for c, name in enumerate(columns[:width])
    }
    kinds = {name: kind_of(table.frame[name]) for name in cells}
    reader = NumberReader([cells[name] for name in cells if kinds[name] == "number"], hints.decimal)
    values: dict[str, list[Any]] = {}
    for name, column in cells.items():

        def place(row: int, field: str = name) -> Problem:
            return Problem("", subject=f"pasted row {row + 1}", field=field)

        if kinds[name] == "number":
            values[name] = reader.read(column, place).tolist()
        elif kinds[name] == "time":
            values[name] = parse_times(column, place, hints.dates, timezone, values.get("scenario"))
        else:
            values[name] = [unescape(cell) for cell in column]
    return values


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


def _header(row: list[str], table: Table, currency: str) -> list[str] | None:
    known = {words.fold(name): name for name in table.columns}
    split = [split_unit(cell) for cell in row]
    if not row or not all(words.fold(name) in known for name, _ in split):
        return None
    for name, unit in split:
        own = spell(table.units.get(known[words.fold(name)], ""), currency)
        if unit and unit.casefold() != own.casefold():
            raise InputError(
                f"The pasted {name} is in {unit} and the column in {own}. Change its unit first."
            )
    return [known[words.fold(name)] for name, _ in split]
