"""A bounded set of planes that lie under a convex function."""

import numpy as np

from hydroapp.base.arrays import Floats, Ints


class Planes:
    """Rows of ``[intercept, slopes...]``. When full, the one longest out of use gives way."""

    def __init__(self, dimension: int, capacity: int) -> None:
        self.capacity = capacity
        self._rows = np.zeros((8, dimension + 1))
        self._used = np.zeros(8, dtype=np.int64)
        self._born = np.zeros(8, dtype=np.int64)
        self._clock = 0
        self._resize(0)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def born(self) -> Ints:
        """The iteration that made each plane."""
        return self._born[: len(self)]

    def add(self, plane: Floats, iteration: int = 0) -> None:
        slot = len(self.rows)
        if slot < self.capacity:
            self._resize(slot + 1)
        else:
            slot = int(self._used[:slot].argmin())
        self._clock += 1
        self._rows[slot], self._used[slot], self._born[slot] = plane, self._clock, iteration

    def extend(self, planes: Floats, iterations: int | Ints = 0) -> None:
        count = len(self)
        self._resize(min(count + len(planes), self.capacity))
        self._used[count : len(self)] = -1
        slots = np.argsort(self._used[: len(self)], kind="stable")[: len(planes)]
        self._clock += 1
        self._rows[slots], self._used[slots] = planes[: len(slots)], self._clock
        self._born[slots] = np.broadcast_to(iterations, len(planes))[: len(slots)]

    def highest(self, point: Floats) -> tuple[float, Floats]:
        """The highest plane at ``[1, point...]``, and its value there."""
        values = self.rows @ point
        best = values.argmax()
        self._used[best] = self._clock
        return values[best], self.rows[best]

    def highest_at_each(self, points: Floats) -> tuple[Floats, Floats]:
        """The same for each row of `points`: one matrix product."""
        best = (points @ self.rows.T).argmax(axis=1)
        self._used[best] = self._clock
        planes = self.rows.take(best, axis=0)
        return np.vecdot(planes, points), planes

    def _resize(self, count: int) -> None:
        if count > len(self._rows):
            room = min(2 * count, self.capacity)
            self._rows = np.resize(self._rows, (room, self._rows.shape[1]))
            self._used, self._born = np.resize(self._used, room), np.resize(self._born, room)
        self.rows = self._rows[:count]
