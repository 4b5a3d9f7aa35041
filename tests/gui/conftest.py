"""A real window for each test, which may leave no thread and no other window behind."""

import gc
import threading

import pytest
from gui.planner import Planner
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from hydroapp.gui.window import MainWindow


@pytest.fixture
def planner(qtbot, home, monkeypatch):
    threads, windows = set(threading.enumerate()), set(QApplication.topLevelWidgets())
    gc.disable()  # as in the program, where only the window's thread collects
    planner = Planner(MainWindow(), qtbot, monkeypatch)
    yield planner
    unanswered = planner.leave()
    for _ in range(2):
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()
    gc.enable()
    assert not unanswered, "a question that the test expected was never asked"
    planner.wait(lambda: set(threading.enumerate()) <= threads)
    assert set(QApplication.topLevelWidgets()) <= windows


@pytest.fixture(autouse=True, scope="package")
def frozen_libraries():
    """Collecting after each test would otherwise go through every imported module."""
    gc.freeze()
    yield
    gc.unfreeze()
