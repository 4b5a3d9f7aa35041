"""What particular publishers leave unsaid, supplied where a file has their shape."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from hydroapp.files.reading import words
from hydroapp.files.reading.blocks import Block
from hydroapp.files.reading.cells import Cells
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.numbers import UNGROUPED
from hydroapp.files.reading.series import FoundSeries
from hydroapp.files.reading.units import split_unit

_NEWAVE_FIRST_YEAR = 1931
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
    return [FoundSeries(str(s + 1), "m3/s", times, table[:, s].astype(float)) for s in stations]


def prepare(cells: Cells) -> Cells:
    """Give a header to the formats that have none to speak of."""
    rows, hints = cells.rows, cells.found
    top = next((n for n, row in enumerate(rows[:50]) if _is_omie(row) or _is_psr(rows, n)), None)
    if top is None:
        return cells
    if _is_omie(rows[top]):
        header = ["year", "month", "day", "period", "Portugal [EUR/MWh]", "Spain [EUR/MWh]"]
        hints = replace(hints, timezone=hints.timezone or "Europe/Madrid")
    else:
        header = ["date", *(f"{gauge} [m3/s]" for gauge in rows[top][1:])]
        dated = [re.fullmatch(r"(\d\d?)/(\d{4})", row[0]) if row else None for row in rows]
        if max(int(match[1]) for match in dated if match) > 12:
            header[:1] = ["week", "year"]
            rows = [
                [*m.groups(), *row[1:]] if m else row for m, row in zip(dated, rows, strict=True)
            ]
    return replace(
        cells, rows=[*rows[:top], header, *rows[top + 1 :]], found=hints, likely_decimal=UNGROUPED
    )


def _is_omie(row: list[str]) -> bool:
    return len(row) == 1 and row[0].upper().startswith("MARGINALPDBC")


def _is_psr(rows: list[list[str]], n: int) -> bool:
    """PSR's hinflw: the first line repeats the first date, followed by the gauges' numbers."""
    row, following = rows[n], next((row for row in rows[n + 1 : n + 5] if row), [""])
    is_first = not any(re.fullmatch(r"\d\d?/\d{4}", earlier[0]) for earlier in rows[:n] if earlier)
    dated = len(row) > 1 and re.fullmatch(r"\d\d?/\d{4}", row[0]) is not None
    return dated and is_first and row[0] == following[0] and all(map(str.isdecimal, row[1:]))


def annotate(block: Block, hints: Hints) -> tuple[Block, Hints]:
    """Add the names, units and time zone that a table's publisher is known to use."""
    for publisher in _PUBLISHERS:
        if (known := publisher(block)) is not None:
            # Made anew, so that nothing derived from the old names is kept.
            block = replace(block, likely_decimal=UNGROUPED)
            return block, replace(hints, timezone=hints.timezone or known.timezone)
    return block, hints


def _usgs(block: Block) -> Hints | None:
    if "site no" not in block.labels:
        return None
    for c, name in enumerate(block.names):
        if match := re.fullmatch(r"\d+_(\d{5})(?:_(\d{5}))?", name):
            what, block.units[c] = _USGS_PARAMETERS.get(match[1], (f"parameter {match[1]}", None))
            block.names[c] = what + _USGS_STATISTICS.get(
                match[2] or "00003", f" statistic {match[2]}"
            )
    return Hints()


def _grdc(block: Block) -> Hints | None:
    if "GRDC" not in block.preamble.upper():
        return None
    station = re.search(r"Station:\s*(.+)", block.preamble, re.IGNORECASE)
    measured = [c for c, label in enumerate(block.labels) if label in ("value", "original")]
    if station and len(measured) == 1:
        block.names[measured[0]] = station[1].strip()
    return Hints()


def _hydat(block: Block) -> Hints | None:
    if not {"id", "param"} <= set(block.labels):
        return None
    c = block.labels.index("param")
    block.rows = [
        [*r[:c], _HYDAT_PARAMETERS.get(r[c], r[c]), *r[c + 1 :]] if len(r) > c else r
        for r in block.rows
    ]
    block.preamble = ""
    return Hints()


def _energinet(block: Block) -> Hints | None:
    if "pricearea" not in block.labels:
        return None
    for c, name in enumerate(block.names):
        if match := re.fullmatch(r"\w*Price(DKK|EUR)", name, re.IGNORECASE):
            block.units[c] = f"{match[1].upper()}/MWh"
    return Hints(
        timezone=None if any("utc" in label for label in block.labels) else "Europe/Copenhagen"
    )


def _smard(block: Block) -> Hints | None:
    if block.labels[:2] not in (["datum von", "datum bis"], ["start date", "end date"]):
        return None
    is_smard = block.labels[0] == "datum von" or any("germany" in label for label in block.labels)
    return Hints(timezone="Europe/Berlin") if is_smard else None


def _nord_pool(block: Block) -> Hints | None:
    is_old = "hours" in block.labels and "elspot" in words.fold(block.preamble)
    if not is_old and not block.labels[0].startswith("delivery start"):
        return None
    for c, name in enumerate(block.names):
        if match := re.fullmatch(r"(.*?)\s*Price \(([A-Z]{3})\)", name):
            block.names[c], block.units[c] = split_unit(f"{match[1]} [{match[2]}/MWh]")
    return Hints(timezone="Europe/Oslo")


def _entsoe(block: Block) -> Hints | None:
    """The old export names the bidding zone in a header of its own, over an empty column."""
    if not block.labels[0].startswith("mtu"):
        return None
    if block.names[-1].upper().startswith("BZN|") and not block.sample(len(block.names) - 1):
        block.names[1], block.names[-1] = block.names[-1], ""
    return Hints()


_PUBLISHERS: tuple[Callable[[Block], Hints | None], ...] = (
    _usgs,
    _grdc,
    _hydat,
    _energinet,
    _smard,
    _nord_pool,
    _entsoe,
)
