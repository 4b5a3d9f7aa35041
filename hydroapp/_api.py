"""The Python interface. Everything public is re-exported by the package itself."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from hydroapp.base.problems import Problem
from hydroapp.base.units import spell
from hydroapp.files import bids as bid_files
from hydroapp.files import cuts as cut_files
from hydroapp.files.atomic import check_writable
from hydroapp.files.document import SUFFIX, Document
from hydroapp.files.folder_writing import write_folder
from hydroapp.files.lock import locked
from hydroapp.files.manifest import MANIFEST
from hydroapp.files.systems import protect_cases
from hydroapp.runs import execute
from hydroapp.runs.bids import valuation
from hydroapp.studies.catalogue import check_project
from hydroapp.studies.day_ahead.auction import EDITED, Auction, Bids
from hydroapp.studies.findings import Findings
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.scenarios import price_scenarios_for, scenarios_for
from hydroapp.tables.project import Project
from hydroapp.tables.table import local_frame
from hydroapp.uncertainty.scenarios import Source

Location = str | os.PathLike[str]


@dataclass(frozen=True)
class Result:
    """What `run` returns. Money is in the project's currency."""

    _findings: Findings = field(repr=False)
    _inputs: Project = field(repr=False)

    @property
    def status(self) -> str:
        """Why the run ended, such as `converged`, `stalled` or `time-limit`."""
        return self._findings.status

    @property
    def summary(self) -> str:
        """The outcome in a few plain sentences."""
        return self._findings.summary

    @property
    def notes(self) -> list[str]:
        """Assumptions and warnings that qualify it."""
        return list(self._findings.notes)

    @property
    def seconds(self) -> float:
        return self._findings.seconds

    @property
    def figures(self) -> dict[str, float]:
        return {name: float(figure.value) for name, figure in self._findings.figures.items()}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Tidy tables. Each frame's `attrs["units"]` gives its columns' units."""
        tables = {}
        for name, sheet in self._findings.sheets.items():
            frame = tables[name] = local_frame(sheet.table, self._inputs.timezone)
            units = {c: spell(u, self._inputs.currency) for c, u in sheet.table.units.items()}
            frame.attrs["units"] = {c: "fraction" if u == "%" else u for c, u in units.items()}
        return tables

    def __repr__(self) -> str:
        return f"<Result: {self.summary}>"


def load(source: Location) -> Project:
    """Read a `.hydro` file, a text folder, a bundled example by name, or a JADE run file.

    A converted case's `description` says what was read, simplified and left out.
    """
    with Document.open(source) as document:
        return document.project


def save(project: Project, target: Location) -> None:
    """Write a text folder, or a `.hydro` file if the name ends so. Runs in that file are kept."""
    path = Path(target)
    protect_cases(path)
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


def check(project: Project) -> list[Problem]:
    """Everything wrong or suspicious in the inputs, errors first."""
    return check_project(project)


def run(
    project: Project,
    study: str,
    /,
    *,
    resume: Result | None = None,
    cluster: str | None = None,
    **options: Any,
) -> Result:
    """Run one of the project's studies, with some of its options changed for this run.

    `resume` trains an earlier result's policy further. `cluster` is a Dask scheduler's address.
    """
    options = options if resume is None else execute.resuming(resume._inputs, options)
    inputs, monitor = execute.freeze(project, study, options), Monitor()
    monitor.cluster = cluster
    if resume is not None:
        monitor.earlier = execute.policy_of(resume._findings, resume._inputs, inputs, study)
    return Result(execute.execute(inputs, study, monitor), inputs)


def write_model(project: Project, study: str, target: Location) -> None:
    """Write a study's whole horizon as an `.lp` or `.mps` file. It needs known inflows."""
    execute.write_model(project, study, Path(target))


def check_bids(project: Project, study: str, matrix: pd.DataFrame | Location) -> list[Problem]:
    """The exchange's rules that a matrix breaks.

    `matrix` is a frame like a day-ahead result's `bid_matrix`, or a file from `write_bids`.
    """
    auction = Auction.of_study(project, study)
    return auction.problems(_bids(auction, matrix))


def write_bids(
    project: Project, study: str, matrix: pd.DataFrame | Location, target: Location
) -> None:
    """Write a matrix as `.csv`, `.xlsx` or curve-order `.json`, if it obeys the rules."""
    auction = Auction.of_study(project, study)
    bid_files.write_bids(auction, _bids(auction, matrix), Path(target))


def value_bids(
    project: Project, study: str, matrix: pd.DataFrame | Location, /, **options: Any
) -> Result:
    """Run the study, and value this matrix beside its own. The option `worth` says against what."""
    plan = valuation(project, study, options)
    auction, monitor = Auction.of_study(plan.inputs, study), Monitor()
    monitor.earlier = {EDITED: auction.table(_bids(auction, matrix))}
    return Result(execute.execute(plan.inputs, study, monitor), plan.inputs)


def _bids(auction: Auction, matrix: pd.DataFrame | Location) -> Bids:
    if isinstance(matrix, pd.DataFrame):
        return auction.bids(matrix)
    return bid_files.read_bids(auction, Path(matrix))
