"""The inflow table, read as scenarios of a horizon or as a record by year and season."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.tables.project import Project, get_table, names_of
from hydroapp.tables.times import localise, seconds
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import Series


@dataclass(frozen=True, eq=False)
class Record:
    """Stretches of record laid end to end, with a blank year between them."""

    values: Floats
    """[year, season, plant], NaN in the gaps. Times `to_volume`, a value is hm3."""
    years: list[int | None]
    to_volume: Floats
    """[stage, plant] of the horizon that the record was read for."""

    @classmethod
    def of(cls, project: Project, horizon: Horizon) -> "Record":
        plants = names_of(project, "hydro")
        stretches, years = [], list[int | None]()
        table = record_table(project)
        for scenario in get_table(project, table).stretches:
            series = inflow_series(project, horizon, scenario, table)
            first, last = (
                pd.Timestamp(instant, unit="s", tz=horizon.timezone).year
                for instant in (series.starts[0], series.ends[-1] - 1)
            )
            edges = _season_edges(first, last, horizon)
            values = series.means(edges[:-1], edges[1:])
            hours = series.hours(horizon)
            if horizon.step == "month":  # a month's amount stays the same in a leap year
                values[:, series.is_amount] *= np.diff(edges)[:, None] / 3600
                hours[:, series.is_amount] = 1.0
            values = by_plant(values, series, plants).reshape(last - first + 1, -1, len(plants))
            stretches += [values, np.full_like(values[:1], np.nan)]
            years += [*range(first, last + 1), None]
        return cls(np.concatenate(stretches[:-1]), years[:-1], by_plant(hours, series, plants, 1.0))

    @property
    def flat(self) -> Floats:
        """[time, plant]."""
        return self.values.reshape(-1, self.values.shape[2])

    def paths(self, horizon: Horizon) -> tuple[list[str], Floats]:
        """Every gapless run of the record that fits the horizon: [path, stage, plant], in hm3.

        A record shorter than the horizon has none.
        """
        seasons, a_year = horizon.seasons, horizon.seasons_a_year
        offsets = seasons[0] + np.r_[0, np.cumsum(np.diff(seasons) % a_year)]
        found = {}
        for index, year in enumerate(self.years):
            rows = index * a_year + offsets
            if rows[-1] < len(self.flat) and not np.isnan(self.flat[rows]).any():
                found[str(year)] = self.flat[rows] * self.to_volume
        return list(found), np.array(list(found.values()))


def record_table(project: Project) -> str:
    """The inflows are their own record, unless they are scenarios made from one that was kept."""
    kept = get_table(project, "inflows").scenarios and len(get_table(project, "inflow_record"))
    return "inflow_record" if kept else "inflows"


def inflow_series(
    project: Project, horizon: Horizon, scenario: str | None, table: str = "inflows"
) -> Series:
    series = Series.of(project, table, horizon, scenario)
    if not series.names or not len(series.starts):
        raise InputError(Problem("there are no inflows; add a column for each plant", table))
    return series


def scenario_inflows(project: Project, horizon: Horizon, scenario: str | None) -> Floats:
    """[stage, plant], in hm3."""
    series = inflow_series(project, horizon, scenario)
    return by_plant(series.totals(horizon), series, names_of(project, "hydro"))


def by_plant(values: Floats, series: Series, plants: list[str], absent: float = 0.0) -> Floats:
    """Reorder a series' columns as the plants. A plant with no column has no inflow of its own."""
    position = {name: column for column, name in enumerate(series.names)}
    padded = np.column_stack([values, np.full(len(values), absent)])
    return padded[:, [position.get(name, -1) for name in plants]]


def _season_edges(first: int, last: int, horizon: Horizon) -> Floats:
    """The last week or day of a year takes the days left over."""
    years = np.arange(first - 1970, last + 2 - 1970).astype("datetime64[Y]")[:, None]
    seasons = np.arange(horizon.seasons_a_year)
    if horizon.step == "month":
        clock = years.astype("datetime64[M]") + seasons
    else:
        clock = years.astype("datetime64[D]") + seasons * (7 if horizon.step == "week" else 1)
    clock = clock.ravel()[: 1 - len(seasons)].astype("datetime64[s]")
    return seconds(localise(pd.Series(clock), horizon.timezone))
