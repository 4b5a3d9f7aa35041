"""How a file's series go into a project. It is kept there, for the next file of the same kind."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from hydroapp.base import units
from hydroapp.base.problems import InputError
from hydroapp.files.matching import compact, match_name
from hydroapp.files.reading import words
from hydroapp.files.reading.cells import Progress
from hydroapp.files.reading.hints import Ambiguous, Hints, is_hint
from hydroapp.files.reading.reader import read_file
from hydroapp.files.reading.series import FoundSeries, Reading
from hydroapp.files.reading.units import MULTIPLES, as_unit
from hydroapp.tables.project import (
    Project,
    columns_for,
    get_recipes,
    get_table,
    put_recipes,
)
from hydroapp.tables.schema import SERIES
from hydroapp.timeseries.horizon import Step

FlowKind = Literal["own", "total"]
_ANSWERS = ("dates", "decimal", "encoding", "repeats")
_MEMBER = re.compile(r"(?:ensemble|member|ens|scenario|escenario|cenario|szenario|run|m|s) ?\d+")
_DEMAND = {"demand", "load", "consumption", "demanda", "carga", "forbruk", "last", "verbrauch"}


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
    flows: FlowKind | None = None
    """Whether inflows are each plant's own, or the total natural flow at it. None: not said."""
    hints: dict[str, str | int] = {}
    tokens: tuple[str, ...] = ()
    """Keys to where its files lie, in each user's own settings. The latest is last."""
    digest: str = ""
    """Of the files that it was last used on, if those are followed."""

    @property
    def key(self) -> str:
        return f"{self.table} from {self.feeds[0].series}"


def read_known(
    project: Project,
    paths: Sequence[Path],
    given: Mapping[str, Any],
    progress: Progress | None = None,
    table: str | None = None,
) -> tuple[list[Reading], dict[str, Any]]:
    """Read files with the hints given, and those remembered for files with the same series."""
    known = recipes(project)
    for recipe in (recipe for recipe in known if recipe.hints or recipe.duplicates != "refuse"):
        try:
            readings, hints = _read_as_before(paths, given, recipe, progress)
        except InputError:
            continue
        series = [one for reading in readings for one in reading.series]
        if recall(project, series, table) == recipe:
            return _with_unit(readings, hints, recipe)
    readings = [read_file(path, Hints(**given), progress) for path in paths]
    for attempt in (readings, *(as_mapped(readings, recipe.feeds) for recipe in known)):
        if recall(project, [one for reading in attempt for one in reading.series], table):
            return attempt, dict(given)
    return readings, dict(given)


def as_mapped(readings: list[Reading], feeds: Sequence[Feed]) -> list[Reading]:
    """A series that is named after its station may be mapped by its column's heading instead."""
    series = [one for reading in readings for one in reading.series]
    wanted = {feed.series for feed in feeds} - {one.name for one in series}
    wanted = {h for h in wanted if len({one.name for one in series if one.heading == h}) == 1}
    return [
        replace(
            r, series=[replace(s, name=s.heading) if s.heading in wanted else s for s in r.series]
        )
        for r in readings
    ]


def read_with(recipe: Recipe, paths: Sequence[Path]) -> list[Reading]:
    """As that recipe's files were read."""
    return _with_unit(*_read_as_before(paths, {}, recipe, None), recipe)[0]


def _read_as_before(
    paths: Sequence[Path], given: Mapping[str, Any], recipe: Recipe, progress: Progress | None
) -> tuple[list[Reading], dict[str, Any]]:
    """An old answer about dates or decimals is used only where this file raises the question."""
    remembered = {k: v for k, v in recipe.hints.items() if is_hint(k, v) and k != "unit"}
    if recipe.duplicates != "refuse":
        remembered.setdefault("repeats", "duplicates")
    answers = {name: remembered.pop(name) for name in _ANSWERS if name in remembered}
    hints: dict[str, Any] = remembered | dict(given)
    while True:
        try:
            readings = [read_file(path, Hints(**hints), progress) for path in paths]
        except Ambiguous as question:
            if question.hint in hints or question.hint not in answers:
                raise
            hints[question.hint] = answers[question.hint]
        else:
            detected = {name: getattr(readings[0].found, name) for name in answers}
            kept = {k: v for k, v in answers.items() if detected[k] in (v, None)}
            return as_mapped(readings, recipe.feeds), kept | hints


def _with_unit(
    readings: list[Reading], hints: dict[str, Any], recipe: Recipe
) -> tuple[list[Reading], dict[str, Any]]:
    """With the remembered unit, unless the file now states another."""
    if "unit" in hints or "unit" not in recipe.hints:
        return readings, hints
    text, fed = str(recipe.hints["unit"]), {feed.series for feed in recipe.feeds}
    unit = as_unit(text) or text
    for one in (one for reading in readings for one in reading.series):
        if one.name in fed and one.unit not in (None, unit):
            message = f"the file gives '{one.name}' in {one.unit}, but last time it was {unit}"
            raise Ambiguous(message, "unit")
    readings = [replace(r, series=[replace(one, unit=unit) for one in r.series]) for r in readings]
    return readings, hints | {"unit": text}


def propose(project: Project, series: Sequence[FoundSeries], table: str | None = None) -> Recipe:
    """The recipe last used on series with these names; else one that matches names."""
    names = list(dict.fromkeys(one.name for one in series))
    if (known := recall(project, series, table)) and table in (None, known.table):
        return adapted(known, series)
    table = table or _likely_table(project, series)
    spec, targets = SERIES[table], columns_for(project, table)
    if not targets and table == "actual_prices":
        targets = get_table(project, "price_forecast").value_columns
    if matched := _matches(series, targets, project.currency):
        feeds = [Feed(series=name, column=column) for name, column in matched.items()]
    elif len(targets) == 1 and spec.scenarios and len(names) > 1 and _is_ensemble(series):
        feeds = [Feed(series=name, column=targets[0], scenario=name) for name in names]
    elif len(names) == len(targets) == 1:
        feeds = [Feed(series=names[0], column=targets[0])]
    elif spec.columns_of == "area" and (
        not targets or table in ("prices", "price_record", "forward_prices")
    ):
        in_currency = [one.name for one in series if _is_in(one, project.currency)]
        feeds = [Feed(series=name, column=name) for name in dict.fromkeys(in_currency or names)]
    else:
        feeds = []
    return Recipe(table=table, feeds=tuple(feeds))


def adapted(recipe: Recipe, series: Sequence[FoundSeries]) -> Recipe:
    """An ensemble may have more or fewer members today than it had yesterday."""
    names = list(dict.fromkeys(one.name for one in series))
    first, fed = recipe.feeds[0], {feed.series for feed in recipe.feeds}
    if any((f.scenario, f.column) != (f.series, first.column) for f in recipe.feeds):
        return recipe
    new = [name for name in names if name not in fed and _MEMBER.fullmatch(words.fold(name))]
    feeds = [feed for feed in recipe.feeds if feed.series in names]
    feeds += [first.model_copy(update={"series": name, "scenario": name}) for name in new]
    return recipe.model_copy(update={"feeds": tuple(feeds) or recipe.feeds})


def recipes(project: Project) -> list[Recipe]:
    """Those that the project remembers, the latest first."""
    found = []
    for data in reversed(list(get_recipes(project).values())):
        try:
            found.append(Recipe.model_validate(data))
        except ValidationError:
            continue
    return [recipe for recipe in found if recipe.table in SERIES and recipe.feeds]


def recall(
    project: Project, series: Sequence[FoundSeries], table: str | None = None
) -> Recipe | None:
    """The latest that fits. Forecasts and results may name series alike, so `table` goes first."""
    names = {one.name for one in series}
    fitting = [r for r in recipes(project) if {feed.series for feed in r.feeds} <= names]
    return min(fitting, key=lambda recipe: recipe.table != table, default=None)


def remember(project: Project, recipe: Recipe) -> Project:
    tokens = next((old.tokens for old in recipes(project) if old.key == recipe.key), ())
    recipe = recipe.model_copy(update={"tokens": recipe.tokens or tokens})
    others = {name: data for name, data in get_recipes(project).items() if name != recipe.key}
    data = recipe.model_dump(mode="json", exclude_defaults=True)
    return put_recipes(project, others | {recipe.key: data})


def _likely_table(project: Project, series: Sequence[FoundSeries]) -> str:
    """By the unit. Inflow is often given in GWh, so there the name decides."""
    unit = series[0].unit or ""
    if unit.endswith("Wh") and "/" in unit:
        return "prices"
    unit = MULTIPLES.get(unit, (unit,))[0]
    if unit not in units.ENERGY.units:
        return "inflows"
    is_demand = any(_DEMAND & {*words.fold(one.name).split()} for one in series)
    return "inflows" if unit == "GWh" and not is_demand else "demand"


def _is_ensemble(series: Sequence[FoundSeries]) -> bool:
    return all(
        not one.scenario
        and (one.probability is not None or _MEMBER.fullmatch(words.fold(one.name)))
        for one in series
    )


def _is_in(series: FoundSeries, currency: str) -> bool:
    return (series.unit or "").startswith(f"{currency}/")


def _matches(series: Sequence[FoundSeries], targets: list[str], currency: str) -> dict[str, str]:
    """The column for each series' name. A column that several fit takes the best or none."""
    suitors: dict[str, dict[str, tuple[bool, bool, bool]]] = {}
    for one in series:
        if column := match_name(one.name, targets):
            is_exact = compact(one.name) == compact(column)
            merit = is_exact, _is_in(one, currency), one.unit in units.WATER.units
            suitors.setdefault(column, {})[one.name] = merit
    matched = {}
    for column, merits in suitors.items():
        best = [name for name, merit in merits.items() if merit == max(merits.values())]
        if len(best) == 1:
            matched[best[0]] = column
    return matched
