"""The agents' separate decisions, put together as the operation of one system; and its accounts."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.grid.contracts import Contracts
from hydroapp.solver.river.flows import Flows
from hydroapp.solver.sddp.policy import Decision, Paths
from hydroapp.studies.findings import NOBODY
from hydroapp.studies.market_equilibrium.data import MarketGame, Round
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.owners import owners_table


def operation_of(game: MarketGame, played: Round) -> Operation:
    grid, offers, outputs = game.data.grid, game.plain.offers, [played.served]
    parts = []
    for seller, agent in {agent.seller: agent for agent in game.agents}.items():
        plans = [p for p, a in zip(played.plans, game.agents, strict=True) if a.seller is seller]
        stages = _mean_decisions(plans)
        offers += seller.offers
        own = np.stack([stage["own_output"] for stage in stages], axis=1)
        outputs.append(own.reshape(*played.served.shape[:3], len(seller.offers)))
        parts.append((agent.plants, Flows.of(agent.staging.river, stages)))
    costs = (
        sum(plan["cost"] for plan in played.plans)
        + np.einsum("ptbj,tj->pt", played.served, game.plain.offers.cost)
        + (played.deficit @ game.plain.deficit_costs).sum(axis=(2, 3))
        + (played.trade.sent @ np.array([link.cost for link in grid.links])).sum(axis=2)
    )
    operation = Operation(
        data=game.data,
        flows=Flows.joined(game.staging.river, parts),
        offers=offers,
        output=np.concatenate(outputs, axis=3),
        areas=grid.areas,
        demand=grid.demand,
        price=played.price,
        deficit=played.deficit.sum(axis=4),
        path_costs=costs @ game.present_values,
    )
    return played.trade.in_operation(operation)


def _mean_decisions(plans: list[Paths]) -> list[Decision]:
    """Agents that share plants each run a copy, and the plants do what those do on average."""
    if len(plans) == 1:
        return plans[0].stages
    return [
        {name: np.mean([stage[name] for stage in stages], axis=0) for name in stages[0]}
        for stages in zip(*(plan.stages for plan in plans), strict=True)
    ]


def owner_profits(game: MarketGame, operation: Operation) -> Floats:
    """By agent: the discounted mean profit of all its owners' plants and contracts."""
    accounts = owners_table(operation, game.data.horizon).frame
    profits = accounts.pivot(index="owner", columns="stage", values="profit") @ game.present_values
    flows, last = operation.flows, game.present_values[-1] * game.data.discounts[-1]
    found = []
    for agent in game.agents:
        left = agent.staging.data.river.value_left(flows.storage[:, -1, agent.plants]).mean()
        earned = profits[[owner or NOBODY for owner in agent.owners]].sum()
        found.append(
            agent.seller.share * (earned + last * left - flows.penalties[agent.plants].sum())
        )
    return np.array(found)


def consumer_cost(game: MarketGame, operation: Operation, contracts: Contracts) -> float:
    """What consumers pay and lose over the stages shown: a mean, not discounted.

    That is demand at its area's price; the settlement of contracts; whatever a price cap leaves
    unpaid of offers at cost; and what unserved demand costs beyond the price.
    """
    grid, price, offers = game.data.grid, operation.price, operation.offers
    paid = (price * grid.demand).sum(axis=3)
    for volume, income in contracts.values():
        paid += (income[:, None] - volume[:, None] * operation.system_price) * grid.hours
    if np.isfinite(cap := game.plain.price_cap):
        is_plain = ~offers.owned_by([o for a in game.makers for o in game.agents[a].owners])
        free = operation.output - offers.must_run[:, None] * grid.hours[..., None]
        unpaid = offers.cost[:, None] - price[..., [grid.area(area) for area in offers.areas]]
        paid += (free.clip(0) * is_plain * unpaid.clip(0)).sum(axis=3)
        reached = np.minimum(
            operation.deficit[..., None], grid.deficit_depth.cumsum(axis=3) * grid.demand[..., None]
        )
        by_tier = np.diff(reached, prepend=0.0, append=operation.deficit[..., None])
        paid += (by_tier @ (game.plain.deficit_costs - cap).clip(0)).sum(axis=3)
    return float(paid[:, : len(game.data.shown)].sum(axis=(1, 2)).mean())
