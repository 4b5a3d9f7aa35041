"""The legend along the foot of a diagram, at a fixed size."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter

from hydroapp.gui import theme
from hydroapp.gui.editors.diagram.items import Stroke
from hydroapp.gui.text import tr

_LINE, _PADDING, _GAP = 17, 8, 12
_MOST_LINES = 3


@dataclass(frozen=True)
class Key:
    text: str
    paint: Callable[[QPainter], None]
    """Draws its sign around the origin."""
    width: int = 12
    is_minor: bool = False
    """Minor keys are cut off rather than take more than one line of their own."""


def colour_key(text: str, colour: str, is_minor: bool = False) -> Key:
    return Key(text, lambda p: p.fillRect(QRectF(-5, -5, 10, 10), QColor(colour)), 10, is_minor)


def stroke_key(stroke: Stroke) -> Key:
    return Key(tr(stroke.title), partial(_paint_line, stroke), 20)


def legend_height(keys: Sequence[Key], width: float) -> int:
    return _height(_placed(keys, width))


def paint_legend(painter: QPainter, area: QRectF, keys: Sequence[Key]) -> None:
    placed = _placed(keys, area.width())
    top = area.bottom() - _height(placed)
    painter.fillRect(
        QRectF(area.left(), top, area.width(), area.bottom() - top + 1),
        QColor(theme.current().surface),
    )
    painter.setFont(_font())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for key, left, line in placed:
        painter.save()
        painter.translate(area.left() + left + key.width / 2, top + 3 + (line + 0.5) * _LINE)
        painter.setPen(QColor(theme.current().quiet))
        room = QRectF(key.width / 2 + 4, -_LINE / 2, area.width(), _LINE)
        painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, key.text)
        key.paint(painter)
        painter.restore()


def _placed(keys: Sequence[Key], width: float) -> list[tuple[Key, int, int]]:
    """Those that fit, each with its left edge and its line."""
    metrics, placed = QFontMetrics(_font()), list[tuple[Key, int, int]]()
    left, line, last = _PADDING, 0, _MOST_LINES - 1
    for key in keys:
        needed = key.width + 4 + metrics.horizontalAdvance(key.text)
        if key.is_minor:
            last = min(last, max(line, 1))
        if placed and left + needed > width - 2 * _PADDING:
            if line >= last:
                return [*placed, (Key("…", lambda _: None, 0), left - _GAP, line)]
            left, line = _PADDING, line + 1
        placed.append((key, left, line))
        left += needed + _GAP
    return placed


def _height(placed: list[tuple[Key, int, int]]) -> int:
    return (placed[-1][2] + 1) * _LINE + 6 if placed else 0


def _font() -> QFont:
    font = QFont()
    font.setPixelSize(11)
    return font


def _paint_line(stroke: Stroke, painter: QPainter) -> None:
    painter.setPen(stroke.pen())
    painter.drawLine(QPointF(-10, 0), QPointF(10, 0))
