"""The project's runs: waiting, under way in the background, or saved."""

import logging
import os
import re
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import TypeVar

import pandas as pd
from PySide6.QtCore import QObject, QTimer, Signal

from hydroapp.base.problems import InputError
from hydroapp.files.document import Document
from hydroapp.files.settings import read_settings
from hydroapp.files.store import Run
from hydroapp.gui.background import Background
from hydroapp.gui.text import tr
from hydroapp.runs.background import BackgroundRun, Checkpoint, Order, Said, Shown
from hydroapp.runs.comparison import Compared
from hydroapp.runs.execute import SOURCE_RUN
from hydroapp.runs.sources import rests_on_others, saved_source
from hydroapp.runs.staleness import changes_since
from hydroapp.runs.sweeps import PreparedRun
from hydroapp.studies.findings import Findings, Sheet
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

WAITING, RUNNING = "waiting", "running"
T = TypeVar("T")
_LOG = logging.getLogger(__name__)
_POLL = 80
"""Milliseconds."""
_LOG_EVERY = 2.0
_MOST_LIVE_ROWS = 200_000


_STATES = {
    "stalled": "Finished: no more progress",
    "time-limit": "Stopped at the time limit",
    "iteration-limit": "Stopped at the iteration limit",
}


@dataclass(eq=False)
class Entry:
    """A run in the list. Once it is stored, its results are read from the file when wanted."""

    run: Run
    changes: list[str] = field(default_factory=list)
    """How the project has changed since."""
    compared_with: Project | None = None
    order: Order | None = None
    """Until the run is stored."""
    job: BackgroundRun | None = None
    findings: Findings | None = None
    """The last checkpoint, then the result; until the run is stored."""
    live: dict[str, Table] = field(default_factory=dict)
    log: list[str] = field(default_factory=list)
    text: str = ""
    done: float | None = None
    began: float = 0.0
    logged: float = -_LOG_EVERY

    @property
    def is_active(self) -> bool:
        return self.run.status in (WAITING, RUNNING)

    @property
    def state(self) -> str:
        return tr(_STATES.get(self.run.status) or self.run.status.replace("-", " ").capitalize())

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began if self.run.status == RUNNING else self.run.seconds


class RunQueue(QObject):
    listed = Signal()
    """Runs were added, removed, renamed, or changed their state."""
    progressed = Signal(object)
    stored = Signal()
    refused = Signal(str)

    def __init__(self, document: Document, disk: Background, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._disk = document, disk
        self.entries = [Entry(run) for run in document.runs()]
        self.cores = os.cpu_count() or 1
        self.checkpoint_every = Order.checkpoint_every
        self._ids: dict[Entry, int] = {entry: entry.run.id for entry in self.entries}
        self._is_marking = self.is_closed = False
        self._timer = QTimer(self, interval=_POLL)
        self._timer.timeout.connect(self._poll)

    @property
    def active(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.is_active]

    def submit(self, plan: PreparedRun, earlier: Mapping[str, Table] | None = None) -> Entry:
        if rests_on_others(plan.inputs) and SOURCE_RUN not in (earlier or {}):
            saved = self._disk.now(lambda: saved_source(self._document, plan.inputs))
            earlier = {**saved, **(earlier or {})}
        order = Order(
            plan.inputs, plan.study, read_settings().get("cluster"), earlier, self.checkpoint_every
        )
        run = replace(plan.record(), name=self._free(plan.name), status=WAITING)
        entry = Entry(run, order=order, text=tr("Waiting for its turn"))
        entry.live = {"cuts": earlier["cuts"]} if earlier and "cuts" in earlier else {}
        self.entries.append(entry)
        if not self._timer.isActive():
            self._timer.start()
        self.listed.emit()
        return entry

    def stop(self, entry: Entry) -> None:
        if entry.job:
            entry.job.stop()

    def cancel(self, entry: Entry) -> None:
        if entry.job:
            entry.job.cancel()
            self._poll()
        elif entry.is_active:
            self.delete(entry)

    def delete(self, entry: Entry) -> None:
        if entry.job:
            entry.job.cancel()
        self.entries.remove(entry)
        entry.run = replace(entry.run, status="deleted")

        def forget() -> None:
            if entry in self._ids:
                self._document.store.delete_run(self._ids.pop(entry))

        self._write(entry, forget)
        self.listed.emit()

    def describe(self, entry: Entry, name: str, note: str) -> None:
        def write() -> None:
            if entry in self._ids:
                self._document.store.describe_run(self._ids[entry], name, note)

        if (name, note) != (entry.run.name, entry.run.note):
            entry.run = replace(entry.run, name=name, note=note)
            self._write(entry, write)
            self.listed.emit()

    def amend(self, entry: Entry, name: str, sheet: Sheet | None) -> None:
        """Keep a sheet of the planner's own with a finished run, or take it away."""

        def amended(findings: Findings) -> Findings:
            sheets = {key: each for key, each in findings.sheets.items() if key != name}
            return replace(findings, sheets=sheets | ({name: sheet} if sheet else {}))

        def write() -> None:
            if (number := self._ids.get(entry)) is not None:
                store, run = self._document.store, replace(entry.run, id=number)
                findings = amended(store.findings(number))
                self._document.add_run(run, store.project(number), findings, store.log(number))

        if entry.findings:
            entry.findings = amended(entry.findings)
        self._write(entry, write, entry.findings)

    def saved(self) -> tuple[list[Run], dict[Entry, int]]:
        """On the disk's thread: the stored runs, and the entries that are among them."""
        return self._document.runs(), dict(self._ids)

    def take_in_saved(self, stored: list[Run], known: dict[Entry, int]) -> None:
        """List the runs that a save has found in the file, and kept."""
        by_id = {number: entry for entry, number in known.items()}
        for run in stored:
            if run.id not in by_id:
                self.entries.append(entry := Entry(run))
                self._ids[entry] = run.id
            elif by_id[run.id].order is None:
                by_id[run.id].run = run
        self.listed.emit()
        self.mark_stale()

    def inputs(self, entry: Entry) -> Project:
        if entry.order:
            return entry.order.project
        return self._disk.now(lambda: self._document.store.project(self._ids[entry]))

    def result(self, entry: Entry) -> Compared:
        return self._disk.now(self._reader(entry))

    def read_later(
        self,
        entries: list[Entry],
        work: Callable[[list[Compared]], T],
        then: Callable[[Future[T]], object],
    ) -> None:
        """Read the results and do some `work` on them, in the background."""
        readers = [self._reader(entry) for entry in entries]
        self._disk.later(lambda: work([read() for read in readers]), then)

    def _reader(self, entry: Entry) -> Callable[[], Compared]:
        """To be called on the disk's thread."""
        name, order, findings = entry.run.name, entry.order, entry.findings

        def read() -> Compared:
            store, number = self._document.store, self._ids.get(entry, 0)
            inputs = order.project if order else store.project(number)
            return Compared(name, inputs, findings or store.findings(number))

        return read

    def log(self, entry: Entry) -> str:
        return (
            "\n".join(entry.log)
            if entry.order
            else self._disk.now(lambda: self._document.store.log(self._ids[entry]))
        )

    def mark_stale(self) -> None:
        """Find out what has changed since each run: one at a time, so the disk stays at call."""
        project = self._document.project
        due = next((e for e in reversed(self.entries) if e.compared_with is not project), None)
        if due is None or self._is_marking:
            return
        entry, order = due, due.order

        def compare() -> list[str]:
            try:
                inputs = order.project if order else self._document.store.project(self._ids[entry])
                return changes_since(inputs, entry.run.changed.split(","), project)
            except (InputError, ValueError):
                return [tr("its inputs cannot be read")]

        def mark(done: Future[list[str]]) -> None:
            self._is_marking, entry.compared_with = False, project
            if done.result() != entry.changes:
                entry.changes = done.result()
                self.progressed.emit(entry)
            self.mark_stale()

        self._is_marking = True
        self._disk.later(compare, mark)

    def close(self) -> None:
        self._timer.stop()
        for entry in self.entries:
            if entry.job:
                entry.job.cancel()
        self.is_closed = True

    def _free(self, name: str) -> str:
        """A second run of a study is told from the first by a number."""
        stem, taken = re.sub(r" \(\d+\)$", "", name), {entry.run.name for entry in self.entries}
        names = chain([name], (f"{stem} ({number})" for number in count(2)))
        return next(name for name in names if name not in taken)

    def _start_next(self) -> None:
        """One at each poll, since starting a process takes the window a moment."""

        def cores(entry: Entry) -> int:
            """A study that takes the free cores needs only one."""
            options = entry.order.project.studies[entry.run.study] if entry.order else {}
            return int(options.get("workers") or 1)

        for entry in self.active:
            busy = sum(cores(other) for other in self.entries if other.job)
            if entry.order and not entry.job:
                if busy and busy + cores(entry) > self.cores:
                    return
                entry.job, entry.began, entry.text = (
                    BackgroundRun(entry.order),
                    time.monotonic(),
                    tr("Starting the solver"),
                )
                entry.run = replace(entry.run, status=RUNNING)
                _LOG.info("Run %s starts", entry.run.name)
                self.listed.emit()
                return

    def _poll(self) -> None:
        for entry in self.active:
            for event in entry.job.events() if entry.job else ():
                if isinstance(event, Said):
                    self._hear(entry, event)
                elif isinstance(event, Shown):
                    self._see(entry, event)
                elif isinstance(event, Checkpoint):
                    self._keep(entry, event.findings)
                else:
                    self._finish(entry, event)
            self.progressed.emit(entry)
        self._start_next()
        if not self.active:
            self._timer.stop()

    def _hear(self, entry: Entry, said: Said) -> None:
        is_new_phase = said.text.split()[0] != entry.text.split()[0]
        entry.text, entry.done = said.text, said.done
        if is_new_phase or entry.seconds - entry.logged >= _LOG_EVERY:
            entry.logged = entry.seconds
            entry.log.append(f"{entry.seconds:7.1f} s  {said.text}")

    def _see(self, entry: Entry, shown: Shown) -> None:
        table = shown.table
        if shown.append and (before := entry.live.get(shown.name)):
            frame = pd.concat([before.frame, table.frame], ignore_index=True)
            table = Table(frame.tail(_MOST_LIVE_ROWS * 5 // max(frame.shape[1], 5)), table.units)
        entry.live[shown.name] = table

    def _finish(self, entry: Entry, findings: Findings) -> None:
        if not findings.sheets and entry.findings:
            summary = f"{findings.summary} {tr('It can be resumed from its last checkpoint.')}"
            findings = replace(findings, summary=summary, sheets=entry.findings.sheets)
        findings = replace(findings, seconds=findings.seconds or entry.seconds)
        entry.log.append(f"{entry.seconds:7.1f} s  {findings.summary}")
        entry.run = replace(
            entry.run, status=findings.status, seconds=findings.seconds, summary=findings.summary
        )
        entry.job, entry.live = None, {}
        _LOG.info("Run %s ends as %s. %s", entry.run.name, findings.status, findings.summary)
        self._keep(entry, findings)
        self.listed.emit()

    def _keep(self, entry: Entry, findings: Findings) -> None:
        assert entry.order is not None
        entry.findings, inputs, log = findings, entry.order.project, "\n".join(entry.log)

        def write() -> None:
            run = replace(entry.run, id=self._ids.get(entry, 0))
            self._ids[entry] = self._document.add_run(run, inputs, findings, log).id

        self._write(entry, write, findings)

    def _write(
        self, entry: Entry, work: Callable[[], object], findings: Findings | None = None
    ) -> None:
        def confirm(done: Future[object]) -> None:
            if error := done.exception():
                self.refused.emit(tr("The run could not be stored: {error}", error=error))
            elif findings is entry.findings and not entry.is_active:
                entry.order, entry.findings, entry.log = None, None, []
            self.stored.emit()

        def write() -> None:
            self._document.has_unsaved_runs = True  # a save that was under way has cleared it
            work()

        self._document.has_unsaved_runs = True
        self._disk.later(write, confirm)
