"""Import files in one go, with an account of it: for the command line and Python."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hydroapp.base.problems import WARNING, InputError
from hydroapp.editing.edits import usual_step
from hydroapp.files.importing.cleaning import SeriesReview
from hydroapp.files.importing.following import follow
from hydroapp.files.importing.merging import import_series, joined
from hydroapp.files.importing.own_or_total import FlowAccount, describe
from hydroapp.files.importing.plants import PlantList
from hydroapp.files.importing.recipe import Feed, Recipe, as_mapped, propose, read_known
from hydroapp.files.reading.blocks import NoDates
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.numbers import parse_number
from hydroapp.files.reading.reader import read_file
from hydroapp.files.reading.series import FoundSeries, Reading
from hydroapp.tables.headers import split_header
from hydroapp.tables.project import Project, get_table

AS_A_LIST = "No column of dates was found to run through the rows, so this is read as a list."


def import_files(
    project: Project,
    files: Sequence[Path],
    table: str | None,
    feeds: tuple[Feed, ...],
    ensemble: str | None,
    hints: Mapping[str, Any],
    choices: Mapping[str, Any],
    how_to_say: str,
) -> tuple[Project, list[str]]:
    """`choices` are fields of the recipe, and `how_to_say` is the way to choose its `flows`."""
    if choices.get("duplicates", "refuse") != "refuse":
        hints = {"repeats": "duplicates", **hints}
    try:
        readings, hints = read_known(project, files, hints, table=table)
    except NoDates as error:
        raise InputError(f"{error}; if it is a list, say which table it goes into") from error
    readings = as_mapped(readings, feeds)
    series = joined([one for reading in readings for one in reading.series], project.timezone)
    recipe = propose(project, series, table)
    if ensemble:
        feeds = tuple(Feed(series=s.name, column=ensemble, scenario=s.name) for s in series)
    if not (feeds := feeds or recipe.feeds):
        names = ", ".join(list(dict.fromkeys(one.name for one in series))[:10])
        raise InputError(f"no series ({names}) matches a column by name; use --map or --ensemble")
    try:
        recipe = Recipe(**{**dict(recipe), **choices, "feeds": feeds, "hints": hints})
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{first['loc'][0]}: {first['msg']}") from error
    imported, flows = import_series(project, series, recipe)
    notes = [note for reading in readings for note in reading.notes]
    records = [get_table(each, "inflow_record") for each in (project, imported)]
    if recipe.table == "inflows" and records[0] != records[1]:
        notes.append("The inflows until now are kept as the record, in inflow_record.")
    notes += [*flows.assumption(how_to_say), *flows.notes]
    account = [*_what_went_where(imported, series, recipe, flows)]
    account += [n if n.startswith(WARNING) else f"Note: {n}" for n in dict.fromkeys(notes)]
    return follow(imported, files), account


def import_lists(
    project: Project,
    files: Sequence[Path],
    table: str,
    feeds: tuple[Feed, ...],
    hints: Mapping[str, Any],
    append: bool,
) -> tuple[Project, list[str]]:
    if any(feed.factor != 1 for feed in feeds):
        raise InputError("a list's columns take no factor; give their unit, as in capacity [kW]")
    named = {feed.series: split_header(feed.column) for feed in feeds}
    units = {field: unit for field, unit in named.values() if unit}
    account = []
    for index, file in enumerate(files):
        plants = PlantList.read(file, Hints(**hints))
        mapping = {
            field: name for field, name in plants.propose(table).items() if name not in named
        }
        mapping |= {field: name for name, (field, _) in named.items()}
        project = plants.into(project, table, mapping, units, append or index > 0)
        columns = ", ".join(f"{theirs} as {ours}" for ours, theirs in mapping.items())
        count = len(plants.block.rows)
        account.append(f"{count} row{'s' * (count > 1)} into {table}: {columns}")
        if unused := [name for name in plants.block.names if name and name not in mapping.values()]:
            account.append(f"Not imported: {', '.join(unused[:10])}{', …' * (len(unused) > 10)}")
        account += [f"Note: {note}" for note in plants.notes]
    return project, account


def read_any(file: Path, hints: Hints) -> Reading | PlantList:
    """A file's series; or, if it has no dates, its list."""
    try:
        return read_file(file, hints)
    except NoDates:
        if not (plants := PlantList.read(file, hints)).summaries():
            raise
        return replace(plants, notes=(AS_A_LIST, *plants.notes))


def parse_feed(text: str) -> Feed:
    series, equals, target = text.rpartition("=")
    if series.endswith("="):  # the column's own name begins with the sign
        series, target = series[:-1], f"={target}"
    column, times, factor = target.rpartition("*") if "*" in target else (target, "", "1")
    if not equals or (times and not factor.strip()):
        raise InputError(f"--map needs THEIRS=OURS or THEIRS=OURS*FACTOR, not '{text}'")
    return Feed(series=series.strip(), column=column.strip(), factor=parse_number(factor))


def _what_went_where(
    project: Project, series: list[FoundSeries], recipe: Recipe, flows: FlowAccount
) -> Iterator[str]:
    """With what was wrong with it, what was subtracted, and what was left out."""
    for feed in recipe.feeds:
        fed = (one for one in series if one.name == feed.series)
        reviews = [SeriesReview.of(one, project.timezone, usual_step(project)) for one in fed]
        counts = {
            f"gaps ({recipe.gaps})": sum(review.gaps for review in reviews),
            "duplicates": sum(len(review.duplicates) for review in reviews),
            f"outliers ({recipe.outliers})": sum(review.outliers.sum() for review in reviews),
        }
        factor = f", times {feed.factor:g}" * (feed.factor != 1)
        flaws = "".join(f"; {kind}: {count}" for kind, count in counts.items() if count)
        yield f"{feed.series} into {recipe.table}, {feed.column}{factor}{flaws}"
    for subtraction in (each for each in flows.subtractions if each.upstream):
        yield f"{subtraction.plant}: its total {describe(subtraction)}"
    used = {feed.series for feed in recipe.feeds}
    if unused := list(dict.fromkeys(one.name for one in series if one.name not in used)):
        yield f"Not imported: {', '.join(unused[:10])}{', …' * (len(unused) > 10)}"
