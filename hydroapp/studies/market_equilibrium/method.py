"""Find a market's equilibria, and set them between least cost and the cartel."""

import time
from collections.abc import Callable
from dataclasses import replace

from hydroapp.editing.variants import merged_owners
from hydroapp.grid.areas import areas_of
from hydroapp.solver.parallel.start import start_workers
from hydroapp.solver.parallel.tasks import Task, run_task
from hydroapp.solver.sddp.stopping_rules import Stop
from hydroapp.studies.findings import Findings
from hydroapp.studies.least_cost.baseline import Baseline
from hydroapp.studies.left_out import left_out
from hydroapp.studies.market_equilibrium.data import MarketGame
from hydroapp.studies.market_equilibrium.diagonalisation import SearchContext
from hydroapp.studies.market_equilibrium.multistart import Multistart, explore, needs_cartel
from hydroapp.studies.market_equilibrium.options import EquilibriumOptions
from hydroapp.studies.market_equilibrium.progress import SearchProgress
from hydroapp.studies.market_equilibrium.remedies import Remedy, RemedyCase
from hydroapp.studies.market_equilibrium.remedy_report import with_remedies
from hydroapp.studies.market_equilibrium.report import EquilibriumReport
from hydroapp.studies.market_equilibrium.trading import RoundJobs
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.price_maker.data import POOLED
from hydroapp.tables.project import Project, get_table, put_table
from hydroapp.tables.table import Table

_SORTED = ("hydro", "thermal", "renewables", "batteries", "waterways", "hydro_units", "links")


def solve(project: Project, options: EquilibriumOptions, monitor: Monitor) -> Findings:
    project = _in_order(project)
    whole = PlanningData.of(
        project, options, options.pool_areas, most_paths=options.scenarios, auctioned=True
    )
    data = _as_agents_see_it(whole)
    is_whole = data is whole and not whole.notes
    baseline = Baseline.of(Staging(data), options, options.scenarios, monitor, is_reusable=is_whole)
    makers = merged_owners(project, options.variant, options.owners)
    game = MarketGame.of(options, data, makers, baseline)
    remedy = Remedy(game, data, baseline, monitor, project) if options.remedy != "none" else None
    cases = [RemedyCase(game, baseline), *(remedy.cases() if remedy else ())]

    explored = _explore(cases, monitor)
    found = EquilibriumReport(game, baseline, explored[0]).findings()
    if remedy:
        found = with_remedies(found, remedy, cases, explored)
    baseline.add_to(found)
    rivers = [agent.staging.data.river for agent in game.agents]
    found.notes.extend([*data.inflows.notes, *data.notes])
    found.notes.extend(left_out(whole.river, rivers, data.grid.offers.names))
    found.notes.extend([POOLED] * (options.pool_areas and len(areas_of(project)) > 1))
    return found


def _explore(cases: list[RemedyCase], monitor: Monitor) -> list[Multistart]:
    options, games, tasks = cases[0].game.options, list[MarketGame](), []
    progress = SearchProgress(cases[0].game, cases[0].baseline.operation, monitor)
    deadline = time.perf_counter() + options.time_limit * len(cases)

    def interruption() -> Stop | None:
        is_late = time.perf_counter() >= deadline
        return Stop.USER if monitor.should_stop() else Stop.TIME if is_late else None

    def venue(
        game: MarketGame, label: str, watch: Callable[..., None] = lambda _: None
    ) -> SearchContext:
        games.append(game)
        return SearchContext(game, len(games) - 1, interruption, watch, label)

    for case in cases:
        label = f"{case.name}, " * bool(case.name)
        own = venue(case.game, label) if case.name else venue(case.game, label, progress.watch)
        cartel = venue(case.game.as_cartel(), label) if needs_cartel(case.game) else None
        tasks.append(explore(own, cartel, case.baseline.operation))

    def together() -> Task[list[Multistart]]:
        return (yield tasks)

    workers = start_workers(lambda _: (RoundJobs, (games,)), options.workers, monitor.cluster)
    try:
        return run_task(together(), workers, progress.say)
    finally:
        workers.close()


def _in_order(project: Project) -> Project:
    """With its plants and links by name, since their order would decide the solver's ties."""
    for name in _SORTED:
        if len(table := get_table(project, name)):
            frame = table.frame.sort_values(list(table.frame.columns[:1]), kind="stable")
            project = put_table(project, name, Table(frame.reset_index(drop=True), table.units))
    return project


def _as_agents_see_it(data: PlanningData) -> PlanningData:
    """Without the pumps and joint limits of no one agent, so that least cost is comparable."""
    river = data.river
    parts = [data.only(nodes).river for nodes in river.by_owner().values()]
    limits = {limit.name for part in parts for limit in part.joint_limits}
    machines = {machine.key for part in parts for machine in part.machines}
    kept = replace(
        river,
        joint_limits=tuple(limit for limit in river.joint_limits if limit.name in limits),
        machines=tuple(m for m in river.machines if m.key in machines or not m.is_pump),
    )
    is_same = (len(kept.joint_limits), len(kept.machines)) == (
        len(river.joint_limits),
        len(river.machines),
    )
    return data if is_same else replace(data, river=kept)
