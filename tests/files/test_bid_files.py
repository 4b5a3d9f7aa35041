"""Exported bids: the auction's contracts, their day, their origin, and one order a portfolio."""

import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from studies.test_auction_day import project

from hydroapp import InputError
from hydroapp.files.bids import FORMS, read_bids, write_bids
from hydroapp.market.exchange import nord_pool
from hydroapp.market.matrix import Matrix
from hydroapp.studies.day_ahead.auction import DayAheadAuction
from hydroapp.studies.day_ahead.origin import Marked, Origin, stamp, stamped

IDS = {"auction_id": "A", "portfolio": "Firm", "area_code": "NO2", "contract_id": "C{period}"}


def auction(day="2030-01-07", groups=("Ours",), **rules):
    starts = pd.date_range(day, periods=2, freq="h", tz="Europe/Oslo")
    return DayAheadAuction(
        replace(nord_pool(), **rules), np.array([1, 2]), starts, dict.fromkeys(groups, "NO2")
    )


def steps(*prices, sizes=(10, 20)):
    """In each period, a step of its size at each price."""
    points = np.r_[-600, np.round(np.add.outer(prices, [0, 0.01]).ravel(), 2), 4000]
    return Matrix(points, np.outer(sizes, np.arange(len(points)) // 2) * 1.0)


def solved(matrix=None):
    return Marked({"Ours": matrix or steps(30)}, Origin.SOLVED)


@pytest.mark.parametrize(
    ("eve", "step", "count"),
    [("2030-01-07", "hour", 96), ("2030-03-30", "hour", 92), ("2030-10-26", "30min", 100)],
)
def test_a_plan_is_spread_over_the_auctions_quarter_hours(eve, step, count, tmp_path):
    day = DayAheadAuction.of_study(project("Europe/Helsinki", eve, 144, step), "bids")
    bids = {"Portfolio": steps(36, sizes=day.periods)}
    expected = [-(quarter // (4 if step == "hour" else 2) + 1) for quarter in range(count)]
    for form in FORMS:
        write_bids(day, bids, tmp_path / f"b{form}")
        assert read_bids(day, tmp_path / f"b{form}") == bids
    for sheet in (
        pd.read_csv(tmp_path / "b.csv"),
        pd.read_excel(tmp_path / "b.xlsx", engine="openpyxl"),
    ):
        assert sheet.iloc[:, 0].tolist() == list(range(1, count + 1))
        assert sheet.iloc[:, -1].tolist() == expected
    order = json.loads((tmp_path / "b.json").read_text())
    assert order["auctionId"] == f"NOR_QH_DA_1-{eve.replace('-', '')}"
    assert order["curves"][-1]["contractId"] == f"NOR_QH_DA_1-{day.day:%Y%m%d}-{count}"
    assert [curve["curvePoints"][-1]["volume"] for curve in order["curves"]] == expected


def test_quarters_of_one_hour_must_agree(tmp_path):
    rows = (f"{quarter},0,{-20 if quarter == 7 else -10}" for quarter in range(1, 9))
    (path := tmp_path / "b.csv").write_text("\n".join(["Ours,-600,4000", *rows]))
    with pytest.raises(InputError, match="contracts 5 to 8 differ at the price 4000"):
        read_bids(auction(), path)


def test_released_files_are_still_read(tmp_path):
    expected = {"Ours": Matrix(np.array([-600.0, 4000]), np.array([[0, 10.0], [0, 20]]))}
    (tmp_path / "b.csv").write_text("Ours,-600,4000\n1,0,-10\n2,0,-20\n")
    bids = read_bids(auction(), tmp_path / "b.csv")
    assert bids == expected and bids.origin == Origin.SUPPLIED
    (warning,) = write_bids(auction(), bids, tmp_path / "b.xlsx")
    assert "names no day" in warning.message and not warning.is_error

    curves = [
        {
            "contractId": f"NO2-20300107-0{h}",
            "curvePoints": [{"price": -600, "volume": 0}, {"price": 4000, "volume": -10 * h}],
        }
        for h in (1, 2)
    ]
    order = {"auctionId": "DA-20300107", "portfolio": "Ours", "areaCode": "NO2", "curves": curves}
    (tmp_path / "b.json").write_text(json.dumps(order))
    bids = read_bids(auction(), tmp_path / "b.json")
    assert bids == expected and bids.is_dated
    with pytest.raises(InputError, match="for the bid day, 2030-01-08"):
        read_bids(auction("2030-01-08"), tmp_path / "b.json")


@pytest.mark.parametrize("form", FORMS)
def test_a_matrix_for_another_day_is_refused(form, tmp_path):
    write_bids(auction(**IDS), solved(), path := tmp_path / f"b{form}")
    with pytest.raises(InputError, match="not for the bid day, 2030-01-08, but for 2030-01-07"):
        read_bids(auction("2030-01-08", **IDS), path)


def test_a_day_that_excel_wrote_with_points_is_read(tmp_path):
    write_bids(auction(), solved(), path := tmp_path / "b.csv")
    path.write_bytes(path.read_bytes().replace(b"2030-01-07", b"7.01.2030"))
    assert read_bids(auction(), path).is_dated
    with pytest.raises(InputError, match="but for 2030-01-07"):
        read_bids(auction("2030-01-08"), path)


def test_a_sheets_title_dates_it_too(tmp_path):
    write_bids(auction(), solved(), path := tmp_path / "b.xlsx")
    (book := openpyxl.load_workbook(path)).active["A1"] = "Ours"
    book.save(path)
    assert read_bids(auction(), path).is_dated
    with pytest.raises(InputError, match="but for 2030-01-07"):
        read_bids(auction("2030-01-08"), path)


def test_a_title_alone_does_not_say_on_which_clock_the_periods_are(tmp_path):
    day = DayAheadAuction.of_study(project("Europe/Helsinki"), "bids")
    write_bids(day, {"Portfolio": steps(36, sizes=day.periods)}, path := tmp_path / "b.xlsx")
    (book := openpyxl.load_workbook(path)).active["A1"] = "Portfolio"
    book.save(path)
    (doubt,) = day.date_doubts(read_bids(day, path))
    assert "counted from midnight in Europe/Oslo" in doubt.message


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("origin", Origin)
def test_every_form_keeps_the_origin(form, origin, tmp_path):
    day = auction(groups=("2030-01-01", "edited"))
    write_bids(day, Marked(dict.fromkeys(day.areas, steps(30)), origin), tmp_path / f"b{form}")
    assert read_bids(day, tmp_path / f"b{form}").origin == origin


@pytest.mark.parametrize("form", [".csv", ".json"])
def test_an_edit_made_outside_is_noticed(form, tmp_path):
    write_bids(auction(), solved(), path := tmp_path / f"b{form}")
    path.write_bytes(
        path.read_bytes()
        .replace(b"-20,", b"-25,")
        .replace(b"-20\n", b"-25\n")
        .replace(b"-20.0", b"-25.0")
    )
    write_bids(auction(), read_bids(auction(), path), tmp_path / "b.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "b.xlsx").active
    assert (sheet.title, sheet["A1"].value) == (
        "Bids 2030-01-07 (edited)",
        "Ours 2030-01-07 (edited)",
    )


def test_a_stamped_frame_shows_its_edits():
    day = auction()
    frame = day.table(solved()).frame.copy()

    def origin(frame):
        return stamped(frame, day.bids(frame)).origin

    assert origin(frame) == Origin.SUPPLIED
    stamp({"bid_matrix": frame})
    assert (origin(frame), origin(frame.assign(volume_mw=1.0))) == (Origin.SOLVED, Origin.EDITED)


@pytest.mark.parametrize("most", [200, 6])
def test_groups_of_one_portfolio_make_one_order(most, tmp_path):
    day = auction(groups=("A", "B", "C"), most_prices=most, **IDS)
    bids = {"A": steps(30), "B": steps(40, sizes=(5, 0)), "C": steps(50, sizes=(0, 7))}
    write_bids(day, bids, path := tmp_path / "b.json")
    curves = json.loads(path.read_text())["curves"]
    for curve, sales in ((curves[0], [0, 10, 10, 15, 15]), (curves[4], [0, 20, 20, 20, 27])):
        points = pd.DataFrame(curve["curvePoints"])
        at = np.interp([30, 30.01, 40, 40.01, 50.01], points["price"], -points["volume"])
        assert len(points) <= most and at.tolist() == sales
    with pytest.raises(InputError, match="sum of A, B, C, and cannot be taken apart"):
        read_bids(day, path)


def test_a_sum_with_too_many_steps_joins_the_nearest_and_gets_no_slope(tmp_path):
    day = auction(groups=("A", "B"), most_prices=6, **IDS)
    bids = {"A": steps(30, 90), "B": steps(32)}
    *_, warning = write_bids(day, bids, tmp_path / "b.json")
    assert "thinned to 6 prices, and is up to 20.0 MW off" in warning.message
    points = json.loads((tmp_path / "b.json").read_text())["curves"][0]["curvePoints"]
    assert [abs(point["volume"]) for point in points] == [0, 0, 20, 20, 30, 30]
    prices = [point["price"] for point in points]
    assert prices == pytest.approx([-600, 31, 31.01, 90, 90.01, 4000], abs=0.011)


def test_two_areas_are_never_added_up(tmp_path):
    day = replace(auction(**IDS), areas={"A": "NO1", "B": "NO2"})
    with pytest.raises(InputError, match="area_code: is the same for A and B"):
        write_bids(day, dict.fromkeys("AB", steps(30)), tmp_path / "b.json")


def test_placeholder_ids_are_named(tmp_path):
    def warnings(ids):
        day = DayAheadAuction.of_study(project("UTC", exchange=ids), "bids")
        bids = {"Portfolio": steps(36, sizes=day.periods)}
        return [problem.message for problem in write_bids(day, bids, tmp_path / "b.json")]

    assert "for auction_id, area_code, contract_id;" in warnings("name,portfolio\nX,Firm")[0]
    assert warnings(f"name,{','.join(IDS)}\nX,{','.join(IDS.values())}") == []
