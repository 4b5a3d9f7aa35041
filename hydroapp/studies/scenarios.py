"""Inflow scenarios for a study, by that study's own options."""

from dataclasses import replace

from hydroapp.base.problems import InputError, raise_errors
from hydroapp.studies.catalogue import configure
from hydroapp.studies.planning.options import ParOptions
from hydroapp.tables.project import Project
from hydroapp.uncertainty.par_inflows import ParSettings
from hydroapp.uncertainty.scenarios import Source, make_scenarios
from hydroapp.validation import validate


def scenarios_for(
    project: Project,
    study: str,
    source: Source,
    count: int = 20,
    seed: int | None = None,
    wetness: float | None = None,
) -> tuple[Project, list[str]]:
    """The project with the scenarios as its inflows, and notes on how they were made."""
    raise_errors(validate(project))
    options = configure(project, study)[1]
    settings = options.par if isinstance(options, ParOptions) else ParSettings()
    if wetness is not None:
        if source not in ("par", "years-from-today"):
            raise InputError("only 'par' and 'years-from-today' start from today's wetness")
        if not 0 <= wetness <= 10:
            raise InputError("the wetness must lie between 0 and 1,000 % of normal")
        settings = replace(settings, wetness=wetness)
    settings = settings if seed is None else replace(settings, seed=seed)
    horizon = options.horizon(project, getattr(options, "extra_stages", 0))
    return make_scenarios(project, horizon, source, settings, count)
