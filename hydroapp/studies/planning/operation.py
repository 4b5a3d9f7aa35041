"""How the system is run under a plan or policy, as tables, charts and figures."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY
from hydroapp.grid.offers import Offers
from hydroapp.solver.river.flows import Flows
from hydroapp.studies.findings import (
    PRICE,
    Chart,
    Figure,
    Sheet,
    fan,
    format_quantity,
    tidy,
)
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.river_report import RiverReport
from hydroapp.studies.river_results import filling_chart, storage_chart
from hydroapp.tables.table import Table

_NOISE = 1e-7
"""Smaller shares of a stage's demand are the solver's rounding."""


@dataclass(frozen=True, eq=False)
class Operation:
    """Arrays are [path, stage, block, ...]; energy is in MWh."""

    data: PlanningData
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
    path_costs: Floats
    """By path: the discounted objective, as a cost."""
    own_offers: int = 0
    """So many of the first offers are a price maker's."""
    unpaid: Floats | None = None
    """By stage: what its obligation to cover a shortfall costs it, against the market price."""
    has_demand: bool = True
    """If not, `demand` only weighs the prices, and there is no deficit to report."""
    sent: Floats | None = None
    """[shown stage, link]: the mean, if there are links."""
    received: Floats | None = None
    """[shown stage, area]: the mean of what they bring, less what they take and lose."""

    @cached_property
    def system_price(self) -> Floats:
        """The areas' prices, weighted by their demand."""
        load = self.demand + 1e-12
        return (self.price * load).sum(axis=3) / load.sum(axis=2)

    def _shown(self, values: Floats) -> Floats:
        return values[:, : len(self.data.shown)]

    def _mean(self, values: Floats) -> Floats:
        return self._shown(values).mean(axis=0)

    @property
    def _is_one_plan(self) -> bool:
        return self.data.is_known

    @cached_property
    def stage_price(self) -> Floats:
        """[path, stage, area]: the mean over the stage's hours."""
        hours = self.data.grid.hours
        return np.einsum("ptba,tb->pta", self.price, hours / hours.sum(axis=1, keepdims=True))

    @cached_property
    def mean_prices(self) -> Floats:
        """By path: over the stages shown, weighted by demand."""
        demand = self.demand[: len(self.data.shown)]
        return (self._shown(self.price) * demand).sum(axis=(1, 2, 3)) / max(demand.sum(), 1e-9)

    @cached_property
    def is_short(self) -> np.ndarray:
        return self.deficit.sum(axis=2) > _NOISE * self.demand.sum(axis=(1, 2))[:, None]

    @cached_property
    def _supply(self) -> dict[str, Floats]:
        """[path, stage, block] by source."""
        generation, is_battery = self.flows.generation, self.data.river.is_battery
        supply = {"Hydro": generation @ ~is_battery}
        if is_battery.any():
            supply["Batteries"] = generation @ is_battery
        for source in dict.fromkeys(self.offers.sources):
            supply[source] = self.output[..., np.array(self.offers.sources) == source].sum(axis=3)
        return supply | ({"Deficit": self.deficit.sum(axis=3)} if self.is_short.any() else {})

    @cached_property
    def _river(self) -> RiverReport:
        areas = [self.data.grid.area(a) * (len(self.areas) > 1) for a in self.data.river.areas]
        return RiverReport(self.data, self.flows, self.price[..., areas])

    @cached_property
    def _curtailed(self) -> Floats:
        """[stage, offer]: the mean of what renewable plants could have given besides."""
        offers, hours = self.offers, self.data.grid.hours
        unused = offers.block_capacity * hours[..., None] - self.output
        unused = np.where(unused > _NOISE * offers.block_capacity * hours[..., None], unused, 0.0)
        return self._mean(unused.sum(axis=2)) * [source == "Renewable" for source in offers.sources]

    def figures(self) -> dict[str, Figure]:
        short = self._shown(self.is_short).any(axis=(1, 2)).mean()
        figures = {
            "mean_price": Figure("Mean price", self.mean_prices.mean(), PRICE, True),
            "hydro_mwh": Figure(
                "Hydro generation", self._mean(self._supply["Hydro"]).sum(), "MWh", True
            ),
            "spilled_hm3": Figure("Spilled", self._mean(self.flows.spilled).sum(), "hm3"),
        }
        if self.has_demand:
            figures["deficit_mwh"] = Figure("Deficit", self._mean(self.deficit).sum(), "MWh")
        if self.has_demand and not self._is_one_plan:
            figures["deficit_risk"] = Figure("Paths with a deficit", short, "%")
        if "Renewable" in self.offers.sources:
            figures["curtailed_mwh"] = Figure(
                "Renewable output curtailed", self._curtailed.sum(), "MWh"
            )
        return figures | self._river.figures()

    def notes(self) -> Iterator[str]:
        yield from self._river.notes()
        if curtailed := self._curtailed.sum():
            worst = self.offers.names[self._curtailed.sum(axis=0).argmax()]
            amount = format_quantity(curtailed, "MWh", "")
            yield f"{amount} of renewable output is curtailed, most at {worst}."

    def sheets(self) -> dict[str, Sheet]:
        shown, of = self.data.shown, "" if self._is_one_plan else " (means)"
        by_area = {"stage": shown, "area": self.areas}
        columns = {
            "demand_mwh": (self.demand[: len(shown)].sum(axis=1), "MWh"),
            "price": (self._mean(self.stage_price), PRICE),
            "deficit_mwh": (self._mean(self.deficit.sum(axis=2)), "MWh"),
            "deficit_risk": (self._mean(self.is_short), "%"),
        }
        market = tidy(by_area, **(columns if self.has_demand else {"price": columns["price"]}))
        energy = np.stack([self._mean(v.sum(axis=2)) for v in self._supply.values()], axis=1)
        supply = tidy({"stage": shown, "source": list(self._supply)}, energy_mwh=(energy, "MWh"))
        sheets = self._river.sheets() | {
            "market": Sheet(f"Prices{' and deficit' * self.has_demand}{of}", market),
            "supply": Sheet(f"Supply by source{of}", supply),
            "dispatch": Sheet(f"Thermal and other dispatch{of}", self._dispatch()),
            "duration": Sheet("Duration curves, each sorted alone", self._duration()),
        }
        if len(self.data.grid.blocks) > 1:
            axes = {"stage": shown, "block": self.data.grid.blocks, "area": self.areas}
            sheets["blocks"] = Sheet(
                f"Prices by block{of}", tidy(axes, price=(self._mean(self.price), PRICE))
            )
        if not self._is_one_plan:
            sources = np.stack([v.sum(axis=2) for v in self._supply.values()], axis=2)
            fans = {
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
                filling_chart(self.data.river),
            ]
        else:
            charts += [
                Chart("Price", "price_fan", ["mean"], "fan", pick="area"),
                storage_chart(self.data.river),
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
            *self._river.charts(),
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
        curtailed = {"curtailed_mwh": (self._curtailed @ member, "MWh")}
        return tidy(
            {"stage": self.data.shown, "plant": labels},
            generation_mwh=(output @ member, "MWh"),
            cost=(output * offers.cost[: len(output)] @ member, MONEY),
            **(curtailed if "Renewable" in offers.sources else {}),
        )

    def _duration(self) -> Table:
        """The level that is reached or passed for each share of all hours, on all paths."""
        hours, shares = self.data.grid.hours, np.linspace(0, 1, 101)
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
