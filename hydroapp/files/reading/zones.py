"""The time zone that a table names: in a heading, in its title, or in a column."""

import re
from dataclasses import replace

import numpy as np

from hydroapp.files.reading.block import Block
from hydroapp.files.reading.dates import OFFSETS
from hydroapp.files.reading.stamps import Stamps
from hydroapp.tables.times import is_timezone

ZONE_LABELS = ("tz cd", "tz", "time zone", "timezone")
_STATED = re.compile(
    r"(?:time ?zone|times? (?:are )?in|zona horaria|fuso hor.rio|tidssone|zeitzone)\W+(.{3,40})",
    re.IGNORECASE,
)
_STATED_SECONDS = re.compile(r"utc_offset_seconds: (-?\d{1,5})$", re.MULTILINE)
_REGION = re.compile(r"[A-Z][a-z]+(?:/[A-Z][A-Za-z_-]+){1,2}")
_FIXED = re.compile(r"(?:UTC|GMT) ?([+-])(0?\d|1[0-2])(?::?00)?(?![\d:])")
_HOURS = {"AEST": 10, "NZST": 12, "JST": 9} | {
    name: round(OFFSETS[name] / 60)
    for name in ("HST", "AKST", "PST", "PDT", "MST", "MDT", "CDT", "EDT", "BRT")
}
_REGIONS = (
    (r"(?<![A-Z])(?:CES?T|MES?Z)", "Europe/Brussels"),
    (r"(?<![A-Z])EES?T", "Europe/Helsinki"),
    (r"WET/WEST", "Europe/Lisbon"),
    (r"(?<![A-Z])(?:EPT|ES?T/EDT)", "America/New_York"),
    (r"(?<![A-Z])(?:CPT|CST/CDT)", "America/Chicago"),
    (r"(?<![A-Z])(?:MPT|MST/MDT)", "America/Denver"),
    (r"(?<![A-Z])(?:PPT|PST/PDT)", "America/Los_Angeles"),
    (r"(?<![A-Z])NZD?T", "Pacific/Auckland"),
    (r"(?:UTC|GMT)(?! ?[+-])", "UTC"),
)
_VAGUE = re.compile(r"(?<![A-Za-z])[ABCEI]ST(?![A-Za-z])")
"""Each is the name of several zones."""


def stated_zone(block: Block, columns: list[int]) -> str | None:
    """As the headers of the columns of time name it, or else the title."""
    if (seconds := _STATED_SECONDS.search(block.preamble)) and not int(seconds[1]) % 3600:
        return _fixed(int(seconds[1]) // 3600)
    return next(filter(None, map(_named_in, _texts(block, columns))), None)


def vague_zone(block: Block, columns: list[int]) -> list[str]:
    """A note, if the zone has a name that does not tell which it is."""
    return [
        f"The times are said to be in {match[0]}, which names several zones. They are taken as "
        "the project's; give the zone if it is another."
        for match in filter(None, map(_VAGUE.search, _texts(block, columns)))
    ]


def _texts(block: Block, columns: list[int]) -> list[str]:
    headings = [f"{block.names[c]} {block.units[c] or ''}" for c in columns]
    return headings + _STATED.findall(block.preamble)


def _named_in(text: str) -> str | None:
    if region := next(filter(is_timezone, _REGION.findall(text)), None):
        return str(region)
    text = text.upper()
    if fixed := _FIXED.search(text):
        return _fixed(int(fixed[1] + fixed[2]))
    for word, zone in _REGIONS:
        if re.search(rf"(?:{word})(?![A-Z])", text):
            return zone
    return next((_fixed(_HOURS[w]) for w in re.findall("[A-Z]+", text) if w in _HOURS), None)


def _fixed(hours: int) -> str | None:
    """These zones' names have the opposite sign."""
    return f"Etc/GMT{-hours:+}" if -12 <= hours <= 14 else None


def with_offsets(stamps: Stamps, block: Block) -> Stamps:
    """From a column that names each row's zone, as USGS has."""
    if (column := block.labelled(ZONE_LABELS)) is None:
        return stamps
    names = block.columns[column]
    for name in dict.fromkeys(names):
        if name.upper() not in OFFSETS:
            raise block.fault(column, name, "is not a known time zone")
    return replace(stamps, offset=np.array([OFFSETS[name.upper()] for name in names]))
