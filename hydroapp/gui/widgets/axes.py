"""Axes whose ticks are few, round, and written as a planner would."""

import html
import sys
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetricsF, QPainter

from hydroapp.gui.theme import Theme
from hydroapp.studies.drawing import Axis

Ticks = list[tuple[float, list[float]]]
_DAY = 86400
_LONGEST = 28
_CALENDAR = (
    *((minutes * 60, f"{minutes}min") for minutes in (15, 30, 60, 180, 360, 720)),
    (_DAY, "D"),
    (2 * _DAY, "2D"),
    (7 * _DAY, "W-MON"),
    (15 * _DAY, "SMS"),
    (30 * _DAY, "MS"),
    (91 * _DAY, "QS"),
    (182 * _DAY, "2QS"),
    *((years * 365 * _DAY, f"{years}YS") for years in (1, 2, 5, 10, 20, 50, 100)),
)


def clock(seconds: float) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=int(np.clip(seconds, -8e9, 8e9)))


class ChartAxis(pg.AxisItem):
    def __init__(self, side: str, box: pg.ViewBox, colours: Theme) -> None:
        self._caption = ""
        super().__init__(side, colours.line, colours.quiet, linkView=box)
        self.shows, self._colour = Axis(""), colours.quiet
        self.enableAutoSIPrefix(False)
        self.setZValue(-1000)
        self.setStyle(tickLength=0, maxTickLevel=0, tickTextOffset=6, hideOverlappingLabels=False)

    def describe(self, axis: Axis, caption: str, has_grid: bool) -> None:
        self.shows = axis
        self.setGrid(230 if has_grid else False)
        self._caption = caption
        self._fit_caption()

    def resizeEvent(self, event: Any = None) -> None:
        super().resizeEvent(event)
        if event is not None:
            self._fit_caption()

    def generateDrawSpecs(self, painter: QPainter) -> Any:
        """A label that would reach past the chart's right edge is moved in."""
        specs = super().generateDrawSpecs(painter)
        if specs and self.orientation == "bottom" and self.scene():
            edge = self.mapFromScene(self.scene().sceneRect().topRight()).x() - 2
            for box, _, _ in specs[2]:
                box.translate(min(edge - box.right(), 0), 0)
        return specs

    def _fit_caption(self) -> None:
        """Where it is too long for the axis, its words are cut, and its unit is kept."""
        metrics = QFontMetricsF(self.label.font())
        room = max(self.size().height() if self.orientation == "left" else self.size().width(), 90)
        words, bracket, unit = self._caption.partition(" [")
        left = room + 20 - metrics.horizontalAdvance(bracket + unit)
        words = metrics.elidedText(words, Qt.TextElideMode.ElideRight, left) if unit else words
        if self.labelText != (text := html.escape(words + bracket + unit)):
            self.setLabel(text, color=self._colour)

    def paint(self, *arguments: Any) -> None:
        """PySide crashes on an exception that leaves an item's painting."""
        try:
            super().paint(*arguments)
        except Exception as error:
            sys.excepthook(type(error), error, error.__traceback__)

    def tickValues(self, start: float, end: float, size: float) -> Ticks:
        low, high = sorted((start, end))
        if self.shows.is_time:
            return _calendar_ticks(low, high, size)
        if self.shows.names:
            step = float(np.ceil((high - low) * 14 / max(size, 14)))
        else:
            count = max(size / (36 if self.orientation == "left" else 70), 2)
            wanted = max(high - low, 1e-12 * abs(high), 1e-12) / count
            steps = 10 ** np.floor(np.log10(wanted)) * np.array([1, 2, 5, 10, 20])
            step = max(float(steps[steps >= wanted][0]), self.shows.is_log or self.shows.is_whole)
        return [(step, (np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step).tolist())]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.shows.is_time:
            return [_date_text(clock(value), spacing) for value in values]
        if names := self.shows.names:
            texts = (names[round(value)] if 0 <= value < len(names) else "" for value in values)
            return [text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…" for text in texts]
        if self.shows.is_log:
            return [f"{10**value:,.{max(-round(value), 0)}f}" for value in values]
        decimals = int(np.clip(-np.floor(np.log10(spacing) + 1e-9), 0, 10))
        return [f"{value + 0.0:,.{decimals}f}" for value in np.round(values, decimals)]


def _calendar_ticks(low: float, high: float, size: float) -> Ticks:
    wanted = (high - low) / max(size / 56, 2)
    step, frequency = next((each for each in _CALENDAR if each[0] >= wanted), _CALENDAR[-1])
    first = clock(low).replace(hour=0, minute=0, second=0)
    if step > 60 * _DAY:
        first = datetime(first.year - first.year % max(step // (365 * _DAY), 1), 1, 1)
    ticks = pd.date_range(first, clock(high), freq=frequency, unit="s").asi8
    return [(step, ticks[ticks >= low].tolist())]


def _date_text(moment: datetime, spacing: float) -> str:
    if spacing < 30 * _DAY:
        return f"{moment:%H:%M}" if moment.hour or moment.minute else f"{moment:%d %b}"
    return f"{moment:%Y}" if moment.month == 1 else f"{moment:%b}"
