"""The market's rules and scenarios, and what one round of bidding leaves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.discounting import present_values
from hydroapp.market.clearing import Stack
from hydroapp.market.merit_orders import MeritOrders
from hydroapp.market.outlets import Residual
from hydroapp.solver.river.flows import Flows
from hydroapp.solver.sddp.policy import Paths
from hydroapp.studies.least_cost.baseline import Baseline
from hydroapp.studies.market_equilibrium.agents import Agent, agents_of
from hydroapp.studies.market_equilibrium.options import EquilibriumOptions
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.planning.trade import Trade
from hydroapp.uncertainty.price_chain import count_transitions, price_states
from hydroapp.uncertainty.process import InflowProcess

Bid = list[Stack]
"""An agent's in one load block, by its own areas."""

_FLATTEST = 0.05
"""Withheld output rises by at least this share of the price cap over all of demand."""


@dataclass(frozen=True, eq=False)
class Round:
    """The market cleared along every scenario. Arrays are [scenario, stage, ...]."""

    bids: list[list[list[list[Bid]]]]
    """[scenario][stage][block][agent]."""
    price: Floats
    """[..., block, area]."""
    sold: Floats
    """[..., block, area, agent], in MWh."""
    undelivered: Floats
    """MWh by which the agents' plants miss what they sold or bought."""
    served: Floats
    """[..., block, offer]: by the plants that offer at cost."""
    deficit: Floats
    """[..., block, area, tier]."""
    received: Floats
    """[..., plant]: the water that each agent counted on from the others."""
    trade: Trade
    plans: list[Paths]
    """Each agent's decisions."""

    @classmethod
    def join(cls, parts: list["Round"]) -> "Round":
        names = ("price", "sold", "undelivered", "served", "deficit", "received")
        return cls(
            bids=[bids for part in parts for bids in part.bids],
            trade=Trade.join([part.trade for part in parts]),
            plans=[Paths.join(list(own)) for own in zip(*(p.plans for p in parts), strict=True)],
            **{name: np.concatenate([getattr(part, name) for part in parts]) for name in names},
        )


@dataclass(frozen=True, eq=False)
class MarketGame:
    options: EquilibriumOptions
    staging: Staging
    """The whole system, with the scenarios' inflows."""
    agents: list[Agent]
    plain: MeritOrders
    """The price takers' thermal and renewable plants, which offer at cost; all that must run."""
    inflows: Floats
    """[scenario, stage, plant]."""
    states: Ints
    """[scenario, stage]: the price state."""

    @classmethod
    def of(
        cls,
        options: EquilibriumOptions,
        data: PlanningData,
        makers: list[str],
        baseline: Baseline,
    ) -> "MarketGame":
        inflows, offers = baseline.paths["inflow"], data.grid.offers
        data = replace(data, inflows=InflowProcess.drawn_from(inflows), history=None)
        is_strategic = offers.owned_by(makers)
        plain = replace(offers, capacity=np.where(is_strategic, offers.must_run, offers.capacity))
        plain = plain.where(~is_strategic | offers.must_run.any(axis=0))
        prices = baseline.operation.system_price[..., None]
        states = price_states(prices, options.price_states, np.ones(len(prices)))
        agents, orders = agents_of(data, makers), MeritOrders(data.grid, plain)
        return cls(options, Staging(data), agents, orders, inflows, states)

    def as_cartel(self) -> "MarketGame":
        """With the price makers as one firm."""
        owners = {owner for a in self.makers for owner in self.agents[a].owners}
        return replace(self, agents=agents_of(self.data, list(owners), as_one=True))

    @property
    def data(self) -> PlanningData:
        return self.staging.data

    @property
    def is_known(self) -> bool:
        return len(self.inflows) == 1

    @cached_property
    def uncapped(self) -> MeritOrders:
        return replace(self.plain, price_cap=np.inf)

    @cached_property
    def makers(self) -> list[int]:
        return [a for a, agent in enumerate(self.agents) if agent.is_maker]

    @cached_property
    def outfalls(self) -> list[Floats]:
        """By agent, [own arc, node of the whole river]: its share, if that is another's node."""
        river, found = self.data.river, list[Floats]()
        targets = {arc.key: arc.target for arc in river.arcs}
        for agent in self.agents:
            arcs = agent.staging.data.river.arcs
            found.append(np.zeros((len(arcs), len(river))))
            for index, arc in enumerate(arcs):
                if (target := targets.get(arc.key)) is not None and target not in agent.plants:
                    found[-1][index, target] = agent.seller.share
        return found

    @cached_property
    def shares_water(self) -> bool:
        return any(each.any() for each in self.outfalls)

    @cached_property
    def demand(self) -> Floats:
        """[stage, block]."""
        return self.data.grid.demand.sum(axis=2)

    @cached_property
    def present_values(self) -> Floats:
        return present_values(self.data.discounts)

    @cached_property
    def transitions(self) -> list[Floats]:
        """[price state before, scenario]: counted between states, and even within one."""
        between, within = count_transitions(self.states, np.ones(len(self.states)))
        return [moves @ shares.T for moves, shares in zip(between, within, strict=True)]

    @cached_property
    def slopes(self) -> Floats:
        """By stage: how much dearer the plain offers get for each MW, each weighed by its size.

        Costs that are spread evenly over a range lie a quarter of it from their mean.
        """
        offers, grid = self.plain.offers, self.data.grid
        load = np.maximum(self.demand.sum(axis=1) / grid.hours.sum(axis=1), 1e-9)
        size, cap = offers.capacity - offers.must_run, min(grid.unserved_cost, self.plain.price_cap)
        cost, supply = offers.cost.clip(max=cap), np.maximum(size.sum(axis=1), load / 4)
        mean = (size * cost).sum(axis=1) / np.maximum(size.sum(axis=1), 1e-9)
        spread = 4 * (size * np.abs(cost - mean[:, None])).sum(axis=1) / supply
        return np.maximum(spread / supply, _FLATTEST * cap / load)

    def stacks(
        self, stage: int, block: int, bids: list[Bid], without: int | None = None
    ) -> list[list[Stack]]:
        """By area: the agents' bids there, and last the plain offers."""
        found: list[list[Stack]] = [[] for _ in self.data.grid.areas]
        for a, (agent, bid) in enumerate(zip(self.agents, bids, strict=True)):
            for area, stack in zip(agent.seller.areas, bid, strict=True) if a != without else ():
                found[area].append(stack)
        return [
            [*own, plain] for own, plain in zip(found, self.plain.stacks[stage][block], strict=True)
        ]

    def residuals(self, agent: int, stage: int, bids: list[list[Bid]]) -> list[Residual]:
        """By block: the market that the others' bids leave to an agent."""
        return [
            Residual(
                [Stack.join(each) for each in self.stacks(stage, b, own, without=agent)],
                self.data.grid.demand[stage, b],
                self.plain.links[stage][b],
                self.agents[agent].seller.position(stage, b),
            )
            for b, own in enumerate(bids)
        ]

    def own(self, agent: int, sold: Floats) -> Floats:
        """[..., outlet], from [..., block, area, agent]."""
        own = sold[..., agent][..., self.agents[agent].seller.areas]
        return own.reshape(*own.shape[:-2], -1)

    def profit(self, agent: int, played: Round) -> float:
        """Discounted, and the mean of the scenarios."""
        seller = self.agents[agent].seller
        revenue = (played.price * (played.sold[..., agent] - seller.owed)).sum(
            axis=3
        ) + seller.income
        by_stage = revenue.sum(axis=2) - played.plans[agent]["cost"]
        return float(by_stage.mean(axis=0) @ self.present_values)

    def from_others(self, flows: Flows) -> Floats:
        """[scenario, stage, node]: what other agents' arcs bring each node."""
        arriving = np.zeros_like(flows.storage)
        for agent in self.agents:
            arriving[..., agent.plants] = flows.arriving(agent.plants)
        return arriving
