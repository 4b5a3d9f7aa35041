"""Layouts are known by their shape. All values are made up."""

from datetime import datetime, time, timedelta

import pandas as pd
import pytest
from importing.samples import MONTHS, assert_series, lines, only, read, reading, workbook

from hydroapp.base.problems import InputError
from hydroapp.files.reading.hints import Ambiguous

DAYS = pd.date_range("2020-01-12", periods=3)
ROWS = "2020-01-12;1.5\n2020-01-13;2\n2020-01-14;3\n"
HEAD = "Date;Lake [m3/s]\n"
DAILY = {
    "clean": HEAD + ROWS,
    "title and details": "Inflows\n\nExported;2024-05-01 10:00\nBy;someone\n\n" + HEAD + ROWS,
    "dates in the title": "Start;2020-01-12\n2020-01-12;to;2020-01-14\n" + HEAD + ROWS,
    "unit in the title": "Daily flow in m³/s at a 50 MW plant\nDate;Lake\n" + ROWS,
    "unit row": "Date;Lake\n-;m3/s\n" + ROWS,
    "unit row in brackets": "Date;Lake\n(date);(m3/s)\n" + ROWS,
    "header as a comment": "# made up\n#Date;Lake (m3/s)\n" + ROWS,
    "totals and footer": HEAD + ROWS + "Total;6.5\nMean;2.2\n\nSource: made up, 2020\n",
    "dated footer": HEAD + ROWS + "2024-05-01 exported by someone\n",
    "repeated header": HEAD + ROWS.replace("\n", "\n\n" + HEAD, 1),
    "newest first": HEAD + "".join(reversed(ROWS.splitlines(True))),
    "sep line": "sep=;\n" + HEAD + ROWS,
    "bars": (HEAD + ROWS).replace(";", "|").replace(".", ","),
    "tabs": (HEAD + ROWS).replace(";", "\t"),
    "spaces": (HEAD + ROWS).replace(";", " "),
    "spaces and commas": (HEAD + ROWS).replace(";", "  ").replace(".", ",").replace(" 2", " 2,0"),
    "row numbers": ",Date,Lake_m3s\n0,2020-01-12,1.5\n1,2020-01-13,2\n2,2020-01-14,3\n",
    "identifiers": "id,Date,Lake m3/s\n7,2020-01-12,1.5\n8,2020-01-13,2\n9,2020-01-14,3\n",
    "time last": "Lake [m3/s];Date\n1,5;12.01.2020\n2;13.01.2020\n3;14.01.2020\n",
    "parts": "Año;Mes;Día;Lake (m3/s)\n2020;ene;12;1,5\n2020;ene;13;2\n2020;ene;14;3\n",
    "day of the year": "Year,Day,Lake (m3/s)\n2020,12,1.5\n2020,13,2\n2020,14,3\n",
    "day numbers": HEAD + "43842;1.5\n43843;2\n43844;3\n",
    "dates across": "Plant;2020-01-12;2020-01-13;2020-01-14\nLake (m3/s);1.5;2;3\n",
    "counted periods": "Period;Date;Lake [m3/s]\n1;2020-01-12;1.5\n2;2020-01-13;2\n3;2020-01-14;3",
    "date of issue": "Issued;" + HEAD + "".join(f"2020-01-11;{r}" for r in ROWS.splitlines(True)),
    "flags": "Date;Lake [m3/s];Quality\n" + ROWS.replace("\n", ";3\n"),
    "html": "<html><h1>Flow</h1><table><tr><th>Date<th>Lake (m&sup3;/s)"
    + "".join(
        f"<tr><td><p>{d:%d/%m/%Y}</p><td>{v}" for d, v in zip(DAYS, (1.5, 2, 3), strict=True)
    ),
    "xml spreadsheet": "<Workbook><Table><Row><Cell>Date</Cell><Cell>Lake [m3/s]</Cell></Row>"
    + "<Row><Cell>"
    + ROWS.replace(";", "</Cell><Cell>").replace("\n", "</Cell></Row><Row><Cell>"),
}


@pytest.mark.parametrize("form", DAILY)
def test_an_ordinary_file_reads_as_a_clean_one(form):
    series = only(DAILY[form])
    assert series.name == "Lake"
    assert_series(series, "2020-01-12", "D", [1.5, 2, 3], "m3/s")


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"])
def test_encodings(encoding, ending):
    text = ("Dato;Tromsø\xa0Vannføring (m³/s)\n" + ROWS).replace("\n", ending)
    assert only(text.encode(encoding)).name == "Tromsø Vannføring"


def test_mixed_encodings_and_decomposed_accents():
    data = "Día;Ri\u0301o;".encode() + "Cajón\n".encode("cp1252") + b"2020-01-12;1;2"
    assert list(read(data)) == ["Río", "Cajón"]


@pytest.mark.parametrize(
    "marker", ["", "-", "NA", "#N/A", "NaN", "s/d", "Ice", "***", "-999", "-9999.0", "-99", "n/e"]
)
def test_missing_values(marker):
    series = only(HEAD + ROWS.replace(";2\n", f";{marker}\n"))
    assert_series(series, "2020-01-12", "D", [1.5, None, 3], "m3/s")


def test_a_price_may_be_minus_99():
    assert only("Date;NO [EUR/MWh]\n2020-01-12;-99\n").values[0] == -99


def test_names_that_look_like_labels_are_still_series():
    found = read("Date;Central;NO;Index;Lake\n2020-01-12;1;2.5;3.5;4\n2020-01-13;5;6;7;8\n")
    assert list(found) == ["Central", "NO", "Index", "Lake"]


def test_columns_of_totals_are_left_out_with_a_note():
    result = reading("Date;A;B;Total;Media\n2020-01-12;1;3;4;2\n")
    assert [one.name for one in result.series] == ["A", "B"]
    assert "Total, Media" in result.notes[0]


def test_blanks_in_aligned_columns_shift_nothing():
    found = read(
        "Date        Río Lindo   Lake\n2020-01-12        1.5    7.5\n2020-01-13               8.5\n"
    )
    assert_series(found["Río Lindo"], "2020-01-12", "D", [1.5, None])
    assert_series(found["Lake"], "2020-01-12", "D", [7.5, 8.5])


def test_merged_headers():
    found = read(";Upper;;Lower\nDate;Q (m3/s);H (m);Q (m3/s);H (m)\n2020-01-12;1;2;3;4\n")
    assert [(name, one.unit) for name, one in found.items()][2] == ("Lower Q", "m3/s")
    found = read(";Upper;Lower\nDate;Q (l/s);Q (l/s)\n2020-01-12;1;2\n")
    assert {name: one.unit for name, one in found.items()} == {"Upper": "l/s", "Lower": "l/s"}


@pytest.mark.parametrize("label", ["Station", "Estación", "Posto", "Stasjon", "Pegel", "Where"])
@pytest.mark.parametrize("names", [("Upper", "Lower"), ("101", "102")])
def test_long(label, names):
    rows = [(f"{d:%F}", n, 10 * i + d.day) for d in DAYS for i, n in enumerate(names)]
    found = read(lines(("Date", label, "Flow (l/s)"), *rows))
    assert tuple(found) == names
    assert_series(found[names[1]], "2020-01-12", "D", [22, 23, 24], "l/s")


def test_long_with_two_unlabelled_keys_and_a_column_of_units():
    kinds = (("flow", "m3/s"), ("level", "m"), ("volume", "hm3"))
    rows = [(f"{d:%F}", p, k, d.day, u) for d in DAYS for p in "ABC" for k, u in kinds]
    found = read(lines("Date;Where;What;Value;Unit", *rows))
    assert len(found) == 9
    assert_series(found["B volume"], "2020-01-12", "D", [12, 13, 14], "hm3")


def test_one_key_in_two_spellings():
    assert (
        only("Date;Plant;Q\n2020-01-12;LAKE;1\n2020-01-13;Lake;2\n2020-01-14;Lake;3").name == "Lake"
    )


LANGUAGES = (
    "Year " + " ".join(MONTHS) + " Annual Mean",
    "AÑO ENE FEB MAR ABR MAY JUN JUL AGO SET OCT NOV DIC TOTAL PROMEDIO",
    "Ano jan. fev. março abr. maio jun. jul. ago. set. out. nov. dez. Soma Média",
    "År januar februar mars april mai juni juli august sep okt nov desember Sum Snitt",
    "Jahr Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez Summe Mittel",
    "Year J F M A M J J A S O N D Total Mean",
    "Year M1 M2 M3 M4 M5 M6 M7 M8 M9 M10 M11 M12 Total Mean",
    "Year 1 2 3 4 5 6 7 8 9 10 11 12 Total Mean",
)


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("header", LANGUAGES)
def test_year_by_month(header, turned):
    *labels, mean = header.split()
    rows = [labels, (1990, *range(1, 13), 78), (1991, *range(13, 25), 222), (mean, *range(7, 20))]
    series = only(lines("Caudal (m3/s)", "", *(zip(*rows, strict=True) if turned else rows)))
    assert_series(series, "1990-01-01", "MS", range(1, 25), "m3/s")


def test_a_mean_named_after_its_years_is_no_year():
    series = only(lines(("Year", *MONTHS), (1990, *range(12)), ("1961-1990", *range(12))))
    assert len(series.values) == 12


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("week", ["{}", "W{:02}", "Uke {}", "Semana {}"])
def test_year_by_week(week, turned):
    rows = [("", *map(week.format, range(1, 53)), "Sum")]
    rows += [(2001 + y, *range(52 * y, 52 * y + 52), 9) for y in range(2)]
    series = only(lines(*(zip(*rows, strict=True) if turned else rows)))
    assert list(series.values) == list(range(104))
    assert list(series.times[[0, 51, 52]].strftime("%F")) == [
        "2001-01-01",
        "2001-12-24",
        "2002-01-01",
    ]


def test_iso_weeks_and_part_of_a_year():
    rows = [(w, w if w < 53 else "", 52 + w) for w in range(1, 54)]
    assert_series(only(lines("Uke;2019;2020", *rows)), "2018-12-31", "7D", range(1, 106))
    assert list(only("Week;2001;2002\n1;5;7\n2;6;8\n").values) == [5, 6, 7, 8]


def test_matrices_of_days():
    by_year = only(lines("Day;2001;2002", *((d, d, 365 + d) for d in range(1, 366))))
    assert_series(by_year, "2001-01-01", "D", range(1, 731))
    header = ("Year", "Month", *range(1, 32))
    by_month = only(lines(header, (2001, 2, *range(28), "-", "-", "-"), (2001, 3, *range(28, 59))))
    assert_series(by_month, "2001-02-01", "D", range(59))
    rows = [(2001, d + 1, d, 31 + d if d < 28 else "") for d in range(31)]
    assert_series(only(lines("Year;Day;Jan;Feb", *rows)), "2001-01-01", "D", range(59))


def test_matrices_one_below_another_take_their_titles():
    table = lines(("Year", *MONTHS), (1990, *range(12)), (1991, *range(12)))
    found = read(f"Upper (m3/s)\n{table}\nLower (m3/s)\n{table}")
    assert {name: len(one.values) for name, one in found.items()} == {"Upper": 24, "Lower": 24}


def test_water_years():
    header = ("Year", *MONTHS[9:], *MONTHS[:9])
    assert_series(only(lines(header, ("1990/91", *range(12)))), "1990-10-01", "MS", range(12))
    long = lines("Year;Month;Q", *((1991 + n // 12, (n + 9) % 12 + 1, n) for n in range(24)))
    assert_series(only(long, water_year="end"), "1990-10-01", "MS", range(24))


def test_day_by_hour():
    rows = [(f"2020-01-{13 + d}", *range(24 * d, 24 * d + 24)) for d in range(2)]
    for names in ([f"H{h}" for h in range(1, 25)], [f"{h:02}:00" for h in range(24)]):
        assert_series(only(lines(("Date", *names), *rows)), "2020-01-13", "h", range(48))


def test_times_that_end_their_intervals():
    rows = [("13.01.2020", f"{h + 1:02}:00", h) for h in range(24)]
    assert_series(only(lines("Date;Time;Q", *rows)), "2020-01-13", "h", range(24))


@pytest.mark.parametrize(
    ("top", "offset"),
    [("Time (UTC)", "Z"), ("Time [UTC+1]", "+01"), ("Time zone: UTC-03:00\nTime", "-03")],
)
def test_stated_zones(top, offset):
    series = only(f"{top};Q\n2020-07-13 01:00;1\n2020-07-13 02:00;2\n")
    assert_series(series, f"2020-07-13T01:00{offset}", "h", [1, 2])


def test_ensembles_with_probabilities():
    wide = read("Date;Dry;Wet\nProbability;25 %;75 %\n2020-01-12;1;2\n")
    assert [one.probability for one in wide.values()] == [25, 75]
    long = read("Member;Weight;Date;Lake\n1;0,125;2020-01-12;1\n2;0,875;2020-01-12;2\n")
    assert {t: one.probability for t, one in long.items()} == {"Lake / 1": 0.125, "Lake / 2": 0.875}


def test_weather_years_as_members():
    found = read("Date;1990;1991;1992\n2030-01-13;1;2;3\n2030-01-14;4;5;6\n")
    assert_series(found["1991"], "2030-01-13", "D", [2, 5])


def test_a_workbook_with_several_sheets():
    start = datetime(2020, 1, 13)
    flows = [(start + timedelta(hours=h, milliseconds=-3), h + 0.125) for h in range(30)]
    data = workbook(
        Notes=[("Made up",), ("Version", 2), ("Area", 12.5, 13, 14)],
        Flows=[("Lake inflow",), (), ("Time", "Lake (m3/s)"), *flows],
        Prices=[("Day", "Hour", "NO2 [EUR/MWh]"), *((start, time(h), h) for h in range(24))],
    )
    assert reading(data).sheets == ["Notes", "Flows", "Prices"]
    assert_series(only(data), start, "h", [h + 0.125 for h in range(30)], "m3/s")
    assert_series(only(data, sheet="Prices"), start, "h", range(24), "EUR/MWh")
    with pytest.raises(InputError, match="did you mean 'Prices'"):
        only(data, sheet="Price")


def test_a_sheet_with_a_margin():
    rows = [
        (),
        (None, "Flow in m3/s"),
        (None, "Week", 2001, 2002),
        (None, 1, 5, 7),
        (None, 2, 6, 8),
    ]
    series = only(workbook(Flows=rows))
    assert (list(series.values), series.unit) == ([5, 6, 7, 8], "m3/s")


def test_html_cells_that_span_rows():
    html = "<table><tr><td>Year<td>Month<td>Q<tr><td rowspan=2>1990<td>1<td>5<tr><td>2<td>6"
    assert_series(only(html), "1990-01-01", "MS", [5, 6])


@pytest.mark.parametrize("header", ["Q (100 m3)", "Q (m3 per week)", "Q (m3/s/km2)"])
def test_part_of_a_unit_is_no_unit(header):
    assert only(f"Date;{header}\n{ROWS}").unit is None


SUNDAY = "Date;Hour;P\n" + lines(*(("2021-03-28", h, h) for h in range(1, 24)))
QUESTIONS = {
    "dates": (HEAD + "01/02/2020;1\n02/02/2020;2\n03/02/2020;3\n", "mdy", "2020-01-02T00:00"),
    "decimal": (HEAD + "2020-01-12;1.500\n", "comma", "2020-01-12T00:00"),
    "timezone": (SUNDAY, "Europe/Oslo", "2021-03-28T00:00:00+01"),
    "water_year": ("Year;Nov;Dec;Jan\n1991;1;2;3\n", "start", "1991-11-01"),
    "layout": (lines(("Date", *range(1, 25)), ("2020-01-13", *range(24))), "matrix", "2020-01-13"),
    "encoding": (("Date;Волга\n" + ROWS).encode("cp1251"), "cp1251", "2020-01-12"),
}


@pytest.mark.parametrize("hint", QUESTIONS)
def test_true_ambiguity_is_asked_about(hint):
    content, answer, first = QUESTIONS[hint]
    with pytest.raises(Ambiguous) as raised:
        read(content)
    assert raised.value.hint == hint
    assert only(content, **{hint: answer}).summary()["first"].startswith(first)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEAD + ROWS.replace(";2\n", ";about 2\n"), "line 3, Lake: 'about 2' is not a number"),
        (HEAD + ROWS.replace("01-13", "02-30"), "line 3.*no date '2020-02-30'"),
        (HEAD + ROWS.replace("2020-01-13", ""), "line 3: has values but no date"),
        (HEAD + ROWS.replace("2020-01-13", "#REF!"), "line 3: has values but no date"),
        (HEAD + ROWS.replace("01-14", "01-1x"), "line 4: '2020-01-1x' is not a date"),
        (HEAD + ROWS.replace(";2\n", ';"2\n'), "line 3: a quotation mark"),
        ("Date,Lake\n2020-01-12,1,5\n", "line 2: has more cells"),
        (HEAD + "10-Jan;1\n11-Jan;2\n", "no column of dates"),
        ("", "no column of dates"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "not a readable workbook"),
    ],
)
def test_faults_are_named(content, message):
    with pytest.raises(InputError, match=message):
        read(content)
