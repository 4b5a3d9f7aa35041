"""Commands for a bidder's day: move on to the next one, and test the bids on past ones."""

from pathlib import Path
from typing import Any

import click

from hydroapp.base.problems import WARNING, InputError
from hydroapp.cli.batch import Batch
from hydroapp.cli.opening import editing, open_project
from hydroapp.cli.output import Output, warn
from hydroapp.cli.running import parse_changes, run_flags
from hydroapp.cli.terminal import terminal
from hydroapp.files.bids import check_bid_target, read_bids
from hydroapp.files.document import Document
from hydroapp.files.store import Run
from hydroapp.runs.execute import execute
from hydroapp.runs.morning.bid import SolvedBid, backtest_plan, bid_plan, latest_bid
from hydroapp.runs.morning.calendar import new_start
from hydroapp.runs.morning.daily_files import by_table
from hydroapp.runs.morning.levels import measured
from hydroapp.runs.morning.review import MorningReview
from hydroapp.runs.morning.rolling import NO_LAST_BID, SOLVED_FIRST, Roll
from hydroapp.runs.sources import saved_source
from hydroapp.runs.sweeps import PreparedRun

_FILE = click.Path(path_type=Path)


@click.command()
@click.argument("project")
@click.argument("study")
@click.option("--to", metavar="DATE", help="The new start. Default: a day later.")
@click.option(
    "--level",
    "levels",
    multiple=True,
    metavar="NAME=VALUE[m|%|hm3]",
    help="A reservoir's measured level at the new start.",
)
@click.option("--prices", type=_FILE, help="The price forecast. Default: as last time.")
@click.option("--inflows", type=_FILE, help="The inflow forecast. Default: as last time.")
@click.option("--result", type=_FILE, help="The last auction's prices. Default: as last time.")
@click.option("--matrix", type=_FILE, help="The last bid as it was sent. Default: its run's.")
@click.option("--run", "runs", is_flag=True, help="Then make the new bid, and review it.")
@click.option(
    "--bids", "targets", multiple=True, type=_FILE, help="Run, and write the bid to this file."
)
def roll(
    project: str,
    study: str,
    to: str | None,
    levels: tuple[str, ...],
    matrix: Path | None,
    runs: bool,
    targets: tuple[Path, ...],
    **files: Path | None,
) -> None:
    """Move a day-ahead study on: carry its state and sales over, and read the new forecasts."""
    for target in targets:
        check_bid_target(target)
    with editing(project) as document:
        start = new_start(document.project, study, to)
        storages = measured(document.project, dict(map(_reading, levels)))
        move = Roll(study, start, by_table(**files), storages)
        last, notes = _last_bid(document, move, matrix)
        document.project, said = move.apply(document.project, last)
        bid = _solved(document, _new_plan(document, study, said)) if runs or targets else None
    click.echo("\n".join(notes + said))
    if bid is None:
        return
    warnings = [note for note in bid.findings.notes if note.startswith(WARNING)]
    click.echo(
        "\n".join(["", bid.findings.summary, *warnings, "", str(MorningReview.of(bid, last))])
    )
    try:
        for target in targets:
            warn(bid.write(target))
            click.echo(f"Wrote {target}.")
    except InputError as error:
        again = f"to try again without moving further, add --to {start:%Y-%m-%dT%H:%M}"
        raise InputError(*error.problems, f"The study has been moved on; {again}.") from error


def _reading(text: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not equals:
        raise InputError(f"--level needs NAME=VALUE, such as Lake=612.4m, not '{text}'")
    return name.strip(), value


def _last_bid(
    document: Document, move: Roll, matrix: Path | None
) -> tuple[SolvedBid | None, list[str]]:
    """A `.hydro` file keeps the matrix that was sent with its run, for a result that comes late."""
    found, notes = _saved_bid(document, move), list[str]()
    last = found[1] if found else None
    if last is None and move.moves(document.project):
        try:
            plan = bid_plan(document.project, move.study)
        except InputError as error:
            heading = "the last bid has no saved run to start from, and cannot be solved:"
            raise InputError(heading, *error.problems) from error
        last, notes = _solved(document, plan), [SOLVED_FIRST]
    if matrix is None:
        return last, notes
    if last is None:
        raise InputError(NO_LAST_BID)
    last = last.sending(read_bids(last.offered[0], matrix))
    if found := found or _saved_bid(document, move):
        run = found[0]
        document.add_run(run, last.inputs, last.findings, document.store.log(run.id))
    return last, notes


def _saved_bid(document: Document, move: Roll) -> tuple[Run, SolvedBid] | None:
    return latest_bid(
        document.project,
        move.study,
        ((run, run) for run in document.runs()),
        lambda run: document.store.project(run.id),
        lambda run: document.store.findings(run.id),
        earlier=not move.moves(document.project),
    )


def _solved(document: Document, plan: PreparedRun) -> SolvedBid:
    """A `.hydro` file keeps the run, for the next morning to start from."""
    with terminal() as monitor:
        record, monitor.earlier = plan.record(), saved_source(document, plan.inputs)
        findings = execute(plan.inputs, plan.study, monitor)
    if monitor.interrupted:
        raise click.Abort
    if document.path:
        document.add_run(record, plan.inputs, findings)
    return SolvedBid(plan.name, plan.inputs, findings)


def _new_plan(document: Document, study: str, notes: list[str]) -> PreparedRun:
    try:
        return bid_plan(document.project, study)
    except InputError as error:
        warnings = [note for note in notes if note.startswith(WARNING)][:-1]
        unchanged = "The new day cannot be run, so the project is as it was."
        raise InputError(*error.problems, *warnings, unchanged) from error


@click.command()
@run_flags
@click.option("--from", "start", required=True, metavar="DATE", help="The first delivery day.")
@click.option("--days", required=True, type=int, help="How many days to bid for.")
def backtest(
    project: str,
    study: str,
    start: str,
    days: int,
    changes: tuple[str, ...],
    save: bool,
    cluster: str | None,
    **output: Any,
) -> None:
    """Bid, clear and deliver day after day, with only what was known each morning."""
    with open_project(project, save) as document:
        plan = backtest_plan(document.project, study, start, days, parse_changes(changes))
    Batch([plan], project, save, Output(**output)).run(cluster)


COMMANDS = (roll, backtest)
