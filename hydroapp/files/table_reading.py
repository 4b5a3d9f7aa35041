"""A project's own tables from rows of text, as a CSV file or a workbook's sheet gives them."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from hydroapp.base.problems import InputError, Problem
from hydroapp.editing.cells import with_cells, with_columns_renamed
from hydroapp.editing.references import term_names
from hydroapp.files.pasting import parse_times
from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.hints import Ambiguous
from hydroapp.files.reading.numbers import NO_VALUE, NumberReader, Place
from hydroapp.files.reading.records import find_table, unescape
from hydroapp.files.reading.units import as_unit, split_unit
from hydroapp.tables.project import Project, get_table, names_of, put_table, tables_of
from hydroapp.tables.schema import RECORDS, SCENARIO, SERIES, TIME, RecordSpec, Spec
from hydroapp.tables.table import Table, typed

_ADVICE = {
    "decimal": "write it with a decimal point and another number of decimals, or with none",
    "encoding": "save it as UTF-8",
    "dates": "write dates as 2030-01-31",
}


def advised(error: InputError) -> list[Problem]:
    """A project's tables take no flags, so a question becomes advice on how to write the cell."""
    advice = _ADVICE.get(error.hint) if isinstance(error, Ambiguous) else None
    return [replace(p, message=f"{p.message}; {advice}") if advice else p for p in error.problems]


def header_line(rows: list[list[str]], spec: Spec) -> int:
    """From 1: the line that names the most of the table's columns."""
    known = _known(spec)

    def merit(n: int) -> int:
        worded = (cell for cell in rows[n] if cell and not cell[0].isdigit())  # most are numbers
        return sum(words.fold(split_unit(cell)[0]) in known for cell in worded)

    return max(islice((n for n, row in enumerate(rows) if row), 60), key=merit, default=0) + 1


def find_block(rows: list[list[str]], spec: Spec, header: int | None = None) -> Block:
    """The table, with the names of its known columns spelled as the project spells them."""
    block, known = find_table(rows, header or header_line(rows, spec)), _known(spec)
    block.names = [
        name
        if as_unit(unit or "") and not isinstance(spec, RecordSpec)
        else known.get(words.fold(name), name)
        for name, unit in zip(block.names, block.units, strict=True)
    ]
    return block


def _known(spec: Spec) -> dict[str, str]:
    if isinstance(spec, RecordSpec):
        return {words.fold(column.name): column.name for column in spec.columns}
    return {"time": TIME, "date": TIME, "datetime": TIME, "scenario": SCENARIO}


def frame_of(
    block: Block, spec: Spec, project: Project, likely_decimal: str | None = None
) -> pd.DataFrame:
    """With plain `name [unit]` headers."""
    kinds = {c: kind for c in range(len(block.names)) if (kind := kind_of_column(block, c, spec))}
    numeric = [block.columns[c] for c, kind in kinds.items() if kind == "number"]
    reader, problems = NumberReader(numeric, None, likely_decimal), list[Problem]()
    columns = []
    for c, kind in kinds.items():
        name, unit, place = block.names[c], block.units[c], partial(_place, block, spec, c)
        values: Any
        if kind == "time":
            values = _times(block, c, place, project)
        elif kind == "number":
            values = reader.read(block.columns[c], place, problems)
            if spec.name in ("inflows", "inflow_record"):
                values[np.isin(values, NO_VALUE)] = np.nan
        else:
            values = [unescape(cell) for cell in block.columns[c]]
            if name == SCENARIO and TIME in block.names:
                values = words.one_spelling(values, block.columns[block.names.index(TIME)])
        header = f"{name} [{unit.replace('$', project.currency)}]" if unit else name
        columns.append(pd.Series(values, name=header))
    if problems:
        raise InputError(*problems)
    return pd.concat(columns, axis=1) if columns else pd.DataFrame()


def kind_of_column(block: Block, column: int, spec: Spec) -> str | None:
    """None for a column that is no part of the table: row numbers, an empty one, or remarks."""
    name = block.names[column]
    if not name and column and any(block.columns[column]):
        raise InputError(f"column {column + 1} has values but no header")
    if not name or (block.labels[column] in words.REMARK and not block.units[column]):
        return None
    if isinstance(spec, RecordSpec):
        return "number" if any(c.name == name and c.quantity for c in spec.columns) else "text"
    return {TIME: "time", SCENARIO: "text"}.get(name, "number")


def _place(block: Block, spec: Spec, column: int, row: int) -> Problem:
    is_named = isinstance(spec, RecordSpec) and "name" in block.names
    subject = block.columns[block.names.index("name")][row] if is_named else None
    return Problem("", spec.name, row + 1, block.names[column], subject)


def _times(block: Block, column: int, place: Place, project: Project) -> pd.Series:
    groups = block.columns[block.names.index(SCENARIO)] if SCENARIO in block.names else None
    monthly = {options.get("step") for options in project.studies.values()} == {"month"}
    instants = parse_times(block.columns[column], place, None, project.timezone, groups, monthly)
    return typed(instants, "time")


def _spellings(used: Iterable[str], names: Iterable[str]) -> dict[str, str]:
    """For each text that is no name, the one name that it matches but for case and accents."""
    by_fold: dict[str, list[str]] = {}
    for name in names:
        by_fold.setdefault(words.plain(name), []).append(name)
    found = {text: by_fold.get(words.plain(text), []) for text in set(used) if text}
    return {text: same[0] for text, same in found.items() if len(same) == 1 and same != [text]}


def match_names(project: Project) -> Project:
    """The plants spell the areas; after that, everything is spelled as what it refers to."""
    areas = {area for t in ("hydro", "thermal") for area in get_table(project, t).texts("area")}
    project = _match_columns(project, "demand", areas)
    known_areas = {*areas, *get_table(project, "demand").value_columns}
    for name in RECORDS.keys() & tables_of(project).keys():
        for column in RECORDS[name].columns:
            names: Iterable[str] = column.choices
            if column.refers_to in RECORDS:
                names = names_of(project, column.refers_to)
            elif column.refers_to == "area" and name in ("deficit", "batteries"):
                names = known_areas
            project = _match_cells(project, name, column.name, names)
    project = _match_terms(project)
    for name in SERIES.keys() & tables_of(project).keys():
        kind = SERIES[name].columns_of
        project = _match_columns(
            project, name, areas if kind == "area" else names_of(project, kind)
        )
    return project


def _match_columns(project: Project, name: str, names: Iterable[str]) -> Project:
    table = get_table(project, name)
    new = _spellings(table.value_columns, names)
    if new and len({new.get(column, column) for column in table.columns}) == len(table.columns):
        return put_table(project, name, with_columns_renamed(table, new))
    return project


def _match_cells(project: Project, name: str, column: str, names: Iterable[str]) -> Project:
    table = get_table(project, name)
    if names and (new := _spellings(table.texts(column), names)):
        return put_table(project, name, Table(table.frame.replace({column: new}), table.units))
    return project


def _match_terms(project: Project) -> Project:
    """What a joint limit's term may name depends on what it measures."""
    table = get_table(project, "joint_terms")
    measures, used = table.texts("kind"), table.texts("of")
    new = {measure: _spellings(used, term_names(project, measure)) for measure in set(measures)}
    terms = enumerate(zip(measures, used, strict=True))
    cells = {(row, "of"): new[measure][of] for row, (measure, of) in terms if of in new[measure]}
    return put_table(project, "joint_terms", with_cells(table, cells))
