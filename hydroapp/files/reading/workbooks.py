"""Rows of text from an xlsx workbook, or from the HTML that some sites call .xls."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from html.parser import HTMLParser
from itertools import islice
from typing import Any

from hydroapp.base.problems import InputError, suggest
from hydroapp.files.reading.decoding import tidy
from hydroapp.files.reading.numbers import format_number, is_number

_HEADINGS = ("caption", "h1", "h2", "h3", "p")
_WIDEST_SPAN = 100


@contextmanager
def visible_sheets(data: bytes, most_bytes: int) -> Iterator[dict[str, Any]]:
    """The sheets by name. They are parsed as they are read, so read them inside the block."""
    import openpyxl

    try:
        if sum(p.file_size for p in zipfile.ZipFile(io.BytesIO(data)).infolist()) > most_bytes:
            raise InputError(
                f"the workbook unpacks to more than the limit of {most_bytes >> 20} MB"
            )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            yield {s.title: s for s in book.worksheets if s.sheet_state == "visible"}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"this is not a readable xlsx workbook ({error})") from error


def choose_sheet(sheets: dict[str, Any], wanted: str | None) -> str:
    """By default, the first that holds data and not just notes."""
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(f"there is no sheet '{wanted}'{suggest(wanted, sheets)}")
        return wanted
    counts = {name: _rows_of_numbers(sheet) for name, sheet in sheets.items()}
    return next(name for name, count in counts.items() if 2 * count >= max(counts.values()))


def sheet_rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # the stated size is often wrong
    for row in sheet.iter_rows(values_only=True):
        yield [_text(value) for value in row]


def _rows_of_numbers(sheet: Any) -> int:
    """Counted up to 20: any sheet with that many holds data."""
    top = islice(sheet.iter_rows(max_col=30, max_row=100, values_only=True), 100)
    return min(sum(any(is_number(_text(value)) for value in row) for row in top), 20)


def _text(value: object) -> str:
    if isinstance(value, float):
        return format_number(value)
    if isinstance(value, datetime):  # a day's fraction may fall just short of the full second
        return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else tidy(str(value))


def html_rows(text: str) -> list[list[str]]:
    parser = _HtmlTable()
    try:
        parser.feed(text)
    except (AssertionError, ValueError) as error:
        raise InputError(f"the HTML is damaged: {error}") from error
    return parser.rows


class _HtmlTable(HTMLParser):
    """Also reads Excel's XML Spreadsheet 2003, which has Row and Cell for tr and td."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = [[]]
        self._open: int | None = None
        self._is_heading = False
        self._above: dict[int, tuple[int, list[str]]] = {}
        """For the columns with a cell that spans rows: its last row, and the row it is in."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "row"):
            self._start_row()
        elif tag in ("td", "th", "cell"):
            self._start_cell({k: int(v[:4]) for k, v in attrs if v and v.isdecimal()})
        elif tag in _HEADINGS and (self._open is None or self._is_heading):
            self._start_row()
            self.rows[-1].append("")
            self._open, self._is_heading = 0, True
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "cell", "tr", "row") or (tag in _HEADINGS and self._is_heading):
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self.rows[-1][self._open] += re.sub(r"\s+", " ", tidy(data))

    def _start_row(self) -> None:
        self._open = None
        if self.rows[-1]:
            self.rows.append([])

    def _start_cell(self, spans: dict[str, int]) -> None:
        row = self.rows[-1]
        while len(row) in self._above and self._above[len(row)][0] >= len(self.rows):
            row.append(self._above[len(row)][1][len(row)])
        row += [""] * min(spans.get("ss:index", 0) - 1 - len(row), _WIDEST_SPAN)
        self._open, self._is_heading = len(row), False
        width = max(spans.get("colspan", 1), spans.get("ss:mergeacross", 0) + 1)
        row += [""] * min(width, _WIDEST_SPAN)
        if (height := spans.get("rowspan", 1)) > 1:
            spanned = range(self._open, len(row))
            self._above |= dict.fromkeys(spanned, (len(self.rows) + height - 1, row))
