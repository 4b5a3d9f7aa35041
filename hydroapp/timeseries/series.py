"""Series resampled to a study's stages, so that totals are kept."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.base.problems import InputError, Problem
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.schema import SCENARIO, SERIES, TIME
from hydroapp.tables.schema.specs import SeriesSpec
from hydroapp.tables.times import localise, seconds
from hydroapp.timeseries.horizon import STEP_HOURS, Horizon, Step

_DAY = 86400.0
_MONTH = 30 * _DAY
_GAP = 1.5
"""A row followed by this many steps of nothing is followed by a gap."""
_RUN = 4
"""So many equal intervals in a row are a change of resolution, and not gaps."""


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
        starts = starts[rows]
        ends = interval_ends(starts, horizon.step, horizon.timezone, gaps=spec.overrides is None)
        if horizon.weeks == "52-a-year":
            ends = _to_new_year(starts, ends, horizon.timezone)
        units = [table.units[column] for column in table.value_columns]
        is_amount = np.array([unit in spec.quantity.amounts for unit in units], dtype=bool)
        if spec.is_setting and not is_amount.any() and _holds_on(spec, starts, horizon):
            ends[-1] = _next_change(starts, horizon.timezone) if spec.yearly else np.inf
        values = table.frame[table.value_columns].to_numpy(dtype=float)[rows]
        rates = values * [spec.quantity.units[unit] for unit in units]
        rates[:, is_amount] /= (ends - starts)[:, None] / 3600
        return cls(name, scenario, table.value_columns, rows, starts, ends, rates, is_amount)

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
        if not len(before):
            return Problem(message, self.table, field=TIME)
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
    if SERIES[name].yearly and len(series.starts):
        total, covered = _integrate_yearly(series, starts, ends, horizon.timezone)
    else:
        total, covered = series.integrate(starts, ends)
    total *= series.hours(horizon) / horizon.hours[:, None]
    columns = {column: index for index, column in enumerate(series.names)}
    for index, wanted in enumerate(names):
        if (column := columns.get(wanted)) is not None:
            rest = 1 - covered[:, column]
            usual = np.where(rest > 1e-9, result[:, index], 0.0)  # which may be infinite
            result[:, index] = total[:, column] + rest * usual
    return result


def _integrate_yearly(
    series: Series, starts: Floats, ends: Floats, timezone: str
) -> tuple[Floats, Floats]:
    """As `Series.integrate`, in two parts where a period runs over the end of the given year."""
    total, covered = np.zeros((2, len(starts), len(series.names)))
    done = np.zeros(len(starts))
    for is_last in (False, True):
        begin = starts + done + _into_given_years(starts + done, series, timezone)
        length = ends - starts - done
        if not is_last:
            length = np.minimum(length, np.maximum(series.ends[-1] - begin, 1))
        share = (length / (ends - starts))[:, None]
        part, known = series.integrate(begin, begin + np.maximum(length, 1))
        total, covered, done = total + share * part, covered + share * known, done + length
    return total, covered


def _into_given_years(instants: Floats, series: Series, timezone: str) -> Floats:
    """Seconds to add to each instant outside the series, to reach the same date inside it."""
    last = _clock(series.ends[-1:] - 1, timezone).iloc[0]
    moved = []
    for clock in _clock(instants, timezone):
        same_year = clock + pd.DateOffset(years=last.year - clock.year)
        moved.append(same_year - pd.DateOffset(years=int(same_year > last)))
    outside = (instants < series.starts[0]) | (instants >= series.ends[-1])
    return np.where(outside, seconds(localise(pd.Series(moved), timezone)) - instants, 0.0)


def interval_ends(starts: Floats, lone: Step, timezone: str, gaps: bool = True) -> Floats:
    """When each row ends: at the next one, or after one step if a gap or nothing follows."""
    if len(starts) < 2:
        step = nominal(np.array([STEP_HOURS[lone] * 3600]))
        return _one_step_on(starts, step[: len(starts)], timezone)
    lengths = np.diff(starts)
    steps = nominal(lengths)
    sizes, counts = np.unique(steps, return_counts=True)
    run = np.cumsum(np.r_[True, steps[1:] != steps[:-1]])
    steps = np.where(np.bincount(run)[run] >= _RUN, steps, sizes[counts.argmax()])
    steps = np.r_[steps, steps[-1]]
    ends = np.r_[starts[1:], np.nan]
    short = np.r_[gaps & (lengths > _GAP * steps[:-1]), True]
    ends[short] = _one_step_on(starts[short], steps[short], timezone)
    return ends


def _holds_on(spec: SeriesSpec, starts: Floats, horizon: Horizon) -> bool:
    """Whether a setting's rows have no step. Two rows have one only if it is the study's."""
    if len(starts) < 2:
        return spec.is_shape and len(starts) == 1
    steps = nominal(np.diff(starts))
    own = nominal(np.array([STEP_HOURS[horizon.step] * 3600]))
    return bool((steps != (own if len(steps) == 1 else steps[0])).any())


def _next_change(starts: Floats, timezone: str) -> float:
    """When the first of the last twelve months' rows comes round again."""
    again = seconds(localise(_clock(starts, timezone) + pd.DateOffset(years=1), timezone))
    return float(again[again > starts[-1]][0])


def _to_new_year(starts: Floats, ends: Floats, timezone: str) -> Floats:
    """A row of seven days that is the 52nd week of its year takes the days left over."""
    clock = _clock(starts, timezone)
    is_last = (clock.dt.day_of_year == 51 * 7 + 1).to_numpy() & (nominal(ends - starts) == 7 * _DAY)
    new_year = seconds(localise(clock.dt.normalize() + pd.offsets.YearBegin(), timezone))
    return np.where(is_last, np.minimum(new_year, np.r_[starts[1:], np.inf]), ends)


def nominal(lengths: Floats) -> Floats:
    """Lengths with the calendar's unevenness taken out: all months alike, all days alike."""
    months = np.round(lengths / (365.25 / 12 * _DAY))
    monthly = (months > 0) & (np.abs(lengths - months * 365.25 / 12 * _DAY) < 2.6 * _DAY)
    days = np.round(lengths / _DAY) * _DAY
    daily = (days > 0) & (np.abs(lengths - days) <= 3600)
    return np.select([monthly, daily], [months * _MONTH, days], lengths)


def _one_step_on(starts: Floats, steps: Floats, timezone: str) -> Floats:
    ends = starts + steps
    for step in np.unique(steps[steps % _DAY == 0]):
        unit, count = ("months", step / _MONTH) if step % _MONTH == 0 else ("days", step / _DAY)
        later = _clock(starts[steps == step], timezone) + pd.DateOffset(**{unit: int(count)})
        ends[steps == step] = seconds(localise(later, timezone))
    return ends


def _clock(instants: Floats, timezone: str) -> pd.Series:
    utc = pd.Series(pd.to_datetime(instants.astype(np.int64), unit="s", utc=True))
    return utc.dt.tz_convert(timezone).dt.tz_localize(None)
