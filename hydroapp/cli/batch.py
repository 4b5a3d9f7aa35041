"""A command's runs, from the check of their targets to their results. None is ever lost."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import click

from hydroapp.base.problems import InputError, SolverError
from hydroapp.cli.opening import editing
from hydroapp.cli.output import NotWritten, Output
from hydroapp.cli.terminal import terminal
from hydroapp.files.document import Document
from hydroapp.files.rescue import Finished, rescue
from hydroapp.files.store import Run
from hydroapp.runs.baselines import baseline_of
from hydroapp.runs.comparison import Compared, compare
from hydroapp.runs.execute import execute, options_of
from hydroapp.runs.sources import rests_on_others, saved_source
from hydroapp.runs.sweeps import PreparedRun
from hydroapp.studies.catalogue import KINDS
from hydroapp.studies.findings import Findings
from hydroapp.tables.table import Table

CHECKPOINT_EVERY = 120.0
"""Seconds, with `--save`."""


@dataclass
class Batch:
    plans: list[PreparedRun]
    project: str
    save: bool
    output: Output
    comparison: str | None = None
    """The title, if the runs are to be compared."""
    _records: dict[int, Run] = field(default_factory=dict)
    _unsaved: list[Finished] = field(default_factory=list)
    _failures: list[str] = field(default_factory=list)

    def run(self, cluster: str | None, earlier: Mapping[str, Table] | None = None) -> None:
        kind = KINDS[options_of(self.plans[0].inputs)["kind"]]
        self.output.check(None if self.comparison else kind.result_tables)
        try:
            done = self._solve(cluster, earlier or {})
        except (InputError, SolverError) as error:
            if not self._unsaved:
                raise
            raise InputError(str(error), rescue(self._unsaved)) from error
        try:
            if self.comparison:
                self.output.give(self.comparison, done[0].inputs, compare(done), is_comparison=True)
            else:
                self.output.give(done[0].name, done[0].inputs, done[0].findings)
        except InputError as error:
            if not self._failures and not isinstance(error, NotWritten):
                raise
            self._failures.append(str(error))
        if self._failures:
            kept = [rescue(self._unsaved)] if self._unsaved else []
            raise InputError(*dict.fromkeys(self._failures), *kept)

    def _solve(self, cluster: str | None, earlier: Mapping[str, Table]) -> list[Compared]:
        done, saved = list[Compared](), self._saved_sources()
        with terminal(cluster) as monitor:
            for index, plan in enumerate(self.plans):
                made = (
                    baseline_of(run.findings, run.inputs, plan.inputs, run.name) for run in done
                )
                monitor.earlier = {**saved[index], **next(filter(None, made), {}), **earlier}
                monitor.part = plan.name, index, len(self.plans)
                self._records[index] = plan.record()
                if self.save:
                    monitor.checkpoint_every = CHECKPOINT_EVERY
                    monitor.on_checkpoint = partial(self._checkpoint, index)
                findings = execute(plan.inputs, plan.study, monitor)
                done.append(Compared(plan.name, plan.inputs, findings))
                self._finish(index, findings)
                if monitor.interrupted:
                    break
        return done

    def _finish(self, index: int, findings: Findings) -> None:
        if self.save:
            try:
                click.echo(f"Saved as run {self._keep(index, findings).id}.", err=True)
                return
            except InputError as error:
                self._failures.append(str(error))
        self._unsaved.append((self._records[index], self.plans[index].inputs, findings))

    def _checkpoint(self, index: int, findings: Findings) -> None:
        try:
            self._keep(index, findings)
        except InputError as error:
            click.echo(f"A checkpoint was not saved, and the run goes on: {error}", err=True)

    def _keep(self, index: int, findings: Findings) -> Run:
        """In the file as it is now. It replaces this run's checkpoint, if that is still there."""
        record = self._records[index]
        if not Path(self.project).is_file():
            raise InputError(f"{self.project} is no longer there")
        with editing(self.project) as document:
            record = record if record in document.runs() else replace(record, id=0)
            record = document.add_run(record, self.plans[index].inputs, findings)
        self._records[index] = record
        return record

    def _saved_sources(self) -> list[dict[str, Table]]:
        if not any(rests_on_others(plan.inputs) for plan in self.plans):
            return [{} for _ in self.plans]
        with Document.open(self.project) as document:
            return [saved_source(document, plan.inputs) for plan in self.plans]
