"""A linear model whose variables have an entry for each node of a case's scenario tree."""

import numpy as np
from scipy import sparse

from hydroapp.base.arrays import Floats
from hydroapp.network.soft_limits import Breach, penalised_energy
from hydroapp.solver.linear import Linear, Model
from hydroapp.studies.day_ahead.data.case import DayAheadCase


class TreeModel(Model):
    def __init__(self, case: DayAheadCase) -> None:
        super().__init__("the day-ahead model")
        self.case, self.tree = case, case.scenarios.tree
        self.hours, self.zero = case.timeline.hours[self.tree.period], Linear.zeros(len(self.tree))
        self.broken: dict[Breach, Linear] = {}
        """In hm3, or MWh."""
        self.slack_prices: dict[Breach, float] = {}
        self.penalties = self.zero
        self._previous = self.from_ancestors(np.eye(len(case.timeline), k=-1))

    def before(self, state: Linear, initial: float) -> Linear:
        """At each node's parent."""
        return self._previous @ state + initial * (self.tree.period == 0)

    def from_ancestors(self, shares: Floats) -> sparse.csr_array:
        """From shares [period, earlier period] to shares [node, its ancestor]."""
        tree = self.tree
        entries = sparse.csr_array(shares)[tree.period].tocoo()
        ancestors = tree.nodes[tree.scenario[entries.row], entries.col]
        return sparse.csr_array((entries.data, (entries.row, ancestors)), shape=(len(tree),) * 2)

    def slack(self, breach: Breach, price: float, most: Floats) -> Linear:
        """By how much a soft limit is broken."""
        slack = self.broken[breach] = self.variable(breach.limit, len(self.tree), 0, most)
        self.slack_prices[breach] = price
        self.penalties += price * slack
        return slack

    def water_penalty(self, node: int, given: float | None = None) -> float:
        """For each hm3 by which a limit is broken there."""
        river = self.case.water.river
        usual = self.case.penalty * penalised_energy(river)[node] + river.highest_end_value[node]
        return usual if given is None else given
