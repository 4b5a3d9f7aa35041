"""The periods of a short-term plan: before the bid day, in it, and coarser ones after it."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.problems import InputError, Problem
from hydroapp.market.exchange import Rules
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.table import TIME_TYPE
from hydroapp.tables.times import seconds
from hydroapp.timeseries.horizon import STEP_HOURS, Horizon
from hydroapp.timeseries.series import Series


@dataclass(frozen=True, eq=False)
class Timeline:
    horizon: Horizon
    """The study's stages."""
    stages: Ints
    """Each period's first stage, and the number of stages."""
    bid: slice
    """The periods of the bid day."""
    day_edges: pd.DatetimeIndex
    """The bid day's start and end, on the exchange's clock. The horizon may cover only a part."""

    @classmethod
    def of(cls, project: Project, options: DayAheadOptions) -> "Timeline":
        if options.stage_hours is not None:
            message = "the periods of a bid have their real length; leave this blank"
            raise InputError(Problem(message, field="stage_hours"))
        horizon, rules = options.horizon(project), Rules.of(project, options.exchange)
        _check_start(horizon, rules)
        days = horizon.starts.tz_convert(rules.timezone).tz_localize(None).normalize()
        day = _usual_day(horizon, days) if options.bid_day is None else options.bid_day.date()
        if not len(bid := np.flatnonzero(days == pd.Timestamp(day))):
            span = f"{horizon.label(0)} to {horizon.label(len(horizon))}"
            raise InputError(Problem(f"lies outside the horizon, {span}", field="bid_day"))
        first, end = int(bid[0]), int(bid[-1]) + 1
        merged = max(round(options.later_hours / STEP_HOURS[options.step]), 1)
        stages = np.r_[np.arange(end), np.arange(end, len(horizon), merged), len(horizon)]
        return cls(horizon, stages, slice(first, end), rules.day_edges(day))

    def __len__(self) -> int:
        return len(self.stages) - 1

    def from_bid_day(self) -> "Timeline":
        first = self.bid.start
        return replace(self, stages=self.stages[first:], bid=slice(0, self.bid.stop - first))

    @property
    def step_hours(self) -> float:
        return float(STEP_HOURS[self.horizon.step])

    @property
    def edges(self) -> Floats:
        """In hours since the study's start."""
        return self.stages * self.step_hours

    @property
    def hours(self) -> Floats:
        return np.diff(self.edges)

    @property
    def starts(self) -> pd.DatetimeIndex:
        """On the local clock."""
        return self.horizon.edges[self.stages[:-1]]

    def axis(self, periods: slice = slice(None)) -> pd.DatetimeIndex:
        """For a table of results."""
        return self.starts[periods].tz_convert("UTC").astype(TIME_TYPE)

    @property
    def bid_day(self) -> date:
        """The delivery day, by the exchange's calendar."""
        return self.day_edges[0].date()

    @property
    def bid_numbers(self) -> Ints:
        """Each bid period's place in the auction's day, from 1."""
        since = seconds(self.starts[self.bid]) - self.day_edges[0].timestamp()
        return np.round(since / 3600 / self.step_hours).astype(int) + 1

    @property
    def missing_numbers(self) -> Ints:
        """The periods of the auction's day that lie outside the horizon."""
        count = round(np.ptp(seconds(self.day_edges)) / 3600 / self.step_hours)
        return np.setdiff1d(np.arange(1, count + 1), self.bid_numbers)

    @property
    def covers_bid_day(self) -> bool:
        return not len(self.missing_numbers)

    def means(self, values: Floats) -> Floats:
        """From [..., stage, thing] to [..., period, thing], or from stages to periods."""
        if values.ndim == 1:
            return np.add.reduceat(values, self.stages[:-1]) / np.diff(self.stages)
        return np.add.reduceat(values, self.stages[:-1], axis=-2) / np.diff(self.stages)[:, None]

    def closing(self, values: Floats) -> Floats:
        """From [stage, thing] to each period's last stage."""
        return values[self.stages[1:] - 1]


def _check_start(horizon: Horizon, rules: Rules) -> None:
    first, minutes = horizon.edges[0], 60 * STEP_HOURS[horizon.step]
    there = first.tz_convert(rules.timezone)
    if not there.second and not there.minute % minutes:
        return
    message = "must be the start of a period of the day"
    if there.minute != first.minute:
        message = (
            f"{first:%H:%M} is {there:%H:%M} at {rules.name}, where no period begins; move the "
            "start, choose a shorter step, or give the exchange its timezone"
        )
    raise InputError(Problem(message, field="start"))


def _usual_day(horizon: Horizon, days: pd.DatetimeIndex) -> date:
    """The date of the second local day, or the nearest of the exchange's `days` to it."""
    second = horizon.starts.tz_localize(None).normalize().unique()[:2][-1]
    return min(max(second, days[0]), days[-1]).date()


def periods_text(numbers: Ints) -> str:
    """Such as `period 3`, or `periods 1–4, 7`."""
    numbers = np.unique(numbers)
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    spans = (f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"period{'s' * (len(numbers) > 1)} {', '.join(spans)}"


def arrival_shares(sent: Floats, received: Floats, travel: float) -> Floats:
    """[receiving period, sending period]: the share of an even release that arrives then.

    `sent` and `received` are the periods' edges. A last row has what is still under way.
    """
    arrived = (np.r_[received, np.inf][:, None] - sent[:-1] - travel) / np.diff(sent)
    return np.diff(np.clip(arrived, 0, 1), axis=0)


def rates_of(
    project: Project, table: str, names: list[str], timeline: Timeline, edges: Floats
) -> Floats:
    """[interval, name], between edges in seconds: a series' mean rate; NaN where it has none."""
    rates = np.full((len(edges) - 1, len(names)), np.nan)
    if len(get_table(project, table)) and len(rates):
        series = Series.of(project, table, timeline.horizon)
        means = series.means(edges[:-1], edges[1:])
        for column, name in enumerate(names):
            if name in series.names:
                rates[:, column] = means[:, series.names.index(name)]
    return rates
