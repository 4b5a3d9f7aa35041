"""A diagram under the planner's hands. It only asks for edits; the page makes them."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QLineF, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QGraphicsView, QToolTip

from hydroapp.gui import theme
from hydroapp.gui.editors.diagram.items import NodeItem
from hydroapp.gui.editors.diagram.legend import legend_height, paint_legend
from hydroapp.gui.editors.diagram.scene import DiagramScene, DrawnArc, Port
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets.pictures import save_painting

_RING = 5.0
_AROUND = 20.0
"""How far from a node the pointer still counts as at it."""
_GRIP = 5.0
"""Pixels from an arc within which a click takes it."""
_SNAP = 10.0
_SMOOTH = 0.1
_ZOOM = (0.02, 3.0)
_LEGIBLE = 0.6
"""Below this zoom, names cannot be read."""


class Canvas(QGraphicsView):
    add_asked = Signal(QPointF)
    rename_asked = Signal()
    delete_asked = Signal()
    connect_asked = Signal(str, str, object)
    """A port's kind, from a node, to a node or None."""
    arc_picked = Signal(object)
    """An arc, or None."""
    moved = Signal()

    def __init__(self, diagram: DiagramScene[Any], when_empty: str) -> None:
        super().__init__()
        self.setObjectName("diagram")
        self.diagram, self._when_empty = diagram, when_empty
        self.setScene(diagram)
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.setDragMode(QGraphicsView.DragMode.RubberBandDrag)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setTransformationAnchor(QGraphicsView.ViewportAnchor.AnchorUnderMouse)
        for bar in (self.setHorizontalScrollBarPolicy, self.setVerticalScrollBarPolicy):
            bar(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMouseTracking(True)
        self.follows_size = True
        """Whether to keep fitting the diagram in, until the planner takes over the view."""
        self._hovered: NodeItem | None = None
        self._port: Port | None = None
        """The hovered node's ring that is under the pointer."""
        self._drawing: tuple[NodeItem, Port, QPointF] | None = None
        self._panning: QPoint | None = None
        self._pressed_at: dict[str, QPointF] = {}

    def forget(self) -> None:
        """The scene has changed, so the node last pointed at may be gone."""
        self.viewport().update()
        if self._hovered and self.diagram.nodes.get(self._hovered.name) is not self._hovered:
            self._hovered = self._port = None

    def fit(self) -> None:
        self.follows_size = True
        box = self.diagram.itemsBoundingRect().adjusted(-30, -24, 30, 24)
        width = self.viewport().width()
        legend = legend_height(self.diagram.legend, width)
        height = self.viewport().height() - legend
        self._zoom_to(min(width / box.width(), height / box.height(), 1.15))
        self.centerOn(box.center() + QPointF(0, legend / 2 / self.transform().m11()))

    def zoom(self, factor: float) -> None:
        self.follows_size = False
        self._zoom_to(self.transform().m11() * factor)

    def show_node(self, name: str) -> None:
        self.follows_size = False
        self._zoom_to(max(self.transform().m11(), 0.9))
        self.centerOn(self.diagram.nodes[name])

    def save(self, path: Path) -> None:
        diagram = self.diagram
        box = diagram.itemsBoundingRect().adjusted(-30, -30, 30, 30)
        shrink = min(6000 / max(box.width(), box.height()), 1.0)
        target = QRectF(QPointF(), box.size() * shrink)
        whole = target.adjusted(0, 0, 0, legend_height(diagram.legend, target.width()))

        def paint(painter: QPainter) -> None:
            painter.fillRect(whole, QColor(theme.current().surface))
            diagram.render(painter, target, box)
            paint_legend(painter, whole, diagram.legend)

        selected, chosen = diagram.selected_names(), diagram.chosen
        diagram.select([])
        diagram.choose(None)
        diagram.show_names(True)
        try:
            save_painting(whole.size(), path, paint)
        finally:
            diagram.select(selected)
            diagram.choose(chosen)
            diagram.show_names(self.transform().m11() >= _LEGIBLE)

    def viewportEvent(self, event: QEvent) -> bool:
        """An arc is too thin for Qt to find under the pointer."""
        if isinstance(event, QHelpEvent) and (arc := self._arc_at(self.mapToScene(event.pos()))):
            QToolTip.showText(event.globalPos(), as_tooltip(self.diagram.about(arc)), self)
            return True
        return super().viewportEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.follows_size:
            self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.0015 ** event.angleDelta().y())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = self.mapToScene(event.position().toPoint())
        if (
            event.button() == Qt.MouseButton.MiddleButton
            or event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        ):
            self._panning, self.follows_size = event.position().toPoint(), False
            return
        near = self.diagram.node_at(point, _AROUND)
        if (
            near
            and event.button() == Qt.MouseButton.LeftButton
            and (port := self._port_at(near, point))
        ):
            self._drawing = near, port, point
            return
        super().mousePressEvent(event)
        if not self.diagram.selectedItems() and (node := self._node_at(point)):
            self.setDragMode(QGraphicsView.DragMode.NoDrag)  # ends the box that the press began
            self.setDragMode(QGraphicsView.DragMode.RubberBandDrag)
            node.setSelected(True)
        self._pressed_at = {n: self.diagram.nodes[n].pos() for n in self.diagram.selected_names()}
        if (arc := self._arc_at(point)) != self.diagram.chosen:
            self.arc_picked.emit(arc)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        position = event.position().toPoint()
        point = self.mapToScene(position)
        if self._panning is not None:
            step, self._panning = position - self._panning, position
            for bar, by in (
                (self.horizontalScrollBar(), step.x()),
                (self.verticalScrollBar(), step.y()),
            ):
                bar.setValue(bar.value() - by)
            return
        if self._drawing:
            self._drawing = *self._drawing[:2], point
        else:
            super().mouseMoveEvent(event)
            if self._dragged():
                self.diagram.follow()
        hovered = None if self._pressed_at else self.diagram.node_at(point, _AROUND)
        port = hovered and self._port_at(hovered, point)
        if self._drawing or hovered is not self._hovered or port != self._port:
            self._hovered, self._port = hovered, port
            self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drawing, dragged = self._drawing, self._dragged()
        self._drawing, self._panning, self._pressed_at = None, None, {}
        self.viewport().update()
        if drawing:
            source, port, start = drawing
            end = self.mapToScene(event.position().toPoint())
            if (target := self.diagram.node_at(end, _AROUND)) is not source:
                self.connect_asked.emit(port.kind, source.name, target and target.name)
            elif arc := self._arc_at(start):  # a click on a short arc, which the ring covers
                self.arc_picked.emit(arc)
            return
        super().mouseReleaseEvent(event)
        if dragged:
            for item in dragged:
                item.setPos(_snapped(item.pos()))
            self.diagram.follow()
            self.follows_size = False
            self.moved.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        point = self.mapToScene(event.position().toPoint())
        if self.diagram.node_at(point, _AROUND) or self._arc_at(point):
            self.rename_asked.emit()
        else:
            self.add_asked.emit(_snapped(point))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        if event.key() in (key.Key_Delete, key.Key_Backspace):
            self.delete_asked.emit()
        elif event.key() == key.Key_F2:
            self.rename_asked.emit()
        elif event.key() in (key.Key_Plus, key.Key_Equal, key.Key_Minus):
            self.zoom(0.8 if event.key() == key.Key_Minus else 1.25)
        else:
            super().keyPressEvent(event)

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:  # type: ignore[override]
        self._paint_handles(painter)
        painter.resetTransform()
        area = QRectF(self.viewport().rect())
        if not self.diagram.nodes:
            painter.setPen(QColor(theme.current().quiet))
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, self._when_empty)
        elif self.transform().m11() < _LEGIBLE:
            self.diagram.paint_from_afar(painter, area, self.viewportTransform())
        paint_legend(painter, area, self.diagram.legend)
        if port := self._drawing[1] if self._drawing else self._port:
            painter.setFont(self.font())
            box = QRectF(painter.fontMetrics().boundingRect(tr(port.hint))).adjusted(0, 0, 20, 10)
            box.moveTo(0, 0)
            painter.fillRect(box, QColor(theme.current().selected))
            painter.setPen(QColor(theme.current().text))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, tr(port.hint))

    def _paint_handles(self, painter: QPainter) -> None:
        if self._drawing:
            source, port, end = self._drawing
            pen = port.stroke.pen()
            pen.setWidthF(2)
            painter.setPen(pen)
            painter.drawLine(source.pos() + QPointF(*port.offset), end)
            if self._hovered and self._hovered is not source:
                painter.drawRoundedRect(
                    self._hovered.sceneBoundingRect().adjusted(-6, -6, 6, 6), 8, 8
                )
        elif self._hovered:
            for port in self.diagram.ports(self._hovered):
                colour = port.stroke.pen().color()
                painter.setPen(QPen(colour, 2))
                painter.setBrush(colour if port == self._port else QColor(theme.current().surface))
                painter.drawEllipse(self._hovered.pos() + QPointF(*port.offset), _RING, _RING)

    def _port_at(self, node: NodeItem, point: QPointF) -> Port | None:
        for port in self.diagram.ports(node):
            if QLineF(point, node.pos() + QPointF(*port.offset)).length() <= _RING + 3:
                return port
        return None

    def _node_at(self, point: QPointF) -> NodeItem | None:
        """From afar a symbol is too small to hit, so a click beside it counts."""
        zoom = self.transform().m11()
        return self.diagram.node_at(point, (_GRIP - 2) / zoom * (zoom < _LEGIBLE))

    def _arc_at(self, point: QPointF) -> DrawnArc | None:
        reach = _GRIP / self.transform().m11()
        return None if self._node_at(point) else self.diagram.arc_at(point, reach)

    def _dragged(self) -> list[NodeItem]:
        nodes = self.diagram.nodes
        return [
            nodes[n] for n, at in self._pressed_at.items() if n in nodes and nodes[n].pos() != at
        ]

    def _zoom_to(self, scale: float) -> None:
        scale = min(max(scale, _ZOOM[0]), _ZOOM[1])
        self.scale(scale / self.transform().m11(), scale / self.transform().m11())
        self.setRenderHint(QPainter.RenderHint.Antialiasing, scale >= _SMOOTH)
        self.diagram.show_names(scale >= _LEGIBLE)


def _snapped(point: QPointF) -> QPointF:
    return QPointF(round(point.x() / _SNAP), round(point.y() / _SNAP)) * _SNAP
