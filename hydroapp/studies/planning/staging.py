"""From a study's formulation of one stage to the engine's problem, or to one whole model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pyomo.core as pyo

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.discounting import present_values
from hydroapp.base.problems import InputError, Problem
from hydroapp.network.simplify import water_in_reach
from hydroapp.solver.compiler import Scale, compile_model
from hydroapp.solver.program import Program
from hydroapp.solver.river.model import VARIABLES, RiverModel
from hydroapp.solver.sddp.problem import Cycle, Node, Risk, StagedProblem
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.building import build_stages
from hydroapp.studies.planning.data import PlanningData

Build = Callable[[pyo.Block, int], pyo.Expression]
"""Adds a stage to a block and returns its cost."""


@dataclass(frozen=True, eq=False)
class Staging:
    data: PlanningData

    @cached_property
    def river(self) -> RiverModel:
        s = self.data
        lowest = s.inflows.lowest(s.repeats_from)
        if s.history is not None:
            lowest = np.minimum(lowest, s.history.min(axis=0))
        if s.replayed:
            lowest = np.minimum(lowest, s.replayed.inflows.min(axis=0))
        most_missing = np.where(lowest < -1e-9, -lowest, 0.0)
        return RiverModel(
            s.river, s.grid.hours, s.discounts, most_missing, s.penalty, s.grid.unserved_cost
        )

    @cached_property
    def scale(self) -> Scale:
        river, grid = self.data.river, self.data.grid
        prices = np.abs(grid.offers.cost[grid.offers.cost != 0])
        price = np.median(prices) if len(prices) else grid.unserved_cost / 10
        # A turbine counts for what it could do with all the water that it can get, if that is less.
        own = self.data.inflows.highest().clip(0) + river.max_storage - river.min_storage
        rates = np.abs(river.productivity)
        by_size = np.maximum(river.generating_capacity, river.pumping_capacity).max(axis=0)
        largest = np.minimum(by_size * grid.hours.mean(), water_in_reach(river, own) * rates)
        energy = max(grid.demand.sum(axis=(1, 2)).mean(), largest.max(initial=0))
        productivity = rates[list(river.plants)].mean() if river.plants else 1.0
        return Scale.of(float(energy), float(productivity), float(price))

    def program(self, build: Build, stage: int) -> Program:
        model = pyo.ConcreteModel()
        model.objective = pyo.Objective(expr=build(model, stage))
        name = f"stage {stage + 1} ({self.data.horizon.label(stage)})"
        program = compile_model(model, self.scale, name)
        return replace(program, tie_costs=self.river.tie_costs(program))

    def programs(
        self, build: Build, monitor: Monitor | None = None, workers: int = 1
    ) -> list[Program]:
        stages = len(self.data.horizon)
        return build_stages(partial(self.program, build), stages, monitor or Monitor(), workers)

    def problem(
        self,
        programs: list[Program],
        reported: tuple[str, ...],
        risk: Risk,
        choices: Callable[[Program, int], tuple[Ints, ...]] | None = None,
    ) -> StagedProblem:
        nodes = []
        for stage, openings in enumerate(self.data.inflows.stages):
            program = programs[stage]
            nodes.append([Node(program, openings, choices(program, stage) if choices else ())])
        sure, again = np.ones((1, 1)), self.data.inflows.again
        recurring = [replace(nodes[0][0], openings=again)] if again else []
        return self.chained(nodes, [sure] * len(nodes), reported, risk, sure, recurring)

    def chained(
        self,
        nodes: list[list[Node]],
        transitions: list[Floats] | None,
        reported: tuple[str, ...],
        risk: Risk,
        loop: Floats | None = None,
        recurring: Sequence[Node] = (),
    ) -> StagedProblem:
        """In a cycle, the last stage leads on by `loop`: to the `recurring` nodes, if any.

        Those stand for the first stage's, one by one, when it is no longer today.
        """
        cycle = None
        if (stage := self.data.repeats_from) is not None:
            assert transitions and loop is not None
            nodes, extra = [[*nodes[0], *recurring], *nodes[1:]], len(recurring)
            transitions = [np.pad(transitions[0], ((0, 0), (0, extra))), *transitions[1:]]
            cycle = Cycle(stage, np.pad(loop, ((0, 0), (extra, 0))))
        river = self.data.river
        return StagedProblem(
            nodes=nodes,
            discounts=self.data.discounts,
            reservoirs=river.reservoirs,
            initial_storage=river.initial_storage[river.reservoirs],
            past=self.data.inflows.past,
            transitions=transitions,
            risk=risk,
            reported=(*VARIABLES, *reported),
            tracked=self.river.tracked,
            cycle=cycle,
            energy=river.energy_to_sea[river.reservoirs],
        )

    def whole_model(self, build: Build, maximise: bool) -> pyo.ConcreteModel:
        """Every stage as a block `stage[t]`, linked by storage."""
        river, inflows = self.data.river, self.data.inflows
        if not inflows.is_known:
            message = "one model of the whole horizon needs known inflows; choose 'fixed'"
            raise InputError(Problem(message, field="inflow_model"))
        if self.data.repeats_from is not None:
            message = "a horizon that repeats for ever is no single model; switch this off"
            raise InputError(Problem(message, field="cyclic"))
        model = pyo.ConcreteModel()
        stages = range(len(inflows.stages))
        model.stage = pyo.Block(stages)
        weights = present_values(self.data.discounts).tolist()
        cost = sum(weights[t] * build(model.stage[t], t) for t in stages)
        sense = pyo.maximize if maximise else pyo.minimize
        model.objective = pyo.Objective(expr=-cost if maximise else cost, sense=sense)

        inputs = [*range(len(river)), *self.river.tracked.tolist()]

        @model.Constraint(stages, range(len(inputs)))
        def carry_over(_: pyo.Block, t: int, i: int) -> pyo.Expression:
            before, p = 0, inputs[i]
            if river.stores[p]:
                before = model.stage[t - 1].storage[p] if t else river.initial_storage[p]
            return model.stage[t].water[i] == before + inflows.stages[t].base[0, p] * (i == p)

        return model
