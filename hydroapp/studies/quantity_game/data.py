"""The players, and the market that they share in each stage."""

from dataclasses import dataclass, replace

from hydroapp.base.problems import raise_errors
from hydroapp.grid.areas import areas_of
from hydroapp.market.oligopoly import Oligopoly
from hydroapp.market.residual import ResidualMarket
from hydroapp.network.simplify import at_starting_heads
from hydroapp.studies.least_cost.baseline import Baseline
from hydroapp.studies.left_out import batteries_left_out, left_out
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.price_maker.checks import check_price_cap
from hydroapp.studies.price_maker.rivals import RivalHydro
from hydroapp.studies.quantity_game.checks import players_of
from hydroapp.studies.quantity_game.options import QuantityGameOptions
from hydroapp.studies.quantity_game.player import Player
from hydroapp.tables.project import Project, get_table

_LOST = {"blocks": 1, "batteries": 0}
"""With more rows of these, the game's system is not that of any least-cost study."""


@dataclass(frozen=True, eq=False)
class QuantityGame:
    data: PlanningData
    players: list[Player]
    market: ResidualMarket
    """With every offer but the players' hydro."""
    stages: list[Oligopoly]
    notes: list[str]
    baseline: Baseline | None = None
    """The least-cost run that values the water of those who do not play."""

    @classmethod
    def of(cls, project: Project, options: QuantityGameOptions, monitor: Monitor) -> "QuantityGame":
        data, owned = _as_one_market(project, options), players_of(project, options)
        market = ResidualMarket.facing([], data.grid, {}, options.shortfall)
        plants = sorted(p for own in owned.values() for p in own)
        notes = []
        if len(areas_of(project)) > 1:
            notes.append("The areas are pooled into one market with one price; links are ignored.")
        if len(get_table(project, "blocks")) > 1:
            notes.append("The load blocks are merged, so each stage has one price.")
        whole, baseline = data.river, None
        if len(plants) < len(whole):
            is_whole = all(len(get_table(project, name)) <= most for name, most in _LOST.items())
            others = RivalHydro.of(data, plants, options.planning(), monitor, is_whole)
            baseline = others.baseline
            market = replace(market, rivals=market.rivals + others.offers)
            data = data.only(plants).plus(others.arriving)
            notes.append(
                "Hydro that belongs to no player offers at its least-cost water values. Its "
                "storage is not followed, and it does not react to the players."
            )
        raise_errors(check_price_cap(data.grid, market.rivals, data.horizon))
        if data.grid.offers.owned_by(list(owned)).any():
            notes.append(
                "The players' thermal and renewable plants are offered at cost. Their margin "
                "counts in their owner's revenue, but their output not in its generation."
            )
        players = [_player(data, name) for name in owned]
        notes += left_out(whole, [player.river for player in players], data.grid.offers.names)
        notes += [*batteries_left_out(project), *data.notes]
        if any(player.river.pumping_capacity.any() for player in players):
            notes.append("The players never buy power: their pumps run on their own output alone.")
        capacities = {
            player.name: player.river.generating_capacity.sum(axis=1) for player in players
        }
        stages = [
            Oligopoly.of(
                market, stage, {n: mw[stage] for n, mw in capacities.items()}, data.contracts
            )
            for stage in range(len(data.horizon))
        ]
        return cls(data, players, market, stages, notes, baseline)

    @property
    def names(self) -> list[str]:
        return [player.name for player in self.players]

    @property
    def with_several_reservoirs(self) -> list[str]:
        return [player.name for player in self.players if len(player.river.reservoirs) > 1]


def _as_one_market(project: Project, options: QuantityGameOptions) -> PlanningData:
    """One area and one load block, with no batteries."""
    data = PlanningData.of(project, options.planning(), pooled=True).without_batteries()
    return replace(data, grid=data.grid.in_one_block())


def _player(data: PlanningData, name: str) -> Player:
    plants = [p for p, owner in enumerate(data.river.owners) if owner == name]
    own = data.only(plants)
    return Player(name, plants, Staging(replace(own, river=at_starting_heads(own.river))))
