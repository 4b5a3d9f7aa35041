"""A producer's marginal costs, and the price-quantity bids that are made from them."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.market.clearing import Stack

WITHHELD_STEPS = 3
_TICK = 1e-6
"""Prices that differ by this share are no tie."""


@dataclass(frozen=True, eq=False)
class Supply:
    """Output costs `costs[n]` a MWh from `edges[n]` to `edges[n + 1]`."""

    edges: Floats
    costs: Floats

    def at_cost(self) -> Stack:
        return _stack(self.costs, self.edges)

    def pinned(self, output: float, below: float, above: float, slope: float = 0.0) -> Stack:
        """A bid that sells `output` at a price of `below` or more, and no more up to `above`.

        It is at cost wherever that allows. Further output is dearer by `slope` for each MWh.
        """
        top = self.edges[-1]
        withheld = np.linspace(
            min(max(output, self.edges[0]), top), top, WITHHELD_STEPS + 1 if slope else 2
        )
        edges = np.unique(np.concatenate([self.edges, withheld]))
        costs = self.costs[np.searchsorted(self.edges, edges[:-1], side="right") - 1]
        sold = np.minimum(costs, below - _TICK * max(abs(below), 1.0))
        kept = above + _TICK * max(abs(above), 1.0) + slope * (edges[1:] - output)
        return _stack(np.where(edges[:-1] < output, sold, np.maximum(costs, kept)), edges)


def at_any_price(output: float) -> Stack:
    """A bid of a quantity alone."""
    return Stack(np.zeros(1), np.zeros(1), np.array([output]))


def _stack(prices: Floats, edges: Floats) -> Stack:
    """What lies below the first edge, such as all that pumps can take, comes at any price."""
    if not len(prices):
        return at_any_price(edges[0])
    must_run = np.zeros(len(prices))
    must_run[0] = edges[0]
    return Stack(prices, np.diff(edges), must_run)
