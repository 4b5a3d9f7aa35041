"""The one parser of dates and times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from hydroapp.files.reading.hints import Ambiguous
from hydroapp.files.reading.numbers import Place
from hydroapp.files.reading.words import MONTHS, fold
from hydroapp.system.arrays import Flags, Floats, Ints
from hydroapp.system.problems import InputError
from hydroapp.system.times import EARLIEST, LATEST

_ZONES = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "CET": 60,
    "WEST": 60,
    "CEST": 120,
    "EET": 120,
    "EEST": 180,
}
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?|(?=\s*[ap]\.?\s?m))"
    r"\s*(?P<half>[ap]\.?\s?m\.?)?"
    rf"\s*\(?(?:(?P<zone>{'|'.join(_ZONES)})?\s*(?P<offset>[+-]\d\d(?::?\d\d)?)?)\)?"
)
_TIME = re.compile(_CLOCK, re.IGNORECASE | re.ASCII)
_WITH_TIME = re.compile(
    rf"(?P<date>.*?\d\.?)(?:T|,?\s+(?:kl\.?\s*)?){_CLOCK}(?:\s*Uhr)?", re.IGNORECASE
)
_RANGE = re.compile(r"\s+[-–]\s+")
_HOURS = re.compile(r"(\d\d?)(?::(\d\d))?\s*[-–]\s*\d\d?(?::\d\d)?", re.ASCII)
_NUMERIC = re.compile(r"(\d{1,4})\s?([-/.])\s?(\d{1,4})(?:\s?\2\s?(\d{1,4}))?\.?", re.ASCII)
_COMPACT = re.compile(
    r"((?:1[89]|2[01])\d\d)(0[1-9]|1[0-2])(?:([0-3]\d)T?(?:([0-2]\d)(\d\d)?(\d\d)?)?)?Z?", re.ASCII
)
_WEEK = re.compile(r"(\d{4})-?W(\d\d?)", re.IGNORECASE | re.ASCII)
_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th"}
_WEEKDAY = re.compile(
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\.?,?\s+", re.IGNORECASE
)
_YEARS_AHEAD = 30
"""A series with two-digit years ends at most this far in the future."""


class Spelled(NamedTuple):
    """A date's three numbers as written, and the orders that they may be in."""

    first: int
    second: int
    third: int
    orders: tuple[str, ...]
    seconds: int = 0
    offset: float = np.nan
    """Minutes east of UTC."""


@dataclass(frozen=True, eq=False)
class Stamps:
    clock: np.ndarray
    """Readings of the clock, as datetime64[s]."""
    offset: Floats
    order: str | None = None
    at_24: bool = False
    """Whether a day's end is written 24:00 and no start 00:00, so that times end intervals."""

    @property
    def utc(self) -> np.ndarray:
        """The clock less its offset, where one is given."""
        return self.clock - np.nan_to_num(self.offset * 60).astype("timedelta64[s]")


def spell(text: str) -> Spelled | None:
    """What a cell says, if it has the shape of a date. A range gives its start."""
    if len(text) > 80:
        return None
    if len(text) == 10 and (day := _date(text)):
        return day
    text = _RANGE.split(text.lstrip("'"))[0] if len(text) > 16 else text.lstrip("'")
    if (timed := _WITH_TIME.fullmatch(text)) and (day := _date(timed["date"])):
        clock = _clock(timed)
        return day._replace(seconds=clock[0], offset=clock[1]) if clock else None
    return _date(text)


def time_of_day(text: str) -> int | None:
    """Seconds since midnight, from `13:30`, `1 PM` or `13 - 14`."""
    if hours := _HOURS.fullmatch(" ".join(text.split())):
        return int(hours[1]) * 3600 + int(hours[2] or 0) * 60 if int(hours[1]) < 24 else None
    match = _TIME.fullmatch(text) if ":" in text or text[-1:].isalpha() else None
    return clock[0] if match and (clock := _clock(match)) else None


def read_dates(
    column: Sequence[str], place: Place, order: str | None = None, prefer_months: bool = False
) -> Stamps:
    """Day and month are told apart by the whole column: by range, and then by regularity."""
    distinct = {text: index for index, text in enumerate(dict.fromkeys(column))}
    spelled = []
    for text in distinct:
        if (parts := spell(text)) is None:
            raise InputError(
                replace(place(column.index(text)), message=f"'{text[:60]}' is not a date")
            )
        spelled.append(parts)
    numbers = np.array([(*s[:3], s.seconds) for s in spelled], dtype=np.int64).reshape(-1, 4)
    open_orders = {o for s in spelled if len(s.orders) > 1 for o in s.orders}
    wanted = [order] if order in open_orders else [o for o in ("dmy", "mdy") if o in open_orders]

    candidates = {o: _days(numbers, spelled, o) for o in wanted or ["ymd"]}
    valid = {o: days for o, days in candidates.items() if not np.isnat(days).any()}
    if not valid:
        fewest = min(candidates.values(), key=lambda days: int(np.isnat(days).sum()))
        text = list(distinct)[int(np.isnat(fewest).argmax())]
        raise InputError(replace(place(column.index(text)), message=f"there is no date '{text}'"))
    if len(valid) > 1 and (differ := valid["dmy"] != valid["mdy"]).any():
        regular = [o for o, days in valid.items() if _is_regular(days)]
        monthly = [o for o in regular if _is_monthly(valid[o])] * prefer_months
        if len(regular) != 1 and len(monthly) != 1:
            text = list(distinct)[int(differ.argmax())]
            message = (
                f"in '{text}', as in every date here, either the day or the month could come first"
            )
            raise Ambiguous(replace(place(column.index(text)), message=message), "dates")
        valid = {o: valid[o] for o in monthly or regular}
    chosen, days = next(iter(valid.items()))
    rows = np.fromiter(map(distinct.__getitem__, column), int, len(column))
    seconds = numbers[:, 3]
    clock = days.astype("datetime64[s]") + seconds.astype("timedelta64[s]")
    offset = np.array([s.offset for s in spelled])
    used = chosen if open_orders or not spelled else spelled[0].orders[0]
    return Stamps(clock[rows], offset[rows], used, bool((seconds == 86400).any() and seconds.all()))


def calendar_days(year: Ints, month: Ints, day: Ints) -> np.ndarray:
    """NaT where the calendar has no such day."""
    real: Flags = (year > EARLIEST.year) & (year < LATEST.year) & (month >= 1) & (month <= 12)
    months = np.where(real, (year - 1970) * 12 + month - 1, 0).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (np.clip(day, 0, 32) - 1)
    return np.where(real & (days.astype("datetime64[M]") == months), days, np.datetime64("NaT"))


def _date(text: str) -> Spelled | None:
    if match := _NUMERIC.fullmatch(text):
        a, mark, b, c = match.groups()
        if c is None:  # a month
            year, month = (a, b) if len(a) == 4 else (b, a)
            fits = len(year) == 4 and len(month) <= 2 and 1 <= int(month) <= 12
            fits = (
                fits
                and EARLIEST.year < int(year) < LATEST.year
                and (mark != "." or len(month) == 2)
            )
            return Spelled(int(year), int(month), 1, ("ymd",)) if fits else None
        if len(b) > 2 or len(a) == 3 or len(c) == 3 or len(a) + len(c) > 6:
            return None
        orders: tuple[str, ...] = ("dmy",) if mark == "." else ("dmy", "mdy")
        orders = ("ymd",) if len(a) == 4 else (*orders, "ymd") if len(c) <= 2 else orders
        return Spelled(int(a), int(b), int(c), orders)
    if match := _COMPACT.fullmatch(text):
        y, m, d, hour, minute, second = (int(part or 0) for part in match.groups())
        seconds = hour * 3600 + minute * 60 + second
        return Spelled(
            y, m, d if match[3] else 1, ("ymd",), seconds, 0 if text[-1] == "Z" else np.nan
        )
    if match := _WEEK.fullmatch(text):
        try:
            monday = date.fromisocalendar(int(match[1]), int(match[2]), 1)
        except ValueError:
            return None
        return Spelled(monday.year, monday.month, monday.day, ("ymd",))
    return _with_month_name(text)


def _with_month_name(text: str) -> Spelled | None:
    if text[:1].isalpha() and (weekday := _WEEKDAY.match(text)):
        return _date(text[weekday.end() :])
    words = [w for w in re.findall(r"[0-9]+|[^\W\d]+", fold(text)) if w not in _FILLERS]
    names, digits = [w for w in words if not w.isdigit()], [w for w in words if w.isdigit()]
    if len(names) != 1 or names[0] not in MONTHS or not 1 <= len(digits) <= 2:
        return None
    day, year = ("1", *digits)[-2:]
    if len(day) == 4:
        day, year = year, day
    fits = len(day) <= 2 and len(year) in (2, 4)
    return Spelled(int(year), MONTHS[names[0]], int(day), ("ymd",)) if fits else None


def _clock(match: re.Match[str]) -> tuple[int, float] | None:
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (match["half"][0] in "pP")
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second > 59 or seconds > 86400:
        return None
    offset = float(_ZONES[match["zone"].upper()]) if match["zone"] else np.nan
    if text := match["offset"]:
        offset = (int(text[1:3]) * 60 + int(text[3:].lstrip(":") or 0)) * (
            -1 if text[0] == "-" else 1
        )
    return seconds, offset


def _days(numbers: Ints, spelled: list[Spelled], order: str) -> np.ndarray:
    orders = np.array([order if order in s.orders else s.orders[0] for s in spelled], dtype="U3")
    a, b, c = numbers[:, :3].T
    year = np.where(orders == "ymd", a, c)
    month = np.where(orders == "mdy", a, b)
    day = np.select([orders == "ymd", orders == "mdy"], [c, b], a)
    if (short := year < 100).any():
        # Keep the series unbroken across a century, and let it end near the present.
        unbroken = np.unwrap(year[short], period=100)
        latest = date.today().year + _YEARS_AHEAD
        year[short] = unbroken + (latest - unbroken.max()) // 100 * 100
    return calendar_days(year, month, day)


def _is_monthly(days: np.ndarray) -> bool:
    return bool((days == days.astype("datetime64[M]")).all())


def _is_regular(days: np.ndarray) -> bool:
    """Whether no step is several times the usual one."""
    steps = np.diff(np.unique(days)).astype(int)
    return len(steps) < 2 or bool(steps.max() <= 3.2 * np.median(steps))
