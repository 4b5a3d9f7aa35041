"""The river under a plan or policy, as tables, charts, figures and notes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.units import HM3_PER_M3S_HOUR, MONEY
from hydroapp.network.machines import BATTERY_MWH
from hydroapp.network.soft_limits import SOFT_LIMITS
from hydroapp.solver.river.flows import Flows
from hydroapp.studies.findings import (
    PRICE,
    WATER_PRICE,
    Chart,
    Figure,
    Sheet,
    fan,
    format_quantity,
    tidy,
)
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.river_results import waterway_axis
from hydroapp.tables.table import Table


def plant_columns(flows: Flows) -> dict[str, tuple[Floats, str]]:
    """What every table of plants holds: [path, stage, node], and its unit."""
    return {
        "generation_mwh": (flows.generation.sum(axis=2), "MWh"),
        "storage_hm3": (flows.storage, "hm3"),
        "inflow_hm3": (flows.inflow, "hm3"),
        "turbined_hm3": (flows.turbined, "hm3"),
        "spilled_hm3": (flows.spilled, "hm3"),
        "water_value": (flows.water_value, WATER_PRICE),
    }


@dataclass(frozen=True, eq=False)
class RiverReport:
    data: PlanningData
    flows: Flows
    price: Floats
    """[path, stage, block, node]."""

    def figures(self) -> dict[str, Figure]:
        river, flows, figures = self.data.river, self.flows, {}
        if penalty := flows.penalties.sum():
            figures["penalty_cost"] = Figure("Penalties in the objective", penalty, MONEY)
        if river.end_value.any() or river.end_functions:
            figures["end_value"] = Figure(
                "Value of water left, in the objective", flows.end_value, MONEY
            )
            left = (flows.storage - river.min_storage)[:, -1].mean(axis=0) * ~river.is_battery
            figures["stored_mwh"] = Figure(
                "Energy left in store", left @ river.energy_to_sea, "MWh"
            )
        if (negative := flows.inflow < 0).any():
            figures["negative_inflows"] = Figure("Inflows that were negative", negative.mean(), "%")
        if self._with_head:
            error, true = self._mean(self._overstated).sum(), np.abs(self._true).sum()
            worth = self._mean(self._overstated * self.price).sum()
            figures["head_error_mwh"] = Figure("Planned beyond what the heads give", error, "MWh")
            figures["head_error"] = Figure(
                "The same, against their output", error / (true or 1), "%"
            )
            figures["head_error_value"] = Figure("The same, at the plan's prices", worth, MONEY)
        return figures

    def notes(self) -> Iterator[str]:
        breaches = self.flows.breaches
        for limit, what in SOFT_LIMITS.items():
            if own := {b.subject: amounts for b, amounts in breaches.items() if b.limit == limit}:
                worst = max(own, key=lambda subject: own[subject].sum())
                share = np.sum(list(own.values()), axis=(0, 2)).astype(bool).mean()
                often = "" if self.data.is_known else f" on {share:.0%} of paths"
                yield f"{what}{often}, most at {worst}. See the table of broken limits."
        if self._with_head:
            figures = self.figures()
            error, share, worth = (
                format_quantity(abs(figure.value), figure.unit, self.data.currency)
                for figure in (figures[f"head_error{end}"] for end in ("_mwh", "", "_value"))
            )
            sign = "more" if figures["head_error_mwh"].value < 0 else "less"
            yield (
                "Head is modelled by planes. At the true heads, the same flows give "
                f"{error} {sign} than planned ({share} of those plants' output), worth {worth} "
                "at the plan's prices. The objective is not corrected for that."
            )

    def sheets(self) -> dict[str, Sheet]:
        river, flows, shown = self.data.river, self.flows, self.data.shown
        of = "" if self.data.is_known else " (means)"
        lakes = river.reservoirs[~river.is_battery[river.reservoirs]]
        energy = np.where(river.energy_to_sea > 0, river.energy_to_sea, np.nan)
        above_empty = (flows.storage - river.min_storage)[..., lakes]
        storage = tidy(
            self._axes(lakes),
            filling=(self._mean(above_empty / (river.max_storage - river.min_storage)[lakes]), "%"),
            water_value_per_mwh=(self._mean((flows.water_value / energy)[..., lakes]), PRICE),
        )
        sheets = {
            "hydro": Sheet(f"Hydro plants{of}", self._plants()),
            "storage": Sheet(f"Reservoirs{of}", storage),
        }
        for name, title, table in (
            ("waterways", f"Waterways and pumps{of}", self._waterways()),
            ("batteries", f"Batteries{of}", self._batteries()),
            ("head_errors", f"Output at the true heads{of}", self._head_errors()),
            ("limits", "Broken limits", self._limits()),
        ):
            sheets |= {name: Sheet(title, table)} if len(table) else {}
        if not self.data.is_known:
            spread = fan(self._axes(lakes), flows.storage[:, : len(shown), lakes], "hm3")
            sheets["storage_fan"] = Sheet("Spread of storage", spread)
        return sheets

    def charts(self) -> Iterator[Chart]:
        if waterway_axis(self.data.river)[0]:
            yield Chart(
                "Flow in waterways and pumps", "waterways", ["flow"], "step", pick="waterway"
            )
        if self.data.river.is_battery.any():
            columns = ["charged_mwh", "discharged_mwh"]
            yield Chart("Batteries", "batteries", columns, "step", pick="battery")

    def _mean(self, values: Floats) -> Floats:
        return values[:, : len(self.data.shown)].mean(axis=0)

    def _axes(
        self, nodes: Ints | list[int], label: str = "plant", owned: bool = False
    ) -> dict[str, Any]:
        river = self.data.river
        columns = {label: river.names} | ({"owner": river.owners} if owned else {})
        picked = {name: [texts[p] for p in nodes] for name, texts in columns.items()}
        return {"stage": self.data.shown, label: picked}

    @cached_property
    def _with_head(self) -> list[int]:
        return sorted({machine.node for machine in self.data.river.machines if machine.head})

    @cached_property
    def _overstated(self) -> Floats:
        """[path, stage, block, node], in MWh."""
        error = self.flows.by_node(self.flows.output - self.flows.true_output)
        return np.where(np.abs(error) > 1e-9 * np.abs(self.flows.generation), error, 0.0)

    @cached_property
    def _true(self) -> Floats:
        """[stage, plant with a head], in MWh."""
        true = self.flows.by_node(self.flows.true_output).sum(axis=2)
        return self._mean(true[..., self._with_head])

    def _plants(self) -> Table:
        river, flows = self.data.river, self.flows
        nodes, columns = np.flatnonzero(~river.is_battery), plant_columns(flows)
        if any(machine.lifts and not river.is_battery[machine.node] for machine in river.machines):
            columns["pumped_hm3"] = flows.lifted, "hm3"
        if river.evaporation.any() or river.evaporation_slope.any():
            columns["evaporated_hm3"] = flows.evaporated, "hm3"
        means = {
            name: (self._mean(each[..., nodes]), unit) for name, (each, unit) in columns.items()
        }
        return tidy(self._axes(nodes, owned=True), **means)

    def _waterways(self) -> Table:
        (arcs, labels), shown = waterway_axis(self.data.river), self.data.shown
        volume = self._mean(self.flows.by_arc[..., arcs])
        rate = volume / shown.hours[:, None] / HM3_PER_M3S_HOUR
        return tidy(
            {"stage": shown, "waterway": labels}, flow_hm3=(volume, "hm3"), flow=(rate, "m3/s")
        )

    def _batteries(self) -> Table:
        flows, nodes = self.flows, np.flatnonzero(self.data.river.is_battery)
        by_machine = self._mean(flows.output.sum(axis=2))
        return tidy(
            self._axes(nodes, "battery", owned=True),
            charged_mwh=(flows.by_node((-by_machine).clip(0))[:, nodes], "MWh"),
            discharged_mwh=(flows.by_node(by_machine.clip(0))[:, nodes], "MWh"),
            stored_mwh=(self._mean(flows.storage[..., nodes]) * BATTERY_MWH, "MWh"),
        )

    def _head_errors(self) -> Table:
        planned = self._mean(self.flows.generation.sum(axis=2)[..., self._with_head])
        columns = {
            "planned_mwh": planned,
            "true_mwh": self._true,
            "error_mwh": planned - self._true,
        }
        return tidy(self._axes(self._with_head), **{n: (mwh, "MWh") for n, mwh in columns.items()})

    def _limits(self) -> Table:
        breaches = list(self.flows.breaches)
        shape = (len(breaches), *self.flows.storage.shape[:2])
        amounts = np.reshape(list(self.flows.breaches.values()), shape).transpose(1, 2, 0)
        on_power = np.array([breach.is_power for breach in breaches], dtype=bool)
        columns = {"share_of_paths": ((amounts > 0).mean(axis=0), "%")}
        for unit, is_own in (("hm3", ~on_power), ("MWh", on_power))[: 1 + int(on_power.any())]:
            for name, values in (("mean", amounts.mean(axis=0)), ("largest", amounts.max(axis=0))):
                columns[f"{name}_{unit.lower()}"] = np.where(is_own, values, np.nan), unit
        labels = {"plant": [b.subject for b in breaches], "limit": [b.label for b in breaches]}
        table = tidy({"stage": self.data.horizon, "limit": labels}, **columns)
        return Table(
            table.frame[table.frame["share_of_paths"] > 0].reset_index(drop=True), table.units
        )
