"""One table from its sheet, and the cells that its problems lie in."""

import difflib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from hydroapp.base.problems import InputError, Problem
from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.cells import as_text, trimmed
from hydroapp.files.reading.dates import is_date
from hydroapp.files.reading.forms.workbooks import (
    UNSAVED,
    Failed,
    Percent,
    Rows,
    sheet_key,
)
from hydroapp.files.reading.numbers import NO_VALUE, format_number, is_number, readings
from hydroapp.files.reading.units import split_unit
from hydroapp.files.table_reading import (
    advised,
    find_block,
    frame_of,
    header_line,
    kind_of_column,
)
from hydroapp.tables.project import Project, SheetOrigin, get_table
from hydroapp.tables.schema import SCENARIO, TIME, RecordSpec, Spec

_PROSE = 4
"""Words, in a lone cell that is a remark and no name."""


def _letters(column: int) -> str:
    """From 0."""
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return letters


def at_cell(sheet: str, row: int, column: int, problem: Problem | str) -> Problem:
    problem = Problem(problem) if isinstance(problem, str) else problem
    whose = f" ({problem.subject})" if problem.subject else ""
    place = f"sheet {sheet}, cell {_letters(column)}{row + 1}{whose}"
    return Problem(problem.message, subject=place, field=problem.field)


def check_formula(sheet: str, row: int, column: int, cell: Any) -> None:
    if isinstance(cell, Failed):
        unsaved = "the formula has no saved value; open the workbook in Excel and save it"
        message = unsaved if cell == UNSAVED else f"the formula gives {cell}"
        raise InputError(at_cell(sheet, row, column, message))


class TableSheet:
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
            unread.append(str(at_cell(self._name, row, column, reason)))

        top = header_line(rows, self._spec) - 1
        self._columns = [c for c in range(max(map(len, rows))) if self._is_own(rows, top, c, note)]
        rows = [trimmed(row[c] if c < len(row) else "" for c in self._columns) for row in rows]
        self._drop_comments(rows, top, note)
        self._drop_remarks(rows, top, note)
        self._scale_percentages(rows, top)
        try:
            self._block = block = find_block(rows, self._spec, top + 1)
            unread += [f"in the sheet {self._name}, {text}" for text in block.notes]
            self._check_formulas(block)
            self._note_blanks(block, note)
            return project.with_table(self._spec.name, frame_of(block, self._spec, project))
        except InputError as error:
            raise InputError(*map(self._placed, advised(error))) from error

    def origin(self, project: Project) -> SheetOrigin:
        """Where the table's rows and columns stood."""
        block = self._block or Block([], [], [], [])
        letters = {
            sheet_key(n): _letters(c) for n, c in zip(block.names, self._columns, strict=False)
        }
        return SheetOrigin(get_table(project, self._spec.name), self._name, block.lines, letters)

    def _drop_comments(self, rows: list[list[str]], top: int, note: Callable[..., None]) -> None:
        for n in range(top + 1, len(rows)):
            first = next((cell for cell in self._cells[n] if cell != ""), None)
            if isinstance(first, str) and first.startswith("#") and not isinstance(first, Failed):
                if any(map(is_number, rows[n])):
                    note(n, self._cells[n].index(first), "this row starts with #, and is not read")
                rows[n] = []

    def _note_blanks(self, block: Block, note: Callable[..., None]) -> None:
        """Words and codes for no value. In a list, such a cell then takes its default."""
        has_codes = self._spec.name in ("inflows", "inflow_record")
        for c in range(len(block.names)):
            if kind_of_column(block, c, self._spec) != "number":
                continue
            for text in filter(None, dict.fromkeys(block.columns[c])):
                is_code = has_codes and text.startswith("-99") and readings(text)[0] in NO_VALUE
                if is_code or (isinstance(self._spec, RecordSpec) and words.is_missing(text)):
                    line = block.lines[block.columns[c].index(text)]
                    note(line - 1, self._columns[c], f"'{text[:60]}' is taken as a blank")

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
                    check_formula(self._name, n, c, None if is_gap else cell)

    def _placed(self, problem: Problem) -> Problem:
        block = self._block
        if (problem.subject or "").startswith("sheet "):
            return problem
        known = [sheet_key(name) for name in block.names] if block else []
        if block is None or sheet_key(problem.field or "") not in known:
            return replace(problem, table=f"sheet {self._name}")
        line = block.header_line if problem.row is None else block.lines[problem.row - 1]
        column = self._columns[known.index(sheet_key(problem.field or ""))]
        return at_cell(self._name, line - 1, column, problem)
