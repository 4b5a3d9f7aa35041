"""One stage of the river as a Pyomo block. Every study's model is built on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyomo.core as pyo

from hydroapp.base.arrays import Floats
from hydroapp.network.river import River
from hydroapp.solver.compiler import WATER

SOFT_LIMITS = {
    "below_floor": "Storage below its lower limit",
    "above_ceiling": "Storage above its upper limit",
    "release_short": "Minimum release not met",
    "missing": "Water added to make up a negative inflow",
}
VARIABLES = ("water", "storage", "turbined", "spilled", *SOFT_LIMITS)


@dataclass(frozen=True, eq=False)
class RiverModel:
    river: River
    hours: Floats
    """[stage, block]."""
    discounts: Floats
    most_missing: Floats
    """[stage, plant]: the most negative that an inflow can be, as a positive volume."""
    penalty: float
    """What breaking a soft limit costs, for each MWh that the water could yield."""
    highest_price: float

    @cached_property
    def segments(self) -> list[tuple[int, int]]:
        """(plant, segment of its curve), in the order of `turbined`."""
        return [(p, s) for p, curve in enumerate(self.river.curves) for s in range(len(curve))]

    def limited(self, stage: int) -> dict[str, list[int]]:
        """The plants that have each soft limit in this stage."""
        river = self.river
        plants = (
            river.floor[stage] > river.min_storage,
            river.ceiling[stage] < river.max_storage,
            river.min_release[stage] > 0,
            self.most_missing[stage] > 0,
        )
        return {n: np.flatnonzero(p).tolist() for n, p in zip(SOFT_LIMITS, plants, strict=True)}

    def penalties(self, stage: int) -> dict[str, Floats]:
        """Money per hm3, by limit and plant."""
        river = self.river
        energy = np.maximum(
            river.energy_to_sea, river.energy_to_sea.sum() / max(len(river), 1) or 1.0
        )
        soft = self.penalty * energy + river.end_value
        # Water from nowhere must cost more than it could earn and all the penalties it could save.
        saved = self._limits_ahead[stage] * soft + river.spill_cost
        missing = 1.1 * self.highest_price * energy + river.end_value + saved
        return dict.fromkeys(SOFT_LIMITS, soft) | {"missing": missing}

    @cached_property
    def _limits_ahead(self) -> Floats:
        """By stage: the stages from it on that have a storage floor, and one for any release."""
        floors = (self.river.floor > self.river.min_storage).any(axis=1)
        return np.flip(np.cumsum(np.flip(floors))) + float(self.river.min_release.any())

    def end_value(self, stage: int) -> Floats:
        """Money per hm3 of usable storage at this stage's end: nothing before the last."""
        return self.river.end_value * (self.discounts[stage] * (stage == len(self.hours) - 1))

    def build(self, block: pyo.Block, stage: int, most_turbined: Floats | None = None) -> None:
        """Add the stage to `block`, with `water` left for the caller to set.

        `water` is what a plant has of its own: its inflow, and a reservoir's opening storage.
        The block gains the expressions `generation[plant, load block]` and `river_cost`.
        """
        river, hours = self.river, self.hours[stage].tolist()
        plants, blocks = range(len(river)), range(len(hours))
        reservoirs, limited = river.reservoirs.tolist(), self.limited(stage)
        lowest, highest = river.min_storage.tolist(), river.max_storage.tolist()
        most = [np.inf] * len(river) if most_turbined is None else most_turbined.tolist()

        block.water = pyo.Var(plants, doc=WATER)
        block.storage = pyo.Var(reservoirs, bounds=lambda _, p: (lowest[p], highest[p]), doc=WATER)
        block.turbined = pyo.Var(
            self.segments,
            blocks,
            bounds=lambda _, p, s, b: (0, min(river.curves[p][s].flow * hours[b], most[p])),
            doc=WATER,
        )
        block.spilled = pyo.Var(plants, bounds=(0, None), doc=WATER)
        for name, where in limited.items():
            block.add_component(name, pyo.Var(where, bounds=(0, None), doc=WATER))
        for p in limited["missing"]:
            block.missing[p].setub(self.most_missing[stage, p])

        turbined = [
            sum(block.turbined[p, s, b] for s in range(len(river.curves[p])) for b in blocks)
            for p in plants
        ]
        arriving = [0] * len(river)
        for p in plants:
            if (below := river.turbine_target[p]) is not None:
                arriving[below] = arriving[below] + turbined[p]
            if (below := river.spill_target[p]) is not None:
                arriving[below] = arriving[below] + block.spilled[p]

        def stored(p: int) -> pyo.Expression:
            return block.storage[p] if highest[p] > lowest[p] else 0

        def level(p: int) -> pyo.Expression:
            return block.storage[p] if highest[p] > lowest[p] else lowest[p]

        @block.Constraint(plants)
        def balance(_: pyo.Block, p: int) -> pyo.Expression:
            missing = block.missing[p] if self.most_missing[stage, p] else 0
            leaving = turbined[p] + block.spilled[p]
            return stored(p) + leaving == block.water[p] + arriving[p] + missing

        @block.Constraint(limited["below_floor"])
        def floor(_: pyo.Block, p: int) -> pyo.Expression:
            return level(p) + block.below_floor[p] >= river.floor[stage, p]

        @block.Constraint(limited["above_ceiling"])
        def ceiling(_: pyo.Block, p: int) -> pyo.Expression:
            return level(p) - block.above_ceiling[p] <= river.ceiling[stage, p]

        @block.Constraint(limited["release_short"])
        def release(_: pyo.Block, p: int) -> pyo.Expression:
            released = turbined[p] + block.spilled[p]
            return released + block.release_short[p] >= river.min_release[stage, p]

        @block.Expression(plants, blocks)
        def generation(_: pyo.Block, p: int, b: int) -> pyo.Expression:
            curve = enumerate(river.curves[p])
            return sum(segment.productivity * block.turbined[p, s, b] for s, segment in curve)

        penalties, end_value = self.penalties(stage), self.end_value(stage)
        block.river_cost = pyo.Expression(
            expr=sum(
                river.spill_cost[p] * block.spilled[p] for p in np.flatnonzero(river.spill_cost)
            )
            + sum(penalties[n][p] * block.component(n)[p] for n in limited for p in limited[n])
            - sum(end_value[p] * (stored(p) - lowest[p]) for p in reservoirs if end_value[p])
        )
