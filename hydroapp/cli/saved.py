"""Commands on the runs that a `.hydro` file keeps."""

from typing import Any

import click

from hydroapp.base.problems import InputError
from hydroapp.cli.opening import editing
from hydroapp.cli.output import Output, output_flags
from hydroapp.files.document import Document
from hydroapp.runs.comparison import Compared, compare
from hydroapp.runs.staleness import changes_since


def saved_run(document: Document, number: int) -> Compared:
    for run in document.runs():
        if run.id == number:
            return Compared(
                run.name, document.store.project(number), document.store.findings(number)
            )
    raise InputError(f"the project has no run {number}; 'hydroapp runs' lists them")


@click.command()
@click.argument("project")
@click.option(
    "--delete", multiple=True, type=int, metavar="RUN", help="Delete this run from the file."
)
def runs(project: str, delete: tuple[int, ...]) -> None:
    """List the saved runs, and what has changed since each."""
    if delete:
        with editing(project) as document:
            for number in set(delete) - {run.id for run in document.runs()}:
                saved_run(document, number)
            for number in set(delete):
                document.store.delete_run(number)
    with Document.open(project) as document:
        for run in document.runs():
            click.echo(f"{run.id}  {run.started}  {run.status}  {run.name}  {run.note}".rstrip())
            inputs = document.store.project(run.id)
            for change in changes_since(inputs, run.changed.split(","), document.project):
                click.echo(f"    changed since: {change}")


@click.command()
@click.argument("project")
@click.argument("numbers", metavar="RUN...", nargs=-1, required=True, type=int)
@output_flags
def show(project: str, numbers: tuple[int, ...], **output: Any) -> None:
    """Show or export a saved run, or a comparison of several."""
    with Document.open(project) as document:
        chosen = [saved_run(document, number) for number in numbers]
    Output(**output).check(chosen[0].findings.sheets if len(chosen) == 1 else None)
    if len(chosen) == 1:
        Output(**output).give(chosen[0].name, chosen[0].inputs, chosen[0].findings)
    else:
        Output(**output).give("Comparison", chosen[0].inputs, compare(chosen), is_comparison=True)


COMMANDS = (runs, show)
