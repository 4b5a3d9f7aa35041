"""The window's menu commands, as data."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from hydroapp.base.about import VERSION
from hydroapp.files.log import log_path
from hydroapp.gui.widgets import dialogs

if TYPE_CHECKING:
    from hydroapp.gui.window import MainWindow


@dataclass(frozen=True)
class Command:
    menu: str
    text: str
    do: Callable[["MainWindow"], Any]
    keys: str = ""
    icon: str = ""
    """With an icon, it is on the tool bar too."""
    needs_project: bool = True


COMMANDS = {
    "new": Command("&File", "New project…", lambda w: w.files.new(), "Ctrl+N", needs_project=False),
    "open": Command(
        "&File", "Open…", lambda w: w.files.browse(), "Ctrl+O", "folder-open-outline", False
    ),
    "save": Command("&File", "Save", lambda w: w.files.save(), "Ctrl+S", "content-save-outline"),
    "save as": Command("&File", "Save as…", lambda w: w.files.save_as(), "Ctrl+Shift+S"),
    "copy": Command("&File", "Save a copy without runs…", lambda w: w.files.save_copy()),
    "folder": Command("&File", "Export as a text folder…", lambda w: w.files.export_folder()),
    "compare": Command("&File", "Compare with another file…", lambda w: w.files.compare()),
    "import": Command(
        "&File", "Import data…", lambda w: w.workspace.import_files(), "Ctrl+I", "tray-arrow-up"
    ),
    "close": Command("&File", "Close project", lambda w: w.files.close(), "Ctrl+W"),
    "quit": Command("&File", "Quit", lambda w: w.close(), "Ctrl+Q", needs_project=False),
    "undo": Command("&Edit", "Undo", lambda w: w.workspace.session.undo.undo(), "Ctrl+Z", "undo"),
    "redo": Command(
        "&Edit", "Redo", lambda w: w.workspace.session.undo.redo(), "Ctrl+Y; Ctrl+Shift+Z", "redo"
    ),
    "run": Command("&Run", "Run study", lambda w: w.workspace.run_study(), "F5", "play"),
    "cluster": Command("&Run", "Cluster…", lambda w: w.ask_cluster(), needs_project=False),
    "light": Command("&View", "Light", lambda w: w.set_theme("light"), needs_project=False),
    "dark": Command("&View", "Dark", lambda w: w.set_theme("dark"), needs_project=False),
    "system": Command(
        "&View", "As the system", lambda w: w.set_theme("system"), needs_project=False
    ),
    "manual": Command("&Help", "Manual", lambda w: w.show_manual(), "F1", needs_project=False),
    "guide": Command(
        "&Help", "Follow a walkthrough file…", lambda w: w.browse_guides(), needs_project=False
    ),
    "log": Command(
        "&Help",
        "Show the log's folder",
        lambda w: _show_folder(log_path().parent),
        needs_project=False,
    ),
    "about": Command(
        "&Help",
        "About HydroApp",
        lambda w: dialogs.tell(w, f"HydroApp {VERSION}"),
        needs_project=False,
    ),
}
AFTER_A_LINE = ("save", "compare", "close", "cluster", "log")


def _show_folder(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))
