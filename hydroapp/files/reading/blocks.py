"""Finding the tables among a file's rows, past titles, comments, totals and footers."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from hydroapp.files.reading import words
from hydroapp.files.reading.dates import spell
from hydroapp.files.reading.numbers import Place, is_number
from hydroapp.files.reading.units import as_unit, split_unit
from hydroapp.system.problems import InputError, Problem

YEAR = re.compile(r"((?:1[89]|2[01])\d\d)(?:\.0|\s?[/–-]\s?(\d\d|\d{4}))?", re.ASCII)
"""Perhaps a water year, as in 1990/91."""
_SAMPLE = 600
_HEADER_ROWS = 6
_RDB_FORMAT = re.compile(r"\d+[sdn]")


class NoDates(InputError):
    def __init__(self, *_: object) -> None:
        super().__init__("no column of dates or years was found")


@dataclass(eq=False)
class Block:
    """One table: its header, and its rows of data with their line numbers."""

    names: list[str]
    units: list[str | None]
    rows: list[list[str]]
    lines: list[int]
    header_line: int = 0
    preamble: str = ""
    """The text above the header."""
    probabilities: list[str] = field(default_factory=list)
    likely_decimal: str | None = None

    @cached_property
    def columns(self) -> list[list[str]]:
        return [
            [row[c] if c < len(row) else "" for row in self.rows] for c in range(len(self.names))
        ]

    @cached_property
    def labels(self) -> list[str]:
        return [words.fold(name) for name in self.names]

    def place(self, column: int) -> Place:
        name = self.names[column] or f"column {column + 1}"
        return lambda row: Problem("", subject=f"line {self.lines[row]}", field=name)

    def sample(self, column: int) -> list[str]:
        """Some of a column's cells that say anything."""
        cells = self.columns[column]
        spread = [c for c in cells[:: max(len(cells) // 200, 1)] if not words.is_missing(c)]
        return spread or [cell for cell in dict.fromkeys(cells) if not words.is_missing(cell)][:200]


def is_date(text: str) -> bool:
    # 2010.11 is far more often a number than a month.
    return spell(text) is not None and not re.fullmatch(r"\d{4}\.\d\d", text)


def find_blocks(rows: list[list[str]], header: int | None, notes: list[str]) -> Iterator[Block]:
    """The tables whose rows are dated in one and the same column, by a date or by a year."""
    first = header or 0
    anchor, fits = _anchor(rows[first:])

    def is_data(row: list[str]) -> bool:
        return len(row) > anchor and fits(row[anchor]) and not words.is_comment(row[0])

    dated = [n for n in range(first, len(rows)) if is_data(rows[n])]
    start = _first_data(rows, dated, anchor)
    block = _open_block(rows, first if header == 0 else 0, start, anchor, header)
    previous = start - 1
    for n in dated[dated.index(start) :]:
        if n > previous + 1 and _is_new_table(rows, previous + 1, n, block, notes):
            yield _closed(block)
            block = _open_block(rows, previous + 1, n, anchor, None)
        block.rows.append(rows[n])
        block.lines.append(n + 1)
        previous = n
    _check_footer(rows, previous + 1, anchor, notes)
    yield _closed(block)


def _anchor(rows: list[list[str]]) -> tuple[int, Callable[[str], bool]]:
    """The column that dates the rows, and the test for a cell of it."""
    filled = [row for row in rows[: 20 * _SAMPLE] if row and not words.is_comment(row[0])][:_SAMPLE]

    def plain_dates(text: str) -> bool:
        return is_date(text) and not text.isdigit()

    def is_year(text: str) -> bool:
        return YEAR.fullmatch(text) is not None

    def is_serial(text: str) -> bool:
        return re.fullmatch(r"[1-7]\d{4}(?:[.,]\d+)?", text) is not None

    labelled = {
        name: {
            c for row in filled[:40] for c, cell in enumerate(row[:8]) if words.fold(cell) in labels
        }
        for name, labels in (("year", words.PARTS_OF_TIME["year"]), ("date", words.DATE))
    }
    tests: list[tuple[Callable[[str], bool], set[int] | None]] = [
        (plain_dates, None),
        (is_year, labelled["year"]),
        (lambda text: spell(text) is not None, labelled["date"] | {0}),
        (is_year, {0, 1, 2}),
        (is_serial, labelled["date"]),
    ]
    best: tuple[float, int, Callable[[str], bool]] | None = None
    for test, allowed in tests:
        counts = Counter(
            c
            for row in filled
            for c, cell in enumerate(row[:40])
            if (allowed is None or c in allowed) and test(cell)
        )
        if counts:
            column = min(c for c, n in counts.items() if n >= 0.8 * max(counts.values()))
            if best is None or counts[column] > 2 * best[0]:
                best = counts[column], column, _is_dated if test is plain_dates else test
    if best is None or 5 * best[0] < sum(any(map(is_number, row[:40])) for row in filled[:100]):
        raise NoDates
    return best[1], best[2]


def _is_dated(text: str) -> bool:
    return bool(_ISO.match(text)) or spell(text) is not None


_ISO = re.compile(r"\d{4}-\d\d-\d\d")


def _first_data(rows: list[list[str]], dated: list[int], anchor: int) -> int:
    """Past dated lines that belong to the title, such as `Start; 2020-01-01`."""
    for position, n in enumerate(dated[:30]):
        following = dated[position + 1] if position + 1 < len(dated) else len(rows)
        has_number = any(is_number(cell) for c, cell in enumerate(rows[n]) if c != anchor)
        header_follows = any(
            len(row) > 1 and not any(map(is_number, row)) and not words.is_comment(row[0])
            for row in rows[n + 1 : following]
        )
        if has_number or not header_follows:
            # A gap at the start is data too; only a header after it makes a line a title.
            later = [
                m for m in dated[position:30] if any(is_number(c) for c in rows[m][anchor + 1 :])
            ]
            between = rows[n + 1 : later[0]] if later else []
            if has_number or all(
                not row or (len(row) > anchor and spell(row[anchor])) for row in between
            ):
                return n
    if not dated:
        raise InputError("no row of data was found")
    return dated[0]


def _open_block(
    rows: list[list[str]], top: int, start: int, anchor: int, header: int | None
) -> Block:
    width = max(len(row) for row in rows[start : start + 30])
    above = [n for n in range(top, start) if rows[n]][-_HEADER_ROWS:]
    for n in above[-1:]:
        _refuse_if_misdated(rows, n, anchor)
    units: list[str | None] = []
    probabilities: list[str] = []
    candidates: list[int] = []
    for n in reversed(above):
        row, said = rows[n], [cell for cell in rows[n][anchor + 1 :] if cell]
        if said and all(_RDB_FORMAT.fullmatch(cell) for cell in said):
            continue
        if words.fold(row[0]) in words.PROBABILITY:
            probabilities = row
        elif said and not candidates and not units and _is_unit_row(said) and n != above[0]:
            units = [as_unit(cell) for cell in row]
        elif len(row) > 1 and not (words.is_comment(row[0]) and (candidates or len(row) != width)):
            candidates.append(n)
        elif candidates or words.is_comment(row[0]):
            break
    if header is not None:
        candidates = [header - 1] * bool(header)
    # Of several header rows, the names are in the one that tells the most columns apart.
    named = max(candidates, key=lambda n: len(set(rows[n][anchor + 1 :]) - {""}), default=None)
    names = [] if named is None else list(rows[named])
    for n in candidates:  # a lower row may label the columns of time
        for c, cell in enumerate(rows[n][: len(names)]):
            if any(words.fold(cell) in labels for labels in words.PARTS_OF_TIME.values()) and n > (
                named or 0
            ):
                names[c] = cell
    if names:
        names[0] = names[0].lstrip("#%/! ")
    split = [split_unit(name) for name in names]
    units += [None] * (len(split) - len(units))
    preamble = "\n".join(
        " ".join(row) for row in rows[top : start if named is None else named][-200:]
    )
    return Block(
        names=[name for name, _ in split],
        units=[unit or below for (_, unit), below in zip(split, units, strict=False)],
        rows=[],
        lines=[],
        header_line=0 if named is None else named + 1,
        preamble=preamble,
        probabilities=probabilities,
    )


def _is_unit_row(cells: list[str]) -> bool:
    return 2 * sum(as_unit(cell) is not None for cell in cells) >= len(cells)


def _closed(block: Block) -> Block:
    widths = [len(row) for row in block.rows]
    if block.header_line and max(widths) > len(block.names) > 1:
        wider = next(i for i, width in enumerate(widths) if width > len(block.names))
        if any(map(is_number, block.rows[wider][len(block.names) :])):
            message = "has more cells than the header; is the separator also the decimal mark?"
            raise InputError(Problem(message, subject=f"line {block.lines[wider]}"))
    extra = max(max(widths) - len(block.names), 0)
    block.names += [""] * extra
    block.units += [None] * extra
    return block


def _is_new_table(
    rows: list[list[str]], top: int, end: int, block: Block, notes: list[str]
) -> bool:
    """Judge the undated rows between two dated ones."""
    own_header = rows[block.header_line - 1] if block.header_line else None
    is_new = False
    for n in range(top, end):
        row = rows[n]
        if not row or words.is_comment(row[0]) or row == own_header:
            continue
        if any(map(words.is_total, row[:3])):
            notes.append(f"Line {n + 1} sums up others and is left out.")
        elif any(map(is_number, row)):
            message = f"has values but no date that can be read: '{' '.join(row[:3])[:60]}'"
            raise InputError(Problem(message, subject=f"line {n + 1}"))
        elif sum(not words.is_missing(cell) for cell in row) > 1:
            is_new = True
    return is_new


def _check_footer(rows: list[list[str]], top: int, anchor: int, notes: list[str]) -> None:
    if top < len(rows):
        _refuse_if_misdated(rows, top, anchor)
    if left := sum(bool(row) and any(map(is_number, row)) for row in rows[top:]):
        notes.append(
            f"{left} line{'s' * (left > 1)} with numbers after line {top} left out: no dates."
        )


def _refuse_if_misdated(rows: list[list[str]], n: int, anchor: int) -> None:
    """A mistyped date next to the data must not pass for a header or a footer."""
    cell = rows[n][anchor] if len(rows[n]) > anchor else ""
    if re.match(r"\d+[-/.]\w+[-/.]\w", cell) and not spell(cell) and any(map(is_number, rows[n])):
        raise InputError(Problem(f"'{cell[:60]}' is not a date", subject=f"line {n + 1}"))
