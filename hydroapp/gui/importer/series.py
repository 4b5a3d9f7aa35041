"""The wizard's side for time series: where each goes, and what to do about its flaws."""

from functools import partial
from typing import Any, get_args

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QComboBox,
    QGridLayout,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from hydroapp.base.problems import InputError
from hydroapp.editing.edits import usual_step
from hydroapp.files.importing.cleaning import SeriesReview
from hydroapp.files.importing.own_or_total import FlowAccount, describe
from hydroapp.files.importing.recipe import Feed, Recipe
from hydroapp.files.reading.series import FoundSeries
from hydroapp.gui import theme
from hydroapp.gui.importer.flows import FlowsQuestion
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets.fields import number_from, number_text
from hydroapp.gui.widgets.parts import STRETCH, column, combo, label, row, split, tool
from hydroapp.gui.widgets.plot import Plot
from hydroapp.gui.widgets.table_model import GridModel
from hydroapp.gui.widgets.table_view import TableView
from hydroapp.studies.drawing import PALETTE, Axis, Drawing, Trace, clock_seconds
from hydroapp.tables.project import Project, columns_for
from hydroapp.tables.schema import SERIES
from hydroapp.tables.table import Table, typed
from hydroapp.timeseries.horizon import Step

_SERIES, _FLAWS, _TARGET, _FACTOR, _SCENARIO, _UPSTREAM = range(6)
_MOST_ROWS = 600
_CHOICES: dict[str, tuple[str, dict[Any, str]]] = {
    "gaps": (
        "Gaps",
        {
            "leave": "leave",
            "interpolate": "fill by interpolation",
            "seasonal": "fill with the season's mean",
        },
    ),
    "duplicates": (
        "Duplicates",
        {
            "refuse": "stop if they differ",
            "first": "keep the first",
            "last": "keep the last",
            "mean": "take their mean",
        },
    ),
    "outliers": ("Outliers", {"keep": "keep", "remove": "treat as gaps"}),
    "step": ("Step", {None: "as in the file"} | {step: step for step in get_args(Step)}),
}


class SeriesPanel(QWidget):
    changed = Signal()

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project, self._table = project, "inflows"
        self._found: dict[str, list[FoundSeries]] = {}
        self._reviews: dict[str, SeriesReview] = {}
        self.feeds = QTableWidget(0, 6)
        self.feeds.setHorizontalHeaderLabels(
            [
                tr("In the file"),
                tr("Flaws"),
                tr("Goes to"),
                tr("Factor"),
                tr("As scenario"),
                tr("Own inflow"),
            ]
        )
        self.feeds.verticalHeader().hide()
        self.feeds.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 12)
        self.feeds.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for index, width in ((_FLAWS, 110), (_FACTOR, 64), (_SCENARIO, 110)):
            self.feeds.horizontalHeader().setSectionResizeMode(
                index, QHeaderView.ResizeMode.Interactive
            )
            self.feeds.setColumnWidth(index, width)
        self.feeds.setWordWrap(False)
        self.flows = FlowsQuestion()
        self.flows.changed.connect(self.changed)
        self.feeds.currentCellChanged.connect(self._preview)
        self.feeds.itemChanged.connect(self.changed)
        self.again = tool(tr("Use this series for another column too"), "plus", self._feed_again)
        self.members = tool(
            tr("Take all series as scenarios of this plant"), "call-split", self._as_ensemble
        )
        self.choices = {
            name: combo(map(tr, texts.values()), self.changed.emit)
            for name, (_, texts) in _CHOICES.items()
        }
        options = QGridLayout()
        for index, (name, box) in enumerate(self.choices.items()):
            options.addWidget(label(tr(_CHOICES[name][0]), "quiet"), 0, index)
            options.addWidget(box, 1, index)
        self.plot, self.grid = Plot(), TableView(GridModel())
        preview = split((self.plot, 3), (self.grid, 2))
        self.setLayout(
            column(
                (split((preview, 2), (self.feeds, 3), vertical=True), 1),
                row(self.again, self.members, STRETCH),
                options,
                self.flows,
            )
        )

    def show_series(
        self, series: list[FoundSeries], reviews: dict[str, SeriesReview], recipe: Recipe
    ) -> None:
        self._found, self._reviews, self._table = {}, reviews, recipe.table
        for one in series:
            self._found.setdefault(one.name, []).append(one)
        self.feeds.blockSignals(True)
        self.feeds.setRowCount(0)
        self.feeds.hideColumn(_UPSTREAM)
        self.flows.set_answer(recipe.flows)
        self.feeds.setColumnHidden(_SCENARIO, not SERIES[recipe.table].scenarios)
        self.members.setVisible(SERIES[recipe.table].scenarios and len(self._found) > 1)
        fed = {feed.series for feed in recipe.feeds}
        for index, name in enumerate(self._found):
            for feed in [f for f in recipe.feeds if f.series == name] or [
                Feed(series=name, column="")
            ]:
                if index < _MOST_ROWS or name in fed:
                    self._add(feed, self.feeds.rowCount())
        self.feeds.setCurrentCell(
            next((i for i, name in enumerate(self._found) if name in fed), 0), _SERIES
        )
        self.feeds.blockSignals(False)
        for name, box in self.choices.items():
            box.blockSignals(True)
            box.setCurrentIndex(list(_CHOICES[name][1]).index(getattr(recipe, name)))
            box.blockSignals(False)
        self._preview()

    def fed(self) -> set[str]:
        """The names of the series that go to some column."""
        lines = range(self.feeds.rowCount())
        return {self._name(line) for line in lines if self.target(line).currentText().strip()}

    def recipe(self) -> Recipe:
        feeds = []
        for line in range(self.feeds.rowCount()):
            if target := self.target(line).currentText().strip():
                factor = number_from(self._text(line, _FACTOR) or "1")
                scenario = self._text(line, _SCENARIO) if SERIES[self._table].scenarios else ""
                feeds.append(
                    Feed(
                        series=self._name(line),
                        column=target,
                        factor=factor,
                        scenario=scenario or None,
                    )
                )
        chosen = {
            name: list(_CHOICES[name][1])[box.currentIndex()] for name, box in self.choices.items()
        }
        return Recipe(table=self._table, feeds=tuple(feeds), flows=self.flows.answer, **chosen)

    def show_flows(self, account: FlowAccount) -> None:
        """What is subtracted from each series."""
        self.flows.show_account(account)
        by_plant = {each.plant: each for each in account.subtractions if each.upstream}
        self.feeds.blockSignals(True)
        self.feeds.setColumnHidden(_UPSTREAM, not by_plant)
        for line in range(self.feeds.rowCount()):
            item = QTableWidgetItem()
            item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
            if found := by_plant.get(self.target(line).currentText()):
                item.setText(describe(found))
                item.setToolTip(as_tooltip(item.text()))
                if found.negative or found.blank:
                    item.setForeground(QColor(theme.current().warning))
            self.feeds.setItem(line, _UPSTREAM, item)
        self.feeds.blockSignals(False)

    def target(self, line: int) -> QComboBox:
        box = self.feeds.cellWidget(line, _TARGET)
        assert isinstance(box, QComboBox)
        return box

    def _text(self, line: int, column: int) -> str:
        item = self.feeds.item(line, column)
        return item.text().strip() if item else ""

    def _name(self, line: int) -> str:
        item = self.feeds.item(line, _SERIES)
        return str(item.data(Qt.ItemDataRole.UserRole)) if item else ""

    def _add(self, feed: Feed, line: int) -> None:
        found = self._found[feed.series]
        reviews = [self._reviews[one.title] for one in found if one.title in self._reviews]
        counts = {
            "gaps": sum(r.gaps for r in reviews),
            "duplicates": sum(len(r.duplicates) for r in reviews),
            "outliers": sum(int(r.outliers.sum()) for r in reviews),
        }
        flaws = ", ".join(
            f"{tr(what)}: {count:,}" for what, count in counts.items() if count
        ) or tr("none")
        title = (
            feed.series
            + f" [{found[0].unit}]" * bool(found[0].unit)
            + f" × {len(found)}" * (len(found) > 1)
        )
        self.feeds.insertRow(line)
        for index, text in (
            (_SERIES, title),
            (_FLAWS, flaws),
            (_FACTOR, number_text(feed.factor)),
            (_SCENARIO, feed.scenario or ""),
        ):
            item = QTableWidgetItem(text)
            item.setData(Qt.ItemDataRole.UserRole, feed.series)
            if index in (_SERIES, _FLAWS):
                item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
            self.feeds.setItem(line, index, item)
        box = combo(dict.fromkeys(["", *columns_for(self._project, self._table), feed.column]))
        box.setEditable(SERIES[self._table].columns_of == "area")
        box.setCurrentText(feed.column)
        box.currentTextChanged.connect(self.changed)
        self.feeds.setCellWidget(line, _TARGET, box)

    def _feed_again(self) -> None:
        if (line := self.feeds.currentRow()) >= 0:
            self.feeds.blockSignals(True)
            self._add(Feed(series=self._name(line), column=""), line + 1)
            self.feeds.blockSignals(False)

    def _as_ensemble(self) -> None:
        plant = self.target(max(self.feeds.currentRow(), 0)).currentText()
        self.blockSignals(True)
        for line in range(self.feeds.rowCount()):
            self.target(line).setCurrentText(plant)
            self.feeds.setItem(line, _SCENARIO, QTableWidgetItem(self._name(line)))
        self.blockSignals(False)
        self.changed.emit()

    def _preview(self) -> None:
        found = self._found.get(self._name(max(self.feeds.currentRow(), 0)), [])
        reviews = [
            (one, self._reviews[one.title])
            for one in found[: len(PALETTE)]
            if one.title in self._reviews
        ]
        if not reviews:
            return
        zone = self._project.timezone
        instants = partial(pd.to_datetime, unit="s", utc=True)
        traces = []
        for colour, (one, review) in zip(PALETTE, reviews, strict=False):
            x = clock_seconds(pd.Series(instants(review.starts)), zone)
            traces.append(Trace(one.scenario or tr("Values"), x, review.values, colour))
        level = np.nan_to_num(review.values, nan=float(np.nanmin(review.values)))
        marks = {
            "Gaps": np.isnan(review.values),
            "Duplicates": np.isin(review.starts, review.duplicates),
            "Outliers": review.outliers,
        }
        for (name, flags), colour in zip(
            marks.items(), (PALETTE[1], PALETTE[3], PALETTE[5]), strict=True
        ):
            if len(at := np.flatnonzero(flags)):
                at = at[:: len(at) // 1000 + 1]
                traces.append(Trace(tr(name), x[at], level[at], colour, "dots"))
        self.plot.title.setText(one.name)
        self.plot.draw(
            Drawing(Axis("", "", True), Axis("", one.unit or ""), traces), self._project.currency
        )
        frame = pd.DataFrame(
            {"time": typed(instants(review.starts), "time"), "value": review.values}
        )
        self.grid.source.show(Table(frame, {"value": one.unit or ""}), self._project)
        self.grid.fit_columns()


def review_all(project: Project, series: list[FoundSeries]) -> dict[str, SeriesReview]:
    reviews = {}
    for one in series[: 4 * _MOST_ROWS]:
        try:
            reviews[one.title] = SeriesReview.of(one, project.timezone, usual_step(project))
        except InputError:
            continue  # importing it gives the reason
    return reviews
