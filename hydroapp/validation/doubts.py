"""Inputs that are valid, and look like a slip of the hand."""

import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from hydroapp.base.problems import Problem, suggest
from hydroapp.base.spelling import plain
from hydroapp.tables.project import Project, get_strays, get_table, tables_of, values_of
from hydroapp.tables.schema import RECORDS, SCENARIO, SERIES, TABLES, TIME
from hydroapp.tables.table import Table
from hydroapp.tables.times import seconds
from hydroapp.timeseries.intervals import is_stamped_at_month_ends
from hydroapp.validation.cells import at_row, at_rows

_GROUPS = {"bid_group": "bid group", "schedule": "schedule", "market": "market", "state": "state"}
"""Columns whose text makes groups of rows, and refers to nothing."""
_INFLOWS = ("inflows", "inflow_record", "inflow_forecast")
_TINY_LEVEL = 0.02


def check(project: Project) -> Iterator[Problem]:
    for name in get_strays(project):
        hint = suggest(name.partition(".")[0], TABLES).replace("'?", ".csv'?")
        yield Problem(
            f"{name} is in the folder, but is no table and is not read{hint}", is_error=False
        )
    for each in (_lookalikes, _storage, _inflows, _probabilities, _levels, _month_ends):
        yield from each(project)


def _lookalikes(project: Project) -> Iterator[Problem]:
    """Two spellings of an owner make two firms, and two of an area two markets."""
    first: dict[tuple[str, str], str] = {}
    asked = set()
    for name, table in tables_of(project).items():
        for kind, text, row, field in _names_in(name, table):
            other = first.setdefault((kind, _spelling(text)), text)
            if other != text and (kind, text) not in asked:
                asked.add((kind, text))
                message = f"'{text}' is spelled almost like '{other}', and counts as another {kind}"
                yield (
                    Problem(message, name, field=field, is_error=False)
                    if row is None
                    else at_row(name, table, row, field, message, error=False)
                )


@lru_cache(maxsize=8192)
def _spelling(text: str) -> str:
    return re.sub(r"[\s_\u200b-\u200d\u2060\ufeff]", "", plain(text))


def _names_in(name: str, table: Table) -> Iterator[tuple[str, str, int | None, str]]:
    """What kind of thing each is, its text, and the first row and the field that have it."""
    if name in SERIES:
        yield from (("scenario", text, None, SCENARIO) for text in table.scenarios)
        if SERIES[name].columns_of == "area":
            yield from (("area", text, None, text) for text in table.value_columns)
        return
    own = {"owners": "owner", "scenarios": "scenario"}.get(name, f"name in {name}")
    for column in RECORDS[name].columns:
        kind = (
            column.refers_to if column.refers_to in ("owner", "area") else _GROUPS.get(column.name)
        )
        if (kind := own if column.name == "name" else kind) and not column.choices:
            rows: dict[str, int] = {}
            for row, text in enumerate(table.texts(column.name)):
                rows.setdefault(text, row)
            yield from ((kind, text, row, column.name) for text, row in rows.items() if text)


def _storage(project: Project) -> Iterator[Problem]:
    table = get_table(project, "hydro")
    given = [
        values_of(project, "hydro", n) > 0 for n in ("min_storage", "end_storage", "end_value")
    ]
    dated = [c for n in ("min_storage", "max_storage") for c in get_table(project, n).value_columns]
    given.append(table.frame["name"].isin(dated).to_numpy())
    is_lake = np.any(given, axis=0) & (table.frame["kind"] != "reservoir").to_numpy()
    is_blank = is_lake & np.isnan(table.numbers("max_storage"))
    message = "is blank, so this is run-of-river and stores nothing; give its size, or min_storage"
    yield from at_rows("hydro", table, is_blank, "max_storage", message, False)


def _inflows(project: Project) -> Iterator[Problem]:
    """A plant that has an inflow in one table, or at its start, is expected in each."""
    hydro, columns = (
        get_table(project, "hydro"),
        {name: get_table(project, name).value_columns for name in _INFLOWS},
    )
    gauged = {column for each in columns.values() for column in each}
    gauged |= set(hydro.frame["name"][values_of(project, "hydro", "current_inflow") != 0])
    for name, own in columns.items():
        for plant in sorted(gauged - set(own))[:5] if own else ():
            message = f"'{plant}' has an inflow elsewhere but no column here, so here it gets none"
            yield Problem(message, name, is_error=False)


def _probabilities(project: Project) -> Iterator[Problem]:
    table = get_table(project, "scenarios")
    known = [s for name in SERIES for s in get_table(project, name).scenarios]
    for row, name in enumerate(table.texts("name")):
        if name and name not in known:
            message = (
                f"no series has this scenario, so its probability is not used{suggest(name, known)}"
            )
            yield at_row("scenarios", table, row, "name", message, error=False)
            return


def _levels(project: Project) -> Iterator[Problem]:
    for name, field in (
        ("variants", "level"),
        ("lattice_states", "intercept"),
        ("lattice_states", "inflow"),
    ):
        level = values_of(project, name, field)
        is_tiny = (level > 0) & (level <= _TINY_LEVEL)
        message = "is very low; write 120 for 120 %"
        yield from at_rows(name, get_table(project, name), is_tiny, field, message, False)


def _month_ends(project: Project) -> Iterator[Problem]:
    for name, table in tables_of(project).items():
        if name in SERIES and _has_month_ends(name, table, project.timezone):
            message = (
                "the dates are the ends of months, so each row is taken to be that whole month"
            )
            yield Problem(message, name, field=TIME, is_error=False)


@lru_cache(maxsize=32)
def _has_month_ends(name: str, table: Table, timezone: str) -> bool:
    starts = np.unique(seconds(table.frame[TIME].dropna()))
    return is_stamped_at_month_ends(starts, timezone, SERIES[name].is_setting)
