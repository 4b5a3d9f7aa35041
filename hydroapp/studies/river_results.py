"""How results list the arcs of a river, and draw its storage."""

from hydroapp.network.arcs import Channel
from hydroapp.network.network import Network
from hydroapp.network.topology import ArcKind
from hydroapp.studies.findings import Chart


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


def storage_chart(river: Network) -> Chart:
    opening = dict(zip(river.names, river.initial_storage.tolist(), strict=True))
    return Chart("Storage", "storage_fan", ["mean"], "fan", pick="plant", opening=opening)


def filling_chart(river: Network) -> Chart:
    held, usable = (a - river.min_storage for a in (river.initial_storage, river.max_storage))
    opening = {river.names[p]: float(held[p] / usable[p]) for p in river.reservoirs}
    return Chart("Reservoir filling", "storage", ["filling"], by="plant", opening=opening)
