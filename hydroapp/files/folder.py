"""The text form: a folder with `project.toml` and a CSV file for each table."""

import difflib
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from hydroapp.files import manifest
from hydroapp.files.exporting import table_text, writing
from hydroapp.files.pasting import parse_times
from hydroapp.files.reading import words
from hydroapp.files.reading.cells import decode, from_bytes, read_bytes
from hydroapp.files.reading.hints import Ambiguous, Hints
from hydroapp.files.reading.numbers import NO_VALUE, NumberReader
from hydroapp.files.reading.records import find_table, unescape
from hydroapp.files.reading.units import split_unit
from hydroapp.system.problems import InputError, Problem
from hydroapp.system.project import Project, get_table, names_of, put_table, tables_of
from hydroapp.system.schema import RECORDS, SCENARIO, SERIES, TABLES, TIME, RecordSpec, Spec
from hydroapp.system.table import Table, typed

MANIFEST = "project.toml"
_ADVICE = {
    "decimal": "write it with a decimal point and another number of decimals, or with none",
    "dates": "write dates as 2030-01-31",
}


def read_folder(folder: Path) -> Project:
    """Raises with everything that cannot be read, in all the tables."""
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder} is not a project: it has no {MANIFEST}")
    try:
        project = manifest.parse(tomllib.loads(decode(read_bytes(folder / MANIFEST))[0]))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{MANIFEST}: {error}") from error
    problems: list[Problem] = []
    for path in sorted(folder.iterdir()):
        name = path.stem.lower()
        if path.suffix.lower() != ".csv" or name.startswith((".", "~")):
            continue
        if name in TABLES:
            try:
                project = project.with_table(
                    name, read_table(read_bytes(path), TABLES[name], project)
                )
            except InputError as error:
                advice = f"; {_ADVICE[error.hint]}" if isinstance(error, Ambiguous) else ""
                problems += [
                    replace(p, table=name, message=p.message + advice) for p in error.problems
                ]
        for close in difflib.get_close_matches(name, TABLES, n=1, cutoff=0.85):
            if name != close and not (folder / f"{close}.csv").exists():
                problems.append(Problem(f"{path.name} is no table; did you mean {close}.csv?"))
    if problems:
        raise InputError(*problems)
    return _match_spellings(project)


def read_table(data: bytes, spec: Spec, project: Project) -> pd.DataFrame:
    """A table as any spreadsheet may have saved it, as a frame with plain `name [unit]` headers."""
    cells = from_bytes(data, Hints())
    if not any(cells.rows):
        return project.table(spec.name)
    known = {c.name for c in spec.columns} if isinstance(spec, RecordSpec) else {TIME, SCENARIO}

    def key(name: str) -> str:
        folded = words.fold(name).replace(" ", "_")
        return TIME if TIME in known and words.fold(name) in ("date", "datetime") else folded

    block = find_table(
        cells.rows, merit=lambda row: sum(key(split_unit(c)[0]) in known for c in row)
    )
    names = [key(name) if key(name) in known else name for name in block.names]
    texts = known - {TIME}
    if isinstance(spec, RecordSpec):
        texts = {column.name for column in spec.columns if not column.quantity}
    numeric = [c for c, name in enumerate(names) if name not in {*texts, TIME}]
    reader = NumberReader([block.columns[c] for c in numeric], None, cells.likely_decimal)
    subjects = block.columns[names.index("name")] if "name" in texts and "name" in names else None

    columns, problems = [], list[Problem]()
    for c, name in enumerate(names):

        def place(row: int, field: str = name) -> Problem:
            return Problem("", spec.name, row + 1, field, subjects[row] if subjects else None)

        if not name:
            if c and any(block.columns[c]):
                raise InputError(Problem(f"column {c + 1} has values but no header"))
            continue
        values: Any = [unescape(cell) for cell in block.columns[c]]
        if name == TIME and name in known:
            groups = block.columns[names.index(SCENARIO)] if SCENARIO in names else None
            monthly = {options.get("step") for options in project.studies.values()} == {"month"}
            instants = parse_times(block.columns[c], place, None, project.timezone, groups, monthly)
            values = typed(instants, "time")
        elif c in numeric and (name in known or not isinstance(spec, RecordSpec)):
            values = reader.read(block.columns[c], place, problems)
            if spec.name in ("inflows", "inflow_record"):
                values[np.isin(values, NO_VALUE)] = np.nan
        unit = block.units[c]
        header = f"{name} [{unit.replace('$', project.currency)}]" if unit else name
        columns.append(pd.Series(values, name=header))
    if problems:
        raise InputError(*problems)
    return pd.concat(columns, axis=1) if columns else pd.DataFrame()


def write_folder(project: Project, folder: Path) -> None:
    """Tables that the project no longer has are removed; other files are left alone."""
    files = {MANIFEST: tomli_w.dumps(manifest.describe(project))}
    for name in tables_of(project):
        files[f"{name}.csv"] = table_text(project.table(name), project.timezone)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / f".{name}.new").write_text(text, encoding="utf-8", newline="")
        for name in files:
            (folder / f".{name}.new").replace(folder / name)
        for name in TABLES.keys() - tables_of(project).keys():
            (folder / f"{name}.csv").unlink(missing_ok=True)


def _match_spellings(project: Project) -> Project:
    """Let a name refer to the one plant that it matches but for case and accents."""

    def spellings(kind: str, used: list[str]) -> Mapping[str, str]:
        names = names_of(project, kind)
        matches = {
            text: [n for n in names if words.fold(n) == words.fold(text)]
            for text in set(used) - {*names, ""}
        }
        return {
            text: found[0]
            for text, found in matches.items()
            if len(found) == 1 and words.fold(text)
        }

    for name, spec in SERIES.items():
        table = get_table(project, name)
        kind = spec.columns_of
        if kind == "area":
            placed = {a for t in ("hydro", "thermal") for a in get_table(project, t).texts("area")}
            by_fold = {words.fold(area): area for area in sorted(placed - {""})}
            new = {c: by_fold.get(words.fold(c), c) for c in table.value_columns if c not in placed}
        else:
            new = dict(spellings(kind, table.value_columns))
        renamed = [new.get(column, column) for column in table.columns]
        if renamed != table.columns and len(set(renamed)) == len(renamed):
            units = {new.get(column, column): unit for column, unit in table.units.items()}
            project = put_table(project, name, Table(table.frame.rename(columns=new), units))
    for name, record in RECORDS.items():
        for column in record.columns:
            table = get_table(project, name)
            if column.refers_to == "hydro" and (
                new := dict(spellings("hydro", table.texts(column.name)))
            ):
                frame = table.frame.replace({column.name: new})
                project = put_table(project, name, Table(frame, table.units))
    return project
