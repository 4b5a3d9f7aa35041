"""What pages share: their layout, and keeping up with the project."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from hydroapp.base.problems import Problem
from hydroapp.gui.session import Session
from hydroapp.gui.widgets.parts import column, label, row
from hydroapp.tables.project import Project


@dataclass(frozen=True)
class Heading:
    title: str
    about: str
    buttons: Sequence[QWidget]


def page_layout(heading: Heading, body: QWidget) -> QVBoxLayout:
    texts = column(
        label(heading.title, "title"), label(heading.about, "quiet", wrap=True), spacing=0
    )
    layout = column(row((texts, 1), *heading.buttons), (body, 1), spacing=8)
    layout.setContentsMargins(14, 10, 14, 8)
    return layout


class ProjectView(QWidget):
    """It redraws when the project changes, but only while it can be seen."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._drawn: Project | None = None
        session.changed.connect(self._catch_up)

    def redraw(self, project: Project) -> None:
        """Show this project."""

    def reveal(self, problem: Problem) -> None:
        """Go to the place that a problem is about."""

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._catch_up()

    def _catch_up(self) -> None:
        if self.isVisible() and self._drawn is not self.session.project:
            self._drawn = self.session.project
            self.redraw(self._drawn)
