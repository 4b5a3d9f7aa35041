"""Draw many years from the fitted model and set their statistics against the record's."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.studies.findings import Findings
from hydroapp.studies.inflow_model.droughts import Droughts
from hydroapp.studies.inflow_model.report import InflowModelReport
from hydroapp.studies.inflow_model.statistics import SeasonalStatistics
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.options import ParOptions
from hydroapp.tables.project import Project, names_of
from hydroapp.timeseries.horizon import Horizon
from hydroapp.uncertainty.par_inflows import ParInflows
from hydroapp.uncertainty.record import Record

_PATHS = 500
_MOST_YEARS, _MOST_VALUES = 4000, 12_000_000
_YEARS_TO_FORGET = 3


def solve(project: Project, options: ParOptions, monitor: Monitor) -> Findings:
    monitor.say("Fitting the model")
    horizon, plants = options.horizon(project), names_of(project, "hydro")
    random = np.random.default_rng([options.seed, 4])
    process = ParInflows.of(project, horizon, options.par).process()
    drawn = process.sample(_PATHS, random)

    monitor.say("Drawing years")
    a_year, first = horizon.seasons_a_year, datetime(options.start.year, 1, 1)
    years = Horizon.of(first, options.step, a_year, project.timezone, options.stage_hours)
    model = ParInflows.of(project, years, options.par)
    synthetic = _long_runs(model, random)
    report = InflowModelReport(
        plants,
        model,
        SeasonalStatistics.of(model.record.flat[None], a_year),
        SeasonalStatistics.of(synthetic, a_year),
        _droughts(model, years, synthetic),
    )
    usual = report.recorded.mean[horizon.seasons] * Record.of(project, horizon).to_volume
    return report.findings(horizon, drawn, usual, list(process.notes))


def _droughts(model: ParInflows, year: Horizon, synthetic: Floats) -> Droughts:
    """In the system's energy inflow; or in its water, if no plant yields any."""
    record = model.record
    power = record.to_volume * model.energy / year.hours.mean()
    weights = np.tile(power if power.any() else record.to_volume, (len(record.values), 1))
    return Droughts(
        (record.flat * weights).sum(axis=1), (synthetic * weights).sum(axis=2), len(year)
    )


def _long_runs(model: ParInflows, random: np.random.Generator) -> Floats:
    """[path, time, plant] in the record's units, from a model over one year."""
    record, year = model.record, model.process()
    count = len(record.values)
    years = np.clip(_MOST_VALUES // record.values[0].size, count, _MOST_YEARS)
    stages = year.stages * (_YEARS_TO_FORGET + count)
    drawn = replace(year, stages=stages).sample(max(int(years) // count, 1), random)
    return drawn[:, -len(record.flat) :] / np.tile(record.to_volume, (count, 1))
