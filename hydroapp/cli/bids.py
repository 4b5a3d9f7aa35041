"""Commands on a bid matrix in a file."""

from pathlib import Path
from typing import Any

import click

from hydroapp.base.problems import WARNING, raise_errors
from hydroapp.cli.batch import Batch
from hydroapp.cli.opening import open_project
from hydroapp.cli.output import Output, warn
from hydroapp.cli.running import parse_changes, run_flags
from hydroapp.files.bids import read_bids, write_bids
from hydroapp.runs.bids import review_of, valuation
from hydroapp.studies.day_ahead.auction import EDITED, DayAheadAuction


@click.command("check-bids")
@click.argument("project")
@click.argument("study")
@click.argument("matrix", type=click.Path(path_type=Path))
@click.option("--set", "changes", multiple=True, metavar="KEY=VALUE", help="Change an option.")
@click.option(
    "--bids",
    "targets",
    multiple=True,
    type=click.Path(path_type=Path),
    help="If it has no error, write it in another form (.csv, .xlsx, .json).",
)
def check_bids(
    project: str, study: str, matrix: Path, changes: tuple[str, ...], targets: tuple[Path, ...]
) -> None:
    """Check the file MATRIX against the exchange's rules, the river and the water value.

    If there is an error, the exit status is 1.
    """
    with open_project(project) as document:
        inputs = document.project
        if study in inputs.studies:
            inputs = inputs.with_study(study, **parse_changes(changes))
        auction = DayAheadAuction.of_study(inputs, study)
        bids = read_bids(auction, matrix)
        problems = review_of(inputs, auction, document).problems(bids)
    for problem in problems:
        click.echo(f"{'Error: ' if problem.is_error else WARNING}{problem}")
    if any(problem.is_error for problem in problems):
        raise SystemExit(1)
    click.echo(
        f"The matrix for {auction.day} ({bids.origin.value}) obeys the rules of "
        f"{auction.rules.name}, and its volumes are within the river's reach."
    )
    for target in targets:
        warn(p for p in write_bids(auction, bids, target) if p not in problems)


@click.command("value-bids")
@run_flags
@click.argument("matrix", type=click.Path(path_type=Path))
def value_bids(
    project: str,
    study: str,
    matrix: Path,
    changes: tuple[str, ...],
    save: bool,
    cluster: str | None,
    **output: Any,
) -> None:
    """Run a day-ahead study, and find what the file MATRIX is worth beside its own matrix."""
    with open_project(project, save) as document:
        plan = valuation(document.project, study, parse_changes(changes))
    auction = DayAheadAuction.of_study(plan.inputs, study)
    raise_errors(auction.problems(bids := read_bids(auction, matrix)))
    warn(auction.date_doubts(bids))
    Batch([plan], project, save, Output(**output)).run(cluster, {EDITED: auction.table(bids)})


COMMANDS = (check_bids, value_bids)
