"""The editor of an input table: typing, ranges to and from Excel, rows, columns and units."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import (
    QAbstractItemModel,
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QPoint,
    QSize,
    Qt,
    QTimer,
)
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QAbstractItemView,
    QMenu,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from hydroapp.base.problems import InputError
from hydroapp.base.units import spell
from hydroapp.editing import edits
from hydroapp.files.pasting import matched_rows, parse_range, with_headed_columns
from hydroapp.files.reading.hints import CHOICES, Ambiguous, Hints
from hydroapp.gui.editors.model import InputModel
from hydroapp.gui.text import as_caption, tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.fields import Field
from hydroapp.gui.widgets.table_model import Index
from hydroapp.gui.widgets.table_view import FILL_DOWN, TableView
from hydroapp.studies.drawing import PALETTE
from hydroapp.tables.project import Project
from hydroapp.tables.schema import RECORDS, SCENARIO, SERIES

_ANSWERS = {
    "decimal": ("The point is the decimal mark", "The comma is the decimal mark"),
    "dates": ("The day comes first", "The month comes first"),
}


class _TextDelegate(QStyledItemDelegate):
    """Qt's own number editor would round 0.00278 to 0."""

    def __init__(self, model: InputModel, parent: QWidget) -> None:
        super().__init__(parent)
        self._model = model

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor = Field(parent=parent)
        if self._model.is_colour(index.column()):
            editor.suggest(list(PALETTE), are_colours=True)
        elif choices := self._model.choices(index):
            editor.suggest(choices)
        if completer := editor.completer():
            completer.activated.connect(lambda: self.commitData.emit(editor))
            QTimer.singleShot(0, editor, editor.drop_down)
        return editor

    def setEditorData(self, editor: Any, index: Index) -> None:
        if not editor.isModified():
            editor.setText(index.data(Qt.ItemDataRole.EditRole))

    def setModelData(self, editor: Any, model: QAbstractItemModel, index: Index) -> None:
        model.setData(index, editor.text())


class InputGrid(TableView):
    def __init__(self, model: InputModel, empty: str) -> None:
        super().__init__(model, empty)
        self.inputs, self.name = model, model.name
        self.setItemDelegate(_TextDelegate(model, self))
        self.setIconSize(QSize(10, 10))
        trigger = QAbstractItemView.EditTrigger
        self.setEditTriggers(trigger.DoubleClicked | trigger.EditKeyPressed | trigger.AnyKeyPressed)
        header = self.horizontalHeader()
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(self._open_header_menu)

    def selected_rows(self) -> list[int]:
        """As rows of the table."""
        return self.inputs.rows[self.selected()[0]].tolist()

    def select_rows(self, rows: list[int]) -> None:
        model, selection = self.inputs, QItemSelection()
        on_screen = {row: position for position, row in enumerate(model.rows.tolist())}
        positions = [on_screen[row] for row in rows if row in on_screen]
        for position in positions:
            selection.select(
                model.index(position, 0), model.index(position, model.columnCount() - 1)
            )
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if positions:
            first = model.index(positions[0], max(self.currentIndex().column(), 0))
            self.selectionModel().setCurrentIndex(first, QItemSelectionModel.SelectionFlag.NoUpdate)

    def go_to(self, row: int, column: str | None = None) -> None:
        model, columns = self.inputs, self.inputs.table.columns
        position = next((i for i, r in enumerate(model.rows.tolist()) if r == row), 0)
        self.setCurrentIndex(
            model.index(position, columns.index(column) if column in columns else 0)
        )
        self.setFocus()

    def add_row(self) -> None:
        model = self.inputs
        if model.edit(tr("Add a row"), lambda p: edits.add_rows(p, self.name, [model.new_row(p)])):
            self.go_to(len(model.table) - 1)

    def duplicate_rows(self) -> None:
        if rows := self.selected_rows():
            self.inputs.edit(tr("Duplicate rows"), lambda p: edits.copy_rows(p, self.name, rows))

    def delete_rows(self) -> None:
        if rows := set(self.selected_rows()):
            self.inputs.edit(tr("Delete rows"), lambda p: edits.delete_rows(p, self.name, rows))

    def clear_cells(self) -> None:
        model = self.inputs
        cells = {
            (int(model.rows[i.row()]), model.table.columns[i.column()]): None
            for i in self.selectedIndexes()
        }
        model.edit(tr("Clear cells"), lambda p: edits.set_cells(p, self.name, cells))

    def fill_down(self) -> None:
        """From the selection's first row, or from the row above one. Whole rows are duplicated."""
        model, (rows, columns) = self.inputs, self.selected()
        if columns == self.shown_columns():
            self.duplicate_rows()
            return
        rows = [rows[0] - 1, *rows] if len(rows) == 1 and rows[0] else rows
        first, *below = model.rows[rows].tolist() or [0]
        frame = model.table.frame
        cells = {(row, frame.columns[c]): frame.iloc[first, c] for row in below for c in columns}
        model.edit(tr("Fill down"), lambda p: edits.set_cells(p, self.name, cells))

    def paste(self) -> None:
        """From the selection's corner. One value fills the selection; a long range adds rows.

        A range with headings goes to the columns, and the names or times, that it gives.
        """
        model, text, hints = self.inputs, QGuiApplication.clipboard().text(), Hints()
        (rows, columns), notes = self.selected(), list[str]()
        names = [
            model.table.columns[c] for c in self.shown_columns() if c >= min(columns, default=0)
        ]

        def change(project: Project) -> Project:
            project = with_headed_columns(text, project, self.name)
            read = partial(parse_range, text, project, self.name, hints=hints, notes=notes)
            values = read(columns=names)
            count = len(next(iter(values.values())))
            targets = matched_rows(text, project, self.name, values) or [
                *model.rows[rows[0] if rows else 0 :].tolist(),
                *range(len(model.table), len(model.table) + count),
            ]
            if "\n" not in text.strip() and count == len(values) == 1 and rows:
                targets = model.rows[rows].tolist()
                values = {
                    (n := model.table.columns[c]): read(columns=[n])[n] * len(rows) for c in columns
                }
            cells = {
                (r, n): v
                for n, column in values.items()
                for r, v in zip(targets, column, strict=False)
            }
            return edits.set_cells(project, self.name, cells)

        while text.strip():
            try:
                pasted = change(model.complete(model.session.project))
            except Ambiguous as doubt:
                answer = dialogs.choose(self, str(doubt), [tr(a) for a in _ANSWERS[doubt.hint]])
                if answer is None:
                    return
                hints = replace(hints, **{doubt.hint: CHOICES[doubt.hint][answer]})  # type: ignore[arg-type]
            except InputError as error:
                model.session.refused.emit(tr("Nothing was pasted. {error}", error=error))
                return
            else:
                model.session.put(tr("Paste"), pasted)
                if notes:
                    model.session.refused.emit(notes[-1])
                return

    def event(self, event: QEvent) -> bool:
        """Ctrl+D fills down here, unless whole rows are selected and the page has a use for it."""
        if (
            event.type() == QEvent.Type.ShortcutOverride
            and isinstance(event, QKeyEvent)
            and event.keyCombination() == FILL_DOWN
        ):
            event.setAccepted(self.selected()[1] != self.shown_columns())
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, keys = event.key(), QKeySequence.StandardKey
        if event.matches(keys.Paste):
            self.paste()
        elif event.keyCombination() == FILL_DOWN:
            self.fill_down()
        elif event.matches(keys.Cut):
            self.copy()
            self.clear_cells()
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            whole_rows = self.selected()[1] == self.shown_columns()
            (self.delete_rows if whole_rows else self.clear_cells)()
        elif key == Qt.Key.Key_Insert:
            self.add_row()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            below = self.currentIndex().siblingAtRow(self.currentIndex().row() + 1)
            self.setCurrentIndex(below if below.isValid() else self.currentIndex())
        else:
            is_edit = key == Qt.Key.Key_F2 or (event.text() and event.text().isprintable())
            if is_edit and self.frozen and self.currentIndex().column() < self.frozen.count:
                self.horizontalScrollBar().setValue(0)  # or they would hide the editor
            super().keyPressEvent(event)

    def fill_menu(self, menu: QMenu) -> None:
        super().fill_menu(menu)
        menu.addSeparator()
        menu.addAction(tr("Paste"), self.paste)
        menu.addAction(tr("Fill down\tCtrl+D"), self.fill_down)
        menu.addAction(tr("Clear"), self.clear_cells)
        menu.addAction(tr("Duplicate rows"), self.duplicate_rows)
        menu.addAction(tr("Delete rows"), self.delete_rows)

    def header_menu(self, column: str) -> QMenu:
        model, menu = self.inputs, QMenu(self)
        if (own := model.table.units.get(column)) is not None:
            quantity = (
                SERIES[self.name].quantity
                if self.name in SERIES
                else RECORDS[self.name].column(column).quantity
            )
            assert quantity is not None
            for title, convert in (
                (tr("Convert the numbers to"), True),
                (tr("Keep the numbers; they are in"), False),
            ):
                units = menu.addMenu(title)
                for unit in quantity.units:
                    if unit != own and (
                        not convert or (unit in quantity.rates) == (own in quantity.rates)
                    ):
                        change = partial(
                            edits.set_unit,
                            name=self.name,
                            column=column,
                            unit=unit,
                            convert=convert,
                        )
                        units.addAction(
                            as_caption(spell(unit, model.project.currency)),
                            partial(model.edit, tr("Change unit"), change),
                        )
                units.setEnabled(not units.isEmpty())
        if self.name in SERIES and own is not None:
            menu.addAction(
                tr("Rename…"),
                lambda: dialogs.ask_text(
                    self, tr("Rename column"), tr("Name"), column, partial(self._rename, column)
                ),
            )
        if self.name in SERIES and (own is not None or column == SCENARIO):
            change = partial(edits.delete_columns, name=self.name, columns=[column])
            menu.addAction(tr("Delete column"), partial(model.edit, tr("Delete column"), change))
        return menu

    def _rename(self, old: str, new: str) -> None:
        renamed = edits.rename_column(self.inputs.session.project, self.name, old, new)
        self.inputs.session.put(tr("Rename column"), renamed)

    def _open_header_menu(self, position: QPoint) -> None:
        header = self.horizontalHeader()
        if (section := header.logicalIndexAt(position)) >= 0:
            menu = self.header_menu(self.inputs.table.columns[section])
            menu.exec(header.mapToGlobal(position))
            menu.deleteLater()
