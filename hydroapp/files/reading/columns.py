"""The series in a table: one for each column of values and each combination of keys."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.problems import InputError
from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.numbers import NO_FLOW, NO_VALUE, NumberReader, is_number, parse_number
from hydroapp.files.reading.series import FoundSeries
from hydroapp.files.reading.timeline import Timeline
from hydroapp.files.reading.units import as_unit, split_unit, units_in

MOST_SERIES = 20_000
_FRACTION = re.compile(r"-?\d+[.,]\d*[1-9]\d*")


def series_in(
    block: Block, hints: Hints, likely_decimal: str | None, notes: list[str]
) -> tuple[list[FoundSeries], Hints]:
    """The series, and the hints with what was detected filled in."""
    timeline = Timeline.of(block, hints, notes)
    values, keys = _roles(block, timeline, hints, notes)
    likely_decimal = block.likely_decimal or likely_decimal
    reader = NumberReader([block.columns[c] for c in values], hints.decimal, likely_decimal)
    numbers = {c: reader.read(block.columns[c], block.place(c)) for c in values}
    mentioned = units_in(block.preamble)
    general = mentioned[0] if len(mentioned) == 1 and not any(block.units) else None
    numbers = {c: _without_markers(v, block.units[c] or general, notes) for c, v in numbers.items()}
    empty = [c for c in values if np.isnan(numbers[c]).all()]
    _note_left_out(block, empty, "hold no values", notes)
    numbers = {c: column for c, column in numbers.items() if c not in empty}

    spelled = {c: words.one_spelling(block.columns[c], timeline.stamps.clock) for c in keys}
    found = []
    for group in _groups(spelled, len(block.rows), len(numbers)):
        first = int(group[0])
        key, scenario, key_unit = _identity(block, {c: spelled[c][first] for c in keys})
        rows, times, skipped = timeline.of_rows(group, notes)
        for c, column in numbers.items():
            if (blank := np.isnan(column[rows])).all():
                continue
            own = block.names[c] or (f"Column {c + 1}" if len(numbers) > 1 else "Value")
            name = own if not key else key if len(numbers) == 1 else f"{key} {own}"
            unit = as_unit(_cell(block, words.UNIT, first)) or block.units[c] or key_unit or general
            kept, weight = ~(skipped & blank), _probability(block, c, first)
            found.append(FoundSeries(name, unit, times[kept], column[rows][kept], scenario, weight))
    layout = "long" if any(len(set(names)) > 1 for names in spelled.values()) else "wide"
    return found, replace(
        hints,
        decimal=reader.decimal,
        header=block.header_line,
        layout=hints.layout or layout,
        dates=timeline.stamps.order,
        timezone=timeline.timezone,
    )


def _roles(
    block: Block, timeline: Timeline, hints: Hints, notes: list[str]
) -> tuple[list[int], list[int]]:
    """The columns that hold values, and those that tell which series a row belongs to."""
    times_repeat = _repeats(block, timeline, []) > 0
    roles: dict[str, list[int]] = {"value": [], "key": [], "text": [], "none": []}
    for c in range(len(block.names)):
        # A column of row numbers, as pandas writes one, has no name and comes before the time.
        is_index = block.header_line and not block.names[c] and c < min(timeline.columns)
        role = "none" if c in timeline.columns else _role(block, c, times_repeat)
        roles["none" if is_index and role == "value" else role].append(c)
    values, keys, texts = roles["value"], roles["key"], roles["text"]
    totals = [c for c in values if words.is_total(block.names[c])]
    if len(values) - len(totals) > 1:
        _note_left_out(block, totals, "sum up the others", notes)
        values = [c for c in values if c not in totals]
    if hints.layout == "wide":
        return values, []
    if times_repeat:
        codes = [c for c in values[:-1] if not _is_measured(block, c) and _has_few(block, c)]
        keys = _more_keys(block, timeline, keys, texts + codes, hints.layout == "long")
    varied = [c for c in texts if c not in keys and len(set(block.sample(c))) > 1]
    _note_left_out(block, varied, "hold text", notes)
    return [c for c in values if c not in keys], keys


def _role(block: Block, column: int, times_repeat: bool) -> str:
    label, cells = block.labels[column], block.sample(column)
    is_numeric = 2 * sum(map(is_number, cells)) >= len(cells)
    if label in words.UNIT | words.PROBABILITY:
        return "none"
    if block.units[column]:
        return "value"
    if label in words.FLAG or label.endswith((" cd", " flag", " quality", " status")):
        return "none"
    # A plant may be called Central, and a price area NO.
    if label in words.KEY and cells:
        is_last = column == len(block.names) - 1
        is_code = not is_numeric or label in words.SCENARIO
        is_code = is_code or not (is_last or _is_measured(block, column))
        if is_code and (times_repeat or _has_few(block, column)):
            return "key"
    if label in words.ROW_NUMBER and not _is_measured(block, column):
        return "none"
    return "value" if is_numeric else "text"


def _more_keys(
    block: Block, timeline: Timeline, keys: list[int], candidates: list[int], is_long: bool
) -> list[int]:
    """Where times repeat, some column with an unknown label tells the series apart."""
    left = _repeats(block, timeline, keys)
    for c in candidates[:12]:
        if left < (1 if is_long else 0.1 * len(block.rows)):
            break
        fewer = _repeats(block, timeline, [*keys, c])
        if fewer <= 0.8 * left and (_has_few(block, c) or not fewer):
            keys, left = sorted([*keys, c]), fewer
    return keys


def _repeats(block: Block, timeline: Timeline, keys: list[int]) -> int:
    frame = pd.DataFrame({c: block.columns[c] for c in keys} | {-1: timeline.stamps.utc})
    return int(frame.duplicated().sum())


def _has_few(block: Block, column: int) -> bool:
    return 2 * len(set(block.columns[column])) <= len(block.rows) + 1


def _is_measured(block: Block, column: int) -> bool:
    """A column of codes has no unit and no fractions."""
    return bool(block.units[column]) or any(map(_FRACTION.fullmatch, block.sample(column)))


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


def _note_left_out(block: Block, columns: list[int], reason: str, notes: list[str]) -> None:
    if names := [block.names[c] for c in columns if block.names[c]]:
        notes.append(f"Left out, since they {reason}: {', '.join(names[:10])}.")


def _without_markers(values: Floats, unit: str | None, notes: list[str]) -> Floats:
    marked = np.isin(values, NO_VALUE)
    if not (unit or "").endswith("Wh") and np.isin(values[(values < 0) & ~marked], NO_FLOW).all():
        marked |= values < 0
    if marked.any():
        notes.append(f"{values[marked][0]:g} is taken to mean a missing value.")
    return np.where(marked, np.nan, values)
