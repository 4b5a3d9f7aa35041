"""One stage of a producer's own plants, before anything is sold."""

from collections.abc import Sequence

import pyomo.core as pyo

from hydroapp.base.arrays import Floats
from hydroapp.grid.offers import Offers
from hydroapp.network.joint_limits import Term
from hydroapp.solver.compiler import ENERGY
from hydroapp.solver.river.equations import RiverStage
from hydroapp.solver.river.model import RiverModel

REPORTED = ("own_output",)


def produce(
    block: pyo.Block,
    river: RiverModel,
    offers: Offers,
    stage: int,
    most_turbined: Floats | None = None,
    most_sold: Sequence[float] | None = None,
) -> RiverStage:
    """Add the river, the other plants' `own_output[load block, offer]`, and the `cost` of both."""
    hours = river.hours[stage]

    def output_range(_: pyo.Block, b: int, j: int) -> tuple[float, float]:
        # Must-run output gives way where it exceeds all that the market can take.
        must_run = offers.must_run[stage] * hours[b]
        kept = min(most_sold[b] / must_run.sum(), 1) if most_sold and must_run.any() else 1
        return must_run[j] * kept, offers.block_capacity[stage, b, j] * hours[b]

    block.own_output = pyo.Var(
        range(len(hours)), range(len(offers)), bounds=output_range, doc=ENERGY
    )

    def output_of(term: Term, b: int) -> pyo.Expression:
        return sum(block.own_output[b, j] for j in offers.steps_of(term.table, term.name))

    hydro = RiverStage(river, block, stage, output_of, most_turbined)
    fuel = sum(offers.cost[stage, j] * block.own_output[b, j] for b, j in block.own_output)
    block.cost = pyo.Expression(expr=hydro.cost + fuel)
    return hydro
