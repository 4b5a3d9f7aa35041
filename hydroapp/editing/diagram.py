"""Where each plant sits on the river diagram: upstream above, each basin a tidy tree."""

import math

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.network.river import full_power, routes, turbine_curves
from hydroapp.tables.project import Project, get_layout, get_table

COLUMN, ROW = 170.0, 84.0
Position = tuple[float, float]
_ASPECT = 2.6
"""Width to height, of the whole diagram."""


def positions(project: Project) -> dict[str, Position]:
    """The planner's own, and beside them an automatic one for every other plant."""
    names = list(dict.fromkeys(filter(None, get_table(project, "hydro").texts("name"))))
    placed = {name: at for name in names if (at := get_layout(project).get(name))}
    free = [name for name in names if name not in placed]
    left = max((x + 1.5 * COLUMN for x, _ in placed.values()), default=0.0)
    top = min((y for _, y in placed.values()), default=0.0)
    arranged = _pack(_basins(free, project))
    return placed | {name: (left + x * COLUMN, top + y * ROW) for name, (x, y) in arranged.items()}


def hydro_capacities(project: Project) -> Floats:
    """Each plant's MW at full flow. A pump has none."""
    power = [full_power(curve) for curve in turbine_curves(project)]
    return np.maximum(np.array(power, dtype=float), 0.0)


def _basins(names: list[str], project: Project) -> list[dict[str, Position]]:
    """Each plant hangs above the plant that its water goes to, in columns and rows."""
    known = set(names)
    upstream: dict[str | None, list[str]] = {name: [] for name in (*names, None)}
    for name, *targets in zip(
        get_table(project, "hydro").texts("name"), *routes(project), strict=True
    ):
        if (
            name in known
            and name not in upstream[below := next((t for t in targets if t in known), None)]
        ):
            upstream[below].append(name)
    basins, seen = [], set[str]()
    for root in (*upstream[None], *names):  # the second pass catches plants that lie in a loop
        if root not in seen:
            basins.append(_tree(root, upstream, seen))
    return _joined(basins, project)


def _joined(basins: list[dict[str, Position]], project: Project) -> list[dict[str, Position]]:
    """A basin that spills into another stands beside it, so that the route crosses no third."""
    home = {name: basin for basin in basins for name in basin}
    for name, target in zip(
        get_table(project, "hydro").texts("name"), routes(project)[1], strict=True
    ):
        if name in home and target in home and (own := home[name]) is not (other := home[target]):
            left = max(x for x, _ in other.values()) + 1
            rise = other[target][1] - 1 - own[name][1]
            other |= {plant: (left + x, y + rise) for plant, (x, y) in own.items()}
            top = min(y for _, y in other.values())
            other |= {plant: (x, y - top) for plant, (x, y) in other.items()}
            home |= dict.fromkeys(own, other)
            own.clear()
    return [basin for basin in basins if basin]


def _tree(root: str, upstream: dict[str | None, list[str]], seen: set[str]) -> dict[str, Position]:
    """Branches are pushed together until their outlines touch."""
    order, children = [root], dict[str, list[str]]()
    seen.add(root)
    for name in order:
        children[name] = [child for child in upstream[name] if child not in seen]
        seen.update(children[name])
        order += children[name]
    shift, outline = {root: 0.0}, dict[str, list[Position]]()
    for name in reversed(order):
        merged: list[Position] = []  # (leftmost, rightmost) by level
        for child in children[name]:
            own = outline.pop(child)
            by = shift[child] = max(
                (a[1] + 1 - b[0] for a, b in zip(merged, own, strict=False)), default=0.0
            )
            moved = [(low + by, high + by) for low, high in own]
            shared = [(a[0], b[1]) for a, b in zip(merged, moved, strict=False)]
            merged = shared + merged[len(shared) :] + moved[len(shared) :]
        middle = sum(merged[0]) / 2 if merged else 0.0
        for child in children[name]:
            shift[child] -= middle
        outline[name] = [(0.0, 0.0), *((low - middle, high - middle) for low, high in merged)]
    spots = {root: (-min(low for low, _ in outline[root]), len(outline[root]) - 1.0)}
    for name in order:
        spots |= {c: (spots[name][0] + shift[c], spots[name][1] - 1) for c in children[name]}
    return spots


def _pack(basins: list[dict[str, Position]]) -> dict[str, Position]:
    """On shelves, tallest first; a low basin goes under its neighbour where there is room."""
    sizes = [(max(x for x, _ in b.values()) + 1, max(y for _, y in b.values()) + 1) for b in basins]
    area = sum(width * height for width, height in sizes)
    most = max([math.sqrt(area * _ASPECT * ROW / COLUMN), 4.0, *(width for width, _ in sizes)])
    spots: dict[str, Position] = {}
    shelf = shelf_height = left = column_width = used = 0.0
    for basin, (width, height) in sorted(zip(basins, sizes, strict=True), key=lambda b: -b[1][1]):
        if used + height > shelf_height or width > column_width:
            left, used, column_width = left + column_width, 0.0, width
            if left + width > most + 0.5 or not shelf_height:
                shelf, shelf_height, left = (
                    shelf + shelf_height + 0.5 * bool(shelf_height),
                    height,
                    0.0,
                )
        spots |= {name: (left + x, shelf + used + y) for name, (x, y) in basin.items()}
        used += height + 0.5 * (height > 1)
    return spots
