"""Price-quantity bids by stage and scenario: one stage's curves, and the matrix of all."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from hydroapp.gui import theme
from hydroapp.gui.results.cuts import stage_names
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import (
    STRETCH,
    column,
    combo,
    holder,
    label,
    refill,
    row,
    split,
    tool,
)
from hydroapp.gui.widgets.plot import Plot
from hydroapp.gui.widgets.table_model import GridModel
from hydroapp.gui.widgets.table_view import TableView
from hydroapp.studies.drawing import PALETTE, Axis, Drawing, Trace
from hydroapp.studies.findings import PRICE
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

_CHOICES = {"scenario": "Scenario", "owner": "Agent", "block": "Block", "area": "Area"}
_MOST_PRICES = 24


class Tab(QWidget):
    title = "Bids"

    def __init__(self, inputs: Project) -> None:
        super().__init__()
        self._inputs = inputs
        self._bids: Table | None = None
        self.choices = {name: combo(changed=self._draw) for name in _CHOICES}
        self._rows = {
            n: holder(row(label(tr(_CHOICES[n]), "quiet"), c)) for n, c in self.choices.items()
        }
        self.stage = combo(changed=self._draw)
        self.curves = Plot(tr("Bid curves"), self.stage)
        self.matrix = TableView(
            GridModel(), tr("What is sold at each price, by stage, appears here.")
        )
        self.matrix.name = "bid_matrix"
        copy = tool(tr("Copy"), "content-copy", lambda: self.matrix.copy(everything=True))
        export = tool(tr("Export…"), "tray-arrow-down", self.matrix.export, tr("To Excel or CSV"))
        key = tr("Sales by stage, at each price in {currency}/MWh", currency=inputs.currency)
        top = row(*self._rows.values(), STRETCH, label(key, "quiet"), copy, export, spacing=12)
        self.setLayout(column(top, (split((self.curves, 2), (self.matrix, 3)), 1)))
        self.setContentsMargins(0, 8, 0, 0)

    def show_tables(self, tables: Mapping[str, Table], is_final: bool) -> None:
        if tables.get("bids") is not self._bids:
            self._bids = tables.get("bids")
            self._draw()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._draw()

    def _draw(self) -> None:
        if not self.isVisible():
            return
        frame = self._bids.frame if self._bids else pd.DataFrame()
        self.stage.setVisible(not frame.empty)
        by = "owner" if "owner" in frame else "block"
        for name, choice in self.choices.items():
            values = [str(value) for value in frame[name].unique()] if name in frame else []
            self._rows[name].setVisible(len(values) > 1)
            if name != by:
                refill(choice, values)
        if not self._bids:
            self.curves.say(tr("Bids are drawn here once they have been made."))
            return
        refill(self.stage, stage_names(self._bids, self._inputs.timezone))
        for name, choice in self.choices.items():
            if name in frame and name != by:
                frame = frame[frame[name] == frame[name].dtype.type(choice.currentText())]
        refill(self.choices[by], [str(value) for value in frame[by].unique()])  # those in this area
        if frame.empty:
            self.curves.say(tr("No agent has a plant in this area."))
            return
        self.curves.draw(
            self._curves(frame[frame["stage"] == self.stage.currentIndex() + 1], by),
            self._inputs.currency,
        )
        self.matrix.source.show(
            _matrix(frame[frame[by] == self.choices[by].currentText()]), self._inputs
        )
        self.matrix.fit_columns()

    def _curves(self, frame: pd.DataFrame, by: str) -> Drawing:
        colours = theme.owner_colours(self._inputs) if by == "owner" else {}
        top = frame["price"].max() + 0.08 * (np.ptp(frame["price"]) or 1.0)
        traces = []
        for index, (name, bid) in enumerate(frame.groupby(by, sort=False)):
            volumes, prices = bid["volume_mw"].to_numpy(), bid["price"].to_numpy()
            x, y = (
                np.r_[min(volumes[0], 0), np.repeat(volumes, 2)],
                np.r_[np.repeat(prices, 2), top],
            )
            traces.append(Trace(name, x, y, colours.get(name, PALETTE[index % len(PALETTE)])))
        return Drawing(Axis(tr("Volume"), "MW"), Axis(tr("Price"), PRICE), traces)


def _matrix(bids: pd.DataFrame) -> Table:
    """Stages down, prices across. Where bids have many prices of their own, some of those."""
    prices = np.unique(bids["price"])
    if len(prices) > bids.groupby("time").size().max():
        picked = np.linspace(0, len(prices) - 1, _MOST_PRICES).astype(int)
        prices = np.unique(prices[picked])
    rows = {
        time: np.r_[0.0, bid["volume_mw"]][
            np.searchsorted(bid["price"], prices + 1e-8, side="right")
        ]
        for time, bid in bids.groupby("time")
    }
    names = [f"at {price + 0.0:.10g}" for price in prices]
    frame = pd.DataFrame(list(rows.values()), columns=names)
    frame.insert(0, "time", pd.Series(list(rows), dtype=bids["time"].dtype))
    return Table(frame, dict.fromkeys(names, "MW"))
