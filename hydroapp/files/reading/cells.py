"""From bytes to rows of text: delimited text, xlsx, or an HTML table."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, time
from html.parser import HTMLParser
from itertools import islice
from pathlib import Path

from hydroapp.files.reading.hints import SEPARATORS, Ambiguous, Hints
from hydroapp.files.reading.words import is_comment
from hydroapp.system.problems import InputError, suggest

MOST_BYTES = 250 * 2**20
"""Of a file, and of an xlsx file unpacked."""
MOST_CELLS = 20_000_000
MOST_COLUMNS = 20_000

Progress = Callable[[float], None]

_SAMPLE = 400
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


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
    if text.lstrip().startswith("<") and re.search("<table", text, re.IGNORECASE):
        parser = _HtmlTable()
        try:
            parser.feed(text)
        except AssertionError as error:
            raise InputError(f"the HTML is damaged: {error}") from error
        return Cells(_collect(parser.rows), hints)
    lines = io.StringIO(text, newline=None).readlines()
    name = hints.separator
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)):
        name = name or next((n for n, mark in SEPARATORS.items() if mark == declared[1]), None)
        lines[0] = "\n"
    name = name or _sniff(lines)
    try:
        rows = _collect(_split(lines, name), progress, len(lines))
    except csv.Error as error:
        raise InputError(f"a quotation mark is never closed, or a cell is huge: {error}") from error
    return Cells(rows, replace(hints, separator=name), [], "point" if name == "comma" else None)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """By byte-order mark, then as UTF-8, then as Windows-1252. Guessers garble short texts."""
    start = data[:2000]
    marked = [name for mark, name in _MARKS if data.startswith(mark)]
    if not marked and start.count(0) > len(start) // 3:
        marked = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    for name in [encoding] if encoding else marked[:1] or ["utf-8", "cp1252", "latin-1"]:
        try:
            text = data.decode(name)
        except LookupError:
            raise InputError(f"there is no encoding '{name}'") from None
        except UnicodeError:
            continue
        if "\0" not in text.rstrip("\0"):
            return text.rstrip("\0").translate(_INVISIBLE), name
    if encoding:
        raise Ambiguous(f"the file is not text in {encoding}", "encoding")
    raise InputError("this is not a text file, a workbook or another known kind of data file")


def _sniff(lines: list[str]) -> str:
    """The first separator that splits most lines into equally many cells."""
    filled = (line for line in lines if line.strip() and not is_comment(line))
    sample = [re.sub(r'"[^"]*"', "q", line) for line in islice(filled, _SAMPLE)]
    scores = {}
    for name, mark in SEPARATORS.items():
        counts = (len(line.split()) - 1 if mark == " " else line.count(mark) for line in sample)
        scores[name] = sum(n for _, n in Counter(c for c in counts if c).most_common(3))
    return next(name for name, score in scores.items() if score >= 0.45 * max(scores.values()))


def _split(lines: list[str], separator: str) -> Iterator[list[str]]:
    if separator == "space":
        lines = [" ".join(line.split()) for line in lines]
    # A comment may hold a lone quotation mark.
    lines = [line.replace('"', "") if line[:1] == "#" else line for line in lines]
    reader, line = csv.reader(lines, delimiter=SEPARATORS[separator], skipinitialspace=True), 0
    for row in reader:
        if reader.line_num - line > 20:
            raise csv.Error(f"see line {line + 1}")
        yield row
        yield from [[]] * (reader.line_num - line - 1)
        line = reader.line_num


def _collect(
    rows: Iterable[list[str]], progress: Progress | None = None, expected: int = 0
) -> list[list[str]]:
    kept, cells = [], 0
    for row in rows:
        cells += len(row) + 1
        if cells > MOST_CELLS or len(row) > MOST_COLUMNS:
            raise InputError(f"the limit is {MOST_CELLS:,} cells and {MOST_COLUMNS:,} columns")
        trimmed = [cell.strip() for cell in row]
        while trimmed and not trimmed[-1]:
            trimmed.pop()
        kept.append(trimmed)
        if progress and expected and not len(kept) % 20_000:
            progress(min(len(kept) / expected, 1.0))
    return kept


def _workbook(data: bytes, hints: Hints, progress: Progress | None) -> Cells:
    import openpyxl

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > MOST_BYTES
        ):
            raise InputError(
                f"the workbook unpacks to more than the limit of {MOST_BYTES >> 20} MB"
            )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {s.title: s for s in book.worksheets if s.sheet_state == "visible"}
            name = hints.sheet or max(sheets, key=lambda title: _numbers_in(sheets[title]))
            if name not in sheets:
                raise InputError(f"there is no sheet '{name}'{suggest(name, sheets)}")
            expected = sheets[name].max_row or 0
            sheets[name].reset_dimensions()  # the stated size is often wrong
            values = sheets[name].iter_rows(values_only=True)
            rows = _collect(([_text(v) for v in row] for row in values), progress, expected)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"this is not a readable xlsx workbook ({error})") from error
    return Cells(rows, replace(hints, sheet=name), list(sheets))


def _numbers_in(sheet: object) -> bool:
    """Whether a sheet holds data, and not just notes."""
    top = islice(sheet.iter_rows(max_col=30, values_only=True), 60)  # type: ignore[attr-defined]
    return sum(isinstance(value, int | float) for row in top for value in row) > 2


def _text(value: object) -> str:
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        # A trailing zero keeps 1.125 from looking like a thousand and more.
        return repr(value) + "0" * bool(re.fullmatch(r"-?\d+\.\d{3}", repr(value)))
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value)


class _HtmlTable(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._cell: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "caption", "h1", "h2", "h3") or not self.rows:
            self.rows.append([])
            self._cell = None
        if tag in ("td", "th", "caption", "h1", "h2", "h3"):
            span = dict(attrs).get("colspan") or "1"
            self._cell = len(self.rows[-1])
            self.rows[-1] += [""] * (min(max(int(span[:4]), 1), 50) if span.isdecimal() else 1)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "caption", "h1", "h2", "h3"):
            self._cell = None

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self.rows[-1][self._cell] += re.sub(r"\s+", " ", data)
