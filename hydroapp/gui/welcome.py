"""The first page: start a project, open one, follow a walkthrough, or try an example."""

import tomllib
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QGridLayout, QPushButton, QSizePolicy, QWidget

from hydroapp.base.about import EXAMPLES, RESOURCES
from hydroapp.files.document import examples
from hydroapp.files.manifest import MANIFEST
from hydroapp.files.walkthroughs import Walkthrough, WalkthroughProgress, walkthroughs
from hydroapp.gui.text import as_caption, as_tooltip, tr
from hydroapp.gui.widgets.parts import STRETCH, button, column, holder, label, row, scrolling, tool

_FIRST = (
    "honduras",
    "highlands",
    "norway",
    "panama",
    "sweden",
    "auctions",
    "two-periods",
    "three-stages",
)


class WelcomePage(QWidget):
    def __init__(
        self,
        recent: list[Path],
        new: Callable[[], Any],
        browse: Callable[[], Any],
        open_: Callable[[str], Any],
        follow: Callable[[Walkthrough], Any],
        manual: Callable[[], Any],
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
        question = tr(
            "What is my water worth, what should I bid, and where does the market settle?"
        )
        side = holder(
            column(
                row(logo, label("HydroApp", "hero"), STRETCH, spacing=12),
                label(question, "lead", wrap=True),
                self.new,
                button(tr("Open…"), browse, "folder-open-outline"),
                button(tr("Manual"), manual, "book-open-outline"),
                label(""),
                label(tr("Recent"), "heading"),
                *self.recent,
                none_yet,
                STRETCH,
                spacing=10,
            )
        )
        none_yet.setVisible(not recent)
        side.setFixedWidth(240)

        found = walkthroughs()
        self.walkthroughs = {
            each.path.stem: _card(
                f"{n}. {each.title}", each.about, partial(follow, each), _state(each)
            )
            for n, each in enumerate((w for w in found if isinstance(w, Walkthrough)), start=1)
        }
        faults = [label(str(w), "error", wrap=True) for w in found if isinstance(w, Exception)]
        names = sorted(examples(), key=lambda name: (*_FIRST, name).index(name))
        self.examples = {name: _example(name, open_) for name in names}
        learn = label(tr("Learn with a walkthrough"), "title"), _grid(self.walkthroughs.values(), 1)
        start = label(tr("Start from an example"), "title"), _grid(self.examples.values(), 2)
        columns = (
            (column(*learn, *faults, STRETCH, spacing=12), 2),
            (column(*start, STRETCH, spacing=12), 3),
        )
        self.setLayout(column(scrolling(holder(row(side, *columns, margin=28, spacing=32)))))


def _state(walkthrough: Walkthrough) -> str:
    done, steps = WalkthroughProgress.of(walkthrough).step, len(walkthrough.step)
    if done >= steps:
        return tr("Done")
    return tr("Resume at {now} of {last}", now=done + 1, last=steps) if done else ""


def _example(name: str, open_: Callable[[str], Any]) -> QPushButton:
    about = tomllib.loads((EXAMPLES / name / MANIFEST).read_text(encoding="utf-8"))
    widget = _card(about["name"], about.get("description", ""), lambda: open_(str(EXAMPLES / name)))
    widget.setToolTip(as_tooltip(about.get("source", "")))
    return widget


class _Card(QPushButton):
    """As tall as the text laid out inside it."""

    def sizeHint(self) -> QSize:
        return QWidget.sizeHint(self)


def _card(title: str, text: str, action: Callable[[], Any], state: str = "") -> QPushButton:
    widget = _Card()
    widget.clicked.connect(lambda: action())
    widget.setProperty("role", "card")
    widget.setAccessibleName(title)
    widget.setCursor(Qt.CursorShape.PointingHandCursor)
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Minimum)
    heading = row((label(title, "heading", wrap=True), 1), label(state, "good"))
    widget.setLayout(
        column(heading, label(text, "quiet", wrap=True), STRETCH, margin=12, spacing=3)
    )
    return widget


def _grid(cards: Iterable[QWidget], across: int) -> QGridLayout:
    grid = QGridLayout()
    grid.setSpacing(8)
    for index, widget in enumerate(cards):
        grid.addWidget(widget, index // across, index % across)
    return grid
