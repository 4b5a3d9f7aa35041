"""What a least-cost study needs."""

from collections.abc import Iterator

from hydroapp.studies.planning.options import PlanningOptions
from hydroapp.studies.planning.setting import check_setting
from hydroapp.system.grid import Grid
from hydroapp.system.problems import Problem
from hydroapp.system.project import Project


def check(project: Project, options: PlanningOptions) -> Iterator[Problem]:
    yield from check_setting(project, options)
    Grid.of(project, options.horizon(project, options.extra_stages))
