"""The diagram under the planner's hands. It only asks for edits; the page makes them."""

from pathlib import Path

from PySide6.QtCore import QLineF, QPoint, QPointF, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPen, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QGraphicsView

from hydroapp.gui import theme
from hydroapp.gui.editors.river.items import SIZE, PlantItem, RouteItem
from hydroapp.gui.editors.river.overlay import LEGEND_HEIGHT, paint_landmarks, paint_legend
from hydroapp.gui.editors.river.scene import RiverScene
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.pictures import save_painting

_PORT = 6.0
_SNAP = 10.0
_SMOOTH = 0.1
_ZOOM = (0.02, 3.0)
_LEGIBLE = 0.6
"""Below this zoom, only the names of the largest plants are drawn."""


class Canvas(QGraphicsView):
    add_asked = Signal(QPointF)
    rename_asked = Signal()
    delete_asked = Signal()
    connect_asked = Signal(str, object, bool)
    """From a plant, to a plant or None, and whether it is the spill."""
    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("river")
        self.river = RiverScene(self)
        self.setScene(self.river)
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.setDragMode(QGraphicsView.DragMode.RubberBandDrag)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setTransformationAnchor(QGraphicsView.ViewportAnchor.AnchorUnderMouse)
        for bar in (self.setHorizontalScrollBarPolicy, self.setVerticalScrollBarPolicy):
            bar(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMouseTracking(True)
        self.follows_size = True
        """Whether to keep fitting the river in, until the planner takes over the view."""
        self._hovered: PlantItem | None = None
        self._drawing: tuple[PlantItem, bool, QPointF] | None = None
        self._panning: QPoint | None = None
        self._pressed_at: dict[str, QPointF] = {}
        self._route: RouteItem | None = None

    def port(self, plant: PlantItem, spill: bool) -> QPointF:
        """Where a drag that makes a route starts."""
        return plant.outlet(spill) + (QPointF(-9, 0) if spill else QPointF(0, 9))

    def forget(self) -> None:
        """The scene has changed, so the items last pointed at may be gone."""
        self._choose_route(None)
        self.viewport().update()
        if self._hovered and self.river.plants.get(self._hovered.name) is not self._hovered:
            self._hovered = None

    def fit(self) -> None:
        self.follows_size = True
        box = self.river.itemsBoundingRect().adjusted(-30, -24, 30, 24)
        width, height = self.viewport().width(), self.viewport().height() - LEGEND_HEIGHT
        self._zoom_to(min(width / box.width(), height / box.height(), 1.15))
        self.centerOn(box.center() + QPointF(0, LEGEND_HEIGHT / 2 / self.transform().m11()))

    def zoom(self, factor: float) -> None:
        self.follows_size = False
        self._zoom_to(self.transform().m11() * factor)

    def show_plant(self, name: str) -> None:
        self.follows_size = False
        self._zoom_to(max(self.transform().m11(), 0.9))
        self.centerOn(self.river.plants[name])

    def save(self, path: Path) -> None:
        box, selected = (
            self.river.itemsBoundingRect().adjusted(-30, -30, 30, 50),
            self.river.selected_names(),
        )
        shrink = min(6000 / max(box.width(), box.height()), 1.0)
        target = QRectF(QPointF(), box.size() * shrink)

        def paint(painter: QPainter) -> None:
            painter.fillRect(target, QColor(theme.current().surface))
            self.river.render(painter, target, box)
            paint_legend(painter, target, self.river.owners())

        self.river.select([])
        self.river.show_names(True)
        try:
            save_painting(target.size(), path, paint)
        finally:
            self.river.select(selected)
            self.river.show_names(self.transform().m11() >= _LEGIBLE)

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
        near = self.river.plant_at(point, 2.2 * SIZE)
        for spill in (False, True) if near and event.button() == Qt.MouseButton.LeftButton else ():
            if near and QLineF(point, self.port(near, spill)).length() <= _PORT + 2:
                self._drawing = near, spill, point
                return
        around = self.items(QRect(event.position().toPoint() - QPoint(5, 5), QSize(10, 10)))
        routes = (item for item in around if isinstance(item, RouteItem))
        self._choose_route(
            None
            if self.river.plant_at(point, SIZE)
            else next((r for r in routes if r.target and r.is_near(point)), None)
        )
        super().mousePressEvent(event)
        self._pressed_at = {
            name: self.river.plants[name].pos() for name in self.river.selected_names()
        }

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
            self.river.follow(set(self._pressed_at))
        hovered = None if self._pressed_at else self.river.plant_at(point, 2.2 * SIZE)
        if self._drawing or hovered is not self._hovered:
            self._hovered = hovered
            self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drawing, pressed_at = self._drawing, self._pressed_at
        self._drawing, self._panning, self._pressed_at = None, None, {}
        self.viewport().update()
        if drawing:
            source, spill, _ = drawing
            target = self.river.plant_at(self.mapToScene(event.position().toPoint()), 2.2 * SIZE)
            if target is not source:
                self.connect_asked.emit(source.name, target and target.name, spill)
            return
        super().mouseReleaseEvent(event)
        if dragged := [
            self.river.plants[n] for n, at in pressed_at.items() if self.river.plants[n].pos() != at
        ]:
            for item in dragged:
                item.setPos(round(item.x() / _SNAP) * _SNAP, round(item.y() / _SNAP) * _SNAP)
            self.river.follow(set(pressed_at))
            self.follows_size = False
            self.moved.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        point = self.mapToScene(event.position().toPoint())
        if self.river.plant_at(point, 2 * SIZE):
            self.rename_asked.emit()
        else:
            self.add_asked.emit(QPointF(round(point.x() / _SNAP), round(point.y() / _SNAP)) * _SNAP)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        if event.key() in (key.Key_Delete, key.Key_Backspace):
            if self._route:
                self.connect_asked.emit(self._route.source.name, None, self._route.spill)
            else:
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
        if not self.river.plants:
            painter.setPen(QColor(theme.current().quiet))
            painter.drawText(
                area, Qt.AlignmentFlag.AlignCenter, tr("Double-click to add the first plant.")
            )
        elif self.transform().m11() < _LEGIBLE:
            paint_landmarks(painter, area, self.river, self.viewportTransform())
        painter.setFont(self.font())
        paint_legend(painter, area, self.river.owners())

    def _paint_handles(self, painter: QPainter) -> None:
        colours = theme.current()
        if self._drawing:
            source, spill, end = self._drawing
            painter.setPen(
                QPen(
                    QColor(colours.accent),
                    2,
                    Qt.PenStyle.DashLine if spill else Qt.PenStyle.SolidLine,
                )
            )
            painter.drawLine(source.outlet(spill), end)
            if self._hovered and self._hovered is not source:
                painter.drawEllipse(self._hovered.pos(), 1.6 * SIZE, 1.6 * SIZE)
        elif self._hovered:
            painter.setBrush(QColor(colours.surface))
            for spill, colour in ((False, colours.accent), (True, colours.quiet)):
                painter.setPen(QPen(QColor(colour), 2))
                painter.drawEllipse(self.port(self._hovered, spill), _PORT - 1, _PORT - 1)

    def _choose_route(self, route: RouteItem | None) -> None:
        if self._route:
            self._route.carry(None)
        self._route = route
        if route:
            route.carry(None, is_chosen=True)

    def _zoom_to(self, scale: float) -> None:
        scale = min(max(scale, _ZOOM[0]), _ZOOM[1])
        self.scale(scale / self.transform().m11(), scale / self.transform().m11())
        self.setRenderHint(QPainter.RenderHint.Antialiasing, scale >= _SMOOTH)
        self.river.show_names(scale >= _LEGIBLE)
