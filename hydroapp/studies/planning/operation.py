"""How the system is run under a plan or policy, as tables, charts and figures."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.discounting import present_values
from hydroapp.base.units import MONEY
from hydroapp.grid.grid import Offers
from hydroapp.solver.river import SOFT_LIMITS, RiverModel
from hydroapp.solver.sddp.policy import Paths
from hydroapp.studies.findings import PRICE, WATER_PRICE, Chart, Figure, Sheet, fan, tidy
from hydroapp.studies.planning.setting import Setting
from hydroapp.tables.table import Table

_NOISE = 1e-7
"""Smaller shares of a stage's demand or a plant's size are the solver's rounding."""


@dataclass(frozen=True, eq=False)
class Flows:
    """The river along each path. Arrays are [path, stage, plant], in hm3."""

    model: RiverModel
    paths: Paths

    @cached_property
    def _by_segment(self) -> Floats:
        paths, (stages, blocks) = len(self.paths), self.model.hours.shape
        return self.paths["turbined"].reshape(paths, stages, len(self.model.segments), blocks)

    @cached_property
    def _membership(self) -> Floats:
        return np.eye(len(self.model.river))[[p for p, _ in self.model.segments]]

    @cached_property
    def turbined(self) -> Floats:
        return self._by_segment.sum(axis=3) @ self._membership

    @cached_property
    def generation(self) -> Floats:
        """[path, stage, block, plant], in MWh."""
        rates = np.array(
            [self.model.river.curves[p][s].productivity for p, s in self.model.segments]
        )
        return self._by_segment.swapaxes(2, 3) * rates @ self._membership

    def sent_by(self, plants: list[int]) -> Floats:
        """What these plants' turbines and spillways deliver to each plant."""
        return self.model.river.sent(plants, self.turbined, self.paths["spilled"])

    @cached_property
    def storage(self) -> Floats:
        river = self.model.river
        storage = np.zeros_like(self.turbined) + river.min_storage
        storage[..., river.reservoirs] = self.paths["storage"]
        return storage

    def penalties(self) -> Floats:
        """By plant: the discounted mean cost of the limits that it breaks."""
        weights = present_values(self.model.discounts)
        prices = [self.model.penalties(t) for t in range(len(weights))]
        costs = [self.broken(n).mean(axis=0) * [p[n] for p in prices] for n in SOFT_LIMITS]
        return weights @ np.sum(costs, axis=0)

    def end_values(self) -> Floats:
        """By plant: the discounted mean worth of the water left."""
        weights = present_values(self.model.discounts)
        left = self.storage[:, -1].mean(axis=0) - self.model.river.min_storage
        return weights[-1] * left * self.model.end_value(len(weights) - 1)

    def broken(self, limit: str) -> Floats:
        amounts = np.zeros_like(self.turbined)
        for stage, decision in enumerate(self.paths.stages):
            amounts[:, stage, self.model.limited(stage)[limit]] = decision[limit]
        return np.where(amounts > _NOISE * np.maximum(self.model.river.max_storage, 1), amounts, 0)


@dataclass(frozen=True, eq=False)
class Operation:
    """Arrays are [path, stage, block, ...]; energy is in MWh."""

    setting: Setting
    flows: Flows
    offers: Offers
    output: Floats
    """[..., offer]."""
    areas: list[str]
    demand: Floats
    """[stage, block, area]."""
    price: Floats
    """[..., area]."""
    deficit: Floats
    """[..., area]."""
    own_offers: int = 0
    """So many of the first offers are a price maker's."""
    unpaid: Floats | None = None
    """By stage: what its obligation to cover a shortfall costs it, against the market price."""
    has_demand: bool = True
    """If not, `demand` only weighs the prices, and there is no deficit to report."""

    @cached_property
    def system_price(self) -> Floats:
        """The areas' prices, weighted by their demand."""
        load = self.demand + 1e-12
        return (self.price * load).sum(axis=3) / load.sum(axis=2)

    def _shown(self, values: Floats) -> Floats:
        return values[:, : len(self.setting.shown)]

    def _mean(self, values: Floats) -> Floats:
        return self._shown(values).mean(axis=0)

    @property
    def _is_one_plan(self) -> bool:
        return self.setting.is_known

    @cached_property
    def stage_price(self) -> Floats:
        """[path, stage, area]: the mean over the stage's hours."""
        hours = self.setting.grid.hours
        return np.einsum("ptba,tb->pta", self.price, hours / hours.sum(axis=1, keepdims=True))

    @cached_property
    def _is_short(self) -> np.ndarray:
        return self.deficit.sum(axis=2) > _NOISE * self.demand.sum(axis=(1, 2))[:, None]

    @cached_property
    def _supply(self) -> dict[str, Floats]:
        """[path, stage, block] by source."""
        supply = {"Hydro": self.flows.generation.sum(axis=3)}
        for source in dict.fromkeys(self.offers.sources):
            supply[source] = self.output[..., np.array(self.offers.sources) == source].sum(axis=3)
        return supply | ({"Deficit": self.deficit.sum(axis=3)} if self._is_short.any() else {})

    def figures(self) -> dict[str, Figure]:
        demand = self.demand[: len(self.setting.shown)]
        paid = (self._mean(self.price) * demand).sum() / max(demand.sum(), 1e-9)
        short = self._shown(self._is_short).any(axis=(1, 2)).mean()
        figures = {
            "mean_price": Figure("Mean price", paid, PRICE, True),
            "hydro_mwh": Figure(
                "Hydro generation", self._mean(self._supply["Hydro"]).sum(), "MWh", True
            ),
            "spilled_hm3": Figure("Spilled", self._mean(self.flows.paths["spilled"]).sum(), "hm3"),
        }
        if self.has_demand:
            figures["deficit_mwh"] = Figure("Deficit", self._mean(self.deficit).sum(), "MWh")
        if self.has_demand and not self._is_one_plan:
            figures["deficit_risk"] = Figure("Paths with a deficit", short, "%")
        if penalty := self.flows.penalties().sum():
            figures["penalty_cost"] = Figure("Penalties in the objective", penalty, MONEY)
        if self.setting.river.end_value.any():
            value = self.flows.end_values().sum()
            figures["end_value"] = Figure("Value of water left, in the objective", value, MONEY)
        if (negative := self.flows.paths["inflow"] < 0).any():
            figures["negative_inflows"] = Figure("Inflows that were negative", negative.mean(), "%")
        return figures

    def notes(self) -> Iterator[str]:
        for limit, what in SOFT_LIMITS.items():
            amounts = self.flows.broken(limit)
            if amounts.any():
                worst = self.setting.river.names[amounts.sum(axis=(0, 1)).argmax()]
                often = (
                    ""
                    if self._is_one_plan
                    else f" on {amounts.any(axis=(1, 2)).mean():.0%} of paths"
                )
                yield f"{what}{often}, most at {worst}. See the table of broken limits."

    def sheets(self) -> dict[str, Sheet]:
        river, flows, shown = self.setting.river, self.flows, self.setting.shown
        of = "" if self._is_one_plan else " (means)"
        plants = {"plant": river.names, "owner": river.owners}
        reservoirs = {"stage": shown, "plant": [river.names[p] for p in river.reservoirs]}
        hydro = tidy(
            {"stage": shown, "plant": plants},
            generation_mwh=(self._mean(flows.generation.sum(axis=2)), "MWh"),
            storage_hm3=(self._mean(flows.storage), "hm3"),
            inflow_hm3=(self._mean(flows.paths["inflow"]), "hm3"),
            turbined_hm3=(self._mean(flows.turbined), "hm3"),
            spilled_hm3=(self._mean(flows.paths["spilled"]), "hm3"),
            water_value=(self._mean(flows.paths["water_value"]), WATER_PRICE),
        )
        by_area = {"stage": shown, "area": self.areas}
        columns = {
            "demand_mwh": (self.demand[: len(shown)].sum(axis=1), "MWh"),
            "price": (self._mean(self.stage_price), PRICE),
            "deficit_mwh": (self._mean(self.deficit.sum(axis=2)), "MWh"),
            "deficit_risk": (self._mean(self._is_short), "%"),
        }
        market = tidy(by_area, **(columns if self.has_demand else {"price": columns["price"]}))
        energy = np.stack([self._mean(v.sum(axis=2)) for v in self._supply.values()], axis=1)
        supply = tidy({"stage": shown, "source": list(self._supply)}, energy_mwh=(energy, "MWh"))
        usable = (river.max_storage - river.min_storage)[river.reservoirs]
        filling = (flows.storage - river.min_storage)[..., river.reservoirs] / usable
        worth = flows.paths["water_value"] / np.where(
            river.energy_to_sea > 0, river.energy_to_sea, np.nan
        )
        storage = tidy(
            reservoirs,
            filling=(self._mean(filling), "%"),
            water_value_per_mwh=(self._mean(worth[..., river.reservoirs]), PRICE),
        )
        sheets = {
            "hydro": Sheet(f"Hydro plants{of}", hydro),
            "storage": Sheet(f"Reservoirs{of}", storage),
            "market": Sheet(f"Prices{' and deficit' * self.has_demand}{of}", market),
            "supply": Sheet(f"Supply by source{of}", supply),
            "dispatch": Sheet(f"Thermal and other dispatch{of}", self._dispatch()),
            "duration": Sheet("Duration curves", self._duration()),
        }
        if len(self.setting.grid.blocks) > 1:
            axes = {"stage": shown, "block": self.setting.grid.blocks, "area": self.areas}
            sheets["blocks"] = Sheet(
                f"Prices by block{of}", tidy(axes, price=(self._mean(self.price), PRICE))
            )
        if len(limits := self._limits()):
            sheets["limits"] = Sheet("Broken limits", limits)
        if not self._is_one_plan:
            sources = np.stack([v.sum(axis=2) for v in self._supply.values()], axis=2)
            fans = {
                "storage": (reservoirs, flows.paths["storage"], "hm3"),
                "price": (by_area, self.stage_price, PRICE),
                "generation": ({"stage": shown, "source": list(self._supply)}, sources, "MWh"),
            }
            for name, (axes, values, unit) in fans.items():
                sheets[f"{name}_fan"] = Sheet(
                    f"Spread of {name}", fan(axes, self._shown(values), unit)
                )
        return sheets

    def charts(self) -> list[Chart]:
        charts = [Chart("Supply", "supply", ["energy_mwh"], "stack", by="source")]
        if self._is_one_plan:
            charts += [
                Chart("Price", "market", ["price"], "step", by="area"),
                Chart("Reservoir filling", "storage", ["filling"], by="plant"),
            ]
        else:
            charts += [
                Chart("Price", "price_fan", ["mean"], "fan", pick="area"),
                Chart("Storage", "storage_fan", ["mean"], "fan", pick="plant"),
                Chart("Generation", "generation_fan", ["mean"], "fan", pick="source"),
            ]
            risk = Chart("Deficit risk", "market", ["deficit_risk"], "step", by="area")
            charts += [risk] * self.has_demand
        dispatch = Chart(
            "Thermal and other dispatch", "dispatch", ["generation_mwh"], "stack", by="plant"
        )
        return [
            *charts,
            Chart(
                "Water value along the plan", "storage", ["water_value_per_mwh"], "step", by="plant"
            ),
            Chart("Hydro generation", "hydro", ["generation_mwh"], "stack", by="plant"),
            *[dispatch] * bool(len(self.offers)),
            Chart("Spill", "hydro", ["spilled_hm3"], "stack", by="plant"),
            Chart("Price duration", "duration", ["price"], x="share_of_time"),
            Chart("Output duration", "duration", ["hydro_mw", "other_mw"], x="share_of_time"),
        ]

    def _dispatch(self) -> Table:
        offers = self.offers
        keys = list(zip(offers.names, offers.owners, offers.sources, strict=True))
        plants = {key: index for index, key in enumerate(dict.fromkeys(keys))}
        member = np.eye(len(plants))[[plants[key] for key in keys]]
        output = self._mean(self.output.sum(axis=2))
        labels = {n: [key[i] for key in plants] for i, n in enumerate(("plant", "owner", "source"))}
        return tidy(
            {"stage": self.setting.shown, "plant": labels},
            generation_mwh=(output @ member, "MWh"),
            cost=(output * offers.cost[: len(output)] @ member, MONEY),
        )

    def _duration(self) -> Table:
        """The level that is reached or passed for each share of all hours, on all paths."""
        hours, shares = self.setting.grid.hours, np.linspace(0, 1, 101)
        price = self.system_price
        weights = self._shown(np.broadcast_to(hours, price.shape)).ravel()

        def curve(values: Floats) -> Floats:
            flat = self._shown(values).ravel()
            return np.quantile(flat, 1 - shares, weights=weights, method="inverted_cdf")

        table = tidy(
            {"share_of_time": shares},
            price=(curve(price), PRICE),
            hydro_mw=(curve(self._supply["Hydro"] / hours), "MW"),
            other_mw=(curve(self.output.sum(axis=3) / hours), "MW"),
        )
        return Table(table.frame, {**table.units, "share_of_time": "%"})

    def _limits(self) -> Table:
        amounts = np.stack([self.flows.broken(limit) for limit in SOFT_LIMITS], axis=3)
        axes = {"stage": self.setting.horizon, "plant": self.setting.river.names}
        table = tidy(
            axes | {"limit": list(SOFT_LIMITS.values())},
            share_of_paths=((amounts > 0).mean(axis=0), "%"),
            mean_hm3=(amounts.mean(axis=0), "hm3"),
            largest_hm3=(amounts.max(axis=0), "hm3"),
        )
        frame: pd.DataFrame = table.frame
        return Table(frame[frame["largest_hm3"] > 0].reset_index(drop=True), table.units)
