"""The text form: a folder with `project.toml` and a CSV file for each table."""

import difflib
import tomllib
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.editing.cells import with_cells, with_columns_renamed
from hydroapp.editing.references import term_names
from hydroapp.files import manifest
from hydroapp.files.manifest import MANIFEST
from hydroapp.files.pasting import parse_times
from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.cells import Cells, from_bytes, read_bytes
from hydroapp.files.reading.decoding import decode
from hydroapp.files.reading.hints import Ambiguous, Hints
from hydroapp.files.reading.numbers import NO_VALUE, NumberReader, Place
from hydroapp.files.reading.records import find_table, unescape
from hydroapp.files.reading.units import as_unit, split_unit
from hydroapp.tables.project import Project, get_table, names_of, put_table, put_unread, tables_of
from hydroapp.tables.schema import RECORDS, SCENARIO, SERIES, TABLES, TIME, RecordSpec, Spec
from hydroapp.tables.table import Table, typed

_ADVICE = {
    "decimal": "write it with a decimal point and another number of decimals, or with none",
    "encoding": "save it as UTF-8",
    "dates": "write dates as 2030-01-31",
}


def read_folder(folder: Path) -> Project:
    """Raises with everything that cannot be read, in all the tables."""
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder} is not a project: it has no {MANIFEST}")
    try:
        project = manifest.parse(tomllib.loads(decode(read_bytes(folder / MANIFEST))[0]))
    except (tomllib.TOMLDecodeError, RecursionError, Ambiguous) as error:
        raise InputError(f"{MANIFEST}: {error}") from error
    paths = csv_files(folder)
    problems, unread = list[Problem](), _strays(folder, paths)
    for name, path in paths.items():
        if name not in TABLES:
            close = difflib.get_close_matches(name, TABLES, n=1, cutoff=0.85)
            if close and close[0] not in paths:
                problems.append(Problem(f"{path.name} is no table; did you mean {close[0]}.csv?"))
            continue
        try:
            frame = read_table(read_bytes(path), TABLES[name], project, unread)
            project = project.with_table(name, frame)
        except InputError as error:
            advice = f"; {_ADVICE[error.hint]}" if isinstance(error, Ambiguous) else ""
            problems += [replace(p, table=name, message=p.message + advice) for p in error.problems]
    if problems:
        raise InputError(*problems)
    return put_unread(_match_names(project), unread)


def csv_files(folder: Path) -> dict[str, Path]:
    """By name, in lower case."""
    return {path.stem.lower(): path for path in _files(folder) if path.suffix.lower() == ".csv"}


def _files(folder: Path) -> list[Path]:
    return sorted(p for p in folder.iterdir() if not p.name.startswith((".", "~")) and p.is_file())


def _strays(folder: Path, paths: dict[str, Path]) -> list[str]:
    """The files that look like tables, and are not read."""
    return [
        f"{path.name} is in the folder, but is no table and is not read"
        + suggest(path.name.partition(".")[0], TABLES).replace("'?", ".csv'?")
        for path in _files(folder)
        if path not in (paths.get(name) for name in TABLES)
        and (path.suffix.lower() == ".csv" or path.name.split(".")[0].lower() in TABLES)
    ]


def read_table(
    data: bytes, spec: Spec, project: Project, notes: list[str] | None = None
) -> pd.DataFrame:
    """A table as any spreadsheet may have saved it, as a frame with plain `name [unit]` headers."""
    cells = _cells(data)
    if not any(cells.rows):
        return project.table(spec.name)
    block = _find(cells.rows, spec)
    if notes is not None and isinstance(spec, RecordSpec):
        notes += [f"in {spec.name}.csv, {note}" for note in block.notes]
    kinds = {c: kind for c in range(len(block.names)) if (kind := _kind(block, c, spec))}
    numeric = [block.columns[c] for c, kind in kinds.items() if kind == "number"]
    reader, problems = NumberReader(numeric, None, cells.likely_decimal), list[Problem]()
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


def remarks_in(data: bytes, spec: Spec) -> tuple[list[str], pd.DataFrame]:
    """What reading a table passes over: its lines of comment, and its columns of remarks."""
    if not any(rows := _cells(data).rows):
        return [], pd.DataFrame()
    block = _find(rows, spec)
    used, texts = {block.header_line, *block.lines}, decode(data)[0].splitlines()
    comments = [
        texts[n].strip() if len(texts) == len(rows) and len(row) > 1 else " ".join(row)
        for n, row in enumerate(rows)
        if row and n + 1 not in used
        if n < block.header_line or words.is_comment(row[0]) or len(row) == 1 or row in block.totals
    ]
    remarks = {
        name: [unescape(cell) for cell in block.columns[c]]
        for c, name in enumerate(block.names)
        if name and _kind(block, c, spec) is None
    }
    return [c if words.is_comment(c) else f"# {c}" for c in comments], pd.DataFrame(remarks)


def _cells(data: bytes) -> Cells:
    cells = from_bytes(data, Hints())
    is_one_column = cells.found.separator == "space"  # of names with spaces in them
    return from_bytes(data, Hints(separator="comma")) if is_one_column else cells


def _find(rows: list[list[str]], spec: Spec) -> Block:
    """The table, with the names of its known columns spelled as the project spells them."""
    known = {"time": TIME, "date": TIME, "datetime": TIME, "scenario": SCENARIO}
    if isinstance(spec, RecordSpec):
        known = {words.fold(column.name): column.name for column in spec.columns}

    def merit(row: list[str]) -> int:
        worded = (cell for cell in row if cell and not cell[0].isdigit())  # most are numbers
        return sum(words.fold(split_unit(cell)[0]) in known for cell in worded)

    block = find_table(rows, merit=merit)
    block.names = [
        name if as_unit(unit or "") and not isinstance(spec, RecordSpec) else known.get(label, name)
        for name, label, unit in zip(block.names, block.labels, block.units, strict=True)
    ]
    return block


def _kind(block: Block, column: int, spec: Spec) -> str | None:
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


def _match_names(project: Project) -> Project:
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
