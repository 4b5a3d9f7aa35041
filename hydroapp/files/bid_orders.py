"""Matrices as curve orders in JSON, laid out as Nord Pool's: one for each portfolio and area."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hydroapp.base.problems import InputError, Problem
from hydroapp.files.bid_labels import Label, label_text
from hydroapp.market import reduction
from hydroapp.market.exchange import IDS, ORDER_IDS, Rules, fill_id, nearest_multiple
from hydroapp.market.matrix import Curve, Matrix
from hydroapp.market.staircase import Staircase, as_matrix, on_shared_prices
from hydroapp.studies.day_ahead.auction import Bids, DayAheadAuction
from hydroapp.studies.day_ahead.origin import origin_of

_KEYS = ("auctionId", "portfolio", "areaCode")
_EARLIER_IDS: dict[str, Any] = {
    "auction_id": "DA-{date}",
    "contract_id": "{area}-{date}-{period:2}",
}
"""The placeholders of earlier versions, in their files and projects."""
_LONGEST_NAMES = 200
"""A comment may have 255 characters."""


def text(auction: DayAheadAuction, bids: Bids) -> str:
    """One order, or a list of them. Groups that have the same ids are added up."""
    orders = [_order(auction, bids, ids, own) for ids, own in _orders(auction).items()]
    return json.dumps(orders if len(orders) > 1 else orders[0], indent=1, ensure_ascii=False) + "\n"


def placeholders(auction: DayAheadAuction) -> list[Problem]:
    rules = auction.rules
    fields = [
        field
        for field in IDS
        if field in rules.unconfirmed or getattr(rules, field) == _EARLIER_IDS.get(field)
    ]
    if not fields:
        return []
    message = (
        f"the order has placeholders for {', '.join(fields)}; put the ids that {rules.name} gave "
        "you in this table before you send it"
    )
    return [Problem(message, "exchange", is_error=False)]


def thinned(auction: DayAheadAuction, bids: Bids) -> Iterator[Problem]:
    """Where a sum of groups has too many points to be sent as it is."""
    for ids, groups in _orders(auction).items():
        total = _total([bids[group] for group in groups], auction.rules)
        off = max(
            np.abs(
                np.interp(total.prices, *_within_limit(total.prices, v, auction.rules)) - v
            ).max()
            for v in total.volumes
        )
        if off > auction.rules.lot / 2:
            message = (
                f"the order for {ids[1]} was thinned to {auction.rules.most_prices} prices, and is "
                f"up to {off:,.1f} MW off the sum of its groups; bid by portfolio to avoid that"
            )
            yield Problem(message, is_error=False)


def read(auction: DayAheadAuction, data: bytes) -> Iterator[tuple[Label, pd.DataFrame]]:
    """Each order's points. Orders with the same ids are taken to be in the groups' order."""
    try:
        loaded = json.loads(data)
        orders = loaded if isinstance(loaded, list) else [loaded]
        labels = [Label.of(str(dict(order).get("comment") or "")) for order in orders]
        for day in {label.day for label in labels} - {None, auction.day}:
            raise auction.other_day(day)
        given = [tuple(order[key] for key in _KEYS) for order in orders]
        earlier = {k: v for k, v in _EARLIER_IDS.items() if k in auction.rules.unconfirmed}
        if not any(label.day for label in labels):
            before = replace(auction, rules=replace(auction.rules, **earlier))
            auction = before if _has_contracts(before, orders) else auction
        unmatched = _orders(auction)
        for order, label, ids in zip(orders, labels, given, strict=True):
            group = _take_group(auction, unmatched, ids)
            patterns = "".join(getattr(auction.rules, field) for field in IDS)
            day = auction.day if "{date}" in patterns or "{eve}" in patterns else None
            points = _points(auction, group, order["curves"])
            yield replace(label, group=group).dated_by(day, auction), points
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"this is no file of curve orders ({error!r:.100})") from None
    for ids, left in unmatched.items():
        if left and ids in given:
            raise InputError(
                f"the order for {ids[1]} is the sum of {', '.join(_orders(auction)[ids])}, and "
                "cannot be taken apart; edit the CSV or Excel form, which has a matrix for each"
            )


def _orders(auction: DayAheadAuction) -> dict[tuple[str, ...], list[str]]:
    """The groups of each order, by its ids."""
    orders: dict[tuple[str, ...], list[str]] = {}
    for group in auction.areas:
        ids = (_ids(auction, group, getattr(auction.rules, field))[0] for field in ORDER_IDS)
        orders.setdefault(tuple(ids), []).append(group)
    return orders


def _order(
    auction: DayAheadAuction, bids: Bids, ids: tuple[str, ...], groups: list[str]
) -> dict[str, Any]:
    rules, contracts = auction.rules, _contracts(auction.contracts, groups[0])
    for group in groups[1:]:
        if auction.areas[group] != auction.areas[groups[0]]:
            message = f"is the same for {groups[0]} and {group}, in two areas; put {{area}} in it"
            raise InputError(Problem(message, "exchange", field="area_code", subject=rules.name))
        if _contracts(auction.contracts, group) != contracts:
            message = f"differs between {groups[0]} and {group}, which make one order"
            raise InputError(Problem(message, "exchange", field="contract_id", subject=rules.name))
    total = _total([bids[group] for group in groups], rules)
    curves = [_within_limit(total.prices, volumes, rules) for volumes in total.volumes]
    points = [
        [{"price": p, "volume": v} for p, v in np.c_[prices, rules.sign * volumes + 0.0].tolist()]
        for prices, volumes in curves
    ]
    names = " + ".join(groups)[:_LONGEST_NAMES]
    return dict(zip(_KEYS, ids, strict=True)) | {
        "comment": label_text(names, auction.day, origin_of(bids), total),
        "curves": [
            {"contractId": contract, "curvePoints": points[number // auction.parts]}
            for number, contract in enumerate(contracts)
        ],
    }


def _total(matrices: list[Matrix], rules: Rules) -> Matrix:
    prices = np.unique(np.concatenate([matrix.prices for matrix in matrices]))
    volumes = np.sum([matrix.at(prices).volumes for matrix in matrices], axis=0)
    return Matrix(prices, nearest_multiple(volumes, rules.lot))


def _within_limit(prices: np.ndarray, volumes: np.ndarray, rules: Rules) -> Curve:
    """Each curve may have points of its own. Those on a flat stretch go first, and cost nothing."""
    if len(prices) > rules.most_prices:
        rises = np.diff(volumes) > 0
        is_corner = np.r_[True, rises] | np.r_[rises, True]
        prices, volumes = prices[is_corner], volumes[is_corner]
    if len(prices) <= rules.most_prices:
        return prices, volumes
    if (np.diff(prices)[np.diff(volumes) > 0] < 1.5 * rules.tick).all():
        # A slope in place of two steps would sell volumes that the units cannot run at.
        stairs = Staircase.of(prices[:-1], volumes, rules.tick)
        matrix = as_matrix(on_shared_prices([stairs], rules, stairs.prices, True), rules)
        return matrix.prices, matrix.volumes[0]
    kept = reduction.exact(Matrix(prices, volumes[None]), rules.most_prices)
    return prices[kept], volumes[kept]


def _ids(auction: DayAheadAuction, group: str, pattern: str) -> list[str]:
    periods = zip(auction.periods.tolist(), auction.starts, strict=True)
    return [fill_id(pattern, group, auction.areas[group], *period) for period in periods]


def _contracts(auction: DayAheadAuction, group: str) -> list[str]:
    ids = _ids(auction, group, auction.rules.contract_id)
    if len(set(ids)) < len(ids):
        message = "gives two periods the same id; put {period} in it"
        raise InputError(
            Problem(message, "exchange", field="contract_id", subject=auction.rules.name)
        )
    return ids


def _has_contracts(auction: DayAheadAuction, orders: list[Any]) -> bool:
    """Whether the file's first curve has an id of this auction."""
    known = {own for g in auction.areas for own in _ids(auction, g, auction.rules.contract_id)}
    first = [curve["contractId"] for order in orders[:1] for curve in order.get("curves", [])[:1]]
    return not known.isdisjoint(first)


def _take_group(
    auction: DayAheadAuction, unmatched: dict[tuple[str, ...], list[str]], ids: tuple[Any, ...]
) -> str:
    if unmatched.get(ids):
        return unmatched[ids].pop(0)
    named, expected = ", ".join(map(str, ids)), ", ".join(next(iter(unmatched)))
    if ids in unmatched:
        raise InputError(f"the file has too many orders with the ids {named}")
    raise InputError(
        f"the study has no order with the ids {named}; for the bid day, {auction.day}, its "
        f"first has {expected}"
    )


def _points(auction: DayAheadAuction, group: str, curves: list[Any]) -> pd.DataFrame:
    """Earlier versions wrote a curve for each period of the plan."""
    traded = auction if len(curves) == len(auction.periods) else auction.contracts
    periods, points = dict(zip(_contracts(traded, group), traded.periods, strict=True)), []
    for curve in curves:
        if (period := periods.get(curve["contractId"])) is None:
            message = f"the bid day, {auction.day}, has no contract '{curve['contractId']}'"
            raise InputError(message)
        try:
            points += [
                (period, float(p["price"]), float(p["volume"])) for p in curve["curvePoints"]
            ]
        except (KeyError, TypeError, ValueError):
            message = (
                f"every point of '{curve['contractId']}' needs a number as price and as volume"
            )
            raise InputError(message) from None
    return pd.DataFrame(points, columns=["period", "price", "volume_mw"])
