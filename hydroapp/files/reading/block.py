"""One table of a file, as text."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

from hydroapp.base.problems import InputError, Problem
from hydroapp.files.reading import words
from hydroapp.files.reading.numbers import Place

TOO_WIDE = "has more cells than the header; is the separator also the decimal mark?"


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
    footer: str = ""
    probabilities: list[str] = field(default_factory=list)
    likely_decimal: str | None = None
    totals: list[list[str]] = field(default_factory=list)
    """The rows below a list that were taken to sum it up."""
    is_unfolded: bool = False
    """Whether it was a matrix, so that only its last column holds values."""

    @cached_property
    def columns(self) -> list[list[str]]:
        return [
            [row[c] if c < len(row) else "" for row in self.rows] for c in range(len(self.names))
        ]

    @cached_property
    def labels(self) -> list[str]:
        return [words.label(name) for name in self.names]

    @property
    def notes(self) -> list[str]:
        return [
            f"the row '{' '.join(row)[:60].strip()}' is taken to sum up the others, and is not "
            "read; if it is an entry of its own, move it up"
            for row in self.totals
        ]

    def labelled(self, labels: Collection[str]) -> int | None:
        """The first column with one of these labels."""
        return next((c for c, label in enumerate(self.labels) if label in labels), None)

    def fault(self, column: int, text: str, message: str) -> InputError:
        place = self.place(column)(self.columns[column].index(text))
        return InputError(replace(place, message=f"'{text[:60]}' {message}"))

    def place(self, column: int) -> Place:
        name = self.names[column] or f"column {column + 1}"
        return lambda row: Problem("", subject=f"line {self.lines[row]}", field=name)

    def sample(self, column: int) -> list[str]:
        """Some of a column's cells that say anything."""
        cells = self.columns[column]
        spread = [c for c in cells[:: max(len(cells) // 200, 1)] if not words.is_missing(c)]
        return spread or [cell for cell in dict.fromkeys(cells) if not words.is_missing(cell)][:200]
