"""The agents' separate decisions, put together as the operation of one system."""

import numpy as np

from hydroapp.solver.river.flows import Flows
from hydroapp.studies.market_equilibrium.game import Game, Round
from hydroapp.studies.planning.operation import Operation


def operation_of(game: Game, played: Round) -> Operation:
    setting, offers, outputs = game.setting, game.plain, [played.served[..., : len(game.plain)]]
    for agent, plan in zip(game.agents, played.plans, strict=True):
        offers += agent.offers
        outputs.append(plan["own_output"].reshape(*played.price.shape, len(agent.offers)))
    parts = [
        (agent.plants, Flows.of(agent.staging.river, plan.stages))
        for agent, plan in zip(game.agents, played.plans, strict=True)
    ]
    prices = np.array([[np.r_[p.prices, d.prices] for p, d in blocks] for blocks in game.stacks])
    costs = (
        played.cost.sum(axis=2) + (played.served * prices).sum(axis=(2, 3))
    ) @ game.present_values
    return Operation(
        setting=setting,
        flows=Flows.joined(game.staging.river, parts),
        offers=offers,
        output=np.concatenate(outputs, axis=3),
        areas=setting.grid.areas,
        demand=setting.grid.demand,
        price=played.price[..., None],
        deficit=played.served[..., len(game.plain) :].sum(axis=3, keepdims=True),
        path_costs=costs,
    )
