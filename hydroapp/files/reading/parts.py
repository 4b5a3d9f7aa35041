"""Times put together from several columns: year, month, week and day."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Ints
from hydroapp.base.problems import InputError
from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.blocks import NoDates
from hydroapp.files.reading.dates import first_year, month_of
from hydroapp.files.reading.hints import Ambiguous, Hints
from hydroapp.files.reading.matrices import water_year_start
from hydroapp.files.reading.stamps import Stamps, calendar_days

Parts = dict[str, int]
"""The column of each part of time."""

_INTEGER = re.compile(r"[^\W\d]*\s?(\d{1,4})(?:[.,]0)?", re.ASCII)
SUNDAY = 3
"""1970-01-04 was one."""


def labelled_parts(block: Block) -> Parts:
    found = {part: block.labelled(labels) for part, labels in words.PARTS_OF_TIME.items()}
    return {part: column for part, column in found.items() if column is not None}


def from_parts(block: Block, parts: Parts, hints: Hints) -> Stamps:
    """From columns of year, month, week and day. Unlabelled ones are added to `parts`."""
    columns = [parts["year"]] if "year" in parts else []
    columns += range(min(len(block.names), 8))
    column = next((c for c in columns if all(map(first_year, set(block.columns[c])))), None)
    if column is None:
        raise NoDates
    parts["year"] = column
    if not parts.keys() & {"month", "week", "day"}:
        _guess_parts(block, parts, bool(block.header_line) or hints.layout == "wide")
    ones = np.ones(len(block.rows), dtype=int)
    number = {p: integers_in(block, parts[p]) for p in ("month", "week", "day") if p in parts}
    year = _calendar_years(block.columns[column], number.get("month", number.get("week")), hints)
    if "month" in number or not number:
        days = calendar_days(year, number.get("month", ones), number.get("day", ones))
    elif "week" in number:
        days = _week_starts(year, number["week"])
    else:
        first = calendar_days(year, ones, ones)
        days = first + (number["day"] - 1)
        days[days.astype("datetime64[Y]") != first] = np.datetime64("NaT")
    if np.isnat(days).any():
        place = block.place(column)(int(np.isnat(days).argmax()))
        raise InputError(replace(place, message="there is no such date"))
    return Stamps(days.astype("datetime64[s]"), np.full(len(days), np.nan))


def integers_in(block: Block, column: int) -> Ints:
    known = {}
    for text in dict.fromkeys(block.columns[column]):
        digits = _INTEGER.fullmatch(text)
        if (number := int(digits[1]) if digits else month_of(text)) is None:
            raise block.fault(column, text, "does not fit this column of time")
        known[text] = number
    return np.array([known[text] for text in block.columns[column]])


def _calendar_years(texts: list[str], season: Ints | None, hints: Hints) -> Ints:
    """A year that changes between September and October, say, is a water year."""
    known = {text: first_year(text) for text in set(texts)}
    year = np.array([known[text] for text in texts])
    if season is None:
        return year
    changes = np.diff(year) == 1
    firsts = season[1:][changes]
    if not len(firsts) or np.ptp(firsts) or (np.diff(season)[changes] != 1).any():
        return year
    if not ((np.diff(season) < 0) & (np.diff(year) == 0)).any():
        return year
    return np.array([water_year_start(text, hints) for text in texts]) + (season < firsts[0])


def _guess_parts(block: Block, parts: Parts, is_headed: bool) -> None:
    """Unlabelled columns by a year that repeats: a month and perhaps a day, or a week."""
    year = parts["year"]
    keys = pd.DataFrame({"year": block.columns[year]})
    after = range(year + 1, min(year + 3, len(block.names) - 1))
    for c in after or reversed(range(max(year - 2, 0), year)):
        cells = set(block.columns[c])
        fits = all(month_of(cell) or re.fullmatch("[0-5]?[0-9]", cell) for cell in cells)
        if "week" in parts or not fits or not keys.duplicated().any():
            break
        part = "day" if "month" in parts else "month" if all(map(month_of, cells)) else "week"
        parts[part], keys[part] = c, block.columns[c]
    if len(keys.columns) == 1 and len(block.names) > year + 11 and not is_headed:
        message = (
            "each row has a year and many values, but no header names months or weeks; add one, "
            "unless each column is a series"
        )
        raise Ambiguous(message, "layout", ("wide",))


def _week_starts(year: Ints, week: Ints) -> np.ndarray:
    """ISO weeks if some year has a 53rd; else 52 a year, counted from 1 January."""
    ones = np.ones_like(year)
    first = calendar_days(year, ones, ones)
    long_years = set(year[week == 53].tolist())
    if long_years and all(date(y, 12, 28).isocalendar().week == 53 for y in long_years):
        fourth = first + 3
        first = fourth - (fourth.astype(int) - SUNDAY - 1) % 7
    return np.where((week >= 1) & (week <= 53), first + 7 * (week - 1), np.datetime64("NaT"))
