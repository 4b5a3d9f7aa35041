"""Run a native parser in a process of its own.

A damaged or crafted file can make one abort, hang or fill the memory, and no `except` catches that.
The modules that run there import neither numpy nor pandas, so the process starts quickly.
"""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from hydroapp.base.problems import InputError
from hydroapp.solver.processes import spawn

MOST_MEMORY = 2 * 2**30
MOST_SECONDS = 120
T = TypeVar("T")


def isolated(kind: str, parse: Callable[..., T], *arguments: Any) -> T:
    """`kind` names the file in an error, as in `workbook`."""
    import psutil

    unreadable = f"this is not a readable {kind}"
    process, pipe = spawn(_serve)
    deadline = time.monotonic() + MOST_SECONDS
    try:
        pipe.send((parse, arguments))
        while not pipe.poll(0.02):
            with suppress(psutil.Error):
                if psutil.Process(process.pid).memory_info().rss > MOST_MEMORY:
                    raise InputError(f"the {kind} takes over the limit of {MOST_MEMORY >> 30} GB")
            if time.monotonic() > deadline:
                raise InputError(f"{unreadable}: it took over the limit of {MOST_SECONDS} s")
        result, failure = pipe.recv()
    except (EOFError, OSError):
        raise InputError(f"{unreadable}: it is damaged, or has cells far apart") from None
    finally:
        pipe.close()
        process.kill()
        process.join()
    if failure is not None:
        raise (
            failure if isinstance(failure, InputError) else InputError(f"{unreadable} ({failure})")
        )
    return result


def _serve(pipe: Connection) -> None:
    parse, arguments = pipe.recv()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # where a parser leaves its last words
    try:
        pipe.send((parse(*arguments), None))
    except InputError as error:
        pipe.send((None, error))
    except BaseException as error:  # Rust's panics are no Exception
        pipe.send((None, str(error)[:200] or type(error).__name__))
