"""Run a study in a process of its own, so that it can always be cancelled and harms nothing."""

import contextlib
import os
import queue
import sys
import threading
import traceback
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from multiprocessing.connection import Connection

from hydroapp.base.problems import InputError, SolverError
from hydroapp.runs.execute import execute
from hydroapp.solver.processes import spawn
from hydroapp.studies.findings import Findings
from hydroapp.studies.monitor import Monitor
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

FAILED, CANCELLED = "failed", "cancelled"
_NICENESS = 10
"""So that the window gets a core at once, even when runs use them all."""


@dataclass(frozen=True)
class Order:
    project: Project
    """Frozen."""
    study: str
    cluster: str | None = None
    earlier: Mapping[str, Table] | None = None
    checkpoint_every: float = 30.0


@dataclass(frozen=True)
class Said:
    text: str
    done: float | None


@dataclass(frozen=True)
class Shown:
    name: str
    table: Table
    append: bool


@dataclass(frozen=True)
class Checkpoint:
    findings: Findings


Event = Said | Shown | Checkpoint | Findings
"""The last event of a run is always its findings, even if it failed or was cancelled."""


class BackgroundRun:
    """A thread owns the process and collects its events, which the window takes when it likes."""

    def __init__(self, order: Order) -> None:
        self._events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self._process, self._pipe = spawn(_work)
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid or 0, _NICENESS)
        self._cancelled = self._stopping = False
        self._thread = threading.Thread(target=self._attend, args=(order,), daemon=True)
        self._thread.start()

    def events(self) -> Iterator[Event]:
        """Those that have come since the last call."""
        for _ in range(self._events.qsize()):
            yield self._events.get()

    def stop(self) -> None:
        """Ask the study to wrap up with what it has."""
        self._stopping = True

    def cancel(self) -> None:
        """End it now. Its own workers follow it."""
        self._cancelled = True
        self._process.kill()
        self._thread.join()

    def _attend(self, order: Order) -> None:
        event, asked = None, False
        try:
            self._pipe.send(order)
            while not isinstance(event, Findings):
                if self._stopping and not asked:
                    self._pipe.send(asked := True)
                if self._pipe.poll(0.05) and not isinstance(event := self._pipe.recv(), Findings):
                    self._events.put(event)
        except (EOFError, OSError):
            self._process.join(1)
        if not isinstance(event, Findings):
            reason = (
                f"The solver's process ended unexpectedly (exit code {self._process.exitcode}). "
                "It may have run out of memory."
            )
            event = (
                _nothing(CANCELLED, "Cancelled.") if self._cancelled else _nothing(FAILED, reason)
            )
        self._process.kill()
        self._process.join()
        self._pipe.close()
        self._events.put(event)


class _Relay(Monitor):
    is_watching = True

    def __init__(self, pipe: Connection, order: Order) -> None:
        self._pipe, self.cluster, self.earlier = pipe, order.cluster, order.earlier or {}
        self.checkpoint_every = order.checkpoint_every

    def say(self, text: str, done: float | None = None) -> None:
        self._pipe.send(Said(text, done))

    def show(self, name: str, table: Table, *, append: bool = False) -> None:
        self._pipe.send(Shown(name, table, append))

    def checkpoint(self, findings: Findings) -> None:
        self._pipe.send(Checkpoint(findings))

    def should_stop(self) -> bool:
        return self._pipe.poll()  # the request stays unread, and so stays in force


def _work(pipe: Connection) -> None:
    order: Order = pipe.recv()
    try:
        findings = execute(order.project, order.study, _Relay(pipe, order))
    except (InputError, SolverError) as error:
        findings = _nothing(FAILED, str(error))
    except Exception as error:
        findings = _nothing(FAILED, f"Unexpected error: {error!r}", traceback.format_exc())
    pipe.send(findings)
    threading.Event().wait()  # until the parent has read it all and ends this process


def _nothing(status: str, reason: str, *notes: str) -> Findings:
    return Findings(status, reason, {}, {}, [], list(notes))
