"""Sheets that are arranged for the eye: tables side by side, and dates written once a day."""

from hydroapp.files.reading import words
from hydroapp.files.reading.blocks import is_plain_date
from hydroapp.files.reading.cells import trimmed
from hydroapp.files.reading.dates import time_of_day
from hydroapp.files.reading.numbers import is_number

Rows = list[list[str]]
_SAMPLE, _WIDEST = 100, 2000


def side_by_side(rows: Rows) -> list[Rows]:
    """The tables that stand beside each other, each with dates of its own. Lines stay in place."""
    top = next((n for n, row in enumerate(rows[:_SAMPLE]) if _is_data(row)), len(rows))
    sample = rows[top : top + _SAMPLE]
    first = sample[0][:_WIDEST] if sample else []
    dated = [c for c, cell in enumerate(first) if is_plain_date(cell)]
    if len(dated) < 2:
        return [rows]
    header = next((row for row in reversed(rows[:top]) if len(row) > dated[1]), [])
    own = dated[:1]
    for c, end in zip(dated[1:], [*dated[2:], len(first)], strict=True):
        has_values = all(any(map(is_number, part)) for part in (first[own[-1] : c], first[c:end]))
        if has_values and _dates_a_table(sample, c, _cell(header, c)):
            own.append(c)
    if not any(
        _cell(row, c) not in ("", _cell(row, own[0])) for row in rows[top:] for c in own[1:]
    ):
        return [rows]
    lead = own[0] * all(_cell(header, c - own[0]) == _cell(header, 0) for c in own)
    starts = [0, *(c - lead for c in own[1:])]
    ends = [*starts[1:], max(map(len, rows))]
    return [
        [row if n < top and len(row) == 1 else trimmed(row[a:b]) for n, row in enumerate(rows)]
        for a, b in zip(starts, ends, strict=True)
    ]


def with_dates_carried(rows: Rows) -> Rows:
    """A date that stands only beside its day's first hour holds for the other hours too."""

    def is_hour(row: list[str]) -> bool:
        text = _cell(row, 1)
        is_counted = text.isdecimal() and len(text) < 4
        return len(row) > 2 and (is_counted or time_of_day(text) is not None)

    begins = (n for n, row in enumerate(rows[:_SAMPLE]) if is_hour(row) and is_plain_date(row[0]))
    top = next(begins, len(rows))
    if not any(is_hour(row) and not row[0] for row in rows[top + 1 : top + 2]):
        return rows
    carried, day = rows[:top], ""
    for row in rows[top:]:
        day = day if not row or (not row[0] and is_hour(row)) else row[0]
        carried.append([day, *row[1:]] if row and is_hour(row) else row)
    return carried


def _dates_a_table(sample: Rows, column: int, heading: str) -> bool:
    """Dates of issue, and the ends of intervals, belong to the table before."""
    terms = words.terms(heading)
    if terms & (words.ISSUED | words.ENDS) or (heading and not terms & words.DATE):
        return False
    cells = [cell for row in sample if (cell := _cell(row, column))]
    return 2 * sum(map(is_plain_date, cells)) > len(cells) and len(set(cells)) > 1


def _is_data(row: list[str]) -> bool:
    return any(map(is_number, row[:40])) and any(map(is_plain_date, row[:40]))


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""
