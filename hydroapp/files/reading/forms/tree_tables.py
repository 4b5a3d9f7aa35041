"""The lists of records in a JSON or XML tree, as tables."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import Any

from hydroapp.base.problems import InputError
from hydroapp.files.reading import limits, words
from hydroapp.files.reading.dates import is_date
from hydroapp.files.reading.forms.trees import TEXT, TOO_DEEP
from hydroapp.files.reading.numbers import is_number
from hydroapp.files.reading.units import as_unit

Keys = tuple[str, ...]
Fields = dict[Keys, Any]
"""A record's plain values, each by the keys that lead to it."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_UNIX_TIME = re.compile(r"-?\d{9,13}")
_TIME_TERMS = words.DATE | {"unix", "epoch", "t", "ts", "start", "index"}
_NAMING_TERMS = words.CODE | words.SCENARIO | frozenset().union(*words.PARTS_OF_TIME.values())
_GROUP = ("name",)


@dataclass(eq=False)
class Records:
    """Those of one kind, each with its surroundings: the fields of whatever holds it."""

    records: list[Fields] = field(default_factory=list)
    surroundings: list[Fields] = field(default_factory=list)

    @property
    def is_dated(self) -> bool:
        return any(_is_time(k, v) for record in self.records[:5] for k, v in record.items())

    def rows(self) -> list[list[Any]]:
        """Comments with what holds for all, a header, and a row for each record."""
        own = list(dict.fromkeys(keys for record in self.records for keys in record))
        distinct = list({id(fields): fields for fields in self.surroundings}.values())
        around = list(dict.fromkeys(keys for fields in distinct for keys in fields))
        limits.check_size(len(distinct) * len(around), len(own) + len(around))
        facts, varying = dict[Keys, Any](), list[Keys]()
        for keys in around:
            values = list(dict.fromkeys(fields.get(keys) for fields in distinct))
            if self._is_column(keys, [v for v in values if v is not None], len(values) > 1):
                varying.append(keys)
            elif len(values) == 1 and values[0] is not None:
                facts[keys] = values[0]
        varying = _without_ids(varying, distinct)
        limits.check_size(len(self.records) * (len(own) + len(varying)))
        columns = [[fields.get(keys) for fields in self.surroundings] for keys in varying]
        columns += [_column(keys, [record.get(keys) for record in self.records]) for keys in own]
        units = {keys[-1]: unit for keys, v in facts.items() if (unit := as_unit(str(v)))}
        header = [f"{n} [{units[n]}]" if n in units else n for n in _names([*varying, *own])]
        comments = [[f"# {' '.join(keys[-2:])}: {value}"] for keys, value in facts.items()]
        return [*comments, header, *map(list, zip(*columns, strict=True))]

    def _is_column(self, keys: Keys, values: list[Any], varies: bool) -> bool:
        """Whether a field of the surroundings helps to date a record, or to tell whose it is."""
        if not values:
            return False
        terms, text = words.terms(keys[-1]), str(values[0])
        if is_date(text) or terms & words.PARTS_OF_TIME["year"]:
            return not self.is_dated
        return varies and (not is_number(text) or bool(terms & _NAMING_TERMS))


def _without_ids(columns: list[Keys], surroundings: list[Fields]) -> list[Keys]:
    """A name reads better than an id, where it tells the same records apart."""

    def kinds(*of: Keys) -> int:
        return len({tuple(fields.get(keys) for keys in of) for fields in surroundings})

    names = [keys for keys in columns if "name" in words.terms(keys[-1])][:5]
    ids = [keys for keys in columns if words.terms(keys[-1]) & words.CODE][:20]
    needless = [
        i for i in ids if any(i != name and kinds(name) == kinds(name, i) for name in names)
    ]
    return [keys for keys in columns if keys not in needless]


def tables_in(tree: Any) -> dict[str, Records]:
    """By where they lie. The likeliest to be the data comes first."""
    found: dict[Keys, Records] = {}
    _enter({"records": tree} if isinstance(tree, list) else tree or {}, (), {}, found)
    alike: dict[frozenset[Keys], dict[Keys, Records]] = {}
    for path, table in found.items():
        alike.setdefault(frozenset(table.records[0]), {})[path] = table
    tables = {
        ".".join(next(iter(group))) or "records": _joined(group)
        for fields, group in alike.items()
        if fields
    }
    if not tables:
        raise InputError("the file holds no list of records")
    merits = {name: _merit(table) for name, table in tables.items()}
    return {name: tables[name] for name in sorted(tables, key=merits.__getitem__, reverse=True)}


def _merit(table: Records) -> tuple[bool, int]:
    has_numbers = any(is_number(str(v)) for record in table.records[:20] for v in record.values())
    is_timed = table.is_dated or any(_is_time(k, v) for k, v in table.surroundings[0].items())
    return has_numbers and is_timed, len(table.records)


def _joined(group: dict[Keys, Records]) -> Records:
    """Lists with the same fields are one table, and the keys that differ name their rows."""
    if len(group) == 1:
        return next(iter(group.values()))
    shared, joined = set.intersection(*map(set, group)), Records()
    for path, table in group.items():
        name = {_GROUP: " ".join(key for key in path if key not in shared)}
        named = {id(fields): fields for fields in table.surroundings}
        named = {key: name | _within(fields, shared, path) for key, fields in named.items()}
        joined.records += table.records
        joined.surroundings += [named[id(fields)] for fields in table.surroundings]
    return joined


def _within(fields: Fields, shared: set[str], path: Keys) -> Fields:
    own = set(path) - shared
    return {tuple(k for k in keys if k not in own) or keys: v for keys, v in fields.items()}


def _enter(node: Any, path: Keys, around: Fields, found: dict[Keys, Records]) -> Fields:
    """Collect the tables in a record, and give its own plain fields."""
    if not isinstance(node, dict):
        return {}
    if len(path) > limits.MOST_DEPTH:
        raise InputError(TOO_DEEP)
    if not any(isinstance(value, dict | list) for value in node.values()) and not _by_date(node):
        return {(key,): value for key, value in node.items()}
    fields, branches = _flatten(node, 0)
    if _by_date(node) and path and words.label(path[-1]) not in words.GENERIC:
        around = around | {_GROUP: path[-1]}
    if branches:
        around = around | {(*path, *keys): value for keys, value in fields.items()}
        limits.check_size(len(branches) * len(around), len(around))
    for keys, branch in branches.items():
        if isinstance(branch, dict):
            _enter(branch, (*path, *keys), around, found)
            continue
        for record in branch:
            if own := _enter(record, (*path, *(keys or [""])), around, found):
                table = found.setdefault((*path, *keys), Records())
                table.records.append(own)
                table.surroundings.append(around)
    return fields


def _flatten(node: dict[str, Any], depth: int) -> tuple[Fields, dict[Keys, Any]]:
    """A record's plain fields; and its lists of records, or the dicts that hold such."""
    if depth > limits.MOST_DEPTH:
        raise InputError(TOO_DEEP)
    if _by_date(node):
        dated = ({"time": k, **(v if isinstance(v, dict) else {TEXT: v})} for k, v in node.items())
        return {}, {(): list(dated)}
    fields, branches = dict[Keys, Any](), dict[Keys, Any]()
    if columns := _columns(node):
        branches[()] = list(_zipped(columns, zip(*columns.values(), strict=True)))
    for key, value in node.items():
        if key in columns:
            continue
        if isinstance(value, dict):
            inner, below = _flatten(value, depth + 1)
            if below:
                branches[key,] = value
            else:
                fields |= {(key, *keys): plain for keys, plain in inner.items()}
        elif not isinstance(value, list):
            fields[key,] = value
        elif value and isinstance(value[0], dict):
            branches[key,] = value
        elif value and isinstance(value[0], list):
            branches[key,] = _from_rows(value, node)
    return fields, branches


def _by_date(node: dict[str, Any]) -> bool:
    return len(node) > 1 and all(_is_time(("time",), key) for key in islice(node, 5))


def _columns(node: dict[str, Any]) -> dict[str, list[Any]]:
    """Lists of values that are as long as a list of times. pandas numbers their rows instead."""
    lists = {}
    for key, value in node.items():
        if isinstance(value, dict) and len(value) > 1 and list(islice(value, 2)) == ["0", "1"]:
            value = list(value.values())
        if isinstance(value, list) and value and not isinstance(value[0], dict | list):
            lists[key] = value
    length = next((len(v) for k, v in lists.items() if _is_time((k,), v[0])), 0)
    columns = {key: values for key, values in lists.items() if len(values) == length}
    return columns if len(columns) > 1 and not _names_columns(node) else {}


def _names_columns(node: dict[str, Any]) -> list[Any]:
    names = next((node[key] for key in ("columns", "fields", "headers") if key in node), None)
    is_list = isinstance(names, list) and all(isinstance(name, str) for name in names)
    return names if is_list and names else []


def _from_rows(rows: list[Any], node: dict[str, Any]) -> list[dict[str, Any]]:
    """Lists in a list are named by a list beside it, by the first of them, or by position."""
    rows, names = [row for row in rows if isinstance(row, list)], _names_columns(node)
    first = [str(cell) for cell in rows[0] if not isinstance(cell, dict | list)]
    if not names and not any(is_number(cell) or is_date(cell) for cell in first):
        names, rows = first, rows[1:]
    elif not names:
        names = ["time", TEXT, *(f"{TEXT} {n}" for n in range(2, len(first)))]
    if isinstance(index := node.get("index"), list) and len(index) == len(rows):
        names, rows = ["index", *names], [[at, *row] for at, row in zip(index, rows, strict=True)]
    return list(_zipped(names, rows))


def _zipped(names: Iterable[str], rows: Iterable[Iterable[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(names, row, strict=False)) for row in rows)


def _is_time(keys: Keys, value: Any) -> bool:
    if not isinstance(value, str):
        return False
    is_named = bool(words.terms(keys[-1]) & _TIME_TERMS)
    return bool(is_named and _UNIX_TIME.fullmatch(value)) or (
        is_date(value) and (is_named or not is_number(value))
    )


def _column(keys: Keys, values: list[Any]) -> list[Any]:
    """With seconds or milliseconds since 1970 as times."""
    if not words.terms(keys[-1]) & _TIME_TERMS or not all(
        isinstance(value, str) and re.fullmatch(r"-?\d{1,13}", value) for value in values
    ):
        return values
    largest = max(abs(int(value)) for value in values)
    if largest < 10**8 or all(map(is_date, values)):
        return values
    step = timedelta(milliseconds=1) if largest > 10**10 else timedelta(seconds=1)
    return [_EPOCH + int(value) * step for value in values]


def _names(columns: list[Keys]) -> list[str]:
    """By the last key, or the last two where that is not enough."""
    plain = [keys[:-1] if len(keys) > 1 and keys[-1] == TEXT else keys for keys in columns]
    counts = Counter(keys[-1] for keys in plain)
    return [" ".join(keys[-1 - (counts[keys[-1]] > 1) :]).strip() for keys in plain]
