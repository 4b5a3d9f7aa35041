"""An input table as Qt sees it. Every change goes through the session, as one undo step."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from hydroapp.base.problems import Problem
from hydroapp.base.units import spell
from hydroapp.editing import edits
from hydroapp.editing.references import term_names
from hydroapp.files.pasting import parse_times
from hydroapp.gui import theme
from hydroapp.gui.session import Session
from hydroapp.gui.text import as_tooltip, decimal_mark, tr
from hydroapp.gui.widgets.fields import number_from, number_text
from hydroapp.gui.widgets.table_model import GridModel, Index, Role
from hydroapp.studies.findings import column_label
from hydroapp.studies.wording import in_words
from hydroapp.tables.project import Project, get_table, names_of
from hydroapp.tables.schema import RECORDS, SCENARIO, TABLES, Column
from hydroapp.tables.table import kind_of
from hydroapp.tables.times import format_iso

_EDITABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable
_EDIT, _TIP, _BACKGROUND, _DECORATION = map(
    int, (Role.EditRole, Role.ToolTipRole, Role.BackgroundRole, Role.DecorationRole)
)


def cell_text(project: Project, name: str, row: int, column: str) -> str:
    """A cell as it is edited: with every digit."""
    values = get_table(project, name).frame[column]
    if kind_of(values) == "time":
        return format_iso(values.iloc[row : row + 1], project.timezone)[0].replace("T", " ")
    return number_text(values.iloc[row]) if kind_of(values) == "number" else str(values.iloc[row])


def filled_cells(project: Project, name: str, row: int, columns: Iterable[str]) -> list[str]:
    """Those of a row's cells that are not blank, each as `Max flow: 20 m³/s`."""
    units, lines = get_table(project, name).units, []
    for column in columns:
        if text := cell_text(project, name, row, column):
            unit = spell(units.get(column, ""), project.currency)
            lines.append(f"{tr(column_label(column))}: {text} {unit}".rstrip())
    return lines


def set_text(project: Project, name: str, row: int, column: str, text: str) -> Project:
    """The project with something typed into a cell."""
    kind = kind_of(get_table(project, name).frame[column])
    value: Any = text.strip()
    if kind == "time":
        value = parse_times([value], lambda _: Problem(""), None, project.timezone)[0]
    elif kind == "number":
        value = number_from(value)
    return edits.set_cells(project, name, {(row, column): value})


def suggestions(project: Project, column: Column) -> list[str]:
    return list(column.choices) or (names_of(project, column.refers_to) if column.refers_to else [])


class InputModel(GridModel):
    holds_fractions = False

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self.session, self.name, self.spec = session, name, TABLES[name]
        self._marks: dict[tuple[int, str | None], Problem] = {}
        self._owners: dict[str, str] = {}
        session.checked.connect(self._mark)

    def refresh(self, project: Project) -> None:
        project = self.complete(project)
        self._owners = theme.owner_colours(project) if self.name in RECORDS else {}
        self.show(get_table(project, self.name), project)
        self._mark()

    def complete(self, project: Project) -> Project:
        """The table of owners lists all of them, also those that only a plant names."""
        return edits.with_every_owner(project) if self.name == "owners" else project

    def edit(self, text: str, change: Callable[[Project], Project]) -> bool:
        return self.session.edit(text, lambda project: change(self.complete(project)))

    def column_spec(self, column: int) -> Column | None:
        return RECORDS[self.name].columns[column] if self.name in RECORDS else None

    def is_colour(self, column: int) -> bool:
        return self.name == "owners" and self.table.columns[column] == "colour"

    def heading(self, name: str) -> str:
        is_own = self.name in RECORDS or name not in self.table.units
        return tr(super().heading(name)) if is_own else name

    def text(self, row: int, column: int) -> str:
        kind, values, _ = self.values(column)
        if self.is_colour(column):
            return values[row] or tr("automatic")
        if kind != "number":
            return super().text(row, column)
        text = "" if np.isnan(values[row]) else f"{values[row]:,.10g}".replace(",", "\u202f")
        return text.replace(".", ",") if decimal_mark() == "comma" else text

    def choices(self, index: Index) -> list[str]:
        column = index.column()
        if (self.name, self.table.columns[column]) == ("joint_terms", "of"):
            return term_names(self.project, self.table.texts("kind")[self.rows[index.row()]])
        if spec := self.column_spec(column):
            return suggestions(self.project, spec)
        return self.table.scenarios if self.table.columns[column] == SCENARIO else []

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _EDITABLE

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == _TIP and orientation == Qt.Orientation.Horizontal:
            spec = self.column_spec(section)
            hint = tr("Right-click to change the unit.") * (
                self.table.columns[section] in self.table.units
            )
            return as_tooltip(
                f"{in_words(tr(spec.help)) if spec else ''} {hint}".strip()
                or tr("The start of each interval.")
            )
        return super().headerData(section, orientation, role)

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in (_EDIT, _TIP, _BACKGROUND, _DECORATION):
            return super().data(index, role)
        row, column = int(self.rows[index.row()]), self.table.columns[index.column()]
        if role == _EDIT:
            return cell_text(self.project, self.name, row, column)
        if role == _DECORATION:
            owner = self.values(index.column())[1][row] if column == "owner" else ""
            if self.is_colour(index.column()):
                owner = self.table.texts("name")[row]
            return QColor(self._owners[owner]) if owner and owner in self._owners else None
        if (problem := self._marks.get((row, column))) is None:
            return None
        if role == _TIP:
            return as_tooltip(problem.message)
        colour = QColor(theme.current().error if problem.is_error else theme.current().warning)
        colour.setAlpha(60)
        return colour

    def setData(self, index: Index, value: Any, role: int = _EDIT) -> bool:
        row, column = int(self.rows[index.row()]), self.table.columns[index.column()]
        if value == self.data(index, _EDIT):
            return False
        return self.edit(
            tr("Edit {field}", field=column), lambda p: set_text(p, self.name, row, column, value)
        )

    def new_row(self, project: Project) -> dict[str, Any]:
        frame = get_table(project, self.name).frame
        if self.name in RECORDS:
            stem = tr("Plant") if self.name in ("hydro", "thermal", "renewables") else tr("New")
            name = edits.fresh_name(stem, edits.taken_names(project, self.name))
            return {"name": name} if edits.needs_name(self.name) else {}
        if frame["time"].notna().any():
            return edits.next_row(project, self.name)
        known = get_table(project, "demand").frame["time"].dropna()
        return {"time": known.min() if len(known) else pd.NaT}

    def _mark(self) -> None:
        own = [p for p in self.session.problems if p.table == self.name and p.row]
        marks = {((problem.row or 0) - 1, problem.field): problem for problem in reversed(own)}
        if marks != self._marks:
            self._marks = marks
            self.show(self.table, self.project)
