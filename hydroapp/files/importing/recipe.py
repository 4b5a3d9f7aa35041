"""How a file's series go into a project. It is kept there, for the next file of the same kind."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from hydroapp.files.reading import words
from hydroapp.files.reading.cells import Progress
from hydroapp.files.reading.hints import Hints, is_hint
from hydroapp.files.reading.reader import read_file
from hydroapp.files.reading.series import FoundSeries, Reading
from hydroapp.system import units
from hydroapp.system.horizon import Step
from hydroapp.system.problems import InputError
from hydroapp.system.project import Project, get_recipes, get_table, names_of, put_recipes
from hydroapp.system.schema import SERIES

_MEMBER = re.compile(r"(?:ensemble|member|ens|scenario|escenario|cenario|szenario|run|m|s)? ?\d+")


class Feed(BaseModel):
    """One series into one column. A gauge may feed several plants, and a plant sums its feeds."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)
    series: str
    column: str
    factor: float = 1.0
    scenario: str | None = None
    """Makes the series this scenario of the column, as for an ensemble's member."""


class Recipe(BaseModel):
    model_config = ConfigDict(frozen=True)
    table: str = "inflows"
    feeds: tuple[Feed, ...] = ()
    append: bool = False
    """Keep the columns' old values wherever the file has none."""
    step: Step | None = None
    gaps: Literal["leave", "interpolate", "seasonal"] = "leave"
    duplicates: Literal["refuse", "first", "last", "mean"] = "refuse"
    outliers: Literal["keep", "remove"] = "keep"
    hints: dict[str, str | int] = {}


def read_known(
    project: Project,
    paths: Sequence[Path],
    given: Mapping[str, Any],
    progress: Progress | None = None,
) -> tuple[list[Reading], dict[str, Any]]:
    """Read files with the hints given, and those remembered for files with the same series."""

    def read(hints: Mapping[str, Any]) -> list[Reading]:
        return [read_file(path, Hints(**hints), progress) for path in paths]

    for recipe in recipes(project):
        if hints := {k: v for k, v in recipe.hints.items() if is_hint(k, v)}:
            with contextlib.suppress(InputError):
                readings = read(hints := hints | dict(given))
                if (
                    recall(project, [one for reading in readings for one in reading.series])
                    == recipe
                ):
                    return readings, hints
    return read(given), dict(given)


def propose(project: Project, series: Sequence[FoundSeries], table: str | None = None) -> Recipe:
    """The recipe last used on series with these names; else one that matches names."""
    if (known := recall(project, series)) and table in (None, known.table):
        return known
    table = table or _likely_table(series)
    targets = columns_for(project, table)
    names = list(dict.fromkeys(one.name for one in series))
    matched = {name: column for name in names if (column := _match(name, targets))}
    is_ensemble = len(names) > 2 and all(
        _MEMBER.fullmatch(words.fold(n)) and not n.isdigit() for n in names
    )
    if not matched and is_ensemble and SERIES[table].scenarios and len(targets) == 1:
        return Recipe(
            table=table, feeds=tuple(Feed(series=n, column=targets[0], scenario=n) for n in names)
        )
    if not matched and SERIES[table].columns_of == "area":
        matched = (
            {names[0]: targets[0]}
            if len(names) == len(targets) == 1
            else {n: n for n in names if not targets or table == "prices"}
        )
    elif not matched and len(names) == len(targets) == 1:
        matched = {names[0]: targets[0]}
    return Recipe(table=table, feeds=tuple(Feed(series=n, column=c) for n, c in matched.items()))


def columns_for(project: Project, table: str) -> list[str]:
    """What a series table's columns can be named after."""
    return list(
        dict.fromkeys(
            [*names_of(project, SERIES[table].columns_of), *get_table(project, table).value_columns]
        )
    )


def recipes(project: Project) -> list[Recipe]:
    """Those that the project remembers, the latest first."""
    found = []
    for data in reversed(list(get_recipes(project).values())):
        try:
            found.append(Recipe.model_validate(data))
        except ValidationError:
            continue
    return [recipe for recipe in found if recipe.table in SERIES and recipe.feeds]


def recall(project: Project, series: Sequence[FoundSeries]) -> Recipe | None:
    names = {one.name for one in series}
    fitting = (r for r in recipes(project) if {feed.series for feed in r.feeds} <= names)
    return next(fitting, None)


def remember(project: Project, recipe: Recipe) -> Project:
    key = f"{recipe.table} from {recipe.feeds[0].series}"
    others = {name: data for name, data in get_recipes(project).items() if name != key}
    return put_recipes(
        project, others | {key: recipe.model_dump(mode="json", exclude_defaults=True)}
    )


def _likely_table(series: Sequence[FoundSeries]) -> str:
    unit = series[0].unit or ""
    return (
        "prices"
        if unit.endswith("Wh") and "/" in unit
        else "demand"
        if unit in units.POWER.units
        else "inflows"
    )


def _match(name: str, targets: list[str]) -> str | None:
    """The target with that name but for case and accents, or the only one that the name holds."""
    folded = words.fold(name)
    same = [t for t in targets if words.fold(t).replace(" ", "") == folded.replace(" ", "")]
    within = [t for t in targets if words.fold(t) and f" {words.fold(t)} " in f" {folded} "]
    if name in targets:
        return name
    return same[0] if len(same) == 1 else within[0] if len(within) == 1 and not same else None
