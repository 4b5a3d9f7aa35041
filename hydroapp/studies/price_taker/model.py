"""A price taker's stages (Garcia's MaxRev): one program a stage, priced anew for each state."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyomo.core as pyo

from hydroapp.base.arrays import Floats, Ints
from hydroapp.solver.compiler import ENERGY
from hydroapp.solver.program import Program
from hydroapp.solver.sddp.problem import Node, Risk, StagedProblem
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.producer import REPORTED, produce
from hydroapp.studies.price_taker.data import PriceTakerData


@dataclass(frozen=True, eq=False)
class PriceTakerModel:
    data: PriceTakerData
    programs: list[Program]
    """Each stage before any price: it costs what producing `sold[block, area]` does."""

    @classmethod
    def of(cls, data: PriceTakerData, monitor: Monitor, workers: int) -> "PriceTakerModel":
        return cls(data, data.staging.programs(partial(_build, data), monitor, workers))

    def problem(self, risk: Risk) -> StagedProblem:
        chain = self.data.chain
        nodes = [
            [
                Node(self._priced(t, prices), self.data.openings(t, k), markov_state=k)
                for k, prices in enumerate(states)
            ]
            for t, states in enumerate(chain.prices)
        ]
        recurring = [
            replace(node, openings=again)
            for node in nodes[0]
            if (again := self.data.recurring(node.markov_state))
        ]
        staging = self.data.staging
        return staging.chained(nodes, chain.transitions, REPORTED, risk, chain.loop, recurring)

    def at_prices(self, prices: Floats) -> tuple[list[Program], Ints]:
        """The stages at [stage, block, area] prices, and the chain's nearest state to each."""
        states = [
            np.square(known - own).sum(axis=(1, 2)).argmin()
            for known, own in zip(self.data.chain.prices, prices, strict=True)
        ]
        return [self._priced(t, own) for t, own in enumerate(prices)], np.array(states)

    def _priced(self, stage: int, prices: Floats) -> Program:
        program, data = self.programs[stage], self.data.staging.data
        sold, cost = program.columns["sold"], program.cost.copy()
        cost[sold] = -prices.ravel() * program.unit[sold] / program.money
        hours = data.grid.hours[stage]
        hub = np.average(prices, axis=1, weights=data.grid.demand[stage] + 1e-12) @ hours
        settled = sum(
            income[stage] * hours.sum() - volume[stage] * hub
            for volume, income in data.contracts.values()
        )
        return replace(program, cost=cost, offset=program.offset - settled / program.money)


def _build(data: PriceTakerData, block: pyo.Block, stage: int) -> pyo.Expression:
    model, grid = data.staging.river, data.staging.data.grid
    river, offers, hours = model.river, grid.offers, grid.hours[stage].tolist()
    hydro = produce(block, model, offers, stage)
    markets = range(len(hours)), range(len(grid.areas))
    most = (river.generating_capacity + river.pumping_capacity)[stage].sum()
    most += offers.block_capacity[stage].sum(axis=1).max()
    block.sold = pyo.Var(
        *markets, bounds=lambda _, b, a: (-most * hours[b], most * hours[b]), doc=ENERGY
    )

    @block.Constraint(*markets)
    def sales(_: pyo.Block, b: int, a: int) -> pyo.Expression:
        own = (hydro.output(m, b) for m in river.machines if grid.area(river.areas[m.node]) == a)
        other = (block.own_output[b, j] for j, n in enumerate(offers.areas) if grid.area(n) == a)
        return block.sold[b, a] == sum(own) + sum(other)

    return block.cost
