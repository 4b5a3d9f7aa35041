"""What a bid is worth: clear it, plan afresh to deliver what was sold, and price the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY
from hydroapp.market.matrix import Matrix
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.data.forecasts import ForecastPaths
from hydroapp.studies.day_ahead.data.scenarios import TreeScenarios
from hydroapp.studies.day_ahead.model.bidding import BidPlan
from hydroapp.studies.day_ahead.model.solving import BidSolver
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

STRATEGIES = {
    "edited": "Edited matrix",
    "matrix": "Optimised matrix",
    "mean_inflow": "Mean-inflow matrix",
    "water_value": "Water-value bid",
    "foresight": "Perfect foresight",
}


@dataclass(frozen=True, eq=False)
class BidValuation:
    outcomes: list[str]
    chances: Floats
    plans: dict[str, list[BidPlan]]
    """By strategy and outcome."""
    gap: float
    """The widest among those plans."""


def value(
    case: DayAheadCase,
    bids: Mapping[str, Sequence[Matrix]],
    outcomes: tuple[ForecastPaths, ForecastPaths],
    deliver: Callable[[DayAheadCase, Sequence[Matrix] | None], BidSolver],
    say: Callable[[int, int], None],
) -> BidValuation | None:
    """`case` starts on the bid day. If told to stop, it keeps the outcomes that are complete."""
    prices, inflows = outcomes
    plans: dict[str, list[BidPlan]] = {name: [] for name in (*bids, "foresight")}
    gap, periods = 0.0, len(case.timeline)
    for index, (price, inflow) in enumerate(zip(prices.values, inflows.values, strict=True)):
        say(index, len(prices))
        known = case.facing(TreeScenarios.certain(price[-periods:], inflow[-periods:]))
        found = _replan(known, bids, deliver)
        if found is None:
            break
        gap = max(gap, *(each.proven_gap for each in found.values()))
        for name, each in found.items():
            assert each.plan is not None
            plans[name].append(each.plan)
        # With foresight any of those plans could have been sold as it is.
        unbound = (_as_if_sold(own[-1]) for own in plans.values())
        plans["foresight"][-1] = max(unbound, key=lambda plan: plan.profit)
    if not (count := len(plans["foresight"])):
        return None
    done = prices.only(range(count))
    return BidValuation([name or "Forecast" for name in done.names], done.chances, plans, gap)


def _replan(
    case: DayAheadCase,
    bids: Mapping[str, Sequence[Matrix]],
    deliver: Callable[[DayAheadCase, Sequence[Matrix] | None], BidSolver],
) -> dict[str, BidSolver] | None:
    found: dict[str, BidSolver] = {}
    for name, matrices in {**bids, "foresight": None}.items():
        if twin := next((other for other in found if bids[other] == matrices), None):
            found[name] = found[twin]
            continue
        found[name] = deliver(case, matrices)
        if found[name].plan is None or found[name].should_stop():
            return None
    return found


def _as_if_sold(plan: BidPlan) -> BidPlan:
    money = plan.money | {"imbalance_cost": np.zeros(1)}
    return replace(plan, sold=plan.sold + plan.imbalance, imbalance=0 * plan.imbalance, money=money)


def _sheets(worth: BidValuation) -> dict[str, Sheet]:
    plans, case = worth.plans, worth.plans["foresight"][0].case
    bid, hours = case.timeline.bid, case.timeline.hours[case.timeline.bid]

    def gather(read: Callable[[BidPlan], object]) -> Floats:
        """[outcome, strategy, ...]."""
        return np.array([[read(plan) for plan in own] for own in plans.values()]).swapaxes(0, 1)

    profit = gather(lambda plan: plan.profit)
    sold, missed = gather(lambda p: p.sold[:, bid]), gather(lambda p: p.imbalance[:, bid])
    columns = {
        "profit": (profit, MONEY),
        "below_foresight": (profit[:, -1:] - profit, MONEY),
        "sold_mwh": (sold.sum(axis=2) @ hours, "MWh"),
        "imbalance_mwh": (np.abs(missed).sum(axis=2) @ hours, "MWh"),
        "imbalance_cost": (-gather(lambda plan: plan.money["imbalance_cost"][0]), MONEY),
    }
    means = {name: (worth.chances @ values, unit) for name, (values, unit) in columns.items()}
    axes = {"outcome": worth.outcomes, "strategy": [STRATEGIES[name] for name in plans]}
    areas = [group.area for group in case.groups]
    delivery = tidy(
        axes | {"group": [g.name for g in case.groups], "time": case.timeline.axis(bid)},
        price=(gather(lambda plan: plan.case.scenarios.prices[0, bid][:, areas].T), PRICE),
        sold_mw=(sold, "MW"),
        imbalance_mw=(missed, "MW"),
    )
    return {
        "worth": Sheet(
            "What each way to bid is worth", tidy({"strategy": axes["strategy"]}, **means)
        ),
        "worth_by_outcome": Sheet("Worth in each outcome", tidy(axes, **columns)),
        "delivery": Sheet("Sales and imbalances in each outcome", delivery, detail=True),
    }


def add_worth(found: Findings, worth: BidValuation, against: str, currency: str) -> Findings:
    plans, case, sheets = worth.plans, worth.plans["foresight"][0].case, _sheets(worth)
    profit = np.array([[plan.profit for plan in own] for own in plans.values()]).T
    earned = dict(zip(plans, (worth.chances @ profit).tolist(), strict=True))
    own = next(iter(plans))
    figures = {
        f"worth_{name}": Figure(
            f"Worth: {STRATEGIES[name].lower()}", earned[name], MONEY, name == own
        )
        for name in plans
    }

    def money(amount: float) -> str:
        return format_quantity(round(amount), MONEY, currency)

    def than(name: str) -> str:
        return more_than(earned[own] - earned[name], currency)

    prices = "the actual prices" if against == "actual" else f"{len(profit)} held-out price paths"
    summary = (
        f" Against {prices}, the {STRATEGIES[own].lower()} earns {money(earned[own])}: "
        + f"{than('matrix')} the optimised one, " * (own == "edited")
        + f"{than('foresight')} perfect foresight, {than('water_value')} bidding the water value, "
        f"and {than('mean_inflow')} a matrix made from mean inflow."
    )
    note = (
        "Worth counts from the bid day on. Every way to bid starts it from the same state, and "
        "then knows the later prices and inflows. Imbalances cost "
        f"{format_quantity(case.imbalance_cost, PRICE, currency)}."
    )
    if (doubt := worth.gap * np.abs(profit).max()) >= 0.5:
        note += (
            f" Each plan is within {worth.gap * 100:.3f} % of the best, so differences under "
            f"{money(np.ceil(doubt))} mean little."
        )
    charts = [
        Chart(
            "Profit lost against perfect foresight", "worth", ["below_foresight"], "bar", "strategy"
        ),
        Chart(
            "Sold on the bid day", "delivery", ["sold_mw"], "step", by="strategy", pick="outcome"
        ),
    ]
    return replace(
        found,
        summary=found.summary + summary,
        figures=found.figures | figures,
        sheets=found.sheets | sheets,
        charts=[*charts[: 1 + (len(case.groups) == 1)], *found.charts],
        notes=[*found.notes, note],
    )
