"""The `run` command."""

import json
import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import click

from hydroapp.files.document import Document
from hydroapp.files.settings import read_settings
from hydroapp.runs.execute import execute, freeze, policy_of
from hydroapp.studies.findings import Findings
from hydroapp.studies.monitor import Monitor
from hydroapp.system.problems import InputError, suggest
from hydroapp.system.project import Project
from hydroapp.system.table import Table, kind_of
from hydroapp.system.times import format_iso

_LOG_EVERY = 5.0
"""Seconds between lines of progress, where standard error is no terminal."""


@click.command()
@click.argument("project")
@click.argument("study")
@click.option(
    "--set", "changes", multiple=True, metavar="KEY=VALUE", help="Change an option for this run."
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option(
    "--table",
    "tables",
    multiple=True,
    metavar="NAME",
    help="Add a bulky table, such as cuts, to the JSON.",
)
@click.option("--save", is_flag=True, help="Keep the run in the .hydro file.")
@click.option(
    "--resume", type=int, metavar="RUN", help="Train the policy of this saved run further."
)
@click.option("--cluster", metavar="ADDRESS", help="Train on this Dask scheduler; 'none' for here.")
def run(
    project: str,
    study: str,
    changes: tuple[str, ...],
    as_json: bool,
    tables: tuple[str, ...],
    save: bool,
    resume: int | None,
    cluster: str | None,
) -> None:
    """Run a study. Ctrl+C stops it and keeps what it has; a second one aborts."""
    with Document.open(project) as document:
        if save and document.path is None:
            raise InputError("only a .hydro file can keep runs; make one with 'hydroapp convert'")
        inputs = freeze(document.project, study, parse_changes(changes))
        started = datetime.now().astimezone()
        with terminal(cluster) as monitor:
            if resume is not None:
                if resume not in [saved.id for saved in document.runs()]:
                    raise InputError(f"the project has no run {resume}")
                earlier = document.store.findings(resume), document.store.project(resume)
                monitor.earlier = policy_of(*earlier, inputs, study)
            findings = execute(inputs, study, monitor)
        click.echo(_as_json(findings, inputs, tables) if as_json else _as_text(findings, inputs))
    if save:
        # Opened afresh, so that nothing is lost that was saved while the study ran.
        with Document.open(project) as document:
            kept = document.add_run(study, study, inputs, findings, started)
            document.save()
        click.echo(f"Saved as run {kept.id}.", err=True)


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


class _Terminal(Monitor):
    def __init__(self, bar: Any) -> None:
        self._bar, self._task = bar, bar.add_task("Starting", total=None)
        self._logged = time.perf_counter() - _LOG_EVERY
        self.interrupted = False

    def say(self, text: str, done: float | None = None) -> None:
        self._bar.update(self._task, description=text, completed=done or 0, total=1)
        if self._bar.disable and time.perf_counter() - self._logged >= _LOG_EVERY:
            self._logged = time.perf_counter()
            click.echo(text, err=True)

    def should_stop(self) -> bool:
        return self.interrupted


@contextmanager
def terminal(cluster: str | None) -> Iterator[Monitor]:
    """A monitor that draws a progress bar on standard error, and answers Ctrl+C."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    monitor = _Terminal(bar)
    cluster = cluster or read_settings().get("cluster")
    monitor.cluster = None if cluster == "none" else cluster

    def interrupt(*_: object) -> None:
        monitor.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        if not bar.disable:
            bar.start()
        yield monitor
    finally:
        if not bar.disable:
            bar.stop()
        signal.signal(signal.SIGINT, before)


def _as_text(findings: Findings, inputs: Project) -> str:
    width = max(len(figure.label) for figure in findings.figures.values())
    figures = [
        f"  {f.label:<{width}}  {f.text(inputs.currency)}" for f in findings.figures.values()
    ]
    notes = [f"Note: {note}" for note in findings.notes]
    return "\n".join(
        [findings.summary, "", *figures, "", *notes, f"Solved in {findings.seconds:.1f} s."]
    )


def _as_json(findings: Findings, inputs: Project, also: tuple[str, ...]) -> str:
    for name in set(also) - findings.sheets.keys():
        click.echo(f"Warning: there is no table '{name}'{suggest(name, findings.sheets)}", err=True)
    figures = {n: float(f.value) for n, f in findings.figures.items() if math.isfinite(f.value)}
    shown = {n: s.table for n, s in findings.sheets.items() if not s.detail or n in also}
    return json.dumps(
        {
            "status": findings.status,
            "seconds": findings.seconds,
            "summary": findings.summary,
            "notes": findings.notes,
            "figures": figures,
            "tables": {name: _rows(table, inputs.timezone) for name, table in shown.items()},
        },
        allow_nan=False,
    )


def _rows(table: Table, timezone: str) -> list[dict[str, Any]]:
    columns = []
    for _, values in table.frame.items():
        if kind_of(values) == "time":
            columns.append(format_iso(values, timezone))
        elif kind_of(values) == "number":
            columns.append([value if math.isfinite(value) else None for value in values.tolist()])
        else:
            columns.append(values.tolist())
    return [dict(zip(table.columns, row, strict=True)) for row in zip(*columns, strict=True)]


COMMANDS = (run,)
