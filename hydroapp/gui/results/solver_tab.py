"""The solver at work: live, or replayed from a saved run."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSlider, QWidget

from hydroapp.gui.results.bounds import BoundsView
from hydroapp.gui.results.cuts import CutsView
from hydroapp.gui.results.revenue import RevenueView
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import column, holder, label, row
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

View = BoundsView | CutsView | RevenueView
_VIEWS: dict[str, type[View]] = {"bounds": BoundsView, "cuts": CutsView, "revenue": RevenueView}
_PAUSE = 25
"""Milliseconds between two views' redrawing, in which the window answers the planner."""


class SolverTab(QWidget):
    title = "Solver"

    def __init__(self, inputs: Project, views: tuple[str, ...]) -> None:
        super().__init__()
        self.views = {name: _VIEWS[name](inputs) for name in views}
        self._tables: Mapping[str, Table] = {}
        self._due: list[View] = list(self.views.values())
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE)
        self._timer.timeout.connect(self._draw_next)
        self.slider, self._iteration = QSlider(Qt.Orientation.Horizontal), label()
        self.slider.valueChanged.connect(self._schedule)
        self._replay = holder(row(label(tr("Replay"), "quiet"), (self.slider, 1), self._iteration))
        first, *others = self.views.values()
        body = row((first, 1), (column(*((view, 1) for view in others), spacing=8), 1), spacing=8)
        self.setLayout(column((body, 1), self._replay))
        self.setContentsMargins(0, 8, 0, 0)
        self._replay.hide()

    @property
    def is_drawn(self) -> bool:
        return not self._due

    def show_tables(self, tables: Mapping[str, Table], is_final: bool) -> None:
        if tables.keys() == self._tables.keys() and all(
            tables[n] is self._tables[n] for n in tables
        ):
            return
        self._tables = dict(tables)
        if is_final and len(bounds := tables.get("bounds", ())) and isinstance(bounds, Table):
            self.slider.setRange(1, int(bounds.frame["iteration"].max()))
            self.slider.setValue(self.slider.maximum())
            self._replay.show()
        self._schedule()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._timer.start()

    def _schedule(self) -> None:
        self._due += [view for view in self.views.values() if view not in self._due]
        self._iteration.setText(
            tr("Iteration {now} of {last}", now=self.slider.value(), last=self.slider.maximum())
        )
        if not self._timer.isActive():
            self._timer.start()

    def _draw_next(self) -> None:
        if self._due and self.isVisible():
            is_replaying = (
                not self._replay.isHidden() and self.slider.value() < self.slider.maximum()
            )
            self._due.pop(0).update_from(
                self._tables, self.slider.value() if is_replaying else np.inf
            )
            self._timer.start()
