"""Cuts as part of a last stage's program, so that a cycle can be solved as a finite horizon."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hydroapp.base.arrays import Floats
from hydroapp.solver.program import Program
from hydroapp.solver.sddp.deterministic_equivalent import DeterministicEquivalent, branches_from
from hydroapp.solver.sddp.problem import StagedProblem

_MOST_ROUNDS, _CYCLES_A_ROUND = 8, 2
_TIGHT = 1e-8


def unrolled(problem: StagedProblem, cycles: int, planes: Floats) -> StagedProblem:
    """A cycle with one path: its horizon, so many more cycles, and then these planes."""
    steps = problem.route(0) + problem.route(len(problem)) * cycles
    stages = [problem.stage_at(step) for step in steps]
    nodes = [problem.only_node(step) for step in steps]
    last = ending_on(nodes[-1].program, problem.discounts[-1] * planes)
    nodes[-1] = replace(nodes[-1], program=last)
    return replace(
        problem,
        nodes=[[node] for node in nodes],
        discounts=problem.discounts[stages],
        transitions=None,
        cycle=None,
    )


def tightened(problem: StagedProblem, planes: Floats, states: Floats) -> Floats:
    """The last stage's cuts, made right at these states and at those that they lead to."""
    points = states
    for _ in range(_MOST_ROUNDS):
        planes = planes[np.unique((points @ planes.T).argmax(axis=1))]
        finite = unrolled(problem, _CYCLES_A_ROUND, planes)
        lp = DeterministicEquivalent(finite, branches_from(finite, len(problem), 0, np.zeros(0)))
        found = [(lp.plane(point[1:]), np.r_[1.0, lp.storages()[-1]]) for point in points]
        new, reached = map(np.array, zip(*found, strict=True))
        before, now = (points @ planes.T).max(axis=1), np.vecdot(new, points)
        planes = np.vstack([planes, new])
        if points is not states and (now - before <= _TIGHT * np.abs(now)).all():
            break
        visited = np.vstack([reached, points[len(states) :]]).round(9)
        latest = np.sort(np.unique(visited, axis=0, return_index=True)[1])[: 2 * len(states)]
        points = np.vstack([states, visited[latest]])
    return planes


def range_of(program: Program, planes: Floats) -> Floats:
    """[2, plane]: the least and the most that each can be, within the limits on storage."""
    storage = program.columns["storage"]
    ends = np.array([program.lower[storage], program.upper[storage]])[:, None] * program.water
    return planes[:, 0] + np.sort(ends * planes[:, 1:], axis=0).sum(axis=2)


def ending_on(program: Program, planes: Floats) -> Program:
    """With one more column, which costs the highest of these planes at the storage left."""
    count, lowest, highest = len(planes), *range_of(program, planes) / program.money
    on_storage = sparse.lil_array((count, len(program.cost)))
    on_storage[:, program.columns["storage"]] = -planes[:, 1:] * program.water / program.money
    matrix = sparse.block_array(
        [[program.sparse_matrix(), None], [on_storage, np.ones((count, 1))]], format="csc"
    )
    return replace(
        program,
        cost=np.r_[program.cost, 1.0],
        lower=np.r_[program.lower, lowest.max()],
        upper=np.r_[program.upper, highest.max()],
        integer=np.r_[program.integer, False],
        unit=np.r_[program.unit, program.money],
        tie_costs=None if program.tie_costs is None else np.r_[program.tie_costs, 0.0],
        matrix=(matrix.indptr, matrix.indices, matrix.data),
        row_lower=np.r_[program.row_lower, planes[:, 0] / program.money],
        row_upper=np.r_[program.row_upper, np.full(count, np.inf)],
        row_unit=np.r_[program.row_unit, np.full(count, program.money)],
    )
