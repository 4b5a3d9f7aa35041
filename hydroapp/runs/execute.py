"""Run a study in this process."""

import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydroapp.files.exporting import writing
from hydroapp.studies.catalogue import configure, prepare
from hydroapp.studies.findings import Findings
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.options import Options
from hydroapp.studies.study import Study
from hydroapp.system.problems import InputError, suggest
from hydroapp.system.project import Project, tables_of
from hydroapp.system.table import Table

MAY_CHANGE_ON_RESUME = frozenset(
    {"iterations", "time_limit", "gap", "stall", "workers", "simulations", "polish"}
)


def freeze(project: Project, study: str, changes: Mapping[str, Any] | None = None) -> Project:
    """The inputs of one run: that study alone, checked, with every option spelled out."""
    if study not in project.studies:
        raise InputError(f"there is no study '{study}'{suggest(study, project.studies)}")
    project = project.with_study(study, **changes or {})
    return replace(project, studies={study: spelled_out(*prepare(project, study))})


def spelled_out(kind: Study, options: Options) -> dict[str, Any]:
    """A study's options as a frozen project holds them."""
    return {"kind": kind.kind, **options.model_dump(exclude_none=True)}


def options_of(inputs: Project) -> Mapping[str, Any]:
    """Those of a frozen project's one study, with its `kind`."""
    return next(iter(inputs.studies.values()), {})


def execute(project: Project, study: str, monitor: Monitor) -> Findings:
    """`project` comes from `freeze`."""
    from threadpoolctl import threadpool_limits

    kind, options = configure(project, study)
    kind.load()
    started = time.perf_counter()
    with threadpool_limits(1):  # the matrices are small, and the cores belong to the workers
        findings = kind.solve(project, options, monitor)
    return replace(findings, seconds=time.perf_counter() - started)


def policy_of(
    findings: Findings, made_from: Project, project: Project, study: str
) -> dict[str, Table]:
    """The tables that let a run on `project` carry on from `findings`. Both projects are frozen."""
    if "cuts" not in findings.sheets:
        raise InputError("that run has no policy that could be trained further")
    before, now = options_of(made_from), project.studies[study]
    changed = [key for key in before.keys() | now.keys() if before.get(key) != now.get(key)]
    changed = sorted(set(changed) - MAY_CHANGE_ON_RESUME)
    old, new = tables_of(made_from), tables_of(project)
    changed += [name for name in old | new if old.get(name) != new.get(name)]
    changed += ["timezone"] * (made_from.timezone != project.timezone)
    if changed:
        raise InputError(
            f"the policy does not hold for other inputs; changed: {', '.join(changed)}"
        )
    return {name: findings.sheets[name].table for name in ("cuts", "bounds")}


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
