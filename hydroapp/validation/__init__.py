"""Checks of the inputs that hold for every study. Each finding points at its cell."""

from hydroapp.base.problems import Problem
from hydroapp.editing.variants import check_variants
from hydroapp.tables.project import Project, with_cell
from hydroapp.validation import cells, doubts, end_values, grid, joint_limits, network, stations


def validate(project: Project) -> list[Problem]:
    """Everything wrong or suspicious in the tables, errors first."""
    if problems := list(cells.check_sizes(project)):
        return problems
    for topic in (cells, network, end_values, joint_limits, grid, doubts):
        problems += topic.check(project)
    for check in (network.check_machines, stations.check):
        if not any(problem.is_error for problem in problems):
            problems += check(project)
    problems += check_variants(project)
    return sorted(
        (with_cell(project, problem) for problem in problems),
        key=lambda problem: not problem.is_error,
    )
