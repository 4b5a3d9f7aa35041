"""One agent in one stage: what output costs it, and what it had best sell."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyomo.core as pyo

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import SolverError
from hydroapp.market.bids import Supply
from hydroapp.market.revenue import Points, RevenueCurve
from hydroapp.solver.compiler import ENERGY
from hydroapp.solver.program import Program
from hydroapp.solver.sddp.planes import Planes
from hydroapp.solver.sddp.problem import Node, StagedProblem
from hydroapp.solver.sddp.stage import Solution, Stage
from hydroapp.studies.market_equilibrium.game import Agent
from hydroapp.studies.planning.producer import produce

MOST_BREAKS = 5
"""Marginal cost is looked up at most so often on either side of an output."""
_EXACT = 1e-7
_THRIFT = 1e-5
"""What stored water earns in the scaled LP, so that water worth nothing is still not spilled."""


def blank_program(agent: Agent, stage: int, segments: int) -> Program:
    """The agent's stage, with room for so many segments of a concave revenue in each block."""
    model, offers = agent.staging.river, agent.offers

    def build(block: pyo.Block, stage: int) -> pyo.Expression:
        blocks = range(model.hours.shape[1])
        hydro = produce(block, model, offers, stage)
        block.sold = pyo.Var(blocks, range(segments), bounds=(0, 0), doc=ENERGY)

        @block.Constraint(blocks)
        def sales(_: pyo.Block, b: int) -> pyo.Expression:
            other = sum(block.own_output[b, j] for j in range(len(offers)))
            return sum(block.sold[b, :]) == hydro.generation(b) + other

        return block.cost

    return agent.staging.program(build, stage)


def with_revenue(program: Program, hulls: Sequence[Points]) -> Program:
    """The program that sells on these concave revenues, one for each block."""
    sold = program.columns["sold"].reshape(len(hulls), -1)
    cost, lower, upper = program.cost.copy(), program.lower.copy(), program.upper.copy()
    unit, offset = program.unit[sold[0, 0]], program.offset
    for columns, (output, revenue) in zip(sold, hulls, strict=True):
        lengths = output[1:] - output[:-1]
        lower[columns[0]] = upper[columns[0]] = output[0] / unit
        upper[columns[1 : len(output)]] = lengths / unit
        slopes = (revenue[1:] - revenue[:-1]) / np.maximum(lengths, 1e-300)
        cost[columns[1 : len(output)]] = -slopes * unit / program.money
        offset -= revenue[0] / program.money
    return replace(program, cost=cost, lower=lower, upper=upper, offset=offset)


@dataclass(frozen=True, eq=False)
class Sale:
    output: Floats
    """By block."""
    cost: float
    """Of this stage, less the worth of the water that is left."""
    solution: Solution

    def profit(self, curves: Sequence[RevenueCurve]) -> float:
        revenues = (curve.revenue(q) for curve, q in zip(curves, self.output, strict=True))
        return float(sum(revenues)) - self.cost


class Desk(Stage):
    """A warm LP under fixed cuts, whose revenue is changed from one solve to the next."""

    def __init__(self, problem: StagedProblem, stage: int, node: Node, cuts: Floats) -> None:
        super().__init__(problem, stage, node, -np.inf if len(cuts) else 0.0)
        self._planes = Planes(len(problem.reservoirs), max(len(cuts), 8))
        self._planes.extend(cuts)
        if len(cuts):
            self.enforce(cuts[-1])
        self._sold = node.program.columns["sold"].astype(np.int32)
        self._blocks = len(node.program.rows["sales"])
        self._stored = stored = node.program.columns["storage"].astype(np.int32)
        self.highs.changeColsCost(len(stored), stored, node.program.cost[stored] - _THRIFT)

    @property
    def cuts(self) -> Planes:
        return self._planes

    def cost(self, solution: Solution) -> float:
        thrift = _THRIFT * float(solution.columns[self._stored].sum()) * self.program.money
        return super().cost(solution) + thrift

    def open(self, water: Floats) -> None:
        self._set(np.append(1.0, water))

    def sell(self, curves: Sequence[RevenueCurve]) -> Sale:
        """The best sale on the exact curves, by branch and bound on ranges of their steps."""
        best, most = None, -np.inf
        waiting = [(np.inf, [(0, len(curve) - 1) for curve in curves])]
        while waiting:
            bound, ranges = waiting.pop()
            if bound <= most:
                continue
            parts = [curve.steps(*span) for curve, span in zip(curves, ranges, strict=True)]
            hulls = [part.hull() for part in parts]
            if (sale := self._sell_on(hulls)) is None:
                continue
            relaxed = np.array([np.interp(q, *h) for q, h in zip(sale.output, hulls, strict=True)])
            real = np.array([c.revenue(q) for q, c in zip(sale.output, curves, strict=True)])
            if (profit := real.sum() - sale.cost) > most:
                best, most = sale, profit + _EXACT * np.abs(real).sum()
            block = int((relaxed - real).argmax())
            first, last = ranges[block]
            if first < last and (bound := relaxed.sum() - sale.cost) > most:
                middle = min(first + int(parts[block].step_at(sale.output[block])), last - 1)
                for side in ((middle + 1, last), (first, middle)):
                    waiting.append((bound, [*ranges[:block], side, *ranges[block + 1 :]]))
        return self._found(best)

    def deliver(self, output: Floats, price: float) -> Sale:
        """This output; or, if there is not the water for it, all that is worth `price`."""
        sale = self._sell_on([(np.array([q]), np.zeros(1)) for q in output])
        return sale or self._found(self._between(0 * output, output, price))

    def supply(self, through: Sale, most: Floats, price: float) -> list[Supply]:
        """Each block's marginal costs: from nothing to a sale, and on to all that is worth `price`.

        The blocks move together, so whatever is bought of each can be delivered.
        """
        top = self._between(through.output, np.maximum(most, through.output), price) or through
        none, top = self.deliver(0 * most, price), self.deliver(top.output, price)
        sales = [none, *self._breaks(none, through, price), *self._breaks(through, top, price)]
        edges = np.array([0 * most, *(sale.output for sale in sales[1:])])
        totals, costs = edges.sum(axis=1), np.array([sale.cost for sale in sales])
        kept = np.append(True, np.diff(totals) > _EXACT * most.sum())
        marginal = np.maximum.accumulate(np.diff(costs[kept]) / np.diff(totals[kept]))
        return [Supply(np.maximum.accumulate(each), marginal) for each in edges[kept].T]

    def _breaks(self, low: Sale, high: Sale, price: float) -> list[Sale]:
        """The sales after `low` at which cost bends the most: where its tangents cross."""
        span = high.output - low.output
        points = [(0.0, low, self._slope(low, span)), (1.0, high, self._slope(high, span))]
        for _ in range(MOST_BREAKS):
            worst, at, share = _EXACT * price * span.sum(), None, 0.0
            for index in range(1, len(points)):
                (x0, left, slope0), (x1, right, slope1) = points[index - 1 : index + 1]
                chord = (right.cost - left.cost) / (x1 - x0)
                if slope0 < chord < slope1:
                    run = (x1 - x0) * (slope1 - chord) / (slope1 - slope0)
                    if (error := (chord - slope0) * run) > worst and 1e-6 < run < x1 - x0 - 1e-6:
                        worst, at, share = error, index, x0 + run
            if at is None:
                break
            sale = self.deliver(low.output + share * span, price)
            points.insert(at, (share, sale, self._slope(sale, span)))
        return [sale for _, sale, _ in points[1:]]

    def _slope(self, sale: Sale, direction: Floats) -> float:
        duals, rows = sale.solution.raw.row_dual, self.program.rows["sales"]
        marginal = -np.array([duals[row] for row in rows]) / self.program.row_unit[rows]
        return float(marginal @ direction) * self.program.money

    def _between(self, low: Floats, high: Floats, price: float) -> Sale | None:
        return self._sell_on([(ends, price * ends) for ends in np.column_stack([low, high])])

    def _sell_on(self, hulls: Sequence[Points]) -> Sale | None:
        priced, sold = with_revenue(self.program, hulls), self._sold
        self.highs.changeColsCost(len(sold), sold, priced.cost[sold])
        self.highs.changeColsBounds(len(sold), sold, priced.lower[sold], priced.upper[sold])
        if (solution := self._run_to_optimum(True)) is None:
            return None
        volumes = solution.columns[sold]
        solution.value -= float(priced.cost[sold] @ volumes) * priced.money
        output = volumes.reshape(self._blocks, -1).sum(axis=1) * priced.unit[sold[0]]
        return Sale(np.maximum(output, 0.0), solution.value, solution)

    def _found(self, sale: Sale | None) -> Sale:
        if sale is None:
            raise SolverError(f"{self.program.name} has no output that can be sold")
        return sale
