"""Commands that look at or convert a project."""

import contextlib
from pathlib import Path
from typing import Any, get_args

import click

from hydroapp import _api
from hydroapp.base.problems import InputError
from hydroapp.cli.opening import editing, load_project, open_project
from hydroapp.editing.differences import differences, take_over
from hydroapp.files.cuts import Sense
from hydroapp.files.document import SUFFIX, Document
from hydroapp.files.folder_writing import write_folder
from hydroapp.files.systems import protect_cases
from hydroapp.files.workbook.names import WORKBOOKS
from hydroapp.files.workbook.project_writing import write_workbook
from hydroapp.tables.project import Project, get_unread


@click.command()
@click.argument("project")
def check(project: str) -> None:
    """List what is wrong with a project's inputs. The exit status is 1 if it cannot be run."""
    try:
        problems = _api.check(load_project(project))
    except InputError as error:
        problems = list(error.problems)
    for problem in problems:
        click.echo(f"{'Error' if problem.is_error else 'Warning'}: {problem}")
    if any(problem.is_error for problem in problems):
        raise SystemExit(1)
    click.echo("No errors." if problems else "No problems.")


@click.command()
@click.argument("source")
@click.argument("target", type=click.Path(path_type=Path))
@click.option("--force", is_flag=True, help="Replace a TARGET that exists.")
@click.option("--without-runs", is_flag=True, help="Leave the runs out of a .hydro TARGET.")
def convert(source: str, target: Path, force: bool, without_runs: bool) -> None:
    """Convert between a .hydro file, an .xlsx workbook and a folder.

    SOURCE may also be a JADE, NEWAVE or SHOP case.
    """
    _check_free(target, force)
    with Document.open(source) as document:
        if target.suffix.lower() == SUFFIX:
            document.write_copy(target, with_runs=not without_runs)
        else:
            is_workbook = target.suffix.lower() in WORKBOOKS and not target.is_dir()
            (write_workbook if is_workbook else write_folder)(document.project, target)
            if document.runs():
                form = "A workbook" if is_workbook else "The text form"
                click.echo(f"{form} holds inputs only; the runs stay in the source.", err=True)
        for sentence in get_unread(document.project):
            click.echo(f"Left out: {sentence}", err=True)
        if document.account:
            click.echo(document.account)


@click.command()
@click.argument("target", type=click.Path(path_type=Path))
@click.option("--currency", default="USD", show_default=True, help="Of its prices and costs.")
@click.option("--force", is_flag=True, help="Replace a TARGET that exists.")
def template(target: Path, currency: str, force: bool) -> None:
    """Write an empty project as an .xlsx workbook, to be filled in."""
    _check_free(target, force)
    write_workbook(Project(name=target.stem, currency=currency), target)


def _check_free(target: Path, force: bool) -> None:
    protect_cases(target)
    if not force and (target.is_file() or (target.is_dir() and any(target.iterdir()))):
        raise InputError(f"{target} exists; add --force to replace it{_runs_in(target)}")


def _runs_in(target: Path) -> str:
    with contextlib.suppress(InputError), Document.open(target) as document:
        if count := len(document.runs()):
            return f", with its {count} saved run{'s' * (count > 1)}"
    return ""


@click.command()
@click.argument("project")
@click.argument("study")
@click.argument("target", type=click.Path(path_type=Path))
def model(project: str, study: str, target: Path) -> None:
    """Write a study's whole horizon to TARGET, an .lp or .mps file."""
    _api.write_model(load_project(project), study, target)


@click.command()
@click.argument("ours")
@click.argument("theirs")
@click.option(
    "--take",
    multiple=True,
    type=click.IntRange(min=1),
    metavar="NUMBER",
    help="Take this difference over into OURS.",
)
def diff(ours: str, theirs: str, take: tuple[int, ...]) -> None:
    """List what differs between two projects' inputs."""
    with editing(ours) if take else open_project(ours) as document:
        found = differences(document.project, load_project(theirs))
        if max(take, default=0) > len(found):
            raise InputError(f"there are only {len(found)} differences")
        document.project = take_over(document.project, (found[n - 1] for n in sorted(set(take))))
    for number, difference in enumerate(found, start=1):
        click.echo(f"{number}  {difference}" + "  (taken)" * (number in take))
    if not found:
        click.echo("The inputs are the same.")


@click.command()
@click.argument("project")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--stage", type=int, help="Take the cuts on what follows this stage.")
@click.option("--markov-state", type=int, help="Take this Markov state's, if there are several.")
@click.option("--run", type=int, help="Take this saved run's, from a .hydro FILE.")
@click.option(
    "--sense",
    type=click.Choice(get_args(Sense)),
    help="What the cuts are on. Default: by the sign of their slopes.",
)
def cuts(project: str, file: Path, **choices: Any) -> None:
    """Value the water that is left at the end by the cuts in FILE."""
    with editing(project) as document:
        document.project, notes = _api.import_cuts(document.project, file, **choices)
    click.echo("\n".join(notes))


COMMANDS = (check, convert, cuts, diff, model, template)
