"""Recorded years of prices, laid on a horizon by season and weekday."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import WARNING, InputError, Problem
from hydroapp.base.units import ENERGY_PRICE
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.schema import SCENARIO, TIME
from hydroapp.tables.table import Table, typed
from hydroapp.tables.times import clock_at, instants_at, seconds
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import Series

_DAY = 86400.0
_MOST_FILLED = 0.05
"""A year with a larger share of blanks is left out."""
_STAND_INS = (1, -1, 2, -2, 3, -3)
"""Weeks away, in which a blank is looked up."""


def price_record_table(project: Project) -> str:
    """A record that exists is the one that is used. Otherwise the prices are their own."""
    return "price_record" if len(get_table(project, "price_record")) else "prices"


@dataclass(frozen=True, eq=False)
class PriceYears:
    years: list[str]
    areas: list[str]
    edges: Floats
    """Of the periods, in seconds since 1970: the record's own, or the stages if shorter."""
    prices: Floats
    """[year, period, area]."""
    notes: list[str]

    @classmethod
    def of(cls, project: Project, horizon: Horizon) -> "PriceYears":
        table = get_table(project, name := price_record_table(project))
        if table.scenarios or not len(table) or not table.value_columns:
            message = "there is no record of prices; import past years' to the Record tab of Prices"
            raise InputError(Problem(message, "price_record"))
        series, zone = Series.of(project, name, horizon), horizon.timezone
        period = float(np.median(series.ends - series.starts))
        edges = _periods(horizon, period)
        first, last = clock_at(series.starts[[0, -1]], zone).dt.year
        laid, gappy, filled = {}, [], 0.0
        for year in range(first - 1, last + 1):
            prices, blank, outside = _lay(series, edges, year, period <= _DAY * 1.1, zone)
            if blank + outside <= _MOST_FILLED and np.isfinite(prices).all():
                laid[str(year)], filled = prices, filled + blank * (edges[-1] - edges[0]) / 3600
            elif outside < 0.5 and year >= first:
                gappy.append(str(year))
        if not laid:
            message = f"no year covers the horizon's seasons without gaps: {series.span(zone)}"
            raise InputError(Problem(message, name))
        notes = [
            f"{WARNING}prices from {', '.join(gappy)} have gaps or end too soon, and are left out."
        ]
        notes *= bool(gappy)
        if filled:
            notes.append(f"{filled:,.0f} blank hours take the same hour of a week nearby.")
        return cls(list(laid), series.names, edges, np.array(list(laid.values())), notes)

    def only(self, years: list[str]) -> "PriceYears":
        return replace(self, years=years, prices=self.prices[[*map(self.years.index, years)]])

    def at_level(self, level: float) -> "PriceYears":
        """With this mean over all years, hours and areas."""
        return self._moved(self.edges[[0, -1]], level, slice(None))

    def on_curve(self, project: Project, horizon: Horizon) -> "PriceYears":
        """With the years' mean on the forward curve, in each of its periods."""
        curve = Series.of(project, "forward_prices", horizon)
        if not len(curve.starts) or not curve.names:
            raise InputError(Problem("there is no forward curve; add its rows", "forward_prices"))
        ends = _deliveries(curve, horizon.timezone)
        years, is_moved = self, np.zeros(self.prices.shape[1:], dtype=bool)
        for name, targets in zip(curve.names, curve.rates.T, strict=True):
            if len(curve.names) > 1 and name not in self.areas:
                message = f"the record has no prices for '{name}'"
                raise InputError(Problem(message, "forward_prices", field=name))
            own = self.areas.index(name) if name in self.areas else None
            areas = slice(None) if own is None else slice(own, own + 1)
            for start, end, target in zip(curve.starts, ends, targets, strict=True):
                if np.isfinite(target):
                    years = years._moved(np.array([start, end]), target, areas)
                    is_moved[self._within(start, end), areas] = True
        if not is_moved.any():
            message = f"no value lies in the horizon: {curve.span(horizon.timezone)}"
            raise InputError(Problem(message, "forward_prices"))
        left = f"{100 * (1 - is_moved.mean()):.0f} %"
        first = clock_at(self.edges[[is_moved.all(axis=1).argmin()]], horizon.timezone)[0]
        note = (
            f"{WARNING}the forward curve leaves {left} of the prices as recorded, first on "
            f"{first:%Y-%m-%d}. Add rows or areas to it."
        )
        return replace(years, notes=self.notes + [note] * (not is_moved.all()))

    def table(self) -> Table:
        """As scenarios."""
        starts = pd.to_datetime(self.edges[:-1].astype(np.int64), unit="s", utc=True)
        keys = {
            SCENARIO: typed(np.repeat(self.years, len(starts)), "text"),
            TIME: typed(starts.take(np.tile(np.arange(len(starts)), len(self.years))), "time"),
        }
        values = pd.DataFrame(self.prices.reshape(-1, len(self.areas)).round(6), columns=self.areas)
        unit = next(name for name, factor in ENERGY_PRICE.units.items() if factor == 1)
        return Table(
            pd.concat([pd.DataFrame(keys), values], axis=1), dict.fromkeys(self.areas, unit)
        )

    def _within(self, start: float, end: float) -> slice:
        """The periods whose middles lie between these instants."""
        return slice(*np.searchsorted(self.edges[:-1] + np.diff(self.edges) / 2, [start, end]))

    def _moved(self, span: Floats, target: float, areas: slice) -> "PriceYears":
        """In proportion, so that the shape is kept; by adding, where a mean is not positive."""
        rows, prices = self._within(*span), self.prices.copy()
        if (own := prices[:, rows, areas]).size:
            mean = np.average(own.mean(axis=(0, 2)), weights=np.diff(self.edges)[rows])
            is_scaled = mean > 0.1 * np.abs(own).mean() and target > 0
            prices[:, rows, areas] = own * target / mean if is_scaled else own + target - mean
        return replace(self, prices=prices)


def _deliveries(curve: Series, zone: str) -> Floats:
    """Ends. A product lasts until the next; the last, as long as the one before it.

    After months or quarters, a last row on 1 January is a year.
    """
    clock = clock_at(curve.starts, zone)
    if len(clock) < 2 or not clock.dt.is_month_start.iloc[-2:].all():
        return np.r_[curve.starts[1:], curve.ends[-1]]
    before, last = clock.iloc[-2:]
    months = 12 if last.month == 1 else (last.to_period("M") - before.to_period("M")).n
    return np.r_[curve.starts[1:], instants_at(clock.tail(1) + pd.DateOffset(months=months), zone)]


def _periods(horizon: Horizon, period: float) -> Floats:
    """Their edges."""
    stages, zone = seconds(horizon.edges), horizon.timezone
    if period >= 0.9 * np.diff(stages).min() or period > _DAY * 1.1:
        return stages
    if period < _DAY * 0.9:
        return np.r_[np.arange(stages[0], stages[-1], period), stages[-1]]
    return instants_at(pd.Series(pd.date_range(*clock_at(stages[[0, -1]], zone), freq="D")), zone)


def _lay(
    series: Series, edges: Floats, year: int, by_weekday: bool, zone: str
) -> tuple[Floats, float, float]:
    """[period, area] from the run that starts in this year; the shares blank and off the record."""
    clock, lengths = clock_at(edges, zone), np.diff(edges)
    back = pd.DateOffset(years=clock[0].year - year)
    if not by_weekday:
        then = instants_at(clock - back, zone)
        prices = series.means(then[:-1], then[1:])
        is_off = (then[:-1] < series.starts[0]) | (then[1:] > series.ends[-1])
        return prices, 0.0, float(is_off.mean())

    def from_weeks(weeks: int) -> tuple[Floats, Floats]:
        starts = instants_at(clock[:-1] - pd.Timedelta(weeks=weeks), zone)
        total, covered = series.integrate(starts, starts + lengths)
        return np.where(covered > 0.5, total / covered.clip(1e-9), np.nan), starts

    nearest = round((clock[0] - (clock[0] - back)).days / 7)
    prices, starts = from_weeks(nearest)
    # Whole weeks move a year by up to three days, which may pass the ends of the record.
    off = np.maximum(series.starts[0] - starts, starts + lengths - series.ends[-1])
    blank = float((np.isnan(prices).any(axis=1) & (off <= 0)).mean())
    for weeks in _STAND_INS if (off > 4 * _DAY).mean() <= _MOST_FILLED else ():
        if np.isnan(prices).any():
            prices = np.where(np.isnan(prices), from_weeks(nearest + weeks)[0], prices)
    return prices, blank, float((off > 4 * _DAY).mean())
