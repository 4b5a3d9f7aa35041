"""Inflow scenarios for a study, by that study's own options."""

from hydroapp.base.problems import raise_errors
from hydroapp.studies.catalogue import configure
from hydroapp.tables.project import Project
from hydroapp.uncertainty.scenarios import Draws, Source, make_scenarios
from hydroapp.validation import validate


def scenarios_for(
    project: Project, study: str, source: Source, count: int = 20, seed: int | None = None
) -> tuple[Project, list[str]]:
    """The project with the scenarios as its inflows, and notes on how they were made."""
    raise_errors(validate(project))
    options = configure(project, study)[1]
    given = options.model_dump()
    draws = Draws(
        count,
        given.get("seed", 0) if seed is None else seed,
        given.get("par_order"),
        given.get("par_residuals", "multiplicative"),
    )
    return make_scenarios(
        project, options.horizon(project, given.get("extra_stages", 0)), source, draws
    )
