"""What an agent can earn in one stage, while the others keep their bids."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.market.outlets import Outlets, Residual
from hydroapp.market.revenue import RevenueCurve
from hydroapp.studies.market_equilibrium.model import AgentStage, Sale
from hydroapp.studies.planning.seller import Seller

_MOST_REDRAWINGS = 3
_AS_PROMISED = 1e-4


class AgentMarket(Protocol):
    @property
    def outlets(self) -> Outlets: ...

    def revenue(self, output: Floats) -> float: ...

    def best(self, stage: AgentStage, otherwise: Sale) -> Sale: ...


def worth(market: AgentMarket, sale: Sale) -> float:
    return market.revenue(sale.output) - sale.cost


@dataclass(frozen=True, eq=False)
class OnCurves:
    """Exact for an agent in one area, and for any that takes prices as given."""

    outlets: Outlets

    def revenue(self, output: Floats) -> float:
        return self.outlets.revenue(output)

    def best(self, stage: AgentStage, otherwise: Sale) -> Sale:
        return stage.sell(self.outlets) or otherwise


@dataclass(frozen=True, eq=False)
class InSeveralAreas:
    """Curves through its present output propose a sale, and the true clearing judges it."""

    residuals: Sequence[Sequence[Residual]]
    """[equally likely market][block]."""
    present: Floats
    is_maker: bool
    is_thorough: bool
    """Whether it also tries each area alone, on that area's exact curve."""

    @cached_property
    def outlets(self) -> Outlets:
        return self.through(self.present)

    def through(self, output: Floats) -> Outlets:
        return _outlets(self.residuals, output, self.is_maker)

    def alone(self, area: int, held: Floats) -> Outlets:
        return _outlets(self.residuals, held, self.is_maker, area)

    def revenue(self, output: Floats) -> float:
        """A price taker's is what its output saves the market."""
        total = 0.0
        for blocks in self.residuals:
            for market, own in zip(blocks, output.reshape(len(blocks), -1), strict=True):
                if self.is_maker:
                    total += market.revenue(own, market.on_best_side(own)[1])
                else:
                    total -= market.clearing.cost(market.injected(own))
        return total / len(self.residuals)

    def best(self, stage: AgentStage, otherwise: Sale) -> Sale:
        tried, outlets, drawn_at = [otherwise], self.outlets, self.present
        for turn in range(1, _MOST_REDRAWINGS + 1):
            if (sale := stage.sell(outlets)) is None:
                break
            tried.append(sale)
            promised = outlets.revenue(sale.output) - outlets.revenue(drawn_at)
            paid = self.revenue(sale.output) - self.revenue(drawn_at)
            size = sum(curve.most * np.abs(curve.price).min() for curve in outlets.curves)
            if paid >= promised - _AS_PROMISED * size or turn == _MOST_REDRAWINGS:
                break
            outlets, drawn_at = self.through(sale.output), sale.output
        best = max(tried, key=lambda sale: worth(self, sale))
        for area in range(len(self.residuals[0][0].firm.areas) * self.is_thorough):
            sale = stage.sell(self.alone(area, best.output)) or best
            best = max(best, sale, key=lambda sale: worth(self, sale))
        return best


def market_of(
    residuals: Sequence[Sequence[Residual]], present: Floats, is_maker: bool, is_thorough: bool
) -> AgentMarket:
    """A price taker's revenue here is the area under the price, which it maximises."""
    if len(residuals[0][0].firm.areas) > 1:
        return InSeveralAreas(residuals, present, is_maker, is_thorough)
    return OnCurves(_outlets(residuals, present, is_maker))


def at_prices(seller: Seller, stage: int, price: Floats) -> AgentMarket:
    """If [block, area] prices hold whatever it does."""
    terms = price[:, seller.areas], seller.highest[stage], seller.lowest[stage]
    return OnCurves(Outlets.apart(list(map(RevenueCurve.at, *(each.ravel() for each in terms)))))


def _outlets(
    residuals: Sequence[Sequence[Residual]],
    output: Floats,
    is_maker: bool,
    alone: int | None = None,
) -> Outlets:
    """The mean of the markets', of those that have the first one's zones."""
    found = [
        Outlets.join(
            [
                market.outlets(own) if alone is None else market.alone(alone, own)
                for market, own in zip(blocks, output.reshape(len(blocks), -1), strict=True)
            ]
        )
        for blocks in residuals
    ]
    outlets = found[0]
    if len(alike := [each.curves for each in found if (each.via == outlets.via).all()]) > 1:
        outlets = Outlets(list(map(RevenueCurve.mean, zip(*alike, strict=True))), outlets.via)
    return outlets if is_maker else outlets.surplus()
