"""Giving a study an end at which its water is still worth something."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from hydroapp.base.problems import InputError
from hydroapp.editing import edits
from hydroapp.studies.catalogue import configure
from hydroapp.studies.end_cuts import SourceStage
from hydroapp.studies.planning.horizon_end import WHOLE_METHODS, end_values_in
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.schema import RECORDS
from hydroapp.tables.table import Table

USUAL_RATE = 0.08
REPEATING: dict[str, Any] = {"cyclic": True, "discount_rate": USUAL_RATE}


def sensible_end(project: Project, study: dict[str, Any]) -> dict[str, Any]:
    """Unless the project values the water left: repeat the year, or take a longer study's cuts."""
    with suppress(InputError):
        horizon = configure(replace(project, studies={"": study}), "")[1].horizon(project)
        if end_values_in(project):
            return {}
        if len(horizon) >= horizon.stages_a_year:
            rates = (options.get("discount_rate") for options in project.studies.values())
            return REPEATING | {"discount_rate": next(filter(None, rates), USUAL_RATE)}
        for name in (
            n for n, other in project.studies.items() if other.get("kind") == study["kind"]
        ):
            with suppress(InputError):
                SourceStage.of(project, name, horizon)
                return {"water_values": name}
    return {}


def can_repeat(project: Project, study: str) -> bool:
    """Whether that is the simplest end to give it."""
    options = configure(project, study)[1]
    horizon, method = options.horizon(project), getattr(options, "method", "")
    is_free = not end_values_in(project) and not getattr(options, "water_values", None)
    return is_free and len(horizon) >= horizon.stages_a_year and method not in WHOLE_METHODS


def with_an_end(project: Project, study: str, drained: Table) -> Project:
    """For a study that drew these lakes down: it repeats, or they get the suggested end values."""
    if can_repeat(project, study):
        rate = getattr(configure(project, study)[1], "discount_rate", 0) or USUAL_RATE
        return project.with_study(study, cyclic=True, discount_rate=rate)
    rows = {name: row for row, name in enumerate(get_table(project, "hydro").texts("name"))}
    quantity = RECORDS["hydro"].column("end_value").quantity
    assert quantity
    factor = quantity.units[get_table(project, "hydro").units["end_value"]]
    pairs = zip(drained.texts("plant"), drained.numbers("suggested_end_value"), strict=True)
    cells = {(rows[name], "end_value"): value / factor for name, value in pairs if name in rows}
    return edits.set_cells(project, "hydro", cells)
