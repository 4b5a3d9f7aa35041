"""The monitor's test as figures, tables and words."""

from collections.abc import Iterator

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY
from hydroapp.studies.auction_bidding.model import AuctionModel
from hydroapp.studies.auction_bidding.monitoring import Evidence, Observed, offered
from hydroapp.studies.auction_bidding.policy_tables import by_stage
from hydroapp.studies.findings import PRICE, Chart, Figure, Findings, Sheet, format_quantity, tidy
from hydroapp.tables.table import Table
from hydroapp.timeseries.horizon import Horizon

_OUTPUTS = ("observed_mw", "price_taker_mw", "price_taker_all_along_mw")
_OFFERS = "Observed offers, and a price taker's"
_CHARTS = (
    Chart("Observed output, and a price taker's", "monitor", list(_OUTPUTS), "step"),
    Chart("Observed price", "monitor", ["price"], "step"),
    Chart("Output withheld", "monitor", ["withheld_mw"], "stack"),
    Chart("Profit forgone", "monitor", ["profit_forgone"], "stack"),
    Chart(_OFFERS, "offers", ["price_taker_mw", "offered_mw"], x="price", pick="stage"),
)


def monitor_report(auction: AuctionModel, observed: Observed, evidence: Evidence) -> Findings:
    horizon, hours = auction.horizon, auction.horizon.hours
    withheld = float(np.nansum(hours * evidence.withheld))
    forgone = float(np.nansum(auction.present_values[:-1] * evidence.forgone))
    figures = {
        "withheld_mwh": Figure("Output withheld", withheld, "MWh", True),
        "profit_forgone": Figure("Profit forgone", forgone, MONEY, True),
        "observed_mwh": Figure("Observed output", float(hours @ observed.output), "MWh"),
        "price_taker_mwh": Figure("A price taker's", float(hours @ evidence.own_path), "MWh"),
    }
    table = tidy(
        {"stage": horizon},
        price=(observed.price, PRICE),
        observed_mw=(observed.output, "MW"),
        price_taker_mw=(evidence.benchmark, "MW"),
        price_taker_all_along_mw=(evidence.own_path, "MW"),
        withheld_mw=(evidence.withheld, "MW"),
        profit_forgone=(evidence.forgone, MONEY),
    )
    sheets = {"monitor": Sheet("Monitor's test", table)}
    if observed.offers is not None:
        sheets["offers"] = Sheet(_OFFERS, _offers(horizon, observed.offers, evidence.bids))
    summary = f"{_finding(auction, evidence, withheld)} This is evidence, not a verdict."
    charts = [chart for chart in _CHARTS if chart.table in sheets]
    return Findings("finished", summary, figures, sheets, charts, [*_caveats(horizon, evidence)])


def _finding(auction: AuctionModel, evidence: Evidence, withheld: float) -> str:
    unit, tested = auction.machine.name, int(evidence.is_feasible.sum())
    if not tested:
        return f"No stage could be tested: the observed output never fits the limits of {unit}."
    if short := int((evidence.withheld > 0).sum()):
        return (
            f"In {short} of {tested} stages tested, {unit} sold less than a price taker in its "
            f"place would have, by {format_quantity(withheld, 'MWh', '')} in all."
        )
    return (
        f"In {tested} of {len(auction)} stages {unit} could be tested, and held back nothing that "
        "a price taker would have sold."
    )


def _offers(horizon: Horizon, offers: list[Floats], bids: list[Floats]) -> Table:
    parts = [
        {
            "stage": [stage] * len(bid),
            "price": bid[:, 0],
            "offered_mw": np.array([offered(steps, price) for price in bid[:, 0]]),
            "price_taker_mw": bid[:, 1],
        }
        for stage, (steps, bid) in enumerate(zip(offers, bids, strict=True))
    ]
    return by_stage(horizon, parts)


def _caveats(horizon: Horizon, evidence: Evidence) -> Iterator[str]:
    yield (
        "A gap can also come from an outage, or from costs, limits or a forecast other than those "
        "entered. Profit forgone is at the observed prices, with the expected effect on later "
        "stages and on reserves; it leaves out any gain from a raised price."
    )
    if count := int(evidence.is_surprise.sum()):
        yield (
            f"In {count} of {len(horizon)} stages the price lay outside the forecast's levels, so "
            "a bidder may not have foreseen it."
        )
    if len(stages := np.flatnonzero(~evidence.is_feasible)):
        yield (
            f"The observed output breaks the unit's entered limits in {len(stages)} of "
            f"{len(horizon)} stages, first in {horizon.label(stages[0])}. Those are left out of "
            "the totals."
        )
