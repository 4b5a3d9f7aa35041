"""Find a market's equilibrium, and set it against least cost."""

from dataclasses import replace

from hydroapp.editing.variants import merged_owners
from hydroapp.grid.grid import areas_of
from hydroapp.solver.parallel.start import start_workers
from hydroapp.studies.findings import Findings
from hydroapp.studies.least_cost.method import dispatch_aside, operation_of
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
    setting = Setting.of(project, options, pooled=True)
    river = setting.river
    turbines = [
        [] if rate < 0 else c for c, rate in zip(river.curves, river.productivity, strict=True)
    ]
    setting = replace(setting, river=replace(river, curves=turbines))
    if setting.history is not None:
        setting = replace(setting, history=setting.history[-options.scenarios :])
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
    if (river.productivity < 0).any():
        found.notes.append("Agents never buy power, so pumps stand still, at least cost too.")
    if len(areas_of(project)) > 1:
        found.notes.append(
            "The areas are pooled into one market with one price; links are ignored."
        )
    return found
