"""What a market-equilibrium study needs."""

from collections.abc import Iterator

from hydroapp.base.problems import Problem, suggest
from hydroapp.editing.variants import merged_owners
from hydroapp.grid.grid import Grid
from hydroapp.network.resolve import network_of
from hydroapp.studies import reads as parts
from hydroapp.studies.findings import NOBODY
from hydroapp.studies.left_out import shared_reservoirs
from hydroapp.studies.market_equilibrium.options import EquilibriumOptions
from hydroapp.studies.planning.data import check_setting
from hydroapp.studies.planning.firm import check_owners
from hydroapp.studies.price_maker.checks import check_price_cap
from hydroapp.studies.reads import Reads
from hydroapp.tables.project import Project

_MOST_AUCTIONS = 200_000
_MOST_PARTS = 12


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
    river = network_of(project, horizon)
    hydro = river.owners
    yield from shared_reservoirs(river, list(river.by_owner().values()))
    if {"", NOBODY} <= {*hydro, *grid.offers.owners}:
        message = f"'{NOBODY}' is what results call plants with no owner; name that owner otherwise"
        yield Problem(message, field="owners")
    for owner in makers:
        if owner not in (*hydro, *grid.offers.owners):
            yield Problem(f"'{owner}' has no plant to bid with", field="owners")
    if makers:
        yield from check_price_cap(grid, grid.offers.where(~grid.offers.owned_by(makers)), horizon)
    elif not hydro:
        yield Problem("with no hydro plant, name the price makers", field="owners")
    if options.remedy != "none":
        yield from _check_remedy(project, options, grid, makers)
    scenarios = 1 if options.inflow_model == "fixed" else options.scenarios
    if (size := grid.hours.size * scenarios * len({*makers, *hydro})) > _MOST_AUCTIONS:
        message = (
            f"stages × blocks × scenarios × agents is {size:,}; the limit is {_MOST_AUCTIONS:,}"
        )
        yield Problem(message, field="stages")


def _check_remedy(
    project: Project, options: EquilibriumOptions, grid: Grid, makers: list[str]
) -> Iterator[Problem]:
    kind, levels = options.remedy, options.remedy_levels
    if not makers:
        yield Problem("a remedy needs price makers; name them", field="owners")
    faults = {
        "a level cannot be negative": any(level < 0 for level in levels),
        "a price cap must be above 0": kind == "price-cap" and 0 in levels,
        f"a firm can be split into 1 to {_MOST_PARTS} whole parts": kind == "split"
        and any(level not in range(1, _MOST_PARTS + 1) for level in levels),
        "cover is in per cent: write 50 for a half": kind == "contract-cover"
        and 0 < max(levels, default=0) <= 1,
    }
    yield from (Problem(text, field="remedy_levels") for text, is_so in faults.items() if is_so)
    if kind == "split" and (owner := options.split_owner):
        if merged_owners(project, options.variant, [owner])[0] not in makers:
            yield Problem(
                f"'{owner}' is no price maker{suggest(owner, makers)}", field="split_owner"
            )
    elif kind == "link":
        names = [link.name for link in grid.links]
        if not names or options.pool_areas:
            yield Problem("there is no link to strengthen, or the areas are pooled", field="remedy")
        elif options.link is not None and options.link not in names:
            message = f"there is no link '{options.link}'{suggest(options.link, names)}"
            yield Problem(message, field="link")
