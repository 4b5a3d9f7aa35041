"""A mixed-integer program whose relaxation is tight, solved by fixing what that gets right.

Ever dearer means are tried until the gap is closed: rounding, two dives, a search among the choices
that are in doubt, and at last branch and cut on the whole program.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import highspy
import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.base.problems import SolverError
from hydroapp.solver.program import INFEASIBLE, OPTIMAL, Program, load, solve
from hydroapp.solver.warm_start import Layout, piece_together, relaxation

_WHOLE = 1e-6
"""So near an integer counts as one."""
DIVE_DEPTH, _DIVE_SHARE = 35, 0.4
_DIVE_THRESHOLDS = 0.3, 0.5
_DOUBTFUL_NODES = 50
_QUICK_PIVOTS = 4_000
_NO_LIMIT = 2**31 - 1
_INTERRUPTED = highspy.HighsModelStatus.kInterrupt


class FixAndDive:
    """`best` is the best solution so far, `cost` its cost, and no solution costs under `bound`."""

    def __init__(
        self, program: Program, should_stop: Callable[[], bool], start: Layout | highspy.HighsBasis
    ) -> None:
        """It starts from the program's branches, or from the basis of one of the same shape."""
        self.program, self._should_stop = program, should_stop
        self.best: Floats | None = None
        self.cost, self.bound = np.inf, -np.inf
        self.leading = np.zeros(0, int)
        """The columns that all else depends on, which a dive settles first."""
        self.on_progress: Callable[[], None] = lambda: None
        self.relaxed: Floats = np.zeros(0)
        self._relaxed_basis, self._steps_taken = None, 0
        self._choices = np.flatnonzero(program.integer).astype(np.int32)
        self._lp = relaxation(program)
        self._lp.setOptionValue("simplex_iteration_limit", _QUICK_PIVOTS)
        if isinstance(start, Layout):
            start = piece_together(program, start, should_stop)[1]
        self._lp.setBasis(start)

    @property
    def basis(self) -> highspy.HighsBasis:
        return self._lp.getBasis()

    @property
    def gap(self) -> float:
        if self.best is None:
            return np.inf
        return max(self.cost - self.bound, 0.0) / max(abs(self.cost), 1.0)

    def successor(self, program: Program) -> "FixAndDive":
        """On a program of the same shape, from this one's basis."""
        return FixAndDive(program, self._should_stop, self.basis)

    def relax(self) -> bool:
        """Solve the relaxation. False if that was interrupted."""
        if not self.solve_lp():
            return False
        self.relaxed, self.bound = self._solution(self._lp), self._lp.getObjectiveValue()
        self._relaxed_basis = self.basis
        return True

    def solve_lp(self) -> bool:
        """As it is now posed. False if that was interrupted."""

        def interrupt(event: highspy.highs.HighsCallbackEvent) -> None:
            event.interrupt(self._should_stop())

        self._lp.cbSimplexInterrupt.subscribe(interrupt)
        self._run()
        self._lp.cbSimplexInterrupt.clear()
        if self._lp.getModelStatus() == _INTERRUPTED:
            return False
        return self._lp.getModelStatus() == OPTIMAL or solve(self._lp, self.program.name)

    def close(self, gap: float, most_nodes: int | None = None) -> None:
        """After `relax`. There is a solution afterwards, even if it was told to stop.

        Called again with a smaller gap, it goes on to the means that it has not yet tried.
        """
        relaxed = self.relaxed[self._choices]
        if self.best is None and self._round(self._choices, relaxed):
            self._offer(self._solution(self._lp), self._lp.getObjectiveValue())
        if self.best is None:  # as with minimum run times; a stop must not leave everything off
            self._dive(_DIVE_THRESHOLDS[0], may_stop=False)
        if self.best is None and not self._try(np.zeros_like(relaxed)):
            raise SolverError(f"no solution of {self.program.name} was found by rounding")
        steps = (
            *(partial(self._dive, threshold) for threshold in _DIVE_THRESHOLDS),
            partial(self._doubtful, gap),
            partial(self._all, gap, most_nodes or _NO_LIMIT),
        )
        for step in steps[min(self._steps_taken, len(steps) - 1) :]:
            if self.gap > gap + 1e-9 and not self._should_stop():
                self._steps_taken += 1
                step()

    def keep_choices(self, solution: Floats) -> bool:
        """Optimise all else around another solution's integers. False if they do not fit."""
        return self._try(solution[self._choices].round())

    def _run(self) -> None:
        """Steepest-edge pricing is dear to set up, so it is kept for solves that drag on."""
        self._lp.run()
        if self._lp.getModelStatus() == highspy.HighsModelStatus.kIterationLimit:
            self._lp.setOptionValue("simplex_dual_edge_weight_strategy", 2)
            self._lp.setOptionValue("simplex_iteration_limit", _NO_LIMIT)
            self._lp.run()

    def _fix(self, columns: Ints, values: Floats) -> bool:
        """And solve. False if that is infeasible."""
        self._lp.changeColsBounds(len(columns), columns, values, values)
        self._run()
        if (status := self._lp.getModelStatus()) in (OPTIMAL, INFEASIBLE):
            return bool(status == OPTIMAL)
        return solve(self._lp, self.program.name, may_be_infeasible=True)

    def _try(self, choices: Floats) -> bool:
        if is_feasible := self._fix(self._choices, choices):
            self._offer(self._solution(self._lp), self._lp.getObjectiveValue())
        return is_feasible

    def _dive(self, threshold: float, may_stop: bool = True) -> None:
        columns = self._choices
        limits = self.program.lower[columns], self.program.upper[columns]
        self._lp.changeColsBounds(len(columns), columns, *limits)
        self._lp.setBasis(self._relaxed_basis)
        values = self._descend(columns, self.relaxed[columns], threshold, DIVE_DEPTH, may_stop)
        if values is not None:
            self._try(values.round())

    def _descend(
        self, columns: Ints, values: Floats, threshold: float, depth: int, may_stop: bool = True
    ) -> Floats | None:
        """Round the clearest part of what is fractional, up from `threshold`. The rest adapts.

        Gives the columns' values after so many steps, or None if no way of rounding is feasible.
        """
        is_leading = np.isin(columns, self.leading)
        for _ in range(depth):
            chosen = np.abs(values - values.round()) > _WHOLE
            if not chosen.any() or (may_stop and self._should_stop()):
                break
            rounded = np.floor(values + 1 - threshold)
            doubt = np.maximum((rounded - values) / (1 - threshold), (values - rounded) / threshold)
            chosen &= is_leading if (chosen & is_leading).any() else True
            chosen &= doubt <= np.quantile(doubt[chosen], _DIVE_SHARE)
            ways = rounded[chosen], np.floor(values[chosen]), np.ceil(values[chosen])
            if not any(self._fix(columns[chosen], way) for way in ways):
                return None
            values = self._solution(self._lp)[columns]
        return values

    def _round(self, columns: Ints, values: Floats) -> bool:
        """To the nearest, or else down. False if neither is feasible."""
        return any(self._fix(columns, way) for way in (values.round(), np.floor(values + _WHOLE)))

    def _doubtful(self, gap: float) -> None:
        """Keep the choices on which the relaxation and the best solution agree."""
        assert self.best is not None
        agreed: Flags = self.program.integer & (np.abs(self.relaxed - self.best) <= _WHOLE)
        lower, upper = (
            np.where(agreed, self.best.round(), limit)
            for limit in (self.program.lower, self.program.upper)
        )
        highs = load(replace(self.program, lower=lower, upper=upper), relaxed=False)
        highs.setOptionValue("mip_max_nodes", _DOUBTFUL_NODES)
        highs.setOptionValue("mip_rel_gap", gap / 2)
        self._branch(highs, gap, is_whole=False)

    def _all(self, gap: float, most_nodes: int) -> None:
        highs = load(self.program, relaxed=False)
        highs.setOptionValue("mip_max_nodes", most_nodes)
        highs.setOptionValue("mip_rel_gap", gap)
        self._branch(highs, gap, is_whole=True)
        if highs.getInfo().valid and np.isfinite(bound := highs.getInfo().mip_dual_bound):
            self.bound = max(self.bound, bound)

    def _branch(self, highs: highspy.Highs, gap: float, is_whole: bool) -> None:
        def improve(event: highspy.highs.HighsCallbackEvent) -> None:
            found = event.data_out
            self._offer(np.array(found.mip_solution), found.objective_function_value)

        def watch(event: highspy.highs.HighsCallbackEvent) -> None:
            if is_whole and event.data_out.mip_dual_bound > self.bound:
                self.bound = event.data_out.mip_dual_bound
                self.on_progress()
            event.interrupt(bool(self.gap <= gap or self._should_stop()))

        start = highspy.HighsSolution()
        start.col_value = self.best
        highs.setSolution(start)
        highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        highs.cbMipImprovingSolution.subscribe(improve)
        highs.cbMipInterrupt.subscribe(watch)
        highs.run()
        if highs.getSolution().value_valid:
            self._offer(self._solution(highs), highs.getObjectiveValue())

    def _offer(self, solution: Floats, cost: float) -> None:
        if cost < self.cost:
            self.best, self.cost = solution, cost
            self.on_progress()

    @staticmethod
    def _solution(highs: highspy.Highs) -> Floats:
        return np.array(highs.getSolution().col_value)
