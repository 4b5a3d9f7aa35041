"""The words and numbers that stand for no value: the usual ones, declared ones, and suspects."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Flags, Floats
from hydroapp.files.reading import words
from hydroapp.files.reading.block import Block
from hydroapp.files.reading.hints import Ambiguous
from hydroapp.files.reading.numbers import (
    NO_FLOW,
    NO_VALUE,
    NumberReader,
    format_number,
    is_number,
    parse_number,
)
from hydroapp.files.reading.preamble import markers_in

NONE = "none"
_LEAST_REPEATS = 3
"""What stands so many times in a column is no slip."""
_FOOTNOTES = "*†‡"
_FAR = 5
"""A marker is so many times the largest real value."""
_MARKER = re.compile(
    r"-?(?:(\d)\1(?:\1+(?:\.\1+)?|\.\1+)|9+8|3276[78]|65535|214748364[78]|.*e\+\d+)"
)


@dataclass(frozen=True)
class Markers:
    given: tuple[str, ...]
    """By the planner."""
    declared: tuple[str, ...]

    @classmethod
    def of(cls, block: Block, hint: str | None) -> "Markers":
        given = tuple(filter(None, map(str.strip, (hint or "").split(";"))))
        return cls(given, tuple(markers_in(block.preamble)))

    def read(
        self, block: Block, column: int, reader: NumberReader, unit: str | None, notes: list[str]
    ) -> Floats:
        """A column's numbers, with NaN for each marker."""
        self._blank_words(block, column, notes)
        _drop_footnote_marks(block.columns[column], notes)
        values = reader.read(block.columns[column], block.place(column))
        is_price = (unit or "").endswith("Wh") and "/" in (unit or "")
        marked = self._marked(values, (unit or "").endswith("Wh"))
        notes += [f"{v:.10g} is taken to mean a missing value." for v in np.unique(values[marked])]
        values = np.where(marked, np.nan, values)
        if NONE not in self.given and (suspect := _suspect(values, is_price)) is not None:
            rows, text = np.flatnonzero(values == suspect), format_number(suspect)
            message = (
                f"{text} stands {len(rows)} time{'s' * (len(rows) > 1)}, far from every other "
                "value, and may mean that one is missing"
            )
            problem = replace(block.place(column)(int(rows[0])), message=message)
            raise Ambiguous(problem, "missing", (self._with(text), self._with(NONE)))
        return values

    def _with(self, text: str) -> str:
        return ";".join([*self.given, text])

    def _marked(self, values: Floats, is_energy: bool) -> Flags:
        said = self.given if NONE in self.given else self.given + self.declared
        marked = np.isin(values, [parse_number(text) for text in said if is_number(text)])
        if NONE in self.given:
            return marked
        marked |= np.isin(values, NO_VALUE)
        if not is_energy and np.isin(values[(values < 0) & ~marked], NO_FLOW).all():
            marked |= values < 0
        return marked

    def _blank_words(self, block: Block, column: int, notes: list[str]) -> None:
        """A word that keeps standing for a number is a gap. A lone one may be a slip, so ask."""
        cells, given = block.columns[column], {words.fold(text) for text in self.given}
        worded = Counter(cell for cell in cells if cell[:1].isalpha() or cell[:1] == "#")
        for text, count in worded.items():
            if words.is_missing(text) or is_number(text):
                continue
            is_word = text[0] != "#" and not any(map(str.isdigit, text))
            if words.fold(text) not in given and not (is_word and count >= _LEAST_REPEATS):
                problem = block.fault(column, text, "is not a number").problems[0]
                raise Ambiguous(problem, "missing", (self._with(text[:60]),))
            notes.append(f"'{text[:60]}' is taken to mean a missing value.")
            cells[:] = ["" if cell == text else cell for cell in cells]


def _drop_footnote_marks(cells: list[str], notes: list[str]) -> None:
    marked = {cell: cell.rstrip(_FOOTNOTES) for cell in cells if cell and cell[-1] in _FOOTNOTES}
    if marked := {cell: bare for cell, bare in marked.items() if is_number(bare)}:
        notes.append(
            f"Values with a footnote, such as '{next(iter(marked))}', are read as they are."
        )
        cells[:] = [marked.get(cell, cell) for cell in cells]


def _suspect(values: Floats, is_price: bool) -> float | None:
    """The lowest or the highest value, if it lies apart and looks made up."""
    unique, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    if len(unique) < 4:
        return None
    low, high = float(unique[0]), float(unique[-1])
    is_shaped = [bool(_MARKER.fullmatch(f"{value:.12g}")) for value in (low, high)]
    is_alone = low < 0 <= unique[1]
    if is_shaped[0] and low < -50 and (is_alone or low < -_FAR * max(-unique[1], unique[-2])):
        return low
    if is_alone and counts[0] >= _LEAST_REPEATS and low.is_integer() and not is_price:
        return low
    # A market's price may well stand at a cap of 9,999.
    is_far = high > _FAR * max(abs(unique[-2]), 10) and (not is_price or high > 50_000)
    return high if is_shaped[1] and is_far and (counts[-1] > 1 or high > 50_000) else None
