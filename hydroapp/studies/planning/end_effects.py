"""Lakes that a plan draws down because their water is worth nothing after the horizon."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.studies.findings import WATER_PRICE, Sheet, tidy
from hydroapp.studies.left_out import some
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.stored_energy import is_large

_FALL, _EMPTY = 0.1, 0.05
"""In filling."""
_TOKEN = 0.02
"""An end value below this share of the mean price is as good as none."""
_MINOR = 0.02
"""A lake with a smaller share of the energy that all can hold is left to run as it will."""


@dataclass(frozen=True, eq=False)
class EndEffect:
    operation: Operation
    lakes: Ints
    fillings: Floats
    """[at the start and then at each shown stage's end, lake]: means over the paths."""

    @classmethod
    def of(cls, operation: Operation) -> "EndEffect | None":
        data, river = operation.data, operation.data.river
        is_short = operation.deficit[:, -1].sum(axis=(1, 2)) > 1e-7 * operation.demand[-1].sum()
        if data.repeats_from is not None:
            return None
        if operation.has_demand and is_short.mean() > 0.5:  # no end would keep that water
            return None
        room = np.where(river.stores, river.max_storage - river.min_storage, np.inf)
        storage = np.vstack([river.initial_storage, operation.flows.storage.mean(axis=0)])
        fillings = (storage - river.min_storage) / room
        energy = np.where(river.stores & ~river.is_battery, room, 0.0) * river.energy_to_sea
        fillings, extra = (
            fillings[: len(data.shown) + 1],
            len(data.horizon) - len(data.shown),
        )
        price = max(operation.figures()["mean_price"].value, 1e-9) * river.energy_to_sea
        has_value = river.highest_end_value > _TOKEN * price
        floor = (river.floor[len(data.shown) - 1] - river.min_storage) / room
        before = np.where(fillings[-1] <= _EMPTY, fillings.max(axis=0), fillings[0])
        falls = fillings[-1] < before - _FALL
        if extra:  # they stand for an end, unless they are too few to keep any water
            falls &= (fillings[-1] <= _EMPTY) & (extra < data.horizon.stages_a_year / 2)
        is_free = ~has_value & (floor <= _EMPTY) & (energy > _MINOR * energy.sum())
        is_worthless = ~operation.flows.water_value[:, 0].any(axis=0) & (not extra)
        lakes = np.flatnonzero(is_free & (falls | is_worthless))
        return cls(operation, lakes, fillings[:, lakes]) if len(lakes) else None

    @property
    def _names(self) -> list[str]:
        return [self.operation.data.river.names[p] for p in self.lakes]

    def sentence(self) -> str:
        horizon, is_one = self.operation.data.horizon, len(self.lakes) == 1
        remedy = "Give an end_value, or take a longer study's cuts"
        if len(horizon) >= horizon.stages_a_year:
            remedy = "Repeat the year (cyclic), or give an end_value"
        names, river = some(self._names), self.operation.data.river
        if is_large(river) and len(self.lakes) > 2:
            names = f"{len(self.lakes)} large reservoirs"
        worth = "next to nothing" if river.highest_end_value[self.lakes].any() else "nothing"
        effect = f"{names} {'is' if is_one else 'are'} drawn down and water values are too low"
        if (self.fillings[-1] > self.fillings.max(axis=0) - _FALL).all():
            effect = f"the water values of {names} are too low"
        is_partly = np.delete(river.highest_end_value, self.lakes).any()
        water = "Some of the water" if is_partly else "Water"
        return f"{water} left at the end is worth {worth}, so {effect}. {remedy}."

    def sheet(self) -> Sheet:
        """With an end value to start from: the water's energy at the plan's mean price."""
        price = max(self.operation.figures()["mean_price"].value, 0.0)
        worth = price * self.operation.data.river.energy_to_sea[self.lakes]
        table = tidy(
            {"plant": self._names},
            initial_filling=(self.fillings[0], "%"),
            final_filling=(self.fillings[-1], "%"),
            suggested_end_value=([float(f"{value:.3g}") for value in worth], WATER_PRICE),
        )
        return Sheet("Lakes drawn down because the horizon ends", table)
