"""Price scenarios: one forecast, plus the errors that were made on earlier days.

Prices are laid out as [day, time of day, area] by the exchange's clock, so that a peak at 08:00
stays there when the clock changes. Day 0 is the bid day.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.base.problems import WARNING
from hydroapp.studies.day_ahead.data.history import DAY, MarketHistory
from hydroapp.studies.day_ahead.data.timeline import Timeline
from hydroapp.tables.times import instants_at, seconds

OLDEST_DAYS = 31
"""A history that ended longer ago says too little of tomorrow to forecast from."""
_ENOUGH_DAYS = 5
_SHAPE_DAYS = 28
_PERSISTENCE = 0.7
"""The share of a day's departure from the usual week that is left a day later."""
_LEAST_KNOWN = 0.75
"""A day with this share of its prices is completed by interpolation. Others are left out."""


@dataclass(frozen=True, eq=False)
class ErrorScenarios:
    names: list[str]
    prices: Floats
    """[scenario, stage, area]."""
    tables: list[str]
    notes: list[str]


def days_needed(most: int) -> int:
    """Of history, for so many scenarios: enough to pass over some days with gaps."""
    return 2 * most + _SHAPE_DAYS + 2


def from_past_errors(
    forecast: Floats | None,
    history: MarketHistory,
    forecasts: MarketHistory,
    timeline: Timeline,
    most: int,
) -> ErrorScenarios | None:
    """Around a [stage, area] forecast, or else a naive one. None if the history is too poor.

    `history` ends by the bid day's start, and `forecasts` are those made for its days.
    """
    if not np.isfinite(end := history.ends.min()):
        return None
    clock = _Clock.of(timeline)
    last = int(np.floor((end - seconds(timeline.starts)[timeline.bid.start]) / DAY)) + 1
    days = np.arange(last - days_needed(most), min(last, -1) + 1)
    actual = clock.read(history, days)
    if not len(whole := np.flatnonzero(_is_whole(actual))):
        return None
    days, actual = days[: whole[-1] + 1], actual[: whole[-1] + 1]
    day, time = clock.places(timeline)
    leads, unknown = np.arange(day.max() + 1), -1 - int(days[-1])
    tables, notes = history.tables, list[str]()
    errors = _own_errors(actual, clock.read(forecasts, days), leads, most)
    source = "the errors of past_forecasts"
    if forecast is None:
        if unknown > OLDEST_DAYS:
            return None
        forecast = _naive(actual, np.arange(day.min(), day.max() + 1) + unknown)
        forecast, leads, errors = forecast[day - day.min(), time], leads + unknown, {}
        notes.append(
            "The price forecast is a naive one: the last four weeks' shape by weekday and hour, "
            "at the level of the last days."
        )
        if unknown:
            notes.append(
                f"{WARNING}the price history ends with {clock.date(days[-1])}, so the prices "
                "from then until the bid day are guessed too."
            )
    if len(errors) >= min(_ENOUGH_DAYS, most):
        tables = tables + forecasts.tables
    else:
        errors, source = _naive_errors(actual, leads, most), "a naive forecast's errors"
    edges, ahead = seconds(timeline.horizon.edges), day >= 0
    known = history.means(edges[:-1], edges[1:])
    forecast = np.where(np.isnan(known), forecast, known)
    prices = np.tile(forecast, (max(len(errors), 1), 1, 1))
    if errors:
        prices[:, ahead] += np.array(list(errors.values()))[:, day[ahead], time[ahead]]
    # Errors from dear weeks would otherwise turn a cheap one negative.
    lowest = min(0.0, float(np.nanmin(actual)), float(forecast.min()))
    prices, dates = prices.clip(lowest), [clock.date(days[origin]) for origin in errors]
    if not np.ptp(prices, axis=0).max() > 1e-9:
        notes.append(f"{WARNING}the price history shows no errors to make scenarios from.")
        return ErrorScenarios([""], prices[:1], tables, notes)
    notes.append(
        f"{len(errors)} price scenarios were made from {source} on the days from {dates[-1]} to "
        f"{dates[0]}, against {' and '.join(history.tables)}."
    )
    if len(errors) < min(_ENOUGH_DAYS, most):
        notes.append(f"{WARNING}{len(errors)} days of errors say little of how prices may differ.")
    return ErrorScenarios([f"Error of {date}" for date in dates], prices, tables, notes)


@dataclass(frozen=True)
class _Clock:
    origin: pd.Timestamp
    """Its reading when the bid day begins."""
    step: pd.Timedelta
    timezone: str

    @classmethod
    def of(cls, timeline: Timeline) -> "_Clock":
        timezone = str(timeline.day_edges.tz)
        origin = timeline.starts[timeline.bid.start].tz_convert(timezone).tz_localize(None)
        return cls(origin, pd.Timedelta(hours=timeline.step_hours), timezone)

    @property
    def times(self) -> int:
        return pd.Timedelta(days=1) // self.step

    def date(self, day: int) -> str:
        return f"{self.origin + pd.Timedelta(days=day, hours=12):%Y-%m-%d}"

    def places(self, timeline: Timeline) -> tuple[Ints, Ints]:
        """Each stage's day, and its time of day."""
        readings = timeline.horizon.starts.tz_convert(self.timezone).tz_localize(None)
        return np.divmod(np.asarray((readings - self.origin) // self.step), self.times)

    def read(self, history: MarketHistory, days: Ints) -> Floats:
        """[day, time of day, area], for days in a row. One that is not known is all NaN."""
        first = self.origin + pd.Timedelta(days=days[0])
        readings = pd.date_range(first, periods=len(days) * self.times, freq=self.step)
        starts = instants_at(pd.Series(readings), self.timezone)
        prices = history.means(starts, starts + self.step.total_seconds())
        prices = prices.reshape(len(days), self.times, -1)
        shares = np.isfinite(prices).mean(axis=1).min(axis=1)
        for day in np.flatnonzero((shares >= _LEAST_KNOWN) & (shares < 1)):
            prices[day] = pd.DataFrame(prices[day]).interpolate(limit_direction="both")
        prices[shares < _LEAST_KNOWN] = np.nan
        return prices


def _is_whole(prices: Floats) -> Flags:
    return np.asarray(np.isfinite(prices).all(axis=(1, 2)))


def _naive(past: Floats, leads: Ints) -> Floats:
    """For so many days after the first unknown one. The last day of `past` must be known."""
    days = np.flatnonzero(_is_whole(past[-_SHAPE_DAYS:])) - len(past[-_SHAPE_DAYS:])
    means = np.array([past[day].mean(axis=0) for day in days])
    week = (days // 7)[:, None] == days // 7
    levels = week @ means / week.sum(axis=1, keepdims=True)
    shapes = past[days] - levels[:, None]

    def usual(day: int) -> Floats:
        is_alike = days % 7 == day % 7
        return levels[-1] + (shapes[is_alike] if is_alike.any() else shapes).mean(axis=0)

    departure = past[-1] - usual(-1)
    return np.array([usual(k) + _PERSISTENCE ** abs(k + 1) * departure for k in leads.tolist()])


def _naive_errors(actual: Floats, leads: Ints, most: int) -> dict[int, Floats]:
    """By the day that they begin on, latest first. Their mean is taken off, as it is chance."""
    is_whole = _is_whole(actual)
    origins = [
        day
        for day in range(len(actual) - 1, leads[0], -1)
        if is_whole[day] and is_whole[day - leads[0] - 1]
    ]
    informed = [day for day in origins if is_whole[: day - leads[0]].sum() >= 7]
    errors = {
        day: _held(actual[day:][: len(leads)], _naive(actual[: day - leads[0]], leads))
        for day in (informed if len(informed) >= _ENOUGH_DAYS else origins)[:most]
    }
    mean = np.mean(list(errors.values()), axis=0) if errors else 0.0
    return {day: error - mean for day, error in errors.items()}


def _own_errors(actual: Floats, forecast: Floats, leads: Ints, most: int) -> dict[int, Floats]:
    errors = actual - forecast
    nothing = np.zeros((len(leads), *actual.shape[1:]))
    origins = np.flatnonzero(_is_whole(errors))[::-1][:most].tolist()
    return {day: _held(errors[day:][: len(leads)], nothing) for day in origins}


def _held(actual: Floats, forecast: Floats) -> Floats:
    """The error on each day of a forecast. A day with no outcome has the day before's."""
    errors = np.full_like(forecast, np.nan)
    errors[: len(actual)] = actual - forecast[: len(actual)]
    return errors[np.maximum.accumulate(np.arange(len(errors)) * _is_whole(errors))]
