"""How much the system's energy inflow varies over years, and how long it stays low."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import WARNING
from hydroapp.studies.findings import Chart, Figure, Sheet, format_quantity, tidy
from hydroapp.tables.table import Table

CHARTS = [
    Chart(
        "Energy inflow of a year", "yearly_energy", ["recorded", "synthetic"], x="share_of_years"
    ),
    Chart("The longest dry spells", "dry_spells", ["recorded", "synthetic"], x="rank"),
]
_SPELLS = 5
_NOTABLE = 0.15


@dataclass(frozen=True, eq=False)
class Droughts:
    """Energy inflows are in MW, and begin with the year's first season."""

    recorded: Floats
    """[time], NaN in the gaps."""
    synthetic: Floats
    """[path, time]. A path is as long as the record."""
    a_year: int

    def figures(self) -> dict[str, Figure]:
        figures = {}
        for name, label, (recorded, synthetic), unit in self._statistics():
            if np.isfinite(recorded) and recorded > 0:
                figures[f"{name}_ratio"] = Figure(
                    f"{label}, against the record", synthetic / recorded, "%", True
                )
                figures[f"recorded_{name}"] = Figure(f"{label}, recorded", recorded, unit)
                figures[f"synthetic_{name}"] = Figure(f"{label}, synthetic", synthetic, unit)
        return figures

    def sentences(self) -> list[str]:
        return [
            f"{label} is {format_quantity(synthetic, unit, '')}, against the record's "
            f"{format_quantity(recorded, unit, '')}."
            for _, label, (recorded, synthetic), unit in self._statistics()
            if np.isfinite(recorded) and recorded > 0
        ]

    def warnings(self) -> list[str]:
        recorded, synthetic = self._spread(1)
        if not abs(synthetic - recorded) > _NOTABLE * recorded:
            return []
        how = "milder" if synthetic < recorded else "harsher"
        advice = "try another par_memory or par_residuals"
        return [f"{WARNING}the model's dry years are {how} than the record's; {advice}."]

    def sheets(self) -> dict[str, Sheet]:
        _, labels, pairs, units = zip(*self._statistics(), strict=True)
        recorded, synthetic = np.transpose(pairs)
        axis = {"statistic": {"statistic": [*labels], "unit": [*units]}}
        shares = np.linspace(0.02, 0.98, 49)
        years = [self._means(values, 1) for values in (self.recorded[None], self.synthetic)]
        curves = [np.quantile(each, shares) if len(each) else np.nan for each in years]
        yearly = tidy(
            {"share_of_years": shares}, recorded=(curves[0], "MW"), synthetic=(curves[1], "MW")
        )
        spells = self._spells()
        return {
            "droughts": Sheet(
                "Droughts", tidy(axis, recorded=(recorded, ""), synthetic=(synthetic, ""))
            ),
            "yearly_energy": Sheet(
                "Energy inflow that a share of the years stay below",
                Table(yearly.frame, {**yearly.units, "share_of_years": "%"}),
            ),
            "dry_spells": Sheet(
                "The longest dry spells",
                tidy(
                    {"rank": np.arange(1, _SPELLS + 1)},
                    recorded=(spells[0], "months"),
                    synthetic=(spells[1], "months"),
                ),
            ),
        }

    def _statistics(self) -> list[tuple[str, str, tuple[float, float], str]]:
        recorded, synthetic = self._spells()[:, 0]
        return [
            ("yearly_spread", "The spread of yearly energy", self._spread(1), "MW"),
            ("three_year_spread", "The spread over three years", self._spread(3), "MW"),
            ("dry_spell", "The longest dry spell", (recorded, synthetic), "months"),
        ]

    def _means(self, values: Floats, years: int) -> Floats:
        """Over every gapless run of so many calendar years."""
        yearly = values.reshape(len(values), -1, self.a_year).mean(axis=2)
        if yearly.shape[1] < years:
            return np.zeros(0)
        means = sliding_window_view(yearly, years, axis=1).mean(axis=2)
        return means[np.isfinite(means)]

    def _spread(self, years: int) -> tuple[float, float]:
        """Standard deviations, if the record holds at least two such runs apart."""
        recorded, synthetic = (self._means(v, years) for v in (self.recorded[None], self.synthetic))
        if len(recorded) <= years:
            return np.nan, np.nan
        return float(recorded.std(ddof=1)), float(synthetic.std(ddof=1))

    def _spells(self) -> Floats:
        """[recorded or synthetic, rank]: months in a row in which the last three were below normal.

        The synthetic are medians over the paths, which are given the record's gaps.
        """
        normal = np.nanmean(self.recorded.reshape(-1, self.a_year), axis=0)
        paths = np.vstack([self.recorded, self.synthetic + 0 * self.recorded])
        anomalies = paths - np.tile(normal, paths.shape[1] // self.a_year)
        is_dry = sliding_window_view(anomalies, self.a_year // 4, axis=1).mean(axis=2) < -1e-9
        longest = []
        for row in is_dry:
            edges = np.flatnonzero(np.diff(np.r_[False, row, False]))
            longest.append(
                np.sort(np.r_[edges[1::2] - edges[::2], np.zeros(_SPELLS)])[::-1][:_SPELLS]
            )
        months = np.array(longest) * 12 / self.a_year
        return np.array([months[0], np.median(months[1:], axis=0)]).round(1)
