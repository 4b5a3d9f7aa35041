"""Write the text form. What the planner wrote there stays, where the project has not changed."""

import contextlib
import csv
import io
import tomllib
from collections.abc import Mapping, MutableMapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from hydroapp.base.problems import InputError, Problem
from hydroapp.files import manifest
from hydroapp.files.atomic import check_writable, draft_of, naming_failures, put_in_place
from hydroapp.files.exporting import table_text
from hydroapp.files.folder import csv_files, read_folder, remarks_in
from hydroapp.files.lock import locked
from hydroapp.files.manifest import MANIFEST
from hydroapp.files.reading import cells, limits
from hydroapp.files.reading.decoding import decode
from hydroapp.files.systems import protect_cases
from hydroapp.tables.project import Project, get_table, tables_of
from hydroapp.tables.schema import RECORD_OF, RECORDS, SCENARIO, SERIES, TABLES, TIME
from hydroapp.tables.table import Table
from hydroapp.tables.times import seconds
from hydroapp.timeseries.stamps import row_starts


def write_folder(project: Project, folder: Path) -> None:
    """Tables that the project no longer has are removed; other files are left alone."""
    protect_cases(folder)
    check_writable(folder, is_folder=True)
    with naming_failures(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder / MANIFEST) as confirm:
            files, gone = _changes(project, folder)
            for path in (*files, *gone):  # a table that is open in Excel must stop all, not half
                check_writable(path)
                with naming_failures(path), contextlib.suppress(FileNotFoundError):
                    path.open("r+b").close()
            try:
                for path, data in files.items():
                    draft_of(path).write_bytes(data)
                confirm()
                for path in files:
                    put_in_place(draft_of(path), path)
            finally:
                for path in files:
                    draft_of(path).unlink(missing_ok=True)
            for path in gone:
                path.unlink()


def _changes(project: Project, folder: Path) -> tuple[dict[Path, bytes], list[Path]]:
    """The files to write, with their content, and those to delete."""
    paths, tables = csv_files(folder), tables_of(project)
    gone = [path for name, path in paths.items() if name in TABLES and name not in tables]
    if gone and not (folder / MANIFEST).exists():
        raise InputError(f"{gone[0]} would be taken for a table of the project; use another folder")
    try:
        before: Project | None = read_folder(folder)
    except InputError:
        before = None
    texts = {folder / MANIFEST: _manifest_text(project, before, folder / MANIFEST)}
    is_alike = before is not None and _reading_rules(before) == _reading_rules(project)
    if before is not None:
        gone = [path for path in gone if path.stem.lower() in tables_of(before)]
    for name, table in tables.items():
        if not (before and is_alike and get_table(before, name) == table):
            source = _remarked(name, project, before)
            old = (get_table(before, source), paths[source]) if before and source in paths else None
            texts[paths.get(name, folder / f"{name}.csv")] = _table_text(project, name, old)
    try:
        files = {path.resolve(): text.encode() for path, text in texts.items() if text is not None}
    except UnicodeEncodeError as error:
        raise InputError(f"{error.object[error.start]!a} is no character to save") from error
    return files, gone


def _reading_rules(project: Project) -> tuple[object, ...]:
    """What decides how a file's times and money are read."""
    steps = {str(options.get("step")) for options in project.studies.values()}
    return project.timezone, project.currency, steps == {"month"}


def _manifest_text(project: Project, before: Project | None, path: Path) -> str | None:
    """None if the file can stay as it is."""
    try:
        fresh = tomli_w.dumps(new := manifest.describe(project))
    except TypeError as error:
        raise InputError(f"an option cannot be stored: {error}") from error
    wanted = manifest.parse(tomllib.loads(fresh))
    if before is None:
        return fresh
    import tomlkit

    with contextlib.suppress(ValueError, TypeError, KeyError):
        document = tomlkit.parse(old := decode(cells.read_bytes(path))[0])
        _update(document, manifest.describe(before), new)
        if manifest.SINCE_FORMAT_2 & tables_of(project).keys():
            document["format"] = manifest.FORMAT
        written = manifest.parse(tomllib.loads(text := tomlkit.dumps(document)))
        if written == wanted and list(written.studies) == list(wanted.studies):
            return None if text == old else text
    return fresh


def _update(node: MutableMapping[str, Any], old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    for key in old.keys() - new.keys():
        del node[key]
    for key, value in new.items():
        if isinstance(value, Mapping) and isinstance(old.get(key), Mapping):
            _update(node[key], old[key], value)
        elif key not in old or old[key] != value:
            node[key] = value


def _remarked(name: str, project: Project, before: Project | None) -> str:
    """The old table whose remarks go with this one. They follow a record that has moved."""
    for series, kept in RECORD_OF.items():
        record = get_table(project, kept)
        is_new = before and not len(get_table(before, kept)) and len(record)
        if before and is_new and name in (series, kept) and get_table(before, series) == record:
            return series if name == kept else ""
    return name


def _table_text(project: Project, name: str, old: tuple[Table, Path] | None) -> str:
    """With the old file's comments on top, and its remarks beside the rows that are still there."""
    frame, top = project.table(name), io.StringIO()
    if old is not None:
        comments, remarks = remarks_in(cells.read_bytes(old[1]), TABLES[name])
        csv.writer(top, lineterminator="\n").writerows([line] for line in comments)
        if len(remarks.columns):
            remarks.index = _row_keys(name, old[0], project.timezone)
            keys = _row_keys(name, get_table(project, name), project.timezone)
            frame = pd.concat(
                [frame, remarks.reindex(keys, fill_value="").reset_index(drop=True)], axis=1
            )
    text = top.getvalue() + table_text(frame, project.timezone)
    is_too_large = frame.size + frame.shape[1] > limits.MOST_CELLS or len(text) > limits.MOST_BYTES
    if is_too_large or frame.shape[1] > limits.MOST_COLUMNS:
        message = (
            f"could not be opened again: the limits are {limits.MOST_CELLS:,} cells, "
            f"{limits.MOST_COLUMNS:,} columns and {limits.MOST_BYTES >> 20} MB. Nothing was saved"
        )
        raise InputError(Problem(message, name))
    return text


def _row_keys(name: str, table: Table, timezone: str) -> pd.MultiIndex:
    """A row is known by its name, or its scenario and time, and by how many such came before."""
    keys = (
        table.columns[:1] if name in RECORDS else [c for c in (SCENARIO, TIME) if c in table.frame]
    )
    frame = table.frame[keys]
    if name not in RECORDS and frame[TIME].notna().all():  # an import moves rows to their starts
        stamps, rows = np.unique(seconds(frame[TIME]), return_inverse=True)
        frame = frame.assign(**{TIME: row_starts(SERIES[name], stamps, timezone)[0][rows]})
    label = frame.astype(str).fillna("").agg("|".join, axis=1)
    return pd.MultiIndex.from_arrays([label, label.groupby(label).cumcount()])
