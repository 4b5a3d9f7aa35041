"""Read data files, and bring them into a project."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from hydroapp._api.projects import Location
from hydroapp.base import notebook
from hydroapp.base.problems import InputError, suggest
from hydroapp.files.importing.from_files import import_files, import_lists, parse_feed, read_any
from hydroapp.files.importing.plants import LISTS, PlantList
from hydroapp.files.importing.recipe import Feed, FlowKind
from hydroapp.files.reading.cells import as_text
from hydroapp.files.reading.hints import Ambiguous, Hints, is_hint
from hydroapp.files.reading.series import Reading
from hydroapp.tables.project import Project
from hydroapp.tables.schema import SERIES

_CHOICES = ("flows", "append", "step", "gaps", "duplicates", "outliers")


@dataclass(frozen=True, repr=False)
class DataFile:
    """What `read_data` returns."""

    _name: str
    _read: Reading | PlantList = field(compare=False)

    @property
    def series(self) -> dict[str, pd.Series]:
        """By name, with `attrs["unit"]`. The index has intervals' starts, or a list's rows."""
        if isinstance(self._read, PlantList):
            found = self._read.number_columns()
        else:
            found = [(s.title, s.unit, pd.Series(s.values, s.times)) for s in self._read.series]
        named = {name: values.copy().rename(name) for name, _, values in found}
        for name, unit, _ in found:
            named[name].attrs["unit"] = unit
        return named

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each series, as from `hydroapp inspect --json`."""
        return pd.DataFrame(self._read.summaries())

    @property
    def notes(self) -> list[str]:
        """Whatever was left out or interpreted."""
        return list(self._read.notes)

    @property
    def settings(self) -> dict[str, str | int]:
        """How it was read. Each can be overruled by the option of that name."""
        return {key: value for key, value in asdict(self._read.found).items() if value is not None}

    def __repr__(self) -> str:
        return f"<DataFile: {self._name}, {len(self._read.summaries())} series>"

    def _repr_html_(self) -> str:
        rows = [
            [f"{v:,.6g}" if isinstance(v, float) else "" if v is None else v for v in row.values()]
            for row in self._read.summaries()
        ]
        header = ["Series", "Unit", "Values", "Missing", "First", "Last", "Mean"]
        parts = notebook.table(header, rows), notebook.paragraphs(self.notes)
        return notebook.page(notebook.heading(self._name), *parts)


def read_data(file: Location, **options: Any) -> DataFile:
    """What the importer finds in a file. `options` are the flags of `hydroapp inspect`."""
    with _as_arguments():
        return DataFile(Path(file).name, read_any(Path(file), Hints(**_hints(options))))


def import_series(
    project: Project,
    files: Location | Sequence[Location],
    *,
    into: str | None = None,
    maps: Sequence[str] = (),
    ensemble: str | None = None,
    flows: FlowKind | None = None,
    **options: Any,
) -> tuple[Project, list[str]]:
    """The project with the files' series in it, and an account, as from `hydroapp import`.

    `maps` are such as `"Gauge=Upper*0.4"`. `flows` says whether inflows are each plant's `"own"`
    or the `"total"` natural flow at it. `options` are that command's other flags.
    """
    paths = _paths(files)
    if into is not None and into not in SERIES:
        hint = "; use import_list" if into in LISTS else suggest(into, SERIES)
        raise InputError(f"no table of series is called '{into}'{hint}")
    given = {key: value for key, value in (options | {"flows": flows}).items() if value is not None}
    choices = {key: given.pop(key) for key in _CHOICES if key in given}
    hints = _hints(given, _CHOICES)
    with _as_arguments():
        return import_files(
            project, paths, into, _feeds(maps), ensemble, hints, choices, 'flows="{}"'
        )


def import_list(
    project: Project,
    files: Location | Sequence[Location],
    into: str,
    *,
    maps: Sequence[str] = (),
    append: bool = False,
    **options: Any,
) -> tuple[Project, list[str]]:
    """The project with the files' plants or offers in the table `into`, and an account.

    `maps` are such as `"Size=capacity [kW]"`. `options` are the flags of `hydroapp inspect`.
    """
    if into not in LISTS:
        raise InputError(f"no list can be imported into '{into}'{suggest(into, LISTS)}")
    with _as_arguments():
        return import_lists(project, _paths(files), into, _feeds(maps), _hints(options), append)


def _paths(files: Location | Sequence[Location]) -> list[Path]:
    if not (
        paths := [Path(files)] if isinstance(files, str | os.PathLike) else [*map(Path, files)]
    ):
        raise InputError("there is no file to import")
    return paths


def _feeds(maps: Sequence[str]) -> tuple[Feed, ...]:
    return tuple(map(parse_feed, [maps] if isinstance(maps, str) else maps))


def _hints(options: Mapping[str, Any], others: Sequence[str] = ()) -> dict[str, Any]:
    given = {key: value for key, value in options.items() if value is not None}
    if isinstance(missing := given.get("missing"), int | float | list | tuple):
        given["missing"] = ";".join(
            map(as_text, missing if isinstance(missing, Sequence) else [missing])
        )
    known = [*others, *(field.name for field in fields(Hints))]
    for key, value in given.items():
        if key not in known:
            raise InputError(f"there is no option '{key}'{suggest(key, known)}")
        if not is_hint(key, value):
            raise InputError(f"{key} cannot be {value!r}")
    return given


@contextmanager
def _as_arguments() -> Iterator[None]:
    """Say which argument settles a question."""
    try:
        yield
    except Ambiguous as question:
        problem = question.problems[0]
        advised = replace(problem, message=f"{problem.message}; settle it with {question.argument}")
        raise Ambiguous(advised, question.hint, question.answers) from None
