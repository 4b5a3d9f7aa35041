"""A `Drawing` on screen or on paper, with pyqtgraph."""

import html
from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QFrame,
    QGraphicsPolygonItem,
    QLabel,
    QMenu,
    QSizePolicy,
    QToolTip,
    QWidget,
)

from hydroapp.files.report import display_number
from hydroapp.gui import theme
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets.axes import DateAxis, NumberAxis
from hydroapp.gui.widgets.parts import STRETCH, column, label, row
from hydroapp.gui.widgets.pictures import ask_and_save, save_painting
from hydroapp.gui.widgets.readout import readout
from hydroapp.studies.drawing import Drawing, Trace

_MOST_POINTS = 4000
_MOST_PARTED = 120
"""Corners of bars. Lines between more bars than that would hide them."""
_STYLES = {
    "line": (2.0, Qt.PenStyle.SolidLine),
    "dashed": (1.5, Qt.PenStyle.DashLine),
    "hair": (1.0, Qt.PenStyle.SolidLine),
}


class Plot(QFrame):
    """A card with a title, room for controls beside it, a legend and the chart."""

    def __init__(
        self, title: str = "", *controls: QWidget, colours: theme.Theme | None = None
    ) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.colours = colours or theme.current()
        self.drawing: Drawing | None = None
        self.title, self.message = label(title, "heading"), label(role="quiet", wrap=True)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.legend = QLabel()
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.legend.setWordWrap(True)
        self.view = pg.PlotWidget(background=self.colours.surface, enableMenu=False)
        self.view.setMinimumSize(180, 110)
        self.view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.view.setAntialiasing(True)
        self.item = self.view.getPlotItem()
        self.item.hideButtons()
        self.item.setMouseEnabled(False, False)
        self.view.wheelEvent = lambda event: event.ignore()  # the page scrolls instead
        self.view.scene().sigMouseMoved.connect(self._hover)
        self._divisors, self._currency = (1.0, 1.0), ""
        self._is_time: bool | None = None
        self._items: list[Any] = []
        heading = row((self.title, 1), *controls) if controls else row((self.title, 1), STRETCH)
        self.setLayout(
            column(heading, self.legend, (self.view, 1), (self.message, 1), margin=10, spacing=3)
        )
        if colours:
            self.setStyleSheet(
                f"* {{ background: {colours.surface}; color: {colours.text}; border: none; }}"
            )
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._menu)
        self.say("")

    def say(self, text: str) -> None:
        """Show this in place of a chart."""
        self.drawing = None
        self.message.setText(text)
        for widget in (self.view, self.legend, self.message):
            widget.setVisible(widget is self.message)

    def draw(
        self, drawing: Drawing, currency: str, y_range: tuple[float, float] | None = None
    ) -> None:
        if not drawing.traces and drawing.heat is None:
            self.say(tr("There is nothing to draw."))
            return
        self.drawing, self._currency = drawing, currency
        self.message.hide()
        self.view.show()
        xs = [drawing.heat[0]] if drawing.heat else [t.x for t in drawing.traces]
        ys = (
            [drawing.heat[1]]
            if drawing.heat
            else [v for t in drawing.traces for v in (t.y, t.base) if v is not None]
        )
        places = (-0.6, len(drawing.x.names) - 0.4) if drawing.x.names else _span(xs)
        ranges = places, y_range or _span(ys)
        self._set_axes(drawing, ranges)
        for item in self._items:
            self.item.removeItem(item)
        self._items = (
            [self._heat(drawing)] if drawing.heat else [self._trace(t) for t in drawing.traces]
        )
        for item in self._items:
            self.item.addItem(item)
        x, y = (
            np.array(span) / divisor for span, divisor in zip(ranges, self._divisors, strict=True)
        )
        if drawing.x.names:
            x, y = y, x
        self.item.invertY(bool(drawing.x.names))
        self.item.setXRange(*x, padding=0 if drawing.heat else 0.015)
        self.item.setYRange(*y, padding=0 if drawing.heat or drawing.x.names else 0.05)
        if not drawing.heat:
            named = {t.name: t for t in drawing.traces if t.name}
            entries = [
                self._swatch(t.colour, t.opacity) + "&nbsp;" + _unbroken(n)
                for n, t in named.items()
            ]
            self.legend.setText(" &nbsp; ".join(entries))
        self.legend.setVisible(
            bool(drawing.heat or (len(drawing.traces) > 1 and self.legend.text()))
        )

    def save(self, path: Path) -> None:
        save_painting(QSizeF(self.size()), path, lambda painter: self.render(painter, QPoint()))

    def _set_axes(self, drawing: Drawing, ranges: tuple[tuple[float, float], ...]) -> None:
        lying = bool(drawing.x.names)
        if self._is_time != drawing.x.is_time:
            self._is_time = drawing.x.is_time
            bottom = (DateAxis if self._is_time else NumberAxis)("bottom")
            self.item.setAxisItems({"bottom": bottom, "left": NumberAxis("left")})
            for side in ("bottom", "left"):
                axis = self.item.getAxis(side)
                axis.setZValue(-1000)
                axis.enableAutoSIPrefix(False)
                axis.setPen(self.colours.line)
                axis.setTextPen(self.colours.quiet)
                axis.setStyle(tickLength=0, maxTickLevel=0, tickTextOffset=6)
            self.item.getAxis("bottom").setStyle(hideOverlappingLabels=False)
            self.item.layout.setContentsMargins(1, 6, 14, 1)
            self.item.showGrid(x=lying, y=not (lying or drawing.heat), alpha=0.9)
            self.item.disableAutoRange()
        divisors = []
        for side, axis, span in zip(
            ("left", "bottom") if lying else ("bottom", "left"),
            (drawing.x, drawing.y),
            ranges,
            strict=True,
        ):
            caption, divisor = axis.scaled(max(map(abs, span)), self._currency)
            divisors.append(divisor)
            self.item.getAxis(side).shows = axis
            if self.item.getAxis(side).labelText != html.escape(caption):
                self.item.setLabel(side, html.escape(caption), color=self.colours.quiet)
        self._divisors = divisors[0], divisors[1]

    def _trace(self, trace: Trace) -> Any:
        colour = QColor(trace.colour)
        colour.setAlphaF(trace.opacity)
        x, y = trace.x / self._divisors[0], trace.y / self._divisors[1]
        if trace.style == "bars":
            edge = pg.mkPen(self.colours.surface if len(x) <= _MOST_PARTED else None)
            if self.drawing and self.drawing.x.names:
                return pg.BarGraphItem(
                    y0=x[::2], y1=x[1::2], x0=0, width=y[::2], brush=colour, pen=edge
                )
            return pg.BarGraphItem(x0=x[::2], x1=x[1::2], height=y[::2], brush=colour, pen=edge)
        if trace.base is not None:
            base = trace.base / self._divisors[1]
            known = np.flatnonzero(np.isfinite(y + base))
            known = known[:: len(known) // _MOST_POINTS + 1]
            outline = pg.functions.create_qpolygonf(2 * len(known))
            pg.functions.ndarray_from_qpolygonf(outline)[:] = np.column_stack(
                [np.r_[x[known], x[known][::-1]], np.r_[y[known], base[known][::-1]]]
            )
            area = QGraphicsPolygonItem(outline)
            area.setBrush(colour)
            area.setPen(Qt.PenStyle.NoPen)
            return area
        if trace.style == "dots":
            size = 10 if len(x) < 20 else 5
            return pg.ScatterPlotItem(
                x, y, size=size, brush=colour, pen=pg.mkPen(self.colours.surface)
            )
        width, style = _STYLES[trace.style]
        x, y = _thinned(x, y)
        pen = pg.mkPen(colour, width=width if len(x) < 300 else 1.0, style=style)
        return pg.PlotCurveItem(
            x, y, pen=pen, connect="pairs" if trace.style == "hair" else "finite", antialias=True
        )

    def _heat(self, drawing: Drawing) -> Any:
        assert drawing.heat is not None
        x, y, values, axis = drawing.heat
        known = values[np.isfinite(values)]
        # The few extreme values at an empty reservoir would leave the rest all one colour.
        low, high = np.quantile(known, [0, 0.92]) if len(known) else (0, 1)
        high = (
            max(high, low + 1e-9) if high > low or not len(known) else max(known.max(), low + 1e-9)
        )
        colours = pg.colormap.get("viridis")
        image = pg.ImageItem(values, levels=(low, high), colorMap=colours)
        y = y / self._divisors[1]
        image.setRect(QRectF(x[0], y[0], x[-1] - x[0], y[-1] - y[0]))
        caption, divisor = axis.scaled(max(abs(low), abs(high)), self._currency)
        ramp = "".join(
            f'<span style="color:{colours.map(s, "qcolor").name()}">█</span>'
            for s in np.linspace(0, 1, 10)
        )
        ends = [display_number(value / divisor, None) for value in (low, high)]
        more = "+" * bool(len(known) and known.max() > high)
        self.legend.setText(
            f"{html.escape(caption)} &nbsp; {ends[0]}&nbsp;{ramp}&nbsp;{ends[1]}{more}"
        )
        return image

    def _swatch(self, colour: str, opacity: float) -> str:
        front, back = (np.array(QColor(c).getRgb()[:3]) for c in (colour, self.colours.surface))  # type: ignore[index]
        mixed = QColor(*np.round(back + max(opacity, 0.3) * (front - back)).astype(int).tolist())
        return f'<span style="color:{mixed.name()}">■</span>'

    def _hover(self, position: QPointF) -> None:
        box, drawing = self.item.getViewBox(), self.drawing
        if drawing is None or not box.sceneBoundingRect().contains(position):
            return
        point = box.mapSceneToView(position)
        x, y = (point.y(), point.x()) if drawing.x.names else (point.x(), point.y())
        lines = readout(drawing, x * self._divisors[0], y * self._divisors[1], self._currency)
        where = self.view.mapToGlobal(self.view.mapFromScene(position))
        QToolTip.showText(
            where,
            as_tooltip("\n".join(lines[:14])).replace("<qt>", "<qt style='white-space:pre'>"),
            self.view,
        )

    def _menu(self, position: QPoint) -> None:
        menu = QMenu(self)
        menu.addAction(tr("Save as picture or PDF…"), lambda: ask_and_save(self, self.title.text()))
        menu.exec(self.mapToGlobal(position))
        menu.deleteLater()


def _unbroken(name: str) -> str:
    return html.escape(name if len(name) < 44 else f"{name[:42]}…").replace(" ", "&nbsp;")


def _span(arrays: list[np.ndarray]) -> tuple[float, float]:
    values = np.concatenate(arrays)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    margin = max(abs(low) * 0.05, 0.01) if high - low <= 1e-9 * abs(high) else 0.0
    return low - margin * (low != 0), high + margin


def _thinned(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A long series as the lowest and highest value of each short stretch, so peaks are kept."""
    if len(x) <= _MOST_POINTS:
        return x, y
    starts = np.arange(0, len(x), 2 * len(x) // _MOST_POINTS)
    extremes = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
    return np.repeat(x[starts], 2), extremes.ravel()
