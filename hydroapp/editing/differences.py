"""What differs between two projects, each difference with the edit that would take it over."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from hydroapp.base.units import spell
from hydroapp.editing.cells import with_cells, without_columns, without_rows
from hydroapp.tables.project import Project, get_layout, get_table, put_layout, put_table
from hydroapp.tables.schema import RECORDS, SERIES, TABLES
from hydroapp.tables.table import Table

NONE = "–"
_Key = tuple[str, int]
"""A row's name, and which of the rows with that name it is."""
_USUAL_KEYS = (("name",), ("plant",), ("from", "to"))
_KEYS = {
    "links": ("from", "to"),
    "link_losses": ("link",),
    "deficit": ("area",),
    "unit_curves": ("unit",),
    "end_cuts": ("cut", "plant"),
    "joint_terms": ("limit", "kind", "of"),
}
"""The columns that say what a row is about, where they are not the usual ones."""
_MOST_ROWS = 20_000
"""A longer table differs as a whole."""


@dataclass(frozen=True)
class Difference:
    part: str
    """A table's name, `project`, `study` or `layout`."""
    place: str
    ours: str
    theirs: str
    take: Callable[[Project], Project]

    def __str__(self) -> str:
        return f"{self.place}: {self.ours} → {self.theirs}"


def differences(ours: Project, theirs: Project) -> list[Difference]:
    found = list(_settings(ours, theirs)) + list(_studies(ours, theirs))
    for name in TABLES:
        if (mine := get_table(ours, name)) != (other := get_table(theirs, name)):
            finer = _series if name in SERIES else _records
            before, after = _size(mine, ours.timezone), _size(other, theirs.timezone)
            after += ", in another order or other units" * (before == after and name not in SERIES)
            whole = Difference(
                name, name, before, after, partial(put_table, name=name, table=other)
            )
            found += list(finer(name, mine, other, ours.currency)) or [whole]
    if get_layout(ours) != get_layout(theirs):
        take = partial(put_layout, layout=get_layout(theirs))
        found.append(Difference("layout", "positions on the diagrams", "ours", "theirs", take))
    return found


def take_over(project: Project, chosen: Iterable[Difference]) -> Project:
    for difference in chosen:
        project = difference.take(project)
    return project


def _text(value: Any, unit: str = "") -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value)) or NONE
    if value is None or value == "" or (isinstance(value, float) and pd.isna(value)):
        return NONE
    return f"{value:.12g} {unit}".rstrip() if isinstance(value, float) else str(value)


def _size(table: Table, timezone: str) -> str:
    times = table.frame["time"].dropna().dt.tz_convert(timezone) if "time" in table.frame else ()
    span = f", {min(times):%Y-%m-%d} to {max(times):%Y-%m-%d}" if len(times) else ""
    return f"{len(table)} rows{span}"


def _settings(ours: Project, theirs: Project) -> Iterator[Difference]:
    for key in ("name", "currency", "timezone", "source", "description"):
        if (mine := getattr(ours, key)) != (other := getattr(theirs, key)):
            yield Difference(
                "project", key, _text(mine), _text(other), partial(replace, **{key: other})
            )


def _studies(ours: Project, theirs: Project) -> Iterator[Difference]:
    def put(project: Project, name: str) -> Project:
        studies = {**project.studies, name: theirs.studies.get(name, {})}
        return replace(
            project, studies={n: s for n, s in studies.items() if n != name or n in theirs.studies}
        )

    def change(project: Project, name: str, key: str) -> Project:
        return project.with_study(name, **{key: theirs.studies[name].get(key)})

    for name in {**ours.studies, **theirs.studies}:
        mine, other = ours.studies.get(name), theirs.studies.get(name)
        if mine is None or other is None:
            kinds = (_text(options and options.get("kind")) for options in (mine, other))
            yield Difference("study", f"study {name}", *kinds, partial(put, name=name))  # type: ignore[call-arg, arg-type]
            continue
        for key in {**mine, **other}:
            if mine.get(key) != other.get(key):
                take = partial(change, name=name, key=key)
                yield Difference(
                    "study",
                    f"study {name}, {key}",
                    _text(mine.get(key)),
                    _text(other.get(key)),
                    take,
                )


def _keyed(name: str, table: Table) -> dict[_Key, int]:
    """Rows by what they are about; by position where nothing says that."""
    naming = _KEYS.get(name) or next((c for c in _USUAL_KEYS if {*c} <= {*table.columns}), ())
    between = " to " if naming == ("from", "to") else ", "
    rows = zip(*map(table.texts, naming), strict=True)
    names = [between.join(filter(None, row)) for row in rows] or [""] * len(table)
    seen: Counter[str] = Counter()
    keys = {}
    for row, label in enumerate(names):
        seen[label] += 1
        keys[label, seen[label]] = row
    return keys


def _records(name: str, mine: Table, other: Table, currency: str) -> Iterator[Difference]:
    if max(len(mine), len(other)) > _MOST_ROWS:
        return
    own_rows, other_rows = _keyed(name, mine), _keyed(name, other)
    factors = {
        c.name: c.quantity.units[other.units[c.name]] / c.quantity.units[mine.units[c.name]]
        for c in RECORDS[name].columns
        if c.quantity
    }
    own = mine.frame.to_dict("records")
    theirs = other.frame.assign(**{c: other.frame[c] * f for c, f in factors.items()}).to_dict(
        "records"
    )

    def put(project: Project, key: _Key, values: dict[str, Any] | None) -> Project:
        table = get_table(project, name)
        row = _keyed(name, table).get(key)
        if values is None:
            return project if row is None else put_table(project, name, without_rows(table, [row]))
        row = len(table) if row is None else row
        return put_table(project, name, with_cells(table, {(row, c): v for c, v in values.items()}))

    # Later rows are removed first, so that the earlier ones keep their keys.
    for key in [*other_rows, *(key for key in reversed(own_rows) if key not in other_rows)]:
        label = key[0] if key[0] and key[1] == 1 else f"{key[0]} row {key[1]}".strip()
        if key not in own_rows or key not in other_rows:
            added = theirs[other_rows[key]] if key in other_rows else None
            sides = ("absent", "present") if added else ("present", "absent")
            yield Difference(name, f"{name}, {label}", *sides, partial(put, key=key, values=added))
            continue
        for column, value in theirs[other_rows[key]].items():
            before, unit = own[own_rows[key]][column], spell(mine.units.get(column, ""), currency)
            if before != value and _text(before) + _text(value) != NONE * 2:
                take = partial(put, key=key, values={column: value})
                yield Difference(
                    name,
                    f"{name}, {label}, {column}",
                    _text(before, unit),
                    _text(value, unit),
                    take,
                )


def _series(name: str, mine: Table, other: Table, currency: str) -> Iterator[Difference]:
    """Column by column, if the two have the same rows."""
    own_keys, other_keys = (t.frame.drop(columns=t.value_columns) for t in (mine, other))
    if not own_keys.equals(other_keys):
        return

    def put(project: Project, column: str) -> Project:
        table = get_table(project, name)
        if column not in other.frame:
            return put_table(
                project, name, without_columns(table, [column] * (column in table.frame))
            )
        frame = table.frame.copy(deep=False)
        frame[column] = other.frame[column]
        return put_table(project, name, Table(frame, {**table.units, column: other.units[column]}))

    def mean(table: Table, column: str) -> str:
        if column not in table.frame:
            return NONE
        values, unit = table.frame[column], spell(table.units[column], currency)
        blanks = int(values.isna().sum())
        return f"mean {values.mean():.6g} {unit}" + f", {blanks} blank" * bool(blanks)

    for column in dict.fromkeys(mine.value_columns + other.value_columns):
        count = ""
        if mine.units.get(column) == other.units.get(column):
            a, b = mine.frame[column], other.frame[column]
            if not (changed := int(((a != b) & (a.notna() | b.notna())).sum())):
                continue
            count = f" ({changed} of {len(a)} values)"
        yield Difference(
            name,
            f"{name}, {column}{count}",
            mean(mine, column),
            mean(other, column),
            partial(put, column=column),
        )
