"""Put imported series into a project's table, on one time axis and with volumes kept."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from hydroapp.base import units
from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, raise_errors, suggest
from hydroapp.editing.edits import add_rows, delete_rows, usual_step
from hydroapp.files.importing.cleaning import SeriesReview
from hydroapp.files.importing.natural_flows import INFLOW_TABLES
from hydroapp.files.importing.own_or_total import FlowAccount, as_own_inflows
from hydroapp.files.importing.recipe import Feed, Recipe, remember
from hydroapp.files.importing.resampling import Piece, common_axis, refuse_too_many
from hydroapp.files.reading.hints import Ambiguous
from hydroapp.files.reading.series import FoundSeries
from hydroapp.files.reading.units import CENT, MULTIPLES
from hydroapp.network.resolve import network_of
from hydroapp.tables.project import Project, get_table, names_of, put_table
from hydroapp.tables.schema import BY_BLOCK, RECORDS, SCENARIO, SERIES, TIME
from hydroapp.tables.table import Table, typed
from hydroapp.timeseries.horizon import Horizon, Step
from hydroapp.timeseries.series import Series
from hydroapp.uncertainty.scenarios import without_probabilities
from hydroapp.validation import validate
from hydroapp.validation.network import NETWORK_TABLES


def import_series(
    project: Project, found: Sequence[FoundSeries], recipe: Recipe
) -> tuple[Project, FlowAccount]:
    """The project with the series in it and the recipe remembered; and how inflows were taken."""
    if not recipe.feeds:
        raise InputError("no series is matched to a column; say which goes where")
    spec, old = SERIES[recipe.table], get_table(project, recipe.table)
    new = [piece for feed in recipe.feeds for piece in _pieces(project, found, feed, recipe)]
    if not spec.scenarios and any(piece.scenario for piece in new):
        raise InputError(f"the file has scenarios, and {spec.name} cannot have any")
    flows = FlowAccount()
    if spec.name in INFLOW_TABLES:
        kept = _kept(project, spec.name, new, recipe.append)
        new, flows = as_own_inflows(project, found, recipe, new, kept)
    project = with_pieces(project, spec.name, new, recipe.append, recipe.step)
    has_scenarios = bool(get_table(project, spec.name).scenarios)
    if spec.name == "inflows" and has_scenarios and _is_only_record(project, old):
        project = put_table(project, "inflow_record", old)
    if spec.scenarios:
        project = _with_probabilities(project, found, recipe, old.scenarios)
    return remember(project, recipe), flows


def with_pieces(
    project: Project, name: str, new: list[Piece], append: bool, step: Step | None = None
) -> Project:
    """They replace their columns of a series; or, to `append`, only the times that they cover."""
    spec, old, kept = SERIES[name], get_table(project, name), _kept(project, name, new, append)
    named = list(dict.fromkeys(piece.scenario for piece in kept + new if piece.scenario))
    first_units = {piece.column: piece.unit for piece in reversed(kept + new)}
    order = [*old.value_columns, *(piece.column for piece in new)]
    units_of = {column: first_units[column] for column in order if column in first_units}

    frames = []
    for scenario in named or [""]:
        layers = [[p for p in group if p.scenario in (None, scenario)] for group in (kept, new)]
        axis = common_axis(layers[0] + layers[1], step, project.timezone)
        refuse_too_many(len(axis[0]) * len(units_of) * max(len(named), 1))
        frame = _frame(layers, *axis, units_of, spec.quantity)
        if scenario:
            frame.insert(0, SCENARIO, typed([scenario] * len(frame), "text"))
        frames.append(frame)
    if not any(map(len, frames)):
        raise InputError("the file covers no whole step; resample to a shorter one")
    return put_table(project, name, Table(pd.concat(frames, ignore_index=True), units_of))


def _is_only_record(project: Project, inflows: Table) -> bool:
    """Whether these inflows are over a year of record, and no other is kept."""
    if not len(inflows) or inflows.scenarios or len(get_table(project, "inflow_record")):
        return False
    return bool(inflows.frame[TIME].max() - inflows.frame[TIME].min() > pd.Timedelta(days=366))


def _frame(
    layers: list[list[Piece]],
    starts: Floats,
    ends: Floats,
    units_of: dict[str, str],
    quantity: units.Quantity,
) -> pd.DataFrame:
    """Within a layer, a column's pieces add up. A later layer covers an earlier one."""
    values = {column: np.full(len(starts), np.nan) for column in units_of}
    for layer in layers:
        sums: dict[str, Floats] = {}
        for piece in layer:
            resampled = piece.on(starts, ends, units_of[piece.column], quantity)
            sums[piece.column] = sums.get(piece.column, 0) + resampled
        values |= {c: np.where(np.isnan(v), values[c], v) for c, v in sums.items()}
    filled = np.flatnonzero(~np.isnan(list(values.values())).all(axis=0))
    times = typed(pd.to_datetime(starts, unit="s", utc=True), "time")
    frame = pd.DataFrame({TIME: times, **values})
    return frame.iloc[filled[0] : filled[-1] + 1] if len(filled) else frame.iloc[:0]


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
    if BY_BLOCK in spec.columns_of and feed.column not in (
        known := names_of(project, spec.columns_of)
    ):
        raise InputError(f"no load block is called '{feed.column}'{suggest(feed.column, known)}")
    if not feed.column or feed.column.casefold() in (TIME, SCENARIO):
        raise InputError(f"a column cannot be called '{feed.column}'")
    pieces = []
    for series in joined([one for one in found if one.name == feed.series], project.timezone):
        unit, factor = _unit(project, series, feed, recipe.table)
        review = SeriesReview.of(series, project.timezone, usual_step(project), recipe.duplicates)
        values = review.mended(recipe, series.title, project.timezone) * factor
        scenario = feed.scenario or series.scenario
        pieces.append(Piece(feed.column, scenario, unit, review.starts, review.ends, values))
    return pieces


def joined(found: Sequence[FoundSeries], timezone: str) -> list[FoundSeries]:
    """Series with the same name and scenario, as from a file a year, made one."""
    groups: dict[str, list[FoundSeries]] = {}
    for one in found:
        groups.setdefault(one.title, []).append(one)
    return [_join(parts, timezone) if len(parts) > 1 else parts[0] for parts in groups.values()]


def _join(parts: list[FoundSeries], timezone: str) -> FoundSeries:
    if len({part.unit for part in parts}) > 1:
        title = parts[0].title
        raise InputError(f"the files give '{title}' in different units; import them one by one")
    instants = pd.concat([part.instants(timezone) for part in parts])
    times = pd.DatetimeIndex(instants).tz_convert(timezone)
    order = np.argsort(times.asi8, kind="stable")
    values = np.concatenate([part.values for part in parts])
    return replace(parts[0], times=times[order], values=values[order])


def _unit(project: Project, series: FoundSeries, feed: Feed, table: str) -> tuple[str, float]:
    """The column's unit, and the factor to it."""
    quantity = SERIES[table].quantity
    if series.unit is None:
        raise Ambiguous(f"the file does not give the unit of '{series.name}'", "unit")
    if series.unit in MULTIPLES:
        whole, factor = MULTIPLES[series.unit]
        scaled = feed.model_copy(update={"factor": feed.factor * factor})
        return _unit(project, replace(series, unit=whole), scaled, table)
    if unit := quantity.recognise(series.unit, project.currency):
        return unit, feed.factor
    if quantity is units.WATER and series.unit in units.ENERGY.units:
        volume = feed.factor * units.ENERGY.units[series.unit] / _energy_of(project, feed.column)
        is_amount = series.unit in units.ENERGY.amounts
        return ("hm3", volume) if is_amount else ("m3/s", volume / units.HM3_PER_M3S_HOUR)
    money, slash, per = series.unit.partition("/")
    if unit := quantity.recognise(f"{project.currency}{slash}{per}", project.currency):
        if money == CENT:
            return unit, feed.factor / 100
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


def _energy_of(project: Project, plant: str) -> float:
    """MWh from an hm3 that passes this plant and all below it."""
    raise_errors(problem for problem in validate(project) if problem.table in NETWORK_TABLES)
    river = network_of(project, Horizon.of(datetime(2000, 1, 1), "month", 1))
    if (energy := river.energy_to_sea[river.names.index(plant)]) <= 0:
        raise InputError(f"'{plant}' yields no energy, so energy cannot be turned into water there")
    return float(energy)


def _kept(project: Project, name: str, new: list[Piece], append: bool) -> list[Piece]:
    table, pieces, fed = get_table(project, name), [], {piece.column for piece in new}
    columns = [column for column in table.value_columns if append or column not in fed]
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


def _with_probabilities(
    project: Project, found: Sequence[FoundSeries], recipe: Recipe, before: list[str]
) -> Project:
    """The file's probabilities. Old ones stay only while the scenarios are the same."""
    given = {
        feed.scenario or one.scenario: one.probability
        for feed in recipe.feeds
        for one in found
        if one.name == feed.series and one.probability is not None
    }
    scenarios = get_table(project, recipe.table).scenarios
    weights = {name: given[name] for name in scenarios if name in given}
    if not weights and set(scenarios) == set(before):
        return project
    project = without_probabilities(project, recipe.table)
    if not weights:
        return project
    if lacking := [name for name in scenarios if name not in weights]:
        raise InputError(f"the file gives probabilities, but none for scenario '{lacking[0]}'")
    if min(weights.values()) < 0 or (total := sum(weights.values())) <= 0:
        raise InputError("the probabilities must be zero or more, and not all zero")
    rows = [{"name": n, "probability": round(100 * w / total, 10)} for n, w in weights.items()]
    again = [
        n for n, name in enumerate(get_table(project, "scenarios").texts("name")) if name in weights
    ]
    return add_rows(delete_rows(project, "scenarios", again), "scenarios", rows)
