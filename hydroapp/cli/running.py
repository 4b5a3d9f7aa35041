"""Commands that run studies."""

from typing import Any

import click

from hydroapp.base.problems import InputError
from hydroapp.cli.batch import Batch
from hydroapp.cli.opening import open_project
from hydroapp.cli.output import Output, output_flags
from hydroapp.cli.saved import saved_run
from hydroapp.runs import sweeps
from hydroapp.runs.execute import policy_of, resuming
from hydroapp.tables.project import Project


def run_flags(command: Any) -> Any:
    flags = (
        click.argument("project"),
        click.argument("study"),
        click.option(
            "--set", "changes", multiple=True, metavar="KEY=VALUE", help="Change an option."
        ),
        click.option(
            "--save", is_flag=True, help="Keep the runs, and checkpoints, in the .hydro file."
        ),
        click.option(
            "--cluster", metavar="ADDRESS", help="Train on this Dask scheduler; 'none' for here."
        ),
        output_flags,
    )
    for flag in reversed(flags):
        command = flag(command)
    return command


@click.command()
@run_flags
@click.option("--resume", type=int, metavar="RUN", help="Train this saved run's policy further.")
def run(
    project: str,
    study: str,
    changes: tuple[str, ...],
    save: bool,
    cluster: str | None,
    resume: int | None,
    **output: Any,
) -> None:
    """Run a study. Ctrl+C stops it and keeps what it has; a second one aborts."""
    with open_project(project, save) as document:
        options, saved = parse_changes(changes), None
        if resume is not None:
            saved = saved_run(document, resume)
            options = resuming(saved.inputs, options)
        plan = sweeps.plan(document.project, study, options)
        earlier = policy_of(saved.findings, saved.inputs, plan.inputs, study) if saved else {}
    Batch([plan], project, save, Output(**output)).run(cluster, earlier)


@click.command()
@run_flags
@click.option(
    "--over",
    multiple=True,
    required=True,
    metavar="KEY[=A,B,...]",
    help="An option and its values. With none: every method, scenario or variant.",
)
def sweep(
    project: str,
    study: str,
    changes: tuple[str, ...],
    save: bool,
    cluster: str | None,
    over: tuple[str, ...],
    **output: Any,
) -> None:
    """Run a study for every combination of some options' values, and compare the runs."""
    inputs = _load(project, study, changes, save)
    values: dict[str, list[str | None]] = {}
    for key, _, listed in (text.partition("=") for text in over):
        values[key] = (
            [v.strip() or None for v in listed.split(",")]
            if listed
            else sweeps.every_value(inputs, study, key)
        )
    plans = sweeps.sweep(inputs, study, values)
    Batch(plans, project, save, Output(**output), f"Sweep of {study}").run(cluster)


@click.command("market-power")
@run_flags
def market_power(
    project: str,
    study: str,
    changes: tuple[str, ...],
    save: bool,
    cluster: str | None,
    **output: Any,
) -> None:
    """Run a price-maker study and its least-cost twin, and compare them."""
    plans = sweeps.with_twin(_load(project, study, changes, save), study)
    Batch(plans, project, save, Output(**output), f"Market power in {study}").run(cluster)


def _load(project: str, study: str, changes: tuple[str, ...], save: bool) -> Project:
    with open_project(project, save) as document:
        known = study in document.project.studies
        return (
            document.project.with_study(study, **parse_changes(changes))
            if known
            else document.project
        )


def parse_changes(changes: tuple[str, ...]) -> dict[str, str | None]:
    """The study's own options parse the values. An empty one restores the default."""
    parsed = {}
    for change in changes:
        key, equals, value = (part.strip() for part in change.partition("="))
        if not equals:
            raise InputError(f"--set needs KEY=VALUE, not '{change}'")
        quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "\"'"
        parsed[key] = (value[1:-1] if quoted else value) or None
    return parsed


COMMANDS = (run, sweep, market_power)
