"""What the parts of the conversion share: the objects, and the project's tables so far."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.files.systems.reader import Account, listed
from hydroapp.files.systems.shop.clock import TIMEZONE, Clock
from hydroapp.files.systems.shop.folder import SECTIONS, read_case
from hydroapp.files.systems.shop.objects import Context, ShopObject
from hydroapp.tables.headers import join_header
from hydroapp.tables.project import Project
from hydroapp.tables.schema import RECORDS, RESERVED_NAMES, SCENARIO, SERIES, TIME

CURRENCY = "EUR"
MOST_OBJECTS = 2_000

Row = dict[str, Any]
"""By column, in the column's default unit, which is SHOP's too."""


class ShopCase:
    def __init__(self, path: Path) -> None:
        self.account = Account("")
        self.folder = path if path.is_dir() else path.parent
        self.tree = read_case(path, self.account)
        self.clock = Clock(self.tree["time"])
        self.context = Context(self.clock)
        self.objects = [
            ShopObject(kind.lower(), name, _given(attributes, f"{kind} {name}"), self.context)
            for kind, named in _given(self.tree["model"], "model").items()
            for name, attributes in _map(named, f"model, {kind}").items()
        ]
        if len(self.objects) > MOST_OBJECTS:
            raise InputError(Problem(f"passes the limit of {MOST_OBJECTS:,} objects", "model"))
        name = path.resolve().name if path.is_dir() else path.stem
        self.project = Project(name=name, currency=CURRENCY, timezone=TIMEZONE)
        self.project = replace(self.project, source=f"SHOP case {path.resolve().name}")
        self.nodes: dict[ShopObject, Row] = {}
        """The rows of `hydro`."""
        self._rows: dict[str, list[Row]] = defaultdict(list)
        self._series: dict[str, dict[str, Floats]] = defaultdict(dict)
        self._taken: dict[str, set[str]] = defaultdict(lambda: set(RESERVED_NAMES))

    def all(self, *kinds: str) -> list[ShopObject]:
        return [each for kind in kinds for each in self.objects if each.kind == kind]

    def add(self, table: str, **row: Any) -> Row:
        self._rows[table].append(row)
        return row

    def add_named(self, table: str, name: str, suffix: str = "", /, **row: Any) -> Row:
        """Under a name that no other row has. SHOP lets objects of different types share one."""
        name = " ".join(name.replace("[", "(").replace("]", ")").split())
        chosen, number = name, 1
        while not chosen or chosen.casefold() in self._taken[table]:
            chosen = " ".join(filter(None, [name, suffix, str(number) * (number > 1)]))
            number += 1
        self._taken[table].add(chosen.casefold())
        return self.add(table, name=chosen, **row)

    def place(self, table: str, thing: ShopObject, **row: Any) -> Row:
        """The row that stands for an object."""
        row = self.add_named(table, thing.name, thing.kind.replace("_", " "), **row)
        thing.label = row["name"]
        if thing.label != thing.name:
            self.account.read.append(f"The {thing.kind} {thing.name} is called '{thing.label}'.")
        return row

    def add_series(self, table: str, name: str, values: Floats, unit: str = "") -> None:
        """By stage, or [scenario, stage]."""
        if not np.isnan(values).all():
            header = join_header(name, unit or SERIES[table].quantity.default, CURRENCY)
            self._series[table][header] = np.atleast_2d(values)

    def add_limit(self, row: Row, column: str, values: Floats) -> None:
        """In the row if it is constant, and else in the series that has the column's name."""
        if (values == values[0]).all():
            row[column] = float(values[0])
        else:
            self.add_series(column, row["name"], values)

    def scenario_count(self, table: str) -> int:
        return max(map(len, self._series[table].values()), default=1)

    def write_records(self, *only: str) -> None:
        """Into the project, in place of those that it has."""
        for table, rows in self._rows.items():
            if only and table not in only:
                continue
            units = {c.name: c.quantity.default for c in RECORDS[table].columns if c.quantity}
            frame = pd.DataFrame(rows)
            frame.columns = [join_header(name, units.get(name), CURRENCY) for name in frame]
            self.project = self.project.with_table(table, frame)

    def write_series(self, scenarios: list[str]) -> None:
        for table, columns in self._series.items():
            if not columns:
                continue
            shape = self.scenario_count(table), self.clock.stages
            self.context.reserve(shape[0] * shape[1] * len(columns))
            frame = pd.DataFrame({h: np.broadcast_to(v, shape).ravel() for h, v in columns.items()})
            if SERIES[table].is_setting and len(frame.drop_duplicates()) == 1:
                frame = frame.iloc[sorted({0, len(frame) - 1})]  # it then holds after the end too
            frame.insert(0, TIME, self.clock.times[frame.index % self.clock.stages])
            if shape[0] > 1:
                frame.insert(0, SCENARIO, np.repeat(scenarios[: shape[0]], shape[1]))
            self.project = self.project.with_table(table, frame)

    def account_for_the_rest(self) -> None:
        """Call it last: what nothing has asked for by now is left out."""
        for sentence, names in self.context.notes.items():
            self.account.simplified.append(f"{sentence}: {listed(names)}.")
        left_out = self.account.left_out
        for kind in dict.fromkeys(each.kind for each in self.objects):
            objects = self.all(kind)
            if unused := [o.name for o in objects if not (o.label or o.asked)]:
                left_out.append(f"Objects of type {kind}: {listed(unused)}.")
            unasked: dict[str, list[str]] = defaultdict(list)
            for each in (o for o in objects if o.label or o.asked):
                for attribute in sorted(each.attributes.keys() - each.asked):
                    unasked[attribute].append(each.name)
            by_owners: dict[str, list[str]] = defaultdict(list)
            for attribute, names in unasked.items():
                is_all = len(names) == len(objects) > 1
                by_owners[f"every {kind}" if is_all else f"{kind} {listed(names)}"].append(
                    attribute
                )
            left_out += [f"Of {owners}: {', '.join(names)}." for owners, names in by_owners.items()]
        if self.tree.get("commands"):
            left_out.append("The commands: none is run, and the study has HydroApp's own options.")
        if unknown := [key for key in self.tree if key not in SECTIONS]:
            left_out.append(f"Unknown sections: {listed(unknown)}.")


def _map(given: Any, place: str) -> dict[str, Any]:
    if given is not None and not isinstance(given, dict):
        raise InputError(Problem("names are needed below this, each with a colon", subject=place))
    return given or {}


def _given(given: Any, place: str) -> dict[str, Any]:
    return {key: value for key, value in _map(given, place).items() if value}
