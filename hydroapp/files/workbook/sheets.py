"""Sheets, written row by row. Text is never a formula, and a number keeps every digit."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from hydroapp.base.problems import InputError
from hydroapp.files.atomic import draft_of, naming_failures, put_in_place
from hydroapp.tables.table import kind_of
from hydroapp.tables.times import format_iso

LONGEST_TEXT = 32_767
DATE, DATE_AND_TIME = "yyyy-mm-dd", "yyyy-mm-dd hh:mm"
_MOST_ROWS, _MOST_COLUMNS = 1_048_575, 16_384
_FIRST_DAY = pd.Timestamp("1900-03-02", tz="UTC")
_NO_OFFSET = len("2030-01-01 00:00:00")
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_DARK, _PALE, _QUIET = "1F4E79", "DDE8F3", "5F6B76"
_STYLES: dict[str, tuple[dict[str, Any], str | None]] = {
    "title": ({"bold": True, "size": 15, "color": _DARK}, None),
    "header": ({"bold": True, "color": "FFFFFF"}, _DARK),
    "optional": ({"bold": True, "color": _DARK}, _PALE),
    "bold": ({"bold": True}, None),
    "prose": ({}, None),
    "quiet": ({"color": _QUIET}, None),
    "warning": ({"color": "A63A00"}, None),
    "link": ({"color": "0B63B6", "underline": "single"}, None),
}
"""A font, and a fill."""


def excel_text(text: str) -> str:
    """Characters that XML cannot hold become Excel's own escapes, which it shows as themselves."""
    return _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def check_fits(frames: Mapping[str, pd.DataFrame]) -> None:
    for name, frame in frames.items():
        if len(frame) > _MOST_ROWS or frame.shape[1] > _MOST_COLUMNS:
            raise InputError(f"the table {name} is too large for Excel; export it as CSV")


@contextmanager
def new_workbook(path: Path) -> Iterator[Any]:
    """The file is replaced whole, or not at all."""
    from openpyxl import Workbook

    book, draft = Workbook(write_only=True), draft_of(path := path.resolve())
    book.properties.creator = "HydroApp"
    try:
        with naming_failures(path), draft.open("wb") as file:
            yield book
            book.save(file)
        with naming_failures(path):
            put_in_place(draft, path)
    finally:
        for sheet in book.worksheets:  # or one that a failure left open complains when it is freed
            with suppress(Exception):
                sheet.close()
        with suppress(OSError):
            draft.unlink()


class SheetWriter:
    def __init__(
        self, book: Any, name: str, widths: Iterable[float], frozen: str = "", hidden: bool = False
    ) -> None:
        """`frozen` is the first cell that scrolls."""
        from openpyxl.cell.cell import WriteOnlyCell
        from openpyxl.utils import get_column_letter

        self.sheet, self._new_cell, self.letter = (
            book.create_sheet(name),
            WriteOnlyCell,
            get_column_letter,
        )
        self.sheet.freeze_panes = frozen or None
        self.sheet.sheet_state = "hidden" if hidden else "visible"
        self._styles: dict[tuple[str, str, str], Any] = {}
        self.rows = 0
        for index, width in enumerate(widths, start=1):
            self.sheet.column_dimensions[get_column_letter(index)].width = min(width, 120)

    def cell(
        self,
        value: Any,
        style: str = "",
        number_format: str = "",
        help: str = "",
        side: str = "left",
    ) -> Any:
        from openpyxl.comments import Comment

        cell = self._plain(value)
        if style or number_format:
            cell._style = copy(self._style(style, number_format, side))
        if help:
            cell.comment = Comment(excel_text(help), "HydroApp", 60 + len(help) // 2, 340)
        return cell

    def add(self, *cells: Any, lines: int = 1) -> None:
        """A row of values, or of what `cell` gives. Wrapped text needs room for its `lines`."""
        self.rows += 1
        if lines > 1:
            self.sheet.row_dimensions[self.rows].height = min(15 * lines + 2, 400)
        self.sheet.append([self._plain(c) if isinstance(c, str | float) else c for c in cells])

    def add_frame(
        self, frame: pd.DataFrame, timezone: str, formats: Sequence[str] = (), exact: bool = False
    ) -> None:
        """Its rows, with no header. `formats` are for its columns of numbers.

        If `exact`, the hour that the clock repeats is text with its offset, as Excel has no zones.
        """
        columns = [
            self._column(*_times(values, timezone, exact))
            if kind_of(values) == "time"
            else self._column(_cells(values), formats[c] if formats else "")
            for c, (_, values) in enumerate(frame.items())
        ]
        for row in zip(*columns, strict=True):
            self.sheet.append(row)
        self.rows += len(frame)

    def offer(self, cells: str, choices: Sequence[str] | str, strict: bool = False) -> None:
        """A drop-down list of these texts, or of those in a range."""
        from openpyxl.worksheet.datavalidation import DataValidation

        source = choices if isinstance(choices, str) else f'"{",".join(choices)}"'
        if len(source) <= 255:
            rule = DataValidation("list", source, sqref=cells, allow_blank=True)
            rule.showErrorMessage = strict
            self.sheet.data_validations.append(rule)

    def link(self, text: str, sheet: str) -> Any:
        """To another sheet, for the first cell of the next row."""
        from openpyxl.worksheet.hyperlink import Hyperlink

        cell = self.cell(text, "link")
        cell._hyperlink = Hyperlink(f"A{self.rows + 1}", location=f"'{sheet}'!A1")
        return cell

    def _plain(self, value: Any) -> Any:
        is_number = isinstance(value, float) and math.isfinite(value)
        if not is_number and not isinstance(value, str | float):
            return self._new_cell(self.sheet, value)
        if not is_number and len(text := excel_text(str(value))) > LONGEST_TEXT:
            raise InputError(f"'{text[:40]}…' is too long for a cell of Excel's")
        cell = self._new_cell(self.sheet)
        # openpyxl would round a number to 16 digits, and take some texts for formulas or errors.
        cell._value, cell.data_type = (repr(float(value)), "n") if is_number else (text, "s")
        return cell

    def _style(self, name: str, number_format: str, side: str) -> Any:
        from openpyxl.styles import Alignment, Font, PatternFill

        if (name, number_format, side) not in self._styles:
            cell = self._new_cell(self.sheet)
            cell.number_format = number_format or "General"
            if name:
                font, fill = _STYLES[name]
                cell.font = Font(**{"name": "Calibri", "size": 11, **font})
                cell.alignment = Alignment(side, "top", wrap_text=not fill and name != "title")
                cell.fill = PatternFill("solid", fill) if fill else PatternFill()
            self._styles[name, number_format, side] = cell._style
        return self._styles[name, number_format, side]

    def _column(self, cells: list[Any], number_format: str) -> Iterator[Any]:
        for value in cells:
            if value is None or value == "":
                yield None
            elif number_format:
                yield self.cell(value, "", number_format)
            else:
                is_short = isinstance(value, float) and float(f"{value:.16g}") == value
                yield value if is_short and math.isfinite(value) else self._plain(value)


def sides_of(frame: pd.DataFrame) -> list[str]:
    """A heading stands over its column's values."""
    return ["left" if kind_of(values) == "text" else "right" for _, values in frame.items()]


def widths_of(frame: pd.DataFrame) -> Iterator[float]:
    for heading, values in frame.items():
        kind = kind_of(values)
        longest = (
            max(map(len, values.head(200).astype(str).fillna("")), default=0)
            if kind == "text"
            else 0
        )
        yield max(len(str(heading)) + 3, min(longest + 2, 50), 18 if kind == "time" else 12)


def _cells(values: pd.Series) -> list[Any]:
    return values.astype(object).where(values.notna(), None).tolist()


def _times(values: pd.Series, timezone: str, exact: bool) -> tuple[list[Any], str]:
    """With their format. Excel gets no date before March 1900 right, so such a column is text."""
    texts = [text.replace("T", " ") for text in format_iso(values, timezone)]
    if (values < _FIRST_DAY).any():
        return texts, ""
    cells = [
        text
        if not text or (exact and len(text) > _NO_OFFSET)
        else datetime.fromisoformat(text).replace(tzinfo=None)
        for text in texts
    ]
    lengths = set(map(len, texts))
    return cells, DATE if lengths <= {0, 10} else DATE_AND_TIME + ":ss" * (_NO_OFFSET in lengths)
