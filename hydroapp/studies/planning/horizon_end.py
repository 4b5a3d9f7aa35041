"""How a study ends: by repeating its years, or with a value on the water left."""

from collections.abc import Iterator

import numpy as np

from hydroapp.base.problems import Problem
from hydroapp.studies.left_out import some
from hydroapp.studies.planning.options import PlanningOptions, TrainingOptions
from hydroapp.tables.project import Project, get_table
from hydroapp.timeseries.horizon import Horizon

WHOLE_METHODS = ("subgradient", "monolith")
"""The price maker's, which need one known and finite horizon."""
_END_TABLES = ("end_curves", "end_energy", "end_cuts")


def end_values_in(project: Project) -> list[str]:
    """The inputs that put a value on the water left."""
    columns = [
        f"{name}.end_value"
        for name in ("hydro", "batteries")
        if np.nan_to_num(get_table(project, name).numbers("end_value")).any()
    ]
    return columns + [name for name in _END_TABLES if len(get_table(project, name))]


def check_cycle(project: Project, options: TrainingOptions, horizon: Horizon) -> Iterator[Problem]:
    if not isinstance(options, PlanningOptions) or not options.cyclic:
        return
    if not options.discount_rate:
        message = "a horizon that repeats for ever needs a discount rate above 0, such as 8 %"
        yield Problem(message, field="discount_rate")
    if options.water_values:
        message = "a cyclic study has no end to value; leave this blank, or switch cyclic off"
        yield Problem(message, field="water_values")
    if len(horizon) < horizon.stages_a_year:
        needed = f"a year has {horizon.stages_a_year} stages, and this horizon {len(horizon)}"
        if options.inflow_model == "par":
            yield Problem(f"PAR inflows can only repeat in whole years; {needed}", field="cyclic")
        else:
            message = f"{needed}, so those repeat and the other seasons never come"
            yield Problem(message, field="cyclic", is_error=False)
    if given := end_values_in(project):
        message = f"the years repeat, so these end values are not used: {some(given)}"
        yield Problem(message, field="cyclic", is_error=False)
