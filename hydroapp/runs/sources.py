"""Saved runs that another study can start from."""

from contextlib import suppress
from dataclasses import replace

from hydroapp.base.problems import InputError
from hydroapp.files.document import Document
from hydroapp.runs.baselines import may_use_one, saved_baseline
from hydroapp.runs.execute import source_tables
from hydroapp.runs.staleness import input_differences
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table


def rests_on_others(inputs: Project) -> bool:
    return len(inputs.studies) > 1 or may_use_one(inputs)


def saved_source(document: Document, inputs: Project) -> dict[str, Table]:
    """All that saved runs can give a frozen project's study."""
    return _saved_cuts(document, inputs) | saved_baseline(document, inputs)


def _saved_cuts(document: Document, inputs: Project) -> dict[str, Table]:
    """From the latest finished run, on the same inputs, of the study that a frozen one rests on."""
    sources = dict(list(inputs.studies.items())[1:])  # the first of them, and what that rests on
    for name in list(sources)[:1]:
        wanted = replace(inputs, studies=sources)
        for run in reversed(document.runs()):
            with suppress(InputError):  # a run that cannot be read is passed over
                if run.study != name or input_differences(document.store.project(run.id), wanted):
                    continue
                findings = document.store.findings(run.id)
                if findings.figures and "cuts" in findings.sheets:
                    return source_tables(findings, run.name)
    return {}
