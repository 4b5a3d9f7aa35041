"""Load, save, check and run a project."""

import os
from pathlib import Path
from typing import Any, Literal

from hydroapp._api.result import Result
from hydroapp.base.problems import InputError, Problem
from hydroapp.editing.differences import differences
from hydroapp.files import cuts as cut_files
from hydroapp.files.atomic import check_writable
from hydroapp.files.document import SUFFIX, Document
from hydroapp.files.folder_writing import write_folder
from hydroapp.files.lock import locked
from hydroapp.files.manifest import MANIFEST
from hydroapp.files.systems import protect_cases
from hydroapp.files.workbook.names import WORKBOOKS
from hydroapp.files.workbook.project_writing import write_workbook
from hydroapp.runs import execute, sweeps
from hydroapp.runs.baselines import baseline_of
from hydroapp.studies.catalogue import check_project
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.scenarios import price_scenarios_for, scenarios_for
from hydroapp.tables.project import Project
from hydroapp.uncertainty.scenarios import Source

Location = str | os.PathLike[str]


def load(source: Location) -> Project:
    """Read a `.hydro` file, a workbook, a text folder, an example by name, or another tool's case.

    A converted case's `description` says what was read, simplified and left out.
    """
    with Document.open(source) as document:
        return document.project


def save(project: Project, target: Location) -> None:
    """Write a `.hydro` file, an `.xlsx` workbook, or else a folder. A file's runs are kept."""
    path = Path(target)
    protect_cases(path)
    if path.suffix.lower() in WORKBOOKS and not path.is_dir():
        write_workbook(project, path)
        return
    if path.suffix.lower() != SUFFIX and (not path.is_file() or path.name == MANIFEST):
        write_folder(project, path.parent if path.name == MANIFEST else path)
        return
    check_writable(path)
    with locked(path), Document.open(path) if path.is_file() else Document() as document:
        document.project = project
        document.save(path)


def import_cuts(
    project: Project,
    source: Location,
    *,
    stage: int | None = None,
    markov_state: int | None = None,
    run: int | None = None,
    sense: cut_files.Sense | None = None,
) -> tuple[Project, list[str]]:
    """Value the water left at the end by the cuts in a file, or in a run of a `.hydro` file.

    Returns the project with those `end_cuts`, and notes on how they were read.
    """
    return cut_files.import_cuts(project, Path(source), stage, markov_state, run, sense)


def make_scenarios(
    project: Project,
    study: str,
    source: Source = "years",
    *,
    count: int = 20,
    seed: int | None = None,
    wetness: float | None = None,
) -> tuple[Project, list[str]]:
    """Inflow scenarios over a study's horizon, from the record, which is kept; and notes.

    `wetness` is the last three months' inflow, as a share of normal.
    """
    return scenarios_for(project, study, source, count, seed, wetness)


def make_price_scenarios(
    project: Project,
    study: str,
    *,
    level: float | Literal["forward"] | None = None,
    paired: bool = False,
) -> tuple[Project, list[str]]:
    """Each recorded year of prices as a scenario over a study's horizon; and notes.

    Their mean is moved to `level`, or to `forward_prices`. If `paired`, each has its own inflows.
    """
    return price_scenarios_for(project, study, level, paired)


def check_is_project(given: object) -> None:
    if not isinstance(given, Project):
        raise InputError(f"a Project is needed, not a {type(given).__name__}; load() gives one")


def check(project: Project) -> list[Problem]:
    """Everything wrong or suspicious in the inputs, errors first."""
    check_is_project(project)
    return check_project(project)


def diff(ours: Project, theirs: Project) -> list[str]:
    """A line for each difference between two projects' inputs."""
    return [str(difference) for difference in differences(ours, theirs)]


def run(
    project: Project,
    study: str,
    /,
    *,
    resume: Result | None = None,
    cluster: str | None = None,
    baseline: Result | None = None,
    **options: Any,
) -> Result:
    """Run one of the project's studies, with some of its options changed for this run.

    `resume` trains an earlier result's policy further. `cluster` is a Dask scheduler's address.
    `baseline` is a result whose least-cost policy is to be reused, if it fits these inputs.
    """
    check_is_project(project)
    options = options if resume is None else execute.resuming(resume._inputs, options)
    plan, monitor = sweeps.plan(project, study, options), Monitor()
    inputs, record = plan.inputs, plan.record()
    monitor.cluster = cluster
    if baseline is not None:
        monitor.earlier = baseline_of(baseline._findings, baseline._inputs, inputs, "given")
    if resume is not None:
        monitor.earlier = execute.policy_of(resume._findings, resume._inputs, inputs, study)
    return Result(execute.execute(inputs, study, monitor), inputs, plan.name, record)


def write_model(project: Project, study: str, target: Location) -> None:
    """Write a study's whole horizon as an `.lp` or `.mps` file. It needs known inflows."""
    execute.write_model(project, study, Path(target))
