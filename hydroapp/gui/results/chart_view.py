"""One chart of a result, with a choice of its plant or area."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QCompleter

from hydroapp.gui import theme
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import combo
from hydroapp.gui.widgets.plot import Plot
from hydroapp.studies.drawing import draw, picks
from hydroapp.studies.findings import Chart, Findings
from hydroapp.tables.project import Project

CHART_HEIGHT = 290
_MOST_LISTED = 20


class ChartView(Plot):
    def __init__(self, chart: Chart, inputs: Project, findings: Findings, first: str = "") -> None:
        """It opens on the pick `first`, if it has that."""
        self.chart, self._table, self._inputs = chart, findings.sheets[chart.table].table, inputs
        self.pick = combo(picks(chart, self._table))
        super().__init__(tr(chart.title), self.pick)
        if chart.pick == "route":  # two names
            self.pick.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            self.pick.setMaximumWidth(260)
        make_searchable(self.pick)
        self.pick.setVisible(self.pick.count() > 1)
        self.choose(first)
        self.pick.currentIndexChanged.connect(self._redraw)
        self.setFixedHeight(CHART_HEIGHT)
        self._redraw()

    def choose(self, pick: str) -> None:
        if (index := self.pick.findText(pick)) >= 0:
            self.pick.setCurrentIndex(index)

    def _redraw(self) -> None:
        inputs, pick = self._inputs, chosen_in(self.pick)
        drawing = draw(self.chart, self._table, inputs.timezone, pick, theme.owner_colours(inputs))
        if drawing.is_all_zero:
            self.say(tr("Zero throughout."))
        else:
            self.draw(drawing, inputs.currency)


def make_searchable(box: QComboBox) -> None:
    """In a long list, typing any part of a name finds it. Read it with `chosen_in`."""
    if box.count() > _MOST_LISTED:
        box.setEditable(True)
        box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        box.setMinimumContentsLength(16)
        completer, field = box.completer(), box.lineEdit()
        assert completer is not None and field is not None
        completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        field.setPlaceholderText(tr("Type to find"))
        field.editingFinished.connect(lambda: box.setEditText(chosen_in(box)))


def chosen_in(box: QComboBox) -> str:
    """Whatever has been typed since."""
    return box.itemText(box.currentIndex())
