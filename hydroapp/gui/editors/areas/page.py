"""The page of areas and links: a diagram and the tables, with the same selection."""

from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd
from PySide6.QtCore import QPointF

from hydroapp.base.problems import InputError, Problem
from hydroapp.editing import diagram, edits, routing
from hydroapp.gui.editors.areas.scene import AreaScene
from hydroapp.gui.editors.diagram.canvas import Canvas
from hydroapp.gui.editors.diagram.items import short_number
from hydroapp.gui.editors.diagram.playback import Playback
from hydroapp.gui.editors.diagram.scene import DrawnArc, numbered
from hydroapp.gui.editors.diagram.tools import view_tools
from hydroapp.gui.editors.tables_page import TableTabs
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.page import Heading, ProjectView, page_layout
from hydroapp.gui.widgets.parts import column, holder, label, row, split, tool
from hydroapp.studies.findings import Sheet
from hydroapp.tables.project import Project, get_table


class LinkPlayer(Playback):
    def __init__(self, session: Session, scene: AreaScene) -> None:
        super().__init__(session)
        self._scene, self._links = scene, pd.DataFrame()

    def read(self, sheets: Mapping[str, Sheet]) -> pd.DataFrame | None:
        if "links" not in sheets:
            return None
        self._links = sheets["links"].table.frame
        return self._links

    def draw(self, stage: int | None) -> None:
        sent, largest = {}, 1e-9
        if stage is not None:
            now = self._links[self._links["stage"] == stage]
            arcs = numbered(("link", *ends) for ends in zip(now["from"], now["to"], strict=True))
            sent = dict(zip(arcs, now["sent_mwh"].clip(lower=0).tolist(), strict=True))
            largest = max(self._links["sent_mwh"].max(), largest)
        for arc, item in self._scene.arcs.items():
            share = round(sent[arc] / largest, 6) if arc in sent else None
            item.carry(share, f"{short_number(sent[arc] / 1000)} GWh" if share else "")


class AreasPage(ProjectView):
    def __init__(self, session: Session, heading: Heading, tables: Sequence[str]) -> None:
        super().__init__(session)
        self.scene = AreaScene(self)
        self.canvas = Canvas(self.scene, tr("Double-click to add the first area."))
        self.player = LinkPlayer(session, self.scene)
        self.tabs = TableTabs(session, tables, chart_below=False)
        self.table = self.tabs.editor("links")
        self.add_area = tool(
            tr("Area"), "plus", self.add, tr("Add an area, with a column of demand")
        )
        advice = label(tr("To add a link, point at an area and drag from a ring."), "quiet")
        advice.setIndent(12)
        bar = row(
            self.add_area,
            tool(tr("Delete the selected link"), "trash-can-outline", self.delete, shown=False),
            (advice, 1),
            *view_tools(self, self.canvas, self.arrange),
            spacing=2,
        )
        upper = holder(column(bar, (self.canvas, 1), self.player, spacing=4))
        self.setLayout(page_layout(heading, split((upper, 9), (self.tabs, 5), vertical=True)))
        self.player.list_runs()

        self.canvas.add_asked.connect(self.add)
        self.canvas.rename_asked.connect(self._rename)
        self.canvas.delete_asked.connect(self.delete)
        self.canvas.connect_asked.connect(self._connect)
        self.canvas.arc_picked.connect(self._select_row)
        self.canvas.moved.connect(self._keep_positions)
        self.table.grid.selectionModel().selectionChanged.connect(self._follow_table)

    def redraw(self, project: Project) -> None:
        self.scene.sync(project)
        self.canvas.forget()
        self._follow_table()
        if self.player.is_showing:
            self.player.show_stage()
        if self.canvas.follows_size:
            self.canvas.fit()

    def reveal(self, problem: Problem) -> None:
        self.tabs.reveal(problem)

    def add(self, at: QPointF | None = None) -> None:
        def add(name: str) -> None:
            project = edits.add_column(self.session.project, "demand", name, 0.0)
            if at is not None:  # the others stay where the planner sees them
                spots = self.scene.positions() | {name: (at.x(), at.y())}
                project = diagram.with_area_positions(project, spots)
            self.session.put(tr("Add {name}", name=name), project)

        name = edits.fresh_name(tr("Area"), self.scene.nodes)
        dialogs.ask_text(self, tr("Add an area"), tr("Name"), name, add)

    def delete(self) -> None:
        if self.scene.chosen:
            change = partial(
                edits.delete_rows, name="links", rows=[self.scene.rows[self.scene.chosen]]
            )
            self.session.edit(tr("Delete a link"), change)
        elif self.scene.selected_names():
            self.session.refused.emit(
                tr("To delete an area, delete its demand, its links and its plants.")
            )

    def arrange(self) -> None:
        self.session.edit(tr("Arrange the areas"), lambda p: diagram.with_area_positions(p, {}))
        self.canvas.fit()

    def _rename(self) -> None:
        def rename(old: str, new: str) -> None:
            if new != old and new in self.scene.nodes:
                raise InputError(tr("The name '{name}' is taken.", name=new))
            renamed = edits.rename_column(self.session.project, "demand", old, new)
            self.session.put(tr("Rename {name}", name=old), renamed)

        if len(names := self.scene.selected_names()) == 1:
            dialogs.ask_text(
                self, tr("Rename area"), tr("Name"), names[0], partial(rename, names[0])
            )

    def _keep_positions(self) -> None:
        change = partial(diagram.with_area_positions, spots=self.scene.positions())
        self.session.edit(tr("Move areas"), change)

    def _connect(self, _: str, source: str, target: str | None) -> None:
        """The new row is left ready for its capacity to be typed."""
        if target:
            self.session.edit(tr("Add a link"), lambda p: routing.add_link(p, source, target))
            count = len(get_table(self.session.project, "links"))
            self.tabs.reveal(Problem("", "links", count, "capacity"))

    def _select_row(self, arc: DrawnArc | None) -> None:
        if arc:
            self.tabs.setCurrentIndex(self.tabs.names.index("links"))
            self.table.filter.clear()
            self.scene.select([])
        self.table.grid.select_rows([self.scene.rows[arc]] if arc else [])

    def _follow_table(self) -> None:
        rows = self.table.grid.selected_rows()
        self.scene.choose(
            next((arc for arc, row in self.scene.rows.items() if [row] == rows), None)
        )
