"""A view of the project that redraws when the project changes, but only while it can be seen."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from hydroapp.gui.session import Session
from hydroapp.system.problems import Problem
from hydroapp.system.project import Project


class ProjectView(QWidget):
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
