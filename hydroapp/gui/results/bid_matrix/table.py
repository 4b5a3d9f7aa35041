"""A matrix as a table of periods by prices: tinted by volume, red for errors, amber for doubts."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPoint, Qt, Signal
from PySide6.QtGui import QColor, QFont, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QMenu, QStyle, QStyledItemDelegate, QTableView

from hydroapp.base.problems import InputError
from hydroapp.files.bid_sheets import read_numbers
from hydroapp.gui import theme
from hydroapp.gui.results.bid_matrix import edits
from hydroapp.gui.text import as_tooltip, decimal_mark, tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.fields import number_from, number_text
from hydroapp.gui.widgets.table_model import Index, Role
from hydroapp.gui.widgets.table_view import FILL_DOWN
from hydroapp.market.exchange import nord_pool
from hydroapp.market.matrix import Matrix
from hydroapp.studies.day_ahead.review.marks import Mark

_READABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_Key = QKeySequence.StandardKey
_DEEPEST_TINT, _ALARM_TINT = 0.35, 0.22


class MatrixModel(QAbstractTableModel):
    changed = Signal(object)
    """The planner wants this matrix instead."""
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.rules, self.period_names, self.is_editable = nord_pool(), list[str](), False
        self.matrix = Matrix(np.zeros(0), np.zeros((0, 0)))
        self._solved, self._largest = self.matrix.volumes, 1.0
        self._faults: dict[tuple[int | None, int | None], str] = {}
        self._marks: list[Mark] = []

    def show(self, matrix: Matrix, solved: Matrix, marks: list[Mark]) -> None:
        """While the shape stays the same, so does the selection."""
        is_new_shape = matrix.volumes.shape != self.matrix.volumes.shape
        if is_new_shape:
            self.beginResetModel()
        self.matrix, self._solved = matrix, solved.at(matrix.prices).volumes
        self._largest = float(np.abs(solved.volumes).max()) or 1.0
        self._faults = {(f.row, f.column): f.message for f in matrix.faults(self.rules)}
        self._marks = marks
        if is_new_shape:
            self.endResetModel()
        else:
            last = self.index(self.rowCount() - 1, self.columnCount() - 1)
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, last.column())
            self.dataChanged.emit(self.index(0, 0), last)

    def edit(self, change: Callable[[Matrix], Matrix]) -> bool:
        try:
            changed = change(self.matrix)
        except InputError as error:
            self.refused.emit(str(error))
            return False
        self.changed.emit(changed)
        return True

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return self.matrix.volumes.shape[0]

    def columnCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return self.matrix.volumes.shape[1]

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _READABLE | Qt.ItemFlag.ItemIsEditable if self.is_editable else _READABLE

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Role.TextAlignmentRole:
            return _RIGHT
        if orientation == Qt.Orientation.Vertical:
            return self.period_names[section] if role == Role.DisplayRole else None
        fault = self._faults.get((None, section))
        if role == Role.DisplayRole:
            return "⚠ " * bool(fault) + _text(self.matrix.prices[section], self.rules.tick)
        if role == Role.ToolTipRole:
            return as_tooltip(fault or tr("Double-click to change this price."))
        return None

    def data(self, index: Index, role: int = 0) -> Any:
        cell, lot = (index.row(), index.column()), self.rules.lot
        volume, fault = self.matrix.volumes[cell], self._faults.get(cell)
        if role == Role.DisplayRole:
            return _text(volume, lot)
        if role == Role.EditRole:
            return number_text(volume)  # as text, since Qt's number editor would round it
        if role == Role.TextAlignmentRole:
            return _RIGHT
        marks, colours = [mark for mark in self._marks if mark.sizes[cell] > 0], theme.current()
        is_error = bool(fault) or any(mark.is_error for mark in marks)
        alarm = QColor(colours.error if is_error else colours.warning)
        if role == Role.BackgroundRole and (fault or marks):
            alarm.setAlphaF(_ALARM_TINT)
            return alarm
        if role == Role.BackgroundRole:
            tint = QColor(colours.good if volume < 0 else colours.accent)
            tint.setAlphaF(_DEEPEST_TINT * min(abs(volume) / self._largest, 1))
            return tint
        if role == Role.ForegroundRole and (fault or marks):
            return alarm
        is_edited = not abs(volume - self._solved[cell]) <= lot * 0.51
        if role == Role.FontRole and is_edited:
            (font := QFont()).setBold(True)
            return font
        if role == Role.ToolTipRole and (fault or marks or is_edited):
            solved = _text(round(self._solved[cell], 6), lot)
            lines = [fault, *(mark.describe(*cell) for mark in marks)]
            lines += [tr("Edited; it was {volume} MW.", volume=solved)] * is_edited
            return as_tooltip("\n".join(filter(None, lines)))
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        rows, columns = [index.row()], [index.column()]
        return self.edit(
            lambda m: edits.with_volumes(m, rows, columns, np.array(number_from(value)))
        )


def _text(value: float, step: float) -> str:
    """With as many decimals as the step has, unless that would hide some."""
    decimals = len(f"{step:f}".rstrip("0").partition(".")[2])
    text = f"{value:.{decimals}f}"
    if float(text) != value:
        return number_text(value)
    return text.replace(".", ",") if decimal_mark() == "comma" else text


class _KeepsMarks(QStyledItemDelegate):
    """The cell just typed in is selected, and its red or amber must not be painted over."""

    def initStyleOption(self, option: Any, index: Index) -> None:
        super().initStyleOption(option, index)
        if index.data(Role.ForegroundRole) is not None:
            option.state &= ~QStyle.StateFlag.State_Selected


class MatrixTable(QTableView):
    def __init__(self, model: MatrixModel) -> None:
        super().__init__()
        self.source = model
        self.setModel(model)
        self.setItemDelegate(_KeepsMarks(self))
        model.setParent(self)
        self.setAccessibleName(tr("Bid matrix"))
        self.setSelectionMode(QAbstractItemView.SelectionMode.ContiguousSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        header = self.horizontalHeader()
        header.setDefaultSectionSize(self.fontMetrics().horizontalAdvance("-4000.00") + 16)
        header.sectionDoubleClicked.connect(self.move_price)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._open_menu)

    def selected(self) -> tuple[list[int], list[int]]:
        cells = self.selectedIndexes()
        return sorted({cell.row() for cell in cells}), sorted({cell.column() for cell in cells})

    def copy(self) -> None:
        volumes = self.source.matrix.volumes[np.ix_(*self.selected())]
        lines = ("\t".join(map(number_text, row)) + "\n" for row in volumes.tolist())
        QGuiApplication.clipboard().setText("".join(lines))

    def paste(self) -> None:
        lines, (rows, columns) = QGuiApplication.clipboard().text().splitlines(), self.selected()
        cells = [[cell.strip() for cell in line.split("\t")] for line in lines if line.strip()]
        if cells and rows:
            self.source.edit(
                lambda m: edits.with_volumes(m, rows, columns, read_numbers(cells, decimal_mark()))
            )

    def fill_down(self) -> None:
        """From the selection's first period, or from the period above one."""
        rows, columns = self.selected()
        if rows:
            first = max(rows[0] - (len(rows) == 1), 0)
            self.source.edit(lambda matrix: edits.filled_from(matrix, first, rows, columns))

    def add_price(self) -> None:
        lot = self.source.rules.lot
        self._ask_price(tr("Add a price"), "", lambda m, price: edits.with_price(m, price, lot))

    def move_price(self, column: int) -> None:
        if self.source.is_editable:
            text = number_text(self.source.matrix.prices[column])
            self._ask_price(
                tr("Change a price"),
                text,
                lambda m, price: edits.with_moved_price(m, column, price),
            )

    def remove_prices(self) -> None:
        self.source.edit(lambda matrix: edits.without_prices(matrix, self.selected()[1]))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(_Key.Copy):
            self.copy()
        elif event.matches(_Key.Paste) and self.source.is_editable:
            self.paste()
        elif event.keyCombination() == FILL_DOWN and self.source.is_editable:
            self.fill_down()
        else:
            super().keyPressEvent(event)

    def _ask_price(self, title: str, text: str, change: Callable[[Matrix, float], Matrix]) -> None:
        def take(typed: str) -> None:
            self.source.changed.emit(change(self.source.matrix, number_from(typed)))

        dialogs.ask_text(self, title, tr("Price"), text, take)

    def _open_menu(self, position: QPoint) -> None:
        menu = QMenu(self)
        menu.addAction(tr("Copy"), self.copy)
        for text, action in (
            (tr("Paste"), self.paste),
            (tr("Add a price…"), self.add_price),
            (tr("Remove the selected prices"), self.remove_prices),
        ):
            menu.addAction(text, action).setEnabled(self.source.is_editable)
        menu.exec(self.viewport().mapToGlobal(position))
        menu.deleteLater()
