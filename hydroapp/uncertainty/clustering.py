"""k-means, with no random start, so that the same points always give the same clusters."""

import numpy as np

from hydroapp.base.arrays import Floats, Ints

_MOST_SWEEPS = 100


def cluster(points: Floats, count: int, weights: Floats | None = None) -> Ints:
    """Each point's cluster, numbered by rising mean. `points` is [point] or [point, dimension].

    There are fewer than `count` clusters where there are fewer distinct points.
    """
    distinct, position = np.unique(points.reshape(len(points), -1), axis=0, return_inverse=True)
    mass = np.bincount(position, weights).astype(float) + 1e-12
    labels: Ints = np.zeros(len(distinct), dtype=np.int64)
    for new in range(1, min(count, len(distinct))):
        labels[_best_split(distinct, mass, labels)] = new
        labels = _settle(distinct, mass, labels)
    rank = np.argsort(np.argsort(_centres(distinct, mass, labels).mean(axis=1), kind="stable"))
    return rank[labels][position]


def _centres(points: Floats, mass: Floats, labels: Ints) -> Floats:
    sums = [np.bincount(labels, mass * values) for values in points.T]
    return np.column_stack(sums) / np.bincount(labels, mass)[:, None]


def _best_split(points: Floats, mass: Floats, labels: Ints) -> Ints:
    """The points to part from their cluster: the cut across a main axis that gains the most."""
    most, parted = -1.0, labels[:0]
    for label in np.flatnonzero(np.bincount(labels) > 1):
        members = np.flatnonzero(labels == label)
        centred = points[members] - np.average(points[members], axis=0, weights=mass[members])
        along = centred @ np.linalg.svd(centred, full_matrices=False)[2][0]
        order = np.argsort(along)
        left = np.cumsum(mass[members][order])[:-1]
        right = np.cumsum(mass[members][order][::-1])[::-1][1:]
        gains = np.cumsum((mass[members] * along)[order])[:-1] ** 2 * (1 / left + 1 / right)
        if gains.max() > most:
            most, parted = gains.max(), members[order[gains.argmax() + 1 :]]
    return parted


def _settle(points: Floats, mass: Floats, labels: Ints) -> Ints:
    """Lloyd's sweeps, for as long as they move a point and empty no cluster."""
    for _ in range(_MOST_SWEEPS):
        centres = _centres(points, mass, labels)
        nearest = ((points[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
        if (nearest == labels).all() or len(np.unique(nearest)) < len(centres):
            break
        labels = nearest
    return labels
