"""A back-test's findings: what each way to bid earned, and what they rest on."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import WARNING
from hydroapp.base.units import MONEY
from hydroapp.solver.sddp.stopping_rules import Stop
from hydroapp.studies.day_ahead.backtest.accounts import Delivered, worth_of
from hydroapp.studies.day_ahead.backtest.foresight import Foresight
from hydroapp.studies.day_ahead.backtest.mornings import NAIVE, NO_INFLOW, RECENT, Mornings
from hydroapp.studies.day_ahead.backtest.trading import (
    FORESIGHT,
    STUDY,
    WATER_VALUE,
    DayBid,
    DayDelivery,
)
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
from hydroapp.studies.left_out import some
from hydroapp.tables.table import TIME_TYPE

WAYS = {STUDY: "The study's bid", WATER_VALUE: "Water-value bid", FORESIGHT: "Perfect foresight"}
_COSTS = ("operating_cost", "penalty_cost", "imbalance_cost")


@dataclass(frozen=True, eq=False)
class StrategyRecord:
    """One way to bid, by day."""

    bids: list[DayBid]
    deliveries: list[DayDelivery]


def report(mornings: Mornings, chains: dict[str, StrategyRecord], foresight: Foresight) -> Findings:
    days = [[each.day for each in chain.deliveries] for chain in chains.values()]
    # With foresight, whatever another way delivered could have been sold as it is.
    rivals = [foresight.days, *([_as_if_sold(day) for day in own] for own in days)]
    days.append(max(rivals, key=lambda own: _money(own, foresight)["profit"].sum().round(4)))
    by_way = [_money(own, foresight) for own in days]
    money = {name: np.array([own[name] for own in by_way]) for name in by_way[0]}
    sheets = _sheets(mornings, chains[STUDY], days, money, foresight)
    profit, count = money["profit"].sum(axis=1), len(foresight.days)
    bound = float(np.maximum(foresight.bound, profit[-1]))
    missed = sheets["backtest"].table.numbers("imbalance_mwh")[0]
    figures = {
        "objective": Figure("Profit of the study's bid", profit[0], MONEY, True),
        "profit_water_value": Figure("Profit of the water-value bid", profit[1], MONEY, True),
        "profit_foresight": Figure("Profit with perfect foresight", profit[2], MONEY, True),
        "loss_a_day": Figure("Below foresight, a day", (profit[2] - profit[0]) / count, MONEY),
        "imbalance_mwh": Figure("Imbalance", missed, "MWh", True),
        "imbalance_cost": Figure("Cost of imbalances", money["imbalance_cost"][0].sum(), MONEY),
        "days": Figure("Days", count),
    }
    if np.isfinite(bound):
        figures["upper_bound"] = Figure("Bound on any profit", bound, MONEY)
    charts = [
        Chart(title, "backtest_days", [column], "step", by="strategy")
        for title, column in (
            ("Cumulative profit", "cumulative_profit"),
            ("Cumulative profit lost against perfect foresight", "cumulative_below_foresight"),
            ("Imbalance by day", "imbalance_mwh"),
        )
    ]
    if count == 1:
        title = "Profit lost against perfect foresight"
        charts = [Chart(title, "backtest", ["below_foresight"], "bar", "strategy")]
    charts.append(
        Chart("Sold", "backtest_delivery", ["sold_mw"], "step", by="strategy", pick="group")
    )
    notes = [*_warnings(mornings, chains), *_sources(mornings, chains[STUDY])]
    notes += [*_valuation(mornings, foresight, bound - profit[-1]), *foresight.case.water.notes]
    if broken := some(f"{b.subject} ({b.label.lower()})" for day in days[0] for b in day.broken):
        notes.append(f"{WARNING}the study's bid broke soft limits of {broken}; see penalty_cost.")
    status = Stop.GAP if count == mornings.options.backtest_days else Stop.USER
    summary = _summary(mornings, money["profit"], missed, figures["imbalance_cost"].value)
    return Findings(status.value, summary, figures, sheets, charts, notes)


def _as_if_sold(day: Delivered) -> Delivered:
    sold = day.sold + day.imbalance
    return replace(day, sold=sold, imbalance=0 * sold, imbalance_cost=0.0)


def _money(days: list[Delivered], foresight: Foresight) -> dict[str, Floats]:
    """The profit and its parts, by day."""
    stocks = [foresight.first, *(day.stock for day in days)]
    parts = {
        "sales": np.array([day.sales for day in days]),
        "stored_value": np.diff([worth_of(stock, foresight.case) for stock in stocks]),
        "operating_cost": np.array([day.operating_cost for day in days]),
        "penalty_cost": np.array([foresight.penalty_cost(day) for day in days], dtype=float),
        "imbalance_cost": np.array([day.imbalance_cost for day in days]),
    }
    costs = sum(parts[name] for name in _COSTS)
    return {"profit": parts["sales"] + parts["stored_value"] - costs} | parts


def _sheets(
    mornings: Mornings,
    chain: StrategyRecord,
    days: list[list[Delivered]],
    money: dict[str, Floats],
    foresight: Foresight,
) -> dict[str, Sheet]:
    """`days` and `money` are by way and day."""
    count, hours, ways = len(days[0]), mornings.own.step_hours, {"strategy": list(WAYS.values())}
    below = money["profit"][-1] - money["profit"]
    sold = np.array([[day.sold.sum() for day in own] for own in days]) * hours
    missed = np.array([[np.abs(day.imbalance).sum() for day in own] for own in days]) * hours
    columns = {"profit": (money["profit"], MONEY), "below_foresight": (below, MONEY)}
    columns |= {name: (values, MONEY) for name, values in money.items()}
    columns |= {"sold_mwh": (sold, "MWh"), "imbalance_mwh": (missed, "MWh")}
    totals = {name: (values.sum(axis=1), unit) for name, (values, unit) in columns.items()}
    columns = {
        "cumulative_profit": (money["profit"].cumsum(axis=1), MONEY),
        "cumulative_below_foresight": (below.cumsum(axis=1), MONEY),
    } | columns
    day_axis = {
        "day": [str(mornings.date(day)) for day in range(count)],
        "time": _times(np.array([mornings.start(day).timestamp() for day in range(count)])),
    }
    by_day = tidy(ways | {"day": day_axis}, **columns)
    sources = {
        name: [getattr(bid, name) for bid in chain.bids[:count]] * 2 + ["known"] * count
        for name in ("price_source", "inflow_source")
    }
    groups = [group.name for group in foresight.case.groups]
    by_period = tidy(
        ways | {"group": groups, "time": _times(mornings.edges(0, count)[:-1])},
        price=([np.hstack([day.prices for day in own]) for own in days], PRICE),
        sold_mw=([np.hstack([day.sold for day in own]) for own in days], "MW"),
        imbalance_mw=([np.hstack([day.imbalance for day in own]) for own in days], "MW"),
    )
    return {
        "backtest": Sheet("What each way to bid earned", tidy(ways, **totals)),
        "backtest_days": Sheet("Day by day", replace(by_day, frame=by_day.frame.assign(**sources))),
        "backtest_delivery": Sheet("Sales and imbalances in each period", by_period, detail=True),
    }


def _times(instants: Floats) -> pd.DatetimeIndex:
    return pd.to_datetime(instants.astype(np.int64), unit="s", utc=True).astype(TIME_TYPE)


def _days(count: int) -> str:
    return f"{count} day{'s' * (count != 1)}"


def _summary(mornings: Mornings, profit: Floats, missed: float, missed_cost: float) -> str:
    def money(amount: float) -> str:
        return format_quantity(round(amount), MONEY, mornings.project.currency)

    def than(other: int) -> str:
        return more_than(profit[0].sum() - profit[other].sum(), mornings.project.currency)

    count, asked = profit.shape[1], mornings.options.backtest_days
    span = f"Over {_days(count)} from {mornings.date(0)}" if count > 1 else f"On {mornings.date(0)}"
    text = f"Stopped after {count} of {_days(asked)}. " * (count < asked)
    text += (
        f"{span}, the study's bid earned {money(profit[0].sum())}: {than(1)} the water-value bid, "
        f"and {than(2)} perfect foresight."
    )
    ahead, behind = (int((sign * (profit[0] - profit[1]) >= 0.5).sum()) for sign in (1, -1))
    if count > 1 and ahead + behind:
        text += f" It beat the water-value bid on {_days(ahead)}, and fell behind it on {behind}."
    if missed_cost >= 0.5:
        text += f" Imbalances of {format_quantity(missed, 'MWh', '')} cost it {money(missed_cost)}."
    return text


def _warnings(mornings: Mornings, chains: dict[str, StrategyRecord]) -> Iterator[str]:
    """Those that differ only in their numbers are said once."""
    alike: dict[str, dict[int, str]] = {}
    for chain in chains.values():
        for day, (bid, delivery) in enumerate(zip(chain.bids, chain.deliveries, strict=False)):
            for note in bid.warnings + delivery.warnings:
                alike.setdefault(re.sub(r"\d", "", note), {}).setdefault(day, note)
    for by_day in alike.values():
        first, more = min(by_day), len(by_day) - 1
        yield (
            f"{WARNING}for {mornings.date(first)}, {by_day[first].removeprefix(WARNING)}"
            + f" So too on {more} other day{'s' * (more > 1)}." * bool(more)
        )


def _sources(mornings: Mornings, chain: StrategyRecord) -> Iterator[str]:
    bids = chain.bids[: len(chain.deliveries)]
    words = {NAIVE: "a naive forecast", RECENT: "the recent inflow", NO_INFLOW: "zero"}

    def counted(sources: list[str]) -> str:
        return some(
            f"{words.get(name, name)} on {_days(n)}" for name, n in Counter(sources).items()
        )

    yield (
        f"Prices were forecast by {counted([bid.price_source for bid in bids])}. Any single "
        "forecast was spread by past errors. Inflows were taken to be "
        f"{counted([bid.inflow_source for bid in bids])}."
    )
    blind = [d for d, bid in enumerate(bids) if bid.inflow_source == NO_INFLOW]
    if blind and any(chain.deliveries[day].inflows.any() for day in blind):
        yield (
            f"{WARNING}no inflow was known when {some(str(mornings.date(d)) for d in blind)} "
            "was bid for, so the bid counted on none. Add the inflows of the days before."
        )
    yield f"Bids were cleared at the prices in {some(mornings.prices.tables)}."
    if mornings.inflows:
        yield f"The river was run on the inflows in {some(mornings.inflows.tables)}."
    if guessed := sum(delivery.is_guessed for delivery in chain.deliveries):
        yield (
            f"{WARNING}actual inflows are missing on {_days(guessed)}, and the mean forecast stood "
            "in for them. That hides the imbalances that its errors would cause."
        )
    if (start := mornings.own.horizon.edges[0]) != mornings.start(0):
        yield (
            f"The project's storages and units are given for {start:%Y-%m-%d %H:%M}, and the "
            f"back-test takes them for {mornings.start(0):%Y-%m-%d %H:%M}."
        )


def _valuation(mornings: Mornings, foresight: Foresight, unproven: float) -> Iterator[str]:
    source, river = mornings.options.water_values, foresight.case.water.river
    values = f"the cuts of '{source}' for the back-test's end" if source else "the end values"
    yield (
        f"All three count the change in stored water, and in water under way, at {values}. These "
        "are the project's as it stands, and may rest on more than was known each morning."
    )
    if not river.highest_end_value.any() and river.stores.any():
        yield f"{WARNING}water left is worth nothing; give an end_value, or choose water_values."
    if np.isnan(unproven):
        yield (
            "The back-test is too long for one plan, so perfect foresight was planned in "
            "overlapping stretches. It is a reference, and no proven bound."
        )
        return
    most = format_quantity(np.ceil(round(unproven, 2)), MONEY, mornings.project.currency)
    more = f"over {most} more" if round(unproven, 2) else "more"
    heads = ", for the heads as linearised" * bool(foresight.case.water.heads)
    yield (
        "Perfect foresight is one plan for all the days. It is proven that no way to bid earns "
        f"{more}{heads}. That holds for the total, and not for each day."
    )
