"""A chart on screen or on paper: a card with a title, controls beside it, a legend and a graph."""

import html
from functools import cached_property
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QSizeF, Qt
from PySide6.QtGui import QColor, QGuiApplication, QPainter
from PySide6.QtWidgets import QFrame, QLabel, QMenu, QSizePolicy, QWidget

from hydroapp.base.arrays import Floats
from hydroapp.files.exporting import table_text
from hydroapp.files.report import display_number
from hydroapp.gui import theme
from hydroapp.gui.text import decimal_mark, tr
from hydroapp.gui.widgets.chart_data import frame_of
from hydroapp.gui.widgets.graph import HEAT, Graph, heat_levels
from hydroapp.gui.widgets.parts import column, holder, label, row
from hydroapp.gui.widgets.pictures import ask_and_save, painted, save_painting
from hydroapp.studies.drawing import Axis, Drawing, Trace

_MOST_NAMED = 16
_SCALE_LABELS = 5


class Plot(QFrame):
    def __init__(
        self, title: str = "", *controls: QWidget, colours: theme.Theme | None = None
    ) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.colours = colours or theme.current()
        self.drawing: Drawing | None = None
        self._currency = ""
        self.title, self.message = label(title, "heading"), label(role="quiet", wrap=True)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.title.setWordWrap(True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.legend = QLabel()
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.legend.setWordWrap(True)
        self._body = column()
        self._holder = holder(self._body)
        heading = row((self.title, 1), *controls)
        self.setLayout(
            column(heading, self.legend, (self._holder, 1), (self.message, 1), margin=10, spacing=3)
        )
        if colours:
            self.title.setStyleSheet("font-weight: 600")
            self.setStyleSheet(
                f"* {{ background: {colours.surface}; color: {colours.text}; border: none; }}"
            )
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._menu)
        self.say("")

    @cached_property
    def graph(self) -> Graph:
        """Made when there is first something to draw."""
        self._body.addWidget(graph := Graph(self.colours))
        graph.show()
        return graph

    def say(self, text: str) -> None:
        """Show this in place of a chart."""
        self.drawing = None
        self.message.setText(text)
        for widget in (self._holder, self.legend, self.message):
            widget.setVisible(widget is self.message)

    def draw(self, drawing: Drawing, currency: str) -> None:
        if not drawing.traces and drawing.heat is None:
            self.say(tr("There is nothing to draw."))
            return
        self.drawing, self._currency = drawing, currency
        self.message.hide()
        self._holder.show()
        self.graph.draw(drawing, currency)
        legend = _scale(*drawing.heat[2:], currency) if drawing.heat else self._key(drawing.traces)
        self.legend.setText(legend)
        self.legend.setVisible(bool(legend))

    def save(self, path: Path) -> None:
        save_painting(QSizeF(self.size()), path, self.paint)

    def paint(self, painter: QPainter) -> None:
        with self.graph.thickened(painter.device().devicePixelRatio() / self.devicePixelRatio()):
            self.render(painter, QPoint())

    def _key(self, traces: list[Trace]) -> str:
        named = {trace.name: trace for trace in traces if trace.name and len(traces) > 1}
        entries = [f"{self._swatch(trace)}&nbsp;{_unbroken(name)}" for name, trace in named.items()]
        if len(entries) > _MOST_NAMED:
            entries[_MOST_NAMED - 2 : -2] = ["…"]
        return " &nbsp; ".join(entries)

    def _swatch(self, trace: Trace) -> str:
        front, back = self.colours.ink(trace.colour), QColor(self.colours.surface)
        pairs = (
            (front.red(), back.red()),
            (front.green(), back.green()),
            (front.blue(), back.blue()),
        )
        mixed = (round(b + max(trace.opacity, 0.3) * (f - b)) for f, b in pairs)
        return f'<span style="color:#{bytes(mixed).hex()}">■</span>'

    def copy_picture(self) -> None:
        picture = painted(QSizeF(self.size()), self.paint, self.colours.surface)
        QGuiApplication.clipboard().setImage(picture)

    def copy_data(self) -> None:
        if self.drawing:
            frame = frame_of(self.drawing, self._currency)
            QGuiApplication.clipboard().setText(
                table_text(frame, "UTC", "\t", True, decimal_mark())
            )

    def _menu(self, position: QPoint) -> None:
        if self.drawing is None:
            return
        menu = QMenu(self)
        menu.addAction(tr("Copy as a picture"), self.copy_picture)
        menu.addAction(tr("Copy the data"), self.copy_data)
        menu.addAction(tr("Save as picture or PDF…"), lambda: ask_and_save(self, self.title.text()))
        menu.exec(self.mapToGlobal(position))
        menu.deleteLater()


def _unbroken(name: str) -> str:
    return (
        html.escape(name if len(name) < 44 else f"{name[:42]}…")
        .replace(" ", "&nbsp;")
        .replace("-", "&#8288;-&#8288;")
    )


def _scale(values: Floats, axis: Axis, currency: str) -> str:
    """A heat map's legend."""
    low, high = heat_levels(values)
    caption, divisor = axis.scaled(max(abs(low), abs(high)), currency)
    colours = pg.colormap.get(HEAT)
    levels = np.linspace(low, high, _SCALE_LABELS) / divisor
    decimals = max(1 - int(np.floor(np.log10(max(levels[1] - levels[0], 1e-6)))), 0)
    entries = [
        f'<span style="color:{colours.map(share, "qcolor").name()}">██</span>&nbsp;'
        + display_number(level, decimals)
        for share, level in zip(np.linspace(0, 1, _SCALE_LABELS), levels, strict=True)
    ]
    more = "+" if (values > high).any() else ""
    return f"{html.escape(caption)} &nbsp; {' &nbsp;'.join(entries)}{more}"
