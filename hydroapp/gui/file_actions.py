"""Opening, saving and exchanging projects, so that no work is ever lost unasked."""

from concurrent.futures import Future
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QAbstractItemView, QApplication, QFileDialog, QMenu

from hydroapp.base.problems import InputError
from hydroapp.editing.differences import Difference, differences
from hydroapp.files.document import (
    SUFFIX,
    ChangedOnDisk,
    Document,
    Leftover,
    leftovers,
    write_without_runs,
)
from hydroapp.files.folder_writing import write_folder
from hydroapp.files.manifest import MANIFEST
from hydroapp.files.settings import read_settings, write_setting
from hydroapp.files.store import Run
from hydroapp.files.systems import READERS
from hydroapp.files.workbook.names import WORKBOOKS, XLSX
from hydroapp.files.workbook.project_writing import write_workbook
from hydroapp.gui.editors.project import new_project_dialog
from hydroapp.gui.editors.take_over import take_over_dialog
from hydroapp.gui.file_dialogs import AccountDialog, cuts_dialog
from hydroapp.gui.host import ProjectHost
from hydroapp.gui.runs import Entry
from hydroapp.gui.text import as_caption, tr
from hydroapp.gui.widgets import dialogs
from hydroapp.tables.project import Project

_RECENT = 8


def recent_files() -> list[Path]:
    stored = read_settings().get("recent", [])
    return (
        [Path(name) for name in stored if isinstance(name, str)] if isinstance(stored, list) else []
    )


def note_recent(path: Path) -> None:
    write_setting("recent", [str(p) for p in dict.fromkeys([path, *recent_files()])][:_RECENT])


class FileActions:
    def __init__(self, window: ProjectHost) -> None:
        self._window = window
        self._saves, self._is_saved = 0, False
        """How many are under way, and whether the last one succeeded."""

    @property
    def is_saving(self) -> bool:
        return self._saves > 0

    def new(self) -> None:
        if self.may_close():
            new_project_dialog(
                self._window, lambda project: self._window.set_document(Document.new(project))
            ).ask()

    def browse(self) -> None:
        if paths := self._ask_for_project():
            self.open(str(paths[0]))

    def open(self, source: str) -> None:
        if self.may_close() and dialogs.attempt(
            self._window, lambda: self._window.set_document(Document.open(source))
        ):
            self.show_account()

    def show_account(self) -> None:
        """If the project has just been converted from another tool's case."""
        if (session := self._window.session) and session.document.account:
            dialog = AccountDialog(self._window, session.document.account)
            dialog.exec()
            dialog.deleteLater()

    def import_cuts(self) -> None:
        kinds = tr("Cuts, or a project with runs (*.csv *.xlsx *.txt *.dat *.hydro)")
        paths, notes = dialogs.ask_to_open(self._window, tr("Import cuts"), kinds), list[str]()
        if not paths or not (session := self._window.session):
            return
        _finish_typing()
        if cuts_dialog(self._window, session, paths[0], notes).ask():
            dialogs.tell(self._window, "\n\n".join(notes))

    def close(self) -> None:
        if self.may_close():
            self._window.set_document(None)

    def save(self) -> None:
        if (session := self._window.session) and (
            path := session.document.path or self._ask_where()
        ):
            self._write(path)

    def save_as(self) -> None:
        if path := self._ask_where():
            self._write(path)

    def save_copy(self) -> None:
        _finish_typing()
        if (session := self._window.session) and (path := self._ask_where()):
            dialogs.attempt_later(self._window, partial(write_without_runs, session.project, path))

    def list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_files():
            text = as_caption(f"{path.name}  –  {path.parent}")
            menu.addAction(text, partial(self.open, str(path)))
        if menu.isEmpty():
            menu.addAction(tr("Projects that you save or open appear here")).setEnabled(False)

    def export_folder(self) -> None:
        name = QFileDialog.getExistingDirectory(
            self._window, tr("An empty folder for the text form")
        )
        if not name or not (session := self._window.session):
            return
        question = tr("The folder is not empty. Tables of the same names would be replaced.")
        if (
            not any(Path(name).iterdir())
            or dialogs.choose(self._window, question, [tr("Write there")]) == 0
        ):
            dialogs.attempt_later(self._window, partial(write_folder, session.project, Path(name)))

    def export_workbook(self) -> None:
        _finish_typing()
        if session := self._window.session:
            self._write_workbook(session.project.name, session.project)

    def save_template(self) -> None:
        """In the open project's currency and time zone, if there is one."""
        like = self._window.session.project if self._window.session else Project()
        self._write_workbook(
            tr("Template"), Project(currency=like.currency, timezone=like.timezone)
        )

    def _write_workbook(self, name: str, project: Project) -> None:
        if path := dialogs.ask_to_save(self._window, name, {XLSX: tr("Excel workbook")}):
            dialogs.attempt_later(self._window, partial(write_workbook, project, path))

    def compare(self) -> None:
        if paths := self._ask_for_project():
            self.compare_with(paths[0])

    def compare_with(self, path: Path) -> None:
        """Show what differs in a colleague's file, and take over what the planner ticks."""
        session = self._window.session
        assert session is not None
        project = session.project

        def read() -> list[Difference]:
            with Document.open(path) as other:
                return differences(project, other.project)

        def show(found: list[Difference]) -> None:
            if found:
                take_over_dialog(self._window, session, path.name, found).ask()
            else:
                dialogs.tell(self._window, tr("{name} has the same inputs.", name=path.name))

        def conclude(done: Future[list[Difference]]) -> None:
            if dialogs.attempt(self._window, done.result):
                show(done.result())

        session.checker.later(read, conclude)

    def offer_recovery(self) -> None:
        for leftover in leftovers():
            text = tr(
                "'{name}' had unsaved work when HydroApp ended on {when:%Y-%m-%d at %H:%M}.",
                name=leftover.name,
                when=leftover.when,
            )
            answer = dialogs.choose(self._window, text, [tr("Recover it"), tr("Discard it")])
            if answer == 1:
                leftover.discard()
            elif answer == 0 and dialogs.attempt(self._window, partial(self._recover, leftover)):
                return

    def may_close(self) -> bool:
        if (session := self._window.session) is None:
            return True
        _finish_typing()
        self._finish_saving()
        if active := len(session.runs.active):
            question = tr("Runs that have not ended: {count}. Closing ends them.", count=active)
            if dialogs.choose(self._window, question, [tr("Close anyway")]) is None:
                return False
        is_kept = self._window.keep_walkthrough() and session.document.path is None
        if is_kept or not session.is_modified:
            return True
        question = tr("'{name}' has changes or runs that are not saved.", name=session.project.name)
        answer = dialogs.choose(self._window, question, [tr("Save"), tr("Discard them")])
        self._is_saved = False
        if answer == 0:
            self.save()
            self._finish_saving()
        return answer == 1 or self._is_saved

    def _recover(self, leftover: Leftover) -> None:
        self._window.set_document(Document.recover(leftover))

    def _write(self, path: Path, overwrite: bool = False) -> None:
        """In the background, while the planner works on."""
        session = self._window.session
        assert session is not None
        _finish_typing()
        project = session.project

        def write() -> tuple[list[Run], dict[Entry, int]]:
            session.document.save(path, overwrite=overwrite)
            return session.runs.saved()

        def conclude(done: Future[tuple[list[Run], dict[Entry, int]]]) -> None:
            self._saves -= 1
            self._window.refresh()
            try:
                session.runs.take_in_saved(*done.result())
            except InputError as error:
                self._offer_another_way(error, path)
                return
            self._is_saved = True
            (session.undo.setClean if session.project is project else session.undo.resetClean)()
            note_recent(path.resolve())
            self._window.refresh()

        self._saves, self._is_saved = self._saves + 1, False
        session.disk.later(write, conclude)
        self._window.refresh()

    def _offer_another_way(self, error: InputError, path: Path) -> None:
        choices, text = [tr("Save under another name")], str(error)
        if isinstance(error, ChangedOnDisk):
            choices, text = (
                [*choices, tr("See what differs"), tr("Overwrite their inputs")],
                f"{text}.",
            )
        answer = dialogs.choose(self._window, text, choices)
        if answer == 0:
            self.save_as()
        elif answer == 1:
            self.compare_with(path)
        elif answer == 2:
            self._write(path, overwrite=True)

    def _finish_saving(self) -> None:
        """The window is drawn meanwhile, and takes no input."""
        flags = QEventLoop.ProcessEventsFlag
        while self.is_saving:
            QApplication.processEvents(flags.WaitForMoreEvents | flags.ExcludeUserInputEvents)

    def _ask_where(self) -> Path | None:
        name = self._window.session.project.name if self._window.session else ""
        return dialogs.ask_to_save(self._window, name, {SUFFIX: tr("HydroApp project")})

    def _ask_for_project(self) -> list[Path]:
        kinds = {tr("HydroApp project"): f"*{SUFFIX} {MANIFEST}"}
        kinds[tr("Project in a workbook")] = " ".join(f"*{suffix}" for suffix in WORKBOOKS)
        kinds |= {tr(reader.title): " ".join(reader.patterns) for reader in READERS}
        kinds = {tr("Any project or case"): " ".join(kinds.values())} | kinds
        filters = ";;".join(f"{title} ({patterns})" for title, patterns in kinds.items())
        return dialogs.ask_to_open(self._window, tr("Open a project"), filters)


def _finish_typing() -> None:
    """Taking the focus away commits a cell or field that is still being edited."""
    if typing := QApplication.focusWidget():
        port = typing.parentWidget()
        table = port.parentWidget() if port else None
        typing.clearFocus()
        (table if isinstance(table, QAbstractItemView) else typing).setFocus()
