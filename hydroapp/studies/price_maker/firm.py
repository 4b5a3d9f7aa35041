"""The firm's side of the system, and the market that it faces."""

from dataclasses import dataclass, replace
from functools import cached_property

from hydroapp.base.problems import raise_errors
from hydroapp.grid.areas import areas_of
from hydroapp.grid.offers import Offers
from hydroapp.market.residual import Market
from hydroapp.market.revenue import RevenueCurve
from hydroapp.studies.left_out import left_out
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
        owners, plants = firm_of(project, options)
        whole = Setting.of(project, options, pooled=True, earlier=monitor.earlier, sharing=plants)
        grid, offers = whole.grid, whole.grid.offers.where(whole.grid.offers.owned_by(owners))
        market, notes = Market.facing(owners, grid, whole.contracts, options.shortfall), []
        if len(areas_of(project)) > 1:
            notes.append("The areas are pooled into one market with one price; links are ignored.")
        setting, rivals = whole.only(plants, offers), None
        if len(plants) < len(whole.river):
            rivals = RivalHydro.of(whole, plants, options, monitor)
            market = replace(market, rivals=market.rivals + rivals.offers)
            setting = setting.plus(rivals.arriving)
        raise_errors(check_price_cap(grid, market.rivals, setting.horizon))
        notes += left_out(whole.river, [setting.river], grid.offers.names)
        return cls(Staging(setting), offers, market, rivals, notes)

    @cached_property
    def curves(self) -> list[list[RevenueCurve]]:
        """[stage][block], from all that the firm's pumps take to all that its plants give."""
        river, (stages, blocks) = self.staging.setting.river, self.market.grid.hours.shape
        most = river.generating_capacity.sum(axis=1)[:, None] + self.offers.block_capacity.sum(
            axis=2
        )
        pumps = river.pumping_capacity.sum(axis=1)
        return [
            [self.market.curve(t, b, most[t, b], pumps[t]) for b in range(blocks)]
            for t in range(stages)
        ]

    @cached_property
    def selling(self) -> Selling:
        setting = self.staging.setting
        is_cyclic = setting.repeats_from is not None
        return Selling(self.staging.river, self.offers, self.curves, setting.inflows, is_cyclic)
