"""Balanced storages: where the reservoirs usually stand, for any amount of stored energy.

With many reservoirs the cuts are thin nearly everywhere. A stage's optimum lies where they are
thinnest, with one reservoir emptied to fill the next. The mean of those optima does not.
"""

from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.problem import StagedProblem

_FADING = 0.9
"""What the usual storages keep of themselves with each further path."""


@dataclass(frozen=True, eq=False)
class Balance:
    lowest: Floats
    highest: Floats
    energy: Floats
    """By reservoir, in MWh per hm3."""
    usual: Floats
    """[stage, reservoir]: a running mean of the storages at the stage's end."""
    paths: int = 0

    @classmethod
    def of(cls, problem: StagedProblem) -> "Balance":
        program = problem.nodes[0][0].program
        storage = program.columns["storage"]
        lowest, highest = (ends[storage] * program.water for ends in (program.lower, program.upper))
        energy = np.ones(len(storage)) if problem.energy is None else problem.energy.clip(0)
        return cls(lowest, highest, energy, np.tile(problem.initial_storage, (len(problem), 1)))

    def after(self, storages: Floats) -> "Balance":
        """Having seen these [path, stage, reservoir]."""
        paths = self.paths + len(storages)
        share = max(1 - _FADING ** len(storages), len(storages) / paths)
        usual = self.usual + share * (storages.mean(axis=0) - self.usual)
        return replace(self, usual=usual, paths=paths)

    def nearest(self, stage: int, storage: Floats) -> Floats:
        """The usual storages, each moved along by its room until they hold the same energy."""
        usual = self.usual[stage]
        extra = self.energy @ (storage - usual)
        room = self.highest - usual if extra > 0 else usual - self.lowest
        moved = usual + room * extra / max(self.energy @ room, 1e-12)
        return moved.clip(self.lowest, self.highest)

    def pulled_in(self, stage: int, state: Floats, share: float) -> Floats:
        """A state, with its storages moved by a share of the way to their balance."""
        pulled = state.copy()
        storage = pulled[1 : 1 + len(self.energy)]
        storage += share * (self.nearest(stage, storage) - storage)
        return pulled

    def imbalance(self, storages: Floats) -> Floats:
        """The energy by which [stage, reservoir] lie above their balance."""
        return self.energy * (storages - [self.nearest(*each) for each in enumerate(storages)])
