"""Where each node sits on the river's diagram, and each area on the grid's."""

from collections.abc import Mapping, Sequence

import numpy as np

from hydroapp.editing.basins import Position, arrange
from hydroapp.editing.continuity import MAIN_FIRST
from hydroapp.network.topology import ArcKind, Route, routes_of
from hydroapp.tables.project import Project, get_layout, get_table, names_of, put_layout

COLUMN, ROW = 170.0, 84.0
AREA_COLUMN, AREA_ROW = 330.0, 190.0
AREA_KEY = "area: "
"""The project's layout holds both diagrams. An area's name follows this there."""
_ASPECT = 2.6
"""Width to height, of the whole diagram."""
_MOST_BALANCED = 150
"""More areas than this stand in rows."""


def positions(project: Project, routes: Sequence[Route] | None = None) -> dict[str, Position]:
    """The planner's own, and beside them an automatic one for every other node."""
    names, layout = names_of(project, "hydro"), get_layout(project)
    placed = {name: layout[name] for name in names if name in layout}
    free = {name: i for i, name in enumerate(name for name in names if name not in placed)}
    routes = routes_of(project) if routes is None else routes
    inner = [route for route in routes if route.source in free and route.target in free]
    falls = [(free[r.source], free[r.target]) for k in MAIN_FIRST for r in inner if r.kind is k]
    lifts = [(free[r.target], free[r.source]) for r in inner if r.kind is ArcKind.PUMP]
    spots = arrange(len(free), falls, lifts, _ASPECT * ROW / COLUMN)
    return _beside(placed, dict(zip(free, spots, strict=True)), COLUMN, ROW)


def area_positions(project: Project, areas: Sequence[str]) -> dict[str, Position]:
    """The planner's own, and beside them the other areas, with linked ones near each other."""
    layout, links = get_layout(project), get_table(project, "links")
    placed = {name: layout[AREA_KEY + name] for name in areas if AREA_KEY + name in layout}
    free = {name: i for i, name in enumerate(name for name in areas if name not in placed)}
    ends = zip(links.texts("from"), links.texts("to"), strict=True)
    spots = _spread(len(free), [(free[a], free[b]) for a, b in ends if a in free and b in free])
    return _beside(placed, dict(zip(free, spots, strict=True)), AREA_COLUMN, AREA_ROW)


def with_positions(project: Project, spots: Mapping[str, Position]) -> Project:
    """With these as all of the river's own positions. None leaves it to be laid out."""
    areas = {key: at for key, at in get_layout(project).items() if key.startswith(AREA_KEY)}
    return put_layout(project, {**spots, **areas})


def with_area_positions(project: Project, spots: Mapping[str, Position]) -> Project:
    river = {key: at for key, at in get_layout(project).items() if not key.startswith(AREA_KEY)}
    return put_layout(project, river | {AREA_KEY + name: at for name, at in spots.items()})


def _beside(
    placed: dict[str, Position], cells: dict[str, Position], column: float, row: float
) -> dict[str, Position]:
    left = max((x + 1.5 * column for x, _ in placed.values()), default=0.0)
    top = min((y for _, y in placed.values()), default=0.0)
    return placed | {name: (left + x * column, top + y * row) for name, (x, y) in cells.items()}


def _spread(count: int, links: list[tuple[int, int]]) -> list[Position]:
    """In columns and rows, as far apart as they are in links: stress majorisation."""
    if not links or count > _MOST_BALANCED:
        wide = max(int(np.ceil(np.sqrt(count * 1.5))), 1)
        return [(0.7 * (i % wide), 0.8 * (i // wide)) for i in range(count)]
    hops = np.full((count, count), np.inf)
    for a, b in links:
        hops[a, b] = hops[b, a] = 1.0
    np.fill_diagonal(hops, 0.0)
    for via in range(count):
        hops = np.minimum(hops, hops[:, [via]] + hops[[via]])
    hops[np.isinf(hops)] = max(0.75 * hops[np.isfinite(hops)].max(), 1.0)

    centring = np.eye(count) - 1 / count
    sizes, axes = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    at = (axes * np.sqrt(np.maximum(sizes, 0.0)))[:, :-3:-1] * np.ones(2)
    at *= np.where(at[0] > 1e-9, -1, 1)  # the first area is at the top left
    at += 1e-3 * np.random.default_rng(0).normal(size=at.shape)  # parts areas that coincide
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(100):
        apart = np.linalg.norm(at[:, None] - at, axis=2)
        pull = weights * hops / np.maximum(apart, 1e-9)
        at = inverse @ (pull.sum(axis=1)[:, None] * at - pull @ at)
    nearest = (np.abs(at[:, None] - at).max(axis=2) + np.eye(count)).min()
    at = (at - at.min(axis=0)) * np.clip(0.65 / max(nearest, 1e-9), 1.0, 4.0)
    return [(x, y) for x, y in (np.round(at * 20) / 20).tolist()]
