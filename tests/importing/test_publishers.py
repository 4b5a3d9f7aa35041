"""Publishers' formats: the sample files, and look-alikes with made-up values."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from importing.samples import LAYOUTS, MONTHS, assert_series, lines, only, read
from support import OUTSIDE, needs_outside

from hydroapp.files.reading.reader import read_file

SAMPLES = {
    "grdc-daily.txt": ("m3/s", "1987-01-01", "1988-12-30"),
    "entsoe-hourly-spring.csv": ("EUR/MWh", "2023-03-24T00:00+01", "2023-03-28T23:00+02"),
    "entsoe-hourly-autumn.csv": ("EUR/MWh", "2023-10-27T00:00+02", "2023-10-31T23:00+01"),
    "entsoe-quarter-hours.csv": ("EUR/MWh", "2026-10-24T00:00+02", "2026-10-26T23:45+01"),
    "nordpool-elspot.csv": ("EUR/MWh", "2019-03-29T00:00+01", "2019-04-02T23:00+02"),
    "nordpool-html.xls": ("EUR/MWh", "2019-10-25T00:00+02", "2019-10-29T23:00+01"),
}
OUTSIDE_FILES = {
    "usgs-buffalo.txt": ("ft3/s", "1938-10-01", "2018-09-10"),
    "usgs-two-gauges.rdb": ("ft3/s", "2000-01-01", "2010-12-31"),
    "nve-bulken.csv": ("m3/s", "1892-01-01", "2020-12-31"),
    "hydat-02GG013.csv": ("m3/s", "2006-04-01", "2017-12-31"),
    "year-by-month.csv": (None, "1931-01-01", "2013-12-01"),
    "nz-weekly.csv": ("m3/s", "1970-01-01", "2019-12-24"),
    "psr-hinflw.dat": ("m3/s", "1956-01-01", "1995-12-01"),
    "ensemble.csv": (None, "1997-01-11", "2017-01-06"),
    "energinet-se3.csv": ("EUR/MWh", "2015-12-31T23:00Z", "2023-12-31T22:00Z"),
    "smard-2024.csv": ("EUR/MWh", "2024-01-01T00:00+01", "2024-12-31T23:00+01"),
    "omie-marginalpdbc_20251026.1": ("EUR/MWh", "2025-10-26T00:00+02", "2025-10-26T23:45+01"),
    "newave-vazoes.dat": ("m3/s", "1931-01-01", "2018-08-01"),
}


def assert_as_expected(path, unit, first, last):
    expected = json.loads((path.parent / "expected.json").read_text())[path.name]
    mean = pytest.approx(expected["mean"], abs=1e-4)
    series = next(one for one in read_file(path).series if one.summary()["mean"] == mean)
    assert (series.summary()["count"], series.unit) == (expected["count"], unit)
    assert list(series.times[[0, -1]]) == [pd.Timestamp(first), pd.Timestamp(last)]
    assert series.times.is_unique
    if series.times.tz:
        assert len(set(np.diff(series.times.asi8))) == 1


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_files(name):
    assert_as_expected(LAYOUTS / name, *SAMPLES[name])


@needs_outside
@pytest.mark.parametrize("name", OUTSIDE_FILES)
def test_outside_files(name):
    assert_as_expected(OUTSIDE / "files" / name, *OUTSIDE_FILES[name])


def test_usgs_daily():
    rows = [("USGS", "0123", f"2020-01-0{d}", v, "A:e") for d, v in ((1, "1.250"), (2, "Ice"))]
    header = "agency_cd site_no datetime 77_00060_00003 77_00060_00003_cd"
    text = lines('# a 6" pipe', header.split(), ("5s", "15s", "20d", "14n", "10s"), *rows, sep="\t")
    assert_series(read(text)["0123"], "2020-01-01", "D", [1.25, None], "ft3/s")


def test_usgs_instantaneous_through_a_clock_change():
    clocks = [("00:30", "EDT"), ("01:00", "EDT"), ("01:30", "EDT"), ("01:00", "EST")]
    rows = [
        ("USGS", "0123", f"2020-11-01 {t}", z, n, "P", 2.5, "P") for n, (t, z) in enumerate(clocks)
    ]
    header = "agency_cd site_no datetime tz_cd 7_00060 7_00060_cd 8_00065 8_00065_cd"
    found = read(lines(header.split(), *rows, sep="\t"))
    assert_series(found["0123 discharge"], "2020-11-01T04:30Z", "30min", range(4), "ft3/s")
    assert found["0123 gauge height"].unit == "ft"


@pytest.mark.parametrize(
    ("dates", "step"), [(("1951-01-01", "1951-01-02"), "D"), (("1951-01-00", "1951-02-00"), "MS")]
)
def test_grdc_older_and_monthly(dates, step):
    top = "# Title: GRDC STATION DATA FILE\n# Station:  MADE UP\n# Unit of measure: m³/s\n# DATA"
    rows = [
        (d, "--:--", "  2.030", c, " -999")
        for d, c in zip(dates, ("-999.000", "4.500"), strict=True)
    ]
    found = read(lines(top, "YYYY-MM-DD;hh:mm; Original; Calculated; Flag", *rows).encode("cp1252"))
    assert_series(found["MADE UP"], "1951-01-01", step, [2.03, 2.03], "m3/s")
    assert_series(found["MADE UP calculated"], "1951-01-01", step, [None, 4.5], "m3/s")


def test_nve_hourly_with_tables_after_it():
    rows = [(f"2020-01-01 0{h}:00:00Z", f"{h},125", 0, 1) for h in range(3)]
    header = "Tidspunkt;Vannføring (m³/s);Korrigert;Kontrollert"
    text = lines("#Made up, 1.2.0", header, *rows, "", "#Persentiler", "Dag;Måned;0", "01;01;1,7")
    assert_series(only(text), "2020-01-01T00:00Z", "h", [0.125, 1.125, 2.125], "m3/s")


def test_hydat_by_day_of_the_year_and_by_month():
    rows = [("01AA001", p, 2001, d, f"{d}.5", "B") for p in (1, 2) for d in (1, 2)]
    found = read(lines(" ID,PARAM,YEAR,DD,Value,SYM", *rows, sep=","))
    assert_series(found["01AA001 discharge"], "2001-01-01", "D", [1.5, 2.5], "m3/s")
    header = ("ID", "PARAM", "YEAR", *(name for month in MONTHS for name in (month, "SYM")), "Mean")
    row = ("01AA001", 1, 2001, *(cell for n in range(12) for cell in (n, "")), 5.5)
    assert_series(only(lines(header, row, sep=",")), "2001-01-01", "MS", range(12), "m3/s")


@pytest.mark.parametrize("stations", [320, 600])
def test_newave(stations):
    flows = np.zeros((96, stations), "<i4")
    flows[:90, 5] = flows[:90, 300] = np.arange(1, 91)
    found = read(flows.tobytes())
    assert list(found) == ["6", "301"]
    assert_series(found["6"], "1931-01-01", "MS", range(1, 91), "m3/s")


def test_psr_weekly():
    rows = [f"{w:2}/1956 {w:5}. {1.125:6}" for w in range(1, 53)]
    found = read(lines(" 1/1956    101    102", *rows))
    assert_series(found["101"], "1956-01-01", "7D", range(1, 53), "m3/s")
    assert found["102"].values[0] == 1.125


def day(date, step):
    """The start and end of each of a Central European day's intervals."""
    first = pd.Timestamp(date, tz="Europe/Oslo")
    edges = pd.date_range(first, first + pd.DateOffset(days=1), freq=step)
    return list(pairwise(edges))


def english(t):
    return (
        f"{MONTHS[t.month - 1]} {t.day}, {t.year} {t.hour % 12 or 12}:{t:%M} {'AP'[t.hour > 11]}M"
    )


PRICES = {
    "entsoe old": (
        '"MTU (CET/CEST)","Day-ahead Price [Currency/MWh]","Currency","BZN|NO2"',
        lambda a, b, v: f'"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M}","{v}","EUR"',
    ),
    "entsoe new": (
        "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)",
        lambda a, b, v: f"{a:%d/%m/%Y %T} - {b:%d/%m/%Y %T},BZN|NO2,Without Sequence,{v},",
    ),
    "entsoe in utc": (
        "MTU (UTC),Area,Day-ahead Price (EUR/MWh)",
        lambda a, b, v: f"{a.tz_convert(None):%d/%m/%Y %T} - {b:%d/%m/%Y %T},BZN|NO2,{v}",
    ),
    "nord pool": (
        "Delivery Start (CET);Delivery End (CET);NO2 Price (EUR)",
        lambda a, b, v: f"{a:%d.%m.%Y %T};{b:%d.%m.%Y %T};{v}",
    ),
    "smard german": (
        "Datum von;Datum bis;Norwegen 2 [€/MWh] Originalauflösungen",
        lambda a, b, v: f"{a:%d.%m.%Y %H:%M};{b:%d.%m.%Y %H:%M};" + f"{v}".replace(".", ","),
    ),
    "smard older": (
        "Datum;Anfang;Ende;Norwegen 2 [€/MWh] Originalauflösungen",
        lambda a, b, v: f"{a:%d.%m.%Y;%H:%M};{b:%H:%M};{v}",
    ),
    "smard english": (
        "Start date;End date;Norway 2 [€/MWh] Original resolutions",
        lambda a, b, v: f"{english(a)};{english(b)};{v}",
    ),
    "energinet local": (
        "TimeDK;PriceArea;DayAheadPriceEUR",
        lambda a, b, v: f"{a:%FT%T};NO2;{v}",
    ),
    "offsets": ("time,NO2 (EUR/MWh)", lambda a, b, v: f"{a.isoformat()},{v}"),
}
CLOCK_CHANGES = [("2025-03-30", "h"), ("2025-10-26", "h"), ("2025-10-26", "15min")]


@pytest.mark.parametrize(("date", "step"), [*CLOCK_CHANGES, ("2025-02-01", "h")])
@pytest.mark.parametrize("publisher", PRICES)
def test_prices_through_a_clock_change(publisher, date, step):
    header, row = PRICES[publisher]
    intervals = day(date, step)
    values = [n - 5.5 for n in range(len(intervals))]
    text = lines(header, *(row(*times, v) for times, v in zip(intervals, values, strict=True)))
    assert_series(only(text), intervals[0][0], step, values, "EUR/MWh")


def test_energinet_with_several_areas_newest_first():
    starts = [start for start, _ in day("2025-10-26", "h")]
    rows = [
        (f"{t.tz_convert(None):%F %R}", f"{t:%F %R}", area, f"{7 * n},5", n + extra)
        for n, t in enumerate(starts)
        for extra, area in enumerate(("DK1", "NO2"))
    ]
    found = read(lines("HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR", *reversed(rows)))
    assert len(found) == 4
    assert_series(found["NO2 SpotPriceEUR"], starts[0], "h", range(1, 26), "EUR/MWh")


@pytest.mark.parametrize(("date", "step"), [*CLOCK_CHANGES, ("2026-03-29", "15min")])
def test_omie(date, step):
    start, count = day(date, step)[0][0], len(day(date, step))
    periods = range(1, count + 1)
    prices = lines("MARGINALPDBC;", *(f"{start:%Y;%m;%d};{n};0;{n};" for n in periods), "*")
    title = f"OMIE - Mercado de electricidad;Fecha Emisión :01/01/2025 - 13:10;;{start:%d/%m/%Y};"
    name = "Precio marginal en el sistema español"
    across = lines(title, "", ("", *periods), (f"{name} (EUR/MWh)", *periods))
    down = lines(
        title, f"Fecha;Periodo;{name} (EUR/MWh)", *((f"{start:%d/%m/%Y}", n, n) for n in periods)
    )
    for series in (read(prices)["Spain"], read(across)[name], read(down)[name]):
        assert_series(series, start, step, periods, "EUR/MWh")


def test_a_last_day_cut_short_keeps_its_quarter_hours():
    rows = [(f"2025-11-{13 + n // 96}", n % 96 + 1, n) for n in range(106)]
    assert_series(only(lines("Date;Period;P", *rows)), "2025-11-13", "15min", range(106))
