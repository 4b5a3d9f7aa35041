"""The firm's side of the system, and the market that it faces."""

from dataclasses import dataclass, replace
from functools import cached_property

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import raise_errors
from hydroapp.grid.areas import areas_of
from hydroapp.market.merit_orders import MeritOrders
from hydroapp.market.outlets import Outlets, Residual
from hydroapp.market.residual import ResidualMarket
from hydroapp.studies.left_out import left_out
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.firm import firm_of
from hydroapp.studies.planning.seller import Seller, sold_forward
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.price_maker.checks import check_price_cap
from hydroapp.studies.price_maker.model import PriceMakerModel
from hydroapp.studies.price_maker.options import PriceMakerOptions
from hydroapp.studies.price_maker.rivals import RivalHydro
from hydroapp.tables.project import Project

POOLED = "The areas are pooled into one market with one price; links are ignored."


@dataclass(frozen=True, eq=False)
class StrategicFirm:
    seller: Seller
    market: ResidualMarket
    rival_hydro: RivalHydro | None
    notes: list[str]

    @classmethod
    def of(cls, project: Project, options: PriceMakerOptions, monitor: Monitor) -> "StrategicFirm":
        owners, plants = firm_of(project, options)
        given = project, options, options.is_pooled, None, monitor.earlier
        whole = PlanningData.of(*given, sharing=plants, auctioned=True)
        grid, offers = whole.grid, whole.grid.offers.where(whole.grid.offers.owned_by(owners))
        market, notes = ResidualMarket.facing(owners, grid, whole.contracts, options.shortfall), []
        if options.is_pooled and len(areas_of(project)) > 1:
            why = " An obligation to cover the shortfall needs that." * (not options.pool_areas)
            notes.append(POOLED + why)
        data, rivals = whole.only(plants, offers), None
        if len(plants) < len(whole.river):
            rivals = RivalHydro.of(PlanningData.of(*given), plants, options, monitor)
            market = replace(market, rivals=rivals.among(market.rivals))
            data = data.plus(rivals.arriving)
        raise_errors(check_price_cap(grid, market.rivals, data.horizon))
        notes += left_out(whole.river, [data.river], grid.offers.names)
        staging = Staging(data)
        contracts = sold_forward(staging, market.contracted, market.contract_income)
        return cls(Seller(staging, offers, *contracts), market, rivals, notes)

    @property
    def staging(self) -> Staging:
        return self.seller.staging

    @property
    def has_areas(self) -> bool:
        return len(self.market.grid.areas) > 1

    @cached_property
    def rivals(self) -> MeritOrders:
        return MeritOrders(self.market.grid, self.market.rivals)

    def residual(self, t: int, b: int) -> Residual:
        stacks, links = self.rivals.stacks[t][b], self.rivals.links[t][b]
        return Residual(stacks, self.market.grid.demand[t, b], links, self.seller.position(t, b))

    def outlets(self, through: Floats) -> list[Outlets]:
        """By stage. The [stage, block, own area] output matters only with several areas."""

        def in_block(t: int, b: int) -> Outlets:
            if self.has_areas:
                return self.residual(t, b).outlets(through[t, b])
            hours, firm = self.market.grid.hours[t, b], self.seller.position(t, b)
            sells, buys = firm.highest[0] / hours, -firm.lowest[0] / hours
            return Outlets.apart([self.market.curve(t, b, sells, buys)])

        stages, blocks = self.market.grid.hours.shape
        return [Outlets.join([in_block(t, b) for b in range(blocks)]) for t in range(stages)]

    def selling(self, outlets: list[Outlets]) -> PriceMakerModel:
        data, seller = self.staging.data, self.seller
        is_cyclic = data.repeats_from is not None
        return PriceMakerModel(
            self.staging.river, seller.offers, outlets, seller.places, data.inflows, is_cyclic
        )
