"""What the water left at the end is worth in each scenario, as planes over its change."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.network.end_values import ValueFunction
from hydroapp.studies.end_cuts import SourceStage

Gain = tuple[Floats, Floats]
"""Intercepts, and slopes [plane, node] in the change of storage. The first plane holds at none."""

_PROBES = 500
_FEW_PLANES = 20


@dataclass(frozen=True, eq=False)
class SourceCuts:
    """A medium-term study's cuts, which depend on the price and on recent inflow."""

    function: ValueFunction
    """With the planes of all price states, at no inflow."""
    prices: Floats
    """By plane: the price of its state."""
    per_inflow: Floats
    """[plane, node], for each hm3 an hour."""

    @classmethod
    def of(cls, cuts: pd.DataFrame, source: SourceStage, names: list[str]) -> "SourceCuts":
        nodes, storage, inflows = source.slopes(cuts, names)
        function = ValueFunction(
            source.name, nodes, cuts["intercept"].to_numpy(), storage[:, nodes]
        )
        return cls(function, cuts["price"].to_numpy(), sum(inflows.values(), 0 * storage))

    def at(self, price: float, inflow: Floats) -> ValueFunction:
        """In the nearest price state, if the inflows have run at these rates."""
        own, whole = self.prices == self.prices[np.abs(self.prices - price).argmin()], self.function
        intercepts = whole.intercepts[own] + self.per_inflow[own] @ inflow
        return ValueFunction(whole.name, whole.nodes, intercepts, whole.slopes[own])


def gain_of(function: ValueFunction, start: Floats, reach: tuple[Floats, Floats]) -> Gain:
    """Of many planes, it keeps those that are lowest somewhere in a sample of what is in reach."""
    slopes = np.zeros((len(function.slopes), len(start)))
    slopes[:, function.nodes] = function.slopes
    at_start = function.intercepts + slopes @ start
    shares = np.random.default_rng(0).uniform(-0.1, 1.1, (_PROBES, len(start))).clip(0, 1)
    changes = np.vstack([0 * start, reach[0] - start + shares * (reach[1] - reach[0])])
    lowest = (at_start + changes @ slopes.T).argmin(axis=1)
    kept = pd.unique(np.r_[lowest, np.arange(len(slopes) * (len(slopes) <= _FEW_PLANES))])
    return at_start[kept] - at_start.min(), slopes[kept]
