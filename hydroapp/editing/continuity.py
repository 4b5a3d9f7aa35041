"""What keeps the river whole through edits: no gap where a node was, and no new loop."""

import weakref
from collections.abc import Callable, Collection, Mapping

from hydroapp.base.problems import InputError, Problem
from hydroapp.editing.cells import Cells, with_cells
from hydroapp.network.topology import (
    ArcKind,
    Route,
    describe_loop,
    find_loop,
    node_kinds,
    routes_of,
)
from hydroapp.tables.project import Project, get_layout, get_table, put_layout, put_table
from hydroapp.tables.schema import OUT_OF_RIVER

MAIN_FIRST = (
    ArcKind.TURBINE,
    ArcKind.HEADRACE,
    ArcKind.WATERWAY,
    ArcKind.SPILLWAY,
    ArcKind.BYPASS,
)
"""The ways down from a node, the one that most of its water takes first."""
_ROUTING = {
    "hydro": {"kind", "turbine_to", "spill_to", "draws_from", "productivity", "max_spill"},
    "waterways": {"from", "to"},
    "stations": {"plant", "bypass_to", "min_bypass", "max_bypass"},
}
"""The columns in which an edit can close a loop."""


_latest: tuple[Callable[[], Project | None], list[Route]] = (lambda: None, [])


def latest_routes(project: Project) -> list[Route]:
    """Resolved once for an edit, although both its check and the diagram ask for them."""
    global _latest
    known, routes = _latest
    if known() is not project:
        routes = routes_of(project)
        _latest = weakref.ref(project), routes
    return routes


def refuse_new_loop(before: Project, after: Project, name: str, cells: Cells) -> None:
    """A project that has a loop already may be edited freely, so that it can be mended."""
    is_rerouted = any(column in _ROUTING.get(name, ()) for _, column in cells)
    if (
        is_rerouted
        and (loop := find_loop(latest_routes(after)))
        and not find_loop(routes_of(before))
    ):
        raise InputError(Problem(f"Water cannot flow in a loop: {describe_loop(loop)}."))


def close_up(project: Project, gone: Collection[str]) -> Project:
    """What led to these nodes leads on to where their water went."""
    ranked = [
        route for route in latest_routes(project) if route.kind in MAIN_FIRST and route.target
    ]
    ranked.sort(key=lambda route: MAIN_FIRST.index(route.kind))
    below = _beyond(gone, {route.source: route.target for route in reversed(ranked)})
    above = _beyond(gone, {r.target: r.source for r in ranked if r.kind == ArcKind.HEADRACE})
    project = _repointed(project, "hydro", _node_cells(project, below, above))
    for name, column, outside in (("waterways", "to", ""), ("stations", "bypass_to", OUT_OF_RIVER)):
        targets = enumerate(get_table(project, name).texts(column))
        cells = {(row, column): below[to] or outside for row, to in targets if to in gone}
        project = _repointed(project, name, cells)
    return put_layout(project, {n: at for n, at in get_layout(project).items() if n not in gone})


def _beyond(gone: Collection[str], following: Mapping[str, str]) -> dict[str, str]:
    """For each node that goes, the next that stays; "" if there is none."""
    found = {}
    for name in gone:
        reached = name
        for _ in gone:
            if (reached := following.get(reached, "")) not in gone:
                break
        found[name] = "" if reached in gone else reached
    return found


def _node_cells(project: Project, below: Mapping[str, str], above: Mapping[str, str]) -> Cells:
    table, cells = get_table(project, "hydro"), dict[tuple[int, str], str]()
    columns = {"turbine_to": below, "spill_to": below, "pump_from": below, "draws_from": above}
    rows = table.frame[["name", *columns]].to_dict("records")
    for row, (node, kind) in enumerate(zip(rows, node_kinds(project), strict=True)):
        new = {c: onward[node[c]] for c, onward in columns.items() if node[c] in onward}
        new = {column: "" if name == node["name"] else name for column, name in new.items()}
        # A blank would send the spill with the turbined water, or close the spillway.
        follows = (
            new.get("turbine_to", node["turbine_to"]) or node["draws_from"] or kind == "junction"
        )
        if new.get("spill_to") == "" and follows:
            new["spill_to"] = OUT_OF_RIVER
        cells |= {(row, column): name for column, name in new.items()}
    return cells


def _repointed(project: Project, name: str, cells: Cells) -> Project:
    return put_table(project, name, with_cells(get_table(project, name), cells))
