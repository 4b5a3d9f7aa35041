"""How fast the window is: opening, editing, streaming runs, and projects with many runs.

    python benchmarks/window.py [memory] [streaming] [many] [large] [national]

It draws off screen unless QT_QPA_PLATFORM says otherwise.
"""

import gc
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import psutil
from common import OUTSIDE
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication, QFileDialog

import hydroapp
from hydroapp.editing import edits
from hydroapp.files.document import Document
from hydroapp.gui.launch import open_window
from hydroapp.gui.results.export import ExportButton
from hydroapp.gui.results.run_page import RunPage
from hydroapp.gui.window import MainWindow
from hydroapp.runs import sweeps
from hydroapp.runs.execute import execute
from hydroapp.studies.monitor import Monitor
from hydroapp.tables.project import Project, get_table, put_table
from hydroapp.tables.table import Table

BRAZIL = OUTSIDE / "brazil-167"
REPEATS = 5


def report(what: str, seconds: float, target: float | None = None) -> None:
    aim = f"   (target {1000 * target:,.0f} ms)" if target else ""
    print(f"  {what:<52}{1000 * seconds:8,.0f} ms{aim}", flush=True)


def wait(condition: Callable[[], object]) -> None:
    """In a real event loop, which also deletes the pages that were dropped."""
    loop, timer = QEventLoop(), QTimer(interval=20)
    timer.timeout.connect(lambda: loop.quit() if condition() else None)
    timer.start()
    loop.exec()
    timer.stop()


def settle(window: MainWindow) -> None:
    session = window.session
    wait(lambda: session is None or (session.is_settled and not session.runs.active))


def until_painted(window: MainWindow, action: Callable[[], object]) -> float:
    settle(window)
    started = time.perf_counter()
    action()
    for _ in range(3):  # layout, then the scenes' updates, then painting
        QApplication.processEvents()
    return time.perf_counter() - started


def opening(window: MainWindow, path: Path) -> float:
    times = []
    for _ in range(REPEATS):
        window.set_document(None)
        times.append(until_painted(window, lambda: window.set_document(Document.open(path))))
    return statistics.median(times)


def multiplied(project: Project, times: int) -> Project:
    """With so many copies of every river and thermal plant."""

    def copied(name: str, columns: list[str]) -> Table:
        frame = (table := get_table(project, name)).frame
        copies = [
            frame.assign(
                **{c: frame[c].mask(frame[c].str.len() > 1, frame[c] + f" {n}") for c in columns}
            )
            for n in range(times)
        ]
        return Table(pd.concat(copies, ignore_index=True), table.units)

    inflows = get_table(project, "inflows")
    values = [inflows.frame[inflows.value_columns].add_suffix(f" {n}") for n in range(times)]
    units = {f"{plant} {n}": unit for n in range(times) for plant, unit in inflows.units.items()}
    tables = {
        "hydro": copied("hydro", ["name", "turbine_to", "spill_to"]),
        "thermal": copied("thermal", ["name"]),
        "inflows": Table(pd.concat([inflows.frame["time"], *values], axis=1), units),
    }
    for name, table in tables.items():
        project = put_table(project, name, table)
    return project


def large(window: MainWindow, folder: Path) -> None:
    if not BRAZIL.is_dir():
        print("brazil-167: skipped, since ../shared/outside is absent")
        return
    brazil = hydroapp.load(BRAZIL)
    for project, open_in, edit_in in ((brazil, 2, 0.1), (multiplied(brazil, 10), None, None)):
        plants = get_table(project, "hydro").texts("name")
        print(f"brazil-167 with {len(plants):,} hydro plants, median of {REPEATS}")
        for form, name in (("text form", f"text{len(plants)}"), (".hydro file", "large.hydro")):
            hydroapp.save(project, folder / name)
            report(f"open the {form}, until painted", opening(window, folder / name), open_in)
        session = window.workspace.session
        for what, page, table, column, values in (
            ("a plant's storage", "river", "hydro", "max_storage", range(400, 500)),
            ("a plant's name", "river", "hydro", "name", "ABCDEFGHIJ"),
            ("a route", "river", "hydro", "turbine_to", plants[1:]),
            ("a thermal cost", "thermal", "thermal", "cost", range(100)),
            ("an inflow", "inflows", "inflows", plants[1], range(100)),
        ):
            window.workspace.go(("input", page))
            changes = (
                partial(edits.set_cells, name=table, cells={(0, column): value})
                for value in values[:REPEATS]
            )
            times = [until_painted(window, partial(session.edit, what, c)) for c in changes]
            report(f"edit {what}, until painted", statistics.median(times), edit_in)


def is_shown(window: MainWindow) -> bool:
    page = window.workspace.page
    return isinstance(page, RunPage) and page.summary is not None and page.summary.is_drawn


def streaming(window: MainWindow, folder: Path) -> None:
    print("Two stochastic Honduras runs at once, from pressing Run until the results are drawn")
    window.set_document(
        Document.new(hydroapp.load("honduras").with_study("stochastic", time_limit=8))
    )
    workspace, beats = window.workspace, list[tuple[float, float]]()
    workspace.session.runs.cores = 2
    workspace.go(("study", "stochastic"))
    settle(window)
    heart = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    heart.timeout.connect(lambda: beats.append((time.perf_counter(), time.thread_time())))
    heart.start()
    for delay in (50, 500):
        QTimer.singleShot(delay, workspace.run_study)
    wait(lambda: len(workspace.session.runs.entries) == 2 and is_shown(window))
    settle(window)
    heart.stop()
    holds, work = np.sort(np.diff(beats, axis=0), axis=0).T
    report("longest hold of the event loop", holds[-1], 0.1)
    report("tenth longest", holds[-10])
    report("longest in the window's own processor time", work[-1])


def longest_hold(
    action: Callable[[], object], is_done: Callable[[], object]
) -> tuple[float, float]:
    """Of the event loop; and the seconds until it is done."""
    beats = [time.perf_counter()]
    heart = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    heart.timeout.connect(lambda: beats.append(time.perf_counter()))
    heart.start()
    QTimer.singleShot(0, action)
    wait(is_done)
    heart.stop()
    return float(np.diff([*beats, time.perf_counter()]).max()), beats[-1] - beats[0]


def national(window: MainWindow, folder: Path) -> None:
    if not BRAZIL.is_dir():
        print("brazil-167: skipped, since ../shared/outside is absent")
        return
    print("Two runs of brazil-167: the longest hold of the event loop, and the time until done")
    window.set_document(Document.new(hydroapp.load(BRAZIL)))
    workspace, runs = window.workspace, window.workspace.session.runs
    for seed in (1, 2):
        changes = {"iterations": 2, "table_effort": 0, "seed": seed, "workers": 1}
        runs.submit(sweeps.plan(workspace.session.project, "least-cost", changes))

    def measure(what: str, action: Callable[[], object], is_done: Callable[[], object]) -> None:
        settle(window)
        hold, seconds = longest_hold(action, is_done)
        report(f"{what} ({seconds:.1f} s)", hold, 0.1)

    def export(suffix: str, entry: int) -> None:
        button = workspace.page.findChild(ExportButton)
        assert button is not None
        with choosing(folder / f"export{suffix}"):
            measure(f"export {suffix}", button.menu().actions()[entry].trigger, button.isEnabled)

    def is_drawn() -> bool:
        return bool((summary := getattr(workspace.page, "summary", None)) and summary.is_drawn)

    with choosing(folder / "national.hydro"):
        measure("save", window.files.save, lambda: not window.files.is_saving)
    measure("open a run", partial(workspace.go, ("run", runs.entries[0])), is_drawn)
    for suffix, entry in ((".pdf", 0), (".html", 0), (".xlsx", 1)):
        export(suffix, entry)
    measure("compare", partial(workspace.compare, list(runs.entries)), is_drawn)


def choosing(path: Path) -> AbstractContextManager[object]:
    return mock.patch.object(QFileDialog, "getSaveFileName", return_value=(str(path), ""))


def many(window: MainWindow, folder: Path) -> None:
    print(f"Opening Honduras with saved runs, each on other inputs, median of {REPEATS}")
    project = hydroapp.load("honduras")
    with Document.new(project) as document:
        for count in range(1, 101):
            varied = edits.set_cells(project, "thermal", {(0, "cost"): 100.0 + count})
            plan = sweeps.plan(varied, "least-cost")
            findings = execute(plan.inputs, plan.study, Monitor())
            document.add_run(plan.record(), plan.inputs, findings)
            if count in (1, 100):
                document.write_copy(folder / f"{count}.hydro")
    for count in (1, 100):
        path = folder / f"{count}.hydro"
        report(f"with {count} ({path.stat().st_size / 1e6:.1f} MB)", opening(window, path))


def memory(window: MainWindow, folder: Path) -> None:
    print("The window's memory over 50 least-cost Honduras runs, each looked at")
    window.set_document(Document.open("honduras"))
    window.workspace.go(("study", "least-cost"))
    for count in range(1, 51):
        window.workspace.run_study()
        wait(lambda: not window.workspace.session.checker.pending and is_shown(window))
        settle(window)
        if count == 1 or count % 10 == 0:
            gc.collect()
            print(
                f"  after {count:<46}{psutil.Process().memory_info().rss / 1e6:8,.0f} MB",
                flush=True,
            )


def main() -> None:
    parts = {part.__name__: part for part in (memory, streaming, many, large, national)}
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HYDROAPP_HOME"] = folder
        window = open_window()
        window.resize(1366, 768)
        window.show()
        for name in sys.argv[1:] or parts:
            parts[name](window, Path(folder))
            window.set_document(None)


if __name__ == "__main__":
    main()
