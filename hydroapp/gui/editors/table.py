"""An input table with its buttons."""

from PySide6.QtWidgets import QLineEdit, QSizePolicy, QWidget

from hydroapp.base.problems import Problem
from hydroapp.editing import edits
from hydroapp.files.importing.recipe import columns_for
from hydroapp.gui.editors.grid import InputGrid
from hydroapp.gui.editors.model import InputModel
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.page import ProjectView
from hydroapp.gui.widgets.parts import column, combo, label, row, tool
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.schema import SCENARIO, SERIES

_FEW_ROWS = 30
"""In a table this short, the columns keep fitting what is typed."""
_NO_VALUES = "Add a column and rows, paste from Excel, or import a file."
_NO_OVERRIDES = "Optional. Values here replace the table's own, for the times they cover."
_WHEN_EMPTY = {
    "hydro": "No plants yet. Double-click the diagram to add one.",
    "turbine_curves": "Optional. A plant's points of flow and power replace its productivity.",
    "thermal": "No offers yet. Add a row, paste from Excel, or import a list.",
    "blocks": "Optional. Blocks split each stage into peak and off-peak hours.",
    "links": "Optional. A link lets power flow from one area of demand to another.",
    "deficit": "Add a tier to say what unserved demand costs.",
    "owners": "Owners appear here as soon as a plant has one.",
    "contracts": "Optional. What a firm has sold forward changes what holding back is worth to it.",
    "scenarios": "Optional. Without rows here, all inflow scenarios are equally likely.",
    "variants": "Add a row to make a named what-if, such as dearer fuel or a plant out.",
    "renewables": "Optional. Add a row for each wind or solar plant.",
    "inflow_record": "When scenarios are made from a record of inflows, the record is kept here.",
    "thermal_operation": "Optional. Start costs, minimum times and ramps, for games and auctions.",
    "chain_prices": "Optional. For a price taker with a Markov chain of its own.",
    "chain_transitions": "Optional. How likely each price state is to follow another.",
    "schedules": "Optional. A plant with no rows gets every schedule that its minimum times allow.",
    "lattice_states": "Optional. For a commitment game whose uncertainty is 'lattice'.",
    "lattice_moves": "Optional. For a commitment game whose uncertainty is 'lattice'.",
    "demand_intercept": "Price = intercept − slope × MW sold. Add one column, and rows.",
    "demand_slope": "Price = intercept − slope × MW sold. Add one column, and rows.",
    "hydro_units": "Optional. A plant with no units here runs as one, with no least output.",
    "unit_curves": "Optional. Points of flow and power. Units with none share their plant's curve.",
    "unit_capacity": "Optional. Add a column for a unit, with 0 from the time that it is out.",
    "stations": "Optional. A plant's bid group, rated head and bypass.",
    "head_curves": "Optional. Points of storage and head, where power depends on the level.",
    "price_forecast": "Import the week's price scenarios. While this is empty, Prices is read.",
    "inflow_forecast": "Import the week's inflow scenarios. While this is empty, Inflows is read.",
    "committed_load": "Optional. Power that is already sold, with a column for each plant.",
    "past_turbined": "Optional. Water turbined before the start, and still on its way down.",
    "past_spilled": "Optional. Water spilled before the start, and still on its way down.",
    "actual_prices": "After the auction, enter its prices here to see what a bid was worth.",
    "actual_inflows": "Optional. The inflows that came, to see what a bid was worth.",
    "exchange": "Optional. Without a row here, bids follow Nord Pool's rules.",
    "auctions": "Add a row for each market, energy first. With none, the unit sells only energy.",
    "auction_levels": "A market's possible prices. With no rows, they are fitted to Prices.",
    "auction_transitions": "Optional. How likely each price level is to follow another.",
    "forced_states": "Optional. Stages in which the unit has to be on or off.",
    "observed_offers": "For a monitor's test: the steps that the unit really offered.",
    "observed_dispatch": "For a monitor's test: what the unit really produced.",
    "prices": "No prices yet. Import a file from an exchange, or add a column and paste.",
}


class TableEditor(ProjectView):
    def __init__(self, session: Session, name: str, *more: QWidget) -> None:
        super().__init__(session)
        self.name, self.model = name, InputModel(session, name)
        usual = _NO_OVERRIDES if name in SERIES and SERIES[name].overrides else _NO_VALUES
        self.grid = InputGrid(self.model, tr(_WHEN_EMPTY.get(name, usual)))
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
        bar = row(
            self.add,
            self.add_series,
            duplicate,
            self.delete,
            *more,
            (self.help, 1),
            self.filter,
            spacing=2,
        )
        self.setLayout(column(bar, (self.grid, 1), spacing=4))
        self.setContentsMargins(0, 4, 0, 0)
        self.grid.selectionModel().currentColumnChanged.connect(self._explain)
        self.add_series.setVisible(name in SERIES)

    def redraw(self, project: Project) -> None:
        before = self.model.table
        if len(get_table(project, self.name)) > len(before):
            self.filter.clear()  # or the new row could not be seen
        self.model.refresh(project)
        if (
            before.columns != self.model.table.columns
            or abs(len(before) - len(self.model.table)) > 1
            or (before is not self.model.table and len(before) <= _FEW_ROWS)
        ):
            self.grid.fit_columns()

    def reveal(self, problem: Problem) -> None:
        self.filter.clear()
        self.grid.go_to((problem.row or 1) - 1, problem.field)

    def _explain(self) -> None:
        index = self.grid.currentIndex()
        spec = self.model.column_spec(index.column()) if index.isValid() else None
        self.help.setText(tr(spec.help) if spec else "")

    def add_column(self) -> None:
        project, spec = self.session.project, SERIES[self.name]
        names = [*columns_for(project, self.name), *[SCENARIO] * spec.scenarios]
        choice = combo(name for name in names if name not in self.model.table.frame)
        choice.setEditable(spec.columns_of == "area")

        def add() -> None:
            added = edits.add_column(project, self.name, choice.currentText().strip())
            self.session.put(tr("Add a column"), added)

        dialogs.FormDialog(self, tr("Add a column"), {tr("For"): choice}, tr("Add"), add).ask()
