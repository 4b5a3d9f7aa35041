"""The bidding unit's state machine, and how likely each state is over time."""

import math
from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from hydroapp.gui import theme
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import card, column, label, row, split, tool
from hydroapp.gui.widgets.pictures import ask_and_save, save_painting
from hydroapp.gui.widgets.plot import Plot
from hydroapp.studies.drawing import GREY, PALETTE, draw
from hydroapp.studies.findings import Chart
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

_CHANCES = Chart("State at the end of each stage", "states", ["probability"], "stack", by="state")
_CENTRED = Qt.AlignmentFlag.AlignCenter
_LOOP, _BEND, _HEAD = 40.0, 26.0, 9.0
"""Pixels: how far a loop reaches, how far an arrow bows, and the length of its head."""


class Tab(QWidget):
    title = "States"

    def __init__(self, inputs: Project) -> None:
        super().__init__()
        self._inputs = inputs
        self.diagram, self.plot = Diagram(), Plot(tr(_CHANCES.title))
        save = tool(
            tr("Save as picture or PDF…"),
            "tray-arrow-down",
            lambda: ask_and_save(self.diagram, tr("State machine")),
            shown=False,
        )
        key = tr(
            "An arrow is one stage, at the output beside it. States that differ only in the last "
            "output, or a little in storage, are drawn as one."
        )
        heading = row((label(tr("State machine"), "heading"), 1), save)
        machine = card(column(heading, (self.diagram, 1), label(key, "quiet", True), margin=10))
        self.setLayout(column(split((machine, 3), (self.plot, 2))))
        self.setContentsMargins(0, 8, 0, 0)

    def show_tables(self, tables: Mapping[str, Table], is_final: bool) -> None:
        colours = {}
        if "states" in tables:
            drawing = draw(_CHANCES, tables["states"], self._inputs.timezone)
            colours = {trace.name: trace.colour for trace in drawing.traces}
            self.plot.draw(drawing, self._inputs.currency)
        else:
            waiting = tr("Drawn once the bids have been found.")
            self.plot.say(
                tr("The run ended before it had found the bids.") if is_final else waiting
            )
        if "machine" in tables:
            self.diagram.show_machine(tables["machine"], colours)


class Diagram(QWidget):
    """The states on a ring, since a thermal unit's make one."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(380, 260)
        self.states: dict[str, str] = {}
        """With their colours."""
        self.arrows: dict[tuple[str, str], str] = {}
        """With their captions."""

    def show_machine(self, moves: Table, colours: Mapping[str, str]) -> None:
        rows = moves.frame.itertuples(index=False)
        self.arrows = {(source, target): _caption(*outputs) for source, target, *outputs in rows}
        names = [*moves.texts("from"), *moves.texts("to")]
        self.states = {name: colours.get(name, GREY if colours else PALETTE[0]) for name in names}
        self.update()

    def save(self, path: Path) -> None:
        save_painting(QSizeF(self.size()), path, self._paint)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint(painter)

    def _paint(self, painter: QPainter) -> None:
        painter.setFont(self.font())
        colours, boxes = theme.current(), self._boxes()
        paths = {ends: self._arrow(boxes[ends[0]], boxes[ends[1]]) for ends in self.arrows}
        for (_, target), path in paths.items():
            painter.strokePath(path, QPen(QColor(colours.quiet), 1.3))
            painter.fillPath(_head(path, boxes[target]), QColor(colours.quiet))
        for name, box in boxes.items():
            tint = QColor(self.states[name])
            painter.setPen(QPen(tint, 2))
            tint.setAlphaF(0.2)
            for fill in (QColor(colours.surface), tint):
                painter.setBrush(fill)
                painter.drawRoundedRect(box, 9, 9)
            painter.setPen(QColor(colours.text))
            painter.drawText(box, _CENTRED, name)
        painter.setPen(QColor(colours.quiet))
        for ends, path in paths.items():
            is_two_way = ends[0] != ends[1] and ends[::-1] in paths
            place = path.pointAtPercent(0.36 if is_two_way else 0.5)
            if ends[0] == ends[1]:  # beyond the loop, which it would hide
                place += (place - path.currentPosition()) * 0.22
            box = self._around(self.arrows[ends], place, 3, 0)
            painter.fillRect(box, QColor(colours.surface))
            painter.drawText(box, _CENTRED, self.arrows[ends])

    def _boxes(self) -> dict[str, QRectF]:
        centre, count = QRectF(self.rect()).center(), len(self.states)
        widest = max(map(self.fontMetrics().horizontalAdvance, self.states), default=0)
        across = (centre.x() - widest / 2 - 20) * (0.6 if count < 3 else 0.92) * (count > 1)
        down, boxes = centre.y() - _LOOP - 30, {}
        for index, name in enumerate(self.states):
            angle = math.pi + 2 * math.pi * index / count
            place = centre + QPointF(across * math.cos(angle), down * math.sin(angle))
            boxes[name] = self._around(name, place, 12, 8)
        return boxes

    def _around(self, text: str, centre: QPointF, across: float, down: float) -> QRectF:
        size = self.fontMetrics().size(0, text)
        box = QRectF(0, 0, size.width() + 2 * across, size.height() + 2 * down)
        box.moveCenter(centre)
        return box

    def _arrow(self, source: QRectF, target: QRectF) -> QPainterPath:
        """From centre to centre. It bows to its left, clear of the arrow back."""
        start, end = source.center(), target.center()
        path = QPainterPath(start)
        if start == end:
            reach = _LOOP * (1.5 if start.y() > self.height() / 2 + 1 else -1.5)
            aside = -_LOOP / 2 * (start.x() < self.width() / 4)  # clear of the ring
            left, right = (start + QPointF(aside + x, reach) for x in (-_LOOP, _LOOP))
            path.cubicTo(left, right, end)
        else:
            line = QLineF(start, end)
            normal = line.normalVector().unitVector()
            path.quadTo(line.center() + QPointF(normal.dx(), normal.dy()) * _BEND, end)
        return path


def _caption(least: float, most: float) -> str:
    ends = (f"{power:,.0f}" if power >= 20 else f"{power:.3g}" for power in (least, most))
    return f"{'–'.join(dict.fromkeys(ends))} MW"


def _head(path: QPainterPath, target: QRectF) -> QPainterPath:
    """Where the arrow enters the box."""
    shares = (1 - step / 200 for step in range(200))
    outline = target.adjusted(-1, -1, 1, 1)
    share = next((s for s in shares if not outline.contains(path.pointAtPercent(s))), 1.0)
    tip = path.pointAtPercent(share)
    head = QPainterPath(tip)
    for turn in (158, 202):
        head.lineTo(tip + QLineF.fromPolar(_HEAD, path.angleAtPercent(share) + turn).p2())
    return head
