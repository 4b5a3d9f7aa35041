"""The buttons above a diagram that are about the view."""

from collections.abc import Callable

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from hydroapp.gui.editors.diagram.canvas import Canvas
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.page import ProjectView
from hydroapp.gui.widgets.parts import tool
from hydroapp.gui.widgets.pictures import ask_and_save


def view_tools(page: ProjectView, canvas: Canvas, arrange: Callable[[], None]) -> list[QWidget]:
    def save() -> None:
        ask_and_save(canvas, page.session.project.name)

    QShortcut(QKeySequence("Ctrl+0"), page).activated.connect(canvas.fit)
    return [
        tool(tr("Arrange"), "file-tree-outline", arrange, tr("Lay the diagram out afresh")),
        tool(tr("Fit (Ctrl+0)"), "fit-to-screen-outline", canvas.fit, shown=False),
        tool(tr("Save as picture or PDF"), "image-outline", save, shown=False),
    ]
