"""Series resampled to a study's stages, so that totals are kept."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.base.problems import InputError, Problem
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.schema import SCENARIO, SERIES, TIME
from hydroapp.tables.times import clock_at, instants_at, seconds
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.intervals import intervals
from hydroapp.timeseries.stamps import month_start_days, row_starts

_MONTH = 28 * 86400.0
_MORE = "Add rows, or change the study's start or stages"
AS_A_RECORD = dict.fromkeys(
    ("inflows", "inflow_record"),
    "To plan on past years, make scenarios from them (Inflows > Make scenarios, or 'hydroapp "
    "scenarios'), or choose the inflow model 'independent' or 'par'",
) | {
    "prices": "To plan on past years, make scenarios from them (Prices > Make scenarios, or "
    "'hydroapp price-scenarios')"
}


@dataclass(frozen=True, eq=False)
class Series:
    """One scenario of a series table, as rates over intervals, in the model's units an hour."""

    table: str
    scenario: str | None
    names: list[str]
    rows: Ints
    """Each interval's row in the table."""
    starts: Floats
    ends: Floats
    rates: Floats
    """[interval, name]; NaN where blank."""
    is_amount: Flags

    @classmethod
    def of(
        cls, project: Project, name: str, horizon: Horizon, scenario: str | None = None
    ) -> "Series":
        """The horizon only says how long a lone row lasts."""
        table, spec = get_table(project, name), SERIES[name]
        starts = seconds(table.frame[TIME])
        chosen = ~np.isnan(starts)
        if scenario is not None:
            chosen &= (table.frame[SCENARIO] == scenario).to_numpy()
        rows = np.flatnonzero(chosen)
        rows = rows[np.unique(starts[rows], return_index=True)[1]]
        units = [table.units[column] for column in table.value_columns]
        is_amount = np.array([unit in spec.quantity.amounts for unit in units], dtype=bool)
        own_days = month_start_days(project) | {
            horizon.edges[0].day if horizon.step == "month" else 1
        }
        starts = row_starts(spec, starts[rows], horizon.timezone, own_days)[0]
        starts, ends = intervals(spec, starts, horizon, bool(is_amount.any()))
        values = table.frame[table.value_columns].to_numpy(dtype=float)[rows]
        rates = values * [spec.quantity.units[unit] for unit in units]
        rates[:, is_amount] /= (ends - starts)[:, None] / 3600
        return cls(name, scenario, table.value_columns, rows, starts, ends, rates, is_amount)

    def repeated(self, start: float, end: float, timezone: str) -> "Series":
        """With its last twelve months laid on the same dates of the other years between those."""
        if not len(self.starts) or (self.starts[0] <= start and end <= self.ends[-1]):
            return self
        first, last, own = clock_at(np.array([start, end, self.ends[-1]]), timezone).dt.year
        begins = _years_on(self.ends[-1:], -1, timezone)[0]
        kept = np.flatnonzero(self.ends > begins)
        edges = np.r_[np.maximum(self.starts[kept], begins), self.ends[kept]]
        lengths = np.diff(edges.reshape(2, -1), axis=0)[0]
        parts = [(np.arange(len(self.starts)), self.starts, self.ends, self.rates)]
        for years in range(first - own - 1, last - own + 3):
            starts, ends = _years_on(edges, years, timezone).reshape(2, -1)
            # A month's amount stays the same in a leap year.
            stretch = np.where(lengths >= _MONTH, lengths / np.maximum(ends - starts, 1), 1.0)
            rates = self.rates[kept] * np.where(self.is_amount, stretch[:, None], 1.0)
            ends = np.minimum(ends, self.starts[0]) if years <= 0 else ends
            is_real = ends > starts
            parts.append((kept[is_real], starts[is_real], ends[is_real], rates[is_real]))
        index, starts, ends, rates = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(starts, kind="stable")
        return replace(
            self,
            rows=self.rows[index[order]],
            starts=starts[order],
            ends=ends[order],
            rates=rates[order],
        )

    def span(self, timezone: str) -> str:
        """For a message."""
        if np.isinf(self.ends[-1]):
            return f"the data begin on {clock_at(self.starts[:1], timezone).iloc[0]:%Y-%m-%d}"
        first, end = clock_at(np.array([self.starts[0], self.ends[-1]]), timezone)
        if (first, end) == (first.normalize(), end.normalize()):
            return f"the data run from {first:%Y-%m-%d} to {end - pd.Timedelta(days=1):%Y-%m-%d}"
        return f"the data run from {first:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"

    def integrate(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """For each period and name: the mean rate with blanks as 0, and the share covered."""
        total = np.zeros((len(starts), len(self.names)))
        covered = np.zeros_like(total)
        first = np.searchsorted(self.ends, starts, side="right")
        counts = np.maximum(np.searchsorted(self.starts, ends) - first, 0)
        if counts.any():
            # One entry for each overlap of a period and an interval.
            offsets = np.cumsum(counts) - counts
            period = np.repeat(np.arange(len(starts)), counts)
            row = first[period] + np.arange(len(period)) - offsets[period]
            overlap = np.minimum(self.ends[row], ends[period])
            overlap -= np.maximum(self.starts[row], starts[period])
            share = (overlap / (ends - starts)[period])[:, None]
            rates, some = self.rates[row], counts > 0
            total[some] = np.add.reduceat(np.nan_to_num(rates) * share, offsets[some])
            covered[some] = np.add.reduceat(~np.isnan(rates) * share, offsets[some])
        return total, np.where(covered > 1 - 1e-9, 1.0, covered)

    def means(self, starts: Floats, ends: Floats) -> Floats:
        """The mean rate in each period; NaN unless the series covers all of it."""
        total, covered = self.integrate(starts, ends)
        return np.where(covered == 1, total, np.nan)

    def hours(self, horizon: Horizon) -> Floats:
        """[stage, name]: what a mean rate is multiplied by. Amounts ignore `stage_hours`."""
        return np.where(self.is_amount, horizon.calendar_hours[:, None], horizon.hours[:, None])

    def totals(self, horizon: Horizon) -> Floats:
        """[stage, name]: each stage's total. Raises where a value is missing."""
        edges = seconds(horizon.edges)
        means = self.means(edges[:-1], edges[1:])
        if np.isnan(means).any():
            raise InputError(self._missing(horizon, np.isnan(means)))
        return means * self.hours(horizon)

    def _missing(self, horizon: Horizon, missing: Flags) -> Problem:
        stage, column = np.argwhere(missing)[0].tolist()
        start, end = seconds(horizon.edges[stage : stage + 2])
        message = f"no value for {horizon.label(stage)}"
        if self.scenario is not None:
            message += f" in scenario '{self.scenario}'"
        if more := int(missing[:, column].sum()) - 1:
            message += f", nor for {more} later stage{'s' * (more > 1)}"
        blank = (self.ends > start) & (self.starts < end) & np.isnan(self.rates[:, column])
        if blank.any():
            return Problem(message, self.table, int(self.rows[blank][0]) + 1, self.names[column])
        before = self.rows[self.starts < end]
        if not len(self.starts):
            return Problem(message, self.table, field=TIME)
        if start < self.starts[0] or end > self.ends[-1]:
            is_record = self.scenario is None and self.ends[-1] - self.starts[0] >= 12 * _MONTH
            advice = AS_A_RECORD.get(self.table, _MORE) if is_record else _MORE
            return Problem(
                f"{message}: {self.span(horizon.timezone)}. {advice}", self.table, field=TIME
            )
        return Problem(f"{message}; a row is missing near here", self.table, before[-1] + 1, TIME)


def overridden(
    project: Project,
    name: str,
    horizon: Horizon,
    names: list[str],
    defaults: Floats,
    most: Floats | None = None,
    least: Floats | None = None,
) -> Floats:
    """[stage, name]: the mean rate from an overriding series, and `defaults` where it has none.

    Before the mean is taken, a rate above `most` counts as that, and one below `least` as 0.
    """
    result = np.broadcast_to(defaults, (len(horizon), len(names))).astype(float)
    if not len(get_table(project, name)):
        return result
    series = Series.of(project, name, horizon)
    if most is not None:
        own = [names.index(column) if column in names else -1 for column in series.names]
        rates = np.minimum(series.rates, np.r_[most, np.inf][own])
        if least is not None:
            rates[rates < np.r_[least, 0.0][own] * (1 - 1e-9)] = 0.0
        series = replace(series, rates=rates)
    starts, ends = seconds(horizon.starts), seconds(horizon.edges[1:])
    if name in ("min_storage", "max_storage"):
        starts = ends - 1  # a storage limit binds at the stage's end
    if SERIES[name].yearly:
        series = series.repeated(starts[0], ends[-1], horizon.timezone)
    total, covered = series.integrate(starts, ends)
    total *= series.hours(horizon) / horizon.hours[:, None]
    columns = {column: index for index, column in enumerate(series.names)}
    for index, wanted in enumerate(names):
        if (column := columns.get(wanted)) is not None:
            rest = 1 - covered[:, column]
            usual = np.where(rest > 1e-9, result[:, index], 0.0)  # which may be infinite
            result[:, index] = total[:, column] + rest * usual
    return result


def _years_on(instants: Floats, years: int, timezone: str) -> Floats:
    """The same date and time. Where a year has no 29 February, that day is skipped."""
    clock = clock_at(instants, timezone)
    moved = clock + pd.DateOffset(years=years)
    moved = moved.where(moved.dt.day == clock.dt.day, moved.dt.normalize() + pd.Timedelta(days=1))
    return instants_at(moved, timezone)
