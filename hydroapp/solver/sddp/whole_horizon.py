"""A problem without uncertainty as one LP over the whole horizon, to finish and polish plans."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy import sparse

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import SolverError
from hydroapp.solver.branching import best_choice
from hydroapp.solver.program import Program, load, solve
from hydroapp.solver.sddp.policy import Paths, decision_of
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.stage import Stage

_NODES_A_SEARCH = 60
_FEW_BINARIES, _MOST_NODES = 300, 500
_WORTH_A_SWEEP = 1e-4
_NO_PRICE = 1e-9
_WINDOW = 6
"""So many neighbouring choices are searched together, with all the others held."""


@dataclass(frozen=True, eq=False)
class HorizonPlan:
    value: float
    columns: Floats
    raw: highspy.HighsSolution


class WholeHorizon:
    def __init__(self, problem: StagedProblem) -> None:
        self.problem = problem
        self._nodes = [nodes[0] for nodes in problem.nodes]
        self._programs = [node.program for node in self._nodes]
        self._columns = np.cumsum([0, *(len(p.cost) for p in self._programs)])
        self._rows = np.cumsum([0, *(len(p.row_lower) for p in self._programs)])
        self._choices = [
            group + first
            for node, first in zip(self._nodes, self._columns, strict=False)
            for group in node.choices
        ]
        self._program = self._chain()
        self._highs = load(self._program)

    def relax(self) -> HorizonPlan:
        """The optimum of the relaxation, which is where the bound from the cuts is heading."""
        self._highs.setOptionValue("presolve", "on")  # it pays on this one solve, which is cold
        plan = self._solve(False)
        self._highs.setOptionValue("presolve", "off")
        assert plan is not None
        return plan

    def hold(self, chosen: Sequence[int]) -> Paths:
        """The best plan that makes these choices."""
        plan = self._search([(choice, choice) for choice in chosen], None)
        if plan is None:
            raise SolverError("the chosen price steps turned out infeasible")
        return self.paths(plan)

    def _tidy(self, plan: HorizonPlan) -> Floats:
        """Of the plans that cost as little, the one that an operator would choose.

        They are those that keep every column and row with a price where it is.
        """
        program = self._program
        if program.tie_costs is None:
            return plan.columns
        is_held = np.abs(plan.raw.col_dual) > _NO_PRICE
        is_held[np.concatenate([*self._choices, []]).astype(int)] = True
        is_tight, rows = np.abs(plan.raw.row_dual) > _NO_PRICE, np.array(plan.raw.row_value)
        highs = load(
            replace(
                program,
                cost=program.tie_costs,
                lower=np.where(is_held, plan.columns, program.lower),
                upper=np.where(is_held, plan.columns, program.upper),
                row_lower=np.where(is_tight, rows, program.row_lower),
                row_upper=np.where(is_tight, rows, program.row_upper),
            )
        )
        highs.setOptionValue("presolve", "on")
        if not solve(highs, program.name, may_be_infeasible=True):
            return plan.columns
        return np.array(highs.getSolution().col_value)

    def polish(self, start: Paths, give_up: Callable[[], bool]) -> Paths:
        """Improve a plan: hold its choices and re-solve, then reopen a few of them at a time."""
        free = [(0, len(group) - 1) for group in self._choices]
        best = self._search(
            [(choice, choice) for choice in map(int, start["chosen"].ravel())], None
        )
        best = self._search(free, best)
        before = np.inf
        while best is not None and best.value < before - _WORTH_A_SWEEP * abs(best.value):
            before = best.value
            for first in range(0, max(len(free) - _WINDOW // 2, 1), _WINDOW // 2):
                if give_up():
                    break
                ranges = [(choice, choice) for choice in self._chosen(best)]
                ranges[first : first + _WINDOW] = free[first : first + _WINDOW]
                best = self._search(ranges, best) or best
        as_good = start.costs[0] + _NO_PRICE * abs(start.costs[0])
        return self.paths(best) if best and best.value <= as_good else start

    def search(self, give_up: Callable[[], bool] = lambda: False) -> tuple[Paths, float]:
        """A plan with no training before it, and a bound on any plan's cost.

        With few choices that is the MILP's; else the plan is polished, and the bound is the LP's.
        """
        relaxed = self.relax()
        if all(relaxed.columns[group].max() > 1 - _NO_PRICE for group in self._choices):
            return self.paths(relaxed), relaxed.value
        paths, bound = self._as_milp() or (
            self.polish(self.realise(self.paths(relaxed)), give_up),
            relaxed.value,
        )
        return self.valued_as(relaxed, paths), bound

    def _as_milp(self) -> tuple[Paths, float] | None:
        if sum(map(len, self._choices)) > _FEW_BINARIES:
            return None
        highs = load(self._program, relaxed=False)
        highs.setOptionValue("mip_rel_gap", _WORTH_A_SWEEP)
        highs.setOptionValue("mip_max_nodes", _MOST_NODES)
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        columns = np.array(highs.getSolution().col_value)
        plan = self._search([(int(columns[group].argmax()),) * 2 for group in self._choices], None)
        bound = highs.getInfo().mip_dual_bound * self._program.money
        return None if plan is None else (self.paths(plan), bound)

    def realise(self, relaxed: Paths) -> Paths:
        """The best real decisions that follow the storage of a plan made on a relaxation."""
        problem, decisions, state = self.problem, [], self.problem.initial_storage
        for t, node in enumerate(self._nodes):
            stage, storage = Stage(problem, t, node, 0.0), node.program.columns["storage"]
            levels = relaxed["storage"][0, t]
            scaled = levels / node.program.unit[storage]
            stage.highs.changeColsBounds(len(storage), storage.astype(np.int32), scaled, scaled)
            water = problem.water(state, node.openings.base[0])
            decision = stage.decision(stage.operate(np.r_[1.0, water]), node.openings.base[0])
            decisions.append(decision | {"water_value": relaxed["water_value"][0, t]})
            state = levels
        return Paths.one(problem.present_values @ [d["cost"] for d in decisions], decisions)

    def _chosen(self, plan: HorizonPlan) -> list[int]:
        return [int(plan.columns[group].argmax()) for group in self._choices]

    def paths(self, plan: HorizonPlan) -> Paths:
        problem, duals = self.problem, np.array(plan.raw.row_dual)
        decisions, tidy, values = [], self._tidy(plan), self._water_values(plan)
        for t, (program, weight) in enumerate(
            zip(self._programs, problem.present_values, strict=True)
        ):
            columns = tidy[self._columns[t] : self._columns[t + 1]]
            own_duals = duals[self._rows[t] : self._rows[t + 1]] / weight
            decision = decision_of(program, columns, own_duals, (*problem.reported, "storage"))
            decision["inflow"] = self._nodes[t].openings.base[0]
            decision["water_value"] = values[t]
            decision["state"] = np.r_[1.0, decision["storage"]]
            decision["chosen"] = np.array([columns[g].argmax() for g in self._nodes[t].choices])
            decision["markov_state"] = np.array(0)
            decision["cost"] = np.array((program.cost @ columns + program.offset) * program.money)
            decisions.append(decision)
        return Paths.one(plan.value, decisions)

    def valued_as(self, relaxed: HorizonPlan, paths: Paths) -> Paths:
        """With the relaxation's water values. Its own hold only until the next price step."""
        return paths.with_water_values(self._water_values(relaxed))

    def _water_values(self, plan: HorizonPlan) -> Floats:
        """[stage, node]."""
        program, nodes = self._programs[0], self._nodes[0].openings.base.shape[1]
        links = np.reshape(plan.raw.row_dual[self._rows[-1] :], (len(self.problem), -1))
        weights = self.problem.present_values[:, None]
        return -links[:, :nodes] * program.money / program.water / weights

    def _search(
        self, ranges: list[tuple[int, int]], best: HorizonPlan | None
    ) -> HorizonPlan | None:
        return best_choice(
            self._highs, self._choices, lambda: self._solve(True), ranges, best, _NODES_A_SEARCH
        )

    def _solve(self, may_be_infeasible: bool) -> HorizonPlan | None:
        if not solve(self._highs, self._program.name, may_be_infeasible=may_be_infeasible):
            return None
        raw = self._highs.getSolution()
        value = self._highs.getObjectiveValue() * self._program.money
        return HorizonPlan(value, np.fromiter(raw.col_value, float), raw)

    def _chain(self) -> Program:
        """The stages side by side, and rows that say: water = inflow + the storage before."""
        problem, programs = self.problem, self._programs
        storages = [problem.initial_storage] + [0 * problem.initial_storage] * (len(problem) - 1)
        inflows = np.array(
            list(map(problem.water, storages, (n.openings.base[0] for n in self._nodes)))
        )
        inputs, carried = problem.carried
        links = sparse.lil_array((inflows.size, self._columns[-1]))
        rows = np.arange(inflows.size).reshape(inflows.shape)
        for t, program in enumerate(programs):
            links[rows[t], program.columns["water"] + self._columns[t]] = 1.0
            if t + 1 < len(programs) and len(problem.reservoirs):
                storage = program.columns["storage"][carried] + self._columns[t]
                links[rows[t + 1, inputs], storage] = -1.0
        stages = [program.sparse_matrix() for program in programs]
        matrix = sparse.csc_array(sparse.vstack([sparse.block_diag(stages), links]))
        given = inflows.ravel() / programs[0].water

        def joined(name: str) -> Floats:
            return np.concatenate([getattr(program, name) for program in programs])

        return replace(
            programs[0],
            name="the whole horizon",
            cost=joined("cost") * np.repeat(problem.present_values, np.diff(self._columns)),
            offset=float(problem.present_values @ [program.offset for program in programs]),
            lower=joined("lower"),
            upper=joined("upper"),
            unit=joined("unit"),
            integer=joined("integer") > 0,
            tie_costs=None if programs[0].tie_costs is None else joined("tie_costs"),
            matrix=(matrix.indptr, matrix.indices, matrix.data),
            row_lower=np.r_[joined("row_lower"), given],
            row_upper=np.r_[joined("row_upper"), given],
        )
