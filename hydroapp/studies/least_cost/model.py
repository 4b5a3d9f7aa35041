"""One stage of least-cost dispatch (Garcia, section 3b), with areas, links and deficit tiers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyomo.core as pyo

from hydroapp.grid.grid import Grid
from hydroapp.network.joint_limits import Term
from hydroapp.solver.compiler import ENERGY
from hydroapp.solver.river.equations import RiverStage
from hydroapp.solver.river.model import RiverModel

REPORTED = ("output", "deficit", "unserved", "sent", "surplus", "demand_balance")


@dataclass(frozen=True, eq=False)
class Dispatch:
    river: RiverModel
    grid: Grid
    dump_surplus: bool = False

    @cached_property
    def tiers(self) -> list[tuple[int, int]]:
        """(area, deficit tier), in the order of `deficit` within a load block."""
        return [(a, k) for a, k in np.argwhere(self.grid.deficit_depth.any(axis=(0, 1))).tolist()]

    @cached_property
    def tranches(self) -> list[tuple[int, int]]:
        """(link, tranche of its losses), in the order of `sent` within a load block."""
        return [(i, k) for i, link in enumerate(self.grid.links) for k in range(len(link.losses))]

    def build(self, block: pyo.Block, stage: int) -> pyo.Expression:
        grid, offers, links = self.grid, self.grid.offers, self.grid.links
        blocks, areas = range(len(grid.blocks)), range(len(grid.areas))
        self._declare(block, stage)

        def power_of(term: Term, b: int) -> pyo.Expression:
            if term.table == "links":
                return sum(
                    block.sent[b, i, k] for i, k in self.tranches if links[i].name == term.name
                )
            return sum(block.output[b, j] for j in offers.steps_of(term.table, term.name))

        hydro, river = RiverStage(self.river, block, stage, power_of), self.river.river
        supply = [[0] * len(areas) for _ in blocks]
        for b in blocks:
            for machine in river.machines:
                supply[b][grid.area(river.areas[machine.node])] += hydro.output(machine, b)
            for j, area in enumerate(offers.areas):
                supply[b][grid.area(area)] += block.output[b, j]
            for i, k in self.tranches:
                half_loss = float(links[i].losses[k]) / 2
                supply[b][links[i].source] -= (1 + half_loss) * block.sent[b, i, k]
                supply[b][links[i].target] += (1 - half_loss) * block.sent[b, i, k]
            for a, k in self.tiers:
                supply[b][a] += block.deficit[b, a, k]

        @block.Constraint(blocks, areas)
        def demand_balance(_: pyo.Block, b: int, a: int) -> pyo.Expression:
            rest = block.unserved[b, a] - block.surplus[b, a]
            return supply[b][a] + rest == grid.demand[stage, b, a]

        cost, unserved_cost = offers.cost[stage].tolist(), grid.unserved_cost
        return (
            hydro.cost
            + sum(cost[j] * block.output[b, j] for b, j in block.output)
            + sum(grid.deficit_cost[k] * block.deficit[b, a, k] for b, a, k in block.deficit)
            + sum(unserved_cost * block.unserved[b, a] for b, a in block.unserved)
            + sum(links[i].cost * block.sent[b, i, k] for b, i, k in block.sent)
        )

    def _declare(self, block: pyo.Block, stage: int) -> None:
        grid, offers, links = self.grid, self.grid.offers, self.grid.links
        hours, demand, depth = grid.hours[stage], grid.demand[stage], grid.deficit_depth[stage]
        blocks, areas = range(len(hours)), range(len(grid.areas))
        lowest = np.outer(hours, offers.must_run[stage]).tolist()
        highest = (hours[:, None] * offers.block_capacity[stage]).tolist()
        block.output = pyo.Var(
            blocks,
            range(len(offers)),
            bounds=lambda _, b, j: (lowest[b][j], highest[b][j]),
            doc=ENERGY,
        )
        block.deficit = pyo.Var(
            blocks,
            self.tiers,
            bounds=lambda _, b, a, k: (0, depth[b, a, k] * demand[b, a]),
            doc=ENERGY,
        )
        block.sent = pyo.Var(
            blocks,
            self.tranches,
            bounds=lambda _, b, i, k: (0, links[i].capacities[stage, b, k] * hours[b]),
            doc=ENERGY,
        )
        # These two keep every stage feasible: demand beyond the tiers, and must-run beyond demand.
        beyond = (1 - depth.sum(axis=2)).clip(0) * demand
        block.unserved = pyo.Var(
            blocks, areas, bounds=lambda _, b, a: (0, beyond[b, a]), doc=ENERGY
        )
        must_run = np.bincount(
            [grid.area(a) for a in offers.areas], offers.must_run[stage], len(areas)
        )
        spare = (np.outer(hours, must_run) - demand).clip(0) + (np.inf if self.dump_surplus else 0)
        block.surplus = pyo.Var(blocks, areas, bounds=lambda _, b, a: (0, spare[b, a]), doc=ENERGY)
