"""A price maker's revenue curve in one stage, with its hull and the point chosen."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtWidgets import QComboBox

from hydroapp.base.units import MONEY
from hydroapp.gui.results.cuts import stage_names
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import combo, refill
from hydroapp.gui.widgets.plot import Plot
from hydroapp.market.revenue import Points
from hydroapp.studies.drawing import GREY, PALETTE, Axis, Drawing, Trace
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

_OUTLINES = {
    "exact": ("Without drops", GREY, "dashed"),
    "hull": ("Concave hull", PALETTE[1], "dashed"),
    "sawtooth": ("Revenue", PALETTE[0], "line"),
}


def revenue_drawing(outlines: Mapping[str, Points], *more: Trace) -> Drawing:
    """The penalty for missing an obligation can dwarf the rest, so most of it is left out."""
    x, y = outlines["sawtooth"]
    floor = -0.15 * y.max() if y.max() > 0 else -np.inf
    floor = min([floor, *(trace.y.min() for trace in more)])
    traces = []
    for key, (name, colour, style) in _OUTLINES.items():
        x, y = outlines[key]
        if (first := int((y >= floor).argmax())) > 0:
            x, y = (
                np.r_[
                    np.interp(floor, y[first - 1 : first + 1], x[first - 1 : first + 1]), x[first:]
                ],
                np.r_[floor, y[first:]],
            )
        traces.append(Trace(tr(name), x, y, colour, style))
    return Drawing(Axis(tr("Output"), "MWh"), Axis("", MONEY), [*traces, *more])


class RevenueView(Plot):
    def __init__(self, inputs: Project) -> None:
        self.stage, self.block, self.area = combo(), combo(), combo()
        self.stage.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        super().__init__(tr("Revenue curve"), self.area, self.block, self.stage)
        self._inputs = inputs
        self._tables: Mapping[str, Table] = {}
        for widget in (self.stage, self.block, self.area):
            widget.currentIndexChanged.connect(lambda: self.update_from(self._tables, np.inf))

    def update_from(self, tables: Mapping[str, Table], until: float) -> None:
        self._tables, curves, sales = tables, tables.get("revenue_curves"), tables.get("sales")
        dated = sales or tables.get("states")
        if curves is not None:
            count = int(curves.frame["stage"].max())
            names = (
                stage_names(dated, self._inputs.timezone)
                if dated
                else list(map(str, range(1, count + 1)))
            )
            refill(self.stage, names[:count])
            refill(self.block, curves.frame["block"].unique().tolist())
            refill(self.area, list(dict.fromkeys(curves.frame.get("area", []))))
        self.area.setVisible(self.area.count() > 1)
        self.stage.setVisible(curves is not None)
        self.block.setVisible(self.block.count() > 1)
        if curves is None:
            self.say(tr("Drawn once the market has been laid out."))
            return
        stage, block = self.stage.currentIndex() + 1, self.block.currentText()
        points, *chosen = (
            t.frame[(t.frame["stage"] == stage) & (t.frame["block"] == block)]
            for t in filter(None, (curves, sales))
        )
        if "area" in points:  # sales are those of all its areas, and lie on no one curve
            points, chosen = points[points["area"] == self.area.currentText()], []
        outlines = {
            name: (part["output_mwh"].to_numpy(), part["revenue"].to_numpy())
            for name, part in points.groupby("outline")
        }
        name = tr("Mean choice") if "paths" in tables else tr("Chosen")
        dots = [
            Trace(name, c["output_mwh"].to_numpy(), c["revenue"].to_numpy(), PALETTE[5], "dots")
            for c in chosen
        ]
        self.draw(revenue_drawing(outlines, *dots), self._inputs.currency)
