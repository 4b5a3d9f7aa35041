"""A bid beside the one before it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import WARNING, Problem
from hydroapp.market.matrix import Matrix
from hydroapp.runs.morning.bid import SolvedBid
from hydroapp.studies.findings import PRICE, format_quantity

_NAMED_CHANGES = 3


@dataclass(frozen=True, eq=False)
class Offered:
    """What a bid offers, over all its groups."""

    bid: SolvedBid
    clock: Floats
    """Each period's start, in hours on the exchange's clock."""
    volumes: Floats
    """MW by period, at the expected prices."""
    total: Matrix

    @classmethod
    def of(cls, bid: SolvedBid) -> "Offered":
        auction, matrices = bid.offered
        prices = np.unique(np.concatenate([matrix.prices for matrix in matrices.values()]))
        total = np.sum([matrix.at(prices).volumes for matrix in matrices.values()], axis=0)
        clock = (auction.starts.hour + auction.starts.minute / 60).to_numpy()
        return cls(bid, clock, bid.cleared(None)[0].sum(axis=0), Matrix(prices, total))

    @property
    def figures(self) -> dict[str, tuple[float, str]]:
        hours = self.bid.case.timeline.step_hours
        return {
            "Expected price": (float(self.bid.expected_prices.mean()), PRICE),
            "Sale at the expected price": (round(float(self.volumes.sum() * hours)), "MWh"),
            "Offer starts at": (self._first_price, PRICE),
            "Most on offer": (round(float(self.total.volumes[:, -1].sum() * hours)), "MWh"),
        }

    @property
    def _first_price(self) -> float:
        """The median, over the periods that sell at all, of the lowest price at which they do."""
        prices, tick, firsts = self.total.prices, self.bid.offered[0].rules.tick, []
        for curve in (curve for curve in self.total.volumes if curve.max() > 0):
            around = slice(max((first := int((curve > 0).argmax())) - 1, 0), first + 1)
            firsts.append(np.interp(0, curve[around], prices[around]) + tick * bool(first))
        return float(np.median(firsts)) if firsts else np.nan


@dataclass(frozen=True)
class MorningReview:
    offers: list[Offered]
    """Today's, and then the earlier one if there is one."""
    rows: list[list[str]]
    """A figure's name, and its text for each offer."""
    changes: str
    """The periods in which the sale at the expected price differs most."""
    problems: list[Problem]
    """Of today's matrix, errors first."""

    @classmethod
    def of(cls, bid: SolvedBid, earlier: SolvedBid | None) -> "MorningReview":
        offers = [Offered.of(each) for each in (bid, earlier) if each]
        figures = [offer.figures for offer in offers]
        rows = [
            [name, *(_text(*own[name], bid.inputs.currency) for own in figures)]
            for name in figures[0]
        ]
        return cls(offers, rows, _largest_changes(*offers) if earlier else "", bid.problems)

    def __str__(self) -> str:
        table = [["", *(str(offer.bid.day) for offer in self.offers)], *self.rows]
        lines = [f"  {name:<28}" + "".join(f"{c:>18}" for c in cells) for name, *cells in table]
        changes = [f"Largest changes at the expected price: {self.changes}."] * bool(self.changes)
        problems = [f"{'Error: ' if p.is_error else WARNING}{p}" for p in self.problems]
        return "\n".join([*lines, *changes, *problems])


def _text(value: float, unit: str, currency: str) -> str:
    return "nothing" if np.isnan(value) else format_quantity(value, unit, currency)


def _largest_changes(now: Offered, then: Offered) -> str:
    """Periods are matched by the time of day."""
    earlier = pd.Series(then.volumes, then.clock).groupby(level=0).mean()
    changes = (now.volumes - earlier.reindex(now.clock, method="ffill").to_numpy()).round(1)
    largest = np.argsort(-np.abs(np.nan_to_num(changes)), kind="stable")[:_NAMED_CHANGES]
    starts = now.bid.offered[0].starts
    named = [f"{changes[p]:+,g} MW at {starts[p]:%H:%M}" for p in largest if abs(changes[p]) > 0]
    return ", ".join(named) or "none"
