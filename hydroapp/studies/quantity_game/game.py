"""The players, and the market that they share in each stage."""

from dataclasses import dataclass, replace

from hydroapp.base.problems import raise_errors
from hydroapp.grid.grid import areas_of
from hydroapp.market.oligopoly import Oligopoly
from hydroapp.market.residual import Market
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.setting import Setting
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.price_maker.checks import check_price_cap
from hydroapp.studies.price_maker.rivals import RivalHydro
from hydroapp.studies.quantity_game import QuantityGameOptions
from hydroapp.studies.quantity_game.checks import players_of
from hydroapp.studies.quantity_game.player import Player
from hydroapp.tables.project import Project, get_table


@dataclass(frozen=True, eq=False)
class Game:
    setting: Setting
    players: list[Player]
    market: Market
    """With every offer but the players' hydro."""
    stages: list[Oligopoly]
    notes: list[str]

    @classmethod
    def of(cls, project: Project, options: QuantityGameOptions, monitor: Monitor) -> "Game":
        setting, owned = _as_one_market(project, options), players_of(project, options)
        market = Market.facing([], setting.grid, {}, options.shortfall)
        plants = sorted(p for own in owned.values() for p in own)
        notes = []
        if len(areas_of(project)) > 1:
            notes.append("The areas are pooled into one market with one price; links are ignored.")
        if len(get_table(project, "blocks")) > 1:
            notes.append("The load blocks are merged, so each stage has one price.")
        if len(plants) < len(setting.river):
            others = RivalHydro.of(setting, plants, options.planning(), monitor)
            market = replace(market, rivals=market.rivals + others.offers)
            inflows = setting.inflows.only(plants).plus(others.arriving)
            setting = replace(setting, river=setting.river.only(plants), inflows=inflows)
            notes.append(
                "Hydro that belongs to no player offers at its least-cost water values. Its "
                "storage is not followed, and it does not react to the players."
            )
        raise_errors(check_price_cap(setting.grid, market.rivals, setting.horizon))
        if setting.grid.offers.owned_by(list(owned)).any():
            notes.append(
                "The players' thermal and renewable plants are offered at cost. Their margin "
                "counts in their owner's revenue, but their output not in its generation."
            )
        players = [_player(setting, name) for name in owned]
        capacities = {player.name: player.river.capacity.clip(0).sum() for player in players}
        stages = [
            Oligopoly.of(market, stage, capacities, setting.contracts)
            for stage in range(len(setting.horizon))
        ]
        return cls(setting, players, market, stages, notes)

    @property
    def names(self) -> list[str]:
        return [player.name for player in self.players]

    @property
    def with_several_reservoirs(self) -> list[str]:
        return [player.name for player in self.players if len(player.river.reservoirs) > 1]


def _as_one_market(project: Project, options: QuantityGameOptions) -> Setting:
    """One area and one load block."""
    setting = Setting.of(project, options.planning(), pooled=True)
    hours, demand = (
        a.sum(axis=1, keepdims=True) for a in (setting.grid.hours, setting.grid.demand)
    )
    grid = replace(setting.grid, blocks=["All hours"], hours=hours, demand=demand)
    return replace(setting, grid=grid)


def _player(setting: Setting, name: str) -> Player:
    plants = [p for p, owner in enumerate(setting.river.owners) if owner == name]
    own = replace(setting, river=setting.river.only(plants), inflows=setting.inflows.only(plants))
    return Player(name, plants, Staging(own))
