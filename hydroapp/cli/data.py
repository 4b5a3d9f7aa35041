"""Commands that bring data into a project."""

import json
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

import click

from hydroapp.base.problems import WARNING, InputError
from hydroapp.cli.opening import editing
from hydroapp.files.importing.from_files import import_files, import_lists, parse_feed, read_any
from hydroapp.files.importing.plants import LISTS
from hydroapp.files.importing.recipe import FlowKind
from hydroapp.files.reading.hints import CHOICES, Hints
from hydroapp.studies.scenarios import price_scenarios_for, scenarios_for
from hydroapp.tables.project import get_table
from hydroapp.tables.schema import SERIES
from hydroapp.timeseries.horizon import Step
from hydroapp.uncertainty.scenarios import Source

_HINTS = {
    "encoding": "The text's encoding, such as cp850.",
    "sheet": "The workbook's sheet, the archive's file, or the list in JSON or XML.",
    "separator": "What separates the cells.",
    "decimal": "The decimal mark.",
    "header": "The line that names the columns; 0 for none.",
    "layout": "A column a series, a row a value, or time along both sides.",
    "dates": "The order of day, month and year.",
    "water_year": "Whether a water year is named after its start or its end.",
    "timezone": "The zone of times with no offset, such as Europe/Oslo.",
    "unit": "The unit of the values.",
    "stamps": "Whether a time is the start or the end of its interval.",
    "missing": "What stands for no value, such as '-777;gap'; or none.",
    "repeats": "What rows with the same time are.",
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
    read = read_any(file, Hints(**hints))
    series, detected = read.summaries(), read.found
    click.echo(json.dumps({"series": series}) if as_json else "\n".join(_listing(series, detected)))
    for note in read.notes:
        click.echo(note if note.startswith(WARNING) else f"Note: {note}", err=as_json)


def _listing(series: list[dict[str, Any]], detected: Hints) -> Iterator[str]:
    yield ", ".join(f"{k} {value}" for k, value in asdict(detected).items() if value is not None)
    for one in series:
        unit = one["unit"] or "(no unit given; say which with --unit)"
        span = f", {one['first']} to {one['last']}" if one["first"] else ""
        counts = f"{one['count']} values, {one['missing']} missing"
        yield f"{one['name']}: {counts}{span}, mean {one['mean']:.6g} {unit}"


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
@click.option(
    "--flows",
    type=click.Choice(get_args(FlowKind)),
    help="Whether inflows are each plant's own, or totals from which to subtract those upstream.",
)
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
def import_data(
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
    feeds = tuple(map(parse_feed, maps))
    with editing(project) as document:
        if into in LISTS:
            append = choices.pop("append", False)
            if idle := [*choices, *["ensemble"] * bool(ensemble)]:
                click.echo(
                    f"Note: --{idle[0]} is for series, and is not used for a list.", err=True
                )
            done = import_lists(document.project, files, into, feeds, hints, append)
        else:
            done = import_files(
                document.project, files, into, feeds, ensemble, hints, choices, "--flows {}"
            )
        document.project, account = done
    click.echo("\n".join(account))


@click.command()
@click.argument("project", type=click.Path(exists=True, path_type=Path))
@click.argument("study")
@click.argument("source", type=click.Choice(get_args(Source)))
@click.option(
    "--count", default=20, type=click.IntRange(1, 1000), help="How many to draw, for par."
)
@click.option("--seed", type=click.IntRange(min=0), help="For par. Default: the study's.")
@click.option(
    "--wetness",
    type=click.FloatRange(0, 1000),
    metavar="PERCENT",
    help="The last three months' inflow against normal, for par and years-from-today.",
)
def scenarios(
    project: Path, study: str, source: Source, count: int, seed: int | None, wetness: float | None
) -> None:
    """Make inflow scenarios over a study's horizon from the record, which is kept."""
    share = None if wetness is None else wetness / 100
    with editing(project) as document:
        document.project, notes = scenarios_for(document.project, study, source, count, seed, share)
    click.echo(", ".join(get_table(document.project, "inflows").scenarios))
    for note in notes:
        click.echo(note, err=True)


@click.command("price-scenarios")
@click.argument("project", type=click.Path(exists=True, path_type=Path))
@click.argument("study")
@click.option("--level", type=float, metavar="PRICE", help="Move their mean to this price.")
@click.option("--forward", is_flag=True, help="Move their mean to the table forward_prices.")
@click.option("--paired", is_flag=True, help="Give each year its own inflows too.")
def price_scenarios(
    project: Path, study: str, level: float | None, forward: bool, paired: bool
) -> None:
    """Lay each recorded year of prices on a study's horizon. The record is kept."""
    if forward and level is not None:
        raise InputError("give --level or --forward, not both")
    with editing(project) as document:
        document.project, notes = price_scenarios_for(
            document.project, study, "forward" if forward else level, paired
        )
    click.echo(", ".join(get_table(document.project, "prices").scenarios))
    for note in notes:
        click.echo(note, err=True)


COMMANDS = (inspect, import_data, scenarios, price_scenarios)
