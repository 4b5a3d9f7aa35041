"""Beside the diagram: the form of the selected node or waterway, or what to do next."""

from functools import cached_property, partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QFrame

from hydroapp.editing import routing
from hydroapp.gui import theme
from hydroapp.gui.editors.diagram.items import shortened
from hydroapp.gui.editors.river.form import FieldGroup, RecordForm
from hydroapp.gui.session import Session
from hydroapp.gui.text import as_caption, tr
from hydroapp.gui.widgets.fields import Field
from hydroapp.gui.widgets.parts import column, holder, label, scrolling, tool
from hydroapp.network.topology import node_kinds
from hydroapp.tables.project import get_table
from hydroapp.tables.schema.river import NODE_KINDS

_HELP = (
    "Double-click to add a plant.\n\nTo connect two nodes, point at one and drag from a ring. "
    "There is a ring each for turbined water, spill, a waterway, a headrace and a pump.\n\n"
    "The wheel zooms. Shift and drag pans; a plain drag selects."
)
_FOLDED = {
    "Travel times": ("turbine_travel", "spill_travel"),
    "Generator": ("max_output", "turbine_cost"),
    "Spillway": ("max_spill", "spill_cost", "spill_penalty"),
    "Pumps": ("max_pump", "pump_energy", "pump_from"),
    "Inflow and release": ("current_inflow", "min_release", "pond"),
    "Withdrawal and evaporation": ("withdrawal", "evaporation", "surface_full", "surface_empty"),
    "At the horizon": ("end_storage", "end_value"),
}
_WATERWAY = (
    FieldGroup("Waterway", ("name", "from", "to", "min_flow", "max_flow", "travel", "cost")),
    FieldGroup("Penalties", ("min_penalty", "max_penalty"), folds=True),
)


class _KindChoice(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling the form must not turn a plant into a junction."""
        event.ignore()


class Inspector(QFrame):
    waterway_picked = Signal(int)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.setProperty("role", "card")
        self.setMinimumWidth(300)
        self.form: RecordForm | None = None
        """The one on screen."""
        self._hint = label(role="quiet", wrap=True)
        self._hint.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._body, self._ways = column(self._hint), column(spacing=0)
        self._listed: list[tuple[int, str, bool]] = []
        self.kind = _KindChoice(self)
        self.kind.addItems([tr(kind.capitalize()) for kind in NODE_KINDS])
        self.kind.activated.connect(self._set_kind)
        self.kind.hide()
        self._scroll = scrolling(holder(self._body))
        self._scroll.setStyleSheet(
            "QScrollArea, QScrollArea > QWidget > QWidget { background: transparent; }"
        )
        self.setLayout(column(self._scroll, margin=10))
        session.checked.connect(self._fill)

    @cached_property
    def node(self) -> RecordForm:
        """Made when it is first wanted, so that a project opens sooner."""
        groups = (
            FieldGroup("", ("name", "kind", "owner", "area")),
            FieldGroup("Storage", ("min_storage", "max_storage", "initial_storage")),
            FieldGroup("Turbines", ("productivity", "max_turbine")),
            FieldGroup(
                "Routes", ("turbine_to", "spill_to", "draws_from"), footer=holder(self._ways)
            ),
            *(FieldGroup(title, columns, folds=True) for title, columns in _FOLDED.items()),
        )
        return self._added(RecordForm(self.session, "hydro", groups, {"kind": self.kind}))

    @cached_property
    def waterway(self) -> RecordForm:
        return self._added(RecordForm(self.session, "waterways", _WATERWAY))

    @property
    def fields(self) -> dict[str, Field]:
        """The node's."""
        return self.node.fields

    def show_nodes(self, rows: list[int]) -> None:
        if len(rows) == 1:
            self._show(self.node, rows[0])
        else:
            count = tr("{count} nodes are selected.", count=len(rows))
            self.say(
                f"{count if rows else tr('Select a node or a waterway to edit it.')}\n\n{tr(_HELP)}"
            )

    def show_waterway(self, row: int) -> None:
        self._show(self.waterway, row)

    def say(self, text: str) -> None:
        self._hint.setText(text)
        self._show(None, -1)

    def start_renaming(self) -> None:
        if self.form:
            self._scroll.verticalScrollBar().setValue(0)
            self.form.start_renaming()

    def _added(self, form: RecordForm) -> RecordForm:
        form.hide()
        self._body.addWidget(form)
        return form

    def _show(self, form: RecordForm | None, row: int) -> None:
        if self.form and self.form is not form:
            self.form.show_row(-1)
            self.form.hide()
        self.form = form
        self._hint.setVisible(form is None)
        if form:
            form.show_row(row)
            self._fill()
            form.show()

    def _fill(self) -> None:
        if (form := self.form) is None:
            return
        kinds = node_kinds(self.session.project)
        if form.table == "hydro" and 0 <= form.row < len(kinds):
            kind = kinds[form.row]
            self.kind.setCurrentIndex(NODE_KINDS.index(kind) if kind in NODE_KINDS else -1)
            form.applies = partial(routing.applies, kind=kind)
            self._list_waterways(get_table(self.session.project, "hydro").texts("name")[form.row])
        form.fill()

    def _list_waterways(self, node: str) -> None:
        table = get_table(self.session.project, "waterways")
        rows = zip(table.texts("name"), table.texts("from"), table.texts("to"), strict=True)
        own = [
            (row, name, a == node)
            for row, (name, a, b) in enumerate(rows)
            if node and node in (a, b)
        ]
        if own == self._listed:
            return
        self._listed = own
        while (item := self._ways.takeAt(0)) and (old := item.widget()):
            old.hide()
            old.deleteLater()
        if own:
            self._ways.addWidget(heading := label(tr("Waterways"), "group"))
            heading.setIndent(0)
        for row, name, leaves in own:
            icon, tip = (
                ("export", "A waterway from here") if leaves else ("import", "A waterway to here")
            )
            text = as_caption(shortened(name, 32))
            way = tool(text, icon, partial(self.waterway_picked.emit, row), f"{tr(tip)}: {name}")
            way.setIcon(theme.icon(icon, theme.current().good))
            self._ways.addWidget(way)

    def _set_kind(self, index: int) -> None:
        change = partial(routing.set_kind, row=self.node.row, kind=NODE_KINDS[index])
        self.session.edit(tr("Edit {field}", field="kind"), change)
        self._fill()
