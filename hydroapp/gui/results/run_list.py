"""All the runs in a table, and a comparison of some of them."""

from concurrent.futures import Future
from datetime import datetime

import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QTabWidget, QWidget
from shiboken6 import isValid

from hydroapp.base.problems import InputError
from hydroapp.gui.results.export import ExportButton
from hydroapp.gui.results.findings import SummaryTab, TablesTab
from hydroapp.gui.results.run_page import RunActions, duration
from hydroapp.gui.runs import RUNNING, Entry
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.page import Heading, page_layout
from hydroapp.gui.widgets.parts import button, column, holder, label, row, turn_to
from hydroapp.gui.widgets.table_model import GridModel
from hydroapp.gui.widgets.table_view import TableView
from hydroapp.runs.comparison import compare
from hydroapp.studies.findings import Findings
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

_COLUMNS = ("run", "state", "elapsed", "started", "inputs", "note", "outcome")


class RunList(QWidget):
    opened = Signal(object)
    compared = Signal(list)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._runs, actions = session, session.runs, RunActions(self, session)
        self.grid = TableView(GridModel(), tr("No runs yet. Choose a study and press Run."))
        self.grid.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.grid.horizontalHeader().setStretchLastSection(True)
        self.grid.activated.connect(lambda: self.opened.emit(self.chosen()[0]))
        self.grid.selectionModel().selectionChanged.connect(self._enable)
        self.compare = button(
            tr("Compare"),
            lambda: self.compared.emit(self.chosen()),
            "compare-horizontal",
            primary=True,
        )
        self.cancel = button(tr("Cancel"), self._cancel, "close")
        self.again = button(
            tr("Run again"),
            lambda: dialogs.attempt(self, lambda: [actions.again(e) for e in self.chosen()]),
            "replay",
        )
        self.rename = button(
            tr("Rename…"), lambda: actions.describe(self.chosen()[0]), "pencil-outline"
        )
        self.delete = button(
            tr("Delete"), lambda: actions.delete(self.chosen()), "trash-can-outline"
        )
        about = tr(
            "Each run keeps the inputs that it was made from. Select several to compare them."
        )
        buttons = [self.cancel, self.again, self.rename, self.delete, self.compare]
        self.setLayout(page_layout(Heading(tr("Runs"), about, buttons), self.grid))
        self._runs.listed.connect(self.refresh)
        self._runs.listed.connect(self.grid.fit_columns)
        self._runs.progressed.connect(self.refresh)

    def chosen(self) -> list[Entry]:
        return [self._runs.entries[row] for row in self.grid.source.rows[self.grid.selected()[0]]]

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()
        self.grid.fit_columns()

    def refresh(self) -> None:
        if self.isVisible():
            frame = pd.DataFrame(map(_describe, self._runs.entries), columns=_COLUMNS, dtype="str")
            self.grid.source.show(Table(frame), self._session.project)
            self._enable()

    def _cancel(self) -> None:
        for entry in reversed(self.chosen()):  # or a waiting run would start in a freed place
            self._runs.cancel(entry)

    def _enable(self) -> None:
        chosen = self.chosen()
        self.compare.setEnabled(len(chosen) > 1 and not any(entry.is_active for entry in chosen))
        self.cancel.setEnabled(any(entry.is_active for entry in chosen))
        self.rename.setEnabled(len(chosen) == 1)
        for widget in (self.again, self.delete):
            widget.setEnabled(bool(chosen))


class ComparisonPage(QWidget):
    """It is filled in once the runs have been read and compared."""

    def __init__(self, session: Session, entries: list[Entry]) -> None:
        super().__init__()
        self.names, self.first_tab = [entry.run.name for entry in entries], ""
        self.findings: Findings | None = None
        self.summary: SummaryTab | None = None
        self.tabs, self.message = QTabWidget(), label(tr("Comparing…"), "quiet", wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        about = tr(
            "{count} runs. Differences are against '{name}'.",
            count=len(entries),
            name=self.names[0],
        )
        self._buttons = row()
        heading = Heading(tr("Comparison"), about, [holder(self._buttons)])
        self.setLayout(page_layout(heading, holder(column(self.message, self.tabs))))
        self.tabs.hide()
        session.runs.read_later(entries, lambda runs: (runs[0].inputs, compare(runs)), self._show)

    def _show(self, done: Future[tuple[Project, Findings]]) -> None:
        if not isValid(self):
            return
        try:
            inputs, self.findings = done.result()
        except InputError as error:
            self.message.setText(str(error))
            return
        self.summary, self.tables = (
            SummaryTab(inputs, self.findings),
            TablesTab(inputs, self.findings),
        )
        self.tabs.addTab(self.summary, tr("Summary"))
        self.tabs.addTab(self.tables, tr("Tables"))
        turn_to(self.tabs, self.first_tab)
        self._buttons.addWidget(ExportButton(tr("Comparison"), inputs, self.findings, True))
        self.message.hide()
        self.tabs.show()


def _describe(entry: Entry) -> tuple[str, ...]:
    run = entry.run
    state = entry.state + f" {entry.done or 0:.0%}" * (run.status == RUNNING and bool(entry.done))
    try:
        started = f"{datetime.fromisoformat(run.started).astimezone():%Y-%m-%d %H:%M}"
    except (ValueError, OverflowError, OSError):
        started = ""
    inputs = tr("changed since") if entry.changes else tr("current")
    return (
        run.name,
        state,
        duration(entry.seconds),
        started,
        inputs,
        run.note,
        entry.text if entry.is_active else run.summary,
    )
