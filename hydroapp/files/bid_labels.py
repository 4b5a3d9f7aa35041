"""What an exported matrix says of itself, such as `Portfolio 2030-08-20 (as solved 3fa9c1)`."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date

from hydroapp.base.problems import InputError
from hydroapp.market.matrix import Matrix
from hydroapp.studies.day_ahead.auction import DayAheadAuction
from hydroapp.studies.day_ahead.origin import Origin, checksum

_DAY = re.compile(r"(\d{4})-(\d\d)-(\d\d)|(\d\d?)\.(\d\d?)\.(\d{4})")
_SOLVED = re.compile(rf"\({Origin.SOLVED.value} (\w+)\)")


def label_text(group: str, day: date, origin: Origin, matrix: Matrix) -> str:
    proof = f" {checksum(matrix)}" if origin == Origin.SOLVED else ""
    return f"{group} {day} ({origin.value}{proof})"


@dataclass(frozen=True)
class Label:
    group: str
    day: date | None = None
    checksum: str | None = None
    """Of the matrix as it was solved."""
    is_edited: bool = False

    @classmethod
    def of(cls, text: str, groups: Collection[str] = ()) -> "Label":
        """The last date counts, and none in the name of one of the `groups`."""
        if text in groups or not (days := list(_DAY.finditer(text))):
            return cls(text)
        parts = days[-1].groups()
        try:
            day = date(*map(int, parts[:3] if parts[0] else parts[:2:-1]))
        except ValueError:
            raise InputError(f"the matrix is for '{days[-1][0]}', which is no day") from None
        group, rest = text[: days[-1].start()].strip(), text[days[-1].end() :]
        solved = _SOLVED.search(rest)
        return cls(group, day, solved[1] if solved else None, Origin.EDITED.value in rest)

    def dated_by(self, day: date | None, auction: DayAheadAuction) -> "Label":
        """By a title or an id. But earlier versions meant the day on the project's clock."""
        return self if self.day or auction.has_two_clocks else replace(self, day=day)
