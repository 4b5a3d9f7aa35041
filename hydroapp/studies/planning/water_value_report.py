"""Water values as tables, a chart, figures and sentences."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hydroapp.base.arrays import Flags, Floats
from hydroapp.studies.findings import (
    PRICE,
    WATER_PRICE,
    Chart,
    Figure,
    Sheet,
    format_quantity,
    stage_axis,
    tidy,
)
from hydroapp.studies.planning.area_water_values import AreaWaterValues
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.stored_energy import EnergyByArea, is_large
from hydroapp.studies.planning.water_values import FILLINGS, WaterValues
from hydroapp.studies.water_value_grid import ALONE, SETTLED, TODAY, TOGETHER
from hydroapp.tables.table import Table

_SMALL = 0.25
"""A value below this share of a lake's usual one is judged as if it were that large."""


@dataclass(frozen=True, eq=False)
class WaterValueReport:
    data: PlanningData
    values: WaterValues
    price_states: list[list[str]] | None = None

    def figures(self) -> dict[str, Figure]:
        figures = {"settled_cells": Figure("Water values that have settled", self._share, "%")}
        if np.isfinite(value := (self.values.today / self._energy)[0, self._largest] + 0.0):
            figures["water_value_today"] = Figure(f"Water value today, {self._name}", value, PRICE)
        return figures

    def sentence(self) -> str:
        if self._by_area:
            return self._by_area.sentence()
        (value, error), unit = self.values.today[:, self._largest], WATER_PRICE
        if np.isfinite(energy := self._energy[self._largest]):
            value, error, unit = value / energy, error / energy, PRICE
        worth, within = (format_quantity(v, unit, self.data.currency) for v in (value, error))
        doubt = f", and has not settled ({f'± {within}' if error >= 0 else 'error unknown'})"
        is_settled = self._is_settled(*self.values.today)[self._largest]
        return f"Water in {self._name} is worth {worth} today{'' if is_settled else doubt}."

    def notes(self) -> Iterator[str]:
        if self._share < 1:
            marked = "hatched in the grid" if self._by_area else "blank in the chart"
            yield (
                f"{1 - self._share:.1%} of the water values by filling have not settled to "
                f"{SETTLED:.0%}, and are {marked}. Raise table_effort, or train further."
            ).replace("%", " %")
        if len(self.data.inflows.past):
            yield "Water values by filling are for the inflows expected up to each stage."
        if self._by_area:
            yield "An area's water value is its reservoirs', weighted by the energy they can hold."

    def sheets(self) -> dict[str, Sheet]:
        river, values = self.data.river, self.values
        storage = river.initial_storage[values.lakes]
        today = tidy(
            {"plant": self._names},
            filling=((storage - river.min_storage[values.lakes]) / self._room, "%"),
            **self._columns(storage, values.today, self._energy, self._is_settled(*values.today)),
        )
        sheets = {
            TODAY: Sheet("Water values today", _with_flags(today)),
            TOGETHER: Sheet("Water values by filling", self._by_filling(values.together)),
        }
        if values.alone:
            title = "Water values by filling, the other lakes as planned"
            sheets[ALONE] = Sheet(title, self._by_filling(values.alone))
        return sheets | (self._by_area.sheets() if self._by_area else {})

    def chart(self) -> Chart:
        title = "Water value by filling"
        if any(len(names) > 1 for names in self.price_states or ()):
            title += ", mean of the price states"
        return Chart(title, TOGETHER, ["water_value_per_mwh"], "heat", by="filling", pick="plant")

    @cached_property
    def _by_area(self) -> AreaWaterValues | None:
        if not is_large(self.data.river) or np.isnan(self._energy).all():
            return None
        rows = self._rows(self.values.together)
        stages = self._stages(self.values.together)
        return AreaWaterValues(EnergyByArea(self.data), self.values, stages, rows, self._small)

    @cached_property
    def _names(self) -> list[str]:
        return [self.data.river.names[p] for p in self.values.lakes]

    @cached_property
    def _room(self) -> Floats:
        return (self.data.river.max_storage - self.data.river.min_storage)[self.values.lakes]

    @cached_property
    def _energy(self) -> Floats:
        energy = self.data.river.energy_to_sea[self.values.lakes]
        return np.where(energy > 0, energy, np.nan)

    @cached_property
    def _largest(self) -> int:
        return int((self._room * np.nan_to_num(self._energy, nan=1e-9)).argmax())

    @property
    def _name(self) -> str:
        return self._names[self._largest]

    def _rows(self, by_stage: list[Floats]) -> Floats:
        """[2, each shown stage's states, filling, lake]."""
        return np.concatenate(by_stage[: len(self.data.shown)], axis=2).swapaxes(1, 2)

    @cached_property
    def _small(self) -> Floats:
        sizes = np.abs(self._rows(self.values.together)[0])
        usual = np.maximum(np.median(sizes, axis=(0, 1)), 0.1 * sizes.mean(axis=(0, 1)))
        # Water that yields nothing itself, as in a lower basin, is judged against the others'.
        return _SMALL * np.where(np.isnan(self._energy), usual.max(), usual)

    def _is_settled(self, values: Floats, errors: Floats) -> Flags:
        return errors <= SETTLED * np.maximum(np.abs(values), self._small) + 1e-9

    @cached_property
    def _share(self) -> float:
        return float(self._is_settled(*self._rows(self.values.together)).mean())

    def _stages(self, by_stage: list[Floats]) -> dict[str, Any]:
        """An axis with each shown stage's states."""
        shown = self.data.shown
        first = stage_axis(shown, [each.shape[2] for each in by_stage[: len(shown)]])
        if self.price_states:
            first["price_state"] = [n for names in self.price_states[: len(shown)] for n in names]
        return first

    def _by_filling(self, by_stage: list[Floats]) -> Table:
        rows, lowest = self._rows(by_stage), self.data.river.min_storage[self.values.lakes]
        storage = lowest[:, None] + np.outer(self._room, FILLINGS)
        is_settled = self._is_settled(*rows).swapaxes(1, 2)
        table = tidy(
            {"stage": self._stages(by_stage), "plant": self._names, "filling": FILLINGS.round(2)},
            **self._columns(storage, rows.swapaxes(2, 3), self._energy[:, None], is_settled),
        )
        return _with_flags(Table(table.frame, {**table.units, "filling": "%"}))

    @staticmethod
    def _columns(
        storage: Floats, pairs: Floats, energy: Floats, is_settled: Flags
    ) -> dict[str, tuple[Any, str]]:
        return {
            "storage_hm3": (storage, "hm3"),
            "water_value": (pairs[0], WATER_PRICE),
            "water_value_per_mwh": (pairs[0] / energy, PRICE),
            "error": (pairs[1], WATER_PRICE),
            "error_per_mwh": (pairs[1] / energy, PRICE),
            "settled": (is_settled, ""),
        }


def _with_flags(table: Table) -> Table:
    units = {name: unit for name, unit in table.units.items() if name != "settled"}
    return Table(table.frame.astype({"settled": "int64"}), units)
