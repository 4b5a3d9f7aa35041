"""Every combination of schedules as a dot and as a row, and the plan of the one that is picked."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QComboBox, QWidget

from hydroapp.base.units import MONEY
from hydroapp.gui.results.commitment_game_charts import (
    combinations_drawing,
    plan_drawing,
    thermal_owners,
)
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import button, column, combo, holder, label, refill, row, split
from hydroapp.gui.widgets.plot import Plot
from hydroapp.gui.widgets.table_model import GridModel
from hydroapp.gui.widgets.table_view import TableView
from hydroapp.studies.commitment_game.combination_tables import (
    EQUILIBRIUM,
    PROFIT,
    UNPROVEN,
    UNTESTED,
)
from hydroapp.studies.findings import column_label, format_quantity
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

_REACH = 12
"""Pixels from a dot within which a click picks it."""
_VERDICTS = {
    EQUILIBRIUM: "An equilibrium: no firm gains by changing its schedules.",
    UNPROVEN: "No firm gains by changing one plant's schedule. Joint changes were not all tried.",
    UNTESTED: "The changes that the firms could make from here have not all been solved.",
}


class Tab(QWidget):
    title = "Combinations"

    def __init__(self, inputs: Project) -> None:
        super().__init__()
        self._inputs, self._is_stale, self._is_clickable = inputs, False, False
        self._owners = thermal_owners(inputs)
        self._tables: Mapping[str, Table] = {}
        self._table: Table | None = None
        self._measures: list[str] = []
        self.picked = 0
        """A row of the table of combinations."""
        self.up, self.across = combo(changed=self._draw), combo(changed=self._draw)
        for axis in (self.up, self.across):
            axis.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        against = label(tr("against"), "quiet")
        self.dots = Plot(tr("All combinations"), self.up, against, self.across)
        self.plan = Plot(tr("Commitment plan"))
        self.status = label(wrap=True)
        self.follow = button(tr("Follow that change"), self._follow, "arrow-right")
        self.grid = TableView(GridModel(), tr("Combinations are listed here as they are solved."))
        self.grid.name = "combinations"
        self.grid.verticalHeader().hide()
        self.grid.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.grid.selectionModel().currentRowChanged.connect(self._on_row)
        charts = split((self.dots, 3), (self.plan, 2))
        listing = holder(column(row((self.status, 1), self.follow), (self.grid, 1)))
        self.setLayout(column(split((charts, 3), (listing, 2), vertical=True)))
        self.setContentsMargins(0, 8, 0, 0)
        self.follow.hide()
        for plot in (self.dots, self.plan):
            plot.say(tr("Drawn once combinations have been solved."))

    def show_tables(self, tables: Mapping[str, Table], is_final: bool) -> None:
        table = tables.get("combinations")
        if table is not None and table is not self._tables.get("combinations"):
            self._tables, self._is_stale = dict(tables), True
            if self.isVisible():
                self._load()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._is_stale:
            self._load()

    def pick(self, position: int) -> None:
        self.picked = position
        self._draw()
        for shown in np.flatnonzero(self.grid.source.rows == position).tolist():
            self.grid.selectRow(shown)

    def _load(self) -> None:
        """The best combinations are listed first."""
        table, self._is_stale = self._tables["combinations"], False
        frame = table.frame
        rank = frame["verdict"].map({EQUILIBRIUM: 0, UNPROVEN: 1}).fillna(2)
        order = np.lexsort((-frame["producer_surplus"], frame["largest_gain"], rank))
        frame = frame.iloc[order].reset_index(drop=True)
        self._table = Table(frame, table.units)
        self._offer_measures([name for name in frame if table.units.get(name) == MONEY])
        self.grid.source.show(self._table, self._inputs)
        self.grid.fit_columns()
        reported = self._tables.get("players")
        number = reported.frame["combination"].max() if reported else 0
        self.pick(int((frame["combination"] == number).argmax()))

    def _offer_measures(self, measures: list[str]) -> None:
        """At first, the profits of two firms that have schedules to choose."""
        if measures == self._measures:
            return
        self._measures, names = measures, [tr(column_label(name)) for name in measures]
        choosers = {PROFIT + self._owners[p] for p in self._tables["schedules"].texts("plant")}
        profits = [name for name in measures if name.startswith(PROFIT)]
        profits.sort(key=lambda name: name not in choosers)
        for axis, name in zip((self.up, self.across), [*profits, "consumer_surplus"], strict=False):
            refill(axis, names, names[measures.index(name)])

    def _draw(self) -> None:
        if self._table is None:
            return
        frame, currency = self._table.frame, self._inputs.currency
        picked = frame.iloc[self.picked]
        self.dots.draw(combinations_drawing(frame, *self._axes(), self.picked), currency)
        if not self._is_clickable:
            self.dots.graph.scene().sigMouseClicked.connect(self._on_click)
            self._is_clickable = True
        self.plan.title.setText(tr("Plan of combination {number}", number=picked["combination"]))
        plan = plan_drawing(picked, self._tables["schedules"], self._inputs)
        if plan.y.names:
            self.plan.draw(plan, currency)
        else:
            self.plan.say(tr("No player has a thermal plant to switch on and off."))
        moves = picked["verdict"] not in _VERDICTS
        self.follow.setVisible(moves)
        self.status.setText(self._move(picked) if moves else tr(_VERDICTS[picked["verdict"]]))
        self.status.setMinimumHeight(self.follow.sizeHint().height())

    def _move(self, picked: pd.Series) -> str:
        return tr(
            "{firm} gains {gain} by changing its schedules, to combination {number}.",
            firm=picked["gainer"],
            gain=format_quantity(picked["largest_gain"], MONEY, self._inputs.currency),
            number=int(picked["moves_to"]),
        )

    def _axes(self) -> tuple[str, str]:
        return self._measures[self.across.currentIndex()], self._measures[self.up.currentIndex()]

    def _follow(self) -> None:
        assert self._table is not None
        frame = self._table.frame
        self.pick(int((frame["combination"] == frame["moves_to"][self.picked]).argmax()))

    def _on_row(self) -> None:
        if (shown := self.grid.currentIndex().row()) >= 0:
            position = int(self.grid.source.rows[shown])
            if position != self.picked:
                self.picked = position
                self._draw()

    def _on_click(self, event: Any) -> None:
        drawing, box = self.dots.drawing, self.dots.graph.box
        if self._table is None or drawing is None:
            return
        values = self._table.frame[list(self._axes())].to_numpy(dtype=float)
        largest = np.nan_to_num(np.abs(values)).max(axis=0)
        divisors = drawing.x.scaled(largest[0], "")[1], drawing.y.scaled(largest[1], "")[1]
        at = box.mapSceneToView(event.scenePos())
        pixels = np.hypot(*((values / divisors - at.toTuple()) / box.viewPixelSize()).T)
        if (near := pixels < _REACH).any():
            self.pick(int(np.where(near, pixels, np.inf).argmin()))
