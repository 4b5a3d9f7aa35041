"""The plants that are bid together, in one matrix."""

from dataclasses import dataclass

from hydroapp.base.problems import InputError, Problem
from hydroapp.studies.day_ahead.forecasts import price_areas
from hydroapp.studies.day_ahead.units import Unit
from hydroapp.studies.day_ahead.watercourse import station_rows
from hydroapp.tables.project import Project, get_table

PORTFOLIO = "Portfolio"


@dataclass(frozen=True)
class Group:
    name: str
    area: int
    """Among the areas that have a price."""
    area_name: str
    plants: list[int]


def groups_of(project: Project, bid_by: str, units: list[Unit]) -> list[Group]:
    """Those that have a unit or a committed load."""
    hydro, areas, rows = get_table(project, "hydro"), price_areas(project), station_rows(project)
    named, groups = get_table(project, "stations").texts("bid_group"), dict[str, Group]()
    loaded = get_table(project, "committed_load").value_columns
    for p, (plant, area) in enumerate(zip(hydro.texts("name"), hydro.texts("area"), strict=True)):
        if plant not in loaded and all(unit.plant != p for unit in units):
            continue
        position = areas.index(area) if len(areas) > 1 else 0
        name = {
            "portfolio": area if len(areas) > 1 else PORTFOLIO,
            "group": (p in rows and named[rows[p]]) or plant,
            "plant": plant,
        }[bid_by]
        group = groups.setdefault(name, Group(name, position, areas[position], []))
        if group.area != position:
            message = f"the plants of the group '{name}' lie in different areas"
            raise InputError(Problem(message, "stations", field="bid_group", subject=plant))
        group.plants.append(p)
    return list(groups.values())
