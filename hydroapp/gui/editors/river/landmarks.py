"""The names that are written over the river from afar, at a fixed size."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QTransform

from hydroapp.gui import theme
from hydroapp.gui.editors.diagram.scene import DiagramScene
from hydroapp.gui.editors.river.symbols import SIZE, RiverNode

_MOST_NAMES, _MOST_TRIED = 70, 200
_ALWAYS_NAMED = 10
_HEIGHT = 12


def paint_landmarks(
    painter: QPainter, area: QRectF, river: DiagramScene[RiverNode], view: QTransform
) -> None:
    """As on a map: the largest plants' and reservoirs' names, where they cover no other name.

    Only the very largest may cover a node.
    """
    nodes = _by_size(list(river.nodes.values()))
    x, y = np.array([river.spots[node.name] for node in nodes]).T * view.m11()
    x, y, half = x + view.dx(), y + view.dy(), SIZE * view.m11()
    seen = (x > area.left()) & (x < area.right()) & (y > area.top()) & (y < area.bottom())
    x, y, tried = x[seen], y[seen], np.flatnonzero(seen)[:_MOST_TRIED].tolist()
    names = [nodes[index].short_name for index in tried]
    widths, own_x, own_y = (
        np.array([_width(name) for name in names]),
        x[: len(names)],
        y[: len(names)],
    )
    lefts = np.column_stack([own_x + half + 3, own_x - half - 3 - widths])  # [name, side]
    is_level = np.abs(y - own_y[:, None]) < half + _HEIGHT / 2  # [name, node]
    is_under = (x > lefts[..., None] - half) & (x < (lefts + widths[:, None] + half)[..., None])
    is_free = ~(is_under & is_level[:, None]).any(axis=2)
    is_free[:_ALWAYS_NAMED] |= ~is_free[:_ALWAYS_NAMED].any(axis=1, keepdims=True)
    is_free &= (lefts > area.left()) & (lefts + widths[:, None] < area.right())

    backing = QColor(theme.current().surface)
    backing.setAlphaF(0.8)
    painter.setFont(_font())
    painter.setPen(QColor(theme.current().text))
    taken: list[QRectF] = []
    for index in np.flatnonzero(is_free.any(axis=1)).tolist():
        for left in lefts[index, is_free[index]].tolist():
            box = QRectF(left, own_y[index] - _HEIGHT / 2, widths[index] + 1, _HEIGHT)
            if not any(map(box.adjusted(-4, 0, 4, 0).intersects, taken)):
                painter.fillRect(box, backing)
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, names[index])
                taken.append(box)
                break
        if len(taken) == _MOST_NAMES:
            return


def _by_size(nodes: list[RiverNode]) -> list[RiverNode]:
    """By their share of the largest power or of the largest storage, whichever is more."""
    sizes = np.nan_to_num([(node.look.power, node.look.storage) for node in nodes])
    shares = (sizes / sizes.max(axis=0).clip(1e-9)).max(axis=1)
    return [nodes[index] for index in np.argsort(-shares, kind="stable")]


def _font() -> QFont:
    font = QFont()
    font.setPixelSize(10)
    return font


@lru_cache(maxsize=4096)
def _width(name: str) -> float:
    return QFontMetrics(_font()).horizontalAdvance(name)
