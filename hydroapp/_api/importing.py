"""Bring data files into a project."""

import os
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from hydroapp._api.projects import Location
from hydroapp.base.problems import InputError, suggest
from hydroapp.files.importing.from_files import import_files, parse_feed
from hydroapp.files.importing.recipe import FlowKind
from hydroapp.files.reading.hints import Hints, is_hint
from hydroapp.tables.project import Project
from hydroapp.tables.schema import SERIES

_CHOICES = ("flows", "append", "step", "gaps", "duplicates", "outliers")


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
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else [*map(Path, files)]
    if not paths:
        raise InputError("there is no file to import")
    if into is not None and into not in SERIES:
        raise InputError(f"no table of series is called '{into}'{suggest(into, SERIES)}")
    given = {key: value for key, value in (options | {"flows": flows}).items() if value is not None}
    choices = {key: given.pop(key) for key in _CHOICES if key in given}
    known = [*_CHOICES, *(field.name for field in fields(Hints))]
    for key, value in given.items():
        if key not in known:
            raise InputError(f"there is no option '{key}'{suggest(key, known)}")
        if not is_hint(key, value):
            raise InputError(f"{key} cannot be {value!r}")
    feeds = tuple(map(parse_feed, [maps] if isinstance(maps, str) else maps))
    return import_files(project, paths, into, feeds, ensemble, given, choices, 'flows="{}"')
