"""A progress bar on standard error, and Ctrl+C as a request to wrap up."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import click

from hydroapp.files.settings import read_settings
from hydroapp.studies.findings import Findings
from hydroapp.studies.monitor import Monitor

_LOG_EVERY = 5.0
"""Seconds between lines of progress, where standard error is no terminal."""


class Terminal(Monitor):
    def __init__(self, bar: Any) -> None:
        self._bar, self._task = bar, bar.add_task("Starting", total=1)
        self._logged = time.perf_counter() - _LOG_EVERY
        self.interrupted = False
        self.part = "", 0, 1
        """The name of the run under way, how many came before it, and how many there are."""
        self.on_checkpoint: Callable[[Findings], None] | None = None

    def say(self, text: str, done: float | None = None) -> None:
        name, index, count = self.part
        text = f"Stopping; Ctrl+C again aborts. {text}" if self.interrupted else text
        text = f"{name} ({index + 1} of {count}): {text}" if count > 1 else text
        self._bar.update(
            self._task, description=text, completed=(index + min(done or 0, 1)) / count
        )
        if self._bar.disable and time.perf_counter() - self._logged >= _LOG_EVERY:
            self._logged = time.perf_counter()
            click.echo(text, err=True)

    def checkpoint(self, findings: Findings) -> None:
        if self.on_checkpoint:
            self.on_checkpoint(findings)

    def should_stop(self) -> bool:
        return self.interrupted


@contextmanager
def terminal(cluster: str | None = None) -> Iterator[Terminal]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    monitor = Terminal(bar)
    cluster = cluster or read_settings().get("cluster")
    monitor.cluster = None if cluster == "none" else cluster

    def interrupt(*_: object) -> None:
        monitor.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        with nullcontext() if bar.disable else bar:
            yield monitor
    finally:
        signal.signal(signal.SIGINT, before)
