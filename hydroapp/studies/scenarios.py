"""Scenarios of inflows and of prices for a study, by that study's own options."""

from dataclasses import replace
from math import isfinite
from typing import Literal, get_args

from hydroapp.base.problems import WARNING, InputError, raise_errors
from hydroapp.studies.catalogue import configure
from hydroapp.studies.planning.options import ParOptions
from hydroapp.tables.project import Project, get_table, put_table
from hydroapp.tables.schema import SCENARIO
from hydroapp.tables.table import Table
from hydroapp.uncertainty.par_inflows import ParSettings
from hydroapp.uncertainty.price_record import PriceYears, price_record_table
from hydroapp.uncertainty.scenarios import Source, make_scenarios, without_probabilities
from hydroapp.validation import validate

MOST_DRAWN = 1000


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
    if source not in get_args(Source):
        raise InputError(f"scenarios are made from {', '.join(get_args(Source))}, not '{source}'")
    if not 1 <= count <= MOST_DRAWN:
        raise InputError(f"from 1 to {MOST_DRAWN:,} scenarios can be drawn")
    options = configure(project, study)[1]
    settings = options.par if isinstance(options, ParOptions) else ParSettings()
    if wetness is not None:
        if source not in ("par", "years-from-today"):
            raise InputError("only 'par' and 'years-from-today' start from today's wetness")
        if not 0 <= wetness <= 10:
            raise InputError(
                f"the wetness must lie between 0 and 10 times normal, not {wetness:g} times"
            )
        settings = replace(settings, wetness=wetness)
    settings = settings if seed is None else replace(settings, seed=seed)
    horizon = options.horizon(project, getattr(options, "extra_stages", 0))
    made, notes = make_scenarios(project, horizon, source, settings, count)
    if getattr(options, "cyclic", False) and source in ("par", "years-from-today"):
        notes.append(
            f"{WARNING}'{study}' repeats its years, so these scenarios bring today's wetness back "
            "in each cycle. With the inflow model 'par' it fades."
        )
    return made, notes


def price_scenarios_for(
    project: Project,
    study: str,
    level: float | Literal["forward"] | None = None,
    paired: bool = False,
) -> tuple[Project, list[str]]:
    """The project with each recorded year as a price scenario, and notes on how they were made.

    Their mean is moved to a `level`, or to the forward curve. If `paired`, the inflows become the
    same years, and a price taker is set to use them so.
    """
    raise_errors(validate(project))
    kind, options = configure(project, study)
    horizon = options.horizon(project, getattr(options, "extra_stages", 0))
    years, old = PriceYears.of(project, horizon), get_table(project, "prices")
    record, notes = get_table(project, price_record_table(project)), list[str]()
    if paired:
        project, years, notes = _with_inflows(project, study, years)
    if level == "forward":
        years = years.on_curve(project, horizon)
    elif level is not None:
        if isinstance(level, str) or not isfinite(level):
            raise InputError("the level must be a price, or 'forward'")
        years = years.at_level(level)
    if len(old) and old is not record:
        notes.append(f"They replace the {len(old):,} rows that prices had. The record stays.")
    project = without_probabilities(put_table(project, "price_record", record), "prices")
    project = put_table(project, "prices", years.table())
    if kind.kind == "price-taker":
        if paired and (model := getattr(options, "inflow_model", "")) != "independent":
            notes.append(
                f"{WARNING}pairs take the place of the inflow model '{model}' in '{study}', so "
                "inflows now remember only what the price states do."
            )
        pairs = (
            {"inflow_model": "independent", "scenario": None, "simulate_on": None} if paired else {}
        )
        project = project.with_study(study, price_source="scenarios", paired=paired, **pairs)
    return project, years.notes + notes


def _with_inflows(
    project: Project, study: str, years: PriceYears
) -> tuple[Project, PriceYears, list[str]]:
    """For the years that both have. Inflow scenarios that are those years stay as they are."""
    notes = list[str]()
    if not set(years.years) <= set(get_table(project, "inflows").scenarios):
        project, notes = scenarios_for(project, study, "years")
    inflows = get_table(project, "inflows")
    if not (both := [year for year in years.years if year in inflows.scenarios]):
        raise InputError(
            f"no year has both: prices run from {years.years[0]} to {years.years[-1]}, and inflows "
            f"from {inflows.scenarios[0]} to {inflows.scenarios[-1]}. Leave them unpaired"
        )
    if lone := [year for year in years.years if year not in both]:
        notes.append(f"{WARNING}prices from {', '.join(lone)} have no inflows, and are left out.")
    if count := len(inflows.scenarios) - len(both):
        notes.append(
            f"{WARNING}{count} of {len(inflows.scenarios)} years of inflows have no prices, and "
            "are left out of the scenarios. Unpaired, all of them can be used."
        )
    frame = inflows.frame[inflows.frame[SCENARIO].isin(both)].reset_index(drop=True)
    project = put_table(project, "inflows", Table(frame, inflows.units))
    if count:
        project = without_probabilities(project, "inflows")
    return project, years.only(both), notes
