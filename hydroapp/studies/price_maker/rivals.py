"""Hydro that belongs to others, turned into offers at its least-cost water values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.grid.offers import Offers
from hydroapp.network.network import Network
from hydroapp.studies.findings import format_quantity
from hydroapp.studies.least_cost.baseline import Baseline
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.baseline_options import BaselineOptions
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.staging import Staging

SOURCE, PUMPED = "Rival hydro", "Rival pumps and storage"
_PATHS = 200


@dataclass(frozen=True, eq=False)
class RivalHydro:
    offers: Offers
    arriving: Floats
    """[stage, plant of the firm]: the water that the rivals send it."""
    energy: dict[str, float]
    """What each rival plant has the water for, over the horizon."""
    baseline: Baseline
    running_costs: dict[str, float]
    """By plant, for each MWh. The rest of its offer's price is the worth of its water."""

    @classmethod
    def of(
        cls,
        data: PlanningData,
        own: list[int],
        options: BaselineOptions,
        monitor: Monitor,
        is_reusable: bool = True,
    ) -> "RivalHydro":
        staging, river = Staging(replace(data, history=None)), data.river
        baseline = Baseline.of(staging, options, _PATHS, monitor, is_reusable=is_reusable)
        flows, hours = baseline.operation.flows, data.grid.hours
        others = [p for p in range(len(river)) if p not in own]
        pumping = [p for p in others if river.pumping_capacity[:, p].any()]
        plants = [p for p in others if river.productivity[p] > 0 and p not in pumping]
        stores = [river.store_of(p) for p in plants]

        # Two steps a plant: what it releases at least cost, and an even share of what it keeps.
        most = (river.generating_capacity * data.horizon.hours[:, None])[:, plants]
        generation, rates = flows.generation.mean(axis=0), river.productivity[plants]
        dated = rates * river.productivity_factor[:, plants]
        released = generation.sum(axis=1)[:, plants] + flows.spilled.mean(axis=0)[:, plants] * dated
        released = np.minimum(released, most)
        stored = flows.storage.mean(axis=0) - river.min_storage
        kept = stored @ _claims(river, stores, most.sum(axis=0), others) * rates
        more = np.minimum(kept / np.arange(len(kept), 0, -1)[:, None], most - released)
        cost = _cost_of_turbining(river, plants, stores, flows.water_value.mean(axis=0))
        offers = _offers(data, plants, released, cost) + _offers(data, plants, more, cost)
        if pumping:
            offers += _as_planned(river, pumping, generation[..., pumping] / hours[..., None])
        energy = dict(
            zip((river.names[p] for p in plants), released.sum(axis=0) + kept[-1], strict=True)
        )
        running = {river.names[p]: river.plants[p].energy_cost for p in plants}
        return cls(offers, flows.arriving(own).mean(axis=0), energy, baseline, running)

    def among(self, others: Offers) -> Offers:
        """In the order that settles ties: what is released at least cost goes first."""
        is_released = np.arange(len(self.offers)) < len(self.running_costs)
        return self.offers.where(is_released) + others + self.offers.where(~is_released)

    def at_running_cost(self, offers: Offers) -> Offers:
        cost = offers.cost.copy()
        for j, (name, source) in enumerate(zip(offers.names, offers.sources, strict=True)):
            if source == SOURCE:
                cost[:, j] = self.running_costs[name]
        return replace(offers, cost=cost)

    def notes(self, operation: Operation | None) -> Iterator[str]:
        yield (
            "Hydro that belongs to others offers at its least-cost water values: in each stage "
            "what it releases at least cost, and an even share of what it keeps (means over the "
            "inflows). Its storage is not followed, and it does not otherwise react to the firm."
        )
        if PUMPED in self.offers.sources:
            yield "The rivals' pumps, pumped storage and batteries run as they do at least cost."
        if operation is None:
            return
        offers, left = operation.offers, dict(self.energy)
        for name, source, sold in zip(
            offers.names,
            offers.sources,
            operation.output.sum(axis=(1, 2)).mean(axis=0),
            strict=True,
        ):
            if source == SOURCE:
                left[name] -= sold
        if (excess := -sum(min(energy, 0) for energy in left.values())) > 1e-3 * sum(
            self.energy.values()
        ):
            yield (
                f"The rivals' hydro sells {format_quantity(excess, 'MWh', '')} more than it has "
                "water for, so the firm's power is understated."
            )


def _claims(river: Network, stores: list[int | None], sizes: Floats, rivals: list[int]) -> Floats:
    """[node, plant]: plants that draw from one rival reservoir share its water by their size."""
    claims = np.zeros((len(river), len(stores)))
    for plant, store in enumerate(stores):
        if store in rivals:
            claims[store, plant] = sizes[plant] + 1e-9
    return claims / np.maximum(claims.sum(axis=1, keepdims=True), 1e-300)


def _cost_of_turbining(
    river: Network, plants: list[int], stores: list[int | None], value: Floats
) -> Floats:
    """[stage, plant], in money per MWh: what stored water loses in value by passing a turbine."""
    cost = np.zeros((len(value), len(plants)))
    for index, (p, store) in enumerate(zip(plants, stores, strict=True)):
        turbine = river.plants[p]
        below = 0.0 if turbine.target is None else value[:, turbine.target]
        loss = 0.0 if store is None else np.maximum(value[:, store] - below, 0)
        rate = river.productivity[p] * turbine.productivity_factor
        cost[:, index] = loss / rate + turbine.energy_cost
    # Rounded, or the solver's last digit would decide a tie with the offer that sets the value.
    return cost.round(6)


def _labels(
    river: Network, plants: list[int], source: str
) -> tuple[list[str], list[str], list[str], list[str]]:
    names, owners, areas = (
        [texts[p] for p in plants] for texts in (river.names, river.owners, river.areas)
    )
    return names, owners, areas, [source] * len(plants)


def _offers(data: PlanningData, plants: list[int], energy: Floats, cost: Floats) -> Offers:
    capacity = energy.clip(0) / data.horizon.hours[:, None]
    flat = np.ones((*data.grid.hours.shape, len(plants)))
    return Offers(*_labels(data.river, plants, SOURCE), 0 * capacity, capacity, cost, flat)


def _as_planned(river: Network, plants: list[int], power: Floats) -> Offers:
    """Output [stage, block, plant] in MW that comes at any price. While pumping it is negative."""
    one = np.ones_like(power[:, 0])
    return Offers(*_labels(river, plants, PUMPED), one, one, 0 * one, power)
