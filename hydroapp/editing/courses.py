"""The line that each arc takes on a diagram, so that none hides another or crosses a node."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from hydroapp.editing.basins import Position
from hydroapp.editing.diagram import ROW

Course = tuple[Position, ...]
"""From source to target: a start, and then two control points and an end for each curve."""
Ends = tuple[str, str]
"""Source and target. "" is outside the diagram."""

_LEFT, _RIGHT, _ABOVE = 30.0, 150.0, 26.0
"""How far a node reaches, with its name."""
_APART = 11.0
_ROOM = 20.0
"""Left beside a lane, where that takes no long way round."""
_FARTHEST = 3000.0
"""Nodes farther to the side than this are in no lane's way."""
_BOW = 20.0
_STUB = 24.0
_FAN = (140.0, 175.0, 210.0, 115.0, 240.0)
"""Degrees clockwise from the right, for arcs that lead outside. The name is on the right."""


def river_courses(
    spots: Mapping[str, Position], reaches: Mapping[str, float], arcs: Sequence[Ends]
) -> list[Course]:
    """Arcs leave below a node and arrive above it. `reaches` are half the symbols' heights."""
    found: dict[int, Course] = {}
    inner, lanes, taken = {}, {}, list[tuple[float, float, float]]()
    for arc, (source, target) in enumerate(arcs):
        if source and target and source != target:
            is_rising = spots[target][1] < spots[source][1]
            inner[arc] = (target, source) if is_rising else (source, target)
    drops = ((spots[lower][1] - spots[upper][1], arc) for arc, (upper, lower) in inner.items())
    for _, arc in sorted(d for d in drops if d[0] > 1.5 * ROW):  # short ones get the inner lanes
        lanes[arc] = _lane(spots[inner[arc][0]], spots[inner[arc][1]], spots, taken)

    leaving, arriving = defaultdict(list), defaultdict(list)
    twins: Counter[Ends] = Counter()
    bows = {}
    for arc, (upper, lower) in inner.items():
        bow = bows[arc] = twins[upper, lower] * _BOW
        twins[upper, lower] += 1
        lane = lanes.get(arc)
        leaving[upper].append((spots[lower][0] if lane is None else lane, -bow, arc))
        arriving[lower].append((spots[upper][0] if lane is None else lane, -bow, arc))
    starts, ends = _abreast(leaving, reaches, 0.6), _abreast(arriving, reaches, 1.0)
    for arc, (upper, lower) in inner.items():
        (x, y), (to_x, to_y) = spots[upper], spots[lower]
        start, end = (
            (x + starts[arc], y + reaches[upper]),
            (to_x + ends[arc], to_y - reaches[lower]),
        )
        if to_y - y < 2 * _ABOVE:  # side by side: under both
            dip, end = max(start[1], to_y) + 30 + bows[arc], (end[0], to_y + reaches[lower])
            course: Course = (start, (start[0], dip), (end[0], dip), end)
        elif (lane := lanes.get(arc)) is not None:
            top, foot = (lane, y + 0.7 * ROW), (lane, to_y - 0.7 * ROW)
            # Outer lanes turn closer to the node, so that neighbours stay apart on the bends.
            leave, arrive = (
                _fall(start, top, sag=-abs(starts[arc])),
                _fall(foot, end, sag=abs(ends[arc])),
            )
            course = (start, *leave, *_fall(top, foot), *arrive)
        else:
            course = (start, *_fall(start, end, bows[arc]))
        found[arc] = course if arcs[arc][0] == upper else course[::-1]

    stubs: Counter[str] = Counter()
    for arc, (source, target) in enumerate(arcs):
        if arc not in found:
            node = source or target
            turn, stubs[node] = stubs[node] - (node not in leaving), stubs[node] + 1
            angle = 90.0 if turn < 0 else _FAN[turn % len(_FAN)] + 9 * (turn // len(_FAN))
            course = _ray(spots[node], math.radians(angle), reaches[node])
            found[arc] = course if source else course[::-1]
    return [found[arc] for arc in range(len(arcs))]


def link_courses(
    spots: Mapping[str, Position], sizes: Mapping[str, Position], arcs: Sequence[Ends]
) -> list[Course]:
    """Straight from box to box, each keeping to its right. `sizes` are half the boxes'."""
    twins: Counter[Ends] = Counter()
    found: list[Course] = []
    for source, target in arcs:
        (x, y), (to_x, to_y) = spots[source], spots[target]
        length = math.hypot(to_x - x, to_y - y) or 1.0
        along = (to_x - x) / length, (to_y - y) / length
        aside = min(6.0 + 20.0 * twins[source, target], 40.0 + twins[source, target])
        twins[source, target] += 1
        shift = -along[1] * aside, along[0] * aside
        start = _leaving(spots[source], sizes[source], shift, along)
        end = _leaving(spots[target], sizes[target], shift, (-along[0], -along[1]))
        found.append(_straight(start, end))
    return found


def _lane(
    upper: Position,
    lower: Position,
    spots: Mapping[str, Position],
    taken: list[tuple[float, float, float]],
) -> float:
    """Where a long arc runs straight down, past the nodes and the lanes that are `taken`."""
    top, foot = upper[1] + _ABOVE, lower[1] - _ABOVE
    reach = abs(lower[0] - upper[0]) + _FARTHEST
    nodes = {x for x, y in spots.values() if top < y < foot and abs(x - upper[0]) < reach}
    lanes = [x for x, a, b in taken if a < foot and top < b]

    def detour(x: float) -> int:
        return round(abs(x - upper[0]) + abs(x - lower[0]))

    def nearest(room: float) -> float:
        barred = [(x - _LEFT - room, x + _RIGHT + room) for x in nodes]
        barred += [(x - _APART - room, x + _APART + room) for x in lanes]
        return min(_clear_of(barred, (upper[0], lower[0])), key=detour)

    tight, roomy = nearest(0.0), nearest(_ROOM)
    lane = roomy if detour(roomy) <= detour(tight) + 3 * _ROOM else tight
    taken.append((lane, top, foot))
    return lane


def _clear_of(barred: list[tuple[float, float]], wanted: Sequence[float]) -> list[float]:
    """Those wanted that are free, and then the edges of what is barred."""
    stretches: list[list[float]] = []
    for left, right in sorted(barred):
        if stretches and left < stretches[-1][1] + _APART:  # too narrow a gap is none
            stretches[-1][1] = max(stretches[-1][1], right)
        else:
            stretches.append([left, right])
    free = [x for x in wanted if not any(a < x < b for a, b in stretches)]
    return free + [edge for stretch in stretches for edge in stretch]


def _abreast(
    arcs: Mapping[str, list[tuple[float, float, int]]], reaches: Mapping[str, float], room: float
) -> dict[int, float]:
    """How far from its node's middle each arc's end is, in the order of their other ends."""
    offsets = {}
    for node, own in arcs.items():
        if len(own) == 1:
            offsets[own[0][2]] = 0.0
            continue
        step = min(_APART * room, 2.4 * room * reaches[node] / (len(own) - 1))
        for place, (_, _, arc) in enumerate(sorted(own)):
            offsets[arc] = (place - (len(own) - 1) / 2) * step
    return offsets


def _fall(start: Position, end: Position, bow: float = 0.0, sag: float = 0.0) -> Course:
    """An S from above to below, bowed to the left, with its middle lower by about `sag`."""
    run, drop = end[0] - start[0], end[1] - start[1]
    length = math.hypot(run, drop) or 1.0
    x, y = -bow * drop / length, min(max(bow * run / length + sag, -drop / 2), drop / 2)
    return (start[0] + x, start[1] + 0.6 * drop + y), (end[0] + x, end[1] - 0.6 * drop + y), end


def _ray(centre: Position, angle: float, reach: float) -> Course:
    start, end = (
        (centre[0] + far * math.cos(angle), centre[1] + far * math.sin(angle))
        for far in (reach, reach + _STUB)
    )
    return _straight(start, end)


def _straight(start: Position, end: Position) -> Course:
    run, drop = end[0] - start[0], end[1] - start[1]
    return tuple((start[0] + run * third / 3, start[1] + drop * third / 3) for third in range(4))


def _leaving(centre: Position, size: Position, shift: Position, along: Position) -> Position:
    """Where a line from beside a box's centre leaves the box."""
    sides = zip(size, shift, along, strict=True)
    far = min(((math.copysign(half + 3, a) - s) / a for half, s, a in sides if a), default=0.0)
    return centre[0] + shift[0] + far * along[0], centre[1] + shift[1] + far * along[1]
