"""What becomes of a plan made on the mean inflows, when other inflows come."""

from dataclasses import replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.quadratic import Quadratic
from hydroapp.studies.commitment_game.firm import FirmModel


def deliver(model: FirmModel, plan: Floats, inflows: Floats, prices: Floats) -> Floats:
    """The firm's values when its river supplies as much of the plan as these inflows allow.

    Thermal output stays as planned, and nothing is sold beyond the plan.
    """
    program = model.program(inflows)
    row_lower, most = program.row_lower.copy(), program.upper.copy()
    row_lower[program.rows["sales"]] = -np.inf  # a pump that lacks water leaves energy over
    most[model.sold] = plan[model.sold] / program.unit[model.sold]
    problem = Quadratic(
        [replace(program, row_lower=row_lower, upper=most)],
        model.hessian,
        f"the deliveries of '{model.firm.name}'",
    )
    cost, lower, upper = problem.cost.copy(), problem.lower.copy(), problem.upper.copy()
    lower[model.offered] = upper[model.offered] = plan[model.offered]
    # Delivering comes before all but the river's limits; prices only say when to fall short.
    cost[model.sold] -= model.river_model.highest_price + 0.05 * np.maximum(prices, 0)
    return problem.solve(cost, lower, upper)[0]
