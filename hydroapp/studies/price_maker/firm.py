"""The firm's side of the system, and the market that it faces."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroapp.market.residual import Market
from hydroapp.market.revenue import RevenueCurve
from hydroapp.studies.least_cost.method import dispatch
from hydroapp.studies.monitor import Aside, Monitor
from hydroapp.studies.planning.operation import Flows
from hydroapp.studies.planning.setting import Setting
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.planning.trace import Trace
from hydroapp.studies.price_maker import PriceMakerOptions
from hydroapp.studies.price_maker.checks import check_price_cap, firm_of
from hydroapp.system.arrays import Floats
from hydroapp.system.grid import Offers, areas_of
from hydroapp.system.problems import raise_errors
from hydroapp.system.project import Project

_FOR_RIVALS = {
    "iterations": 100,
    "simulations": 200,
    "gap": None,
    "stall": None,
    "time_limit": float("inf"),
    "workers": 1,
    "polish": True,
}
"""Fixed, so that the market is the same however long the firm's own policy is trained."""


@dataclass(frozen=True, eq=False)
class Firm:
    staging: Staging
    """With the firm's own river."""
    offers: Offers
    """Its thermal and renewable plants."""
    market: Market
    notes: list[str]

    @classmethod
    def of(cls, project: Project, options: PriceMakerOptions, monitor: Monitor) -> "Firm":
        setting = Setting.of(project, options, pooled=True)
        owners, plants = firm_of(project, options)
        grid, own = setting.grid, setting.grid.offers.owned_by(owners)
        market, notes = Market.facing(owners, grid, setting.contracts, options.shortfall), []
        if len(areas_of(project)) > 1:
            notes.append("The areas are pooled into one market with one price; links are ignored.")
        if len(plants) < len(setting.river):
            hydro, arriving = _rival_hydro(setting, plants, options, monitor)
            market = replace(market, rivals=market.rivals + hydro)
            setting = replace(
                setting,
                river=setting.river.only(plants),
                inflows=setting.inflows.only(plants).plus(arriving),
                history=None
                if setting.history is None
                else setting.history[..., plants] + arriving,
            )
            notes.append(
                "Hydro that belongs to others offers at its least-cost water values, and no more "
                "than it releases in that stage at least cost (means over the inflows). It does "
                "not move water in answer to the firm, which may overstate the firm's power."
            )
        raise_errors(check_price_cap(grid, market.rivals, setting.horizon))
        if (setting.river.productivity < 0).any():
            notes.append("The firm never buys power: its pumps run on its own output alone.")
        return cls(Staging(setting), grid.offers.where(own), market, notes)

    @cached_property
    def curves(self) -> list[list[RevenueCurve]]:
        """[stage][block], up to the capacity of all the firm's plants."""
        capacity = self.staging.setting.river.capacity.clip(0).sum() + self.offers.capacity.sum(
            axis=1
        )
        stages, blocks = self.market.grid.hours.shape
        return [
            [self.market.curve(t, b, capacity[t]) for b in range(blocks)] for t in range(stages)
        ]


def _rival_hydro(
    setting: Setting, own: list[int], options: PriceMakerOptions, monitor: Monitor
) -> tuple[Offers, Floats]:
    """The other plants as offers, and the [stage, plant] water that they send to the firm's."""
    staging, river = Staging(replace(setting, history=None)), setting.river
    trace = Trace(setting, Aside(monitor, "Least-cost water values of rivals"), maximise=False)
    paths = dispatch(staging, options.model_copy(update=_FOR_RIVALS), trace).paths
    assert paths is not None
    flows = Flows(staging.river, paths)
    value, turbined, spilled = (
        a.mean(axis=0) for a in (paths["water_value"], flows.turbined, paths["spilled"])
    )
    generated = flows.generation.sum(axis=2).mean(axis=0)

    others = [p for p in range(len(river)) if p not in own]
    arriving = np.zeros_like(value)
    for p in others:
        for target, water in (
            (river.turbine_target[p], turbined),
            (river.spill_target[p], spilled),
        ):
            if target is not None:
                arriving[:, target] += water[:, p]

    others = [p for p in others if river.productivity[p] > 0]
    below = np.column_stack([value, np.zeros(len(value))])
    below = below[:, [-1 if (q := river.turbine_target[p]) is None else q for p in others]]
    productivity = river.productivity[others]
    cost = np.maximum(value[:, others] - below, 0) / productivity
    at_hand = generated[:, others] + spilled[:, others] * productivity
    offers = Offers(
        names=[river.names[p] for p in others],
        owners=[river.owners[p] for p in others],
        areas=[river.areas[p] for p in others],
        sources=["Rival hydro"] * len(others),
        must_run=np.zeros_like(cost),
        capacity=np.minimum(river.capacity[others], at_hand / setting.horizon.hours[:, None]),
        cost=np.where(np.isin(others, river.reservoirs), cost, 0.0),
    )
    return offers, arriving[:, own]
