"""Run a study in this process."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from hydroapp.base.problems import OUT_OF_MEMORY, WARNING, InputError, Problem, SolverError, suggest
from hydroapp.files.exporting import writing
from hydroapp.grid.areas import areas_of
from hydroapp.runs.overtime import Timekeeper
from hydroapp.solver.highs_threads import own_scheduler
from hydroapp.studies.catalogue import caveats, configure, prepare
from hydroapp.studies.end_cuts import END_CUTS, SOURCE_CHAIN, SOURCE_CUTS, SOURCE_STATES
from hydroapp.studies.findings import Findings
from hydroapp.studies.monitor import Monitor, NestedMonitor
from hydroapp.studies.options import Options
from hydroapp.studies.planning.baseline_options import BASELINE, BASELINE_TABLES
from hydroapp.studies.study import Study
from hydroapp.tables.project import Project, tables_of
from hydroapp.tables.table import Table

MAY_CHANGE_ON_RESUME = frozenset(
    {"iterations", "time_limit", "gap", "stall", "workers", "simulations", "polish"}
    | {"table_effort", "by_path", "replay", "baseline_gap", "baseline_iterations"}
)
SOURCE_RUN = "source_run"
_OLDER_BASELINE_ITERATIONS = 100
_SOURCE_SHEETS = {"cuts": SOURCE_CUTS, "chain": SOURCE_CHAIN, "states": SOURCE_STATES}


def freeze(project: Project, study: str, changes: Mapping[str, Any] | None = None) -> Project:
    """The inputs of one run, checked and with every option spelled out.

    They hold that study, and after it any that it rests on.
    """
    if study not in project.studies:
        raise InputError(f"there is no study '{study}'{suggest(study, project.studies)}")
    project = project.with_study(study, **changes or {})
    studies: dict[str, dict[str, Any]] = {}
    for name in (waiting := [study]):
        kind, options = prepare(project, name)
        studies[name] = spelled_out(kind, options)
        if circular := studies.keys() & sources_of(options):
            message = f"'{name}' and '{min(circular)}' each need the other's cuts"
            raise InputError(Problem(message, field="water_values", study=name))
        waiting += sources_of(options)
    return replace(project, studies=studies)


def sources_of(options: Options) -> list[str]:
    """The studies whose results this one starts from: those that its options pick."""
    picked = (
        getattr(options, name) for name, about in options.about().items() if about.picks == "study"
    )
    return [name for name in picked if name is not None]


def spelled_out(kind: Study, options: Options) -> dict[str, Any]:
    """A study's options as a frozen project holds them."""
    return {"kind": kind.kind, **options.model_dump(exclude_none=True)}


def options_of(inputs: Project) -> Mapping[str, Any]:
    """Those of a frozen project's own study, with its `kind`."""
    return next(iter(inputs.studies.values()), {})


def with_new_defaults(inputs: Project) -> Project:
    """A frozen project of an earlier version, with the options that it lacked as it had them."""
    studies = dict(inputs.studies)
    for name, options in inputs.studies.items():
        with suppress(InputError):
            studies[name] = spelled_out(*configure(inputs, name)) | dict(options)
            is_par = options.get("inflow_model") == "par" or options["kind"] == "inflow-model"
            if is_par and "par_memory" not in options:
                studies[name] = {**studies[name], "par_memory": "own"}
            was_pooled = "pool_areas" in studies[name] and "pool_areas" not in options
            if was_pooled and options["kind"] != "least-cost" and len(areas_of(inputs)) > 1:
                studies[name] = {**studies[name], "pool_areas": True}
    return replace(inputs, studies=studies)


def resuming(made_from: Project, changes: Mapping[str, Any]) -> dict[str, Any]:
    """A run's changes of options, with the model of an earlier version if it had that."""
    before, filled = options_of(made_from), options_of(with_new_defaults(made_from))
    older: dict[str, Any] = {
        key: value
        for key, value in (("par_memory", "own"), ("pool_areas", True))
        if key not in before and filled.get(key) == value
    }
    if "baseline_gap" in filled and "baseline_gap" not in before:
        older["baseline_iterations"] = _OLDER_BASELINE_ITERATIONS
    return older | dict(changes)


def execute(project: Project, study: str, monitor: Monitor) -> Findings:
    """`project` comes from `freeze`."""
    from threadpoolctl import threadpool_limits

    kind, options = configure(project, study)
    kind.load()
    timed = Timekeeper(monitor)
    try:
        # The matrices are small, and the cores belong to the workers.
        with threadpool_limits(1), own_scheduler():
            warnings, unused = caveats(project, study)
            notes = _solve_sources(project, options, timed)
            findings = kind.solve(project, options, timed)
    except MemoryError:
        raise SolverError(OUT_OF_MEMORY) from None
    notes = [*warnings, *findings.notes, *unused, *notes]
    notes += timed.notes(getattr(options, "time_limit", None))
    notes = sorted(dict.fromkeys(notes), key=lambda note: not note.startswith(WARNING))
    return replace(findings, notes=notes, seconds=timed.seconds)


def _solve_sources(project: Project, options: Options, monitor: Monitor) -> list[str]:
    """Put their tables in `monitor.earlier`, unless a saved run's are there. Gives notes."""
    notes = []
    for name in sources_of(options):
        if SOURCE_RUN in monitor.earlier:
            (run,) = monitor.earlier[SOURCE_RUN].texts("run")
            notes.append(f"The cuts of '{name}' were taken from the earlier run '{run}'.")
        if monitor.earlier.keys() & {SOURCE_RUN, END_CUTS}:
            continue
        found = execute(freeze(project, name), name, NestedMonitor(monitor, f"Solving {name}"))
        monitor.earlier = {**monitor.earlier, **source_tables(found)}
        notes.append(
            f"'{name}' had no saved run that was up to date, so it was solved first, in "
            f"{found.seconds:.1f} s. {found.summary}"
        )
        notes += [
            f"{WARNING}in '{name}', {note.removeprefix(WARNING)}"
            for note in found.notes
            if note.startswith(WARNING)
        ]
    return notes


def source_tables(findings: Findings, run: str | None = None) -> dict[str, Table]:
    """What another study can start from. `run` names the earlier run, if they are one's."""
    sheets = findings.sheets
    tables = {key: sheets[name].table for name, key in _SOURCE_SHEETS.items() if name in sheets}
    return tables if run is None else tables | _run_named(run)


def same_end(findings: Findings, run: str | None = None) -> dict[str, Table]:
    """What lets another run value the water left by the very cuts that this one took."""
    if END_CUTS not in findings.sheets:
        return {}
    return {END_CUTS: findings.sheets[END_CUTS].table} | (_run_named(run) if run else {})


def same_baseline(findings: Findings) -> dict[str, Table]:
    """What lets another run rest on the very least-cost policy that this one did."""
    if BASELINE not in findings.sheets:
        return {}
    record = findings.sheets[BASELINE].table
    trained = Table(record.frame.assign(is_trained=1.0), record.units)
    return {name: findings.sheets[name].table for name in BASELINE_TABLES} | {BASELINE: trained}


def _run_named(run: str) -> dict[str, Table]:
    return {SOURCE_RUN: Table(pd.DataFrame({"run": [run]}))}


def policy_of(
    findings: Findings, made_from: Project, project: Project, study: str
) -> dict[str, Table]:
    """The tables that let a run on `project` carry on from `findings`. Both projects are frozen."""
    if "cuts" not in findings.sheets:
        raise InputError("that run has no policy that could be trained further")
    before, now = options_of(with_new_defaults(made_from)), project.studies[study]
    changed = [key for key in before.keys() | now.keys() if before.get(key) != now.get(key)]
    changed = sorted(set(changed) - MAY_CHANGE_ON_RESUME)
    old, new = tables_of(made_from), tables_of(project)
    changed += [name for name in old | new if old.get(name) != new.get(name)]
    changed += ["timezone"] * (made_from.timezone != project.timezone)
    if changed:
        raise InputError(
            f"the policy does not hold for other inputs; changed: {', '.join(changed)}"
        )
    policy = {name: findings.sheets[name].table for name in ("cuts", "bounds")}
    return policy | same_end(findings) | same_baseline(findings)


def write_model(project: Project, study: str, path: Path) -> None:
    """The whole horizon as an LP or MPS file, for any other solver."""
    kind, options = prepare(project, study)
    if not kind.exports_model:
        raise InputError(f"a {kind.kind} study has no model to export")
    # Not through `pyomo.environ`, which fails to import once Qt is loaded.
    from pyomo.repn.plugins.lp_writer import LPWriter
    from pyomo.repn.plugins.mps import ProblemWriter_mps

    writer = {".lp": LPWriter, ".mps": ProblemWriter_mps}.get(path.suffix.lower())
    if writer is None:
        raise InputError("the model's file name must end in .lp or .mps")
    model = kind.whole_model(project, options)
    with writing(path):
        writer()(model, str(path), lambda _: True, {"symbolic_solver_labels": True})
