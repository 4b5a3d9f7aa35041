"""The names that are written over the river from afar, at a fixed size."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QTransform

from hydroapp.gui import theme
from hydroapp.gui.editors.diagram.scene import DiagramScene
from hydroapp.gui.editors.river.symbols import SIZE, RiverNode

_MOST_NAMES, _MOST_TRIED = 60, 200


def paint_landmarks(
    painter: QPainter, area: QRectF, river: DiagramScene[RiverNode], view: QTransform
) -> None:
    """As on a map: the largest plants' names, wherever they cover no plant and no other name."""
    plants = sorted(river.nodes.values(), key=lambda plant: -plant.look.power)
    x, y = np.array([river.spots[plant.name] for plant in plants]).T * view.m11()
    x, y, half = x + view.dx(), y + view.dy(), SIZE * view.m11()
    font = QFont(painter.font())
    font.setPixelSize(10)
    painter.setFont(font)
    painter.setPen(QColor(theme.current().text))
    seen = (x > area.left()) & (x < area.right()) & (y > area.top()) & (y < area.bottom())
    backing = QColor(theme.current().surface)
    backing.setAlphaF(0.8)
    taken: list[QRectF] = []
    for index in np.flatnonzero(seen)[:_MOST_TRIED].tolist():
        name = plants[index].title.text()
        width = painter.fontMetrics().horizontalAdvance(name)
        for left in (x[index] + half + 3, x[index] - half - 3 - width):
            box = QRectF(left, y[index] - 6, width + 1, 12)
            covers = (x > left - half) & (x < left + width + half) & (abs(y - y[index]) < half + 6)
            if not covers.any() and not any(map(box.adjusted(-4, 0, 4, 0).intersects, taken)):
                painter.fillRect(box, backing)
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, name)
                taken.append(box)
                break
        if len(taken) == _MOST_NAMES:
            return
