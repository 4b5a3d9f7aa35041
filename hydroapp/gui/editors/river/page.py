"""The river page: diagram, inspector and tables, on the same data and the same selection."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QPointF
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QToolButton

from hydroapp.base.problems import Problem
from hydroapp.editing import diagram, edits, routing
from hydroapp.files.reading.words import fold
from hydroapp.gui import theme
from hydroapp.gui.editors.diagram.canvas import Canvas
from hydroapp.gui.editors.diagram.scene import DrawnArc
from hydroapp.gui.editors.diagram.tools import view_tools
from hydroapp.gui.editors.river.inspector import Inspector
from hydroapp.gui.editors.river.playback import RiverPlayer
from hydroapp.gui.editors.river.scene import RiverScene
from hydroapp.gui.editors.table import TableEditor
from hydroapp.gui.editors.tables_page import TableTabs
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.fields import Field
from hydroapp.gui.widgets.page import Heading, ProjectView, page_layout
from hydroapp.gui.widgets.parts import STRETCH, column, holder, row, split, tool
from hydroapp.network.topology import ArcKind
from hydroapp.tables.project import Project, get_table, names_of

_OTHER_NODES = {
    "reservoir": ("Reservoir without turbine", "triangle-down-outline"),
    "intake": ("Intake", "rhombus-outline"),
    "junction": ("Junction", "circle-medium"),
}


class RiverPage(ProjectView):
    def __init__(self, session: Session, heading: Heading, tables: Sequence[str]) -> None:
        super().__init__(session)
        self.scene, self.inspector = RiverScene(self), Inspector(session)
        self.canvas = Canvas(self.scene, tr("Double-click to add the first plant."))
        self.player = RiverPlayer(session, self.scene)
        self.tabs = TableTabs(session, tables, chart_below=False)
        self.table = self.tabs.editor("hydro")
        self.search = Field()
        self.search.setPlaceholderText(tr("Find a plant"))
        self.search.setMaximumWidth(150)
        self._rows: list[int] = []
        self._waterway: int | None = None
        self._ways: TableEditor | None = None
        self._counts = 0, 0
        """Of the nodes and the waterways last drawn."""
        self._is_syncing = False

        self.add_reservoir = tool(
            tr("Reservoir"),
            "triangle-down",
            lambda: self.add(True),
            tr("Add a plant with a reservoir"),
        )
        self.add_plant = tool(
            tr("Run-of-river"), "square", lambda: self.add(False), tr("Add a run-of-river plant")
        )
        self.add_other = tool(tr("Other"), "plus", tip=tr("Add a node that has no turbine"))
        self.add_other.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.add_other.setMenu(menu := QMenu(self.add_other))
        for kind, (title, icon) in _OTHER_NODES.items():
            add = partial(self.add, kind == "reservoir", None, kind)
            menu.addAction(theme.icon(icon), tr(title), add)
        bar = row(
            self.add_reservoir,
            self.add_plant,
            self.add_other,
            tool(tr("Duplicate (Ctrl+D)"), "content-duplicate", self.duplicate, shown=False),
            tool(tr("Delete"), "trash-can-outline", self.delete, shown=False),
            STRETCH,
            *view_tools(self, self.canvas, self.arrange),
            self.search,
            spacing=2,
        )
        upper = split(
            (holder(column(bar, (self.canvas, 1), self.player, spacing=4)), 8), (self.inspector, 3)
        )
        self.setLayout(page_layout(heading, split((upper, 11), (self.tabs, 8), vertical=True)))
        self.player.list_runs()

        self.canvas.add_asked.connect(lambda at: self.add(True, at))
        self.canvas.rename_asked.connect(self.inspector.start_renaming)
        self.canvas.delete_asked.connect(self.delete)
        self.canvas.connect_asked.connect(self._connect)
        self.canvas.arc_picked.connect(self.select_arc)
        self.canvas.moved.connect(self._keep_positions)
        self.scene.picked.connect(lambda names: self.select(self._rows_of(names), self.scene))
        self.inspector.waterway_picked.connect(self.select_waterway)
        self.table.grid.selectionModel().selectionChanged.connect(
            lambda: self.select(self.table.grid.selected_rows(), self.table)
        )
        self.tabs.currentChanged.connect(self._meet_waterways)
        self.search.textEdited.connect(self._find)
        for keys, action in (("Ctrl+D", self.duplicate), ("Ctrl+F", self.search.setFocus)):
            QShortcut(QKeySequence(keys), self).activated.connect(action)

    def redraw(self, project: Project) -> None:
        """The selection stays, unless rows have come or gone."""
        (nodes, ways), self._counts = (
            self._counts,
            (len(self._names()), len(get_table(project, "waterways"))),
        )
        self._is_syncing, spots = True, dict(self.scene.spots)
        self.scene.sync(project)
        self._is_syncing = False
        self.canvas.forget()
        if self._waterway is not None and ways == self._counts[1]:
            self.select_waterway(self._waterway, self._ways)
        else:
            self.select(self._rows if nodes == self._counts[0] else [], self.table)
        if self.player.is_showing:
            self.player.show_stage()
        if self.canvas.follows_size and list(spots.values()) != list(self.scene.spots.values()):
            self.canvas.fit()

    def reveal(self, problem: Problem) -> None:
        self.tabs.reveal(problem)

    def select(self, rows: list[int], source: object = None) -> None:
        """Make the diagram, the table and the inspector agree. `source` has it already."""
        if not self._is_syncing:
            self._mark(rows, None, None, source)
            self.inspector.show_nodes(rows)

    def select_waterway(self, waterway: int, source: object = None) -> None:
        if not self._is_syncing:
            self._mark([], waterway, self.scene.arc_of(waterway), source)
            self.inspector.show_waterway(waterway)

    def select_arc(self, arc: DrawnArc | None) -> None:
        if arc is None:
            self.select(self._rows, self.scene)
        elif arc.kind == ArcKind.WATERWAY:
            self.select_waterway(self.scene.routes[arc].row)
        else:
            self._mark([], None, arc, None)
            advice = tr(
                "Select '{name}' to edit this, or press Delete to cut it.",
                name=self.scene.routes[arc].node,
            )
            self.inspector.say(f"{self.scene.about(arc)}\n\n{advice}")

    def add(self, stores: bool, at: QPointF | None = None, kind: str | None = None) -> None:
        stem = tr(kind.capitalize() if kind else "Reservoir" if stores else "Plant")
        name = edits.fresh_name(stem, edits.taken_names(self.session.project, "hydro"))
        node = {"name": name, "kind": kind, "max_storage": 100.0 if stores else None}
        if kind is None:  # the others go with the plant that they serve
            owners = get_table(self.session.project, "hydro").texts("owner")
            node["owner"] = next(filter(None, reversed(owners)), "")

        def add(project: Project) -> Project:
            if at is not None:  # the others stay where the planner sees them
                spots = self.scene.positions() | {name: (at.x(), at.y())}
                project = diagram.with_positions(project, spots)
            return edits.add_rows(project, "hydro", [node])

        self.canvas.follows_size = at is None
        self.session.edit(tr("Add {name}", name=name), add)
        self.select(self._rows_of([name]))
        self.inspector.start_renaming()

    def duplicate(self) -> None:
        count, rows = len(self._names()), self._rows
        self.session.edit(tr("Duplicate plants"), lambda p: edits.copy_rows(p, "hydro", rows))
        self.select(list(range(count, count + len(rows))))

    def delete(self) -> None:
        """The selected waterway, arc or nodes."""
        if self._waterway is not None:
            change = partial(edits.delete_rows, name="waterways", rows=[self._waterway])
            self.session.edit(tr("Delete a waterway"), change)
        elif self.scene.chosen:
            route = self.scene.routes[self.scene.chosen]
            self.session.edit(
                tr("Disconnect {name}", name=route.node), partial(routing.disconnect, route=route)
            )
        else:
            rows = set(self._rows)
            self.session.edit(tr("Delete plants"), lambda p: edits.delete_rows(p, "hydro", rows))

    def arrange(self) -> None:
        self.session.edit(tr("Arrange the river"), lambda p: diagram.with_positions(p, {}))
        self.canvas.fit()

    def _mark(
        self, rows: list[int], waterway: int | None, arc: DrawnArc | None, source: object
    ) -> None:
        self._is_syncing, self._rows, self._waterway, names = True, rows, waterway, self._names()
        self.scene.choose(arc)
        if source is not self.scene:
            self.scene.select([names[r] for r in rows if r < len(names)])
        if source is not self.table:
            self.table.grid.select_rows(rows)
        if self._ways and source is not self._ways:
            self._ways.grid.select_rows([] if waterway is None else [waterway])
        self._is_syncing = False

    def _meet_waterways(self, tab: int) -> None:
        """Their table is made when its tab is first shown."""
        if self.tabs.names[tab] == "waterways":
            if self._ways is None:
                self._ways = self.tabs.editor("waterways")
                self._ways.grid.selectionModel().selectionChanged.connect(self._follow_waterways)
            if self._waterway is not None:
                self._is_syncing = True
                self._ways.redraw(self.session.project)  # it has not been on screen until now
                self._is_syncing = False
                self.select_waterway(self._waterway)

    def _follow_waterways(self) -> None:
        if self._ways and len(rows := self._ways.grid.selected_rows()) == 1:
            self.select_waterway(rows[0], self._ways)
        elif self._waterway is not None:
            self.select([], self._ways)

    def _keep_positions(self) -> None:
        change = partial(diagram.with_positions, spots=self.scene.positions())
        self.session.edit(tr("Move plants"), change)

    def _connect(self, kind: str, source: str, target: str | None) -> None:
        change = partial(routing.connect, kind=ArcKind(kind), source=source, target=target)
        if self.session.edit(tr("Connect {name}", name=source), change):
            if self.canvas.follows_size:
                self.canvas.fit()
            if kind == ArcKind.WATERWAY:
                self.select_waterway(len(get_table(self.session.project, "waterways")) - 1)
            elif kind == ArcKind.PUMP and target:
                self.select(self._rows_of([target]))

    def _find(self, text: str) -> None:
        names = names_of(self.session.project, "hydro") if fold(text) else []
        found = [name for name in names if fold(text) in fold(name)]
        self.select(self._rows_of(found))
        self.search.mark(bool(names) and not found)
        if found:
            self.canvas.show_node(min(found, key=len))

    def _names(self) -> list[str]:
        return get_table(self.session.project, "hydro").texts("name")

    def _rows_of(self, names: list[str]) -> list[int]:
        wanted = set(names)
        return [row for row, name in enumerate(self._names()) if name in wanted]
