"""Commands that run studies."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import click

from hydroapp.base.problems import InputError
from hydroapp.cli.opening import open_project
from hydroapp.cli.output import Output, output_flags
from hydroapp.cli.saved import saved_run
from hydroapp.cli.terminal import terminal
from hydroapp.files.document import Document
from hydroapp.files.store import Run
from hydroapp.runs import sweeps
from hydroapp.runs.comparison import Compared, compare
from hydroapp.runs.execute import execute, policy_of
from hydroapp.runs.sources import saved_source
from hydroapp.studies.findings import Findings
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

CHECKPOINT_EVERY = 120.0
"""Seconds, with `--save`."""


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
        plan, earlier = sweeps.plan(document.project, study, parse_changes(changes)), {}
        if resume is not None:
            saved = saved_run(document, resume)
            earlier = policy_of(saved.findings, saved.inputs, plan.inputs, study)
    (done,) = run_all([plan], project, save, cluster, earlier)
    Output(**output).give(plan.name, done.inputs, done.findings)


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
    done = run_all(sweeps.sweep(inputs, study, values), project, save, cluster)
    Output(**output).give(f"Sweep of {study}", done[0].inputs, compare(done), is_comparison=True)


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
    done = run_all(plans, project, save, cluster)
    Output(**output).give(
        f"Market power in {study}", done[0].inputs, compare(done), is_comparison=True
    )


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


def run_all(
    plans: list[sweeps.Plan],
    project: str,
    save: bool,
    cluster: str | None,
    earlier: Mapping[str, Table] | None = None,
) -> list[Compared]:
    records: dict[int, Run] = {}

    def keep(index: int, findings: Findings) -> None:
        # Opened afresh each time, so that nothing is lost that was saved while the study ran.
        with Document.open(project) as document:
            records[index] = document.add_run(records[index], plans[index].inputs, findings)
            document.save()

    done, saved = [], _saved_sources(plans, project)
    with terminal(cluster) as monitor:
        for index, plan in enumerate(plans):
            monitor.earlier = {**saved[index], **(earlier or {})}
            monitor.part, records[index] = (plan.name, index, len(plans)), plan.record()
            if save:
                monitor.checkpoint_every, monitor.on_checkpoint = (
                    CHECKPOINT_EVERY,
                    partial(keep, index),
                )
            done.append(Compared(plan.name, plan.inputs, execute(plan.inputs, plan.study, monitor)))
            if save:
                keep(index, done[-1].findings)
                click.echo(f"Saved as run {records[index].id}.", err=True)
            if monitor.interrupted:
                break
    return done


def _saved_sources(plans: list[sweeps.Plan], project: str) -> list[dict[str, Table]]:
    if all(len(plan.inputs.studies) == 1 for plan in plans):
        return [{} for _ in plans]
    with Document.open(project) as document:
        return [saved_source(document, plan.inputs) for plan in plans]


COMMANDS = (run, sweep, market_power)
