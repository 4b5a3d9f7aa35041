"""JADE's calendar. A week is one number, counted through years of 52 weeks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError
from hydroapp.files.systems.jade.rows import Column, JadeRow
from hydroapp.tables.schema import TIME
from hydroapp.tables.times import EARLIEST, LATEST
from hydroapp.timeseries.horizon import week_start

WEEKS = 52
YEARS = EARLIEST.year + 1, LATEST.year - 2
MOST_WEEKS = 200 * WEEKS


def week_of(year: int, number: int) -> int:
    return year * WEEKS + number - 1


def read_week(row: JadeRow, year: Column = "YEAR", number: Column = "WEEK") -> int:
    return week_of(row.integer(year, *YEARS), row.integer(number, 1, WEEKS))


def label(week: int) -> str:
    return f"week {week % WEEKS + 1} of {week // WEEKS}"


def span(weeks: range) -> str:
    return f"{label(weeks[0])} to {label(weeks[-1])}"


def start_of(week: int) -> pd.Timestamp:
    return week_start(week // WEEKS, week % WEEKS + 1)


def overlap(*spans: range) -> range:
    return range(max(each.start for each in spans), min(each.stop for each in spans))


def series(weeks: Sequence[int], unit: str, columns: Iterable[tuple[str, Floats]]) -> pd.DataFrame:
    """A table with the text form's headers."""
    values = {f"{name} [{unit}]": column for name, column in columns}
    return pd.DataFrame({TIME: [start_of(week) for week in weeks], **values})


@dataclass(frozen=True, eq=False)
class Weekly:
    """Rows for consecutive weeks."""

    weeks: range
    rows: list[JadeRow]

    @classmethod
    def of(
        cls, header: JadeRow, rows: Sequence[JadeRow], needed: range, whose: str = ""
    ) -> "Weekly":
        """The rows may come in any order. They must cover the `needed` weeks."""
        by_week: dict[int, JadeRow] = {}
        for row in rows:
            week = read_week(row)
            if (earlier := by_week.setdefault(week, row)) is not row:
                raise row.fault(f"{label(week)}{whose} is already on line {earlier.line}")
        if not by_week:
            raise header.fault("there are no weeks below this header")
        weeks = range(min(by_week), max(by_week) + 1)
        for week in weeks:
            if week not in by_week:
                following = by_week[min(later for later in by_week if later > week)]
                raise following.fault(f"{label(week)}{whose} is missing before this line")
        if len(weeks) > MOST_WEEKS:
            raise header.fault(f"the file passes the limit of {MOST_WEEKS // WEEKS} years")
        weekly = cls(weeks, [by_week[week] for week in weeks])
        if needed and overlap(weeks, needed) != needed:
            raise weekly.too_short(needed, whose)
        return weekly

    def too_short(self, needed: range, whose: str = "") -> InputError:
        edge, verb = (0, "start") if needed.start < self.weeks.start else (-1, "end")
        return self.rows[edge].fault(
            f"the rows{whose} {verb} with {label(self.weeks[edge])}, "
            f"but the run needs {span(needed)}"
        )

    def numbers(self, column: int, signed: bool = False) -> Floats:
        return np.array([row.signed(column) if signed else row.number(column) for row in self.rows])

    def during(self, weeks: range) -> slice:
        """Where these weeks, which it covers, are among its own."""
        return slice(weeks.start - self.weeks.start, weeks.stop - self.weeks.start)
