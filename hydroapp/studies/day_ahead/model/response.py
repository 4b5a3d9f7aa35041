"""How the river answers prices and sales from the bid day on: one scenario, solved many times."""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy import sparse

from hydroapp.base.arrays import Floats
from hydroapp.market.matrix import Matrix
from hydroapp.solver.program import load, solve
from hydroapp.solver.warm_start import relaxation
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.model.bidding import BidModel
from hydroapp.studies.day_ahead.model.operation import HeadPoint

MOST_SWITCHES = 200
"""With more on/off decisions on the bid day, `deliver` keeps to the LP relaxation."""
_SEARCH: dict[str, float | bool] = {
    "mip_rel_gap": 1e-5,
    "mip_max_nodes": 200,
    "mip_allow_restart": False,
    **{
        f"mip_heuristic_run_{name}": False  # on so few decisions, plain branching is quicker
        for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
    },
}


@dataclass(frozen=True, eq=False)
class ResponsePlan:
    """Arrays are [group, bid period]."""

    output: Floats
    """MW, less the committed load."""
    missed: Floats
    """MW over or short of what was asked."""
    margin: Floats
    """Price less marginal cost."""
    profit: float
    """Before any cost of imbalances."""
    solution: Floats


class PriceResponse:
    """`case` has one scenario and starts on the bid day. Heads stay as linearised."""

    def __init__(self, case: DayAheadCase, around: HeadPoint) -> None:
        self.case, periods = case, case.timeline.bid.stop
        nothing = Matrix(np.zeros(1), np.zeros((periods, 1)))
        self._model = model = BidModel(case, [nothing] * len(case.groups), around)
        self._program = program = model.program
        self._shape, self._hours = (len(case.groups), periods), case.timeline.hours
        self._net = sparse.vstack([net.widened(len(program.cost)) for net in model.net]).tocsr()
        self._load = -np.array([net.constant for net in model.net])
        self._slacks = np.array([program.columns[name] for name in ("surplus", "shortfall")])
        self._rows = program.rows["delivery"]
        self._switches = np.concatenate(
            [u.running[:periods].columns for u in model.operation.units]
        )
        self._lp, self._posed = relaxation(program), program

    @property
    def has_whole_units(self) -> bool:
        """Whether `deliver` has each unit on or off all through the bid day."""
        return len(self._switches) <= MOST_SWITCHES

    def facing(self, prices: Floats, inflows: Floats | None = None) -> "PriceResponse":
        """Other [period, area] prices and [period, node] inflows. End values stay as they are."""
        program, own = self._program, self.case.scenarios
        areas = [group.area for group in self.case.groups]
        dearer = (prices - own.prices[0])[:, areas].T * self._hours
        more = np.zeros(len(program.row_lower))
        if inflows is not None:  # only the scenario's own losses of water have a slack
            change = inflows.clip(own.inflows[0].clip(max=0)) - own.inflows[0]
            more[program.rows["balance"]] = (change.T * self._hours).ravel()
        self._posed = replace(
            program,
            cost=program.cost - dearer.ravel() @ self._net,
            offset=program.offset + float((dearer * self._load).sum()),
            row_lower=program.row_lower + more,
            row_upper=program.row_upper + more,
        )
        columns, rows = np.unique(self._net.indices), program.rows["balance"]
        self._lp.changeColsCost(len(columns), columns, self._posed.cost[columns])
        self._lp.changeRowsBounds(len(rows), rows, *[self._posed.row_lower[rows]] * 2)
        return self

    def relaxed(
        self, least: Floats | float = -np.inf, most: Floats | float = np.inf
    ) -> ResponsePlan:
        """The LP relaxation, with the bid day's output held between these as far as it can be."""
        self._lp.changeRowsBounds(len(self._rows), self._rows, *self._limits(least, most))
        solve(self._lp, self._program.name)
        found = self._lp.getSolution()
        return self._answer(np.array(found.col_value), np.array(found.row_dual))

    def deliver(self, sold: Floats | None) -> ResponsePlan:
        """With None it sells what it likes."""
        least, most = (-np.inf, np.inf) if sold is None else (sold, sold)
        answer = self.relaxed(least, most)
        switches = answer.solution[self._switches]
        if not self.has_whole_units or np.allclose(switches, switches.round(), atol=1e-6):
            return answer
        posed, integer = self._posed, np.zeros(len(answer.solution), bool)
        lower, upper = posed.row_lower.copy(), posed.row_upper.copy()
        lower[self._rows], upper[self._rows] = self._limits(least, most)
        integer[self._switches] = True
        highs = load(
            replace(posed, integer=integer, row_lower=lower, row_upper=upper), relaxed=False
        )
        for option, value in _SEARCH.items():
            highs.setOptionValue(option, value)
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return answer
        return self._answer(np.array(highs.getSolution().col_value), np.zeros(len(lower)))

    def at_true_heads(self, answer: ResponsePlan) -> Floats:
        plan = self._model.read(answer.solution)
        return (plan.sold + plan.imbalance)[:, : self._shape[1]]

    def _limits(self, *sides: Floats | float) -> list[Floats]:
        at_nothing = self._program.row_lower[self._rows]
        return [at_nothing + np.broadcast_to(side, self._shape).ravel() for side in sides]

    def _answer(self, solution: Floats, duals: Floats) -> ResponsePlan:
        cost, slacks, periods = self._posed.cost, self._slacks.ravel(), self._shape[1]
        output = (self._net @ solution).reshape(self._load.shape) - self._load
        return ResponsePlan(
            output=output[:, :periods],
            missed=solution[self._slacks].sum(axis=0).reshape(self._shape),
            margin=-duals[self._rows].reshape(self._shape) / self._hours[:periods],
            profit=float(cost[slacks] @ solution[slacks] - cost @ solution - self._posed.offset),
            solution=solution,
        )
