"""A run or a comparison as a workbook: a summary, and then its tables as the window shows them."""

from pathlib import Path
from typing import Any

import pandas as pd

from hydroapp.base.about import VERSION
from hydroapp.base.problems import WARNING
from hydroapp.base.units import spell
from hydroapp.editing.edits import fresh_name
from hydroapp.files.exporting import file_name, plain_sheets, with_headers, writing
from hydroapp.files.report import decimals_for, option_texts
from hydroapp.files.workbook.sheets import (
    SheetWriter,
    check_fits,
    new_workbook,
    sides_of,
    widths_of,
)
from hydroapp.studies.day_ahead.origin import with_edits_said
from hydroapp.studies.findings import Findings, column_label
from hydroapp.studies.wording import in_words
from hydroapp.tables.project import Project
from hydroapp.tables.table import kind_of

_SUMMARY = "Summary"
_WIDTHS = (62, 20, 14)
_MOST_FORMATTED = 100_000
"""Cells of a table. A format for each takes twice the time."""
_FOR_SCRIPTS = (
    "For scripts, each table is also on a hidden sheet, under its own name and its columns' names."
)


def write_results(
    title: str,
    inputs: Project,
    findings: Findings,
    path: Path,
    with_options: bool = True,
) -> None:
    sheets = findings.sheets
    plain = {name: with_headers(each.table, inputs, True) for name, each in sheets.items()}
    check_fits(plain)
    tabs: list[str] = []
    for each in sheets.values():
        tabs.append(fresh_name(_tab(each.title), [_SUMMARY, *tabs]))
    tabs = [tab + " " * (tab.lower() in plain) for tab in tabs]  # Excel ignores case in these
    with writing(path), new_workbook(path) as book:
        summary = _summary(book, title, inputs, with_edits_said(findings), with_options)
        _heading(summary, "Tables")
        for tab, each in zip(tabs, sheets.values(), strict=True):
            summary.add(
                summary.link(each.title, tab), summary.cell(len(each.table), "", "#,##0"), "rows"
            )
            _table(book, tab, with_headers(each.table, inputs, True, column_label), inputs.timezone)
        summary.add()
        _prose(
            summary, f"Times are in {inputs.timezone}. {_FOR_SCRIPTS} HydroApp {VERSION}.", "quiet"
        )
        plain_sheets(book, plain, inputs.timezone, hidden=True)


def _tab(title: str) -> str:
    """Cut after a word."""
    name = file_name(title.replace("'", "’"))
    return name if len(name) <= 28 else name[:28].rsplit(" ", 1)[0][:27].rstrip(",") + "…"


def _summary(
    book: Any, title: str, inputs: Project, findings: Findings, with_options: bool
) -> SheetWriter:
    sheet = SheetWriter(book, _SUMMARY, _WIDTHS)
    sheet.sheet.sheet_view.showGridLines = False
    sheet.add(sheet.cell(f"{inputs.name}: {title}", "title"), lines=2)
    _prose(sheet, findings.summary)
    for note in (note for note in findings.notes if note.startswith(WARNING)):
        _prose(sheet, note, "warning")
    if findings.figures:
        _heading(sheet, "Figures")
    for figure in findings.figures.values():
        value = float(figure.value) * (100 if figure.unit == "%" else 1)
        digits = 0 if abs(value) >= 1000 or value.is_integer() else 2
        sheet.add(
            sheet.cell(figure.label, "bold" if figure.headline else ""),
            sheet.cell(value, "", _number_format(digits)) if value == value else "unknown",
            spell(figure.unit, inputs.currency),
        )
    notes = [note for note in findings.notes if not note.startswith(WARNING)]
    for heading, texts in (("Notes", notes), ("Options", option_texts(inputs) * with_options)):
        if texts:
            _heading(sheet, heading)
        for text in texts:
            _prose(sheet, text)
    return sheet


def _heading(sheet: SheetWriter, text: str) -> None:
    sheet.add()
    sheet.add(*(sheet.cell(cell, "header") for cell in (text, None, None)))


def _prose(sheet: SheetWriter, text: str, style: str = "prose") -> None:
    sheet.add(sheet.cell(in_words(text[:4000]), style), lines=len(text) // sum(_WIDTHS) + 1)
    sheet.sheet.merged_cells.add(f"A{sheet.rows}:C{sheet.rows}")


def _table(book: Any, tab: str, frame: pd.DataFrame, timezone: str) -> None:
    sheet = SheetWriter(book, tab, widths_of(frame), "A2")
    headings = zip(frame.columns, sides_of(frame), strict=True)
    sheet.add(*(sheet.cell(heading, "header", side=side) for heading, side in headings))
    formats = [
        _number_format(decimals_for(values.to_numpy()))
        if kind_of(values) == "number" and "[" in str(heading)
        else ""
        for heading, values in frame.items()
    ]
    sheet.add_frame(frame, timezone, formats if frame.size <= _MOST_FORMATTED else ())


def _number_format(decimals: int) -> str:
    return "#,##0" + f".{'0' * decimals}" * bool(decimals)
