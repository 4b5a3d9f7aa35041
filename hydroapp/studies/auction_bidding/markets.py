"""An auction's markets and forced states, read from the project."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydroapp.base.arrays import Flags
from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.tables.project import Project, get_table, names_of, values_of
from hydroapp.tables.schema import RECORDS

MOST_MARKETS = 20


@dataclass(frozen=True)
class TableRow:
    """A row of one of the auction's tables, in the model's units. A blank number is None."""

    table: str
    number: int
    cells: dict[str, Any]

    def __getitem__(self, column: str) -> Any:
        return self.cells[column]

    def fault(self, column: str, message: str) -> InputError:
        return InputError(Problem(message, self.table, self.number, column))

    def stage(self, column: str = "stage") -> int | None:
        """Counted from 0."""
        if (given := self[column]) is not None and (given < 1 or given % 1):
            raise self.fault(column, "a stage is a whole number, counted from 1")
        return None if given is None else int(given) - 1


@dataclass(frozen=True)
class AuctionMarket:
    name: str
    series: str = ""
    limit: float = np.inf
    cost: float = 0.0
    is_standing: bool = False


@dataclass(frozen=True, eq=False)
class Forced:
    """The stages in which the unit has no choice."""

    on: Flags
    off: Flags


def auction_named(project: Project, name: str | None) -> str:
    """Blank in a project with no auction, which then has an energy market alone."""
    known = names_of(project, "auctions")
    if name is not None and name not in known:
        message = f"there is no auction '{name}'{suggest(name, known)}"
        raise InputError(Problem(message, field="auction"))
    return name or next(iter(known), "")


def rows_of(project: Project, table: str, auction: str) -> Iterator[TableRow]:
    spec, given = RECORDS[table], get_table(project, table)
    rows = np.flatnonzero(given.frame[spec.columns[0].name] == auction)
    columns = {}
    for column in spec.columns:
        if column.quantity:
            values = values_of(project, table, column.name, np.nan)[rows]
            columns[column.name] = np.where(np.isnan(values), np.array(None), values).tolist()
        else:
            columns[column.name] = given.frame[column.name].iloc[rows].tolist()
    for number, *cells in zip(rows.tolist(), *columns.values(), strict=True):
        yield TableRow(table, number + 1, dict(zip(columns, cells, strict=True)))


def markets_of(project: Project, auction: str) -> list[AuctionMarket]:
    """In the order in which they clear, energy first."""
    markets: dict[str, AuctionMarket] = {}
    for row in rows_of(project, "auctions", auction):
        if row["market"] in markets:
            raise row.fault("market", "this auction has another market of that name")
        if len(markets) == MOST_MARKETS:
            raise row.fault("market", f"an auction can have {MOST_MARKETS} markets")
        for column in () if markets else ("reserve", "limit", "cost"):
            if row[column] not in (None, ""):
                raise row.fault(column, "is for reserves, and an auction's first market is energy")
        limit = np.inf if row["limit"] is None else row["limit"]
        markets[row["market"]] = AuctionMarket(
            row["market"], row["series"], limit, row["cost"] or 0.0, row["reserve"] == "standing"
        )
    return list(markets.values()) or [AuctionMarket("Energy")]


def forced_states(project: Project, auction: str, stages: int) -> Forced:
    forced = Forced(np.zeros(stages, dtype=bool), np.zeros(stages, dtype=bool))
    for row in rows_of(project, "forced_states", auction):
        first, last = row.stage() or 0, row.stage("last_stage")
        if last is not None and last < first:
            raise row.fault("last_stage", "is before the first")
        (forced.on if row["state"] == "on" else forced.off)[first : (last or first) + 1] = True
        if (forced.on & forced.off).any():
            raise row.fault("state", "an earlier row forces the opposite in one of these stages")
    return forced
