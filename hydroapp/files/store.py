"""The `.hydro` form: a project's inputs and runs in one SQLite database."""

import contextlib
import hashlib
import json
import math
import sqlite3
import weakref
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter
from sqlite_utils import Database

from hydroapp.base.problems import InputError, Problem
from hydroapp.files import manifest
from hydroapp.files.columns import MOST_ROWS, decode_column, encode_column, is_too_long
from hydroapp.studies.findings import Chart, Figure, Findings, Sheet
from hydroapp.tables.project import Project, put_table, tables_of
from hydroapp.tables.schema import TABLES
from hydroapp.tables.table import Table, conforms, kind_of, widened

APPLICATION_ID = int.from_bytes(b"HYDR")
MOST_CELL_BYTES, MOST_TABLE_BYTES, MOST_COLUMNS = 64 * 2**20, 400 * 2**20, 20_000
_CURRENT = "current"
_LEVELS = ("Reservoir filling", "Storage", "Stored energy")


def _create_format_1(db: Database) -> None:
    db.execute(
        "CREATE TABLE columns (table_id TEXT NOT NULL, position INTEGER NOT NULL, "
        "name TEXT NOT NULL, kind TEXT NOT NULL, unit TEXT, data TEXT NOT NULL, "
        "PRIMARY KEY (table_id, position))"
    )
    db.execute(
        "CREATE TABLE inputs (id TEXT PRIMARY KEY, manifest TEXT NOT NULL, tables TEXT NOT NULL)"
    )
    db.execute(
        "CREATE TABLE runs (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL, "
        "note TEXT NOT NULL, study TEXT NOT NULL, changed TEXT NOT NULL, started TEXT NOT NULL, "
        "version TEXT NOT NULL, status TEXT NOT NULL, seconds REAL NOT NULL, "
        "summary TEXT NOT NULL, inputs TEXT NOT NULL REFERENCES inputs (id), log TEXT NOT NULL, "
        "findings TEXT NOT NULL)"
    )


def _to_format_2(db: Database) -> None:
    """Format 2 adds input tables and columns. Stored tables are widened as they are read."""


UPGRADES: list[Callable[[Database], None]] = [_create_format_1, _to_format_2]
"""Entry n turns format n into format n + 1. A released entry never changes."""


@dataclass(frozen=True)
class Run:
    """A run's entry in the list; its inputs and findings are read when they are wanted."""

    id: int
    name: str
    note: str
    study: str
    changed: str
    """The options in which it departed from that study, with commas between them."""
    started: str
    """ISO 8601, in UTC."""
    version: str
    status: str
    seconds: float
    summary: str


class Store:
    """Tables are kept by their content, so a run's frozen inputs cost nothing while unchanged."""

    def __init__(self, path: Path, *, new: bool = False) -> None:
        self._ids: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()
        self._tables: weakref.WeakValueDictionary[str, Table] = weakref.WeakValueDictionary()
        self._connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
        self._connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MOST_CELL_BYTES)
        self._db = Database(self._connection, execute_plugins=False)
        try:
            with _reading():
                for pragma in ("trusted_schema = OFF", "cell_size_check = ON", "foreign_keys = ON"):
                    self._db.execute(f"PRAGMA {pragma}")
                self._upgrade(0 if new else self._vet())
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._connection.close()

    def project(self, run: int | None = None) -> Project:
        """The current inputs, or those that a run was made from."""
        with _reading():
            key = _CURRENT if run is None else self._db.table("runs").get(run)["inputs"]
            row = self._db.table("inputs").get(key)
            project = manifest.parse(json.loads(row["manifest"], object_hook=manifest.from_json))
            for name, table_id in json.loads(row["tables"]).items():
                table = widened(TABLES[name], self._table(table_id))
                if not conforms(TABLES[name], table):
                    raise ValueError(f"the table {name} has the wrong columns or units")
                project = put_table(project, name, table)
            return project

    def put_project(self, project: Project) -> None:
        with self._db.atomic():
            self._put_inputs(project, _CURRENT)

    def runs(self) -> list[Run]:
        with _reading():
            rows = self._db.table("runs").rows_where(
                select=", ".join(Run.__annotations__), order_by="id"
            )
            return TypeAdapter(list[Run]).validate_python(list(rows))

    def digests(self) -> dict[int, str]:
        """By run: what changes whenever anything of it does."""
        with _reading():
            return {row[0]: _digest(row[1:]) for row in self._db.execute("SELECT * FROM runs")}

    def findings(self, run: int) -> Findings:
        with _reading():
            row = self._db.table("runs").get(run)
            data = json.loads(row["findings"])
            for figure in data["figures"].values():
                figure["value"] = math.nan if figure["value"] is None else figure["value"]
            sheets = {
                str(name): Sheet(
                    str(sheet["title"]), self._table(sheet["table"]), bool(sheet["detail"])
                )
                for name, sheet in data["sheets"].items()
            }
            figures, charts, notes = TypeAdapter(
                tuple[dict[str, Figure], list[Chart], list[str]]
            ).validate_python((data["figures"], data["charts"], data["notes"]))
            for chart in charts:
                wanted = {chart.x, *chart.y, chart.by, chart.pick} - {None}
                if not chart.y or not wanted <= set(sheets[chart.table].table.columns):
                    raise ValueError(f"the chart '{chart.title}' has no data")
            # Format 1 did not mark the charts of levels.
            charts = [
                replace(c, opening=c.opening or {}) if c.title in _LEVELS else c for c in charts
            ]
            return Findings(
                row["status"], row["summary"], figures, sheets, charts, notes, row["seconds"]
            )

    def add_run(self, run: Run, project: Project, findings: Findings, log: str) -> int:
        """Replaces the run with that id. If the id is 0, a new one is made and returned."""
        with self._db.atomic():
            described = {
                "figures": {
                    name: asdict(figure)
                    | {"value": float(figure.value) if math.isfinite(figure.value) else None}
                    for name, figure in findings.figures.items()
                },
                "sheets": {
                    name: {
                        "title": s.title,
                        "detail": s.detail,
                        "table": self._put_table(name, s.table),
                    }
                    for name, s in findings.sheets.items()
                },
                "charts": [asdict(chart) for chart in findings.charts],
                "notes": findings.notes,
            }
            row = asdict(run) | {
                "id": run.id or None,
                "log": log,
                "inputs": self._put_inputs(project),
                "findings": _json(described),
            }
            return int(self._db.table("runs").insert(row, replace=True).last_rowid or run.id)

    def log(self, run: int) -> str:
        with _reading():
            return str(self._db.table("runs").get(run)["log"])

    def describe_run(self, run: int, name: str, note: str) -> None:
        self._db.table("runs").update(run, {"name": name, "note": note})

    def delete_run(self, run: int) -> None:
        self._db.table("runs").delete(run)

    def copy_to(self, path: Path) -> None:
        """Write a compact copy, without what nothing refers to any more."""
        with self._db.atomic():
            self._db.execute(
                "DELETE FROM inputs WHERE id != ? AND id NOT IN (SELECT inputs FROM runs)",
                [_CURRENT],
            )
            self._db.execute(
                "DELETE FROM columns WHERE table_id NOT IN ("
                "SELECT value FROM inputs, json_each(inputs.tables) UNION "
                "SELECT json_extract(value, '$.table') FROM runs, json_each(findings, '$.sheets'))"
            )
        self._db.execute("VACUUM INTO ?", [str(path)])

    def _vet(self) -> int:
        """The format of a file from anywhere. What could run code is dropped; the rest must fit."""
        identity, version = (
            self._db.execute(f"PRAGMA {p}").fetchone()[0]
            for p in ("application_id", "user_version")
        )
        if identity != APPLICATION_ID or version < 1:
            raise InputError("this is not a HydroApp project")
        if version > len(UPGRADES):
            raise InputError(f"the file has format {version}, so it needs a newer HydroApp")
        self._db.execute("PRAGMA journal_mode = DELETE")
        listing = "SELECT type, name, sql FROM sqlite_master WHERE sql IS NOT NULL"
        for kind, name, _ in self._db.execute(listing).fetchall():
            if kind in ("trigger", "view", "index"):
                self._db.execute(f'DROP {kind} IF EXISTS "{name.replace(chr(34), chr(34) * 2)}"')
        expected = Database(memory=True, execute_plugins=False)
        for upgrade in UPGRADES[:version]:
            upgrade(expected)
        ours = set(expected.execute(listing))
        expected.close()
        found = {row for row in self._db.execute(listing) if not row[1].startswith("sqlite_stat")}
        if found != ours:
            raise ValueError(f"the table {min(row[1] for row in found ^ ours)} is not as expected")
        if (verdict := self._db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise ValueError(verdict)
        return version

    def _upgrade(self, version: int) -> None:
        if version < len(UPGRADES):
            with self._db.atomic():
                for upgrade in UPGRADES[version:]:
                    upgrade(self._db)
                self._db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                self._db.execute(f"PRAGMA user_version = {len(UPGRADES)}")

    def _put_inputs(self, project: Project, key: str | None = None) -> str:
        tables = {name: self._put_table(name, table) for name, table in tables_of(project).items()}
        row = {"manifest": _json(manifest.describe(project)), "tables": _json(tables)}
        key = key or _digest(row.values())
        self._db.table("inputs").upsert({"id": key, **row}, pk="id")
        return key

    def _put_table(self, title: str, table: Table) -> str:
        exists = "SELECT 1 FROM columns WHERE table_id = ? LIMIT 1"
        known = self._ids.get(table.token)
        if known and self._db.execute(exists, [known]).fetchone():
            return known
        columns = [
            (position, name, kind_of(values), table.units.get(name), encode_column(values))
            for position, (name, values) in enumerate(table.frame.items())
        ]
        _check_size(title, [column[-1] for column in columns])
        key = self._ids[table.token] = _digest(columns)
        self._tables[key] = table
        insert = "INSERT OR REPLACE INTO columns VALUES (?, ?, ?, ?, ?, ?)"
        self._connection.executemany(insert, [(key, *column) for column in columns])
        return key

    def _table(self, key: str) -> Table:
        if (known := self._tables.get(key)) is not None:
            return known
        sizes = "SELECT count(*), total(length(CAST(data AS BLOB))) FROM columns WHERE table_id = ?"
        count, size = self._db.execute(sizes, [key]).fetchone()
        if count > MOST_COLUMNS or size > MOST_TABLE_BYTES:
            raise InputError(
                f"a table has over {MOST_COLUMNS:,} columns or {MOST_TABLE_BYTES >> 20} MB"
            )
        rows = list(
            self._db.table("columns").rows_where("table_id = ?", [key], order_by="position")
        )
        columns = {str(row["name"]): decode_column(row["data"], row["kind"]) for row in rows}
        if len({len(values) for values in columns.values()}) != 1 or len(columns) != len(rows):
            raise ValueError("a table is missing or ragged")
        table = Table(
            pd.DataFrame(columns),
            {str(r["name"]): str(r["unit"]) for r in rows if r["unit"] is not None},
        )
        self._ids[table.token], self._tables[key] = key, table
        return table


def _check_size(table: str, columns: list[str]) -> None:
    sizes = [len(column) for column in columns]
    if (
        len(sizes) > MOST_COLUMNS
        or sum(sizes) > MOST_TABLE_BYTES
        or max(sizes, default=0) > MOST_CELL_BYTES - 4096  # a row also holds names
        or any(map(is_too_long, columns))
    ):
        message = (
            f"is too large for a .hydro file, which holds {MOST_ROWS:,} rows, {MOST_COLUMNS:,} "
            f"columns, {MOST_CELL_BYTES >> 20} MB a column and {MOST_TABLE_BYTES >> 20} MB a "
            "table; use fewer scenarios or longer steps, or the text form"
        )
        raise InputError(Problem(message, table))


@contextlib.contextmanager
def _reading() -> Iterator[None]:
    """Whatever goes wrong while a stranger's file is read means that it is damaged."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        reason = (str(error) or type(error).__name__).splitlines()[0][:200]
        raise InputError(f"the project file is damaged ({reason})") from error


def _json(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"), default=manifest.to_json)


def _digest(data: Any) -> str:
    digest = hashlib.sha256()
    for part in data:  # piecemeal, so that the window's thread gets its turns
        digest.update(_json(part).encode())
    return digest.hexdigest()[:32]
