"""The river as a scene: every node and every arc of the network."""

from PySide6.QtCore import QObject, QRectF
from PySide6.QtGui import QPainter, QTransform

from hydroapp.editing import diagram
from hydroapp.editing.continuity import latest_routes
from hydroapp.editing.courses import Course, river_courses
from hydroapp.gui import theme
from hydroapp.gui.editors.diagram.items import ArcItem, short_number
from hydroapp.gui.editors.diagram.legend import Key, colour_key, stroke_key
from hydroapp.gui.editors.diagram.scene import DiagramScene, DrawnArc, Port, numbered
from hydroapp.gui.editors.model import filled_cells
from hydroapp.gui.editors.river.landmarks import paint_landmarks
from hydroapp.gui.editors.river.symbols import REACH, STROKES, Look, RiverNode, Symbol, symbol_key
from hydroapp.gui.text import tr
from hydroapp.network.machines import plant_capacities
from hydroapp.network.topology import ArcKind, Route, node_kinds
from hydroapp.tables.project import Project, get_layout, get_table, values_of

_PORTS = {
    kind: Port(kind, offset, STROKES[kind], hint)
    for kind, offset, hint in (
        (ArcKind.TURBINE, (0, 23), "Drag to where the turbined water goes"),
        (ArcKind.SPILLWAY, (-22, 0), "Drag to where the spill goes"),
        (ArcKind.WATERWAY, (-17, 17), "Drag to draw a canal, tunnel or gate"),
        (ArcKind.HEADRACE, (17, 20), "Drag to a plant that draws its water from here"),
        (ArcKind.PUMP, (-17, -23), "Drag to a plant that pumps its water up from here"),
    )
}
_FIGURES = {
    ArcKind.TURBINE: ("max_turbine", "turbine_travel"),
    ArcKind.SPILLWAY: ("max_spill", "spill_travel"),
    ArcKind.WATERWAY: ("min_flow", "max_flow", "travel", "cost"),
    ArcKind.BYPASS: ("min_bypass", "max_bypass", "bypass_travel"),
    ArcKind.PUMP: ("max_pump", "pump_energy"),
    ArcKind.WITHDRAWAL: ("withdrawal",),
}
"""What a tooltip gives of the row that an arc comes from."""
_SYMBOLS = {"reservoir": Symbol.RESERVOIR, "intake": Symbol.INTAKE, "junction": Symbol.JUNCTION}
_ORDER = {kind: place for place, kind in enumerate(STROKES)}


class RiverScene(DiagramScene[RiverNode]):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.routes: dict[DrawnArc, Route] = {}
        self.joined: set[str] = set()
        """The plants whose spill goes with their turbined water, and has no line of its own."""
        self._project = Project()
        self._arranged_for: object = None
        self._reaches: dict[str, float] = {}
        self._has_names = True

    def sync(self, project: Project) -> None:
        self._project, routes = project, latest_routes(project)
        looks = _looks(project, routes)
        self.keep_nodes(looks, lambda name: RiverNode(name, self._has_names))
        for name, look in looks.items():
            self.nodes[name].dress(look)
        reaches = {name: REACH[look.symbol] + 1 for name, look in looks.items()}
        if (shape := (routes, reaches, get_layout(project))) != self._arranged_for:
            self._arranged_for, self._reaches = shape, reaches
            self._keep_routes(routes)
            self.place(diagram.positions(project, routes))
            self.lay_arcs()
            for arc, route in self.routes.items():
                self.arcs[arc].describe(
                    f"{route.travel:.3g} h" if route.travel and arc.target else ""
                )
        self.legend = self._legend(looks)

    def courses(self) -> list[Course]:
        return river_courses(self.spots, self._reaches, [arc[1:3] for arc in self.arcs])

    def ports(self, node: RiverNode) -> list[Port]:
        absent = {
            ArcKind.TURBINE: not node.look.has_machine,
            ArcKind.HEADRACE: node.look.symbol in (Symbol.PLANT, Symbol.PUMP),
        }
        return [port for kind, port in _PORTS.items() if not absent.get(kind)]

    def about(self, arc: DrawnArc) -> str:
        route, title = self.routes[arc], tr(STROKES[arc.kind].title)
        if route.kind == ArcKind.WATERWAY:
            title = get_table(self._project, "waterways").texts("name")[route.row] or title
        ends = " → ".join(end or tr("outside the river") for end in (route.source, route.target))
        figures = filled_cells(self._project, route.table, route.row, _FIGURES.get(route.kind, ()))
        return "\n".join((title, ends, *figures))

    def arc_of(self, waterway: int) -> DrawnArc | None:
        """The arc of a row of `waterways`."""
        found = (a for a, r in self.routes.items() if (r.table, r.row) == ("waterways", waterway))
        return next(found, None)

    def owners(self) -> dict[str, str]:
        """Those on the diagram, with their colours."""
        looks = (node.look for node in self.nodes.values())
        return dict(sorted({(look.owner, look.colour) for look in looks if look.owner}))

    def show_names(self, shown: bool) -> None:
        if shown != self._has_names:
            self._has_names = shown
            for node in self.nodes.values():
                node.show_name(shown)
            for arc in self.arcs.values():
                arc.recede(not shown)

    def paint_from_afar(self, painter: QPainter, area: QRectF, view: QTransform) -> None:
        paint_landmarks(painter, area, self, view)

    def _keep_routes(self, routes: list[Route]) -> None:
        """Spill is drawn where it goes its own way, or at its own speed."""
        turbined = {(r.node, r.target, r.travel) for r in routes if r.kind is ArcKind.TURBINE}
        spills = (r for r in routes if r.kind is ArcKind.SPILLWAY)
        self.joined = {r.node for r in spills if (r.node, r.target, r.travel) in turbined}
        known = self.nodes
        drawn = [
            route
            for route in sorted(routes, key=lambda route: _ORDER[route.kind])
            if (route.source in known or (route.lifts and route.target in known))
            and not (route.kind is ArcKind.SPILLWAY and route.node in self.joined)
        ]
        arcs = numbered(
            (r.kind, r.source * (r.source in known), r.target * (r.target in known)) for r in drawn
        )
        self.routes = dict(zip(arcs, drawn, strict=True))
        self.keep_arcs(arcs, lambda arc: ArcItem(STROKES[arc.kind], is_far=not self._has_names))

    def _legend(self, looks: dict[str, Look]) -> list[Key]:
        """Only of what is on the diagram."""
        used = {(look.symbol, look.pumps) for look in looks.values()}
        signs = [(s, pumps) for pumps in (False, True) for s in Symbol if (s, pumps) in used]
        symbols = {key.text: key for key in (symbol_key(*sign) for sign in signs)}
        kinds = {arc.kind for arc in self.arcs}
        return [
            *symbols.values(),
            *(stroke_key(stroke) for kind, stroke in STROKES.items() if kind in kinds),
            *(colour_key(owner, colour, is_minor=True) for owner, colour in self.owners().items()),
        ]


def _looks(project: Project, routes: list[Route]) -> dict[str, Look]:
    table, colours = get_table(project, "hydro"), theme.owner_colours(project)
    lowest = values_of(project, "hydro", "min_storage")
    usable = (values_of(project, "hydro", "max_storage", lowest) - lowest).tolist()
    pumps = [route for route in routes if route.kind is ArcKind.PUMP]
    pumping, only_pumping = {r.node for r in pumps}, {r.node for r in pumps if not r.lifts}
    looks = {}
    for name, owner, kind, volume, power in zip(
        table.texts("name"),
        table.texts("owner"),
        node_kinds(project),
        usable,
        plant_capacities(project).tolist(),
        strict=True,
    ):
        plant = Symbol.PUMP if name in only_pumping else Symbol.PLANT
        symbol = _SYMBOLS.get(kind) or (Symbol.STORAGE_PLANT if volume > 0 else plant)
        figures = [f"{short_number(power)} MW"] * (kind == "plant" and name not in only_pumping)
        figures += [f"{short_number(volume)} hm³"] if volume > 0 else []
        if name:
            looks[name] = Look(
                symbol, name in pumping, owner, colours[owner], power, " · ".join(figures), volume
            )
    return looks
