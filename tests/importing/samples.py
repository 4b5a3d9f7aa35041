"""Files for the importer's tests, written as text. Every value in them is made up."""

import io
import zipfile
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


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def entsoe(curve, *periods):
    """Each period is its start, its end, its resolution, and its prices by position."""
    series = (
        f"<TimeSeries><mRID>{n}</mRID><in_Domain.mRID>10YNO-2--------T</in_Domain.mRID>"
        "<currency_Unit.name>EUR</currency_Unit.name>"
        f"<price_Measure_Unit.name>MWH</price_Measure_Unit.name><curveType>{curve}</curveType>\n"
        f"<Period><timeInterval><start>{start}</start><end>{end}</end></timeInterval>\n"
        f"<resolution>{resolution}</resolution>\n"
        + "".join(
            f"<Point><position>{p}</position><price.amount>{v}</price.amount></Point>\n"
            for p, v in prices.items()
        )
        + "</Period></TimeSeries>"
        for n, (start, end, resolution, prices) in enumerate(periods)
    )
    return (
        f'<Publication_MarketDocument xmlns="urn:x">{"".join(series)}</Publication_MarketDocument>'
    )


def parquet():
    from arro3.core import Array, Table
    from arro3.io import write_parquet

    days = np.arange("2020-01-12", "2020-01-15", dtype="datetime64[D]").astype("datetime64[ms]")
    columns = {"time": days, "Lake [m3/s]": np.array([1.1, 2, 3], "float32")}
    table = Table.from_pydict({name: Array.from_numpy(v) for name, v in columns.items()})
    write_parquet(table, file := io.BytesIO())
    return file.getvalue()


def netcdf(folder, form):
    """Two stations, with times at the ends of days whose bounds are given."""
    import netCDF4

    with netCDF4.Dataset(folder / "flows.nc", "w", format=form) as file:
        for name, size in (("time", 3), ("station", 2), ("letters", 5), ("two", 2)):
            file.createDimension(name, size)
        time = file.createVariable("time", "f8", ("time",))
        time.units, time.bounds, time[:] = "hours since 2020-01-12", "time_bnds", [24, 48, 72]
        file.createVariable("time_bnds", "f8", ("time", "two"))[:] = [[0, 24], [24, 48], [48, 72]]
        names = file.createVariable("name", "S1", ("station", "letters"))
        names[:] = np.array([[*"North"], [*"South"]], "S1")
        flow = file.createVariable("discharge", "f4", ("time", "station"), fill_value=-1)
        flow.units, flow[:] = "m3 s-1", [[1, 4.1], [2, -1], [3, 6]]
    return (folder / "flows.nc").read_bytes()


def assert_series(series, start, step, values, unit=None):
    """Regular times from `start`, which has an offset if the file tells its zone."""
    times = pd.date_range(start, periods=len(values), freq=step)
    assert list(series.times) == list(times)
    np.testing.assert_allclose(series.values, np.array(values, dtype=float))
    assert series.unit == unit
