"""What a study's own rivers lack of the project's, in sentences for its notes."""

from collections.abc import Iterable, Iterator, Sequence

from hydroapp.base.problems import Problem
from hydroapp.network.network import Network
from hydroapp.network.simplify import is_within
from hydroapp.network.topology import ArcKind, routes_of
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.timeseries.horizon import Horizon


def some(names: Iterable[str], most: int = 5) -> str:
    """A list for a sentence, cut short if it is long."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most} more" * (len(distinct) > most)
    return ", ".join(distinct[:most]) + more


def left_out(
    whole: Network,
    parts: Sequence[Network],
    plants: Iterable[str] = (),
    passing: Iterable[str] = (),
) -> list[str]:
    """`parts` are what the study plans, but for nodes that are only `passing` water on.

    `plants` are the other plants and links whose joint limits matter to it.
    """
    names = {name for part in parts for name in part.names} - set(passing)
    machines = {machine.key: machine for part in parts for machine in part.machines}
    own = [m for m in whole.machines if whole.names[m.node] in names]
    touched = {*names, *plants, *(c.name for part in parts for c in part.channels)}
    kept = {limit.name for part in parts for limit in part.joint_limits}
    sets = [set(part.names) for part in parts]
    found = {
        "These pumps stand still: {}.": (m.name for m in own if m.key not in machines),
        "Head stays at its starting level for {}.": (
            m.name for m in own if m.head and m.key in machines and not machines[m.key].head
        ),
        "Joint limits that count what this study does not plan together are left out: {}.": (
            limit.name
            for limit in whole.joint_limits
            if limit.name not in kept and any(term.name in touched for term in limit.terms)
        ),
        "Water left in {} is valued as if the other owners' reservoirs ended as they began.": (
            name
            for function in whole.end_functions
            if not any(
                each >= (valued := {whole.names[p] for p in function.nodes}) for each in sets
            )
            for name in sorted(valued & names)
        ),
    }
    return [text.format(listed) for text, things in found.items() if (listed := some(things))]


def batteries_left_out(project: Project) -> list[str]:
    names = some(get_table(project, "batteries").texts("name"))
    return [f"Batteries take no part in this study: {names}."] * bool(names)


def shared_reservoirs(network: Network, parties: Sequence[Sequence[int]]) -> Iterator[Problem]:
    """Plants of different parties to a game cannot draw from one reservoir."""
    sets = [set(nodes) for nodes in parties]
    playing = set[int]().union(*sets)
    for arc in network.channels:
        is_shared = arc.kind == ArcKind.HEADRACE and {arc.source, arc.node} <= playing
        if is_shared and not any(is_within(arc, nodes) for nodes in sets):
            message = (
                "the plant and the reservoir have different owners, and this study cannot share "
                "water out between rivals; give them one owner, or split the reservoir"
            )
            yield Problem(message, "hydro", arc.node + 1, "draws_from", arc.name)


def timing_left_out(project: Project, horizon: Horizon) -> Iterator[Problem]:
    """Warnings for a study in which water arrives within the stage, and only reservoirs hold it."""
    message = "is half a stage or more, but this study lets water arrive within the stage"
    fields = {
        ArcKind.SPILLWAY: "spill_travel",
        ArcKind.BYPASS: "bypass_travel",
        ArcKind.WATERWAY: "travel",
    }
    for route in routes_of(project):
        if route.travel >= horizon.hours.min() / 2:
            subject = get_table(project, route.table).frame.iloc[route.row, 0]
            field = fields.get(route.kind, "turbine_travel")
            yield Problem(message, route.table, route.row + 1, field, subject, is_error=False)
            break
    ponds = values_of(project, "hydro", "pond").nonzero()[0].tolist()
    if ponds and horizon.step in ("15min", "hour"):
        message = "holds nothing from one stage to the next; for stages so short, give max_storage"
        name = get_table(project, "hydro").texts("name")[ponds[0]]
        yield Problem(message, "hydro", ponds[0] + 1, "pond", name, is_error=False)
