"""Start the window, after making sure that Qt can start at all."""

import gc
import logging
import os
import sys
import threading
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any

from hydroapp.base.problems import InputError
from hydroapp.files.log import start_log
from hydroapp.gui import libraries

if TYPE_CHECKING:
    from hydroapp.gui.window import MainWindow

READY = "The window is ready"
"""Logged once it has been painted."""
_LOG = logging.getLogger(__name__)
_ICON_FONT = "mdi6"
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
    status = int(_application(with_display=False).exec())
    _LOG.info("HydroApp ends")
    return status


def show_window() -> "MainWindow":
    """The window on the screen, with the log kept and unexpected errors reported."""
    _require_libraries(_needs_x11())
    start_log()
    _log_qt_messages()
    try:
        window = open_window()
    except Exception:
        _LOG.critical("The window could not be opened", exc_info=True)
        raise
    report_errors_in(window)
    window.show()
    _log_first_paint(window)
    return window


def open_window() -> "MainWindow":
    gc.disable()  # the collector takes over; until then, importing is faster without
    application = _application(_needs_x11())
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


def start_without_display() -> None:
    """For drawing charts from the command line."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if sys.platform == "win32":
        os.environ.setdefault("QT_QPA_FONTDIR", os.environ.get("WINDIR", "C:/Windows") + "/Fonts")
    _application(with_display=False)


def _application(with_display: bool) -> Any:
    _require_libraries(with_display)
    os.environ["QT_API"], os.environ["PYQTGRAPH_QT_LIB"] = "pyside6", "PySide6"
    sys.setswitchinterval(_SWITCH_INTERVAL)
    from PySide6.QtCore import QLoggingCategory
    from PySide6.QtWidgets import QApplication

    if os.environ.get("QT_QPA_PLATFORM") == "offscreen":  # it warns that it has no real windows
        QLoggingCategory.setFilterRules("default.warning=false")
    application = QApplication.instance() or QApplication(sys.argv[:1])
    application.setApplicationName("HydroApp")
    QApplication.setDesktopFileName("hydroapp")  # by which a Linux desktop finds the icon
    _keep_one_icon_font()
    return application


def _needs_x11() -> bool:
    return not os.environ.get("QT_QPA_PLATFORM", "").startswith(("offscreen", "wayland"))


def _require_libraries(with_display: bool) -> None:
    if absent := libraries.missing(with_display):
        raise InputError(libraries.advice(absent))


def _keep_one_icon_font() -> None:
    """qtawesome would load twelve; and unless told their folder, install them on Windows."""
    import qtawesome

    folder = qtawesome.get_fonts_info()[0]
    qtawesome._BUNDLED_FONTS = [
        (*font[:3], folder) for font in qtawesome._BUNDLED_FONTS if font[0] == _ICON_FONT
    ]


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


def _log_first_paint(window: "MainWindow") -> None:
    from PySide6.QtCore import QEvent, QObject, QTimer

    class Watch(QObject):
        def eventFilter(self, watched: QObject, event: QEvent) -> bool:
            if event.type() == QEvent.Type.Paint:
                watched.removeEventFilter(self)
                QTimer.singleShot(0, lambda: _LOG.info(READY))  # its children are painted next
            return False

    window.installEventFilter(Watch(window))
