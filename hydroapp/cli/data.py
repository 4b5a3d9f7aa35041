"""Commands that bring data into a project."""

import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

import click

from hydroapp import _api
from hydroapp.files.importing.merging import import_series
from hydroapp.files.importing.plants import LISTS, PlantList
from hydroapp.files.importing.recipe import Feed, propose, read_known
from hydroapp.files.reading.blocks import NoDates
from hydroapp.files.reading.hints import CHOICES, Hints
from hydroapp.files.reading.numbers import parse_number
from hydroapp.files.reading.reader import read_file
from hydroapp.studies.catalogue import configure
from hydroapp.system.headers import split_header
from hydroapp.system.horizon import Step
from hydroapp.system.problems import InputError, raise_errors
from hydroapp.system.project import get_table
from hydroapp.system.schema import SERIES
from hydroapp.system.validation import validate
from hydroapp.uncertainty.scenarios import Source, make_scenarios

_HINTS = {
    "encoding": "The text's encoding, such as cp850.",
    "sheet": "The workbook's sheet.",
    "separator": "What separates the cells.",
    "decimal": "The decimal mark.",
    "header": "The line that names the columns; 0 for none.",
    "layout": "A column a series, a row a value, or time along both sides.",
    "dates": "The order of day, month and year.",
    "water_year": "Whether a water year is named after its start or its end.",
    "timezone": "The zone of times with no offset, such as Europe/Oslo.",
    "unit": "The unit of the values.",
}


def hint_options(command: Callable[..., None]) -> Callable[..., None]:
    """A flag for everything that the reader detects."""
    for name, text in reversed(_HINTS.items()):
        kind: Any = click.Choice(CHOICES[name]) if name in CHOICES else str
        kind = click.IntRange(min=0) if name == "header" else kind
        command = click.option(f"--{name.replace('_', '-')}", type=kind, help=text)(command)
    return command


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print the findings as JSON.")
@hint_options
def inspect(file: Path, as_json: bool, **hints: Any) -> None:
    """Show what the importer finds in a data file."""
    try:
        reading = read_file(file, Hints(**hints))
        series, detected, notes = (
            [one.summary() for one in reading.series],
            reading.found,
            reading.notes,
        )
    except NoDates:
        plants = PlantList.read(file, Hints(**hints))
        series, detected = plants.summaries(), plants.found
        notes = ["No column of dates was found, so the file is read as a list."]
        if not series:
            raise
    found = {name: value for name, value in asdict(detected).items() if value is not None}
    if as_json:
        click.echo(json.dumps({"series": series, "detected": found, "notes": notes}))
        return
    click.echo(", ".join(f"{name} {value}" for name, value in found.items()))
    for one in series:
        unit = one["unit"] or "(no unit given; say which with --unit)"
        span = f", {one['first']} to {one['last']}" if one["first"] else ""
        counts = f"{one['count']} values, {one['missing']} missing"
        click.echo(f"{one['name']}: {counts}{span}, mean {one['mean']:.6g} {unit}")
    for note in notes:
        click.echo(f"Note: {note}")


@click.command("import")
@click.argument("project", type=click.Path(exists=True, path_type=Path))
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--into", type=click.Choice([*SERIES, *LISTS]), help="The table. Default: by the unit."
)
@click.option(
    "--map",
    "maps",
    multiple=True,
    metavar="THEIRS=OURS[*FACTOR]",
    help="Send a series or column of the file to a column of the table. Default: by name.",
)
@click.option("--ensemble", metavar="COLUMN", help="Make every series a scenario of this column.")
@click.option("--append/--replace", default=None, help="Keep old values where the file has none.")
@click.option("--step", type=click.Choice(get_args(Step)), help="Resample, keeping volumes.")
@click.option(
    "--gaps", type=click.Choice(["leave", "interpolate", "seasonal"]), help="What to do with gaps."
)
@click.option(
    "--duplicates",
    type=click.Choice(["refuse", "first", "last", "mean"]),
    help="Which value of a repeated time to keep.",
)
@click.option(
    "--outliers", type=click.Choice(["keep", "remove"]), help="What to do with lone spikes."
)
@hint_options
def import_files(
    project: Path,
    files: tuple[Path, ...],
    into: str | None,
    maps: tuple[str, ...],
    ensemble: str | None,
    **choices: Any,
) -> None:
    """Import data files into a project. What is not given is as last time for such a file."""
    choices = {key: value for key, value in choices.items() if value is not None}
    hints = {key: choices.pop(key) for key in _HINTS if key in choices}
    edited, feeds = _api.load(project), tuple(map(_feed, maps))
    if into in LISTS:
        for index, file in enumerate(files):
            plants = PlantList.read(file, Hints(**hints))
            named = {feed.series: split_header(feed.column) for feed in feeds}
            mapping = plants.propose(into) | {field: name for name, (field, _) in named.items()}
            units = {field: unit for field, unit in named.values() if unit}
            edited = plants.into(
                edited, into, mapping, units, choices.get("append", False) or index > 0
            )
            click.echo(
                f"{len(plants.block.rows)} rows into {into}: "
                + ", ".join(f"{theirs} as {ours}" for ours, theirs in mapping.items())
            )
    else:
        readings, hints = read_known(edited, files, hints)
        series = [one for reading in readings for one in reading.series]
        recipe = propose(edited, series, into)
        if ensemble:
            feeds = tuple(
                Feed(series=one.name, column=ensemble, scenario=one.name) for one in series
            )
        recipe = recipe.model_copy(
            update=choices | {"feeds": feeds or recipe.feeds, "hints": hints}
        )
        edited = import_series(edited, series, recipe)
        for feed in recipe.feeds:
            click.echo(
                f"{feed.series} into {recipe.table}, {feed.column}"
                + f", times {feed.factor:g}" * (feed.factor != 1)
            )
    _api.save(edited, project)


def _feed(text: str) -> Feed:
    series, equals, target = text.rpartition("=")
    column, times, factor = target.rpartition("*") if "*" in target else (target, "", "1")
    if not equals or (times and not factor.strip()):
        raise InputError(f"--map needs THEIRS=OURS or THEIRS=OURS*FACTOR, not '{text}'")
    return Feed(series=series.strip(), column=column.strip(), factor=parse_number(factor))


@click.command()
@click.argument("project", type=click.Path(exists=True, path_type=Path))
@click.argument("study")
@click.argument("source", type=click.Choice(get_args(Source)))
@click.option(
    "--count", default=20, type=click.IntRange(1, 1000), help="How many to draw, for par."
)
@click.option("--seed", default=0, type=click.IntRange(min=0), help="The random seed, for par.")
def scenarios(project: Path, study: str, source: Source, count: int, seed: int) -> None:
    """Make inflow scenarios over a study's horizon from the record, which is kept."""
    edited = _api.load(project)
    raise_errors(validate(edited))
    edited = make_scenarios(
        edited, configure(edited, study)[1].horizon(edited), source, count, seed
    )
    _api.save(edited, project)
    click.echo(", ".join(get_table(edited, "inflows").scenarios))


COMMANDS = (inspect, import_files, scenarios)
