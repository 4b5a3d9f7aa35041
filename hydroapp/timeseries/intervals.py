"""How long each row of a series lasts."""

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.tables.schema.specs import SeriesSpec
from hydroapp.tables.times import clock_at, instants_at
from hydroapp.timeseries.horizon import STEP_HOURS, Horizon, Step

_DAY = 86400.0
_MONTH = 30 * _DAY
_GAP = 1.5
"""A row followed by this many steps of nothing is followed by a gap."""
_RUN = 4
"""So many equal intervals in a row are a change of resolution, and not gaps."""


def intervals(
    spec: SeriesSpec, stamps: Floats, horizon: Horizon, has_amounts: bool
) -> tuple[Floats, Floats]:
    """The start and end of each row, from their times in order. An amount needs a length."""
    starts, zone = stamps, horizon.timezone
    begins_so = horizon.step == "month" and horizon.edges[0].day == 31
    if not begins_so and is_stamped_at_month_ends(stamps, zone, spec.is_setting):
        starts = instants_at(clock_at(stamps, zone).dt.normalize() - pd.offsets.MonthBegin(), zone)
    ends = interval_ends(starts, horizon.step, zone, gaps=spec.overrides is None)
    if horizon.weeks == "52-a-year":
        ends = _to_new_year(starts, ends, zone)
    if spec.is_setting and not has_amounts and _holds_on(spec, starts, horizon):
        ends[-1] = _next_change(starts, zone) if spec.yearly else np.inf
    return starts, ends


def is_stamped_at_month_ends(stamps: Floats, timezone: str, is_setting: bool) -> bool:
    """As spreadsheets and pandas date a month. A setting's dates may be so by chance."""
    if len(stamps) < 2 + is_setting or np.diff(stamps).min() < 27 * _DAY:
        return False
    months = nominal(np.diff(stamps)) / _MONTH
    is_monthly = (months == 1).all() if is_setting else (months == 1).any()
    return bool(is_monthly and clock_at(stamps, timezone).dt.is_month_end.all())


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
    again = instants_at(clock_at(starts, timezone) + pd.DateOffset(years=1), timezone)
    return float(again[again > starts[-1]][0])


def _to_new_year(starts: Floats, ends: Floats, timezone: str) -> Floats:
    """A row of seven days that is the 52nd week of its year takes the days left over."""
    clock = clock_at(starts, timezone)
    is_last = (clock.dt.day_of_year == 51 * 7 + 1).to_numpy() & (nominal(ends - starts) == 7 * _DAY)
    new_year = instants_at(clock.dt.normalize() + pd.offsets.YearBegin(), timezone)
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
        later = clock_at(starts[steps == step], timezone) + pd.DateOffset(**{unit: int(count)})
        ends[steps == step] = instants_at(later, timezone)
    return ends
