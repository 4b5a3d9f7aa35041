"""Open the window, with its log and its reports of unexpected errors."""

import gc
import logging
import os
import sys
import threading
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING

from hydroapp.base.problems import InputError
from hydroapp.files.log import start_log
from hydroapp.gui.application import needs_x11, qt_application, require_libraries

if TYPE_CHECKING:
    from hydroapp.gui.window import MainWindow

READY = "The window is ready"
"""Logged once it has been painted."""
_LOG = logging.getLogger(__name__)


def launch(project: str | None) -> int:
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        raise InputError(
            "there is no display for the window; 'hydroapp --help' lists what works without one"
        )
    from hydroapp.files.document import Document

    document, refusal = None, None
    try:
        document = None if project is None else Document.open(project)
    except InputError as error:
        if not Path(project or "").is_file():
            raise
        refusal = str(error)  # whoever double-clicked the file has no terminal to read this in
    window = show_window()
    from hydroapp.gui.widgets import dialogs

    try:
        if document:
            window.set_document(document)
            window.files.show_account()
        if refusal:
            dialogs.tell(window, refusal)
        window.files.offer_recovery()
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
    status = int(qt_application(with_display=False).exec())
    _LOG.info("HydroApp ends")
    return status


def show_window() -> "MainWindow":
    """The window on the screen, with the log kept and unexpected errors reported."""
    require_libraries(needs_x11())
    start_log()
    _log_qt_messages()
    try:
        window = open_window()
    except Exception:
        _LOG.critical("The window could not be opened", exc_info=True)
        raise
    report_errors_in(window)
    window.take_place_on_screen()
    window.show()
    _open_files_from_finder(window)
    _log_first_paint(window)
    return window


def open_window() -> "MainWindow":
    gc.disable()  # the collector takes over; until then, importing is faster without
    application = qt_application(needs_x11())
    from hydroapp.gui.collector import Collector
    from hydroapp.gui.window import MainWindow

    Collector(application)
    return MainWindow()


def report_errors_in(window: "MainWindow") -> None:
    """An error that nothing catches, on any thread, is logged and shown, and the work goes on."""
    from PySide6.QtCore import QTimer

    def report(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        _LOG.error("Unexpected error", exc_info=(kind, error, trace))
        QTimer.singleShot(0, window, lambda: window.report_unexpected(kind, error, trace))

    def report_thread(ended: threading.ExceptHookArgs) -> None:
        if isinstance(ended.exc_value, Exception):
            report(ended.exc_type, ended.exc_value, ended.exc_traceback)

    sys.excepthook, threading.excepthook = report, report_thread


def _log_qt_messages() -> None:
    from PySide6.QtCore import QtMsgType, qInstallMessageHandler

    levels = {
        QtMsgType.QtWarningMsg: logging.WARNING,
        QtMsgType.QtCriticalMsg: logging.ERROR,
        QtMsgType.QtFatalMsg: logging.CRITICAL,
    }
    qInstallMessageHandler(
        lambda kind, _, text: _LOG.log(levels.get(kind, logging.INFO), "Qt: %s", text)
    )


def _open_files_from_finder(window: "MainWindow") -> None:
    """macOS passes a double-clicked file as an event, and not as an argument."""
    from PySide6.QtCore import QEvent, QObject, QTimer
    from PySide6.QtGui import QFileOpenEvent

    class Opener(QObject):
        def eventFilter(self, watched: QObject, event: QEvent) -> bool:
            if isinstance(event, QFileOpenEvent) and (path := event.file()):
                QTimer.singleShot(0, window, lambda: window.files.open(path))
                return True
            return False

    if sys.platform == "darwin":  # elsewhere, passing every event through Python only costs time
        qt_application(with_display=False).installEventFilter(Opener(window))


def _log_first_paint(window: "MainWindow") -> None:
    from PySide6.QtCore import QEvent, QObject, QTimer

    class Watch(QObject):
        def eventFilter(self, watched: QObject, event: QEvent) -> bool:
            if event.type() == QEvent.Type.Paint:
                watched.removeEventFilter(self)
                QTimer.singleShot(0, lambda: _LOG.info(READY))  # its children are painted next
            return False

    window.installEventFilter(Watch(window))
