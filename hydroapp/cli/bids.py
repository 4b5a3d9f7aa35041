"""Commands on a bid matrix in a file."""

from pathlib import Path
from typing import Any

import click

from hydroapp import _api
from hydroapp.base.problems import raise_errors
from hydroapp.cli.batch import Batch
from hydroapp.cli.opening import open_project
from hydroapp.cli.output import Output
from hydroapp.cli.running import parse_changes, run_flags
from hydroapp.files.bids import read_bids, write_bids
from hydroapp.runs.bids import valuation
from hydroapp.studies.day_ahead.auction import EDITED, Auction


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
    help="If it obeys them, write it in another form (.csv, .xlsx, .json).",
)
def check_bids(
    project: str, study: str, matrix: Path, changes: tuple[str, ...], targets: tuple[Path, ...]
) -> None:
    """List the exchange's rules that the file MATRIX breaks. If any, the exit status is 1."""
    inputs = _api.load(project)
    if study in inputs.studies:
        inputs = inputs.with_study(study, **parse_changes(changes))
    auction = Auction.of_study(inputs, study)
    bids = read_bids(auction, matrix)
    for problem in (problems := auction.problems(bids)):
        click.echo(f"Error: {problem}")
    if problems:
        raise SystemExit(1)
    click.echo(f"The matrix obeys the rules of {auction.rules.name}.")
    for target in targets:
        write_bids(auction, bids, target)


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
    auction = Auction.of_study(plan.inputs, study)
    raise_errors(auction.problems(bids := read_bids(auction, matrix)))
    Batch([plan], project, save, Output(**output)).run(cluster, {EDITED: auction.table(bids)})


COMMANDS = (check_bids, value_bids)
