"""The text form: a folder with `project.toml` and a CSV file for each table."""

import difflib
import tomllib
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.files import manifest
from hydroapp.files.manifest import MANIFEST
from hydroapp.files.reading import words
from hydroapp.files.reading.cells import Cells, from_bytes, read_bytes
from hydroapp.files.reading.decoding import decode
from hydroapp.files.reading.hints import Ambiguous, Hints
from hydroapp.files.reading.records import unescape
from hydroapp.files.table_reading import advised, find_block, frame_of, kind_of_column, match_names
from hydroapp.tables.project import Project, put_unread
from hydroapp.tables.schema import TABLES, RecordSpec, Spec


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
            problems += [replace(problem, table=name) for problem in advised(error)]
    if problems:
        raise InputError(*problems)
    return put_unread(match_names(project), unread)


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
    block = find_block(cells.rows, spec)
    if notes is not None and isinstance(spec, RecordSpec):
        notes += [f"in {spec.name}.csv, {note}" for note in block.notes]
    return frame_of(block, spec, project, cells.likely_decimal)


def remarks_in(data: bytes, spec: Spec) -> tuple[list[str], pd.DataFrame]:
    """What reading a table passes over: its lines of comment, and its columns of remarks."""
    if not any(rows := _cells(data).rows):
        return [], pd.DataFrame()
    block = find_block(rows, spec)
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
        if name and kind_of_column(block, c, spec) is None
    }
    return [c if words.is_comment(c) else f"# {c}" for c in comments], pd.DataFrame(remarks)


def _cells(data: bytes) -> Cells:
    cells = from_bytes(data, Hints())
    is_one_column = cells.found.separator == "space"  # of names with spaces in them
    return from_bytes(data, Hints(separator="comma")) if is_one_column else cells
