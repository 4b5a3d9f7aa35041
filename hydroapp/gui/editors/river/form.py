"""One row of a table as a form, in groups."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QToolButton, QWidget

from hydroapp.base.units import spell
from hydroapp.gui import theme
from hydroapp.gui.editors.model import cell_text, set_text, suggestions
from hydroapp.gui.session import Session
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets.fields import Field
from hydroapp.gui.widgets.parts import label, tool
from hydroapp.studies.findings import column_label
from hydroapp.studies.wording import in_words
from hydroapp.tables.project import get_table
from hydroapp.tables.schema import RECORDS, Column


@dataclass(frozen=True)
class FieldGroup:
    title: str
    columns: tuple[str, ...]
    folds: bool = False
    """Whether it is folded until it is filled in or asked for."""
    footer: QWidget | None = None


class RecordForm(QWidget):
    """`own` are editors for some columns, which whoever gives them keeps up to date."""

    def __init__(
        self,
        session: Session,
        table: str,
        groups: Sequence[FieldGroup],
        own: Mapping[str, QWidget] = {},
    ) -> None:
        super().__init__()
        self.session, self.table, self.row = session, table, -1
        self.applies: Callable[[Column], bool] = lambda _: True
        self._specs = {spec.name: spec for spec in RECORDS[table].columns}
        rest = tuple(name for name in self._specs if not any(name in g.columns for g in groups))
        self._groups = [*groups, *[FieldGroup("Other", rest, folds=True)] * bool(rest)]
        self.fields = {name: Field() for name in self._specs if name not in own}
        self.headers: dict[str, QWidget] = {}
        self._units = {name: label(role="quiet") for name, s in self._specs.items() if s.quantity}
        self._lines: dict[str, list[QWidget]] = {}
        self._unfolded: dict[str, bool] = {}
        """The groups that the planner has folded or unfolded."""
        self._is_open: dict[str, bool] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 4, 0)
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnStretch(1, 1)
        for group in self._groups:
            self._add_group(group, own)
        self._grid.setRowStretch(self._grid.rowCount(), 1)

    def show_row(self, row: int) -> None:
        """-1 for none."""
        if row != self.row:
            for field in self.fields.values():  # what was typed belongs to the row before
                field.commit()
            self._unfolded = {title: True for title, is_open in self._unfolded.items() if is_open}
            self._is_open = {}
        self.row = row

    def fill(self) -> None:
        project, table = self.session.project, get_table(self.session.project, self.table)
        if not 0 <= self.row < len(table):
            return
        place = self.table, self.row + 1
        wrong = {p.field for p in self.session.problems if p.is_error and (p.table, p.row) == place}
        texts = {name: cell_text(project, self.table, self.row, name) for name in self._specs}
        for group in self._groups:
            # A value that does not apply stays in sight, or it could not be cleared.
            used = [name for name in group.columns if texts[name] or name in wrong]
            shown = [n for n in group.columns if n in used or self.applies(self._specs[n])]
            is_open = not group.folds or self._unfolded.get(
                group.title, bool(used) or self._is_open.get(group.title, False)
            )
            self._show_header(group, bool(shown), is_open)
            for name in group.columns:
                for widget in self._lines[name]:
                    widget.setVisible(is_open and name in shown)
                if name in self.fields:
                    self._fill_field(self._specs[name], texts[name], name in wrong)

    def unfold(self, column: str) -> None:
        group = next(group for group in self._groups if column in group.columns)
        if not self._is_open.get(group.title):
            self._toggle(group.title)

    def start_renaming(self) -> None:
        self.fields["name"].setFocus()
        self.fields["name"].selectAll()

    def _add_group(self, group: FieldGroup, own: Mapping[str, QWidget]) -> None:
        grid = self._grid
        if group.title:
            header: QWidget
            if group.folds:
                header = tool(tr(group.title), "chevron-right", partial(self._toggle, group.title))
                header.setToolTip("")
            else:
                header = label(tr(group.title))
                header.setIndent(0)
            header.setProperty("role", "group")
            self.headers[group.title] = header
            grid.addWidget(header, grid.rowCount(), 0, 1, 3, Qt.AlignmentFlag.AlignLeft)
        for name in group.columns:
            spec, line = self._specs[name], grid.rowCount()
            editor = own[name] if name in own else self.fields[name]
            editor.setToolTip(as_tooltip(in_words(tr(spec.help))))
            self._lines[name] = [label(tr(column_label(name))), editor]
            grid.addWidget(self._lines[name][0], line, 0)
            grid.addWidget(editor, line, 1, 1, 1 if spec.quantity else 2)
            if name in self.fields:
                self.fields[name].committed.connect(partial(self._set, name))
            if spec.quantity:
                self.fields[name].setAlignment(Qt.AlignmentFlag.AlignRight)
                self._lines[name].append(self._units[name])
                grid.addWidget(self._units[name], line, 2)
        if group.footer:
            grid.addWidget(group.footer, grid.rowCount(), 0, 1, 3)

    def _show_header(self, group: FieldGroup, is_shown: bool, is_open: bool) -> None:
        if header := self.headers.get(group.title):
            header.setVisible(is_shown)
            if isinstance(header, QToolButton) and is_open != self._is_open.get(group.title):
                header.setIcon(theme.icon("chevron-down" if is_open else "chevron-right"))
        self._is_open[group.title] = is_open

    def _fill_field(self, spec: Column, text: str, is_wrong: bool) -> None:
        project, field = self.session.project, self.fields[spec.name]
        if not (field.hasFocus() and field.is_edited):
            field.show_text(text, is_wrong)
        if spec.quantity:
            unit = get_table(project, self.table).units[spec.name]
            self._units[spec.name].setText(spell(unit, project.currency))
        elif spec.refers_to and not field.isHidden():
            field.suggest(suggestions(project, spec))

    def _toggle(self, title: str) -> None:
        self._unfolded[title] = not self._is_open.get(title)
        self.fill()

    def _set(self, name: str, text: str) -> None:
        if 0 <= (row := self.row) < len(get_table(self.session.project, self.table)):
            done = self.session.edit(
                tr("Edit {field}", field=name), lambda p: set_text(p, self.table, row, name, text)
            )
            self.fields[name].mark(not done)
