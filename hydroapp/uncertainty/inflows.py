"""The three inflow models of a study: `fixed`, `independent` and `par`."""

from dataclasses import replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import WARNING, InputError, Problem, suggest
from hydroapp.tables.project import Project, get_table, names_of, values_of
from hydroapp.tables.times import seconds
from hydroapp.timeseries.horizon import STEP_HOURS, Horizon, advance
from hydroapp.uncertainty.history import History
from hydroapp.uncertainty.lattice import scenario_probabilities
from hydroapp.uncertainty.par import Par, Residuals
from hydroapp.uncertainty.process import InflowProcess, Openings
from hydroapp.uncertainty.record import (
    Record,
    by_plant,
    inflow_series,
    record_table,
    scenario_inflows,
)


def fixed(project: Project, horizon: Horizon, scenario: str | None) -> InflowProcess:
    """The one series, or the named scenario."""
    scenarios = get_table(project, "inflows").scenarios
    if scenario is None and len(scenarios) > 1:
        message = f"the inflows have several scenarios, so name one{suggest('', scenarios)}"
        raise InputError(Problem(message, field="scenario"))
    if scenario is not None and scenario not in scenarios:
        message = f"the inflows have no scenario '{scenario}'{suggest(scenario, scenarios)}"
        raise InputError(Problem(message, field="scenario"))
    return InflowProcess.known(scenario_inflows(project, horizon, scenario))


def independent(project: Project, horizon: Horizon) -> InflowProcess:
    """Each stage draws from the scenarios at that time, or from that season of every year."""
    if scenarios := get_table(project, "inflows").scenarios:
        outcomes = np.array([scenario_inflows(project, horizon, name) for name in scenarios])
        probability = probabilities(project)
        return InflowProcess.drawn_from(outcomes[probability > 0], probability[probability > 0])
    record, stages = Record.of(project, horizon), []
    for stage, season in enumerate(horizon.seasons):
        values = record.values[:, season]
        if not len(values := values[np.isfinite(values).all(axis=1)]):
            cause = f"It has {blanks}" if (blanks := record.blanks()) else "It is too short"
            message = (
                f"no year of the record has the season of {horizon.label(stage)} for every plant. "
                f"{cause}; independent inflows need that, or scenarios"
            )
            raise InputError(Problem(message, field="inflow_model"))
        stages.append(Openings.independent(values * record.to_volume[stage]))
    notes, counts = record.notes, sorted(set(map(len, stages)))
    if blanks := record.blanks():
        notes.append(f"{WARNING}the record has {blanks}. Those stages are left out for all plants.")
    if len(counts) > 1:
        notes.append(f"Stages draw from {counts[0]} to {counts[-1]} years, as the record has them.")
    return InflowProcess(stages, notes=tuple(notes))


def probabilities(project: Project) -> Floats:
    """Of each inflow scenario. Those with none given share what the others leave."""
    names = get_table(project, "inflows").scenarios
    chances = scenario_probabilities(project, names, "inflow")
    return np.array([chances.get(name, 0.0) for name in names])


def fit_par(
    project: Project, horizon: Horizon, order: int | None, residuals: Residuals
) -> tuple[Record, Par]:
    record = checked_record(project, horizon)
    return record, Par.fit(record.values, order, residuals)


def checked_record(project: Project, horizon: Horizon) -> Record:
    """The record, if a PAR model can be fitted to it."""
    if STEP_HOURS[horizon.step] < 24:
        raise InputError(Problem("a PAR model needs months, weeks or days", field="step"))
    record = Record.of(project, horizon)
    if len(empty := np.argwhere(np.isnan(record.values).all(axis=0))):
        season, plant = empty[0]
        message = f"a PAR model needs every season, and no year has {horizon.step} {season + 1}"
        if blanks := record.blanks():
            message += f". The record has {blanks}; fill them, or remove a column that is empty"
        raise InputError(Problem(message, record.table, field=record.plants[plant]))
    return record


def par(
    project: Project,
    horizon: Horizon,
    order: int | None,
    residuals: Residuals,
    openings: int,
    seed: int,
) -> InflowProcess:
    """A periodic autoregressive model, started from the inflows just before the horizon."""
    record, model = fit_par(project, horizon, order, residuals)
    recent = _recent(project, horizon, model.weights.shape[2]) / record.to_volume[0]
    random = np.random.default_rng([seed, 0])
    process = model.process(horizon.seasons, record.to_volume, recent, openings, random)
    notes = record.notes
    if blanks := record.blanks():
        notes.append(f"The record has {blanks}. The model is fitted around them.")
    if (fewest := min(map(len, process.stages))) < openings:
        most = max(map(len, process.stages))
        span = str(most) if most == fewest else f"{fewest} to {most}"
        notes.append(
            f"The record holds too few years for {openings} different openings: stages use the "
            f"{span} residuals of their season, each once."
        )
    if len(process.past) and np.isnan(recent).any():
        notes.append("Inflows just before the start are not on record and are taken as average.")
    return replace(process, notes=tuple(notes))


def with_current_inflow(
    project: Project, horizon: Horizon, process: InflowProcess
) -> InflowProcess:
    """Make the first stage's inflow certain at the plants that give it."""
    current = values_of(project, "hydro", "current_inflow", np.nan) * horizon.hours[0]
    given, first = ~np.isnan(current), process.stages[0]
    if not given.any():
        return process
    base, gain = np.where(given, current, first.base), np.where(given, 0.0, first.gain)
    first = replace(first, base=base, gain=gain)
    if not np.ptp(base, axis=0).any() and not np.ptp(gain, axis=0).any():
        first = Openings(np.ones(1), base[:1], gain[:1], first.memory)
    return replace(process, stages=[first, *process.stages[1:]])


def history(project: Project, horizon: Horizon) -> History:
    """The scenarios, or each run of recorded years."""
    if names := get_table(project, record_table(project)).scenarios:
        return History(names, paths(project, horizon, names), probabilities(project))
    record = Record.of(project, horizon)
    names, years, notes = record.paths(horizon)
    if not names:
        raise InputError(Problem(record.too_short(horizon, 0, 1), field="simulate_on"))
    equal = np.full(len(names), 1 / len(names))
    return History(names, _from_now(project, horizon, years), equal, tuple(notes))


def paths(project: Project, horizon: Horizon, scenarios: list[str]) -> Floats:
    """[scenario, stage, plant], in hm3."""
    inflows = np.array([scenario_inflows(project, horizon, name) for name in scenarios])
    return _from_now(project, horizon, inflows)


def _from_now(project: Project, horizon: Horizon, inflows: Floats) -> Floats:
    current = values_of(project, "hydro", "current_inflow", np.nan) * horizon.hours[0]
    inflows[:, 0] = np.where(np.isnan(current), inflows[:, 0], current)
    return inflows


def _recent(project: Project, horizon: Horizon, depth: int) -> Floats:
    """[lag, plant]: the mean rates before the horizon, as hm3 of its first stage; else NaN."""
    plants = names_of(project, "hydro")
    recent = np.full((depth, len(plants)), np.nan)
    if not depth:
        return recent
    start = advance(horizon.first_clock, horizon.step, -depth)
    edges = seconds(Horizon.of(start, horizon.step, depth, horizon.timezone).edges)
    for name in ("inflow_record", "inflows"):
        if len(table := get_table(project, name)) and table.value_columns and not table.scenarios:
            series = inflow_series(project, horizon, None, name)
            hours = series.hours(horizon)[0] * np.ones((depth, 1))
            if horizon.step == "month":
                hours[:, series.is_amount] = np.diff(edges)[:, None] / 3600
            found = by_plant(series.means(edges[:-1], edges[1:]) * hours, series, plants)[::-1]
            recent = np.where(np.isnan(recent), found, recent)
    return recent
