"""A least-cost policy under uncertainty: trained, kept as tables, and followed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.balance import Balance
from hydroapp.solver.sddp.policy import Cuts, Paths
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.regularisation import PULLS, Regularisation
from hydroapp.solver.sddp.stopping_rules import Stop, relative_gap
from hydroapp.solver.sddp.training import Training
from hydroapp.studies.findings import Sheet
from hydroapp.studies.planning.baseline_options import BASELINE, BASELINE_CUTS, BASELINE_STATES
from hydroapp.studies.planning.options import PlanningOptions
from hydroapp.studies.planning.solving import limits_of
from hydroapp.studies.planning.training_log import TrainingLog
from hydroapp.tables.table import Table

_PATHS_OF_THE_GAP = 80


@dataclass(frozen=True, eq=False)
class BaselinePolicy:
    cuts: Cuts
    regularisation: Regularisation | None
    gap: float
    is_trained: bool
    """As far as its limits allowed."""
    run: str = ""
    """The saved run that it comes from."""

    @classmethod
    def read(
        cls, saved: Mapping[str, Table], problem: StagedProblem, log: TrainingLog
    ) -> "BaselinePolicy | None":
        if BASELINE not in saved:
            return None
        row = saved[BASELINE].frame.iloc[0]
        pull = row.get("pull", PULLS[0] * problem.has_wide_state)
        usual = log.read_states(saved[BASELINE_STATES])[:, : len(problem.reservoirs)]
        regularisation = (
            Regularisation(replace(Balance.of(problem), usual=usual), pull) if pull else None
        )
        cuts = log.read_cuts(saved[BASELINE_CUTS])
        return cls(
            cuts, regularisation, float(row["gap"]), bool(row["is_trained"]), str(row["run"])
        )

    @classmethod
    def train(
        cls,
        problem: StagedProblem,
        options: PlanningOptions,
        log: TrainingLog,
        start: "BaselinePolicy | None",
    ) -> "BaselinePolicy":
        log.limits, monitor = limits_of(options, problem), log.monitor
        log.first_iteration = start.iterations if start else 0
        team = options.seed, options.workers, monitor.cluster
        with Training(
            problem, *team, start.cuts if start else None, log.first_iteration
        ) as training:
            stop = training.train(log.limits, _PATHS_OF_THE_GAP, log.watch, log.tick)
            cuts = training.settle()
            if (cost := training.checked) is None:
                monitor.say("Measuring the gap")
                training.regularise(_PATHS_OF_THE_GAP)
                cost = training.estimate(training.simulate(_PATHS_OF_THE_GAP))
        gap = relative_gap(training.bound, cost.upper)
        return cls(
            cuts, training.regularisation, gap, stop != Stop.USER, start.run if start else ""
        )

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
            training.regularisation = self.regularisation
            return training.simulate(count, inflows)

    def sheets(self, problem: StagedProblem, log: TrainingLog) -> dict[str, Sheet]:
        pull = self.regularisation.pull if self.regularisation else 0.0
        row = {
            "run": [self.run],
            "gap": self.gap,
            "is_trained": float(self.is_trained),
            "pull": pull,
        }
        balance = self.regularisation.balance if self.regularisation else Balance.of(problem)
        states = np.column_stack([np.ones(len(problem)), balance.usual, problem.mean_pasts()])
        tables = {
            BASELINE: ("The least-cost run", Table(pd.DataFrame(row), {"gap": "%", "pull": "%"})),
            BASELINE_CUTS: ("Cuts of the least-cost run", log.cuts(self.cuts)),
            BASELINE_STATES: ("States that regularise the least-cost run", log.states(states)),
        }
        return {name: Sheet(title, table, detail=True) for name, (title, table) in tables.items()}
