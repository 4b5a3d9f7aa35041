"""Light and dark, each from an explicit palette."""

from dataclasses import asdict, dataclass
from string import Template

import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPalette, qGray
from PySide6.QtWidgets import QApplication

from hydroapp.base.about import RESOURCES
from hydroapp.studies.drawing import GREY, PALETTE
from hydroapp.tables.project import Project, get_table, names_of
from hydroapp.validation.cells import COLOUR


@dataclass(frozen=True)
class Theme:
    window: str
    surface: str
    stripe: str
    line: str
    text: str
    quiet: str
    accent: str
    on_accent: str
    selected: str
    error: str
    warning: str
    good: str
    pointer: str
    """The ring that a walkthrough draws."""

    def ink(self, colour: str) -> QColor:
        """A chart's colour, lifted where it would sink into a dark surface."""
        ink = QColor(colour)
        is_lost = QColor(self.surface).lightnessF() < 0.5 and qGray(ink.rgb()) < 110
        return ink.lighter(125) if is_lost else ink


LIGHT = Theme(
    "#f2f4f7", "#ffffff", "#f8fafc", "#d9dfe6", "#1c2733", "#5b6877",
    "#0b6bab", "#ffffff", "#d7e9f7", "#c0362c", "#a15c00", "#1a7f50", "#f08c00",
)  # fmt: skip
DARK = Theme(
    "#181d24", "#222933", "#262e39", "#39434f", "#e4e9ef", "#9aa7b5",
    "#58aee8", "#0d1720", "#2b4660", "#ff8a80", "#f0b357", "#5fd09a", "#ffb84d",
)  # fmt: skip

_current = LIGHT


def current() -> Theme:
    return _current


def apply(name: str) -> None:
    """`light`, `dark`, or anything else for the system's choice."""
    global _current
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    is_dark = name == "dark" or (
        name != "light" and application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    )
    if application.styleSheet() and _current is (DARK if is_dark else LIGHT):
        return
    theme = _current = DARK if is_dark else LIGHT
    role, palette = QPalette.ColorRole, QPalette(QColor(theme.surface), QColor(theme.window))
    for colour, roles in (
        (theme.surface, (role.Base, role.Button, role.ToolTipBase)),
        (theme.stripe, (role.AlternateBase,)),
        (
            theme.text,
            (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText),
        ),
        (theme.quiet, (role.PlaceholderText,)),
        (theme.selected, (role.Highlight,)),
        (theme.accent, (role.Accent, role.Link)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(GREY))
    if not application.styleSheet():
        application.setStyle("Fusion")
    application.setPalette(palette)
    style = Template((RESOURCES / "window.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(style.substitute(asdict(theme), resources=RESOURCES.as_posix()))


def icon(name: str, colour: str | None = None) -> QIcon:
    """One of the Material Design icons."""
    return qtawesome.icon(f"mdi6.{name}", color=colour or _current.quiet, color_disabled=GREY)


def owner_colours(project: Project) -> dict[str, str]:
    """An owner has one colour everywhere: its own, or the next of the palette."""
    table = get_table(project, "owners")
    chosen = {
        n: c
        for n, c in zip(table.texts("name"), table.texts("colour"), strict=True)
        if COLOUR.fullmatch(c)
    }
    owners = enumerate(names_of(project, "owner"))
    return {"": GREY, "No owner": GREY} | {
        o: chosen.get(o, PALETTE[i % len(PALETTE)]) for i, o in owners
    }
