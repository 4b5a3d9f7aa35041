"""A policy followed along fresh paths, on all the workers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.parallel.scheme import ParallelScheme
from hydroapp.solver.sddp import evaluation
from hydroapp.solver.sddp.balance import Balance
from hydroapp.solver.sddp.pass_messages import SamplingRule
from hydroapp.solver.sddp.policy import Paths
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.regularisation import PULLS, Regularisation
from hydroapp.solver.sddp.stopping_rules import Estimate

TRAIN, CHECK, SIMULATE, LATER, PILOT, RISK = range(1, 7)
"""Separate streams of random numbers."""
_PATHS_A_CALL, _LARGE_PATHS_A_CALL = 25, 5

Count = Callable[[int], bool]
"""Is told how many paths are done, and answers whether those must do."""


@dataclass(frozen=True, eq=False)
class Simulator:
    problem: StagedProblem
    workers: ParallelScheme
    seed: int

    def paths(
        self,
        stream: list[int],
        count: int,
        rule: SamplingRule,
        inflows: Floats | None = None,
        watch: Count | None = None,
    ) -> Paths:
        """Drawn, or on [path, stage, plant] inflows. A final rule's decisions are kept."""
        size, done = self.workers.size, list[Paths]()
        each = _LARGE_PATHS_A_CALL if self.problem.has_wide_state else _PATHS_A_CALL
        batches = np.array_split(np.arange(count), size * -(-count // (size * each)))
        jobs = [
            (seeds, None if inflows is None else inflows[batch], rule, rule.final)
            for batch in batches
            if (seeds := [[self.seed, *stream, path] for path in batch.tolist()])
        ]
        for first in range(0, len(jobs), size):
            done += self.workers.call("simulate", jobs[first : first + size])
            if watch and watch(sum(map(len, done))):
                break
        return Paths.join(done)

    def estimate(self, paths: Paths, rule: SamplingRule, iteration: int) -> Estimate:
        """The expected cost of the rule that fresh paths followed."""
        costs = paths.costs - paths.control_variate
        cost = Estimate(float(costs[0])) if self.problem.has_one_path else Estimate.of(costs)
        if not self.problem.cycle:
            return cost
        job = evaluation.beyond_the_cuts, len(paths), [self.seed, LATER, iteration], rule
        return cost.plus(self.workers.call("apply", [job])[0])

    def best_regularisation(
        self, balance: Balance, count: int, watch: Callable[[float], None]
    ) -> Regularisation | None:
        """The pull that costs least on a few paths, which serve nothing else.

        None only if that is clearly better, since a pull pays most on rare paths.
        """
        candidates, costs = [*(Regularisation(balance, pull) for pull in PULLS), None], []
        rule = SamplingRule(weighs_risk=not self.problem.risk.is_neutral)
        for turn, regularisation in enumerate(candidates):
            watch(turn / len(candidates))
            paths = self.paths([PILOT], count, replace(rule, regularisation=regularisation))
            costs.append(paths.costs - paths.control_variate)
        best = int(np.argmin(np.mean(costs[:-1], axis=1)))
        return None if Estimate.of(costs[-1] - costs[best]).upper < 0 else candidates[best]
