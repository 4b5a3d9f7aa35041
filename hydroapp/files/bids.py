"""Bid matrices in the exchange's terms: to paste, as CSV and Excel, and as curve orders in JSON.

Each form has a curve for every contract, the exchange's sign, the delivery day, and a word on
whether the matrix was edited. Nothing is sent anywhere.
"""

from pathlib import Path

import pandas as pd

from hydroapp.base.problems import InputError, Problem
from hydroapp.files import bid_orders, bid_sheets
from hydroapp.files.exporting import check_target, writing
from hydroapp.files.reading import cells
from hydroapp.studies.day_ahead.auction import Bids, DayAheadAuction
from hydroapp.studies.day_ahead.origin import Marked, Origin, compared
from hydroapp.studies.day_ahead.review.reviewer import BidReview

FORMS = {".json": "Curve orders", ".xlsx": "Excel", ".csv": "CSV"}


def check_bid_target(path: Path) -> None:
    if path.suffix.lower() not in FORMS:
        raise InputError(f"a bid's file name must end in {', '.join(FORMS)}")
    check_target(path)


def write_bids(auction: DayAheadAuction, bids: Bids, path: Path) -> list[Problem]:
    """Refuses a matrix that breaks a rule or cannot be delivered. Gives warnings on the file."""
    check_bid_target(path)
    form, warnings = path.suffix.lower(), auction.date_doubts(bids)
    BidReview(auction).refuse_unsafe(bids)
    with writing(path):
        if form == ".xlsx":
            bid_sheets.write_workbook(auction, bids, path)
        elif form == ".csv":
            path.write_text(bid_sheets.text(auction, bids, ","), encoding="utf-8-sig", newline="")
        else:
            path.write_text(bid_orders.text(auction, bids), encoding="utf-8", newline="")
            warnings += [*bid_orders.placeholders(auction), *bid_orders.thinned(auction, bids)]
    return warnings


def matrix_text(
    auction: DayAheadAuction, bids: Bids, separator: str, decimal: str = "point"
) -> str:
    """Refuses what `write_bids` refuses."""
    BidReview(auction).refuse_unsafe(bids)
    return bid_sheets.text(auction, bids, separator, decimal)


def read_bids(auction: DayAheadAuction, path: Path) -> Marked:
    """From any form that `write_bids` writes. It must fit the day, but may break the rules."""
    reader = bid_orders if path.suffix.lower() == ".json" else bid_sheets
    if not (found := list(reader.read(auction, cells.read_bytes(path)))):
        raise InputError(f"{path.name} holds no matrix")
    labels = [label for label, _ in found]
    for day in {label.day for label in labels} - {None, auction.day}:
        raise auction.other_day(day)
    frame = pd.concat([points.assign(group=label.group) for label, points in found])
    bids = auction.bids(frame.assign(volume_mw=frame["volume_mw"] * auction.rules.sign + 0.0))
    origin = compared(bids, {label.group: label.checksum for label in labels})
    if any(label.is_edited for label in labels):
        origin = Origin.EDITED
    return Marked(bids, origin, is_dated=all(label.day for label in labels))
