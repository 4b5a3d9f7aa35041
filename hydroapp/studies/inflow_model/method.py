"""Draw many years from the fitted model and set their statistics against the record's."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.studies.findings import Chart, Figure, Findings, Sheet, fan, tidy
from hydroapp.studies.inflow_model.droughts import CHARTS, Droughts
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.options import ParOptions
from hydroapp.tables.project import Project, names_of
from hydroapp.tables.table import Table
from hydroapp.timeseries.horizon import Horizon
from hydroapp.uncertainty.par_inflows import ParInflows
from hydroapp.uncertainty.record import Record

_PATHS = 500
_LAGS = 6
_MOST_YEARS, _MOST_VALUES = 4000, 12_000_000
_YEARS_TO_FORGET = 3

_CHARTS = [
    Chart(
        "Synthetic inflow, and the recorded mean", "fan", ["mean", "recorded"], "fan", pick="plant"
    ),
    Chart(
        "Seasonal mean", "seasons", ["recorded_mean", "synthetic_mean"], x="season", pick="plant"
    ),
    Chart(
        "Seasonal spread",
        "seasons",
        ["recorded_spread", "synthetic_spread"],
        x="season",
        pick="plant",
    ),
    Chart("Autocorrelation", "autocorrelation", ["recorded", "synthetic"], x="lag", pick="plant"),
    Chart(
        "Correlation of each pair of plants", "correlation", ["synthetic"], "scatter", x="recorded"
    ),
    Chart("Order of the model", "seasons", ["order"], "step", x="season", pick="plant"),
]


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
    record = model.record
    synthetic = _long_runs(model, random)
    recorded = record.flat[None]
    seasons = [np.tile(np.arange(a_year), len(record.values))] * 2
    power = record.to_volume * model.energy / years.hours.mean()
    by_season = np.tile(power if power.any() else record.to_volume, (len(record.values), 1))
    droughts = Droughts(
        (record.flat * by_season).sum(axis=1), (synthetic * by_season).sum(axis=2), a_year
    )
    (mean, spread, scores), (drawn_mean, drawn_spread, drawn_scores) = (
        _standardise(values, season, a_year)
        for values, season in zip((recorded, synthetic), seasons, strict=True)
    )

    volume = record.to_volume
    pairs = np.triu_indices(len(plants), 1)
    spread_table = fan({"stage": horizon, "plant": plants}, drawn, "hm3")
    usual = mean[horizon.seasons] * Record.of(project, horizon).to_volume
    sheets = droughts.sheets() | {
        "fan": Sheet(
            "Synthetic inflows",
            Table(
                spread_table.frame.assign(recorded=usual.ravel()),
                {**spread_table.units, "recorded": "hm3"},
            ),
        ),
        "seasons": Sheet(
            "Mean and spread by season",
            tidy(
                {"season": np.arange(1, a_year + 1), "plant": plants},
                recorded_mean=(mean * volume, "hm3"),
                synthetic_mean=(drawn_mean * volume, "hm3"),
                recorded_spread=(spread * volume, "hm3"),
                synthetic_spread=(drawn_spread * volume, "hm3"),
                order=(model.own.order, ""),
            ),
        ),
        "autocorrelation": Sheet(
            "Autocorrelation",
            tidy(
                {"lag": np.arange(1, _LAGS + 1), "plant": plants},
                recorded=(_autocorrelation(scores), ""),
                synthetic=(_autocorrelation(drawn_scores), ""),
            ),
        ),
        "correlation": Sheet(
            "Correlation between plants",
            tidy(
                {
                    "pair": {
                        n: [plants[p] for p in side]
                        for n, side in zip(("plant", "other"), pairs, strict=True)
                    }
                },
                recorded=(_correlation(scores)[pairs], ""),
                synthetic=(_correlation(drawn_scores)[pairs], ""),
            ),
        ),
    }
    figures = droughts.figures() | {
        "mean_error": Figure(
            "Error in seasonal means", _error(mean * volume, drawn_mean * volume), "%", True
        ),
        "spread_error": Figure(
            "Error in seasonal spreads", _error(spread * volume, drawn_spread * volume), "%"
        ),
        "negative_inflows": Figure("Inflows that are negative", (drawn < 0).mean(), "%"),
        "years": Figure(
            "Years of record", float((~np.isnan(record.values)).mean(axis=(1, 2)).sum()), "", True
        ),
    }
    seasonal = (
        f"Seasonal means differ from the record's by {figures['mean_error'].text('')} and spreads "
        f"by {figures['spread_error'].text('')}, weighted by volume."
    )
    notes = [*droughts.warnings(), *process.notes]
    notes.append(
        f"The statistics rest on {len(synthetic):,} synthetic records as long as the real one. "
        "A dry spell lasts while the last three months' energy inflow is below normal."
    )
    summary = " ".join([*droughts.sentences(), seasonal])
    return Findings("finished", summary, figures, sheets, CHARTS + _CHARTS, notes)


def _long_runs(model: ParInflows, random: np.random.Generator) -> Floats:
    """[path, time, plant] in the record's units, from a model over one year."""
    record, year = model.record, model.process()
    count = len(record.values)
    years = np.clip(_MOST_VALUES // record.values[0].size, count, _MOST_YEARS)
    stages = year.stages * (_YEARS_TO_FORGET + count)
    drawn = replace(year, stages=stages).sample(max(int(years) // count, 1), random)
    return drawn[:, -len(record.flat) :] / np.tile(record.to_volume, (count, 1))


def _standardise(values: Floats, seasons: np.ndarray, a_year: int) -> tuple[Floats, Floats, Floats]:
    """From [path, time, plant]: each season's mean and spread, and the values in those terms."""
    frame = pd.DataFrame(values.reshape(-1, values.shape[2]))
    by_season = frame.groupby(np.tile(seasons, len(values)))
    mean, spread = (
        s.reindex(range(a_year)).to_numpy() for s in (by_season.mean(), by_season.std(ddof=0))
    )
    varies = spread > 1e-9 * np.abs(mean)
    return mean, spread, (values - mean[seasons]) / np.where(varies, spread, np.nan)[seasons]


def _autocorrelation(scores: Floats) -> Floats:
    products = (scores[:, lag:] * scores[:, :-lag] for lag in range(1, _LAGS + 1))
    return np.array([pd.DataFrame(p.reshape(-1, scores.shape[2])).mean() for p in products])


def _correlation(scores: Floats) -> Floats:
    return pd.DataFrame(scores.reshape(-1, scores.shape[2])).corr().to_numpy()


def _error(recorded: Floats, synthetic: Floats) -> float:
    return float(np.nansum(np.abs(synthetic - recorded)) / max(np.nansum(np.abs(recorded)), 1e-12))
