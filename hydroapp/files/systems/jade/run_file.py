"""The run file: the horizon, the sample years and the penalties."""

from collections.abc import Iterator
from pathlib import Path

from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.files.reading.decoding import decode
from hydroapp.files.systems.jade.folder import MOST_RECORDS
from hydroapp.files.systems.jade.rows import JadeRow, read_rows
from hydroapp.files.systems.jade.weeks import WEEKS, YEARS, week_of

MOST_STAGES = 50 * WEEKS
_TELLING = ("problem start year", "problem start week", "sample start year", "lb flow penalty")
_PEEK = 16_384


def is_run_file(path: Path) -> bool:
    try:
        if path.suffix.lower() != ".csv" or not path.is_file():
            return False
        with path.open("rb") as file:
            text = decode(file.read(_PEEK))[0]
    except (OSError, InputError):
        return False
    return any(line.lstrip(' "\t').lower().startswith(_TELLING) for line in text.splitlines())


class RunFile:
    """Options by name. Those that nothing asks for are left for the account."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        self._rows: dict[str, JadeRow] = {}
        self._asked: set[str] = set()
        for row in read_rows(path, path.name):
            name = row.name(0)
            if len(row.cells) > 2:
                raise row.fault("a line holds an option and one value")
            if earlier := self._rows.get(_plain(name)):
                raise row.fault(f"'{name}' is already on line {earlier.line}")
            if len(self._rows) == MOST_RECORDS:
                raise row.fault(f"the file passes the limit of {MOST_RECORDS:,} options")
            self._rows[_plain(name)] = row.under(("", name))

        year = self.required("Problem start year").integer(1, *YEARS)
        first = week_of(year, self.required("Problem start week").integer(1, 1, WEEKS))
        self.horizon = range(
            first, first + self.required("Number of weeks").integer(1, 1, MOST_STAGES)
        )
        year = self.required("Sample start year").integer(1, *YEARS)
        last = self.required("Sample end year")
        if last.integer(1, *YEARS) < year:
            raise last.fault(f"the sample ends before its start, {year}", 1)
        self.sample_years = range(year, last.integer(1) + 1)
        self.discount = self.number("Steady state", 0.0, most=1 - 1e-9)
        """What money loses to in a year, if the run is a steady state; else 0."""

    def get(self, name: str) -> JadeRow | None:
        """The option's row, with its value in column 1. None if it is absent or blank."""
        self._asked.add(_plain(name))
        row = self._rows.get(_plain(name))
        return row if row and row.text(1) else None

    def required(self, name: str) -> JadeRow:
        if row := self.get(name):
            return row
        if row := self._rows.get(_plain(name)):
            raise row.fault("a value is needed", 1)
        others = [row.text(0) for plain, row in self._rows.items() if plain not in self._asked]
        hint = suggest(name, others)
        hint = hint.replace("did you mean", "is it") if "did you mean" in hint else ""
        raise InputError(Problem(f"the option '{name}' is missing{hint}", self.name))

    def text(self, name: str) -> str:
        return row.name(1) if (row := self.get(name)) else ""

    def number(self, name: str, default: float, most: float) -> float:
        return row.number(1, most=most) if (row := self.get(name)) else default

    def unasked(self) -> Iterator[JadeRow]:
        return (row for plain, row in self._rows.items() if plain not in self._asked)


def _plain(name: str) -> str:
    return " ".join(name.lower().split())
