"""The tab: its charts, its table, and the planner's edits."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import pandas as pd
from PySide6.QtCore import Signal
from PySide6.QtGui import QGuiApplication, QShowEvent
from PySide6.QtWidgets import QComboBox, QMenu, QPushButton, QWidget

from hydroapp.base.problems import WARNING, raise_errors
from hydroapp.files.bids import FORMS, matrix_text, read_bids, write_bids
from hydroapp.gui import theme
from hydroapp.gui.results.bid_matrix import drawings
from hydroapp.gui.results.bid_matrix.check_bar import CheckBar, Finding
from hydroapp.gui.results.bid_matrix.heading import MatrixHeading, period_names
from hydroapp.gui.results.bid_matrix.table import MatrixModel, MatrixTable
from hydroapp.gui.text import decimal_mark, tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.parts import column, combo, holder, label, refill, row, split, tool
from hydroapp.gui.widgets.plot import Plot
from hydroapp.studies.day_ahead.auction import CURVES, EDITED, MATRIX, Bids, DayAheadAuction
from hydroapp.studies.day_ahead.origin import Marked, Origin, origin_of
from hydroapp.studies.day_ahead.review.marks import Mark
from hydroapp.studies.day_ahead.review.reviewer import BidReview
from hydroapp.studies.end_cuts import END_CUTS
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table


class Tab(QWidget):
    title = "Bid matrix"
    edited = Signal(str, object)
    """The name of the sheet that holds the edits, and that sheet; None if there are none."""
    value_asked = Signal(str)
    """With the option `worth`."""

    def __init__(self, inputs: Project) -> None:
        super().__init__()
        self._inputs, self._currency = inputs, inputs.currency
        self.auction: DayAheadAuction
        """From the first matrix on."""
        self._review: BidReview
        self.solved: Bids = {}
        self.bids: Bids = {}
        self._tables: Mapping[str, Table] = {}

        self.model, self.heading, self.findings = MatrixModel(), MatrixHeading(), CheckBar()
        self.table, self.status = MatrixTable(self.model), self.findings.line
        self.group, self.period = combo((), self._redraw), combo((), self._go_to_period)
        for choice in (self.group, self.period):
            choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.heat, self.curve = Plot(tr("The whole day")), Plot(tr("One period"), self.period)
        self.mend = tool(
            tr("Mend"),
            "auto-fix",
            lambda: self._edit(self._review.mended(self.bids)),
            tr("Move to the nearest matrix that obeys the rules and that the river can deliver"),
        )
        self.revert = tool(
            tr("Revert"),
            "restore",
            lambda: self._edit(self.solved),
            tr("Go back to the matrix as it was solved"),
        )
        self.value, self.export = self._value_button(), self._export_button()

        caption = tr(
            "Sales in MW, by period and by price in {currency}/MWh. Type or paste to edit; "
            "right-click for prices.",
            currency=inputs.currency,
        )
        bar = row((self.heading, 1), self.group, self.mend, self.revert, self.value, self.export)
        charts = split((self.heat, 1), (self.curve, 1))
        below = holder(column(label(caption, "quiet"), (self.table, 1), spacing=3))
        parts = split((charts, 1), (below, 1), vertical=True)
        self.setLayout(column(bar, self.findings, (parts, 1)))
        self.setContentsMargins(0, 8, 0, 0)
        self.group.hide()

        self.findings.picked.connect(self._go_to)
        self.model.changed.connect(lambda m: self._edit({**self.bids, self.group.currentText(): m}))
        self.model.refused.connect(partial(self.findings.tell, theme.current().error))
        self.table.selectionModel().currentChanged.connect(self._follow_table)

    def show_tables(self, tables: Mapping[str, Table], is_final: bool) -> None:
        is_same = all(tables.get(name) is self._tables.get(name) for name in (MATRIX, CURVES))
        if not is_final and (is_same or CURVES not in tables):  # live, they come one by one
            return
        self._tables, self.model.is_editable = dict(tables), is_final and MATRIX in tables
        if MATRIX in tables and not self.solved:
            self._set_day(DayAheadAuction.of_run(self._inputs, tables[MATRIX].frame))
        if MATRIX in tables:
            self._review = BidReview(self.auction, tables if END_CUTS in tables else None)
            self.solved = Marked(self.auction.bids(tables[MATRIX].frame), Origin.SOLVED)
        self.show_edits(tables.get(EDITED))

    def show_edits(self, table: Table | None) -> None:
        self.bids = self.solved
        if table is not None:
            self.bids = Marked(self.auction.bids(table.frame), Origin.EDITED)
        self._redraw()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._redraw()

    def _set_day(self, auction: DayAheadAuction) -> None:
        self.auction, names = auction, period_names(auction, self._inputs.timezone)
        self.model.rules, self.model.period_names = auction.rules, names
        self.heading.show_day(auction, self._inputs.timezone)
        refill(self.group, list(auction.areas))
        refill(self.period, names)
        self.group.setVisible(self.group.count() > 1)

    def _value_button(self) -> QPushButton:
        widget = QPushButton(theme.icon("scale-balance"), tr("What is it worth?"))
        widget.setMenu(menu := QMenu(widget))
        menu.addAction(tr("Against the actual prices"), partial(self._ask_value, "actual"))
        menu.addAction(tr("Against the held-out prices"), partial(self._ask_value, "held-out"))
        return widget

    def _export_button(self) -> QPushButton:
        widget = QPushButton(theme.icon("tray-arrow-down"), tr("Export the bid"))
        widget.setMenu(menu := QMenu(widget))
        menu.addAction(tr("Copy the matrix, to paste"), self._copy)
        for suffix, form in FORMS.items():
            text = tr("{form} ({suffix})…", form=tr(form), suffix=suffix)
            menu.addAction(text, partial(self._save, suffix))
        menu.addSeparator()
        menu.addAction(tr("Take edits back from a file…"), self._load)
        return widget

    def _ask_value(self, worth: str) -> None:
        if dialogs.attempt(self, lambda: raise_errors(self.auction.problems(self.bids)[:10])):
            self.value_asked.emit(worth)

    def _copy(self) -> None:
        def copy() -> None:
            group = self.group.currentText()
            own = Marked({group: self.bids[group]}, origin_of(self.bids))
            text = matrix_text(self.auction, own, "\t", decimal_mark())
            QGuiApplication.clipboard().setText(text)
            told = tr(
                "Copied {count} contracts for {day}, with sales {sign}.",
                count=len(self.auction.contracts.periods),
                day=self.auction.day,
                sign=tr(self.auction.rules.sales),
            )
            self.findings.tell(theme.current().good, told)

        dialogs.attempt(self, copy)

    def _save(self, suffix: str) -> None:
        def save(path: Path) -> None:
            warnings = write_bids(self.auction, self.bids, path)
            told = tr("Saved as {name}.", name=path.name)
            colour = theme.current().warning if warnings else theme.current().good
            self.findings.tell(colour, " ".join([told, *(f"{WARNING}{p}." for p in warnings)]))

        name = f"bids {self.auction.day}" + tr(" edited") * (self.bids != self.solved)
        if not dialogs.attempt(self, lambda: self._review.refuse_unsafe(self.bids)):
            return
        if path := dialogs.ask_to_save(self, name, {suffix: tr(FORMS[suffix])}):
            dialogs.attempt(self, partial(save, path))

    def _load(self) -> None:
        def load(path: Path) -> None:
            self._edit(bids := read_bids(self.auction, path))
            for doubt in self.auction.date_doubts(bids):
                dialogs.tell(self, f"{doubt}.")

        kinds = tr("Bids") + f" ({' '.join(f'*{suffix}' for suffix in FORMS)})"
        if paths := dialogs.ask_to_open(self, tr("A matrix for this day"), kinds):
            dialogs.attempt(self, partial(load, paths[0]))

    def _edit(self, bids: Bids) -> None:
        if bids != self.bids:
            self.edited.emit(EDITED, None if bids == self.solved else self.auction.edited(bids))

    def _redraw(self) -> None:
        if not self.isVisible():
            return
        is_edited = self.bids != self.solved
        self.mend.hide()
        self.revert.setVisible(is_edited)
        self.heading.edited.setVisible(is_edited)
        for widget in (self.value, self.export):
            widget.setEnabled(self.model.is_editable)
        self.table.setVisible(bool(self.bids))
        if not self.bids:
            for plot in (self.heat, self.curve):
                plot.say(tr("There is no matrix yet."))
            return
        group, marks = self.group.currentText(), {}
        if self.model.is_editable:
            marks = self._check()
        else:
            told = tr("The best matrix so far. It can be edited when the run ends.")
            self.findings.tell(theme.current().quiet, told)
        self.model.show(self.bids[group], self.solved[group], marks.get(group, []))
        drawing = drawings.heat_map(self.bids[group], self.auction.periods, self._points())
        self.heat.draw(drawing, self._currency)
        self._draw_curve()

    def _check(self) -> dict[str, list[Mark]]:
        """List what is wrong or doubtful, and give each group's marks."""
        auction, review, marks, found = self.auction, self._review, {}, []
        for group, matrix in self.bids.items():
            solved = self.solved[group]
            marks[group] = review.undeliverable(group, matrix)
            marks[group] += review.doubts(group, matrix, solved, matrix != solved)
            faults = [*map(review.summed_up, marks[group]), *review.broken_rules(matrix)]
            found += [Finding(auction.problem(group, matrix, f), group, f) for f in faults]
        self.mend.setVisible(any(finding.problem.is_error for finding in found))
        if auction.misdated:
            self.findings.tell(theme.current().error, tr("Not for export: ") + auction.misdated)
        elif found:
            self.findings.show_all(found)
        else:
            told = tr(
                "It obeys the rules of {name}, and its volumes are within the river's reach.",
                name=auction.rules.name,
            )
            kept = tr(" Your edits are kept with this run.") * (self.bids != self.solved)
            self.findings.tell(theme.current().good, told + kept)
        return marks

    def _go_to(self, finding: Finding) -> None:
        self.group.setCurrentText(finding.group)
        cell = self.model.index(finding.fault.row or 0, finding.fault.column or 0)
        self.table.setCurrentIndex(cell)
        self.table.scrollTo(cell, MatrixTable.ScrollHint.PositionAtCenter)
        self.table.setFocus()

    def _points(self) -> pd.DataFrame:
        frame = self._tables[CURVES].frame
        return frame[frame["group"] == self.group.currentText()]

    def _draw_curve(self) -> None:
        matrix, at, cell = self.model.matrix, self.period.currentIndex(), self.table.currentIndex()
        points = self._points()
        price = float(matrix.prices[cell.column()]) if cell.isValid() else None
        own = points[points["period"] == self.auction.periods[at]]
        self.curve.draw(drawings.curve(matrix, at, own, price), self._currency)

    def _go_to_period(self) -> None:
        if self.bids:
            column = max(self.table.currentIndex().column(), 0)
            if self.table.currentIndex().row() != self.period.currentIndex():
                self.table.setCurrentIndex(self.model.index(self.period.currentIndex(), column))

    def _follow_table(self) -> None:
        if (cell := self.table.currentIndex()).isValid():
            self.period.setCurrentIndex(cell.row())
            self._draw_curve()
