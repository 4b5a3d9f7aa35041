"""Whose water is in the total natural flow at a node."""

from dataclasses import dataclass

from hydroapp.network.topology import OUTSIDE, ArcKind, Route, routes_of
from hydroapp.tables.project import Project

_LIKELIEST_BED = (ArcKind.BYPASS, ArcKind.TURBINE, ArcKind.HEADRACE, ArcKind.WATERWAY)
"""For a node that names no place for its spill."""


@dataclass(frozen=True)
class Catchments:
    above: dict[str, list[str]]
    """For each node, all that drain to it: each once, and before those that drain to them."""
    forks: dict[str, str]
    """Where the river bed leads, from those nodes whose water can also go another way."""

    @classmethod
    def of(cls, project: Project) -> "Catchments":
        routes = routes_of(project)
        pumps = {r.node for r in routes if r.kind == ArcKind.PUMP and not r.lifts}
        outlets: dict[str, list[Route]] = {}
        intakes: dict[str, list[str]] = {}
        for route in routes:
            is_headrace = route.kind == ArcKind.HEADRACE
            if route.kind in (ArcKind.PUMP, ArcKind.WITHDRAWAL) or (
                is_headrace and route.target in pumps
            ):
                continue
            if route.kind != ArcKind.SPILLWAY or route.target or route.field == "spill_to":
                outlets.setdefault(route.source, []).append(route)
            if is_headrace:
                intakes[route.target] = [route.source]
        beds = {node: _river_bed(ways) for node, ways in outlets.items()}
        feeding: dict[str, list[str]] = {}
        for node, below in beds.items():
            feeding.setdefault(below, []).append(node)
        # A plant's natural flow is that at its intake, wherever the river goes from there.
        above = {
            node: _upstream(node, feeding, intakes.get(node, []))
            for node in {*feeding, *intakes} - {OUTSIDE}
        }
        forks = {n: beds[n] for n, ways in outlets.items() if len({w.target for w in ways}) > 1}
        return cls(above, forks)

    def gauged_above(self, node: str, gauged: set[str]) -> list[str]:
        return [name for name in self.above.get(node, ()) if name in gauged]


def _river_bed(ways: list[Route]) -> str:
    """Without the plants, water would go where it is spilled."""
    order = (ArcKind.SPILLWAY, *_LIKELIEST_BED)
    return min(ways, key=lambda way: order.index(way.kind)).target


def _upstream(node: str, feeding: dict[str, list[str]], intakes: list[str]) -> list[str]:
    reached = list(dict.fromkeys([node, *feeding.get(node, ()), *intakes]))
    seen = set(reached)
    for name in reached:
        new = [other for other in feeding.get(name, ()) if other not in seen]
        reached += new
        seen.update(new)
    return reached[1:]
