"""From a large system's areas down to any one plant: a list to search, and the charts of one."""

from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QHeaderView,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from hydroapp.files.reading.words import fold
from hydroapp.gui.results.chart_view import ChartView
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets.parts import STRETCH, column, holder, label, row, scrolling, split
from hydroapp.studies.drawing import picks
from hydroapp.studies.findings import PRICE, Chart, Findings, format_quantity
from hydroapp.tables.project import Project

_CHART_HEIGHT, _ROW_HEIGHT = 225, 22


class AreasAndPlantsTab(QWidget):
    def __init__(self, inputs: Project, findings: Findings) -> None:
        super().__init__()
        self._inputs, self._findings = inputs, findings
        self._areas, self._plants = (
            findings.sheets[f"{key}s"].table.frame.set_index(key) for key in ("area", "plant")
        )
        self._views: dict[str, ChartView] = {}
        self._waiting: list[Chart] = []
        self.charts: list[ChartView] = []
        self.search = QLineEdit(placeholderText=tr("Find a plant"), clearButtonEnabled=True)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._choose_first)
        self.tree = QTreeWidget(columnCount=2)
        self.tree.setIndentation(14)
        self.tree.setHeaderLabels([tr("Area or plant"), tr("MW")])
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.tree.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self._fill_tree()
        self.tree.currentItemChanged.connect(self._show)
        self.no_match = label(tr("No plant has that in its name."), "quiet", wrap=True)
        self.name, self.facts = label(role="heading"), label(role="quiet", wrap=True)
        self._grid = QGridLayout()
        self._grid.setSpacing(8)
        for index in (0, 1):
            self._grid.setColumnStretch(index, 1)
        charts = scrolling(holder(column(self._grid, STRETCH)))
        left = holder(column(self.search, self.no_match, (self.tree, 1)))
        right = holder(column(self.name, self.facts, (charts, 1), spacing=3))
        self.setLayout(row(split((left, 2), (right, 7))))
        self.setContentsMargins(0, 8, 0, 0)
        self.no_match.hide()
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._add_chart)

    @property
    def is_drawn(self) -> bool:
        return bool(self.charts) and not self._waiting

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self.tree.currentItem() is None:
            self.tree.setCurrentItem(self._branches[0])

    def _fill_tree(self) -> None:
        """Each area's plants, the largest first."""
        plants = self._plants.sort_values("capacity_mw", ascending=False, kind="stable")
        self._branches = []
        for index, area in enumerate(self._areas.index):
            own = plants.loc[plants["area"] == area, "capacity_mw"]
            branch = _item(area, (own if index else plants["capacity_mw"]).sum())
            branch.addChildren([_item(str(name), capacity) for name, capacity in own.items()])
            self._branches.append(branch)
        self.tree.addTopLevelItems(self._branches)

    def _filter(self, text: str) -> None:
        wanted = fold(text)
        for branch in self._branches:
            plants = _children(branch)
            for plant in plants:
                plant.setHidden(wanted not in fold(plant.text(0)))
            branch.setHidden(bool(wanted) and all(plant.isHidden() for plant in plants))
            branch.setExpanded(bool(wanted) or self.tree.currentItem() in plants)
        self.no_match.setVisible(all(branch.isHidden() for branch in self._branches))

    def _choose_first(self) -> None:
        """Or the one with just that name."""
        found = [p for branch in self._branches for p in _children(branch) if not p.isHidden()]
        if found:
            wanted = fold(self.search.text())
            self.tree.setCurrentItem(min(found, key=lambda plant: fold(plant.text(0)) != wanted))

    def _show(self, item: QTreeWidgetItem | None) -> None:
        if item is None:
            return
        name, kind, sheets = (
            item.text(0),
            "plant" if item.parent() else "area",
            self._findings.sheets,
        )
        item.setExpanded(True)
        self.name.setText(name)
        facts = self._of_plant(name) if item.parent() else self._of_area(name)
        self.facts.setText("  ·  ".join(filter(None, facts)))
        self._waiting = [
            chart
            for chart in self._findings.charts
            if chart.pick == kind and name in picks(chart, sheets[chart.table].table)
        ]
        titles = [chart.title for chart in self._waiting]
        if titles != [view.chart.title for view in self.charts]:
            for view in self._views.values():
                self._grid.removeWidget(view)
                view.hide()
        self.charts = []
        self._timer.start()

    def _add_chart(self) -> None:
        """One at a time, so that the list answers at once."""
        if not self._waiting:
            return
        chart, name = self._waiting.pop(0), self.name.text()
        if (view := self._views.get(chart.title)) is None:
            view = self._views[chart.title] = ChartView(chart, self._inputs, self._findings, name)
            view.pick.hide()
            view.setFixedHeight(_CHART_HEIGHT)
        view.choose(name)
        if self._grid.indexOf(view) < 0:
            self._grid.addWidget(view, *divmod(len(self.charts), 2))
            view.show()
        self.charts.append(view)
        self._timer.start()

    def _of_area(self, name: str) -> list[str]:
        area = self._areas.loc[name]
        return [
            self._fact("Stores up to {amount}", area["max_stored_mwh"], "MWh"),
            self._fact("total inflow {amount}", area["inflow_mwh"], "MWh"),
            self._fact("hydro output {amount}", area["hydro_mwh"], "MWh"),
            self._fact("mean price {amount}", area["mean_price"], PRICE),
        ]

    def _of_plant(self, name: str) -> list[str]:
        plant = self._plants.loc[name]
        return [
            str(plant["area"]) * (len(self._areas) > 1),
            str(plant["owner"]),
            self._fact("{amount}", round(plant["capacity_mw"]), "MW"),
            self._fact("stores up to {amount}", plant["max_stored_mwh"], "MWh"),
            self._fact("total output {amount}", plant["generation_mwh"], "MWh"),
            self._fact("spill {amount}", plant["spilled_hm3"], "hm3"),
        ]

    def _fact(self, text: str, value: Any, unit: str) -> str:
        amount = format_quantity(value, unit, self._inputs.currency)
        return tr(text, amount=amount) if abs(value) > 0 else ""


def _item(name: str, capacity: float) -> QTreeWidgetItem:
    item = QTreeWidgetItem([name, f"{capacity:,.0f}" if capacity else ""])
    item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    item.setSizeHint(0, QSize(0, _ROW_HEIGHT))
    item.setToolTip(0, as_tooltip(name))
    return item


def _children(branch: QTreeWidgetItem) -> list[QTreeWidgetItem]:
    return [child for index in range(branch.childCount()) if (child := branch.child(index))]
