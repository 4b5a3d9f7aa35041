"""The places where power is fed in and taken out."""

from hydroapp.tables.project import Project, get_table, names_of

PLANT_TABLES = ("hydro", "thermal", "renewables", "batteries")


def areas_of(project: Project) -> list[str]:
    """The areas with demand, then the others. A lone demand column stands for the one area."""
    areas = names_of(project, "area")
    demand = get_table(project, "demand").value_columns
    if len(demand) == 1 and len(areas) <= 2 and not len(get_table(project, "links")):
        plants = (get_table(project, name).texts("area") for name in PLANT_TABLES)
        named = {area for column in plants for area in column if area}
        if len(named) <= 1:
            return list(named) or demand
    return areas
