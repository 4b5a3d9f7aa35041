"""What-ifs: named changes to a project's inputs, applied only for a run."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.base.units import VOLUME
from hydroapp.grid.areas import areas_of
from hydroapp.tables.project import Project, get_table, names_of, put_table, values_of
from hydroapp.tables.schema import CHANGES, RECORDS, SERIES
from hydroapp.tables.table import Table

_SCALED = {
    "thermal cost": ("thermal.cost", "thermal_cost"),
    "demand": ("demand",),
    "inflow": ("hydro.current_inflow", "inflows", "inflow_record", "inflow_forecast"),
    "contract volume": ("contracts.volume", "contract_volume"),
    "capacity": (
        "hydro.max_turbine",
        "hydro.max_output",
        "hydro.max_pump",
        "max_turbine",
        "max_output",
        "max_pump",
        "hydro_units.min_output",
        "hydro_units.capacity",
        "unit_curves.flow",
        "unit_curves.power",
        "unit_capacity",
        "batteries.power",
        "batteries.charge_power",
        "thermal_min_output",
        "turbine_curves.flow",
        "turbine_curves.power",
        "thermal.capacity",
        "thermal.min_output",
        "thermal_capacity",
        "renewables.output",
        "renewable_output",
    ),
}
"""The columns and series that each kind of change multiplies."""


@dataclass(frozen=True)
class Change:
    row: int
    kind: str
    names: list[str]
    """Empty: all."""
    level: float


def changes_of(project: Project, variant: str | None = None) -> Iterator[Change]:
    table, levels = get_table(project, "variants"), values_of(project, "variants", "level", np.nan)
    columns = (table.texts(column) for column in ("name", "change", "of"))
    for row, (name, kind, of) in enumerate(zip(*columns, strict=True)):
        if variant in (None, name):
            yield Change(row, kind, [n.strip() for n in of.split(";") if n.strip()], levels[row])


def check_variants(project: Project) -> Iterator[Problem]:
    names = get_table(project, "variants").texts("name")
    for change in changes_of(project):
        faults = {}
        if change.kind in CHANGES:
            known = [name for kind in CHANGES[change.kind] for name in names_of(project, kind)]
            if unknown := next((name for name in change.names if name not in known), None):
                faults["of"] = f"nothing is called '{unknown}'{suggest(unknown, known)}"
            elif len(change.names) < {"merge owners": 2, "outage": 1}.get(change.kind, 0):
                faults["of"] = "name those that it applies to, with ; between them"
            if np.isnan(change.level) and change.kind not in ("merge owners", "outage"):
                faults["level"] = "a value is needed"
            elif change.kind == "initial filling" and change.level > 1:
                faults["level"] = "a reservoir cannot be more than 100 % full"
        for field, message in faults.items():
            # Only a study that uses the variant is stopped by this.
            yield Problem(
                message, "variants", change.row + 1, field, names[change.row], is_error=False
            )


def apply_variant(project: Project, variant: str | None) -> Project:
    if variant is None:
        return project
    if variant not in (known := names_of(project, "variants")):
        raise InputError(
            Problem(f"there is no variant '{variant}'{suggest(variant, known)}", field="variant")
        )
    for problem in check_variants(project):
        if problem.subject == variant:
            raise InputError(
                Problem(problem.message, "variants", problem.row, problem.field, variant)
            )
    for change in list(changes_of(project, variant)):
        if change.kind == "initial filling":
            project = _fill(project, change)
        elif change.kind == "merge owners":
            project = _merge(project, change.names)
        else:
            kind, factor = (
                ("capacity", 0.0) if change.kind == "outage" else (change.kind, change.level)
            )
            # The one area may have another name than its column of demand.
            names = [] if kind == "demand" and len(areas_of(project)) == 1 else change.names
            for target in _SCALED[kind]:
                if factor or not target.startswith(("turbine_curves", "unit_curves")):
                    project = _scale(project, target, names, factor)
    return project


def merged_owners(project: Project, variant: str | None, owners: list[str]) -> list[str]:
    """What these owners are called under a variant."""
    for change in changes_of(project, variant) if variant else ():
        if change.kind == "merge owners":
            owners = [change.names[0] if owner in change.names else owner for owner in owners]
    return list(dict.fromkeys(owners))


def _scale(project: Project, target: str, names: list[str], factor: float) -> Project:
    name, _, column = target.partition(".")
    if not len(table := get_table(project, name)):
        return project
    frame, units = table.frame.copy(), get_table(project, "hydro_units").frame
    if names and name in ("hydro_units", "unit_curves", "unit_capacity"):
        if not (names := units["name"][units["plant"].isin(names)].tolist()):
            return project
        if target == "hydro_units.capacity" and not factor:  # a blank would mean its whole curve
            frame[column] = frame[column].mask(frame["name"].isin(names), 0.0)
    if name in SERIES:
        columns = [c for c in table.value_columns if not names or c in names]
        frame[columns] *= factor
    else:
        frame[column] *= np.where(frame.iloc[:, 0].isin(names) | (not names), factor, 1.0)
    return put_table(project, name, Table(frame, table.units))


def _fill(project: Project, change: Change) -> Project:
    table, lowest = get_table(project, "hydro"), values_of(project, "hydro", "min_storage")
    level = lowest + change.level * (values_of(project, "hydro", "max_storage", lowest) - lowest)
    chosen = table.frame["name"].isin(change.names) | (not change.names)
    initial = table.frame["initial_storage"].mask(
        chosen, level / VOLUME.units[table.units["initial_storage"]]
    )
    return put_table(
        project, "hydro", Table(table.frame.assign(initial_storage=initial), table.units)
    )


def _merge(project: Project, owners: list[str]) -> Project:
    """The first takes over the others."""
    for name in RECORDS:
        if "owner" in (table := get_table(project, name)).frame:
            merged = table.frame["owner"].mask(table.frame["owner"].isin(owners), owners[0])
            project = put_table(project, name, Table(table.frame.assign(owner=merged), table.units))
    return project
