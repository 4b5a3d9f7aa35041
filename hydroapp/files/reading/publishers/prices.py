"""Publishers of prices."""

import re

from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.units import as_unit

_NEM_REGIONS = {"NSW1", "QLD1", "SA1", "SNOWY1", "TAS1", "VIC1"}
_NEM_TIME = "Etc/GMT-10"
"""Ten hours east of UTC all year."""


def energinet(block: Block, notes: list[str]) -> Hints | None:
    if block.labelled(["pricearea", "price area"]) is None:
        return None
    labels = [label.replace(" ", "") for label in block.labels]
    if not {"hourutc", "hourdk", "timeutc", "timedk"} & set(labels):
        return None
    for c, label in enumerate(labels):
        if match := re.fullmatch(r"\w*price(dkk|eur)", label):
            block.units[c] = f"{match[1].upper()}/MWh"
    return Hints(timezone=None if any("utc" in label for label in labels) else "Europe/Copenhagen")


def smard(block: Block, notes: list[str]) -> Hints | None:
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


def nord_pool(block: Block, notes: list[str]) -> Hints | None:
    is_old = "hours" in block.labels and (
        "sys" in block.labels or "elspot" in words.fold(block.preamble)
    )
    if not is_old and not any(label.startswith("delivery start") for label in block.labels):
        return None
    for c, name in enumerate(block.names):
        if match := re.fullmatch(r"(.*?) ?Price \(([A-Z]{3})\)", name, re.IGNORECASE):
            block.names[c], block.units[c] = match[1], f"{match[2].upper()}/MWh"
    if currency := re.search(r"^# currency: ([A-Z]{3})$", block.preamble, re.MULTILINE):
        for c, label in enumerate(block.labels):
            block.units[c] = None if "delivery" in label else f"{currency[1]}/MWh"
    is_utc = any("utc" in label for label in block.labels)
    return Hints(timezone=None if is_utc else "Europe/Oslo", dates="dmy")


def entsoe(block: Block, notes: list[str]) -> Hints | None:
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


def aemo(block: Block, notes: list[str]) -> Hints | None:
    labels = [label.replace(" ", "") for label in block.labels]
    if "settlementdate" not in labels or not {"rrp", "totaldemand", "regionid"} & set(labels):
        return None
    for label, unit in (("rrp", "AUD/MWh"), ("totaldemand", "MW")):
        if label in labels:
            block.units[labels.index(label)] = unit
    notes.append("AEMO's times are the ends of intervals, which start a step before.")
    return Hints(timezone=_NEM_TIME if _NEM_REGIONS & {*block.rows[0]} else None, stamps="end")
