"""The selected plant's data as a form."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout

from hydroapp.base.units import spell
from hydroapp.gui.editors.model import cell_text, set_text, suggestions
from hydroapp.gui.session import Session
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets.fields import Field
from hydroapp.gui.widgets.parts import STRETCH, column, holder, label, scrolling
from hydroapp.studies.findings import column_label
from hydroapp.tables.project import get_table
from hydroapp.tables.schema import RECORDS

_COLUMNS = RECORDS["hydro"].columns


class Inspector(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self._row = session, -1
        self.setProperty("role", "card")
        self.setMinimumWidth(300)
        self.fields = {spec.name: Field() for spec in _COLUMNS}
        self._units = {spec.name: label(role="quiet") for spec in _COLUMNS if spec.quantity}
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 4, 0)
        grid.setVerticalSpacing(4)
        for index, spec in enumerate(_COLUMNS):
            field = self.fields[spec.name]
            field.setToolTip(as_tooltip(tr(spec.help)))
            field.committed.connect(partial(self._set, spec.name))
            grid.addWidget(label(tr(column_label(spec.name))), index, 0)
            grid.addWidget(field, index, 1, 1, 1 if spec.quantity else 2)
            if spec.quantity:
                field.setAlignment(Qt.AlignmentFlag.AlignRight)
                grid.addWidget(self._units[spec.name], index, 2)
        self._form = scrolling(holder(column(grid, STRETCH)))
        self._form.setStyleSheet(
            "QScrollArea, QScrollArea > QWidget > QWidget { background: transparent; }"
        )
        self._hint = label(role="quiet", wrap=True)
        self._hint.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setLayout(column(self._hint, self._form, margin=10))
        session.checked.connect(self._fill)

    def show_rows(self, rows: list[int]) -> None:
        row = rows[0] if len(rows) == 1 else -1
        if row != self._row:
            for field in self.fields.values():  # what was typed belongs to the plant before
                field.commit()
        self._row = row
        self._form.setVisible(row >= 0)
        self._hint.setVisible(row < 0)
        chosen = (
            tr("{count} plants are selected.", count=len(rows))
            if rows
            else tr("Select a plant to edit it.")
        )
        self._hint.setText(
            chosen
            + "\n\n"
            + tr(
                "Double-click to add a plant.\n\nTo connect two, point at the upper one and drag "
                "from the ring below it. The ring at its side is for spill.\n\nThe wheel zooms. "
                "Shift and drag pans; a plain drag selects.\n\n"
                "A triangle is a reservoir, a square a run-of-river plant."
            )
        )
        self._fill()

    def start_renaming(self) -> None:
        self.fields["name"].setFocus()
        self.fields["name"].selectAll()

    def _fill(self) -> None:
        project = self.session.project
        table = get_table(project, "hydro")
        if not 0 <= self._row < len(table):
            return
        wrong = {
            p.field
            for p in self.session.problems
            if p.is_error and (p.table, p.row) == ("hydro", self._row + 1)
        }
        for spec in _COLUMNS:
            field = self.fields[spec.name]
            if not (field.hasFocus() and field.is_edited):
                field.show_text(
                    cell_text(project, "hydro", self._row, spec.name), spec.name in wrong
                )
            if spec.quantity:
                self._units[spec.name].setText(spell(table.units[spec.name], project.currency))
            elif spec.refers_to:
                field.suggest(suggestions(project, spec))

    def _set(self, name: str, text: str) -> None:
        if 0 <= (row := self._row) < len(get_table(self.session.project, "hydro")):
            done = self.session.edit(
                tr("Edit {field}", field=name), lambda p: set_text(p, "hydro", row, name, text)
            )
            self.fields[name].mark(not done)
