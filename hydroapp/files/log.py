"""The log in the user's folder. A log that cannot be written never stops the program."""

import contextlib
import faulthandler
import logging
import platform
from pathlib import Path

from hydroapp.base.about import VERSION
from hydroapp.files.settings import home

MOST_BYTES = 2**20
"""Of each file. A full one becomes `NAME.old.log`, in place of the one before."""


def log_path() -> Path:
    return home() / "logs" / "hydroapp.log"


def crash_path() -> Path:
    """Where every thread's stack goes if the process itself crashes."""
    return log_path().with_name("crashes.log")


class LogFile(logging.Handler):
    """Open only while it writes, since Windows cannot rename a file that another window holds."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self.setFormatter(logging.Formatter("%(asctime)s [%(process)d] %(levelname)s %(message)s"))

    def emit(self, record: logging.LogRecord) -> None:
        try:
            _make_room(self._path)
            with self._path.open("a", encoding="utf-8", errors="backslashreplace") as file:
                file.write(self.format(record) + "\n")
        except OSError:
            pass
        except Exception:
            self.handleError(record)


def start_log() -> None:
    """From now on it takes HydroApp's own records, and everyone's warnings and errors."""
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    for handler in (LogFile(log_path()), terminal):
        logging.getLogger().addHandler(handler)
    logging.getLogger("hydroapp").setLevel(logging.INFO)
    logging.captureWarnings(True)
    with contextlib.suppress(OSError):
        _make_room(crash_path())
        faulthandler.enable(crash_path().open("ab"))
    logging.getLogger(__name__).info(
        "HydroApp %s starts, with Python %s on %s %s",
        VERSION,
        platform.python_version(),
        platform.system(),
        platform.release(),
    )


def _make_room(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with contextlib.suppress(OSError):
        if path.stat().st_size >= MOST_BYTES:
            path.replace(path.with_suffix(".old.log"))
