"""A deck's calendar.

A dated value is an array over the whole years of the study, and then one more year: NEWAVE's
`POS`, which stands for each of the years after the study.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats, Ints
from hydroapp.files.systems.newave.rows import LARGEST, DeckRow
from hydroapp.tables.times import EARLIEST, LATEST

POS = 9999
"""inewave's year for `POS`. That for `PRE` is 1."""
MOST_YEARS = 30
YEARS = EARLIEST.year + 1, LATEST.year - 2 * MOST_YEARS - 1


@dataclass(frozen=True)
class Months:
    first_year: int
    start: int
    """The study's first month, counted from 0."""
    years: int
    years_after: int

    @classmethod
    def of(cls, settings: DeckRow) -> "Months":
        if settings.integer("duracao_periodo", blank=1) != 1:
            raise settings.fault("only stages of one month can be read", "duracao_periodo")
        return cls(
            settings.integer("ano_inicio_estudo", *YEARS),
            settings.integer("mes_inicio_estudo", 1, 12) - 1,
            settings.integer("num_anos_estudo", 1, MOST_YEARS),
            settings.integer("num_anos_pos_estudo", 0, MOST_YEARS, blank=0),
        )

    def __len__(self) -> int:
        return self.end + 12

    @property
    def end(self) -> int:
        return 12 * self.years

    @property
    def planned(self) -> slice:
        return slice(self.start, self.end)

    @property
    def stages(self) -> Ints:
        """The month that holds in each stage, with those after the study."""
        after = np.tile(np.arange(self.end, len(self)), self.years_after)
        return np.r_[np.arange(self.start, self.end), after]

    @property
    def times(self) -> pd.DatetimeIndex:
        first = datetime(self.first_year, self.start + 1, 1)
        return pd.date_range(first, periods=len(self.stages), freq="MS")

    @property
    def days(self) -> Floats:
        dates = pd.date_range(datetime(self.first_year, 1, 1), periods=len(self), freq="MS")
        return np.asarray(dates.days_in_month, dtype=float)

    def full(self, value: float) -> Floats:
        return np.full(len(self), value, dtype=float)

    def at(self, year: int, month: int) -> int:
        """Below 0 for a date before the first year; past the array for one after the last."""
        if year == POS:
            return self.end + month - 1
        position = 12 * (year - self.first_year) + month - 1
        return position if position < self.end else position + 12

    def of_date(self, row: DeckRow, field: str) -> int:
        return self.at(row.date(field).year, row.date(field).month)

    def between(self, row: DeckRow) -> slice:
        """A record's months in the study, both ends included. With no end, it runs on."""
        first = self.of_date(row, "data_inicio")
        last = self.of_date(row, "data_fim") if row.has("data_fim") else max(first, self.end)
        if last < first:
            raise row.fault("the record ends before it starts", "data_fim")
        return slice(max(first, 0), min(max(last + 1, 0), self.end))

    def label(self, month: int) -> str:
        year = "POS" if month >= self.end else self.first_year + month // 12
        return f"{month % 12 + 1}/{year}"

    def repeating(self, values: Floats) -> Floats:
        """With the study's last year as the year after it."""
        last_year = np.maximum(np.arange(self.end - 12, self.end), self.start)
        return np.concatenate([values[: self.end], values[last_year]])

    def holding(self, values: Floats) -> Floats:
        """With the study's last December all through the year after it."""
        return np.r_[values[: self.end], np.full(12, values[self.end - 1])]

    def steps(
        self, changes: Iterable[tuple[int, float]], before: float, is_seasonal: bool = True
    ) -> Floats:
        """From (month, value), each of which holds until the next."""
        values, has_pos = self.full(before), False
        for month, value in sorted(changes, key=lambda change: change[0]):
            values[max(month, 0) :] = value
            has_pos |= self.end <= month < len(self)
        if has_pos:
            return values
        return self.repeating(values) if is_seasonal else self.holding(values)

    def table(
        self, rows: list[DeckRow], whose: str, least: float = 0.0, blank: float | None = None
    ) -> Floats:
        """From rows of `data` and `valor`. With no `POS` line, the last year repeats."""
        values, given = self.full(np.nan), {self.of_date(row, "data"): row for row in rows}
        for month in range(self.start, len(self)):
            if month in given and given[month].has("valor"):
                values[month] = given[month].number("valor", least, LARGEST)
            elif month < self.end and blank is None:
                place = given.get(month, rows[-1])
                raise place.fault(f"{whose} has no value for {self.label(month)}")
        if blank is not None:
            values[: self.end] = np.nan_to_num(values[: self.end], nan=blank)
        values[: self.start] = values[self.start]
        return np.where(np.isnan(values), self.repeating(values), values)
