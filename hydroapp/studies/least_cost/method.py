"""Solve a least-cost study and report it."""

import numpy as np
import pyomo.core as pyo

from hydroapp.base.arrays import Floats
from hydroapp.grid.grid import Grid
from hydroapp.solver.river.flows import Flows, summed
from hydroapp.solver.sddp.policy import Paths
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.studies.findings import Figure, Findings, Sheet, format_quantity, tidy
from hydroapp.studies.least_cost import LeastCostOptions
from hydroapp.studies.least_cost.model import REPORTED, Dispatch
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.assembly import assemble
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.options import PlanningOptions
from hydroapp.studies.planning.replay import Replaying
from hydroapp.studies.planning.setting import Setting
from hydroapp.studies.planning.solving import risk_of, train
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.planning.trace import Trace
from hydroapp.tables.project import Project


def solve(project: Project, options: LeastCostOptions, monitor: Monitor) -> Findings:
    staging = Staging(Setting.of(project, options, options.pool_areas, earlier=monitor.earlier))
    trace = Trace(staging.setting, monitor, maximise=False)
    problem = dispatch_problem(staging, options, monitor, options.dump_surplus)
    outcome = train(problem, options, trace)
    operation = None if outcome.paths is None else operation_of(staging, outcome.paths)
    found = assemble("Running the system", options, trace, outcome, operation)
    if outcome.paths is not None:
        _add_grid(found, staging, outcome.paths, options.dump_surplus)
    if (years := staging.setting.replayed) and outcome.cuts is not None:
        return Replaying(staging, trace, years).add_to(found, problem, outcome)
    return found


def whole_model(project: Project, options: LeastCostOptions) -> pyo.ConcreteModel:
    staging = Staging(Setting.of(project, options, options.pool_areas))
    model = Dispatch(staging.river, staging.setting.grid, options.dump_surplus)
    return staging.whole_model(model.build, maximise=False)


def dispatch_problem(
    staging: Staging, options: PlanningOptions, monitor: Monitor, dump_surplus: bool
) -> StagedProblem:
    build = Dispatch(staging.river, staging.setting.grid, dump_surplus).build
    programs = staging.programs(build, monitor, options.workers)
    return staging.problem(programs, REPORTED, risk_of(options))


def operation_of(staging: Staging, paths: Paths) -> Operation:
    grid = staging.setting.grid
    by_area = (len(paths), *grid.demand.shape)
    tiers = [area for area, _ in Dispatch(staging.river, grid).tiers]
    deficit = summed(paths["deficit"].reshape(*by_area[:3], len(tiers)), tiers, len(grid.areas))
    sent, received = _trade(staging, paths) if grid.links else (None, None)
    return Operation(
        setting=staging.setting,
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
    grid, stages = staging.setting.grid, len(staging.setting.shown)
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
    grid, shown = staging.setting.grid, staging.setting.shown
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


def _add_grid(found: Findings, staging: Staging, paths: Paths, dump_surplus: bool) -> None:
    setting, grid = staging.setting, staging.setting.grid
    if grid.links:
        _add_links(found, staging, paths)
    noise = 1e-7 * grid.demand.sum()
    if (unserved := paths["unserved"].mean(axis=0).sum()) > noise:
        found.notes.append(
            f"{format_quantity(unserved, 'MWh', '')} of demand lies beyond every offer and deficit "
            f"tier, and is priced at {grid.unserved_cost:,.0f} {setting.currency}/MWh. "
            "Add deficit tiers to set that price."
        )
    if (surplus := paths["surplus"].mean(axis=0).sum()) > noise:
        amount = format_quantity(surplus, "MWh", "")
        found.notes.append(
            f"{amount} of surplus power is dumped."
            if dump_surplus
            else f"Must-run output exceeds demand by {amount}."
        )
