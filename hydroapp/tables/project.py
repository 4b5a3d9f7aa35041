"""A project: every input that a planner has entered."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from hydroapp.base import notebook
from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.tables import headers
from hydroapp.tables.schema import BY_BLOCK, RECORDS, SERIES, TABLES, Spec
from hydroapp.tables.table import Table, blank_table

_BLANK = {name: blank_table(spec) for name, spec in TABLES.items()}


@dataclass(frozen=True)
class SheetOrigin:
    """Where a table stood in a workbook."""

    table: Table
    sheet: str
    lines: Sequence[int]
    letters: Mapping[str, str]
    """By the column's name, in lower case and with `_` for spaces."""


@dataclass(frozen=True, kw_only=True)
class Project:
    """Immutable: every `with_...` method returns a changed copy, which shares the rest."""

    name: str = "Untitled"
    currency: str = "USD"
    source: str = ""
    description: str = ""
    timezone: str = "UTC"
    studies: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Each study's options as entered, `kind` among them."""
    _tables: Mapping[str, Table] = field(default_factory=dict, repr=False)
    _layout: Mapping[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    _recipes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, repr=False)
    _unread: tuple[str, ...] = field(default=(), repr=False, compare=False)
    _origins: Mapping[str, SheetOrigin] = field(default_factory=dict, repr=False, compare=False)

    def __post_init__(self) -> None:
        """No copy shares its options, which a script could change in place."""
        object.__setattr__(self, "studies", {n: dict(o) for n, o in self.studies.items()})

    def table(self, name: str) -> pd.DataFrame:
        """A copy of an input table, with the text form's `name [unit]` headers."""
        return headers.encode(_spec(name), self._get(name), self.currency, self.timezone)

    def with_table(self, name: str, frame: pd.DataFrame) -> "Project":
        """Replace an input table by a frame with the text form's headers."""
        return self._put(name, headers.decode(_spec(name), frame, self.currency, self.timezone))

    def with_study(self, name: str, /, **options: Any) -> "Project":
        """Add a study, or change some of its options. None restores an option's default."""
        merged = {**self.studies.get(name, {}), **options}
        kept = {key: value for key, value in merged.items() if value is not None}
        return replace(self, studies={**self.studies, name: kept})

    def _repr_html_(self) -> str:
        studies = [
            (name, *(options.get(key, "") for key in ("kind", "start", "step", "stages")))
            for name, options in self.studies.items()
        ]
        tables = [(n, TABLES[n].title, f"{len(table):,}") for n, table in tables_of(self).items()]
        return notebook.page(
            notebook.heading(self.name),
            notebook.paragraphs([f"Money is in {self.currency}, and times in {self.timezone}."]),
            notebook.table(["Study", "Kind", "Start", "Step", "Stages"], studies),
            notebook.table(["Table", "Holds", "Rows"], tables),
            notebook.folded("Description", notebook.paragraphs(self.description.splitlines())),
        )

    # The rest serves the program's own layers, through the functions below.

    def _get(self, name: str) -> Table:
        return self._tables.get(name, _BLANK[name])

    def _put(self, name: str, table: Table) -> "Project":
        tables = {**self._tables, name: table}
        if table == _BLANK[name]:
            del tables[name]
        return replace(self, _tables=tables)


def get_table(project: Project, name: str) -> Table:
    """An input table in its stored form; a blank one if the project has none."""
    return project._get(name)


def put_table(project: Project, name: str, table: Table) -> Project:
    return project._put(name, table)


def tables_of(project: Project) -> dict[str, Table]:
    """The tables that hold anything, in the schema's order."""
    return {name: project._tables[name] for name in TABLES if name in project._tables}


def get_layout(project: Project) -> Mapping[str, tuple[float, float]]:
    """Where the planner has placed plants on the diagram."""
    return project._layout


def put_layout(project: Project, layout: Mapping[str, tuple[float, float]]) -> Project:
    return replace(project, _layout=dict(layout))


def get_recipes(project: Project) -> Mapping[str, Mapping[str, Any]]:
    """How files were last imported, as plain data."""
    return project._recipes


def put_recipes(project: Project, recipes: Mapping[str, Mapping[str, Any]]) -> Project:
    return replace(project, _recipes=dict(recipes))


def get_unread(project: Project) -> tuple[str, ...]:
    """Sentences on what was passed over in the folder that it was read from."""
    return project._unread


def put_unread(project: Project, sentences: Iterable[str]) -> Project:
    return replace(project, _unread=tuple(sentences))


def put_origins(project: Project, origins: Mapping[str, SheetOrigin]) -> Project:
    return replace(project, _origins=dict(origins))


def with_cell(project: Project, problem: Problem) -> Problem:
    """The problem with its cell in the workbook, while its table is unchanged."""
    origin = project._origins.get(name := problem.table or "")
    if origin is None or origin.table is not project._get(name):
        return problem
    if problem.row is None or not 0 < problem.row <= len(origin.lines):
        return problem
    letters = origin.letters.get("_".join((problem.field or "").casefold().split()))
    place = f"cell {letters}" if letters else "row "
    return replace(problem, cell=f"sheet {origin.sheet}, {place}{origin.lines[problem.row - 1]}")


def values_of(project: Project, name: str, column: str, default: float | Floats = 0.0) -> Floats:
    """A column of a record table in the model's units, with `default` for blanks."""
    table, quantity = get_table(project, name), RECORDS[name].column(column).quantity
    assert quantity is not None
    values = table.numbers(column) * quantity.units[table.units[column]]
    return np.where(np.isnan(values), default, values)


def names_of(project: Project, kind: str) -> list[str]:
    """Every owner, every area, or the names in a table: each once, in order of appearance."""
    if BY_BLOCK in kind:
        things, blocks = (names_of(project, part) for part in kind.split(BY_BLOCK))
        return [*blocks, *(f"{thing}{BY_BLOCK}{block}" for thing in things for block in blocks)]
    found = get_table(project, "owners").texts("name") if kind == "owner" else []
    if kind in RECORDS:
        found = get_table(project, kind).texts("name")
    else:
        if kind == "area":
            found = list(get_table(project, "demand").value_columns)
        for name, spec in RECORDS.items():
            for column in spec.columns:
                if column.refers_to == kind:
                    found += get_table(project, name).texts(column.name)
    return [name for name in dict.fromkeys(found) if name]


def columns_for(project: Project, table: str) -> list[str]:
    """What a series table's columns can be named after."""
    return list(
        dict.fromkeys(
            [*names_of(project, SERIES[table].columns_of), *get_table(project, table).value_columns]
        )
    )


def _spec(name: str) -> Spec:
    if name not in TABLES:
        raise InputError(f"there is no table '{name}'{suggest(name, TABLES)}")
    return TABLES[name]
