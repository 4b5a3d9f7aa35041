"""A quantity game, stage by stage: best responses, equilibria, payoffs and the path."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from hydroapp.gui import theme
from hydroapp.gui.results.cuts import stage_names
from hydroapp.gui.results.quantity_game.drawings import StageDrawing
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import column, combo, label, refill, row
from hydroapp.gui.widgets.plot import Plot
from hydroapp.studies.drawing import GREY, Drawing, Trace, clock_seconds, draw, step_edges
from hydroapp.studies.findings import PRICE, Chart, format_quantity
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

_NEEDED = ("selected", "stages", "outcomes", "bargaining", "corners", "responses", "joint_revenue")
_PATHS = (
    Chart("Generation", "selected", ["generation_mwh"], "step", by="owner"),
    Chart("Stored energy", "selected", ["stored_mwh"], "step", by="owner"),
    Chart("Profit", "selected", ["profit"], "step", by="owner"),
    Chart("Price", "market", ["price"], "step"),
)


class Tab(QWidget):
    title = "Equilibria"

    def __init__(self, inputs: Project) -> None:
        super().__init__()
        self._inputs, self._colours = inputs, theme.owner_colours(inputs)
        self._tables: Mapping[str, Table] = {}
        self._is_final = False
        self.stage, self.player = combo(changed=self._redraw), combo(changed=self._redraw)
        self.stage.setToolTip(tr("The stage"))
        self.player.setToolTip(tr("The player that is drawn upwards"))
        self.measure = combo((tr(chart.title) for chart in _PATHS), self._redraw)
        for box in (self.stage, self.player, self.measure):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.player.setMaximumWidth(240)
        self.sentence = label(wrap=True)
        self.responses, self.revenue = Plot(tr("Best responses")), Plot(tr("Joint revenue"))
        self.payoffs, self.path = Plot(tr("Payoffs")), Plot(tr("Over time"), self.measure)

        self._grid = QGridLayout()
        self._grid.setSpacing(8)
        for index, plot in enumerate((self.responses, self.payoffs, self.path, self.revenue)):
            self._grid.addWidget(plot, *divmod(index, 2))
        for index in (0, 1):
            self._grid.setColumnStretch(index, 1)
            self._grid.setRowStretch(index, 1)
        self.setLayout(column(row(self.stage, self.player, (self.sentence, 1)), (self._grid, 1)))
        self.setContentsMargins(0, 8, 0, 0)

    def show_tables(self, tables: Mapping[str, Table], is_final: bool) -> None:
        if is_final or any(tables.get(name) is not self._tables.get(name) for name in _NEEDED):
            self._tables, self._is_final = dict(tables), is_final
            self._redraw()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._redraw()

    def _redraw(self) -> None:
        if not self.isVisible():
            return
        tables, is_ready = self._tables, all(name in self._tables for name in _NEEDED)
        if is_ready:
            refill(self.stage, stage_names(tables["stages"], self._inputs.timezone))
            refill(self.player, tables["bargaining"].frame["owner"].unique().tolist())
        has_stages = self.stage.count() > 1
        for widget in (self.stage, self.path):
            widget.setVisible(has_stages)
        for other in (self.player, self.sentence, self.payoffs, self.revenue):
            other.setVisible(is_ready)
        self._grid.addWidget(self.responses, 0, 0, 1 if has_stages else 2, 1 if is_ready else 2)
        if not is_ready:
            self.responses.say(
                tr("No stage was played. Run again to the end, with at least one simulated path.")
                if self._is_final
                else tr("Drawn once the stages have been solved and played.")
            )
            return
        stage = StageDrawing(
            tables, self.stage.currentIndex() + 1, self.player.currentText(), self._colours
        )
        currency = self._inputs.currency
        self.sentence.setText(self._describe(stage))
        self.payoffs.title.setText(
            tr("Payoffs, with the later stages" if has_stages else "Payoffs")
        )
        self.responses.draw(stage.responses(), currency)
        self.payoffs.draw(stage.payoffs(), currency)
        self.revenue.draw(stage.joint_revenue(), currency)
        if has_stages:
            self.path.title.setText(tr("Over time (means)" if "paths" in tables else "Over time"))
            self.path.draw(self._over_time(stage), currency)

    def _describe(self, stage: StageDrawing) -> str:
        facts, played = stage.rows("stages").iloc[0], stage.rows("outcomes").iloc[0]
        parts = [
            tr("First path") * ("paths" in self._tables),
            tr("Rule: {rule}", rule=tr(facts["rule"])),
            tr("Isolated equilibria: {count}", count=facts["points"]),
            tr("Continua: {count}", count=facts["continua"]),
            tr("Price: ") + format_quantity(played["price"], PRICE, self._inputs.currency),
        ]
        return "  ·  ".join(filter(None, parts))

    def _over_time(self, stage: StageDrawing) -> Drawing:
        """With a band behind the stage that is shown."""
        chart, timezone = _PATHS[self.measure.currentIndex()], self._inputs.timezone
        drawing = draw(chart, self._tables[chart.table], timezone, colours=self._colours)
        edges = step_edges(clock_seconds(self._tables["stages"].frame["time"], timezone))
        values = np.concatenate([trace.y for trace in drawing.traces])
        top, base = np.full(2, values.max()), np.full(2, values.min())
        band = Trace("", edges[stage.number - 1 : stage.number + 1], top, GREY, "area", base, 0.2)
        return replace(drawing, traces=[band, *drawing.traces])
