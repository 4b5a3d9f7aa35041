"""Rows of text from an HTML table, which some sites call .xls."""

import re
from html.parser import HTMLParser

from hydroapp.base.problems import InputError
from hydroapp.files.reading.decoding import tidy

_HEADINGS = ("caption", "h1", "h2", "h3", "p")
_WIDEST_SPAN = 100


def has_table(text: str) -> bool:
    tags = (r"<(?:\w+:)?table\b", r"<(?:t[dh]|cell)\b")
    return bool(re.match(r"\s*<", text)) and all(re.search(t, text, re.IGNORECASE) for t in tags)


def html_rows(text: str) -> list[list[str]]:
    parser = _HtmlTable()
    try:
        parser.feed(text)
    except (AssertionError, ValueError) as error:
        raise InputError(f"the HTML is damaged: {error}") from error
    return parser.rows


class _HtmlTable(HTMLParser):
    """Also reads Excel's XML Spreadsheet 2003, which has Row and Cell for tr and td."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = [[]]
        self._open: int | None = None
        self._is_heading = False
        self._above: dict[int, tuple[int, list[str]]] = {}
        """For the columns with a cell that spans rows: its last row, and the row it is in."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "row"):
            self._start_row()
        elif tag in ("td", "th", "cell"):
            self._start_cell({k: int(v[:4]) for k, v in attrs if v and v.isdecimal()})
        elif tag in _HEADINGS and (self._open is None or self._is_heading):
            self._start_row()
            self.rows[-1].append("")
            self._open, self._is_heading = 0, True
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "cell", "tr", "row") or (tag in _HEADINGS and self._is_heading):
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self.rows[-1][self._open] += re.sub(r"\s+", " ", tidy(data))

    def _start_row(self) -> None:
        self._open = None
        if self.rows[-1]:
            self.rows.append([])

    def _start_cell(self, spans: dict[str, int]) -> None:
        row = self.rows[-1]
        while len(row) in self._above and self._above[len(row)][0] >= len(self.rows):
            row.append(self._above[len(row)][1][len(row)])
        row += [""] * min(spans.get("ss:index", 0) - 1 - len(row), _WIDEST_SPAN)
        self._open, self._is_heading = len(row), False
        width = max(spans.get("colspan", 1), spans.get("ss:mergeacross", 0) + 1)
        row += [""] * min(width, _WIDEST_SPAN)
        if (height := spans.get("rowspan", 1)) > 1:
            spanned = range(self._open, len(row))
            self._above |= dict.fromkeys(spanned, (len(self.rows) + height - 1, row))
