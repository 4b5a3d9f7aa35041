"""Tables whose first row names the columns: a project's own, and lists of plants or offers."""

import math
import re
from collections import Counter

from hydroapp.base.problems import InputError, Problem
from hydroapp.files.reading import words
from hydroapp.files.reading.block import TOO_WIDE, Block
from hydroapp.files.reading.dates import first_year, is_calendar_word, is_date
from hydroapp.files.reading.headings import is_unit_row
from hydroapp.files.reading.numbers import is_number, readings
from hydroapp.files.reading.units import as_unit, split_unit

_LONGEST_LIST = 20_000
_NOT_NAMES = words.FLAG | words.DATE | words.PERIOD | words.SCENARIO | {"id", "week"}
_HASH = re.compile("[0-9a-f-]{12}")
_FOOTER = re.compile(
    r"(?:source|notes?|fuente|fonte|kilde|quelle|generated|exported|end of)\b", re.IGNORECASE
)


def find_table(rows: list[list[str]], header: int | None = None) -> Block:
    """By default, the header is the widest line without numbers."""
    filled = [n for n, row in enumerate(rows) if row]
    if not filled or (header or 0) > len(rows):
        raise InputError("there is no header line")
    top = header - 1 if header else max(filled[:60], key=lambda n: _worded_cells(rows[n]))
    split = [
        split_unit(unescape(cell.lstrip("# ") if c == 0 else cell))
        for c, cell in enumerate(rows[top])
    ]
    names, units = [name for name, _ in split], [unit for _, unit in split]

    body = [n for n in filled if n > top and rows[n] != rows[top] and not _is_remark(rows[n])]
    if body and len(names) > 1 and _gives_units(rows[body[0]]):
        given = rows[body.pop(0)] + [""] * len(units)
        units = [unit or as_unit(cell) for unit, cell in zip(units, given, strict=False)]
    totals = []
    while body and _is_footer(rows[body[-1]], [rows[n] for n in body[:-1]], len(names)):
        if any(map(is_number, last := rows[body.pop()])):
            totals.append(last)
    for n in body:
        if len(rows[n]) > len(names):
            raise InputError(Problem(TOO_WIDE, subject=f"line {n + 1}"))
    return Block(
        names, units, [rows[n] for n in body], [n + 1 for n in body], top + 1, totals=totals
    )


def _worded_cells(row: list[str]) -> int:
    return 0 if any(map(is_number, row)) else sum(map(bool, row))


def is_list(rows: list[list[str]]) -> bool:
    """Whether each row is another named thing, so that any date only says when it was built or
    revised. One day's values for many plants are series, and there the date comes early.
    """
    width = Counter(len(row) for row in rows[:200] if len(row) > 2).most_common(1)
    table = [row for row in rows[:_LONGEST_LIST] if width and 2 * len(row) > width[0][0]]
    if len(table) < 3 or len(rows) > _LONGEST_LIST:
        return False
    header, body = table[0], table[1:]
    timed = [c for c, cell in enumerate(body[-1]) if is_date(cell) or first_year(cell)]
    for c, heading in enumerate(header[:4]):
        cells = [row[c] for row in body if c < len(row)]
        if not timed or not _are_names(cells, words.terms(heading)):
            continue
        is_labelled = bool(words.terms(heading) & words.KEY)
        dates = {row[timed[0]] for row in body if timed[0] < len(row)}
        if len(dates) == 1:
            return timed[0] > c + 2
        letters = {re.sub(r"[\W\d]", "", cell) for cell in cells}
        return is_labelled or (c < timed[0] and len(body) > 7 and len(letters) > 0.8 * len(body))
    return False


def _are_names(cells: list[str], heading: set[str]) -> bool:
    if len(set(cells)) <= 0.8 * len(cells) or heading & _NOT_NAMES:
        return False
    is_name = (
        any(map(str.isalpha, cell))
        and not (is_number(cell) or is_date(cell) or is_calendar_word(cell) or _HASH.match(cell))
        for cell in cells[-50:]
    )
    return sum(is_name) > 0.8 * len(cells[-50:])


def escape(text: str, is_header: bool = False, is_typed: bool = False) -> str:
    """Text that neither a spreadsheet nor the reader takes for more. A typed cell is no formula."""
    is_formula = text.startswith("'" if is_typed else ("=", "+", "-", "@", "'", "\t", "\r"))
    is_footer = _FOOTER.match(text) and not (is_header and words.fold(text) in words.REMARK)
    has_unit = is_header and text.endswith("]")
    is_aside = words.is_comment(text) or is_footer or (_sums_up(text) and not has_unit)
    return f"'{text}" if text != "-" and (is_formula or is_aside or _gives_units([text])) else text


def unescape(text: str) -> str:
    return text[1:] if text[:1] == "'" and escape(text[1:]) == text else text


def _is_remark(row: list[str]) -> bool:
    """A plant may be called #1; a comment has no numbers beside it."""
    return words.is_comment(row[0]) and not any(map(is_number, row[1:]))


def _gives_units(row: list[str]) -> bool:
    return is_unit_row(row) and not any(cell[:1] == "'" or is_date(cell) for cell in row)


def _sums_up(text: str) -> bool:
    return text[:1] != "'" and words.is_total(text) and words.fold(text) != "median"


def _is_footer(row: list[str], above: list[list[str]], width: int) -> bool:
    """A plant may be called Total; a row of totals has blanks, or really is the sum or mean."""
    if len(row) == 1 and _FOOTER.match(row[0]):
        return width > 1
    labels = [cell for cell in row if not is_number(cell) and not words.is_missing(cell)]
    if not above or not labels or not _sums_up(labels[0]) or any(map(is_date, labels)):
        return False
    if any(map(is_date, above[-1])):
        return True
    # Media is also a plant's name, and Average a scenario's: a mean must fit in every column.
    verdicts, is_sum = [], bool(words.SUM & {*words.fold(labels[0]).split()})
    for c, cell in enumerate(row + [""] * (width - len(row))):
        column = [other[c] if c < len(other) else "" for other in above]
        if is_number(cell) and any(map(is_number, column)):
            verdicts.append(_is_sum_or_mean(cell, column, is_sum))
        elif all(map(is_number, column)):
            verdicts.append(True)
        elif cell in labels[1:] and any(column):
            verdicts.append(False)
    if is_sum:
        return 2 * sum(verdicts) >= max(len(verdicts), 1)
    return len(above) > 1 and bool(verdicts) and all(verdicts)


def _is_sum_or_mean(cell: str, column: list[str], may_be_sum: bool) -> bool:
    for mark in (0, 1):
        *values, total = (readings(text)[mark] or 0.0 for text in (*column, cell))
        counts = (len(values), 1) if may_be_sum else (len(values),)
        if total and any(math.isclose(total * n, sum(values), rel_tol=2e-3) for n in counts):
            return True
    return False
