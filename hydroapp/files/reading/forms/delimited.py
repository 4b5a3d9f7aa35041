"""Lines of text, split at a separator or at runs of spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from hydroapp.base.problems import InputError
from hydroapp.files.reading.dates import spell
from hydroapp.files.reading.hints import SEPARATORS
from hydroapp.files.reading.numbers import is_number
from hydroapp.files.reading.words import is_comment

_SAMPLE = 400
_MOST_LINES_A_ROW = 20
_QUOTED = re.compile(r'"[^"]*"')
_WRAPPED = re.compile(r'"((?:[^"]|"")*+)";*\s*')
_TRAILING = re.compile(r"(?<!;);++\s*\Z")
_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^\s\d][^\s]*[)\]](?!\S))?')
"""A unit in brackets belongs to the name before it."""


def declared_separator(line: str) -> str | None:
    """From Excel's `sep=;` line."""
    declared = re.fullmatch(r'"?sep=(.)"?\W*', line, re.IGNORECASE)
    return next((n for n, mark in SEPARATORS.items() if declared and mark == declared[1]), None)


def unwrapped(lines: list[str]) -> list[str]:
    """As they were before Excel, set to another separator, took each for one cell and saved it."""
    sample = _sample(lines)
    wrapped = [line for line in sample if _WRAPPED.fullmatch(line)]
    if not wrapped and not all(_TRAILING.search(line) for line in sample):
        return lines
    inner = list(map(_unwrapped, sample))
    mark = SEPARATORS[name := find_separator(inner)]
    rows = [_QUOTED.sub("0", line).split(mark) for line in inner]
    width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
    if name == "space" or (not wrapped and name != "comma") or width < 2 or 2 * count < len(rows):
        return lines
    # A lone column of names or of decimal commas is quoted too, but its header is one cell.
    if len(rows[0]) != width and not any(spell(cell.strip()) for cell in rows[-1][:8]):
        return lines
    if not wrapped and any(";" in line for line in inner):
        return lines
    return [text if mark in (text := _unwrapped(line)) else line for line in lines]


def _unwrapped(line: str) -> str:
    match = _WRAPPED.fullmatch(line)
    return match[1].replace('""', '"') + "\n" if match else _TRAILING.sub("\n", line)


def find_separator(lines: list[str]) -> str:
    """The first that splits most lines into equally many cells, and sets numbers or dates apart."""
    if any(line[:1] == "#" and "|*|" in line for line in lines[:50]):  # ZRXP's header
        return "space"
    sample = [_QUOTED.sub("0", line) for line in _sample(lines)]
    split = {
        name: [line.split(None if mark == " " else mark) for line in sample]
        for name, mark in SEPARATORS.items()
    }
    scores = {
        name: sum(n for _, n in Counter(len(row) for row in rows if len(row) > 1).most_common(3))
        for name, rows in split.items()
    }
    if not any(scores.values()):
        return "comma"
    likely = [name for name, score in scores.items() if score >= 0.45 * max(scores.values())]
    marks = (name for name in likely if name != "space" or len(likely) == 1)
    fitting = [name for name in marks if _holds_values(split[name])]
    if "space" in likely and fitting in ([], ["comma"]) and _has_dates_apart(split):
        return "space"
    return fitting[0] if fitting else max(likely, key=lambda name: (name != "space", scores[name]))


def split_lines(lines: list[str], separator: str) -> Iterator[list[str]]:
    """A row for each line; a quoted line break is made up for with an empty row."""
    if separator == "space":
        yield from _split_at_spaces(lines)
        return
    # A comment may hold a lone quotation mark.
    plain = (t.replace('"', "") if t[:1] == "#" and t.count('"') % 2 else t for t in lines)
    reader, line = csv.reader(plain, delimiter=SEPARATORS[separator], skipinitialspace=True), 0
    try:
        for row in reader:
            spanned = reader.line_num - line
            if spanned > 1 and (
                spanned > _MOST_LINES_A_ROW or _is_open(lines[line : line + spanned])
            ):
                raise InputError(f"line {line + 1}: a quotation mark is never closed")
            yield row
            if spanned > 1:
                yield from [[]] * (spanned - 1)
            line += spanned
    except csv.Error as error:
        message = f"line {line + 1}: a quotation mark is never closed, or a cell is huge"
        raise InputError(message) from error


def _is_open(lines: list[str]) -> bool:
    return sum(line.count('"') for line in lines) % 2 == 1


def _sample(lines: list[str]) -> list[str]:
    return list(islice((t[:20_000] for t in lines if t.strip() and not is_comment(t)), _SAMPLE))


def _holds_values(rows: list[list[str]]) -> bool:
    cells = (cell.strip() for row in rows[-40:] if len(row) > 1 for cell in row[:40])
    return any(is_number(cell) or spell(cell) for cell in cells)


def _has_dates_apart(split: dict[str, list[list[str]]]) -> bool:
    """Whether spaces part dates from values, so that any commas are decimal marks."""

    def dated(name: str) -> int:
        firsts = (row[0].strip() for row in split[name][-40:] if len(row) > 1)
        return sum(bool(spell(cell) or re.fullmatch(r"\d{4}", cell)) for cell in firsts)

    return dated("space") > 2 * dated("comma")


def _split_at_spaces(lines: list[str]) -> Iterator[list[str]]:
    """Where columns are aligned, a value's place tells its column, so blanks shift nothing."""
    sample = [list(_WORD.finditer(line)) for line in _sample(lines)]
    numeric = [found for found in sample if is_number(found[-1][0])] or [[]]
    fullest = max(reversed(numeric), key=lambda found: sum(is_number(m[0]) for m in found))
    edges = [[match.end() for match in fullest], [match.start() for match in fullest]]
    for line in lines:
        cells = _WORD.findall(line)
        if len(cells) < len(fullest):
            cells = _aligned(line, *edges) or cells
        elif len(cells) > len(fullest):
            names = re.split(r"\s{2,}", line.strip())
            cells = names if len(names) == len(fullest) else cells
        yield [cell.strip('"') for cell in cells] if '"' in line else cells


def _aligned(line: str, ends: list[int], starts: list[int]) -> list[str] | None:
    found = list(_WORD.finditer(line))
    for edges, edge_of in ((ends, re.Match.end), (starts, re.Match.start)):
        placed = {edge_of(match): match[0] for match in found}
        if placed.keys() <= set(edges):
            return [placed.get(edge, "") for edge in edges]
    return None
