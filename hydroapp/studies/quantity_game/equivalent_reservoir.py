"""How one number, a player's stored energy, stands for all its reservoirs."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.studies.quantity_game.player import Plants, Player

_BANDS = 5


@dataclass(frozen=True, eq=False)
class EquivalentReservoir:
    """A line from the emptiest to the fullest that a player can be by some stage.

    Its grid lies on this line, which can be bent through where the water is found to be in play.
    """

    stored: Floats
    """MWh at each point of the line, rising."""
    storage: Floats
    """[point, plant]."""

    @classmethod
    def at_start(cls, player: Player) -> "EquivalentReservoir":
        river = player.river
        stored = (river.initial_storage - river.min_storage) @ river.energy_to_sea
        return cls(np.full(2, stored), np.tile(river.initial_storage, (2, 1)))

    def after(self, plants: Plants, inflows: Floats) -> "EquivalentReservoir":
        """A stage on: flat out in the driest of the inflows, or idle in the wettest."""
        low, high = self.storage[[0, -1]]
        drained = (plants.release(low, each, plants.curve(low, each)[-1, 0]) for each in inflows)
        filled = (plants.release(high, each, 0.0) for each in inflows)
        ends = min(drained, key=lambda end: end.stored), max(filled, key=lambda end: end.stored)
        return EquivalentReservoir(
            np.array([end.stored for end in ends]), np.array([end.storage for end in ends])
        )

    def through(self, stored: Floats, storage: Floats) -> "EquivalentReservoir":
        """With the same ends, by way of the means of a few bands of these paths."""
        bands = np.array_split(np.argsort(stored), min(len(stored), _BANDS))
        points = [(stored[band].mean(), storage[band].mean(axis=0)) for band in bands]
        (least, most), (low, high) = self.stored[[0, -1]], self.storage[[0, -1]]
        points = [(least, low), *(p for p in points if least < p[0] < most), (most, high)]
        return EquivalentReservoir(*map(np.array, zip(*points, strict=True)))

    def levels(self, count: int) -> Floats:
        least, most = self.stored[[0, -1]]
        return np.linspace(least, most, count if most - least > 1e-7 * max(most, 1.0) else 1)

    def storage_at(self, stored: float) -> Floats:
        """By plant."""
        return np.array([np.interp(stored, self.stored, own) for own in self.storage.T])
