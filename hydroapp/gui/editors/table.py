"""An input table with its buttons."""

import pandas as pd
from PySide6.QtWidgets import QLineEdit, QSizePolicy, QWidget

from hydroapp.base.problems import Problem
from hydroapp.editing import edits
from hydroapp.gui.editors.advice import when_empty
from hydroapp.gui.editors.grid import InputGrid
from hydroapp.gui.editors.model import InputModel
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.page import ProjectView
from hydroapp.gui.widgets.parts import column, combo, label, row, tool
from hydroapp.studies.wording import in_words
from hydroapp.tables.project import Project, columns_for, get_table
from hydroapp.tables.schema import BY_BLOCK, SCENARIO, SERIES, TABLES

_FEW_ROWS = 30
"""In a table this short, the columns keep fitting what is typed."""
_ALWAYS_SHOWN = {"hydro": 10}
"""Of a wide table, so many columns. The others appear once they are filled, or asked for."""


class TableEditor(ProjectView):
    def __init__(self, session: Session, name: str, *more: QWidget) -> None:
        super().__init__(session)
        self.name, self.model = name, InputModel(session, name)
        self.grid = InputGrid(self.model, tr(when_empty(name)))
        self.add = tool(tr("Row"), "plus", self.grid.add_row, tr("Add a row (Insert)"))
        self.add_series = tool(tr("Column"), "plus", self.add_column, tr("Add a column"))
        duplicate = tool(
            tr("Duplicate the selected rows"),
            "content-duplicate",
            self.grid.duplicate_rows,
            shown=False,
        )
        self.delete = tool(
            tr("Delete the selected rows"), "trash-can-outline", self.grid.delete_rows, shown=False
        )
        self.filter = QLineEdit(placeholderText=tr("Filter"), clearButtonEnabled=True)
        self.filter.setMaximumWidth(150)
        self.filter.textChanged.connect(self.model.filter)
        self.help = label(role="quiet")
        self.help.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.help.setIndent(12)
        self.all_columns = tool(
            tr("All columns"), "table-column", self._fold_columns, tr("Show the empty columns too")
        )
        self.all_columns.setCheckable(True)
        bar = row(
            self.add,
            self.add_series,
            duplicate,
            self.delete,
            *more,
            (self.help, 1),
            self.all_columns,
            self.filter,
            spacing=2,
        )
        self.setLayout(column(bar, (self.grid, 1), spacing=4))
        self.setContentsMargins(0, 4, 0, 0)
        self.grid.selectionModel().currentColumnChanged.connect(self._explain)
        self.add_series.setVisible(name in SERIES)
        self.all_columns.setVisible(name in _ALWAYS_SHOWN)

    def redraw(self, project: Project) -> None:
        before = self.model.table
        if len(get_table(project, self.name)) > len(before):
            self.filter.clear()  # or the new row could not be seen
        self.model.refresh(project)
        if before is not self.model.table:
            self._fold_columns()
        if (
            before.columns != self.model.table.columns
            or abs(len(before) - len(self.model.table)) > 1
            or (before is not self.model.table and len(before) <= _FEW_ROWS)
        ):
            self.grid.fit_columns()

    def reveal(self, problem: Problem) -> None:
        self.filter.clear()
        columns = self.model.table.columns
        if problem.field in columns and self.grid.isColumnHidden(columns.index(problem.field)):
            self.all_columns.click()
        self.grid.go_to((problem.row or 1) - 1, problem.field)

    def _fold_columns(self) -> None:
        """The column that the cursor is in stays, even if it has just been cleared."""
        if (first := _ALWAYS_SHOWN.get(self.name)) is None:
            return
        before, cells = self.grid.shown_columns(), self.model.table.frame.iloc[:, first:].to_numpy()
        for index, is_used in enumerate((pd.notna(cells) & (cells != "")).any(axis=0), first):
            is_wanted = self.all_columns.isChecked() or index == self.grid.currentIndex().column()
            self.grid.setColumnHidden(index, not (is_used or is_wanted))
        if set(self.grid.shown_columns()) - set(before):
            self.grid.fit_columns()

    def _explain(self) -> None:
        index = self.grid.currentIndex()
        spec = self.model.column_spec(index.column()) if index.isValid() else None
        self.help.setText(in_words(tr(spec.help)) if spec else "")

    def add_column(self) -> None:
        project, spec = self.session.project, SERIES[self.name]
        names = [*columns_for(project, self.name), *[SCENARIO] * spec.scenarios]
        choice = combo(name for name in names if name not in self.model.table.frame)
        choice.setEditable(spec.columns_of == "area")
        choice.setMinimumContentsLength(24)
        if not choice.count() and not choice.isEditable():
            table = TABLES.get(spec.columns_of.split(BY_BLOCK)[-1])
            advice = tr(
                "Each column is for a named row of {table}. Add or name one there first.",
                table=tr(table.title if table else spec.columns_of),
            )
            self.session.refused.emit(advice)
            return

        def add() -> None:
            added = edits.add_column(project, self.name, choice.currentText().strip())
            self.session.put(tr("Add a column"), added)

        dialogs.FormDialog(self, tr("Add a column"), {tr("For"): choice}, tr("Add"), add).ask()
