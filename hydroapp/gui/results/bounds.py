"""The bounds closing, and the gap between them."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtWidgets import QWidget

from hydroapp.base.units import MONEY
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import column
from hydroapp.gui.widgets.plot import Plot
from hydroapp.studies.drawing import PALETTE, Axis, Drawing, Trace
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table


def bounds_drawing(table: Table, until: float = np.inf) -> Drawing:
    """Its range leaves out the wild values of the first iterations."""
    frame = table.frame[table.frame["iteration"] <= until]
    x = frame["iteration"].to_numpy(dtype=float)
    lower, upper, low, high = (
        frame[n].to_numpy() for n in ("lower_bound", "upper_bound", "band_low", "band_high")
    )
    traces = [
        Trace(tr("Upper bound"), x, upper, PALETTE[5]),
        Trace(tr("Lower bound"), x, lower, PALETTE[0]),
    ]
    if np.isfinite(low).any():
        estimated = int(np.allclose(((low + high) / 2)[np.isfinite(low)], lower[np.isfinite(low)]))
        traces[estimated] = Trace(
            tr("Simulated mean"), x, traces[estimated].y, traces[estimated].colour
        )
        traces.insert(
            0, Trace(tr("95 % confidence"), x, high, traces[estimated].colour, "area", low, 0.2)
        )
    settled = np.concatenate([values[len(x) // 6 :] for values in (lower, upper, low, high)])
    settled = settled[np.isfinite(settled)]
    span = None
    if len(x) >= 12 and len(settled) and np.ptp(settled) > 0:
        everything = np.r_[lower, upper, low, high]
        reach = 1.5 * np.ptp(settled)
        span = (
            max(settled.min() - reach, np.nanmin(everything)),
            min(settled.max() + reach, np.nanmax(everything)),
        )
    known = [trace for trace in traces if np.isfinite(trace.y).any()]
    return Drawing(_iterations(), Axis("", MONEY), known, y_range=span)


def _iterations() -> Axis:
    return Axis(tr("Iteration"), is_whole=True)


class BoundsView(QWidget):
    def __init__(self, inputs: Project) -> None:
        super().__init__()
        self._currency = inputs.currency
        self.bounds, self.gap = Plot(tr("Bounds")), Plot(tr("Gap"))
        self.setLayout(column((self.bounds, 1), (self.gap, 1), spacing=8))

    def update_from(self, tables: Mapping[str, Table], until: float) -> None:
        if not (table := tables.get("bounds")):
            for plot in (self.bounds, self.gap):
                plot.say(tr("Drawn from the first iteration on."))
            return
        self.bounds.draw(bounds_drawing(table, until), self._currency)
        frame = table.frame[table.frame["iteration"] <= until].dropna(subset="gap")
        if frame.empty:
            self.gap.say(
                tr("No gap is known: that takes a plan whose worth can be set against the bound.")
            )
            return
        x, gap = frame["iteration"].to_numpy(dtype=float), frame["gap"].to_numpy()
        percent = np.log10(np.maximum(100 * gap, 1e-4))
        traces = [Trace(tr("Gap"), x, percent, PALETTE[2])]
        span = np.floor(percent.min()), np.ceil(percent.max() + 1e-9)
        axis = Axis(tr("Gap"), "%", is_log=True)
        self.gap.draw(Drawing(_iterations(), axis, traces, y_range=span), self._currency)
        is_sampled = frame["band_low"].notna().iloc[-1]
        title = tr("Gap to the mean, without its margin") if is_sampled else tr("Gap")
        self.gap.title.setText(f"{title}: {100 * gap[-1]:.2f} %")
