"""The monitor's test: what a unit did, against the best bids of a price taker in its place."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Flags, Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.studies.auction_bidding.data import AuctionData
from hydroapp.studies.auction_bidding.dynamic_program import BidPolicy, energy_worth
from hydroapp.studies.auction_bidding.fitting import price_column
from hydroapp.studies.auction_bidding.forecast import Forecast, flat
from hydroapp.studies.auction_bidding.markets import rows_of
from hydroapp.studies.auction_bidding.model import AuctionModel
from hydroapp.studies.auction_bidding.monotone_bids import best_bids
from hydroapp.studies.auction_bidding.state_machine import SLACK
from hydroapp.tables.project import get_table
from hydroapp.tables.table import typed
from hydroapp.tables.times import parse_iso, seconds
from hydroapp.timeseries.series import Series


@dataclass(frozen=True, eq=False)
class Observed:
    """By stage."""

    price: Floats
    output: Floats
    offers: list[Floats] | None
    """[step, (price, MW)]."""

    @classmethod
    def of(cls, data: AuctionData) -> "Observed":
        project, name = data.project, data.auction_name
        if not name:
            message = "observations belong to an auction; add one under Auctions, then import them"
            raise InputError(Problem(message, field="observed"))
        if len(get_table(project, "prices").scenarios) > 1:
            message = "the test needs the prices that occurred, and the prices table has scenarios"
            raise InputError(Problem(message, field="observed"))
        price = _means(data, "prices", price_column(project, data.markets[0], True))
        if data.options.observed == "dispatch":
            if name not in (columns := get_table(project, "observed_dispatch").value_columns):
                message = "there is no observed dispatch for this auction; import it"
                raise InputError(Problem(message, field="observed"))
            return cls(price, _means(data, "observed_dispatch", columns.index(name)), None)
        offers = _offers(data)
        return cls(price, np.array([*map(offered, offers, price)]), offers)


def offered(steps: Floats, price: float) -> float:
    return float(steps[steps[:, 0] <= price + SLACK, 1].sum())


def as_price_taker(auction: AuctionModel, observed: Observed) -> AuctionModel:
    """Each residual demand curve becomes its price at the observed output, or with no reserve."""

    def taken(forecast: Forecast, sold: float) -> Forecast:
        return replace(forecast, curves=[flat(p) for p in forecast.prices(np.array([sold]))[:, 0]])

    forecasts = [
        [taken(energy, sold), *(taken(reserve, 0.0) for reserve in reserves)]
        for (energy, *reserves), sold in zip(auction.forecasts, observed.output, strict=True)
    ]
    return replace(auction, forecasts=forecasts)


@dataclass(frozen=True, eq=False)
class Evidence:
    """By stage. NaN where the observed unit is in a state with no way on."""

    benchmark: Floats
    """MW that a price taker would have sold, from the state that the observed unit was in."""
    own_path: Floats
    """MW that it would have sold by following its own bids from the start."""
    withheld: Floats
    forgone: Floats
    """In this stage and, through the state that it leaves, expected in later ones."""
    is_feasible: Flags
    is_surprise: Flags
    """Whether the price lay outside the forecast's levels."""
    bids: list[Floats]
    """[level, (price, MW)]: the price taker's bid."""

    @classmethod
    def of(
        cls, auction: AuctionModel, policy: BidPolicy, observed: Observed, rising: bool
    ) -> "Evidence":
        """`auction` has flat prices."""
        *columns, bids = zip(*_compare(auction, policy, observed, rising), strict=True)
        benchmark, own_path, forgone, is_feasible, is_surprise = map(np.array, columns)
        # An output that earns as much as the benchmark's is no withholding, nor is rounding.
        short = np.maximum(benchmark - observed.output, 0)
        withheld = np.where(is_feasible, short * (forgone > 1e-6), np.nan)
        return cls(benchmark, own_path, withheld, forgone, is_feasible, is_surprise, list(bids))


def _compare(
    auction: AuctionModel, policy: BidPolicy, observed: Observed, rising: bool
) -> Iterator[tuple[float, float, float, bool, bool, Floats]]:
    """The nearest level takes the observed price, and the stage's bid is found again."""
    volumes, states, level = auction.machine.volumes, np.full(2, auction.machine.initial), 0
    for stage, (price, output) in enumerate(zip(observed.price, observed.output, strict=True)):
        period = auction.period(stage)
        energy = period.rounds[0]
        chances = energy.transition[[level * (len(energy.transition) > 1)]]
        expected, prices = energy.prices[:, 0], energy.prices.copy()
        level = int(np.abs(expected - price).argmin())
        prices[expected == expected[level]] = price
        period = replace(period, rounds=[replace(energy, prices=prices), *period.rounds[1:]])
        reserves, future = policy.values[stage][1], policy.later(auction, stage)
        worth = energy_worth(period, reserves, future, auction.loss_penalty)
        bids = best_bids(worth[..., states], chances, volumes, prices, rising)[0]
        (best, own), worths = bids[level], worth[level, :, states[0]]

        # The nearest volume that the unit could sell, if one is within a step; the best of equals.
        distance = np.abs(volumes - output)
        near = np.isfinite(worths) & (distance < auction.machine.step - SLACK)
        sold = np.lexsort((-worths, distance, ~near))[0]
        yield (
            volumes[best] if np.isfinite(worths[best]) else np.nan,
            volumes[own],
            worths[best] - worths[sold] if near.any() else np.nan,
            bool(near.any()),
            not expected[0] - SLACK <= price <= expected[-1] + SLACK,
            np.column_stack([prices[:, 0], volumes[bids[:, 0]]]),
        )
        states = energy.moves.next_state[[sold, own], states]


def _offers(data: AuctionData) -> list[Floats]:
    """A stage with no row is an error, lest a gap in the data pass for withholding."""
    horizon, rows = (
        data.horizon,
        [*rows_of(data.project, "observed_offers", data.auction_name)],
    )
    texts = typed(list({row["start"] for row in rows}), "text")
    instants = dict(zip(texts, seconds(parse_iso(texts, horizon.timezone, texts)), strict=True))
    edges = seconds(horizon.edges)
    steps: dict[int, list[tuple[float, float]]] = {}
    for row in rows:
        if (stage := row.stage()) is None:
            if np.isnan(start := instants[row["start"]]):
                raise row.fault("start", "a stage or a time such as 2030-01-31T13:00 is needed")
            stage = int(edges.searchsorted(start, "right")) - 1
            if 0 <= stage < len(horizon) and start != edges[stage]:
                raise row.fault("start", "no stage of the study begins at this time")
        steps.setdefault(stage, []).append((row["price"], row["volume"]))
    for stage in sorted(set(range(len(horizon))) - steps.keys())[:1]:
        message = f"there is no offer for {horizon.label(stage)}; if none was made, enter 0 MW"
        raise InputError(Problem(message, "observed_offers", field="start"))
    return [np.array(steps[stage]) for stage in range(len(horizon))]


def _means(data: AuctionData, table: str, column: int) -> Floats:
    """Raises where that one column has a gap."""
    series, horizon, one = (
        Series.of(data.project, table, data.horizon),
        data.horizon,
        [column],
    )
    series = replace(
        series,
        names=[series.names[column]],
        rates=series.rates[:, one],
        is_amount=series.is_amount[one],
    )
    return series.totals(horizon)[:, 0] / horizon.hours
