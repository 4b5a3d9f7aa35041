"""The best that a back-test's days allowed: one plan for them all, with everything known."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.network.soft_limits import Breach
from hydroapp.studies.day_ahead.backtest.accounts import Delivered, WaterStock, worth_of
from hydroapp.studies.day_ahead.backtest.mornings import (
    Mornings,
    inflow_series,
    price_series,
    with_tables,
)
from hydroapp.studies.day_ahead.backtest.trading import deadline, planned
from hydroapp.studies.day_ahead.carry_over import carried_over
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.data.scenarios import TreeScenarios
from hydroapp.studies.day_ahead.model.operation import HeadPoint, RiverOnTree
from hydroapp.studies.day_ahead.model.tree_model import TreeModel
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.table import Table

MOST_PERIODS = 3_000
"""In one plan. A longer back-test is planned in stretches, of which the last quarter is redone."""


@dataclass(frozen=True, eq=False)
class Foresight:
    days: list[Delivered]
    first: WaterStock
    case: DayAheadCase
    """Its end values are the back-test's one valuation of water."""
    penalties: dict[Breach, float]
    """And these are its prices of broken limits."""
    bound: float
    """No profit on that valuation is higher. NaN if it took several plans."""

    @classmethod
    def of(
        cls, mornings: Mornings, inflows: list[Floats], should_stop: Callable[[], bool]
    ) -> "Foresight":
        """For as many days as there are [period, node] inflows."""
        count, state = len(inflows), _without_end_storage(mornings.first_state)
        edges = mornings.edges(0, count)
        highest = float(np.abs(mornings.prices.means(edges[:-1], edges[1:])).max())
        penalty = mornings.options.penalty or 10 * max(highest, 1.0)
        longest = MOST_PERIODS // max(map(len, inflows))
        days, stocks, penalties = list[Delivered](), list[WaterStock](), dict[Breach, float]()
        while (first := len(days)) < count:
            end = min(first + longest, count)
            case, options = _known(mornings, state, first, inflows[first:end], penalty)
            solving = planned(case, None, options, deadline(options, should_stop))
            assert solving.plan is not None
            kept = end if end == count else end - longest // 4
            ends = np.cumsum([0, *map(len, inflows[first:kept])]).tolist()
            days += [Delivered.of(solving.plan, day, 0.0) for day in map(slice, ends, ends[1:])]
            state = carried_over(state, case, solving.plan.operated(ends[-1]))
            stocks.append(WaterStock.of(case.water))
            RiverOnTree(model := TreeModel(case), HeadPoint.start(case))
            penalties |= model.slack_prices
        # A plan's own profit counts the water that is under way at its start as a gain.
        gift = worth_of(stocks[0], case) - worth_of(replace(stocks[0], under_way=np.zeros(0)), case)
        bound = solving.bound - gift if len(stocks) == 1 else np.nan
        return cls(days, stocks[0], case, penalties, bound)

    def penalty_cost(self, day: Delivered) -> float:
        """What binds only at the end of a day's own horizon has no price here."""
        return sum(
            amount * self.penalties.get(breach, self.case.penalty * breach.is_power)
            for breach, amount in day.broken.items()
        )


def _known(
    mornings: Mornings, state: Project, first: int, by_day: list[Floats], penalty: float
) -> tuple[DayAheadCase, DayAheadOptions]:
    edges, inflows = mornings.edges(first, first + len(by_day)), np.vstack(by_day)
    prices = mornings.prices.means(edges[:-1], edges[1:])
    tables = {
        "price_forecast": price_series(edges, mornings.prices.names, prices),
        "inflow_forecast": inflow_series(edges, mornings.inflows.names, inflows),
    }
    changes = {"stages": len(prices), "later_hours": mornings.own.step_hours, "penalty": penalty}
    options = mornings.options_for(first, first).model_copy(update=changes)
    case = mornings.case(with_tables(state, tables), options)
    # The other ways to bid need not end with their ponds half full, so neither must this.
    river, floor = case.water.river, case.water.river.floor.copy()
    floor[-1] = np.where(river.pond > 0, river.min_storage, floor[-1])
    case = replace(case, water=replace(case.water, river=replace(river, floor=floor)))
    return case.facing(TreeScenarios.certain(prices, inflows)), options


def _without_end_storage(project: Project) -> Project:
    """It is due at the end of each morning's horizon, and not at the back-test's."""
    hydro = get_table(project, "hydro")
    return with_tables(
        project, {"hydro": Table(hydro.frame.assign(end_storage=np.nan), hydro.units)}
    )
