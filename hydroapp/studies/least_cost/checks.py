"""What a least-cost study needs."""

from collections.abc import Iterator

from hydroapp.base.problems import Problem
from hydroapp.grid.grid import Grid
from hydroapp.studies import reads as parts
from hydroapp.studies.planning.data import check_setting
from hydroapp.studies.planning.options import PlanningOptions
from hydroapp.studies.reads import Reads
from hydroapp.tables.project import Project


def reads(project: Project, options: PlanningOptions) -> Reads:
    on_history = options.simulate_on == "history"
    inflows = parts.inflows(project, options.inflow_model, on_history)
    return parts.SYSTEM | inflows | parts.replayed(project, options.replays_on)


def check(project: Project, options: PlanningOptions) -> Iterator[Problem]:
    yield from check_setting(project, options)
    Grid.of(project, options.horizon(project, options.extra_stages))
