"""Work that must not hold up the window, done in order on one thread."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

T = TypeVar("T")


class Background(QObject):
    _finished = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread = ThreadPoolExecutor(1, "hydroapp")
        self._is_open = True
        self.pending = 0
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def later(self, work: Callable[[], T], then: Callable[[Future[T]], Any]) -> None:
        """`then` is called on the window's thread. Its future gives the result, or raises."""
        self.pending += 1
        self._thread.submit(work).add_done_callback(partial(self._hand_over, then))

    def now(self, work: Callable[[], T]) -> T:
        """Wait for its turn and its result."""
        return self._thread.submit(work).result()

    def close(self, wait: bool = True) -> None:
        self._is_open = False
        self._thread.shutdown(wait=wait, cancel_futures=True)

    def _hand_over(self, then: Callable[[Future[Any]], Any], done: Future[Any]) -> None:
        if self._is_open:
            self._finished.emit(then, done)

    def _deliver(self, then: Callable[[Future[Any]], Any], done: Future[Any]) -> None:
        self.pending -= 1
        if self._is_open:
            then(done)
