"""The forecasts and the auction's result, from the files that were used last time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum
from os import PathLike
from pathlib import Path

import pandas as pd

from hydroapp.base.problems import WARNING, InputError
from hydroapp.files.importing.following import FOLLOWED, Followed, digest_of, follow, followed
from hydroapp.files.importing.merging import import_series, joined
from hydroapp.files.importing.recipe import adapted, propose, read_known, read_with
from hydroapp.files.reading.series import FoundSeries, Reading
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.schema.short_term import ACTUAL

TITLES = {
    "price_forecast": "price forecast",
    "inflow_forecast": "inflow forecast",
    "actual_prices": "auction's result",
    "actual_inflows": "measured inflows",
}


class Freshness(Enum):
    READ = "read"
    NEW = "new"
    MISSING = "missing"


@dataclass(frozen=True)
class DailyFile:
    paths: list[Path]
    freshness: Freshness

    @classmethod
    def of(cls, source: Followed, day: date) -> "DailyFile":
        """For a study that starts on that day."""
        if not (digest := digest_of(paths := source.paths(day))):
            return cls(paths, Freshness.MISSING)
        return cls(paths, Freshness.READ if digest == source.recipe.digest else Freshness.NEW)

    @property
    def names(self) -> str:
        return ", ".join(path.name for path in self.paths)


def by_table(
    prices: str | PathLike[str] | None,
    inflows: str | PathLike[str] | None,
    result: str | PathLike[str] | None,
) -> dict[str, Path]:
    given = {"price_forecast": prices, "inflow_forecast": inflows, "actual_prices": result}
    return {table: Path(path) for table, path in given.items() if path is not None}


def with_daily_files(
    project: Project, since: date, day: date, named: Mapping[str, Path]
) -> tuple[Project, list[str]]:
    """For a study that has moved from one day to the other. `named` files are by table.

    A named file that cannot be imported is an error, and a remembered one only a warning.
    """
    notes: list[str] = []
    for table in FOLLOWED:
        title, sources = TITLES[table], followed(project, table)
        if table in named:
            project, said = with_file(project, table, named[table])
            notes += [f"Read the {title} from {named[table].name}.", *said]
            sources = followed(project, table)[:-1]  # those of its other columns
        elif not sources and table not in ACTUAL and len(get_table(project, table)):
            notes.append(f"{WARNING}no file is known for the {title}, so the old one stays.")
        for source in sources:
            project, said = _with_latest(project, source, since, day)
            notes += said
    return project, notes


def with_file(project: Project, table: str, path: Path) -> tuple[Project, list[str]]:
    """Import it as such a file was last time, and follow it from now on."""
    try:
        readings, hints = read_known(project, [path], {}, table=table)
        recipe = propose(project, series := _series(project, readings), table)
        update = {"hints": hints, "append": recipe.append or table in ACTUAL}
        project, flows = import_series(project, series, recipe.model_copy(update=update))
    except InputError as error:
        advice = f"Import it once into {table}; the settings of that import are used from then on"
        reason = f"{path.name}: {error}"
        raise (InputError(f"{reason}. {advice}") if path.is_file() else error) from error
    return follow(project, [path]), [
        *_remarks(readings),
        *flows.assumption("--flows {}"),
        *flows.notes,
    ]


def _with_latest(
    project: Project, source: Followed, since: date, day: date
) -> tuple[Project, list[str]]:
    """Of what has happened, the files of any days that were skipped are read too."""
    table, latest = source.recipe.table, DailyFile.of(source, day)
    title = TITLES[table]
    if latest.freshness == Freshness.READ:
        opening = "The" if table in ACTUAL else f"{WARNING}the"  # a result is often read on its day
        return project, [f"{opening} {title} in {latest.names} is unchanged."]
    days = pd.date_range(since, day).date[1:] if table in ACTUAL else []
    files = dict.fromkeys(tuple(source.paths(each)) for each in (*days, day))
    notes = list[str]()
    for paths in files:
        names = ", ".join(path.name for path in paths)
        if (digest := digest_of(paths)) and digest == source.recipe.digest:
            continue
        try:
            series = _series(project, readings := read_with(source.recipe, paths))
            update = {"digest": digest, "append": source.recipe.append or table in ACTUAL}
            recipe = adapted(source.recipe, series).model_copy(update=update)
            project, flows = import_series(project, series, recipe)
        except InputError as error:
            notes.append(f"{WARNING}the {title} in {names} was not read: {error}.")
        else:
            notes += [f"Read the {title} from {names}.", *_remarks(readings)]
            notes += [note for note in flows.notes if note.startswith(WARNING)]
    return project, notes


def _series(project: Project, readings: Sequence[Reading]) -> list[FoundSeries]:
    return joined([one for reading in readings for one in reading.series], project.timezone)


def _remarks(readings: Sequence[Reading]) -> Iterator[str]:
    yield from dict.fromkeys(note for reading in readings for note in reading.notes)
