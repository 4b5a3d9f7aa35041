"""One agent in one stage: what output costs it, and what it had best sell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.problems import SolverError
from hydroapp.market.bids import Supply
from hydroapp.market.outlets import Outlets
from hydroapp.market.revenue import Points
from hydroapp.solver.sddp.planes import Planes
from hydroapp.solver.sddp.problem import Node, StagedProblem
from hydroapp.solver.sddp.stage import Solution, Stage
from hydroapp.studies.price_maker.sales_program import open_routes, sales_entries

_MOST_BREAKS = 5
"""Marginal cost is looked up at most so often on either side of an output."""
_TOLERANCE = 1e-7
_STORAGE_BONUS = 1e-5
"""What stored water earns in the scaled LP, and more upstream: so none is spilled on a tie."""


@dataclass(frozen=True, eq=False)
class Sale:
    output: Floats
    """By outlet: load block, and own area."""
    cost: float
    """Of this stage, less the worth of the water that is left."""
    solution: Solution


class AgentStage(Stage):
    """A warm LP under fixed cuts, whose revenue is changed from one solve to the next."""

    def __init__(self, problem: StagedProblem, stage: int, node: Node, cuts: Floats) -> None:
        super().__init__(problem, stage, node, -np.inf if len(cuts) else 0.0)
        self._planes = Planes(len(problem.reservoirs), max(len(cuts), 8))
        self._planes.extend(cuts)
        if len(cuts):
            self.enforce(cuts[-1])
        columns = {name: found.astype(np.int32) for name, found in node.program.columns.items()}
        self._stored, self._routes = columns["storage"], columns["sold_via"]
        self._outputs, self._segments = columns["net_output"], columns["sold"][:, None]
        """[outlet, segment of its revenue]. The first holds the least that is sold."""
        self._apart = np.arange(len(self._outputs))
        self._via: Ints = self._apart
        self._energy = float(node.program.unit[self._outputs[0]])
        energy = np.ones(len(self._stored)) if problem.energy is None else problem.energy
        self._bonus = _STORAGE_BONUS * (1 + energy / max(energy.max(initial=0.0), 1e-9))
        costs = node.program.cost[self._stored] - self._bonus
        self.highs.changeColsCost(len(costs), self._stored, costs)

    @property
    def cuts(self) -> Planes:
        return self._planes

    def open(self, water: Floats) -> None:
        self._set(np.append(1.0, water))

    def sell(self, outlets: Outlets) -> Sale | None:
        """The best sale on the exact curves, by branch and bound on ranges of their steps."""
        best, most, curves = None, -np.inf, outlets.curves
        waiting = [(np.inf, [(0, len(curve) - 1) for curve in curves])]
        while waiting:
            bound, ranges = waiting.pop()
            if bound <= most:
                continue
            parts = [curve.steps(*span) for curve, span in zip(curves, ranges, strict=True)]
            hulls = [part.hull() for part in parts]
            if (sale := self._sell_on(hulls, outlets.via)) is None:
                continue
            sold = outlets.sold(sale.output)
            relaxed = np.array([np.interp(q, *hull) for q, hull in zip(sold, hulls, strict=True)])
            real = np.array([curve.revenue(q) for q, curve in zip(sold, curves, strict=True)])
            if (profit := real.sum() - sale.cost) > most:
                best, most = sale, profit + _TOLERANCE * np.abs(real).sum()
            worst = int((relaxed - real).argmax())
            first, last = ranges[worst]
            if first < last and (bound := relaxed.sum() - sale.cost) > most:
                middle = min(first + int(parts[worst].step_at(sold[worst])), last - 1)
                for side in ((middle + 1, last), (first, middle)):
                    waiting.append((bound, [*ranges[:worst], side, *ranges[worst + 1 :]]))
        return best

    def deliver(self, output: Floats, price: float) -> Sale:
        """This output; or, if the plants cannot do that, as much of it as is worth `price`."""
        if sale := self._sell_on([(np.array([q]), np.zeros(1)) for q in output]):
            return sale
        ends = np.sort(np.column_stack([0 * output, output]))
        if sale := self._sell_on([(pair, price * np.abs(pair)) for pair in ends]):
            return sale
        raise SolverError(f"{self.program.name} has no output that can be sold")

    def supply(self, through: Sale, lowest: Floats, highest: Floats, price: float) -> list[Supply]:
        """Each outlet's marginal costs: from the least output to a sale, and on to the most.

        The outlets move together, so whatever is bought of each can be delivered.
        """
        top = self._between(through.output, np.maximum(highest, through.output), price) or through
        bottom = (
            self._between(np.minimum(lowest, through.output), through.output, -price)
            if (lowest < 0).any()
            else None
        )
        bottom, top = (
            self.deliver(q, price) for q in (bottom.output if bottom else lowest, top.output)
        )
        sales = [bottom, *self._breaks(bottom, through, price), *self._breaks(through, top, price)]
        edges = np.array([sale.output for sale in sales])
        totals, costs = edges.sum(axis=1), np.array([sale.cost for sale in sales])
        kept = np.append(True, np.diff(totals) > _TOLERANCE * (highest - lowest).sum())
        marginal = np.maximum.accumulate(np.diff(costs[kept]) / np.diff(totals[kept]))
        return [Supply(np.maximum.accumulate(each), marginal) for each in edges[kept].T]

    def _breaks(self, low: Sale, high: Sale, price: float) -> list[Sale]:
        """The sales after `low` at which cost bends the most: where its tangents cross."""
        span = high.output - low.output
        points = [(0.0, low, self._slope(low, span)), (1.0, high, self._slope(high, span))]
        for _ in range(_MOST_BREAKS):
            worst, at, share = _TOLERANCE * price * span.sum(), None, 0.0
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

    def _sell_on(self, hulls: Sequence[Points], via: Ints | None = None) -> Sale | None:
        self._route(self._apart if via is None else via)
        self._make_room(max(len(output) for output, _ in hulls))
        lower, upper, cost = np.zeros((3, *self._segments.shape))
        for outlet, (output, revenue) in enumerate(hulls):
            lower[outlet, 0] = upper[outlet, 0] = output[0]
            if len(output) > 1:
                upper[outlet, 1 : len(output)] = lengths = output[1:] - output[:-1]
                cost[outlet, 1 : len(output)] = (revenue[:-1] - revenue[1:]) / np.maximum(
                    lengths, 1e-300
                )
        columns, energy, money = self._segments.ravel(), self._energy, self.program.money
        cost = cost.ravel() * (energy / money)
        self.highs.changeColsCost(len(columns), columns, cost)
        self.highs.changeColsBounds(
            len(columns), columns, lower.ravel() / energy, upper.ravel() / energy
        )
        if (solution := self._run_to_optimum(True)) is None:
            return None
        bonus = self._bonus @ solution.columns[self._stored]
        solution.value += float(bonus - cost @ solution.columns[columns]) * money
        return Sale(solution.columns[self._outputs] * energy, solution.value, solution)

    def _route(self, via: Ints) -> None:
        if len(self._routes) and (via != self._via).any():
            self._via, limits = via, open_routes(self.program, via)
            self.highs.changeColsBounds(len(limits), self._routes, -limits, limits)

    def _make_room(self, segments: int) -> None:
        if (more := segments - self._segments.shape[1]) > 0:
            rows, values = (np.repeat(each, more) for each in sales_entries(self.program))
            first, count, zeros = self.highs.getNumCol(), len(rows), np.zeros(len(rows))
            starts = np.arange(count, dtype=np.int32)
            self.highs.addCols(
                count, zeros, zeros, zeros, count, starts, rows.astype(np.int32), values
            )
            self._segments = np.hstack([self._segments, (first + starts).reshape(-1, more)])
