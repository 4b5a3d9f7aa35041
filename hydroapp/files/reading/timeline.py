"""The time of each row of a table, from whichever columns tell it."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.dates import first_year, is_date, spell, time_of_day
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.parts import from_parts, labelled_parts
from hydroapp.files.reading.periods import add_clock, add_periods, holds_hhmm, period_columns
from hydroapp.files.reading.stamps import SERIAL, Stamps, read_dates, with_closing_midnights
from hydroapp.files.reading.zones import ZONE_LABELS, stated_zone, vague_zone, with_offsets
from hydroapp.tables.times import localise
from hydroapp.timeseries.stamps import period_starts

_WIDEST = 40
_STATED_ENDS = re.compile(
    r"\b(?:interval|hour|period)[- ]ending\b|\bends? of (?:the |each )?(?:interval|hour|period)",
    re.IGNORECASE,
)

Times = tuple[pd.DatetimeIndex, Flags]
"""With the ones that the clock skips."""


@dataclass(frozen=True, eq=False)
class FileTimeline:
    stamps: Stamps
    columns: set[int]
    """The block's columns that tell time."""
    timezone: str | None
    stamped: str | None
    """Whether the times are the `start` or the `end` of their intervals, if anything says so."""

    @classmethod
    def of(cls, block: Block, hints: Hints, notes: list[str]) -> "FileTimeline":
        parts, searched = labelled_parts(block), range(min(len(block.names), _WIDEST))
        dated = [c for c in searched if _holds_dates(block, c)]
        clocks = [c for c in searched if c not in dated and _holds_times(block, c)]
        main, clock = (
            max(c, key=lambda c: _merit(block, c), default=None) for c in (dated, clocks)
        )
        if main is None:
            stamps = from_parts(block, parts, hints)
        else:
            stamps = read_dates(block.columns[main], block.place(main), hints.dates)
        is_daily = (stamps.clock == stamps.clock.astype("datetime64[D]")).all()
        periods = {}
        if is_daily and clock is None:
            calendar = {*dated, *(c for part, c in parts.items() if part not in ("hour", "minute"))}
            if (clock := _hhmm_column(block, calendar)) is None:
                periods = period_columns(block, stamps, parts, calendar, hints)
        telling = [
            c for c in (main, clock, periods.get("hour", parts.get("hour"))) if c is not None
        ]
        timezone = hints.timezone or stated_zone(block, telling)
        if is_daily and clock is not None:
            stamps = add_clock(stamps, block, clock)
        elif periods:
            stamps = add_periods(stamps, block, periods, timezone)
        stamps = with_closing_midnights(with_offsets(stamps, block))
        if stamps.swapped:
            notes.append(
                "Up to the 12th of each month, a spreadsheet has swapped day and month. They are "
                "swapped back, which puts the dates in order."
            )
        has_hours = not is_daily or clock is not None or bool(periods)
        if has_hours and timezone is None and np.isnan(stamps.offset).all():
            notes += vague_zone(block, telling)
        is_numbered = periods and "minute" not in periods
        stamped = (
            "start" if is_numbered else hints.stamps or _stamped(block, telling, stamps, notes)
        )
        if stamps.short_years:
            first, last = (
                t.astype("datetime64[Y]") for t in (stamps.clock.min(), stamps.clock.max())
            )
            notes.append(f"Years have two digits, and are taken as {first} to {last}.")
        used = {c for part, c in parts.items() if part != "minute" or "hour" in parts}
        zones = [c for c in searched if block.labels[c] in ZONE_LABELS]
        return cls(
            stamps, used.union(dated, clocks, zones, telling, periods.values()), timezone, stamped
        )

    def of_rows(self, rows: Ints, notes: list[str]) -> tuple[Ints, pd.DatetimeIndex, Flags]:
        """One series' rows in order of time, their times, and which times the clock skips."""
        clock, offset = self.stamps.clock[rows], self.stamps.offset[rows]
        steps = np.diff(clock).astype(int)
        if (steps < 0).sum() > (steps > 0).sum():  # newest first
            rows, clock, offset = rows[::-1], clock[::-1], offset[::-1]
        read = self._from_ends if self.stamped == "end" else self._from_starts
        times, skipped = read(clock, offset, notes)
        order = np.argsort(times.asi8, kind="stable")
        return rows[order], times[order], skipped[order]

    def _from_starts(self, clock: np.ndarray, offset: Floats, notes: list[str]) -> Times:
        given, skipped = ~np.isnan(offset), np.zeros(len(clock), dtype=bool)
        if (days := _as_days(clock, notes)) is not None:
            return pd.DatetimeIndex(days.astype("datetime64[s]")), skipped
        if self.timezone is None and not given.any():
            return pd.DatetimeIndex(clock), skipped
        zone = self.timezone or "UTC"
        utc = pd.Series(Stamps(clock, offset).utc).dt.tz_localize("UTC")
        local = localise(pd.Series(clock), zone)
        times = pd.DatetimeIndex(utc.where(given, local)).tz_convert(zone)
        return times, ~given & (times.tz_localize(None) != clock)

    def _from_ends(self, clock: np.ndarray, offset: Floats, notes: list[str]) -> Times:
        """Where the clock changes, some write an end by the new time and some by the old."""
        lengths = _lengths(Stamps(clock, offset).utc, self.stamps.at_24)
        times, skipped = self._from_starts(clock - lengths, offset, notes)
        if times.tz is not None and (skipped.any() or times.has_duplicates):
            ends, unreal = self._from_starts(clock, offset, notes)
            if ends.tz is not None and not unreal.any() and not ends.has_duplicates:
                return ends - _lengths(ends.tz_convert(None).to_numpy(), False), unreal
        return times, skipped


def _holds_dates(block: Block, column: int) -> bool:
    cells, label = block.sample(column), block.labels[column]
    if cells and all(re.fullmatch(r"\d+(?:[.,]\d+)?", cell) for cell in cells):
        # Data is a date in Portuguese, and values in English.
        is_named = label != "data" and bool(words.DATE & set(label.split()))
        is_serial = label in words.DATE and all(map(SERIAL.fullmatch, cells))
        return (column == 0 or is_named) and (is_serial or all(map(spell, cells)))
    is_years = label in words.PARTS_OF_TIME["year"] or all(map(first_year, cells))
    return not is_years and 2 * sum(map(is_date, cells)) > len(cells)


def _holds_times(block: Block, column: int) -> bool:
    cells = block.sample(column)
    return 2 * sum(time_of_day(cell) is not None for cell in cells) > len(cells)


def _hhmm_column(block: Block, calendar: set[int]) -> int | None:
    """It follows the date, and values follow it."""
    column = max(calendar) + 1
    return column if column < len(block.names) - 1 and holds_hhmm(block, column) else None


def _merit(block: Block, column: int) -> tuple[bool, bool, bool, bool]:
    """A forecast's own times beat its date of issue, a start an end, and UTC local time."""
    said = set(block.labels[column].split())
    varies = len(set(block.columns[column])) > 1
    return varies, not said & words.ISSUED, not said & words.ENDS, "utc" in block.labels[column]


def _stamped(block: Block, columns: list[int], stamps: Stamps, notes: list[str]) -> str | None:
    """As the times themselves, their headings or the title tell it."""
    said = {term for c in columns for term in block.labels[c].split()}
    if stamps.at_24:
        notes.append("Times run to 24:00, so they are taken as the ends of their intervals.")
        return "end"
    if said & words.STARTS:
        return "start"
    within_days = np.diff(np.unique(stamps.clock)).astype(int).min(initial=86400) <= 6 * 3600
    if within_days and (said & words.ENDS or _STATED_ENDS.search(block.preamble)):
        notes.append(
            "The file says that times are the ends of intervals, which start a step before."
        )
        return "end"
    return None


def _lengths(ends: np.ndarray, at_most_a_day: bool) -> np.ndarray:
    """Of the intervals that end at these times. The step may change, and a gap is no interval."""
    unique, position = np.unique(ends.astype("datetime64[s]"), return_inverse=True)
    months = unique.astype("datetime64[M]")
    if len(unique) < 2:
        return np.full(len(ends), 86400 if at_most_a_day else 0, "timedelta64[s]")
    if (unique == months).all() and not at_most_a_day:
        return (unique - (months - np.diff(months).min()))[position]
    gaps = np.diff(unique).astype(int)
    before, after = np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]]
    earlier = np.r_[before[0], before[:-1]]
    lengths = np.where(before == earlier, before, np.minimum(before, np.maximum(after, earlier)))
    # Between two gaps, a lone value lasts no longer than the longest step that is common.
    steps, counts = np.unique(gaps, return_counts=True)
    longest = steps[counts >= min(counts.max(), max(len(gaps) // 50, 12))].max()
    return np.minimum(lengths, min(longest, 86400) if at_most_a_day else longest).astype(
        "timedelta64[s]"
    )[position]


def _as_days(clock: np.ndarray, notes: list[str]) -> np.ndarray | None:
    """The days or months that values stand for, if there is one a day, at whatever hour."""
    days = clock.astype("datetime64[D]")
    seconds, count = (clock - days).astype(int), len(np.unique(days))
    if seconds.any():
        # Near midnight, a stamp may be another zone's midnight. 23:59 never is.
        by_day = (seconds == 0) | (abs(seconds - 12 * 3600) <= 6 * 3600) | (seconds >= 86340)
        if not by_day.all() or count < max(0.9 * len(days), 3):
            return None
        notes.append("Daily values stamped during the day are moved to its start.")
    starts, reason = period_starts(days)
    if reason and count == len(days):
        notes.append(f"{reason.capitalize()}.")
        return starts
    return days
