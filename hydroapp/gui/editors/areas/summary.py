"""What each area holds: its mean demand, and its capacity by source."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.units import ENERGY
from hydroapp.editing.edits import usual_step
from hydroapp.grid.grid import areas_of
from hydroapp.network.machines import plant_capacities
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.tables.schema import TIME
from hydroapp.tables.times import seconds
from hydroapp.timeseries.intervals import interval_ends

SOURCES = ("hydro", "thermal", "renewables", "batteries")


@dataclass(frozen=True)
class AreaSummary:
    """In MW."""

    demand: float | None
    capacities: dict[str, float]
    """Of the sources that it has."""


def summarise(project: Project) -> dict[str, AreaSummary]:
    areas, demand = areas_of(project), _mean_demand(project)
    if len(areas) == len(demand) == 1:  # the one area may have another name than its demand
        demand = dict(zip(areas, demand.values(), strict=True))
    found = {area: AreaSummary(demand.get(area), {}) for area in areas}
    powers = (
        plant_capacities(project),
        values_of(project, "thermal", "capacity"),
        values_of(project, "renewables", "output"),
        values_of(project, "batteries", "power"),
    )
    for source, power in zip(SOURCES, powers, strict=True):
        table = get_table(project, source)
        names = table.texts("name")
        # One step of an offer may name the area for all.
        given = {name: area for name, area in zip(names, table.texts("area"), strict=True) if area}
        for name, megawatts in zip(names, power.tolist(), strict=True):
            area = areas[0] if len(areas) == 1 else given.get(name)
            if area in found and megawatts > 0:
                capacities = found[area].capacities
                capacities[source] = capacities.get(source, 0.0) + megawatts
    return found


def _mean_demand(project: Project) -> dict[str, float | None]:
    table = get_table(project, "demand")
    frame = table.frame.dropna(subset=TIME).drop_duplicates(TIME).sort_values(TIME)
    means: dict[str, float | None] = dict.fromkeys(table.value_columns)
    if frame.empty:
        return means
    starts = seconds(frame[TIME])
    hours = (interval_ends(starts, usual_step(project), project.timezone) - starts) / 3600
    for area in table.value_columns:
        unit = table.units[area]
        energy = (
            frame[area].to_numpy() * ENERGY.units[unit] * (hours if unit in ENERGY.rates else 1)
        )
        if (is_known := np.isfinite(energy)).any():
            means[area] = float(energy[is_known].sum() / hours[is_known].sum())
    return means
