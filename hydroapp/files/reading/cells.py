"""From bytes to rows of text: delimited text, xlsx, or an HTML table."""

import io
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from hydroapp.base.problems import InputError
from hydroapp.files.reading import delimited, workbooks
from hydroapp.files.reading.decoding import decode
from hydroapp.files.reading.hints import Hints

MOST_BYTES = 250 * 2**20
"""Of a file, and of an xlsx file unpacked."""
MOST_CELLS = 20_000_000
MOST_COLUMNS = 20_000
_TOO_MANY = f"the file passes the limit of {MOST_CELLS:,} cells or {MOST_COLUMNS:,} columns"

Progress = Callable[[float], None]


@dataclass(frozen=True, eq=False)
class Cells:
    """Row n is line n + 1 of the file. Cells are trimmed, and rows end at their last text."""

    rows: list[list[str]]
    found: Hints
    """The hints given, and what has been detected so far."""
    sheets: list[str] = field(default_factory=list)
    likely_decimal: str | None = None
    """How to read a lone 1.500, where the kind of file says so."""


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"there is no file {path}")
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path.name} is larger than the limit of {MOST_BYTES >> 20} MB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error


def from_bytes(data: bytes, hints: Hints, progress: Progress | None = None) -> Cells:
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, hints, progress)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an Excel 97-2003 or a protected workbook; save it as plain .xlsx")
    text, encoding = decode(data, hints.encoding)
    return from_text(text, replace(hints, encoding=encoding), progress)


def from_text(text: str, hints: Hints, progress: Progress | None = None) -> Cells:
    if re.match(r"\s*<", text) and re.search("<table", text, re.IGNORECASE):
        return Cells(_collect(workbooks.html_rows(text)), hints)
    if max(map(text.count, "\n\r\t;,|")) > MOST_CELLS:
        raise InputError(_TOO_MANY)
    lines = io.StringIO(text, newline=None).readlines()
    if declared := delimited.declared_separator(lines[0] if lines else ""):
        lines[0] = "\n"
    name = hints.separator or declared or delimited.find_separator(lines)
    rows = _collect(delimited.split_lines(lines, name), progress, len(lines))
    return Cells(rows, replace(hints, separator=name), [], "point" if name == "comma" else None)


def _collect(
    rows: Iterable[list[str]], progress: Progress | None = None, expected: int = 0
) -> list[list[str]]:
    kept, cells = [], 0
    for row in rows:
        cells += len(row) + 1
        if cells > MOST_CELLS or len(row) > MOST_COLUMNS:
            raise InputError(_TOO_MANY)
        trimmed = list(map(str.strip, row))
        while trimmed and not trimmed[-1]:
            trimmed.pop()
        kept.append(trimmed)
        if progress and expected and not len(kept) % 20_000:
            progress(min(len(kept) / expected, 1.0))
    return kept


def _workbook(data: bytes, hints: Hints, progress: Progress | None) -> Cells:
    with workbooks.visible_sheets(data, MOST_BYTES) as sheets:
        name = workbooks.choose_sheet(sheets, hints.sheet)
        expected = sheets[name].max_row or 0
        rows = _collect(workbooks.sheet_rows(sheets[name]), progress, expected)
    return Cells(rows, replace(hints, sheet=name), list(sheets))
