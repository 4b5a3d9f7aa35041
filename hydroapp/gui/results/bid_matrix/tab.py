"""The tab: its charts, its table, and the planner's edits."""

from collections.abc import Mapping
from functools import partial

import pandas as pd
from PySide6.QtCore import Signal
from PySide6.QtGui import QGuiApplication, QShowEvent
from PySide6.QtWidgets import QComboBox, QMenu, QPushButton, QSizePolicy, QWidget

from hydroapp.base.problems import raise_errors
from hydroapp.files.bids import FORMS, matrix_text, read_bids, write_bids
from hydroapp.gui import theme
from hydroapp.gui.results.bid_matrix import drawings
from hydroapp.gui.results.bid_matrix.table import MatrixModel, MatrixTable
from hydroapp.gui.text import as_tooltip, decimal_mark, tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.parts import column, combo, holder, label, row, split, tool
from hydroapp.gui.widgets.plot import Plot
from hydroapp.market import reduction
from hydroapp.market.matrix import Matrix
from hydroapp.studies.day_ahead.auction import CURVES, EDITED, MATRIX, Auction, Bids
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
        self._currency, self.auction = (
            inputs.currency,
            Auction.of_study(inputs, next(iter(inputs.studies))),
        )
        self.solved: Bids = {}
        self.bids: Bids = {}
        self._tables: Mapping[str, Table] = {}

        self.model = MatrixModel(self.auction)
        self.table = MatrixTable(self.model)
        self.group = combo(self.auction.areas, self._redraw)
        self.period = combo(
            map(self.model.period_name, range(len(self.auction.periods))), self._go_to_period
        )
        for choice in (self.group, self.period):
            choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.heat, self.curve = Plot(tr("The whole day")), Plot(tr("One period"), self.period)
        self.verdict = label()
        self.verdict.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.mend = tool(
            tr("Mend"),
            "auto-fix",
            self._mend,
            tr("Round to the tick and the lot, fill dips, and drop prices that are too many"),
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
        bar = row(
            self.group,
            (self.verdict, 1),
            self.mend,
            self.revert,
            self.value,
            self.export,
        )
        charts = split((self.heat, 1), (self.curve, 1))
        below = holder(column(label(caption, "quiet"), (self.table, 1), spacing=3))
        self.setLayout(column(bar, (split((charts, 1), (below, 1), vertical=True), 1)))
        self.setContentsMargins(0, 8, 0, 0)
        self.group.setVisible(self.group.count() > 1)

        self.model.changed.connect(lambda m: self._edit({**self.bids, self.group.currentText(): m}))
        self.model.refused.connect(partial(self._tell, theme.current().error))
        self.table.selectionModel().currentChanged.connect(self._follow_table)

    def show_tables(self, tables: Mapping[str, Table], is_final: bool) -> None:
        is_same = all(tables.get(name) is self._tables.get(name) for name in (MATRIX, CURVES))
        if not is_final and (is_same or CURVES not in tables):  # live, they come one by one
            return
        self._tables, self.model.is_editable = dict(tables), is_final and MATRIX in tables
        self.solved = self.auction.bids(tables[MATRIX].frame) if MATRIX in tables else {}
        self.show_edits(tables.get(EDITED))

    def show_edits(self, table: Table | None) -> None:
        self.bids = self.solved if table is None else self.auction.bids(table.frame)
        self._redraw()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._redraw()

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
            own = {(group := self.group.currentText()): self.bids[group]}
            QGuiApplication.clipboard().setText(
                matrix_text(self.auction, own, "\t", decimal_mark())
            )
            sales = tr(self.auction.rules.sales)
            self._tell(theme.current().good, tr("Copied, with sales {sign}.", sign=sales))

        dialogs.attempt(self, copy)

    def _save(self, suffix: str) -> None:
        name = f"bids {self.auction.starts[0]:%Y-%m-%d}"
        if path := dialogs.ask_to_save(self, name, {suffix: tr(FORMS[suffix])}):
            dialogs.attempt(self, lambda: write_bids(self.auction, self.bids, path))

    def _load(self) -> None:
        kinds = tr("Bids") + f" ({' '.join(f'*{suffix}' for suffix in FORMS)})"
        if paths := dialogs.ask_to_open(self, tr("A matrix for this day"), kinds):
            dialogs.attempt(self, lambda: self._edit(read_bids(self.auction, paths[0])))

    def _mend(self) -> None:
        def mended(matrix: Matrix) -> Matrix:
            rounded = matrix.rounded(self.auction.rules)
            return rounded.at(
                rounded.prices[reduction.exact(rounded, self.auction.rules.most_prices)]
            )

        self._edit({group: mended(matrix) for group, matrix in self.bids.items()})

    def _edit(self, bids: Bids) -> None:
        if bids != self.bids:
            self.edited.emit(EDITED, None if bids == self.solved else self.auction.edited(bids))

    def _redraw(self) -> None:
        if not self.isVisible():
            return
        problems, is_final = self.auction.problems(self.bids), self.model.is_editable
        self.mend.setVisible(bool(problems))
        self.revert.setVisible(self.bids != self.solved)
        for widget in (self.value, self.export):
            widget.setEnabled(is_final)
        self.table.setVisible(bool(self.bids))
        if not self.bids:
            for plot in (self.heat, self.curve):
                plot.say(tr("There is no matrix yet."))
            return
        colours, name = theme.current(), self.auction.rules.name
        if problems:
            more = tr(" (and {count} more)", count=len(problems) - 1) * (len(problems) > 1)
            self._tell(colours.error, f"{problems[0]}{more}")
        elif not is_final:
            self._tell(
                colours.quiet, tr("The best matrix so far. It can be edited when the run ends.")
            )
        else:
            kept = tr(" Your edits are kept with this run.") * (self.bids != self.solved)
            self._tell(colours.good, tr("It obeys the rules of {name}.", name=name) + kept)
        group = self.group.currentText()
        self.model.show(self.bids[group], self.solved[group])
        drawing = drawings.heat_map(self.bids[group], self.auction.periods, self._points())
        self.heat.draw(drawing, self._currency)
        self._draw_curve()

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

    def _tell(self, colour: str, text: str) -> None:
        self.verdict.setText(text)
        self.verdict.setToolTip(as_tooltip(text))
        self.verdict.setStyleSheet(f"color: {colour}")
