"""Draw many years from the fitted model and set their statistics against the record's."""

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.studies.findings import Chart, Figure, Findings, Sheet, fan, tidy
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.options import ParOptions
from hydroapp.tables.project import Project, names_of
from hydroapp.tables.table import Table
from hydroapp.timeseries.horizon import Horizon
from hydroapp.uncertainty import inflows
from hydroapp.uncertainty.record import Record

_PATHS = 500
_LAGS = 6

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
    fit = options.par_order, options.par_residuals
    random = np.random.default_rng([options.seed, 4])
    process = inflows.par(project, horizon, *fit, options.openings, options.seed)
    drawn = process.sample(_PATHS, random)

    # The statistics come from two whole years, after one in which the start is forgotten.
    a_year = horizon.seasons_a_year
    years = Horizon.of(
        options.start, options.step, 3 * a_year, project.timezone, options.stage_hours
    )
    record, model = inflows.fit_par(project, years, *fit)
    synthetic = inflows.par(project, years, *fit, options.openings, options.seed).sample(
        _PATHS, random
    )
    synthetic = (synthetic / record.to_volume)[:, a_year:]
    recorded = record.flat[None]
    seasons = np.tile(np.arange(a_year), len(record.values)), years.seasons[a_year:]
    (mean, spread, scores), (drawn_mean, drawn_spread, drawn_scores) = (
        _standardise(values, season, a_year)
        for values, season in zip((recorded, synthetic), seasons, strict=True)
    )

    volume = np.empty_like(mean)
    volume[:] = record.to_volume.mean(axis=0)
    volume[years.seasons] = record.to_volume
    pairs = np.triu_indices(len(plants), 1)
    spread_table = fan({"stage": horizon, "plant": plants}, drawn, "hm3")
    usual = mean[horizon.seasons] * Record.of(project, horizon).to_volume
    sheets = {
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
                order=(model.order, ""),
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
    figures = {
        "mean_error": Figure(
            "Error in seasonal means", _error(mean * volume, drawn_mean * volume), "%", True
        ),
        "spread_error": Figure(
            "Error in seasonal spreads", _error(spread * volume, drawn_spread * volume), "%", True
        ),
        "negative_inflows": Figure("Inflows that are negative", (drawn < 0).mean(), "%", True),
        "years": Figure(
            "Years of record", float((~np.isnan(record.values)).mean(axis=(1, 2)).sum()), "", True
        ),
    }
    summary = (
        f"Over {_PATHS} synthetic paths, seasonal means differ from the record's by "
        f"{figures['mean_error'].text('')} and spreads by {figures['spread_error'].text('')}, "
        "weighted by volume."
    )
    return Findings("finished", summary, figures, sheets, _CHARTS, list(process.notes))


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
