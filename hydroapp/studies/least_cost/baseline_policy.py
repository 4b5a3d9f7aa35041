"""A least-cost policy under uncertainty: trained, kept as tables, and followed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.balance import Balance
from hydroapp.solver.sddp.policy import Cuts, Paths
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.steadying import PULLS, Steadying
from hydroapp.solver.sddp.stopping import Stop, relative_gap
from hydroapp.solver.sddp.training import Training
from hydroapp.studies.findings import Sheet
from hydroapp.studies.planning.baseline_options import BASELINE, BASELINE_CUTS, BASELINE_STATES
from hydroapp.studies.planning.options import PlanningOptions
from hydroapp.studies.planning.solving import limits_of
from hydroapp.studies.planning.trace import Trace
from hydroapp.tables.table import Table

_PATHS_OF_THE_GAP = 80


@dataclass(frozen=True, eq=False)
class BaselinePolicy:
    cuts: Cuts
    steadying: Steadying | None
    gap: float
    is_trained: bool
    """As far as its limits allowed."""
    run: str = ""
    """The saved run that it comes from."""

    @classmethod
    def read(
        cls, saved: Mapping[str, Table], problem: StagedProblem, trace: Trace
    ) -> "BaselinePolicy | None":
        if BASELINE not in saved:
            return None
        row = saved[BASELINE].frame.iloc[0]
        pull = row.get("pull", PULLS[0] * problem.has_wide_state)
        usual = trace.read_states(saved[BASELINE_STATES])[:, : len(problem.reservoirs)]
        steadying = Steadying(replace(Balance.of(problem), usual=usual), pull) if pull else None
        cuts = trace.read_cuts(saved[BASELINE_CUTS])
        return cls(cuts, steadying, float(row["gap"]), bool(row["is_trained"]), str(row["run"]))

    @classmethod
    def train(
        cls,
        problem: StagedProblem,
        options: PlanningOptions,
        trace: Trace,
        start: "BaselinePolicy | None",
    ) -> "BaselinePolicy":
        trace.limits, monitor = limits_of(options, problem), trace.monitor
        trace.first_iteration = start.iterations if start else 0
        team = options.seed, options.workers, monitor.cluster
        with Training(
            problem, *team, start.cuts if start else None, trace.first_iteration
        ) as training:
            stop = training.train(trace.limits, _PATHS_OF_THE_GAP, trace.watch, trace.tick)
            cuts = training.settle()
            if (cost := training.checked) is None:
                monitor.say("Measuring the gap")
                training.steady(_PATHS_OF_THE_GAP)
                cost = training.estimate(training.simulate(_PATHS_OF_THE_GAP))
        gap = relative_gap(training.bound, cost.upper)
        return cls(cuts, training.steadying, gap, stop != Stop.USER, start.run if start else "")

    @property
    def iterations(self) -> int:
        return int(self.cuts.iteration.max(initial=0))

    def halfway(self) -> "BaselinePolicy":
        """As it was after half of its training."""
        older = np.flatnonzero(self.cuts.iteration <= self.iterations / 2)
        return replace(self, cuts=self.cuts.take(older))

    def follow(
        self, problem: StagedProblem, seed: int, count: int, inflows: Floats | None
    ) -> Paths:
        """Afresh, so that the paths are the same wherever the policy came from."""
        with Training(problem, seed, cuts=self.cuts) as training:
            training.steadying = self.steadying
            return training.simulate(count, inflows)

    def sheets(self, problem: StagedProblem, trace: Trace) -> dict[str, Sheet]:
        pull = self.steadying.pull if self.steadying else 0.0
        row = {
            "run": [self.run],
            "gap": self.gap,
            "is_trained": float(self.is_trained),
            "pull": pull,
        }
        balance = self.steadying.balance if self.steadying else Balance.of(problem)
        states = np.column_stack([np.ones(len(problem)), balance.usual, problem.mean_pasts()])
        tables = {
            BASELINE: ("The least-cost run", Table(pd.DataFrame(row), {"gap": "%", "pull": "%"})),
            BASELINE_CUTS: ("Cuts of the least-cost run", trace.cuts(self.cuts)),
            BASELINE_STATES: ("States that steady the least-cost run", trace.states(states)),
        }
        return {name: Sheet(title, table, detail=True) for name, (title, table) in tables.items()}
