"""Thermal plants as units that are switched on and off."""

from dataclasses import dataclass

import numpy as np

from hydroapp.tables.project import Project, get_table, names_of, values_of

_UNLIMITED = ("ramp_up", "ramp_down", "hours_in_state")


@dataclass(frozen=True)
class ThermalUnit:
    """A plant's row of `thermal_operation`, in MW, hours and money. Its steps are in `Offers`."""

    min_when_on: float = 0.0
    fixed_cost: float = 0.0
    quadratic_cost: float = 0.0
    start_cost: float = 0.0
    stop_cost: float = 0.0
    min_up: float = 0.0
    min_down: float = 0.0
    ramp_up: float = np.inf
    ramp_down: float = np.inf
    initial_output: float = 0.0
    hours_in_state: float = np.inf


def thermal_units(project: Project) -> dict[str, ThermalUnit]:
    """One for every thermal plant, whether it has a row or not."""
    columns = {
        name: values_of(project, "thermal_operation", name, np.inf if name in _UNLIMITED else 0.0)
        for name in vars(ThermalUnit())
    }
    given = {
        plant: ThermalUnit(**{name: float(values[row]) for name, values in columns.items()})
        for row, plant in enumerate(get_table(project, "thermal_operation").texts("plant"))
    }
    return {plant: given.get(plant, ThermalUnit()) for plant in names_of(project, "thermal")}
