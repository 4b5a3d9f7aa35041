"""Bid matrices in the exchange's terms: to paste, as CSV and Excel, and as curve orders in JSON.

In a sheet, prices run across the top and periods down, and the corner names the group. Sales have
the exchange's sign. Nothing is sent anywhere.
"""

import csv
import io
import json
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.files.exporting import check_target, excel_text, writing
from hydroapp.files.reading import cells
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.numbers import NumberReader, format_number
from hydroapp.files.reading.records import escape, unescape
from hydroapp.market.exchange import ORDER_IDS, fill_id
from hydroapp.market.matrix import Matrix
from hydroapp.studies.day_ahead.auction import Auction, Bids

FORMS = {".json": "Curve orders", ".xlsx": "Excel", ".csv": "CSV"}
_KEYS = dict(zip(ORDER_IDS, ("auctionId", "portfolio", "areaCode"), strict=True))
_MOST_NAMED = 10


def check_bid_target(path: Path) -> None:
    if path.suffix.lower() not in FORMS:
        raise InputError(f"a bid's file name must end in {', '.join(FORMS)}")
    check_target(path)


def write_bids(auction: Auction, bids: Bids, path: Path) -> None:
    """Refuses a matrix that breaks a rule."""
    check_bid_target(path)
    form = path.suffix.lower()
    _refuse_broken(auction, bids)
    with writing(path):
        if form == ".xlsx":
            _write_workbook(auction, bids, path)
        elif form == ".csv":
            path.write_text(matrix_text(auction, bids, ","), encoding="utf-8-sig", newline="")
        else:
            path.write_text(_orders_text(auction, bids), encoding="utf-8", newline="")


def matrix_text(auction: Auction, bids: Bids, separator: str, decimal: str = "point") -> str:
    """Refuses a matrix that breaks a rule."""
    _refuse_broken(auction, bids)
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(
        [escape(cell) if isinstance(cell, str) else format_number(cell, decimal) for cell in row]
        for row in _rows(auction, bids)
    )
    return text.getvalue()


def read_bids(auction: Auction, path: Path) -> Bids:
    """From any form that `write_bids` writes. It must fit the day, but may break the rules."""
    data = cells.read_bytes(path)
    is_json = path.suffix.lower() == ".json"
    found = list(_read_orders(auction, data) if is_json else _read_sheets(auction, data))
    if not found:
        raise InputError(f"{path.name} holds no matrix")
    frame = pd.concat(found, ignore_index=True)
    return auction.bids(frame.assign(volume_mw=frame["volume_mw"] * auction.rules.sign + 0.0))


def read_numbers(rows: list[list[str]], decimal: str | None = None) -> Floats:
    """[row, column]; NaN where a cell is blank."""
    width = max(map(len, rows))
    columns = [[row[c] if c < len(row) else "" for row in rows] for c in range(width)]
    reader = NumberReader(columns, None, decimal)

    def read(c: int) -> Floats:
        return reader.read(
            columns[c], lambda r: Problem("", subject=f"row {r + 1}, column {c + 1}")
        )

    return np.column_stack([read(c) for c in range(width)])


def _refuse_broken(auction: Auction, bids: Bids) -> None:
    if problems := auction.problems(bids):
        more = [f"and {len(problems) - _MOST_NAMED} more"] * (len(problems) > _MOST_NAMED)
        heading = f"the matrix breaks the rules of {auction.rules.name}:"
        raise InputError(heading, *problems[:_MOST_NAMED], *more)


def _rows(auction: Auction, bids: Bids) -> list[list[Any]]:
    """With an empty one between groups."""
    rows: list[list[Any]] = []
    for group, matrix in bids.items():
        volumes = np.column_stack([auction.periods, auction.rules.sign * matrix.volumes + 0.0])
        rows += [[], [group, *matrix.prices.tolist()], *volumes.tolist()]
    return rows[1:]


def _write_workbook(auction: Auction, bids: Bids, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    sheet = (book := Workbook()).active
    sheet.title, sheet.freeze_panes = f"Bids {auction.starts[0]:%Y-%m-%d}", "B2"
    sheet.column_dimensions["A"].width = 18
    for number, row in enumerate(_rows(auction, bids), start=1):
        for column, value in enumerate(row, start=1):
            cell = sheet.cell(number, column)
            cell.font = Font(bold=isinstance(row[0], str))
            if isinstance(value, str):
                cell.value, cell.data_type = excel_text(value), "s"  # no formula
            else:
                cell.value = value
    book.save(path)


def _orders_text(auction: Auction, bids: Bids) -> str:
    """One order; or a list of them, if there are several groups."""
    orders = [_order(auction, group, matrix) for group, matrix in bids.items()]
    return json.dumps(orders if len(orders) > 1 else orders[0], indent=1, ensure_ascii=False) + "\n"


def _order(auction: Auction, group: str, matrix: Matrix) -> dict[str, Any]:
    volumes = (auction.rules.sign * matrix.volumes + 0.0).tolist()
    curves = [
        {
            "contractId": contract,
            "curvePoints": [
                {"price": price, "volume": volume}
                for price, volume in zip(matrix.prices.tolist(), curve, strict=True)
            ],
        }
        for contract, curve in zip(_contracts(auction, group), volumes, strict=True)
    ]
    return _order_ids(auction, group) | {"curves": curves}


def _ids(auction: Auction, group: str, pattern: str) -> list[str]:
    periods = zip(auction.periods.tolist(), auction.starts, strict=True)
    return [fill_id(pattern, group, auction.areas[group], *period) for period in periods]


def _order_ids(auction: Auction, group: str) -> dict[str, Any]:
    return {
        key: _ids(auction, group, getattr(auction.rules, name))[0] for name, key in _KEYS.items()
    }


def _contracts(auction: Auction, group: str) -> list[str]:
    ids = _ids(auction, group, auction.rules.contract_id)
    if len(set(ids)) < len(ids):
        message = "gives two periods the same id; put {period} in it"
        raise InputError(
            Problem(message, "exchange", field="contract_id", subject=auction.rules.name)
        )
    return ids


def _read_orders(auction: Auction, data: bytes) -> Iterator[pd.DataFrame]:
    """Orders with the same ids are taken to be in the groups' order."""
    try:
        loaded, unmatched = json.loads(data), list(auction.areas)
        for order in loaded if isinstance(loaded, list) else [loaded]:
            ids = {key: order[key] for key in _KEYS.values()}
            if (
                group := next((g for g in unmatched if _order_ids(auction, g) == ids), None)
            ) is None:
                raise InputError(
                    f"the study has no order with the ids {', '.join(map(str, ids.values()))}"
                )
            unmatched.remove(group)
            periods = dict(zip(_contracts(auction, group), auction.periods, strict=True))
            for curve in order["curves"]:
                if curve["contractId"] not in periods:
                    raise InputError(f"the bid day has no contract '{curve['contractId']}'")
                points = [(float(p["price"]), float(p["volume"])) for p in curve["curvePoints"]]
                frame = pd.DataFrame(points, columns=["price", "volume_mw"])
                yield frame.assign(group=group, period=periods[curve["contractId"]])
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"this is no file of curve orders ({error!r:.100})") from None


def _read_sheets(auction: Auction, data: bytes) -> Iterator[pd.DataFrame]:
    sheet = cells.from_bytes(data, Hints())
    for block in (list(rows) for is_filled, rows in groupby(sheet.rows, bool) if is_filled):
        (corner, *prices), *body = block
        group = unescape(corner) if len(auction.areas) > 1 else next(iter(auction.areas))
        numbers = read_numbers([["", *prices], *body], sheet.likely_decimal)
        periods, points = np.meshgrid(numbers[1:, 0], numbers[0, 1:], indexing="ij")
        columns = {"period": periods, "price": points, "volume_mw": numbers[1:, 1:]}
        yield pd.DataFrame({k: v.ravel() for k, v in columns.items()}).assign(group=group)
