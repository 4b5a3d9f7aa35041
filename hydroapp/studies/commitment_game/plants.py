"""What each plant does under one combination, and what more energy or capacity would cost."""

from collections.abc import Iterator

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY
from hydroapp.network.soft_limits import SOFT_LIMITS
from hydroapp.solver.river.flows import Flows
from hydroapp.solver.river.model import VARIABLES
from hydroapp.studies.commitment_game.data import steps_of
from hydroapp.studies.commitment_game.outcome import MarketOutcome
from hydroapp.studies.commitment_game.schedules import describe
from hydroapp.studies.findings import PRICE, WATER_PRICE, tidy
from hydroapp.tables.table import Table

CAPACITY_PRICE = f"{MONEY}/MW/h"
_FULL = 1 - 1e-5
_NOISE = 1e-3
"""Less water than this, in the solver's own unit, is none."""


class ThermalPlan:
    """Arrays are [stage, plant], or [play, stage, plant]. A cost is infinite at a limit."""

    def __init__(self, outcome: MarketOutcome) -> None:
        game, data = outcome.game, outcome.game.data
        self._horizon, self._seen, hours = data.horizon, game.seen, data.horizon.hours
        self.names = list(data.operations)
        self._owners, self._labels = [""] * len(self.names), [""] * len(self.names)
        shape = (len(hours), len(self.names))
        self._on, self._capacity = np.zeros(shape, dtype=bool), np.zeros(shape)
        self._output, self._energy_cost = np.zeros((2, len(outcome.plays), *shape))
        self._capacity_cost = np.full(shape, np.inf)
        units = {
            unit.name: (unit, n) for unit, n in zip(data.units, outcome.combination, strict=True)
        }
        for f, model in enumerate(game.models):
            offers = model.firm.offers
            offered = np.array([play.values[f][model.offered] for play in outcome.plays])
            has_room = offered < _FULL * offers.capacity * hours[:, None]
            for p, (name, operation) in enumerate(data.operations.items()):
                if not (steps := steps_of(offers, name)).any():
                    continue
                self._capacity[:, p] = offers.capacity[:, steps].sum(axis=1)
                on = self._capacity[:, p] > 0
                self._owners[p], self._labels[p] = model.firm.name, describe(on)
                if name in units:
                    unit, n = units[name]
                    on, self._labels[p] = unit.schedules[n], unit.labels[n]
                    if operation.min_when_on:
                        cost = operation.fixed_cost / operation.min_when_on
                        self._capacity_cost[unit.available & ~on, p] = cost
                self._on[:, p], self._output[..., p] = on, offered[..., steps].sum(axis=2)
                next_step = np.where(has_room & steps & on[:, None], offers.cost, np.inf).min(
                    axis=2
                )
                rise = 2 * operation.quadratic_cost * self._output[..., p] / hours
                self._energy_cost[..., p] = next_step + rise

    def table(self) -> Table:
        plants = {"plant": self.names, "owner": self._owners, "schedule": self._labels}
        return tidy(
            {"stage": self._horizon, "plant": plants},
            on=(self._on, ""),
            committed_mw=(self._on * self._capacity, "MW"),
            generation_mwh=(self._seen.expected(self._output).round(6), "MWh"),
            marginal_cost=(self._where_finite(self._energy_cost), PRICE),
        )

    def marginal_costs(self) -> dict[str, tuple[Floats, str]]:
        """By stage: of energy from a plant that is on, and of capacity from one that is off."""
        energy = self._energy_cost.min(axis=2, initial=np.inf)
        capacity = self._capacity_cost.min(axis=1, initial=np.inf)
        return {
            "marginal_cost_of_energy": (self._where_finite(energy), PRICE),
            "marginal_cost_of_capacity": (
                np.where(np.isfinite(capacity), capacity, np.nan),
                CAPACITY_PRICE,
            ),
        }

    def _where_finite(self, costs: Floats) -> Floats:
        """The mean over the plays in which there is a cost; blank if there is none."""
        finite = np.isfinite(costs)
        chance = self._seen.expected(1.0 * finite)
        return self._seen.expected(np.where(finite, costs, 0)) / np.where(chance, chance, np.nan)


class HydroPlan:
    """Arrays are [stage, plant]: the means over the plays."""

    def __init__(self, outcome: MarketOutcome) -> None:
        self._seen, game = outcome.game.seen, outcome.game
        self._horizon, self._river = game.data.horizon, game.data.river
        self._noise = _NOISE * game.scale.water
        arrays = np.zeros((5, len(self._horizon), len(self._river)))
        self.generation, self._storage, self._turbined, self._spilled, self._value = arrays
        self._broken: dict[str, list[str]] = {}
        for f, model in enumerate(game.models):
            values = np.array([play.values[f] for play in outcome.plays])
            duals = np.array([play.duals[f][model.arrivals] for play in outcome.plays])
            stages = [
                {name: values[:, model.stage_columns(t, name)] for name in VARIABLES}
                | {"inflow": 0 * duals[:, t], "water_value": duals[:, t] / weight}
                for t, weight in enumerate(game.data.weights)
            ]
            flows = Flows.of(model.river_model, stages)
            found = (
                flows.generation[:, :, 0],
                flows.storage,
                flows.turbined,
                flows.spilled,
                flows.water_value,
            )
            arrays[:, :, model.firm.plants] = list(map(game.seen.expected, found))
            for breach, amounts in flows.breaches.items():
                if amounts.max() > self._noise:
                    self._broken.setdefault(breach.limit, []).append(breach.subject)
        self._spilled *= self._spilled > self._noise

    def table(self) -> Table:
        river, seen = self._river, self._seen
        return tidy(
            {"stage": self._horizon, "plant": {"plant": river.names, "owner": river.owners}},
            generation_mwh=(self.generation.round(6), "MWh"),
            storage_hm3=(self._storage.round(6), "hm3"),
            inflow_hm3=(seen.expected(seen.inflows), "hm3"),
            turbined_hm3=(self._turbined.round(6), "hm3"),
            spilled_hm3=(self._spilled.round(6), "hm3"),
            water_value=(self._value.round(2), WATER_PRICE),
        )

    def storage(self) -> Table:
        river, kept = self._river, self._river.reservoirs
        usable = (river.max_storage - river.min_storage)[kept]
        return tidy(
            {"stage": self._horizon, "plant": [river.names[p] for p in kept]},
            filling=(((self._storage - river.min_storage)[:, kept] / usable).round(6), "%"),
        )

    def notes(self) -> Iterator[str]:
        """The soft limits that are broken."""
        for limit, what in SOFT_LIMITS.items():
            if plants := self._broken.get(limit):
                yield f"{what} at {', '.join(plants)}. Profits include the penalty for that."
