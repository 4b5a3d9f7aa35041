"""The combinations solved so far, each set against the changes that one player could make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.studies.commitment_game.data import Combination
from hydroapp.studies.commitment_game.search import StrategySpace


@dataclass(frozen=True, eq=False)
class RegretTable:
    """A row for each combination, in the order of the units' schedules."""

    choices: StrategySpace
    schedules: Ints
    """[row, unit]."""
    payoffs: Floats
    """[row, payoff]: the players', then any others."""
    responses: Ints
    """[row, player]: the best row that the player can reach alone."""
    tried: Ints
    """[row, player]: how many rows it can reach."""

    @classmethod
    def of(cls, choices: StrategySpace, solved: Mapping[Combination, Floats]) -> "RegretTable":
        combinations = sorted(solved)
        schedules = np.array(combinations, dtype=int)
        payoffs = np.array([solved[combination] for combination in combinations])
        responses, tried = [], []
        for player, units in enumerate(choices.units):
            group = _alike_but_for(schedules, units)
            sizes = np.bincount(group)
            best = np.lexsort((payoffs[:, player], group))[sizes.cumsum() - 1]
            responses.append(best[group])
            tried.append(sizes[group])
        return cls(choices, schedules, payoffs, np.column_stack(responses), np.column_stack(tried))

    def __len__(self) -> int:
        return len(self.schedules)

    def combination(self, row: int) -> Combination:
        return tuple(self.schedules[row].tolist())

    @property
    def is_complete(self) -> bool:
        return len(self) == self.choices.total

    @property
    def profits(self) -> Floats:
        """[row, player]."""
        return self.payoffs[:, : len(self.choices.units)]

    @cached_property
    def gains(self) -> Floats:
        """[row, player]: from its best change among those tried."""
        gains = np.take_along_axis(self.profits, self.responses, axis=0) - self.profits
        return np.where(gains > self.choices.tolerance, gains, 0.0)

    @cached_property
    def all_tried(self) -> Flags:
        """Whether every change by one player has been solved."""
        counts = [min(self.choices.count(units), len(self) + 1) for units in self.choices.units]
        return (self.tried == counts).all(axis=1)

    @cached_property
    def singly_tried(self) -> Flags:
        """Whether every change of one unit's schedule has been solved."""
        tried = np.ones(len(self), dtype=bool)
        for u, size in enumerate(self.choices.sizes):
            if size > 1 and not self.is_complete:
                group = _alike_but_for(self.schedules, [u])
                tried &= np.bincount(group)[group] == size
        return tried

    def known_gains(self, row: int) -> Floats:
        """As `gains`, but blank where no gain was found only because too little was tried."""
        gains = self.gains[row]
        return gains if self.singly_tried[row] else np.where(gains > 0, gains, np.nan)

    @cached_property
    def equilibria(self) -> Ints:
        """The rows that are proven to be, the most profitable first."""
        return self._by_profit(self.all_tried & ~self.gains.any(axis=1))

    @cached_property
    def unproven(self) -> Ints:
        """The rows that no change of one unit improves, where some joint changes are untried."""
        return self._by_profit(self.singly_tried & ~self.all_tried & ~self.gains.any(axis=1))

    @property
    def is_unanimous(self) -> bool:
        """Whether no player earns more in any other equilibrium than in the first."""
        profits = self.profits[self.equilibria]
        return bool((profits[0] >= profits.max(axis=0) - self.choices.tolerance).all())

    @cached_property
    def chosen(self) -> int:
        """The most profitable equilibrium; else the nearest to one, of those that were tested."""
        for rows in (self.equilibria, self.unproven):
            if len(rows):
                return int(rows[0])
        largest = self.gains.max(axis=1)
        if self.singly_tried.any():
            return int(np.where(self.singly_tried, largest, np.inf).argmin())
        return int(np.lexsort((largest, -self.tried.sum(axis=1), largest > 0))[0])

    def _by_profit(self, wanted: Flags) -> Ints:
        rows = np.flatnonzero(wanted)
        # Rounded, so that noise does not decide between equals.
        total = (self.profits[rows].sum(axis=1) / self.choices.tolerance).round()
        return rows[np.argsort(-total, kind="stable")]


def _alike_but_for(schedules: Ints, units: Sequence[int]) -> Ints:
    """A number for each row, shared by those that differ only in these units."""
    group = np.zeros(len(schedules), dtype=np.int64)
    for others in np.delete(schedules, list(units), axis=1).T:
        group = pd.factorize(group * (others.max() + 1) + others)[0]
    return group
