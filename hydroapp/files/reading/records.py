"""Tables whose first row names the columns: a project's own, and lists of plants or offers."""

import re
from collections.abc import Callable

from hydroapp.files.reading import words
from hydroapp.files.reading.blocks import Block
from hydroapp.files.reading.numbers import is_number
from hydroapp.files.reading.units import as_unit, split_unit
from hydroapp.system.problems import InputError, Problem

_FOOTER = re.compile(
    r"(?:source|notes?|fuente|fonte|kilde|quelle|generated|exported|end of)\b", re.IGNORECASE
)


def find_table(
    rows: list[list[str]],
    header: int | None = None,
    merit: Callable[[list[str]], int] | None = None,
) -> Block:
    """The header is the line with the most merit; by default, the widest one without numbers."""
    filled = [n for n, row in enumerate(rows) if row]
    if not filled or (header or 0) > len(rows):
        raise InputError("there is no header line")
    merit = merit or (lambda row: 0 if any(map(is_number, row)) else sum(map(bool, row)))
    top = header - 1 if header else max(filled[:60], key=lambda n: merit(rows[n]))
    split = [
        split_unit(unescape(cell.lstrip("# ") if c == 0 else cell))
        for c, cell in enumerate(rows[top])
    ]
    block = Block([name for name, _ in split], [unit for _, unit in split], [], [], top + 1)

    body = [
        n for n in filled if n > top and rows[n] != rows[top] and not words.is_comment(rows[n][0])
    ]
    if body and _is_unit_row(rows[body[0]]) and not any(block.units):
        given = rows[body.pop(0)]
        block.units = [as_unit(given[c]) if c < len(given) else None for c in range(len(split))]
    while body and is_footer(rows[body[-1]]):
        body.pop()
    for n in body:
        if len(rows[n]) > len(split):
            message = "has more cells than the header; is the separator also the decimal mark?"
            raise InputError(Problem(message, subject=f"line {n + 1}"))
        block.rows.append(rows[n])
        block.lines.append(n + 1)
    return block


def is_footer(row: list[str]) -> bool:
    first = row[0]
    return first[:1] != "'" and (
        words.is_total(first) or (len(row) == 1 and bool(_FOOTER.match(first)))
    )


def escape(text: str) -> str:
    """Text for a delimited file, which neither a spreadsheet nor the reader takes for more."""
    special = text != "-" and text.startswith(("=", "+", "-", "@", "'", "\t", "\r"))
    return (
        f"'{text}" if special or (text and (words.is_comment(text) or is_footer([text]))) else text
    )


def unescape(text: str) -> str:
    return text[1:] if text[:1] == "'" and escape(text[1:]) == text else text


def _is_unit_row(row: list[str]) -> bool:
    return any(map(as_unit, row)) and not any(map(is_number, row))
