"""What a day-ahead run says of its bid."""

from collections.abc import Iterator, Mapping

import numpy as np

from hydroapp.base.units import MONEY
from hydroapp.market.reduction import MOST_CANDIDATES
from hydroapp.solver.sddp.stopping import Stop
from hydroapp.studies.day_ahead import DayAheadOptions
from hydroapp.studies.day_ahead.auction import CURVES, MATRIX, Auction
from hydroapp.studies.day_ahead.case import Case
from hydroapp.studies.day_ahead.matrices import Finished
from hydroapp.studies.day_ahead.schedule import add_plan, add_rounds
from hydroapp.studies.day_ahead.solving import Solving
from hydroapp.studies.findings import PRICE, Chart, Figure, Findings, Sheet, tidy
from hydroapp.tables.table import Table

_OFFER_PRICES = 60
_STOPS = {
    Stop.GAP: "",
    Stop.TIME: "The time limit stopped the search.",
    Stop.USER: "It was stopped by hand.",
    Stop.ITERATIONS: "The head iterations ran out before the heads and the gap had both settled.",
    Stop.STALL: "The linearised heads allow no narrower gap to be proven.",
}


def report(
    options: DayAheadOptions,
    auction: Auction,
    solving: Solving,
    stop: Stop,
    bids: Mapping[str, Finished],
    currency: str,
) -> Findings:
    case, plan = solving.case, solving.plan
    profit, bound = (plan.profit, max(solving.bound, plan.profit)) if plan else (np.nan, np.nan)
    lost = (
        sum(bid.area_lost for bid in bids.values()) * case.timeline.hours[case.timeline.bid.start]
    )
    figures = {
        "objective": Figure("Expected profit", profit, MONEY, True),
        "lower_bound": Figure("Lower bound", profit, MONEY),
        "upper_bound": Figure("Upper bound", bound, MONEY),
        "gap": Figure("Proven gap", solving.proven_gap, "%", True),
        "scenarios": Figure("Scenarios", len(case.scenarios.names) - len(options.extreme_prices)),
        "periods": Figure("Periods", len(auction.periods)),
        "full_prices": Figure(
            "Prices before reduction", max(len(b.full.prices) for b in bids.values())
        ),
        "prices": Figure("Prices in the matrix", max(len(b.matrix.prices) for b in bids.values())),
        "area_lost": Figure("Area lost in reduction", float(lost), MONEY, True),
    }
    sheets = bid_sheets(auction, bids) | {"offers": _offers(case, auction, bids)}
    charts = [Chart("The bid", "offers", ["volume_mw"], "heat", "period", "price", "group")]
    found = Findings(stop.value, "", figures, sheets, charts, list(_notes(options, solving, bids)))
    if plan:
        add_plan(found, plan, currency)
        if case.water.heads:
            add_rounds(found, solving.rounds)
    text = {name: figure.text(currency) for name, figure in figures.items()}
    return Findings(stop.value, _summary(auction, stop, text), figures, sheets, charts, found.notes)


def bid_sheets(auction: Auction, bids: Mapping[str, Finished]) -> dict[str, Sheet]:
    curves = auction.curve_table({group: list(bid.curves) for group, bid in bids.items()})
    return {
        MATRIX: Sheet("Bid matrix", auction.table({g: bid.matrix for g, bid in bids.items()})),
        CURVES: Sheet("Optimised points of each curve", curves, detail=True),
    }


def _offers(case: Case, auction: Auction, bids: Mapping[str, Finished]) -> Sheet:
    likely = case.forecasts.prices.values[:, case.timeline.bid]
    prices = np.linspace(likely.min() - 1, likely.max() + 1, _OFFER_PRICES)
    offers = tidy(
        {"group": list(bids), "period": auction.periods, "price": prices},
        volume_mw=([bid.matrix.at(prices).volumes for bid in bids.values()], "MW"),
    )
    table = Table(offers.frame, {"price": PRICE, **offers.units})
    return Sheet("The matrix at evenly spaced prices", table, detail=True)


def _summary(auction: Auction, stop: Stop, text: Mapping[str, str]) -> str:
    day, count = f"{auction.starts[0]:%Y-%m-%d}", len(auction.areas)
    if "sold_mwh" not in text:
        return (
            f"{_STOPS[stop]} No plan had been found yet, so the bid for {day} simply offers the "
            "water at its value. It obeys the exchange's rules, but its profit is unknown."
        )
    bid = f"The bid for {day} has {text['periods']} periods and {text['prices']} prices."
    if count > 1:
        bid = f"The {count} bids for {day} have up to {text['prices']} prices."
    return (
        f"{bid} The plan expects to sell {text['sold_mwh']} that day, and to earn "
        f"{text['objective']} over the horizon, within {text['gap']} of the best. {_STOPS[stop]}"
    ).strip()


def _notes(
    options: DayAheadOptions, solving: Solving, bids: Mapping[str, Finished]
) -> Iterator[str]:
    if solving.plan:
        heads = " The gap is proven for the heads as linearised." * bool(solving.case.water.heads)
        yield (
            "Profit is sales less costs, plus the change in the value of stored water, for the "
            f"matrix before reduction.{heads}"
        )
    if any(bid.matrix.volumes[:, 0].max() > 0 for bid in bids.values()):
        yield (
            f"Some power is offered at any price, down to {solving.case.rules.min_price:g}: below "
            "the lowest scenario a curve is flat. An extreme price under 0 lets the model decide."
        )
    widest = max(len(bid.full.prices) for bid in bids.values())
    if options.reduction == "exact" and widest > MOST_CANDIDATES:
        yield (
            f"The greedy rule first cut the full matrix to {MOST_CANDIDATES:,} prices; the choice "
            "among those is exact."
        )
