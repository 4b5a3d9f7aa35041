"""What the lines above a table's data say: names, units and probabilities."""

import re
from collections import Counter
from itertools import accumulate, zip_longest

from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.dates import is_date
from hydroapp.files.reading.numbers import is_number
from hydroapp.files.reading.units import as_unit, split_unit

_MOST_ROWS = 6
_RDB_FORMAT = re.compile(r"\d+[sdn]", re.IGNORECASE)
_PLACEHOLDER = re.compile(r"\(.*\)|\[.*\]|\W+")
_TIME_LABELS = frozenset().union(*words.PARTS_OF_TIME.values())


def read_header(
    rows: list[list[str]], top: int, start: int, anchor: int, header: int | None
) -> Block:
    """A block with no rows yet, for the data that begins at `start` and is dated in `anchor`."""
    width = max(len(row) for row in rows[start : start + 30])
    above = [n for n in range(top, start) if rows[n] and not is_format_row(rows[n])]
    candidates, units, probabilities = _sort_rows(rows, above[-_MOST_ROWS:], anchor, width)
    if header is not None:
        candidates = [header - 1] * bool(header)
    # Of several header rows, the names are in the one that tells the most columns apart.
    named = max(candidates, key=lambda n: len(_beside(rows[n], anchor)), default=None)
    above_header = rows[top : start if named is None else named][-200:]
    titles = [row for row in rows[named + 1 : start] if len(row) == 1] if named is not None else []
    preamble = "\n".join(map(" ".join, above_header + titles))
    if named is None:
        return Block([], [], [], [], preamble=preamble)
    split = [split_unit(name) for name in _names(rows, named, candidates)]
    for lower in (rows[n] for n in candidates if n > named):
        units = [u or split_unit(cell or "")[1] for u, cell in zip_longest(units, lower)]
    units += [None] * len(split)
    return Block(
        names=[name for name, _ in split],
        units=[unit or below for (_, unit), below in zip(split, units, strict=False)],
        rows=[],
        lines=[],
        header_line=named + 1,
        preamble=preamble,
        probabilities=probabilities,
    )


def is_format_row(row: list[str]) -> bool:
    """USGS gives each column's width and type, as in `5s 20d 14n`."""
    return 2 * sum(bool(_RDB_FORMAT.fullmatch(cell)) for cell in row) > len(row)


def is_unit_row(cells: list[str]) -> bool:
    """Units, signs such as $ and -, or placeholders in brackets; and no numbers."""
    said = [cell for cell in cells if cell]
    units = sum(bool(as_unit(cell) or _PLACEHOLDER.fullmatch(cell)) for cell in said)
    return 2 * units >= max(len(said), 1) and not any(map(is_number, said))


def _beside(row: list[str], anchor: int) -> set[str]:
    return {cell for c, cell in enumerate(row) if cell and c != anchor}


def _sort_rows(
    rows: list[list[str]], above: list[int], anchor: int, width: int
) -> tuple[list[int], list[str | None], list[str]]:
    """The lines that may name the columns, lowest first; the units; and the probabilities."""
    candidates: list[int] = []
    units: list[str | None] = []
    probabilities: list[str] = []
    for n in reversed(above):
        row, is_comment = rows[n], words.is_comment(rows[n][0])
        labels = {words.fold(cell) for cell in row[: anchor + 1]}
        if not candidates and _is_detail(rows, n, anchor, width):
            break
        if labels & words.PROBABILITY and any(map(is_number, row)):
            probabilities = row
        elif not candidates and not units and n != above[0] and is_unit_row(row[anchor + 1 :]):
            units = [as_unit(cell) for cell in row]
        elif len(row) > 1 and not (is_comment and (candidates or len(row) != width)):
            is_apart = candidates and candidates[-1] > n + 1 and len(rows[candidates[0]]) >= width
            if is_apart or (candidates and len(row) > width):
                break  # a title, parted from the header by an empty line or by its shape
            candidates.append(n)
        elif candidates or is_comment:
            break
    return candidates, units, probabilities


def _is_detail(rows: list[list[str]], n: int, anchor: int, width: int) -> bool:
    """Whether a line gives a fact of the file, as `Station:;Lake` or `data,last,2020-02-29`."""
    row = rows[n]
    if len(row) == 1 or words.is_comment(row[0]):
        return False
    if row[0].endswith(":") and not row[-1].endswith(":"):
        return words.fold(row[0]) not in words.DATE | _TIME_LABELS
    if {words.fold(cell) for cell in row[: anchor + 1]} & (_TIME_LABELS | words.DATE - {"data"}):
        return False
    before = rows[n - 1] if n else []
    is_listed = len(before) == len(row) <= 3 and not (is_number(row[0]) or is_number(row[-2]))
    is_fact = is_date(row[-1]) or is_number(row[-1]) or words.label(row[-2]) in words.UNIT
    return is_listed and is_fact and (len(row) > width or (is_date(row[-1]) and width == 2))


def _names(rows: list[list[str]], named: int, candidates: list[int]) -> list[str]:
    names = list(rows[named])
    if not names:
        return names
    names[0] = names[0].lstrip("#%/! ")
    for lower in (rows[n] for n in candidates if n > named):  # it may label the columns of time
        names += [""] * (len(lower) - len(names))
        for c, cell in enumerate(lower):
            names[c] = cell if words.fold(cell) in _TIME_LABELS else names[c]
    if named - 1 in candidates:  # names that repeat are told apart by the merged cells above them
        above = rows[named - 1] + [""] * len(names)
        groups = list(accumulate(above, carried_on))
        counts = Counter(names)
        names = [
            f"{group} {name}".strip()
            if counts[name] > 1 and words.fold(name) not in words.FLAG
            else name
            for group, name in zip(groups, names, strict=False)
        ]
    return names


def carried_on(before: str, cell: str) -> str:
    """A merged cell has its text in its first column only."""
    return cell or before
