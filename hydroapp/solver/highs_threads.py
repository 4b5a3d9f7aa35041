"""Living beside a script's own use of HiGHS."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def own_scheduler() -> Iterator[None]:
    """A thread's first solve fixes the number of HiGHS's threads, and any other is then refused."""
    _reset()
    try:
        yield
    finally:
        _reset()


def _reset() -> None:
    if highspy := sys.modules.get("highspy"):
        highspy.Highs.resetGlobalScheduler(True)
