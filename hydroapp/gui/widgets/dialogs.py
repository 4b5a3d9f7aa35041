"""Questions to the planner. Every one shows its text as plain text."""

import platform
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QDropEvent, QFontDatabase, QGuiApplication
from PySide6.QtWidgets import (
    QDialog,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
    QWidget,
)

from hydroapp.base.about import RESOURCES, VERSION
from hydroapp.base.problems import InputError
from hydroapp.files.exporting import file_name
from hydroapp.files.log import log_path
from hydroapp.files.settings import read_settings, write_setting
from hydroapp.gui.background import Background
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import STRETCH, button, column, label, row


def choose(parent: QWidget, text: str, choices: Sequence[str]) -> int | None:
    """The position of the button pressed; None if the question was dismissed."""
    box = QMessageBox(QMessageBox.Icon.NoIcon, "HydroApp", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = [box.addButton(choice, QMessageBox.ButtonRole.AcceptRole) for choice in choices]
    box.setEscapeButton(
        box.addButton(tr("Cancel") if choices else tr("Close"), QMessageBox.ButtonRole.RejectRole)
    )
    box.exec()
    pressed = box.clickedButton()
    box.deleteLater()
    return next((index for index, each in enumerate(buttons) if each is pressed), None)


def tell(parent: QWidget, text: str, details: str = "") -> None:
    text = text[:1].upper() + text[1:2000]
    if details:
        dialog = DetailsDialog(parent, text, details)
        dialog.exec()
        dialog.deleteLater()
    else:
        choose(parent, text, [])


class DetailsDialog(QDialog):
    """A message, and details that one button copies for whoever is to look into it."""

    def __init__(self, parent: QWidget, text: str, details: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("HydroApp")
        self.resize(680, 420)
        self.message = label(text[:500], wrap=True)
        self.details = QPlainTextEdit(f"HydroApp {VERSION} on {platform.platform()}\n\n{details}")
        self.details.setReadOnly(True)
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        where = label(tr("The log is in {path}", path=log_path()), "quiet", wrap=True)
        where.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._copy = button(tr("Copy details"), self._copy_details, "content-copy")
        close = button(tr("Close"), self.reject, primary=True)
        close.setDefault(True)
        buttons = row(self._copy, STRETCH, close)
        self.setLayout(
            column(self.message, (self.details, 1), where, buttons, margin=18, spacing=10)
        )
        close.setFocus()

    def _copy_details(self) -> None:
        QGuiApplication.clipboard().setText(self.details.toPlainText())
        self._copy.setText(tr("Copied"))


@contextmanager
def busy() -> Iterator[None]:
    """For work that may hold the window for a second."""
    QGuiApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QGuiApplication.restoreOverrideCursor()


def attempt(parent: QWidget, action: Callable[[], Any]) -> bool:
    """Do something that bad input may stop, and say why if it does."""
    try:
        with busy():
            action()
    except InputError as error:
        tell(parent, str(error))
        return False
    return True


class FormDialog(QDialog):
    """Some fields and a button. It stays open, with the reason, if `action` refuses them."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        fields: dict[str, QWidget],
        verb: str,
        action: Callable[[], Any],
        intro: str = "",
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(440)
        self.fields, self._action = fields, action
        self.form = QFormLayout()
        for name, widget in fields.items():
            if name:
                self.form.addRow(label(name), widget)
            else:
                self.form.addRow(widget)
        self.error = label(role="error", wrap=True)
        self.confirm = button(verb, self.accept, primary=True)
        self.confirm.setDefault(True)
        buttons = row(STRETCH, button(tr("Cancel"), self.reject), self.confirm)
        heading = [label(title, "title"), *[label(intro, "quiet", wrap=True)] * bool(intro)]
        self.setLayout(column(*heading, (self.form, 1), self.error, buttons, margin=18, spacing=10))

    def accept(self) -> None:
        try:
            with busy():
                self._action()
        except InputError as error:
            self.error.setText(str(error))
        else:
            super().accept()

    def ask(self) -> bool:
        accepted = self.exec() == QDialog.DialogCode.Accepted
        self.deleteLater()
        return accepted


def ask_text(
    parent: QWidget, title: str, field: str, text: str, action: Callable[[str], Any]
) -> bool:
    edit = QLineEdit(text)
    edit.selectAll()
    return FormDialog(
        parent, title, {field: edit}, tr("OK"), lambda: action(edit.text().strip())
    ).ask()


def dropped_files(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]


def ask_to_open(parent: QWidget, title: str, kinds: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(
        parent, title, str(read_settings().get("folder", "")), kinds
    )
    return [_remembered(Path(name)) for name in names]


def ask_to_save(parent: QWidget, name: str, kinds: dict[str, str]) -> Path | None:
    """`kinds` maps each suffix to its description."""
    filters = {f"{text} (*{suffix})": suffix for suffix, text in kinds.items()}
    folder = Path(str(read_settings().get("folder", "")))
    folder = Path.home() if folder.is_relative_to(RESOURCES) else folder  # after a walkthrough
    start = folder / (file_name(name) + next(iter(kinds)))
    chosen, kind = QFileDialog.getSaveFileName(
        parent, tr("Save as"), str(start), ";;".join(filters)
    )
    if not chosen:
        return None
    path = Path(chosen)
    if path.suffix.lower() not in kinds:
        path = path.with_name(path.name + filters.get(kind, next(iter(kinds))))
        if (
            path.exists()
            and choose(parent, tr("{name} exists.", name=path.name), [tr("Replace it")]) is None
        ):
            return None
    return _remembered(path)


def _remembered(path: Path) -> Path:
    write_setting("folder", str(path.parent))
    return path


def attempt_later(
    window: QWidget, work: Callable[[], object], then: Callable[[], object] = lambda: None
) -> None:
    """As `attempt`, but in the background. `then` is called when it has ended, either way."""
    worker = Background(window)

    def conclude(done: Future[object]) -> None:
        worker.close()
        worker.deleteLater()
        then()
        attempt(window, done.result)

    worker.later(work, conclude)
