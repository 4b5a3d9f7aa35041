"""What a study gives back: a sentence, figures, tidy tables, and how to chart them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from hydroapp.base.units import MONEY, spell
from hydroapp.tables.table import TIME_TYPE, Table
from hydroapp.timeseries.horizon import Horizon

PRICE, WATER_PRICE = f"{MONEY}/MWh", f"{MONEY}/hm3"
NOBODY, ALL_AREAS = "No owner", "All areas"
IMPORTS, EXPORTS = "Imports", "Exports"
INTERRUPTED = "interrupted"
"""The status of a checkpoint."""
FAN = {"p05": 0.05, "p25": 0.25, "p75": 0.75, "p95": 0.95}
"""A fan's table has these columns, and `mean`."""


@dataclass(frozen=True)
class Figure:
    label: str
    value: float
    unit: str = ""
    """`%` means a fraction, shown as a percentage. The same holds for tables."""
    headline: bool = False

    def text(self, currency: str) -> str:
        return format_quantity(self.value, self.unit, currency)


@dataclass(frozen=True)
class Sheet:
    title: str
    table: Table
    detail: bool = False
    """Bulky, and left out of summaries unless asked for."""


@dataclass(frozen=True)
class Chart:
    title: str
    table: str
    y: Sequence[str]
    kind: Literal["line", "step", "stack", "fan", "heat", "scatter", "bar"] = "line"
    """Bars lie beside the names in `x`. Over numbers they stand, as in a histogram."""
    x: str = "time"
    by: str | None = None
    """A series for each value of this column; in a heat map, its rows."""
    pick: str | None = None
    """Show one value of this column at a time."""
    opening: Mapping[str, float] | None = None
    """For a level, which is drawn at each stage's end: where each series, or pick, starts."""
    on_request: bool = False
    """Left out of the summary and the report."""


@dataclass(frozen=True)
class Findings:
    status: str
    summary: str
    figures: dict[str, Figure]
    sheets: dict[str, Sheet]
    charts: list[Chart]
    notes: list[str] = field(default_factory=list)
    seconds: float = 0.0

    @property
    def overview(self) -> list[Chart]:
        return [chart for chart in self.charts if not chart.on_request]

    @property
    def opens_on_areas(self) -> bool:
        """As a large system's do, whose single plants are shown on request."""
        return {"areas", "plants"} <= self.sheets.keys() and len(self.overview) < len(self.charts)


def tidy(axes: Mapping[str, Any], **columns: tuple[Any, str]) -> Table:
    """A row for each combination of the axes, from arrays with those axes, each with its unit.

    An axis is a list of labels, a dict of such lists, or a horizon (giving `stage` and `time`).
    """
    labels: list[dict[str, Any]] = []
    for name, axis in axes.items():
        if isinstance(axis, Horizon):
            labels.append(stage_axis(axis))
        else:
            labels.append(axis if isinstance(axis, dict) else {name: axis})
    shape = tuple(len(next(iter(group.values()))) for group in labels)
    data = {
        name: pd.Index(values, dtype=None if len(values) else "str").take(positions.ravel())
        for group, positions in zip(labels, np.indices(shape), strict=True)
        for name, values in group.items()
    }
    for name, (values, _) in columns.items():
        data[name] = np.broadcast_to(values, shape).ravel().astype(float) + 0.0  # no -0
    return Table(pd.DataFrame(data), {name: unit for name, (_, unit) in columns.items()})


def stage_axis(horizon: Horizon, repeats: int | Sequence[int] = 1) -> dict[str, Any]:
    """An axis for `tidy`, with so many rows for each stage."""
    starts = horizon.starts.tz_convert("UTC").astype(TIME_TYPE)
    return {"stage": np.arange(1, len(horizon) + 1).repeat(repeats), "time": starts.repeat(repeats)}


def fan(axes: Mapping[str, Any], paths: np.ndarray, unit: str) -> Table:
    """The mean and quantiles over the first axis of `paths`."""
    quantiles = zip(FAN, np.quantile(paths, list(FAN.values()), axis=0), strict=True)
    return tidy(axes, mean=(paths.mean(axis=0), unit), **{n: (q, unit) for n, q in quantiles})


def column_label(name: str) -> str:
    """A result column's heading, without the unit that its name may end in."""
    if ":" in name or name in FAN:
        return name
    for suffix in ("_per_mwh", "_mwh", "_hm3", "_mw"):
        name = name.removesuffix(suffix)
    return name.replace("_", " ").capitalize()


def more_than(amount: float, currency: str) -> str:
    """A difference in whole money: `5 EUR more than`, `5 EUR less than` or `the same as`."""
    if not (whole := round(amount)):
        return "the same as"
    return f"{format_quantity(abs(whole), MONEY, currency)} {'less' if whole < 0 else 'more'} than"


def format_quantity(value: float, unit: str, currency: str) -> str:
    """For reading at a glance: `356.8 million USD`, `0.42 %`."""
    if not np.isfinite(value):
        return "unknown"
    if unit == "%":
        # A share of something near 0, whose digits say nothing.
        return "over 1,000 %" if value > 10 else f"{value * 100:.2f} %"
    if unit == "MWh" and abs(value) >= 1e5:
        value, unit = value / 1000, "GWh"
    for size, word in ((1e9, " billion"), (1e6, " million")):
        if unit == MONEY and abs(value) >= size:
            return f"{value / size:,.{3 if abs(value) < 100 * size else 2}f}{word} {currency}"
    digits = 0 if abs(value) >= 1000 or round(value, 6) == round(value) else 2
    return f"{round(value, digits) + 0.0:,.{digits}f} {spell(unit, currency)}".rstrip()
