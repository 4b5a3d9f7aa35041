"""How a plant's power follows the level of its reservoir."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.network.topology import ArcKind, Route, routes_of
from hydroapp.tables.project import Project, get_table, values_of

_MOST_LINES = 4


@dataclass(frozen=True)
class Layers:
    """A concave bound on a head's share of the rated, from a reservoir's lowest storage up."""

    node: int
    bottom: float
    low: float
    high: float
    """The shares when it is empty and full."""
    slopes: list[float]
    """By layer of storage: the share gained for each hm3. A constant head has no layers."""
    sizes: list[float]
    """hm3, of all layers but the top one."""


@dataclass(frozen=True, eq=False)
class Head:
    node: int
    """Whose storage sets it."""
    storages: Floats
    shares: Floats
    """The head at those storages, over the rated head."""

    def at(self, storage: Floats | float) -> Floats:
        return np.asarray(np.interp(storage, self.storages, self.shares))

    def slope(self, storage: Floats) -> Floats:
        """Taken over a short stretch, so that it does not jump at a corner."""
        ends = np.add.outer(np.array([-0.02, 0.02]) * np.ptp(self.storages), storage)
        low, high = np.clip(ends, self.storages[0], self.storages[-1])
        return (self.at(high) - self.at(low)) / np.maximum(high - low, 1e-12)

    def lines(self, lowest: float, highest: float) -> list[tuple[float, float]]:
        """Intercepts and slopes of a few lines above it, from its concave hull over a range."""
        inside = self.storages[(lowest < self.storages) & (self.storages < highest)]
        storages, lines, corner = np.r_[lowest, inside, highest], [], 0
        shares = self.at(storages)
        while corner < len(storages) - 1:
            slopes = (shares[corner + 1 :] - shares[corner]) / (
                storages[corner + 1 :] - storages[corner]
            )
            lines.append((shares[corner] - slopes.max() * storages[corner], slopes.max()))
            corner = len(storages) - 1 - int(slopes[::-1].argmax())
        kept = np.unique(np.linspace(0, len(lines) - 1, _MOST_LINES).round().astype(int))
        return [lines[index] for index in kept]

    def layers(self, lowest: float, highest: float) -> Layers:
        """The least of its `lines`."""
        low, high = float(self.at(lowest)), float(self.at(highest))
        lines = self.lines(lowest, highest) if high > low else []
        corners = [(b - a) / (s - t) if s > t else lowest for (a, s), (b, t) in pairwise(lines)]
        edges = np.maximum.accumulate(np.clip([lowest, *corners], lowest, highest))
        slopes = [float(slope) for _, slope in lines]
        return Layers(self.node, lowest, low, high, slopes, np.diff(edges).tolist())


def heads_of(project: Project) -> dict[str, Head]:
    """By plant. One with no storage of its own has the head of the reservoir that feeds it."""
    hydro, plants = get_table(project, "hydro"), get_table(project, "head_curves").frame["plant"]
    names, lowest = hydro.texts("name"), values_of(project, "hydro", "min_storage")
    stores = values_of(project, "hydro", "max_storage", lowest) > lowest
    storages, metres = (values_of(project, "head_curves", name) for name in ("storage", "head"))
    rated, heads = rated_heads(project), {}
    routes = routes_of(project) if len(plants) else []
    for name in plants.unique():
        p, rows = names.index(name), np.flatnonzero(plants == name)
        rows = rows[np.argsort(storages[rows], kind="stable")]
        is_falling = (np.diff(metres[rows], prepend=0.0) < 0) | (metres[rows] == 0)
        faults = {
            "each point needs a storage of its own": np.diff(storages[rows], prepend=-1) == 0,
            "the head must be above 0, and never fall as storage rises": is_falling,
        }
        for (message, broken), field in zip(faults.items(), ("storage", "head"), strict=True):
            for row in rows[broken].tolist():
                raise InputError(Problem(message, "head_curves", row + 1, field, name))
        feeding = (
            [p]
            if stores[p]
            else _reservoirs_above(name, routes, dict(zip(names, stores, strict=True)))
        )
        if len(feeding) > 1 and np.ptp(metres[rows]):
            message = (
                f"{' and '.join(names[q] for q in feeding)} all feed it; put the one whose level "
                "sets its head in draws_from, in place of that one's waterway"
            )
            raise InputError(Problem(message, "head_curves", int(rows[0]) + 1, "plant", name))
        node = feeding[0] if feeding else p
        heads[name] = Head(node, storages[rows], metres[rows] / rated[name])
    return heads


def rated_heads(project: Project) -> dict[str, float]:
    """Metres, for the plants that have one: as given, or else the highest of the head curve."""
    rated: dict[str, float] = {}
    for table, column in (("head_curves", "head"), ("stations", "rated_head")):
        plants, metres = get_table(project, table).texts("plant"), values_of(project, table, column)
        rated |= {plants[row]: float(metres[row]) for row in metres.argsort() if metres[row]}
    return rated


def _reservoirs_above(plant: str, routes: list[Route], stores: dict[str, bool]) -> list[int]:
    """The nearest up its headrace or, if that leads to none, up its waterways too."""
    for kinds in ({ArcKind.HEADRACE}, {ArcKind.HEADRACE, ArcKind.WATERWAY}):
        reached = [plant]
        for name in reached:
            sources = {r.source for r in routes if r.target == name and r.kind in kinds}
            reached += [] if stores[name] else (sources & stores.keys()) - {*reached}
        if found := [p for p, name in enumerate(stores) if name in reached and stores[name]]:
            return found
    return []
