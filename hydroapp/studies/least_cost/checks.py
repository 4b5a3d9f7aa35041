"""What a least-cost study needs."""

from collections.abc import Iterator

from hydroapp.base.problems import Problem
from hydroapp.grid.grid import Grid
from hydroapp.studies.planning.options import PlanningOptions
from hydroapp.studies.planning.setting import check_setting
from hydroapp.tables.project import Project


def check(project: Project, options: PlanningOptions) -> Iterator[Problem]:
    yield from check_setting(project, options)
    Grid.of(project, options.horizon(project, options.extra_stages))
