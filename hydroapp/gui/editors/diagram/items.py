"""Nodes and arcs. They are Qt's own items, which paint without calling Python."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QFont, QPainterPath, QPen, QPolygonF
from PySide6.QtWidgets import (
    QGraphicsItem,
    QGraphicsPathItem,
    QGraphicsPolygonItem,
    QGraphicsSimpleTextItem,
)

from hydroapp.editing.courses import Course
from hydroapp.gui import theme

_ARROW = QPolygonF([QPointF(-8, -4), QPointF(-8, 4), QPointF(0, 0)])
_SHORT = 25.0
_TIP = 7.0
"""A line ends this far before its arrow's tip."""


@dataclass(frozen=True)
class Stroke:
    """How one kind of arc is drawn, and what the legend calls it."""

    title: str
    colour: str
    """The name of one of the theme's."""
    width: float = 1.4
    style: Qt.PenStyle = Qt.PenStyle.SolidLine

    def pen(self) -> QPen:
        colour = QColor(getattr(theme.current(), self.colour))
        return QPen(colour, self.width, self.style, Qt.PenCapStyle.FlatCap)


def short_number(value: float) -> str:
    if abs(value) >= 1e9:
        return f"{value:.3g}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}" if abs(value) >= 0.005 else "0"


def shortened(name: str, most: int) -> str:
    return name if len(name) <= most else f"{name[: most - 1]}…"


def text_item(
    parent: QGraphicsItem, colour: str, pixels: int, bold: bool = False
) -> QGraphicsSimpleTextItem:
    item, font = QGraphicsSimpleTextItem(parent), QFont()
    font.setPixelSize(pixels)
    font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    item.setFont(font)
    item.setBrush(QColor(colour))
    item.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
    return item


class NodeItem(QGraphicsPolygonItem):
    """It paints nothing itself, or Qt would draw a dashed box around it when it is selected."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.setFlags(
            QGraphicsItem.GraphicsItemFlag.ItemIsMovable
            | QGraphicsItem.GraphicsItemFlag.ItemIsSelectable
            | QGraphicsItem.GraphicsItemFlag.ItemHasNoContents
        )
        self.setZValue(2)

    def highlight(self, is_selected: bool) -> None:
        raise NotImplementedError


class ArcItem(QGraphicsPathItem):
    def __init__(self, stroke: Stroke, is_far: bool = False) -> None:
        super().__init__()
        self.stroke, self.caption = stroke, ""
        self.course: Course = ()
        self.share: float | None = None
        """Its flow against the run's largest, or None for no run."""
        self.label: QGraphicsSimpleTextItem | None = None
        self._is_chosen, self._is_far = False, is_far
        self._arrow = QGraphicsPolygonItem(_ARROW, self)
        self._arrow.setPen(Qt.PenStyle.NoPen)
        self._restyle()

    def lay(self, course: Course) -> None:
        if course == self.course:
            return
        self.course, points = course, [QPointF(x, y) for x, y in course]
        last = QLineF(points[-1], points[-2])
        self._arrow.setPos(points[-1])
        self._arrow.setRotation(180 - last.angle())
        last.setLength(_TIP)
        points[-1] = last.p2()
        path = QPainterPath(points[0])
        for index in range(1, len(points), 3):
            path.cubicTo(points[index], points[index + 1], points[index + 2])
        self.setPath(path)
        self.place_label()

    def describe(self, caption: str) -> None:
        """What is written beside it while no run is played."""
        if caption != self.caption:
            self.caption = caption
            self._write(caption)

    def carry(self, share: float | None, caption: str = "") -> None:
        self.share = share
        self._restyle()
        self._write(self.caption if share is None else caption)

    def choose(self, is_chosen: bool) -> None:
        self._is_chosen = is_chosen
        self._restyle()

    def recede(self, is_far: bool) -> None:
        """From afar, a wide line would hide the nodes at its ends."""
        if is_far != self._is_far:
            self._is_far = is_far
            self._restyle()

    def distance(self, point: QPointF) -> float:
        """From its line, or nothing on its label."""
        if self.label and self.label.text() and self.label.sceneBoundingRect().contains(point):
            return 0.0
        path = self.path()
        steps = min(int(path.length() / 3) + 1, 1000)
        along = (path.pointAtPercent(step / steps) for step in range(steps + 1))
        return min(QLineF(point, at).length() for at in (*along, self._arrow.pos()))

    def place_label(self) -> None:
        """Half-way, on the side to which the line bows; beside a short line's outer end."""
        if not self.label:
            return
        path, width = self.path(), self.label.boundingRect().width()
        (x, _), (to_x, _) = self.course[0], self.course[-1]
        middle = path.pointAtPercent(0.5)
        if path.length() < _SHORT and abs(to_x - x) > 5:
            self.label.setPos(min(x, to_x) - width - 3, middle.y() - 4)
        elif abs(path.slopeAtPercent(0.5)) < 1:  # level, so above it
            self.label.setPos(middle + QPointF(-width / 4, -21))
        else:
            is_left = middle.x() < (x + to_x) / 2 - 3
            self.label.setPos(middle + QPointF(-width - 6 if is_left else 7, -8))

    def _write(self, text: str) -> None:
        if text and not self.label:
            self.label = text_item(self, getattr(theme.current(), self.stroke.colour), 11)
        if self.label:
            self.label.setText(text)
            self.place_label()

    def _restyle(self) -> None:
        pen = self.stroke.pen()
        colour = QColor(theme.current().text) if self._is_chosen else pen.color()
        colour.setAlphaF(0.3 if self.share == 0 and not self._is_chosen else 1.0)
        width = max(0.6 * pen.widthF(), 1.0) if self._is_far else pen.widthF()
        width = width if self.share is None else 1 + 6 * math.sqrt(self.share)
        pen.setColor(colour)
        pen.setWidthF(max(width, 3.0 * self._is_chosen))
        pen.setCosmetic(self.share is None)  # so that it shows from any distance
        self.setPen(pen)
        self._arrow.setBrush(colour)
        self._arrow.setScale(max(width / 3, 1.0))
