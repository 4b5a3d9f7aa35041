"""One node's program, kept warm in HiGHS, with the cuts on its future added as they are needed."""

from dataclasses import dataclass, replace
from functools import cached_property

import highspy
import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import SolverError
from hydroapp.solver.branching import best_choice
from hydroapp.solver.program import load, solve
from hydroapp.solver.sddp.bellman_functions import BellmanFunction
from hydroapp.solver.sddp.planes import Planes
from hydroapp.solver.sddp.policy import Decision, decision_of
from hydroapp.solver.sddp.problem import Node, StagedProblem

_EXACT = 1e-10
"""A cut that is violated by less than this share of its value is satisfied."""
_ROWS_KEPT = 24
"""The LP holds between one and two times this many cuts, or more if more are binding."""

_WORTH_SOLVING_AGAIN, _MOST_SOLVES_AGAIN, _FADING = 0.8, 2, 0.02
"""Against a running mean of the violations, which takes this share of each new one."""
TIE_BREAK = 4e-6
"""The weight of the tie costs: above the solver's tolerance, and far below any real cost."""


@dataclass
class Solution:
    value: float
    """This stage's cost and the discounted cost to come."""
    to_come: float
    state: Floats
    columns: Floats
    """Scaled."""
    raw: highspy.HighsSolution


class Stage:
    follows_relaxation = True
    """Whether the planes are the relaxation's, so that forward passes on it help."""

    def __init__(self, problem: StagedProblem, stage: int, node: Node, floor: float) -> None:
        self.index, self.node, self.floor, self._reported = stage, node, floor, problem.reported
        self.future: BellmanFunction | None = None
        self.solves = self.iteration = 0
        self.discount = float(problem.discounts[stage])
        program = self.program = node.program
        self.highs = load(program)

        # The past inflows and the cost to come are columns that only the cuts use.
        pasts, first = len(problem.past), len(program.cost)
        self.highs.addVars(pasts, np.zeros(pasts), np.zeros(pasts))
        self.highs.addCol(self.discount, floor / program.money, np.inf, 0, [], [])
        past = first + np.arange(pasts)
        self._inputs = np.r_[program.columns["water"], past].astype(np.int32)
        self._in_cuts = np.r_[first + pasts, program.columns["storage"], past].astype(np.int32)
        self._water = program.water
        least = program.lower[program.columns["storage"]] * self._water
        self._least_state = np.r_[1.0, least, np.full(pasts, -np.inf)]
        self._first_cut, self._cuts = self.highs.getNumRow(), 0
        self._is_large, self._usual_violation, self._violations = (
            problem.has_wide_state,
            0.0,
            0,
        )
        self._room = _ROWS_KEPT + len(self._in_cuts) // (8 if self._is_large else 2)

    @property
    def cuts(self) -> Planes | None:
        """Those on what follows this stage."""
        return self.future.cuts if self.future else None

    def probe(self, inputs: Floats, tolerance: float) -> Solution:
        """Solve the relaxation; if a better cut is to be had where it ends, once more with that.

        The answer may be short of the optimum, but its plane is valid, which is all that
        training needs. With many reservoirs a better cut is nearly always to be had. It is then
        left for the next solve, unless it is violated by more than is usual.
        """
        self._set(inputs)
        solution = self._run()
        assert solution is not None
        violation = self._separate(solution, tolerance)
        if not self._is_large:
            return (violation and self._run()) or solution
        self._violations += 1
        fading = max(_FADING, 1 / self._violations)
        self._usual_violation += fading * (violation - self._usual_violation)
        for more in reversed(range(_MOST_SOLVES_AGAIN)):
            if violation <= _WORTH_SOLVING_AGAIN * self._usual_violation:
                break
            solution = self._run() or solution
            violation = self._separate(solution, tolerance) if more else 0.0
        return solution

    def _separate(self, solution: Solution, tolerance: float) -> float:
        """Enforce the best cut where a solution ends. Gives its violation, or 0 if slight."""
        if self.future is None:
            return 0.0
        value, cut, is_new = self._best_cut(solution.state, tolerance)
        if value <= solution.to_come + tolerance * abs(value):
            return 0.0
        if is_new:
            self.future.cuts.add(cut, self.iteration)
        self.enforce(cut)
        return value - solution.to_come

    def _best_cut(self, state: Floats, tolerance: float = 0.0) -> tuple[float, Floats, bool]:
        """Its value, the cut, and whether it is new: the pools', unless a known one will do."""
        assert self.future is not None
        value, cut = self.future.cut_at(state)
        if len(self.future.cuts):
            known_value, known = self.future.cuts.highest(state)
            if known_value >= value - tolerance / 16 * abs(value):
                return known_value, known, False
        return value, cut, True

    def relax(self, inputs: Floats) -> Solution:
        """The optimum of the relaxation under all the cuts."""
        self._set(inputs)
        solution = self._run_to_optimum()
        assert solution is not None
        return solution

    def decide(self, inputs: Floats) -> Solution:
        """The best real decision under all the cuts."""
        return self._branch(inputs)[0]

    def _branch(self, inputs: Floats) -> tuple[Solution, Solution]:
        """That decision, and the relaxation with which the search for it began."""
        if not self.node.choices:
            return (solution := self.relax(inputs)), solution
        self._set(inputs)
        solved: list[Solution | None] = []

        def solve_branch() -> Solution | None:
            solved.append(self._run_to_optimum(True))
            return solved[-1]

        if (best := best_choice(self.highs, self.node.choices, solve_branch)) is None:
            raise SolverError(f"{self.program.name} has no feasible price step")
        return best, solved[0] or best

    def operate(self, inputs: Floats) -> Solution:
        """As `decide`, with ties broken as an operator would. Its duals are the relaxation's."""
        # With its choices held, a stage's duals would hold only until the next price step.
        (best, relaxed), program = self._branch(inputs), self.program
        best = replace(best, raw=relaxed.raw)
        if program.tie_costs is None:
            return best
        columns, nudge = (
            np.arange(len(program.cost), dtype=np.int32),
            TIE_BREAK * program.tie_costs,
        )
        held = np.concatenate([*self.node.choices, columns[:0]]).astype(np.int32)
        chosen = best.columns[held].round()
        self.highs.changeColsBounds(len(held), held, chosen, chosen)
        self.highs.changeColsCost(len(columns), columns, program.cost + nudge)
        tidy = self._run_to_optimum(True)
        self.highs.changeColsCost(len(columns), columns, program.cost)
        self.highs.changeColsBounds(len(held), held, program.lower[held], program.upper[held])
        if tidy is None:
            return best
        value = tidy.value - float(nudge @ tidy.columns[: len(nudge)]) * program.money
        return replace(tidy, value=value, raw=best.raw)

    def plane(self, inputs: Floats, tolerance: float | None) -> Floats:
        """A plane under this node's value that is tight, or nearly, at `inputs`."""
        solution = self.relax(inputs) if tolerance is None else self.probe(inputs, tolerance)
        plane = np.empty(len(inputs))
        plane[1:] = self.slopes(solution)
        plane[0] = solution.value - plane[1:] @ inputs[1:]
        return plane

    def slopes(self, solution: Solution) -> Floats:
        """The change in value for one hm3 more of each input."""
        duals = solution.raw.col_dual
        return np.array([duals[c] for c in self._input_list]) * (self.program.money / self._water)

    def cost(self, solution: Solution) -> float:
        """This stage's own cost."""
        return solution.value - self.discount * solution.to_come

    def decision(self, solution: Solution, inflow: Floats) -> Decision:
        duals = np.array(solution.raw.row_dual)
        return decision_of(self.program, solution.columns, duals, self._reported) | {
            "inflow": inflow,
            "water_value": -self.slopes(solution)[: len(inflow)],
            "state": solution.state,
            "chosen": np.array([solution.columns[group].argmax() for group in self.node.choices]),
            "markov_state": np.array(self.node.markov_state),
            "cost": np.array(self.cost(solution)),
        }

    def enforce(self, cut: Floats, copy: highspy.Highs | None = None) -> None:
        """Make a cut a row of the stage's LP, or of a copy of it."""
        row = cut * (-self._water / self.program.money)
        row[0] = 1.0
        (copy or self.highs).addRow(
            cut[0] / self.program.money, np.inf, len(row), self._in_cuts, row
        )
        self._cuts += copy is None

    @cached_property
    def _input_list(self) -> list[int]:
        return self._inputs.tolist()

    def _set(self, inputs: Floats) -> None:
        if self._cuts >= 2 * self._room:
            self._drop_idle_cuts()
        scaled = inputs[1:] / self._water
        self.highs.changeColsBounds(len(scaled), self._inputs, scaled, scaled)

    def _drop_idle_cuts(self) -> None:
        """Rows whose slack is basic can go without spoiling the warm start."""
        older = self.highs.getBasis().row_status[self._first_cut : -self._room]
        idle = [
            row for row, status in enumerate(older) if status == highspy.HighsBasisStatus.kBasic
        ]
        self.highs.deleteRows(len(idle), np.array(idle, dtype=np.int32) + self._first_cut)
        self._cuts -= len(idle)

    def _run(self, may_be_infeasible: bool = False) -> Solution | None:
        self.solves += 1
        if not solve(self.highs, self.program.name, may_be_infeasible=may_be_infeasible):
            return None
        raw, money = self.highs.getSolution(), self.program.money
        columns = np.fromiter(raw.col_value, float)
        state = columns.take(self._in_cuts)
        to_come = state[0] * money
        state *= self._water
        state[0] = 1.0
        # A storage a rounding error below its minimum could make a dry next stage infeasible.
        np.maximum(state, self._least_state, out=state)
        return Solution(self.highs.getObjectiveValue() * money, to_come, state, columns, raw)

    def _run_to_optimum(self, may_be_infeasible: bool = False) -> Solution | None:
        last, cuts = None, self.cuts
        while (solution := self._run(may_be_infeasible)) and cuts:
            value, cut = cuts.highest(solution.state)
            slack = _EXACT * abs(value) + 2e-7 * self.program.money
            if value <= solution.to_come + slack or (last is not None and (cut == last).all()):
                break
            self.enforce(last := cut)
        return solution
