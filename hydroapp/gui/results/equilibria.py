"""The equilibria that a search found: each one beside least cost and the cartel."""

from collections.abc import Mapping

import pandas as pd
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import STRETCH, button, column, combo, label, refill, row
from hydroapp.gui.widgets.plot import Plot
from hydroapp.gui.widgets.table_model import GridModel
from hydroapp.gui.widgets.table_view import TableView
from hydroapp.studies.drawing import draw
from hydroapp.studies.findings import Chart
from hydroapp.studies.market_equilibrium.options import CARTEL, EQUILIBRIUM, LEAST_COST
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

_PRICES = Chart("", "equilibrium_prices", ["price"], "step", by="outcome")
_PROFITS = Chart("", "equilibrium_agents", ["profit"], "bar", x="owner", by="outcome")
_MOST_ROWS = 8


class Tab(QWidget):
    title = "Equilibria"
    switch_asked = Signal(int)
    """The number of the equilibrium that a new run is to show in all its tables."""

    def __init__(self, inputs: Project) -> None:
        super().__init__()
        self._inputs = inputs
        self._tables: Mapping[str, Table] = {}
        self.choice = combo(changed=self._draw)
        self.choice.setMinimumContentsLength(14)
        self.switch = button(tr("Show it in all tables"), self._switch, "swap-horizontal")
        self.switch.setToolTip(tr("Run the same search again, and report this equilibrium."))
        self.prices, self.profits = Plot(tr("Price")), Plot(tr("Profit"))
        self.overview = TableView(
            GridModel(), tr("The equilibria are listed once the search has ended.")
        )
        self.overview.name = "equilibria"
        caveat = label(tr("These were found. Others may exist."), "quiet")
        charts = row((self.prices, 3), (self.profits, 2), spacing=8)
        self.setLayout(
            column(
                row(self.choice, self.switch, STRETCH, caveat),
                self.overview,
                (charts, 1),
                spacing=8,
            )
        )
        self.setContentsMargins(0, 8, 0, 0)
        self.show_tables({}, is_final=False)

    def show_tables(self, tables: Mapping[str, Table], is_final: bool) -> None:
        has_range = "equilibria" in tables
        for widget in (self.choice, self.switch):
            widget.setVisible(has_range)
        if not has_range:
            text = (
                "This run has no range; run it again."
                if is_final
                else "Drawn when the search ends."
            )
            for plot in (self.prices, self.profits):
                plot.say(tr(text))
        elif tables["equilibria"] is not self._tables.get("equilibria"):
            self._tables, grid = tables, self.overview
            grid.source.show(tables["equilibria"], self._inputs)
            grid.fit_columns()
            rows = (
                min(len(tables["equilibria"]), _MOST_ROWS)
                * grid.verticalHeader().defaultSectionSize()
            )
            grid.setFixedHeight(rows + grid.horizontalHeader().sizeHint().height() + 6)
            names = [name for name in self._outcomes["outcome"] if name not in (LEAST_COST, CARTEL)]
            refill(self.choice, names, self._shown)
            self._draw()

    @property
    def _outcomes(self) -> pd.DataFrame:
        return self._tables["equilibria"].frame

    @property
    def _shown(self) -> str:
        return str(self._outcomes["outcome"][self._outcomes["shown"] == "yes"].iloc[0])

    def _draw(self) -> None:
        if not self._tables:
            return
        chosen, inputs = self.choice.currentText(), self._inputs
        self.switch.setEnabled(chosen != self._shown)
        for plot, chart in ((self.prices, _PRICES), (self.profits, _PROFITS)):
            table = self._tables[chart.table]
            kept = table.frame[table.frame["outcome"].isin([LEAST_COST, chosen, CARTEL])]
            plot.draw(draw(chart, Table(kept, table.units), inputs.timezone), inputs.currency)

    def _switch(self) -> None:
        self.switch_asked.emit(int(self.choice.currentText().removeprefix(EQUILIBRIUM)))
