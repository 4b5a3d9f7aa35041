"""Archives, workbooks, JSON, XML, Parquet and NetCDF. Every value is made up."""

import gzip
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from importing.samples import (
    assert_series,
    entsoe,
    lines,
    netcdf,
    only,
    parquet,
    read,
    reading,
    workbook,
    zipped,
)

from hydroapp.base.problems import InputError
from hydroapp.files.reading.forms import scientific

DAYS, FLOWS = ["2020-01-12", "2020-01-13", "2020-01-14"], [1.125, 2, 3]
CSV = lines("Date,Lake [m3/s]", *zip(DAYS, FLOWS, strict=True), sep=",")
RECORDS = [{"date": day, "Lake": flow} for day, flow in zip(DAYS, FLOWS, strict=True)]
FRAME = pd.DataFrame({"Lake": FLOWS}, pd.to_datetime(DAYS))
MILLISECONDS = FRAME.index.as_unit("ms").asi8.tolist()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CSV.encode()),
        zipped({"data/flows.csv": CSV, "__MACOSX/._flows.csv": "\0", "data/": ""}),
        zipped({"inner.zip": zipped({"flows.csv.gz": gzip.compress(CSV.encode())})}),
        zipped({"README.txt": "2020-01-01 5", "map.pdf": "%PDF-1.4", "flows.csv": CSV}),
        (Path(__file__).parent / "forms" / "flows.xls").read_bytes(),
        (Path(__file__).parent / "forms" / "flows.ods").read_bytes(),
    ],
    ids=["gzip", "zip", "nested", "with others", "xls", "ods"],
)
def test_the_same_table_in_another_form(content):
    assert_series(read(content)["Lake"], DAYS[0], "D", FLOWS, "m3/s")


def day_file(day, value, heading="Value"):
    return lines(f"Date;{heading}", *((f"{day} 0{hour}:00", value + hour) for hour in range(3)))


def test_files_that_follow_on_are_joined_and_settle_each_others_dates():
    files = {f"p_202001{d}.csv": day_file(f"{d}/01/2020", d) for d in (13, 12)}
    series = only(zipped(files))
    assert series.values.tolist() == [12, 13, 14, 13, 14, 15]
    assert series.times[0] == pd.Timestamp("2020-01-12")


def test_files_for_the_same_times_are_named_after_them():
    files = {
        f"{name}-{year}.csv": day_file(f"{year}-01-12", base + year % 10)
        for name, base in (("north", 10), ("south", 20))
        for year in (2020, 2021)
    }
    found = read(zipped(files))
    assert list(found) == ["north", "south"]
    assert found["south"].values.tolist() == [20, 21, 22, 21, 22, 23]
    assert only(zipped(files), sheet="north-2021.csv").values.tolist() == [11, 12, 13]
    with pytest.raises(InputError, match=r"no file 'north-2022\.csv'; did you mean"):
        read(zipped(files), sheet="north-2022.csv")


def test_a_faulty_file_leaves_no_silent_hole():
    bad = CSV.replace("2020-01-13", "2020-13-45")
    with pytest.raises(InputError, match=r"q2021\.csv: line 3"):
        read(zipped({"q2020.csv": CSV, "q2021.csv": bad}))
    notes = reading(zipped({"q2020.csv": CSV, "other.csv": bad})).notes
    assert notes[1].startswith("Warning: other.csv is left out: line 3")


@pytest.mark.parametrize(("cell", "text"), [("#DIV/0!", "#DIV/0!"), ("=B2*2", "#UNSAVED!")])
def test_a_formula_that_failed_is_no_gap(cell, text):
    with pytest.raises(InputError, match=f"line 3, Lake: '{text}' is not a number"):
        read(workbook(Flows=[("Date", "Lake"), (DAYS[0], 1), (DAYS[1], cell), (DAYS[2], 2)]))


TREES = {
    "records": json.dumps(RECORDS),
    "wrapped": json.dumps({"total": 3, "links": [{"rel": "self"}] * 5, "result": {"rows": RECORDS}}),
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "columns": json.dumps({"latitude": 60.1, "daily": {"time": DAYS, "Lake": FLOWS}}),
    "features": json.dumps({"features": [{"geometry": {"coordinates": [1, 2]}, "properties": r} for r in RECORDS]}),
    "pairs": json.dumps({"name": "Lake", "series": list(zip(MILLISECONDS, FLOWS, strict=True))}),
    "rows": json.dumps([["Date", "Lake"], *zip(DAYS, FLOWS, strict=True)]),
    "by date": json.dumps({day: {"Lake": flow} for day, flow in zip(DAYS, FLOWS, strict=True)}),
    "pandas": json.dumps({"Lake": dict(zip(MILLISECONDS, FLOWS, strict=True))}),
    "pandas by row": FRAME.reset_index(names="time").to_json(date_format="iso"),
    "pandas split": FRAME.to_json(orient="split", date_format="iso"),
    "pandas table": FRAME.to_json(orient="table"),
    "elements": "<data>" + "".join(f"<row><date>{r['date']}</date><Lake>{r['Lake']}</Lake></row>" for r in RECORDS) + "</data>",
    "attributes": '<?xml version="1.0" encoding="ISO-8859-1"?><a xmlns="urn:x"><site name="Lake">'
    + "".join(f'<v dateTime="{r["date"]}">{r["Lake"]}</v>' for r in RECORDS) + "</site></a>",
}  # fmt: skip


@pytest.mark.parametrize("form", TREES)
def test_a_plain_list_of_records(form):
    series = only(TREES[form])
    assert series.name == "Lake"
    assert_series(series, DAYS[0], "D", FLOWS)


def test_lists_under_their_names():
    tree = {name: {"unit": unit, "data": [{"t": r["date"], "value": r["Lake"]} for r in RECORDS]}
            for name, unit in (("North", "m3/s"), ("South", "l/s"))}  # fmt: skip
    assert_series(read(json.dumps(tree))["South"], DAYS[0], "D", FLOWS, "l/s")


def test_nve():
    stations = [
        {
            "stationId": f"{n}.9.0", "stationName": name, "parameter": 1001, "unit": "m³/s",
            "serieVersionNo": n, "observationCount": 3 + n,
            "observations": [
                {"time": f"{day}T11:00:00Z", "value": flow and n * flow, "correction": 0, "quality": 2}
                for day, flow in zip(DAYS, [1.5, None, 3], strict=True)
            ],
        }
        for n, name in ((1, "Øvre"), (2, "Nedre"))
    ]  # fmt: skip
    found = read(
        json.dumps({"currentLink": "x", "createdAt": "2024-05-01T10:00:00Z", "data": stations})
    )
    assert list(found) == ["Øvre", "Nedre"]
    assert_series(found["Nedre"], DAYS[0], "D", [3, np.nan, 6], "m3/s")


def test_nord_pool():
    times = [
        f"{t:%Y-%m-%dT%H:%M:%SZ}"
        for t in pd.date_range("2025-10-01 22:00", periods=6, freq="15min")
    ]
    entries = [
        {"deliveryStart": times[n], "deliveryEnd": times[n + 1], "entryPerArea": {"NO1": n + 0.5, "SE3": -n}}
        for n in range(5)
    ]  # fmt: skip
    block = {
        "blockName": "Peak",
        "deliveryStart": times[0],
        "averagePricePerArea": {"NO1": {"min": 1}},
    }
    tree = {"deliveryDateCET": "2025-10-02", "multiAreaEntries": entries, "blockPriceAggregates": [block],
            "currency": "NOK", "exchangeRate": 11.7}  # fmt: skip
    found = read(json.dumps(tree))
    assert list(found) == ["NO1", "SE3"]
    assert_series(found["NO1"], times[0], "15min", np.arange(5) + 0.5, "NOK/MWh")


def test_entsoe_fills_a_stepped_curve_and_joins_days():
    first = ("2025-09-30T20:00Z", "2025-09-30T22:00Z", "PT60M", {1: 5, 2: 6})
    second = ("2025-09-30T22:00Z", "2025-09-30T23:00Z", "PT15M", {1: 7, 3: 8.125})
    series = only(entsoe("A03", first, second))
    assert (series.name, series.unit) == ("NO2", "EUR/MWh")
    assert series.values.tolist() == [5, 6, 7, 7, 8.125, 8.125]
    assert series.times[-1] == pd.Timestamp("2025-09-30T22:45Z")
    assert np.isnan(only(entsoe("A01", second)).values).tolist() == [False, True, False, True]
    beside = (*second[:2], "PT60M", {1: 9})
    assert list(read(entsoe("A03", second, beside))) == ["NO2 PT15M", "NO2 PT60M"]


def test_entsoe_weeks_start_at_local_midnight():
    weeks = ("2025-03-23T23:00Z", "2025-04-06T22:00Z", "P7D", {1: 5, 2: 6})
    assert_series(only(entsoe("A01", weeks)), "2025-03-24", "7D", [5, 6], "EUR/MWh")


def test_parquet():
    assert_series(read(parquet())["Lake"], DAYS[0], "D", [1.1, 2, 3], "m3/s")


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_netcdf(form, tmp_path):
    found = read(netcdf(tmp_path, form))
    assert list(found) == ["North discharge", "South discharge"]
    assert_series(found["South discharge"], DAYS[0], "D", [4.1, np.nan, 6], "m3/s")


def test_an_extra_that_is_not_installed_is_named(monkeypatch):
    monkeypatch.setattr(scientific, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"Parquet file.*install.*\[parquet\]"):
        read(parquet())


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"%PDF-1.7\n1 0 obj", "PDF document"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip archive"),
        (gzip.compress(bytes(257) + b"ustar\0" + bytes(300)), "tar archive"),
        (pickle.dumps(RECORDS), "Python pickle"),
        (zipped({"word/document.xml": ""}), "Word document"),
        (zipped({}), "archive is empty"),
        (zipped({"a.csv": CSV})[:-30], "damaged, or cut short"),
        ("<!DOCTYPE html><html><body><p>Log in</body></html>", "web page with no table"),
        ('{"error": "no key"}', "no list of records"),
        ('[{"date": "2020-01-12",\n', "JSON is damaged at line 2"),
        (
            "<Acknowledgement_MarketDocument><Reason><text>No match</text></Reason></Acknowledgement_MarketDocument>",
            "no data: No match",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_is_not_read_is_named(content, name):
    with pytest.raises(InputError, match=name):
        read(content)
