"""The time of each row of a table, from whichever columns tell it."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Flags, Ints
from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.dates import OFFSETS, first_year, is_date, spell, time_of_day
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.parts import add_clock, add_periods, from_parts, labelled_parts
from hydroapp.files.reading.stamps import SERIAL, Stamps, read_dates
from hydroapp.tables.times import localise
from hydroapp.timeseries.stamps import period_starts

_WIDEST = 40
_ENDS = {"to", "end", "bis", "til", "hasta", "ate", "fin", "fim", "slutt", "ende"}
_ISSUED = {"issued", "issue", "created", "updated", "update", "published", "run", "emision"}
_ZONE_LABELS = ("tz cd", "tz", "time zone", "timezone")
_STATED_ZONE = re.compile(
    r"(?:time ?zone|times? (?:are )?in|zona horaria|fuso hor.rio|tidssone|zeitzone)\W+(.{3,20})",
    re.IGNORECASE,
)
_FIXED_ZONE = re.compile(r"(?:UTC|GMT) ?([+-])(0?\d|1[0-2])(?::?00)?(?![\d:])")
_ZONES = (
    (r"(?<![A-Z])(?:CES?T|MES?Z)", "Europe/Brussels"),
    (r"(?<![A-Z])EES?T", "Europe/Helsinki"),
    (r"WET/WEST", "Europe/Lisbon"),
    (r"(?:UTC|GMT)(?! ?[+-])", "UTC"),
)


@dataclass(frozen=True, eq=False)
class Timeline:
    stamps: Stamps
    columns: set[int]
    """The block's columns that tell time."""
    timezone: str | None

    @classmethod
    def of(cls, block: Block, hints: Hints, notes: list[str]) -> "Timeline":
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
        telling = [c for c in (main, clock, parts.get("hour")) if c is not None]
        timezone = hints.timezone or _zone(block, telling)

        if (stamps.clock == stamps.clock.astype("datetime64[D]")).all():
            if clock is not None:
                stamps = add_clock(stamps, block, clock)
            elif "hour" in parts and _has_periods(block, parts["hour"], dated, stamps):
                stamps = add_periods(stamps, block, parts, timezone)
        stamps = _as_starts(_with_offsets(stamps, block), notes)
        if stamps.short_years:
            first, last = (
                t.astype("datetime64[Y]") for t in (stamps.clock.min(), stamps.clock.max())
            )
            notes.append(f"Years have two digits, and are taken as {first} to {last}.")
        used = {c for part, c in parts.items() if part != "minute" or "hour" in parts}
        zones = [c for c in searched if block.labels[c] in _ZONE_LABELS]
        return cls(stamps, used.union(dated, clocks, zones), timezone)

    def of_rows(self, rows: Ints, notes: list[str]) -> tuple[Ints, pd.DatetimeIndex, Flags]:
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


def _has_periods(block: Block, column: int, dated: list[int], stamps: Stamps) -> bool:
    """Beside dates that never repeat, a column called Period only counts the rows."""
    repeats = len(np.unique(stamps.clock)) < len(stamps.clock)
    return column not in dated and repeats and bool(block.sample(column))


def _merit(block: Block, column: int) -> tuple[bool, bool, bool, bool]:
    """A forecast's own times beat its date of issue, a start an end, and UTC local time."""
    said = set(block.labels[column].split())
    varies = len(set(block.columns[column])) > 1
    return varies, not said & _ISSUED, not said & _ENDS, "utc" in block.labels[column]


def _zone(block: Block, columns: list[int]) -> str | None:
    """As the headers of the columns of time name it, or else the title."""
    texts = [f"{block.names[c]} {block.units[c] or ''}" for c in columns]
    for text in map(str.upper, texts + _STATED_ZONE.findall(block.preamble)):
        if fixed := _FIXED_ZONE.search(text):  # these zones' names have the opposite sign
            return f"Etc/GMT{'-' if fixed[1] == '+' else '+'}{int(fixed[2])}"
        for word, zone in _ZONES:
            if re.search(rf"(?:{word})(?![A-Z])", text):
                return zone
    return None


def _with_offsets(stamps: Stamps, block: Block) -> Stamps:
    """From a column that names each row's zone, as USGS has."""
    if (column := block.labelled(_ZONE_LABELS)) is None:
        return stamps
    names = block.columns[column]
    for name in dict.fromkeys(names):
        if name.upper() not in OFFSETS:
            raise block.fault(column, name, "is not a known time zone")
    return replace(stamps, offset=np.array([OFFSETS[name.upper()] for name in names]))


def _as_starts(stamps: Stamps, notes: list[str]) -> Stamps:
    if not stamps.at_24:
        return stamps
    notes.append("Times run to 24:00, so they are taken as the ends of their intervals.")
    step = np.diff(np.unique(stamps.clock)).astype(int).min(initial=86400)
    return replace(stamps, clock=stamps.clock - step)


def _as_days(clock: np.ndarray, notes: list[str]) -> np.ndarray | None:
    """The days or months that values stand for, if each is stamped at a day's start or middle."""
    days = clock.astype("datetime64[D]")
    seconds, count = (clock - days).astype(int), len(np.unique(days))
    if seconds.any():
        by_day = seconds.min() >= 6 * 3600 and seconds.max() <= 18 * 3600
        if not by_day or np.ptp(seconds) > 3600 or count < max(0.9 * len(days), 3):
            return None
        notes.append("Daily values stamped during the day are moved to its start.")
    starts, reason = period_starts(days)
    if reason and count == len(days):
        notes.append(f"{reason.capitalize()}.")
        return starts
    return days
