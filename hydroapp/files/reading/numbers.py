"""The one number parser: for files, pasted ranges and cell editors."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.files.reading.hints import Ambiguous
from hydroapp.files.reading.words import is_missing

NO_VALUE = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0)
"""Numbers that publishers write in a series for a missing value."""

NO_FLOW = (-99.0, -99.9, -99.99)
"""The same, in a series that is no price and is otherwise never negative."""

UNGROUPED = "ungrouped"
"""As the likely decimal mark: the source never groups thousands, so any mark is decimal."""

Place = Callable[[int], Problem]
"""Says where a column's nth cell is."""


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+"
    return re.compile(
        rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_POINT, _COMMA = _pattern(".", ","), _pattern(",", ".")
_PLAIN = re.compile(r"-?(?:\d{1,99}(?:\.(?:\d\d?|\d{4,99}))?|(?:0|\d{4,99})\.\d{3})", re.ASCII)
"""The usual numbers that can be read in one way only."""
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_SAME = str.maketrans("−–\u00a0\u202f\u2009’", "--   '")
_MONEY = r"(?:US\$|R\$|[€$£]|kr\.?)"
_DRESSED = re.compile(rf"""'?(?:=")?(-?)\s*{_MONEY}?\s*(.*?)\s*(?:{_MONEY}|%)?"?""", re.DOTALL)
_FROM_POINT = str.maketrans("", "", ", '")
_FROM_COMMA = str.maketrans(",", ".", ". '")
_LONGEST = 400


def readings(text: str) -> tuple[float | None, float | None]:
    """The number that a text is with a decimal point, and with a decimal comma."""
    if len(text) > _LONGEST:
        return None, None
    if _PLAIN.fullmatch(text):
        value = float(text)
        return value, None if "." in text else value
    text = text.translate(_SAME).strip()
    if text[:1] + text[-1:] == "()":
        text = f"-{text[1:-1]}"
    elif text.endswith("-") and not text.endswith(" -"):
        text = f"-{text[:-1]}"
    if dressed := _DRESSED.fullmatch(text):
        text = dressed[1] + dressed[2]
    return (
        _finite(text.translate(_FROM_POINT)) if _POINT.fullmatch(text) else None,
        _finite(text.translate(_FROM_COMMA)) if _COMMA.fullmatch(text) else None,
    )


def is_number(text: str) -> bool:
    return readings(text) != (None, None)


def parse_number(text: str, decimal: str = "point") -> float:
    """One typed value: NaN if blank. Either mark is taken; `decimal` decides where both fit."""
    if not text.strip():
        return math.nan
    point, comma = readings(text.strip())
    value = comma if point is None or (decimal == "comma" and comma is not None) else point
    if value is None:
        raise InputError(f"'{text}' is not a number")
    return value


def format_number(value: float, decimal: str = "point") -> str:
    """The shortest text that reads back as exactly this number, and as no other."""
    if math.isnan(value):
        return ""
    text = repr(float(value)).removesuffix(".0")
    if _LIKE_THOUSANDS.fullmatch(text):
        text += "0"
    return text.replace(".", ",") if decimal == "comma" else text


def decimal_of(texts: Iterable[str]) -> str | None:
    """The decimal mark that some cells prove; None if they prove neither, or both."""
    marks = set()
    for text in texts:
        if "." in text or "," in text:
            point, comma = readings(text)
            if (point is None) != (comma is None):
                marks.add("comma" if point is None else "point")
                if len(marks) == 2:
                    return None
    return marks.pop() if marks else None


class NumberReader:
    """Reads the columns of one file. A column decides its own mark; else the whole file does."""

    def __init__(
        self, columns: Sequence[Sequence[str]], decimal: str | None, likely: str | None = None
    ) -> None:
        self._given, self._likely = decimal, likely
        self._own = {id(column): None if decimal else _sampled(column) for column in columns}
        proved = set(self._own.values()) - {None}
        self.decimal = decimal or (proved.pop() if len(proved) == 1 else None)

    def read(
        self, column: Sequence[str], place: Place, unreadable: list[Problem] | None = None
    ) -> Floats:
        """Raises on the first cell that is no number, unless given a list to note it in."""
        decimal = self._given or self._own.get(id(column)) or self.decimal
        if all(map(_PLAIN.fullmatch, column)):
            return np.array(column, dtype=float)
        known: dict[str, float] = {}
        for text in dict.fromkeys(column):
            point, comma = readings(text)
            if point is not None and comma is not None and point != comma:
                point = comma if self._settle(text, decimal, column, place) == "comma" else point
            value = comma if point is None else point
            if value is None and not is_missing(text):
                problem = replace(
                    place(column.index(text)), message=f"'{text[:60]}' is not a number"
                )
                if unreadable is None or len(unreadable) > 20:
                    raise InputError(*unreadable or (), problem)
                unreadable.append(problem)
            known[text] = math.nan if value is None else value
        return np.fromiter(map(known.__getitem__, column), float, len(column))

    def _settle(self, text: str, decimal: str | None, column: Sequence[str], place: Place) -> str:
        if decimal:
            return decimal
        if self._likely == UNGROUPED or (self._likely == "point" and "." in text):
            return "point" if "." in text else "comma"
        point, comma = readings(text)
        message = (
            f"'{text}' could be {point:g} or {comma:g}, and nothing else in the file tells which"
        )
        raise Ambiguous(replace(place(column.index(text)), message=message), "decimal")


def _sampled(column: Sequence[str]) -> str | None:
    """A long column is judged by a sample, if that proves anything."""
    return (len(column) > 2000 and decimal_of(column[:: len(column) // 1000])) or decimal_of(
        set(column)
    )


def _finite(text: str) -> float | None:
    value = float(text)
    return value if math.isfinite(value) else None
