"""A deck's files through inewave, made strict.

By itself inewave takes a misspelt number for a blank, stops at a blank line or at any 999 in a
line, and can read past the end of a file for ever. So its sections are run here one at a time.
"""

import re
from dataclasses import dataclass
from typing import Any

import pandas as pd
from inewave.newave.adterm import Adterm
from inewave.newave.agrint import Agrint
from inewave.newave.cadic import Cadic
from inewave.newave.clast import Clast
from inewave.newave.confhd import Confhd
from inewave.newave.conft import Conft
from inewave.newave.cvar import Cvar
from inewave.newave.dger import Dger
from inewave.newave.dsvagua import Dsvagua
from inewave.newave.exph import Exph
from inewave.newave.expt import Expt
from inewave.newave.ghmin import Ghmin
from inewave.newave.hidr import Hidr
from inewave.newave.manutt import Manutt
from inewave.newave.patamar import Patamar
from inewave.newave.re import Re
from inewave.newave.ree import Ree
from inewave.newave.sistema import Sistema
from inewave.newave.term import Term
from inewave.newave.vazpast import Vazpast

from hydroapp.files.systems.newave.folder import DeckFolder
from hydroapp.files.systems.newave.rows import DeckRow

_HEADING = re.compile(r" {0,4}\d{1,3}( |$)")
_END_MARK = re.compile(r" ?9999?( |$)")
_REMARK = re.compile(r" *(?!POS|PRE)[^\W\d]")
_SOME_VERSIONS = re.compile(r"SEMENTE|COMP\w*\.? ?COR", re.IGNORECASE)
"""Lines of dger.dat that inewave does not expect, so that it would misplace all those below."""
_RECORD_SIZES = {792: "f32", 832: "f64"}
_MOST_PLANTS = 600


@dataclass(frozen=True)
class _Section:
    remarks: int
    """The lines above its data."""
    has_headings: bool = False
    """Whether a line with a code says whose the next lines are."""
    rows_a_line: int | None = None
    """Where inewave drops some of them."""


_TABLE = _Section(3, has_headings=True)
_FILES: dict[str, tuple[list[Any], list[_Section]]] = {
    "sistema": (Sistema.SECTIONS, [_Section(3), _Section(3), _TABLE, _TABLE, _TABLE]),
    "patamar": (
        Patamar.SECTIONS,
        [_Section(2), _Section(3), _Section(4, True), _Section(5, True), _Section(4, True)],
    ),
    "confhd": (Confhd.SECTIONS, [_Section(2)]),
    "exph": (Exph.SECTIONS, [_Section(3)]),
    "dsvagua": (Dsvagua.SECTIONS, [_Section(2)]),
    "vazpast": (Vazpast.SECTIONS, [_Section(3)]),
    "ghmin": (Ghmin.SECTIONS, [_Section(2)]),
    "re": (Re.SECTIONS, [_Section(2, rows_a_line=10), _Section(2)]),
    "ree": (Ree.SECTIONS, [_Section(3)]),
    "conft": (Conft.SECTIONS, [_Section(2)]),
    "term": (Term.SECTIONS, [_Section(2)]),
    "clast": (Clast.SECTIONS, [_Section(2), _Section(2)]),
    "expt": (Expt.SECTIONS, [_Section(2)]),
    "manutt": (Manutt.SECTIONS, [_Section(2)]),
    "adterm": (Adterm.SECTIONS, [_Section(2, True)]),
    "c_adic": (Cadic.SECTIONS, [_Section(2, True)]),
    "agrint": (Agrint.SECTIONS, [_Section(3), _Section(3)]),
    "cvar": (Cvar.BLOCKS, [_Section(2), _Section(2, rows_a_line=12), _Section(2, rows_a_line=12)]),
}


class _Line(str):
    def __contains__(self, mark: Any) -> bool:
        """Nines end a section only at the start of a line, and a remark may say anything."""
        if mark == "SUBSISTEMA":
            return bool(_REMARK.match(self))
        return bool(_END_MARK.match(self)) if mark.strip().isdigit() else super().__contains__(mark)


class _Text:
    """As much of a file object as inewave uses. Positions count lines."""

    def __init__(self, lines: list[str]) -> None:
        self._lines, self._next = lines, 0

    def readline(self) -> str:
        self._next += 1
        if self._next > len(self._lines) + 100:
            raise EOFError
        return _Line(self._lines[self._next - 1] + "\n" if self._next <= len(self._lines) else "")

    def tell(self) -> int:
        return self._next

    def seek(self, position: int) -> None:
        self._next = position


def section_count(role: str) -> int:
    return len(_FILES[role][1])


def read_sections(
    folder: DeckFolder, role: str, first: int | None = None, **sizes: int
) -> list[list[DeckRow]]:
    """The rows of each section, or of the `first` few. `sizes` are inewave's keywords."""
    lines, name = folder.lines(role), folder.name(role)
    text, found = _Text(lines), []
    kinds, layouts = _FILES[role]
    for kind, layout in zip(kinds, layouts[:first], strict=False):
        section, start, failure = kind(), text.tell(), None
        try:
            section.read(text, **sizes)
        except Exception as error:  # inewave has no errors of its own
            failure = error
        own = [
            DeckRow(name, f"line {number + 1}", {}, lines[number])
            for number in range(start + layout.remarks, min(text.tell(), len(lines)))
            if _holds_data(lines[number], layout)
        ]
        _check_fields(section, own)
        last = DeckRow(name, f"line {min(text.tell(), len(lines))}", {})
        if isinstance(failure, EOFError) or (own and not failure and section.data is None):
            raise last.fault("the section stops here, without the line of nines that ends it")
        if isinstance(failure, IndexError):
            raise last.fault("the section has more lines than inewave can hold")
        if failure:
            message = "the section that ends here has a blank code or date, or another layout"
            raise last.fault(message) from failure
        found.append(_rows(section.data, own, layout) if own else [])
    if not first and text.tell() < len(lines) and not lines[text.tell() - 1]:
        raise DeckRow(name, f"line {text.tell()}", {}).fault("a blank line cuts the file short")
    return found


def _holds_data(line: str, layout: _Section) -> bool:
    is_heading = layout.has_headings and _HEADING.match(line)
    return bool(line) and not is_heading and not _END_MARK.match(line)


def _check_fields(section: Any, rows: list[DeckRow]) -> None:
    """Against the longest of the layouts that inewave keeps for the section's lines."""
    layouts = [getattr(section, name) for name in dir(section) if "__linha" in name]
    fields: list[Any] = max(
        (layout.fields for layout in layouts),
        key=lambda own: max((field.ending_position for field in own), default=0),
    )
    for row in rows:
        for field in fields:
            first, last = field.starting_position, field.ending_position
            cell = row.line[first:last].strip()
            if cell and not cell.endswith(("PRE", "POS")) and pd.isna(field.read(row.line)):
                what = "a date" if "Date" in type(field).__name__ else "a number"
                raise row.fault(f"'{cell}' is not {what}", f"columns {first + 1} to {last}")


def _rows(data: Any, lines: list[DeckRow], layout: _Section) -> list[DeckRow]:
    """A section of one line has no table. Its values are named by position, from `field 1`."""
    if not isinstance(data, pd.DataFrame):
        values = data if isinstance(data, list) else [data]
        data = pd.DataFrame([{f"field {n + 1}": value for n, value in enumerate(values)}])
    each = layout.rows_a_line or max(round(len(data) / len(lines)), 1)
    sources = (lines[min(index // each, len(lines) - 1)] for index in data.index)
    return [
        DeckRow(source.file, source.place, values, source.line)
        for source, values in zip(sources, data.to_dict("records"), strict=True)
    ]


def read_settings(folder: DeckFolder) -> DeckRow:
    """dger.dat. Older decks stop sooner, and their later settings are blank."""
    name, known = folder.name("dger"), []
    values: dict[str, Any] = {}
    for number, line in enumerate(folder.lines("dger")[:200], 1):
        label, cell = line[:21], line[21:25].strip()
        is_setting = number > 1 and label.endswith(" ")
        if is_setting and cell and not re.fullmatch(r"[-\d.X]+", cell):
            raise DeckRow(name, f"line {number}", {}).fault(
                f"'{cell}' is not a number", label.strip()
            )
        if not is_setting or not _SOME_VERSIONS.match(label):
            known.append(line)
        elif label.upper().startswith("SEMENTE B"):
            values["semente_backward"] = cell or None
    settings = Dger.read("\n".join(known) + "\n\n")  # with no line break, text is taken for a path
    names = [name for name, value in vars(Dger).items() if isinstance(value, property)]
    return DeckRow(name, "", values | {each: getattr(settings, each) for each in names})


def read_registry(folder: DeckFolder) -> dict[int, DeckRow]:
    """hidr.dat, by plant code."""
    content = folder.content("hidr")
    sizes = [size for size in _RECORD_SIZES if content and not len(content) % size]
    if not sizes or len(content) > _MOST_PLANTS * sizes[0]:
        message = f"the file should hold up to {_MOST_PLANTS} records of 792 or 832 bytes"
        raise folder.fault("hidr", f"{message}, but has {len(content):,} bytes")
    if b"\0" not in content:  # inewave would take it for a path
        raise folder.fault("hidr", "the file is text, but should be binary")
    frame = Hidr.read(content, version=_RECORD_SIZES[sizes[0]]).cadastro
    return {
        code: DeckRow(folder.name("hidr"), f"plant {code}", values)
        for code, values in frame.to_dict("index").items()
    }
