"""A system's operation area by area, and the list of each area's plants."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.river.flows import summed
from hydroapp.studies.findings import (
    ALL_AREAS,
    EXPORTS,
    IMPORTS,
    PRICE,
    Figure,
    Sheet,
    fan,
    format_quantity,
    tidy,
)
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.stored_energy import EnergyByArea
from hydroapp.tables.table import Table


@dataclass(frozen=True, eq=False)
class AreaReport:
    operation: Operation

    @cached_property
    def water(self) -> EnergyByArea:
        return EnergyByArea(self.operation.data)

    @cached_property
    def initial(self) -> Floats:
        """MWh in store, for all areas together and for each."""
        return self.water.stored(self.operation.data.river.initial_storage)

    def figures(self) -> dict[str, Figure]:
        if not self.water.most[0]:
            return {}
        first, last = self._ends[:, 0]
        return {
            "initial_filling": Figure("Stored energy at the start, of the most", first, "%"),
            "final_filling": Figure("Stored energy at the end, of the most", last, "%"),
        }

    def sentence(self) -> str:
        if not (most := self.water.most[0]):
            return ""
        first, last = (f"{100 * share:.0f} %" for share in self._ends[:, 0])
        average = "" if self.operation.data.is_known else " on average"
        whole = format_quantity(most, "MWh", "")
        return f"Stored energy goes from {first} to {last} of {whole}{average}."

    def sheets(self) -> dict[str, Sheet]:
        data, water = self.operation.data, self.water
        of = "" if data.is_known else " (means)"
        stored, inflow = self._stored, self._inflow
        axes = {"stage": data.shown, "area": water.with_total}
        sheets = {
            "areas": Sheet(f"Areas over the horizon{of}", self._areas()),
            "by_area": Sheet(f"Areas by stage{of}", self._by_area()),
            "area_supply": Sheet(f"Supply by area and source{of}", self._supply()),
            "plants": Sheet(f"Hydro plants over the horizon{of}", self._plants()),
            "stored_energy_fan": Sheet("Spread of stored energy", fan(axes, stored, "MWh")),
            "filling_fan": Sheet(
                "Spread of stored energy, of the most", fan(axes, water.filling(stored), "%")
            ),
            "inflow_energy_fan": Sheet("Spread of inflow energy", fan(axes, inflow, "MWh")),
        }
        return sheets | self.exchanges()

    def exchanges(self) -> dict[str, Sheet]:
        if self.operation.sent is None:
            return {}
        of = "" if self.operation.data.is_known else " (means)"
        return {"exchanges": Sheet(f"Net flows between areas{of}", self._exchanges())}

    def _shown(self, values: Floats) -> Floats:
        return values[:, : len(self.operation.data.shown)]

    def _mean(self, by_block: Floats) -> Floats:
        """[stage, ...], from [path, stage, block, ...]."""
        return self._shown(by_block).mean(axis=0).sum(axis=1)

    @cached_property
    def _stored(self) -> Floats:
        return self.water.stored(self._shown(self.operation.flows.storage))

    @cached_property
    def _inflow(self) -> Floats:
        return self.water.energy(self._shown(self.operation.flows.inflow))

    @cached_property
    def _ends(self) -> Floats:
        """[at the start and at the end, area]: mean fillings."""
        return self.water.filling(np.array([self.initial, self._stored[:, -1].mean(axis=0)]))

    @cached_property
    def _generation(self) -> Floats:
        return self._mean(self.operation.flows.generation)

    @cached_property
    def _markets(self) -> dict[str, list[int]]:
        """The operation's areas within each name that the tables use, and have a market for."""
        areas = self.operation.areas
        own = {area: [areas.index(area)] for area in self.water.areas if area in areas}
        return {ALL_AREAS: list(range(len(areas)))} | (own if len(areas) > 1 else {})

    def _by_area(self) -> Table:
        operation, water, shown = self.operation, self.water, self.operation.data.shown
        stored, each = self._stored.mean(axis=0), np.s_[:, -len(water.areas) :]
        columns = {
            "stored_mwh": (stored[each], "MWh"),
            "filling": (water.filling(stored)[each], "%"),
            "inflow_mwh": (self._inflow.mean(axis=0)[each], "MWh"),
        }
        if len(operation.areas) > 1 and set(water.areas) <= set(operation.areas):
            own = [operation.areas.index(area) for area in water.areas]
            columns["price"] = self._shown(operation.stage_price).mean(axis=0)[:, own], PRICE
            if operation.received is not None:
                columns["net_import_mw"] = operation.received[:, own] / shown.hours[:, None], "MW"
        return tidy({"stage": shown, "area": water.areas}, **columns)

    def _by_source(self) -> dict[str, Floats]:
        """[stage, area of the operation], in MWh."""
        operation, river = self.operation, self.operation.data.river

        def by_area(energy: Floats, areas: list[str]) -> Floats:
            count = len(operation.areas)
            places = [operation.data.grid.area(area) * (count > 1) for area in areas]
            return summed(energy, places, count)

        supply = {"Hydro": by_area(self._generation * ~river.is_battery, river.areas)}
        if river.is_battery.any():
            supply["Batteries"] = by_area(self._generation * river.is_battery, river.areas)
        offers, output = operation.offers, self._mean(operation.output)
        for source in dict.fromkeys(offers.sources):
            supply[source] = by_area(output * (np.array(offers.sources) == source), offers.areas)
        if operation.has_demand and operation.is_short.any():
            supply["Deficit"] = self._mean(operation.deficit)
        return supply

    def _supply(self) -> Table:
        """An area's rows add up to its demand, and any surplus that it dumps."""
        supply = self._by_source()
        if (received := self.operation.received) is not None:
            supply |= {IMPORTS: received.clip(min=0), EXPORTS: received.clip(max=0)}
        energy = np.stack(list(supply.values()), axis=2)
        energy = np.stack([energy[:, own].sum(axis=1) for own in self._markets.values()], axis=1)
        if received is not None:  # the whole system trades with nobody
            energy[:, 0, -2:] = 0.0
        axes = {"area": list(self._markets), "source": list(supply)}
        return tidy({"stage": self.operation.data.shown} | axes, energy_mwh=(energy, "MWh"))

    def _exchanges(self) -> Table:
        """For each pair of areas, the busiest first, in the direction of most of its power."""
        data, sent = self.operation.data, self.operation.sent
        assert sent is not None
        pairs: dict[tuple[int, int], Floats] = {}
        for link, energy in zip(data.grid.links, sent.T, strict=True):
            low, high = sorted((link.source, link.target))
            pairs[low, high] = pairs.get((low, high), 0) + energy * (
                1 if link.source == low else -1
            )
        names, flows = [], []
        for ends, net in sorted(pairs.items(), key=lambda pair: -np.abs(pair[1]).sum()):
            way = -1 if net.sum() < 0 else 1
            names.append(" → ".join(data.grid.areas[area] for area in ends[::way]))
            flows.append(way * net / data.shown.hours)
        axes = {"stage": data.shown, "route": names}
        return tidy(axes, net_flow_mw=(np.transpose(flows), "MW"))

    def _areas(self) -> Table:
        operation, water = self.operation, self.water
        columns = {
            "max_stored_mwh": (water.most, "MWh"),
            "initial_filling": (self._ends[0], "%"),
            "final_filling": (self._ends[1], "%"),
            "inflow_mwh": (self._inflow.mean(axis=0).sum(axis=0), "MWh"),
            "hydro_mwh": (self._generation.sum(axis=0) @ water.members, "MWh"),
        }
        demand = operation.demand[: len(operation.data.shown)]
        paid = (self._shown(operation.price).mean(axis=0) * demand).sum(axis=(0, 1))
        by_market = np.array([demand.sum(axis=(0, 1)), paid])
        sums = np.full((2, len(water.with_total)), np.nan)
        for index, area in enumerate(water.with_total):
            if own := self._markets.get(area if index else ALL_AREAS):
                sums[:, index] = by_market[:, own].sum(axis=1)
        if operation.has_demand:
            columns["demand_mwh"] = sums[0], "MWh"
        columns["mean_price"] = sums[1] / np.where(sums[0] > 0, sums[0], np.nan), PRICE
        return tidy({"area": water.with_total}, **columns)

    def _plants(self) -> Table:
        river, flows = self.operation.data.river, self.operation.flows
        nodes = np.flatnonzero(~river.is_battery)
        labels = {"plant": river.names, "area": self.water.node_areas, "owner": river.owners}
        columns = {
            "capacity_mw": (river.generating_capacity.max(axis=0), "MW"),
            "max_stored_mwh": (
                (river.max_storage - river.min_storage) * river.energy_to_sea,
                "MWh",
            ),
            "generation_mwh": (self._generation.sum(axis=0), "MWh"),
            "spilled_hm3": (self._shown(flows.spilled).mean(axis=0).sum(axis=0), "hm3"),
        }
        return tidy(
            {"plant": {name: [texts[p] for p in nodes] for name, texts in labels.items()}},
            **{name: (values[nodes], unit) for name, (values, unit) in columns.items()},
        )
