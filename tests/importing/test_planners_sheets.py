"""Sheets as planners and agencies arrange them. All values are made up."""

from datetime import datetime

import pandas as pd
import pytest
from importing.samples import lines, only, read, reading, workbook
from support import example

import hydroapp
from hydroapp.files.reading.units import split_unit

HOURS = [f"{hour:02}:00" for hour in range(24)]


def spans(found):
    return {name: (str(s.times[0].date()), s.values.tolist()) for name, s in found.items()}


@pytest.mark.parametrize("gap", [[], [""]])
@pytest.mark.parametrize("longer", [0, 1])
def test_tables_side_by_side_keep_their_own_dates(gap, longer):
    tables = [
        [
            [f"{year}-01-{day}", day] if day < 15 or n == longer else ["", ""]
            for day in range(13, 17)
        ]
        for n, year in enumerate((2023, 2021))
    ]
    rows = [a + gap + b for a, b in zip(*tables, strict=True)]
    found = read(lines("Flows in m3/s", ["Date", "Upper", *gap, "Date", "Lower"], *rows))
    values = [[13, 14, 15, 16][: 2 + 2 * (n == longer)] for n in (0, 1)]
    assert spans(found) == {"Upper": ("2023-01-13", values[0]), "Lower": ("2021-01-13", values[1])}
    assert {one.unit for one in found.values()} == {"m3/s"}


def test_a_date_of_revision_starts_no_table():
    rows = [[f"2023-01-{day}", 1.5, f"2024-02-{day}", 2.5] for day in (13, 14, 15)]
    found = read(lines(["Date", "Upper", "Date updated", "Lower"], *rows))
    assert found["Lower"].times[0] == pd.Timestamp("2023-01-13")


def test_a_date_on_its_first_hour_holds_for_the_day():
    rows = [[f"2023-07-{d}" * (h == "00:00"), h, 1.5] for d in (14, 15) for h in HOURS]
    series = only(lines(["Date", "Time", "Load"], *rows))
    assert series.times.equals(pd.date_range("2023-07-14", periods=48, freq="h"))


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("Date;Time", [f"2023-07-{d};{h}" for d in (14, 15) for h in [*HOURS[1:], "00:00"]]),
        ("Date", [f"2023-07-{d} {h}" for d in (14, 15) for h in [*HOURS[1:], "00:00"]]),
        ("Date (HE)", [f"07/{d}/2023 {h:02}" for d in (14, 15) for h in range(1, 25)]),
    ],
)
def test_hours_that_are_stamped_by_their_ends(header, stamps):
    series = only(lines(f"{header};Load", *([t, n + 0.5] for n, t in enumerate(stamps))))
    assert series.times.equals(pd.date_range("2023-07-14", periods=48, freq="h"))
    assert series.values.tolist() == [n + 0.5 for n in range(48)]


def test_dates_that_a_spreadsheet_half_swapped():
    days = pd.date_range("2023-01-01", "2023-03-31")
    cells = [datetime(2023, d.day, d.month) if d.day < 13 else f"{d:%d/%m/%Y}" for d in days]
    found = reading(workbook(Flows=[("Date", "Lake"), *((cell, 1.5) for cell in cells)]))
    assert found.series[0].times.equals(days) and "swapped" in found.notes[0]


@pytest.mark.parametrize(
    ("title", "heading", "utc_hour"),
    [
        ("", "Date (PST)", 8),
        ("", "Time (Europe/Oslo)", 22),
        ("", "Time NZST", 12),
        ("Time zone: America/Sao_Paulo", "Time", 3),
        ("# utc_offset_seconds: 3600", "Time", 23),
    ],
)
def test_a_stated_zone_is_used(title, heading, utc_hour):
    series = only(lines(title, [heading, "Lake"], *([f"2023-07-14 {h}", 1.5] for h in HOURS)))
    assert series.instants("UTC")[0].hour == utc_hour


def test_a_zone_with_a_shared_name_is_noted():
    found = reading(lines(["Time (CST)", "Lake"], *([f"2023-07-14 {h}", 1.5] for h in HOURS)))
    assert found.series[0].times.tz is None and "CST" in found.notes[0]


def test_a_unit_that_changes_is_converted_or_kept_apart():
    rows = [["2023-01-13", 2, "m3/s"], ["2023-01-14", 3000, "l/s"], ["2023-01-15", 4, "MW"]]
    found = read(lines(["Date", "Lake", "Unit"], *rows)).values()
    assert [(s.unit, s.values.tolist()) for s in found] == [
        ("m3/s", pytest.approx([2, 3])),
        ("MW", [4]),
    ]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("EUR_per_kWh", "EUR/kWh"),
        ("spot_nok_mwh", "NOK/MWh"),
        ("DollarsPerMegawattHour", "$/MWh"),
        ("cost_per_mwh", None),
        ("Demand, thousand MWh", "GWh"),
        ("Inflow, billions of m3", None),
        ("ML forecast", None),
    ],
)
def test_no_part_of_a_unit_is_taken_for_the_whole(heading, unit):
    assert split_unit(heading)[1] == unit


@pytest.mark.parametrize(
    ("title", "heading", "footer", "hm3_a_day"),
    [
        ("Inflow in thousands of m3", "Lake", "", 0.001),
        ("", "Lake (ML)", "", 0.001),
        ("", "Lake (m3/day)", "", 1e-6),
        ("", "Lake (kcfs)", "", 2.446576),
        ("", "Lake [acre-ft]", "", 0.00123348),
        ("", "Lake", "All values in l/s", 86.4e-6),
    ],
)
def test_other_units_are_converted(tmp_path, title, heading, footer, hm3_a_day):
    rows = [[f"2023-01-{day}", "1*" if day == 14 else 1] for day in (13, 14, 15)]
    (path := tmp_path / "flows.csv").write_text(lines(title, ["Date", heading], *rows, footer))
    project = example("three-stages")
    plant = project.table("hydro")["name"][0]
    project, _ = hydroapp.import_series(project, path, maps=[f"Lake={plant}"], into="inflow_record")
    column = project.table("inflow_record").iloc[:, 1]
    factor = {"m3": 1e-6, "m3/s": 0.0864, "l/s": 86.4e-6, "ft3/s": 0.002446576}
    unit = column.name.split("[")[1][:-1]
    assert (column * factor[unit]).tolist() == pytest.approx([hm3_a_day] * 3, rel=1e-5)
