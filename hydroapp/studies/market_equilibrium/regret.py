"""A round, and how far it is from an equilibrium."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.studies.market_equilibrium.data import MarketGame, Round
from hydroapp.studies.market_equilibrium.operation import operation_of
from hydroapp.studies.market_equilibrium.response import BestResponse
from hydroapp.studies.planning.operation import Operation

_LEAST_PROFIT = 1e-3
"""Regret is a share of an agent's profit, or of this share of the market's turnover if larger."""
_LEAST_PRICE = 0.1
"""In that turnover no price counts as less than this share of the deficit cost."""
_SAME_OUTPUT = 1e-4


@dataclass(frozen=True, eq=False)
class CheckedRound:
    number: int
    played: Round
    operation: Operation
    released: Floats
    """[scenario, stage, plant]: the water that agents did send each other."""
    profits: Floats
    """By agent, of what it bids with."""
    least_profit: float
    responses: tuple[BestResponse, ...] = ()
    """The best that was found for each agent."""
    gains_at_most: Floats | None = None
    """By the bounds of the final check, once that has been made."""

    @classmethod
    def of(cls, game: MarketGame, number: int, played: Round) -> "CheckedRound":
        grid, operation = game.data.grid, operation_of(game, played)
        profits = np.array([game.profit(a, played) for a in range(len(game.agents))])
        price = np.maximum(played.price, _LEAST_PRICE * grid.unserved_cost)
        turnover = (price * grid.demand).sum(axis=(2, 3)).mean(axis=0) @ game.present_values
        released = game.from_others(operation.flows)
        return cls(number, played, operation, released, profits, _LEAST_PROFIT * turnover + 1e-9)

    def with_finals(self, finals: list[BestResponse]) -> "CheckedRound":
        pairs = zip(finals, self.responses or finals, strict=True)
        checked = replace(
            self, responses=tuple(max(pair, key=lambda r: r.profit) for pair in pairs)
        )
        allowed = np.array([each.profit + each.gap for each in finals]) - self.profits
        return replace(checked, gains_at_most=np.maximum(checked.gains, allowed))

    @property
    def is_checked(self) -> bool:
        return self.gains_at_most is not None

    @property
    def gains(self) -> Floats:
        return np.maximum([response.profit for response in self.responses] - self.profits, 0.0)

    @property
    def regrets(self) -> Floats:
        return self.shares(self.gains)

    def shares(self, gains: Floats) -> Floats:
        return gains / np.maximum(np.abs(self.profits), self.least_profit)

    @property
    def water_mismatch(self) -> float:
        """Between what agents counted on from upstream and what came, as a share of the water."""
        total = np.maximum(np.abs(self.released), np.abs(self.played.received)).sum()
        return float(np.abs(self.released - self.played.received).sum() / total) if total else 0.0

    @property
    def undelivered(self) -> float:
        """What agents sold or bought and could not deliver or take, as a share of demand."""
        return float(
            self.played.undelivered.sum(axis=1).mean() / max(self.operation.demand.sum(), 1e-9)
        )

    @property
    def distance(self) -> float:
        """Undelivered power counts a hundredfold, since it flatters a profit directly."""
        return max(float(self.regrets.max()), self.water_mismatch, 100 * self.undelivered)

    @cached_property
    def mean_price(self) -> float:
        return float(self.operation.mean_prices.mean())

    def repeats(self, other: "CheckedRound") -> bool:
        ours, theirs = self.played, other.played
        slack = _SAME_OUTPUT * self.operation.demand.sum(axis=2)[..., None, None]
        is_same_price = np.allclose(ours.price, theirs.price, rtol=1e-3, atol=1e-6)
        return is_same_price and bool((np.abs(ours.sold - theirs.sold) <= slack).all())
