"""Child processes that never outlive their parent."""

import multiprocessing.context
import os
import signal
import sys
import threading
import types
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

_IS_WINDOWS = sys.platform == "win32"
_STARTING = threading.Lock()


class _Given:
    """A pipe's end that is put into the child as it starts, on Windows.

    Usually the child fetches it from its parent. If it is killed before that, the end stays open,
    and the parent waits on the other for ever.
    """

    def __init__(self, end: Connection) -> None:
        self._end = end

    def __reduce__(self) -> tuple[type, tuple[int]]:
        child: Any = multiprocessing.context.get_spawning_popen()
        return type(self._end), (child.duplicate_for_child(self._end.fileno()),)


def spawn(serve: Callable[[Connection], None]) -> tuple[BaseProcess, Connection]:
    """Run `serve` in a fresh interpreter, with a pipe to it."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(
        target=_enter, args=(serve, _Given(theirs) if _IS_WINDOWS else theirs)
    )
    # A child would run the user's script again if it could see it, and it needs nothing from it.
    with _STARTING:
        script, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
        try:
            process.start()
        finally:
            sys.modules["__main__"] = script
    theirs.close()
    return process, ours


def _enter(serve: Callable[[Connection], None], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to answer
    # Or a lock that some library makes would be a named one, and be left behind by a cancel.
    multiprocessing.set_start_method(None, force=True)
    threading.Thread(target=_follow_parent, daemon=True).start()
    try:
        serve(pipe)
    except (EOFError, ConnectionError):
        return


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
