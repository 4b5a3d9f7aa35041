"""The window's menu commands, as data. The window says what each one does."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Command:
    menu: str
    text: str
    keys: str = ""
    icon: str = ""
    """With an icon, it is on the tool bar too."""
    needs_project: bool = True


COMMANDS = {
    "new": Command("&File", "New project…", "Ctrl+N", needs_project=False),
    "open": Command("&File", "Open…", "Ctrl+O", "folder-open-outline", needs_project=False),
    "save": Command("&File", "Save", "Ctrl+S", "content-save-outline"),
    "save as": Command("&File", "Save as…", "Ctrl+Shift+S"),
    "copy": Command("&File", "Save a copy without runs…"),
    "folder": Command("&File", "Export as a text folder…"),
    "workbook": Command("&File", "Export as an Excel workbook…"),
    "template": Command("&File", "Save an empty workbook to fill in…", needs_project=False),
    "compare": Command("&File", "Compare with another file…"),
    "import": Command("&File", "Import data…", "Ctrl+I", "tray-arrow-up"),
    "cuts": Command("&File", "Import cuts as end values…"),
    "close": Command("&File", "Close project", "Ctrl+W"),
    "quit": Command("&File", "Quit", "Ctrl+Q", needs_project=False),
    "undo": Command("&Edit", "Undo", "Ctrl+Z", "undo"),
    "redo": Command("&Edit", "Redo", "Ctrl+Y; Ctrl+Shift+Z", "redo"),
    "run": Command("&Run", "Run study", "F5", "play"),
    "cluster": Command("&Run", "Cluster…", needs_project=False),
    "light": Command("&View", "Light", needs_project=False),
    "dark": Command("&View", "Dark", needs_project=False),
    "system": Command("&View", "As the system", needs_project=False),
    "manual": Command("&Help", "Manual", "F1", needs_project=False),
    "guide": Command("&Help", "Follow a walkthrough file…", needs_project=False),
    "log": Command("&Help", "Show the log's folder", needs_project=False),
    "about": Command("&Help", "About HydroApp", needs_project=False),
}
AFTER_A_LINE = ("save", "compare", "close", "cluster", "log")
