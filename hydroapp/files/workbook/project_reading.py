"""A project from one workbook. An error names the sheet and the cell."""

import json
from pathlib import Path
from typing import Any

from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.files import manifest
from hydroapp.files.reading import words
from hydroapp.files.reading.cells import as_text, read_bytes
from hydroapp.files.reading.forms.signatures import form_of
from hydroapp.files.reading.forms.workbooks import (
    Rows,
    named_sheets,
    sheet_key,
)
from hydroapp.files.table_reading import (
    match_names,
)
from hydroapp.files.workbook import names
from hydroapp.files.workbook.option_cells import from_cell
from hydroapp.files.workbook.table_sheet import TableSheet, at_cell, check_formula
from hydroapp.tables.project import Project, put_origins, put_unread
from hydroapp.tables.schema import TABLES

_KEYS = frozenset({*TABLES, *map(sheet_key, names.OWN)} - {sheet_key(names.GUIDE)})


def read_workbook(path: Path) -> Project:
    """Raises with everything that cannot be read, in all the tables."""
    if form_of(data := read_bytes(path)) != "workbook":
        raise InputError(f"{path.name} is not an Excel workbook")
    if path.suffix.lower() not in names.WORKBOOKS[:2]:
        raise InputError(
            f"save {path.name} as {names.XLSX}: in this form, neither a formula's error nor a "
            "percentage can be told from an ordinary cell"
        )
    book = named_sheets(data, _KEYS)
    if sheet_key(names.PROJECT) not in map(sheet_key, book.sheets):
        raise InputError(
            f"{path.name} has no sheet '{names.PROJECT}', so it is no project; import its data "
            "into one, or start from 'hydroapp template'"
        )
    sheets = {sheet_key(name): (name, rows) for name, rows in book.sheets.items()}
    if len(sheets) < len(book.sheets):
        twice = next(name for name in book.sheets if sheets[sheet_key(name)][0] != name)
        raise InputError(f"the sheets '{twice}' and '{sheets[sheet_key(twice)][0]}' name one table")
    unread = [
        f"the sheet '{name}' is no table and is not read{_meant(name)}"
        for name in book.visible
        if name not in book.sheets and name != names.GUIDE
    ]
    project = _without_tables({key: rows for key, (_, rows) in sheets.items()}, unread)
    problems = list[Problem]()
    tables = {
        key: TableSheet(name, TABLES[key], rows)
        for key, (name, rows) in sheets.items()
        if key in TABLES
    }
    for sheet in tables.values():
        try:
            project = sheet.into(project, unread)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    project = put_unread(match_names(project), unread)
    return put_origins(project, {key: sheet.origin(project) for key, sheet in tables.items()})


def _meant(sheet: str) -> str:
    """A sheet may bear a table's title, or its name and more."""
    key = sheet_key(sheet)
    like = [
        n for n, spec in TABLES.items() if key == sheet_key(spec.title) or key.startswith(f"{n}_")
    ]
    return f"; did you mean '{like[0]}'?" if like else suggest(key, TABLES)


def _without_tables(sheets: dict[str, Rows], unread: list[str]) -> Project:
    def rows(name: str) -> Rows:
        return [[*row, "", "", ""] for row in sheets.get(sheet_key(name), [])]

    data, lines = _settings(rows(names.PROJECT), unread)
    data["study"] = _studies(rows(names.STUDIES), unread)
    data["layout"] = {as_text(row[0]): row[1:3] for row in rows(names.LAYOUT) if row[1] != ""}
    try:
        recipes = "".join(as_text(row[0]) for row in rows(names.IMPORTS)) or "{}"
        data["import"] = json.loads(recipes, object_hook=manifest.from_json)
    except (ValueError, RecursionError):
        unread.append(f"the hidden sheet {names.IMPORTS} is damaged, so past imports are forgotten")
    try:
        return manifest.parse(data)
    except InputError as error:
        (problem,) = error.problems
        if problem.field not in lines:
            raise
        raise InputError(at_cell(names.PROJECT, lines[problem.field], 1, problem)) from error


def _settings(rows: Rows, unread: list[str]) -> tuple[dict[str, Any], dict[str, int]]:
    """With the row of each. A long text goes on in further rows under the same key."""
    data: dict[str, Any] = {}
    lines: dict[str, int] = {}
    for n, (first, value, *_) in enumerate(rows):
        key = as_text(first).strip().casefold()
        if key in ("format", *manifest.TEXTS):
            check_formula(names.PROJECT, n, 1, value)
            lines.setdefault(key, n)
            data[key] = from_cell(value) if key == "format" else data.get(key, "") + as_text(value)
        elif key not in ("", "setting") and value != "" and not words.is_comment(key):
            unread.append(
                str(at_cell(names.PROJECT, n, 0, f"'{key[:60]}' is no setting and is not read"))
            )
    for key in ("currency", "timezone"):
        data[key] = data.get(key, "").strip() or getattr(Project(), key)
    return {"format": manifest.FORMAT} | data, lines


def _studies(rows: Rows, unread: list[str]) -> dict[str, dict[str, Any]]:
    keys = [sheet_key(as_text(row[0])) for row in rows]
    if names.OPTION not in keys:
        if any(keys):
            raise InputError(
                at_cell(names.STUDIES, 0, 0, f"the header '{names.OPTION}' is missing")
            )
        return {}
    top, studies = keys.index(names.OPTION), dict[str, dict[str, Any]]()
    for c in range(1, max(map(len, rows))):
        cells = [(n, row[c]) for n, row in enumerate(rows) if c < len(row) and row[c] != ""]
        name = as_text(from_cell(rows[top][c])) if c < len(rows[top]) else ""
        loose = [n for n, _ in cells if n > top and not keys[n]]
        cells = [(n, v) for n, v in cells if n > top and keys[n] and not words.is_comment(keys[n])]
        has_kind = any(keys[n] == "kind" and sheet_key(str(v)) != "kind_of_study" for n, v in cells)
        if (words.fold(name) in {names.MEANING, *words.REMARK} and not has_kind) or not (
            name or cells
        ):
            continue
        if not name and not has_kind:
            unread.append(str(at_cell(names.STUDIES, cells[0][0], c, "is under no study's name")))
            continue
        if not name or name in studies:
            raise InputError(at_cell(names.STUDIES, top, c, "each study needs a name of its own"))
        unread += [str(at_cell(names.STUDIES, n, c, "is beside no option's name")) for n in loose]
        options = studies[name] = {}
        for n, cell in cells:
            check_formula(names.STUDIES, n, c, cell)
            if keys[n] in options:
                raise InputError(at_cell(names.STUDIES, n, c, f"{keys[n]} is given twice"))
            options |= {} if (value := from_cell(cell)) is None else {keys[n]: value}
    return studies
