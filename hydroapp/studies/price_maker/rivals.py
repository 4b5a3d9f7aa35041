"""Hydro that belongs to others, turned into offers at its least-cost water values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.grid.grid import Offers
from hydroapp.network.river import River
from hydroapp.studies.findings import format_quantity
from hydroapp.studies.least_cost.method import dispatch_aside
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.operation import Flows, Operation
from hydroapp.studies.planning.options import PlanningOptions
from hydroapp.studies.planning.setting import Setting
from hydroapp.studies.planning.staging import Staging

SOURCE = "Rival hydro"
_PATHS = 200


@dataclass(frozen=True, eq=False)
class RivalHydro:
    offers: Offers
    arriving: Floats
    """[stage, plant of the firm]: the water that the rivals send it."""
    energy: dict[str, float]
    """What each rival plant has the water for, over the horizon."""

    @classmethod
    def of(
        cls, setting: Setting, own: list[int], options: PlanningOptions, monitor: Monitor
    ) -> "RivalHydro":
        staging, river = Staging(replace(setting, history=None)), setting.river
        paths, _ = dispatch_aside(staging, options, _PATHS, monitor, "Water values of rivals")
        flows = Flows(staging.river, paths)
        value, turbined, spilled, stored = (
            a.mean(axis=0)
            for a in (
                paths["water_value"],
                flows.turbined,
                paths["spilled"],
                flows.storage - river.min_storage,
            )
        )
        others = [p for p in range(len(river)) if p not in own]
        arriving = river.sent(others, turbined, spilled)

        # Two steps a plant: what it releases at least cost, and an even share of what it keeps.
        plants = [p for p in others if river.productivity[p] > 0]
        most = np.outer(setting.horizon.hours, river.capacity)
        released = flows.generation.sum(axis=2).mean(axis=0) + spilled * river.productivity
        released, kept = np.minimum(released, most), stored * river.productivity
        stages_left = np.arange(len(value), 0, -1)[:, None]
        more = np.minimum(kept / stages_left, most - released)
        cost = _cost_of_turbining(river, value)
        offers = [_offers(setting, plants, energy, cost) for energy in (released, more)]
        energy = released.sum(axis=0) + kept[-1]
        return cls(
            offers[0] + offers[1], arriving[:, own], {river.names[p]: energy[p] for p in plants}
        )

    def notes(self, operation: Operation | None) -> Iterator[str]:
        yield (
            "Hydro that belongs to others offers at its least-cost water values: in each stage "
            "what it releases at least cost, and an even share of what it keeps (means over the "
            "inflows). Its storage is not followed, and it does not otherwise react to the firm."
        )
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


def _cost_of_turbining(river: River, value: Floats) -> Floats:
    """Money per MWh: what water loses in value by passing a reservoir's turbine."""
    below = np.column_stack([value, np.zeros(len(value))])
    below = below[:, [-1 if target is None else target for target in river.turbine_target]]
    loss = np.maximum(value - below, 0) * np.isin(np.arange(len(river)), river.reservoirs)
    # Rounded, or the solver's last digit would decide a tie with the offer that sets the value.
    return (loss / np.where(river.productivity > 0, river.productivity, np.inf)).round(6)


def _offers(setting: Setting, plants: list[int], energy: Floats, cost: Floats) -> Offers:
    river = setting.river.only(plants)
    capacity = energy[:, plants].clip(0) / setting.horizon.hours[:, None]
    sources = [SOURCE] * len(plants)
    return Offers(
        river.names, river.owners, river.areas, sources, 0 * capacity, capacity, cost[:, plants]
    )
