"""Which combinations of schedules get solved: all of them, or those that best responses reach."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Protocol

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.studies.commitment_game.data import Combination


@dataclass(frozen=True)
class StrategySpace:
    sizes: Sequence[int]
    """How many schedules each unit has."""
    units: Sequence[Sequence[int]]
    """Each player's units."""
    tolerance: float
    """The gain for which no player moves."""

    @property
    def total(self) -> int:
        return math.prod(self.sizes)

    def count(self, units: Sequence[int]) -> int:
        return math.prod(self.sizes[u] for u in units)

    def changes(self, combination: Combination, units: Sequence[int]) -> Iterator[Combination]:
        """Every combination that differs from this one in these units at most."""
        ranges = (range(self.sizes[u]) if u in units else [n] for u, n in enumerate(combination))
        return product(*ranges)


class Playable(Protocol):
    def payoffs(self, combination: Combination) -> Floats:
        """The players' come first."""

    def promising(self, combination: Combination, player: int, unit: int) -> int:
        """A quick guess at the unit's best schedule."""


class _Halt(Exception):
    """Carries the reason."""


class ScheduleSearch:
    """`interrupt` is asked after each combination, and answers with a reason if it is the last."""

    def __init__(
        self,
        choices: StrategySpace,
        game: Playable,
        limit: int,
        interrupt: Callable[[], str | None],
    ) -> None:
        self._choices, self._game, self._limit = choices, game, limit
        self._interrupt = interrupt
        self.solved: dict[Combination, Floats] = {}
        self.starts = 0

    def run(self, seed: int, starts: int) -> str:
        """Returns why it ended."""
        sizes, first = self._choices.sizes, (0,) * len(self._choices.sizes)
        random = np.random.default_rng([seed, 7])
        try:
            # Best responses come first in any case, so that a run cut short has a good answer.
            self._follow(first)
            if self._choices.total <= self._limit:
                for combination in self._choices.changes(first, range(len(sizes))):
                    self._payoffs(combination)
                return "finished"
            while self.starts < starts:
                self._follow(tuple(random.integers(sizes).tolist()))
        except _Halt as halt:
            return str(halt)
        return "searched"

    def _follow(self, combination: Combination) -> None:
        """Let the players answer each other until they rest or go round in a circle.

        They try quick guesses first, then every schedule of one unit at a time, and only then
        several units at once, where that can be afforded.
        """
        self.starts += 1
        self._payoffs(combination)
        players = list(enumerate(self._choices.units))
        singly = [(player, [u]) for player, units in players for u in units]
        singly = [move for move in singly if self._choices.count(move[1]) > 1]
        affordable = self._limit / len(players)
        jointly = [move for move in players if self._choices.count(move[1]) <= affordable]
        path: list[Combination] = []
        while combination not in path:
            path.append(combination)
            for answer, moves in (
                (self._guess, singly),
                (self._respond, singly),
                (self._respond, jointly),
            ):
                for player, units in moves:
                    combination = answer(combination, player, units)
                if combination != path[-1]:
                    break
        # How far a circle's points are from equilibrium shows only once all players have tried.
        for point in path[path.index(combination) :]:
            for player, units in [*singly, *jointly]:
                self._respond(point, player, units)

    def _guess(self, combination: Combination, player: int, units: Sequence[int]) -> Combination:
        guess = list(combination)
        for u in units:
            guess[u] = self._game.promising(combination, player, u)
        return self._best(combination, player, [tuple(guess)])

    def _respond(self, combination: Combination, player: int, units: Sequence[int]) -> Combination:
        return self._best(combination, player, self._choices.changes(combination, units))

    def _best(
        self, combination: Combination, player: int, changes: Iterable[Combination]
    ) -> Combination:
        best = max(changes, key=lambda change: self._payoffs(change)[player])
        gain = self._payoffs(best)[player] - self._payoffs(combination)[player]
        return best if gain > self._choices.tolerance else combination

    def _payoffs(self, combination: Combination) -> Floats:
        if combination not in self.solved:
            if len(self.solved) == self._limit:
                raise _Halt("combination-limit")
            if self.solved and (reason := self._interrupt()):
                raise _Halt(reason)
            self.solved[combination] = self._game.payoffs(combination)
        return self.solved[combination]
