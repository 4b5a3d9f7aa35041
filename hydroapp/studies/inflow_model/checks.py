"""What the diagnostics need."""

from collections.abc import Iterator

import numpy as np

from hydroapp.base.problems import Problem
from hydroapp.studies import reads as parts
from hydroapp.studies.planning.options import ParOptions
from hydroapp.studies.reads import Reads, inputs
from hydroapp.tables.project import Project
from hydroapp.uncertainty.par_inflows import checked_record

_FEW_YEARS = 5


def reads(project: Project, options: ParOptions) -> Reads:
    return inputs("hydro.name", "hydro.productivity", "hydro.turbine_to") | parts.inflows(
        project, "par"
    )


def check(project: Project, options: ParOptions) -> Iterator[Problem]:
    record = checked_record(project, options.horizon(project))
    if (years := np.isfinite(record.values).sum(axis=0).min()) < _FEW_YEARS:
        message = f"too short a record (years: {years}) for a close match to say much"
        yield Problem(message, "inflows", is_error=False)
