"""Inflow scenarios over a horizon, made from the record."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.base.units import HM3_PER_M3S_HOUR
from hydroapp.network.resolve import network_of
from hydroapp.tables.project import Project, get_table, names_of, put_table
from hydroapp.tables.schema import SCENARIO, SERIES, TIME
from hydroapp.tables.table import Table, typed
from hydroapp.timeseries.horizon import Horizon
from hydroapp.uncertainty.par_inflows import ParInflows, ParSettings
from hydroapp.uncertainty.record import Record, record_table

Source = Literal["years", "dry-median-wet", "par", "years-from-today"]
_OPENINGS = 1000
_TYPICAL = {"Dry": 0.1, "Median": 0.5, "Wet": 0.9}


def make_scenarios(
    project: Project, horizon: Horizon, source: Source, settings: ParSettings, count: int
) -> tuple[Project, list[str]]:
    """The scenarios become the inflows. If those were the record, it moves to `inflow_record`."""
    record, old = get_table(project, record_table(project)), get_table(project, "inflows")
    if record.scenarios:
        raise InputError("the inflows are scenarios already, and no record is kept to make others")
    names, paths, notes = _paths(project, horizon, source, settings, count)
    if len(old) and old is not record:
        notes.append(f"They replace the {len(old):,} rows that inflows had. The record stays.")
    plants = names_of(project, "hydro")
    rates = (paths / horizon.hours[:, None] / HM3_PER_M3S_HOUR).reshape(-1, len(plants))
    keys = {
        SCENARIO: typed(np.repeat(names, len(horizon)), "text"),
        TIME: typed(np.tile(horizon.starts.tz_convert("UTC"), len(names)), "time"),
    }
    frame = pd.concat([pd.DataFrame(keys), pd.DataFrame(rates.round(9), columns=plants)], axis=1)
    project = put_table(project, "inflow_record", record)
    project = without_probabilities(project, "inflows")
    return put_table(project, "inflows", Table(frame, dict.fromkeys(plants, "m3/s"))), notes


def without_probabilities(project: Project, series: str) -> Project:
    """For a table that gets new scenarios. Those of other series' scenarios stay."""
    chances = get_table(project, "scenarios")
    others = {s for name in SERIES.keys() - {series} for s in get_table(project, name).scenarios}
    kept = chances.frame[chances.frame["name"].isin(others)].reset_index(drop=True)
    return put_table(project, "scenarios", Table(kept, chances.units))


def _paths(
    project: Project, horizon: Horizon, source: Source, settings: ParSettings, count: int
) -> tuple[list[str], Floats, list[str]]:
    """The scenarios' names, their inflows as [scenario, stage, plant] in hm3, and notes."""
    if source == "par":
        model = ParInflows.of(project, horizon, replace(settings, openings=_OPENINGS))
        drawn = model.process().sample(count, np.random.default_rng([settings.seed, 5]))
        return [f"Synthetic {number}" for number in range(1, count + 1)], drawn, model.notes
    record, needed = Record.of(project, horizon), len(_TYPICAL) if source == "dry-median-wet" else 1
    names, paths, notes = record.paths(horizon)
    if len(names) < needed:
        raise InputError(Problem(record.too_short(horizon, len(names), needed), record.table))
    if source == "years":
        return names, paths, notes
    if source == "years-from-today":
        model = ParInflows.of(project, horizon, replace(settings, openings=1))
        return names, _from_today(model, names, paths), [*dict.fromkeys(notes + model.notes)]
    # Where no plant yields energy, volume decides.
    energy = network_of(project, horizon).energy_to_sea[: paths.shape[2]]
    by_energy = np.argsort(paths.sum(axis=1) @ (energy + 1e-9))
    chosen = [by_energy[int(share * len(names))] for share in _TYPICAL.values()]
    names = [f"{kind} ({names[i]})" for kind, i in zip(_TYPICAL, chosen, strict=True)]
    return names, paths[chosen], notes


def _from_today(model: ParInflows, years: list[str], paths: Floats) -> Floats:
    """Each year's weather, as it would have come after today's wetness and not after its own."""
    record, today, moved = model.record, model.process().mean(), []
    for year, path in zip(years, paths, strict=True):
        first = record.years.index(int(year)) * record.values.shape[1] + model.horizon.seasons[0]
        then = model.process(record.flat[max(first - len(model.recent), 0) : first]).mean()
        ratio = np.divide(today, then, out=np.ones_like(then), where=then > 0)
        moved.append(np.where(model.own.multiplicative, path * ratio, path + today - then))
    return np.array(moved)
