"""Price levels and their Markov chains, fitted to the project's prices."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.studies.auction_bidding.forecast import Forecast, flat
from hydroapp.studies.auction_bidding.markets import AuctionMarket
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.times import localise, seconds
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import Series
from hydroapp.uncertainty.clustering import cluster
from hydroapp.uncertainty.lattice import scenario_probabilities

_CYCLES = {
    "15min": ("day", 1.0),
    "30min": ("day", 1.0),
    "hour": ("day", 1.0),
    "day": ("week", 7.0),
    "week": ("year", 364.0),
    "month": ("year", 365.25),
}
"""By step: after how many days a stage is like itself again."""
_MOST_SAMPLES = 500_000
_ENOUGH = 10
"""Samples for each level, if its transitions are to be trusted."""


@dataclass(frozen=True, eq=False)
class PriceSamples:
    prices: dict[int, Floats]
    """By the market's position: [sample, stage], NaN in the gaps."""
    weights: Floats
    """By sample."""
    source: str

    @classmethod
    def of(
        cls, project: Project, horizon: Horizon, markets: dict[int, AuctionMarket]
    ) -> "PriceSamples":
        """Scenarios of the horizon if there are any, else the like stages of the record."""
        table, edges = get_table(project, "prices"), seconds(horizon.edges)
        columns = [price_column(project, market, not at) for at, market in markets.items()]
        chances = scenario_probabilities(project, table.stretches, "price")
        stretches = [Series.of(project, "prices", horizon, name) for name in chances]
        weights = np.array([*chances.values()])
        samples = np.array([s.means(edges[:-1], edges[1:])[:, columns] for s in stretches])
        source = "the price scenarios"
        if not table.scenarios or np.isnan(samples).all(axis=0).any():
            parts = [_shifted(series, horizon) for series in stretches]
            shifted, weights = np.concatenate(parts), weights.repeat([*map(len, parts)])
            samples, is_past = shifted[..., columns], shifted[..., -1:] <= edges[0]
            source = f"the same time of each {_CYCLES[horizon.step][0]} on record"
            if ((is_past & ~np.isnan(samples)).sum(axis=0) > 1).all():
                samples = np.where(is_past, samples, np.nan)
                source += " before the start"
            elif not is_past[~np.isnan(samples).all(axis=2)].all():
                source += ", with prices that no bidder knew at the start"
        else:
            for series in stretches:  # a scenario that ends early would pass its weight on
                names = [series.names[column] for column in columns]
                own = series.rates[:, columns], series.is_amount[columns]
                replace(series, names=names, rates=own[0], is_amount=own[1]).totals(horizon)
        for stage, column in np.argwhere(np.isnan(samples).all(axis=0))[:1].tolist():
            message = f"there is no price for a time like {horizon.label(stage)}"
            raise InputError(Problem(message, "prices", field=table.value_columns[columns[column]]))
        return cls(
            {at: samples[..., n] for n, at in enumerate(markets)}, weights / weights.max(), source
        )

    @property
    def fewest(self) -> int:
        return min(int((~np.isnan(prices)).sum(axis=0).min()) for prices in self.prices.values())

    def note(self, levels: int) -> str:
        note = f"Price levels are fitted to {self.source}: {self.fewest} or more values a stage."
        if self.fewest == 1:
            return f"{note} With one value, the unit is taken to know the price."
        if self.fewest < _ENOUGH * levels and levels > 1:
            return f"{note} That is few for {levels} levels, so prices seem easier to foresee."
        return note

    def fit(self, levels: int) -> dict[int, list[Forecast]]:
        """k-means levels for each market and stage, and the transitions counted between them."""
        labels = {
            at: [_labels(prices, self.weights, levels) for prices in paths.T]
            for at, paths in self.prices.items()
        }
        forecasts: dict[int, list[Forecast]] = {at: [] for at in labels}
        for at, stages in labels.items():
            for stage, now in enumerate(stages):
                if at == 0:
                    before = stages[stage - 1] if stage else None
                else:
                    before = labels[at - 1][stage] if at - 1 in labels else None
                prices = self.prices[at][:, stage]
                forecasts[at].append(_forecast(prices, self.weights, now, before))
        return forecasts


def price_column(project: Project, market: AuctionMarket, is_energy: bool) -> int:
    """Where the market is among the columns of the prices table. Energy takes a lone column."""
    columns, wanted = get_table(project, "prices").value_columns, market.series or market.name
    if wanted in columns:
        return columns.index(wanted)
    if is_energy and len(columns) == 1 and not market.series:
        return 0
    if not columns:
        message = f"'{market.name}' has no prices; import some, or enter levels under Auctions"
    else:
        message = (
            f"the prices have no column '{wanted}'; name one as the market's series under "
            f"Auctions{suggest(wanted, columns)}"
        )
    raise InputError(Problem(message, field="auction"))


def _shifted(series: Series, horizon: Horizon) -> Floats:
    """[shift, stage, column] for the horizon moved by whole cycles. The last column is its ends."""
    edges, days = seconds(horizon.edges), _CYCLES[horizon.step][1]
    if not len(series.starts):
        return np.empty((0, len(horizon), len(series.names) + 1))
    first, last = (series.starts[0] - edges[-1], series.ends[-1] - edges[0])
    shifts = np.arange(first // (days * 86400), last // (days * 86400) + 1).astype(int)
    shifts = shifts[np.argsort(np.abs(shifts))[: _MOST_SAMPLES // len(horizon)]]
    clock = horizon.edges.tz_localize(None)
    if horizon.step == "month":
        moved = np.concatenate([clock + pd.DateOffset(years=int(n)) for n in shifts])
        grid = seconds(localise(pd.Series(moved), horizon.timezone)).reshape(len(shifts), -1)
    else:
        starts = pd.Series(clock[0] + pd.to_timedelta(shifts * days, unit="D"))
        grid = seconds(localise(starts, horizon.timezone))[:, None] + (edges - edges[0])
    starts, ends = grid[:, :-1].ravel(), grid[:, 1:].ravel()
    return np.column_stack([series.means(starts, ends), ends]).reshape(
        len(shifts), len(horizon), -1
    )


def _labels(prices: Floats, weights: Floats, levels: int) -> Ints:
    """-1 in a gap."""
    labels, known = np.full(len(prices), -1), ~np.isnan(prices)
    labels[known] = cluster(prices[known], levels, weights[known])
    return labels


def _forecast(prices: Floats, weights: Floats, labels: Ints, before: Ints | None) -> Forecast:
    known = labels >= 0
    counts = np.bincount(labels[known], weights[known])
    means = np.bincount(labels[known], (weights * prices)[known]) / counts
    seen = counts[None].astype(float)
    if before is not None:
        seen, both = np.zeros((before.max() + 1, len(counts))), known & (before >= 0)
        np.add.at(seen, (before[both], labels[both]), weights[both])
        seen[~seen.any(axis=1)] = counts
    names = [f"Level {n + 1}" for n in range(len(counts))]
    return Forecast(names, [flat(mean) for mean in means], seen / seen.sum(axis=1, keepdims=True))
