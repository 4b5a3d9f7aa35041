"""The series in a table: one for each column of values and each combination of keys."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hydroapp.files.reading import words
from hydroapp.files.reading.blocks import Block
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.numbers import NO_VALUE, NumberReader, is_number, parse_number
from hydroapp.files.reading.series import FoundSeries
from hydroapp.files.reading.timeline import Timeline
from hydroapp.files.reading.units import as_unit, split_unit, units_in
from hydroapp.system.arrays import Floats, Ints
from hydroapp.system.problems import InputError

MOST_SERIES = 20_000


def series_in(
    block: Block, hints: Hints, likely_decimal: str | None, notes: list[str]
) -> tuple[list[FoundSeries], Hints]:
    """The series, and the hints with what was detected filled in."""
    timeline = Timeline.of(block, hints, notes)
    values, keys = _roles(block, timeline, hints, notes)
    reader = NumberReader(
        [block.columns[c] for c in values], hints.decimal, block.likely_decimal or likely_decimal
    )
    numbers = {
        c: _without_markers(reader.read(block.columns[c], block.place(c)), notes) for c in values
    }
    if empty := [block.names[c] for c in values if block.names[c] and np.isnan(numbers[c]).all()]:
        notes.append(f"Left out, since they hold no values: {', '.join(empty[:10])}.")
    values = [c for c in values if not np.isnan(numbers[c]).all()]

    mentioned = units_in(block.preamble)
    general = mentioned[0] if len(mentioned) == 1 and not any(block.units) else None
    found = []
    for rows in _groups(block, keys, len(values)):
        first = int(rows[0])
        rows, times, skipped = timeline.of_rows(rows, notes)
        said = {c: block.columns[c][first] for c in keys}
        scenario = " ".join(said.pop(c) for c in keys if block.labels[c] in words.SCENARIO)
        key, key_unit = split_unit(" ".join(filter(None, said.values())))
        for c in values:
            kept = ~(skipped & np.isnan(numbers[c][rows]))
            if np.isnan(numbers[c][rows]).all():
                continue
            own = block.names[c] or (f"Column {c + 1}" if len(values) > 1 else "Value")
            name = own if not key else key if len(values) == 1 else f"{key} {own}"
            unit = as_unit(_cell(block, words.UNIT, first)) or block.units[c] or key_unit or general
            weight = block.probabilities[c : c + 1] or [_cell(block, words.PROBABILITY, first)]
            probability = parse_number(weight[0], reader.decimal or "point") if weight[0] else None
            series = FoundSeries(
                name, unit, times[kept], numbers[c][rows][kept], scenario or None, probability
            )
            found.append(series)
    layout = "long" if any(len(set(block.columns[c])) > 1 for c in keys) else "wide"
    detected = replace(
        hints,
        decimal=reader.decimal,
        header=block.header_line,
        layout=hints.layout or layout,
        dates=timeline.stamps.order,
        timezone=timeline.timezone,
    )
    return found, detected


def _roles(
    block: Block, timeline: Timeline, hints: Hints, notes: list[str]
) -> tuple[list[int], list[int]]:
    """The columns that hold values, and those that tell which series a row belongs to."""
    values, keys, texts = [], [], []
    for c, label in enumerate(block.labels):
        if c in timeline.columns or label in words.UNIT | words.PROBABILITY or _is_flag(label):
            continue
        cells = block.sample(c)
        if label in words.KEY and cells and not _is_measured(block, c):
            keys.append(c)
        elif 2 * sum(map(is_number, cells)) >= len(cells) or (block.units[c] and cells):
            values.append(c)
        else:
            texts.append(c)
    # A column of row numbers, as pandas writes one, comes before the time.
    values = [
        c for c in values if block.names[c] or not block.header_line or c > min(timeline.columns)
    ]
    totals = [c for c in values if words.is_total(block.names[c])]
    if totals and len(values) - len(totals) > 1:
        notes.append(
            f"Left out, since they sum up the others: {', '.join(block.names[c] for c in totals)}."
        )
        values = [c for c in values if c not in totals]
    if hints.layout == "wide":
        return values, []

    def repeats(columns: list[int]) -> int:
        frame = pd.DataFrame({c: block.columns[c] for c in columns}).assign(
            time=timeline.stamps.clock
        )
        return int(frame.duplicated().sum())

    # Where times repeat, some unlabelled column tells the series apart.
    left = repeats(keys)
    for c in (texts + values[:-1])[:12]:
        if left < (1 if hints.layout == "long" else 0.3 * len(block.rows)):
            break
        few = 2 * len(set(block.columns[c])) <= len(block.rows)
        if (c in texts or (few and not block.units[c])) and (
            fewer := repeats([*keys, c])
        ) <= left / 2:
            keys, left = sorted([*keys, c]), fewer
    if ignored := [
        block.names[c] for c in texts if c not in keys and len(set(block.sample(c))) > 1
    ]:
        notes.append(f"Left out, since they hold text: {', '.join(ignored[:10])}.")
    return [c for c in values if c not in keys], keys


def _is_flag(label: str) -> bool:
    return label in words.FLAG or label.endswith((" cd", " flag", " quality"))


def _is_measured(block: Block, column: int) -> bool:
    """A plant may be called Central; a column of codes has no unit and no decimals."""
    cells = block.sample(column)
    last = column == len(block.names) - 1 and all(map(is_number, cells))
    return (
        last
        or bool(block.units[column])
        or any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in cells)
    )


def _groups(block: Block, keys: list[int], columns: int) -> Iterator[Ints]:
    if not keys:
        yield np.arange(len(block.rows))
        return
    groups = pd.DataFrame({c: block.columns[c] for c in keys}).groupby(keys, sort=False).ngroup()
    if (groups.max() + 1) * columns > MOST_SERIES:
        raise InputError(f"the file holds more than the limit of {MOST_SERIES:,} series")
    order = np.argsort(groups.to_numpy(), kind="stable")
    yield from np.split(order, np.cumsum(np.bincount(groups))[:-1])


def _cell(block: Block, labels: frozenset[str], row: int) -> str:
    return next(
        (block.columns[c][row] for c, label in enumerate(block.labels) if label in labels), ""
    )


def _without_markers(values: Floats, notes: list[str]) -> Floats:
    marked = np.isin(values, NO_VALUE)
    if marked.any():
        notes.append(f"{values[marked][0]:g} is taken to mean a missing value.")
    return np.where(marked, np.nan, values)
