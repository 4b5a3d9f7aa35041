"""The one editor of a typed value. It reports a change only if the text was changed."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCompleter, QLineEdit, QWidget

from hydroapp.files.reading.numbers import format_number, parse_number
from hydroapp.gui.text import decimal_mark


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

    def suggest(self, choices: list[str]) -> None:
        if choices == self._choices:
            return
        self._choices = choices
        if old := self.completer():
            old.deleteLater()
        completer = QCompleter(choices, self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        self.setCompleter(completer)

    def commit(self) -> None:
        if self.is_edited:
            self._shown = self.text()
            self.committed.emit(self.text().strip())
