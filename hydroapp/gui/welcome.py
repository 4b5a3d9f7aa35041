"""The first page: start a project, open one, or try an example."""

import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QGridLayout, QPushButton, QSizePolicy, QWidget

from hydroapp.files.document import examples
from hydroapp.files.folder import MANIFEST
from hydroapp.gui.text import as_caption, tr
from hydroapp.gui.widgets.parts import STRETCH, button, column, holder, label, row, scrolling, tool
from hydroapp.system.about import EXAMPLES, RESOURCES

_FIRST = ("honduras", "two-periods", "three-stages", "el-salvador", "nicaragua")


class WelcomePage(QWidget):
    def __init__(
        self,
        recent: list[Path],
        new: Callable[[], Any],
        browse: Callable[[], Any],
        open_: Callable[[str], Any],
    ) -> None:
        super().__init__()
        self.new = button(tr("New project…"), new, "plus", primary=True)
        self.recent = [
            tool(as_caption(p.stem[:30]), "file-outline", partial(open_, str(p)), str(p))
            for p in recent
        ]
        none_yet = label(tr("Projects that you save or open appear here."), "quiet", wrap=True)
        logo = label()
        logo.setPixmap(QIcon(str(RESOURCES / "icon.svg")).pixmap(48, 48))
        side = holder(
            column(
                row(logo, label("HydroApp", "hero"), STRETCH, spacing=12),
                label(
                    tr("What is my water worth, and what can I earn with it?"), "lead", wrap=True
                ),
                self.new,
                button(tr("Open…"), browse, "folder-open-outline"),
                label(""),
                label(tr("Recent"), "heading"),
                *self.recent,
                none_yet,
                STRETCH,
                spacing=10,
            )
        )
        none_yet.setVisible(not recent)
        side.setFixedWidth(270)
        grid = QGridLayout()
        grid.setSpacing(10)
        names = sorted(examples(), key=lambda name: (*_FIRST, name).index(name))
        self.examples = {name: _example(name, open_) for name in names}
        for index, widget in enumerate(self.examples.values()):
            grid.addWidget(widget, index // 2, index % 2)
        main = column(label(tr("Start from an example"), "title"), grid, STRETCH, spacing=12)
        self.setLayout(column(scrolling(holder(row(side, (main, 1), margin=40, spacing=48)))))


def _example(name: str, open_: Callable[[str], Any]) -> QPushButton:
    about = tomllib.loads((EXAMPLES / name / MANIFEST).read_text(encoding="utf-8"))
    widget = button("", lambda: open_(str(EXAMPLES / name)))
    widget.setProperty("role", "card")
    widget.setAccessibleName(about["name"])
    widget.setCursor(Qt.CursorShape.PointingHandCursor)
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    widget.setMinimumHeight(112)
    texts = label(about["name"], "figure"), label(about.get("description", ""), "quiet", wrap=True)
    widget.setLayout(column(*texts, STRETCH, margin=14, spacing=4))
    return widget
