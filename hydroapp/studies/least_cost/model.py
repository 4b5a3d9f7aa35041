"""One stage of least-cost dispatch (Garcia, section 3b), with areas and deficit tiers."""

from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo

from hydroapp.grid.grid import Grid
from hydroapp.solver.compiler import ENERGY
from hydroapp.solver.river import RiverModel

REPORTED = ("output", "deficit", "unserved", "sent", "surplus", "demand_balance")


@dataclass(frozen=True, eq=False)
class Dispatch:
    river: RiverModel
    grid: Grid

    def build(self, block: pyo.Block, stage: int) -> pyo.Expression:
        grid, offers = self.grid, self.grid.offers
        hours, demand = grid.hours[stage].tolist(), grid.demand[stage].tolist()
        lowest, highest, cost = (
            a[stage].tolist() for a in (offers.must_run, offers.capacity, offers.cost)
        )
        blocks, areas = range(len(hours)), range(len(grid.areas))
        steps, tiers, links = range(len(offers)), range(len(grid.deficit_cost)), grid.links

        self.river.build(block, stage)
        block.output = pyo.Var(
            blocks,
            steps,
            bounds=lambda _, b, j: (lowest[j] * hours[b], highest[j] * hours[b]),
            doc=ENERGY,
        )
        block.deficit = pyo.Var(
            blocks,
            areas,
            tiers,
            bounds=lambda _, b, a, k: (0, grid.deficit_depth[k] * demand[b][a]),
            doc=ENERGY,
        )
        block.sent = pyo.Var(
            blocks,
            range(len(links)),
            bounds=lambda _, b, i: (0, links[i].capacity * hours[b]),
            doc=ENERGY,
        )
        # These two keep every stage feasible: demand beyond the tiers, and must-run beyond demand.
        beyond = max(1 - grid.deficit_depth.sum(), 0.0)
        block.unserved = pyo.Var(
            blocks, areas, bounds=lambda _, b, a: (0, beyond * demand[b][a]), doc=ENERGY
        )
        must_run = np.bincount([grid.area(a) for a in offers.areas], lowest, len(areas))
        block.surplus = pyo.Var(
            blocks,
            areas,
            bounds=lambda _, b, a: (0, max(must_run[a] * hours[b] - demand[b][a], 0)),
            doc=ENERGY,
        )

        supply = [[0] * len(areas) for _ in blocks]
        for b in blocks:
            for p, area in enumerate(self.river.river.areas):
                supply[b][grid.area(area)] += block.generation[p, b]
            for j, area in enumerate(offers.areas):
                supply[b][grid.area(area)] += block.output[b, j]
            for i, link in enumerate(links):
                supply[b][link.source] -= block.sent[b, i]
                supply[b][link.target] += block.sent[b, i]

        @block.Constraint(blocks, areas)
        def demand_balance(_: pyo.Block, b: int, a: int) -> pyo.Expression:
            short = sum(block.deficit[b, a, k] for k in tiers) + block.unserved[b, a]
            return supply[b][a] + short - block.surplus[b, a] == demand[b][a]

        unserved_cost = grid.unserved_cost
        return (
            block.river_cost
            + sum(cost[j] * block.output[b, j] for b, j in block.output)
            + sum(grid.deficit_cost[k] * block.deficit[b, a, k] for b, a, k in block.deficit)
            + sum(unserved_cost * block.unserved[b, a] for b, a in block.unserved)
            + sum(links[i].cost * block.sent[b, i] for b, i in block.sent)
        )
