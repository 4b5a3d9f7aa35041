"""Replacing a file whole, so that a crash leaves either the old one or the new."""

import contextlib
import hashlib
import os
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from hydroapp.base.problems import InputError
from hydroapp.files.settings import home

_WAITS = (0.02, 0.05, 0.1, 0.2, 0.4)
"""Seconds between tries to replace a file that is in use."""


@contextlib.contextmanager
def naming_failures(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}") from error


def check_writable(path: Path, *, is_folder: bool = False) -> None:
    """Raise what would stop a file from being replaced or made, or a folder from being filled."""
    with naming_failures(path):
        path = path.resolve()
        folder = next(p for p in (path, *path.parents) if p.exists()) if is_folder else path.parent
        if not folder.is_dir():
            raise InputError(f"{path} cannot be written: {folder} is no folder")
        if not is_folder and path.is_dir():
            raise InputError(f"{path} cannot be written: it is a folder")
        for each in (path, folder):
            if each.exists() and _is_read_only(each):
                raise InputError(f"{each} is read-only; save under another name")


def _is_read_only(path: Path) -> bool:
    """The marks count even for an administrator. On Windows, a folder's mean something else."""
    is_marked = not path.stat().st_mode & 0o222 and not (sys.platform == "win32" and path.is_dir())
    return is_marked or not os.access(path, os.W_OK)


def draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name[:200]}.{os.getpid()}.new")


def put_in_place(draft: Path, path: Path) -> None:
    """With the old file's group and mode, and flushed to the disk with its folder."""
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    if path.exists():
        old = path.stat()
        for owner in (old.st_uid, -1) if sys.platform != "win32" else ():
            with contextlib.suppress(OSError):  # only an administrator may give a file away
                os.chown(draft, owner, old.st_gid)
        with contextlib.suppress(OSError):  # some shares have no modes
            shutil.copymode(path, draft)
    swap_in(draft, path)
    with contextlib.suppress(OSError):  # Windows cannot open a folder, and some shares not flush it
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def swap_in(draft: Path, path: Path) -> None:
    """Windows refuses while a virus scanner or a sync client reads either file, so wait for it."""
    for wait in _WAITS:
        with contextlib.suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(wait)
    draft.replace(path)


def backup_of(path: Path) -> Path:
    """Where the version before the last save is kept."""
    place = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:8]
    # Cut short, since Windows limits a whole path.
    return home() / "backups" / f"{path.stem[:80]}-{place}{path.suffix.lower()}"


def keep_backup(path: Path) -> None:
    if path.is_file():
        backup = backup_of(path)
        backup.parent.mkdir(parents=True, exist_ok=True)
        copy_durably(path, backup.with_suffix(".new"))
        swap_in(backup.with_suffix(".new"), backup)


def copy_durably(source: Path, target: Path) -> None:
    with source.open("rb") as reading, target.open("wb") as writing:
        shutil.copyfileobj(reading, writing)
        writing.flush()
        os.fsync(writing.fileno())
