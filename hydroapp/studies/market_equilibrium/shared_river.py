"""The water that agents on one river send each other within a stage."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.market.outlets import INSIDE_A_STEP
from hydroapp.solver.river.flows import summed
from hydroapp.solver.sddp.policy import decision_of
from hydroapp.studies.market_equilibrium.data import MarketGame
from hydroapp.studies.market_equilibrium.model import AgentStage, Sale
from hydroapp.studies.market_equilibrium.response import Responder

_MOST_PASSES = 12
"""Water may pass from one owner to another so many times on its way down."""


class WaterDelivery(NamedTuple):
    sales: list[Sale]
    received: Floats
    """By node: the water from other agents that the sales rest on."""
    undelivered: float


@dataclass(frozen=True, eq=False)
class SharedRiver:
    """In one stage of one scenario. Lists are by agent."""

    game: MarketGame
    players: list[Responder]
    stages: list[AgentStage]
    inflow: Floats
    storage: list[Floats]

    def open(self, planned: Floats, received: Floats) -> Floats:
        """Give each agent its water, with what the others send it if all deliver as `planned`.

        `received` is a first guess at that. Gives what it comes to.
        """
        if self.game.shares_water:
            return self._flow_down(planned, received).received
        self._pour(received)
        return received

    def close(self, sold: Floats, received: Floats) -> WaterDelivery:
        """On the water that these sales send, unless that is too little to deliver them."""
        delivery = self._deliver(sold, received)
        if self.game.shares_water:
            true = self._flow_down(sold, received)
            if true.undelivered <= delivery.undelivered + INSIDE_A_STEP * np.abs(sold).sum():
                return true
        return delivery

    def _flow_down(self, output: Floats, received: Floats) -> WaterDelivery:
        for _ in range(_MOST_PASSES):
            self._pour(received)
            delivery = self._deliver(output, received)
            received = np.sum([self._sent(*each) for each in enumerate(delivery.sales)], axis=0)
            if np.allclose(delivery.received, received, rtol=1e-6, atol=1e-9):
                break
        return delivery

    def _pour(self, received: Floats) -> None:
        for player, stage, stored in zip(self.players, self.stages, self.storage, strict=True):
            stage.open(player.water((self.inflow + received)[player.agent.plants], stored))

    def _deliver(self, output: Floats, received: Floats) -> WaterDelivery:
        cap = self.game.data.grid.unserved_cost
        due = [self.game.own(a, output) for a in range(len(self.stages))]
        sales = [stage.deliver(own, cap) for stage, own in zip(self.stages, due, strict=True)]
        missing = (np.abs(sale.output - own).sum() for sale, own in zip(sales, due, strict=True))
        return WaterDelivery(sales, received, float(sum(missing)))

    def _sent(self, a: int, sale: Sale) -> Floats:
        model, stage = self.game.agents[a].staging.river, self.stages[a]
        names = ("turbined", "passed", "broken")
        flows = decision_of(stage.program, sale.solution.columns, np.zeros(0), names)
        by_segment = flows["turbined"].reshape(-1, model.hours.shape[1]).sum(axis=1)
        turbined = summed(by_segment, [m for m, _ in model.segments], len(model.river.machines))
        passed = model.channel_flows(stage.index, flows["passed"], flows["broken"]).sum(axis=1)
        return np.r_[turbined, passed] @ self.game.outfalls[a]
