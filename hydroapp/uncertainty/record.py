"""The inflow table, read as scenarios of a horizon or as a record by year and season."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Flags, Floats
from hydroapp.base.problems import WARNING, InputError, Problem
from hydroapp.tables.project import Project, get_table, names_of
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import Series

_MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class Record:
    """Stretches of record laid end to end, with a blank year between them."""

    values: Floats
    """[year, season, plant], NaN in the gaps. Times `to_volume`, a value is hm3."""
    years: list[int | None]
    to_volume: Floats
    """[stage, plant] of the horizon that the record was read for."""
    table: str
    plants: list[str]
    is_joined: bool
    """Whether a stretch of whole years has its end joined to its start, to fill a season."""

    @classmethod
    def of(cls, project: Project, horizon: Horizon) -> "Record":
        plants, table = names_of(project, "hydro"), record_table(project)
        stretches, years, is_joined = [], list[int | None](), False
        for scenario in get_table(project, table).stretches:
            series = inflow_series(project, horizon, scenario, table)
            first, last = (
                pd.Timestamp(instant, unit="s", tz=horizon.timezone).year
                for instant in (series.starts[0], series.ends[-1] - 1)
            )
            edges = horizon.season_edges(first - 1, last + 1)
            values, covered = series.integrate(edges[:-1], edges[1:])
            is_joined |= _join_ends(values, covered, edges, series, horizon.seasons_a_year)
            values[covered < 1] = np.nan
            hours = series.hours(horizon)
            if horizon.step == "month":  # a month's amount stays the same in a leap year
                values[:, series.is_amount] *= np.diff(edges)[:, None] / 3600
                hours[:, series.is_amount] = 1.0
            is_on_record = np.isfinite(values).any(axis=1).reshape(last - first + 3, -1)
            values = by_plant(values, series, plants).reshape(*is_on_record.shape, len(plants))
            values[~is_on_record] = np.nan
            begin, end = int(not is_on_record[0].any()), len(values) - (not is_on_record[-1].any())
            stretches += [values[begin:end], np.full_like(values[:1], np.nan)]
            years += [*range(first - 1, last + 2)[begin:end], None]
        to_volume = by_plant(hours, series, plants, 1.0)
        return cls(np.concatenate(stretches[:-1]), years[:-1], to_volume, table, plants, is_joined)

    @property
    def flat(self) -> Floats:
        """[time, plant]."""
        return self.values.reshape(-1, self.values.shape[2])

    def paths(self, horizon: Horizon) -> tuple[list[str], Floats, list[str]]:
        """Each gapless run of the horizon: names, [path, stage, plant] in hm3, and notes."""
        seasons, a_year = horizon.seasons, horizon.seasons_a_year
        offsets = seasons[0] + np.r_[0, np.cumsum(np.diff(seasons) % a_year)]
        on_record = np.flatnonzero(np.isfinite(self.flat).any(axis=1))
        found, gappy, short = {}, [], []
        for index, year in enumerate(self.years):
            rows = index * a_year + offsets
            if year is None or not len(on_record) or not on_record[0] <= rows[0] <= on_record[-1]:
                continue
            if rows[-1] > on_record[-1]:
                short.append(year)
            elif np.isnan(self.flat[rows]).any():
                gappy.append(year)
            else:
                found[str(year)] = self.flat[rows] * self.to_volume
        left_out = f"the record's runs from {_years(gappy)} are left out, as it has {self.blanks()}"
        notes = [f"{WARNING}{left_out}."] * bool(gappy)
        notes += [f"The record ends too soon for runs that start in {_years(short)}."] * bool(short)
        return list(found), np.array(list(found.values())), notes + self.notes

    @property
    def notes(self) -> list[str]:
        joined = "The record begins and ends within a stage; those two parts are joined as one."
        return [joined] * self.is_joined

    @property
    def gaps(self) -> Flags:
        """[year, season, plant]: the blanks between each stretch's first and last value."""
        is_blank = np.isnan(self.flat)
        is_used, inside = ~is_blank.all(axis=1), np.zeros(len(is_blank), dtype=bool)
        stretch = np.cumsum([year is None for year in self.years]).repeat(self.values.shape[1])
        for rows in (np.flatnonzero(is_used & (stretch == s)) for s in np.unique(stretch[is_used])):
            inside[rows[0] : rows[-1] + 1] = True
        return (is_blank & inside[:, None]).reshape(self.values.shape)

    def blanks(self) -> str:
        """Which plants lack values and when, for a sentence. Empty if none does."""
        gaps = self.gaps
        has_no_column = ~np.nan_to_num(self.values).any(axis=(0, 1)) & ~gaps.all(axis=(0, 1))
        gaps = gaps & ~(has_no_column & gaps.all(axis=2, keepdims=True))
        years = np.array(self.years)
        lacking = [
            f"{self.plants[p]} in {_years(years[gaps[..., p].any(axis=1)].tolist())}"
            for p in np.argsort(-gaps.sum(axis=(0, 1)), kind="stable")
            if gaps[..., p].any()
        ]
        more = f", and for {len(lacking) - _MOST_NAMED} more" * (len(lacking) > _MOST_NAMED)
        return f"blanks for {'; '.join(lacking[:_MOST_NAMED])}{more}" * bool(lacking)

    def too_short(self, horizon: Horizon, found: int, needed: int) -> str:
        """Why there are not enough runs, and the way out."""
        runs = f"{found} run{'s' * (found != 1)} of {len(horizon)} stages without a gap"
        start = f"the record has {runs}, and {needed} {'is' if needed == 1 else 'are'} needed"
        if blanks := self.blanks():
            return f"{start}. It has {blanks}; fill them, or remove a column that is empty"
        return (
            f"{start}. It covers {_years(self.years)}; add years, shorten the study, or use 'par'"
        )


def _years(years: Sequence[int | None]) -> str:
    """Such as 1990 to 1994, 2001."""
    known = sorted({year for year in years if year is not None})
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if known else []
    texts = [f"{run[0]}" + f" to {run[-1]}" * (len(run) > 1) for run in runs]
    return ", ".join(texts[:6]) + ", …" * (len(texts) > 6)


def _join_ends(values: Floats, covered: Floats, edges: Floats, series: Series, a_year: int) -> bool:
    """Fill the season in which whole years of record end with the part in which they begin."""
    head, tail = np.searchsorted(edges, [series.starts[0], series.ends[-1]], side="right") - 1
    share = covered[head] + covered[tail]
    fits = (covered[tail] > 0) & (covered[head] < 1) & (np.abs(share - 1) < 0.15)
    if head == tail or (tail - head) % a_year or not fits.any():
        return False
    values[tail, fits], covered[tail, fits] = (values[head] + values[tail])[fits] / share[fits], 1.0
    return True


def record_table(project: Project) -> str:
    """A record that exists is the one that is used. Otherwise the inflows are their own."""
    return "inflow_record" if len(get_table(project, "inflow_record")) else "inflows"


def inflow_table(project: Project) -> str:
    """Where known inflows are looked up: in the record, if there are no others."""
    return "inflows" if len(get_table(project, "inflows")) else record_table(project)


def inflow_series(
    project: Project, horizon: Horizon, scenario: str | None, table: str = "inflows"
) -> Series:
    series = Series.of(project, table, horizon, scenario)
    if not series.names or not len(series.starts):
        raise InputError(Problem("there are no inflows; add a column for each plant", table))
    return series


def scenario_inflows(project: Project, horizon: Horizon, scenario: str | None) -> Floats:
    """[stage, plant], in hm3."""
    series = inflow_series(project, horizon, scenario, inflow_table(project))
    return by_plant(series.totals(horizon), series, names_of(project, "hydro"))


def by_plant(values: Floats, series: Series, plants: list[str], absent: float = 0.0) -> Floats:
    """Reorder a series' columns as the plants. A plant with no column has no inflow of its own."""
    position = {name: column for column, name in enumerate(series.names)}
    padded = np.column_stack([values, np.full(len(values), absent)])
    return padded[:, [position.get(name, -1) for name in plants]]
