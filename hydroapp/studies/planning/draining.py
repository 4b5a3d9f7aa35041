"""Lakes that a plan draws down because their water is worth nothing after the horizon."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.studies.findings import WATER_PRICE, Sheet, tidy
from hydroapp.studies.left_out import some
from hydroapp.studies.planning.operation import Operation

_FALL, _EMPTY = 0.1, 0.05
"""In filling."""
_MINOR = 0.02
"""A lake with a smaller share of the energy that all can hold is left to run as it will."""


@dataclass(frozen=True, eq=False)
class Draining:
    operation: Operation
    lakes: Ints
    fillings: Floats
    """[at the start and then at each shown stage's end, lake]: means over the paths."""

    @classmethod
    def of(cls, operation: Operation) -> "Draining | None":
        setting, river = operation.setting, operation.setting.river
        is_short = operation.deficit[:, -1].sum(axis=(1, 2)) > 1e-7 * operation.demand[-1].sum()
        if setting.repeats_from is not None or len(setting.horizon) > len(setting.shown):
            return None
        if operation.has_demand and is_short.mean() > 0.5:  # no end would keep that water
            return None
        room = np.where(river.stores, river.max_storage - river.min_storage, np.inf)
        storage = np.vstack([river.initial_storage, operation.flows.storage.mean(axis=0)])
        fillings = (storage - river.min_storage) / room
        energy = np.where(river.stores & ~river.is_battery, room, 0.0) * river.energy_to_sea
        has_end = (river.highest_end_value > 0) | (river.floor[-1] > river.min_storage)
        before = np.where(fillings[-1] <= _EMPTY, fillings.max(axis=0), fillings[0])
        falls = (fillings[-1] < before - _FALL) & ~has_end & (energy > _MINOR * energy.sum())
        lakes = np.flatnonzero(falls)
        return cls(operation, lakes, fillings[:, lakes]) if len(lakes) else None

    @property
    def _names(self) -> list[str]:
        return [self.operation.setting.river.names[p] for p in self.lakes]

    def sentence(self) -> str:
        horizon, is_one = self.operation.setting.horizon, len(self.lakes) == 1
        remedy = "Give an end_value, or take a longer study's cuts"
        if len(horizon) >= horizon.stages_a_year:
            remedy = "Repeat the year (cyclic), or give an end_value"
        return (
            f"Water left at the end is worth nothing, so {some(self._names)} "
            f"{'is' if is_one else 'are'} drawn down and water values are too low. {remedy}."
        )

    def sheet(self) -> Sheet:
        """With an end value to start from: the water's energy at the plan's mean price."""
        price = max(self.operation.figures()["mean_price"].value, 0.0)
        worth = price * self.operation.setting.river.energy_to_sea[self.lakes]
        table = tidy(
            {"plant": self._names},
            initial_filling=(self.fillings[0], "%"),
            final_filling=(self.fillings[-1], "%"),
            suggested_end_value=([float(f"{value:.3g}") for value in worth], WATER_PRICE),
        )
        return Sheet("Lakes drawn down because the horizon ends", table)
