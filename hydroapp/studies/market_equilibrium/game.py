"""The agents, the scenarios that they play in, and what one round of bidding leaves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.discounting import present_values
from hydroapp.grid.offers import Offers
from hydroapp.market.clearing import Stack
from hydroapp.market.residual import deficit_stack, stack_of
from hydroapp.market.revenue import RevenueCurve
from hydroapp.solver.river.flows import Flows
from hydroapp.solver.sddp.policy import Paths
from hydroapp.studies.findings import NOBODY
from hydroapp.studies.market_equilibrium import EquilibriumOptions
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.owners import owners_table
from hydroapp.studies.planning.setting import Setting
from hydroapp.studies.planning.staging import Staging
from hydroapp.uncertainty.price_chain import price_states
from hydroapp.uncertainty.process import InflowProcess

Curves = list[list[list[RevenueCurve]]]
"""[scenario][stage][block]."""


@dataclass(frozen=True, eq=False)
class Agent:
    """A price maker with all its plants, or a price taker with its hydro."""

    name: str
    is_maker: bool
    plants: list[int]
    staging: Staging
    """With its own river."""
    offers: Offers
    contracted: Floats
    """MW by stage, less its must-run output, which earns the price as a purchase forward would.

    A price taker's contracts change nothing that it does, and are left out.
    """
    contract_income: Floats
    """Money an hour."""

    @cached_property
    def capacity(self) -> Floats:
        """[stage, block], in MW."""
        hydro = self.staging.setting.river.generating_capacity.sum(axis=1, keepdims=True)
        return hydro + self.offers.block_capacity.sum(axis=2)

    @property
    def has_storage(self) -> bool:
        setting = self.staging.setting
        return len(setting.river.reservoirs) > 0 and len(setting.horizon) > 1


@dataclass(frozen=True, eq=False)
class Round:
    """The market cleared along every scenario. Arrays are [scenario, stage, ...]."""

    bids: list[list[list[list[Stack]]]]
    """[scenario][stage][block][agent]."""
    price: Floats
    """[..., block]."""
    sold: Floats
    """[..., block, agent], in MWh."""
    cost: Floats
    """[..., agent]."""
    served: Floats
    """[..., block, offer]: by the price takers' other plants, then by the deficit tiers."""
    received: Floats
    """[..., plant]: the water that each agent counted on from the others."""
    plans: list[Paths]
    """Each agent's decisions."""

    @classmethod
    def join(cls, parts: list["Round"]) -> "Round":
        names = ("price", "sold", "cost", "served", "received")
        return cls(
            bids=[bids for part in parts for bids in part.bids],
            plans=[Paths.join(list(own)) for own in zip(*(p.plans for p in parts), strict=True)],
            **{name: np.concatenate([getattr(part, name) for part in parts]) for name in names},
        )


@dataclass(frozen=True, eq=False)
class Game:
    options: EquilibriumOptions
    staging: Staging
    """The whole system, with the scenarios' inflows."""
    agents: list[Agent]
    plain: Offers
    """The price takers' thermal and renewable plants, which offer at cost; all that must run."""
    inflows: Floats
    """[scenario, stage, plant]."""
    states: Ints
    """[scenario, stage]: the price state."""

    @classmethod
    def of(
        cls,
        options: EquilibriumOptions,
        setting: Setting,
        makers: list[str],
        inflows: Floats,
        prices: Floats,
    ) -> "Game":
        setting = replace(setting, inflows=InflowProcess.drawn_from(inflows), history=None)
        river, offers, nothing = setting.river, setting.grid.offers, np.zeros(len(setting.horizon))
        agents = []
        for owner in dict.fromkeys([*makers, *river.owners]):
            plants, is_maker = river.by_owner().get(owner, []), owner in makers
            own = setting.only(plants)
            units = offers.where(offers.owned_by([owner] * is_maker))
            volume, income = (is_maker and setting.contracts.get(owner)) or (nothing, nothing)
            volume = volume - units.must_run.sum(axis=1)
            income = income - (units.must_run * units.cost).sum(axis=1)
            free = replace(
                units, must_run=0 * units.must_run, capacity=units.capacity - units.must_run
            )
            agents.append(
                Agent(owner or NOBODY, is_maker, plants, Staging(own), free, volume, income)
            )
        is_strategic = offers.owned_by(makers)
        plain = replace(offers, capacity=np.where(is_strategic, offers.must_run, offers.capacity))
        plain = plain.where(~is_strategic | offers.must_run.any(axis=0))
        states = price_states(prices, options.price_states, np.ones(len(prices)))
        return cls(
            options,
            Staging(setting),
            agents,
            plain,
            inflows,
            states,
        )

    @property
    def setting(self) -> Setting:
        return self.staging.setting

    @cached_property
    def demand(self) -> Floats:
        """[stage, block]."""
        return self.setting.grid.demand.sum(axis=2)

    @cached_property
    def present_values(self) -> Floats:
        return present_values(self.setting.discounts)

    @cached_property
    def transitions(self) -> list[Floats]:
        """[price state before, scenario]: counted between states, and even within one."""
        found, before = [], np.ones((len(self.states), 1))
        for states in self.states.T:
            member = np.eye(states.max() + 1)[states]
            moves = before.T @ member / before.sum(axis=0)[:, None]
            found.append(moves @ (member / member.sum(axis=0)).T)
            before = member
        return found

    @cached_property
    def stacks(self) -> list[list[tuple[Stack, Stack]]]:
        """[stage][block]: the plain offers, and the deficit tiers."""
        grid = self.setting.grid
        return [
            [
                (stack_of(self.plain, t, h, b), deficit_stack(grid, t, b, d))
                for b, (h, d) in enumerate(zip(hours, demand, strict=True))
            ]
            for t, (hours, demand) in enumerate(zip(grid.hours, self.demand, strict=True))
        ]

    def curve(self, agent: int, stage: int, block: int, bids: list[Stack]) -> RevenueCurve:
        """What an agent earns against the others' bids."""
        own, hours = self.agents[agent], self.setting.grid.hours[stage, block]
        plain, deficit = self.stacks[stage][block]
        return RevenueCurve.against(
            Stack.join([plain, *bids[:agent], *bids[agent + 1 :]]),
            deficit,
            self.demand[stage, block],
            own.capacity[stage, block] * hours,
            "price-cap",
            own.contracted[stage] * hours,
            own.contract_income[stage] * hours,
        )

    def curves(self, agent: int, bids: list[list[list[list[Stack]]]]) -> Curves:
        return [
            [
                [self.curve(agent, t, b, each) for b, each in enumerate(blocks)]
                for t, blocks in enumerate(stages)
            ]
            for stages in bids
        ]

    def at_prices(self, agent: int, price: Floats) -> Curves:
        """What it earns if [scenario, stage, block] prices hold whatever it does."""
        most = self.agents[agent].capacity * self.setting.grid.hours
        return [
            [
                list(map(RevenueCurve.at, prices, limits))
                for prices, limits in zip(stages, most, strict=True)
            ]
            for stages in price
        ]

    def profit(self, agent: int, played: Round) -> float:
        """Discounted, and the mean of the scenarios."""
        own, hours = self.agents[agent], self.setting.grid.hours
        exposed = played.sold[..., agent] - own.contracted[:, None] * hours
        revenue = (played.price * exposed + own.contract_income[:, None] * hours).sum(axis=2)
        return float((revenue - played.cost[..., agent]).mean(axis=0) @ self.present_values)

    def owner_profits(self, operation: Operation) -> Floats:
        """By agent: the discounted mean profit of all its owner's plants and contracts."""
        accounts = owners_table(operation, self.setting.horizon).frame
        profits = accounts.pivot(index="owner", columns="stage", values="profit")
        earned = profits.loc[[agent.name for agent in self.agents]].to_numpy() @ self.present_values
        flows, last = operation.flows, self.present_values[-1] * self.setting.discounts[-1]
        return earned + [
            last * agent.staging.setting.river.value_left(flows.storage[:, -1, agent.plants]).mean()
            - flows.penalties[agent.plants].sum()
            for agent in self.agents
        ]

    def from_others(self, flows: Flows) -> Floats:
        """[scenario, stage, node]: what other agents' arcs bring each node."""
        arriving = np.zeros_like(flows.storage)
        for agent in self.agents:
            arriving[..., agent.plants] = flows.arriving(agent.plants)
        return arriving
