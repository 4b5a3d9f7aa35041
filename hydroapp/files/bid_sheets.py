"""Matrices as sheets: prices run across the top, contracts down, and the corner has the label."""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import Problem
from hydroapp.files.bid_labels import Label, label_text
from hydroapp.files.reading import cells
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.numbers import NumberReader, format_number
from hydroapp.files.reading.records import escape, unescape
from hydroapp.files.workbook.sheets import excel_text
from hydroapp.studies.day_ahead.auction import Bids, DayAheadAuction
from hydroapp.studies.day_ahead.origin import Origin, origin_of


def text(auction: DayAheadAuction, bids: Bids, separator: str, decimal: str = "point") -> str:
    lines = io.StringIO()
    csv.writer(lines, delimiter=separator, lineterminator="\n").writerows(
        [escape(cell) if isinstance(cell, str) else format_number(cell, decimal) for cell in row]
        for row in _rows(auction, bids)
    )
    return lines.getvalue()


def write_workbook(auction: DayAheadAuction, bids: Bids, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    sheet, bold = (book := Workbook()).active, Font(bold=True)
    sheet.title = f"Bids {auction.day}" + " (edited)" * (origin_of(bids) == Origin.EDITED)
    sheet.freeze_panes, sheet.column_dimensions["A"].width = "B2", 42
    for number, row in enumerate(_rows(auction, bids), start=1):
        for column, value in enumerate(row, start=1):
            cell = sheet.cell(number, column)
            if isinstance(row[0], str):
                cell.font = bold
            if isinstance(value, str):
                cell.value, cell.data_type = excel_text(value), "s"  # no formula
            else:
                cell.value = value
    book.save(path)


def read(auction: DayAheadAuction, data: bytes) -> Iterator[tuple[Label, pd.DataFrame]]:
    """Each matrix's points. Where a corner names no day, the sheet's title may."""
    sheet = cells.from_bytes(data, Hints())
    titled = Label.of(sheet.found.sheet or "").day
    for block in (list(rows) for is_filled, rows in groupby(sheet.rows, bool) if is_filled):
        (corner, *prices), *body = block
        label = Label.of(unescape(corner), auction.areas)
        if titled not in (None, auction.day):
            raise auction.other_day(titled)
        group = label.group if len(auction.areas) > 1 else next(iter(auction.areas))
        numbers = read_numbers([["", *prices], *body], sheet.likely_decimal)
        periods, points = np.meshgrid(numbers[1:, 0], numbers[0, 1:], indexing="ij")
        columns = {"period": periods, "price": points, "volume_mw": numbers[1:, 1:]}
        frame = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
        yield replace(label, group=group).dated_by(titled, auction), frame


def read_numbers(rows: list[list[str]], decimal: str | None = None) -> Floats:
    """[row, column]; NaN where a cell is blank."""
    width = max(map(len, rows))
    columns = [[row[c] if c < len(row) else "" for row in rows] for c in range(width)]
    reader = NumberReader(columns, None, decimal)

    def column(c: int) -> Floats:
        return reader.read(
            columns[c], lambda r: Problem("", subject=f"row {r + 1}, column {c + 1}")
        )

    return np.column_stack([column(c) for c in range(width)])


def _rows(auction: DayAheadAuction, bids: Bids) -> list[list[Any]]:
    """With an empty one between groups."""
    rows: list[list[Any]] = []
    for group, matrix in bids.items():
        corner = label_text(group, auction.day, origin_of(bids), matrix)
        volumes = auction.rules.sign * auction.spread(matrix).volumes + 0.0
        body = np.column_stack([auction.contracts.periods, volumes])
        rows += [[], [corner, *matrix.prices.tolist()], *body.tolist()]
    return rows[1:]
