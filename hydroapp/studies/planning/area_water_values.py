"""What the energy stored in an area is worth: as if its reservoirs were one, filling together."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.studies.findings import ALL_AREAS, PRICE, WATER_PRICE, Sheet, format_quantity, tidy
from hydroapp.studies.planning.stored_energy import EnergyByArea
from hydroapp.studies.planning.water_values import FILLINGS, WaterValues
from hydroapp.studies.water_value_grid import BY_AREA, BY_AREA_TODAY, SETTLED
from hydroapp.tables.table import Table


@dataclass(frozen=True, eq=False)
class AreaWaterValues:
    water: EnergyByArea
    values: WaterValues
    stages: dict[str, Any]
    """An axis of the shown stages' states."""
    rows: Floats
    """[value and error, one of those, filling, lake], in money per hm3."""
    small: Floats
    """By lake: a value below this is judged as if it were so large."""

    def sentence(self) -> str:
        frame, currency = self._today.frame, self.water.data.currency
        worth = frame.set_index("area")["water_value_per_mwh"]
        worth = worth.drop(ALL_AREAS) if len(worth) > 1 else worth
        low, high = (format_quantity(v, PRICE, currency) for v in (worth.min(), worth.max()))
        doubt = "" if frame["settled"].all() else ", and has not settled"
        if low == high:
            return f"Stored energy is worth {low} today{doubt}."
        span = f"from {low} in {worth.idxmin()} to {high} in {worth.idxmax()}"
        return f"Today's water is worth {span}{doubt}."

    def sheets(self) -> dict[str, Sheet]:
        lowest = self.water.data.river.min_storage[self.values.lakes] @ self._members
        storage = lowest[:, None] + np.outer(self._rooms.sum(axis=0), FILLINGS)
        axes = {"stage": self.stages, "area": self._names, "filling": FILLINGS.round(2)}
        by_filling = self._table(axes, (self.rows @ self._rooms).swapaxes(2, 3), storage)
        return {
            BY_AREA_TODAY: Sheet("Water values today, by area", self._today),
            BY_AREA: Sheet("Water values by area and filling", by_filling),
        }

    @cached_property
    def _stores(self) -> Ints:
        return np.flatnonzero(self.water.most > 0)

    @cached_property
    def _names(self) -> list[str]:
        return [self.water.with_total[area] for area in self._stores]

    @cached_property
    def _members(self) -> Floats:
        """[lake, area that stores energy]."""
        return self.water.members[self.values.lakes][:, self._stores]

    @cached_property
    def _rooms(self) -> Floats:
        """The same, in hm3 that each lake can hold."""
        river = self.water.data.river
        return (river.max_storage - river.min_storage)[self.values.lakes, None] * self._members

    @cached_property
    def _today(self) -> Table:
        initial = self.water.data.river.initial_storage
        filling = self.water.filling(self.water.stored(initial))[self._stores]
        return self._table(
            {"area": self._names},
            self.values.today @ self._rooms,
            initial[self.values.lakes] @ self._members,
            filling=(filling, "%"),
        )

    def _table(
        self, axes: dict[str, Any], whole: Floats, storage: Floats, **first: tuple[Floats, str]
    ) -> Table:
        """`whole` is the worth, and its error, of all that each area can hold, at the margin."""
        sizes = self._rooms.sum(axis=0), self.water.most[self._stores]
        room, energy = (size[:, None] if "filling" in axes else size for size in sizes)
        table = tidy(
            axes,
            **first,
            storage_hm3=(storage, "hm3"),
            water_value=(whole[0] / room, WATER_PRICE),
            water_value_per_mwh=(whole[0] / energy, PRICE),
            error=(whole[1] / room, WATER_PRICE),
            error_per_mwh=(whole[1] / energy, PRICE),
        )
        small = (self.small @ self._rooms).reshape(room.shape)
        is_settled = whole[1] <= SETTLED * np.maximum(np.abs(whole[0]), small) + 1e-9 * room
        units = {**table.units, "filling": "%"}
        return Table(table.frame.assign(settled=is_settled.ravel().astype("int64")), units)
