"""Put imported series into a project's table, on one time axis and with volumes kept."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from hydroapp.files.importing.cleaning import Review
from hydroapp.files.importing.recipe import Feed, Recipe, remember
from hydroapp.files.reading.hints import Ambiguous
from hydroapp.files.reading.series import FoundSeries
from hydroapp.system import units
from hydroapp.system.arrays import Floats
from hydroapp.system.edits import add_rows, usual_step
from hydroapp.system.horizon import Horizon, Step
from hydroapp.system.problems import InputError, raise_errors, suggest
from hydroapp.system.project import Project, get_table, names_of, put_table
from hydroapp.system.river import River
from hydroapp.system.schema import RECORDS, SCENARIO, SERIES, TABLES, TIME
from hydroapp.system.series import Series, nominal
from hydroapp.system.table import Table, blank_table, typed
from hydroapp.system.times import localise, seconds
from hydroapp.system.validation import validate

MOST_VALUES = 20_000_000
_FREQUENCIES = {"15min": "15min", "hour": "h", "day": "D", "week": "W-MON", "month": "MS"}


@dataclass(frozen=True, eq=False)
class Piece:
    """Values for one column, in the unit that it will have."""

    column: str
    scenario: str | None
    unit: str
    starts: Floats
    ends: Floats
    values: Floats

    def on(self, starts: Floats, ends: Floats, is_amount: bool) -> Floats:
        """Resampled so that totals are kept. Intervals that stay the same keep every digit."""
        rates = self.values / (self.ends - self.starts) if is_amount else self.values
        series = Series(
            "",
            None,
            [""],
            np.arange(len(rates)),
            self.starts,
            self.ends,
            rates[:, None],
            np.zeros(1, bool),
        )
        values = series.means(starts, ends)[:, 0] * (ends - starts if is_amount else 1)
        at = self.starts.searchsorted(starts).clip(max=len(rates) - 1)
        return np.where(
            (self.starts[at] == starts) & (self.ends[at] == ends), self.values[at], values
        )


def import_series(project: Project, found: Sequence[FoundSeries], recipe: Recipe) -> Project:
    """The project with the series in it and the recipe remembered."""
    if not recipe.feeds:
        raise InputError("no series is matched to a column; say which goes where")
    spec, old = SERIES[recipe.table], get_table(project, recipe.table)
    new = [piece for feed in recipe.feeds for piece in _pieces(project, found, feed, recipe)]
    if not spec.scenarios and any(piece.scenario for piece in new):
        raise InputError(f"the file has scenarios, and {spec.name} cannot have any")
    fed = {piece.column for piece in new}
    kept = _existing(
        project, spec.name, [c for c in old.value_columns if recipe.append or c not in fed]
    )
    scenarios: list[str | None] = list(
        dict.fromkeys(p.scenario for p in kept + new if p.scenario)
    ) or [None]
    units_of = {piece.column: piece.unit for piece in reversed(kept + new)}
    columns = [
        c for c in dict.fromkeys([*old.value_columns, *(p.column for p in new)]) if c in units_of
    ]

    frames = []
    for scenario in scenarios:
        before, added = (
            [p for p in group if p.scenario in (None, scenario)] for group in (kept, new)
        )
        starts, ends = _axis(before + added, recipe.step, project.timezone)
        if len(starts) * len(columns) * len(scenarios) > MOST_VALUES:
            raise InputError(
                f"the table would pass {MOST_VALUES:,} values; resample to a longer step"
            )
        values = {column: np.full(len(starts), np.nan) for column in columns}
        for group in (before, added):
            sums: dict[str, Floats] = {}
            for piece in group:
                resampled = _converted(piece, units_of[piece.column], starts, ends, spec.quantity)
                sums[piece.column] = sums.get(piece.column, 0) + resampled
            values |= {c: np.where(np.isnan(v), values[c], v) for c, v in sums.items()}
        frame = pd.DataFrame(
            {TIME: typed(pd.to_datetime(starts, unit="s", utc=True), "time"), **values}
        )
        if len(filled := np.flatnonzero(frame[columns].notna().any(axis=1))):
            frame = frame.iloc[filled[0] : filled[-1] + 1]
            frames.append(
                frame.assign(**{SCENARIO: scenario})[[SCENARIO, TIME, *columns]]
                if scenario
                else frame
            )
    if not frames:
        raise InputError("the file covers no whole step; resample to a shorter one")
    table = Table(pd.concat(frames, ignore_index=True), {c: units_of[c] for c in columns})
    return remember(
        _with_probabilities(put_table(project, spec.name, table), found, recipe), recipe
    )


def _pieces(
    project: Project, found: Sequence[FoundSeries], feed: Feed, recipe: Recipe
) -> list[Piece]:
    """A piece for each scenario of a feed. Parts of it from several files are joined."""
    spec = SERIES[recipe.table]
    names = list(dict.fromkeys(one.name for one in found))
    if feed.series not in names:
        raise InputError(f"the file has no series '{feed.series}'{suggest(feed.series, names)}")
    if spec.columns_of in RECORDS and feed.column not in (
        known := names_of(project, spec.columns_of)
    ):
        raise InputError(
            f"no row of {spec.columns_of} is called '{feed.column}'{suggest(feed.column, known)}"
        )
    if not feed.column or feed.column.casefold() in (TIME, SCENARIO):
        raise InputError(f"a column cannot be called '{feed.column}'")
    pieces = []
    for series in joined([one for one in found if one.name == feed.series], project.timezone):
        unit, factor = _unit(project, series, feed, recipe.table)
        review = Review.of(series, project.timezone, usual_step(project), recipe.duplicates)
        values = review.mended(recipe, series.title, project.timezone) * factor
        pieces.append(
            Piece(
                feed.column,
                feed.scenario or series.scenario,
                unit,
                review.starts,
                review.ends,
                values,
            )
        )
    return pieces


def joined(found: Sequence[FoundSeries], timezone: str) -> list[FoundSeries]:
    """Series with the same name and scenario, as from a file a year, made one."""
    groups: dict[str, list[FoundSeries]] = {}
    for one in found:
        groups.setdefault(one.title, []).append(one)
    result = []
    for title, parts in groups.items():
        if len({part.unit for part in parts}) > 1:
            raise InputError(f"the files give '{title}' in different units; import them one by one")
        if len(parts) == 1:
            result.append(parts[0])
            continue
        instants = [
            localise(pd.Series(p.times), timezone)
            if p.times.tz is None
            else pd.Series(p.times.tz_convert("UTC"))
            for p in parts
        ]
        times = pd.DatetimeIndex(pd.concat(instants)).tz_convert(timezone)
        order = np.argsort(times.asi8, kind="stable")
        result.append(
            replace(
                parts[0],
                times=times[order],
                values=np.concatenate([p.values for p in parts])[order],
            )
        )
    return result


def _unit(project: Project, series: FoundSeries, feed: Feed, table: str) -> tuple[str, float]:
    """The column's unit, and the factor to it."""
    quantity = SERIES[table].quantity
    if series.unit is None:
        raise Ambiguous(f"the file does not give the unit of '{series.name}'", "unit")
    if unit := quantity.recognise(series.unit, project.currency):
        return unit, feed.factor
    if quantity is units.WATER and series.unit in units.ENERGY.amounts:
        raise_errors(problem for problem in validate(project) if problem.table == "hydro")
        river = River.of(project, Horizon.of(datetime(2000, 1, 1), "month", 1))
        if (energy := river.energy_to_sea[river.names.index(feed.column)]) <= 0:
            raise InputError(
                f"'{feed.column}' yields no energy, so {series.unit} cannot be turned into water"
            )
        return "hm3", feed.factor * units.ENERGY.amounts[series.unit] / energy
    money, slash, per = series.unit.partition("/")
    if unit := quantity.recognise(f"{project.currency}{slash}{per}", project.currency):
        if feed.factor != 1 or money in ("$", "KR"):
            return unit, feed.factor
        raise InputError(
            f"'{series.name}' is in {money} and the project in {project.currency}; give the "
            "exchange rate as the factor, or change the project's currency"
        )
    choices = ", ".join(units.spell(unit, project.currency) for unit in quantity.units)
    raise Ambiguous(
        f"'{series.name}' is in {series.unit}, and {table} needs one of {choices}", "unit"
    )


def _existing(project: Project, name: str, columns: list[str]) -> list[Piece]:
    table, pieces = get_table(project, name), []
    horizon = Horizon.of(datetime(2000, 1, 1), usual_step(project), 1, project.timezone)
    for scenario in table.stretches:
        series = Series.of(project, name, horizon, scenario)
        for column in columns if len(series.rows) else ():
            values = table.numbers(column)[series.rows]
            if not np.isnan(values).all():
                pieces.append(
                    Piece(column, scenario, table.units[column], series.starts, series.ends, values)
                )
    return pieces


def _converted(
    piece: Piece, unit: str, starts: Floats, ends: Floats, quantity: units.Quantity
) -> Floats:
    was_amount, is_amount = piece.unit in quantity.amounts, unit in quantity.amounts
    values = piece.on(starts, ends, was_amount)
    if piece.unit == unit:
        return values
    hours = (ends - starts) / 3600
    return (
        values
        * quantity.units[piece.unit]
        / quantity.units[unit]
        * hours ** (is_amount - was_amount)
    )


def _axis(pieces: list[Piece], step: Step | None, timezone: str) -> tuple[Floats, Floats]:
    """The pieces' own intervals if they agree; else regular ones, fine enough for all."""
    starts = np.unique(np.concatenate([piece.starts for piece in pieces]))
    last = max(piece.ends[-1] for piece in pieces)
    lengths = {float(np.median(nominal(piece.ends - piece.starts))) for piece in pieces}
    if step is None and len(lengths) == 1:
        ends = np.full(len(starts), np.inf)
        for piece in pieces:
            np.minimum.at(ends, starts.searchsorted(piece.starts), piece.ends)
        if (ends[:-1] <= starts[1:]).all():
            return starts, ends
    step = step or ("15min" if min(lengths) < 3600 else "hour" if min(lengths) < 86400 else "day")
    first, final = (pd.Timestamp(instant, unit="s", tz=timezone) for instant in (starts[0], last))
    if step in ("15min", "hour"):
        if (last - starts[0]) / 900 > MOST_VALUES:
            raise InputError(
                f"the table would pass {MOST_VALUES:,} values; resample to a longer step"
            )
        edges = seconds(
            pd.date_range(
                first.tz_convert("UTC").floor("15min")
                - pd.Timedelta(minutes=first.minute // 15 * 15),
                final.tz_convert("UTC"),
                freq=_FREQUENCIES[step],
            )
        )
    else:
        days = (moment.tz_localize(None).normalize() for moment in (first, final))
        edges = seconds(
            localise(pd.Series(pd.date_range(*days, freq=_FREQUENCIES[step])), timezone)
        )
    return edges[:-1], edges[1:]


def _with_probabilities(project: Project, found: Sequence[FoundSeries], recipe: Recipe) -> Project:
    given = {
        feed.scenario or one.scenario: one.probability
        for feed in recipe.feeds
        for one in found
        if one.name == feed.series
        and one.probability is not None
        and (feed.scenario or one.scenario)
    }
    if recipe.table != "inflows" or not given or sum(given.values()) <= 0:
        return project
    rows = [
        {"name": name, "probability": round(100 * p / sum(given.values()), 10)}
        for name, p in given.items()
    ]
    return add_rows(
        put_table(project, "scenarios", blank_table(TABLES["scenarios"])), "scenarios", rows
    )
