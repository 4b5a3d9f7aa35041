"""The areas as cards, and the links between them as arrows."""

from PySide6.QtCore import QLineF, QObject, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainterPath, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsPathItem, QGraphicsRectItem

from hydroapp.editing import diagram
from hydroapp.editing.courses import Course, link_courses
from hydroapp.gui import theme
from hydroapp.gui.editors.areas.summary import SOURCES, AreaSummary, summarise
from hydroapp.gui.editors.diagram.items import (
    ArcItem,
    NodeItem,
    Stroke,
    short_number,
    shortened,
    text_item,
)
from hydroapp.gui.editors.diagram.legend import colour_key, stroke_key
from hydroapp.gui.editors.diagram.scene import DiagramScene, DrawnArc, Port, numbered
from hydroapp.gui.editors.model import filled_cells
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.studies.drawing import PALETTE
from hydroapp.tables.project import Project, get_layout, get_table, values_of

LINK = Stroke("Link: capacity in that direction, and loss", "accent", 1.6)
_COLOURS = dict(zip(SOURCES, PALETTE, strict=False))
_WIDTH, _PADDING, _LINE = 164.0, 9.0, 15.0


class AreaNode(NodeItem):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.summary: AreaSummary | None = None
        self.size = 0.0, 0.0
        """Half its width and height."""
        self._card = QGraphicsPathItem(self)
        self._card.setBrush(QColor(theme.current().stripe))
        self._card.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.setToolTip(as_tooltip(name))
        self.highlight(False)

    def dress(self, summary: AreaSummary) -> None:
        if summary == self.summary:
            return
        self.summary, colours = summary, theme.current()
        for old in self._card.childItems():
            self.scene().removeItem(old)
        lines = [] if summary.demand is None else [(tr("Mean demand"), summary.demand, "")]
        lines += [(tr(s.capitalize()), mw, _COLOURS[s]) for s, mw in summary.capacities.items()]
        height = 2 * _PADDING + 17 + _LINE * len(lines) + 10 * bool(summary.capacities)
        box = QRectF(-_WIDTH / 2, -height / 2, _WIDTH, height)
        self.size, outline = (_WIDTH / 2, height / 2), QPainterPath()
        outline.addRoundedRect(box, 7, 7)
        self._card.setPath(outline)
        self.setPolygon(QPolygonF(box))

        inner = box.adjusted(_PADDING, _PADDING, -_PADDING, -_PADDING)
        title = text_item(self._card, colours.text, 13, bold=True)
        title.setText(shortened(self.name, 17))
        title.setPos(inner.topLeft() - QPointF(0, 1))
        for index, (what, power, colour) in enumerate(lines):
            top = inner.top() + 18 + index * _LINE
            name, figure = (text_item(self._card, c, 11) for c in (colours.quiet, colours.text))
            name.setText(what)
            name.setPos(inner.left() + 11 * bool(colour), top)
            figure.setText(f"{short_number(power)} MW")
            figure.setPos(inner.right() - figure.boundingRect().width(), top)
            if colour:
                self._patch(QRectF(inner.left(), top + 3, 7, 7), colour)
        left, total = inner.left(), sum(summary.capacities.values())
        for source, power in summary.capacities.items():
            width = inner.width() * power / total
            self._patch(QRectF(left, inner.bottom() - 5, width, 5), _COLOURS[source])
            left += width

    def highlight(self, is_selected: bool) -> None:
        colour = theme.current().text if is_selected else theme.current().quiet
        self._card.setPen(QPen(QColor(colour), 2.5 if is_selected else 1))

    def _patch(self, box: QRectF, colour: str) -> None:
        patch = QGraphicsRectItem(box, self._card)
        patch.setPen(Qt.PenStyle.NoPen)
        patch.setBrush(theme.current().ink(colour))
        patch.setAcceptedMouseButtons(Qt.MouseButton.NoButton)


class LinkItem(ArcItem):
    def place_label(self) -> None:
        """Along the line, upright, on the side away from the link that runs back."""
        if self.label:
            line = QLineF(QPointF(*self.course[0]), QPointF(*self.course[-1]))
            is_turned = 90 < line.angle() <= 270
            box = self.label.boundingRect()
            corner = QPointF(box.width() / 2, box.height() + 3 if is_turned else -3)
            self.label.setTransformOriginPoint(corner)
            self.label.setRotation(180 * is_turned - line.angle())
            self.label.setPos(line.center() - corner)


class AreaScene(DiagramScene[AreaNode]):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.rows: dict[DrawnArc, int] = {}
        """Each link's row in its table."""
        self._project = Project()
        self._arranged_for: object = None

    def sync(self, project: Project) -> None:
        self._project, areas, table = project, summarise(project), get_table(project, "links")
        self.keep_nodes(areas, AreaNode)
        for name, summary in areas.items():
            self.nodes[name].dress(summary)
        ends = enumerate(zip(table.texts("from"), table.texts("to"), strict=True))
        drawn = {row: ("link", a, b) for row, (a, b) in ends if a != b and {a, b} <= areas.keys()}
        self.rows = dict(zip(numbered(drawn.values()), drawn, strict=True))
        self.keep_arcs(self.rows, lambda _: LinkItem(LINK))
        if (shape := (list(areas), drawn, get_layout(project))) != self._arranged_for:
            self._arranged_for = shape
            self.place(diagram.area_positions(project, list(areas)))
        self.lay_arcs()
        captions = _captions(project)
        for arc, row in self.rows.items():
            self.arcs[arc].describe(captions[row])
        used = [s for s in SOURCES if any(s in area.capacities for area in areas.values())]
        self.legend = [
            colour_key(tr(s.capitalize()), theme.current().ink(_COLOURS[s]).name()) for s in used
        ]
        self.legend += [stroke_key(LINK)] * bool(self.rows)

    def courses(self) -> list[Course]:
        sizes = {name: node.size for name, node in self.nodes.items()}
        return link_courses(self.spots, sizes, [arc[1:3] for arc in self.arcs])

    def ports(self, node: AreaNode) -> list[Port]:
        x, y = node.size
        hint = "Drag to another area to add a link"
        return [Port("link", at, LINK, hint) for at in ((x, 0), (-x, 0), (0, y), (0, -y))]

    def about(self, arc: DrawnArc) -> str:
        columns = ("name", "capacity", "loss", "cost")
        figures = filled_cells(self._project, "links", self.rows[arc], columns)
        return "\n".join((f"{arc.source} → {arc.target}", *figures))


def _captions(project: Project) -> list[str]:
    """Each link's capacity, and its loss or the range of its tranches."""
    tranches: dict[str, list[float]] = {}
    shares = values_of(project, "link_losses", "loss").tolist()
    for link, share in zip(get_table(project, "link_losses").texts("link"), shares, strict=True):
        tranches.setdefault(link, []).append(share)
    captions = []
    for name, capacity, loss in zip(
        get_table(project, "links").texts("name"),
        values_of(project, "links", "capacity", -1.0).tolist(),
        values_of(project, "links", "loss").tolist(),
        strict=True,
    ):
        losses = tranches.get(name, [loss]) if name else [loss]
        span = "–".join(dict.fromkeys(f"{100 * x:.3g}" for x in (min(losses), max(losses))))
        most = f"{short_number(capacity)} MW" if capacity >= 0 else "? MW"
        captions.append(most + f" · {span} %" * any(losses))
    return captions
