"""The icon in each system's form, drawn from resources/icon.svg."""

import struct
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from hydroapp.base.about import RESOURCES

_WINDOWS = (16, 24, 32, 48, 64, 256)
_MACOS = {b"ic11": 32, b"ic12": 64, b"ic07": 128, b"ic08": 256, b"ic09": 512, b"ic10": 1024}


def write(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "hydroapp.ico").write_bytes(_ico())
    (folder / "hydroapp.icns").write_bytes(_icns())


def _png(size: int) -> bytes:
    image = QImage(size, size, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(RESOURCES / "icon.svg")).render(painter)
    data = QBuffer()
    data.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(data, "PNG")  # type: ignore[call-overload]
    return bytes(data.data().data())


def _ico() -> bytes:
    """A header, an entry for each size (where 0 stands for 256), then the pictures."""
    head, pictures = struct.pack("<3H", 0, 1, len(_WINDOWS)), b""
    for size in _WINDOWS:
        picture, start = _png(size), 6 + 16 * len(_WINDOWS) + len(pictures)
        head += struct.pack("<4B2H2I", size % 256, size % 256, 0, 0, 1, 32, len(picture), start)
        pictures += picture
    return head + pictures


def _icns() -> bytes:
    def chunk(name: bytes, body: bytes) -> bytes:
        return name + struct.pack(">I", 8 + len(body)) + body

    return chunk(b"icns", b"".join(chunk(name, _png(size)) for name, size in _MACOS.items()))
