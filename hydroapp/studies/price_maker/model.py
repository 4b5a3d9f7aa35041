"""One stage of the price maker's problem, in three formulations of its revenue."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyomo.core as pyo

from hydroapp.base.arrays import Floats, Ints
from hydroapp.grid.offers import Offers
from hydroapp.market.outlets import Outlets
from hydroapp.market.revenue import RevenueCurve
from hydroapp.network.simplify import water_in_reach
from hydroapp.solver.compiler import ENERGY
from hydroapp.solver.program import Program
from hydroapp.solver.river.model import RiverModel
from hydroapp.studies.planning.producer import produce
from hydroapp.uncertainty.process import InflowProcess

MOST_COPIES = 4000
"""Past this many plants times price steps, a block's envelope would be too slow to be worth it."""


@dataclass(frozen=True)
class EnergySource:
    """Energy from one turbine segment or offer step, and the range that it can take."""

    energy: pyo.Expression
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class PriceMakerModel:
    river: RiverModel
    offers: Offers
    """The firm's thermal and renewable plants."""
    outlets: list[Outlets]
    """By stage."""
    places: list[int]
    """For each machine and then each offer: which of the firm's areas it is in."""
    inflows: InflowProcess
    is_cyclic: bool = False

    @cached_property
    def curves(self) -> list[list[RevenueCurve]]:
        """[stage][outlet]. In one area, an outlet is a load block."""
        return [each.curves for each in self.outlets]

    def steps(self, block: pyo.Block, stage: int) -> pyo.Expression:
        """The exact sawtooth, with a binary for each price step. Relaxed, its concave hull."""
        return self._sell_on_steps(block, stage, self._produce(block, stage, None))

    def envelope(self, block: pyo.Block, stage: int) -> pyo.Expression:
        """The same, with a copy of every plant's output on each step.

        Relaxed, this is the concave envelope of revenue over the box of turbine flows. That is
        the Lagrangian dual of the water balances, so its duals are the optimal multipliers.
        """
        sources = self._produce(block, stage, self._most_turbined[stage])
        cost = self._sell_on_steps(block, stage, sources)
        steps = {
            b: range(len(curve))
            for b, curve in enumerate(self.curves[stage])
            if len(curve) > 1 and 1 < len(sources[b]) <= MOST_COPIES / len(curve)
        }
        plants = [(b, i) for b in steps for i in range(len(sources[b]))]
        copies = [(b, i, k) for b, i in plants for k in steps[b]]
        block.share = pyo.Var(
            copies, bounds=lambda _, b, i, k: (min(sources[b][i].low, 0), None), doc=ENERGY
        )

        @block.Constraint(copies)
        def share_at_most(_: pyo.Block, b: int, i: int, k: int) -> pyo.Expression:
            return block.share[b, i, k] <= sources[b][i].high * block.on_step[b, k]

        @block.Constraint([(b, i, k) for b, i, k in copies if sources[b][i].low])
        def share_at_least(_: pyo.Block, b: int, i: int, k: int) -> pyo.Expression:
            return block.share[b, i, k] >= sources[b][i].low * block.on_step[b, k]

        @block.Constraint(plants)
        def shares_of_plant(_: pyo.Block, b: int, i: int) -> pyo.Expression:
            return sum(block.share[b, i, k] for k in steps[b]) == sources[b][i].energy

        @block.Constraint([(b, k) for b in steps for k in steps[b][1:]])
        def shares_of_step(_: pyo.Block, b: int, k: int) -> pyo.Expression:
            return sum(block.share[b, i, k] for i in range(len(sources[b]))) == block.sold[b, k]

        return cost

    def hull(self, block: pyo.Block, stage: int) -> pyo.Expression:
        """Revenue as a mix of the corners of its concave hull (Flach, Barroso and Pereira)."""
        sources = self._produce(block, stage, None)
        hulls = [curve.hull() for curve in self.curves[stage]]
        corners = [range(len(outputs)) for outputs, _ in hulls]
        block.weight = pyo.Var(
            [(b, n) for b, each in enumerate(corners) for n in each], bounds=(0, 1)
        )

        @block.Constraint(range(len(hulls)))
        def mix(_: pyo.Block, b: int) -> pyo.Expression:
            return sum(block.weight[b, n] for n in corners[b]) == 1

        @block.Constraint(range(len(hulls)))
        def sales(_: pyo.Block, b: int) -> pyo.Expression:
            sold = sum(hulls[b][0][n] * block.weight[b, n] for n in corners[b])
            return _equal(sold, sum(source.energy for source in sources[b]))

        return block.cost - sum(hulls[b][1][n] * block.weight[b, n] for b, n in block.weight)

    def choices(self, program: Program, stage: int, prefix: str = "") -> tuple[Ints, ...]:
        """The columns of each curve's price steps."""
        counts = [len(curve) for curve in self.curves[stage]]
        return tuple(np.split(program.columns[f"{prefix}on_step"], np.cumsum(counts)[:-1]))

    def _produce(
        self, block: pyo.Block, stage: int, most: Floats | None
    ) -> list[list[EnergySource]]:
        """Add the firm's plants and their `cost`. Gives each curve's sources of energy."""
        model, offers, hours = self.river, self.offers, self.river.hours[stage]
        via = self.outlets[stage].via.reshape(len(hours), -1)
        most_sold = np.reshape([curve.most for curve in self.curves[stage]], via.shape).sum(axis=1)
        hydro = produce(block, model, offers, stage, most, most_sold.tolist())
        sources: list[list[EnergySource]] = [[] for _ in range(via.size)]
        for b in range(len(hours)):
            plants = [machine[b] for machine in hydro.sources.values()]
            plants += [[(1.0, block.own_output[b, j])] for j in range(len(offers))]
            for place, terms in zip(self.places, plants, strict=True):
                sources[via[b, place]] += [
                    EnergySource(rate * v, *sorted((rate * v.lb, rate * v.ub)))
                    for rate, v in terms
                    if rate * v.ub
                ]
        return sources

    def _sell_on_steps(
        self, block: pyo.Block, stage: int, sources: list[list[EnergySource]]
    ) -> pyo.Expression:
        curves = self.curves[stage]
        steps = [(b, k) for b, curve in enumerate(curves) for k in range(len(curve))]
        block.on_step = pyo.Var(steps, domain=pyo.Binary)
        ranges = [(curve.low.clip(max=0), curve.high.clip(min=0)) for curve in curves]
        block.sold = pyo.Var(
            steps, bounds=lambda _, b, k: (ranges[b][0][k], ranges[b][1][k]), doc=ENERGY
        )

        @block.Constraint(range(len(curves)))
        def one_step(_: pyo.Block, b: int) -> pyo.Expression:
            return sum(block.on_step[b, k] for k in range(len(curves[b]))) == 1

        @block.Constraint(steps)
        def step_start(_: pyo.Block, b: int, k: int) -> pyo.Expression:
            return block.sold[b, k] >= curves[b].low[k] * block.on_step[b, k]

        @block.Constraint(steps)
        def step_end(_: pyo.Block, b: int, k: int) -> pyo.Expression:
            return block.sold[b, k] <= curves[b].high[k] * block.on_step[b, k]

        @block.Constraint(range(len(curves)))
        def sales(_: pyo.Block, b: int) -> pyo.Expression:
            sold = sum(block.sold[b, k] for k in range(len(curves[b])))
            return sold == sum(source.energy for source in sources[b])

        return block.cost - sum(
            curves[b].slope[k] * block.sold[b, k] + curves[b].offset[k] * block.on_step[b, k]
            for b, k in steps
        )

    @cached_property
    def _most_turbined(self) -> Floats:
        """[stage, machine]: all the water that can reach each, if inflows are known."""
        river, inflows = self.river.river, self.inflows
        most = np.full((len(inflows.stages), len(river) + 1), np.inf)
        if inflows.is_known:
            usable = river.max_storage - river.min_storage
            rain = -(river.evaporation.clip(max=0) + river.evaporation_slope.clip(max=0) * usable)
            own = np.array([stage.base[0] for stage in inflows.stages]).clip(0)
            own += rain * self.river.hours.sum(axis=1, keepdims=True)
            if inflows.again:
                own[0] += (inflows.again.base[0] - inflows.stages[0].base[0]).clip(0)
            own[0] += usable if self.is_cyclic else river.initial_storage - river.min_storage
            own[1:] += usable
            most[:, :-1] = water_in_reach(river, own)
            pumped = (pump.target for pump in river.loop_pumps if pump.target is not None)
            most[:, sorted(river.below(pumped))] = np.inf
        return most[:, [-1 if m.source is None else m.source for m in river.machines]]


def _equal(left: pyo.Expression, right: pyo.Expression) -> pyo.Expression:
    """A firm with nothing to sell leaves two zeros, which Pyomo does not take as a constraint."""
    equation = left == right
    return pyo.Constraint.Skip if isinstance(equation, bool | np.bool_) else equation
