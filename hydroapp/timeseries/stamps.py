"""Rows of a month or longer that are dated otherwise than by their start."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.tables.project import Project
from hydroapp.tables.schema.specs import SeriesSpec
from hydroapp.tables.times import clock_at, instants_at

_DAY = 86400.0
_PERIODS = {1: "month", 3: "quarter", 6: "half-year", 12: "year"}
_MIDDLE = {14, 15, 16}


def row_starts(
    spec: SeriesSpec, stamps: Floats, timezone: str, own_days: Collection[int] = ()
) -> tuple[Floats, str]:
    """From the rows' times in order: their starts, and a sentence if those were guessed.

    `own_days` are the days on which the studies' months begin. Rows dated so are meant so.
    """
    if len(stamps) < 2 + spec.is_setting or np.diff(stamps).min() < 27 * _DAY:
        return stamps, ""
    local = clock_at(stamps, timezone)
    # Midnight in UTC on every row is a date that was given a zone on the way.
    is_date = not (stamps % _DAY).any()
    clock = clock_at(stamps, "UTC") if is_date else local
    days = clock.to_numpy().astype("datetime64[D]")
    starts, reason = period_starts(days, spec.is_setting)
    if reason and clock.dt.day.max() not in own_days:
        return instants_at(pd.Series(starts.astype("datetime64[s]")), timezone), reason
    if is_date and (clock.dt.day == 1).all() and not {*local.dt.day} & {*own_days} - {1}:
        return instants_at(clock, timezone), ""
    return stamps, ""


def period_starts(days: np.ndarray, by_chance: bool = False) -> tuple[np.ndarray, str]:
    """The first days of the periods that these stand for, and why; else these, and no text.

    Dates that may be so `by_chance`, as a setting's are, must follow month by month.
    """
    months = days.astype("datetime64[M]")
    steps, day = np.diff(np.unique(months)).astype(int), (days - months).astype(int) + 1
    if not len(steps) or len(steps) + 1 != len(np.unique(days)) or (by_chance and steps.max() > 1):
        return days, ""
    is_last = (days + 1).astype("datetime64[M]") != months
    is_last |= (day == 28) & (months.astype(int) % 12 == 1) & (day.max() > 28)
    step = int(steps.min())
    if is_last.all() and step in _PERIODS and not (steps % step).any():
        place, starts = "ends", months - (step - 1)
    elif {*day.tolist()} <= _MIDDLE and step == 1 and len(steps) > 1:
        place, starts = "middles", months
    else:
        return days, ""
    period = _PERIODS[step]
    reason = (
        f"the dates are the {place} of {period}s, so each row is taken to be that whole {period}"
    )
    return starts.astype("datetime64[D]"), reason


def month_start_days(project: Project) -> frozenset[int]:
    """The days of the month on which the project's monthly studies begin."""
    monthly = (each for each in project.studies.values() if each.get("step") == "month")
    days = (str(options.get("start"))[8:10] for options in monthly)
    return frozenset(int(day) for day in days if day.isdecimal())
