"""Any findings on screen: a sentence and the figures that matter, then charts, then tables."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from hydroapp.base.problems import WARNING
from hydroapp.gui import theme
from hydroapp.gui.results.chart_view import CHART_HEIGHT, ChartView
from hydroapp.gui.text import tr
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
from hydroapp.gui.widgets.table_model import GridModel
from hydroapp.gui.widgets.table_view import TableView
from hydroapp.studies.findings import Figure, Findings
from hydroapp.studies.wording import in_words
from hydroapp.tables.project import Project


class SummaryTab(QWidget):
    """The charts are made one at a time, so that the window never waits for all of them."""

    def __init__(self, inputs: Project, findings: Findings, remedy: QWidget | None = None) -> None:
        super().__init__()
        self._inputs, self._findings, self.remedy = inputs, findings, remedy
        self.charts: list[ChartView] = []
        self.sentence = label(in_words(findings.summary), "lead", wrap=True)
        self.sentence.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        figures = findings.figures.values()
        cards = [(_headline(f, inputs.currency), 1) for f in figures if f.headline]
        others = [figure for figure in figures if not figure.headline]
        warnings = [note for note in findings.notes if note.startswith(WARNING)]
        notes = [note for note in findings.notes if note not in warnings]
        self.details = _details(others, notes, inputs.currency)
        self.unfold = tool(_count(len(others), len(notes)), "chevron-right", self._fold)
        nothing = label(tr("There are no results. Run again starts afresh."), "quiet")
        self._grid = QGridLayout()
        self._grid.setSpacing(8)
        for index in (0, 1):
            self._grid.setColumnStretch(index, 1)
        for index in range(0, len(findings.overview), 2):  # so that nothing moves as they come
            self._grid.setRowMinimumHeight(index // 2, CHART_HEIGHT)
        content = column(
            self.sentence,
            *([row(remedy, STRETCH)] if remedy else []),
            row(*cards, spacing=8),
            nothing,
            *(label(in_words(text), "warning", wrap=True) for text in warnings),
            row(self.unfold, STRETCH),
            self.details,
            self._grid,
            STRETCH,
            spacing=8,
        )
        content.setContentsMargins(0, 10, 4, 0)
        self.setLayout(column(scrolling(holder(content))))
        nothing.setVisible(not findings.sheets)
        self.unfold.setVisible(bool(findings.overview and (others or notes)))
        self.details.setVisible(not findings.overview)
        self._timer = QTimer(self, singleShot=True, interval=40)
        self._timer.timeout.connect(self._add_chart)

    @property
    def is_drawn(self) -> bool:
        return len(self.charts) == len(self._findings.overview)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._timer.start()

    def _fold(self) -> None:
        self.details.setVisible(is_open := self.details.isHidden())
        self.unfold.setIcon(theme.icon("chevron-down" if is_open else "chevron-right"))

    def _choose_area(self, area: str) -> None:
        for view in self.charts:
            if view.chart.pick == "area":
                view.choose(area)

    def _add_chart(self) -> None:
        if not self.is_drawn and self.isVisible():
            index = len(self.charts)
            self.charts.append(
                ChartView(self._findings.overview[index], self._inputs, self._findings)
            )
            if self._findings.opens_on_areas and self.charts[-1].chart.pick == "area":
                self.charts[-1].pick.textActivated.connect(self._choose_area)
            is_alone = self.is_drawn and index % 2 == 0
            self._grid.addWidget(self.charts[-1], index // 2, index % 2, 1, 2 if is_alone else 1)
            self._timer.start()


def _headline(figure: Figure, currency: str) -> QWidget:
    name, value = label(tr(figure.label), "quiet", wrap=True), figure.text(currency)
    return card(column(name, STRETCH, label(value, "figure", wrap=True), margin=10, spacing=1))


def _details(figures: list[Figure], notes: list[str], currency: str) -> QWidget:
    """The lesser figures, and beside them the notes."""
    lines = [
        row((label(tr(f.label), "quiet", wrap=True), 1), label(f.text(currency), "heading"))
        for f in figures
    ]
    parts = {
        tr("More figures"): lines,
        tr("Notes"): [row(label(in_words(n), wrap=True)) for n in notes],
    }
    cards = [
        (card(column(label(title, "heading"), *rows, STRETCH, margin=12)), 1)
        for title, rows in parts.items()
        if rows
    ]
    return holder(row(*cards, *[STRETCH] * (not notes), spacing=8))


def _count(figures: int, notes: int) -> str:
    counts = {"More figures ({count})": figures, "Notes ({count})": notes}
    return "  ·  ".join(tr(text, count=count) for text, count in counts.items() if count)


class TablesTab(QWidget):
    def __init__(self, inputs: Project, findings: Findings) -> None:
        super().__init__()
        self._inputs, self._sheets = inputs, findings.sheets
        self.choice = combo((tr(sheet.title) for sheet in findings.sheets.values()), self._show)
        self.choice.setMinimumContentsLength(30)
        self.choice.setMaxVisibleItems(24)
        self.grid = TableView(GridModel(), tr("This table has no rows."))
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
