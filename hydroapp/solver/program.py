"""A linear or mixed-integer program as arrays, and HiGHS driven directly on it."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.base.problems import SolverError

OPTIMAL = highspy.HighsModelStatus.kOptimal
INFEASIBLE = highspy.HighsModelStatus.kInfeasible

_LOOP_OPTIONS = {
    "presolve": "off",
    "solver": "simplex",
    "simplex_strategy": 1,  # dual
    "simplex_scale_strategy": 0,  # the program is scaled already
    "simplex_dual_edge_weight_strategy": 1,  # Devex needs no set-up after a new row
    "simplex_iteration_limit": 20_000,
}
_RETRIES: tuple[dict[str, object], ...] = (
    {"simplex_dual_edge_weight_strategy": -1, "simplex_iteration_limit": 2_000_000},
    {"presolve": "on", "simplex_scale_strategy": 2, "simplex_iteration_limit": 2_000_000},
    {"presolve": "on", "solver": "ipm"},
)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise ``cost @ x + offset`` within the bounds on x and on ``matrix @ x``.

    All of it is scaled: a variable is its column times `unit`, and money is `money` times.
    """

    name: str
    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Flags
    matrix: tuple[Ints, Ints, Floats]
    """By columns: starts, row indices and values."""
    row_lower: Floats
    row_upper: Floats
    unit: Floats
    row_unit: Floats
    money: float
    columns: dict[str, Ints]
    """Each variable's columns, in the order of its index."""
    rows: dict[str, Ints]
    tie_costs: Floats | None = None
    """By column: what decides between solutions of equal cost. It is no part of that cost."""

    @property
    def water(self) -> float:
        """The hm3 that count as 1."""
        return float(self.unit[self.columns["water"]].max(initial=0.0)) or 1.0

    def sparse_matrix(self) -> sparse.csc_array:
        return sparse.csc_array(self.matrix[::-1], shape=(len(self.row_lower), len(self.cost)))

    def least_cost(self) -> float:
        """A bound on the objective from the variables' bounds alone, in money."""
        ends = np.where(self.cost > 0, self.lower, np.where(self.cost < 0, self.upper, 0.0))
        return float(self.cost @ ends + self.offset) * self.money


def load(program: Program, *, relaxed: bool = True) -> highspy.Highs:
    """A quiet, single-threaded HiGHS that holds the program; if relaxed, tuned for re-solves."""
    highs = highspy.Highs()
    _set(highs, {"output_flag": False, "threads": 1} | (_LOOP_OPTIONS if relaxed else {}))
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(program.cost), len(program.row_lower)
    lp.col_cost_, lp.offset_ = program.cost, program.offset
    lp.col_lower_, lp.col_upper_ = program.lower, program.upper
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = program.matrix
    if not relaxed and program.integer.any():
        lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in program.integer]
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {program.name}: look for an absurdly large input")
    return highs


def solve(highs: highspy.Highs, name: str, *, may_be_infeasible: bool = False) -> bool:
    """Solve warm; on failure cold, then rescaled, then by interior point. False if infeasible."""
    highs.run()
    status = highs.getModelStatus()
    if status == OPTIMAL or (may_be_infeasible and status == INFEASIBLE):
        return bool(status == OPTIMAL)
    if status == highspy.HighsModelStatus.kMemoryLimit:
        raise MemoryError
    for options in _RETRIES:
        usual = {key: highs.getOptionValue(key)[1] for key in options}
        _set(highs, options)
        highs.clearSolver()
        highs.run()
        status = highs.getModelStatus()
        _set(highs, usual)
        if status == OPTIMAL or (may_be_infeasible and status == INFEASIBLE):
            return bool(status == OPTIMAL)
    path = Path(tempfile.mkdtemp(prefix="hydroapp-")) / "failed.mps"
    highs.writeModel(str(path))
    raise SolverError(
        f"HiGHS could not solve {name} ({highs.modelStatusToString(status)}), warm, cold or "
        f"rescaled. The usual cause is inputs of very different sizes. The model is in {path}"
    )


def solve_milp(
    highs: highspy.Highs, on_progress: Callable[[float, float], bool] | None = None
) -> highspy.HighsModelStatus:
    """Solve, telling `on_progress` the incumbent and the bound. It returns True to stop."""

    def report(event: highspy.highs.HighsCallbackEvent) -> None:
        found = event.data_out
        if on_progress and on_progress(found.mip_primal_bound, found.mip_dual_bound):
            event.interrupt()

    highs.cbMipInterrupt.subscribe(report)
    highs.run()
    highs.cbMipInterrupt.clear()
    return highs.getModelStatus()


def _set(highs: highspy.Highs, options: dict[str, object]) -> None:
    for key, value in options.items():
        if highs.setOptionValue(key, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS has no option {key} = {value}")
