"""Any findings on screen: a sentence and the figures that matter, then charts, then tables."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QLineEdit, QMenu, QPushButton, QWidget

from hydroapp.files.exporting import with_headers, write_tables
from hydroapp.gui import theme
from hydroapp.gui.results.printing import write_report
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.grid import Grid, GridModel
from hydroapp.gui.widgets.parts import (
    STRETCH,
    card,
    column,
    combo,
    holder,
    label,
    row,
    scrolling,
    tool,
)
from hydroapp.gui.widgets.plot import Plot
from hydroapp.studies.drawing import draw, picks
from hydroapp.studies.findings import Chart, Findings
from hydroapp.system.project import Project

_CHART_HEIGHT = 290


class ChartView(Plot):
    def __init__(self, chart: Chart, inputs: Project, findings: Findings) -> None:
        self._chart, self._table, self._inputs = chart, findings.sheets[chart.table].table, inputs
        self.pick = combo(picks(chart, self._table))
        super().__init__(tr(chart.title), self.pick)
        self.pick.setVisible(self.pick.count() > 1)
        self.pick.currentIndexChanged.connect(self._redraw)
        self.setFixedHeight(_CHART_HEIGHT)
        self._redraw()

    def _redraw(self) -> None:
        inputs = self._inputs
        drawing = draw(
            self._chart,
            self._table,
            inputs.timezone,
            self.pick.currentText(),
            theme.owner_colours(inputs),
        )
        self.draw(drawing, inputs.currency)


class SummaryTab(QWidget):
    """The charts are made one at a time, so that the window never waits for all of them."""

    def __init__(self, inputs: Project, findings: Findings) -> None:
        super().__init__()
        self._inputs, self._findings = inputs, findings
        self.charts: list[ChartView] = []
        self.sentence = label(findings.summary, "lead", wrap=True)
        self.sentence.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        figures = [(figure, figure.text(inputs.currency)) for figure in findings.figures.values()]
        cards = [
            (
                card(
                    column(
                        label(tr(f.label), "quiet", wrap=True),
                        STRETCH,
                        label(text, "figure"),
                        margin=10,
                        spacing=1,
                    )
                ),
                1,
            )
            for f, text in figures
            if f.headline
        ]
        others = "  ·  ".join(
            f"{tr(f.label)}: {text}".replace(" ", "\u00a0") for f, text in figures if not f.headline
        )
        nothing = "" if findings.sheets else tr("There are no results. Run again starts afresh.")
        texts = [
            label(text, "quiet", wrap=True) for text in (others, nothing, *findings.notes) if text
        ]
        self._grid = QGridLayout()
        self._grid.setSpacing(8)
        for index in (0, 1):
            self._grid.setColumnStretch(index, 1)
        content = column(
            self.sentence, row(*cards, spacing=8), *texts, self._grid, STRETCH, spacing=8
        )
        content.setContentsMargins(0, 10, 4, 0)
        self.setLayout(column(scrolling(holder(content))))
        self._timer = QTimer(self, singleShot=True, interval=40)
        self._timer.timeout.connect(self._add_chart)

    @property
    def is_drawn(self) -> bool:
        return len(self.charts) == len(self._findings.charts)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._timer.start()

    def _add_chart(self) -> None:
        if not self.is_drawn and self.isVisible():
            index = len(self.charts)
            self.charts.append(
                ChartView(self._findings.charts[index], self._inputs, self._findings)
            )
            self._grid.addWidget(self.charts[-1], index // 2, index % 2)
            self._timer.start()


class TablesTab(QWidget):
    def __init__(self, inputs: Project, findings: Findings) -> None:
        super().__init__()
        self._inputs, self._sheets = inputs, findings.sheets
        self.choice = combo((tr(sheet.title) for sheet in findings.sheets.values()), self._show)
        self.choice.setMinimumContentsLength(30)
        self.choice.setMaxVisibleItems(24)
        self.grid = Grid(GridModel(), tr("This table has no rows."))
        search = QLineEdit(placeholderText=tr("Filter"), clearButtonEnabled=True)
        search.setMaximumWidth(150)
        search.textChanged.connect(self.grid.source.filter)
        copy = tool(
            tr("Copy"),
            "content-copy",
            lambda: self.grid.copy(everything=True),
            tr("Copy the table, with headers"),
        )
        export = tool(tr("Export…"), "tray-arrow-down", self.grid.export, tr("To Excel or CSV"))
        self.setLayout(column(row(self.choice, copy, export, STRETCH, search), (self.grid, 1)))
        self.setContentsMargins(0, 8, 0, 0)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._show()

    def _show(self) -> None:
        if self._sheets:
            self.grid.name = list(self._sheets)[self.choice.currentIndex()]
            self.grid.sortByColumn(-1, Qt.SortOrder.AscendingOrder)
            self.grid.source.show(self._sheets[self.grid.name].table, self._inputs)
            self.grid.fit_columns()


def export_button(
    title: str, inputs: Project, findings: Findings, is_comparison: bool
) -> QPushButton:
    widget = QPushButton(theme.icon("tray-arrow-down"), tr("Export"))

    def report() -> None:
        if path := dialogs.ask_to_save(widget, title, {".pdf": "PDF", ".html": tr("Web page")}):
            dialogs.attempt(
                widget, lambda: write_report(title, inputs, findings, path, not is_comparison)
            )

    def workbook() -> None:
        if path := dialogs.ask_to_save(widget, title, {".xlsx": "Excel"}):
            frames = {
                name: with_headers(s.table, inputs, True) for name, s in findings.sheets.items()
            }
            dialogs.attempt(widget, lambda: write_tables(frames, path, inputs.timezone))

    menu = QMenu(widget)
    menu.addAction(tr("Report, as PDF or web page…"), report)
    menu.addAction(tr("All tables, to Excel…"), workbook)
    widget.setMenu(menu)
    return widget
