"""Productivity by date, as a factor on all the power that a plant's turbines give."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.tables.schema import SERIES
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import overridden


def productivity_factors(project: Project, horizon: Horizon) -> Floats:
    """[stage, row of `hydro`]: the stage's productivity over the plant's usual one."""
    names = get_table(project, "hydro").texts("name")
    usual = values_of(project, "hydro", "productivity")
    return _over(overridden(project, "productivity", horizon, names, usual), usual)


def highest_factors(project: Project) -> Floats:
    """By row of `hydro`: the highest of those at any date."""
    table, units = get_table(project, "productivity"), SERIES["productivity"].quantity.units
    highest = {
        name: np.nan_to_num(table.numbers(name)).max(initial=0.0) * units[table.units[name]]
        for name in table.value_columns
    }
    dated = [highest.get(name, 0.0) for name in get_table(project, "hydro").texts("name")]
    return _over(np.array(dated), values_of(project, "hydro", "productivity")).clip(1)


def _over(dated: Floats, usual: Floats) -> Floats:
    return np.divide(dated, usual, out=np.ones_like(dated), where=usual > 0)
