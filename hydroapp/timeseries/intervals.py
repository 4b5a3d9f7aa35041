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
_RUN, _RUN_OF_MONTHS = 4, 2
"""So many equal intervals in a row are a change of resolution, and not gaps."""
_PARTS_OF_MONTHS = ((1, 11, 21), (1, 16), (1, 15))
"""The first days of dekads and of half-months."""


def intervals(
    spec: SeriesSpec, starts: Floats, horizon: Horizon, has_amounts: bool
) -> tuple[Floats, Floats]:
    """The start and end of each row, from their starts in order. An amount needs a length."""
    zone = horizon.timezone
    # A rate holds over a missing row; an amount would be spread over it.
    gaps = spec.overrides is None or (has_amounts and _is_mostly_even(starts))
    ends = interval_ends(starts, horizon.step, zone, gaps)
    if horizon.weeks == "52-a-year":
        ends = _to_new_year(starts, ends, zone)
    if spec.is_setting and not has_amounts and _holds_on(spec, starts, horizon):
        ends[-1] = _next_change(starts, zone) if spec.yearly else np.inf
    return starts, ends


def _is_mostly_even(starts: Floats) -> bool:
    counts = np.unique(nominal(np.diff(starts)), return_counts=True)[1]
    return bool(2 * counts.max(initial=0) > counts.sum())


def interval_ends(starts: Floats, lone: Step, timezone: str, gaps: bool = True) -> Floats:
    """When each row ends: at the next one, or after one step if a gap or nothing follows."""
    if len(starts) < 2:
        step = nominal(np.array([STEP_HOURS[lone] * 3600]))
        return _one_step_on(starts, step[: len(starts)], timezone)
    lengths = np.diff(starts)
    if (ends := _parts_of_months(starts, timezone)) is not None:
        return ends if gaps else np.r_[starts[1:], ends[-1]]
    steps = nominal(lengths)
    sizes, counts = np.unique(steps, return_counts=True)
    run = np.cumsum(np.r_[True, steps[1:] != steps[:-1]])
    is_own = np.bincount(run)[run] >= np.where(steps == _MONTH, _RUN_OF_MONTHS, _RUN)
    steps = np.where(is_own, steps, sizes[counts.argmax()])
    steps = np.r_[steps, steps[-1]]
    ends = np.r_[starts[1:], np.nan]
    short = np.r_[gaps & (lengths > _GAP * steps[:-1]), True]
    ends[short] = _one_step_on(starts[short], steps[short], timezone)
    return ends


def _parts_of_months(starts: Floats, timezone: str) -> Floats | None:
    """The ends of dekads or half-months, if that is what the rows are."""
    if len(starts) < 3 or not 8 * _DAY <= np.diff(starts).min() <= 17 * _DAY:
        return None
    clock = clock_at(starts, timezone)
    day = clock.dt.day.to_numpy()
    for firsts in _PARTS_OF_MONTHS:
        if {*day.tolist()} == {*firsts}:
            following = np.r_[firsts, 0][np.searchsorted(firsts, day) + 1]
            days = np.where(following, following, clock.dt.days_in_month + 1) - day
            return instants_at(clock + pd.to_timedelta(days, unit="D"), timezone)
    return None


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
