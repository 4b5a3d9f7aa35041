"""Files for the importer's tests, written as text. Every value in them is made up."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.reader import read_data

LAYOUTS = Path(__file__).parent / "layouts"
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905


def reading(content, **hints):
    return read_data(content.encode() if isinstance(content, str) else content, Hints(**hints))


def read(content, **hints):
    """The series by title."""
    return {one.title: one for one in reading(content, **hints).series}


def only(content, **hints):
    (series,) = reading(content, **hints).series
    return series


def lines(*rows, sep=";"):
    return "".join((r if isinstance(r, str) else sep.join(map(str, r))) + "\n" for r in rows)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(file)
    return file.getvalue()


def assert_series(series, start, step, values, unit=None):
    """Regular times from `start`, which has an offset if the file tells its zone."""
    times = pd.date_range(start, periods=len(values), freq=step)
    assert list(series.times) == list(times)
    np.testing.assert_allclose(series.values, np.array(values, dtype=float))
    assert series.unit == unit
