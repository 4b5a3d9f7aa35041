"""A project's inputs laid on the study's stages: all that can be read quickly."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.grid.contracts import contracts_of
from hydroapp.studies.auction_bidding.fitting import PriceSamples
from hydroapp.studies.auction_bidding.forecast import EnteredPrices, Forecast
from hydroapp.studies.auction_bidding.hydro import HydroMachine
from hydroapp.studies.auction_bidding.markets import (
    AuctionMarket,
    auction_named,
    forced_states,
    markets_of,
)
from hydroapp.studies.auction_bidding.model import AuctionModel, Headroom
from hydroapp.studies.auction_bidding.options import AuctionOptions
from hydroapp.studies.auction_bidding.state_machine import StateMachine
from hydroapp.studies.auction_bidding.thermal import ThermalMachine
from hydroapp.studies.options import choices_for
from hydroapp.tables.project import Project, names_of
from hydroapp.timeseries.horizon import Horizon


@dataclass(frozen=True, eq=False)
class AuctionData:
    project: Project
    options: AuctionOptions
    horizon: Horizon
    auction_name: str
    markets: list[AuctionMarket]
    machine: StateMachine
    entered: dict[int, list[Forecast]]
    """By the market's position, then by stage."""
    uses_stack: bool
    samples: PriceSamples | None
    """For the other markets."""

    @classmethod
    def of(cls, project: Project, options: AuctionOptions) -> "AuctionData":
        horizon, name = options.horizon(project), auction_named(project, options.auction)
        markets = markets_of(project, name)
        machine = _machine(project, options, horizon, options.output_step)
        prices = EnteredPrices(project, horizon, name, markets, machine.name)
        entered = {
            at: [prices.forecast(at, stage) for stage in range(len(horizon))]
            for at in prices.markets
        }
        others = {at: market for at, market in enumerate(markets) if at not in entered}
        samples = PriceSamples.of(project, horizon, others) if others else None
        return cls(
            project, options, horizon, name, markets, machine, entered, prices.uses_stack, samples
        )

    def machine_with(self, step: float) -> StateMachine:
        return _machine(self.project, self.options, self.horizon, step)

    def auction(self) -> AuctionModel:
        """Fits the chains that were not entered."""
        fitted = self.samples.fit(self.options.price_levels) if self.samples else {}
        by_market = [forecasts for _, forecasts in sorted((self.entered | fitted).items())]
        forecasts = [list(stage) for stage in zip(*by_market, strict=True)]
        contracts = contracts_of(self.project, self.horizon) if self.options.contracts else {}
        none = np.zeros(len(self.horizon))
        sold, income = contracts.get(self.machine.owner, (none, none))
        weighing = self.options.loss_penalty, self.options.discount_rate
        return AuctionModel(
            self.horizon, self.machine, self.markets, forecasts, sold, income, *weighing
        )

    def size(self) -> tuple[float, float]:
        """At most how many points the bids have, and how many volumes are weighed for them."""
        machine, headroom = self.machine, Headroom(self.machine, self.markets[1:])
        points = work = 0.0
        for at, volumes in enumerate([machine.volumes, *headroom.volumes]):
            if at in self.entered:
                pairs = np.array([forecast.transition.size for forecast in self.entered[at]])
            else:
                pairs = np.full(len(self.horizon), self.options.price_levels**2)
            count = float((pairs * (headroom.size if at else machine.sizes[:-1])).sum())
            points, work = points + count, work + count * len(volumes)
        return points, work


def _machine(
    project: Project, options: AuctionOptions, horizon: Horizon, step: float | None
) -> StateMachine:
    plants = choices_for(project, "plant")
    name = options.unit or next(iter(plants), None)
    if name is None:
        raise InputError(Problem("there is no hydro or thermal plant; add one", field="unit"))
    if name not in plants:
        raise InputError(
            Problem(f"there is no plant '{name}'{suggest(name, plants)}", field="unit")
        )
    forced = forced_states(project, auction_named(project, options.auction), len(horizon))
    if name in names_of(project, "hydro"):
        return HydroMachine(project, horizon, name, step, forced, options.scenario)
    return ThermalMachine(project, horizon, name, step, forced)
