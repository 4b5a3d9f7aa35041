"""Anything that can be painted, as a PNG or PDF file. Qt's SVG generator draws plots wrongly."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QMarginsF, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPainter, QPdfWriter

from hydroapp.files.exporting import writing
from hydroapp.gui import theme
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs

Paint = Callable[[QPainter], None]
_SHARPNESS = 2


def ask_and_save(widget: Any, name: str) -> None:
    """For a widget that has a `save`."""
    if path := dialogs.ask_to_save(widget, name, {".png": tr("Picture"), ".pdf": "PDF"}):
        dialogs.attempt(widget, lambda: widget.save(path))


def painted(size: QSizeF, paint: Paint, background: str) -> QImage:
    image = QImage((size * _SHARPNESS).toSize(), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_SHARPNESS)
    image.fill(background)
    _paint(image, paint)
    return image


def save_painting(size: QSizeF, path: Path, paint: Paint) -> None:
    with writing(path):
        path.write_bytes(b"")  # Qt would fail in silence
    if path.suffix.lower() != ".pdf":
        painted(size, paint, theme.current().surface).save(str(path))
        return
    writer, exactly = QPdfWriter(str(path)), QPageSize.SizeMatchPolicy.ExactMatch
    writer.setResolution(96)
    writer.setPageSize(QPageSize(size * 0.75, QPageSize.Unit.Point, "", exactly))
    writer.setPageMargins(QMarginsF())
    _paint(writer, paint)


def _paint(device: QImage | QPdfWriter, paint: Paint) -> None:
    with QPainter(device) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        paint(painter)
