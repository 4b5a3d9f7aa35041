"""The connections between objects, and the pressure tunnels that lead to each plant."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.files.systems.shop.case import ShopCase
from hydroapp.files.systems.shop.objects import ShopObject

JUNCTIONS = ("junction", "junction_gate", "pressure_point")
CONDUITS = ("gate", "tunnel", "river")
WATER = ("reservoir", "plant", "creek_intake", *JUNCTIONS, *CONDUITS)
MOST_CONNECTIONS = 10_000
_MOST_ON_TUNNELS = 100
_UNDER_PRESSURE = (*JUNCTIONS, "tunnel")


@dataclass(frozen=True)
class Headrace:
    lakes: list[ShopObject]
    """The reservoirs that the plant draws from, the largest first."""
    loss_factor: float
    """Of the tunnels that carry all its water, creeks aside."""


def connect(case: ShopCase) -> None:
    by_name: dict[str, list[ShopObject]] = {}
    for each in case.objects:
        by_name.setdefault(each.name, []).append(each)
    given = case.tree["connections"]
    if not isinstance(given, list) or not all(isinstance(each, dict) for each in given):
        raise InputError(Problem("a list is needed, each item with from and to", "connections"))
    if len(given) > MOST_CONNECTIONS:
        raise InputError(Problem(f"passes the limit of {MOST_CONNECTIONS:,}", "connections"))
    for row, link in sorted(enumerate(given, 1), key=lambda pair: pair[1].get("order") == "1"):
        source, target = (_end(by_name, link, end, row) for end in ("from", "to"))
        if source.kind in WATER and target.kind in WATER:
            _join(source, target)
            is_spill = "connection_spill" in (
                link.get("connection_type"),
                link.get("relation_type"),
            )
            if target.kind == "gate" and (is_spill or source.kind == "creek_intake"):
                target.is_spillway = True
        elif target not in source.attached:
            source.attached.append(target)
            target.attached.append(source)
    from_the_sea(case)


def from_the_sea(case: ShopCase) -> list[ShopObject]:
    """Each object that carries water, after all those below it."""
    try:
        return list(TopologicalSorter({o: o.below for o in case.all(*WATER)}).static_order())
    except CycleError as error:
        loop = " → ".join(each.name for each in reversed(error.args[1]))
        raise InputError(Problem(f"the river runs in a loop: {loop}", "connections")) from None


def merge_headraces(case: ShopCase) -> dict[ShopObject, Headrace]:
    """Lead each plant straight to its reservoirs, and take the tunnels between them out.

    Water that enters those tunnels on the way backs up into the reservoir when the plant stands,
    so it is led there. A one-way tunnel would have to spill it.
    """
    losses = {plant: _loss_factor(plant) for plant in case.all("plant")}
    for creek in case.all("creek_intake"):  # one on the main tunnel lets that tunnel's water by
        for source in list(creek.above):
            _part(source, creek)
            for target in (each for each in creek.below if not each.is_spillway):
                _join(source, target)
    for plant in losses:
        tunnels = [each for each in plant.above if each.kind in _UNDER_PRESSURE]
        for tunnel in tunnels:
            near = dict.fromkeys(tunnel.above + tunnel.below)
            tunnels += [o for o in near if o.kind in _UNDER_PRESSURE and o not in tunnels]
        _merge(plant, tunnels)
    from_the_sea(case)
    return {plant: Headrace(_lakes(plant.above), loss) for plant, loss in losses.items()}


def _merge(plant: ShopObject, tunnels: list[ShopObject]) -> None:
    inside = set(tunnels)
    sources = list({o: 0 for each in (*tunnels, plant) for o in each.above if o not in inside})
    targets = list({o: 0 for each in tunnels for o in each.below if o not in inside})
    if not (lakes := _lakes(sources + targets)):
        return
    if len({*sources, *targets}) > _MOST_ON_TUNNELS:
        raise plant.fault(
            None, f"its tunnels pass the limit of {_MOST_ON_TUNNELS} inlets and outlets"
        )
    for source in sources:
        if source.kind not in ("reservoir", "gate") and lakes[0] not in source.above:
            source.note(
                "Water that enters a plant's tunnel on the way is led to its largest reservoir"
            )
            _part(source, plant)
            _join(source, lakes[0])
        elif inside.intersection(source.below):
            for target in targets:
                _join(source, target)
    for target in (each for each in targets if each.kind == "plant"):
        for lake in lakes:
            _join(lake, target)
    for tunnel in tunnels:
        tunnel.label = plant.name
        tunnel.note(
            "Plants draw straight from the reservoirs behind these pressure tunnels and junctions. "
            "Only a stretch that carries all of a plant's water loses head"
        )
        for source in list(tunnel.above):
            _part(source, tunnel)
        for target in list(tunnel.below):
            _part(tunnel, target)


def _loss_factor(plant: ShopObject) -> float:
    total, here = 0.0, plant
    while here is plant or here.kind in (*_UNDER_PRESSURE, "creek_intake"):
        main = [each for each in here.above if each.kind != "creek_intake" or each.above]
        if here.kind in ("tunnel", "pressure_point"):
            total += here.number("loss_factor", 0.0)
        if len(main) != 1:
            break
        if here.kind in ("junction", "junction_gate"):
            total += here.number(f"loss_factor_{here.above.index(main[0]) + 1}", 0.0)
        here = main[0]
    return total


def _lakes(objects: list[ShopObject]) -> list[ShopObject]:
    lakes = dict.fromkeys(each for each in objects if each.kind == "reservoir")
    return sorted(lakes, key=lambda lake: -lake.number("max_vol", 0.0))


def _join(source: ShopObject, target: ShopObject) -> None:
    if target not in source.below:
        source.below.append(target)
        target.above.append(source)


def _part(source: ShopObject, target: ShopObject) -> None:
    if target in source.below:
        source.below.remove(target)
        target.above.remove(source)


def _end(
    known: dict[str, list[ShopObject]], link: dict[str, Any], end: str, row: int
) -> ShopObject:
    """The type is needed only where several objects have the name."""
    name, kind = link.get(end, link.get(f"{end}_name")), link.get(f"{end}_type")
    if not isinstance(name, str) or not isinstance(kind, str | None):
        raise InputError(Problem("an object's name is needed", "connections", row, end))
    found = [each for each in known.get(name, []) if not kind or each.kind == kind.lower()]
    if len(found) == 1:
        return found[0]
    message = f"there is no {kind or 'object'} '{name}'{suggest(name, known.keys() - {name})}"
    if found:
        message = f"several objects are called '{name}'; say which in {end}_type"
    raise InputError(Problem(message, "connections", row, end))
