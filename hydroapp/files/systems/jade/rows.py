"""One file of a case, as rows that know their line."""

import csv
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.files.reading.cells import read_bytes
from hydroapp.files.reading.decoding import decode
from hydroapp.files.reading.numbers import decimal_of, readings

MOST_BYTES = 20 * 2**20
MOST_LINES = 200_000
MOST_COLUMNS = 2_000
MOST_CELLS = 4_000_000
LONGEST_NAME = 100
LARGEST = 1e12

Column = int | str
"""A position, or a name in the header."""

_NO_VALUE = ("", "na", "n/a", "default", "inf")
_PERCENTAGE = re.compile(r'\d%"?\s*(?:[,;\t]|$)')
_DECLARED = re.compile(r'"?sep=([,;\t|])"?\W*', re.IGNORECASE)


def key(name: str) -> str:
    """Names match without case."""
    return name.upper()


@dataclass(frozen=True, slots=True)
class JadeRow:
    file: str
    line: int
    cells: list[str]
    decimal: str | None
    """The file's decimal mark, if it is known."""
    header: Sequence[str] = ()
    """In capitals."""

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    def under(self, header: Sequence[str]) -> "JadeRow":
        return replace(self, header=header)

    def fault(self, message: str, column: Column | None = None) -> InputError:
        if isinstance(column, int):
            column = (column < len(self.header) and self.header[column]) or f"column {column + 1}"
        return InputError(Problem(message, self.file, field=column, subject=f"line {self.line}"))

    def text(self, column: Column) -> str:
        """Blank where the row or the header has no such column."""
        if isinstance(column, str):
            column = self.header.index(column) if column in self.header else len(self.cells)
        return self.cells[column] if column < len(self.cells) else ""

    def name(self, column: Column) -> str:
        if not (text := self.text(column)):
            raise self.fault("a name is needed", column)
        if len(text) > LONGEST_NAME:
            raise self.fault(f"a name may have {LONGEST_NAME} characters at most", column)
        return text

    def one_of(self, column: Column, known: Mapping[str, str], what: str) -> str:
        """The name as `known` spells it."""
        if key(text := self.name(column)) not in known:
            raise self.fault(f"'{text}' is no {what}{suggest(text, known.values())}", column)
        return known[key(text)]

    def number(self, column: Column, least: float = 0.0, most: float = LARGEST) -> float:
        if not (text := self.text(column)):
            raise self.fault("a number is needed", column)
        point, comma = readings(text)
        if self.decimal is None and None not in (point, comma) and point != comma:
            raise self.fault(f"'{text}' could be {point:g} or {comma:g}", column)
        value = {"point": point, "comma": comma}.get(self.decimal or "", point or comma)
        if value is None:
            raise self.fault(f"'{text[:60]}' is not a number", column)
        if value < 0 <= least:
            raise self.fault(f"{text} cannot be negative", column)
        if not least <= value <= most:
            raise self.fault(f"{text} is not between {least:g} and {most:g}", column)
        return value

    def signed(self, column: Column) -> float:
        return self.number(column, -LARGEST)

    def optional(self, column: Column, default: float = math.nan, least: float = 0.0) -> float:
        """`default` stands for a blank, `na` or `default`."""
        return default if self.text(column).lower() in _NO_VALUE else self.number(column, least)

    def integer(self, column: Column, least: int = 0, most: int = 2**31 - 1) -> int:
        if (value := self.number(column, least, most)) != int(value):
            raise self.fault(f"{self.text(column)} is not a whole number", column)
        return int(value)


def read_rows(path: Path, file: str) -> list[JadeRow]:
    """Without comments, empty lines, and the empty cells that a spreadsheet adds at the ends."""
    try:
        if path.is_file() and path.stat().st_size > MOST_BYTES:
            raise InputError(f"the file is larger than the limit of {MOST_BYTES >> 20} MB")
        text = decode(read_bytes(path))[0]
    except InputError as error:
        raise InputError(Problem(str(error), file)) from error
    if max(map(text.count, "\r\n")) > MOST_LINES or max(map(text.count, ",;\t|")) > MOST_CELLS:
        limits = f"{MOST_LINES:,} lines or {MOST_CELLS:,} cells"
        raise InputError(Problem(f"the file passes the limit of {limits}", file))
    lines = re.split(r"\r\n|\r|\n", text)
    separator = _separator(lines)
    found = dict(_split(lines, separator, file))
    cells = (cell for row in found.values() for cell in row)
    decimal = "point" if separator == "," else decimal_of(cells)
    return [JadeRow(file, line, row, decimal) for line, row in found.items()]


def without_repeats(rows: Sequence[JadeRow], *columns: Column) -> Sequence[JadeRow]:
    """The same rows, if no two agree in these columns."""
    first: dict[tuple[str, ...], JadeRow] = {}
    for row in rows:
        names = [row.name(column) for column in columns]
        if (earlier := first.setdefault(tuple(map(key, names)), row)) is not row:
            raise row.fault(f"'{', '.join(names)}' is already on line {earlier.line}")
    return rows


def _separator(lines: list[str]) -> str:
    """A comma, unless a spreadsheet has saved the file with its own."""
    if declared := _DECLARED.fullmatch(lines[0]):
        return declared[1]
    first = next((t for line in lines if (t := line.partition("%")[0]).strip(' ",;\t')), "")
    return max(",;\t", key=first.strip(" ").count) if "," not in first or ";" in first else ","


def _split(lines: list[str], separator: str, file: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines, start=1):
        data, place = line.partition("%")[0], JadeRow(file, number, [], None)
        if not data.strip(' ",;\t') or (number == 1 and _DECLARED.fullmatch(line)):
            continue
        if _PERCENTAGE.match(line, len(data) - 1):
            raise place.fault("% starts a comment; write a percentage as a fraction, such as 0.05")
        try:
            row = next(csv.reader([data], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise place.fault("a cell is huge") from error
        cells = [cell.strip().strip('"').strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MOST_COLUMNS:
            raise place.fault(f"the row passes the limit of {MOST_COLUMNS:,} columns")
        if cells:
            yield number, cells
