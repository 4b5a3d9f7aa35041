"""Find a market's equilibrium, and set it against least cost."""

from dataclasses import replace

from hydroapp.editing.variants import merged_owners
from hydroapp.grid.areas import areas_of
from hydroapp.network.simplify import without_pumps
from hydroapp.solver.parallel.start import start_workers
from hydroapp.studies.findings import Findings
from hydroapp.studies.least_cost.method import dispatch_aside, operation_of
from hydroapp.studies.left_out import batteries_left_out, left_out
from hydroapp.studies.market_equilibrium import EquilibriumOptions
from hydroapp.studies.market_equilibrium.game import Game
from hydroapp.studies.market_equilibrium.report import Report
from hydroapp.studies.market_equilibrium.rounds import Rounds
from hydroapp.studies.market_equilibrium.trading import Trading
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.setting import Setting
from hydroapp.studies.planning.staging import Staging
from hydroapp.tables.project import Project


def solve(project: Project, options: EquilibriumOptions, monitor: Monitor) -> Findings:
    setting = Setting.of(project, options, pooled=True, most_paths=options.scenarios)
    setting = setting.without_batteries()
    whole, setting = setting.river, _as_agents_see_it(setting)
    staging = Staging(setting)
    paths, how = dispatch_aside(staging, options, options.scenarios, monitor, "Least cost")
    least_cost = operation_of(staging, paths)
    makers = merged_owners(project, options.variant, options.owners)
    game = Game.of(options, setting, makers, paths["inflow"], least_cost.price)

    report = Report(game, least_cost, monitor)
    parallel = start_workers(lambda _: (Trading, (game,)), options.workers, monitor.cluster)
    try:
        found = report.findings(*Rounds(game, parallel, monitor, report.watch).run(least_cost))
    finally:
        parallel.close()
    found.notes.extend([f"The least-cost run {how}.", *setting.inflows.notes])
    rivers = [agent.staging.setting.river for agent in game.agents]
    found.notes.extend([*setting.notes, *left_out(whole, rivers, setting.grid.offers.names)])
    found.notes.extend(batteries_left_out(project))
    if whole.pumping_capacity.any():
        found.notes.append("Agents never buy power, so pumps stand still, at least cost too.")
    if len(areas_of(project)) > 1:
        found.notes.append(
            "The areas are pooled into one market with one price; links are ignored."
        )
    return found


def _as_agents_see_it(setting: Setting) -> Setting:
    """Without pumps and the joint limits of no one agent, so that least cost is comparable."""
    river = without_pumps(setting.river)
    parts = (setting.only(nodes).river for nodes in river.by_owner().values())
    kept = {limit.name for part in parts for limit in part.joint_limits}
    limits = tuple(limit for limit in river.joint_limits if limit.name in kept)
    return replace(setting, river=replace(river, joint_limits=limits))
