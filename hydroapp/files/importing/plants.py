"""Lists of plants and of offers, by mapping a file's columns to a table's."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, suggest
from hydroapp.base.units import COUNT
from hydroapp.editing import edits
from hydroapp.files.matching import match_columns
from hydroapp.files.pasting import parse_times
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.cells import from_bytes, read_bytes
from hydroapp.files.reading.hints import Ambiguous, Hints
from hydroapp.files.reading.numbers import NumberReader, is_number
from hydroapp.files.reading.records import find_table, unescape
from hydroapp.tables.project import Project, get_table, names_of, put_table
from hydroapp.tables.schema import RECORDS
from hydroapp.tables.table import blank_table, kind_of, typed
from hydroapp.tables.times import format_iso

LISTS = ("thermal", "hydro", "renewables", "observed_offers")
_CODED = re.compile(r"([0-9]{1,9}) - (.+)")


class NoUnit(Ambiguous):
    """Each column of a list has its own unit, so it is given with the mapping."""

    def __init__(self, name: str, field: str) -> None:
        super().__init__(f"the file does not give the unit of '{name}'", "unit")
        self._name, self._field = name, field

    @property
    def flag(self) -> str:
        return f'--map "{self._name}={self._field} [UNIT]"'

    @property
    def argument(self) -> str:
        return f'maps=["{self._name}={self._field} [UNIT]"]'


@dataclass(frozen=True, eq=False)
class PlantList:
    block: Block
    found: Hints
    reader: NumberReader
    sheets: list[str]
    dates: str | None = None
    """The order of day, month and year, if the planner has said."""
    notes: tuple[str, ...] = ()

    @classmethod
    def read(cls, path: Path, hints: Hints) -> "PlantList":
        cells = from_bytes(read_bytes(path), hints)
        block = find_table(_with_header(cells.rows, hints.header), hints.header or None)
        if not block.rows:
            raise InputError("the file has no rows below its header")
        columns = [block.columns[c] for c in _numeric(block)]
        reader = NumberReader(columns, hints.decimal, cells.likely_decimal)
        return cls(
            block,
            replace(cells.found, header=block.header_line, decimal=reader.decimal),
            reader,
            cells.sheets,
            hints.dates,
            (*cells.notes, *(f"{note[0].upper()}{note[1:]}." for note in block.notes)),
        )

    def summaries(self) -> list[dict[str, str | int | float | None]]:
        """Of each column of numbers, in the form that a time series has."""
        return [self._summary(column) for column in _numeric(self.block)]

    def number_columns(self) -> list[tuple[str, str | None, pd.Series]]:
        """Each with its name and unit, by the first column of text."""
        block, numeric = self.block, _numeric(self.block)
        rows = next((cells for c, cells in enumerate(block.columns) if c not in numeric), None)
        return [
            (block.names[c], block.units[c], pd.Series(self._numbers(c), rows)) for c in numeric
        ]

    def propose(self, table: str) -> dict[str, str]:
        """For the table's columns, the file's that are named like them and have a fitting unit."""
        found = match_columns(self.block.names, self.block.units, RECORDS[table])
        return {field: self.block.names[c] for field, c in found.items()}

    def into(
        self,
        project: Project,
        table: str,
        mapping: Mapping[str, str],
        units: Mapping[str, str],
        append: bool,
    ) -> Project:
        """`units` overrule the file's. Appending updates the rows that have the same names."""
        columns = dict(self._column(table, f, n, units, project) for f, n in mapping.items())
        key = RECORDS[table].columns[0].name
        if key == "auction" and key not in mapping:
            columns[key] = [_only_auction(project)] * len(self.block.columns[0])
        old, imported = get_table(project, table), project.with_table(table, pd.DataFrame(columns))
        names = set(get_table(imported, table).texts(key))
        if not append or not len(old):
            # Plants that are gone take their series with them.
            gone = [row for row, name in enumerate(old.texts(key)) if name not in names]
            project = edits.delete_rows(project, table, gone)
            return put_table(project, table, get_table(imported, table))
        for field, unit in old.units.items():
            imported = edits.set_unit(imported, table, field, unit, convert=True)
        new = get_table(imported, table).frame
        rows = old.frame[~old.frame[key].isin(names)].to_dict("records")
        rows += (_completed(new, old.frame) if key == "name" else new).to_dict("records")
        project = put_table(project, table, replace(blank_table(RECORDS[table]), units=old.units))
        return edits.add_rows(project, table, rows)

    def _column(
        self, table: str, field: str, name: str, units: Mapping[str, str], project: Project
    ) -> tuple[str, list[str] | list[float]]:
        """The header and the values that the file's column gives the table's."""
        spec, block = RECORDS[table], self.block
        if field not in (fields := [column.name for column in spec.columns]):
            raise InputError(f"{table} has no column '{field}'{suggest(field, fields)}")
        if name not in block.names:
            raise InputError(f"the file has no column '{name}'{suggest(name, block.names)}")
        c = block.names.index(name)
        if field == "start":
            return field, self._times(c, project.timezone)
        if (quantity := spec.column(field).quantity) is None:
            texts = [unescape(cell) for cell in block.columns[c]]
            is_plant = spec.column(field).refers_to == table
            return field, _without_codes(texts, block) if is_plant else texts
        if not (unit := COUNT.default if quantity is COUNT else units.get(field) or block.units[c]):
            raise NoUnit(name, field)
        return f"{field} [{unit.replace('$', project.currency)}]", self._numbers(c).tolist()

    def _numbers(self, column: int) -> Floats:
        return self.reader.read(self.block.columns[column], self.block.place(column))

    def _times(self, column: int, timezone: str) -> list[str]:
        """An offer's steps repeat its time, so a repeat is not the hour that the clock repeats."""
        cells, place = self.block.columns[column], self.block.place(column)
        apart = [str(row) for row in range(len(cells))]
        instants = parse_times(cells, place, self.dates, timezone, apart)
        return format_iso(typed(instants, "time"), timezone)

    def _summary(self, column: int) -> dict[str, str | int | float | None]:
        values = self._numbers(column)
        present = values[~np.isnan(values)]
        return {
            "name": self.block.names[column],
            "unit": self.block.units[column],
            "count": len(present),
            "missing": len(values) - len(present),
            "first": None,
            "last": None,
            "mean": float((present / len(present)).sum()),
        }


def _with_header(rows: list[list[str]], header: int | None) -> list[list[str]]:
    """A row of numbers among rows of numbers is no header; its columns are then numbered."""
    top = [row for row in rows[:60] if len(row) > 1]
    is_headless = header is None and top and all(sum(map(is_number, row)) > 1 for row in top)
    if header != 0 and not is_headless:
        return rows
    return [[f"Column {c + 1}" for c in range(max(map(len, rows), default=0))], *rows]


def _without_codes(texts: list[str], block: Block) -> list[str]:
    """A register may name a plant of its own as `6 - Lake`, and none as `0 - none`."""
    known, coded = {cell for row in block.rows for cell in row}, map(_CODED.fullmatch, texts)
    return [
        text if not match else match[2] if match[2] in known else text * bool(int(match[1]))
        for text, match in zip(texts, coded, strict=True)
    ]


def _completed(new: pd.DataFrame, old: pd.DataFrame) -> pd.DataFrame:
    """With the old values in its blanks. A plant's further steps get only its texts."""

    def by_step(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.set_index([frame["name"], frame.groupby("name").cumcount()])

    new, texts = by_step(new), old.drop_duplicates("name").set_index("name", drop=False)
    before = by_step(old).reindex(new.index)
    for column in new.columns:
        if kind_of(new[column]) == "text":
            known = before[column].fillna(new["name"].map(texts[column])).fillna("")
            new[column] = new[column].where(new[column] != "", known)
        else:
            new[column] = new[column].fillna(before[column])
    return new


def _only_auction(project: Project) -> str:
    if len(names := names_of(project, "auctions")) != 1:
        advice = "the file needs a column that names it" if names else "add it under Auctions first"
        raise InputError(f"which auction do these offers belong to? {advice.capitalize()}")
    return names[0]


def _numeric(block: Block) -> list[int]:
    """The columns that are mostly numbers; any other cell in them is then reported."""
    samples = {c: block.sample(c) for c in range(len(block.names))}
    return [c for c, cells in samples.items() if 2 * sum(map(is_number, cells)) > len(cells)]
