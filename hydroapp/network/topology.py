"""Where water can go, by name. This works on tables that are half filled in, for the diagram."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.tables.schema import OUT_OF_RIVER

OUTSIDE = ""
"""The sea, or anywhere else beyond the river."""


class ArcKind(StrEnum):
    TURBINE = "turbine"
    PUMP = "pump"
    SPILLWAY = "spillway"
    BYPASS = "bypass"
    WATERWAY = "waterway"
    HEADRACE = "headrace"
    """From a reservoir to a plant that draws from it."""
    WITHDRAWAL = "withdrawal"


ROUTE_FIELDS = {ArcKind.TURBINE: "turbine_to", ArcKind.SPILLWAY: "spill_to"}
"""The columns of `hydro` that say where a row's own arcs lead."""


@dataclass(frozen=True)
class Route:
    """One way that water can take, and the cell that names its far end."""

    kind: ArcKind
    node: str
    """The row of `hydro` that it belongs to."""
    source: str
    target: str
    travel: float
    """Hours."""
    table: str
    row: int
    """Counted from 0."""
    field: str

    @property
    def lifts(self) -> bool:
        """Whether it is a pump that brings water up to its plant, and not away from it."""
        return self.field == "pump_from"


def node_kinds(project: Project) -> list[str]:
    """For each row of `hydro`."""
    return [kind or "plant" for kind in get_table(project, "hydro").texts("kind")]


def node_names(project: Project) -> list[str]:
    """The network's nodes: the rows of `hydro`, then the batteries."""
    return [name for t in ("hydro", "batteries") for name in get_table(project, t).texts("name")]


def routes_of(project: Project) -> list[Route]:
    """Every route that the tables describe, with its defaults filled in."""
    routes = [*_machines(project), *_channels(project)]
    spillways = _spillways(project)
    routes += _bypasses(project, spillways)
    drained = {route.source for route in routes if route.kind != ArcKind.WITHDRAWAL}
    is_built = _has_spillway(project, drained)
    return routes + [route for route in spillways if is_built[route.row]]


def find_loop(routes: list[Route]) -> list[Route]:
    """Routes that lead back to where they start with no pump among them, if there are any."""
    falling = {(r.source, r.target): r for r in reversed(routes) if r.kind != ArcKind.PUMP}
    below: dict[str, list[str]] = {}
    for source, target in falling:
        if source and target:
            below.setdefault(source, []).append(target)
    try:
        TopologicalSorter(below).prepare()
    except CycleError as error:
        names = error.args[1][::-1]
        return [falling[pair] for pair in pairwise(names)]
    return []


def describe_loop(loop: list[Route]) -> str:
    return " → ".join([loop[0].source, *(route.target for route in loop)])


def node_owners(project: Project) -> list[str]:
    """Of each node. One with no turbine and no owner goes with the nearest plant that it serves."""
    hydro, batteries = get_table(project, "hydro"), get_table(project, "batteries")
    names, owners = hydro.texts("name"), hydro.texts("owner")
    rows = list(zip(names, owners, node_kinds(project), strict=True))
    known = {name: owner for name, owner, kind in rows if owner or kind == "plant"}
    if len(known) < len(rows):
        pairs = [(r.source, r.target) for r in routes_of(project) if r.source and r.target]
        for neighbours in (pairs, pairs + [pair[::-1] for pair in pairs]):  # downstream first
            while found := {
                a: known[b] for a, b in neighbours[::-1] if a not in known and b in known
            }:
                known |= found
    return [owner or known.get(name, "") for name, owner, _ in rows] + batteries.texts("owner")


def _name(text: str) -> str:
    return OUTSIDE if text == OUT_OF_RIVER else text


def _is_pump(project: Project) -> list[bool]:
    """The rows whose only machine is a pump, which a negative productivity marks."""
    curved = get_table(project, "turbine_curves").texts("plant")
    is_curved = get_table(project, "hydro").frame["name"].isin(curved).to_numpy()
    return ((values_of(project, "hydro", "productivity") < 0) & ~is_curved).tolist()


def _machines(project: Project) -> Iterator[Route]:
    table, units = get_table(project, "hydro"), get_table(project, "hydro_units").frame
    with_pumps = {*units["plant"][units["kind"] == "pump"], *get_table(project, "max_pump").columns}
    can_pump, is_pump = values_of(project, "hydro", "max_pump") > 0, _is_pump(project)
    lowest = values_of(project, "hydro", "min_storage")
    stores = values_of(project, "hydro", "max_storage", lowest) > lowest
    travel = values_of(project, "hydro", "turbine_travel").tolist()
    columns = (table.texts(name) for name in ("name", "turbine_to", "draws_from", "pump_from"))
    for row, (kind, name, below, above, pool) in enumerate(
        zip(node_kinds(project), *columns, strict=True)
    ):
        if kind != "plant":
            continue
        machine = ArcKind.PUMP if is_pump[row] else ArcKind.TURBINE
        yield Route(machine, name, name, _name(below), travel[row], "hydro", row, "turbine_to")
        if can_pump[row] or name in with_pumps:
            lake = name if stores[row] else _name(above) or name
            yield Route(
                ArcKind.PUMP, name, _name(pool or below), lake, 0, "hydro", row, "pump_from"
            )


def _channels(project: Project) -> Iterator[Route]:
    table, dated = get_table(project, "hydro"), get_table(project, "withdrawal").value_columns
    withdraws = (values_of(project, "hydro", "withdrawal") > 0) | table.frame["name"].isin(dated)
    for row, (name, above, is_tapped) in enumerate(
        zip(table.texts("name"), table.texts("draws_from"), withdraws, strict=True)
    ):
        if _name(above):
            yield Route(ArcKind.HEADRACE, name, above, name, 0, "hydro", row, "draws_from")
        if is_tapped:
            yield Route(ArcKind.WITHDRAWAL, name, name, OUTSIDE, 0, "hydro", row, "withdrawal")
    table, travel = get_table(project, "waterways"), values_of(project, "waterways", "travel")
    for row, (source, target) in enumerate(
        zip(table.texts("from"), table.texts("to"), strict=True)
    ):
        ends = source, source, _name(target)
        yield Route(ArcKind.WATERWAY, *ends, float(travel[row]), "waterways", row, "to")


def _spillways(project: Project) -> list[Route]:
    """Where each row's spill would go."""
    table, is_pump, routes = get_table(project, "hydro"), _is_pump(project), []
    travel = values_of(project, "hydro", "turbine_travel")
    travel = values_of(project, "hydro", "spill_travel", travel)
    columns = (table.texts(name) for name in ("name", "turbine_to", "spill_to"))
    for row, (name, below, own) in enumerate(zip(*columns, strict=True)):
        target = _name(own or below)
        if is_pump[row] and target == below:  # spill cannot follow pumped water uphill
            target = OUTSIDE
        cell = "hydro", row, "spill_to" if own else "turbine_to"
        routes.append(Route(ArcKind.SPILLWAY, name, name, target, float(travel[row]), *cell))
    return routes


def _has_spillway(project: Project, drained: set[str]) -> list[bool]:
    """`drained` are the rows that have another way out."""
    table, lowest = get_table(project, "hydro"), values_of(project, "hydro", "min_storage")
    stores = values_of(project, "hydro", "max_storage", lowest) > lowest
    kinds, most = np.array(node_kinds(project), dtype=str), table.numbers("max_spill")
    spill_to, below, above = (
        np.array(table.texts(name), dtype=str) for name in ("spill_to", "turbine_to", "draws_from")
    )
    is_asked_for = (spill_to != "") | ~np.isnan(most) | ((below != "") & (kinds != "plant"))
    is_enclosed = (kinds == "junction") | ((above != "") & (above != OUT_OF_RIVER) & ~stores)
    is_drained = np.array([name in drained for name in table.texts("name")], dtype=bool)
    is_refused = (most == 0) & np.isnan(table.numbers("spill_penalty"))
    return ((is_asked_for | ~(is_enclosed & is_drained)) & ~is_refused).tolist()


def _bypasses(project: Project, spillways: list[Route]) -> Iterator[Route]:
    """By default a bypass goes with the spill."""
    table, usual = get_table(project, "stations"), {route.node: route for route in spillways}
    flows = np.maximum(*(values_of(project, "stations", f"{n}_bypass") for n in ("min", "max")))
    travel = values_of(project, "stations", "bypass_travel", np.nan)
    for row, (name, own) in enumerate(
        zip(table.texts("plant"), table.texts("bypass_to"), strict=True)
    ):
        if name in usual and flows[row] > 0:
            target = _name(own) if own else usual[name].target
            hours = usual[name].travel if np.isnan(travel[row]) else float(travel[row])
            yield Route(ArcKind.BYPASS, name, name, target, hours, "stations", row, "bypass_to")
