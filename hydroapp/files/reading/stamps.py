"""A column of dates, whose cells together tell the order of day, month and year."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.base.problems import InputError, Problem
from hydroapp.files.reading.dates import Spelled, spell
from hydroapp.files.reading.hints import Ambiguous
from hydroapp.files.reading.numbers import Place
from hydroapp.tables.times import EARLIEST, LATEST

SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?", re.ASCII)
"""A date as Excel counts days, from 1927 on."""
_EXCEL_EPOCH = np.datetime64("1899-12-30", "s")
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):\d\d(?::\d\d)?)?Z?", re.ASCII)
_DAY = 86400
_YEARS_AHEAD = 30
"""A series with two-digit years ends at most this far in the future."""


@dataclass(frozen=True, eq=False)
class Stamps:
    clock: np.ndarray
    """Readings of the clock, as datetime64[s]."""
    offset: Floats
    order: str | None = None
    at_24: bool = False
    """Whether a day's end is written 24:00 and no start 00:00, so that times end intervals."""
    short_years: bool = False
    swapped: bool = False
    """Whether some dates had their day and month swapped back."""

    @property
    def utc(self) -> np.ndarray:
        """The clock less its offset, where one is given."""
        return self.clock - np.nan_to_num(self.offset * 60).astype("timedelta64[s]")


def read_dates(
    column: Sequence[str], place: Place, order: str | None = None, prefer_months: bool = False
) -> Stamps:
    """Day and month are told apart by the whole column: by range, and then by regularity."""
    if column and (stamps := _read_iso(column) or _read_serials(column)):
        return stamps
    texts = list(dict.fromkeys(column))

    def fault(index: int, message: str) -> Problem:
        text = texts[index]
        return replace(place(column.index(text)), message=message.format(text[:60]))

    known: list[Spelled] = []
    for text in texts:
        if (parts := spell(text)) is None:
            raise InputError(fault(len(known), "'{}' is not a date"))
        known.append(parts)
    numbers = np.array([(*s[:3], s.seconds) for s in known], dtype=np.int64).reshape(-1, 4)
    order, days = _choose_order(numbers, known, order, prefer_months, fault)
    mended = _swapped_back(numbers, known, days)
    days = days if mended is None else mended
    index = {text: n for n, text in enumerate(texts)}
    rows = np.fromiter(map(index.__getitem__, column), int, len(column))
    seconds = numbers[:, 3]
    return Stamps(
        (days.astype("datetime64[s]") + seconds)[rows],
        np.array([s.offset for s in known])[rows],
        order,
        at_24=bool((seconds == _DAY).any() and seconds.all()),
        short_years=bool((numbers[:, :3].max(axis=1) < 100).any()),
        swapped=mended is not None,
    )


def with_closing_midnights(stamps: Stamps) -> Stamps:
    """Where each day runs 01:00, …, 23:00, 00:00 under one date, its 00:00 stands for 24:00."""
    is_new = np.r_[True, stamps.clock[1:] != stamps.clock[:-1]]
    seconds = stamps.clock[is_new].astype(np.int64)
    at = np.flatnonzero(seconds % _DAY == 0)
    if not len(at) or at[0] < 2:
        return stamps
    step = seconds[at - 1] - seconds[at - 2]
    if not ((step > 0) & (step < _DAY) & (seconds[at] + _DAY - seconds[at - 1] == step)).all():
        return stamps
    is_midnight = stamps.clock.astype(np.int64) % _DAY == 0
    return replace(stamps, clock=stamps.clock + is_midnight * _DAY, at_24=True)


def _swapped_back(numbers: Ints, spelled: list[Spelled], days: np.ndarray) -> np.ndarray | None:
    """A spreadsheet of another locale makes dates of the texts that it can, and leaves the rest."""
    is_typed = np.array([each.orders == ("ymd",) for each in spelled])
    year, month, day = numbers[:, :3].T
    if is_typed.all() or not is_typed.any() or day[is_typed].max() > 12:
        return None
    mended = np.where(is_typed, calendar_days(year, day, month), days)
    return mended if _is_sorted(mended) and not _is_sorted(days) else None


def _is_sorted(days: np.ndarray) -> bool:
    return bool((days[1:] >= days[:-1]).all() or (days[1:] <= days[:-1]).all())


def calendar_days(year: Ints, month: Ints, day: Ints) -> np.ndarray:
    """NaT where the calendar has no such day."""
    real: Flags = (year > EARLIEST.year) & (year < LATEST.year) & (month >= 1) & (month <= 12)
    months = np.where(real, (year - 1970) * 12 + month - 1, 0).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (np.clip(day, 0, 32) - 1)
    return np.where(real & (days.astype("datetime64[M]") == months), days, np.datetime64("NaT"))


def _read_iso(column: Sequence[str]) -> Stamps | None:
    """The commonest form, all at once. None leaves any fault for the general way to name."""
    if not all(map(_ISO.fullmatch, column)):
        return None
    try:
        clock = np.array([text.removesuffix("Z") for text in column], dtype="datetime64[s]")
    except ValueError:
        return None
    if clock.min() < np.datetime64(f"{EARLIEST.year + 1}") or clock.max() >= LATEST.asm8:
        return None
    return Stamps(clock, np.where([text[-1] == "Z" for text in column], 0.0, np.nan), "ymd")


def _read_serials(column: Sequence[str]) -> Stamps | None:
    if not all(map(SERIAL.fullmatch, column)):
        return None
    days = np.array([text.replace(",", ".") for text in column], dtype=float)
    clock = _EXCEL_EPOCH + np.round(days * 1440).astype(int) * 60
    return Stamps(clock, np.full(len(column), np.nan))


def _choose_order(
    numbers: Ints,
    spelled: list[Spelled],
    given: str | None,
    prefer_months: bool,
    fault: Callable[[int, str], Problem],
) -> tuple[str, np.ndarray]:
    """The order of day, month and year, and the days that it gives."""
    open_orders = sorted({o for s in spelled if len(s.orders) > 1 for o in s.orders})
    tried = [given] if given in open_orders else open_orders or ["ymd"]
    candidates = {str(order): _days(numbers, spelled, str(order)) for order in tried}
    valid = {o: days for o, days in candidates.items() if not np.isnat(days).any()}
    if not valid:
        fewest = min(candidates.values(), key=lambda days: int(np.isnat(days).sum()))
        raise InputError(fault(int(np.isnat(fewest).argmax()), "there is no date '{}'"))
    if "dmy" in valid and all(s.dotted for s in spelled if len(s.orders) > 1):
        valid.pop("mdy", None)
    # A two-digit year seldom comes first; it is considered if it brings the dates closest.
    if "ymd" in valid and any(
        np.ptp(valid[o]) <= np.ptp(valid["ymd"]) for o in valid.keys() - {"ymd"}
    ):
        del valid["ymd"]
    first, *others = valid.values()
    differ = np.any([days != first for days in others], axis=0)
    if not differ.any():
        return next(iter(valid.items()))
    regular = [o for o, days in valid.items() if _is_regular(days)]
    monthly = [o for o in regular if prefer_months and _is_monthly(valid[o])]
    for settled in (monthly, regular if len(np.unique(first)) > 12 else []):
        if len(settled) == 1:
            return settled[0], valid[settled[0]]
    other = "year" if "ymd" in valid else "month"
    message = f"in '{{}}', as in every date here, either the day or the {other} could come first"
    raise Ambiguous(fault(int(differ.argmax()), message), "dates")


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
