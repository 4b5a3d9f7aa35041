"""Python's cyclic garbage is collected on the window's thread only."""

import gc

from PySide6.QtCore import QObject, QTimer

_EVERY = 500
"""Milliseconds."""
_FULL_EVERY = 20


class Collector(QTimer):
    """Left alone, Python collects on any thread, and Qt crashes if its objects die on another."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent, interval=_EVERY)
        self._turns = 0
        gc.disable()
        gc.freeze()  # the libraries stay for good, and going through them would hold the window up
        self.timeout.connect(self._collect)
        self.start()

    def _collect(self) -> None:
        self._turns += 1
        gc.collect(1 if self._turns % _FULL_EVERY else 2)
