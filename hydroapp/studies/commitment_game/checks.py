"""What a commitment game needs, and what of a project it leaves out."""

from collections.abc import Iterator

import numpy as np

from hydroapp.base.problems import InputError, Problem
from hydroapp.editing.variants import changes_of
from hydroapp.grid.areas import PLANT_TABLES, areas_of
from hydroapp.network.topology import ROUTE_FIELDS
from hydroapp.studies import reads as parts
from hydroapp.studies.commitment_game.data import CommitmentData
from hydroapp.studies.commitment_game.options import CommitmentOptions
from hydroapp.studies.commitment_game.schedules import entered_schedules, keeps_minimum_times
from hydroapp.studies.left_out import shared_reservoirs, timing_left_out
from hydroapp.studies.reads import Reads, inputs
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.uncertainty.lattice import Lattice

MOST_SIZE = 50_000
"""Stages × plants."""
MOST_SIZE_OVER_SCENARIOS = 1_000_000


def reads(project: Project, options: CommitmentOptions) -> Reads:
    market = inputs(
        "demand_intercept", "demand_slope", "scenarios", "thermal_operation", "schedules"
    )
    if options.uncertainty == "lattice":
        market |= inputs("lattice_states", "lattice_moves")
    plants = parts.RIVER | parts.OFFERS | parts.CONTRACTS | parts.inflows(project, "fixed")
    return market | plants


def check(project: Project, options: CommitmentOptions) -> Iterator[Problem]:
    rows = sum(len(get_table(project, name)) for name in (*PLANT_TABLES, "turbine_curves"))
    _check_size("stages × plants", options.stages * rows, MOST_SIZE)
    data = CommitmentData.of(project, options)
    scenarios = len(data.scenarios)
    if options.uncertainty == "lattice":
        Lattice.of(project)
        scenarios = options.lattice_scenarios
    size = options.stages * rows * scenarios
    _check_size("stages × plants × scenarios", size, MOST_SIZE_OVER_SCENARIOS)
    yield from shared_reservoirs(data.river, [firm.plants for firm in data.firms])
    yield from _shared_rivers(data)
    yield from _schedules(project, data)
    yield from doubts(project, options, data)


def doubts(project: Project, options: CommitmentOptions, data: CommitmentData) -> Iterator[Problem]:
    """Warnings about inputs that the game does not model."""
    played = {unit.name for unit in data.units}
    plants = get_table(project, "thermal_operation").texts("plant")

    def first(table: str, field: str, rows: list[bool], message: str) -> Iterator[Problem]:
        if any(rows):
            row = rows.index(True)
            yield Problem(message, table, row + 1, field, plants[row], is_error=False)

    for field in ("ramp_up", "ramp_down"):
        given = np.isfinite(values_of(project, "thermal_operation", field, np.inf)).tolist()
        yield from first("thermal_operation", field, given, "the game does not limit ramping")
    message = "its owner does not play, so it runs with no schedule, minimum output or fixed cost"
    yield from first("thermal_operation", "plant", [p not in played for p in plants], message)
    for row, plant in enumerate(get_table(project, "schedules").texts("plant"), 1):
        if plant not in played:
            message = "its owner does not play, so its schedules are not used"
            yield Problem(message, "schedules", row, "plant", plant, is_error=False)
            break
    for row in np.flatnonzero(values_of(project, "schedules", "first_stage") > options.stages)[:1]:
        message = "lies beyond the horizon, so this row turns nothing on"
        yield Problem(message, "schedules", int(row) + 1, "first_stage", is_error=False)
    yield from timing_left_out(project, data.horizon)
    if len(get_table(project, "blocks")) > 1:
        yield Problem("the game has one price a stage, and no blocks", "blocks", is_error=False)
    if len(areas_of(project)) > 1:
        yield Problem("the game treats all areas as one market", "links", is_error=False)
    if options.variant and any(c.kind == "demand" for c in changes_of(project, options.variant)):
        message = "a change of demand does not move the game's demand curve"
        yield Problem(message, field="variant", is_error=False)


def _check_size(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(Problem(f"{what} is {size:,}; the limit is {limit:,}", field="stages"))


def _shared_rivers(data: CommitmentData) -> Iterator[Problem]:
    """A firm that can time another's inflow has a hold on it that no one program captures."""
    river = data.river
    is_steered = river.stores.copy()
    for p in reversed(river.downstream_first):
        is_steered[p] |= len(data.targets(p)) > 1
        for below in data.targets(p) - {None}:
            is_steered[below] |= is_steered[p]
    for (above, below), arc in {(a.source, a.target): a for a in data.handovers()[::-1]}.items():
        if above is not None and below is not None and is_steered[above]:
            message = (
                f"its owner controls the water that reaches '{river.names[below]}', which is "
                "another firm's, and the game cannot model that; give both plants one owner, or "
                "part the river and enter the lower plant's inflow"
            )
            yield Problem(
                message, "hydro", above + 1, ROUTE_FIELDS.get(arc.kind), river.names[above]
            )


def _schedules(project: Project, data: CommitmentData) -> Iterator[Problem]:
    entered, hours = entered_schedules(project, len(data.horizon)), data.horizon.hours
    plants = get_table(project, "schedules").texts("plant")
    for unit in data.units:
        for name, on in entered.get(unit.name, {}).items():
            if not keeps_minimum_times(on, unit.operation, hours):
                message = f"'{name}' breaks the minimum up or down time, but is played as entered"
                row = plants.index(unit.name) + 1
                yield Problem(message, "schedules", row, "schedule", unit.name, is_error=False)
                break
