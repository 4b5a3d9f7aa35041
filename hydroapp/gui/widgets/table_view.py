"""Any table in a view: moved through, copied and exported."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from PySide6.QtCore import QKeyCombination, QModelIndex, QPoint, Qt
from PySide6.QtGui import QColor, QGuiApplication, QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractItemView, QMenu, QTableView

from hydroapp.files.exporting import table_text, with_headers, write_tables
from hydroapp.gui import theme
from hydroapp.gui.text import decimal_mark, tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.frozen_columns import FrozenColumns
from hydroapp.gui.widgets.table_model import GridModel, Index

FILL_DOWN = QKeyCombination(Qt.KeyboardModifier.ControlModifier, Qt.Key.Key_D)
ScrollHint = QAbstractItemView.ScrollHint
_FITTED_COLUMNS, _FITTED_ROWS = 40, 30
_ARROWS = {
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
}


class TableView(QTableView):
    def __init__(self, model: GridModel, empty: str = "") -> None:
        super().__init__()
        self.source, self.empty, self.name = model, empty, "table"
        self.setModel(model)
        model.setParent(self)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        header = self.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        header.setHighlightSections(False)
        header.setDefaultSectionSize(120)
        self.setSortingEnabled(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._open_menu)
        self.frozen: FrozenColumns | None = None
        self._jump_to: QModelIndex | None = None
        self.horizontalScrollBar().valueChanged.connect(self._freeze)

    def fit_columns(self) -> None:
        """From a few rows only; Qt's own way asks for every cell."""
        model, metrics = self.source, self.fontMetrics()
        rows = model.rows[:: len(model.rows) // _FITTED_ROWS + 1].tolist()
        for column in self.shown_columns()[:_FITTED_COLUMNS]:
            texts = [
                *model.headerData(column, Qt.Orientation.Horizontal).split("\n"),
                *(model.text(r, column) for r in rows),
            ]
            has_swatch = model.table.columns[column] in ("owner", "colour")
            self.setColumnWidth(
                column,
                int(
                    np.clip(
                        max(map(metrics.horizontalAdvance, texts)) + 22 + 16 * has_swatch, 56, 420
                    )
                ),
            )

    def selected(self) -> tuple[list[int], list[int]]:
        """The rows on screen and the columns that the selection touches."""
        ranges = list(self.selectionModel().selection())  # type: ignore[call-overload]
        rows = {row for each in ranges for row in range(each.top(), each.bottom() + 1)}
        columns = {c for each in ranges for c in range(each.left(), each.right() + 1)}
        return sorted(rows), sorted(c for c in columns if not self.isColumnHidden(c))

    def shown_columns(self) -> list[int]:
        return [c for c in range(self.source.columnCount()) if not self.isColumnHidden(c)]

    def frame(self, label: Callable[[str], str] = str) -> pd.DataFrame:
        model = self.source
        return with_headers(model.table, model.project, model.holds_fractions, label).iloc[
            model.rows
        ]

    def copy(self, everything: bool = False) -> None:
        rows, columns = self.selected()
        frame = self.frame() if everything else self.frame().iloc[rows, columns]
        text = table_text(frame, self.source.project.timezone, "\t", everything, decimal_mark())
        QGuiApplication.clipboard().setText(text)

    def export(self) -> None:
        if path := dialogs.ask_to_save(self, self.name, {".xlsx": "Excel", ".csv": "CSV"}):
            model = self.source
            as_shown = model.holds_fractions and path.suffix.lower() == ".xlsx"
            frames = {self.name: self.frame(model.heading if as_shown else str)}
            write = partial(write_tables, frames, path, model.project.timezone)
            dialogs.attempt_later(self.window(), write)

    def fill_menu(self, menu: QMenu) -> None:
        menu.addAction(tr("Copy"), self.copy)
        menu.addAction(tr("Copy the table, with headers"), lambda: self.copy(everything=True))
        menu.addAction(tr("Export to Excel or CSV…"), self.export)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        control = Qt.KeyboardModifier.ControlModifier
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif event.modifiers() & control and (way := _ARROWS.get(Qt.Key(event.key()))):
            self._jump_to = self._edge(*way)
            super().keyPressEvent(
                QKeyEvent(event.type(), event.key(), event.modifiers() & ~control)
            )
            self._jump_to = None
        else:
            super().keyPressEvent(event)

    def moveCursor(
        self, action: QAbstractItemView.CursorAction, modifiers: Qt.KeyboardModifier
    ) -> QModelIndex:
        return super().moveCursor(action, modifiers) if self._jump_to is None else self._jump_to

    def scrollTo(self, index: Index, hint: ScrollHint = ScrollHint.EnsureVisible) -> None:
        """A frozen column is always in view, and hides no other that is wanted."""
        bar, before = self.horizontalScrollBar(), self.horizontalScrollBar().value()
        super().scrollTo(index, hint)
        if self.frozen is None or not index.isValid():
            return
        if index.column() >= self.frozen.count:
            hidden = self.frozen.span - self.columnViewportPosition(index.column())
            bar.setValue(bar.value() - max(hidden, 0))
        elif self.frozen.underMouse():
            bar.setValue(before)

    def _freeze(self) -> None:
        """The frozen columns are made when they are first needed."""
        self.frozen = self.frozen or FrozenColumns(self, self.source)
        self.frozen.follow()

    def _edge(self, down: int, right: int) -> QModelIndex:
        """As in a spreadsheet: the last filled cell that way, or else the next filled one."""
        model, index, columns = self.source, self.currentIndex(), self.shown_columns()
        if not index.isValid() or index.column() not in columns:
            return index
        rows, position = np.arange(len(model.rows)), columns.index(index.column())
        line = rows[index.row() :: down] if down else np.array(columns[position::right])
        frame = model.table.frame
        cells = (
            frame.iloc[model.rows[line], index.column()]
            if down
            else frame.iloc[model.rows[index.row()], line]
        )
        is_filled = (cells.notna() & (cells.astype(object) != "")).to_numpy()
        if is_filled[:2].all():
            steps = int(np.r_[is_filled, False].argmin()) - 1
        else:
            steps = int(np.r_[is_filled[1:-1], True].argmax()) + 1
        end = int(line[min(steps, len(line) - 1)])
        return index.siblingAtRow(end) if down else index.siblingAtColumn(end)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.source.rowCount():
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(theme.current().quiet))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                text = tr("No row matches the filter.") if len(self.source.table) else self.empty
                painter.drawText(self.viewport().rect().adjusted(24, 0, -24, 0), flags, text)

    def _open_menu(self, position: QPoint) -> None:
        menu = QMenu(self)
        self.fill_menu(menu)
        menu.exec(self.viewport().mapToGlobal(position))
        menu.deleteLater()
