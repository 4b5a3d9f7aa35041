"""Read the time series in a file, whatever its layout."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from hydroapp.base.problems import InputError
from hydroapp.files.reading import members, publishers
from hydroapp.files.reading.arrangement import side_by_side, with_dates_carried
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.blocks import NoDates, find_blocks
from hydroapp.files.reading.cells import Cells, Progress, from_bytes, read_bytes
from hydroapp.files.reading.columns import series_in
from hydroapp.files.reading.forms.archives import unpack
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.matrices import unfold, upright
from hydroapp.files.reading.preamble import station_in
from hydroapp.files.reading.publishers.flows import newave
from hydroapp.files.reading.records import is_list
from hydroapp.files.reading.series import FoundSeries, Reading
from hydroapp.files.reading.units import as_unit, split_unit
from hydroapp.tables.times import is_timezone


def read_file(path: Path, hints: Hints | None = None, progress: Progress | None = None) -> Reading:
    return read_data(read_bytes(path), hints or Hints(), progress)


def read_data(data: bytes, hints: Hints, progress: Progress | None = None) -> Reading:
    if hints.timezone and not is_timezone(hints.timezone):
        raise InputError(f"there is no time zone '{hints.timezone}'; write one like Europe/Oslo")
    files = unpack(data)
    if not files:
        raise InputError("the archive is empty")
    if len(files) == 1:
        return _read_one(next(iter(files.values())), hints, progress)
    return members.read_all(files, hints, _read_one, progress)


def _read_one(data: bytes, hints: Hints, progress: Progress | None = None) -> Reading:
    if stations := newave(data):
        note = "NEWAVE's file has no dates; it is taken to start in January 1931."
        return Reading(_named(stations, hints), hints, [note])
    return read_cells(from_bytes(data, hints, progress))


def read_cells(cells: Cells) -> Reading:
    cells = publishers.prepare(cells)
    given, rows, notes = cells.found, cells.rows, list(cells.notes)
    if given.header is not None and given.header > len(rows):
        raise InputError(f"the file has no line {given.header}")
    turned = None if given.header is not None or given.layout == "long" else upright(rows)
    rows = turned or with_dates_carried(rows)
    if not turned and given.layout is None and is_list(rows):
        raise NoDates
    parts = side_by_side(rows)
    blocks = [block for part in parts for block in find_blocks(part, given.header, notes)]
    tables = [_read_block(block, cells, notes) for block in blocks]
    series = _told_apart(blocks, [series for series, _ in tables])
    if not series:
        raise InputError("no column of numbers was found beside the dates")
    found, unit = tables[0][1], as_unit(given.unit or "")
    if unit and (stated := sorted({one.unit for one in series if one.unit} - {unit})):
        notes.append(
            f"The file says {', '.join(stated)}; the values are taken in {unit}, as asked."
        )
    if turned:
        found = replace(found, header=None)
    return Reading(_named(series, given), found, list(dict.fromkeys(notes)), cells.sheets)


def _read_block(block: Block, cells: Cells, notes: list[str]) -> tuple[list[FoundSeries], Hints]:
    block, hints = publishers.annotate(block, cells.found, notes)
    if hints.layout in (None, "matrix") and (unfolded := unfold(block, hints, notes)):
        block, hints = unfolded, replace(hints, layout="matrix")
    elif hints.layout == "matrix":
        raise InputError("no header of months, weeks, days or hours was found")
    return series_in(block, hints, cells.likely_decimal, notes) if block.rows else ([], hints)


def _told_apart(blocks: list[Block], tables: list[list[FoundSeries]]) -> list[FoundSeries]:
    """Where tables one below another have the same columns, their titles name the series."""
    names = Counter(name for series in tables for name in {one.name for one in series})
    lines = Counter(line for block in blocks for line in set(block.preamble.splitlines()))
    result = []
    for block, series in zip(blocks, tables, strict=True):
        own = [line for line in block.preamble.splitlines() if line and lines[line] == 1]
        title = station_in("\n".join(own)) or (split_unit(own[-1].lstrip("#% "))[0] if own else "")
        for one in series:
            name = title if len(series) == 1 else f"{title} {one.name}"
            result.append(replace(one, name=name) if title and names[one.name] > 1 else one)
    return result


def _named(series: list[FoundSeries], hints: Hints) -> list[FoundSeries]:
    """With the planner's unit, if one is given, and a number after each name that repeats."""
    seen: dict[str, int] = {}
    result = []
    for one in series:
        count = seen[one.title] = seen.get(one.title, 0) + 1
        name = one.name if count == 1 else f"{one.name} ({count})"
        unit = (as_unit(hints.unit) or hints.unit) if hints.unit else one.unit
        result.append(replace(one, name=name, unit=unit))
    return result
