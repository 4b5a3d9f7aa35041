"""Solve the combinations of schedules, find the equilibria among them, and report one."""

import time
from dataclasses import replace

from hydroapp.studies.commitment_game import CommitmentOptions
from hydroapp.studies.commitment_game.game import Game
from hydroapp.studies.commitment_game.listing import combinations_table, schedules_table
from hydroapp.studies.commitment_game.report import report
from hydroapp.studies.commitment_game.search import Choices, Search
from hydroapp.studies.commitment_game.setting import Setting
from hydroapp.studies.commitment_game.standings import Standings
from hydroapp.studies.findings import Findings
from hydroapp.studies.left_out import batteries_left_out, left_out
from hydroapp.studies.monitor import Monitor
from hydroapp.tables.project import Project
from hydroapp.uncertainty.lattice import Lattice

_MOST_RECHECKED = 100
"""Equilibria at which each player's own problem is solved again."""
_EVERY = 0.5
"""Seconds between reports of progress."""


def solve(project: Project, options: CommitmentOptions, monitor: Monitor) -> Findings:
    monitor.say("Building the game")
    game = Game(_setting(project, options), by_scenario=options.dispatch == "by-scenario")
    standings, status = _play(game, options, monitor)

    monitor.say("Checking the equilibria against each firm's own problem")
    asked, notes = options.combination, list[str]()
    notes += left_out(game.setting.river, [m.river for m in game.models], game.setting.operations)
    notes += batteries_left_out(project)
    if asked and asked > len(standings):
        notes.append(f"There is no combination {asked:,} among the {len(standings):,} solved.")
        asked = None
    row = asked - 1 if asked else standings.chosen
    gains = {row: game.output_gains(standings.combination(row))}
    for other in standings.equilibria[:_MOST_RECHECKED].tolist():
        if other != row and not monitor.should_stop():
            gains[other] = game.output_gains(standings.combination(other))
    findings = report(game, standings, row, gains, status, project.currency)
    return replace(findings, notes=findings.notes + notes)


def _setting(project: Project, options: CommitmentOptions) -> Setting:
    setting = Setting.of(project, options)
    outlook = setting.outlook
    if options.uncertainty == "lattice":
        outlook = outlook.sampled(Lattice.of(project), options.lattice_scenarios, options.seed)
    return replace(setting, outlook=outlook.with_current_inflow(project, setting.horizon))


def _play(game: Game, options: CommitmentOptions, monitor: Monitor) -> tuple[Standings, str]:
    setting = game.setting
    sizes = [len(unit.schedules) for unit in setting.units]
    choices = Choices(sizes, [firm.units for firm in setting.players], game.tolerance)
    if monitor.is_watching:
        monitor.show("schedules", schedules_table(setting))
    started = due = time.monotonic()

    def interrupt() -> str | None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            show_progress()
            due = now + max(_EVERY, 20 * (time.monotonic() - now))  # long tables less often
        if monitor.should_stop():
            return "stopped"
        return "time-limit" if now - started > options.time_limit else None

    def show_progress() -> None:
        solved = len(search.solved)
        if choices.total <= options.max_combinations:
            monitor.say(f"Solved {solved:,} of {choices.total:,}", solved / choices.total)
        else:
            text = f"Best responses from start {search.starts}: {solved:,} combinations solved"
            monitor.say(text, solved / options.max_combinations)
        if monitor.is_watching:
            so_far = Standings.of(choices, search.solved)
            monitor.show("combinations", combinations_table(setting, so_far))

    search = Search(choices, game, options.max_combinations, interrupt)
    status = search.run(options.seed, options.iterations)
    return Standings.of(choices, search.solved), status
