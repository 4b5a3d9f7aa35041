"""The day's bid beside the one before: figures, two charts, and what is wrong with the matrix."""

import textwrap
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QDialog, QGridLayout, QWidget

from hydroapp.base.problems import WARNING, Problem
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import (
    STRETCH,
    button,
    card,
    column,
    holder,
    label,
    restyle,
    row,
    scrolling,
    tool,
)
from hydroapp.gui.widgets.plot import Plot
from hydroapp.runs.morning.review import MorningReview, Offered
from hydroapp.studies.drawing import GREY, PALETTE, Axis, Drawing, Trace, stairs
from hydroapp.studies.findings import PRICE

_COLOURS = (PALETTE[0], GREY)
_WIDE = 700
"""Pixels, from which the figures fit in one row."""
_NAMED, _LONGEST = 2, 200
"""Of problems and of warnings, so that the charts keep their room."""


class ReviewPanel(QWidget):
    def __init__(self, open_run: Callable[[], None]) -> None:
        super().__init__()
        self.review: MorningReview | None = None
        self.title, self.changes, self.status = (label(wrap=True) for _ in range(3))
        self.title.setProperty("role", "heading")
        tip = tr("See the whole plan, or edit the matrix")
        self.open = tool(tr("Open the run"), "table-edit", open_run, tip)
        self.figures = [[label(), label(role="figure"), label(role="quiet")] for _ in range(4)]
        self._tiles = [holder(column(*labels, spacing=0)) for labels in self.figures]
        self._grid = grid = QGridLayout()
        self.sales = Plot(tr("Sale at the expected price"))
        self.curve = Plot(tr("The day's mean curve"))
        self.warnings = label(role="warning", wrap=True)
        self._notes: list[str] = []
        self.more = tool("", "text-box-outline", self._show_notes)
        heading = row((self.title, 1), self.more, self.open)
        summary = card(column(heading, grid, self.changes, self.status, self.warnings, margin=12))
        charts = row((self.sales, 1), (self.curve, 1), spacing=8)
        self._filled = holder(column(summary, (charts, 1), spacing=8))

        self.doubts, self.account = label(role="warning", wrap=True), label(wrap=True)
        self._heading = label(tr("What has been done"), "heading")
        hint = label(
            tr("After a run, the bid is shown here beside the one before it."), "quiet", True
        )
        hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._empty = scrolling(
            card(column(self._heading, self.doubts, self.account, (hint, 1), margin=12, spacing=14))
        )
        self.setLayout(column((self._filled, 1), (self._empty, 1)))
        self._across = 0
        self._arrange(2)
        self.show_day(None, [])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange(2 if self.width() < _WIDE else 4)

    def show_day(self, review: MorningReview | None, notes: list[str]) -> None:
        """Until there is a bid to review, the notes of the move take its place."""
        found = review.offers[0].bid.findings if review else None
        self._notes = list(dict.fromkeys(notes + ([found.summary, *found.notes] if found else [])))
        self._notes.sort(key=lambda note: not note.startswith(WARNING))
        warnings = [note for note in self._notes if note.startswith(WARNING)]
        for widget, lines in (
            (self.warnings, [textwrap.shorten(text, _LONGEST) for text in warnings[:_NAMED]]),
            (self.doubts, warnings),
            (self.account, self._notes[len(warnings) :]),
        ):
            widget.setText(("\n" if widget is self.warnings else "\n\n").join(lines))
            widget.setVisible(bool(lines))
        self.more.setText(tr("Notes ({count})", count=len(self._notes)))
        self.more.setVisible(bool(self._notes))
        self._heading.setVisible(bool(notes))
        self._empty.setVisible(review is None)
        self._filled.setVisible(review is not None)
        if review and review is not self.review:
            self._draw(review)
        self.review = review

    def _arrange(self, across: int) -> None:
        if across != self._across:
            self._across = across
            for place, tile in enumerate(self._tiles):
                self._grid.addWidget(tile, *divmod(place, across))
                self._grid.setColumnStretch(place, int(place < across))

    def _show_notes(self) -> None:
        text = label("\n\n".join(self._notes), wrap=True)
        text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        dialog = QDialog(self)
        dialog.setWindowTitle(tr("Notes"))
        dialog.resize(680, 440)
        close = row(STRETCH, button(tr("Close"), dialog.accept, primary=True))
        dialog.setLayout(column((scrolling(holder(column(text, STRETCH))), 1), close, margin=18))
        dialog.exec()
        dialog.deleteLater()

    def _draw(self, review: MorningReview) -> None:
        now, *earlier = review.offers
        title = tr("Against the bid for {day}", day=earlier[0].bid.day) if earlier else tr("Review")
        self.title.setText(title)
        for labels, (name, own, *before) in zip(self.figures, review.rows, strict=True):
            was = tr("was {figure}", figure=before[0]) if before else ""
            for widget, text in zip(labels, (tr(name), own, was), strict=True):
                widget.setText(text)
                widget.setVisible(bool(text))
        self.changes.setText(tr("Largest changes: {changes}", changes=review.changes))
        self.changes.setVisible(bool(earlier))
        self._judge(review.problems, now)
        self.sales.draw(_sales(review.offers), now.bid.inputs.currency)
        self.curve.draw(_mean_curves(review.offers), now.bid.inputs.currency)

    def _judge(self, problems: list[Problem], offer: Offered) -> None:
        lines = [textwrap.shorten(str(problem), _LONGEST) for problem in problems[:_NAMED]]
        if (more := len(problems) - len(lines)) > 0:
            lines.append(tr("And {count} more; the run lists them.", count=more))
        obeys = tr(
            "The matrix obeys the rules of {name}, and is within the river's reach.",
            name=offer.bid.offered[0].rules.name,
        )
        edited = tr("It has been edited.") * offer.bid.is_edited
        self.status.setText(("\n".join([*lines, edited]) if lines else f"{obeys} {edited}").strip())
        is_broken = any(problem.is_error for problem in problems)
        restyle(self.status, "error" if is_broken else "warning" if problems else "good")


def _sales(offers: list[Offered]) -> Drawing:
    traces = []
    for offer, colour in zip(offers, _COLOURS, strict=False):
        edges = np.r_[offer.clock, offer.clock[-1] + offer.bid.case.timeline.step_hours]
        rising = np.maximum.accumulate(edges)  # the clock may go back an hour
        traces.append(Trace(str(offer.bid.day), *stairs(rising, offer.volumes), colour))
    return Drawing(Axis(tr("Hour"), is_whole=True), Axis(tr("Sale"), "MW"), traces[::-1])


def _mean_curves(offers: list[Offered]) -> Drawing:
    """Around the prices that are expected."""
    near = np.concatenate([offer.bid.expected_prices.ravel() for offer in offers])
    margin = max(0.5 * np.ptp(near), 0.3 * np.abs(near).max(), 1.0)
    low, high, traces = near.min() - margin, near.max() + margin, []
    for offer, colour in zip(offers, _COLOURS, strict=False):
        prices = np.unique(np.r_[low, high, offer.total.prices.clip(low, high)])
        volumes = offer.total.at(prices).volumes.mean(axis=0)
        traces.append(Trace(str(offer.bid.day), volumes, prices, colour))
    return Drawing(Axis(tr("Sale"), "MW"), Axis(tr("Price"), PRICE), traces[::-1])
