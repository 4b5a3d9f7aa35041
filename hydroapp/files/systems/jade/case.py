"""What the parts of the conversion share: the files, the weeks, the nodes and the result so far."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Flags, Floats
from hydroapp.base.problems import InputError
from hydroapp.files.systems.jade.folder import CaseFolder
from hydroapp.files.systems.jade.rows import JadeRow, key
from hydroapp.files.systems.jade.run_file import RunFile
from hydroapp.files.systems.jade.weeks import WEEKS, YEARS, Weekly, overlap, series, span
from hydroapp.files.systems.reader import Account
from hydroapp.tables.project import Project
from hydroapp.tables.schema import RESERVED_NAMES

CURRENCY = "NZD"
MOST_BLOCKS = 50
MOST_NODES = 500
MOST_VALUES = 20_000_000
"""Of all that is laid out by week, and by block or sample year."""


class JadeCase:
    def __init__(self, path: Path) -> None:
        self.account = Account(f"Converted from the JADE or DOASA run file {path.name}.")
        self.run = RunFile(path)
        self.folder = CaseFolder(path.parent, self.run.get("Scenario"), self.account)
        self.project = Project(currency=CURRENCY)
        self._taken = {key(name) for name in RESERVED_NAMES}
        self._values = 0

        header, rows = self.folder.table("hours_per_block.csv", "YEAR", "WEEK")
        if not 0 < len(header.cells) - 2 <= MOST_BLOCKS:
            raise header.fault(f"the header should name between 1 and {MOST_BLOCKS} load blocks")
        names = map(header.name, range(2, len(header.cells)))
        self.blocks = {key(name): _unreserved(name) for name in names}
        lengths = Weekly.of(header, rows, self.run.horizon)
        self.nodes: dict[str, str] = {}
        """The nodes of the power system, which become areas."""
        header, loads = self._demand_rows()
        spans = {lengths.weeks, *(load.weeks for load in loads.values())}
        self.weeks = overlap(*spans)
        """Those with hours and demand."""
        self.covered = self.weeks
        """Those that every file covers."""
        if len(spans) > 1:
            self.account.left_out.append(
                f"Hours and demand outside {span(self.weeks)}, where one of them is missing."
            )

        self.hours = self._by_block(lengths, range(2, 2 + len(self.blocks)), signed=False)
        """[week, block]"""
        for row, total in zip(
            lengths.rows[lengths.during(self.weeks)], self.hours.sum(axis=1), strict=True
        ):
            if not 1 <= total <= 1000:
                raise row.fault(f"the blocks add up to {total:g} hours, which is no week")
        columns = self.block_columns(header, 3)
        self.demand = {node: self._by_block(load, columns) for node, load in loads.items()}
        """[week, block] in MW, for each node."""

    def node(self, row: JadeRow, column: str) -> str:
        return row.one_of(column, self.nodes, "node of demand.csv")

    def block_columns(self, header: JadeRow, first: int) -> list[int]:
        """Where each load block is, in a header that ends with all of them."""
        found = {
            header.one_of(column, self.blocks, "block of hours_per_block.csv"): column
            for column in range(first, len(header.cells))
        }
        for block in self.blocks.values():
            if block not in found:
                raise header.fault(f"the column {block} is missing")
        return [found[block] for block in self.blocks.values()]

    def claim(self, name: str, kind: str) -> str:
        """A name that nothing else in the project has. JADE lets a station share a lake's."""
        chosen, number = name, 1
        while key(chosen) in self._taken:
            chosen, number = f"{name} {kind} {number}".removesuffix(" 1"), number + 1
        self._taken.add(key(chosen))
        if chosen != name:
            self.account.read.append(f"The {kind} {name} is called '{chosen}': its name is taken.")
        return chosen

    def reserve(self, values: int) -> None:
        """Count what is about to be laid out, since a short file can describe a great deal."""
        self._values += values
        if self._values > MOST_VALUES:
            raise InputError(
                f"laid out by week, the case passes the limit of {MOST_VALUES:,} values; "
                "give it fewer weeks, load blocks or sample years"
            )

    def zeros(self) -> Floats:
        """[week, block]"""
        self.reserve(len(self.weeks) * len(self.blocks))
        return np.zeros((len(self.weeks), len(self.blocks)))

    def mean(self, power: Floats) -> Floats:
        """From [week, block] to each week's mean over its hours."""
        mean = (power * self.hours).sum(axis=1) / self.hours.sum(axis=1)
        return np.where(np.ptp(power, axis=1) == 0, power[:, 0], mean)

    def differs_by_block(self, power: Floats) -> bool:
        return bool((np.abs(power - self.mean(power)[:, None]) * self.hours > 1e-9).any())

    @property
    def planned(self) -> slice:
        """The run's weeks, among `weeks`."""
        first = self.run.horizon.start - self.weeks.start
        return slice(first, first + len(self.run.horizon))

    def when(self, row: JadeRow) -> tuple[Any, ...]:
        """An index into [week, block], from the row's YEAR, WEEK and any LOADBLOCK."""
        years, numbers = np.divmod(np.arange(self.weeks.start, self.weeks.stop), WEEKS)
        chosen = select(row, "YEAR", years, _whole_number(row, "YEAR", *YEARS))
        chosen &= select(row, "WEEK", numbers + 1, _whole_number(row, "WEEK", 1, WEEKS))
        blocks = np.ones(len(self.blocks), dtype=bool)
        if "LOADBLOCK" in row.header:
            blocks = select_names(row, "LOADBLOCK", self.blocks, "block of hours_per_block.csv")
        self.reserve(int(chosen.sum() * blocks.sum()))
        return np.ix_(chosen, blocks)

    def put(self, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
        """Add a table of records, under the text form's headers."""
        if rows:
            self.project = self.project.with_table(table, pd.DataFrame(rows))

    def put_series(
        self,
        table: str,
        unit: str,
        columns: Iterable[tuple[str, Floats]],
        weeks: range | None = None,
    ) -> None:
        if given := list(columns):
            self.project = self.project.with_table(table, series(weeks or self.weeks, unit, given))

    def _demand_rows(self) -> tuple[JadeRow, dict[str, Weekly]]:
        header, rows = self.folder.table("demand.csv", "NODE", "YEAR", "WEEK")
        by_node: dict[str, list[JadeRow]] = {}
        for row in rows:
            node = self.nodes.setdefault(key(row.name(0)), _unreserved(row.name(0)))
            by_node.setdefault(node, []).append(row)
            if len(by_node) > MOST_NODES:
                raise row.fault(f"the case passes the limit of {MOST_NODES} nodes")
        if not by_node:
            raise header.fault("there is no demand below this header")
        return header, {
            node: Weekly.of(header, own, self.run.horizon, f" for {node}")
            for node, own in by_node.items()
        }

    def _by_block(self, weekly: Weekly, columns: Iterable[int], signed: bool = True) -> Floats:
        values = self.zeros()
        for block, column in enumerate(columns):
            values[:, block] = weekly.numbers(column, signed)[weekly.during(self.weeks)]
        return values


def select(
    row: JadeRow, column: str, values: np.ndarray, parse: Callable[[str], int | None]
) -> Flags:
    """Which values a cell such as `all`, `1-10;40` or `all;!SI` picks."""
    chosen = np.zeros(len(values), dtype=bool)
    for part in row.name(column).split(";"):
        text = part.strip().removeprefix("!")
        ends = [parse(text)] * 2
        if key(text) == "ALL":
            ends = [values.min(), values.max()]
        elif ends[0] is None:
            ends = [parse(end.strip()) for end in text.split("-")]
        if len(ends) != 2 or ends[0] is None or ends[1] is None or ends[0] > ends[1]:
            raise row.fault(f"'{text}' is no known value, no range of them, and not 'all'", column)
        chosen[(values >= ends[0]) & (values <= ends[1])] = not part.strip().startswith("!")
    return chosen


def select_names(row: JadeRow, column: str, known: Mapping[str, str], what: str) -> Flags:
    if not set(text := row.name(column)) & set(";!-") and key(text) != "ALL":
        row.one_of(column, known, what)
    positions = {name: position for position, name in enumerate(known)}
    return select(row, column, np.arange(len(known)), lambda text: positions.get(key(text)))


def _whole_number(row: JadeRow, column: str, least: int, most: int) -> Callable[[str], int | None]:
    def parse(text: str) -> int | None:
        if text.isdecimal() and not least <= int(text) <= most:
            raise row.fault(f"{text} is not between {least} and {most}", column)
        return int(text) if text.isdecimal() else None

    return parse


def _unreserved(name: str) -> str:
    return f"{name}_" if name.casefold() in RESERVED_NAMES else name
