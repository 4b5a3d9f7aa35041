"""A least-cost policy's paths as the operation of the system, and of its links."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.grid.grid import Grid
from hydroapp.solver.river.flows import Flows, summed
from hydroapp.solver.sddp.policy import Paths
from hydroapp.studies.findings import Figure, Findings, Sheet, format_quantity, tidy
from hydroapp.studies.least_cost.model import Dispatch
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.staging import Staging


def operation_of(staging: Staging, paths: Paths) -> Operation:
    grid = staging.data.grid
    by_area = (len(paths), *grid.demand.shape)
    tiers = [area for area, _ in Dispatch(staging.river, grid).tiers]
    deficit = summed(paths["deficit"].reshape(*by_area[:3], len(tiers)), tiers, len(grid.areas))
    sent, received = _trade(staging, paths) if grid.links else (None, None)
    return Operation(
        data=staging.data,
        flows=Flows.of(staging.river, paths.stages),
        offers=grid.offers,
        output=paths["output"].reshape(*by_area[:3], len(grid.offers)),
        areas=grid.areas,
        demand=grid.demand,
        price=paths["demand_balance"].reshape(by_area),
        deficit=deficit + paths["unserved"].reshape(by_area),
        path_costs=paths.costs,
        sent=sent,
        received=received,
    )


def _trade(staging: Staging, paths: Paths) -> tuple[Floats, Floats]:
    """Mean MWh by shown stage: sent on each link, and received net by each area."""
    grid, stages = staging.data.grid, len(staging.data.shown)
    links = [link for link, _ in Dispatch(staging.river, grid).tranches]
    sent = paths["sent"].mean(axis=0).reshape(*grid.hours.shape, -1).sum(axis=1)[:stages]
    half_loss = np.concatenate([link.losses for link in grid.links]) / 2
    arriving = summed(
        sent * (1 - half_loss), [grid.links[i].target for i in links], len(grid.areas)
    )
    leaving = summed(sent * (1 + half_loss), [grid.links[i].source for i in links], len(grid.areas))
    return summed(sent, links, len(grid.links)), arriving - leaving


def _burnt(grid: Grid, sent: Floats, links: list[int]) -> float:
    """Mean MWh lost by sending both ways at once, or by using a worse tranche before a better.

    `sent` is [path, stage, block, tranche], and `links` has each tranche's link.
    """
    flows, burnt = summed(sent, links, len(grid.links)), 0.0
    for i, link in enumerate(grid.links):
        back = [(k.source, k.target) == (link.target, link.source) for k in grid.links]
        net = (flows[..., i] - flows @ back).clip(0)
        ends = link.capacities.cumsum(axis=2) * grid.hours[..., None]
        needed = np.diff(np.minimum(net[..., None], ends), prepend=0.0)
        burnt += ((sent[..., np.equal(links, i)] - needed) @ link.losses).sum()
    return burnt / len(sent)


def _add_links(found: Findings, staging: Staging, paths: Paths) -> None:
    grid, shown = staging.data.grid, staging.data.shown
    links = [link for link, _ in Dispatch(staging.river, grid).tranches]
    by_block = paths["sent"].reshape(len(paths), *grid.hours.shape, -1)
    sent = by_block.sum(axis=2).mean(axis=0)[: len(shown)]
    columns = {"sent_mwh": sent}
    if (losses := np.concatenate([link.losses for link in grid.links])).any():
        columns["lost_mwh"] = sent * losses
        found.figures["lost_mwh"] = Figure("Lost on links", (sent * losses).sum(), "MWh")
        if (burnt := _burnt(grid, by_block, links)) > 1e-7 * grid.demand.sum():
            found.notes.append(
                f"To be rid of power, the plan loses {format_quantity(burnt, 'MWh', '')} more on "
                "links than their net flows would. No grid can do that, so the cost is too low."
            )
    ends = {
        "from": [grid.areas[link.source] for link in grid.links],
        "to": [grid.areas[link.target] for link in grid.links],
    }
    by_link = {name: (summed(mwh, links, len(grid.links)), "MWh") for name, mwh in columns.items()}
    found.sheets["links"] = Sheet("Flows on links", tidy({"stage": shown, "link": ends}, **by_link))


def add_grid(found: Findings, staging: Staging, paths: Paths, dump_surplus: bool) -> None:
    data, grid = staging.data, staging.data.grid
    if grid.links:
        _add_links(found, staging, paths)
    noise = 1e-7 * grid.demand.sum()
    if (unserved := paths["unserved"].mean(axis=0).sum()) > noise:
        found.notes.append(
            f"{format_quantity(unserved, 'MWh', '')} of demand lies beyond every offer and deficit "
            f"tier, and is priced at {grid.unserved_cost:,.0f} {data.currency}/MWh. "
            "Add deficit tiers to set that price."
        )
    if (surplus := paths["surplus"].mean(axis=0).sum()) > noise:
        amount = format_quantity(surplus, "MWh", "")
        found.notes.append(
            f"{amount} of surplus power is dumped."
            if dump_surplus
            else f"Must-run output exceeds demand by {amount}."
        )
