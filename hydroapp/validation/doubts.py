"""Inputs that are valid, and look like a slip of the hand."""

import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from hydroapp.base.problems import Problem, suggest
from hydroapp.base.spelling import SUM_WORDS, plain
from hydroapp.grid.areas import PLANT_TABLES
from hydroapp.tables.project import Project, get_table, get_unread, tables_of, values_of
from hydroapp.tables.schema import RECORDS, SCENARIO, SERIES, TIME
from hydroapp.tables.table import Table
from hydroapp.tables.times import seconds
from hydroapp.timeseries.stamps import month_start_days, row_starts
from hydroapp.validation.cells import at_row, at_rows

_GROUPS = {"bid_group": "bid group", "schedule": "schedule", "market": "market", "state": "state"}
"""Columns whose text makes groups of rows, and refers to nothing."""
_INFLOWS = ("inflows", "inflow_record", "inflow_forecast")
_MOST_OF_A_YEAR = 300 * 86400
_TINY_LEVEL = 0.02
_COMMENT = re.compile(r"(?:#|//)\s*[^\s\d]")
_NINES = re.compile(r"-?9{3,}(?:\.9*|\.0)")
_ANY_PRICE = re.compile(r"pri[cs]|pre[ci]|spot|sys|sis|market|all|energ|pld|cm[go]|smp|value")


def check(project: Project) -> Iterator[Problem]:
    yield from (Problem(sentence, is_error=False) for sentence in get_unread(project))
    for each in (
        *(_lookalikes, _asides, _storage, _inflows, _missing_codes, _contracts, _lone_price),
        *(_probabilities, _shares, _levels, _stamps, _strays),
    ):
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


def _asides(project: Project) -> Iterator[Problem]:
    """Rows of a spreadsheet that are no plants."""
    for name in PLANT_TABLES:
        table = get_table(project, name)
        numbers = np.nan_to_num(table.frame.select_dtypes("number").to_numpy(dtype=float))
        for row, text in enumerate(table.texts("name")):
            if _COMMENT.match(text):
                message = (
                    "looks like a comment, but counts as a plant; delete the row to leave it out"
                )
            elif (
                row > 1
                and {*_spelling_by_word(text)} & {*SUM_WORDS}
                and (np.isclose(numbers[row], numbers[:row].sum(axis=0)) & (numbers[row] > 0)).any()
            ):
                message = "looks like the sum of the rows above, but counts as a plant"
            else:
                continue
            yield at_row(name, table, row, "name", message, error=False)


@lru_cache(maxsize=8192)
def _spelling_by_word(text: str) -> list[str]:
    return re.findall(r"\w+", plain(text))


def _missing_codes(project: Project) -> Iterator[Problem]:
    for name in (*_INFLOWS, "demand"):
        yield from _codes_in(name, get_table(project, name))


@lru_cache(maxsize=32)
def _codes_in(name: str, table: Table) -> list[Problem]:
    """A run of nines, far above all other values, is how gauges write a gap."""
    found = []
    for column in table.value_columns:
        sizes = np.abs(np.nan_to_num(table.numbers(column)))
        top = float(sizes.max(initial=0))
        if _NINES.fullmatch(str(top)) and top > 10 * sizes[sizes < top].max(initial=0) > 0:
            message = f"{top:g} looks like a code for a missing value, but counts; leave it blank"
            found.append(Problem(message, name, int(sizes.argmax()) + 1, column, is_error=False))
    return found


def _contracts(project: Project) -> Iterator[Problem]:
    table = get_table(project, "contracts")
    if not len(table):
        return
    owners = [owner for name in PLANT_TABLES for owner in get_table(project, name).texts("owner")]
    for row, owner in enumerate(table.texts("owner")):
        if owner and owner not in owners:
            message = (
                f"'{owner}' owns no plant, so no firm has this contract{suggest(owner, owners)}"
            )
            yield at_row("contracts", table, row, "owner", message, error=False)
    is_dated = table.frame["name"].isin(get_table(project, "contract_price").value_columns)
    is_blank = np.isnan(table.numbers("price")) & ~is_dated.to_numpy()
    yield from at_rows("contracts", table, is_blank, "price", "is blank, and counts as 0", False)


def _lone_price(project: Project) -> Iterator[Problem]:
    """One column of prices applies everywhere, even if it is named for another area."""
    areas = {area for name in PLANT_TABLES for area in get_table(project, name).texts("area")}
    for name in ("prices", "price_record", "price_forecast"):
        columns = get_table(project, name).value_columns
        if len(columns) == 1 and not _ANY_PRICE.search(plain(columns[0])):
            others = sorted(areas - {"", *columns})
            if others and columns[0] not in areas:
                message = f"this is the only price, so plants in '{others[0]}' get it"
                yield Problem(message, name, field=columns[0], is_error=False)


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


def _shares(project: Project) -> Iterator[Problem]:
    """What is left for the scenarios that are given no probability."""
    table, shares = (
        get_table(project, "scenarios"),
        values_of(project, "scenarios", "probability", np.nan),
    )
    given = {n: share for n, share in zip(table.texts("name"), shares, strict=True) if share >= 0}
    for name in SERIES if given else ():
        names = get_table(project, name).scenarios
        own, blank = [given[n] for n in names if n in given], [n for n in names if n not in given]
        if blank and sum(own) > 0.995:
            message = f"the others leave nothing for '{blank[0]}' in {name}, so it is not used"
        elif blank and 0 < sum(own) <= 0.01 < 1 / len(names) / 2:
            message = f"these leave {1 - sum(own):.1%} for '{blank[0]}'; write 90 for 90 %"
        else:
            continue
        yield Problem(message, "scenarios", field="probability", is_error=False)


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


def _stamps(project: Project) -> Iterator[Problem]:
    own_days = month_start_days(project)
    for name, table in tables_of(project).items():
        if name in SERIES and (reason := _moved(name, table, project.timezone, own_days)):
            yield Problem(reason, name, field=TIME, is_error=False)


def _strays(project: Project) -> Iterator[Problem]:
    for name, table in tables_of(project).items():
        if name in SERIES:
            yield from _strays_in(name, table)


@lru_cache(maxsize=32)
def _strays_in(name: str, table: Table) -> list[Problem]:
    """A time that is far from both its neighbours, which are in order, has a mistyped year."""
    times = seconds(table.frame[TIME].dropna())
    if len(times) < max(len(table), 3):
        return []
    before, own, after = times[:-2], times[1:-1], times[2:]
    distance = np.maximum(before - own, own - after)
    is_stray = (before < after) & (distance > np.maximum(after - before, _MOST_OF_A_YEAR))
    if SCENARIO in table.frame:
        scenario = table.frame[SCENARIO].to_numpy()
        is_stray &= scenario[:-2] == scenario[2:]
    if is_stray.sum() > max(len(times) // 20, 1):  # the rows are in no order
        return []
    message = "is far from the times above and below it; is its year right?"
    return list(at_rows(name, table, np.r_[False, is_stray, False], TIME, message, False))


@lru_cache(maxsize=32)
def _moved(name: str, table: Table, timezone: str, own_days: frozenset[int]) -> str:
    stamps = np.unique(seconds(table.frame[TIME].dropna()))
    return row_starts(SERIES[name], stamps, timezone, own_days)[1]
