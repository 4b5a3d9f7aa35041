"""How the river's nodes and arcs look."""

import math
from dataclasses import dataclass
from enum import Enum
from functools import partial

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsPolygonItem

from hydroapp.gui import theme
from hydroapp.gui.editors.diagram.items import NodeItem, Stroke, shortened, text_item
from hydroapp.gui.editors.diagram.legend import Key
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.network.topology import ArcKind

SIZE = 17.0
"""Half the largest symbol's width."""
_LONGEST_NAME = 17

STROKES: dict[str, Stroke] = {
    ArcKind.TURBINE: Stroke("Turbined", "accent"),
    ArcKind.HEADRACE: Stroke("Headrace", "accent", 3.2),
    ArcKind.WATERWAY: Stroke("Waterway", "good", 1.8),
    ArcKind.SPILLWAY: Stroke("Spill", "quiet", 1.0, Qt.PenStyle.DashLine),
    ArcKind.BYPASS: Stroke("Bypass", "good", 1.4, Qt.PenStyle.DashDotLine),
    ArcKind.PUMP: Stroke("Pumped", "pointer", 1.8, Qt.PenStyle.DashLine),
    ArcKind.WITHDRAWAL: Stroke("Withdrawal", "error", 1.6, Qt.PenStyle.DotLine),
}
"""Of arcs between the same two nodes, the first here runs straight."""


class Symbol(Enum):
    STORAGE_PLANT = "Plant with reservoir"
    PLANT = "Plant"
    PUMP = "Pump"
    RESERVOIR = "Reservoir"
    INTAKE = "Intake"
    JUNCTION = "Junction"


_TRIANGLES = (Symbol.STORAGE_PLANT, Symbol.RESERVOIR)
_HOLLOW = (Symbol.RESERVOIR, Symbol.INTAKE)
REACH = dict.fromkeys(_TRIANGLES, 0.9 * SIZE) | {
    Symbol.PLANT: 0.7 * SIZE,
    Symbol.PUMP: 0.75 * SIZE,
    Symbol.INTAKE: 0.65 * SIZE,
    Symbol.JUNCTION: 0.4 * SIZE,
}
"""Half of each symbol's height."""
_UPWARDS = QPolygonF(
    [QPointF(x, y) for x, y in ((0, -8), (6, -1), (2, -1), (2, 7), (-2, 7), (-2, -1), (-6, -1))]
)


@dataclass(frozen=True)
class Look:
    symbol: Symbol = Symbol.PLANT
    pumps: bool = False
    owner: str = ""
    colour: str = ""
    power: float = 0.0
    detail: str = ""
    storage: float = 0.0

    @property
    def has_machine(self) -> bool:
        return self.symbol in (Symbol.STORAGE_PLANT, Symbol.PLANT, Symbol.PUMP)


def outline(symbol: Symbol, filling: float = 1.0) -> QPolygonF:
    """A reservoir is a triangle on its tip, which water fills."""
    reach = REACH[symbol]
    if symbol in _TRIANGLES:
        depth = math.sqrt(max(filling, 0.0))  # so that the area shows the volume
        top = reach * (1 - 2 * depth)
        return QPolygonF(
            [QPointF(-SIZE * depth, top), QPointF(SIZE * depth, top), QPointF(0, reach)]
        )
    if symbol is Symbol.PLANT:
        return QPolygonF(QRectF(-reach, -reach, 2 * reach, 2 * reach))
    corners = 4 if symbol is Symbol.INTAKE else 24
    angles = (math.tau * corner / corners for corner in range(corners))
    return QPolygonF([QPointF(math.cos(angle), math.sin(angle)) * reach for angle in angles])


def symbol_key(symbol: Symbol, pumps: bool) -> Key:
    title = "Pumped storage" if pumps and symbol is not Symbol.PUMP else symbol.value
    return Key(tr(title), partial(_paint_small, symbol, pumps), 14)


def _paint_small(symbol: Symbol, pumps: bool, painter: QPainter) -> None:
    colours = theme.current()
    painter.scale(0.4, 0.4)
    painter.setPen(QPen(QColor(colours.quiet), 3))
    painter.setBrush(QColor(colours.surface if symbol in _HOLLOW else colours.quiet))
    painter.drawPolygon(outline(symbol))
    if pumps:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours.surface))
        painter.drawPolygon(_UPWARDS.translated(0, -4 * (symbol in _TRIANGLES)))


class RiverNode(NodeItem):
    def __init__(self, name: str, has_name: bool) -> None:
        super().__init__(name)
        self.look = Look()
        self._symbol = self._part()
        self._water: QGraphicsPolygonItem | None = None
        self._badge: QGraphicsPolygonItem | None = None
        self.title = text_item(self, theme.current().text, 12, bold=True)
        self.detail = text_item(self, theme.current().quiet, 11)
        self.short_name = shortened(name, _LONGEST_NAME)
        self.title.setText(self.short_name)
        self.detail.setPos(SIZE + 5, 0)
        self.show_name(has_name)

    def dress(self, look: Look) -> None:
        if look == self.look:
            return
        self.look = look
        self.setToolTip(as_tooltip("\n".join(filter(None, (self.name, look.owner, look.detail)))))
        self.setPolygon(outline(look.symbol))
        self._symbol.setPolygon(self.polygon())
        if look.pumps and self._badge is None:
            self._badge = self._part(1)
            self._badge.setPolygon(_UPWARDS)
            self._badge.setBrush(QColor(theme.current().surface))
        if self._badge:
            self._badge.setVisible(look.pumps)
            self._badge.setPen(QPen(QColor(look.colour), 0.6))
            self._badge.setY(-4 * (look.symbol in _TRIANGLES))
        self.highlight(self.isSelected())
        self.play(None, None)

    def show_name(self, shown: bool) -> None:
        self.title.setVisible(shown)
        self.detail.setVisible(shown)

    def highlight(self, is_selected: bool) -> None:
        colour = QColor(theme.current().text if is_selected else self.look.colour)
        width = 3 if is_selected else 1.5
        pen = QPen(colour, width, j=Qt.PenJoinStyle.RoundJoin)
        pen.setCosmetic(is_selected or not self.look.has_machine)  # or it fades from afar
        self._symbol.setPen(pen)

    def play(self, filling: float | None, detail: str | None) -> None:
        """Show a stage of a run; with None, the node's own data again."""
        look = self.look
        is_partly = filling is not None and look.symbol in _TRIANGLES
        is_empty = is_partly or look.symbol in _HOLLOW
        self._symbol.setBrush(QColor(theme.current().surface if is_empty else look.colour))
        self.detail.setText(detail := look.detail if detail is None else detail)
        self.title.setPos(SIZE + 5, -15 if detail else -8)
        if is_partly and self._water is None:
            self._water = self._part()
            self._water.setPen(Qt.PenStyle.NoPen)
        if self._water is not None:
            level = outline(look.symbol, min(filling or 0.0, 1.0))
            self._water.setPolygon(level if is_partly else QPolygonF())
            self._water.setBrush(QColor(look.colour))
            self._water.setOpacity(1.0 if look.has_machine else 0.5)

    def _part(self, height: float = 0) -> QGraphicsPolygonItem:
        part = QGraphicsPolygonItem(self)
        part.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        part.setZValue(height)
        return part
