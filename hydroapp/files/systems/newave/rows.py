"""A record of a deck's file. It knows its line, so that a fault can name it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

import pandas as pd

from hydroapp.base.problems import InputError, Problem

T = TypeVar("T")
LARGEST = 1e8


@dataclass(frozen=True, eq=False)
class DeckRow:
    file: str
    place: str
    """Such as `line 12`."""
    values: Mapping[str, Any]
    """Under inewave's names."""
    line: str = ""

    def fault(self, message: str, field: str | None = None) -> InputError:
        return InputError(Problem(message, self.file, field=field, subject=self.place))

    def has(self, field: str) -> bool:
        return not pd.isna(self.values.get(field))

    def text(self, field: str) -> str:
        return str(self.values[field]).strip() if self.has(field) else ""

    def number(
        self, field: str, least: float = 0.0, most: float = LARGEST, blank: float | None = None
    ) -> float:
        """`blank` is what a blank stands for, if one is allowed."""
        if not self.has(field):
            if blank is None:
                raise self.fault("a number is needed here", field)
            return blank
        try:
            value = float(str(self.values[field]).upper().replace("D", "E"))
        except ValueError:
            raise self.fault(f"'{self.text(field)}' is not a number", field) from None
        if not math.isfinite(value) or not least <= value <= most:
            raise self.fault(f"{value:g} is not between {least:,.10g} and {most:,.10g}", field)
        return value

    def signed(self, field: str, blank: float | None = None) -> float:
        return self.number(field, -LARGEST, blank=blank)

    def share(self, field: str, blank: float | None = None) -> float:
        """From a percentage."""
        return self.number(field, most=100, blank=blank) / 100

    def integer(
        self, field: str, least: int = 0, most: int = 9999, blank: int | None = None
    ) -> int:
        if not (value := float(self.number(field, least, most, blank))).is_integer():
            raise self.fault(f"{value:g} is not a whole number", field)
        return int(value)

    def date(self, field: str) -> datetime:
        if not self.has(field):
            raise self.fault("a date is needed here", field)
        date: datetime = self.values[field]
        return date

    def one_of(self, field: str, known: Mapping[int, T], what: str) -> T:
        if (code := self.integer(field)) not in known:
            raise self.fault(f"{code} is no {what}", field)
        return known[code]


def by_code(rows: Iterable[DeckRow], field: str) -> dict[int, DeckRow]:
    """Of a list in which each code may appear once."""
    found: dict[int, DeckRow] = {}
    for row in rows:
        if (earlier := found.setdefault(row.integer(field, 1), row)) is not row:
            raise row.fault(f"{row.integer(field)} is already on {earlier.place}", field)
    return found


def grouped(rows: Iterable[DeckRow], *fields: str) -> dict[tuple[int, ...], list[DeckRow]]:
    """By the codes in these fields, in which a blank is 0."""
    groups: dict[tuple[int, ...], list[DeckRow]] = {}
    for row in rows:
        groups.setdefault(tuple(row.integer(field, blank=0) for field in fields), []).append(row)
    return groups
