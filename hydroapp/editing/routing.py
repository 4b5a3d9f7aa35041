"""The edits that are drawn on a diagram: arcs made and cut, and a node's kind."""

from typing import Any

from hydroapp.base.problems import InputError
from hydroapp.editing import edits
from hydroapp.network.topology import ArcKind, Route, node_kinds
from hydroapp.tables.project import Project, get_table, names_of
from hydroapp.tables.schema import OUT_OF_RIVER, RECORDS, Column

_STORAGE = {
    *("min_storage", "max_storage", "initial_storage", "end_storage", "end_value"),
    *("evaporation", "surface_full", "surface_empty"),
}
_TURBINE_ROUTE = {"turbine_to", "turbine_travel"}
_FOREIGN = {
    "reservoir": _TURBINE_ROUTE | {"pond"},
    "intake": _TURBINE_ROUTE | _STORAGE,
    "junction": _TURBINE_ROUTE | _STORAGE | {"pond"},
}


def applies(column: Column, kind: str) -> bool:
    """Whether a column of `hydro` means anything for a node of this kind."""
    return kind not in _FOREIGN or not (column.plants_only or column.name in _FOREIGN[kind])


def set_kind(project: Project, row: int, kind: str) -> Project:
    """What the new kind cannot have is cleared, but the node's water keeps its way down."""
    table = get_table(project, "hydro")
    node = table.frame.iloc[row]
    new: dict[str, Any] = {c.name: None for c in RECORDS["hydro"].columns if not applies(c, kind)}
    if "turbine_to" in new and node["turbine_to"] and not node["spill_to"]:
        new["spill_to"] = node["turbine_to"]
        if node.isna()["spill_travel"]:
            new["spill_travel"] = node["turbine_travel"]
    new["kind"] = None if kind == "plant" else kind
    return edits.set_cells(project, "hydro", {(row, column): v for column, v in new.items()})


def connect(project: Project, kind: ArcKind, source: str, target: str | None) -> Project:
    """Lead water from one node to another, or with None out of the river."""
    table = get_table(project, "hydro")
    names = table.texts("name")
    row = names.index(source)
    if kind == ArcKind.WATERWAY:
        name = f"{source} to {target}" if target else f"{source} outlet"
        name = edits.fresh_name(name, names_of(project, "waterways"))
        new = len(get_table(project, "waterways"))
        cells = {(new, "name"): name, (new, "from"): source, (new, "to"): target}
        return edits.set_cells(project, "waterways", cells)
    if kind in (ArcKind.HEADRACE, ArcKind.PUMP):
        if target is None or node_kinds(project)[names.index(target)] != "plant":
            what = "draw from a reservoir" if kind == ArcKind.HEADRACE else "pump"
            raise InputError(f"Only a plant can {what}. End the line on one.")
        return _feed(project, kind, source, names.index(target))
    if kind == ArcKind.SPILLWAY and target is None:
        is_blank_enough = not (table.texts("turbine_to")[row] or table.texts("draws_from")[row])
        target = (
            None if is_blank_enough and node_kinds(project)[row] != "junction" else OUT_OF_RIVER
        )
    column = "spill_to" if kind == ArcKind.SPILLWAY else "turbine_to"
    return edits.set_cells(project, "hydro", {(row, column): target})


def disconnect(project: Project, route: Route) -> Project:
    """Take an arc away. Turbined water and spill must go somewhere, so they leave the river."""
    if route.kind == ArcKind.WATERWAY:
        return edits.delete_rows(project, "waterways", [route.row])
    if route.kind == ArcKind.SPILLWAY:
        if route.target:
            return connect(project, route.kind, route.node, None)
        cells = {(route.row, "spill_to"): None, (route.row, "max_spill"): 0.0}
        return edits.set_cells(project, "hydro", cells | {(route.row, "spill_penalty"): None})
    columns, series = [route.field], ""
    if route.kind == ArcKind.BYPASS:
        columns = ["min_bypass", "max_bypass", "bypass_to", "bypass_travel"]
    elif route.lifts:
        columns, series = ["max_pump", "pump_energy", "pump_from"], "max_pump"
        units = get_table(project, "hydro_units").frame
        pumps = units.index[(units["plant"] == route.node) & (units["kind"] == "pump")]
        project = edits.delete_rows(project, "hydro_units", pumps.tolist())
    elif route.kind == ArcKind.WITHDRAWAL:
        series = "withdrawal"
    if series and route.node in get_table(project, series).value_columns:
        project = edits.delete_columns(project, series, [route.node])
    return edits.set_cells(project, route.table, {(route.row, column): None for column in columns})


def add_link(project: Project, source: str, target: str) -> Project:
    """With the capacity of the way back, if there is one."""
    links = get_table(project, "links").frame
    back = links["capacity"][(links["from"] == target) & (links["to"] == source)]
    link = {"from": source, "to": target, "capacity": back.iloc[0] if len(back) else None}
    return edits.add_rows(project, "links", [link])


def _feed(project: Project, kind: ArcKind, source: str, row: int) -> Project:
    """A new pump starts as the turbine in reverse, with a round trip of 75 %."""
    if kind == ArcKind.HEADRACE:
        return edits.set_cells(project, "hydro", {(row, "draws_from"): source})
    table = get_table(project, "hydro")
    node = table.frame.iloc[row]
    cells: dict[tuple[int, str], Any] = {(row, "pump_from"): source}
    for column, model, share in (
        ("max_pump", "max_turbine", 1),
        ("pump_energy", "productivity", 0.75),
    ):
        quantity = RECORDS["hydro"].column(column).quantity
        assert quantity is not None
        if not node[column] > 0:
            factor = quantity.units[table.units[model]] / quantity.units[table.units[column]]
            cells[row, column] = float(f"{node[model] * factor / share:.4g}")
    if not cells.get((row, "max_pump"), node["max_pump"]) > 0:
        raise InputError(f"Give '{node['name']}' its turbine flow or its pump flow first.")
    return edits.set_cells(project, "hydro", cells)
