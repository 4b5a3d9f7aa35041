"""ENTSO-E's market documents (IEC 62325), whose points are numbered within periods."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd

from hydroapp.base.problems import InputError
from hydroapp.files.reading import limits
from hydroapp.files.reading.units import as_unit

_ZONES = """
    10YNO-1--------2 NO1  10YNO-2--------T NO2  10YNO-3--------J NO3  10YNO-4--------9 NO4
    10Y1001A1001A48H NO5  10Y1001A1001A44P SE1  10Y1001A1001A45N SE2  10Y1001A1001A46L SE3
    10Y1001A1001A47J SE4  10YDK-1--------W DK1  10YDK-2--------M DK2  10YFI-1--------U FI
    10Y1001A1001A82H DE-LU  10YAT-APG------L AT  10YCH-SWISSGRIDZ CH  10YFR-RTE------C FR
    10YES-REE------0 ES  10YPT-REN------W PT  10YNL----------L NL  10YBE----------2 BE
""".split()  # noqa: SIM905
_NAMES = dict(zip(_ZONES[::2], _ZONES[1::2], strict=True)) | {
    "B10": "pumped storage",
    "B11": "run of river",
    "B12": "reservoir hydro",
}
_TELLING = re.compile(r"Type$|(?:omain|Resource)\.mRID$|\.position$|\.direction$|^name$")
"""The tags that tell one series of a document from another."""
_RESOLUTION = re.compile(r"P(T?)([1-9]\d{0,3})([MHDY])")
_LENGTHS = {"TM": "minutes", "TH": "hours", "D": "days", "M": "months", "Y": "years"}

Identity = tuple[tuple[str, str], ...]


def is_document(root: Element) -> bool:
    return root.tag.endswith("_MarketDocument")


def rows(root: Element) -> list[list[Any]]:
    """A header, and a row for each point."""
    points: dict[Identity, list[tuple[Any, str, str | None]]] = {}
    for series in root.iter("TimeSeries"):
        told = [(e.tag, e.text or "") for e in series.iter() if _TELLING.search(e.tag)]
        told = [(tag, text) for tag, text in told if tag != "curveType"]
        for period in (child for child in series if child.tag.endswith("Period")):
            identity = (*told, ("resolution", period.findtext("resolution", "")))
            points.setdefault(identity, []).extend(_points(series, period))
            limits.check_size(4 * sum(map(len, points.values())), len(points))
    if not any(points.values()):
        reason = root.findtext("Reason/text", "it has no points")
        raise InputError(f"this ENTSO-E document holds no data: {reason[:300]}")
    names = _names(points)
    body = [[at, names[key], value, unit] for key in points for at, value, unit in points[key]]
    return [["start", "series", "value", "unit"], *body]


def _points(series: Element, period: Element) -> Iterator[tuple[Any, str, str | None]]:
    """On a curve of type A03, a point that is left out repeats the one before."""
    starts, values, unit = _starts(period), dict[int, str](), None
    for point in period.iter("Point"):
        position = point.findtext("position", "").strip()
        if not position.isdecimal() or not 1 <= int(position[:9]) <= len(starts):
            raise InputError(f"the position '{position[:20]}' is not in its period")
        given = [e for e in point if e.tag == "quantity" or e.tag.lower().endswith("price.amount")]
        values[int(position)] = (given[0].text or "") if given else ""
        unit = _unit(series, given[0].tag) if given and not unit else unit
    is_stepped, value = series.findtext("curveType") == "A03", ""
    for number, start in enumerate(starts, start=1):
        value = values.get(number, value if is_stepped else "")
        yield start, value, unit


def _starts(period: Element) -> list[Any]:
    resolution = _RESOLUTION.fullmatch(period.findtext("resolution", "").strip())
    try:
        first, end = (
            datetime.fromisoformat(period.findtext(f"timeInterval/{tag}", "").strip())
            for tag in ("start", "end")
        )
        length = _LENGTHS[resolution[1] + resolution[3] if resolution else ""]
        first, end = (pd.Timestamp(t.replace(tzinfo=t.tzinfo or UTC)) for t in (first, end))
    except (ValueError, KeyError):
        raise InputError("a period's start, end or resolution cannot be read") from None
    assert resolution is not None
    step = pd.DateOffset(**{length: int(resolution[2])})
    if resolution[1]:
        step = pd.Timedelta(**{length: int(resolution[2])})
        limits.check_size(4 * ((end - first) // step))
    else:  # it starts at a local midnight, an hour or two from UTC's
        first, end = (t.tz_localize(None).round("D") for t in (first, end))
    return list(pd.date_range(first, end, freq=step, inclusive="left").to_pydatetime())


def _unit(series: Element, tag: str) -> str | None:
    def measure(kind: str) -> str:
        text = series.findtext(f"{kind}_Measure_Unit.name") or series.findtext(
            f"{kind}_Measurement_Unit.name", ""
        )
        return text.replace("MAW", "MW")

    if tag == "quantity":
        return as_unit(measure("quantity"))
    return as_unit(f"{series.findtext('currency_Unit.name')}/{measure('price') or 'MWh'}")


def _names(points: dict[Identity, list[tuple[Any, str, str | None]]]) -> dict[Identity, str]:
    """By its area, and by whatever else differs. A market's change of resolution does not."""
    areas = {key: [text for tag, text in key if "domain" in tag.lower()] for key in points}
    shared = set.intersection(*map(set, points))
    timed = {(key, start) for key, found in points.items() for start, _, _ in found}
    in_parallel = len({(key[:-1], start) for key, start in timed}) < len(timed)
    names = {}
    for key in points:
        said = [pair for pair in (key if in_parallel else key[:-1]) if pair not in shared]
        parts = [*areas[key], *(text for _, text in said)]
        parts += ["consumption" for tag, _ in said if tag.startswith("outBiddingZone")]
        names[key] = " ".join(dict.fromkeys(_NAMES.get(part, part) for part in parts)) or "Value"
    return names
