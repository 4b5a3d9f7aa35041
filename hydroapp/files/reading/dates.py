"""The one parser of dates and times: what a single cell says."""

import re
from datetime import date
from typing import NamedTuple

import numpy as np

from hydroapp.files.reading.words import MONTHS, fold
from hydroapp.tables.times import EARLIEST, LATEST

_ZONES = {
    -10: "HST",
    -9: "AKST",
    -8: "PST AKDT",
    -7: "MST PDT",
    -6: "CST MDT",
    -5: "EST CDT",
    -4: "AST EDT",
    -3: "ADT BRT",
    0: "Z UTC GMT WET",
    1: "CET MEZ WEST",
    2: "CEST MESZ EET",
    3: "EEST",
}
OFFSETS = {name: 60.0 * hours for hours, names in _ZONES.items() for name in names.split()}
"""Minutes east of UTC."""
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?|(?=\s*[ap]\.?\s?m))"
    r"\s*(?P<half>[ap]\.?\s?m\.?)?"
    rf"\s*\(?(?:(?P<zone>{'|'.join(OFFSETS)})?\s*(?P<offset>[+-]\d\d(?::?\d\d)?)?)\)?"
)
_TIME = re.compile(_CLOCK, re.IGNORECASE | re.ASCII)
_WITH_TIME = re.compile(
    rf"(?P<date>.*?\d\.?)(?:T|,?\s+(?:kl\.?\s*)?){_CLOCK}(?:\s*Uhr)?", re.IGNORECASE
)
_WITH_HHMM = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{2,4}[ T][0-2]\d)([0-5]\d)", re.ASCII)
_WITH_HOUR = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{2,4} [0-2]\d)\*?", re.ASCII)
_RANGE = re.compile(r"\s+[-—]\s+(?!.*[,;|]\S)")
_HOURS = re.compile(r"(\d\d?)(?::(\d\d))?\s*[-–]\s*\d\d?(?::\d\d)?", re.ASCII)
_NUMERIC = re.compile(r"(\d{1,4})\s?([-/.])\s?(\d{1,4})(?:\s?\2\s?(\d{1,4}))?\.?", re.ASCII)
_COMPACT = re.compile(
    r"((?:1[89]|2[01])\d\d)(0[1-9]|1[0-2])(?:([0-3]\d)(?:T|[ _](?=\d{4}))?"
    r"(?:([0-2]\d)(\d\d)?(\d\d)?)?)?Z?",
    re.ASCII,
)
_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)", re.IGNORECASE | re.ASCII)
_YEAR = re.compile(r"((?:1[89]|2[01])\d\d)(?:[.,]0|\s?\*|\s?[/–-]\s?(\d\d|\d{4}))?", re.ASCII)
_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th", "o"}
_WEEKDAY = re.compile(
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\.?,?\s+", re.IGNORECASE
)


class Spelled(NamedTuple):
    """A date's three numbers as written, and the orders that they may be in."""

    first: int
    second: int
    third: int
    orders: tuple[str, ...]
    seconds: int = 0
    offset: float = np.nan
    """Minutes east of UTC."""
    dotted: bool = False
    """As in 01.02.2020, where the day comes first by custom."""


def spell(text: str) -> Spelled | None:
    """What a cell says, if it has the shape of a date. A range gives its start."""
    if len(text) > 80:
        return None
    text = text.replace("–", "-")
    if len(text) == 10 and (day := _date(text)):
        return day
    text = _RANGE.split(text.lstrip("'"))[0] if len(text) > 16 else text.lstrip("'")
    text = text.removesuffix(" DST")  # marks the hour that the clock repeats, as does a star
    if military := _WITH_HHMM.fullmatch(text):
        text = ":".join(military.groups())
    elif hourly := _WITH_HOUR.fullmatch(text):
        text = f"{hourly[1]}:00"
    if (timed := _WITH_TIME.fullmatch(text)) and (day := _date(timed["date"])):
        clock = _clock(timed)
        return day._replace(seconds=clock[0], offset=clock[1]) if clock else None
    return _date(text)


def is_date(text: str) -> bool:
    # 2010.11 is far more often a number than a month.
    return spell(text) is not None and not re.fullmatch(r"\d{4}\.\d\d", text)


def first_year(text: str) -> int | None:
    """A year, or the first of a water year such as 1990/91."""
    match = _YEAR.fullmatch(text)
    if not match or (match[2] and not str(int(match[1]) + 1).endswith(match[2])):
        return None
    return int(match[1])


def month_of(text: str) -> int | None:
    number = re.fullmatch(r"(0?[1-9]|1[0-2])(?:[.,]0)?", text)
    return int(number[1]) if number else MONTHS.get(fold(text))


def time_of_day(text: str) -> int | None:
    """Seconds since midnight, from `13:30`, `1 PM` or `13 - 14`."""
    if hours := _HOURS.fullmatch(" ".join(text.split())):
        return int(hours[1]) * 3600 + int(hours[2] or 0) * 60 if int(hours[1]) < 24 else None
    match = _TIME.fullmatch(text) if ":" in text or text[-1:].isalpha() else None
    return clock[0] if match and (clock := _clock(match)) else None


def is_calendar_word(text: str) -> bool:
    """Whether it starts with the name of a month or of a weekday."""
    first = "".join(re.findall(r"[^\W\d]+", fold(text))[:1])
    return first in MONTHS or bool(_WEEKDAY.match(f"{first} "))


def _numeric(a: str, mark: str, b: str, c: str | None) -> Spelled | None:
    if c is None:  # a month
        year, month = (a, b) if len(a) == 4 else (b, a)
        fits = len(month) == 2 or (len(month) == 1 and mark != ".")
        fits = fits and 1 <= int(month) <= 12 and EARLIEST.year < int(year) < LATEST.year
        return Spelled(int(year), int(month), 1, ("ymd",)) if fits else None
    if len(b) > 2 or len(a) == 3 or len(c) == 3 or len(a) + len(c) > 6 or len(a) + len(c) < 3:
        return None
    if len(a) == 4:
        return Spelled(int(a), int(b), int(c), ("ymd",))
    orders = ("dmy", "mdy") if len(c) == 4 else ("dmy", "mdy", "ymd")
    return Spelled(int(a), int(b), int(c), orders, dotted=mark == ".")


def _date(text: str) -> Spelled | None:
    if match := _NUMERIC.fullmatch(text):
        return _numeric(*match.groups())
    if match := _COMPACT.fullmatch(text):
        y, m, d, hour, minute, second = (int(part or 0) for part in match.groups())
        seconds, offset = hour * 3600 + minute * 60 + second, 0 if text[-1] == "Z" else np.nan
        fits = seconds <= 86400 and max(minute, second) < 60
        return Spelled(y, m, d if match[3] else 1, ("ymd",), seconds, offset) if fits else None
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
    is_yearless = len(digits) == 1 and len(year) == 2 and words[0] == year  # as in 10-Jan
    fits = len(day) <= 2 and len(year) in (2, 4) and not is_yearless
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
    offset = OFFSETS[match["zone"].upper()] if match["zone"] else np.nan
    if text := match["offset"]:
        offset = (int(text[1:3]) * 60 + int(text[3:].lstrip(":") or 0)) * (
            -1 if text[0] == "-" else 1
        )
    return seconds, offset
