"""The files of OMIE, the Iberian market, which was called OMEL until 2011."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import zip_longest

from hydroapp.base.problems import InputError
from hydroapp.files.reading.cells import Cells
from hydroapp.files.reading.numbers import UNGROUPED

_ZONE = "Europe/Madrid"
_DAY_FORMAT = "%d/%m/%Y"


def prepare(cells: Cells) -> Cells | None:
    for n, row in enumerate(cells.rows[:50]):
        first = row[0].upper() if row else ""
        if re.match("MARGINALP[DI]BC", first):
            return _prices(cells, n)
        if re.match("OM(?:IE|EL) ?- ", first):
            return _report(cells, n)
    return None


def _prices(cells: Cells, top: int) -> Cells:
    """Marginal prices: one day or session, or several such files joined."""
    header = ["year", "month", "day", "period", "Portugal [EUR/MWh]", "Spain [EUR/MWh]"]
    body = [row if len(row) > 1 and row[0][:1].isdigit() else [] for row in cells.rows[top + 1 :]]
    found = replace(cells.found, timezone=cells.found.timezone or _ZONE)
    rows = [*[[]] * top, header, *body]
    return replace(cells, rows=rows, found=found, likely_decimal=UNGROUPED)


def _report(cells: Cells, top: int) -> Cells:
    """The daily report, whose periods run down, or across with the date in the title."""
    rows, found = cells.rows, cells.found
    day = next((cell for cell in rows[top] if re.fullmatch(r"\d\d/\d\d/\d{4}", cell)), None)
    body = [row for row in rows[top + 1 :] if len(row) > 1]
    if day and len(body) > 1 and not body[0][0]:
        periods = body[0][1:]
        turned = zip_longest(*(row[1:] for row in body[1:]), fillvalue="")
        rows = [["date", "period", *(row[0] for row in body[1:])]]
        for date, period, values in zip_longest(_days(day, periods), periods, turned):
            rows.append([date or day, period or "", *(values or ())])
    else:
        rows = [*[[]] * (top + 1), *rows[top + 1 :]]
    found = replace(
        found,
        timezone=found.timezone or _ZONE,
        dates=found.dates or "dmy",
        decimal=found.decimal or "comma",
    )
    return replace(cells, rows=rows, found=found)


def _days(day: str, periods: list[str]) -> list[str]:
    """An intraday session may begin with the last hours of the day before: 22, 23, 24, 1."""
    numbers = [[int(n) for n in re.findall(r"[0-9]{1,3}", period)] for period in periods]
    turn = next((n for n in range(1, len(numbers)) if numbers[n] < numbers[n - 1]), 0)
    try:
        eve = datetime.strptime(day, _DAY_FORMAT) - timedelta(days=1)
    except (ValueError, OverflowError):
        raise InputError(f"there is no date '{day}'") from None
    return [eve.strftime(_DAY_FORMAT)] * turn + [day] * (len(periods) - turn)
