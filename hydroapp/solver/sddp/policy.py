"""What training leaves behind, and what following it gives."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.solver.program import Program


@dataclass(frozen=True, eq=False)
class Cuts:
    """Each row of `planes` bounds the cost that follows one stage in one Markov state."""

    iteration: Ints
    stage: Ints
    markov_state: Ints
    planes: Floats
    """[cut, state], with the intercept first."""

    @classmethod
    def none(cls, width: int) -> "Cuts":
        empty = np.zeros(0, dtype=int)
        return cls(empty, empty, empty, np.zeros((0, width)))

    @classmethod
    def of(cls, found: list[tuple[int, int, Floats]], iteration: int, width: int) -> "Cuts":
        """From (stage, Markov state, plane)."""
        if not found:
            return cls.none(width)
        return cls(np.full(len(found), iteration), *map(np.array, zip(*found, strict=True)))

    @classmethod
    def join(cls, parts: list["Cuts"]) -> "Cuts":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.stage)

    def take(self, rows: Ints) -> "Cuts":
        return Cuts(*(column[rows] for column in vars(self).values()))

    def after(self, stage: int, markov_state: int) -> Floats:
        return self.planes[(self.stage == stage) & (self.markov_state == markov_state)]

    def distinct(self) -> "Cuts":
        """Without repeats, by stage and iteration."""
        keys = np.column_stack([self.stage, self.markov_state, self.planes])
        rows = np.unique(keys, axis=0, return_index=True)[1]
        return self.take(rows[np.lexsort((self.iteration[rows], self.stage[rows]))])


Decision = dict[str, Floats]
"""A stage's reported variables and duals; its `inflow`, `water_value`, `state`, `markov_state` and
`cost`; and `chosen`, the position picked in each group of choices."""


def decision_of(
    program: Program, columns: Floats, duals: Floats, names: tuple[str, ...]
) -> Decision:
    """The named variables and constraints' duals of a scaled solution, in their own units."""
    decision: Decision = {}
    for name in names:
        if (where := program.columns.get(name)) is not None:
            decision[name] = columns[where] * program.unit[where]
        elif (where := program.rows.get(name)) is not None:
            decision[name] = duals[where] * program.money / program.row_unit[where]
    return decision


@dataclass(frozen=True, eq=False)
class Paths:
    """A policy followed along some paths."""

    costs: Floats
    """Each path's discounted cost."""
    control_variate: Floats
    """What each path's draws were expected to add to it. Its mean is zero."""
    stages: list[Decision]
    """Arrays run over paths first. Empty if nothing was kept."""

    @classmethod
    def one(cls, cost: float, decisions: list[Decision], control_variate: float = 0.0) -> "Paths":
        stages = [{name: values[None] for name, values in d.items()} for d in decisions]
        return cls(np.array([cost]), np.array([control_variate]), stages)

    @classmethod
    def join(cls, parts: list["Paths"]) -> "Paths":
        stages = [
            {name: np.concatenate([d[name] for d in decisions]) for name in decisions[0]}
            for decisions in zip(*(part.stages for part in parts), strict=True)
        ]
        costs, control_variate = (
            np.concatenate([getattr(p, n) for p in parts]) for n in ("costs", "control_variate")
        )
        return cls(costs, control_variate, stages)

    def __len__(self) -> int:
        return len(self.costs)

    def with_water_values(self, values: Floats) -> "Paths":
        """For one plan, from [stage, node]."""
        pairs = zip(self.stages, values, strict=True)
        return Paths(
            self.costs, self.control_variate, [d | {"water_value": v[None]} for d, v in pairs]
        )

    def __getitem__(self, name: str) -> Floats:
        """[path, stage, ...] of something that has one shape in every stage."""
        return np.stack([stage[name] for stage in self.stages], axis=1)
