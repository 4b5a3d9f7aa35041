"""Inflow scenarios over a horizon, made from the record."""

from dataclasses import dataclass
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
from hydroapp.uncertainty import inflows
from hydroapp.uncertainty.par import Residuals
from hydroapp.uncertainty.record import Record, record_table

Source = Literal["years", "dry-median-wet", "par"]
_OPENINGS = 1000
_TYPICAL = {"Dry": 0.1, "Median": 0.5, "Wet": 0.9}


@dataclass(frozen=True)
class Draws:
    """How scenarios are drawn from a PAR model."""

    count: int = 20
    seed: int = 0
    order: int | None = None
    residuals: Residuals = "multiplicative"


def make_scenarios(
    project: Project, horizon: Horizon, source: Source, draws: Draws
) -> tuple[Project, list[str]]:
    """The scenarios become the inflows. If those were the record, it moves to `inflow_record`."""
    record, old = get_table(project, record_table(project)), get_table(project, "inflows")
    if record.scenarios:
        raise InputError("the inflows are scenarios already, and no record is kept to make others")
    names, paths, notes = _paths(project, horizon, source, draws)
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
    project: Project, horizon: Horizon, source: Source, draws: Draws
) -> tuple[list[str], Floats, list[str]]:
    """The scenarios' names, their inflows as [scenario, stage, plant] in hm3, and notes."""
    if source == "par":
        process = inflows.par(project, horizon, draws.order, draws.residuals, _OPENINGS, draws.seed)
        names = [f"Synthetic {number}" for number in range(1, draws.count + 1)]
        drawn = process.sample(draws.count, np.random.default_rng([draws.seed, 5]))
        return names, drawn, [note for note in process.notes if "openings" not in note]
    record, needed = Record.of(project, horizon), 1 if source == "years" else len(_TYPICAL)
    names, paths, notes = record.paths(horizon)
    if len(names) < needed:
        raise InputError(Problem(record.too_short(horizon, len(names), needed), record.table))
    if source == "years":
        return names, paths, notes
    # Where no plant yields energy, volume decides.
    energy = network_of(project, horizon).energy_to_sea[: paths.shape[2]]
    by_energy = np.argsort(paths.sum(axis=1) @ (energy + 1e-9))
    chosen = [by_energy[int(share * len(names))] for share in _TYPICAL.values()]
    names = [f"{kind} ({names[i]})" for kind, i in zip(_TYPICAL, chosen, strict=True)]
    return names, paths[chosen], notes
