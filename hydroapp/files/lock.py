"""One writer at a time for a project, among all programs and computers that can see it.

The lock is a file that is made exclusively, since shares often lack the system's own locks. Its
holder rewrites it every second. One that stays the same for a while was left by a crash. Only the
waiter's own clock measures that while, so the computers' clocks need not agree.
"""

import contextlib
import hashlib
import os
import platform
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path

from hydroapp.base.problems import InputError
from hydroapp.files.atomic import naming_failures

HEARTBEAT, STALE, PATIENCE = 1.0, 15.0, 300.0
"""Seconds."""
_POLL = 0.03
_HELD: dict[tuple[int, Path], Callable[[], None]] = {}
"""By thread, which may lock a file again."""


@contextlib.contextmanager
def locked(path: Path) -> Iterator[Callable[[], None]]:
    """Gives a function to call just before writing, which raises if the lock has been lost."""
    path = path.resolve()
    if (key := (threading.get_ident(), path)) in _HELD:
        yield _HELD[key]
        return
    lock = path.with_name(f".{path.name[:200]}.lock")
    mark = f"{platform.node()}\n{os.getpid()}\n{uuid.uuid4().hex}\n".encode()
    with naming_failures(path):
        _acquire(lock, mark, path.name)

    def is_ours() -> bool:
        return (_read(lock) or b"").startswith(mark)

    def confirm() -> None:
        if not is_ours():
            raise InputError(f"{path.name} was not saved: another program took it over; try again")

    def beat() -> None:
        for number in count():
            if done.wait(HEARTBEAT):
                return
            with contextlib.suppress(OSError), lock.open("r+b") as file:
                if file.read(len(mark)) == mark:
                    file.seek(len(mark))
                    file.write(str(number).encode())

    done, heart = threading.Event(), threading.Thread(target=beat, daemon=True)
    heart.start()
    _HELD[key] = confirm
    try:
        yield confirm
    finally:
        del _HELD[key]
        done.set()
        heart.join()
        for _ in range(20):  # Windows refuses while a waiter reads it
            with contextlib.suppress(OSError):
                if is_ours():
                    lock.unlink()
                break
            time.sleep(_POLL)


def _acquire(lock: Path, mark: bytes, name: str) -> None:
    started = since = time.monotonic()
    seen = None
    while not _make(lock, mark):
        now, content = time.monotonic(), _read(lock)
        if content != seen:
            seen, since = content, now
        if content is not None and (now - since > STALE or _holder_is_dead(content)):
            _break(lock, content, int((now - since) / STALE))
        if now - started > PATIENCE:
            raise InputError(
                f"{name} is being saved by another program; if it is not, delete {lock}"
            )
        time.sleep(_POLL)


def _break(lock: Path, content: bytes, attempt: int) -> None:
    """Of several waiters only one may do it, or the second would break the first's new lock."""
    turn = lock.with_name(f"{lock.name}.{hashlib.sha256(content).hexdigest()[:8]}.{attempt}")
    if _make(turn, b""):
        with contextlib.suppress(OSError):
            if _read(lock) == content:
                lock.unlink()
        turn.unlink(missing_ok=True)


def _holder_is_dead(content: bytes) -> bool:
    """As far as this computer can tell at once."""
    host, process, *_ = *content.decode(errors="replace").split("\n"), ""
    if sys.platform == "win32" or host != platform.node() or not process.isdecimal():
        return False
    try:
        os.kill(int(process), 0)
    except (OSError, OverflowError) as error:
        return isinstance(error, ProcessLookupError)
    return False


def _make(path: Path, content: bytes) -> bool:
    try:
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        return False
    return True


def _read(path: Path) -> bytes | None:
    """None if it is not there. One that cannot be read is empty."""
    try:
        with path.open("rb") as file:
            return file.read(1000)
    except FileNotFoundError:
        return None
    except OSError:
        return b""
