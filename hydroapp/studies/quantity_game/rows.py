"""Many games are solved at once, as arrays whose rows each belong to one of the games."""

from typing import Self

import numpy as np

from hydroapp.base.arrays import Flags, Ints


class Rows:
    """For a dataclass whose fields are arrays with the same rows."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __getitem__(self, rows: Ints | Flags | slice) -> Self:
        return type(self)(*(array[rows] for array in vars(self).values()))

    def __setitem__(self, rows: Ints | Flags, other: Self) -> None:
        for array, new in zip(vars(self).values(), vars(other).values(), strict=True):
            array[rows] = new

    @classmethod
    def joined(cls, *parts: Self) -> Self:
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*map(np.concatenate, fields))


def ranges(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Each number from `first` up to `stop`, row after row: its row, and the number."""
    counts = (stop - first).clip(0)
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) + (first + counts - counts.cumsum())[rows]
