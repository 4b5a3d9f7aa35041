"""Tables with time along both sides, unfolded into one value a row."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.dates import first_year, is_date, month_of, time_of_day
from hydroapp.files.reading.hints import Ambiguous, Hints
from hydroapp.files.reading.numbers import NO_VALUE, is_number, readings
from hydroapp.files.reading.stamps import read_dates

_WEEK = re.compile(r"(?:(week|wk|sem|semana|uke|kw|woche)|[wsu])? ?(?P<number>\d\d?)")
_MONTH = re.compile(r"(?:m|month|mes|mnd|monat) ?(?P<number>\d\d?)")
_INITIALS = re.compile("[je]fmamjjasond")
_HOUR = re.compile(r"(?:h|he|hour|hora|time|stunde)? ?(?P<number>\d{1,3})")
_DAY = re.compile(r"(?:d|day|dia|dag|tag|flow|vazao)? ?(?P<number>\d{1,3})")
_NUMBERED = re.compile(r"(\D*?) ?(\d\d?) ?(\D*)")
_OPTIONAL = {"week": 53, "hour": 25, "day": 29}
"""From this number on, a blank cell may stand for a time that does not exist."""


def upright(rows: list[list[str]]) -> list[list[str]] | None:
    """The table turned, if its years or dates run across the top. Lines are then columns."""
    indents = (next(c for c, cell in enumerate(row) if cell) for row in rows if row)
    margin = 0 if any(row and row[0] for row in rows) else min(indents, default=0)
    rows = [row[margin:] for row in rows] if margin else rows
    for n, row in enumerate(rows[:60]):
        if row and (first_year(row[0]) or is_date(row[0])):
            return None
        if (across := _across(row)) is None:
            continue
        body = [r for r in rows[n + 1 :] if len(r) > 1 and not words.is_comment(r[0])]
        if any(is_date(r[0]) or first_year(r[0]) for r in body[:5]):
            continue  # the years name scenarios, or the dates are part of a title
        turned = [[r[c] if c < len(r) else "" for r in [row, *body]] for c in range(len(row))]
        if words.PARTS_OF_TIME["week"] & {*words.fold(row[0]).split()}:
            turned[0] = [f"week {cell}" if cell.isdigit() else cell for cell in turned[0]]
        turned[0][0] = across
        return [[" ".join(title)] if title else [] for title in [*rows[:n], row[:1]]] + turned
    return None


def _across(row: list[str]) -> str | None:
    cells = [cell for cell in row[1:] if cell and not words.is_total(cell)]
    years = [year for cell in cells if (year := first_year(cell))]
    if len(cells) == len(years) > 1 and years in (sorted({*years}), sorted({*years})[::-1]):
        return "year" if abs(years[-1] - years[0]) < 3 * len(years) else None
    is_dates = len(cells) > 2 and all(is_date(cell) and not is_number(cell) for cell in cells)
    return "date" if is_dates else None


def unfold(block: Block, hints: Hints, notes: list[str]) -> Block | None:
    """Year by month, week or day, month by day, or day by hour. None if it is none of these."""
    years = _year_column(block)
    if not block.header_line:
        return None if years is None else _unnamed_seasons(block, years, hints, notes)
    has_months = block.labelled(words.PARTS_OF_TIME["month"]) is not None
    has_weeks = block.labelled(words.PARTS_OF_TIME["week"]) is not None
    days = _numbered(block, _DAY)
    if years is not None and has_months and (days := _days_of_month(block)):
        return _melt(block, "day", days)
    if years is not None and not has_months and sorted(days.values()) in _counts(365, 366):
        return _melt(block, "day", days)
    if (days := _days_of_month(block)) and (by_month := _with_months(block, days, hints)):
        return _melt(by_month, "day", {c + 2: day for c, day in days.items()})
    if years is not None and not has_months and not has_weeks:
        for part, positions in (("week", _weeks(block)), ("month", _months(block))):
            if positions:
                return _melt(block, part, positions, _years(block, years, positions, hints))
    if years is None or block.labelled(words.PARTS_OF_TIME["day"]) is not None:
        return _by_hours(block, hints)
    return None


def water_year_start(text: str, hints: Hints) -> int:
    """The calendar year in which a water year begins."""
    year = first_year(text) or 0
    if re.search("[/–-]", text):
        return year
    if hints.water_year is None:
        message = (
            f"the year does not start in January, and '{text}' could name its start or its end"
        )
        raise Ambiguous(message, "water_year")
    return year - (hints.water_year == "end")


def _counts(*lasts: int) -> list[list[int]]:
    return [list(range(1, last + 1)) for last in lasts]


def _year_column(block: Block) -> int | None:
    named = block.labelled(words.PARTS_OF_TIME["year"])
    unnamed = (c for c, name in enumerate(block.names[:4]) if not month_of(name))
    columns = [*unnamed] if named is None else [named, *unnamed]
    first = block.rows[0] + [""] * len(block.names)
    dated = (c for c in columns if first_year(first[c]) and all(map(first_year, block.columns[c])))
    return next(dated, None)


def _numbered(block: Block, pattern: re.Pattern[str]) -> dict[int, int]:
    matches = enumerate(map(pattern.fullmatch, block.labels))
    return {c: int(match["number"]) for c, match in matches if match}


def _unnamed_seasons(block: Block, years: int, hints: Hints, notes: list[str]) -> Block | None:
    """With no header, a year and then 12 values are its months, and 52 its weeks."""
    after = range(years + 1, len(block.names))
    if len(after) == 13 and all(_sums_up(row[years + 1 :]) for row in block.rows[:50]):
        after = after[:-1]
    if len(after) not in (12, 52, 53) or _starts_with_months(block, years):
        return None
    part = "month" if len(after) == 12 else "week"
    notes.append(f"There is no header; each year's values are taken as its {part}s from January.")
    positions = {c: number for number, c in enumerate(after, start=1)}
    return _melt(block, part, positions, _years(block, years, positions, hints))


def _sums_up(cells: list[str]) -> bool:
    *values, last = (readings(cell)[0] or readings(cell)[1] or 0.0 for cell in cells or [""])
    return any(abs(last - sum(values) / n) <= max(0.01 * abs(last), 0.51) for n in (1, 12))


def _starts_with_months(block: Block, years: int) -> bool:
    """Whether the years repeat, and the column after them tells the rows apart."""
    repeat = len({tuple(row[: years + 1]) for row in block.rows}) < len(block.rows)
    return repeat and all(cell.isdecimal() and int(cell) < 54 for cell in block.columns[years + 1])


def _days_of_month(block: Block) -> dict[int, int]:
    """The first 31 columns that are named alike but for a number, such as Flow01 to Flow31."""
    groups: dict[tuple[str, str], dict[int, int]] = {}
    for c, label in enumerate(block.labels):
        if match := _NUMBERED.fullmatch(label):
            groups.setdefault((match[1], match[3]), {})[c] = int(match[2])
    return next((days for days in groups.values() if [*days.values()] in _counts(31)), {})


def _with_months(block: Block, days: Mapping[int, int], hints: Hints) -> Block | None:
    """With a year and a month in front, if each row is a month, with only its own days."""
    dated = [c for c in range(min(days)) if all(map(is_date, block.columns[c]))]
    if not dated:
        return None
    cells, place = block.columns[dated[0]], block.place(dated[0])
    clock = pd.DatetimeIndex(read_dates(cells, place, hints.dates, prefer_months=True).clock)
    beyond = (
        block.columns[c][row]
        for c, day in list(days.items())[28:]
        for row in np.flatnonzero(clock.days_in_month < day)
    )
    if (clock.day > 1).any() or (clock.hour > 0).any() or not all(map(_is_no_flow, beyond)):
        return None
    rows = [
        [str(month.year), str(month.month)]
        + ["" if c in dated or days.get(c, 0) > month.days_in_month else v for c, v in enumerate(r)]
        for month, r in zip(clock, block.rows, strict=True)
    ]
    names = ["year", "month", *("" if c in dated else n for c, n in enumerate(block.names))]
    return replace(block, names=names, units=[None, None, *block.units], rows=rows)


def _is_no_flow(cell: str) -> bool:
    return not is_number(cell) or (readings(cell)[0] or readings(cell)[1] or 0) <= 0


def _weeks(block: Block) -> dict[int, int]:
    weeks = _numbered(block, _WEEK)
    is_named = any((match := _WEEK.fullmatch(label)) and match[1] for label in block.labels)
    return weeks if len({*weeks.values()}) == len(weeks) >= (2 if is_named else 50) else {}


def _months(block: Block) -> dict[int, int]:
    if initials := _INITIALS.search("".join(t if len(t) == 1 else " " for t in block.labels)):
        return {c: month for month, c in enumerate(range(*initials.span()), start=1)}
    if list((prefixed := _numbered(block, _MONTH)).values()) in _counts(12):
        return prefixed
    months = {c: month for c, name in enumerate(block.names) if (month := month_of(name))}
    is_named = any(block.labels[c].isalpha() for c in months)
    if not is_named and len(_numbered(block, _DAY)) > 12:
        return {}
    return months if len({*months.values()}) == len(months) >= (2 if is_named else 12) else {}


def _years(
    block: Block, column: int, positions: Mapping[int, int], hints: Hints
) -> tuple[int, list[list[str]]]:
    """The column of years, and the calendar year of each row's cells."""
    falls = [i for i, (a, b) in enumerate(pairwise(positions.values()), start=1) if b < a]
    is_water_year = len(falls) == 1 and len(positions) > 2
    turn = falls[0] if is_water_year else len(positions)
    texts = block.columns[column]
    firsts = [water_year_start(t, hints) if is_water_year else first_year(t) or 0 for t in texts]
    return column, [[str(y)] * turn + [str(y + 1)] * (len(positions) - turn) for y in firsts]


def _by_hours(block: Block, hints: Hints) -> Block | None:
    clocks = {c: name for c, name in enumerate(block.names) if time_of_day(name) is not None}
    if len(clocks) in (24, 25, 48, 96):
        return _melt(block, "hour", clocks)
    hours = _numbered(block, _HOUR)
    if sorted(hours.values()) not in [*_counts(24, 25, 48, 96, 100), list(range(24))]:
        return None
    if hints.layout is None and all(block.labels[c].isdigit() for c in hours):
        message = "the numbered columns could be hours of the day (matrix) or series (wide)"
        raise Ambiguous(message, "layout")
    return _melt(block, "hour", hours)


def _melt(
    block: Block,
    part: str,
    positions: Mapping[int, int | str],
    years: tuple[int, list[list[str]]] | None = None,
) -> Block:
    """The columns before the matrix are kept, as are those after it that say what a row is."""
    known = words.KEY | words.UNIT
    year, calendar = years or (None, [])
    kept = [
        c
        for c, label in enumerate(block.labels)
        if c != year and (label in known or (c < min(positions) and not words.is_total(label)))
    ]
    has_days = block.labelled(words.PARTS_OF_TIME["day"]) is not None
    optional = {
        c
        for c, number in positions.items()
        if has_days or (isinstance(number, int) and number >= _OPTIONAL.get(part, 13))
    }
    rows, lines = [], []
    for n, line in enumerate(block.lines):
        keys = [block.columns[c][n] for c in kept]
        for index, (c, number) in enumerate(positions.items()):
            cell = block.columns[c][n]
            if c not in optional or not (words.is_missing(cell) or readings(cell)[0] in NO_VALUE):
                rows.append([*([calendar[n][index]] if years else []), *keys, str(number), cell])
                lines.append(line)
    names = [*["year"] * bool(years), *(block.names[c] for c in kept), part, "Value"]
    unit = next(filter(None, [*(block.units[c] for c in positions), *block.units]), None)
    units = [*[None] * (len(names) - 1), unit]
    return replace(
        block, names=names, units=units, rows=rows, lines=lines, probabilities=[], is_unfolded=True
    )
