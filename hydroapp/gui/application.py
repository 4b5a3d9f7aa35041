"""Start Qt, with or without a display, after making sure that it can start at all."""

import os
import sys
from typing import Any

from hydroapp.base.problems import InputError
from hydroapp.gui import libraries

_ICON_FONT = "mdi6"
_SWITCH_INTERVAL = 0.0005
"""Seconds that the window's thread waits for a busy background thread, each time it needs to."""


def start_without_display() -> None:
    """For drawing charts from the command line."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if sys.platform == "win32":
        os.environ.setdefault("QT_QPA_FONTDIR", os.environ.get("WINDIR", "C:/Windows") + "/Fonts")
    qt_application(with_display=False)


def qt_application(with_display: bool) -> Any:
    require_libraries(with_display)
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


def needs_x11() -> bool:
    return not os.environ.get("QT_QPA_PLATFORM", "").startswith(("offscreen", "wayland"))


def require_libraries(with_display: bool) -> None:
    if absent := libraries.missing(with_display):
        raise InputError(libraries.advice(absent))


def _keep_one_icon_font() -> None:
    """qtawesome would load twelve; and unless told their folder, install them on Windows."""
    import qtawesome

    folder = qtawesome.get_fonts_info()[0]
    qtawesome._BUNDLED_FONTS = [
        (*font[:3], folder) for font in qtawesome._BUNDLED_FONTS if font[0] == _ICON_FONT
    ]
