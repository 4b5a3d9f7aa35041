"""Several runs at once, runs side by side, and the runs that a `.hydro` file keeps."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydroapp._api.projects import Location, check_is_project
from hydroapp._api.result import Result
from hydroapp.base.problems import InputError
from hydroapp.files.atomic import check_writable
from hydroapp.files.document import SUFFIX, Document
from hydroapp.files.lock import locked
from hydroapp.runs import comparison, sweeps
from hydroapp.runs.baselines import baseline_of
from hydroapp.runs.execute import execute
from hydroapp.studies.monitor import Monitor
from hydroapp.tables.project import Project


def sweep(
    project: Project, study: str, over: Mapping[str, Iterable[Any] | None], /, **options: Any
) -> list[Result]:
    """Run a study for every combination of some options' values. All are checked first.

    None stands for every value of an option: every method, scenario or variant.
    """
    project = _with_options(project, study, options)
    if not isinstance(over, Mapping):
        raise InputError("give each option with its values, as in {'stages': [12, 24]}")
    values = {
        key: sweeps.every_value(project, study, key)
        if given is None
        else [given]
        if isinstance(given, str) or not isinstance(given, Iterable)
        else list(given)
        for key, given in over.items()
    }
    return _solved(sweeps.sweep(project, study, values))


def market_power(project: Project, study: str, /, **options: Any) -> Result:
    """Run a price-maker study and its least-cost twin, and compare them."""
    runs = _solved(sweeps.with_twin(_with_options(project, study, options), study))
    return replace(compare(runs), name=f"Market power in {study}")


def compare(results: Iterable[Result] | Mapping[Any, Result]) -> Result:
    """Runs side by side, against the first. Texts that are a mapping's keys name its runs."""
    if isinstance(results, Result):
        raise InputError("give a list of results to compare")
    pairs = results.items() if isinstance(results, Mapping) else enumerate(results)
    runs = []
    for key, result in pairs:
        if not isinstance(result, Result) or result._record is None:
            raise InputError("only the results of runs can be compared")
        name = key if isinstance(key, str) else result.name
        runs.append(comparison.Compared(name, result._inputs, result._findings))
    findings = comparison.compare(runs)
    return Result(findings, runs[0].inputs, "Comparison")


def load_runs(source: Location, *numbers: int) -> dict[int, Result]:
    """The runs that a `.hydro` file keeps, by their numbers: these, or all."""
    with Document.open(source) as document:
        runs = {run.id: run for run in document.runs()}
        for number in (number for number in numbers if number not in runs):
            kept = ", ".join(map(str, runs)) or "none"
            raise InputError(f"the project has no run {number!r}; it has {kept}")
        store = document.store
        return {
            n: Result(store.findings(n), store.project(n), runs[n].name, runs[n])
            for n in numbers or runs
        }


def save_run(result: Result, target: Location) -> int:
    """Keep a run in a `.hydro` file that exists, and give its number there."""
    if result._record is None:
        raise InputError("a comparison is not kept; save its runs")
    if not (path := Path(target)).is_file() or path.suffix.lower() != SUFFIX:
        raise InputError(f"only a {SUFFIX} file can keep runs; save the project as one first")
    check_writable(path)
    with locked(path), Document.open(path) as document:
        record = replace(result._record, id=0, name=result.name)
        number = document.add_run(record, result._inputs, result._findings).id
        document.save()
    return number


def _with_options(project: Project, study: str, options: Mapping[str, Any]) -> Project:
    check_is_project(project)
    return project.with_study(study, **options) if study in project.studies else project


def _solved(plans: list[sweeps.PreparedRun]) -> list[Result]:
    done: list[Result] = []
    for plan in plans:
        monitor, record = Monitor(), plan.record()
        made = (baseline_of(run._findings, run._inputs, plan.inputs, run.name) for run in done)
        monitor.earlier = next(filter(None, made), {})
        done.append(
            Result(execute(plan.inputs, plan.study, monitor), plan.inputs, plan.name, record)
        )
    return done
