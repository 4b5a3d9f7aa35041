"""Water values by stage and filling, as coloured numbers, with the policy's storage on top."""

from typing import Any

import numpy as np
import pandas as pd
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QHeaderView

from hydroapp.base.arrays import Floats
from hydroapp.files.report import display_number
from hydroapp.gui import theme
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets.graph import heat_levels
from hydroapp.gui.widgets.table_model import GridModel, Index, Role
from hydroapp.gui.widgets.table_view import TableView
from hydroapp.studies.findings import format_quantity
from hydroapp.studies.water_value_grid import WaterValueGrid
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

_CHEAP_TO_DEAR = pg.ColorMap(None, ["#3B8BD0", "#E8E4C9", "#E8762C"])
_TINT = 0.5


def tint(share: float) -> QColor:
    """From 0 to 1, and faint enough to write on."""
    colour = _CHEAP_TO_DEAR.map(float(np.clip(share, 0, 1)), "qcolor")
    surface = QColor(theme.current().surface)
    weight = _TINT if surface.lightnessF() > 0.5 else _TINT * 0.8
    back, front = (np.array([each.red(), each.green(), each.blue()]) for each in (surface, colour))
    return QColor(*(back + weight * (front - back)).round().astype(int).tolist())


class ValueModel(GridModel):
    """Full is on top. The first column is the filling, for copies; on screen it heads the rows."""

    def __init__(self) -> None:
        super().__init__()
        self.grid: WaterValueGrid | None = None
        self.levels, self.decimals = (0.0, 1.0), 0

    def show_grid(self, grid: WaterValueGrid, stages: list[str], project: Project) -> None:
        self.grid, self.levels = grid, heat_levels(grid.values)
        self.decimals = int(np.clip(2 - np.floor(np.log10(max(self.levels[1], 0.1))), 0, 2))
        frame = pd.DataFrame(grid.values.T[::-1], columns=stages)
        frame.insert(0, "filling", grid.fillings[::-1])
        self.show(Table(frame, {"filling": "%"} | dict.fromkeys(stages, grid.unit)), project)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role != Role.DisplayRole or self.grid is None:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return self.table.columns[section]
        return f"{100 * self.grid.fillings[-1 - section]:.0f} %"

    def text(self, row: int, column: int) -> str:
        return display_number(self.table.frame.iat[row, column], self.decimals)

    def data(self, index: Index, role: int = 0) -> Any:
        cell = index.column() - 1, -1 - index.row()
        if self.grid is None or not index.column() or np.isnan(value := self.grid.values[cell]):
            return None
        low, high = self.levels
        if role == Role.ToolTipRole:
            return as_tooltip(self._describe(self.grid, cell))
        if role == Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignCenter
        if self.grid.is_settled[cell]:
            if role == Role.BackgroundRole:
                return tint((value - low) / (high - low))
        elif role == Role.ForegroundRole:
            return QColor(theme.current().quiet)
        elif role == Role.BackgroundRole:
            return QBrush(QColor(theme.current().line), Qt.BrushStyle.BDiagPattern)
        elif role == Role.FontRole:
            font = QFont()
            font.setItalic(True)
            return font
        return super().data(index, role)

    def _describe(self, grid: WaterValueGrid, cell: tuple[int, int]) -> str:
        value, error = (
            format_quantity(each[cell], grid.unit, self.project.currency)
            for each in (grid.values, grid.errors)
        )
        where = tr(
            "After the stage {stage}, {filling} full ({storage})",
            stage=self.table.columns[cell[0] + 1],
            filling=f"{100 * grid.fillings[cell[1]]:.0f} %",
            storage=format_quantity(grid.storages[cell[1]], "hm3", ""),
        )
        lines = [where, value, tr("Error: {error}", error=error)]
        return "\n".join(lines + [tr("It has not settled.")] * (not grid.is_settled[cell]))


class ValueGrid(TableView):
    source: ValueModel

    def __init__(self) -> None:
        super().__init__(ValueModel())
        self.name = "water_values"
        self.fan: Floats | None = None
        """[5 %, mean, 95 %; stage]: the policy's filling."""
        self.setSortingEnabled(False)
        self.setAlternatingRowColors(False)
        self.setShowGrid(False)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setMinimumSectionSize(self.fontMetrics().height())
        self.verticalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignCenter)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)

    def show_grid(
        self, grid: WaterValueGrid, stages: list[str], fan: Floats | None, project: Project
    ) -> None:
        self.fan = fan
        self.source.show_grid(grid, stages, project)
        self.setColumnHidden(0, True)
        widest = display_number(-np.nanmax(np.abs(grid.values), initial=0), self.source.decimals)
        value, heading = map(self.fontMetrics().horizontalAdvance, (widest, stages[0]))
        self.horizontalHeader().setMinimumSectionSize(max(value + 4, heading + 14))
        self.viewport().update()

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        super().scrollContentsBy(dx, dy)
        self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.fan is None or not (rows := self.source.rowCount()):
            return
        top, bottom = (self.rowViewportPosition(r) + self.rowHeight(r) / 2 for r in (0, rows - 1))
        columns = range(1, self.source.columnCount())
        x = [self.columnViewportPosition(c) + self.columnWidth(c) / 2 for c in columns]
        low, mean, high = ([*map(QPointF, x, bottom + f * (top - bottom))] for f in self.fan)
        ink = QColor(theme.current().text)
        with QPainter(self.viewport()) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setOpacity(0.09)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(ink)
            painter.drawPolygon(QPolygonF(low + high[::-1]))
            painter.setOpacity(0.45)
            for points, width in ((low, 0.7), (high, 0.7), (mean, 2.0)):
                painter.setPen(QPen(ink, width))
                painter.drawPolyline(QPolygonF(points))
