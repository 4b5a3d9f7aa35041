"""Kinds of file that look like something else, and results that are doubted. Values are made up."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from importing.samples import MONTHS, assert_series, lines, only, read, reading
from support import cli, example

import hydroapp
from hydroapp.base.problems import InputError
from hydroapp.files.reading.blocks import NoDates
from hydroapp.files.reading.hints import Ambiguous

MISREAD = Path(__file__).parent / "misread"
EXPECTED = json.loads((MISREAD / "expected.json").read_text("utf-8"))
KNOWN = {
    "station-blocks.xlsx": (3, "PEDRA AZUL (3)", None),
    "declared-missing.dat": (1, "Unterwiesen", None),
    "gap-word.csv": (1, "Obersteg", "m3/s"),
    "header-extra-cell.csv": (3, "Talmühle Mittelwert", "m3/s"),
    "key-value-preamble.csv": (1, "Mill Beck at Exampleton", "m3/s"),
    "flag-columns.csv": (1, "DRY CREEK @ NOWHERE", "m3/s"),
    "headerless-long.csv": (4, "DOLNA discharge", "m3/s"),
    "date-and-hhmm.csv": (1, "RESERVOIR INFLOW", "ft3/s"),
    "date-space-hhmm.csv": (1, "XYZ", "ft3/s"),
    "month-rows-day-columns.txt": (1, "11110000", "cm"),
    "api-download.json": (1, "Prøvevatn", "m3/s"),
}
DAYS = [f"{day:%Y-%m-%d}" for day in pd.date_range("2020-01-12", periods=8)]
FLOWS = [4.5, 7.25, 3, 9.5, 6, 2.5, 8, 5]


def daily(values=FLOWS, head="Date;Lake [m3/s]"):
    return lines(head, *zip(DAYS, values, strict=True))


def question(content, **hints):
    with pytest.raises(Ambiguous) as raised:
        reading(content, **hints)
    return raised.value.flag


@pytest.mark.parametrize("name", EXPECTED)
def test_a_look_alike_is_read_with_no_options(name):
    series, want = (
        json.loads(cli("inspect", MISREAD / name, "--json").stdout)["series"],
        EXPECTED[name],
    )
    (found,) = (one for one in series if one["mean"] == pytest.approx(want["mean"], abs=1e-3))
    assert found["count"] == want["count"]
    assert (found["first"] or "").startswith(want["first"] or "")
    if name in KNOWN:
        assert (len(series), found["name"], found["unit"]) == KNOWN[name]


def blocks(first_cell):
    return [
        (first_cell(name, year), year, *(base + month for month in range(12)))
        for name, base in (("North", 10), ("South", 50))
        for year in (1990, 1991)
    ]


@pytest.mark.parametrize(
    "text",
    [
        lines(("Gauge", "Year", *MONTHS), *blocks(lambda name, year: name * (year == 1990))),
        lines(*blocks(lambda name, _: name), sep=" "),
        lines(*((*row, sum(row[2:]) / 12) for row in blocks(lambda name, _: name))),
        lines(
            ("Year", *MONTHS),
            *(
                line
                for n, *row in blocks(lambda n, y: n * (y == 1990))
                for line in (n, row)
                if line
            ),
        ),
        lines(
            "Station;Year;Month;Flow",
            *(
                (name * (not m), year if not m else "", MONTHS[m], value)
                for name, year, *values in blocks(lambda name, year: name * (year == 1990))
                for m, value in enumerate(values)
            ),
        ),
    ],
    ids=["first row", "no header", "with means", "own line", "merged cells"],
)
def test_stations_in_blocks(text):
    found = read(text)
    assert list(found) == ["North", "South"]
    assert_series(found["South"], "1990-01-01", "MS", [*range(50, 62)] * 2)


@pytest.mark.parametrize(
    "title",
    [
        "# Missing values are indicated by -777.000",
        "NODATA_value;-777",
        "Fehlwert: -777,0",
        "-777 = no data",
        "#SNAMELake|*|RINVAL-777.0|*|",
    ],
)
def test_a_declared_marker_is_missing(title):
    rows = daily([-777, *FLOWS[1:]], head="" if "|" in title else "Date;Lake")
    text = f"{title}\n" + (rows.replace(";", " ") if "|" in title else rows)
    assert_series(only(text), DAYS[0], "D", [np.nan, *FLOWS[1:]])


def test_a_count_of_missing_values_is_no_marker():
    assert_series(only("Missing values: 3\n" + daily()), DAYS[0], "D", FLOWS, "m3/s")


def test_zrxp_with_several_series():
    text = "".join(
        f"#SNAME{name}|*|CUNITm³/s|*|\n#TZMEZ|*|LAYOUT(timestamp,value,status)|*|\n"
        + "".join(f"202007010{hour}0000 {hour + base} 200\n" for hour in range(3))
        for name, base in (("Upper Bridge", 1), ("Mill", 5))
    )
    assert_series(read(text)["Mill"], "2020-06-30T23:00Z", "h", [5, 6, 7], "m3/s")
    assert list(read(text)) == ["Upper Bridge", "Mill"]


@pytest.mark.parametrize("marker", [-1, -777, -88.8, 9999, 99999.999, 32767, 1e20])
def test_a_repeated_impossible_value_is_asked_about(marker):
    text = daily([marker, 7.25, marker, 9.5, 6, marker, 8, 5])
    answer, never = question(text).removeprefix("--missing ").split("|")
    assert np.nanmean(only(text, missing=answer).values) == pytest.approx(7.15)
    assert only(text, missing=never).values[0] == marker


@pytest.mark.parametrize("cap", [-500, 4000, 9999])
def test_a_price_may_stay_at_its_limit(cap):
    prices = [cap, 7.25, cap, 9.5, 6, cap, 8, 5]
    assert_series(only(daily(prices, "Date;NO1 [EUR/MWh]")), DAYS[0], "D", prices, "EUR/MWh")


def test_a_word_for_a_gap():
    found = reading(daily(["kaputt"] * 3 + FLOWS[3:]))
    assert found.notes == ["'kaputt' is taken to mean a missing value."]
    assert_series(found.series[0], DAYS[0], "D", [np.nan] * 3 + FLOWS[3:], "m3/s")
    lone = daily(["kaputt", *FLOWS[1:]])
    assert question(lone) == "--missing kaputt"
    assert np.isnan(only(lone, missing="Kaputt").values).sum() == 1
    with pytest.raises(InputError, match=r"line 2, Lake: '1O\.5' is not a number"):
        read(daily(["1O.5"] * 3 + FLOWS[3:]))


@pytest.mark.parametrize("hours", [("07:00", "09:00"), ("00:00", "12:00"), ("23:59", "06:00")])
def test_daily_values_whose_hour_changes(hours):
    rows = ((f"{day} {hours[n > 3]}", FLOWS[n]) for n, day in enumerate(DAYS))
    assert_series(only(lines("Date;Lake", *rows)), DAYS[0], "D", FLOWS)


def test_local_midnights_in_utc_stay_instants():
    rows = ((f"{day}T23:00Z", FLOWS[n]) for n, day in enumerate(DAYS))
    assert_series(only(lines("Date;Lake", *rows)), f"{DAYS[0]}T23:00Z", "D", FLOWS)


def ends(heading, times):
    return lines(f"{heading};Price", *((f"{t:%Y-%m-%d %H:%M}", n) for n, t in enumerate(times)))


@pytest.mark.parametrize("step", ["5min", "30min", "h"])
def test_times_that_end_their_intervals(step):
    times = pd.date_range("2020-01-12", "2020-01-13", freq=step)[1:]
    assert question(ends("Time", times)) == "--stamps start|end"
    for series in (only(ends("Time", times), stamps="end"), only(ends("Interval ending", times))):
        assert_series(series, "2020-01-12", step, range(len(times)))
    for series in (only(ends("Time", times), stamps="start"), only(ends("Start", times))):
        assert_series(series, times[0], step, range(len(times)))


def test_ends_across_a_gap_and_a_change_of_step():
    halves = pd.date_range("2021-09-30 08:30", "2021-10-01", freq="30min").delete([5, 6, 7])
    fives = pd.date_range("2021-10-01 00:05", periods=40, freq="5min")
    series = only(ends("Period end", halves.append(fives)))
    starts = (halves - pd.Timedelta("30min")).append(fives - pd.Timedelta("5min"))
    assert list(series.times) == list(starts)


@pytest.mark.parametrize("day", ["2021-03-28", "2021-10-31"])
@pytest.mark.parametrize("by_old_time", [False, True])
def test_ends_across_a_change_of_the_clock(day, by_old_time):
    starts, hour = pd.date_range(day, periods=8, freq="h", tz="Europe/Oslo"), pd.Timedelta("1h")
    written = starts.tz_localize(None) + hour if by_old_time else (starts + hour).tz_localize(None)
    assert list(only(ends("Hour ending", written), timezone="Europe/Oslo").times) == list(starts)


def numbered(heading, count, days=DAYS[:2], spell=lambda n: n + 1):
    rows = (
        (day, spell(n), d * count + n + 0.5) for d, day in enumerate(days) for n in range(count)
    )
    return lines(f"Date;{heading};Price", *rows)


@pytest.mark.parametrize(
    ("heading", "count", "spell"),
    [
        ("Settlement Period", 48, lambda n: n + 1),
        ("TradingPeriod", 48, lambda n: n + 1),
        ("HE", 24, lambda n: n + 1),
        ("Ora", 24, lambda n: n),
        ("Quarter", 96, lambda n: n + 1),
        ("Interval", 288, lambda n: n + 1),
        ("Periodo", 96, lambda n: f"H{n // 4 + 1}Q{n % 4 + 1}"),
        ("Delivery Hour;Delivery Interval", 96, lambda n: f"{n // 4 + 1};{n % 4 + 1}"),
        ("Time", 48, lambda n: n // 2 * 100 + n % 2 * 30),
        ("Clock", 24, lambda n: f"{n + 1:02}00"),
    ],
)
def test_numbered_periods(heading, count, spell):
    series = only(numbered(heading, count, spell=spell))
    assert_series(series, DAYS[0], pd.Timedelta("1D") / count, np.arange(2 * count) + 0.5)


def test_a_long_day_of_half_hours_needs_its_zone():
    text = numbered("Trading_period", 50, ["2017-04-02"])
    assert question(text) == "--timezone TIMEZONE"
    series = only(text, timezone="Pacific/Auckland")
    assert_series(series, "2017-04-01T11:00Z", "30min", np.arange(50) + 0.5)


def test_a_count_under_an_unknown_heading_is_asked_about():
    text = numbered("Zq", 48)
    assert question(text) == "--repeats periods|series"
    assert_series(only(text, repeats="periods"), DAYS[0], "30min", np.arange(96) + 0.5)
    assert len(read(text, repeats="series")) == len(read(numbered("Station", 48))) == 48


def test_times_that_repeat_in_blocks_are_asked_about():
    text = daily() + daily([2 * flow for flow in FLOWS]).partition("\n")[2]
    assert question(text) == "--repeats series|periods|duplicates"
    assert_series(read(text, repeats="series")["Lake 2"], DAYS[0], "D", np.array(FLOWS) * 2, "m3/s")
    assert len(only(text, repeats="duplicates").values) == 16
    assert len(only(daily() + daily().partition("\n")[2]).values) == 16
    hours = lines("Date;Price", *((DAYS[n // 24], n + 0.5) for n in range(48)))
    assert_series(only(hours, repeats="periods"), DAYS[0], "h", np.arange(48) + 0.5)


def test_a_way_with_duplicates_answers_that_question_and_is_remembered(tmp_path):
    (path := tmp_path / "q.csv").write_text(daily() + daily([1] * 8).partition("\n")[2])
    project, _ = hydroapp.import_series(example("three-stages"), path, duplicates="last")
    project, _ = hydroapp.import_series(project, path)
    assert project.table("inflows")["Lake [m3/s]"].tolist() == [1] * 8


def test_hundreds_of_series_from_one_station_are_asked_about():
    rows = ((day, *(n + 0.5 for n in range(144))) for day in DAYS)
    table = lines(("Date", *(f"v{n}" for n in range(144))), *rows)
    assert question("Station: Lake\n" + table) == "--layout wide|long"
    assert len(read("Station: Lake\n" + table, layout="wide")) == len(read(table)) == 144
    assert question(numbered("Zq", 144)) == "--layout wide|long"


@pytest.mark.parametrize("front", ["Month", "Year;Month"])
@pytest.mark.parametrize("filler", ["", -9999])
def test_a_row_a_month_and_a_column_a_day(front, filler):
    days = pd.date_range("2020-01-01", "2020-03-31")
    rows = [
        (f"01/{m:02}/2020" if front == "Month" else f"2020;{m}", 7.5, *(
            [*days[days.month == m].day_of_year, filler, filler][:31]), *[1] * 31)
        for m in (1, 2, 3)
    ]  # fmt: skip
    names = [f"Q{day:02}{tail}" for tail in ("", "Flag") for day in range(1, 32)]
    assert_series(only(lines((front, "Peak", *names), *rows)), days[0], "D", days.day_of_year)


def test_thirty_one_members_by_month_are_no_days():
    rows = ((f"2020-0{m}-01", *range(1, 32)) for m in (1, 2, 3))
    assert len(read(lines(("Date", *(f"M{n}" for n in range(1, 32))), *rows))) == 31


def test_no_header_and_the_date_far_to_the_right():
    rows = ((code, name, "River", 2020, 1, 12 + n, flow * code)
            for code, name in ((1, "North"), (2, "South")) for n, flow in enumerate(FLOWS))  # fmt: skip
    assert_series(read(lines(*rows))["South"], DAYS[0], "D", np.array(FLOWS) * 2)


def test_a_polish_year_starts_in_november():
    text = lines(
        *((1, "A", "B", 2020, number, day, 9999, flow, 99.9, month)
          for number, day, flow, month in (("02", 31, 1.5, 12), ("03", "01", "99999.999", 1), ("03", "02", 2, 1))),
        sep=",",
    )  # fmt: skip
    assert_series(only(text), "2019-12-31", "D", [1.5, np.nan, 2], "m3/s")


@pytest.mark.parametrize(
    "dates", [(1961, 1987, 2003), ("2020-05-01", "", "2021-07-09"), ["13/05/2020"] * 3]
)
def test_a_register_with_a_date_is_a_list(dates):
    rows = zip(("Alfa", "Beta", "Gama"), (50, 70, 20), (1.5, 2, 3), dates, strict=True)
    with pytest.raises(NoDates):
        read(lines("Plant;Capacity [MW];Cost;Date", *rows))


def test_one_day_of_many_plants_is_series():
    assert list(read(lines("Plant;Date;Flow", *((n, DAYS[0], 1.5) for n in "ABC")))) == [*"ABC"]


def test_a_register_names_plants_by_code(tmp_path):
    (path := tmp_path / "r.csv").write_text(
        lines(
            "CodUsina;Usina;Jusante;Vol.Máx.(hm3);Vol.min.(hm3);Inicial (hm3);Produtibilidade (kWh/m3);Qmax (m3/s)",
            "1;ALFA;2 - BETA;9;1;5;1;10",
            "2;BETA;0 - NÃO HÁ;8;2;5;1;10",
        ),
        "cp1252",
    )
    hydro = hydroapp.import_list(hydroapp.Project(), path, "hydro")[0].table("hydro")
    assert hydro[["name", "turbine_to", "max_storage [hm3]"]].to_numpy().tolist() == [
        ["ALFA", "BETA", 9],
        ["BETA", "", 8],
    ]


@pytest.mark.parametrize(
    "resave",
    [
        lambda line: '"' + line.replace('"', '""') + '"',
        lambda line: '"' + line.replace('"', '""') + '";;',
        lambda line: '"' + line.replace('"', '""') + '"' if '"' in line else line,
        lambda line: line.replace('"', "") + ";;",
    ],
)
def test_lines_that_excel_took_for_one_cell(resave):
    text = daily(head='Date;"Lake [m3/s]"').replace(";", ",")
    assert_series(only("\n".join(map(resave, text.splitlines()))), DAYS[0], "D", FLOWS, "m3/s")


def omie(day, periods, unit="EUR/MWh", operator="OMIE"):
    title = (
        f"{operator} - Mercado de electricidad;Fecha Emisión :01/01/2009 - 18:20;;{day};Precio;;;"
    )
    values = (f"{n},125" for n in range(len(periods)))
    return lines(title, "", ("", *periods, ""), (f"Precio marginal ({unit})", *values, ""), ";;;")


@pytest.mark.parametrize(
    ("day", "periods", "first"),
    [
        ("02/01/2009", [22, 23, 24, *range(1, 25)], "2009-01-01T20:00Z"),
        ("02/01/2009", [*range(12, 25)], "2009-01-02T10:00Z"),
        ("30/03/2009", [21, 22, 23, *range(1, 25)], "2009-03-29T19:00Z"),
        ("26/10/2009", [23, 24, 25, *range(1, 25)], "2009-10-25T20:00Z"),
    ],
)
def test_omie_intraday_sessions(day, periods, first):
    assert_series(only(omie(day, periods)), first, "h", np.arange(len(periods)) + 0.125, "EUR/MWh")


def test_omie_quarters_down_the_rows():
    rows = (("26/10/2025", f"H{n // 4 + 1}Q{n % 4 + 1}", f"{n},5", "") for n in range(100))
    text = lines(
        "OMIE - Mercado de electricidad;Fecha Emisión :25/10/2025;;;",
        "",
        "Fecha;Periodo;Hidráulica (MW);",
        *rows,
    )
    assert_series(only(text), "2025-10-25T22:00Z", "15min", np.arange(100) + 0.5, "MW")


def test_omel_gives_cents_a_kilowatt_hour(tmp_path):
    (path := tmp_path / "p.txt").write_text(
        omie("02/01/2004", range(1, 25), "Cent/kWh", "OMEL"), "cp1252"
    )
    project, _ = hydroapp.import_series(hydroapp.Project(currency="EUR"), path)
    assert project.table("prices")["Precio marginal [EUR/kWh]"][2] == pytest.approx(0.02125)


def test_usgs_api():
    head = "x,y,id,time_series_id,monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure,approval_status,qualifier,last_modified"
    rows = (
        (-77.1, 38.9, f"{n:032x}{code}", f"ab{code}", "USGS-0999", code, "00003", day, flow, unit, "Approved", "", f"2025-03-1{n} 10:00:00.5+00:00")
        for code, unit in (("00060", "ft^3/s"), ("00065", "ft"))
        for n, (day, flow) in enumerate(zip(DAYS, FLOWS, strict=True))
    )  # fmt: skip
    found = read(lines(head, *rows, sep=","))
    assert list(found) == ["USGS-0999 discharge", "USGS-0999 gauge height"]
    assert_series(found["USGS-0999 discharge"], DAYS[0], "D", FLOWS, "ft3/s")


def test_grdc_advises_against_some_values():
    rows = (
        (day, "--:--", flow, flow, 99 if n in (2, 3) else -999)
        for n, (day, flow) in enumerate(zip(DAYS, FLOWS, strict=True))
    )
    note, *_ = reading(lines("# GRDC", "YYYY-MM-DD;hh:mm;Original;Calculated;Flag", *rows)).notes
    assert note.startswith("Warning: GRDC flags 2 values with 99, the first on line 5")


@pytest.mark.parametrize("heading", ["Price ($/MWHr)", "Price [$/MW-hr]", "Price $/MWhr"])
def test_spellings_of_the_megawatt_hour(heading):
    series = only(daily(head=f"Date;{heading}"))
    assert (series.name, series.unit) == ("Price", "$/MWh")


def test_a_series_named_after_its_station_is_still_known_by_its_heading():
    path = MISREAD / "flag-columns.csv"
    project, _ = hydroapp.import_series(example("three-stages"), path, maps=["Value=Lake*2"])
    again, _ = hydroapp.import_series(project, path)
    assert again.table("inflows")["Lake [m3/s]"].mean() == pytest.approx(2 * 5.2165)
