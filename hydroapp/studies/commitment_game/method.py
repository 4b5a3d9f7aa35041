"""Solve the combinations of schedules, find the equilibria among them, and report one."""

import time
from dataclasses import replace

from hydroapp.studies.commitment_game.combination_tables import combinations_table, schedules_table
from hydroapp.studies.commitment_game.data import CommitmentData
from hydroapp.studies.commitment_game.game import CommitmentGame
from hydroapp.studies.commitment_game.options import CommitmentOptions
from hydroapp.studies.commitment_game.regrets import RegretTable
from hydroapp.studies.commitment_game.report import report
from hydroapp.studies.commitment_game.search import ScheduleSearch, StrategySpace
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
    game = CommitmentGame(_data(project, options), by_scenario=options.dispatch == "by-scenario")
    regret_table, status = _play(game, options, monitor)

    monitor.say("Checking the equilibria against each firm's own problem")
    asked, notes = options.combination, list[str]()
    notes += left_out(game.data.river, [m.river for m in game.models], game.data.operations)
    notes += batteries_left_out(project)
    if asked and asked > len(regret_table):
        notes.append(f"There is no combination {asked:,} among the {len(regret_table):,} solved.")
        asked = None
    row = asked - 1 if asked else regret_table.chosen
    gains = {row: game.output_gains(regret_table.combination(row))}
    for other in regret_table.equilibria[:_MOST_RECHECKED].tolist():
        if other != row and not monitor.should_stop():
            gains[other] = game.output_gains(regret_table.combination(other))
    findings = report(game, regret_table, row, gains, status, project.currency)
    return replace(findings, notes=findings.notes + notes)


def _data(project: Project, options: CommitmentOptions) -> CommitmentData:
    data = CommitmentData.of(project, options)
    scenarios = data.scenarios
    if options.uncertainty == "lattice":
        scenarios = scenarios.sampled(Lattice.of(project), options.lattice_scenarios, options.seed)
    return replace(data, scenarios=scenarios.with_current_inflow(project, data.horizon))


def _play(
    game: CommitmentGame, options: CommitmentOptions, monitor: Monitor
) -> tuple[RegretTable, str]:
    data = game.data
    sizes = [len(unit.schedules) for unit in data.units]
    choices = StrategySpace(sizes, [firm.units for firm in data.players], game.tolerance)
    if monitor.is_watching:
        monitor.show("schedules", schedules_table(data))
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
            so_far = RegretTable.of(choices, search.solved)
            monitor.show("combinations", combinations_table(data, so_far))

    search = ScheduleSearch(choices, game, options.max_combinations, interrupt)
    status = search.run(options.seed, options.iterations)
    return RegretTable.of(choices, search.solved), status
