"""What a quantity game needs."""

from collections.abc import Iterator

from hydroapp.base.problems import InputError, Problem
from hydroapp.editing.variants import merged_owners
from hydroapp.grid.grid import Grid
from hydroapp.network.network import Network
from hydroapp.network.resolve import network_of
from hydroapp.network.simplify import without_batteries
from hydroapp.network.topology import ROUTE_FIELDS, node_owners
from hydroapp.studies import reads as parts
from hydroapp.studies.planning.data import check_setting
from hydroapp.studies.planning.firm import check_owners
from hydroapp.studies.price_maker.checks import check_price_cap
from hydroapp.studies.quantity_game.effort import GridEffort
from hydroapp.studies.quantity_game.options import QuantityGameOptions
from hydroapp.studies.reads import Reads
from hydroapp.tables.project import Project, get_table

MOST_PLAYERS = 6


def reads(project: Project, options: QuantityGameOptions) -> Reads:
    return parts.SYSTEM | parts.inflows(project, options.inflow_model)


def check(project: Project, options: QuantityGameOptions) -> Iterator[Problem]:
    yield from check_setting(project, options.planning())
    players, horizon = players_of(project, options), options.horizon(project)
    river, grid = without_batteries(network_of(project, horizon)), Grid.of(project, horizon)
    yield from _check_rivers(river, list(players))
    if set(river.owners) <= players.keys():  # else it depends on the others' water
        yield from check_price_cap(grid, grid.offers, horizon)
    if len(grid.blocks) > 1:
        message = "a player bids one quantity a stage, so the game merges the load blocks"
        yield Problem(message, "blocks", is_error=False)
    yield from GridEffort.of(project, options, players).check(options.storage_levels)


def players_of(project: Project, options: QuantityGameOptions) -> dict[str, list[int]]:
    """Each player's hydro plants."""
    check_owners(project, options)
    hydro = node_owners(project)[: len(get_table(project, "hydro"))]
    owners = merged_owners(project, options.variant, options.owners or [o for o in hydro if o])
    if not owners:
        message = "a game needs players; give the hydro plants their owners"
        raise InputError(Problem(message, "hydro", field="owner"))
    for owner in owners:
        if owner not in hydro:
            message = f"'{owner}' has no hydro plant, and so no quantity to bid"
            raise InputError(Problem(message, field="owners"))
    if len(owners) > MOST_PLAYERS:
        message = (
            f"there are {len(owners)} players and the limit is {MOST_PLAYERS}; choose the largest, "
            "and the others will offer at their water values"
        )
        raise InputError(Problem(message, field="owners"))
    return {owner: [p for p, name in enumerate(hydro) if name == owner] for owner in owners}


def _check_rivers(river: Network, players: list[str]) -> Iterator[Problem]:
    """What a player can produce must not depend on what another chooses at the same time."""
    reached: list[set[int]] = [set() for _ in river.names]
    for p in river.downstream_first:
        for arc in river.ways_down[p]:
            if (target := arc.target) is None:
                continue
            met = {target} if river.owners[target] in players else reached[target]
            foreign = sorted(q for q in met - reached[p] if river.owners[q] != river.owners[p])
            reached[p] |= met
            if foreign and river.owners[p] in players:
                message = (
                    f"its water reaches {river.names[foreign[0]]}, of another player; players "
                    "need separate rivers, so merge the two owners or leave one out of the game"
                )
                yield Problem(message, "hydro", p + 1, ROUTE_FIELDS.get(arc.kind), river.names[p])
