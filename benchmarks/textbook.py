"""SDDP as the textbooks give it, on warm highspy models: every opening solved, every cut kept."""

import time

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.program import load, solve
from hydroapp.solver.sddp.policy import Cuts
from hydroapp.solver.sddp.problem import StagedProblem


class _Stage:
    """With the engine's own program, scaling and HiGHS options, so that only the method differs."""

    def __init__(self, problem: StagedProblem, t: int) -> None:
        node = problem.nodes[t][0]
        self.program, self.highs = node.program, load(node.program)
        self.water = self.program.columns["water"].astype(np.int32)
        self.unit = self.program.unit[self.water[0]]
        self.inflows = node.openings.base / self.unit
        self.in_cuts = np.r_[len(self.program.cost), self.program.columns["storage"]].astype(
            np.int32
        )
        self.highs.addCol(problem.discounts[t], 0, np.inf, 0, [], [])

    def solve(self, storage: Floats, opening: int) -> tuple[float, list[float], list[float]]:
        water = storage + self.inflows[opening]
        self.highs.changeColsBounds(len(water), self.water, water, water)
        solve(self.highs, self.program.name)
        solution = self.highs.getSolution()
        return self.highs.getObjectiveValue(), solution.col_value, solution.col_dual


def train(problem: StagedProblem, iterations: int) -> tuple[float, float, Cuts]:
    """The lower bound, the seconds taken and the cuts. Every plant must be a reservoir."""
    stages = [_Stage(problem, t) for t in range(len(problem))]
    unit, money = stages[0].unit, stages[0].program.money
    random, planes, started = np.random.default_rng(0), [], time.perf_counter()
    for _ in range(iterations):
        storage = [problem.initial_storage / unit]
        for stage in stages[:-1]:
            values = stage.solve(storage[-1], int(random.integers(len(stage.inflows))))[1]
            storage.append(np.array([values[c] for c in stage.in_cuts[1:]]))
        for t in range(len(stages) - 1, 0, -1):
            solved = [stages[t].solve(storage[t], o) for o in range(len(stages[t].inflows))]
            slopes = np.mean(
                [[duals[c] for c in stages[t].water] for _, _, duals in solved], axis=0
            )
            intercept = np.mean([value for value, _, _ in solved]) - slopes @ storage[t]
            before = stages[t - 1]
            before.highs.addRow(
                intercept, np.inf, len(before.in_cuts), before.in_cuts, np.r_[1, -slopes]
            )
            planes.append((t - 1, np.r_[intercept, slopes / unit] * money))
    bound = stages[0].solve(storage[0], 0)[0] * money
    seconds, zeros = time.perf_counter() - started, np.zeros(len(planes), dtype=int)
    return (
        bound,
        seconds,
        Cuts(zeros, np.array([t for t, _ in planes]), zeros, np.array([p for _, p in planes])),
    )
