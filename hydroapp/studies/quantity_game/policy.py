"""The Markov perfect equilibrium by backward dynamic programming, and the regret that it leaves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.studies.quantity_game.data import QuantityGame
from hydroapp.studies.quantity_game.equivalent_reservoir import EquivalentReservoir
from hydroapp.studies.quantity_game.model import OutputChoices, StageGames
from hydroapp.studies.quantity_game.selection import Selection, SelectionRule
from hydroapp.studies.quantity_game.value_functions import ValueFunctions, refined

Progress = Callable[[int], None]
"""Hears of the stage that is being worked on, often. It may raise to end the work."""


@dataclass(frozen=True, eq=False)
class Regret:
    """Expected discounted profits from the start, by player."""

    profit: Floats
    best: Floats
    """If it alone changes its policy, in every stage."""

    @property
    def gain(self) -> Floats:
        gain = self.best - self.profit
        return np.where(gain > 1e-8 * abs(self.profit).max(), gain, 0.0)

    @property
    def share(self) -> Floats:
        """Of its profit; or, where that is nothing, of the best."""
        base = np.where(abs(self.profit) > 1e-9 * abs(self.best), abs(self.profit), abs(self.best))
        return np.divide(self.gain, base, out=0 * base, where=base > 0)


class MarkovPolicy:
    """In any situation, the players select an equilibrium of the stage with its future."""

    def __init__(
        self, game: QuantityGame, select: Callable[[StageGames], Selection], count: int
    ) -> None:
        self.game, self.select, self.level_count = game, select, count
        self.futures: dict[int, ValueFunctions] = {}
        """What follows each stage, in that stage's money."""
        self.rules = np.zeros(len(SelectionRule), dtype=int)
        """How many games of the grid each rule has settled."""
        self._reaches = [[EquivalentReservoir.at_start(player) for player in game.players]]
        """[stage][player], at the stage's start."""

    def lay_grid(self, progress: Progress) -> None:
        for stage, openings in enumerate(self.game.data.inflows.stages[:-1]):
            progress(stage)
            before = zip(self.game.players, self._reaches[stage], strict=True)
            self._reaches.append(
                [own.after(p.plants_in(stage), openings.base[:, p.plants]) for p, own in before]
            )

    def bent(self, stored: Floats, storage: Floats) -> "MarkovPolicy":
        """Unsolved, with its grid through simulated stage ends: MWh by player, and hm3 by plant."""
        policy = MarkovPolicy(self.game, self.select, self.level_count)
        for stage, reaches in enumerate(self._reaches[1:]):
            storages = (storage[:, stage, player.plants] for player in self.game.players)
            policy._reaches.append(
                list(map(EquivalentReservoir.through, reaches, stored[:, stage].T, storages))
            )
        return policy

    def solve(self, progress: Progress) -> Floats:
        """Fill `futures`, from the last stage back. Gives each player's value at the start."""
        future = ValueFunctions.nothing(len(self.game.players))
        for stage in reversed(range(len(self.game.stages))):
            self.futures[stage], values = future, []
            for games in self._games(stage, self._levels(stage), progress):
                chosen = self.select(games)
                values.append(chosen.expected([games.payoffs(pick) for pick in chosen.picks]))
                self.rules += np.bincount(chosen.rule, minlength=len(SelectionRule))
            future = self._before(stage, self._levels(stage), values)
        return future.values.ravel()

    def regret(self, progress: Progress) -> Regret:
        """On a grid twice as fine: the policy's value, and each player's best policy against it."""
        followed = best = ValueFunctions.nothing(len(self.game.players))
        for stage in reversed(range(len(self.game.stages))):
            levels, following, leaving = list(map(refined, self._levels(stage))), [], []
            for games in self._games(stage, levels, progress):
                chosen = self.select(games)
                following.append(
                    chosen.expected([games.payoffs(p, followed) for p in chosen.picks])
                )
                responses = [
                    np.column_stack([games.best_payoff(p, pick, best) for p in games.players])
                    for pick in chosen.picks
                ]
                leaving.append(chosen.expected(responses))
            followed, best = (self._before(stage, levels, v) for v in (following, leaving))
        return Regret(followed.values.ravel(), best.values.ravel())

    def games(self, stage: int, curves: list[list[Floats]], rows: Ints) -> Iterator[StageGames]:
        """`rows` is [game, player]: which of its curves each player has."""
        future = self.futures[stage]
        choices = [OutputChoices.of(*own) for own in zip(curves, future.levels, strict=True)]
        return StageGames.in_batches(self.game.stages[stage], choices, rows, future)

    def _levels(self, stage: int) -> list[Floats]:
        return [own.levels(self.level_count) for own in self._reaches[stage]]

    def _curves(self, stage: int, levels: list[Floats], progress: Progress) -> list[list[Floats]]:
        """By player, for each level and opening."""
        inflows, curves = self.game.data.inflows.stages[stage].base, list[list[Floats]]()
        for player, reservoir, own in zip(
            self.game.players, self._reaches[stage], levels, strict=True
        ):
            plants = player.plants_in(stage)
            curves.append([])
            for storage in map(reservoir.storage_at, own):
                progress(stage)
                curves[-1] += [plants.curve(storage, each) for each in inflows[:, player.plants]]
        return curves

    def _games(self, stage: int, levels: list[Floats], progress: Progress) -> Iterator[StageGames]:
        openings = len(self.game.data.inflows.stages[stage])
        *level, opening = np.indices((*map(len, levels), openings)).reshape(len(levels) + 1, -1)
        rows = np.column_stack(level) * openings + opening[:, None]
        for games in self.games(stage, self._curves(stage, levels, progress), rows):
            progress(stage)
            yield games

    def _before(self, stage: int, levels: list[Floats], values: list[Floats]) -> ValueFunctions:
        """From the payoffs of `_games`: their mean over the inflows, as seen a stage earlier."""
        data = self.game.data
        payoffs = np.concatenate(values).T.reshape(len(levels), *map(len, levels), -1)
        discount = data.discounts[stage - 1] if stage else 1.0
        return ValueFunctions(levels, discount * payoffs @ data.inflows.stages[stage].probability)
