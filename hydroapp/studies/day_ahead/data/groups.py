"""The plants that are bid together, in one matrix."""

from dataclasses import dataclass

from hydroapp.base.problems import InputError, Problem
from hydroapp.network.network import Network
from hydroapp.studies.day_ahead.data.forecasts import price_areas
from hydroapp.tables.project import Project, get_table

PORTFOLIO = "Portfolio"


@dataclass(frozen=True)
class BidGroup:
    name: str
    area: int
    """Among the areas that have a price."""
    area_name: str
    plants: list[int]


def groups_of(project: Project, bid_by: str, river: Network) -> list[BidGroup]:
    """Of the nodes that have a unit or a committed load."""
    stations, areas, groups = (
        get_table(project, "stations"),
        price_areas(project),
        dict[str, BidGroup](),
    )
    named = dict(zip(stations.texts("plant"), stations.texts("bid_group"), strict=True))
    loaded, equipped = (
        get_table(project, "committed_load").value_columns,
        {m.node for m in river.machines},
    )
    for p, (plant, area) in enumerate(zip(river.names, river.areas, strict=True)):
        if plant not in loaded and p not in equipped:
            continue
        position = areas.index(area) if area in areas else 0
        name = {
            "portfolio": area if len(areas) > 1 else PORTFOLIO,
            "group": named.get(plant) or plant,
            "plant": plant,
        }[bid_by]
        group = groups.setdefault(name, BidGroup(name, position, areas[position], []))
        if group.area != position:
            message = f"the plants of the group '{name}' lie in different areas"
            raise InputError(Problem(message, "stations", field="bid_group", subject=plant))
        group.plants.append(p)
    return list(groups.values())
