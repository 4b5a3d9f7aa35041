"""The page: its three buttons, and what it shows of the study's day."""

from concurrent.futures import Future

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QProgressBar, QPushButton
from shiboken6 import isValid

from hydroapp.base.problems import WARNING
from hydroapp.files.importing.following import FOLLOWED
from hydroapp.gui import theme
from hydroapp.gui.importer.wizard import import_files
from hydroapp.gui.morning.dialogs import ask_new_start, backtest_dialog
from hydroapp.gui.morning.export import LastExport, export
from hydroapp.gui.morning.files import FilesCard, FileState
from hydroapp.gui.morning.review import ReviewPanel
from hydroapp.gui.morning.routine import LatestBids, Routine
from hydroapp.gui.morning.state import StateCard
from hydroapp.gui.runs import Entry
from hydroapp.gui.session import Session
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets import parts as ui
from hydroapp.gui.widgets.fields import Field
from hydroapp.gui.widgets.page import ProjectView
from hydroapp.runs.background import FAILED
from hydroapp.runs.morning.calendar import bid_studies
from hydroapp.runs.sweeps import PreparedRun
from hydroapp.studies.day_ahead.data.timeline import Timeline
from hydroapp.tables.project import Project
from hydroapp.tables.schema.short_term import ACTUAL

_SIDE_WIDTH = 340


class MorningPage(ProjectView):
    run_chosen = Signal(object)
    """An entry, whose page is to be shown."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._routines: dict[str, Routine] = {}
        self._files_of: object = None
        self.title, self.status = ui.label(role="title"), ui.label(wrap=True)
        self.study = ui.combo(changed=self._refresh)
        self.study.setMinimumContentsLength(12)
        self.next_day = ui.button(tr("Next day"), self._move_on)
        self.run_button = ui.button(tr("Run"), self.run)
        self.export = ui.button(tr("Export"), lambda: self._export(ask=False))
        self.move_to = ui.tool(tr("Move to a date…"), "calendar", self._move_to, shown=False)
        self.export_as = ui.tool(
            tr("Export as…"), "dots-horizontal", lambda: self._export(ask=True), shown=False
        )
        self.backtest = ui.tool(tr("Back-test…"), "history", self._backtest)
        self.cancel = ui.tool(tr("Cancel"), "close", lambda: self.routine.cancel())
        self.progress = QProgressBar(textVisible=False, maximum=100)
        (policy := self.progress.sizePolicy()).setRetainSizeWhenHidden(True)
        self.progress.setSizePolicy(policy)
        self._icons = {
            self.next_day: "skip-next",
            self.run_button: "play",
            self.export: "tray-arrow-down",
        }

        self.state = StateCard(session)
        self.files = FilesCard(self.choose_file, lambda: self.routine.read_again())
        self.review = ReviewPanel(self._open_run)
        side = ui.scrolling(ui.holder(ui.column(self.state, self.files, ui.STRETCH, spacing=8)))
        side.setFixedWidth(_SIDE_WIDTH)
        side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._body = ui.holder(ui.row(side, (self.review, 1), spacing=8))
        steps = self.next_day, self.move_to, self.run_button, self.export, self.export_as
        heading = ui.row((self.title, 1), *steps)
        second = ui.row((self.status, 1), self.cancel, self.study, self.backtest)
        self.setLayout(ui.column(heading, second, self.progress, (self._body, 1), spacing=4))
        self.setContentsMargins(14, 10, 14, 8)
        session.runs.listed.connect(self._refresh)
        session.runs.progressed.connect(self._follow)

    @property
    def routine(self) -> Routine:
        if (study := self.study.currentText()) not in self._routines:
            routine = self._routines[study] = Routine(self.session, study, self)
            routine.changed.connect(self._refresh)
            routine.refused.connect(lambda reason: dialogs.tell(self, reason))
        return self._routines[study]

    def redraw(self, project: Project) -> None:
        studies = bid_studies(project)
        last_run = (e.run.study for e in reversed(self.session.runs.entries))
        usual = next((study for study in last_run if study in studies), "")
        ui.refill(self.study, studies, self.study.currentText() or usual)
        self.study.setVisible(len(studies) > 1)
        self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self._files_of = None  # new ones may have come
        super().showEvent(event)
        self._refresh()

    def run(self) -> None:
        if isinstance(typing := QApplication.focusWidget(), Field):
            typing.commit()
        if self.run_button.isEnabled():
            self.routine.start_run()

    def choose_file(self, table: str) -> None:
        before = self.session.project
        if import_files(self, self.session, None, table, append=table in ACTUAL):
            self.routine.take_result(before)

    def _move_on(self, to: str | None = None) -> None:
        routine = self.routine
        question = tr("No bid has been made for this day, and the next one starts from its plan.")
        if routine.bids and (
            routine.bids.today or dialogs.choose(self, question, [tr("Run it, and move on")]) == 0
        ):
            routine.move_on(to)

    def _move_to(self) -> None:
        if to := ask_new_start(self, self.session.project, self.routine.study):
            self._move_on(to)

    def _export(self, ask: bool) -> None:
        bids = self.routine.bids
        if not (bids and bids.entry and bids.today):
            return
        question = tr("The inputs have changed since this bid was made.")
        if not bids.entry.changes or dialogs.choose(self, question, [tr("Export it anyway")]) == 0:
            export(self, self.session, self.routine.study, bids.today, ask)
            self._refresh()

    def _backtest(self) -> None:
        plans: list[PreparedRun] = []
        if backtest_dialog(self, self.session.project, self.routine.study, plans.append).ask():
            self.run_chosen.emit(self.session.runs.submit(plans[0]))

    def _open_run(self) -> None:
        if (bids := self.routine.bids) and bids.entry:
            self.run_chosen.emit(bids.entry)

    def _follow(self, entry: Entry) -> None:
        if not entry.is_active:
            self._refresh()
        elif self.study.count() and entry is self.routine.run:
            self.status.setText(f"{entry.text}…")
            self.progress.setValue(round(5 + 95 * (entry.done or 0)))

    def _refresh(self) -> None:
        if not self.isVisible() or not self.study.count():
            return
        routine = self.routine
        routine.look_for_bids()
        timeline, bids, is_busy = routine.timeline, routine.bids, routine.is_busy
        is_ready = timeline is not None and not is_busy
        if is_busy and isinstance(self.focusWidget(), QAbstractButton):
            self.setFocus()  # or a disabled button would hand it on to the choice of study
        for widget in (self.run_button, self.backtest):
            widget.setEnabled(is_ready)
        for each in (self.next_day, self.move_to, self.files):
            each.setEnabled(is_ready and bids is not None)
        for widget in (self.export, self.export_as):
            widget.setEnabled(is_ready and bool(bids and bids.today))
        self.state.setEnabled(not routine.work)
        self.cancel.setVisible(is_busy)
        self.progress.setVisible(is_busy)
        self.progress.setValue(5)
        self._body.setEnabled(timeline is not None)
        self._advise(*self._next_step(timeline, bids))
        if timeline is None:
            self.title.setText(tr("Morning"))
            return
        self.title.setText(tr("Bids for {day:%A %Y-%m-%d}", day=timeline.bid_day))
        if bids:
            self.review.show_day(bids.review, routine.notes)
        self._show_inputs(timeline, bids)

    def _next_step(
        self, timeline: Timeline | None, bids: LatestBids | None
    ) -> tuple[QPushButton | None, str, str]:
        """The button to press, a line on how things stand, and that line's role."""
        routine, run = self.routine, self.routine.run
        if timeline is None:
            return None, tr("Mend the study's options first; see the problems below."), "error"
        if routine.is_busy or bids is None:
            doing = run.text if run and run.is_active else routine.work
            return None, doing and f"{doing}…", "quiet"
        if run and run.run.status == FAILED and run in self.session.runs.entries[-1:]:
            return self.run_button, run.run.summary[:300], "error"
        if bids.entry is None or bids.today is None:
            return self.run_button, tr("Check the state and the files, then press Run."), "quiet"
        last = LastExport.of(self.session, routine.study)
        self.export.setToolTip(as_tooltip(str(last.path_for(timeline.bid_day))) if last else "")
        if last and last.holds(bids.today):
            said = [tr("Exported as {name}.", name=last.path.name)]
            said += [f"{WARNING}{text}." for text in last.warnings[:1]]
            return self.next_day, " ".join(said), "warning" if last.warnings else "good"
        if bids.entry.changes:
            return self.run_button, tr("The inputs have changed since this bid."), "warning"
        return self.export, tr("Review the bid, then press Export."), "quiet"

    def _advise(self, step: QPushButton | None, text: str, role: str) -> None:
        self.status.setText(text)
        ui.restyle(self.status, role)
        for button, icon in self._icons.items():
            if ui.restyle(button, "primary" if button is step else "step"):
                colour = theme.current().on_accent if button is step else None
                button.setIcon(theme.icon(icon, colour))

    def _show_inputs(self, timeline: Timeline, bids: LatestBids | None) -> None:
        project, earlier = self.session.project, bids.earlier if bids else None
        if (shown := (project, self.routine, earlier)) == self._files_of:
            return
        self._files_of = shown
        self.state.show_state(project, timeline)

        def look() -> dict[str, FileState]:
            if shown is not self._files_of:
                return {}
            return {table: FileState.of(project, table, timeline, earlier) for table in FOLLOWED}

        def take(done: Future[dict[str, FileState]]) -> None:
            if isValid(self) and shown is self._files_of:
                self.files.show_states(done.result())

        self.session.checker.later(look, take)
