"""Merit-order clearing of one period's offers."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats, Ints

ON_THE_EDGE = 1e-7
"""Volumes this close, as a share of demand, count as equal."""


@dataclass(frozen=True, eq=False)
class Stack:
    """Offers in any order, in MWh and money per MWh."""

    prices: Floats
    volumes: Floats
    """Offered at the price."""
    must_run: Floats
    """Delivered at any price, on top of that."""

    @cached_property
    def order(self) -> Ints:
        """The offers with any volume, cheapest first."""
        order = np.argsort(self.prices, kind="stable")
        return order[self.volumes[order] > 0]

    @cached_property
    def tops(self) -> Floats:
        """The supply up to and including each offer in `order`."""
        return self.must_run.sum() + np.cumsum(self.volumes[self.order])

    @property
    def total(self) -> float:
        return float(self.must_run.sum() + self.volumes.sum())

    def price(self, demand: float) -> float:
        """The dearest offer needed; 0 if must-run output suffices, NaN if all is too little."""
        slack = ON_THE_EDGE * demand
        if demand <= self.must_run.sum() + slack:
            return 0.0
        marginal = np.searchsorted(self.tops, demand - slack)
        return float(self.prices[self.order[marginal]]) if marginal < len(self.order) else np.nan

    def dispatch(self, demand: float | Floats) -> Floats:
        """[..., offer]: each offer's output. Equal prices are served in the order given."""
        volumes = self.volumes[self.order]
        left = np.asarray(demand)[..., None] - (self.tops - volumes)
        output = np.zeros((*np.shape(demand), len(self.prices))) + self.must_run
        output[..., self.order] += np.clip(left, 0, volumes)
        return output

    def share(self, demand: float) -> Floats:
        """As `dispatch`, but offers at the clearing price are served in proportion."""
        output = self.dispatch(demand)
        tied = self.prices == self.price(demand)
        if tied.sum() > 1 and (offered := self.volumes[tied].sum()):
            served = (output - self.must_run)[tied].sum()
            output[tied] = self.must_run[tied] + self.volumes[tied] * served / offered
        return output

    @classmethod
    def join(cls, stacks: Iterable["Stack"]) -> "Stack":
        parts = [(stack.prices, stack.volumes, stack.must_run) for stack in stacks]
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def __add__(self, other: "Stack") -> "Stack":
        return Stack.join((self, other))
