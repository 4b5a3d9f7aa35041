"""Lagrangian cuts by the paper's own multiplier loop (Steeger's Algorithm 1)."""

from functools import cached_property

import highspy
import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.program import OPTIMAL, load
from hydroapp.solver.sddp.stage import Stage

MOST_STEPS = 20
_STEP = 0.25
"""The first step would be this share of the multipliers' size, if the rule did not halve it."""
_SETTLED = 1e-4


class SubgradientStage(Stage):
    """Frees the water balances, prices them, and solves that MILP for one price after another."""

    follows_relaxation = False

    @cached_property
    def _milp(self) -> highspy.Highs:
        return load(self.program, relaxed=False)

    def plane(self, inputs: Floats, tolerance: float | None) -> Floats:
        program, milp = self.program, self._milp
        water = program.columns["water"].astype(np.int32)
        unit = program.unit[water]
        given = inputs[1:] / unit
        relaxed = self.relax(inputs)
        multipliers = -self.slopes(relaxed) * unit / program.money
        best, best_multipliers = relaxed.value / program.money, multipliers

        self._copy_cuts()
        reach = np.full(
            len(water), np.abs(given).sum() + program.upper[program.columns["storage"]].sum()
        )
        milp.changeColsBounds(len(water), water, -reach, reach)
        size = np.abs(multipliers).max() or np.abs(program.cost).mean()
        for step in range(1, MOST_STEPS + 1):
            milp.changeColsCost(len(water), water, multipliers)
            milp.run()
            if milp.getModelStatus() != OPTIMAL:
                break
            value = milp.getInfo().mip_dual_bound - multipliers @ given
            if value > best:
                best, best_multipliers = value, multipliers
            left_over = given - np.array(milp.getSolution().col_value)[water]
            direction = left_over / max(float(np.linalg.norm(left_over)), 1e-9)
            moved = np.maximum(multipliers - _STEP * size / (step + 1) * direction, 0)
            if np.abs(moved - multipliers).max() <= _SETTLED * size:
                break
            multipliers = moved
        slopes = -best_multipliers * program.money / unit
        return np.r_[best * program.money - slopes @ inputs[1:], slopes]

    def _copy_cuts(self) -> None:
        """Give the MILP the stage as it stands, with every cut."""
        model = self.highs.getLp()
        flags = [*self.program.integer, *[False] * (model.num_col_ - len(self.program.integer))]
        model.integrality_ = [highspy.HighsVarType(int(flag)) for flag in flags]
        self._milp.passModel(model)
        self._milp.setOptionValue("mip_rel_gap", 1e-7)
        for cut in self.future.cuts.rows if self.future else ():
            self.enforce(cut, self._milp)
