"""Start the window, after making sure that Qt can start at all."""

import os
import sys
from typing import TYPE_CHECKING, Any

from hydroapp.gui import libraries
from hydroapp.system.problems import InputError

if TYPE_CHECKING:
    from hydroapp.gui.window import MainWindow

_SWITCH_INTERVAL = 0.0005
"""Seconds that the window's thread waits for a busy background thread, each time it needs to."""


def launch(project: str | None) -> int:
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        raise InputError(
            "there is no display for the window; 'hydroapp --help' lists what works without one"
        )
    from hydroapp.files.document import Document

    document = None if project is None else Document.open(project)
    window = open_window()
    sys.excepthook = window.report_unexpected
    window.show()
    if document is None:
        window.files.offer_recovery()
    else:
        window.set_document(document)
    return int(_application(with_display=False).exec())


def open_window() -> "MainWindow":
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    application = _application(with_display=not platform.startswith(("offscreen", "wayland")))
    from hydroapp.gui.collector import Collector
    from hydroapp.gui.window import MainWindow

    Collector(application)
    return MainWindow()


def start_without_display() -> None:
    """For drawing charts from the command line."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if sys.platform == "win32":
        os.environ.setdefault("QT_QPA_FONTDIR", os.environ.get("WINDIR", "C:/Windows") + "/Fonts")
    _application(with_display=False)


def _application(with_display: bool) -> Any:
    if absent := libraries.missing(with_display):
        raise InputError(libraries.advice(absent))
    os.environ["QT_API"], os.environ["PYQTGRAPH_QT_LIB"] = "pyside6", "PySide6"
    sys.setswitchinterval(_SWITCH_INTERVAL)
    from PySide6.QtCore import QLoggingCategory
    from PySide6.QtWidgets import QApplication

    if os.environ.get("QT_QPA_PLATFORM") == "offscreen":  # it warns that it has no real windows
        QLoggingCategory.setFilterRules("default.warning=false")
    application = QApplication.instance() or QApplication(sys.argv[:1])
    application.setApplicationName("HydroApp")
    return application
