"""The diagram's symbols. They are Qt's own items, which paint without calling Python."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainterPath, QPainterPathStroker, QPen, QPolygonF
from PySide6.QtWidgets import (
    QGraphicsItem,
    QGraphicsPathItem,
    QGraphicsPolygonItem,
    QGraphicsSimpleTextItem,
)

from hydroapp.gui import theme
from hydroapp.gui.text import as_tooltip

SIZE = 17.0
"""Half a symbol's width."""
_LONGEST_NAME = 17


@dataclass(frozen=True)
class Look:
    is_reservoir: bool
    owner: str
    colour: str
    power: float
    detail: str


def _shape(is_reservoir: bool, filling: float = 1.0) -> QPolygonF:
    """A triangle on its tip, as water fills it; or a square."""
    if not is_reservoir:
        return QPolygonF(QRectF(-0.7 * SIZE, -0.7 * SIZE, 1.4 * SIZE, 1.4 * SIZE))
    depth = math.sqrt(max(filling, 0.0))  # so that the area shows the volume
    top = SIZE * (0.9 - 1.8 * depth)
    return QPolygonF(
        [QPointF(-SIZE * depth, top), QPointF(SIZE * depth, top), QPointF(0, 0.9 * SIZE)]
    )


def _text(
    parent: QGraphicsItem, colour: str, pixels: int, bold: bool = False
) -> QGraphicsSimpleTextItem:
    item, font = QGraphicsSimpleTextItem(parent), QFont()
    font.setPixelSize(pixels)
    font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    item.setFont(font)
    item.setBrush(QColor(colour))
    item.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
    return item


class PlantItem(QGraphicsPolygonItem):
    """It paints nothing itself, or Qt would draw a dashed box around it when it is selected."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name, self.look = name, Look(False, "", "", 0.0, "")
        self.setFlags(
            QGraphicsItem.GraphicsItemFlag.ItemIsMovable
            | QGraphicsItem.GraphicsItemFlag.ItemIsSelectable
            | QGraphicsItem.GraphicsItemFlag.ItemHasNoContents
        )
        self._symbol = QGraphicsPolygonItem(self)
        self._symbol.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.setZValue(2)
        self.title, self.detail = (
            _text(self, theme.current().text, 12, True),
            _text(self, theme.current().quiet, 11),
        )
        self.title.setText(name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…")
        self.title.setPos(SIZE + 5, -15)
        self.detail.setPos(SIZE + 5, 0)
        self._water: QGraphicsPolygonItem | None = None

    def dress(self, look: Look) -> None:
        if look != self.look:
            self.look = look
            self.setToolTip(
                as_tooltip("\n".join(filter(None, (self.name, look.owner, look.detail))))
            )
            self.setPolygon(_shape(look.is_reservoir))
            self._symbol.setPolygon(self.polygon())
            self.highlight(self.isSelected())
            self.play(None, None)

    def show_name(self, shown: bool) -> None:
        self.title.setVisible(shown)
        self.detail.setVisible(shown)

    def highlight(self, is_selected: bool) -> None:
        colour = theme.current().text if is_selected else self.look.colour
        self._symbol.setPen(
            QPen(QColor(colour), 3 if is_selected else 1.5, j=Qt.PenJoinStyle.RoundJoin)
        )

    def play(self, filling: float | None, detail: str | None) -> None:
        """Show a stage of a run; with None, the plant's own data again."""
        partly = filling is not None and self.look.is_reservoir
        self._symbol.setBrush(QColor(theme.current().surface if partly else self.look.colour))
        self.detail.setText(self.look.detail if detail is None else detail)
        if partly and self._water is None:
            self._water = QGraphicsPolygonItem(self)
            self._water.setPen(Qt.PenStyle.NoPen)
            self._water.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        if self._water is not None:
            self._water.setPolygon(
                _shape(True, min(filling or 0.0, 1.0)) if partly else QPolygonF()
            )
            self._water.setBrush(QColor(self.look.colour))

    def outlet(self, spill: bool) -> QPointF:
        return self.pos() + (QPointF(-0.75 * SIZE, 0) if spill else QPointF(0, 0.8 * SIZE))


class RouteItem(QGraphicsPathItem):
    """Turbined water leaves below, in a solid line; spill leaves at the side, in a dashed one."""

    def __init__(
        self, source: PlantItem, target: PlantItem | None, spill: bool, travel: str
    ) -> None:
        super().__init__()
        self.source, self.target, self.spill = source, target, spill
        self._arrow = QGraphicsPolygonItem(
            QPolygonF([QPointF(-4.5, -8), QPointF(4.5, -8), QPointF(0, 0)]), self
        )
        self._arrow.setPen(Qt.PenStyle.NoPen)
        self._travel = _text(self, theme.current().quiet, 11) if travel else None
        if self._travel:
            self._travel.setText(travel)
        self.carry(None)
        self.follow()

    def carry(self, share: float | None, is_chosen: bool = False) -> None:
        """`share` is the flow against the run's largest, or None for no run."""
        colours = theme.current()
        colour = QColor(
            colours.text if is_chosen else colours.quiet if self.spill else colours.accent
        )
        colour.setAlphaF(0.25 if share == 0 else 1.0)
        width = (1.0 if self.spill else 1.4) if share is None else 1 + 6 * math.sqrt(share)
        style = Qt.PenStyle.DashLine if self.spill else Qt.PenStyle.SolidLine
        pen = QPen(colour, 3.0 if is_chosen else width, style, Qt.PenCapStyle.FlatCap)
        pen.setCosmetic(share is None)  # so that the river shows from any distance
        self.setPen(pen)
        self._arrow.setBrush(colour)
        self._arrow.setScale(max(width / 3, 1.0))

    def follow(self) -> None:
        start = self.source.outlet(self.spill)
        if self.target is None:
            end = start + (QPointF(-16, 28) if self.spill else QPointF(0, 20))
        else:
            top = 0.9 if self.target.look.is_reservoir else 0.7
            end = self.target.pos() + QPointF(-10 if self.spill else 0, -top * SIZE - 2)
        bend = max(abs(end.y() - start.y()) * 0.6, 30 if self.target else 8)
        path = QPainterPath(start)
        leaving = QPointF(-22 if self.target else -14, 6) if self.spill else QPointF(0, bend)
        path.cubicTo(start + leaving, end - QPointF(0, bend), end - QPointF(0, 7))
        self.setPath(path)
        self._arrow.setPos(end)
        if self._travel:
            width = self._travel.boundingRect().width()
            self._travel.setPos(
                path.pointAtPercent(0.5) + QPointF(-width - 7 if self.spill else 7, -8)
            )

    def is_near(self, point: QPointF) -> bool:
        stroker = QPainterPathStroker()
        stroker.setWidth(10)
        return stroker.createStroke(self.path()).contains(point)
