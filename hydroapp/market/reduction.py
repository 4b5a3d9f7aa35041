"""Cut a matrix down to fewer prices, changing the area under its curves as little as possible.

The first and the last price always stay.
"""

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.market.matrix import Matrix

MOST_CANDIDATES = 3_000
"""The exact rule chooses among this many prices. The greedy rule first removes any more."""
_NOISE = 1e-9
_BATCH = 100_000


def greedy(matrix: Matrix, count: int) -> Ints:
    """The columns to keep, by Aasgård et al.: remove the cheapest, one at a time."""
    prices, volumes, size = matrix.prices, matrix.volumes.T.copy(), len(matrix.prices)
    before, after = list(range(-1, size - 1)), list(range(1, size + 1))

    def triangles(column: int) -> float:
        left, right = before[column], after[column]
        if left < 0 or right == size:
            return np.inf
        twice = (volumes[right] - volumes[left]) * (prices[column] - prices[left])
        twice -= (volumes[column] - volumes[left]) * (prices[right] - prices[left])
        return float(np.abs(twice).sum()) / 2

    costs, kept = np.array([triangles(column) for column in range(size)]), np.ones(size, bool)
    for _ in range(size - count):
        column = int(costs.argmin())
        left, right = before[column], after[column]
        after[left], before[right], kept[column] = right, left, False
        costs[[left, column, right]] = triangles(left), np.inf, triangles(right)
    return np.flatnonzero(kept)


def exact(matrix: Matrix, count: int) -> Ints:
    """The columns that lose the least: a shortest path, whose arcs are chords between columns."""
    known = greedy(matrix, count)
    if (ceiling := area_lost(matrix, known)) <= _NOISE:
        return known
    starts, ends = _chords_within(matrix, greedy(matrix, MOST_CANDIDATES), ceiling)
    path = _shortest_path(starts, ends, _areas(matrix, starts, ends), count - 1)
    return path if area_lost(matrix, path) < ceiling else known


def area_lost(matrix: Matrix, kept: Ints) -> float:
    """Between the full and the reduced curves, over all periods: MW times price."""
    return float(_areas(matrix, kept[:-1], kept[1:]).sum())


def _chords_within(matrix: Matrix, columns: Ints, ceiling: float) -> tuple[Ints, Ints]:
    """The chords that may lose less than `ceiling`, in the order of their ends.

    Letting areas above and below a chord cancel gives a cheap bound, which rules most of them out.
    """
    slices = np.diff(matrix.prices) * (matrix.volumes[:, 1:] + matrix.volumes[:, :-1]) / 2
    under = np.cumsum(np.pad(slices, ((0, 0), (1, 0))), axis=1)[:, columns]
    prices, volumes = matrix.prices[columns], matrix.volumes[:, columns]
    starts, ceiling = [], ceiling + _NOISE * (1 + np.abs(under).max())
    for end in range(1, len(columns)):
        chord = (prices[end] - prices[:end]) * (volumes[:, [end]] + volumes[:, :end]) / 2
        bound = np.abs(under[:, [end]] - under[:, :end] - chord).sum(axis=0)
        starts.append(columns[:end][bound <= ceiling])
    return np.concatenate(starts), np.repeat(columns[1:], [len(each) for each in starts])


def _areas(matrix: Matrix, starts: Ints, ends: Ints) -> Floats:
    """Between each chord and the curves. Only a curve's own corners need a visit."""
    prices, areas = matrix.prices, np.zeros(len(starts))
    for curve in matrix.volumes:
        bends = np.abs(np.diff(np.diff(curve) / np.diff(prices))) > _NOISE
        corners = np.flatnonzero(bends) + 1
        passed = np.searchsorted(corners, np.arange(len(prices) + 1))
        first = passed[starts + 1]
        inside = passed[ends] - first
        bent = np.flatnonzero(inside > 0)
        for some in np.array_split(bent, int(inside[bent].sum()) // _BATCH + 1):
            offsets = np.cumsum(inside[some]) - inside[some]
            chord = np.repeat(np.arange(len(some)), inside[some])
            corner = corners[(first[some] - offsets)[chord] + np.arange(len(chord))]
            start, end = starts[some], ends[some]
            width = prices[end] - prices[start]
            x = prices[corner] - prices[start][chord]
            gap = curve[corner] - curve[start][chord]
            gap -= x * ((curve[end] - curve[start]) / width)[chord]
            last_x, last_gap = np.roll(x, 1), np.roll(gap, 1)
            last_x[offsets] = last_gap[offsets] = 0.0
            areas[some] += np.bincount(chord, (x - last_x) * _mean_distance(last_gap, gap))
            final = offsets + inside[some] - 1
            areas[some] += (width - x[final]) * np.abs(gap[final]) / 2
    return areas


def _mean_distance(first: Floats, last: Floats) -> Floats:
    """From zero, of a straight line between two values."""
    span = np.abs(first) + np.abs(last)
    return span / 2 + np.minimum(first * last, 0) / np.maximum(span, 1e-300)


def _shortest_path(starts: Ints, ends: Ints, costs: Floats, most_arcs: int) -> Ints:
    """From column 0 to the last. `ends` is sorted."""
    targets, first = np.unique(ends, return_index=True)
    least = np.full((most_arcs + 1, ends[-1] + 1), np.inf)
    least[:, 0] = 0.0
    for arcs in range(most_arcs):
        least[arcs + 1, targets] = np.minimum.reduceat(least[arcs, starts] + costs, first)
    path = [int(ends[-1])]
    while path[-1]:
        arriving = slice(*np.searchsorted(ends, [path[-1], path[-1] + 1]))
        totals = least[most_arcs - len(path), starts[arriving]] + costs[arriving]
        path.append(int(starts[arriving][totals.argmin()]))
    return np.array(path[::-1])
