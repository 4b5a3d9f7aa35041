"""The series in a table: one for each column of values and each combination of keys."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.problems import InputError
from hydroapp.files.reading import doubts, words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.headings import carried_on
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.missing import Markers
from hydroapp.files.reading.numbers import NumberReader, is_number, parse_number
from hydroapp.files.reading.preamble import station_in
from hydroapp.files.reading.roles import note_left_out, values_and_keys
from hydroapp.files.reading.series import FoundSeries
from hydroapp.files.reading.timeline import FileTimeline
from hydroapp.files.reading.units import as_unit, in_common, split_unit, units_in

MOST_SERIES = 20_000
_STATION_TERMS = {"station", "site", "gauge", "name", "location", "stasjon", "estacion", "estacao"}


def series_in(
    block: Block, hints: Hints, likely_decimal: str | None, notes: list[str]
) -> tuple[list[FoundSeries], Hints]:
    """The series, and the hints with what was detected filled in."""
    timeline = FileTimeline.of(block, hints, notes)
    values, keys = values_and_keys(block, timeline, hints, notes)
    likely_decimal = block.likely_decimal or likely_decimal
    reader = NumberReader([block.columns[c] for c in values], hints.decimal, likely_decimal)
    general, markers = _general_unit(block, values), Markers.of(block, hints.missing)
    in_rows = as_unit(_cell(block, words.UNIT, 0))
    numbers = {
        c: markers.read(block, c, reader, block.units[c] or in_rows or general, notes)
        for c in values
    }
    empty = [c for c in values if np.isnan(numbers[c]).all()]
    note_left_out(block, empty, "hold no values", notes)
    numbers = {c: column for c, column in numbers.items() if c not in empty}

    spelled = {c: words.one_spelling(block.columns[c], timeline.stamps.clock) for c in keys}
    varying, station = [c for c in keys if len(set(spelled[c])) > 1], _station(block)
    found = [
        one
        for series in _by_keys(block, timeline, numbers, spelled, general, notes)
        for one in doubts.untangled(series, hints.repeats)
    ]
    if station and not keys:
        found = [_after_station(one, station, len(found) == 1) for one in found]
    is_by_number = bool(varying) and not any(_is_label(block, c) for c in varying)
    doubts.doubt_count(found, station, is_by_number, hints)
    if timeline.stamped is None:
        doubts.doubt_start(found, notes)
    return found, replace(
        hints,
        decimal=reader.decimal,
        header=block.header_line,
        layout=hints.layout or ("long" if varying else "wide"),
        dates=timeline.stamps.order,
        timezone=timeline.timezone,
        stamps="end" if timeline.stamped == "end" else None,
    )


def _by_keys(
    block: Block,
    timeline: FileTimeline,
    numbers: dict[int, Floats],
    keys: dict[int, list[str]],
    general_unit: str | None,
    notes: list[str],
) -> Iterator[FoundSeries]:
    kinds, factors = _units_by_row(block)
    for group in _groups(keys | kinds, len(block.rows), len(numbers)):
        first = int(group[0])
        key, scenario, key_unit = _identity(block, {c: keys[c][first] for c in keys})
        rows, times, skipped = timeline.of_rows(group, notes)
        row_unit = as_unit(_cell(block, words.UNIT, first))
        scale = factors[rows] / factors[first]
        if (scale != 1).any():
            notes.append(f"The unit changes; all values are converted to {row_unit}.")
        for c, column in numbers.items():
            if (blank := np.isnan(column[rows])).all():
                continue
            own = block.names[c] or (_unnamed(block, c) if len(numbers) > 1 else "Value")
            name = own if not key else key if len(numbers) == 1 else f"{key} {own}"
            unit = row_unit or block.units[c] or key_unit or general_unit
            kept, weight = ~(skipped & blank), _probability(block, c, first)
            values = (column[rows] * scale)[kept]
            yield FoundSeries(name, unit, times[kept], values, scenario, weight, heading=own)


def _unnamed(block: Block, column: int) -> str:
    unit = block.units[column] or ""
    return unit if unit.endswith("Wh") and "/" in unit else f"Column {column + 1}"


def _units_by_row(block: Block) -> tuple[dict[int, list[str]], Floats]:
    """A column of units as a further key, if some do not convert; and each row's factor."""
    column = block.labelled(words.UNIT)
    if column is None or len(set(block.columns[column]) - {""}) < 2:
        return {}, np.ones(len(block.rows))
    texts = list(accumulate(block.columns[column], carried_on))
    known = {text: in_common(as_unit(text) or text) for text in set(texts)}
    return {column: [known[t][0] for t in texts]}, np.array([known[t][1] for t in texts])


def _general_unit(block: Block, values: list[int]) -> str | None:
    """The only one in the title, or else in the footer, if no column of values has its own."""
    if any(block.units[c] for c in values):
        return None
    mentioned = units_in(block.preamble) or units_in(block.footer)
    return mentioned[0] if len(mentioned) == 1 else None


def _station(block: Block) -> str:
    """The one that all the rows are of, as a column or the title names it."""
    columns = [c for c, label in enumerate(block.labels) if _STATION_TERMS & {*label.split()}]
    columns = [c for c in columns[:8] if not block.labels[c][-1:].isdigit() and not block.units[c]]
    if any(len(set(block.columns[c])) > 1 for c in columns):
        return ""
    best = max(columns, key=lambda c: "name" in block.labels[c], default=None)
    return station_in(block.preamble) if best is None else block.columns[best][0]


def _after_station(series: FoundSeries, station: str, is_alone: bool) -> FoundSeries:
    if words.label(series.name) in words.GENERIC and is_alone:
        return replace(series, name=station)
    is_vague = words.label(series.name) in words.GENERIC or words.is_total(series.name)
    return replace(series, name=f"{station} {series.name}") if is_vague else series


def _is_label(block: Block, column: int) -> bool:
    terms = words.terms(block.names[column])
    is_named = bool(terms & (words.KEY | words.CODE)) or block.is_unfolded
    return is_named or not all(map(is_number, block.sample(column)))


def _groups(keys: dict[int, list[str]], rows: int, columns: int) -> Iterator[Ints]:
    if not keys:
        yield np.arange(rows)
        return
    groups = pd.DataFrame(keys).groupby(list(keys), sort=False).ngroup().to_numpy()
    if (groups.max() + 1) * max(columns, 1) > MOST_SERIES:
        raise InputError(f"the file holds more than the limit of {MOST_SERIES:,} series")
    yield from np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])


def _identity(block: Block, keys: dict[int, str]) -> tuple[str, str | None, str | None]:
    """The name, scenario and unit that a row's keys give."""
    scenario = " ".join(text for c, text in keys.items() if block.labels[c] in words.SCENARIO)
    split = [split_unit(t) for c, t in keys.items() if block.labels[c] not in words.SCENARIO]
    split.sort(key=lambda pair: pair[1] is not None)  # the place, then what is measured there
    name = " ".join(name for name, _ in split if name)
    return name, scenario or None, split[-1][1] if split else None


def _probability(block: Block, column: int, row: int) -> float | None:
    text = "".join(block.probabilities[column : column + 1]) or _cell(block, words.PROBABILITY, row)
    return None if words.is_missing(text) else parse_number(text.replace(",", "."))


def _cell(block: Block, labels: frozenset[str], row: int) -> str:
    column = block.labelled(labels)
    return "" if column is None else block.columns[column][row]
