"""A `Drawing`'s axes and traces, with pyqtgraph."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QGraphicsGridLayout, QGraphicsPolygonItem, QSizePolicy, QToolTip

from hydroapp.base.arrays import Floats
from hydroapp.gui.text import as_tooltip
from hydroapp.gui.theme import Theme
from hydroapp.gui.widgets.axes import ChartAxis
from hydroapp.gui.widgets.readout import readout
from hydroapp.studies.drawing import Drawing, Trace

Span = tuple[float, float]
HEAT = "viridis"
_MOST_POINTS = 4000
_MOST_PARTED = 120
"""Corners of bars. Lines between more bars than that would hide them."""
_STYLES = {
    "line": (2.0, Qt.PenStyle.SolidLine),
    "dashed": (1.5, Qt.PenStyle.DashLine),
    "thin": (1.0, Qt.PenStyle.SolidLine),
}


class Graph(pg.GraphicsView):
    """pyqtgraph's PlotWidget would do, but is slow to make because of its menus."""

    def __init__(self, colours: Theme) -> None:
        super().__init__(background=colours.surface)
        self._surface, self._currency, self._divisors = colours.surface, "", (1.0, 1.0)
        self._ink = colours.ink
        self._drawing: Drawing | None = None
        self.setMinimumSize(180, 110)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setAntialiasing(True)
        self.box = pg.ViewBox(enableMouse=False, enableMenu=False)
        self.box.disableAutoRange()
        self._bottom, self._left = (
            ChartAxis(side, self.box, colours) for side in ("bottom", "left")
        )
        frame = pg.GraphicsWidget()
        grid = QGraphicsGridLayout(frame)
        grid.setContentsMargins(1, 8, 24, 1)
        grid.setSpacing(0)
        for item, place in ((self._left, (0, 0)), (self.box, (0, 1)), (self._bottom, (1, 1))):
            grid.addItem(item, *place)
        self.setCentralItem(frame)
        self.scene().sigMouseMoved.connect(self._hover)

    def draw(self, drawing: Drawing, currency: str) -> None:
        self._drawing, self._currency, heat, is_lying = (
            drawing,
            currency,
            drawing.heat,
            bool(drawing.x.names),
        )
        xs = [heat[0]] if heat else [trace.x for trace in drawing.traces]
        ys = (
            [heat[1]]
            if heat
            else [v for t in drawing.traces for v in (t.y, t.base) if v is not None]
        )
        x = (-0.6, len(drawing.x.names) - 0.4) if is_lying else _span(xs)
        y = drawing.y_range or _span(ys)
        x_caption, x_divisor = drawing.x.scaled(max(map(abs, x)), currency)
        y_caption, y_divisor = drawing.y.scaled(max(map(abs, y)), currency)
        self._divisors = x_divisor, y_divisor
        x_side, y_side = (self._left, self._bottom) if is_lying else (self._bottom, self._left)
        x_side.describe(drawing.x, x_caption, has_grid=False)
        y_side.describe(drawing.y, y_caption, has_grid=heat is None)

        self.box.clear()
        x = _padded(x, x_divisor, 0 if heat else 0.015)
        y = _padded(y, y_divisor, 0 if heat else 0.02 if is_lying else 0.05)
        self.box.invertY(is_lying)
        self.box.setRange(xRange=y if is_lying else x, yRange=x if is_lying else y, padding=0)
        if heat:
            self.box.addItem(self._image(*heat[:3]))
        for trace in drawing.traces:
            self.box.addItem(self._trace(trace, is_lying))

    @contextmanager
    def thickened(self, factor: float) -> Iterator[None]:
        """Lines are so many pixels wide, which in a sharper picture would be too thin."""
        curves = [item for item in self.box.addedItems if isinstance(item, pg.PlotCurveItem)]
        pens = [curve.opts["pen"] for curve in curves]
        for curve, pen in zip(curves, pens, strict=True):
            curve.setPen(pen.color(), width=factor * pen.widthF(), style=pen.style())
        try:
            yield
        finally:
            for curve, pen in zip(curves, pens, strict=True):
                curve.setPen(pen)

    def viewportEvent(self, event: QEvent) -> bool:
        """Qt would hide the readout as soon as the pointer rests."""
        return event.type() == QEvent.Type.ToolTip or bool(super().viewportEvent(event))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # the page scrolls instead

    def _trace(self, trace: Trace, is_lying: bool) -> Any:
        colour = self._ink(trace.colour)
        colour.setAlphaF(trace.opacity)
        x, y = trace.x / self._divisors[0], _drawable(trace.y) / self._divisors[1]
        if trace.style == "bars":
            edge = pg.mkPen(self._surface if len(x) <= _MOST_PARTED else None)
            if is_lying:
                return pg.BarGraphItem(
                    y0=x[::2], y1=x[1::2], x0=0, width=y[::2], brush=colour, pen=edge
                )
            return pg.BarGraphItem(x0=x[::2], x1=x[1::2], height=y[::2], brush=colour, pen=edge)
        if trace.base is not None:
            base = _drawable(trace.base) / self._divisors[1]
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
        if trace.style == "dots" or np.isfinite(y).sum() == 1:  # one point makes no line
            size = 10 if len(x) < 20 else 5
            return pg.ScatterPlotItem(x, y, size=size, brush=colour, pen=pg.mkPen(self._surface))
        width, style = _STYLES[trace.style]
        x, y = _thinned(x, y)
        pixels = width * self.devicePixelRatio() if len(x) < 300 else 1.0  # wide lines are slow
        pen = pg.mkPen(colour, width=pixels, style=style)
        return pg.PlotCurveItem(
            x, y, pen=pen, connect="pairs" if trace.style == "thin" else "finite", antialias=True
        )

    def _image(self, x: Floats, y: Floats, values: Floats) -> Any:
        image = pg.ImageItem(values, levels=heat_levels(values), colorMap=pg.colormap.get(HEAT))
        y = y / self._divisors[1]
        image.setRect(QRectF(x[0], y[0], x[-1] - x[0], y[-1] - y[0]))
        return image

    def _hover(self, position: QPointF) -> None:
        box, drawing = self.box, self._drawing
        if drawing is None or not box.sceneBoundingRect().contains(position):
            return
        point = box.mapSceneToView(position)
        x, y = (point.y(), point.x()) if drawing.x.names else (point.x(), point.y())
        lines = readout(drawing, x * self._divisors[0], y * self._divisors[1], self._currency)
        where = self.mapToGlobal(self.mapFromScene(position))
        QToolTip.showText(
            where,
            as_tooltip("\n".join(lines[:14])).replace("<qt>", "<qt style='white-space:pre'>"),
            self,
        )


def heat_levels(values: Floats) -> Span:
    """The few extreme values at an empty reservoir would leave the rest all one colour."""
    if not len(known := values[np.isfinite(values)]):
        return 0.0, 1.0
    low, high = np.quantile(known, [0, 0.92]).tolist()
    if len(above := known[known > low]):
        high = min(high, low + 3 * (float(np.median(above)) - low))
    return low, max(high if high > low else float(known.max()), low + 1e-9)


def _drawable(values: Floats) -> Floats:
    return np.where(np.isfinite(values), np.clip(values, -1e30, 1e30), np.nan)


def _padded(span: Span, divisor: float, share: float) -> Span:
    margin = share * (span[1] - span[0])
    return (span[0] - margin) / divisor, (span[1] + margin) / divisor


def _span(arrays: list[np.ndarray]) -> tuple[float, float]:
    values = _drawable(np.concatenate(arrays))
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
