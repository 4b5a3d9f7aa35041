"""The inflow models `fixed` and `independent`, and the paths that a policy is tried on."""

from dataclasses import replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import WARNING, InputError, Problem, suggest
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.timeseries.horizon import Horizon
from hydroapp.uncertainty.history import InflowHistory
from hydroapp.uncertainty.lattice import scenario_probabilities
from hydroapp.uncertainty.process import InflowProcess, Openings
from hydroapp.uncertainty.record import (
    Record,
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


def with_current_inflow(
    project: Project, horizon: Horizon, process: InflowProcess, recurs: bool = False
) -> InflowProcess:
    """Make the first stage's inflow certain at the plants that give it, though it `recurs`."""
    current = values_of(project, "hydro", "current_inflow", np.nan) * horizon.hours[0]
    given, first = ~np.isnan(current), process.stages[0]
    if not given.any():
        return process
    base, gain = np.where(given, current, first.base), np.where(given, 0.0, first.gain)
    first = replace(first, base=base, gain=gain)
    if not np.ptp(base, axis=0).any() and not np.ptp(gain, axis=0).any():
        first = Openings(np.ones(1), base[:1], gain[:1], first.memory)
    again = process.stages[0] if recurs else None
    return replace(process, stages=[first, *process.stages[1:]], again=again)


def history(project: Project, horizon: Horizon, option: str = "simulate_on") -> InflowHistory:
    """Each run of recorded years; or the scenarios, if there is no record."""
    if names := get_table(project, record_table(project)).scenarios:
        return InflowHistory(names, paths(project, horizon, names), probabilities(project))
    record = Record.of(project, horizon)
    names, years, notes = record.paths(horizon)
    if not names:
        raise InputError(Problem(record.too_short(horizon, 0, 1), field=option))
    equal = np.full(len(names), 1 / len(names))
    return InflowHistory(names, _from_now(project, horizon, years), equal, tuple(notes))


def replayed(project: Project, horizon: Horizon, source: str) -> InflowHistory:
    """The inflow scenarios, if they are the source and there are any; else the record."""
    if source == "scenarios" and (names := get_table(project, "inflows").scenarios):
        years = InflowHistory(names, paths(project, horizon, names), probabilities(project))
    else:
        years = history(project, horizon, "replay")
    if np.isnan(values_of(project, "hydro", "current_inflow", np.nan)).all():
        return years
    return replace(years, notes=(*years.notes, "Each replayed year begins with current_inflow."))


def paths(project: Project, horizon: Horizon, scenarios: list[str]) -> Floats:
    """[scenario, stage, plant], in hm3."""
    inflows = np.array([scenario_inflows(project, horizon, name) for name in scenarios])
    return _from_now(project, horizon, inflows)


def _from_now(project: Project, horizon: Horizon, inflows: Floats) -> Floats:
    current = values_of(project, "hydro", "current_inflow", np.nan) * horizon.hours[0]
    inflows[:, 0] = np.where(np.isnan(current), inflows[:, 0], current)
    return inflows
