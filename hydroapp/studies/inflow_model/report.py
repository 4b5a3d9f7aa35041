"""A fitted model's statistics beside the record's, as figures, tables and charts."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.studies.findings import Chart, Figure, Findings, Sheet, fan, tidy
from hydroapp.studies.inflow_model.droughts import CHARTS, Droughts
from hydroapp.studies.inflow_model.statistics import LAGS, SeasonalStatistics
from hydroapp.tables.table import Table
from hydroapp.timeseries.horizon import Horizon
from hydroapp.uncertainty.par_inflows import ParInflows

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


@dataclass(frozen=True, eq=False)
class InflowModelReport:
    plants: list[str]
    model: ParInflows
    recorded: SeasonalStatistics
    synthetic: SeasonalStatistics
    droughts: Droughts

    def findings(
        self, horizon: Horizon, drawn: Floats, usual: Floats, notes: list[str]
    ) -> Findings:
        """`drawn` is [path, stage, plant] over the horizon, and `usual` the recorded mean there."""
        droughts, figures = self.droughts, self._figures(drawn)
        seasonal = (
            f"Seasonal means differ from the record's by {figures['mean_error'].text('')} and "
            f"spreads by {figures['spread_error'].text('')}, weighted by volume."
        )
        table = fan({"stage": horizon, "plant": self.plants}, drawn, "hm3")
        table = Table(
            table.frame.assign(recorded=usual.ravel()), {**table.units, "recorded": "hm3"}
        )
        sheets = droughts.sheets() | {
            "fan": Sheet("Synthetic inflows", table),
            "seasons": Sheet("Mean and spread by season", self._seasons()),
            "autocorrelation": Sheet("Autocorrelation", self._autocorrelation()),
            "correlation": Sheet("Correlation between plants", self._correlation()),
        }
        synthetic_records = (
            f"The statistics rest on {len(self.synthetic.scores):,} synthetic records as long as "
            "the real one. A dry spell lasts while the last three months' energy inflow is below "
            "normal."
        )
        return Findings(
            "finished",
            " ".join([*droughts.sentences(), seasonal]),
            figures,
            sheets,
            CHARTS + _CHARTS,
            [*droughts.warnings(), *notes, synthetic_records],
        )

    def _figures(self, drawn: Floats) -> dict[str, Figure]:
        record, recorded, synthetic = self.model.record, self.recorded, self.synthetic
        mean_error = _error(recorded.mean * record.to_volume, synthetic.mean * record.to_volume)
        spread_error = _error(
            recorded.spread * record.to_volume, synthetic.spread * record.to_volume
        )
        years = float((~np.isnan(record.values)).mean(axis=(1, 2)).sum())
        return self.droughts.figures() | {
            "mean_error": Figure("Error in seasonal means", mean_error, "%", True),
            "spread_error": Figure("Error in seasonal spreads", spread_error, "%"),
            "negative_inflows": Figure("Inflows that are negative", (drawn < 0).mean(), "%"),
            "years": Figure("Years of record", years, "", True),
        }

    def _seasons(self) -> Table:
        volume = self.model.record.to_volume
        return tidy(
            {"season": np.arange(1, len(self.recorded.mean) + 1), "plant": self.plants},
            recorded_mean=(self.recorded.mean * volume, "hm3"),
            synthetic_mean=(self.synthetic.mean * volume, "hm3"),
            recorded_spread=(self.recorded.spread * volume, "hm3"),
            synthetic_spread=(self.synthetic.spread * volume, "hm3"),
            order=(self.model.own.order, ""),
        )

    def _autocorrelation(self) -> Table:
        return tidy(
            {"lag": np.arange(1, LAGS + 1), "plant": self.plants},
            recorded=(self.recorded.autocorrelation(), ""),
            synthetic=(self.synthetic.autocorrelation(), ""),
        )

    def _correlation(self) -> Table:
        pairs = np.triu_indices(len(self.plants), 1)
        first, second = ([self.plants[p] for p in side] for side in pairs)
        return tidy(
            {"pair": {"plant": first, "other": second}},
            recorded=(self.recorded.correlation()[pairs], ""),
            synthetic=(self.synthetic.correlation()[pairs], ""),
        )


def _error(recorded: Floats, synthetic: Floats) -> float:
    return float(np.nansum(np.abs(synthetic - recorded)) / max(np.nansum(np.abs(recorded)), 1e-12))
