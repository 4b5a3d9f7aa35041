"""What a market-equilibrium study needs."""

from collections.abc import Iterator

from hydroapp.base.problems import Problem
from hydroapp.editing.variants import merged_owners
from hydroapp.grid.grid import Grid
from hydroapp.network.resolve import network_of
from hydroapp.network.simplify import without_batteries
from hydroapp.studies import reads as parts
from hydroapp.studies.left_out import shared_reservoirs
from hydroapp.studies.market_equilibrium import EquilibriumOptions
from hydroapp.studies.planning.firm import check_owners
from hydroapp.studies.planning.setting import check_setting
from hydroapp.studies.price_maker.checks import check_price_cap
from hydroapp.studies.reads import Reads
from hydroapp.tables.project import Project

_MOST_AUCTIONS = 200_000


def reads(project: Project, options: EquilibriumOptions) -> Reads:
    return parts.SYSTEM | parts.inflows(
        project, options.inflow_model, options.simulate_on == "history"
    )


def check(project: Project, options: EquilibriumOptions) -> Iterator[Problem]:
    yield from check_setting(project, options, needs_hydro=False)
    check_owners(project, options)
    horizon = options.horizon(project, options.extra_stages)
    grid, makers = (
        Grid.of(project, horizon),
        merged_owners(project, options.variant, options.owners),
    )
    river = without_batteries(network_of(project, horizon))
    hydro = river.owners
    yield from shared_reservoirs(river, list(river.by_owner().values()))
    for owner in makers:
        if owner not in (*hydro, *grid.offers.owners):
            yield Problem(f"'{owner}' has no plant to bid with", field="owners")
    if makers:
        yield from check_price_cap(grid, grid.offers.where(~grid.offers.owned_by(makers)), horizon)
    elif not hydro:
        yield Problem("with no hydro plant, name the price makers", field="owners")
    scenarios = 1 if options.inflow_model == "fixed" else options.scenarios
    if (size := grid.hours.size * scenarios * len({*makers, *hydro})) > _MOST_AUCTIONS:
        message = (
            f"stages × blocks × scenarios × agents is {size:,}; the limit is {_MOST_AUCTIONS:,}"
        )
        yield Problem(message, field="stages")
