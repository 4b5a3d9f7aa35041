"""What the water left at the horizon is worth: by constants, by curves, or by cuts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats, Ints
from hydroapp.tables.project import Project, get_table, values_of


@dataclass(frozen=True, eq=False)
class ValueFunction:
    """A concave value of some reservoirs' storage: the lowest of its planes."""

    name: str
    nodes: Ints
    intercepts: Floats
    slopes: Floats
    """[plane, one of its nodes], in money per hm3."""

    @classmethod
    def of_curve(
        cls, name: str, nodes: Ints, weights: Floats, empty: Floats, ends: Floats, values: Floats
    ) -> "ValueFunction":
        """From marginal values up to each end, of the weighted storage above `empty`; then 0."""
        starts, values = np.r_[0.0, ends], np.r_[values, 0.0]
        at_starts = np.r_[0.0, np.cumsum(np.diff(starts) * values[:-1])]
        intercepts = at_starts - values * (starts + weights @ empty)
        return cls(name, nodes, intercepts, np.outer(values, weights))

    def at(self, storage: Floats) -> Floats:
        """For storages [..., node of the network]."""
        return np.asarray((self.intercepts + storage[..., self.nodes] @ self.slopes.T).min(axis=-1))

    def slopes_at(self, storage: Floats) -> Floats:
        """[..., one of its nodes]. At a corner they are those for more water."""
        more = storage[..., self.nodes] * (1 + 1e-9) + 1e-9
        return self.slopes[(self.intercepts + more @ self.slopes.T).argmin(axis=-1)]

    def most(self, lowest: Floats, highest: Floats) -> float:
        """A value that no storage within these limits passes."""
        best = np.where(self.slopes > 0, highest[self.nodes], lowest[self.nodes])
        return float((self.intercepts + (self.slopes * best).sum(axis=1)).min())

    def from_zero(self, storage: Floats) -> "ValueFunction":
        """Moved up or down, to be worth nothing at this storage."""
        return replace(self, intercepts=self.intercepts - self.at(storage))

    def only(self, position: Mapping[int, int], storage: Floats) -> "ValueFunction":
        """For the nodes that have a new position. The others stay at this storage."""
        is_kept = np.isin(self.nodes, list(position))
        held = self.slopes[:, ~is_kept] @ storage[self.nodes[~is_kept]]
        nodes = np.array([position[p] for p in self.nodes[is_kept].tolist()], dtype=int)
        return ValueFunction(self.name, nodes, self.intercepts + held, self.slopes[:, is_kept])


def cuts_of(project: Project, nodes: Mapping[str, int]) -> Iterator[ValueFunction]:
    if not len(table := get_table(project, "end_cuts")):
        return
    (cut, cuts), (plant, plants) = (pd.factorize(table.frame[name]) for name in ("cut", "plant"))
    slope, storage = (values_of(project, "end_cuts", name) for name in ("slope", "storage"))
    slopes = np.zeros((len(cuts), len(plants)))
    slopes[cut, plant] = slope
    values = pd.Series(values_of(project, "end_cuts", "value", np.nan)).groupby(cut).first()
    intercepts = values.fillna(0.0).to_numpy() - np.bincount(cut, slope * storage)
    yield ValueFunction("end_cuts", np.array([nodes[name] for name in plants]), intercepts, slopes)


def curves_of(
    project: Project, nodes: Mapping[str, int], lowest: Floats
) -> Iterator[ValueFunction]:
    """One for each reservoir in `end_curves`."""
    plants = get_table(project, "end_curves").frame["plant"]
    storage, value = (values_of(project, "end_curves", name) for name in ("storage", "value"))
    for name in plants.unique():
        node, rows = np.array([nodes[name]]), np.flatnonzero(plants == name)
        rows = rows[np.argsort(storage[rows], kind="stable")]
        ends = np.maximum(storage[rows] - lowest[node], 0.0)
        yield ValueFunction.of_curve(
            "end_curves", node, np.ones(1), lowest[node], ends, value[rows]
        )


def energy_curve_of(
    project: Project, reservoirs: Ints, energy: Floats, lowest: Floats
) -> Iterator[ValueFunction]:
    """On the energy that these reservoirs hold together."""
    ends, values = (values_of(project, "end_energy", name) for name in ("energy", "value"))
    if len(order := np.argsort(ends, kind="stable")) and len(reservoirs):
        weights, empty = energy[reservoirs], lowest[reservoirs]
        yield ValueFunction.of_curve(
            "end_energy", reservoirs, weights, empty, ends[order], values[order]
        )
