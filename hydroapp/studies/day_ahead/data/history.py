"""What has happened to prices and inflows, as far as it was known at some moment."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.tables.project import Project, get_table
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import Series

DAY, _QUARTER = 86400.0, 900.0
AVERAGED = (
    "the actual prices differ within a period, and bids are cleared at each period's mean. The "
    "exchange clears each contract, and would sell other volumes; choose 15min to follow it"
)
PRICE_HISTORIES = ("actual_prices", "price_record", "prices")
INFLOW_HISTORIES = ("actual_inflows", "inflow_record", "inflows")
"""Where two have a value, the earlier in these lists holds."""
_LONGEST_PRICE = DAY + 3600
"""A weekly or monthly mean says nothing of a day's prices."""


@dataclass(frozen=True, eq=False)
class MarketHistory:
    names: list[str]
    """Areas or nodes."""
    parts: list[Series]
    """Each with a column for every name, and with some value."""

    @classmethod
    def of_prices(
        cls,
        project: Project,
        areas: list[str],
        horizon: Horizon,
        tables: Iterable[str] = PRICE_HISTORIES,
    ) -> "MarketHistory":
        parts = []
        for series in _plain(project, tables, horizon):
            named = replace(series, names=areas) if len(series.names) == len(areas) == 1 else series
            parts.append(_rows(_columns(named, areas), named.ends - named.starts <= _LONGEST_PRICE))
        return cls(areas, _filled(parts))

    @classmethod
    def of_inflows(
        cls,
        project: Project,
        nodes: list[str],
        horizon: Horizon,
        tables: Iterable[str] = INFLOW_HISTORIES,
    ) -> "MarketHistory":
        return cls(nodes, _filled(_columns(s, nodes) for s in _plain(project, tables, horizon)))

    def __bool__(self) -> bool:
        return bool(self.parts)

    @property
    def tables(self) -> list[str]:
        return [series.table for series in self.parts]

    @property
    def ends(self) -> Floats:
        """By name: when its last value ends, in seconds; -inf if it has none."""
        ends = [np.where(np.isnan(s.rates), -np.inf, s.ends[:, None]) for s in self.parts]
        return np.vstack([np.full(len(self.names), -np.inf), *ends]).max(axis=0)

    def until(self, instant: float) -> "MarketHistory":
        """Only the rows that had ended by then."""
        return MarketHistory(self.names, _filled(_rows(s, s.ends <= instant) for s in self.parts))

    def means(self, starts: Floats, ends: Floats) -> Floats:
        """[interval, name]; NaN where no table covers the interval."""
        found = np.full((len(starts), len(self.names)), np.nan)
        for series in self.parts:
            found = np.where(np.isnan(found), series.means(starts, ends), found)
        return found

    def varies_within(self, edges: Floats) -> bool:
        """Whether the quarter-hours of any period differ. The periods are equally long."""
        quarters = np.arange(edges[0], edges[-1] + 1, _QUARTER)
        rates = self.means(quarters[:-1], quarters[1:]).reshape(len(edges) - 1, -1, len(self.names))
        return bool((np.ptp(rates, axis=1) > 1e-6).any())

    def latest(self) -> Floats:
        """By name: the mean of what is known of its last 24 hours; NaN if it has no value."""
        found = np.full(len(self.names), np.nan)
        for column, end in enumerate(self.ends):
            if end > -np.inf:
                edges = np.linspace(end - DAY, end, 24 * 4 + 1)
                rates = self.means(edges[:-1], edges[1:])[:, column]
                found[column] = np.nanmean(rates) if np.isfinite(rates).any() else np.nan
        return found


def _plain(project: Project, names: Iterable[str], horizon: Horizon) -> list[Series]:
    tables = {name: get_table(project, name) for name in names}
    return [
        Series.of(project, name, horizon)
        for name, table in tables.items()
        if len(table) and table.value_columns and not table.scenarios
    ]


def _columns(series: Series, names: list[str]) -> Series:
    chosen = [series.names.index(name) if name in series.names else -1 for name in names]
    rates = np.column_stack([series.rates, np.full(len(series.rates), np.nan)])[:, chosen]
    return replace(series, names=names, rates=rates, is_amount=np.zeros(len(names), bool))


def _rows(series: Series, kept: np.ndarray) -> Series:
    rows, starts, ends = series.rows[kept], series.starts[kept], series.ends[kept]
    return replace(series, rows=rows, starts=starts, ends=ends, rates=series.rates[kept])


def _filled(parts: Iterable[Series]) -> list[Series]:
    return [series for series in parts if np.isfinite(series.rates).any()]
