"""The part of the smoke test inside the bundle: run studies in the window and show each tab."""

import contextlib
import json
import logging
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psutil

from hydroapp.files.document import Document
from hydroapp.gui.launch import show_window

if TYPE_CHECKING:
    from hydroapp.gui.window import MainWindow

_PATIENCE = 300
"""Seconds for a study."""


def run_studies(plan: str, report: str) -> int:
    """Both are JSON files. A picture of each result is saved beside the report."""
    window, outcomes = show_window(), []

    def note(*error: Any) -> None:  # nobody is there to close a dialog
        logging.getLogger(__name__).error("Unexpected error", exc_info=error)

    sys.excepthook = note
    try:
        for name, (example, study, changes) in json.loads(Path(plan).read_bytes()).items():
            with Document.open(example) as document:
                window.set_document(Document.new(document.project.with_study(study, **changes)))
            outcomes.append(_run(window, study))
            window.grab().save(str(Path(report).with_name(f"{name}.png")))
    except Exception:
        note(*sys.exc_info())
        return 1
    finally:
        Path(report).write_text(json.dumps(outcomes), encoding="utf-8")
        window.set_document(None)
    return 0


def _run(window: "MainWindow", study: str) -> dict[str, Any]:
    from PySide6.QtWidgets import QApplication, QTabWidget

    session, workers = window.session, set[int]()
    assert session is not None

    def has_ended() -> bool:
        workers.update(_worker_ids())
        if dialog := QApplication.activeModalWidget():
            raise RuntimeError(f"{study} opened a dialog: {dialog.windowTitle()}")
        return bool(session.runs.entries) and not session.runs.active and session.is_settled

    _wait(lambda: session.is_settled)
    if errors := [str(p) for p in session.problems if p.is_error and p.study in (None, study)]:
        raise RuntimeError(f"{study} cannot be run: {'; '.join(errors)}")
    window.workspace.go(("study", study))
    window.commands["run"].trigger()
    _wait(has_ended)
    shown = 0
    for tabs in window.workspace.findChildren(QTabWidget):
        for index in reversed(range(tabs.count() * tabs.isVisible())):
            tabs.setCurrentIndex(index)
            QApplication.processEvents()
            window.grab()
            shown += 1
    run = session.runs.entries[-1].run
    return {
        "status": run.status,
        "summary": run.summary,
        "seconds": run.seconds,
        "workers": 1 + len(workers),
        "tabs": shown,
    }


def _worker_ids() -> set[int]:
    """The window's child is the run. Its workers are the children that multiprocessing starts."""
    window, found = psutil.Process(), set()
    for process in window.children(recursive=True):
        with contextlib.suppress(psutil.Error, OSError):  # it is just starting or ending
            if process.ppid() != window.pid and "--multiprocessing-fork" in process.cmdline():
                found.add(process.pid)
    return found


def _wait(condition: Callable[[], bool]) -> None:
    from PySide6.QtCore import QEventLoop, QTimer

    deadline = time.monotonic() + _PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"nothing came of it in {_PATIENCE} s")
        loop = QEventLoop()
        QTimer.singleShot(100, loop.quit)
        loop.exec()
