"""A page of input tables, each on a tab, with its chart."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from hydroapp.gui.editors.charts import CHARTED, InputChart
from hydroapp.gui.editors.table import TableEditor
from hydroapp.gui.session import Session
from hydroapp.gui.text import as_caption, tr
from hydroapp.gui.widgets.page import ProjectView
from hydroapp.gui.widgets.parts import column, holder, label, row, split
from hydroapp.system.problems import Problem
from hydroapp.system.schema import TABLES


def page_layout(title: str, about: str, buttons: Sequence[QWidget], body: QWidget) -> QVBoxLayout:
    heading = column(label(title, "title"), label(about, "quiet", wrap=True), spacing=0)
    layout = column(row((heading, 1), *buttons), (body, 1), spacing=8)
    layout.setContentsMargins(14, 10, 14, 8)
    return layout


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
        self._session, self.names, self._below, self._tools = (
            session,
            list(names),
            chart_below,
            tools or {},
        )
        self._editors: dict[str, TableEditor] = {}
        for name in names:
            self.addTab(holder(column()), as_caption(tr(TABLES[name].title)))
        self.currentChanged.connect(lambda index: self.editor(self.names[index]))
        self.editor(names[0])

    def editor(self, name: str) -> TableEditor:
        if name not in self._editors:
            editor = self._editors[name] = TableEditor(
                self._session, name, *self._tools.get(name, list)()
            )
            body: QWidget = editor
            if name in CHARTED:
                body = split((editor, 3), (InputChart(editor), 2), vertical=self._below)
            self.widget(self.names.index(name)).layout().addWidget(body)  # type: ignore[union-attr]
        return self._editors[name]

    def reveal(self, problem: Problem) -> None:
        if problem.table in self.names:
            self.setCurrentIndex(self.names.index(problem.table))
            self.editor(problem.table).reveal(problem)


class TablesPage(ProjectView):
    def __init__(
        self,
        session: Session,
        title: str,
        about: str,
        names: Sequence[str],
        buttons: Sequence[QWidget],
    ) -> None:
        super().__init__(session)
        self.tabs = TableTabs(session, names)
        self.setLayout(page_layout(title, about, buttons, self.tabs))

    def reveal(self, problem: Problem) -> None:
        self.tabs.reveal(problem)
