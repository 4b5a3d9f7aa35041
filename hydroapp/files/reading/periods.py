"""The time of day, from a column of its own: a clock, or the number of a period."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Ints
from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.dates import OFFSETS, time_of_day
from hydroapp.files.reading.hints import Ambiguous, Hints
from hydroapp.files.reading.parts import SUNDAY, Parts, integers_in
from hydroapp.files.reading.stamps import Stamps
from hydroapp.tables.times import localise

_DAY = 86400
_STEPS = {25: 3600, 50: 1800, 100: 900, 300: 300}
"""Seconds, by the most periods that a day has."""
_WHOLE_DAYS = {
    _DAY // step + hours * 3600 // step for step in _STEPS.values() for hours in (-1, 0, 1)
}
_HHMM = re.compile(r"(?:[01]?\d|2[0-3])?[0-5]?\d|2400", re.ASCII)
_HOUR_AND_QUARTER = re.compile(r"H?(\d\d?) ?Q([1-4])", re.IGNORECASE | re.ASCII)
_COUNTED = re.compile(r"[^\W\d]{0,2} ?(\d{1,3})(?:[.,]0)?", re.ASCII)


def holds_hhmm(block: Block, column: int) -> bool:
    """As in 0930; or as in 930, under a heading of time."""
    cells, label = set(block.columns[column]), block.labels[column]
    if not all(_HHMM.fullmatch(cell) and int(cell) % 100 < 60 for cell in cells):
        return False
    is_named = label in words.PARTS_OF_TIME["hour"] or label == "hhmm" or label.upper() in OFFSETS
    is_padded = all(len(cell) == 4 for cell in cells) and min(cells) < "1"
    is_round = all(int(cell) % 5 == 0 for cell in cells)
    return (is_padded and (is_named or is_round)) or (is_named and max(map(int, cells)) > 300)


def add_clock(stamps: Stamps, block: Block, column: int) -> Stamps:
    known = {}
    for text in dict.fromkeys(block.columns[column]):
        spelled = f"{int(text) // 100}:{int(text) % 100:02}" if _HHMM.fullmatch(text) else text
        if (seconds := time_of_day(spelled)) is None:
            raise block.fault(column, text, "is not a time of day")
        known[text] = seconds
    added = np.array([known[text] for text in block.columns[column]])
    at_24 = bool((added == _DAY).any() and added.all())
    return replace(stamps, clock=stamps.clock + added, at_24=at_24)


def period_columns(
    block: Block, days: Stamps, parts: Parts, calendar: set[int], hints: Hints
) -> Parts:
    """The column that numbers a day's periods as `hour`, and perhaps a `minute` or a `quarter`.

    Beside dates that never repeat, a column called Period only counts the rows.
    """
    if len(np.unique(days.clock)) == len(days.clock):
        return {}
    others = [c for c in range(min(len(block.names) - 1, 40)) if c not in calendar]
    counts = {c: count for c in others if (count := _count(block, c))}
    named = [c for c in counts if words.terms(block.names[c]) & words.PERIOD]
    hour = parts.get("hour")
    if hour is None or hour in calendar or not block.sample(hour):
        hour = next((c for c in named if counts[c] >= 12 and not block.units[c]), None)
    if hour is None:
        hour = _unnamed_periods(block, days, counts, hints)
    if hour is None:
        return {}
    if "minute" in parts and all(map(str.isdecimal, block.sample(parts["minute"]))):
        return {"hour": hour, "minute": parts["minute"]}
    within = (
        c for c in named if c != hour and counts[c] in (2, 4, 12) and counts.get(hour, 99) < 26
    )
    return {"hour": hour} | ({"quarter": c} if (c := next(within, None)) is not None else {})


def _count(block: Block, column: int) -> int:
    """How many periods a column counts up to; 0 if it holds anything else."""
    sample = block.sample(column)[:20]
    if sample and all(map(_HOUR_AND_QUARTER.fullmatch, sample)):
        return 96
    if not sample or not all(map(_COUNTED.fullmatch, sample)):
        return 0
    found = [_COUNTED.fullmatch(cell) for cell in set(block.columns[column])]
    numbers = {int(match[1]) for match in found if match}
    is_run = all(found) and len(numbers) >= 0.9 * (max(numbers) - min(numbers) + 1)
    return max(numbers) + (0 in numbers) if is_run and max(numbers) <= max(_STEPS) else 0


def _unnamed_periods(
    block: Block, days: Stamps, counts: dict[int, int], hints: Hints
) -> int | None:
    """A column that counts to 24, 48 or 96 each day may also number stations or members."""
    if np.diff(np.unique(days.clock)).astype(int).min(initial=_DAY) > _DAY:
        return None
    for column, count in counts.items():
        first = block.columns[column][0]
        if _HOUR_AND_QUARTER.fullmatch(first) or (count > 4 and hints.repeats == "periods"):
            return column
        is_label = words.terms(block.names[column]) & words.KEY or not first[:1].isdigit()
        is_whole = count in _WHOLE_DAYS and len(set(block.columns[column])) == count
        if is_whole and not is_label and not hints.repeats and hints.layout != "long":
            name = block.names[column] or f"column {column + 1}"
            message = f"'{name}' counts to {count} on each date, as periods of the day or series do"
            raise Ambiguous(message, "repeats", ("periods", "series"))
    return None


def add_periods(stamps: Stamps, block: Block, columns: Parts, timezone: str | None) -> Stamps:
    """Numbered hours or their parts. From 1, they count on through a change of the clock."""
    number, fixed_step = _numbers(block, columns)
    if "minute" in columns:
        minutes = number * 60 + integers_in(block, columns["minute"])
        return replace(stamps, clock=stamps.clock + minutes * 60)
    if number.max() > max(_STEPS):
        text = block.columns[columns["hour"]][number.argmax()]
        raise block.fault(columns["hour"], text, "is no period of a day")
    days, day = np.unique(stamps.clock, return_inverse=True)
    periods = pd.Series(number).groupby(day)
    first, last, from_one = periods.min().to_numpy(), periods.max().to_numpy(), number.min() > 0
    # Markets move to shorter periods and never back, so a day cut short keeps the step before it.
    step = np.minimum.accumulate(np.select([last <= most for most in _STEPS], [*_STEPS.values()]))
    step = np.full_like(step, fixed_step) if fixed_step else step
    clock = stamps.clock + (number - from_one) * step[day]
    # A number that is skipped, or a day of exactly 24 hours, shows that they follow the clock.
    counted = from_one & (periods.nunique().to_numpy() == last - first + 1)
    if timezone is None:
        _refuse_clock_change(days, last * step * from_one, counted)
        return replace(stamps, clock=clock)
    counted &= last * step != _DAY
    midnight = localise(pd.Series(days), timezone).dt.tz_localize(None).to_numpy("datetime64[s]")
    utc = midnight[day] + (clock - stamps.clock)
    local = pd.DatetimeIndex(utc, tz="UTC").tz_convert(timezone).tz_localize(None).to_numpy()
    offset = np.where(counted[day], (local - utc).astype(int) / 60, np.nan)
    return replace(stamps, clock=np.where(counted[day], local, clock), offset=offset)


def _numbers(block: Block, columns: Parts) -> tuple[Ints, int]:
    """Each row's period; and their length in seconds, if hours are split in so many words."""
    cells = block.columns[columns["hour"]]
    if any(map(_HOUR_AND_QUARTER.fullmatch, cells[:1])):
        known = {}
        for text in dict.fromkeys(cells):
            if not (match := _HOUR_AND_QUARTER.fullmatch(text)):
                raise block.fault(columns["hour"], text, "is no period of a day")
            known[text] = 4 * (int(match[1]) - 1) + int(match[2])
        numbers = np.array([known[text] for text in cells])
        return numbers + 4 * (numbers.min() < 1), 900
    hour = integers_in(block, columns["hour"])
    if "quarter" not in columns:
        return hour, 0
    part = integers_in(block, columns["quarter"])
    part, hour = part + (part.min() == 0), hour + (hour.min() == 0)
    return part.max() * (hour - 1) + part, 3600 // part.max()


def _refuse_clock_change(days: np.ndarray, seconds: Ints, counted: np.ndarray) -> None:
    is_sunday = days.astype("datetime64[D]").astype(int) % 7 == SUNDAY
    odd = (seconds > _DAY) | ((seconds == _DAY - 3600) & counted & is_sunday)
    if odd.any():
        day, hours = days[odd][0].astype("datetime64[D]"), seconds[odd][0] / 3600
        message = f"{day} has {hours:g} hours, so the times are local, but the zone is not given"
        raise Ambiguous(message, "timezone")
