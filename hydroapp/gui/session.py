"""One open project: its present state, its undo history, its problems and its runs."""

from collections.abc import Callable
from concurrent.futures import Future

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from hydroapp.base.problems import InputError, Problem
from hydroapp.files.document import Document
from hydroapp.gui.background import Background
from hydroapp.gui.runs import Entry, RunQueue
from hydroapp.gui.text import as_caption, tr
from hydroapp.studies.catalogue import check_project
from hydroapp.studies.findings import Sheet
from hydroapp.tables.project import Project

_SETTLE = 200
"""Milliseconds of quiet before the project is checked and put where it can be recovered."""
_UNDO_LIMIT = 500


class _Edit(QUndoCommand):
    """Projects are immutable and share their tables, so an edit is just the two of them."""

    def __init__(self, session: "Session", text: str, after: Project) -> None:
        super().__init__(as_caption(text))
        self._show, self._before, self._after = session._show, session.project, after

    def redo(self) -> None:
        self._show(self._after)

    def undo(self) -> None:
        self._show(self._before)


class _Amendment(QUndoCommand):
    """An edit of a sheet that the planner keeps with a run, such as a bid matrix."""

    def __init__(
        self, text: str, keep: Callable[[Sheet | None], None], *sheets: Sheet | None
    ) -> None:
        super().__init__(as_caption(text))
        self._keep, (self._before, self._after) = keep, sheets

    def redo(self) -> None:
        self._keep(self._after)

    def undo(self) -> None:
        self._keep(self._before)


class Session(QObject):
    changed = Signal()
    amended = Signal(object, str, object)
    """A run's entry, and the name and new state of its sheet."""
    checked = Signal()
    refused = Signal(str)
    """Something was not done, and this is why."""

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.document, self.project = document, document.project
        self.problems: list[Problem] = []
        self.undo = QUndoStack(self, undoLimit=_UNDO_LIMIT)
        self.disk = Background(self)
        """Every use of the document's store goes through this."""
        self.runs = RunQueue(document, self.disk, self)
        self.checker = Background(self)
        self._settled = QTimer(self, singleShot=True, interval=_SETTLE)
        self._settled.timeout.connect(self._settle)
        self.runs.stored.connect(self._settled.start)
        self.runs.refused.connect(self.refused)
        self._settled.start(0)

    @property
    def is_modified(self) -> bool:
        return not self.undo.isClean() or self.document.has_unsaved_runs

    @property
    def is_settled(self) -> bool:
        return not (self._settled.isActive() or self.checker.pending or self.disk.pending)

    def edit(self, text: str, change: Callable[[Project], Project]) -> bool:
        """Make one undoable step. False if it was refused."""
        try:
            after = change(self.project)
        except InputError as error:
            self.refused.emit(str(error))
            return False
        self.put(text, after)
        return True

    def put(self, text: str, project: Project) -> None:
        """Go over to this project, as one undoable step."""
        if project != self.project or list(project.studies) != list(self.project.studies):
            self.undo.push(_Edit(self, text, project))

    def amend(
        self, text: str, entry: Entry, name: str, before: Sheet | None, after: Sheet | None
    ) -> None:
        """Change a run's sheet, as one undoable step."""

        def keep(sheet: Sheet | None) -> None:
            if entry in self.runs.entries:
                self.runs.amend(entry, name, sheet)
                self.amended.emit(entry, name, sheet)

        self.undo.push(_Amendment(text, keep, before, after))

    def close(self) -> None:
        self._settled.stop()
        self.runs.close()
        self.checker.close()
        self.disk.close()
        self.document.close()

    def _show(self, project: Project) -> None:
        self.project = self.document.project = project
        self.changed.emit()
        self._settled.start(_SETTLE)

    def _settle(self) -> None:
        project = self.project

        def take(done: Future[list[Problem]]) -> None:
            if project is self.project:
                self.problems = done.result()
                self.checked.emit()

        def confirm(done: Future[None]) -> None:
            if error := done.exception():
                self.refused.emit(
                    tr("Unsaved work cannot be kept for recovery: {error}", error=error)
                )

        self.checker.later(lambda: check_project(project) if project is self.project else [], take)
        self.runs.mark_stale()
        if self.is_modified:
            self.disk.later(self.document.remember, confirm)
