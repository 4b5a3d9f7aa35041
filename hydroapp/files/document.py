"""An open project. Work goes on in a local copy; the planner's file is only ever replaced whole."""

import contextlib
import hashlib
import json
import os
import shutil
import sqlite3
import tempfile
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from hydroapp.base.about import EXAMPLES
from hydroapp.base.problems import InputError, suggest
from hydroapp.files.atomic import (
    check_writable,
    copy_durably,
    draft_of,
    keep_backup,
    put_in_place,
    swap_in,
)
from hydroapp.files.exporting import file_name
from hydroapp.files.folder import read_folder
from hydroapp.files.lock import locked
from hydroapp.files.manifest import MANIFEST
from hydroapp.files.settings import home
from hydroapp.files.store import Run, Store
from hydroapp.files.systems import protect_cases, read_system, reader_for, refuse_wrapped
from hydroapp.files.systems.reader import Account
from hydroapp.files.workbook.names import WORKBOOKS
from hydroapp.files.workbook.project_reading import read_workbook
from hydroapp.studies.findings import Findings
from hydroapp.tables.project import Project

SUFFIX = ".hydro"
MOST_BYTES = 2**30
_COPY, _NOTE, _LOCK = "copy.hydro", "unsaved.json", "lock"


class ChangedOnDisk(InputError):
    """Someone else has saved other inputs in the file since it was opened."""


@dataclass(frozen=True)
class Leftover:
    """Unsaved work of a session that did not end in order."""

    folder: Path
    name: str
    when: datetime

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def examples() -> list[str]:
    return sorted(folder.name for folder in EXAMPLES.iterdir() if folder.is_dir())


class Document:
    """Use as a context manager, or close it."""

    def __init__(self, folder: Path | None = None) -> None:
        self.path: Path | None = None
        """The `.hydro` file that it came from or was last saved to."""
        self.project = Project()
        self.account: Account | None = None
        """Of the conversion, if it came from another tool's files."""
        self.has_unsaved_runs = False
        self._fingerprint: str | None = None
        self._saved: Project | None = None
        self._saved_runs: dict[int, str] = {}
        """With those two, what the file held when it was last read or written."""
        self._folder = folder or _new_folder()
        self._lock = _lock(self._folder)
        self._store: Store | None = None

    @classmethod
    def new(cls, project: Project) -> "Document":
        document = cls()
        document.project = project
        return document

    @classmethod
    def open(cls, source: str | os.PathLike[str]) -> "Document":
        """From a `.hydro` file, a workbook, a folder, an example's name or another tool's case.

        The source is left untouched.
        """
        path = Path(source)
        if not path.exists() and str(source) in examples():
            path = EXAMPLES / source
        if not (path / MANIFEST).is_file() and (reader := reader_for(path)):
            project, account = read_system(reader, path)
            document = cls.new(project)
            document.account = account
            return document
        if path.is_dir() and not (path / MANIFEST).is_file():
            refuse_wrapped(path)
        if path.is_dir() or (path.name == MANIFEST and path.is_file()):
            return cls.new(read_folder(path if path.is_dir() else path.parent))
        if not path.is_file():
            raise InputError(
                f"there is no project or example '{source}'{suggest(str(source), examples())}"
            )
        if path.suffix.lower() in WORKBOOKS:
            return cls.new(read_workbook(path))
        document = cls()
        try:
            document._take_copy(path)
        except (InputError, OSError) as error:
            document.close()
            raise InputError(f"{path.name}: {getattr(error, 'strerror', None) or error}") from error
        return document

    @classmethod
    def recover(cls, leftover: Leftover) -> "Document":
        document = cls(leftover.folder)
        note = json.loads((leftover.folder / _NOTE).read_text(encoding="utf-8"))
        document.path = Path(note["path"]) if note["path"] else None
        document._fingerprint, document.has_unsaved_runs = note["fingerprint"], True
        document._store = Store(leftover.folder / _COPY)
        document.project = document._store.project()
        document._saved_runs = document._store.digests()
        return document

    def __enter__(self) -> "Document":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End in order: whatever was not saved is meant to go."""
        for connection in (self._store, self._lock):
            if connection is not None:
                connection.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    @property
    def store(self) -> Store:
        if self._store is None:
            self._store = Store(self._folder / _COPY, new=True)
        return self._store

    def runs(self) -> list[Run]:
        return self._store.runs() if self._store else []

    def add_run(self, run: Run, project: Project, findings: Findings, log: str = "") -> Run:
        """`project` is what the run was made from, which may since have been edited."""
        run = replace(
            run, status=findings.status, seconds=findings.seconds, summary=findings.summary
        )
        self.has_unsaved_runs = True
        return replace(run, id=self.store.add_run(run, project, findings, log))

    def remember(self) -> None:
        """Put the present state where it can be recovered after a crash."""
        self.store.put_project(self.project)
        note = {
            "name": self.project.name,
            "path": self.path and str(self.path),
            "fingerprint": self._fingerprint,
        }
        (self._folder / "note.new").write_text(json.dumps(note), encoding="utf-8")
        swap_in(self._folder / "note.new", self._folder / _NOTE)

    def save(self, path: Path | None = None, *, overwrite: bool = False) -> None:
        """Runs that others have saved meanwhile are kept. If they have also changed the inputs,
        this raises `ChangedOnDisk`, unless told to overwrite those.
        """
        project = self.project  # the window may go on editing meanwhile
        path = (path or self.path or Path(file_name(project.name) + SUFFIX)).resolve()
        protect_cases(path)
        check_writable(path)
        with locked(path):
            if path == self.path and path.is_file() and _fingerprint(path) != self._fingerprint:
                self._catch_up(path, project, overwrite)
            self._fingerprint = self._write(path, project)
        self._saved, self._saved_runs = project, self.store.digests()
        self.path, self.has_unsaved_runs = path, False
        (self._folder / _NOTE).unlink(missing_ok=True)

    def _catch_up(self, path: Path, project: Project, overwrite: bool) -> None:
        changed = ChangedOnDisk(f"{path.name} has been changed by someone else since it was opened")
        try:
            with Document.open(path) as theirs:
                if not overwrite and theirs.project not in (self._saved, project):
                    raise changed
                self._take_runs(theirs)
        except InputError as error:
            if not overwrite:
                raise changed from error

    def _take_runs(self, theirs: "Document") -> None:
        """A run keeps its number, unless one of ours has taken it."""
        ours, store = self.store.digests(), theirs.store
        for run in theirs.runs():
            digest, known = theirs._saved_runs[run.id], self._saved_runs.get(run.id)
            if digest != known and digest not in ours.values():
                parts = store.project(run.id), store.findings(run.id), store.log(run.id)
                kept = self.store.add_run(
                    replace(run, id=run.id * (ours.get(run.id) == known)), *parts
                )
                ours[kept], self._saved_runs[run.id] = digest, digest

    def write_copy(self, path: Path, *, with_runs: bool = True) -> None:
        protect_cases(path := path.resolve())
        check_writable(path)
        if with_runs:
            self._write(path, self.project)
        else:
            write_without_runs(self.project, path)

    def _write(self, path: Path, project: Project) -> str:
        """Write the file beside its place, flush it, back up the old one, and swap them."""
        packed, draft = self._folder / "packed.hydro", draft_of(path)
        try:
            self._pack(packed, project)
            with locked(path) as confirm:
                copy_durably(packed, draft)
                keep_backup(path)
                confirm()
                put_in_place(draft, path)
            return _fingerprint(packed)
        except (OSError, sqlite3.Error, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"{path} could not be saved, and is as it was: {reason}") from error
        finally:
            for leftover in (packed, draft):
                with contextlib.suppress(OSError):
                    leftover.unlink()

    def _pack(self, packed: Path, project: Project) -> None:
        """Make the new file, and read back what is new in it, so that it is known to open."""
        self.store.put_project(project)
        packed.unlink(missing_ok=True)
        self.store.copy_to(packed)
        if packed.stat().st_size > MOST_BYTES:
            raise InputError(f"it would pass the limit of {MOST_BYTES >> 20} MB; delete some runs")
        with contextlib.closing(Store(packed)) as written:
            try:
                written.project()
                for run, digest in written.digests().items():
                    if digest != self._saved_runs.get(run):
                        written.findings(run)
            except InputError as error:
                raise InputError(f"it would not open again: {error}") from error

    def _take_copy(self, path: Path) -> None:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"the file is larger than the limit of {MOST_BYTES >> 20} MB")
        with path.open("rb") as file:
            if file.read(16) != b"SQLite format 3\0":
                hint = "; of a JADE case, open the run file" * (path.suffix.lower() == ".csv")
                hint += ", nor a whole zip of a NEWAVE deck" * (path.suffix.lower() == ".zip")
                raise InputError(f"this is not a HydroApp project{hint}")
        shutil.copyfile(path, self._folder / _COPY)
        self.path, self._fingerprint = path.resolve(), _fingerprint(self._folder / _COPY)
        self._store = Store(self._folder / _COPY)
        self.project = self._store.project()
        self._store.runs()
        self._saved, self._saved_runs = self.project, self._store.digests()


def write_without_runs(project: Project, path: Path) -> None:
    with Document.new(project) as bare:
        bare.write_copy(path)


def leftovers() -> list[Leftover]:
    """Unsaved work that no running program holds, newest first. Other remains are cleared."""
    found = []
    for folder in (home() / "work").glob("*/"):
        try:
            if (
                datetime.now().timestamp() - folder.stat().st_mtime < 1
                and not (folder / _LOCK).exists()
            ):
                continue  # another program is just opening it
            _lock(folder).close()
        except (sqlite3.Error, OSError):
            continue
        try:
            name = json.loads((folder / _NOTE).read_text(encoding="utf-8"))["name"]
            found.append(
                Leftover(folder, name, datetime.fromtimestamp((folder / _NOTE).stat().st_mtime))
            )
        except (OSError, ValueError, KeyError):
            shutil.rmtree(folder, ignore_errors=True)
    return sorted(found, key=lambda leftover: leftover.when, reverse=True)


def _new_folder() -> Path:
    try:
        (home() / "work").mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(dir=home() / "work"))
    except OSError:
        return Path(tempfile.mkdtemp(prefix="hydroapp-"))


def _lock(folder: Path) -> sqlite3.Connection:
    """Held until closed or until the process dies, on every system."""
    connection = sqlite3.connect(
        folder / _LOCK, timeout=0, isolation_level=None, check_same_thread=False
    )
    try:
        connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def _fingerprint(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
