"""The firm's side of the system, and the market that it faces."""

from dataclasses import dataclass, replace
from functools import cached_property

from hydroapp.base.problems import raise_errors
from hydroapp.grid.grid import Offers, areas_of
from hydroapp.market.residual import Market
from hydroapp.market.revenue import RevenueCurve
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.firm import firm_of
from hydroapp.studies.planning.setting import Setting
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.price_maker import PriceMakerOptions
from hydroapp.studies.price_maker.checks import check_price_cap
from hydroapp.studies.price_maker.model import Selling
from hydroapp.studies.price_maker.rivals import RivalHydro
from hydroapp.tables.project import Project


@dataclass(frozen=True, eq=False)
class Firm:
    staging: Staging
    """With the firm's own river."""
    offers: Offers
    """Its thermal and renewable plants."""
    market: Market
    rival_hydro: RivalHydro | None
    notes: list[str]

    @classmethod
    def of(cls, project: Project, options: PriceMakerOptions, monitor: Monitor) -> "Firm":
        setting = Setting.of(project, options, pooled=True)
        owners, plants = firm_of(project, options)
        grid, own = setting.grid, setting.grid.offers.owned_by(owners)
        market, notes = Market.facing(owners, grid, setting.contracts, options.shortfall), []
        if len(areas_of(project)) > 1:
            notes.append("The areas are pooled into one market with one price; links are ignored.")
        rivals = None
        if len(plants) < len(setting.river):
            rivals = RivalHydro.of(setting, plants, options, monitor)
            market, history = replace(market, rivals=market.rivals + rivals.offers), setting.history
            setting = replace(
                setting,
                river=setting.river.only(plants),
                inflows=setting.inflows.only(plants).plus(rivals.arriving),
                history=None if history is None else history[..., plants] + rivals.arriving,
            )
        raise_errors(check_price_cap(grid, market.rivals, setting.horizon))
        if (setting.river.productivity < 0).any():
            notes.append("The firm never buys power: its pumps run on its own output alone.")
        return cls(Staging(setting), grid.offers.where(own), market, rivals, notes)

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

    @cached_property
    def selling(self) -> Selling:
        return Selling(self.staging.river, self.offers, self.curves, self.staging.setting.inflows)
