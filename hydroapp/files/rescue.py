"""A place for results that could not be put where they were meant to go."""

import contextlib
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from hydroapp.base.problems import InputError
from hydroapp.files.document import SUFFIX, Document
from hydroapp.files.exporting import file_name, with_headers, write_tables
from hydroapp.files.settings import home
from hydroapp.files.store import Run
from hydroapp.studies.findings import Findings
from hydroapp.tables.project import Project

Finished = tuple[Run, Project, Findings]


def rescue(runs: Sequence[Finished]) -> str:
    """Keep them as a project, or else as tables. Gives a sentence that says where."""
    for place in (home() / "rescued", Path(tempfile.gettempdir())):
        for write in (_as_project, _as_tables):
            with contextlib.suppress(InputError, OSError):
                place.mkdir(parents=True, exist_ok=True)
                folder = tempfile.mkdtemp(prefix=f"{datetime.now():%Y-%m-%d-%H%M}-", dir=place)
                return f"The result is kept in {write(runs, Path(folder))}"
    return "The result could not be kept anywhere else."


def _as_project(runs: Sequence[Finished], folder: Path) -> Path:
    with Document.new(runs[0][1]) as document:
        for run, inputs, findings in runs:
            document.add_run(replace(run, id=0), inputs, findings)
        document.write_copy(path := folder / f"{file_name(document.project.name)}{SUFFIX}")
    return path


def _as_tables(runs: Sequence[Finished], folder: Path) -> Path:
    for number, (run, inputs, findings) in enumerate(runs, start=1):
        frames = {n: with_headers(s.table, inputs, True) for n, s in findings.sheets.items()}
        write_tables(frames, folder / f"{file_name(run.name)} ({number})", inputs.timezone)
    return folder
