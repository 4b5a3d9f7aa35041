"""Opening, saving and exchanging projects, so that no work is ever lost unasked."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QApplication, QFileDialog

from hydroapp.base.problems import InputError
from hydroapp.editing.differences import Difference, differences
from hydroapp.files.document import SUFFIX, ChangedOnDisk, Document, Leftover, leftovers
from hydroapp.files.folder_writing import write_folder
from hydroapp.files.manifest import MANIFEST
from hydroapp.files.settings import read_settings, write_setting
from hydroapp.files.systems import READERS
from hydroapp.files.workbook.names import WORKBOOKS, XLSX
from hydroapp.files.workbook.project_writing import write_workbook
from hydroapp.gui.editors.project import new_project_dialog
from hydroapp.gui.editors.take_over import take_over_dialog
from hydroapp.gui.file_dialogs import AccountDialog, cuts_dialog
from hydroapp.gui.host import ProjectHost
from hydroapp.gui.text import tr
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

    def save(self) -> bool:
        session = self._window.session
        return session is not None and (
            self._write(session.document.path) if session.document.path else self.save_as()
        )

    def save_as(self) -> bool:
        path = self._ask_where()
        return path is not None and self._write(path)

    def save_copy(self) -> None:
        if (session := self._window.session) and (path := self._ask_where()):
            dialogs.attempt(
                self._window,
                lambda: session.disk.now(
                    lambda: session.document.write_copy(path, with_runs=False)
                ),
            )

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
            dialogs.attempt(self._window, lambda: write_folder(session.project, Path(name)))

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
        found: list[Difference] = []

        def read() -> None:
            with Document.open(path) as other:
                found.extend(differences(session.project, other.project))

        if not dialogs.attempt(self._window, read):
            return
        if found:
            take_over_dialog(self._window, session, path.name, found).ask()
        else:
            dialogs.tell(self._window, tr("{name} has the same inputs.", name=path.name))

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
        if active := len(session.runs.active):
            question = tr("Runs that have not ended: {count}. Closing ends them.", count=active)
            if dialogs.choose(self._window, question, [tr("Close anyway")]) is None:
                return False
        is_kept = self._window.keep_walkthrough() and session.document.path is None
        if is_kept or not session.is_modified:
            return True
        question = tr("'{name}' has changes or runs that are not saved.", name=session.project.name)
        answer = dialogs.choose(self._window, question, [tr("Save"), tr("Discard them")])
        return answer == 1 or (answer == 0 and self.save())

    def _recover(self, leftover: Leftover) -> None:
        self._window.set_document(Document.recover(leftover))

    def _write(self, path: Path, overwrite: bool = False) -> bool:
        session = self._window.session
        assert session is not None
        _finish_typing()
        try:
            session.disk.now(lambda: session.document.save(path, overwrite=overwrite))
        except ChangedOnDisk as error:
            choices = [
                tr("Save under another name"),
                tr("See what differs"),
                tr("Overwrite their inputs"),
            ]
            answer = dialogs.choose(self._window, f"{error}.", choices)
            if answer == 1:
                self.compare_with(path)
            return (
                self.save_as() if answer == 0 else answer == 2 and self._write(path, overwrite=True)
            )
        except InputError as error:
            return (
                dialogs.choose(self._window, str(error), [tr("Save under another name")]) == 0
                and self.save_as()
            )
        session.undo.setClean()
        session.runs.take_in_saved()
        note_recent(path.resolve())
        self._window.refresh()
        return True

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
        typing.clearFocus()
        typing.setFocus()
