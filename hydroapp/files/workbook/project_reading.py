"""A project from one workbook. An error names the sheet and the cell."""

import difflib
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.files import manifest
from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.cells import as_text, read_bytes, trimmed
from hydroapp.files.reading.dates import is_date
from hydroapp.files.reading.forms.signatures import form_of
from hydroapp.files.reading.forms.workbooks import (
    UNSAVED,
    Failed,
    Percent,
    Rows,
    named_sheets,
    sheet_key,
)
from hydroapp.files.reading.numbers import format_number, is_number
from hydroapp.files.reading.units import split_unit
from hydroapp.files.table_reading import advised, find_block, frame_of, header_line, match_names
from hydroapp.files.workbook import names
from hydroapp.files.workbook.option_cells import from_cell
from hydroapp.tables.project import Project, put_unread
from hydroapp.tables.schema import SCENARIO, TABLES, TIME, RecordSpec, Spec

_KEYS = frozenset({*TABLES, *map(sheet_key, names.OWN)} - {sheet_key(names.GUIDE)})
_PROSE = 4
"""Words, in a lone cell that is a remark and no name."""


def read_workbook(path: Path) -> Project:
    """Raises with everything that cannot be read, in all the tables."""
    if form_of(data := read_bytes(path)) != "workbook":
        raise InputError(f"{path.name} is not an Excel workbook")
    book = named_sheets(data, _KEYS)
    sheets = {sheet_key(name): (name, rows) for name, rows in book.sheets.items()}
    if len(sheets) < len(book.sheets):
        twice = next(name for name in book.sheets if sheets[sheet_key(name)][0] != name)
        raise InputError(f"the sheets '{twice}' and '{sheets[sheet_key(twice)][0]}' name one table")
    if sheet_key(names.PROJECT) not in sheets:
        raise InputError(
            f"{path.name} has no sheet '{names.PROJECT}', so it is no project; import its data "
            "into one, or start from 'hydroapp template'"
        )
    unread = [
        f"the sheet '{name}' is no table and is not read{suggest(sheet_key(name), TABLES)}"
        for name in book.visible
        if name not in book.sheets and name != names.GUIDE
    ]
    project = _without_tables({key: rows for key, (_, rows) in sheets.items()}, unread)
    problems = list[Problem]()
    for key, (name, rows) in sheets.items():
        try:
            project = (
                _Sheet(name, TABLES[key], rows).into(project, unread) if key in TABLES else project
            )
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return put_unread(match_names(project), unread)


def _address(row: int, column: int) -> str:
    """From 0."""
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def _at(sheet: str, row: int, column: int, problem: Problem | str) -> Problem:
    problem = Problem(problem) if isinstance(problem, str) else problem
    whose = f" ({problem.subject})" if problem.subject else ""
    place = f"sheet {sheet}, cell {_address(row, column)}{whose}"
    return Problem(problem.message, subject=place, field=problem.field)


def _check_formula(sheet: str, row: int, column: int, cell: Any) -> None:
    if isinstance(cell, Failed):
        unsaved = "the formula has no saved value; open the workbook in Excel and save it"
        message = unsaved if cell == UNSAVED else f"the formula gives {cell}"
        raise InputError(_at(sheet, row, column, message))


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
        raise InputError(_at(names.PROJECT, lines[problem.field], 1, problem)) from error


def _settings(rows: Rows, unread: list[str]) -> tuple[dict[str, Any], dict[str, int]]:
    """With the row of each. A long text goes on in further rows under the same key."""
    data: dict[str, Any] = {}
    lines: dict[str, int] = {}
    for n, (first, value, *_) in enumerate(rows):
        key = as_text(first).strip().casefold()
        if key in ("format", *manifest.TEXTS):
            _check_formula(names.PROJECT, n, 1, value)
            lines.setdefault(key, n)
            data[key] = from_cell(value) if key == "format" else data.get(key, "") + as_text(value)
        elif key not in ("", "setting") and value != "" and not words.is_comment(key):
            unread.append(
                str(_at(names.PROJECT, n, 0, f"'{key[:60]}' is no setting and is not read"))
            )
    for key in ("currency", "timezone"):
        data[key] = data.get(key, "").strip() or getattr(Project(), key)
    return {"format": manifest.FORMAT} | data, lines


def _studies(rows: Rows, unread: list[str]) -> dict[str, dict[str, Any]]:
    keys = [sheet_key(as_text(row[0])) for row in rows]
    if names.OPTION not in keys:
        if any(keys):
            raise InputError(_at(names.STUDIES, 0, 0, f"the header '{names.OPTION}' is missing"))
        return {}
    top, studies = keys.index(names.OPTION), dict[str, dict[str, Any]]()
    for c in range(1, max(map(len, rows))):
        cells = [(n, row[c]) for n, row in enumerate(rows) if c < len(row) and row[c] != ""]
        name = as_text(from_cell(rows[top][c])) if c < len(rows[top]) else ""
        cells = [(n, v) for n, v in cells if n > top and keys[n] and not words.is_comment(keys[n])]
        has_kind = any(keys[n] == "kind" and sheet_key(str(v)) != "kind_of_study" for n, v in cells)
        if (words.fold(name) in {names.MEANING, *words.REMARK} and not has_kind) or not (
            name or cells
        ):
            continue
        if not name and not has_kind:
            unread.append(str(_at(names.STUDIES, cells[0][0], c, "is under no study's name")))
            continue
        if not name or name in studies:
            raise InputError(_at(names.STUDIES, top, c, "each study needs a name of its own"))
        options = studies[name] = {}
        for n, cell in cells:
            _check_formula(names.STUDIES, n, c, cell)
            if keys[n] in options:
                raise InputError(_at(names.STUDIES, n, c, f"{keys[n]} is given twice"))
            options |= {} if (value := from_cell(cell)) is None else {keys[n]: value}
    return studies


class _Sheet:
    """One table's, among whatever the planner has written around it."""

    def __init__(self, name: str, spec: Spec, cells: Rows) -> None:
        self._name, self._spec, self._cells = name, spec, cells
        self._columns: list[int] = []
        """The sheet's that are the table's."""
        self._block: Block | None = None

    def into(self, project: Project, unread: list[str]) -> Project:
        rows = [trimmed(map(as_text, row)) for row in self._cells]
        if not any(rows):
            return project

        def note(row: int, column: int, reason: str) -> None:
            unread.append(str(_at(self._name, row, column, reason)))

        top = header_line(rows, self._spec) - 1
        self._columns = [c for c in range(max(map(len, rows))) if self._is_own(rows, top, c, note)]
        rows = [trimmed(row[c] if c < len(row) else "" for c in self._columns) for row in rows]
        self._drop_remarks(rows, top, note)
        self._scale_percentages(rows, top)
        try:
            self._block = block = find_block(rows, self._spec, top + 1)
            unread += [f"in the sheet {self._name}, {text}" for text in block.notes]
            self._check_formulas(block)
            return project.with_table(self._spec.name, frame_of(block, self._spec, project))
        except InputError as error:
            raise InputError(*map(self._placed, advised(error))) from error

    def _is_own(self, rows: list[list[str]], top: int, c: int, note: Callable[..., None]) -> bool:
        """A heading that is nearly a column's is kept, for the error that it then gives."""
        heading = rows[top][c] if c < len(rows[top]) else ""
        name, unit = split_unit(heading)
        filled = [n for n in range(top + 1, len(rows)) if c < len(rows[n]) and rows[n][c]]
        if isinstance(self._spec, RecordSpec):
            known = [words.fold(column.name) for column in self._spec.columns]
            is_own = bool(difflib.get_close_matches(words.label(name), known, 1, 0.8))
        else:
            is_values = any(is_number(rows[n][c]) for n in filled) and all(rows[top][:c][-1:])
            is_values = is_values and not words.is_total(name)
            is_key = words.label(name) in (TIME, SCENARIO, "date", "datetime", "date time")
            is_own = bool(heading) and (is_key or bool(unit) or is_values)
        if words.label(name) in words.REMARK and not unit:
            return False
        if filled and not is_own:
            what = (
                f"the column '{heading[:60]}' is none of the table's"
                if heading
                else "this has no header"
            )
            note(top if heading else filled[0], c, f"{what}, and is not read")
        return is_own

    def _drop_remarks(self, rows: list[list[str]], top: int, note: Callable[..., None]) -> None:
        """A lone text is a remark if it is no time, or lacks what a row needs and stands apart."""
        spec, dropped = self._spec, []
        needs_more = isinstance(spec, RecordSpec) and any(c.required for c in spec.columns[1:])
        for n in range(top + 1, len(rows)):
            said = [cell for cell in rows[n] if cell]
            if len(said) != 1 or is_number(said[0]) or is_date(said[0]) or said[0][0] in "#'":
                continue
            is_apart, is_prose = not rows[n - 1], len(said[0].split()) >= _PROSE
            if isinstance(spec, RecordSpec):
                is_remark = (is_apart or is_prose) if needs_more else (is_apart and is_prose)
            else:
                is_remark = is_apart or not said[0][0].isdigit()
            if is_remark:
                dropped.append((n, self._columns[len(rows[n]) - 1], said[0]))
                rows[n] = []
        for n, column, text in dropped[:5]:
            note(n, column, f"'{text[:60]}' is taken for a remark, and is not read")

    def _scale_percentages(self, rows: list[list[str]], top: int) -> None:
        """Typing 5% makes Excel keep 0.05."""
        for c in (c for c, heading in enumerate(rows[top]) if split_unit(heading)[1] == "%"):
            for row, cells in zip(rows, self._cells, strict=True):
                if c < len(row) and row[c] and isinstance(cell := cells[self._columns[c]], Percent):
                    row[c] = format_number(float(f"{100 * cell:.15g}"))

    def _check_formulas(self, block: Block) -> None:
        """In a series, #N/A is the way to write a gap."""
        for n in (line - 1 for line in block.lines):
            for c, cell in enumerate(self._cells[n]):
                if isinstance(cell, Failed) and c in self._columns:
                    is_gap = cell == "#N/A" and not isinstance(self._spec, RecordSpec)
                    _check_formula(self._name, n, c, None if is_gap else cell)

    def _placed(self, problem: Problem) -> Problem:
        block = self._block
        if (problem.subject or "").startswith("sheet "):
            return problem
        known = [sheet_key(name) for name in block.names] if block else []
        if block is None or sheet_key(problem.field or "") not in known:
            return replace(problem, table=f"sheet {self._name}")
        line = block.header_line if problem.row is None else block.lines[problem.row - 1]
        column = self._columns[known.index(sheet_key(problem.field or ""))]
        return _at(self._name, line - 1, column, problem)
