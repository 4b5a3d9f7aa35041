"""How results list the arcs of a river."""

from hydroapp.network.arcs import Channel
from hydroapp.network.network import Network
from hydroapp.network.topology import ArcKind


def waterway_axis(river: Network) -> tuple[list[int], dict[str, list[str]]]:
    """The arcs that the table of plants does not show, and the columns that name them."""
    shown = [
        (a, arc)
        for a, arc in enumerate(river.arcs)
        if arc.kind not in (ArcKind.TURBINE, ArcKind.SPILLWAY) and not river.is_battery[arc.node]
    ]
    names: dict[int | None, str] = {None: "", **dict(enumerate(river.names))}
    return [a for a, _ in shown], {
        "waterway": [
            f"{arc.name} {arc.kind}"
            if isinstance(arc, Channel) and arc.kind != ArcKind.WATERWAY
            else arc.name
            for _, arc in shown
        ],
        "kind": [arc.kind.value for _, arc in shown],
        "from": [names[arc.source] for _, arc in shown],
        "to": [names[arc.target] for _, arc in shown],
    }
