"""What is written over the diagram at a fixed size: the owners, and from afar some names."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QTransform

from hydroapp.gui import theme
from hydroapp.gui.editors.river.items import SIZE
from hydroapp.gui.editors.river.scene import RiverScene

LEGEND_HEIGHT = 24
_MOST_NAMES, _MOST_TRIED = 60, 200


def paint_legend(painter: QPainter, area: QRectF, owners: dict[str, str]) -> None:
    """One line along the foot of the area, with as many owners as fit."""
    if not owners:
        return
    line = QRectF(area.left(), area.bottom() - LEGEND_HEIGHT, area.width(), LEGEND_HEIGHT + 1)
    painter.fillRect(line, QColor(theme.current().surface))
    painter.setPen(QColor(theme.current().quiet))
    left = line.left() + 10
    for owner, colour in owners.items():
        width = painter.fontMetrics().horizontalAdvance(owner)
        if left + width + 30 > line.right():
            painter.drawText(QPointF(left, line.center().y() + 4), "…")
            return
        painter.fillRect(QRectF(left, line.center().y() - 5, 10, 10), QColor(colour))
        room = QRectF(left + 14, line.top(), width + 4, line.height())
        painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, owner)
        left += width + 28


def paint_landmarks(painter: QPainter, area: QRectF, river: RiverScene, view: QTransform) -> None:
    """As on a map: the largest plants' names, wherever they cover no plant and no other name."""
    plants = sorted(river.plants.values(), key=lambda plant: -plant.look.power)
    x, y = np.array([river.spots[plant.name] for plant in plants]).T * view.m11()
    x, y, half = x + view.dx(), y + view.dy(), SIZE * view.m11()
    font = QFont(painter.font())
    font.setPixelSize(10)
    painter.setFont(font)
    painter.setPen(QColor(theme.current().text))
    seen = (x > area.left()) & (x < area.right()) & (y > area.top()) & (y < area.bottom())
    taken: list[QRectF] = []
    for index in np.flatnonzero(seen)[:_MOST_TRIED].tolist():
        name = plants[index].title.text()
        width = painter.fontMetrics().horizontalAdvance(name)
        for left in (x[index] + half + 3, x[index] - half - 3 - width):
            box = QRectF(left, y[index] - 6, width + 1, 12)
            covers = (x > left - half) & (x < left + width + half) & (abs(y - y[index]) < half + 6)
            if not covers.any() and not any(map(box.adjusted(-4, 0, 4, 0).intersects, taken)):
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, name)
                taken.append(box)
                break
        if len(taken) == _MOST_NAMES:
            return
