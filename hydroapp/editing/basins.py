"""The automatic layout of a river: upstream above, each basin a tidy tree with side channels.

Positions here are in columns and rows.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import permutations

Position = tuple[float, float]
Edge = tuple[int, int]
"""The upper node and the lower one."""
Outline = list[tuple[float, float]]
"""A branch's left and right edges in each row, from its foot up."""
_LANE = 0.3
"""The width kept free for an arc that passes a row, against a node's."""
_ROWS_IN_SIGHT = 7
_EFFORT = 4_000
"""How many nodes may be placed in all, in trying other orders of a basin's branches."""


def arrange(
    count: int, falls: Sequence[Edge], lifts: Sequence[Edge], aspect: float
) -> list[Position]:
    """`falls` come with each node's main one first. `lifts` count only where they close no loop.

    `aspect` is the wanted ratio of columns to rows.
    """
    below: list[list[int]] = [[] for _ in range(count)]
    for upper, lower in dict.fromkeys(falls):
        below[upper] += [lower] * (upper != lower)
    for upper, lower in lifts:
        if lower not in below[upper] and upper not in _reached(lower, below):
            below[upper].append(lower)
    around = [list(lowers) for lowers in below]
    for upper, lowers in enumerate(below):
        for lower in lowers:
            around[lower].append(upper)
    basins, seen = [], set[int]()
    for first in range(count):
        if first not in seen:
            nodes = sorted(_reached(first, around))
            seen.update(nodes)
            index = {node: i for i, node in enumerate(nodes)}
            shape = tuple(tuple(index[lower] for lower in below[node]) for node in nodes)
            basins.append(dict(zip(nodes, _basin(shape), strict=True)))
    spots = _pack(basins, aspect)
    # A tall river is seen from afar, where its names need more room between its branches.
    columns, rows = (max((at[axis] for at in spots.values()), default=0) + 1 for axis in (0, 1))
    stretch = min(max(aspect * rows / columns, 1.0), max(rows / _ROWS_IN_SIGHT, 1.0), 3.0)
    return [(stretch * spots[node][0], spots[node][1]) for node in range(count)]


def _reached(start: int, neighbours: Sequence[Sequence[int]]) -> set[int]:
    found, due = {start}, [start]
    while due:
        new = [node for node in neighbours[due.pop()] if node not in found]
        found.update(new)
        due += new
    return found


@lru_cache(maxsize=1024)  # an edit changes at most a basin or two
def _basin(below: tuple[tuple[int, ...], ...]) -> list[Position]:
    """Every node hangs above one that is a row down. Its other arcs get lanes of their own."""
    count, (heights, stems) = len(below), _heights(below)
    children: list[list[int]] = [[] for _ in range(count + 1)]
    sea, ties = count, []

    def lane(foot: int, length: int) -> int:
        """Keep room above a node, and give the top of it."""
        for _ in range(length):
            children[foot].insert(0, foot := len(children))
            children.append([])
        return foot

    for node, stem in enumerate(stems):
        children[lane(sea, heights[node]) if stem is None else stem].append(node)
    for node, lowers in enumerate(below):
        for lower in lowers:
            if lower != stems[node] and (drop := heights[node] - heights[lower]) > 0:
                ties.append((node, lane(lower, drop - 1)))
    x = _untangled(children, sea, ties)
    left, top = min(x[:sea] + x[sea + 1 :]), max(heights)
    return [(x[node] - left, float(top - heights[node])) for node in range(count)]


def _heights(below: Sequence[Sequence[int]]) -> tuple[list[int], list[int | None]]:
    """Each node's rows above the sea, and the node that it hangs on. A loop is cut somewhere."""
    heights: dict[int, int] = {}
    stems: list[int | None] = [None] * len(below)
    mouths, entered = list(range(len(below))), set()
    for start in range(len(below)):
        path = [start] * (start not in entered)
        while path:
            entered.add(node := path[-1])
            if (new := next((n for n in below[node] if n not in entered), None)) is not None:
                path.append(new)
                continue
            settled = [lower for lower in below[path.pop()] if lower in heights]
            stem = stems[node] = max(settled, key=heights.__getitem__, default=None)
            heights[node] = 0 if stem is None else heights[stem] + 1
            mouths[node] = node if stem is None else mouths[stem]
    slack: dict[int, list[int]] = {}  # a short river that another one feeds moves up to it
    for node, lowers in enumerate(below):
        for lower in (lower for lower in lowers if mouths[lower] != mouths[node]):
            slack.setdefault(mouths[lower], []).append(heights[node] - heights[lower] - 1)
    rise = {mouth: max(min(rows), 0) for mouth, rows in slack.items()}
    return [heights[node] + rise.get(mouth, 0) for node, mouth in enumerate(mouths)], stems


def _untangled(children: list[list[int]], sea: int, ties: list[Edge]) -> list[float]:
    """The order of branches that brings the two ends of each tie closest together."""
    best, outlines = _tree(children, sea)
    if not ties:
        return best
    parents = {child: node for node, own in enumerate(children) for child in own}
    tied: set[int] = set()
    for node in (end for tie in ties for end in tie):
        while node != sea and node not in tied:
            tied.add(node)
            node = parents[node]
    forks = [node for node in (*sorted(tied), sea) if len(children[node]) > 1]

    def stretch(x: list[float]) -> float:
        return sum(abs(x[upper] - x[lower]) for upper, lower in ties)

    rigid = {c: outlines[c] for node in (*tied, sea) for c in children[node] if c not in tied}
    tries, is_improved = _EFFORT // (len(tied) + len(rigid)), True
    while is_improved:
        is_improved = False
        for fork in forks:
            for order in _reorderings(kept := children[fork], tied):
                if (tries := tries - 1) < 0:
                    break
                children[fork] = order
                if stretch(x := _tree(children, sea, rigid)[0]) < stretch(best) - 1e-6:
                    best, kept, is_improved = x, order, True
            children[fork] = kept
    return _tree(children, sea)[0]


def _reorderings(order: list[int], movable: set[int]) -> Iterator[list[int]]:
    for old, new in permutations(range(len(order)), 2):
        if order[old] in movable:
            others = order[:old] + order[old + 1 :]
            yield [*others[:new], order[old], *others[new:]]


def _tree(
    children: list[list[int]], sea: int, rigid: Mapping[int, Outline] = {}
) -> tuple[list[float], dict[int, Outline]]:
    """Branches are pushed together until their outlines touch. Those after `sea` are lanes.

    The `rigid` branches have their outlines already, and are not looked into.
    """
    order = [sea]
    for node in order:
        order += [child for child in children[node] if child not in rigid]
    x, outline = [0.0] * len(children), dict(rigid)
    for node in reversed(order):
        merged: Outline = []
        if len(children[node]) == 1:
            merged = outline[children[node][0]]
        elif children[node]:
            for child in children[node]:
                own = outline[child]
                by = x[child] = max(
                    (a[1] - b[0] for a, b in zip(merged, own, strict=False)), default=0.0
                )
                moved = [(low + by, high + by) for low, high in own]
                shared = [(a[0], b[1]) for a, b in zip(merged, moved, strict=False)]
                merged = shared + merged[len(shared) :] + moved[len(shared) :]
            stems = [x[child] for child in children[node] if child < sea] or [0.0]
            middle = (stems[0] + stems[-1]) / 2
            for child in children[node]:
                x[child] -= middle
            merged = [(low - middle, high - middle) for low, high in merged]
        outline[node] = [(0.0, 1.0 if node < sea else _LANE), *merged]
    for node in order:
        for child in children[node]:
            x[child] += x[node]
    return x, outline


def _pack(basins: list[dict[int, Position]], aspect: float) -> dict[int, Position]:
    """On shelves, tallest first; a low basin goes under its neighbour where there is room."""
    sizes = [(max(x for x, _ in b.values()) + 1, max(y for _, y in b.values()) + 1) for b in basins]
    area = sum(width * height for width, height in sizes)
    tallest = max((height for _, height in sizes), default=0.0)
    most = max([math.sqrt(area * aspect), tallest * aspect, 4.0, *(width for width, _ in sizes)])
    spots: dict[int, Position] = {}
    shelf = shelf_height = left = column_width = used = 0.0
    for basin, (width, height) in sorted(zip(basins, sizes, strict=True), key=lambda b: -b[1][1]):
        if used + height > shelf_height or width > column_width:
            left, used, column_width = left + column_width, 0.0, width
            if left + width > most + 0.5 or not shelf_height:
                shelf += shelf_height + 0.5 * bool(shelf_height)
                shelf_height, left = height, 0.0
        spots |= {node: (left + x, shelf + used + y) for node, (x, y) in basin.items()}
        used += height + 0.5 * (height > 1)
    return spots
