"""What particular publishers leave unsaid, supplied where a file has their shape."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pandas as pd

from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.cells import Cells
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.numbers import UNGROUPED
from hydroapp.files.reading.series import FoundSeries
from hydroapp.files.reading.units import as_unit

_NEWAVE_FIRST_YEAR = 1931
_OMIE_ZONE = "Europe/Madrid"
_PSR_DATE = re.compile(r"(\d\d?)/(\d{4})")
_USGS_PARAMETERS = {
    "00060": ("discharge", "ft3/s"),
    "00065": ("gauge height", "ft"),
    "00010": ("water temperature", "°C"),
    "00095": ("conductance", "µS/cm"),
}
_USGS_STATISTICS = {"00001": " maximum", "00002": " minimum", "00003": ""}
_HYDAT_PARAMETERS = {"1": "discharge [m3/s]", "2": "level [m]"}


def newave(data: bytes) -> list[FoundSeries]:
    """NEWAVE's vazoes.dat: 32-bit flows for 320 or 600 stations a month. Empty if it is not."""
    if not data or len(data) % 4:
        return []
    flows = np.frombuffer(data, "<i4")
    if np.abs(flows[:10_000].astype(float)).max() >= 2**20 or not flows.any():
        return []
    shapes = [flows.reshape(-1, n) for n in (320, 600) if not len(flows) % (12 * n)]
    if not shapes:
        return []
    # With the right number of stations, the unused ones stay zero from month to month.
    table = max(shapes, key=lambda months: (~months.any(axis=0)).mean())
    table = table[: np.flatnonzero(table.any(axis=1))[-1] + 1]
    times = pd.date_range(f"{_NEWAVE_FIRST_YEAR}-01-01", periods=len(table), freq="MS", unit="s")
    stations = np.flatnonzero(table.any(axis=0))
    return [
        FoundSeries(str(s + 1), "m3/s", times, table[:, s].astype(float), is_total=True)
        for s in stations
    ]


def prepare(cells: Cells) -> Cells:
    """Give a header to the formats that have none to speak of."""
    for n, row in enumerate(cells.rows[:50]):
        first = row[0].upper() if row else ""
        if first.startswith("MARGINALPDBC"):
            return _omie_prices(cells, n)
        if first.startswith("OMIE - "):
            return _omie_report(cells, n)
        if _is_psr(cells.rows, n):
            return _psr(cells, n)
    return cells


def _omie_prices(cells: Cells, top: int) -> Cells:
    """marginalpdbc: one day, or several such files joined."""
    header = ["year", "month", "day", "period", "Portugal [EUR/MWh]", "Spain [EUR/MWh]"]
    body = [row if len(row) > 1 and row[0][:1].isdigit() else [] for row in cells.rows[top + 1 :]]
    found = replace(cells.found, timezone=cells.found.timezone or _OMIE_ZONE)
    rows = [*[[]] * top, header, *body]
    return replace(cells, rows=rows, found=found, likely_decimal=UNGROUPED)


def _omie_report(cells: Cells, top: int) -> Cells:
    """The daily report, whose periods run down, or across with the date in the title."""
    rows, found = cells.rows, cells.found
    day = next((cell for cell in rows[top] if re.fullmatch(r"\d\d/\d\d/\d{4}", cell)), None)
    body = [row for row in rows[top + 1 :] if len(row) > 1]
    if day and body and not body[0][0]:
        turned = zip_longest(*(row[1:] for row in body[1:]), fillvalue="")
        rows = [["date", "period", *(row[0] for row in body[1:])]]
        rows += [[day, str(period), *values] for period, values in enumerate(turned, start=1)]
    else:
        rows = [*[[]] * (top + 1), *rows[top + 1 :]]
    found = replace(
        found,
        timezone=found.timezone or _OMIE_ZONE,
        dates=found.dates or "dmy",
        decimal=found.decimal or "comma",
    )
    return replace(cells, rows=rows, found=found)


def _psr(cells: Cells, top: int) -> Cells:
    rows = cells.rows
    header = ["date", *(f"{gauge} [m3/s]" for gauge in rows[top][1:])]
    dated = [_PSR_DATE.fullmatch(row[0]) if row else None for row in rows]
    if max(int(match[1]) for match in dated if match) > 12:
        header[:1] = ["week", "year"]
        rows = [[*m.groups(), *row[1:]] if m else row for m, row in zip(dated, rows, strict=True)]
    return replace(cells, rows=[*rows[:top], header, *rows[top + 1 :]], likely_decimal=UNGROUPED)


def _is_psr(rows: list[list[str]], n: int) -> bool:
    """PSR's hinflw: the first line repeats the first date, followed by the gauges' numbers."""
    row, following = rows[n], next((row for row in rows[n + 1 : n + 5] if row), [""])
    is_first = not any(_PSR_DATE.fullmatch(earlier[0]) for earlier in rows[:n] if earlier)
    dated = len(row) > 1 and _PSR_DATE.fullmatch(row[0]) is not None
    return dated and is_first and row[0] == following[0] and all(map(str.isdecimal, row[1:]))


def annotate(block: Block, hints: Hints) -> tuple[Block, Hints]:
    """Add the names, units and time zone that a table's publisher is known to use."""
    for publisher in _PUBLISHERS:
        if (known := publisher(block)) is not None:
            # Made anew, so that nothing derived from the old names is kept.
            block = replace(block, likely_decimal=None if publisher is _smard else UNGROUPED)
            return block, replace(
                hints,
                timezone=hints.timezone or known.timezone,
                dates=hints.dates or known.dates,
            )
    return block, hints


def _usgs(block: Block) -> Hints | None:
    if "site no" not in block.labels:
        return None
    for c in range(len(block.names)):
        if match := re.fullmatch(r"\d+ (\d{5})(?: (\d{5}))?", block.labels[c]):
            what, block.units[c] = _USGS_PARAMETERS.get(match[1], (f"parameter {match[1]}", None))
            block.names[c] = what + _USGS_STATISTICS.get(
                match[2] or "00003", f" statistic {match[2]}"
            )
    return Hints()


def _grdc(block: Block) -> Hints | None:
    """Older and monthly files have the provider's values and GRDC's own; both are given."""
    if "GRDC" not in block.preamble.upper() and not {"yyyy mm dd", "hh mm"} <= set(block.labels):
        return None
    block.rows = [[re.sub("-00$", "-01", row[0]), *row[1:]] for row in block.rows]
    if station := re.search(r"Station:[ \t]*(.+)", block.preamble, re.IGNORECASE):
        for c, label in enumerate(block.labels):
            if label in ("value", "original", "calculated"):
                block.names[c] = station[1].strip() + " calculated" * (label == "calculated")
    return Hints()


def _hydat(block: Block) -> Hints | None:
    """Flows and levels share a column, and a code tells which is which."""
    if (c := block.labelled(["param"])) is None or "id" not in block.labels:
        return None
    block.rows = [
        [*row[:c], _HYDAT_PARAMETERS.get(code.removesuffix(".0"), code), *row[c + 1 :]]
        for row, code in zip(block.rows, block.columns[c], strict=True)
    ]
    block.preamble = ""
    return Hints()


def _energinet(block: Block) -> Hints | None:
    if block.labelled(["pricearea", "price area"]) is None:
        return None
    labels = [label.replace(" ", "") for label in block.labels]
    if not {"hourutc", "hourdk", "timeutc", "timedk"} & set(labels):
        return None
    for c, label in enumerate(labels):
        if match := re.fullmatch(r"\w*price(dkk|eur)", label):
            block.units[c] = f"{match[1].upper()}/MWh"
    return Hints(timezone=None if any("utc" in label for label in labels) else "Europe/Copenhagen")


def _smard(block: Block) -> Hints | None:
    labels = set(block.labels)
    is_german = {"datum von", "datum bis"} <= labels or {"datum", "anfang", "ende"} <= labels
    start = block.labelled(["start date", "date"])
    is_english = (
        start is not None
        and bool(labels & {"end date", "end", "time of day"})
        and bool({"EUR/MWh", "MWh"} & set(block.units))
        and re.match(r"[A-Z][a-z]{2} \d\d?, \d{4}", block.columns[start][0]) is not None
    )
    has_clock = labels & {"start date", "start", "time of day", "uhrzeit"}
    names_germany = has_clock and labels & {"germany luxembourg", "deutschland luxemburg"}
    return Hints(timezone="Europe/Berlin") if is_german or is_english or names_germany else None


def _nord_pool(block: Block) -> Hints | None:
    is_old = "hours" in block.labels and (
        "sys" in block.labels or "elspot" in words.fold(block.preamble)
    )
    if not is_old and not any(label.startswith("delivery start") for label in block.labels):
        return None
    for c, name in enumerate(block.names):
        if match := re.fullmatch(r"(.*?) ?Price \(([A-Z]{3})\)", name, re.IGNORECASE):
            block.names[c], block.units[c] = match[1], f"{match[2].upper()}/MWh"
    is_utc = any("utc" in label for label in block.labels)
    return Hints(timezone=None if is_utc else "Europe/Oslo", dates="dmy")


def _entsoe(block: Block) -> Hints | None:
    """The old export names the bidding zone in a header of its own, over an empty column."""
    if not any(label.split()[:1] == ["mtu"] for label in block.labels):
        return None
    zones = [c for c, name in enumerate(block.names) if name.upper().startswith("BZN|")]
    prices = [c for c, label in enumerate(block.labels) if "price" in label]
    if len(zones) == len(prices) == 1 and not block.sample(zones[0]):
        block.names[prices[0]], block.names[zones[0]] = block.names[zones[0]], ""
    currency = block.labelled(["currency"])
    if currency is not None and prices and block.units[prices[0]] in (None, "Currency/MWh"):
        block.units[prices[0]] = as_unit(f"{''.join(block.sample(currency)[:1])}/MWh")
    return Hints(dates="dmy")


_PUBLISHERS: tuple[Callable[[Block], Hints | None], ...] = (
    _usgs,
    _grdc,
    _hydat,
    _energinet,
    _smard,
    _nord_pool,
    _entsoe,
)
