"""Outages of stations and lines, in JADE's long form or DOASA's column for each."""

from collections.abc import Iterable

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.jade.case import JadeCase
from hydroapp.files.systems.jade.rows import JadeRow, key
from hydroapp.files.systems.jade.weeks import Weekly, overlap, span
from hydroapp.files.systems.reader import listed

MOST_ROWS = 50_000
"""Of a file whose rows each pick their weeks."""


class Outages:
    def __init__(self, case: JadeCase, long_form: str, wide_form: str) -> None:
        self._case = case
        self.file = case.folder.either(long_form, wide_form)
        self._lists_all = self.file == wide_form
        self._lost: dict[str, Floats] = {}
        self._mentions: dict[str, tuple[str, JadeRow]] = {}
        self._asked: dict[str, str] = {}
        self._too_deep: list[str] = []
        self._uneven: list[str] = []
        if self._lists_all:
            self._read_wide()
        else:
            self._read_long()

    def lost(self, name: str) -> Floats | None:
        """[week, block], in MW. None if the file does not name it."""
        self._asked[key(name)] = name
        return self._lost.get(key(name))

    def available(self, name: str, capacity: float) -> Floats:
        """Each week's MW."""
        if (lost := self.lost(name)) is None:
            return np.full(len(self._case.weeks), capacity)
        if (lost > capacity + 1e-6).any():
            self._too_deep.append(name)
        left = np.maximum(capacity - lost, 0)
        if self._case.differs_by_block(left):
            self._uneven.append(name)
        return self._case.mean(left)

    def unknown(self) -> list[tuple[str, JadeRow]]:
        """The names that nothing has asked for, each with its first row."""
        return [mention for name, mention in self._mentions.items() if name not in self._asked]

    def account_for(self, expected: Iterable[str] = ()) -> None:
        """Call it once all have been asked for. DOASA's form should list the `expected`."""
        account = self._case.account
        if self._too_deep:
            account.simplified.append(
                f"{self.file}: outages above the capacity of {listed(self._too_deep)} leave 0 MW. "
                "JADE refuses them."
            )
        if self._uneven:
            account.simplified.append(
                f"{self.file}: outages of {listed(self._uneven)} differ by load block, and are "
                "spread evenly over their week."
            )
        if self._lists_all and (absent := [n for n in expected if key(n) not in self._lost]):
            account.simplified.append(
                f"{self.file} has no column for {listed(absent)}, taken to have no outages."
            )
        if unknown := [name for name, _ in self.unknown()]:
            account.left_out.append(
                f"{self.file}: outages of {listed(unknown)}, which the case does not have."
            )

    def _read_wide(self) -> None:
        case = self._case
        header, rows = case.folder.table(self.file, "YEAR", "WEEK")
        weekly = Weekly.of(header, rows, case.run.horizon)
        shared = overlap(weekly.weeks, case.weeks)
        case.covered = overlap(case.covered, shared)
        if shared != weekly.weeks:
            case.account.left_out.append(
                f"{self.file} outside {span(shared)}, where the case has no demand."
            )
        ours = slice(shared.start - case.weeks.start, shared.stop - case.weeks.start)
        for column in range(2, len(header.cells)):
            lost = self._of(header.name(column), header)
            lost[ours] = weekly.numbers(column)[weekly.during(shared), None]

    def _read_long(self) -> None:
        case, columns = self._case, ("YEAR", "WEEK", "LOADBLOCK", "STATION", "OUTAGE")
        lines: dict[str, Floats] = {}
        for row in case.folder.records(self.file, columns, most=MOST_ROWS, by_position=True):
            name, when = row.name("STATION"), case.when(row)
            if key(name) not in lines:
                lines[key(name)] = case.zeros()
            if earlier := lines[key(name)][when].max(initial=0):
                raise row.fault(f"line {earlier:.0f} already gives {name} an outage at this time")
            lines[key(name)][when] = row.line
            self._of(name, row)[when] = row.number("OUTAGE")

    def _of(self, name: str, row: JadeRow) -> Floats:
        if key(name) not in self._lost:
            self._lost[key(name)], self._mentions[key(name)] = self._case.zeros(), (name, row)
        return self._lost[key(name)]
