"""What the benchmarks share."""

import multiprocessing
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import hydroapp
from hydroapp.solver.sddp.problem import Risk, StagedProblem
from hydroapp.studies.catalogue import configure
from hydroapp.studies.least_cost.model import Dispatch
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.options import PlanningOptions
from hydroapp.studies.planning.staging import Staging

OUTSIDE = Path(__file__).resolve().parents[2] / "shared" / "outside"
T = TypeVar("T")


def need_outside() -> None:
    if not OUTSIDE.is_dir():
        print("Skipped: ../shared/outside is absent.")
        sys.exit()


def staged(case: str | Path, stages: int) -> StagedProblem:
    """The engine's problem for the least-cost study of an outside case, or of any folder."""
    project = hydroapp.load(OUTSIDE / case).with_study("least-cost", stages=stages)
    options = configure(project, "least-cost")[1]
    assert isinstance(options, PlanningOptions)
    staging = Staging(PlanningData.of(project, options))
    programs = staging.programs(Dispatch(staging.river, staging.data.grid).build)
    return staging.problem(programs, (), Risk())


def apart(work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """The result of some work in a fresh process, and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measured, work, *arguments).result()


def _measured(work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    import resource

    result = work(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result, peak / (2**20 if sys.platform == "darwin" else 2**10)
