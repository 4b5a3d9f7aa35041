"""Several runs of one study: over values of its options, or beside its least-cost twin."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal, get_args, get_origin

from hydroapp.base.about import VERSION
from hydroapp.base.problems import InputError, suggest
from hydroapp.files.store import Run
from hydroapp.runs.execute import freeze
from hydroapp.studies.catalogue import KINDS, configure
from hydroapp.studies.options import choices_for
from hydroapp.studies.price_maker.options import PriceMakerOptions
from hydroapp.tables.project import Project

MOST_RUNS = 500


@dataclass(frozen=True)
class PreparedRun:
    """A run that is ready to start."""

    name: str
    study: str
    inputs: Project
    changed: tuple[str, ...] = ()
    """The options in which it departs from the study as the project has it."""

    def record(self) -> Run:
        """Its entry in a project's list of runs, if it starts now."""
        now = datetime.now(UTC).isoformat(timespec="seconds")
        return Run(0, self.name, "", self.study, ",".join(self.changed), now, VERSION, "", 0.0, "")


def plan(project: Project, study: str, changes: Mapping[str, Any] | None = None) -> PreparedRun:
    changes = changes or {}
    values = [str("base" if value is None else value) for value in changes.values()]
    named = [
        v if k in ("method", "scenario", "variant") else f"{k} {v}"
        for k, v in zip(changes, values, strict=True)
    ]
    return PreparedRun(
        " · ".join([study, *named]), study, freeze(project, study, changes), tuple(changes)
    )


def sweep(project: Project, study: str, over: Mapping[str, Sequence[Any]]) -> list[PreparedRun]:
    """A plan for each combination of the values. All are checked before any is run."""
    count = math.prod(map(len, over.values()))
    if not over or not 0 < count <= MOST_RUNS:
        raise InputError(
            f"a sweep needs 1 to {MOST_RUNS} combinations of values, not {count * bool(over)}"
        )
    return [
        plan(project, study, dict(zip(over, values, strict=True)))
        for values in itertools.product(*over.values())
    ]


def every_value(project: Project, study: str, option: str) -> list[str | None]:
    """All that an option can be, if that is a list; else nothing. None is `no variant`."""
    kind = KINDS.get(str(project.studies.get(study, {}).get("kind")))
    options = (kind or configure(project, study)[0]).options
    if option not in options.model_fields:
        raise InputError(
            f"the study has no option '{option}'{suggest(option, options.model_fields)}"
        )
    annotation, picks = options.model_fields[option].annotation, options.about()[option].picks
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [*[None] * (picks == "variant"), *choices_for(project, picks)] if picks else []


def with_twin(project: Project, study: str) -> list[PreparedRun]:
    """The least-cost twin of a strategic study, on the same inputs and inflows, and the study."""
    options = configure(project, study)[1]
    if not isinstance(options, PriceMakerOptions):
        raise InputError("market power is measured on a price-maker study")
    return [
        _recast(project, study, "least-cost", "least cost", pool_areas=options.is_pooled),
        plan(project, study),
    ]


def diagnostics(project: Project, study: str) -> list[PreparedRun]:
    """The check of a study's own inflow model."""
    return [_recast(project, study, "inflow-model", "inflows")]


def _recast(project: Project, study: str, kind: str, name: str, **more: Any) -> PreparedRun:
    """As another kind of study, with the options that the two have in common."""
    own, shared = (
        configure(project, study)[0].options.model_fields,
        KINDS[kind].options.model_fields,
    )
    changes = {"kind": kind, **more} | dict.fromkeys(key for key in own if key not in shared)
    return PreparedRun(f"{study} · {name}", study, freeze(project, study, changes), tuple(changes))
