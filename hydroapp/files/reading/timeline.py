"""The time of each row of a table, from whichever columns tell it."""

import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from hydroapp.files.reading import words
from hydroapp.files.reading.blocks import YEAR, Block, NoDates, is_date
from hydroapp.files.reading.dates import Stamps, calendar_days, read_dates, spell, time_of_day
from hydroapp.files.reading.hints import Ambiguous, Hints
from hydroapp.files.reading.matrices import month_of
from hydroapp.files.reading.numbers import parse_number
from hydroapp.system.arrays import Ints
from hydroapp.system.problems import InputError
from hydroapp.system.times import localise

_EXCEL_EPOCH = np.datetime64("1899-12-30", "s")
_ENDS = {"to", "end", "bis", "til", "hasta", "ate", "fin", "fim", "slutt", "ende"}
_ZONES = (
    (r"CET/CEST|CEST|MEZ/MESZ", "Europe/Brussels"),
    (r"EET/EEST", "Europe/Helsinki"),
    (r"WET/WEST", "Europe/Lisbon"),
    (r"CET|MEZ", "Europe/Brussels"),
    (r"(?:UTC|GMT)(?![+-])", "UTC"),
)


@dataclass(frozen=True, eq=False)
class Timeline:
    stamps: Stamps
    columns: set[int]
    """The block's columns that tell time."""
    timezone: str | None

    @classmethod
    def of(cls, block: Block, hints: Hints, notes: list[str]) -> "Timeline":
        parts = {
            part: column
            for part, labels in words.PARTS_OF_TIME.items()
            for column in reversed(range(len(block.names)))
            if block.labels[column] in labels
        }
        dated = [c for c in range(min(len(block.names), 40)) if _holds_dates(block, c)]
        main = max(dated, key=lambda c: _merit(block.names[c]), default=None)
        if main is not None:
            stamps = read_dates(block.columns[main], block.place(main), hints.dates)
        else:
            stamps, main = _from_numbers(block, parts)
        timezone = hints.timezone or _zone_named(block.names[main])
        used = {
            main,
            *dated,
            *(c for part, c in parts.items() if part != "minute" or "hour" in parts),
        }

        clocks = [
            c for c in range(min(len(block.names), 40)) if c not in dated and _holds_times(block, c)
        ]
        is_daily = not (stamps.clock - stamps.clock.astype("datetime64[D]")).astype(int).any()
        if is_daily and clocks:
            stamps = _add_clock(stamps, block, clocks[0])
            timezone = timezone or _zone_named(block.names[clocks[0]])
        elif (
            is_daily
            and (hour := parts.get("hour", main)) not in {main, *dated}
            and block.sample(hour)
        ):
            stamps = _add_periods(stamps, block, hour, parts.get("minute"), timezone)
        if stamps.at_24:
            step = np.diff(np.unique(stamps.clock)).astype(int).min(initial=86400)
            stamps = replace(stamps, clock=stamps.clock - step)
            notes.append("Times run to 24:00, so they are taken as the ends of their intervals.")
        return cls(stamps, used | set(clocks), timezone)

    def of_rows(self, rows: Ints, notes: list[str]) -> tuple[Ints, pd.DatetimeIndex, np.ndarray]:
        """One series' rows in order of time, their times, and which times the clock skips."""
        clock, offset = self.stamps.clock[rows], self.stamps.offset[rows]
        steps = np.diff(clock).astype(int)
        if (steps < 0).sum() > (steps > 0).sum():  # newest first
            rows, clock, offset = rows[::-1], clock[::-1], offset[::-1]
        given = ~np.isnan(offset)
        skipped = np.zeros(len(rows), dtype=bool)
        if (days := _as_days(clock, notes)) is not None:
            times = pd.DatetimeIndex(days.astype("datetime64[s]"))
        elif self.timezone is None and not given.any():
            times = pd.DatetimeIndex(clock)
        else:
            zone = self.timezone or "UTC"
            utc = pd.Series(Stamps(clock, offset).utc).dt.tz_localize("UTC")
            local = localise(pd.Series(clock), zone)
            times = pd.DatetimeIndex(utc.where(given, local)).tz_convert(zone)
            skipped = ~given & (times.tz_localize(None) != clock)
        order = np.argsort(times.asi8, kind="stable")
        return rows[order], times[order], skipped[order]


def _holds_dates(block: Block, column: int) -> bool:
    cells, label = block.sample(column), block.labels[column]
    if cells and all(re.fullmatch(r"[\d.]+", cell) and cell.count(".") < 2 for cell in cells):
        trusted = column == 0 or bool(words.DATE & set(label.split()))
        return trusted and all(spell(cell) for cell in cells)
    is_years = label in words.PARTS_OF_TIME["year"]
    return not is_years and 2 * sum(map(is_date, cells)) > len(cells)


def _holds_times(block: Block, column: int) -> bool:
    cells = block.sample(column)
    return 2 * sum(time_of_day(cell) is not None for cell in cells) > len(cells)


def _merit(name: str) -> tuple[bool, bool]:
    """Of several columns of dates, a start is better than an end, and UTC than local time."""
    return not _ENDS & set(words.fold(name).split()), "UTC" in name.upper()


def _zone_named(name: str) -> str | None:
    found = (zone for word, zone in _ZONES if re.search(rf"(?:{word})(?![A-Z])", name.upper()))
    return next(found, None)


def _integers(block: Block, column: int, months: bool = False) -> Ints:
    known = {}
    for text in dict.fromkeys(block.columns[column]):
        digits = re.fullmatch(r"[^\W\d]*\s?(\d{1,4})(?:\.0)?", text, re.ASCII)
        number = (month_of(text) if months else None) or (int(digits[1]) if digits else None)
        if number is None:
            place = block.place(column)(block.columns[column].index(text))
            raise InputError(
                replace(place, message=f"'{text[:60]}' does not fit this column of time")
            )
        known[text] = number
    return np.array([known[text] for text in block.columns[column]])


def _from_numbers(block: Block, parts: dict[str, int]) -> tuple[Stamps, int]:
    """From columns of year, month, week and day, or from Excel's day numbers."""
    no_offset = np.full(len(block.rows), np.nan)
    years = [
        c for c in range(min(len(block.names), 8)) if all(map(YEAR.fullmatch, block.columns[c]))
    ]
    if not years:
        column = next((c for c, label in enumerate(block.labels) if label in words.DATE), None)
        if column is None:
            raise NoDates
        days = np.array([parse_number(cell.replace(",", ".")) for cell in block.columns[column]])
        if not ((days > 0) & (days < 1e5)).all():
            raise InputError(f"the column '{block.names[column]}' does not hold dates")
        return Stamps(_EXCEL_EPOCH + (np.round(days * 1440) * 60).astype(int), no_offset), column

    column = parts["year"] if parts.get("year") in years else years[0]
    year, ones = _integers(block, column), np.ones(len(block.rows), dtype=int)
    if not parts.keys() & {"month", "week", "day"}:
        _guess_parts(block, column, year, parts)
    if "week" in parts and "month" not in parts:
        days = _week_starts(year, _integers(block, parts["week"]))
    elif "day" in parts and "month" not in parts:
        days = calendar_days(year, ones, ones) + (_integers(block, parts["day"]) - 1)
    else:
        month = _integers(block, parts["month"], months=True) if "month" in parts else ones
        days = calendar_days(
            year, month, _integers(block, parts["day"]) if "day" in parts else ones
        )
    if np.isnat(days).any():
        raise InputError(
            replace(
                block.place(column)(int(np.isnat(days).argmax())), message="there is no such date"
            )
        )
    return Stamps(days.astype("datetime64[s]"), no_offset), column


def _guess_parts(block: Block, column: int, year: Ints, parts: dict[str, int]) -> None:
    """Unlabelled columns after a year that repeats: a month and perhaps a day, or a week."""
    keys = pd.DataFrame({"year": year})
    for c in range(column + 1, min(column + 3, len(block.names) - 1)):
        cells = set(block.columns[c])
        if not keys.duplicated().any() or not all(
            month_of(t) or re.fullmatch("[0-5]?[0-9]", t) for t in cells
        ):
            break
        part = "day" if "month" in parts else "month" if all(map(month_of, cells)) else "week"
        parts[part], keys[part] = c, block.columns[c]
        if part == "week":
            break
    if len(keys.columns) == 1 and len(block.names) > column + 11:
        raise Ambiguous(
            "each row has a year and many values, but no header names months or weeks", "header"
        )


def _week_starts(year: Ints, week: Ints) -> np.ndarray:
    """ISO weeks if some year has a 53rd; else 52 a year, counted from 1 January."""
    ones = np.ones_like(year)
    first = calendar_days(year, ones, ones)
    long_years = set(year[week == 53].tolist())
    if long_years and all(date(y, 12, 28).isocalendar().week == 53 for y in long_years):
        fourth = first + 3
        first = fourth - (fourth.astype(int) + 3) % 7  # 1970-01-01 was a Thursday
    return np.where((week >= 1) & (week <= 53), first + 7 * (week - 1), np.datetime64("NaT"))


def _add_clock(stamps: Stamps, block: Block, column: int) -> Stamps:
    known = {}
    for text in dict.fromkeys(block.columns[column]):
        if (seconds := time_of_day(text)) is None:
            place = block.place(column)(block.columns[column].index(text))
            raise InputError(replace(place, message=f"'{text[:60]}' is not a time of day"))
        known[text] = seconds
    added = np.array([known[text] for text in block.columns[column]])
    return replace(
        stamps, clock=stamps.clock + added, at_24=bool((added == 86400).any() and added.all())
    )


def _add_periods(
    stamps: Stamps, block: Block, column: int, minutes: int | None, timezone: str | None
) -> Stamps:
    """Numbered hours, half-hours or quarter-hours. From 1, they count on through a clock change."""
    number = _integers(block, column)
    if minutes is not None:
        return replace(stamps, clock=stamps.clock + number * 3600 + _integers(block, minutes) * 60)
    periods = pd.Series(number).groupby(stamps.clock)
    last = periods.transform("max").to_numpy()
    if last.max() > 100:
        raise InputError(
            replace(block.place(column)(int(number.argmax())), message="a day has no such period")
        )
    step = np.select([last <= 25, last <= 50], [3600, 1800], 900)
    elapsed = (number - (number.min() > 0)) * step
    counted = (number.min() > 0) & (periods.transform("nunique").to_numpy() == last)
    if timezone is None:
        if (elapsed >= 86400).any():
            raise Ambiguous(
                "a day has 25 hours, so the times are local, but the zone is not given", "timezone"
            )
        return replace(stamps, clock=stamps.clock + elapsed)
    instants = localise(pd.Series(stamps.clock).drop_duplicates(), timezone)
    midnight = pd.Series(instants.array, index=pd.unique(stamps.clock)).loc[stamps.clock]
    utc = pd.DatetimeIndex(midnight) + pd.to_timedelta(elapsed, unit="s")
    local = utc.tz_convert(timezone).tz_localize(None)
    offset = np.where(counted, (local - utc.tz_localize(None)).total_seconds() / 60, np.nan)
    return replace(
        stamps, clock=np.where(counted, local.as_unit("s"), stamps.clock + elapsed), offset=offset
    )


def _as_days(clock: np.ndarray, notes: list[str]) -> np.ndarray | None:
    """The days or months that values stand for, if each is stamped at a day's start or middle."""
    days = clock.astype("datetime64[D]")
    seconds = (clock - days).astype(int)
    if seconds.any():
        at_noon = (
            seconds.min() >= 6 * 3600 and seconds.max() <= 14 * 3600 and np.ptp(seconds) <= 3600
        )
        if not at_noon or len(np.unique(days)) < max(0.9 * len(days), 3):
            return None
        notes.append("Daily values stamped during the day are moved to its start.")
    months = days.astype("datetime64[M]")
    day = (days - months).astype(int) + 1
    is_last = (days + 1).astype("datetime64[M]") != months
    if len(np.unique(months)) == len(np.unique(days)) > 2 and (
        is_last.all() or ((day >= 14) & (day <= 16)).all()
    ):
        notes.append("Monthly values stamped at a month's middle or end are moved to its start.")
        return months
    return days
