"""Solve a quantity game backwards, play it forwards, measure its regret, and report it."""

import time
from functools import partial

from hydroapp.solver.sddp.stopping_rules import Stop
from hydroapp.studies.findings import Findings, Sheet
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.quantity_game import tables
from hydroapp.studies.quantity_game.checks import players_of
from hydroapp.studies.quantity_game.data import QuantityGame
from hydroapp.studies.quantity_game.effort import GridEffort
from hydroapp.studies.quantity_game.options import QuantityGameOptions
from hydroapp.studies.quantity_game.path_games import PathGames, path_game_sheets
from hydroapp.studies.quantity_game.policy import MarkovPolicy, Progress
from hydroapp.studies.quantity_game.report import QuantityGameReport
from hydroapp.studies.quantity_game.selection import select, select_by_iteration
from hydroapp.studies.quantity_game.simulation import Simulation
from hydroapp.tables.project import Project

_MOST_PASSES, _CLOSE_ENOUGH = 4, 0.01


def solve(project: Project, options: QuantityGameOptions, monitor: Monitor) -> Findings:
    game = QuantityGame.of(project, options, monitor)
    effort = GridEffort.of(project, options, players_of(project, options))
    in_turn = partial(select_by_iteration, rounds=options.iterations)
    choose = select if options.method == "complete" else in_turn
    report = QuantityGameReport(
        MarkovPolicy(game, choose, options.storage_levels or effort.automatic())
    )
    clock, sheets = _Clock(monitor, options), dict[str, Sheet]()
    try:
        _solve_and_play(report, options, clock)
        if report.paths:
            stage_games = [PathGames(each, game.names) for each in report.paths.first_path]
            listing = clock.phase("Listing the equilibria", 0.3, 0.35, is_timed=False)
            sheets, report.stage_games = (
                path_game_sheets(stage_games, game.data, listing),
                stage_games,
            )
            if monitor.is_watching:
                for name, sheet in (tables.path_sheets(game, report.paths) | sheets).items():
                    monitor.show(name, sheet.table)
        report.regret = report.policy.regret(clock.phase("Measuring the regret", 1, 0.35))
    except _Ended as ended:
        report.stop = ended.stop
    if report.paths:
        sheets = tables.path_sheets(game, report.paths) | sheets
    if report.forecast is not None:
        sheets["players"] = tables.players_sheet(game, report.forecast, report.paths, report.regret)
    sheets |= tables.water_value_sheets(report.policy)
    charts, notes = tables.charts(game, sheets), list(report.notes())
    found = Findings(report.status, report.sentence(), report.figures(), sheets, charts, notes)
    if game.baseline:
        game.baseline.add_to(found)
    return found


def _solve_and_play(
    report: QuantityGameReport, options: QuantityGameOptions, clock: "_Clock"
) -> None:
    """Fill in the report's policy, forecast and paths.

    A player's several reservoirs may not fill as its grid assumes, and its profit then misses the
    forecast. So the grid is bent to what was played, and the pass that misses least is kept.
    """
    policy, game, least = report.policy, report.policy.game, float("inf")
    count = 1 if game.data.inflows.is_known else options.simulations
    policy.lay_grid(clock.phase("Laying out the grid", 0, 0.03))
    for turn in range(_MOST_PASSES if game.with_several_reservoirs and options.stages > 1 else 1):
        again = f", pass {turn + 1}" * (turn > 0)
        forecast = policy.solve(clock.phase(f"Solving backwards{again}", 0.25, 0.03))
        if not turn:
            report.forecast = forecast
        if not count:
            return
        playing = clock.phase(f"Playing forwards{again}", 0.25, 0.3, is_timed=False)
        paths = Simulation(policy, count, options.seed, playing)
        if (missed := paths.surprise(forecast)) < least:
            least, report.policy, report.forecast, report.paths = missed, policy, forecast, paths
        if missed <= _CLOSE_ENOUGH:
            return
        policy = policy.bent(paths.stored, paths.storage)


class _Ended(Exception):
    def __init__(self, stop: Stop) -> None:
        self.stop = stop


class _Clock:
    """Reports progress, and ends the work when asked to or out of time."""

    def __init__(self, monitor: Monitor, options: QuantityGameOptions) -> None:
        self._monitor, self._stages, self._said = monitor, options.stages, ""
        self._deadline = time.perf_counter() + options.time_limit

    def phase(self, doing: str, first: float, last: float, is_timed: bool = True) -> Progress:
        """`first` and `last` are how far along the run is at the horizon's two ends."""

        def progress(stage: int) -> None:
            if self._monitor.should_stop():
                raise _Ended(Stop.USER)
            if is_timed and self._stages > 1 and time.perf_counter() > self._deadline:
                raise _Ended(Stop.TIME)
            if (text := f"{doing}: stage {stage + 1} of {self._stages}") != self._said:
                self._said = text
                self._monitor.say(text, first + (last - first) * (stage + 0.5) / self._stages)

        return progress
