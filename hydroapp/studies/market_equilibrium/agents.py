"""Who bids in the market."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.solver.river.flows import summed
from hydroapp.studies.findings import NOBODY
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.seller import Seller, sold_forward
from hydroapp.studies.planning.staging import Staging

CARTEL = "The cartel"


@dataclass(frozen=True, eq=False)
class Agent:
    """A price maker with all its plants, or a price taker with its hydro and batteries.

    A price maker's must-run output earns the price as a purchase forward would, and is counted
    as one. A price taker's contracts change nothing that it does, and are left out.
    """

    name: str
    is_maker: bool
    owners: list[str]
    plants: list[int]
    seller: Seller

    @classmethod
    def of(cls, data: PlanningData, name: str, owners: list[str], is_maker: bool) -> "Agent":
        grid, by_owner = data.grid, data.river.by_owner()
        plants = sorted(p for owner in owners for p in by_owner.get(owner, []))
        staging = Staging(data.only(plants))
        units = grid.offers.where(grid.offers.owned_by(owners * is_maker))
        contracts = [data.contracts[o] for o in owners * is_maker if o in data.contracts]
        owed, income = sold_forward(
            staging, *sum(map(np.array, contracts), np.zeros((2, len(grid.hours))))
        )
        must_run = units.must_run[:, None] * grid.hours[..., None]
        owed = owed - summed(must_run, list(map(grid.area, units.areas)), len(grid.areas))
        income = income - (must_run * units.cost[:, None]).sum(axis=2)
        free = replace(units, must_run=0 * units.must_run, capacity=units.capacity - units.must_run)
        return cls(name, is_maker, owners, plants, Seller(staging, free, owed, income))

    @property
    def staging(self) -> Staging:
        return self.seller.staging

    @property
    def has_storage(self) -> bool:
        data = self.staging.data
        return len(data.river.reservoirs) > 0 and len(data.horizon) > 1

    def split(self, parts: int) -> Iterator["Agent"]:
        """Rivals with equal shares of every plant and contract."""
        whole = self.seller
        seller = replace(
            whole, owed=whole.owed / parts, income=whole.income / parts, share=1 / parts
        )
        for part in range(1, parts + 1):
            yield replace(self, name=f"{self.name} ({part} of {parts})", seller=seller)


def agents_of(data: PlanningData, makers: list[str], as_one: bool = False) -> list[Agent]:
    """The price makers, largest first, and then the takers: in whatever order they were given."""

    def rank(agent: Agent) -> tuple[float, str]:
        size = (agent.seller.highest.sum(axis=2) / data.grid.hours).mean()
        return -float(f"{size:.3g}"), agent.name

    firms = {CARTEL: sorted(makers)} if as_one else {owner: [owner] for owner in makers}
    takers = sorted(set(data.river.owners) - set(makers))
    return [
        *sorted((Agent.of(data, name, owners, True) for name, owners in firms.items()), key=rank),
        *(Agent.of(data, owner or NOBODY, [owner], False) for owner in takers),
    ]
