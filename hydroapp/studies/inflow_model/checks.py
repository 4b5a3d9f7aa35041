"""What the diagnostics need."""

from hydroapp.studies.planning.options import ParOptions
from hydroapp.system.problems import Problem
from hydroapp.system.project import Project
from hydroapp.uncertainty.inflows import checked_record


def check(project: Project, options: ParOptions) -> list[Problem]:
    checked_record(project, options.horizon(project))
    return []
