"""A seller's stage, compiled once without revenue, and given any revenue curves as arrays."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from hydroapp.base.arrays import Floats, Ints
from hydroapp.grid.offers import Offers
from hydroapp.market.outlets import Outlets
from hydroapp.market.revenue import Points
from hydroapp.solver.compiler import ENERGY
from hydroapp.solver.program import Program
from hydroapp.studies.planning.producer import produce
from hydroapp.studies.planning.staging import Staging


def blank_program(
    staging: Staging, offers: Offers, areas: list[int], stage: int, share: float = 1.0
) -> Program:
    """Of a seller that holds a `share` of these plants. Its outlets are (load block, own area)."""
    model, grid = staging.river, staging.data.grid
    machines = model.river.machines
    outlets = [(b, area) for b in range(len(grid.blocks)) for area in areas]

    def build(block: pyo.Block, stage: int) -> pyo.Expression:
        hydro = produce(block, model, offers, stage)
        block.net_output = pyo.Var(outlets, doc=ENERGY)
        block.sold = pyo.Var(outlets, bounds=(0, 0), doc=ENERGY)
        moves = [(b, area, to) for b, area in outlets for to in areas if to != area]
        block.sold_via = pyo.Var(moves, bounds=(0, 0), doc=ENERGY)

        @block.Constraint(outlets)
        def generation(_: pyo.Block, b: int, area: int) -> pyo.Expression:
            here = (m for m in machines if grid.area(model.river.areas[m.node]) == area)
            others = (j for j, own in enumerate(offers.areas) if grid.area(own) == area)
            total = sum(hydro.output(m, b) for m in here)
            total += sum(block.own_output[b, j] for j in others)
            return block.net_output[b, area] == share * total

        @block.Constraint(outlets)
        def sales(_: pyo.Block, b: int, area: int) -> pyo.Expression:
            others = [other for other in areas if other != area]
            away = sum(block.sold_via[b, area, to] - block.sold_via[b, to, area] for to in others)
            return block.sold[b, area] + away == block.net_output[b, area]

        return share * block.cost

    return staging.program(build, stage)


def open_routes(blank: Program, via: Ints) -> Floats:
    """By column of `sold_via`: no limit where an outlet sells on another's curve, else 0."""
    if not (moves := len(blank.columns["sold_via"])):
        return np.zeros(0)
    areas = moves // len(via) + 1
    own, target = np.arange(len(via)) % areas, via % areas
    is_open = (target[:, None] == np.arange(areas))[own[:, None] != np.arange(areas)]
    return np.where(is_open, np.inf, 0.0)


def sales_entries(blank: Program) -> tuple[Ints, Floats]:
    """By outlet: the row in which a sale counts, and its coefficient there."""
    starts, rows, values = blank.matrix
    entries = starts[blank.columns["sold"]]
    return rows[entries], values[entries]


def with_hulls(blank: Program, hulls: Sequence[Points], via: Ints) -> Program:
    """The LP that sells on these concave revenues."""
    sold = blank.columns["sold"]
    unit, (starts, rows, values) = blank.unit[sold[0]], blank.matrix
    lengths, gains = (np.concatenate([np.diff(h[axis]) for h in hulls]) for axis in (0, 1))
    outlet = np.repeat(np.arange(len(hulls)), [len(output) - 1 for output, _ in hulls])
    row, value = sales_entries(blank)
    program = _widened(blank, via, -gains / lengths * unit / blank.money, 0.0, lengths / unit, unit)
    program.lower[sold] = program.upper[sold] = [output[0] / unit for output, _ in hulls]
    return replace(
        program,
        offset=blank.offset - sum(revenue[0] for _, revenue in hulls) / blank.money,
        matrix=(
            np.r_[starts, starts[-1] + 1 + np.arange(len(outlet))],
            np.r_[rows, row[outlet]],
            np.r_[values, value[outlet]],
        ),
    )


def with_steps(blank: Program, outlets: Outlets) -> tuple[Program, tuple[Ints, ...]]:
    """The MILP that sells on the exact curves, and each curve's columns of price steps.

    On step k it sells ``low[k] × on_step[k] + more[k]``, with ``more[k] ≤ width[k] × on_step[k]``.
    """
    curves, unit = outlets.curves, blank.unit[blank.columns["sold"][0]]
    low, high, slope, offset = (
        np.concatenate([getattr(curve, name) for curve in curves])
        for name in ("low", "high", "slope", "offset")
    )
    counts, steps = [len(curve) for curve in curves], np.arange(len(low))
    outlet, (row, value) = np.repeat(np.arange(len(curves)), counts), sales_entries(blank)
    on_step = len(blank.cost) + steps
    more, width, ones = on_step + len(steps), (high - low) / unit, np.ones(len(steps))
    one_step = len(blank.row_lower) + outlet
    step_end = len(blank.row_lower) + len(curves) + steps
    old = blank.sparse_matrix().tocoo()
    entries = [
        (old.data, old.row, old.col),
        (value[outlet] * low / unit, row[outlet], on_step),
        (value[outlet], row[outlet], more),
        (ones, one_step, on_step),
        (-width, step_end, on_step),
        (ones, step_end, more),
    ]
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    matrix = sparse.csc_array((values, (rows, columns)), shape=(step_end[-1] + 1, more[-1] + 1))
    matrix.eliminate_zeros()
    cost = -np.r_[slope * low + offset, slope * unit] / blank.money
    program = _widened(blank, outlets.via, cost, 0.0, np.r_[ones, width], np.r_[ones, unit * ones])
    program.integer[on_step] = True
    program = replace(
        program,
        matrix=(matrix.indptr, matrix.indices, matrix.data),
        row_lower=np.r_[blank.row_lower, np.ones(len(curves)), -np.inf * ones],
        row_upper=np.r_[blank.row_upper, np.ones(len(curves)), 0 * ones],
        row_unit=np.r_[blank.row_unit, np.ones(len(curves)), unit * ones],
    )
    return program, tuple(np.split(on_step, np.cumsum(counts)[:-1]))


def _widened(
    blank: Program, via: Ints, cost: Floats, lower: float, upper: Floats, unit: Floats | float
) -> Program:
    """With its routes opened, and more columns that the matrix has yet to be given."""
    zeros = np.zeros(len(cost))
    program = replace(
        blank,
        cost=np.concatenate([blank.cost, cost]),
        lower=np.concatenate([blank.lower, lower + zeros]),
        upper=np.concatenate([blank.upper, upper]),
        unit=np.concatenate([blank.unit, unit + zeros]),
        integer=np.concatenate([blank.integer, zeros > 0]),
        tie_costs=None if blank.tie_costs is None else np.concatenate([blank.tie_costs, zeros]),
    )
    routes, limits = blank.columns["sold_via"], open_routes(blank, via)
    program.lower[routes], program.upper[routes] = -limits, limits
    return program
