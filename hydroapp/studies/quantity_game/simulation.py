"""The policy played forward on the real rivers, plant by plant."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.discounting import present_values
from hydroapp.studies.quantity_game.model import Outcomes, StageGames
from hydroapp.studies.quantity_game.policy import MarkovPolicy, Progress
from hydroapp.studies.quantity_game.selection import SelectionRule


@dataclass(frozen=True, eq=False)
class Played:
    """One stage of one path."""

    games: StageGames
    """That one game."""
    outcome: Outcomes
    rule: SelectionRule


class Simulation:
    def __init__(self, policy: MarkovPolicy, paths: int, seed: int, progress: Progress) -> None:
        self._policy, game = policy, policy.game
        shape = (paths, len(game.stages))
        self.price, self.rule = np.zeros(shape), np.zeros(shape, dtype=int)
        # [path, stage, player]. The gain is what a fresh best response would add in that stage.
        self.output, self.revenue, self.cost, self.stored, self.gain = np.zeros(
            (5, *shape, len(game.players))
        )
        # [path, stage, plant].
        self.generation, self.storage, self.spilled, self.broken = np.zeros(
            (4, *shape, len(game.data.river))
        )
        self.inflow = game.data.inflows.sample(paths, np.random.default_rng([seed, 0]))
        self.first_path: list[Played] = []
        storage = np.tile(game.data.river.initial_storage, (paths, 1))
        for stage, lots in enumerate(np.random.default_rng([seed, 1]).random(shape).T):
            self._bid(stage, storage, lots, progress)
            self._release(stage, storage)
            storage = self.storage[:, stage]

    @property
    def profit(self) -> Floats:
        return self.revenue - self.cost

    @property
    def totals(self) -> Floats:
        """[path, player]: discounted profits."""
        return present_values(self._policy.game.data.discounts) @ self.profit

    def surprise(self, forecast: Floats) -> float:
        """The largest share by which a player's profit misses the forecast, beyond mere luck."""
        totals = self.totals
        missed = abs(totals.mean(axis=0) - forecast) - 2 * totals.std(axis=0) / np.sqrt(len(totals))
        return float((missed / np.maximum(abs(forecast), 0.01 * abs(forecast).max() + 1e-9)).max())

    def _bid(self, stage: int, storage: Floats, lots: Floats, progress: Progress) -> None:
        players, curves = self._policy.game.players, []
        for player in players:
            progress(stage)
            water = storage[:, player.plants], self.inflow[:, stage, player.plants]
            curves.append(list(map(player.plants_in(stage).curve, *water)))
        rows, done = np.indices((len(lots), len(players)))[0], 0
        for games in self._policy.games(stage, curves, rows):
            progress(stage)
            paths, chosen = slice(done, done + len(games)), self._policy.select(games)
            outcomes = chosen.drawn(lots[paths])
            self.output[paths, stage], self.rule[paths, stage] = outcomes.output, chosen.rule
            self.price[paths, stage] = games.market.price[outcomes.step]
            self.revenue[paths, stage] = games.revenues(outcomes)
            self.gain[paths, stage] = games.gains(outcomes)
            if not done:
                self.first_path.append(
                    Played(games.first(), outcomes[:1], SelectionRule(chosen.rule[0]))
                )
            done += len(games)

    def _release(self, stage: int, storage: Floats) -> None:
        for index, player in enumerate(self._policy.game.players):
            plants, own = player.plants_in(stage), player.plants
            for path, output in enumerate(self.output[:, stage, index]):
                done = plants.release(storage[path, own], self.inflow[path, stage, own], output)
                at = (path, stage, own)
                self.generation[at], self.storage[at] = done.generation, done.storage
                self.spilled[at], self.broken[at] = done.spilled, done.broken
                self.stored[path, stage, index], self.cost[path, stage, index] = (
                    done.stored,
                    done.cost,
                )
