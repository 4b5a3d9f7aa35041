"""Price-quantity bids from a future revenue function (Garcia's OptBid, section 3d).

One LP holds a copy of the stage for each price that the bid may meet. Each copy must deliver what
the bid sells at its price, and values the water that it leaves by the cuts.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hydroapp.base.arrays import Floats, Ints
from hydroapp.solver.program import Program, load, solve

_POINTS = 16
_UNEXPECTED = 1e-3
"""The weight of prices that no scenario has. It settles the volumes that nothing else would."""


def price_points(given: list[float], prices: Floats) -> Floats:
    """Rising, and starting at or below every price."""
    floor = min(prices.min(), 0.0)
    if given:
        return np.unique([*given, *[floor] * bool(min(given) > prices.min())])
    common = np.quantile(prices, np.linspace(0, 1, _POINTS - 4), method="inverted_cdf")
    points = np.r_[floor, common, common[0] / 2, common[-1] * np.array([1.25, 1.5])]
    tick = 10.0 ** (np.floor(np.log10(np.abs(points).max() or 1.0)) - 3)
    return np.unique((np.floor(points / tick + 1e-9) * tick).round(9))


@dataclass(frozen=True, eq=False)
class Bidding:
    """A market is a load block in an area."""

    points: Floats
    is_pay_as_bid: bool

    def volumes(
        self, program: Program, water: Floats, cuts: Floats, prices: Floats, chances: Floats
    ) -> tuple[Floats, Floats]:
        """The [market, point] MWh sold if the price reaches each point; what outcomes then store.

        `cuts` are discounted planes in ``[1, storage...]``; `prices` are [outcome, market].
        """
        accepted, weights, revenue = self._outcomes(prices, chances)
        highs = load(self._program(program, water, accepted, weights, revenue))
        copies, width = len(weights), len(program.cost)
        first_volume = copies * width
        first_future = first_volume + revenue.size
        if len(cuts):
            highs.addCols(
                copies, weights, np.full(copies, -np.inf), np.full(copies, np.inf), 0, [], [], []
            )
        storage = np.arange(copies)[:, None] * width + program.columns["storage"]
        cuts = cuts * np.r_[1.0, program.unit[program.columns["storage"]]] / program.money
        wanted = [(copy, 0) for copy in range(copies) if len(cuts)]
        held: set[tuple[int, int]] = set()
        while True:
            for copy, cut in wanted:
                columns = np.r_[first_future + copy, storage[copy]].astype(np.int32)
                highs.addRow(
                    cuts[cut, 0], np.inf, len(columns), columns, np.r_[1.0, -cuts[cut, 1:]]
                )
            held.update(wanted)
            solve(highs, f"the bids of {program.name}")
            found = np.array(highs.getSolution().col_value)
            if len(cuts):
                values = cuts[:, 0] + found[storage] @ cuts[:, 1:].T
                short = np.flatnonzero(values.max(axis=1) > found[first_future:] + 1e-7).tolist()
                wanted = sorted({(copy, int(values[copy].argmax())) for copy in short} - held)
            if not wanted:
                break
        volumes = found[first_volume:first_future].reshape(revenue.shape)
        volumes = np.maximum.accumulate(volumes, axis=1) * program.unit[program.columns["sold"][0]]
        return volumes, found[storage] * program.water

    def _outcomes(self, prices: Floats, chances: Floats) -> tuple[Ints, Floats, Floats]:
        """The distinct [copy, market] points reached, their weights, and each volume's price."""
        points, markets = self.points, np.arange(prices.shape[1])
        prices = np.vstack([prices, np.repeat(points[:, None], len(markets), axis=1)])
        chances = np.r_[chances, np.full(len(points), _UNEXPECTED / len(points))]
        reached = np.maximum(np.searchsorted(points, prices + 1e-9, side="right") - 1, 0)
        revenue = np.zeros((len(markets), len(points)))
        for last, price, chance in zip(reached, prices, chances, strict=True):
            if (
                self.is_pay_as_bid
            ):  # a volume's own price, less the next step's, which it takes from
                below = np.arange(len(points) - 1) < last[:, None]
                revenue[:, :-1] -= chance * below * np.diff(points)
            revenue[markets, last] += chance * (points[last] if self.is_pay_as_bid else price)
        accepted, position = np.unique(reached, axis=0, return_inverse=True)
        return accepted, np.bincount(position, chances).astype(float), revenue

    def _program(
        self, stage: Program, water: Floats, accepted: Ints, weights: Floats, revenue: Floats
    ) -> Program:
        """The copies side by side, then the volumes; rows for delivery, and for rising volumes."""
        (copies, markets), points, sold = accepted.shape, len(self.points), stage.columns["sold"]
        lower, upper, inputs = stage.lower.copy(), stage.upper.copy(), stage.columns["water"]
        lower[inputs] = upper[inputs] = water / stage.unit[inputs]
        picked = sparse.eye_array(len(stage.cost), format="csr")[sold]
        offered = sparse.eye_array(revenue.size, format="csr")[
            (accepted + points * np.arange(markets)).ravel()
        ]
        rises = sparse.eye_array(points - 1, points, k=1) - sparse.eye_array(points - 1, points)
        each = sparse.eye_array(copies)
        matrix = sparse.block_array(
            [
                [sparse.kron(each, stage.sparse_matrix()), None],
                [sparse.kron(each, picked), -offered],
                [None, sparse.kron(sparse.eye_array(markets), rises)],
            ],
            format="csc",
        )
        matrix.eliminate_zeros()
        steps = markets * (points - 1)
        least = 0.0 if self.is_pay_as_bid else -np.inf
        return replace(
            stage,
            cost=np.r_[
                np.kron(weights, stage.cost), -revenue.ravel() * stage.unit[sold[0]] / stage.money
            ],
            lower=np.r_[np.tile(lower, copies), np.full(revenue.size, least)],
            upper=np.r_[np.tile(upper, copies), np.full(revenue.size, np.inf)],
            matrix=(matrix.indptr, matrix.indices, matrix.data),
            row_lower=np.r_[np.tile(stage.row_lower, copies), np.zeros(accepted.size + steps)],
            row_upper=np.r_[
                np.tile(stage.row_upper, copies), np.zeros(accepted.size), np.full(steps, np.inf)
            ],
        )
