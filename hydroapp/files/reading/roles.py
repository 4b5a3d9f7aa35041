"""Which of a table's columns hold values, and which tell whose a row is."""

import re
from itertools import accumulate

import numpy as np
import pandas as pd

from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.headings import carried_on
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.numbers import is_number
from hydroapp.files.reading.timeline import FileTimeline

_FRACTION = re.compile(r"-?\d+[.,]\d*[1-9]\d*")
_DAYS_IN_MONTH = {"28", "29", "30", "31"}


def values_and_keys(
    block: Block, timeline: FileTimeline, hints: Hints, notes: list[str]
) -> tuple[list[int], list[int]]:
    times_repeat = _repeats(block, timeline, []) > 0
    if times_repeat:
        _carry_names_down(block, timeline)
    roles: dict[str, list[int]] = {r: [] for r in ("value", "key", "code", "aside", "text", "none")}
    for c in range(len(block.names)):
        role = "none" if c in timeline.columns else _role(block, c, times_repeat)
        if role == "key" and len(set(block.columns[c])) == len(block.rows) > 1:
            role = role if len(np.unique(timeline.stamps.clock)) == 1 else "text"  # a row's own id
        is_before = not (block.names[c] or block.units[c]) and c < min(timeline.columns)
        if role == "value" and (is_before or (block.is_unfolded and c < len(block.names) - 1)):
            # Row numbers, as pandas writes them, or a station's; but with no header, any value.
            role = "code" if block.header_line or not _is_measured(block, c) else role
        roles[role].append(c)
    values, keys, codes, texts = (roles[role] for role in ("value", "key", "code", "text"))
    if not values:
        values, codes = codes[-1:], codes[:-1]
    totals = [c for c in values if words.is_total(block.names[c])]
    if len(values) - len(totals) > 1:
        note_left_out(block, totals, "sum up the others", notes)
        values = [c for c in values if c not in totals]
    if hints.layout == "wide":
        keys = []
    elif times_repeat:
        whole = [
            c for c in codes + values[:-1] if not _is_measured(block, c) and _has_few(block, c)
        ]
        keys = _more_keys(block, timeline, keys, texts + whole, hints.layout == "long")
    varied = [c for c in texts if c not in keys and len(set(block.sample(c))) > 1]
    note_left_out(block, varied, "hold text", notes)
    aside = [c for c in sorted(codes + roles["aside"]) if c not in keys and block.sample(c)]
    note_left_out(block, aside, "hold codes, flags or coordinates", notes)
    return [c for c in values if c not in keys], keys


def note_left_out(block: Block, columns: list[int], reason: str, notes: list[str]) -> None:
    if names := [block.names[c] for c in columns if block.names[c]]:
        notes.append(f"Left out, since they {reason}: {', '.join(names[:10])}.")


def _role(block: Block, column: int, times_repeat: bool) -> str:
    label, cells = block.labels[column], block.sample(column)
    terms, is_numeric = label.split() or [""], 2 * sum(map(is_number, cells)) >= len(cells)
    if label in words.UNIT | words.PROBABILITY:
        return "none"
    if _is_coordinate(block, column):
        return "aside"
    if block.units[column] and (not cells or any(map(str.isdigit, "".join(cells)))):
        return "value"
    if label in words.FLAG or label.endswith((" cd", " flag", " quality", " status")):
        return "none"
    if words.FLAG_TERMS & {*terms} and not _is_measured(block, column):
        return "aside" if is_numeric else "none"
    # A plant may be called Central, and a price area NO.
    if label in words.KEY and cells:
        is_last = column == len(block.names) - 1
        is_code = not is_numeric or label in words.SCENARIO
        is_code = is_code or not (is_last or _is_measured(block, column))
        if is_code and (times_repeat or _has_few(block, column)):
            return "key"
    if not is_numeric or _is_measured(block, column):
        return "value" if is_numeric else "text"
    if label in words.ROW_NUMBER:
        return "none"
    if len(cells) > 11 and {"30", "31"} <= set(block.columns[column]) <= _DAYS_IN_MONTH:
        return "aside"
    is_coded = words.CODE & {terms[0], terms[-1]} and not terms[-1].isdigit()
    return "code" if cells and is_coded and _has_few(block, column) else "value"


def _is_coordinate(block: Block, column: int) -> bool:
    label = block.labels[column]
    is_named = label in words.COORDINATE or label.split()[-1:] in (["latitude"], ["longitude"])
    is_pair = label in ("x", "y") and {"x", "y"} <= set(block.labels) and len(block.names) > 3
    return (is_named or is_pair) and _has_few(block, column)


def _carry_names_down(block: Block, timeline: FileTimeline) -> None:
    """A name that stands only where the times start again, as in merged cells, holds below."""
    steps = np.diff(timeline.stamps.utc).astype(int)
    starts_again = np.r_[True, steps * (np.sign(np.median(steps)) or 1) <= 0]
    for c in set(range(min(len(block.names) - 1, 8))) - timeline.columns:
        cells = block.columns[c]
        if not cells[0] or all(cells) or block.units[c] or block.labels[c] in words.FLAG:
            continue
        carried = np.array(list(accumulate(cells, carried_on)))
        changes = np.r_[True, carried[1:] != carried[:-1]]
        first_rows = set(np.array(block.lines)[np.array(cells) != ""])
        is_sparse = len(first_rows) == changes.sum() or len(first_rows) <= starts_again.sum()
        # A later station's record may also begin after the end of the one above.
        if is_sparse and changes.sum() > 1 and 2 * starts_again[changes].sum() > changes.sum():
            cells[:] = carried.tolist()


def _more_keys(
    block: Block, timeline: FileTimeline, keys: list[int], candidates: list[int], is_long: bool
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


def _repeats(block: Block, timeline: FileTimeline, keys: list[int]) -> int:
    frame = pd.DataFrame({c: block.columns[c] for c in keys} | {-1: timeline.stamps.utc})
    return int(frame.duplicated().sum())


def _has_few(block: Block, column: int) -> bool:
    return 2 * len(set(block.columns[column])) <= len(block.rows) + 1


def _is_measured(block: Block, column: int) -> bool:
    """A column of codes has no unit and no fractions."""
    return bool(block.units[column]) or any(map(_FRACTION.fullmatch, block.sample(column)))
