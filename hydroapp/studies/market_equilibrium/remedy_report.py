"""The range of prices, and the cost to consumers, against the level of a remedy."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from hydroapp.base.units import MONEY
from hydroapp.studies.findings import PRICE, Chart, Figure, Findings, Sheet, format_quantity
from hydroapp.studies.left_out import some
from hydroapp.studies.market_equilibrium.multistart import Multistart
from hydroapp.studies.market_equilibrium.operation import consumer_cost
from hydroapp.studies.market_equilibrium.range_report import span
from hydroapp.studies.market_equilibrium.remedies import Remedy, RemedyCase
from hydroapp.tables.table import Table

_AS_IT_IS = "As it is"
_LEVELS = {
    "contract-cover": ("contract_cover", "%"),
    "price-cap": ("price_cap", PRICE),
    "split": ("rivals", ""),
    "link": ("added_mw", "MW"),
}
_PRICES = ["lowest_mean_price", "highest_mean_price", "least_cost_price"]
_COSTS = ["lowest_consumer_cost", "highest_consumer_cost"]


def with_remedies(
    found: Findings, remedy: Remedy, cases: list[RemedyCase], explored: list[Multistart]
) -> Findings:
    """The first case is the market as it is."""
    level, unit = _LEVELS[remedy.kind]
    frame = pd.DataFrame([_row(remedy, *pair) for pair in zip(cases, explored, strict=True)])
    levels = np.array([remedy.untouched, *(case.level for case in cases[1:])])
    frame.insert(
        1, level, levels.astype(int) if level == "rivals" else levels / (100 if unit == "%" else 1)
    )
    units = (
        {level: unit, "regret": "%"} | dict.fromkeys(_PRICES, PRICE) | dict.fromkeys(_COSTS, MONEY)
    )
    # The deficit cost, which is the cap as it is, would squeeze the others to one end of an axis.
    kind: Literal["bar", "line"] = "bar" if remedy.kind == "price-cap" else "line"
    x = "remedy" if kind == "bar" else level
    charts = [
        Chart("Range of the mean price under the remedy", "remedies", _PRICES, kind, x),
        Chart("Cost to consumers under the remedy", "remedies", _COSTS, kind, x),
    ]
    first, last, currency = frame.iloc[0], frame.iloc[-1], remedy.data.currency

    def paid(row: pd.Series) -> str:
        return span(row[_COSTS[0]], row[_COSTS[1]], MONEY, currency)

    sentence = (
        f"With the remedy at its strongest ({last['remedy']}), the mean price is "
        f"{span(last[_PRICES[0]], last[_PRICES[1]], PRICE, currency)}, and consumers pay "
        f"{paid(last)} instead of {paid(first)}."
    )
    if not last["equilibria"]:
        sentence += " That market did not settle."
    figures = {
        f"remedy_{name}": Figure(
            f"{name.split('_')[0].capitalize()} mean price with the remedy", last[name], PRICE
        )
        for name in _PRICES[:2]
    }
    notes = [_assumption(remedy)]
    if len(unsettled := frame[frame["equilibria"] == 0]):
        notes.append(
            f"No equilibrium was found for: {some(unsettled['remedy'])}. The ranges there are "
            f"those of the last rounds, with regrets of up to "
            f"{format_quantity(unsettled['regret'].max(), '%', '')}."
        )
    return replace(
        found,
        summary=f"{found.summary} {sentence}",
        figures=found.figures | figures,
        sheets={"remedies": Sheet("The remedy, level by level", Table(frame, units))}
        | found.sheets,
        charts=charts + found.charts,
        notes=[*found.notes, *notes],
    )


def _row(remedy: Remedy, case: RemedyCase, found: Multistart) -> dict[str, object]:
    closest = found.closest
    rounds = [search.best for search in found.equilibria]
    rounds = rounds or (closest.cycle.rounds if closest.cycle else [closest.best])
    prices = [each.mean_price for each in rounds]
    costs = [consumer_cost(case.game, each.operation, remedy.data.contracts) for each in rounds]
    return {
        "remedy": case.name or _AS_IT_IS,
        "equilibria": len(found.equilibria),
        **dict(
            zip(
                _PRICES,
                (min(prices), max(prices), case.baseline.operation.mean_prices.mean()),
                strict=True,
            )
        ),
        **dict(zip(_COSTS, (min(costs), max(costs)), strict=True)),
        "regret": max(each.regrets.max() for each in rounds),
    }


def _assumption(remedy: Remedy) -> str:
    if remedy.kind == "contract-cover":
        return (
            "Contract cover tops each price maker's contracts up to that share of its least-cost "
            "output in each stage. The new contracts are taken to be struck at the price that "
            "results, so consumers gain only as that price falls."
        )
    if remedy.kind == "price-cap":
        return (
            "Under a price cap, offers at cost that are dearer still run, and consumers make up "
            "the difference. Unserved demand costs them its full deficit cost. Least cost is "
            "not capped."
        )
    if remedy.kind == "split":
        return f"Each part of {remedy.firm} holds an equal share of its plants and contracts."
    ends = (remedy.data.grid.areas[area] for area in (remedy.link.source, remedy.link.target))
    return (
        f"The link from {' to '.join(ends)} is strengthened, and so is any link back. What that "
        "costs to build, and congestion rents, are no part of the cost to consumers."
    )
