"""A series' gaps, duplicates and outliers: found, and mended as the planner chooses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Flags, Floats
from hydroapp.base.problems import InputError
from hydroapp.files.importing.recipe import Recipe
from hydroapp.files.reading.series import FoundSeries
from hydroapp.tables.times import localise, seconds
from hydroapp.timeseries.horizon import Step
from hydroapp.timeseries.intervals import interval_ends

_OUTLIER = 10
"""An outlier is this many times the usual range away from both its neighbours."""
_MOST_FILLED = 2_000_000


@dataclass(frozen=True, eq=False)
class SeriesReview:
    """A series in seconds since 1970, with one value an interval and NaN in every gap."""

    starts: Floats
    ends: Floats
    values: Floats
    outliers: Flags
    duplicates: Floats
    """The times that the file gives more than once."""
    conflicts: Floats
    """Those of them whose values differ."""

    @classmethod
    def of(
        cls, series: FoundSeries, timezone: str, lone: Step, keep: str = "first"
    ) -> "SeriesReview":
        grouped = pd.Series(series.values).groupby(seconds(series.instants(timezone)))
        values, counts = grouped.agg("first" if keep == "refuse" else keep), grouped.count()
        zone = str(series.times.tz or timezone)
        starts = _with_gaps(values.index.to_numpy(dtype=float), lone, zone)
        ends = interval_ends(starts, lone, zone)
        first, last = counts.index[counts > 0][[0, -1]]
        within = (starts >= first) & (starts <= last)
        filled = values.reindex(starts[within]).to_numpy(dtype=float)
        duplicates = counts.index[counts > 1].to_numpy()
        conflicts = counts.index[grouped.min() < grouped.max()].to_numpy()
        return cls(starts[within], ends[within], filled, _outliers(filled), duplicates, conflicts)

    @property
    def gaps(self) -> int:
        return int(np.isnan(self.values).sum())

    def mended(self, recipe: Recipe, name: str, timezone: str) -> Floats:
        if recipe.duplicates == "refuse" and len(self.conflicts):
            when = pd.Timestamp(self.conflicts[0], unit="s", tz=timezone)
            raise InputError(
                f"'{name}' has different values for {when:%Y-%m-%d %H:%M}. If the clocks went back "
                "then, give the file's time zone; else say which of the duplicates to keep."
            )
        values = np.where(self.outliers & (recipe.outliers == "remove"), np.nan, self.values)
        if recipe.gaps == "seasonal":
            values = np.where(np.isnan(values), self._usual(values, timezone), values)
        blank = np.isnan(values)
        if recipe.gaps != "leave" and not blank.all():
            values[blank] = np.interp(self.starts[blank], self.starts[~blank], values[~blank])
        return values

    def _usual(self, values: Floats, timezone: str) -> Floats:
        """The mean of the same month, or of the same week and hour, over all the years."""
        middles = pd.to_datetime((self.starts + self.ends) // 2, unit="s", utc=True)
        times, step = middles.tz_convert(timezone), np.median(self.ends - self.starts)
        season = times.month if step > 20 * 86400 else np.minimum((times.day_of_year - 1) // 7, 51)
        hour = times.hour * (step < 23 * 3600)
        return pd.Series(values).groupby([season, hour]).transform("mean").to_numpy()


def _with_gaps(starts: Floats, lone: Step, timezone: str) -> Floats:
    """With the starts of the rows that the file skips."""
    ends = interval_ends(starts, lone, timezone)
    added = [starts]
    skipped = (starts[1:] - ends[:-1]) / (ends - starts)[:-1]
    if skipped.sum() > _MOST_FILLED:
        raise InputError("the series has a gap of millions of steps; is one of its dates wrong?")
    for row in np.flatnonzero(skipped > 0):
        step, until = ends[row] - starts[row], starts[row + 1]
        if step < 86400 - 3600:
            added.append(np.arange(ends[row], until - step / 2, step))
            continue
        months = round(step / 86400 / 30.4) if step > 27.5 * 86400 else 0
        first, last = (
            pd.Timestamp(t, unit="s", tz=timezone).tz_localize(None)
            for t in (ends[row], until - step / 2)
        )
        offset = pd.DateOffset(months=months) if months else pd.Timedelta(days=round(step / 86400))
        added.append(
            seconds(localise(pd.Series(pd.date_range(first, last, freq=offset)), timezone))
        )
    return np.unique(np.concatenate(added))


def _outliers(values: Floats) -> Flags:
    """Lone spikes. A flood rises and falls over several steps, and is none."""
    known = np.flatnonzero(~np.isnan(values))
    flags = np.zeros(len(values), dtype=bool)
    if len(known) >= 10:
        present = values[known]
        low, high = np.quantile(
            present, [0.05, 0.95], method="nearest" if len(known) > 40 else "lower"
        )
        around = np.r_[present[1], present, present[-2]]
        jump = np.minimum(np.abs(present - around[:-2]), np.abs(present - around[2:]))
        outside = np.maximum(present - high, low - present)
        flags[known] = np.minimum(jump, outside) > _OUTLIER * max(high - low, 0.1 * abs(high), 1e-9)
    return flags
