"""The river page: diagram, inspector and plant table, on the same data and the same selection."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF
from PySide6.QtGui import QKeySequence, QShortcut

from hydroapp.base.problems import Problem
from hydroapp.editing import diagram, edits
from hydroapp.files.reading.words import fold
from hydroapp.gui.editors.river.canvas import Canvas
from hydroapp.gui.editors.river.inspector import Inspector
from hydroapp.gui.editors.river.player import Player
from hydroapp.gui.editors.tables_page import TableTabs
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.fields import Field
from hydroapp.gui.widgets.page import Heading, ProjectView, page_layout
from hydroapp.gui.widgets.parts import STRETCH, column, holder, row, split, tool
from hydroapp.gui.widgets.pictures import ask_and_save
from hydroapp.tables.project import Project, get_table, names_of, put_layout


class RiverPage(ProjectView):
    def __init__(self, session: Session, heading: Heading, tables: Sequence[str]) -> None:
        super().__init__(session)
        self.canvas, self.inspector = Canvas(), Inspector(session)
        self.scene = self.canvas.river
        self.player = Player(session, self.scene)
        self.tabs = TableTabs(session, tables, chart_below=False)
        self.table = self.tabs.editor("hydro")
        self.search = Field()
        self.search.setPlaceholderText(tr("Find a plant"))
        self.search.setMaximumWidth(150)
        self._rows: list[int] = []
        self._is_syncing = False

        self.add_reservoir = tool(
            tr("Reservoir"), "triangle-down-outline", lambda: self.add(True), tr("Add a reservoir")
        )
        self.add_plant = tool(
            tr("Run-of-river"),
            "square-outline",
            lambda: self.add(False),
            tr("Add a run-of-river plant"),
        )
        bar = row(
            self.add_reservoir,
            self.add_plant,
            tool(tr("Duplicate (Ctrl+D)"), "content-duplicate", self.duplicate, shown=False),
            tool(tr("Delete"), "trash-can-outline", self.delete, shown=False),
            STRETCH,
            tool(
                tr("Arrange"),
                "file-tree-outline",
                self.arrange,
                tr("Lay the river out from upstream to downstream"),
            ),
            tool(tr("Fit (Ctrl+0)"), "fit-to-screen-outline", self.canvas.fit, shown=False),
            tool(
                tr("Save as picture or PDF"),
                "image-outline",
                lambda: ask_and_save(self.canvas, session.project.name),
                shown=False,
            ),
            self.search,
            spacing=2,
        )
        upper = split(
            (holder(column(bar, (self.canvas, 1), self.player, spacing=4)), 8), (self.inspector, 3)
        )
        self.setLayout(page_layout(heading, split((upper, 9), (self.tabs, 4), vertical=True)))
        self.player.list_runs()

        self.canvas.add_asked.connect(lambda at: self.add(True, at))
        self.canvas.rename_asked.connect(self.inspector.start_renaming)
        self.canvas.delete_asked.connect(self.delete)
        self.canvas.connect_asked.connect(self._connect)
        self.canvas.moved.connect(
            lambda: session.edit(tr("Move plants"), lambda p: put_layout(p, self.scene.positions()))
        )
        self.scene.picked.connect(lambda names: self.select(self._rows_of(names), self.scene))
        self.table.grid.selectionModel().selectionChanged.connect(
            lambda: self.select(self.table.grid.selected_rows(), self.table)
        )
        self.search.textEdited.connect(self._find)
        for keys, action in (
            ("Ctrl+D", self.duplicate),
            ("Ctrl+0", self.canvas.fit),
            ("Ctrl+F", self.search.setFocus),
        ):
            QShortcut(QKeySequence(keys), self).activated.connect(action)

    def redraw(self, project: Project) -> None:
        names, count = self._names(), len(self.scene.plants)
        self._is_syncing = True
        self.scene.sync(project)
        self._is_syncing = False
        self.canvas.forget()
        self.select(
            [r for r in self._rows if r < len(names)] if len(names) == count else [], self.table
        )
        if self.player.is_showing:
            self.player.show_stage()
        if self.canvas.follows_size and len(self.scene.plants) != count:
            self.canvas.fit()

    def reveal(self, problem: Problem) -> None:
        self.tabs.reveal(problem)

    def select(self, rows: list[int], source: object = None) -> None:
        """Make the diagram, the table and the inspector agree. `source` has it already."""
        if self._is_syncing:
            return
        self._is_syncing, self._rows, names = True, rows, self._names()
        if source is not self.scene:
            self.scene.select([names[r] for r in rows if r < len(names)])
        if source is not self.table:
            self.table.grid.select_rows(rows)
        self._is_syncing = False
        self.inspector.show_rows(rows)

    def add(self, is_reservoir: bool, at: QPointF | None = None) -> None:
        name = edits.fresh_name(tr("Reservoir") if is_reservoir else tr("Plant"), self._names())
        owner = next(iter(get_table(self.session.project, "hydro").texts("owner")[-1:]), "")
        plant = {"name": name, "owner": owner, "max_storage": 100.0 if is_reservoir else None}

        def add(project: Project) -> Project:
            if at is not None:  # the others stay where the planner sees them
                project = put_layout(project, diagram.positions(project) | {name: (at.x(), at.y())})
            return edits.add_rows(project, "hydro", [plant])

        self.canvas.follows_size = at is None
        self.session.edit(tr("Add a plant"), add)
        self.select(self._rows_of([name]))
        self.inspector.start_renaming()

    def duplicate(self) -> None:
        count, rows = len(self._names()), self._rows
        self.session.edit(tr("Duplicate plants"), lambda p: edits.copy_rows(p, "hydro", rows))
        self.select(list(range(count, count + len(rows))))

    def delete(self) -> None:
        rows = set(self._rows)
        self.session.edit(tr("Delete plants"), lambda p: edits.delete_rows(p, "hydro", rows))

    def arrange(self) -> None:
        self.session.edit(tr("Arrange the river"), lambda p: put_layout(p, {}))
        self.canvas.fit()

    def _connect(self, plant: str, target: str | None, spill: bool) -> None:
        self.session.edit(
            tr("Connect {name}", name=plant), lambda p: edits.connect(p, plant, target, spill)
        )

    def _find(self, text: str) -> None:
        names = names_of(self.session.project, "hydro") if fold(text) else []
        found = [name for name in names if fold(text) in fold(name)]
        self.select(self._rows_of(found))
        self.search.mark(bool(names) and not found)
        if found:
            self.canvas.show_plant(min(found, key=len))

    def _names(self) -> list[str]:
        return get_table(self.session.project, "hydro").texts("name")

    def _rows_of(self, names: list[str]) -> list[int]:
        wanted = set(names)
        return [row for row, name in enumerate(self._names()) if name in wanted]
