"""Changes to one table that look at no other."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from hydroapp.tables.table import Table, kind_of, typed

Cells = Mapping[tuple[int, str], Any]
"""New values by row and column. None is a blank."""


def with_cells(table: Table, cells: Cells) -> Table:
    """The cells set and nothing else changed."""
    if not cells:
        return table
    table = reaching(table, cells)
    by_column: dict[str, dict[int, Any]] = {}
    for (row, column), value in cells.items():
        by_column.setdefault(column, {})[row] = value
    frame = table.frame.copy(deep=False)
    for column, values in by_column.items():
        changed = frame[column].copy()
        changed.iloc[list(values)] = typed(list(values.values()), kind_of(changed)).array
        frame[column] = changed
    return Table(frame, table.units)


def reaching(table: Table, cells: Cells) -> Table:
    """With blank rows added, as far as the last of these cells."""
    missing = max((row for row, _ in cells), default=-1) + 1 - len(table)
    return with_rows(table, len(table), [{}] * missing) if missing > 0 else table


def with_rows(table: Table, at: int, rows: Sequence[Mapping[str, Any]]) -> Table:
    frame = table.frame
    new = pd.DataFrame({c: typed([row.get(c) for row in rows], kind_of(frame[c])) for c in frame})
    return Table(pd.concat([frame.iloc[:at], new, frame.iloc[at:]], ignore_index=True), table.units)


def without_rows(table: Table, rows: Collection[int]) -> Table:
    return Table(table.frame.drop(index=list(rows)).reset_index(drop=True), table.units)


def without_columns(table: Table, columns: Collection[str]) -> Table:
    units = {column: unit for column, unit in table.units.items() if column not in columns}
    return Table(table.frame.drop(columns=list(columns)), units)


def with_columns_renamed(table: Table, names: Mapping[str, str]) -> Table:
    """A column keeps its name if the new one is taken."""
    names = {
        old: new for old, new in names.items() if old in table.units and new not in table.frame
    }
    units = {names.get(column, column): unit for column, unit in table.units.items()}
    return Table(table.frame.rename(columns=names), units) if names else table
