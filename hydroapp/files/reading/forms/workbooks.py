"""The cells of an xlsx, xlsb, xls or ods workbook."""

import io
import posixpath
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from hydroapp.base.problems import InputError, suggest
from hydroapp.files.reading import limits
from hydroapp.files.reading.forms.archives import Allowance, read_member
from hydroapp.files.reading.forms.isolation import isolated
from hydroapp.files.reading.forms.signatures import open_zip

Rows = list[list[Any]]
UNSAVED = "#UNSAVED!"
"""Stands for a formula that was saved with no value, as a script leaves it."""

_ENOUGH_ROWS = 20
"""A sheet with so many rows of numbers holds data, and not just notes."""
_CELL = rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"'
_FORMULA = rb"<(?:\w+:)?f\b[^<>]*(?:/>|>[^<>]*</(?:\w+:)?f>)"
_ERROR = re.compile(_CELL + rb'[^<>]* t="e"[^<>]*>(?:' + _FORMULA + rb")?<(?:\w+:)?v>([^<]{1,20})")
_NO_VALUE = re.compile(
    _CELL + rb'(?![^<>]* t="str")[^<>]*>' + _FORMULA + rb"(?!<(?:\w+:)?(?:v>[^<]|is>))"
)


class Failed(str):
    """A formula's error, such as #DIV/0!, or `UNSAVED`."""


class Percent(float):
    """A number that the workbook shows as a percentage."""


@dataclass(frozen=True)
class Workbook:
    visible: list[str]
    hidden: list[str]
    sheets: dict[str, Rows]
    """Those that were asked for, from their cell A1."""


def data_sheet(data: bytes, wanted: str | None) -> Workbook:
    """With one sheet: by default, the first that holds data."""
    return isolated("workbook", _data_sheet, _within_limits(data), wanted)


def named_sheets(data: bytes, names: frozenset[str]) -> Workbook:
    """With the sheets that are so named but for case and spaces. Percentages are marked."""
    return isolated("workbook", _named_sheets, _within_limits(data), names)


def sheet_key(name: str) -> str:
    return "_".join(name.casefold().split())


def _within_limits(data: bytes) -> bytes:
    if data.startswith(b"PK"):
        Allowance(data).take_zip(open_zip(data))
    return data


def _data_sheet(data: bytes, wanted: str | None) -> Workbook:
    book, rows_of = _open(data, with_percentages=False)
    if wanted is not None and wanted not in book.visible + book.hidden:
        raise InputError(f"there is no sheet '{wanted}'{suggest(wanted, book.visible)}")
    if not (names := book.visible if wanted is None else [wanted]):
        raise InputError("the workbook shows no sheet of cells")
    counts = {}
    for name in names:
        book.sheets[name] = rows = rows_of(name)
        with_numbers = (any(map(_is_number, row[:30])) for row in islice(rows, 100))
        counts[name] = min(sum(with_numbers), _ENOUGH_ROWS)
        if 2 * counts[name] >= _ENOUGH_ROWS:
            break
    best = next(name for name, count in counts.items() if 2 * count >= max(counts.values()))
    return Workbook(book.visible, book.hidden, {best: book.sheets[best]})


def _named_sheets(data: bytes, names: frozenset[str]) -> Workbook:
    book, rows_of = _open(data, with_percentages=True)
    for name in (name for name in book.visible + book.hidden if sheet_key(name) in names):
        book.sheets[name] = rows_of(name)
        limits.check_size(sum(len(row) for rows in book.sheets.values() for row in rows))
    return book


def _is_number(cell: object) -> bool:
    is_spelled = isinstance(cell, str) and re.fullmatch(r"-?\d[\d., ]*", cell.strip())
    return isinstance(cell, int | float) or bool(is_spelled)


def _open(data: bytes, with_percentages: bool) -> tuple[Workbook, Callable[[str], Rows]]:
    import python_calamine as calamine

    parts = _parts(data) if data.startswith(b"PK") else {}
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    except calamine.PasswordError:
        raise InputError("the workbook is locked with a password; save it without one") from None
    sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    visible = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
    markup = dict(_sheet_markup(parts))
    styles = _percent_styles(parts) if with_percentages else b""

    def rows_of(name: str) -> Rows:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        limits.check_size((last_row + 1) * (last_column + 1), last_column + 1)
        rows = sheet.to_python(skip_empty_area=False)
        _restore(rows, markup.get(name, b""), styles)
        return rows

    return Workbook(visible, [s.name for s in sheets if s.name not in visible], {}), rows_of


def _parts(data: bytes) -> dict[str, bytes]:
    """Unpacked here first, so that calamine meets no part that is larger than it claims."""
    archive = open_zip(data)
    return {part.filename: read_member(archive, part) for part in archive.infolist()}


def _elements(parts: dict[str, bytes], name: str, path: str) -> list[Any]:
    from defusedxml.ElementTree import fromstring

    return fromstring(parts[name]).findall(path) if name in parts else []


def _sheet_markup(parts: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    links = _elements(parts, "xl/_rels/workbook.xml.rels", "{*}Relationship")
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    for sheet in _elements(parts, "xl/workbook.xml", "{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        yield sheet.get("name"), parts.get(targets.get(link, "")[1:], b"")


def _percent_styles(parts: dict[str, bytes]) -> bytes:
    """Their numbers, as alternatives in a pattern."""
    formats = {"9", "10"} | {
        custom.get("numFmtId")
        for custom in _elements(parts, "xl/styles.xml", "{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", custom.get("formatCode", ""))
    }
    styles = enumerate(_elements(parts, "xl/styles.xml", "{*}cellXfs/{*}xf"))
    return b"|".join(b"%d" % n for n, style in styles if style.get("numFmtId") in formats)


def _restore(rows: Rows, markup: bytes, percent_styles: bytes) -> None:
    """Calamine gives a blank for an error and for a formula with no value, and gives no formats."""
    errors = _ERROR.finditer(markup) if b' t="e"' in markup else ()
    lost = [(*_position(match), match[3].decode("ascii", "replace")) for match in errors]
    if b"<f" in markup or b":f" in markup:
        lost += [(*_position(match), UNSAVED) for match in _NO_VALUE.finditer(markup)]
    for row, column, text in lost:
        limits.check_size((row + 1) * (column + 1))
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = Failed(text)
    if percent_styles:
        for match in re.finditer(_CELL + rb'[^<>]* s="(?:' + percent_styles + rb')"', markup):
            row, column = _position(match)
            if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) is float:
                rows[row][column] = Percent(rows[row][column])


def _position(cell: re.Match[bytes]) -> tuple[int, int]:
    column = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(cell[1])))
    return max(int(cell[2]) - 1, 0), column - 1
