"""One study's morning: its two latest bids, and the work that is done in the background."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal
from shiboken6 import isValid

from hydroapp.base.problems import InputError, SolverError
from hydroapp.files.store import Run
from hydroapp.gui.runs import Entry
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.runs.morning.bid import SolvedBid, bid_plan, latest_bid
from hydroapp.runs.morning.calendar import new_start, timeline_of
from hydroapp.runs.morning.operation import Replanning
from hydroapp.runs.morning.review import MorningReview
from hydroapp.runs.morning.rolling import SOLVED_FIRST, Roll, cleared_again
from hydroapp.runs.sweeps import PreparedRun
from hydroapp.studies.day_ahead.data.timeline import Timeline
from hydroapp.tables.project import Project


@dataclass(frozen=True)
class LatestBids:
    entry: Entry | None = None
    today: SolvedBid | None = None
    earlier: SolvedBid | None = None
    review: MorningReview | None = None


class Routine(QObject):
    changed = Signal()
    refused = Signal(str)

    def __init__(self, session: Session, study: str, parent: QObject) -> None:
        super().__init__(parent)
        self.session, self.study = session, study
        self.bids: LatestBids | None = None
        """None while they are looked for."""
        self.run: Entry | None = None
        """The last that was started here."""
        self.work = ""
        """What is being done, other than a run."""
        self._notes: dict[date, list[str]] = {}
        self._looked_for: object = None
        self._after_run: Callable[[], None] | None = None
        self._is_cancelled = False
        session.amended.connect(self._forget_bids)
        session.runs.listed.connect(self._go_on)

    @property
    def timeline(self) -> Timeline | None:
        """None if the study's options are at fault."""
        try:
            return timeline_of(self.session.project, self.study)
        except InputError:
            return None

    @property
    def notes(self) -> list[str]:
        """Of the move to the present day."""
        timeline = self.timeline
        return self._notes.get(timeline.bid_day, []) if timeline else []

    @property
    def is_busy(self) -> bool:
        return bool(self.work or self._after_run or (self.run and self.run.is_active))

    def look_for_bids(self) -> None:
        """Unless nothing that decides them has changed."""
        project, timeline = self.session.project, self.timeline
        runs = [(e, e.run) for e in self.session.runs.entries if not e.is_active]
        days = timeline and (timeline.starts[0], timeline.bid_day)
        wanted = days, project.studies.get(self.study, {}).get("variant"), runs
        if wanted == self._looked_for:
            return

        def take(done: Future[LatestBids]) -> None:
            if isValid(self) and wanted is self._looked_for:
                self.bids = done.result()
                self.changed.emit()
                self._go_on()

        self._looked_for, self.bids = wanted, None
        self.session.checker.later(partial(self._find_bids, project, runs), take)

    def start_run(self) -> None:
        self._later(tr("Checking the study"), lambda p: bid_plan(p, self.study), self._submit)

    def move_on(self, to: str | None = None) -> None:
        """If the day has no bid yet, that is made first."""
        if self.bids and self.bids.today:
            self._roll(to, self.bids.today, tr("Next day"), [])
            return

        def move() -> None:
            if self.bids and self.bids.today:
                self._roll(to, self.bids.today, tr("Next day"), [SOLVED_FIRST])

        def submit(plan: PreparedRun) -> None:
            self._after_run = move
            self._submit(plan)

        self._later(tr("Checking the study"), lambda p: bid_plan(p, self.study), submit)

    def read_again(self) -> None:
        if (timeline := self.timeline) and self.bids:
            self._roll(timeline.starts[0], self.bids.earlier, tr("Read the files again"), [])

    def take_result(self, before: Project) -> None:
        """After an import, which may have brought the prices that the last bid cleared at."""
        if self.bids and (earlier := self.bids.earlier):
            work = partial(cleared_again, before=before, last=earlier)
            self._change(tr("Clear the last bid"), work)

    def cancel(self) -> None:
        self._is_cancelled, self._after_run = True, None
        if self.run and self.run.is_active:
            self.session.runs.cancel(self.run)

    def _roll(
        self, to: date | str | None, last: SolvedBid | None, text: str, first: list[str]
    ) -> None:
        runs = self.session.runs

        def is_cancelled() -> bool:
            return self._is_cancelled or runs.is_closed

        def work(project: Project) -> tuple[Project, list[str]]:
            solve = partial(Replanning.solve_apart, is_cancelled=is_cancelled)
            start = new_start(project, self.study, to)
            later, notes = Roll(self.study, start, solve=solve).apply(project, last)
            return later, first + notes

        self._change(text, work)

    def _change(self, text: str, work: Callable[[Project], tuple[Project, list[str]]]) -> None:
        def put(done: tuple[Project, list[str]]) -> None:
            self._notes[timeline_of(done[0], self.study).bid_day] = done[1]
            self.session.put(text, done[0])

        self._later(text, work, put)

    def _later(
        self, text: str, work: Callable[[Project], Any], then: Callable[[Any], None]
    ) -> None:
        project = self.session.project

        def take(done: Future[Any]) -> None:
            if not isValid(self):
                return
            self.work, reason = "", ""
            try:
                if project is not self.session.project:
                    raise InputError(tr("The project was edited meanwhile. Please try again."))
                if not self._is_cancelled:
                    then(done.result())
            except (InputError, SolverError) as error:
                reason = str(error)
            self.changed.emit()
            if reason:
                self.refused.emit(reason)

        self.work, self._is_cancelled = text, False
        self.session.checker.later(partial(work, project), take)
        self.changed.emit()

    def _submit(self, plan: PreparedRun) -> None:
        self.run = None  # submitting signals, and the last run must not pass for this one
        self.run = self.session.runs.submit(plan)

    def _go_on(self) -> None:
        """With a move that has waited for its run."""
        if self._after_run and self.run and not self.run.is_active:
            self.look_for_bids()
            if self.bids:
                after, self._after_run = self._after_run, None
                after()
                self.changed.emit()

    def _forget_bids(self) -> None:
        self._looked_for = None
        self.changed.emit()

    def _find_bids(self, project: Project, runs: list[tuple[Entry, Run]]) -> LatestBids:
        queue = self.session.runs
        find = partial(
            latest_bid, project, self.study, runs, queue.inputs, lambda e: queue.result(e).findings
        )
        try:
            entry, today = find() or (None, None)
            _, earlier = find(earlier=True) or (None, None)
            return LatestBids(
                entry, today, earlier, MorningReview.of(today, earlier) if today else None
            )
        except InputError:
            return LatestBids()
