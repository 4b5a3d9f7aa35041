"""The two steps of a back-test's day, bidding and delivering, as tasks that any worker can do."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import WARNING, SolverError
from hydroapp.market.matrix import Matrix
from hydroapp.studies.day_ahead.backtest.accounts import Delivered
from hydroapp.studies.day_ahead.backtest.mornings import NAIVE, Mornings, with_tables
from hydroapp.studies.day_ahead.candidates.choice import best_bid, water_value_bid
from hydroapp.studies.day_ahead.carry_over import carried_over, with_sales
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.data.scenarios import TreeScenarios
from hydroapp.studies.day_ahead.model.delivery import deliver
from hydroapp.studies.day_ahead.model.solving import BidSolver
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.table import Table

STUDY, WATER_VALUE, FORESIGHT = "bid", "water_value", "foresight"
_LATE = f"{WARNING}the time limit may have cut a search short; a faster computer may find more."
_NEARLY = 2 / 3
"""Of the time limit. A bid's planning ends early, to leave time for its other steps."""


@dataclass(frozen=True, eq=False)
class DayBid:
    matrices: list[Matrix]
    load: Table
    """The committed load, with what the auction then bought."""
    price_source: str
    inflow_source: str
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class DayDelivery:
    day: Delivered
    state: Project
    """At the day's end."""
    inflows: Floats
    """[period, node]: those that it was run on."""
    is_guessed: bool
    """Whether the forecast stood in for any of them."""
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class DayTask:
    """`state` is the river when the plan begins: on the day before, for every bid but the first."""

    way: str
    day: int
    state: Project
    matrices: list[Matrix] | None = None
    """Those to deliver. Without them, the task is to bid."""
    load: Table | None = None
    """For a bid: all that is sold for the day before."""


class Trader:
    """It keeps nothing from one task to the next."""

    def __init__(self, mornings: Mornings, should_stop: Callable[[], bool] = bool) -> None:
        self._mornings, self._should_stop = mornings, should_stop

    def work(self, tasks: list[DayTask]) -> list[DayBid | DayDelivery | None]:
        """None stands for a bid that was stopped. A delivery is always finished."""
        return [self._bid(task) if task.matrices is None else self._deliver(task) for task in tasks]

    def _bid(self, task: DayTask) -> DayBid | None:
        if self._should_stop():
            return None
        mornings, day = self._mornings, task.day
        morning, options = mornings.morning(day), mornings.bid_options(day)
        sold_before = {} if task.load is None else {"committed_load": task.load}
        case = mornings.case(with_tables(task.state, morning.tables | sold_before), options)
        started = time.perf_counter()
        if task.way == STUDY:
            matrices = best_bid(case, options, deadline(options, self._should_stop)).matrices
        else:
            matrices = water_value_bid(case)
        if self._should_stop():
            return None
        is_late = time.perf_counter() - started > _NEARLY * options.time_limit
        warnings = [note for note in case.forecasts.notes if note.startswith(WARNING)]
        if morning.price_source != NAIVE:
            warnings = [note.replace("price_forecast", morning.price_source) for note in warnings]
        sold = self._cleared(case, matrices, day)
        load = get_table(with_sales(task.state, case, sold), "committed_load")
        sources = morning.price_source, morning.inflow_source
        return DayBid(list(matrices), load, *sources, warnings + [_LATE] * is_late)

    def _cleared(self, case: DayAheadCase, matrices: list[Matrix], day: int) -> Floats:
        """[group, period]."""
        edges = self._mornings.edges(day, day + 1)
        prices = self._mornings.prices.means(edges[:-1], edges[1:])
        pairs = zip(case.groups, matrices, strict=True)
        return np.array([matrix.cleared(prices[:, group.area]) for group, matrix in pairs])

    def _deliver(self, task: DayTask) -> DayDelivery:
        """It knows the day's prices and inflows. For later days it has the bid's mean forecast."""
        mornings, edges = self._mornings, self._mornings.edges(task.day, task.day + 1)
        options = mornings.options_for(task.day, task.day)
        case = mornings.case(with_tables(task.state, mornings.morning(task.day).tables), options)
        prices, inflows, day = (
            case.forecasts.prices.mean,
            case.forecasts.inflows.mean,
            case.timeline.bid,
        )
        prices[day] = mornings.prices.means(edges[:-1], edges[1:])
        actual = mornings.inflows.means(edges[:-1], edges[1:])
        is_expected = np.isfinite(mornings.inflows.ends) | inflows[day].any(axis=0)
        inflows[day] = np.where(np.isnan(actual), inflows[day], actual)
        is_late = deadline(options)
        certain = case.facing(TreeScenarios.certain(prices, inflows))
        plan = planned(certain, task.matrices, options, is_late).plan
        assert plan is not None
        state = carried_over(task.state, case, plan.operated(day.stop))
        is_guessed = bool(np.isnan(actual[:, is_expected]).any())
        delivered = Delivered.of(plan, day, case.imbalance_cost)
        return DayDelivery(delivered, state, inflows[day], is_guessed, [_LATE] * is_late())


def deadline(options: DayAheadOptions, is_stopped: Callable[[], bool] = bool) -> Callable[[], bool]:
    """Tells whether the time limit has passed, counted from now, or it is stopped."""
    end = time.perf_counter() + options.time_limit
    return lambda: time.perf_counter() > end or is_stopped()


def planned(
    case: DayAheadCase,
    matrices: list[Matrix] | None,
    options: DayAheadOptions,
    should_stop: Callable[[], bool],
) -> BidSolver:
    """There is a plan, however soon it is told to stop: then the first that is found."""
    solving = deliver(case, matrices, options, should_stop)
    if solving.plan is None:
        solving.should_stop = lambda: solving.plan is not None
        solving.run()
    if solving.plan is None:
        raise SolverError(f"no plan was found for {case.timeline.bid_day}")
    return solving
