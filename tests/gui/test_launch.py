"""Starting the window, its log, and what an unexpected error does."""

import json
import logging
import os
import subprocess
import sys
import threading
from dataclasses import replace

import pytest
from PySide6.QtGui import QGuiApplication

import hydroapp
from hydroapp.files import log
from hydroapp.gui import launch

START = """
import json, sys
sockets, USES = [], ("socket.__new__", "socket.getaddrinfo", "socket.gethostbyname")
sys.addaudithook(lambda event, _: event in USES and sockets.append(event))
sys.stdout = sys.stderr = None  # as in a Windows program without a console
from hydroapp.files.log import log_path
from hydroapp.gui import launch

def look(window, log_first_paint=launch._log_first_paint):
    from PySide6.QtCore import QTimer, qWarning
    from PySide6.QtGui import QFontDatabase
    from PySide6.QtWidgets import QApplication

    def note():
        dialog = QApplication.activeModalWidget()
        if dialog is None or launch.READY not in log_path().read_text("utf-8"):
            return QTimer.singleShot(10, note)
        qWarning("a word from Qt")
        seen = {"modules": list(sys.modules), "sockets": sockets, "told": dialog.text()}
        seen["fonts"] = [n for n in range(20) if QFontDatabase.applicationFontFamilies(n)]
        print(json.dumps(seen), file=sys.__stdout__)
        dialog.reject()
        QTimer.singleShot(0, window.close)

    log_first_paint(window)
    QTimer.singleShot(0, note)

launch._log_first_paint = look
from hydroapp.__main__ import main
main()
"""


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    """What the real program did, after a double click on a file that is no project."""
    home = tmp_path_factory.mktemp("start")
    (home / "bad.hydro").write_bytes(b"not a database")
    done = subprocess.run(
        [sys.executable, "-c", START, home / "bad.hydro"],
        env=os.environ
        | {
            "HYDROAPP_HOME": str(home),
            "QT_QPA_PLATFORM": "offscreen",
            "QT_LOGGING_RULES": "default.warning=true",
        },
        capture_output=True,
        check=True,
        timeout=900,
    )
    return json.loads(done.stdout) | {"log": (home / "logs/hydroapp.log").read_text("utf-8")}


def test_the_window_opens_without_the_solvers(started):
    late = {"pyomo", "highspy", "clarabel", "scipy", "distributed", "openpyxl"}
    assert late & set(started["modules"]) == set()
    assert "hydroapp.gui.welcome" in started["modules"]


def test_it_opens_no_socket_and_loads_one_icon_font(started):
    assert (started["sockets"], len(started["fonts"])) == ([], 1)


def test_a_file_that_cannot_be_opened_is_explained_in_the_window(started):
    assert "this is not a HydroApp project" in started["told"]


def test_the_log_tells_the_story(started):
    for words in (
        "starts, with Python",
        launch.READY,
        "WARNING Qt: a word from Qt",
        "HydroApp ends",
    ):
        assert words in started["log"]


def test_a_crash_leaves_its_stack():
    script = "import os; from hydroapp.files.log import start_log; start_log(); os.abort()"
    subprocess.run([sys.executable, "-c", script], cwd=os.environ["HYDROAPP_HOME"], check=False)
    assert "Aborted" in log.crash_path().read_text("utf-8")


def test_the_log_stays_small_and_never_raises(home, monkeypatch):
    monkeypatch.setattr(log, "MOST_BYTES", 200)
    for number in range(50):
        log.LogFile(log.log_path()).handle(logging.makeLogRecord({"msg": f"Río \udcff {number}"}))
    files = sorted((home / "logs").iterdir())
    assert [path.name for path in files] == ["hydroapp.log", "hydroapp.old.log"]
    assert max(path.stat().st_size for path in files) < 300
    assert files[0].read_text("utf-8").endswith("Río \\udcff 49\n")
    log.LogFile(files[0] / "no-folder.log").handle(logging.makeLogRecord({"msg": "lost"}))


def fail():
    raise ZeroDivisionError("the dam broke")


@pytest.mark.parametrize("where", ["window", "thread"])
def test_an_unexpected_error_is_logged_can_be_copied_and_loses_no_work(
    planner, monkeypatch, caplog, tmp_path, where
):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(threading, "excepthook", threading.excepthook)
    launch.report_errors_in(planner.window)
    planner.open(hydroapp.load("two-periods"))
    planner.session.edit("Rename", lambda project: replace(project, name="An hour's work"))
    QGuiApplication.clipboard().clear()

    def copy_and_close(dialog):
        planner.click_button(dialog, "Copy details")
        assert dialog.isVisible()
        planner.click_button(dialog, "Close")

    planner.will_answer(copy_and_close)
    if where == "thread":
        threading.Thread(target=fail).start()
    else:
        planner.window.addAction("Fail", fail).trigger()
    planner.wait(QGuiApplication.clipboard().text)
    for text in (QGuiApplication.clipboard().text(), caplog.text):
        assert "in fail" in text and "ZeroDivisionError: the dam broke" in text
    planner.will_choose_file(tmp_path / "kept.hydro")
    planner.save()
    assert hydroapp.load(tmp_path / "kept.hydro").name == "An hour's work"
