"""From bytes to rows of text, whatever the kind of file."""

import io
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from hydroapp.base.problems import InputError, suggest
from hydroapp.files.reading import limits
from hydroapp.files.reading.decoding import decode, tidy
from hydroapp.files.reading.forms import archives, delimited, entsoe, scientific, trees, workbooks
from hydroapp.files.reading.forms.html_tables import has_table, html_rows
from hydroapp.files.reading.forms.signatures import NoData, form_of
from hydroapp.files.reading.forms.tree_tables import tables_in
from hydroapp.files.reading.hints import Ambiguous, Hints
from hydroapp.files.reading.numbers import format_number

Progress = Callable[[float], None]
_HALF_SECOND = timedelta(seconds=0.5)


@dataclass(frozen=True, eq=False)
class Cells:
    """Row n is line n + 1 of the file. Cells are trimmed, and rows end at their last text."""

    rows: list[list[str]]
    found: Hints
    """The hints given, and what has been detected so far."""
    sheets: list[str] = field(default_factory=list)
    likely_decimal: str | None = None
    """How to read a lone 1.500, where the kind of file says so."""
    hidden_sheets: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"there is no file {path}")
        if path.stat().st_size > limits.MOST_BYTES:
            most = limits.MOST_BYTES >> 20
            raise InputError(f"{path.name} is larger than the limit of {most} MB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error


def from_bytes(data: bytes, hints: Hints, progress: Progress | None = None) -> Cells:
    """Of an archive with several files, the hint `sheet` must name one."""
    form = form_of(data)
    if form in ("zip", "gzip"):
        return _from_archive(archives.unpack(data), hints, progress)
    if form == "workbook":
        return _from_workbook(data, hints)
    if form != "text":
        rows = (scientific.parquet_rows if form == "parquet" else scientific.netcdf_rows)(data)
        return Cells(_as_texts(rows), replace(hints, header=1), [], "point")
    text, encoding = decode(data, hints.encoding)
    hints = replace(hints, encoding=encoding)
    if trees.is_json(text) or (trees.is_xml(text) and not has_table(text)):
        return _from_tree(text, hints)
    return from_text(text, hints, progress)


def from_text(text: str, hints: Hints, progress: Progress | None = None) -> Cells:
    if has_table(text):
        return Cells(_collect(html_rows(text)), hints)
    limits.check_size(max(map(text.count, "\n\r\t;,|")))
    lines = io.StringIO(text, newline=None).readlines()
    if declared := delimited.declared_separator(lines[0] if lines else ""):
        lines[0] = "\n"
    if hints.separator != "tab":
        lines = delimited.unwrapped(lines)
    name = hints.separator or declared or delimited.find_separator(lines)
    rows = _collect(delimited.split_lines(lines, name), progress, len(lines))
    return Cells(rows, replace(hints, separator=name), [], "point" if name == "comma" else None)


def as_text(value: Any) -> str:
    """A typed cell, spelled so that it is read back as the same."""
    if isinstance(value, float):
        return format_number(value)
    if isinstance(value, datetime):  # a day's fraction may fall just short of the full second
        rounded = value + _HALF_SECOND if value.microsecond and value.year < 9999 else value
        return rounded.isoformat(timespec="seconds")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None or isinstance(value, dict | list) else str(value)


def trimmed(row: Iterable[str]) -> list[str]:
    cells = list(map(str.strip, row))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _collect(
    rows: Iterable[list[str]], progress: Progress | None = None, expected: int = 0
) -> list[list[str]]:
    kept, cells = [], 0
    for row in rows:
        cells += len(row) + 1
        limits.check_size(cells, len(row))
        kept.append(trimmed(row))
        if progress and expected and not len(kept) % 20_000:
            progress(min(len(kept) / expected, 1.0))
    return kept


def _as_texts(rows: list[list[Any]]) -> list[list[str]]:
    return _collect([tidy(c) if isinstance(c, str) else as_text(c) for c in row] for row in rows)


def _from_archive(files: dict[str, bytes], hints: Hints, progress: Progress | None) -> Cells:
    if not files:
        raise InputError("the archive is empty")
    if len(files) == 1:
        return from_bytes(next(iter(files.values())), hints, progress)
    if hints.sheet not in files:
        names = ", ".join(list(files)[:10])
        raise Ambiguous(f"the archive holds several files: {names}", "sheet", tuple(files)[:200])
    cells = from_bytes(files[hints.sheet], replace(hints, sheet=None), progress)
    return replace(cells, found=replace(cells.found, sheet=hints.sheet), sheets=list(files))


def _from_workbook(data: bytes, hints: Hints) -> Cells:
    book = workbooks.data_sheet(data, hints.sheet)
    ((name, rows),) = book.sheets.items()
    note = f"Sheet '{name}' was read. The workbook has: {', '.join(book.visible)}."
    notes = [note] * (len(book.visible) > 1)
    return Cells(
        _as_texts(rows), replace(hints, sheet=name), book.visible, None, book.hidden, notes
    )


def _from_tree(text: str, hints: Hints) -> Cells:
    if trees.is_json(text):
        tree = trees.parse_json(text)
    elif re.search("<html", text[:2000], re.IGNORECASE):
        raise NoData("this is a web page with no table; the download may have failed")
    elif entsoe.is_document(root := trees.parse_xml(text)):
        return Cells(_as_texts(entsoe.rows(root)), replace(hints, stamps="start"), [], "point")
    else:
        tree = trees.as_tree(root)
    tables = tables_in(tree)
    if (name := hints.sheet or next(iter(tables))) not in tables:
        raise InputError(f"there is no list '{name}'{suggest(name, tables)}")
    rows = _as_texts(tables[name].rows())
    names = [each for each, table in tables.items() if each == name or table.is_dated][:200]
    note = f"The list '{name}' was read. The file has: {', '.join(names[:10])}."
    return Cells(rows, replace(hints, sheet=name), names, "point", notes=[note] * (len(names) > 1))
