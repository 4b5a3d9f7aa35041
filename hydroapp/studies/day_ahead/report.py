"""What a day-ahead run says of its bid."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hydroapp.base.problems import WARNING
from hydroapp.base.units import MONEY
from hydroapp.market.matrix import Matrix
from hydroapp.solver.sddp.stopping_rules import Stop
from hydroapp.studies.day_ahead.auction import CURVES, MATRIX, DayAheadAuction
from hydroapp.studies.day_ahead.candidates.choice import CANDIDATES, Choice, Comparison
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.data.samples import FEWEST_TO_BLEND, TrialKind
from hydroapp.studies.day_ahead.data.timeline import periods_text
from hydroapp.studies.day_ahead.model.bidding import BidPlan
from hydroapp.studies.day_ahead.model.response import MOST_SWITCHES
from hydroapp.studies.day_ahead.model.solving import BidSolver
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.studies.day_ahead.schedule import add_plan, add_rounds
from hydroapp.studies.day_ahead.supply.deliverable import Deliverable
from hydroapp.studies.findings import (
    PRICE,
    Chart,
    Figure,
    Findings,
    Sheet,
    format_quantity,
    more_than,
    tidy,
)
from hydroapp.tables.table import Table

_OFFER_PRICES = 60
_STOPS = {
    Stop.GAP: "",
    Stop.TIME: "The time limit stopped the search.",
    Stop.USER: "It was stopped by hand.",
    Stop.ITERATIONS: "The head iterations ran out before the heads and the gap had both settled.",
    Stop.STALL: "No narrower gap could be proven.",
}


def report(
    options: DayAheadOptions,
    auction: DayAheadAuction,
    solving: BidSolver,
    stop: Stop,
    choice: Choice,
    currency: str,
) -> Findings:
    case, plan, bids = solving.case, solving.plan, choice.bids
    profit = bound = np.nan
    if plan:
        profit, bound = plan.profit, max(solving.bound + plan.deterrent, plan.profit)
    lost = sum(bid.area_lost for bid in bids) * case.timeline.step_hours
    figures = {
        "objective": Figure("Expected profit of the plan", profit, MONEY, True),
        "lower_bound": Figure("Lower bound", profit, MONEY),
        "upper_bound": Figure("Upper bound", bound, MONEY),
        "gap": Figure("Proven gap", solving.proven_gap, "%", True),
        "scenarios": Figure("Scenarios", len(case.scenarios.names) - len(options.extreme_prices)),
        "periods": Figure("Periods", len(auction.periods)),
        "full_prices": Figure("Prices before reduction", max(bid.full_prices for bid in bids)),
        "prices": Figure("Prices in the matrix", max(len(bid.matrix.prices) for bid in bids)),
        "area_lost": Figure("Area lost in reduction", float(lost), MONEY),
    }
    sheets = bid_sheets(auction, choice.matrices, plan)
    sheets["offers"] = _offers(case, auction, choice.matrices)
    charts = [Chart("The bid", "offers", ["volume_mw"], "heat", "period", "price", "group")]
    found = Findings(stop.value, "", figures, sheets, charts, list(_notes(case, choice)))
    found.notes.extend(_at_high_prices(case, choice.matrices))
    if plan:
        add_plan(found, plan, currency)
        figures["sold_mwh"] = Figure(
            "Expected sale on the bid day", _sold(case, choice), "MWh", True
        )
        if case.water.heads:
            add_rounds(found, solving.rounds)
    if choice.comparison:
        _add_comparison(found, choice.comparison, choice.name, case.imbalance_cost)
    summary = " ".join(filter(None, _summary(auction, case, choice, stop, figures, currency)))
    return Findings(stop.value, summary, figures, sheets, charts, found.notes)


def bid_sheets(
    auction: DayAheadAuction, matrices: Sequence[Matrix], plan: BidPlan | None
) -> dict[str, Sheet]:
    """With no plan, the matrix's own corners stand for the optimised points."""
    matrix = auction.table(dict(zip(auction.areas, matrices, strict=True)))
    points = matrix
    if plan:
        rising = ([(p, np.maximum.accumulate(v)) for p, v in own] for own in plan.curves)
        points = auction.curve_table(dict(zip(auction.areas, rising, strict=True)))
    return {
        MATRIX: Sheet("Bid matrix", matrix),
        CURVES: Sheet("Optimised points of each curve", points, detail=True),
    }


def _offers(case: DayAheadCase, auction: DayAheadAuction, matrices: Sequence[Matrix]) -> Sheet:
    likely = case.forecasts.prices.values[:, case.timeline.bid]
    prices = np.linspace(likely.min() - 1, likely.max() + 1, _OFFER_PRICES)
    offers = tidy(
        {"group": list(auction.areas), "period": auction.periods, "price": prices},
        volume_mw=([matrix.at(prices).volumes for matrix in matrices], "MW"),
    )
    table = Table(offers.frame, {"price": PRICE, **offers.units})
    return Sheet("The matrix at evenly spaced prices", table, detail=True)


def _sold(case: DayAheadCase, choice: Choice) -> float:
    """MWh that the matrix itself clears in the planning scenarios."""
    prices, chances = case.scenarios.prices[:, case.timeline.bid], case.scenarios.tree.chances
    cleared = (
        chances @ np.interp(own, matrix.prices, volumes)
        for group, matrix in zip(case.groups, choice.matrices, strict=True)
        for own, volumes in zip(prices[..., group.area].T, matrix.volumes, strict=True)
    )
    return float(sum(cleared) * case.timeline.step_hours)


def _add_comparison(found: Findings, trials: Comparison, name: str, imbalance_cost: float) -> None:
    chances, best = trials.chances, trials.names.index(name)
    profit, missed = chances @ trials.profit, chances @ trials.missed
    lead, error = trials.lead(name)
    names = [*(CANDIDATES[each] for each in trials.names), "Perfect foresight"]
    is_bid = ["yes" if place == best else "" for place in range(len(names))]
    table = tidy(
        {"candidate": {"candidate": names, "is_bid": is_bid}},
        profit=(profit, MONEY),
        below_foresight=(profit[-1] - profit, MONEY),
        below_the_bid=(np.r_[lead, np.nan], MONEY),
        standard_error=(np.r_[error, np.nan], MONEY),
        sold_mwh=(chances @ trials.sold, "MWh"),
        imbalance_mwh=(missed, "MWh"),
        imbalance_cost=(imbalance_cost * missed, MONEY),
    )
    found.sheets["candidates"] = Sheet("Candidate bids in the trials", table)
    title = "Candidates: profit lost against perfect foresight"
    found.charts.insert(1, Chart(title, "candidates", ["below_foresight"], "bar", "candidate"))
    gain = profit[best] - profit[trials.names.index("water_value")]
    found.figures.update(
        trials=Figure("Trials", len(chances)),
        trial_gain=Figure("Gain on the water-value bid, in trials", float(gain), MONEY, True),
        trial_loss=Figure("Loss against foresight, in trials", profit[-1] - profit[best], MONEY),
        trial_imbalance_mwh=Figure("Imbalance in trials", float(missed[best]), "MWh"),
    )


def _summary(
    auction: DayAheadAuction,
    case: DayAheadCase,
    choice: Choice,
    stop: Stop,
    figures: Mapping[str, Figure],
    currency: str,
) -> Iterator[str]:
    day, count = f"{auction.day:%Y-%m-%d}", len(auction.areas)
    text = {name: figure.text(currency) for name, figure in figures.items()}
    if choice.plan is None:
        yield _STOPS[stop]
        yield f"No plan had been found yet, so the bid for {day} offers the water at its value."
        yield "It obeys the exchange's rules, but its profit is unknown."
        return
    if count > 1:
        yield f"The {count} bids for {day} expect to sell {text['sold_mwh']}."
    else:
        yield f"The bid for {day} expects to sell {text['sold_mwh']}."
    if trials := choice.comparison:
        tried = f"{text['trials']} {case.split.kind.value}"
        yield f"It is “{CANDIDATES[choice.name]}”,"
        if choice.name == trials.best:
            yield f"the best of {len(trials.names)} candidates on"
        else:
            yield "which no candidate beat by a standard error on"
        yield f"{tried if len(trials.chances) > 1 else 'the forecast'}. There it earns"
        if choice.name != "water_value":
            yield f"{more_than(figures['trial_gain'].value, currency)} the water-value bid, and"
        yield f"{more_than(-figures['trial_loss'].value, currency)} perfect foresight."
    yield f"The plan earns {text['objective']} over the horizon, within {text['gap']} of the best."
    yield _STOPS[stop]


def _notes(case: DayAheadCase, choice: Choice) -> Iterator[str]:
    if choice.plan is None:
        return
    heads = " The gap is proven for the heads as linearised." * bool(case.water.heads)
    yield (
        "The plan's profit is sales less costs, plus the change in the value of stored water, in "
        f"the scenarios that it was made for.{heads}"
    )
    if choice.name != "optimised":
        yield (
            "The plan's profit and its schedules from the bid day on are those of the optimised "
            f"points. The matrix is “{CANDIDATES[choice.name]}”, which the trials chose."
        )
    if choice.comparison is None:
        yield f"{WARNING}the candidates were not compared, so the optimised points are bid."
    elif case.split.kind == TrialKind.PLANNED:
        yield (
            f"With under {FEWEST_TO_BLEND} price scenarios, the candidates are compared on those "
            "that they were made from, which overstates their worth."
        )
        if any(machine.ties_periods for machine in case.water.river.machines):
            yield (
                f"{WARNING}a price just outside these few scenarios can clear volumes that ramps "
                "or run times forbid, and no trial shows that imbalance. Give more scenarios."
            )
    else:
        yield (
            "The trials both choose the bid and measure it, so its lead is a little overstated. "
            "The table of candidates gives each lead's standard error."
        )
    if choice.comparison and not choice.comparison.has_whole_units:
        yield (
            f"The bid day has over {MOST_SWITCHES} on/off decisions, so the trials use the LP "
            "relaxation."
        )
    if any(matrix.volumes[:, 0].max() > 0 for matrix in choice.matrices):
        yield f"Some power is offered at any price, down to {case.rules.min_price:g}."


def _at_high_prices(case: DayAheadCase, matrices: Sequence[Matrix]) -> Iterator[str]:
    """Scarce water is either offered in several periods, or missing from some."""
    for group, river, matrix in zip(case.groups, Deliverable.of(case), matrices, strict=True):
        bid = f"the bid of {group.name}" if len(matrices) > 1 else "the bid"
        if oversold := river.oversold(matrix):
            price, excess = oversold[0], format_quantity(round(oversold[1]), "MWh", "")
            yield (
                f"{WARNING}if the price is {price:g} or more all day, {bid} sells up to {excess} "
                "more than the wettest inflow gives."
            )
        is_idle = (matrix.volumes[:, -1] + river.load <= 0) & (river.most + river.load > river.lot)
        if is_idle.any():
            yield (
                f"In {periods_text(case.timeline.bid_numbers[is_idle])}, {bid} offers nothing even "
                "at the cap: the water goes to other periods or limits, or the units cannot follow."
            )
