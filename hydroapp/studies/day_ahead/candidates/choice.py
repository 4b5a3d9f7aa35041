"""Make several bids, value them on trials that none was made from, and choose the best."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.market.matrix import Matrix
from hydroapp.studies.day_ahead.candidates.marginal_cost import Curves, MarginalCost
from hydroapp.studies.day_ahead.candidates.matrices import GroupBid, MatrixBuilder, fixed_points
from hydroapp.studies.day_ahead.candidates.regression import Regression
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.data.samples import Sample
from hydroapp.studies.day_ahead.data.scenarios import TreeScenarios
from hydroapp.studies.day_ahead.model.bidding import BidPlan
from hydroapp.studies.day_ahead.model.delivery import from_bid_day
from hydroapp.studies.day_ahead.model.operation import HeadPoint
from hydroapp.studies.day_ahead.model.response import PriceResponse
from hydroapp.studies.day_ahead.model.solving import BidSolver
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.studies.day_ahead.supply.water_value_bid import water_value_steps

CANDIDATES = {
    "optimised": "Optimised points",
    "marginal_cost": "Marginal cost",
    "regression": "Regression",
    "refined": "Refined regression",
    "water_value": "Water value",
}
"""Of those that earn the same, the first is bid."""
_SIMPLE = "water_value"
_PLANNING_SHARE = 0.7
"""Of the time limit. The rest is kept for the candidates."""
_SAMPLES_A_SCENARIO, _FEWEST_SAMPLES, _MOST_SAMPLES = 12, 24, 120

Say = Callable[[str, float | None], None]


@dataclass(frozen=True, eq=False)
class Comparison:
    """Arrays are [trial, candidate], and perfect foresight comes after the candidates."""

    names: list[str]
    chances: Floats
    profit: Floats
    sold: Floats
    """MWh, like the next."""
    missed: Floats
    has_whole_units: bool
    """Whether units were on or off on the bid day, and not relaxed."""

    @property
    def best(self) -> str:
        means = (self.chances @ self.profit)[:-1]
        return self.names[int((means >= means.max() - 1e-7 * np.abs(means).max() - 1e-6).argmax())]

    def lead(self, name: str) -> tuple[Floats, Floats]:
        """Over each candidate: its mean, and its standard error. One trial gives no error."""
        ahead = self.profit[:, [self.names.index(name)]] - self.profit[:, :-1]
        mean, freedom = self.chances @ ahead, max(1 / float(self.chances @ self.chances) - 1, 1.0)
        variance = self.chances @ (ahead - mean) ** 2 if len(ahead) > 1 else np.nan * mean
        return mean, np.sqrt(variance / freedom)

    def chosen(self, gap: float) -> str:
        """The best, unless its lead on the simple bid is under a standard error and the gap."""
        lead, error = (each[self.names.index(_SIMPLE)] for each in self.lead(self.best))
        tolerance = gap * abs(self.chances @ self.profit[:, -1])
        return _SIMPLE if 0.5 < lead < np.minimum(0.99 * error, tolerance) else self.best


@dataclass(frozen=True, eq=False)
class Choice:
    name: str
    candidates: Mapping[str, list[GroupBid]]
    """By name and group."""
    plan: BidPlan | None
    comparison: Comparison | None = None
    """None if it was stopped first."""

    @property
    def bids(self) -> list[GroupBid]:
        return self.candidates[self.name]

    @property
    def matrices(self) -> list[Matrix]:
        return [bid.matrix for bid in self.bids]


def best_bid(
    case: DayAheadCase, options: DayAheadOptions, should_stop: Callable[[], bool]
) -> Choice:
    (solving := planning(case, options, should_stop)).run()
    return choose(case, solving.plan, options, should_stop)


def water_value_bid(case: DayAheadCase) -> list[Matrix]:
    return [bid.matrix for bid in MatrixBuilder(case).finish(water_value_steps(case))]


def planning(
    case: DayAheadCase, options: DayAheadOptions, should_stop: Callable[[], bool]
) -> BidSolver:
    """The stochastic program, ready to run."""
    deadline = time.perf_counter() + _PLANNING_SHARE * options.time_limit

    def is_over() -> bool:
        return time.perf_counter() > deadline or should_stop()

    return BidSolver(case, fixed_points(case, options), options.gap, options.iterations, is_over)


def choose(
    case: DayAheadCase,
    plan: BidPlan | None,
    options: DayAheadOptions,
    should_stop: Callable[[], bool],
    say: Say = lambda *_: None,
) -> Choice:
    """A stop leaves the optimised points, or with no plan the water-value bid."""
    if plan is None:
        simple = MatrixBuilder(case, options).finish(water_value_steps(case))
        return Choice("water_value", {"water_value": simple}, None)
    case, around = from_bid_day(plan), plan.expected_around
    curves, finisher = (
        _candidates(case, plan, options, should_stop, say),
        MatrixBuilder(case, options, around),
    )
    bids = {name: finisher.finish(own) for name, own in curves.items()}
    matrices = {name: [bid.matrix for bid in own] for name, own in bids.items()}
    comparison = _compare(case, around, matrices, _trials(case, options), should_stop, say)
    gap = 0.0 if case.split.trials is None else options.gap
    name = comparison.chosen(gap) if comparison else "optimised"
    return Choice(name, bids, plan, comparison)


def _candidates(
    case: DayAheadCase,
    plan: BidPlan,
    options: DayAheadOptions,
    should_stop: Callable[[], bool],
    say: Say,
) -> dict[str, Curves]:
    say("Tracing marginal costs", None)
    chances, paths = case.scenarios.tree.chances, case.scenarios
    mean = (np.tensordot(chances, each, 1) for each in (paths.prices, paths.inflows))
    cost = MarginalCost(case.facing(TreeScenarios.certain(*mean)), plan.expected_around)
    found: dict[str, Curves | None] = {
        "optimised": cost.filling(plan.curves),
        "marginal_cost": cost.curves,
    }
    if case.split.trials is not None:
        say("Fitting curves to many scenarios", None)
        count = np.clip(_SAMPLES_A_SCENARIO * options.scenarios, _FEWEST_SAMPLES, _MOST_SAMPLES)
        sample = _from_bid_day(case.split.training(int(count)), case, options)
        regression = Regression(cost.response, sample, should_stop)
        if points := regression.points():
            found["regression"] = curves = cost.filling(points)
            found["refined"] = regression.refined(curves)
    found["water_value"] = water_value_steps(case)
    return {name: curves for name, curves in found.items() if curves}


def _trials(case: DayAheadCase, options: DayAheadOptions) -> Sample:
    if case.split.trials is not None:
        return _from_bid_day(case.split.trials, case, options)
    paths, likely = case.scenarios, slice(len(case.scenarios.names) - len(options.extreme_prices))
    chances = paths.tree.chances[likely]
    return Sample(chances / chances.sum(), paths.prices[likely], paths.inflows[likely])


def _from_bid_day(sample: Sample, case: DayAheadCase, options: DayAheadOptions) -> Sample:
    later, bid, inflows = slice(-len(case.timeline), None), case.timeline.bid, sample.inflows
    if options.mean_inflow:
        inflows = np.broadcast_to(case.forecasts.inflows.mean, inflows.shape)
    prices = sample.prices[:, later].copy()
    prices[:, bid] = case.rules.allowed_prices(prices[:, bid])
    return Sample(sample.chances, prices, inflows[:, later])


def _compare(
    case: DayAheadCase,
    around: HeadPoint,
    bids: Mapping[str, Sequence[Matrix]],
    trials: Sample,
    should_stop: Callable[[], bool],
    say: Say,
) -> Comparison | None:
    bid, areas, rows = case.timeline.bid, [group.area for group in case.groups], []
    hours = case.timeline.hours[bid]
    for done, (prices, inflows) in enumerate(zip(trials.prices, trials.inflows, strict=True)):
        say(f"Comparing {len(bids)} bids: trial {done + 1} of {len(trials)}", done / len(trials))
        response = PriceResponse(case.facing(TreeScenarios.certain(prices, inflows)), around)
        own = prices[bid][:, areas].T
        sales = [np.array(list(map(Matrix.cleared, each, own))) for each in bids.values()]
        outcomes: dict[bytes, tuple[float, float, float]] = {}
        for sold in (*sales, None):
            if should_stop():
                return None
            if (key := b"" if sold is None else sold.tobytes()) not in outcomes:
                answer = response.deliver(sold)
                missed = float(answer.missed.sum(axis=0) @ hours)
                energy = float((answer.output if sold is None else sold).sum(axis=0) @ hours)
                outcomes[key] = answer.profit - case.imbalance_cost * missed, energy, missed
            rows.append(outcomes[key])
    profit, energies, imbalances = np.moveaxis(np.reshape(rows, (len(trials), -1, 3)), -1, 0)
    profit[:, -1] = profit.max(axis=1)  # with foresight, any of those plans could have been sold
    return Comparison(
        list(bids), trials.chances, profit, energies, imbalances, response.has_whole_units
    )
