"""A page of input tables, each on a tab, with its chart."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtWidgets import QTabWidget, QWidget

from hydroapp.base.problems import Problem
from hydroapp.gui.editors.charts import CHARTED, InputChart
from hydroapp.gui.editors.table import TableEditor
from hydroapp.gui.editors.variants import VariantEffects
from hydroapp.gui.session import Session
from hydroapp.gui.text import as_caption, tr
from hydroapp.gui.widgets.page import Heading, ProjectView, page_layout
from hydroapp.gui.widgets.parts import column, holder, split
from hydroapp.tables.schema import SERIES, TABLES


class TableTabs(QTabWidget):
    """A tab's editor is made when it is first shown."""

    def __init__(
        self,
        session: Session,
        names: Sequence[str],
        chart_below: bool = True,
        tools: Mapping[str, Callable[[], Sequence[QWidget]]] | None = None,
    ) -> None:
        super().__init__()
        self._session, self.names = session, list(names)
        self._below, self._tools = chart_below, tools or {}
        self._holders = {name: column() for name in names}
        self._editors: dict[str, TableEditor] = {}
        for name in names:
            self.addTab(holder(self._holders[name]), as_caption(tr(TABLES[name].title)))
        self.currentChanged.connect(lambda index: self.editor(self.names[index]))
        self.setTabBarAutoHide(True)
        self.editor(names[0])

    def editor(self, name: str) -> TableEditor:
        if name not in self._editors:
            editor = self._editors[name] = TableEditor(
                self._session, name, *self._tools.get(name, list)()
            )
            self._holders[name].addWidget(self._with_view(editor))
        return self._editors[name]

    def _with_view(self, editor: TableEditor) -> QWidget:
        """A series' chart goes below it, if there is room. The other tables are narrow."""
        if editor.name not in (*CHARTED, "variants"):
            return editor
        view = VariantEffects(editor) if editor.name == "variants" else InputChart(editor)
        if self._below and editor.name in SERIES:
            return split((editor, 3), (view, 2), vertical=True)
        view.setContentsMargins(0, 8, 0, 0)
        return split((editor, 3), (view, 2))

    def reveal(self, problem: Problem) -> None:
        if problem.table in self.names:
            self.setCurrentIndex(self.names.index(problem.table))
            self.editor(problem.table).reveal(problem)


class TablesPage(ProjectView):
    def __init__(self, session: Session, heading: Heading, names: Sequence[str]) -> None:
        super().__init__(session)
        self.tabs = TableTabs(session, names)
        self.setLayout(page_layout(heading, self.tabs))

    def reveal(self, problem: Problem) -> None:
        self.tabs.reveal(problem)
