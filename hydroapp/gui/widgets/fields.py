"""The editors of a typed value. Each reports a change only if the text was changed."""

import re

from PySide6.QtCore import QCoreApplication, QEvent, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QKeyEvent,
    QKeySequence,
    QStandardItem,
    QStandardItemModel,
)
from PySide6.QtWidgets import QAbstractItemView, QCompleter, QLineEdit, QPlainTextEdit, QWidget

from hydroapp.files.reading.numbers import format_number, parse_number
from hydroapp.gui.text import decimal_mark

_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_HISTORY = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)


def number_text(value: float) -> str:
    """Every digit, with the user's decimal mark."""
    return format_number(value, decimal_mark())


def number_from(text: str) -> float:
    return parse_number(text, decimal_mark())


class Field(QLineEdit):
    committed = Signal(str)

    def __init__(self, text: str = "", parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._shown = ""
        self._choices: list[str] = []
        self.show_text(text)
        self.editingFinished.connect(self.commit)

    def show_text(self, text: str, invalid: bool = False) -> None:
        self._shown = text
        if text != self.text():
            self.setText(text)
            self.setCursorPosition(0)
        self.mark(invalid)

    def mark(self, invalid: bool) -> None:
        if bool(self.property("invalid")) != invalid:
            self.setProperty("invalid", invalid)
            self.style().polish(self)

    @property
    def is_edited(self) -> bool:
        return self.text() != self._shown

    def suggest(self, choices: list[str], are_colours: bool = False) -> None:
        if choices == self._choices:
            return
        self._choices = choices
        if old := self.completer():
            old.deleteLater()
        completer = QCompleter(choices, self)
        if are_colours:
            swatches = QStandardItemModel(completer)
            for colour in choices:
                swatches.appendRow(item := QStandardItem(colour))
                item.setData(QColor(colour), Qt.ItemDataRole.DecorationRole)
            completer.setModel(swatches)
        completer.setMaxVisibleItems(10)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        if popup := completer.popup():
            popup.setMinimumWidth(190)
            popup.setIconSize(QSize(14, 14))
        self.setCompleter(completer)

    def drop_down(self) -> None:
        """List all the suggestions, unless the planner has begun to type."""
        if (completer := self.completer()) and not self.isModified():
            completer.setCompletionPrefix("")
            completer.complete()

    def event(self, event: QEvent) -> bool:
        """With nothing typed, Undo and Redo are the project's."""
        if (
            event.type() == QEvent.Type.ShortcutOverride
            and isinstance(event, QKeyEvent)
            and not self.is_edited
            and any(map(event.matches, _HISTORY))
        ):
            return False
        if (
            event.type() == QEvent.Type.KeyPress
            and isinstance(event, QKeyEvent)
            and event.key() == Qt.Key.Key_Tab
            and (popup := self._open_list())
        ):
            self.setText(popup.currentIndex().data() or self.text())
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.is_edited:
            self.setText(self._shown)
        elif event.key() in _ENTER and (popup := self._open_list()):
            self.setText(popup.currentIndex().data() or self.text())
            popup.hide()
            # The list has kept the key from whoever watches this field, such as a table.
            QCoreApplication.postEvent(
                self, QKeyEvent(event.type(), event.key(), event.modifiers())
            )
            return
        elif event.key() == Qt.Key.Key_Down and self.completer():
            self.drop_down()
            return
        super().keyPressEvent(event)
        if event.text().isprintable() and event.text():
            self._mark_completion()

    def _mark_completion(self) -> None:
        """In the list: the text itself, or else the first choice with a word that begins so."""
        completer, typed = self.completer(), self.text().casefold()
        if not completer or not (popup := self._open_list()):
            return
        model = completer.completionModel()
        listed = [str(model.index(row, 0).data()).casefold() for row in range(model.rowCount())]
        begins = (
            row for row, text in enumerate(listed) if re.search(rf"\b{re.escape(typed)}", text)
        )
        row = listed.index(typed) if typed in listed else next(begins, -1)
        with QSignalBlocker(completer):  # or it would be typed in at once
            popup.setCurrentIndex(model.index(row, 0))

    def _open_list(self) -> QAbstractItemView | None:
        popup = completer.popup() if (completer := self.completer()) else None
        return popup if popup and popup.isVisible() else None

    def commit(self) -> None:
        if self.is_edited:
            self._shown = self.text()
            self.committed.emit(self.text().strip())


class Paragraphs(QPlainTextEdit):
    """Text of several lines, committed when the focus leaves it."""

    committed = Signal(str)

    def __init__(self) -> None:
        super().__init__(tabChangesFocus=True)

    def show_text(self, text: str) -> None:
        if text != self.toPlainText():
            self.setPlainText(text)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.commit()

    def commit(self) -> None:
        if self.document().isModified():
            self.document().setModified(False)
            self.committed.emit(self.toPlainText().strip())
