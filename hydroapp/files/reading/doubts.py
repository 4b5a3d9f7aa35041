"""The last line of defence: whatever the layout, a result that looks wrong is asked about."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hydroapp.files.reading.hints import Ambiguous, Hints
from hydroapp.files.reading.series import FoundSeries

_DAY = 86400
_MOST_OF_A_STATION = 100
_MOST_REPEATS = 0.2
"""More of a series' times than this share do not repeat by a slip, nor by a change of the clock."""


def doubt_count(series: list[FoundSeries], station: str, is_by_number: bool, hints: Hints) -> None:
    """`is_by_number` if only a column of numbers with no known meaning tells the series apart."""
    count = len({one.name for one in series})
    if count < _MOST_OF_A_STATION or hints.layout in ("wide", "long"):
        return
    if station or (is_by_number and np.median([len(one.values) for one in series]) < count):
        names = ", ".join(one.name for one in series[:3])
        message = (
            f"this reads as {count:,} series ({names}, …){f' from {station}' * bool(station)}, "
            "which is unlikely; if it is right, say whether they are columns (wide) or rows (long)"
        )
        raise Ambiguous(message, "layout", ("wide", "long"))


def untangled(series: FoundSeries, repeats: str | None) -> Iterator[FoundSeries]:
    """As it is, unless many of its times repeat with other values."""
    frame = pd.DataFrame({"time": series.times.asi8, "value": series.values})
    if repeats == "duplicates" or series.times.is_unique:
        yield series
        return
    clashes = frame.dropna().drop_duplicates().duplicated("time")
    if clashes.sum() < max(_MOST_REPEATS * len(frame), 3):
        yield series
        return
    turn = frame.groupby("time").cumcount().to_numpy()
    if repeats == "series":
        for n in range(min(turn.max() + 1, 1000)):
            own = turn == n
            name = f"{series.name} {n + 1}"
            part = replace(series, name=name, times=series.times[own], values=series.values[own])
            yield from [replace(part, heading="")] * (not np.isnan(part.values).all())
    elif repeats == "periods":
        yield _as_periods(series, turn)
    else:
        first = series.times[int(clashes.idxmax())].isoformat().removesuffix("T00:00:00")
        message = (
            f"in '{series.name}', {first} and many other times come up to {turn.max() + 1} times, "
            "with different values: as several series, periods of a day, or duplicates do"
        )
        raise Ambiguous(message, "repeats")


def _as_periods(series: FoundSeries, turn: np.ndarray) -> FoundSeries:
    """The rows with one time share the step to the next, in their order."""
    sizes = Counter(Counter(series.times).values())
    (count, _), *others = sizes.most_common()
    span = _steps(series.times).min(initial=_DAY)
    if others or span % count:
        message = f"the times of '{series.name}' do not all have {count} rows; number the periods"
        raise Ambiguous(message, "repeats", ("series", "duplicates"))
    return replace(series, times=series.times + pd.to_timedelta(turn * (span // count), unit="s"))


def doubt_start(series: list[FoundSeries], notes: list[str]) -> None:
    """Days that run from 01:00 to midnight are the mark of times that end their intervals."""
    for times in {(one.times[0], one.times[-1]): one.times for one in series}.values():
        step = int(np.median(steps)) if len(steps := _steps(times)) > 1 else _DAY
        first, last = (
            int((t - t.normalize()).total_seconds()) for t in times[[0, -1]].tz_localize(None)
        )
        if step >= _DAY or first != step or (times[-1] - times[0]).total_seconds() + step < _DAY:
            continue
        if not last:
            message = (
                f"the first day starts at {times[0]:%H:%M} and the last ends at midnight, so "
                "each time may be the end of its interval"
            )
            raise Ambiguous(message, "stamps")
        notes.append(
            f"The first day starts a step late, at {times[0]:%H:%M}. The times are taken as the "
            "starts of intervals; say so if they are the ends."
        )


def _steps(times: pd.DatetimeIndex) -> np.ndarray:
    return np.diff(np.unique(times.as_unit("s").asi8))
