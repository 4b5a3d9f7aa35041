"""Nodes and arcs as a scene, kept in step with the project by changing only what differs."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from PySide6.QtCore import QObject, QPointF, QRectF, Signal
from PySide6.QtGui import QPainter, QTransform
from PySide6.QtWidgets import QGraphicsScene

from hydroapp.editing.basins import Position
from hydroapp.editing.courses import Course
from hydroapp.gui.editors.diagram.items import ArcItem, NodeItem, Stroke
from hydroapp.gui.editors.diagram.legend import Key

Node = TypeVar("Node", bound=NodeItem)
_MARGIN = 3000
"""Of room to pan in, around the nodes."""


class DrawnArc(NamedTuple):
    kind: str
    source: str
    target: str
    number: int = 0
    """Among those that are the same in the rest."""


@dataclass(frozen=True)
class Port:
    """A ring on a node, from which the planner drags a new arc."""

    kind: str
    offset: Position
    stroke: Stroke
    hint: str


def numbered(arcs: Iterable[tuple[str, str, str]]) -> list[DrawnArc]:
    seen: Counter[tuple[str, str, str]] = Counter()
    found = []
    for arc in arcs:
        found.append(DrawnArc(*arc, seen[arc]))
        seen[arc] += 1
    return found


class DiagramScene(QGraphicsScene, Generic[Node]):
    picked = Signal(list)
    """The planner has selected these nodes on the diagram."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.nodes: dict[str, Node] = {}
        self.arcs: dict[DrawnArc, ArcItem] = {}
        self.spots: dict[str, Position] = {}
        self.chosen: DrawnArc | None = None
        self.legend: list[Key] = []
        self._highlighted: set[str] = set()
        self.selectionChanged.connect(self._announce)

    def courses(self) -> list[Course]:
        """Of the arcs, between the nodes where they now are."""
        raise NotImplementedError

    def ports(self, node: Node) -> list[Port]:
        raise NotImplementedError

    def about(self, arc: DrawnArc) -> str:
        """For its tooltip."""
        raise NotImplementedError

    def show_names(self, shown: bool) -> None:
        """From afar, they may be left out."""

    def paint_from_afar(self, painter: QPainter, area: QRectF, view: QTransform) -> None:
        """What stands in for the names that are left out."""

    def selected_names(self) -> list[str]:
        return [item.name for item in self.selectedItems() if isinstance(item, NodeItem)]

    def select(self, names: list[str]) -> None:
        """Quietly: `picked` is for what the planner does on the diagram."""
        self.blockSignals(True)
        self.clearSelection()
        for name in names:
            if name in self.nodes:
                self.nodes[name].setSelected(True)
        self.blockSignals(False)
        self._highlight()

    def choose(self, arc: DrawnArc | None) -> None:
        if self.chosen in self.arcs:
            self.arcs[self.chosen].choose(False)
        self.chosen = arc if arc in self.arcs else None
        if self.chosen:
            self.arcs[self.chosen].choose(True)

    def positions(self) -> dict[str, Position]:
        return {name: (item.x(), item.y()) for name, item in self.nodes.items()}

    def follow(self) -> None:
        """Bend the arcs after nodes that the planner has moved."""
        self.spots = self.positions()
        self.lay_arcs()

    def lay_arcs(self) -> None:
        for item, course in zip(self.arcs.values(), self.courses(), strict=True):
            item.lay(course)

    def node_at(self, point: QPointF, margin: float = 0.0) -> Node | None:
        """The nearest node, if the point is on it or within a margin around it."""
        if not self.spots:
            return None
        distances = np.hypot(*(np.array(list(self.spots.values())) - (point.x(), point.y())).T)
        node = self.nodes[list(self.spots)[distances.argmin()]]
        box = node.sceneBoundingRect().adjusted(-margin, -margin, margin, margin)
        return node if box.contains(point) else None

    def arc_at(self, point: QPointF, reach: float) -> DrawnArc | None:
        around = QRectF(point, point).adjusted(-reach - 8, -reach - 8, reach + 8, reach + 8)
        near = {
            arc: item.distance(point)
            for arc, item in self.arcs.items()
            if around.intersects(item.boundingRect() | item.childrenBoundingRect())
        }
        nearest = min(near, key=near.__getitem__, default=None)
        return nearest if nearest and near[nearest] <= reach else None

    def keep_nodes(self, names: Collection[str], make: Callable[[str], Node]) -> None:
        self.blockSignals(True)
        for name in self.nodes.keys() - names:
            self.removeItem(self.nodes.pop(name))
        self.blockSignals(False)
        for name in names:
            if name not in self.nodes:
                self.nodes[name] = make(name)
                self.addItem(self.nodes[name])

    def keep_arcs(self, arcs: Collection[DrawnArc], make: Callable[[DrawnArc], ArcItem]) -> None:
        """In this order."""
        old, self.arcs = self.arcs, {}
        for arc in arcs:
            if (item := old.pop(arc, None)) is None:
                self.addItem(item := make(arc))
            self.arcs[arc] = item
        for item in old.values():
            self.removeItem(item)
        self.chosen = self.chosen if self.chosen in self.arcs else None

    def place(self, spots: Mapping[str, Position]) -> None:
        before, self.spots = self.spots, dict(spots)
        for name, at in spots.items():
            if at != before.get(name):
                self.nodes[name].setPos(*at)
        if spots:
            x, y = np.array(list(spots.values())).T
            box = QRectF(x.min(), y.min(), np.ptp(x), np.ptp(y))
            self.setSceneRect(box.adjusted(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN))

    def _announce(self) -> None:
        self._highlight()
        self.picked.emit(self.selected_names())

    def _highlight(self) -> None:
        selected = set(self.selected_names())
        for name in (selected ^ self._highlighted) & self.nodes.keys():
            self.nodes[name].highlight(name in selected)
        self._highlighted = selected
