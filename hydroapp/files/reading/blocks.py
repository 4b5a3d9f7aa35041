"""Finding the tables among a file's rows, past titles, comments, totals and footers."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from hydroapp.base.problems import InputError, Problem
from hydroapp.files.reading import words
from hydroapp.files.reading.block import TOO_WIDE, Block
from hydroapp.files.reading.dates import first_year, is_date, month_of, spell
from hydroapp.files.reading.headings import is_format_row, read_header
from hydroapp.files.reading.numbers import is_number
from hydroapp.files.reading.stamps import SERIAL

_SAMPLE = 600
_WIDEST = 40
"""Dates are looked for in so many columns."""
_USUAL = re.compile(r"\d{4}([-/])\d\d\1\d\d|\d\d([-/.])\d\d\2\d{4}")
"""Taken for dates at a glance, since they are read with care later."""
_MISDATED = re.compile(r"\d+[-/.]\w+[-/.]\w")

Test = Callable[[str], object]


class NoDates(InputError):
    def __init__(self, *_: object) -> None:
        super().__init__("no column of dates or years was found")


def find_blocks(rows: list[list[str]], header: int | None, notes: list[str]) -> Iterator[Block]:
    """The tables whose rows are dated in one and the same column, by a date or by a year."""
    first = header or 0
    anchor, fits = _anchor(rows[first:])

    def is_data(row: list[str]) -> bool:
        if len(row) <= anchor or words.is_comment(row[0]):
            return False
        is_prose = len(row) == 1 and len(row[0].split()) > 1 and not spell(row[0])
        return not is_prose and bool(fits(row[anchor]))

    if fits is first_year:
        rows = _with_years_carried(rows, first, anchor)
    dated = [n for n in range(first, len(rows)) if is_data(rows[n])]
    if not dated:
        raise NoDates
    dated = dated[_titles(rows, dated, anchor) :]
    dated = dated[_details(rows, dated) :]
    block = _open_block(rows, first if header == 0 else 0, dated[0], anchor, header)
    previous, seen, totals = dated[0] - 1, set[str](), list[int]()
    for n in dated:
        again = rows[n][anchor] in seen
        if n > previous + 1 and _is_new_table(rows, range(previous + 1, n), block, again, totals):
            yield _closed(block)
            block, seen = _next_block(rows, previous + 1, n, anchor, block), set()
        block.rows.append(rows[n])
        block.lines.append(n + 1)
        seen.add(rows[n][anchor])
        previous = n
    if totals:
        listed = ", ".join(map(str, totals[:6])) + ", …" * (len(totals) > 6)
        notes.append(
            f"Lines {listed} sum up others and are left out."
            if len(totals) > 1
            else f"Line {listed} sums up others and is left out."
        )
    _check_footer(rows, previous + 1, anchor, notes)
    block.footer = "\n".join(map(" ".join, rows[previous + 1 : previous + 21]))
    yield _closed(block)


def _anchor(rows: list[list[str]]) -> tuple[int, Test]:
    """The column that dates the rows, and the test for a cell of it."""
    filled = [r[:_WIDEST] for r in rows[: 20 * _SAMPLE] if r and not words.is_comment(r[0])]
    filled = filled[:_SAMPLE]

    def labelled(labels: frozenset[str]) -> set[int]:
        return {
            c for row in filled[:40] for c, cell in enumerate(row) if words.label(cell) in labels
        }

    tests: list[tuple[Test, Iterable[int]]] = [
        (is_plain_date, range(_WIDEST)),
        (first_year, labelled(words.PARTS_OF_TIME["year"])),
        (spell, labelled(words.DATE) | {0}),
        (first_year, {0, 1, 2} | _before_months(filled[-1:])),
        (SERIAL.fullmatch, labelled(words.DATE)),
    ]
    most, best = 0, None
    for test, columns in tests:
        if 2 * most >= len(filled):
            break
        counts = {c: sum(c < len(r) and bool(test(r[c])) for r in filled) for c in columns}
        if (top := max(counts.values(), default=0)) > 2 * most:
            column = min(c for c, count in counts.items() if count >= 0.8 * top)
            most, best = counts[column], (column, _is_dated if test is is_plain_date else test)
    share = 13 if best and best[1] is first_year else 5
    if best is None or share * most < sum(any(map(is_number, row)) for row in filled[:100]):
        raise NoDates
    return best


def _before_months(rows: list[list[str]]) -> set[int]:
    """With no header, a year is known further right by the month that follows it."""
    return {c for row in rows for c, after in enumerate(row[1:8]) if month_of(after)}


def is_plain_date(text: str) -> bool:
    return not is_number(text) and is_date(text)


def _is_dated(text: str) -> bool:
    return bool(_USUAL.match(text) or spell(text))


def _with_years_carried(rows: list[list[str]], first: int, anchor: int) -> list[list[str]]:
    """A year that stands only beside its first month, as in merged cells, holds for the rest."""
    carried, year = rows[:first], ""
    for row in rows[first:]:
        if len(row) <= anchor + 2 or not (row[anchor] or month_of(row[anchor + 1])):
            carried.append(row)
        elif row[anchor]:
            year = row[anchor] if first_year(row[anchor]) and month_of(row[anchor + 1]) else ""
            carried.append(row)
        else:
            carried.append([*row[:anchor], year, *row[anchor + 1 :]])
    return carried


def _titles(rows: list[list[str]], dated: list[int], anchor: int) -> int:
    """How many dated lines belong to the title, as `Start; 2020-01-01` does.

    A gap at the start is data too; only a header after it makes a line a title.
    """
    titles = 0
    for position, (n, following) in enumerate(pairwise(dated[:30])):
        if any(is_number(cell) for c, cell in enumerate(rows[n]) if c != anchor):
            break
        if any(len(row) > 1 and not words.is_comment(row[0]) for row in rows[n + 1 : following]):
            titles = position + 1
    return titles


def _details(rows: list[list[str]], dated: list[int]) -> int:
    """How many dated lines are in small lists among the title's details, as a gauge's datums are.

    Each such list is under captions that end in colons, and the data under one such alone.
    """
    starts = [0] + [i for i, (a, b) in enumerate(pairwise(dated[:100]), start=1) if b > a + 1]
    for start in starts:
        above = rows[dated[start] - 1] if dated[start] else []
        if not above or not all(cell.endswith(":") for cell in above):
            break
        if len(above) == 1:
            return start
    return 0


def _open_block(
    rows: list[list[str]], top: int, start: int, anchor: int, header: int | None
) -> Block:
    if above := [n for n in range(top, start) if rows[n]]:
        _refuse_if_misdated(rows, above[-1], anchor)
    return read_header(rows, top, start, anchor, header)


def _next_block(rows: list[list[str]], top: int, start: int, anchor: int, last: Block) -> Block:
    """A table with a title but no header has the columns of the one above."""
    block = _open_block(rows, top, start, anchor, None)
    if block.header_line or len(rows[start]) > len(last.names):
        return block
    return replace(
        block, names=list(last.names), units=list(last.units), header_line=last.header_line
    )


def _is_detail(row: list[str]) -> bool:
    """As `Station:;1234` is, above the next table."""
    return len(row) <= 3 and (row[0].endswith(":") or words.label(row[0]) in words.KEY)


def _closed(block: Block) -> Block:
    named = len(block.names)
    extra = max(max(map(len, block.rows)) - named, 0)
    if extra and named > 1:
        for row, line in zip(block.rows, block.lines, strict=True):
            if any(map(is_number, row[named:])):
                raise InputError(Problem(TOO_WIDE, subject=f"line {line}"))
    block.names += [""] * extra
    block.units += [None] * extra
    return block


def _is_new_table(
    rows: list[list[str]], between: range, block: Block, starts_again: bool, totals: list[int]
) -> bool:
    """Judge the undated rows between two dated ones."""
    own_header = rows[block.header_line - 1] if block.header_line else None
    is_new = False
    for n in between:
        row = rows[n]
        if not row or row == own_header or is_format_row(row):
            continue
        if words.is_comment(row[0]):
            is_new |= starts_again
        elif any(map(words.is_total, row[:3])):
            totals.append(n + 1)
        elif any(map(is_number, row)) and not (starts_again and _is_detail(row)):
            message = f"has values but no date that can be read: '{' '.join(row[:3])[:60]}'"
            raise InputError(Problem(message, subject=f"line {n + 1}"))
        else:
            is_new |= sum(not words.is_missing(cell) for cell in row) > (not starts_again)
    return is_new


def _check_footer(rows: list[list[str]], top: int, anchor: int, notes: list[str]) -> None:
    if top < len(rows):
        _refuse_if_misdated(rows, top, anchor)
    if left := sum(any(map(is_number, row)) for row in rows[top:]):
        notes.append(
            f"{left} line{'s' * (left > 1)} with numbers below the table left out: no dates."
        )


def _refuse_if_misdated(rows: list[list[str]], n: int, anchor: int) -> None:
    """A mistyped date next to the data must not pass for a header or a footer."""
    cell = rows[n][anchor] if len(rows[n]) > anchor else ""
    if _MISDATED.match(cell) and not spell(cell) and any(map(is_number, rows[n])):
        raise InputError(Problem(f"'{cell[:60]}' is not a date", subject=f"line {n + 1}"))
