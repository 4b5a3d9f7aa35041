"""Inflow scenarios over a horizon, made from the record."""

from typing import Literal

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError
from hydroapp.base.units import HM3_PER_M3S_HOUR
from hydroapp.network.resolve import network_of
from hydroapp.tables.project import Project, get_table, names_of, put_table
from hydroapp.tables.schema import SCENARIO, TABLES, TIME
from hydroapp.tables.table import Table, blank_table, typed
from hydroapp.timeseries.horizon import Horizon
from hydroapp.uncertainty import inflows
from hydroapp.uncertainty.record import Record, record_table

Source = Literal["years", "dry-median-wet", "par"]
_OPENINGS = 1000
_TYPICAL = {"Dry": 0.1, "Median": 0.5, "Wet": 0.9}


def make_scenarios(
    project: Project, horizon: Horizon, source: Source, count: int = 20, seed: int = 0
) -> Project:
    """The scenarios become the inflows. A record that they replace is kept as `inflow_record`."""
    record = get_table(project, record_table(project))
    if record.scenarios:
        raise InputError("the inflows are scenarios already, and no record is kept to make others")
    names, paths = _paths(project, horizon, source, count, seed)
    plants = names_of(project, "hydro")
    rates = (paths / horizon.hours[:, None] / HM3_PER_M3S_HOUR).reshape(-1, len(plants))
    keys = {
        SCENARIO: typed(np.repeat(names, len(horizon)), "text"),
        TIME: typed(np.tile(horizon.starts.tz_convert("UTC"), len(names)), "time"),
    }
    frame = pd.concat([pd.DataFrame(keys), pd.DataFrame(rates.round(9), columns=plants)], axis=1)
    project = put_table(project, "inflow_record", record)
    project = put_table(project, "scenarios", blank_table(TABLES["scenarios"]))
    return put_table(project, "inflows", Table(frame, dict.fromkeys(plants, "m3/s")))


def _paths(
    project: Project, horizon: Horizon, source: Source, count: int, seed: int
) -> tuple[list[str], Floats]:
    """The scenarios' names, and their inflows: [scenario, stage, plant], in hm3."""
    if source == "par":
        process = inflows.par(project, horizon, None, "multiplicative", _OPENINGS, seed)
        names = [f"Synthetic {number}" for number in range(1, count + 1)]
        return names, process.sample(count, np.random.default_rng([seed, 5]))
    names, paths = Record.of(project, horizon).paths(horizon)
    if len(names) < (1 if source == "years" else len(_TYPICAL)):
        raise InputError(f"the record has {len(names)} gapless stretches of that length, too few")
    if source == "years":
        return names, paths
    # Where no plant yields energy, volume decides.
    energy = network_of(project, horizon).energy_to_sea[: paths.shape[2]]
    by_energy = np.argsort(paths.sum(axis=1) @ (energy + 1e-9))
    chosen = [by_energy[int(share * len(names))] for share in _TYPICAL.values()]
    return [f"{kind} ({names[i]})" for kind, i in zip(_TYPICAL, chosen, strict=True)], paths[chosen]
