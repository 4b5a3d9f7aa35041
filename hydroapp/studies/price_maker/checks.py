"""What a price-maker study needs."""

from collections.abc import Iterator

import numpy as np

from hydroapp.base.problems import Problem
from hydroapp.grid.grid import Grid
from hydroapp.grid.offers import Offers
from hydroapp.network.topology import node_names
from hydroapp.studies import reads as parts
from hydroapp.studies.planning.data import check_setting
from hydroapp.studies.planning.firm import check_owners, firm_of
from hydroapp.studies.planning.horizon_end import WHOLE_METHODS
from hydroapp.studies.price_maker.options import PriceMakerOptions
from hydroapp.studies.reads import Reads
from hydroapp.tables.project import Project
from hydroapp.timeseries.horizon import Horizon


def reads(project: Project, options: PriceMakerOptions) -> Reads:
    return parts.SYSTEM | parts.inflows(
        project, options.inflow_model, options.simulate_on == "history"
    )


def check(project: Project, options: PriceMakerOptions) -> Iterator[Problem]:
    yield from check_setting(project, options)
    check_owners(project, options)
    owners, plants = firm_of(project, options)
    if not plants:
        yield Problem("these owners have no hydro plant", field="owners")
    if options.method in WHOLE_METHODS and options.inflow_model != "fixed":
        yield Problem(
            f"{options.method} needs known inflows (inflow_model 'fixed')", field="method"
        )
    if options.method in WHOLE_METHODS and options.cyclic:
        message = f"{options.method} cannot repeat the horizon; choose lagrangian, or no cyclic"
        yield Problem(message, field="method")

    horizon = options.horizon(project, options.extra_stages)
    grid = Grid.of(project, horizon)
    if len(plants) == len(node_names(project)):  # else it depends on the rivals' water
        yield from check_price_cap(grid, grid.offers.where(~grid.offers.owned_by(owners)), horizon)


def check_price_cap(grid: Grid, rivals: Offers, horizon: Horizon) -> Iterator[Problem]:
    """A pivotal firm's revenue rests on the deficit cost, so no default will do for it."""
    supply = rivals.block_capacity.sum(axis=2)
    short = (grid.demand.sum(axis=2) > supply * grid.hours * (1 + 1e-9)).any(axis=1)
    if short.any() and not len(grid.deficit_cost):
        when = horizon.label(int(np.argmax(short)))
        message = f"the rivals cannot meet demand in {when}, so a deficit cost is needed"
        yield Problem(message, "deficit", field="cost")
