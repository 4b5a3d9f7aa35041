"""Where a case's files are, and their headers."""

from collections.abc import Sequence
from pathlib import Path

from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.files.systems.jade.rows import JadeRow, key, read_rows
from hydroapp.files.systems.reader import Account, listed

MOST_RECORDS = 1_000
"""Rows in a list of stations, lakes, arcs, lines or tranches."""
DATA_FOLDER = "data_files"
OWN_FILES = frozenset(
    f"{name}.csv"
    for name in (
        *("hours_per_block", "hydro_stations", "hydro_arcs", "reservoir_limits", "lost_load"),
        *("thermal_stations", "thermal_fuel_costs", "terminal_water_value", "demand_response"),
        *("station_outages", "generator_outages", "transmission_outages", "line_outages"),
        *("fixed_stations", "fixed_generation"),
    )
)
"""Names that mark a folder as a case's."""
FILES = OWN_FILES | {"demand.csv", "inflows.csv", "reservoirs.csv", "transmission.csv"}


def csv_files(folder: Path) -> dict[str, Path]:
    """By name, in lower case."""
    try:
        paths = sorted(folder.iterdir())
    except OSError:
        return {}
    return {
        path.name.lower(): path
        for path in paths
        if path.suffix.lower() == ".csv" and not path.name.startswith((".", "~"))
    }


class CaseFolder:
    """The files beside the run file or in `data_files`, under those of a scenario's folder."""

    def __init__(self, home: Path, scenario: JadeRow | None, account: Account) -> None:
        self._home, self._account = home, account
        self._data = home / DATA_FOLDER if (home / DATA_FOLDER).is_dir() else home
        self._paths = csv_files(self._data)
        self._read: set[str] = set()
        if scenario is not None:
            folders = {key(path.name): path.name for path in self._data.glob("*/")}
            name = scenario.one_of(1, folders, f"folder in {self._data.name}")
            self._paths |= (own := csv_files(self._data / name))
            account.read.append(f"From the scenario '{name}': {listed(own) or 'no file'}.")

    def has(self, name: str) -> bool:
        return name in self._paths

    def either(self, newer: str, older: str) -> str:
        """JADE's file if there is one, else DOASA's."""
        if not self.has(newer) and not self.has(older):
            raise InputError(Problem(f"this file is missing, and so is {newer}", older))
        return newer if self.has(newer) else older

    def unread(self) -> list[Path]:
        return [path for name, path in self._paths.items() if name not in self._read]

    def rows(self, name: str) -> list[JadeRow]:
        if not self.has(name):
            raise InputError(Problem(f"this file is missing from {self._data}", name))
        self._read.add(name)
        path = self._paths[name]
        if not (rows := read_rows(path, path.relative_to(self._home).as_posix())):
            raise InputError(Problem("the file is empty; it needs a header at least", name))
        return rows

    def table(self, name: str, *leading: str) -> tuple[JadeRow, list[JadeRow]]:
        """A header that starts with these columns and may go on, and the rows below it."""
        header, *rows = self.rows(name)
        if [key(cell) for cell in header.cells[: len(leading)]] != list(leading):
            raise header.fault(f"the header should start with {', '.join(leading)}")
        return header, below(header, rows)

    def records(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        most: int = MOST_RECORDS,
        by_position: bool = False,
    ) -> list[JadeRow]:
        """Rows under named columns. Some files' headers vary, since JADE goes `by_position`."""
        header, *rows = self.rows(name)
        names = [key(cell) for cell in header.cells]
        if by_position and len(names) == len(required) and names[0] == required[0]:
            names = names if set(names) == set(required) else list(required)
        if not set(names) & set(required):
            expected = ", ".join(required)
            raise header.fault(f"the header should be {expected}; a remark starts with %")
        for column in required:
            if column not in names:
                others = [text for text in names if text not in (*required, *optional)]
                raise header.fault(f"the column {column} is missing{suggest(column, others)}")
        if unknown := [text for text in names if text and text not in (*required, *optional)]:
            self._account.left_out.append(f"{header.file}: unknown columns, {listed(unknown)}.")
        if len(rows) > most:
            raise rows[most].fault(f"the file passes the limit of {most:,} rows")
        return [row.under(names) for row in below(header, rows)]


def below(header: JadeRow, rows: Sequence[JadeRow]) -> list[JadeRow]:
    """The rows under this header, which may be repeated among them."""
    names, seen = [key(cell) for cell in header.cells], set()
    for name in filter(None, names):
        if name in seen:
            raise header.fault(f"the column {name} appears twice")
        seen.add(name)
    for row in rows:
        if len(row.cells) > len(names):
            raise row.fault(f"has {len(row.cells)} cells, but the header has {len(names)}")
    return [row.under(names) for row in rows if row.cells != header.cells]
