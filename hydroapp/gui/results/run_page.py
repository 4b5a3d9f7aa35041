"""One run: live while it lasts, then its findings."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QFontDatabase, QShowEvent
from PySide6.QtWidgets import QPlainTextEdit, QProgressBar, QTabWidget, QWidget
from shiboken6 import isValid

from hydroapp.gui.results.areas_and_plants import AreasAndPlantsTab
from hydroapp.gui.results.export import ExportButton
from hydroapp.gui.results.findings import SummaryTab, TablesTab
from hydroapp.gui.results.solver_tab import SolverTab
from hydroapp.gui.runs import RUNNING, Entry
from hydroapp.gui.session import Session
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.fields import Field
from hydroapp.gui.widgets.parts import button, column, label, refill, row, tool, turn_to
from hydroapp.runs import bids, sweeps
from hydroapp.runs.execute import options_of, policy_of, resuming, same_baseline
from hydroapp.studies.catalogue import KINDS
from hydroapp.studies.day_ahead.origin import with_edits_said
from hydroapp.studies.endings import can_repeat, with_an_end
from hydroapp.studies.findings import INTERRUPTED, Findings, Sheet
from hydroapp.studies.planning.options import MOST_EFFORT
from hydroapp.studies.wording import in_words


def duration(seconds: float) -> str:
    return (
        f"{seconds:.1f} s" if seconds < 60 else f"{seconds // 60:.0f} min {seconds % 60 // 1:.0f} s"
    )


class RunActions:
    """What can be done with a run, from its page or from the list."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        self._parent, self._session, self._runs = parent, session, session.runs

    def again(self, entry: Entry) -> Entry:
        """On the project as it is now, with the options in which the run departed from it."""
        options = options_of(self._runs.inputs(entry))
        changes = {key: options.get(key) for key in entry.run.changed.split(",") if key}
        inputs = sweeps.plan(self._session.project, entry.run.study, changes).inputs
        name = entry.run.name.partition(tr(", continued"))[0]
        return self._runs.submit(sweeps.PreparedRun(name, entry.run.study, inputs, tuple(changes)))

    def train_further(self, entry: Entry, settle: bool = False) -> Entry:
        """On the run's own inputs, with the study's present limits; or to `settle` water values."""
        result, study = self._runs.result(entry), entry.run.study
        now = self._session.project.studies.get(study, {})
        limits = {
            key: now[key]
            for key in ("iterations", "time_limit", "gap", "stall", "workers")
            if key in now
        }
        if settle:
            effort = options_of(result.inputs).get("table_effort", 1.0)
            limits["table_effort"] = min(4 * effort, MOST_EFFORT)
        inputs = sweeps.plan(result.inputs, study, resuming(result.inputs, limits)).inputs
        name = entry.run.name.partition(tr(", continued"))[0] + tr(", continued")
        changed = filter(None, [*entry.run.changed.split(","), "table_effort" * settle])
        plan = sweeps.PreparedRun(name, study, inputs, tuple(dict.fromkeys(changed)))
        return self._runs.submit(plan, policy_of(result.findings, result.inputs, inputs, study))

    def with_equilibrium(self, entry: Entry, number: int) -> Entry:
        """The same search on the run's own inputs, which reports another of its equilibria."""
        result, run = self._runs.result(entry), entry.run
        plan = sweeps.plan(result.inputs, run.study, {"equilibrium": number})
        changed = dict.fromkeys(filter(None, [*run.changed.split(","), *plan.changed]))
        return self._runs.submit(
            replace(plan, changed=tuple(changed)), same_baseline(result.findings)
        )

    def with_an_end(self, entry: Entry, drained: Sheet) -> Entry:
        """Give its study an end, as one undoable step, and run that."""
        project = with_an_end(self._session.project, entry.run.study, drained.table)
        self._session.put(tr("Value the water left"), project)
        return self.again(entry)

    def value(self, entry: Entry, worth: str) -> Entry:
        """Its matrix as it now stands, on its own inputs and what has happened since."""
        result, run = self._runs.result(entry), entry.run
        plan, earlier = bids.valuation_of(result, run, self._session.project, worth)
        return self._runs.submit(plan, earlier)

    def describe(self, entry: Entry) -> None:
        name, note = Field(entry.run.name), Field(entry.run.note)
        name.selectAll()

        def describe() -> None:
            self._runs.describe(entry, name.text().strip() or entry.run.name, note.text().strip())

        dialogs.FormDialog(
            self._parent,
            tr("Rename and annotate"),
            {tr("Name"): name, tr("Note"): note},
            tr("OK"),
            describe,
        ).ask()

    def delete(self, entries: list[Entry]) -> None:
        what = (
            f"'{entries[0].run.name}'"
            if len(entries) == 1
            else tr("{count} runs", count=len(entries))
        )
        if (
            entries
            and dialogs.choose(
                self._parent, tr("Delete {what}? This cannot be undone.", what=what), [tr("Delete")]
            )
            == 0
        ):
            for entry in entries:
                self._runs.delete(entry)


class RunPage(QWidget):
    started = Signal(object)

    def __init__(self, session: Session, entry: Entry) -> None:
        super().__init__()
        self.entry, self._runs, actions = entry, session.runs, RunActions(self, session)
        self._inputs, self._actions = session.runs.inputs(entry), actions
        self.title, self.status, self.stale = (
            label(role="title"),
            label(role="quiet"),
            label(role="warning", wrap=True),
        )
        self.progress = QProgressBar(textVisible=False, maximum=1000)
        self.stop = button(tr("Stop and keep"), self._stop, "stop")
        self.cancel = button(tr("Cancel"), lambda: self._runs.cancel(entry), "close")
        self.again = button(tr("Run again"), lambda: self._start(actions.again), "replay")
        self.further = button(
            tr("Train further"), lambda: self._start(actions.train_further), "fast-forward"
        )
        rename = tool(
            tr("Rename and annotate"),
            "pencil-outline",
            lambda: actions.describe(entry),
            shown=False,
        )
        delete = tool(
            tr("Delete this run"), "trash-can-outline", lambda: actions.delete([entry]), shown=False
        )
        self._buttons = row(self.stop, self.cancel, self.again, self.further, rename, delete)

        kind = KINDS.get(options_of(self._inputs).get("kind", ""))
        self.tabs, self.log = QTabWidget(), QPlainTextEdit(readOnly=True)
        self.log.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.solver = SolverTab(self._inputs, kind.views) if kind and kind.views else None
        self.summary: SummaryTab | None = None
        self.tables: TablesTab | None = None
        self.areas: AreasAndPlantsTab | None = None
        self._sheets: dict[str, Sheet] = {}
        self._findings: Findings
        self._is_asked, self.first_tab = False, ""
        is_backtest = options_of(self._inputs).get("backtest_from") is not None
        self.views: dict[str, Any] = {
            name: import_module(f"{__package__}.{name}").Tab(self._inputs)
            for name in (kind.tabs if kind and not is_backtest else ())
        }
        self.views |= {"solver": self.solver} if self.solver else {}
        for view in self.views.values():
            self.tabs.addTab(view, tr(view.title))
        if matrix := self.views.get("bid_matrix"):
            matrix.edited.connect(partial(self._edit_matrix, session))
            session.amended.connect(self._show_edits)
            matrix.value_asked.connect(partial(self._start, actions.value))
        if equilibria := self.views.get("equilibria"):
            self.tabs.setCurrentIndex(1)  # it has nothing to show until the run ends
            equilibria.switch_asked.connect(partial(self._start, actions.with_equilibrium))
        if values := self.views.get("water_values"):
            self.tabs.setCurrentIndex(1)  # it has nothing to show until the run ends
            values.effort_asked.connect(lambda: self._start(actions.train_further, True))
        self.tabs.addTab(self.log, tr("Log"))
        self.tabs.currentChanged.connect(self._show_log)
        heading = row((column(self.title, self.status, spacing=0), 1), self._buttons)
        self.setLayout(column(heading, self.progress, self.stale, (self.tabs, 1)))
        self.setContentsMargins(14, 10, 14, 8)
        self.further.hide()
        self._runs.progressed.connect(self._on_progress)
        self._runs.listed.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def refresh(self) -> None:
        entry, run = self.entry, self.entry.run
        if not self.isVisible() or entry not in self._runs.entries:
            return
        self.title.setText(run.name)
        state = entry.text if entry.is_active else entry.state
        self.status.setText(" · ".join(filter(None, (state, duration(entry.seconds), run.note))))
        self.progress.setValue(int(1000 * min(entry.done or 0, 1)))
        self.stop.setVisible(run.status == RUNNING)
        for widget, shown in (
            (self.progress, entry.is_active),
            (self.cancel, entry.is_active),
            (self.again, not entry.is_active),
        ):
            widget.setVisible(shown)
        more = tr(" (and {count} more)", count=len(entry.changes) - 2) * (len(entry.changes) > 2)
        self.stale.setText(
            tr("The inputs have changed since this run: ")
            + in_words("; ".join(entry.changes[:2]))
            + more
        )
        self.stale.setToolTip(as_tooltip(in_words("\n".join(entry.changes[:30]))))
        self.stale.setVisible(bool(entry.changes))
        if entry.is_active:
            self._show_log()
            for view in self.views.values():
                view.show_tables(entry.live, is_final=False)
        elif not self._is_asked:
            self._is_asked = True
            self._runs.read_later([entry], lambda runs: runs[0].findings, self._take_findings)

    def _start(self, action: Callable[..., Entry], *arguments: Any) -> None:
        dialogs.attempt(self, lambda: self.started.emit(action(self.entry, *arguments)))

    def _remedy(self) -> QWidget | None:
        if (drained := self._sheets.get("drained")) is None:
            return None
        text = tr("Give those lakes an end value, and run again")
        if can_repeat(self._inputs, self.entry.run.study):
            text = tr("Repeat the year for ever, and run again")
        return button(text, lambda: self._start(self._actions.with_an_end, drained), "autorenew")

    def _edit_matrix(self, session: Session, name: str, sheet: Sheet | None) -> None:
        text = tr("Edit the bid matrix of {run}", run=self.entry.run.name)
        session.amend(text, self.entry, name, self._sheets.get(name), sheet)

    def _show_edits(self, entry: Entry, name: str, sheet: Sheet | None) -> None:
        """In the matrix, and in this page's tables and exports."""
        if entry is not self.entry or self.summary is None:
            return
        self.views["bid_matrix"].show_edits(sheet.table if sheet else None)
        self._sheets.pop(name, None)
        self._sheets.update({name: sheet} if sheet else {})
        self.summary.sentence.setText(in_words(with_edits_said(self._findings).summary))
        if self.tables:
            refill(self.tables.choice, [tr(each.title) for each in self._sheets.values()])

    def _stop(self) -> None:
        self._runs.stop(self.entry)
        self.stop.setText(tr("Finishing…"))
        self.stop.setEnabled(False)

    def _on_progress(self, entry: Entry) -> None:
        if entry is self.entry:
            self.refresh()

    def _take_findings(self, done: Future[Findings]) -> None:
        """After the header has been painted, so that the two do not hold the window as one."""
        if isValid(self):
            QTimer.singleShot(
                30, self, lambda: dialogs.attempt(self, lambda: self._show_findings(done))
            )

    def _show_findings(self, done: Future[Findings]) -> None:
        if self._runs.is_closed or self.entry not in self._runs.entries:
            return
        findings = done.result()
        self._sheets.update(findings.sheets)
        findings = self._findings = with_edits_said(replace(findings, sheets=self._sheets))
        self.summary = SummaryTab(self._inputs, findings, self._remedy())
        self.tabs.insertTab(0, self.summary, tr("Summary"))
        self.tabs.setCurrentIndex(0)
        if findings.sheets:
            self.tables = TablesTab(self._inputs, findings)
            self.tabs.insertTab(1, self.tables, tr("Tables"))
            self._buttons.insertWidget(
                4, ExportButton(self.entry.run.name, self._inputs, findings, False)
            )
        if findings.opens_on_areas:
            self.areas = AreasAndPlantsTab(self._inputs, findings)
            self.tabs.insertTab(1, self.areas, tr("Areas and plants"))
        for view in self.views.values():
            view.show_tables({name: s.table for name, s in findings.sheets.items()}, is_final=True)
        turn_to(self.tabs, self.first_tab)
        self.further.setVisible("cuts" in findings.sheets)
        if findings.status == INTERRUPTED or not findings.figures:
            self.further.setText(tr("Resume"))

    def _show_log(self) -> None:
        if self.tabs.currentWidget() is self.log:
            run, options = self.entry.run, options_of(self._inputs)
            lines = [
                tr("HydroApp {version}, started {when}", version=run.version, when=run.started)
            ]
            lines += [
                ", ".join(f"{key} = {value}" for key, value in options.items()),
                "",
                self._runs.log(self.entry),
            ]
            if (text := "\n".join(lines)) != self.log.toPlainText():
                self.log.setPlainText(text)
                self.log.verticalScrollBar().setValue(self.log.verticalScrollBar().maximum())
