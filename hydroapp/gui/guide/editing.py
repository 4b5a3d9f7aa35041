"""Steps that ask the planner to change the project."""

from pathlib import Path

from PySide6.QtWidgets import QAbstractButton, QWidget

from hydroapp.base.problems import InputError, Problem
from hydroapp.editing import edits
from hydroapp.files import walkthroughs as data
from hydroapp.files.importing.following import FOLLOWED
from hydroapp.files.importing.from_files import import_lists
from hydroapp.files.importing.plants import LISTS
from hydroapp.files.settings import write_setting
from hydroapp.gui.editors.river.page import RiverPage
from hydroapp.gui.guide.highlight import Control, in_view
from hydroapp.gui.guide.morning import go_to_morning, way_to_morning
from hydroapp.gui.guide.task import Task
from hydroapp.gui.inputs import page_of
from hydroapp.gui.text import tr
from hydroapp.runs.morning.daily_files import with_file
from hydroapp.studies.catalogue import configure
from hydroapp.studies.scenarios import price_scenarios_for, scenarios_for
from hydroapp.tables.project import get_table


class SetTask(Task[data.Set]):
    def control(self) -> Control | None:
        table, row = self.action.table, self._row()
        if way := self.way_to(("input", page_of(table))):
            return way
        tabs, column = self.page.tabs, next(iter(self._missing()), "name")
        if isinstance(self.page, RiverPage) and table == "hydro":
            return self._on_river(self.page, row, column)
        if tabs.names[tabs.currentIndex()] != table:
            return Control(tabs.tabBar(), tabs.tabBar().tabRect(tabs.names.index(table)))
        editor = tabs.editor(table)
        if row is None:
            return Control(editor.add)
        shown = editor.model.rows.tolist()
        if row not in shown:
            return Control(editor.filter)
        index = editor.model.index(shown.index(row), editor.model.table.columns.index(column))
        return Control(editor.grid.viewport(), editor.grid.visualRect(index))

    def is_done(self) -> bool:
        return self._row() is not None and not self._missing()

    def perform(self) -> None:
        table, row, values = self.action.table, self._row(), self.action.values
        self.workspace.go(("input", page_of(table)))
        if row is None:
            last = get_table(self.project, table).frame.tail(1).filter(["owner"]).to_dict("records")
            new = {**next(iter(last), {}), "name": self.action.row, **values}
            changed = edits.add_rows(self.project, table, [new])
        else:
            changed = edits.set_cells(self.project, table, {(row, c): v for c, v in values.items()})
        self.workspace.session.put(tr("Edit {field}", field=self.action.row), changed)
        self.page.reveal(Problem("", table, (self._row() or 0) + 1, next(iter(values), None)))

    def _on_river(self, page: RiverPage, row: int | None, column: str) -> Control:
        if row is None:
            is_naming = page.inspector.fields["name"].hasFocus()
            adds = page.add_reservoir if "max_storage" in self.action.values else page.add_plant
            return Control(page.inspector.fields["name"] if is_naming else adds)
        plant = page.scene.nodes.get(self.action.row)
        if plant and (column.endswith("_to") or page.table.grid.selected_rows() != [row]):
            area = page.canvas.mapFromScene(plant.sceneBoundingRect()).boundingRect()
            return Control(page.canvas.viewport(), area)
        page.inspector.node.unfold(column)
        return in_view(page.inspector.fields.get(column, page.inspector.kind))

    def _row(self) -> int | None:
        names = get_table(self.project, self.action.table).texts("name")
        return names.index(self.action.row) if self.action.row in names else None

    def _missing(self) -> list[str]:
        row, frame = self._row(), get_table(self.project, self.action.table).frame
        return [c for c, v in self.action.values.items() if row is None or frame[c].iloc[row] != v]


class ImportTask(Task[data.Import]):
    def begin(self) -> None:
        self._before: object = get_table(self.project, self.action.table)
        self._path = Path(self.scene.walkthrough.beside(self.action.file))
        write_setting("folder", str(self._path.parent))

    def control(self) -> Control | None:
        if (study := self.action.morning) and self.action.table in FOLLOWED:
            way = way_to_morning(self, study)
            return way or in_view(self.page.files.rows[self.action.table].choose)
        return self.way_to(("input", page_of(self.action.table))) or _button(self.page, "Import…")

    def is_done(self) -> bool:
        return get_table(self.project, self.action.table) is not self._before

    def perform(self) -> None:
        if (table := self.action.table) in LISTS:
            imported = import_lists(self.project, [self._path], table, (), {}, append=False)[0]
        else:
            imported = with_file(self.project, table, self._path)[0]
        self.workspace.session.put(tr("Import"), imported)
        if self.action.morning:
            go_to_morning(self, self.action.morning)
        else:
            self.workspace.go(("input", page_of(self.action.table)))
        self._before = None


class ScenariosTask(Task[data.ScenariosAction]):
    def control(self) -> Control | None:
        return self.way_to(("input", self.action.table)) or _button(self.page, "Make scenarios…")

    def is_done(self) -> bool:
        return bool(get_table(self.project, self.action.table).scenarios)

    def perform(self) -> None:
        _, study = self.study(self.action.study)
        if self.action.table == "prices":
            made = price_scenarios_for(self.project, study)[0]
        else:
            made = scenarios_for(self.project, study, "years")[0]
        self.workspace.session.put(tr("Make scenarios"), made)
        self.workspace.go(("input", self.action.table))


class OptionTask(Task[data.Option]):
    def control(self) -> Control | None:
        if way := self.way_to(self.study(self.action.study)):
            return way
        editor = self.page.form.editors.get(next(iter(self._missing()), ""))
        return editor and in_view(editor if editor.isVisible() else self.page.form.unfold)

    def is_done(self) -> bool:
        return not self._missing()

    def perform(self) -> None:
        name, values = self.action.study, self.action.values
        self.workspace.go(self.study(name))
        self.workspace.session.put(
            tr("Edit {field}", field=name), self.project.with_study(name, **values)
        )
        self.page.form.reveal(next(iter(values), ""))

    def _missing(self) -> list[str]:
        _, name = self.study(self.action.study)
        try:
            now = configure(self.project, name)[1]
        except InputError:  # the planner is in the middle of something
            return list(self.action.values)
        wanted = configure(self.project.with_study(name, **self.action.values), name)[1]
        return [key for key in self.action.values if getattr(now, key) != getattr(wanted, key)]


def _button(page: QWidget, text: str) -> Control | None:
    buttons = page.findChildren(QAbstractButton)
    return next((Control(button) for button in buttons if button.text() == tr(text)), None)
