"""Branch and bound over ordered choices, such as price steps, on a warm LP."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

import highspy
import numpy as np

from hydroapp.base.arrays import Floats, Ints

_WHOLE = 1 - 1e-7
_NO_BETTER = 1e-9
Range = tuple[int, int]


class Relaxed(Protocol):
    @property
    def value(self) -> float: ...

    @property
    def columns(self) -> Floats: ...


Solved = TypeVar("Solved", bound=Relaxed)


def best_choice(
    highs: highspy.Highs,
    choices: Sequence[Ints],
    solve: Callable[[], Solved | None],
    ranges: Sequence[Range] | None = None,
    incumbent: Solved | None = None,
    node_limit: float = np.inf,
) -> Solved | None:
    """The cheapest solution that picks one column of each group, within `ranges` if given.

    The relaxation is a convex hull, so few groups are ever split and few nodes are needed.
    """
    columns = np.concatenate(choices).astype(np.int32)
    group = np.repeat(np.arange(len(choices)), [len(c) for c in choices])
    firsts = np.flatnonzero(np.r_[True, np.diff(group)])
    rank = np.arange(len(columns)) - firsts[group]
    zeros = np.zeros(len(columns))

    low, high = np.array(ranges or [(0, len(c) - 1) for c in choices]).T
    open_nodes = [(-np.inf, (low[group] <= rank) & (rank <= high[group]))]
    cutoff = np.inf if incumbent is None else incumbent.value
    while open_nodes and node_limit > 0:
        bound, allowed = open_nodes.pop()
        if bound >= cutoff:
            continue
        node_limit -= 1
        highs.changeColsBounds(len(columns), columns, zeros, allowed.astype(float))
        solved = solve()
        if solved is None or solved.value >= cutoff:
            continue
        # Rounding error on a column that is ruled out would be branched on without end.
        weights = np.where(allowed, solved.columns[columns], 0.0).clip(0)
        weights /= np.add.reduceat(weights, firsts)[group]
        largest = np.maximum.reduceat(weights, firsts)
        if largest.min() >= _WHOLE:
            incumbent, cutoff = solved, solved.value - _NO_BETTER * abs(solved.value)
            continue
        split = group == largest.argmin()
        used = rank[split & (weights > (1 - _WHOLE) / len(columns))]
        middle = np.clip(int(weights[split] @ rank[split]), used[0], used[-1] - 1)
        sides = [split & (rank <= middle), split & (rank > middle)]
        for side in sorted(sides, key=lambda side: weights[side].sum()):
            open_nodes.append((solved.value, allowed & (side | ~split)))
    highs.changeColsBounds(len(columns), columns, zeros, zeros + 1)
    return incumbent
