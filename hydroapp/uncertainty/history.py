"""Recorded years or scenarios, as paths on which to follow a policy."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.problems import WARNING

_NEAR = 1e-4


@dataclass(frozen=True, eq=False)
class InflowHistory:
    names: list[str]
    inflows: Floats
    """[path, stage, plant], in hm3."""
    probability: Floats
    notes: tuple[str, ...] = ()

    def changed(self, change: Callable[[Floats], Floats]) -> "InflowHistory":
        return replace(self, inflows=change(self.inflows))

    def only(self, names: list[str]) -> "InflowHistory":
        chosen = [self.names.index(name) for name in names]
        chances = self.probability[chosen] + 1e-300
        return InflowHistory(names, self.inflows[chosen], chances / chances.sum(), self.notes)

    def equally_likely(self, most: int) -> "InflowHistory":
        """At most so many paths, each repeated in proportion to its probability."""
        notes = list(self.notes)
        if np.ptp(self.probability) < _NEAR:
            chosen = np.arange(len(self.names))[-most:]
            if left := self.names[:-most]:
                span = f"{left[0]} to {left[-1]}" if len(left) > 1 else left[0]
                notes.append(f"Only the last {most} years or scenarios are used: not {span}.")
        else:
            tried = (_apportion(self.probability, size) for size in range(1, most + 1))
            counts = min(tried, key=lambda each: max(self._error(each), _NEAR))
            chosen = np.arange(len(counts)).repeat(counts)
            notes.append(f"The scenarios share {len(chosen)} paths by their probabilities.")
            if (error := self._error(counts)) > _NEAR:
                notes.append(
                    f"{WARNING}sharing so few paths moves a scenario's probability by up to "
                    f"{100 * error:.2g} points."
                )
        names, equal = [self.names[path] for path in chosen], np.full(len(chosen), 1 / len(chosen))
        return InflowHistory(names, self.inflows[chosen], equal, tuple(notes))

    def _error(self, counts: Ints) -> float:
        return float(np.abs(counts / counts.sum() - self.probability).max())


def _apportion(shares: Floats, seats: int) -> Ints:
    """By largest remainders."""
    counts = np.floor(shares * seats + 1e-9).astype(int)
    counts[np.argsort(counts - shares * seats, kind="stable")[: seats - counts.sum()]] += 1
    return counts
