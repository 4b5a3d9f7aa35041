"""A player's own river: for each output, the energy that it leaves in store and what it costs."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyomo.core as pyo

from hydroapp.base.arrays import Floats
from hydroapp.network.network import Network
from hydroapp.network.topology import ArcKind
from hydroapp.solver.compiler import ENERGY, MONEY
from hydroapp.solver.program import Program, load, solve
from hydroapp.solver.river.equations import RiverStage
from hydroapp.studies.planning.staging import Staging

_TOTALS = ("output", "stored", "expense", "imbalance")
_TIE_BREAK = 1e-4
_NOISE = 1e-7
"""In the program's scaled units."""


@dataclass(frozen=True, eq=False)
class Player:
    name: str
    plants: list[int]
    staging: Staging
    """With its own river alone."""
    _programs: dict[int, Program] = field(default_factory=dict)

    @property
    def river(self) -> Network:
        return self.staging.data.river

    @cached_property
    def size(self) -> float:
        """The MWh that its full reservoirs would yield on their way down."""
        return float(self._usable @ self.river.energy_to_sea)

    @property
    def initial(self) -> float:
        """The same of the water that it starts with."""
        river = self.river
        return float((river.initial_storage - river.min_storage) @ river.energy_to_sea)

    def plants_in(self, stage: int) -> "Plants":
        if stage not in self._programs:
            self._programs[stage] = self.staging.program(self._build, stage)
        return Plants(self, stage, self._programs[stage])

    @property
    def _usable(self) -> Floats:
        return self.river.max_storage - self.river.min_storage

    def _build(self, block: pyo.Block, stage: int) -> pyo.Expression:
        hydro = RiverStage(self.staging.river, block, stage)
        river, reservoirs = self.river, self.river.reservoirs.tolist()
        energy = {
            p: river.energy_to_sea[p] * (block.storage[p] - river.min_storage[p])
            for p in reservoirs
        }
        shares = self._usable * river.energy_to_sea / (self.size or 1.0)
        block.output, block.stored, block.imbalance = (pyo.Var(doc=ENERGY) for _ in range(3))
        block.expense = pyo.Var(doc=MONEY)
        block.excess = pyo.Var(reservoirs, bounds=(0, None), doc=ENERGY)
        block.sales = pyo.Constraint(expr=block.output == hydro.generation(0))
        block.store = pyo.Constraint(expr=block.stored == sum(energy.values()))
        block.costs = pyo.Constraint(expr=block.expense == hydro.cost)
        # Water that no turbine can use is no stored energy, but is kept for its end value.
        scale = self.staging.scale
        unusable = sum(block.storage[p] for p in reservoirs if river.energy_to_sea[p] <= 0)
        imbalance = sum(block.excess.values()) - unusable * scale.energy / scale.water
        block.spread = pyo.Constraint(expr=block.imbalance == imbalance)

        @block.Constraint(reservoirs)
        def above_its_share(_: pyo.Block, p: int) -> pyo.Expression:
            return block.excess[p] >= energy[p] - shares[p] * block.stored

        return block.expense


@dataclass(frozen=True, eq=False)
class Release:
    """How an output is produced. Arrays are by plant."""

    generation: Floats
    storage: Floats
    spilled: Floats
    broken: Floats
    """hm3 by which soft limits are missed."""
    stored: float
    cost: float


class Plants:
    """A player's plants in one stage, as a warm LP. Each output is made with the least water."""

    def __init__(self, player: Player, stage: int, program: Program) -> None:
        self._model, self._stage, self._program = player.staging.river, stage, program
        self._highs = load(program)
        self._totals = np.array([program.columns[name][0] for name in _TOTALS], dtype=np.int32)
        self._units = program.unit[self._totals]
        # Against spill costs, stored energy counts at about the usual price. It must count for
        # less than the penalties, or soft limits would be broken and water invented to gain it.
        worth = min(4.0, 0.5 * self._model.penalty * self._units[1] / self._units[2])
        self._worth = 0.0 if stage == len(self._model.hours) - 1 else worth

    def curve(self, storage: Floats, inflow: Floats) -> Floats:
        """[corner, (output, stored, cost)], from no output to the most. Linear in between."""
        self._fill(storage, inflow)
        idle = self._solve((0, self._worth, -1, 0), output=0.0)
        most = self._solve((1, 0, 0, 0))[0]
        corners = [idle]
        if most > _NOISE:
            flat_out = self._solve((0, self._worth, -1, 0), output=most)
            corners += [*self._corners_between(idle, flat_out), flat_out]
        return (np.array(corners) * self._units)[:, :3]

    def release(self, storage: Floats, inflow: Floats, output: float) -> Release:
        """Of the equally thrifty ways, the one that leaves the reservoirs most evenly filled."""
        self._fill(storage, inflow)
        weights = (0, self._worth + 4 * _TIE_BREAK, -1, -_TIE_BREAK)
        _, stored, cost, _ = self._solve(weights, output / self._units[0]) * self._units
        values = np.array(self._highs.getSolution().col_value) * self._program.unit
        river, columns = self._model.river, self._program.columns
        (generation, spilled, broken), left = np.zeros((3, len(river))), storage.copy()
        for (m, s), flow in zip(self._model.segments, values[columns["turbined"]], strict=True):
            generation[river.machines[m].node] += river.machines[m].rates_in(self._stage)[s] * flow
        passed, short = values[columns["passed"]], values[columns["broken"]]
        flows = self._model.channel_flows(self._stage, passed, short).sum(axis=1)
        for channel, flow in zip(river.channels, flows, strict=True):
            spilled[channel.node] += flow * (channel.kind == ArcKind.SPILLWAY)
        amounts = values[np.r_[columns["broken"], columns["exceeded"]]]
        for slack, amount in zip(self._model.slacks(self._stage), amounts, strict=True):
            broken[slack.node or 0] += amount
        left[river.reservoirs] = values[columns["storage"]]
        return Release(generation, left, spilled, broken, stored, cost)

    def _corners_between(self, left: Floats, right: Floats) -> list[Floats]:
        """The curve is concave, so whatever rises most above a chord is one of its corners."""
        weights = np.array([0, self._worth, -1, 0])
        weights = np.r_[weights @ (left - right) / (right - left)[0], weights[1:]]
        corner = self._solve(tuple(weights))
        is_inside = left[0] + _NOISE < corner[0] < right[0] - _NOISE
        if not is_inside or weights @ (corner - left) <= _NOISE:
            return []
        return [*self._corners_between(left, corner), corner, *self._corners_between(corner, right)]

    def _fill(self, storage: Floats, inflow: Floats) -> None:
        columns = self._program.columns["water"]
        water = self._model.water(storage, inflow) / self._program.unit[columns]
        self._highs.changeColsBounds(len(columns), columns, water, water)

    def _solve(self, weights: tuple[float, ...], output: float | None = None) -> Floats:
        """The totals, scaled, where their weighted sum is largest."""
        highs, bounds = self._highs, (0.0, np.inf) if output is None else (output, output)
        highs.changeColsCost(len(_TOTALS), self._totals, -np.array(weights, dtype=float))
        highs.changeColBounds(int(self._totals[0]), *bounds)
        solve(highs, self._program.name)
        return np.array(highs.getSolution().col_value)[self._totals]
