"""One firm's plants over the whole horizon: what they can sell, and at what cost."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.grid.thermal_units import ThermalUnit
from hydroapp.network.topology import ArcKind
from hydroapp.solver.compiler import ENERGY, Scale, compile_model
from hydroapp.solver.program import Program
from hydroapp.solver.river.equations import RiverStage
from hydroapp.solver.river.model import RiverModel
from hydroapp.studies.commitment_game.data import CommitmentData, Firm, steps_of

_TRACE = 1e-6


class FirmModel:
    """Its `values` are the columns of its program, in the planner's units."""

    def __init__(
        self, data: CommitmentData, firm: Firm, scale: Scale, highest_price: float
    ) -> None:
        self.firm, self._hours = firm, data.horizon.hours
        self.river = data.river_of(firm)
        driest = data.arriving(data.scenarios.inflows).min(axis=0)[:, firm.plants]
        self.river_model = RiverModel(
            river=self.river,
            hours=self._hours[:, None],
            discounts=data.discounts,
            most_missing=np.maximum(-driest, 0),
            penalty=2 * highest_price,
            highest_price=highest_price,
        )
        self._program = compile_model(self._model(), scale, firm.name)
        self.size, self.row_count = len(self._program.cost), len(self._program.row_lower)
        self.sold, self.offered = self.columns("sold")[:, 0], self.columns("offered")

        # A step that belongs to no unit has the position after the last, which is always on.
        self._unit_of_step = np.full(len(firm.offers), len(data.units))
        least = firm.offers.must_run.copy()
        for u in firm.units:
            steps = steps_of(firm.offers, data.units[u].name)
            self._unit_of_step[steps] = u
            least[:, steps] += self._filled(steps, data.units[u].operation.min_when_on)
        self._least = least * self._hours[:, None]
        # A capacity typed as 1e9 would upset the solver, and no step can sell this much.
        scenarios, pumps = data.scenarios, data.river.pumping_capacity.sum(axis=1) * self._hours
        glut = (highest_price - firm.offers.cost.min(initial=0)) / scenarios.slope.min(
            axis=0
        ) + pumps
        self._most = np.minimum(
            firm.offers.capacity * self._hours[:, None], self._least + 2 * glut[:, None]
        )
        self.hessian = self._hessian(data.operations)
        self.weights = data.weights[self._stage_of_column]
        """By column: what its stage's money is worth at the start."""

    def columns(self, name: str) -> Ints:
        """[stage, index] of a variable."""
        return np.array([self.stage_columns(stage, name) for stage in range(len(self._hours))])

    def stage_columns(self, stage: int, name: str) -> Ints:
        return self._program.columns.get(f"stage[{stage}].{name}", np.zeros(0, dtype=int))

    @cached_property
    def arrivals(self) -> Ints:
        """[stage, plant]: the rows that take the inflows."""
        rows = self._program.rows.get("arrival", np.zeros(0, dtype=int))
        return rows.reshape(len(self._hours), len(self.river))

    def program(self, inflows: Floats) -> Program:
        """For inflows [stage, plant of the whole river]."""
        program = self._program
        lower, upper = program.row_lower.copy(), program.row_upper.copy()
        for side in (lower, upper):
            side[self.arrivals] += inflows[:, self.firm.plants] / program.row_unit[self.arrivals]
        return replace(program, row_lower=lower, row_upper=upper)

    def limits(self, on: Flags) -> tuple[Floats, Floats]:
        """[stage, step]: the least and the most MWh, given which units are on [stage, unit]."""
        is_on = np.column_stack([on, np.ones(len(on), dtype=bool)])[:, self._unit_of_step]
        return self._least * is_on, self._most * is_on

    def spill_deterrent(self) -> Floats:
        """A trace of a cost by column, lest a reservoir spill spare water that it could keep."""
        cost, sooner = np.zeros(self.size), np.linspace(2, 1, len(self._hours))
        channels = (self.river.channels[c] for c in self.river_model.adjustable)
        spills = [c.kind == ArcKind.SPILLWAY and self.river.stores[c.node] for c in channels]
        cost[self.columns("passed")[:, np.flatnonzero(spills)]] = _TRACE * sooner[:, None]
        return cost * self._program.money / self._program.unit

    def running_costs(self, values: Floats) -> Floats:
        """By stage: fuel, spill and broken limits, less the worth of the water that is left."""
        program = self._program
        each = program.cost * program.money / program.unit + self.hessian @ values / 2
        costs = np.bincount(self._stage_of_column, each * values).astype(float)
        costs[-1] += program.offset * program.money
        return costs

    @cached_property
    def _stage_of_column(self) -> Ints:
        stages = np.zeros(self.size, dtype=int)
        for name, columns in self._program.columns.items():
            stages[columns] = int(name.removeprefix("stage[").partition("]")[0])
        return stages

    def _model(self) -> pyo.ConcreteModel:
        """With no inflow, and bounds on `offered` that only hold the place of its `limits`."""
        river, offers = self.river, self.firm.offers
        stages, plants, steps = range(len(self._hours)), range(len(river)), range(len(offers))
        usable = (river.initial_storage * (river.max_storage > river.min_storage)).tolist()
        model = pyo.ConcreteModel()
        model.stage = pyo.Block(stages)
        hydro = [RiverStage(self.river_model, model.stage[t], t) for t in stages]
        for block in model.stage.values():
            block.offered = pyo.Var(steps, bounds=(0, 1), doc=ENERGY)
            block.sold = pyo.Var(doc=ENERGY)

        def opening(t: int, p: int) -> pyo.Expression:
            return model.stage[t - 1].storage[p] if t and river.stores[p] else usable[p]

        @model.Constraint(stages, plants)
        def arrival(_: pyo.Block, t: int, p: int) -> pyo.Expression:
            return model.stage[t].water[p] - opening(t, p) == 0

        @model.Constraint(stages, range(len(tracked := self.river_model.tracked.tolist())))
        def carry_over(_: pyo.Block, t: int, i: int) -> pyo.Expression:
            return model.stage[t].water[len(river) + i] == opening(t, tracked[i])

        @model.Constraint(stages)
        def sales(_: pyo.Block, t: int) -> pyo.Expression:
            block = model.stage[t]
            return block.sold - hydro[t].generation(0) - sum(block.offered.values()) == 0

        fuel = sum(offers.cost[t, s] * model.stage[t].offered[s] for t in stages for s in steps)
        water = sum(stage.cost for stage in hydro)
        model.cost = pyo.Objective(expr=fuel + water)
        return model

    def _filled(self, steps: Flags, least: float) -> Floats:
        """[stage, step]: the MW that raise a plant from must-run to `least`, cheapest first."""
        offers = self.firm.offers.where(steps)
        order = np.argsort(offers.cost[0], kind="stable")
        room = (offers.capacity - offers.must_run)[:, order]
        needed = least - offers.must_run.sum(axis=1, keepdims=True)
        return np.clip(needed - (room.cumsum(axis=1) - room), 0, room)[:, np.argsort(order)]

    def _hessian(self, operations: dict[str, ThermalUnit]) -> sparse.csr_array:
        """Of the quadratic costs, which are on the sum of a plant's steps."""
        hessian = sparse.csr_array((self.size, self.size))
        for name in set(self.firm.offers.names) & operations.keys():
            if cost := operations[name].quadratic_cost:
                columns = self.offered[:, steps_of(self.firm.offers, name)]
                hessian += squares(columns, 2 * cost / self._hours, self.size)
        return hessian


def squares(columns: Ints, weights: Floats, size: int) -> sparse.csr_array:
    """The Hessian of half of: each stage's weight times the squared sum of its `columns`."""
    entries = np.broadcast_arrays(weights[:, None, None], columns[:, :, None], columns[:, None])
    values, rows, others = (entry.ravel() for entry in entries)
    return sparse.csr_array((values, (rows, others)), shape=(size, size))
