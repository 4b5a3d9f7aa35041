"""A project's inputs laid out as a game: who plays, with which plants, in which market."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Flags, Floats
from hydroapp.base.discounting import present_values
from hydroapp.base.problems import InputError, Problem
from hydroapp.editing.edits import fresh_name
from hydroapp.editing.variants import merged_owners
from hydroapp.grid.areas import PLANT_TABLES
from hydroapp.grid.contracts import contracts_of
from hydroapp.grid.offers import Offers, offers_of
from hydroapp.grid.thermal_units import ThermalUnit, thermal_units
from hydroapp.network.arcs import Arc
from hydroapp.network.network import Network
from hydroapp.network.resolve import network_of
from hydroapp.network.simplify import (
    at_starting_heads,
    part_of,
    with_river_limits,
    within_reach,
    without_batteries,
)
from hydroapp.network.topology import ArcKind
from hydroapp.studies.commitment_game.options import CommitmentOptions
from hydroapp.studies.commitment_game.scenarios import DemandScenarios
from hydroapp.studies.commitment_game.schedules import ScheduledPlant, entered_schedules
from hydroapp.studies.drawing import OTHERS
from hydroapp.studies.planning.firm import check_owners
from hydroapp.tables.project import Project, get_table, names_of
from hydroapp.timeseries.horizon import Horizon

Combination = tuple[int, ...]
"""Each unit's schedule."""


@dataclass(frozen=True, eq=False)
class Firm:
    """A player, or all the price takers together."""

    name: str
    is_player: bool
    plants: list[int]
    """Its hydro plants, as positions in the river."""
    offers: Offers
    units: list[int]
    contracted: Floats
    """By stage: the MWh sold forward."""
    contract_income: Floats


@dataclass(frozen=True, eq=False)
class CommitmentData:
    horizon: Horizon
    river: Network
    firms: list[Firm]
    """The players come first."""
    units: list[ScheduledPlant]
    operations: dict[str, ThermalUnit]
    scenarios: DemandScenarios
    discounts: Floats

    @classmethod
    def of(cls, project: Project, options: CommitmentOptions) -> "CommitmentData":
        """With the scenarios as they are given."""
        horizon, players = options.horizon(project), players_of(project, options)
        scenarios = DemandScenarios.given(project, horizon, options.scenario)
        river, offers = without_batteries(network_of(project, horizon)), offers_of(project, horizon)
        river = within_reach(river, scenarios.inflows.max(axis=(0, 1)), float(horizon.hours.min()))
        operations, entered = thermal_units(project), entered_schedules(project, len(horizon))
        units = [
            ScheduledPlant.of(
                name, steps, how, entered.get(name, {}), horizon.hours, options.max_switches
            )
            for name, how in operations.items()
            if (steps := offers.where(steps_of(offers, name))).owners[0] in players
        ]
        contracts, none = contracts_of(project, horizon), np.zeros(len(horizon))

        def firm(name: str, owners: list[str]) -> Firm:
            volume, income = contracts.get(name, (none, none))
            return Firm(
                name=name,
                is_player=name in players,
                plants=[p for p, owner in enumerate(river.owners) if owner in owners],
                offers=offers.where(offers.owned_by(owners)),
                units=[u for u, unit in enumerate(units) if unit.owner in owners],
                contracted=volume * horizon.hours,
                contract_income=income * horizon.hours,
            )

        firms = [firm(name, [name]) for name in players]
        if others := [owner for owner in river.owners + offers.owners if owner not in players]:
            firms.append(firm(fresh_name(OTHERS, names_of(project, "owner")), others))
        discounts = horizon.discounts(options.discount_rate)
        return cls(horizon, river, firms, units, operations, scenarios, discounts)

    @cached_property
    def weights(self) -> Floats:
        """What each stage's money is worth at the start."""
        return present_values(self.discounts)

    @property
    def players(self) -> list[Firm]:
        return [firm for firm in self.firms if firm.is_player]

    def commitment(self, combination: Combination) -> Flags:
        """[stage, unit]: whether it is on."""
        on = [unit.schedules[n] for unit, n in zip(self.units, combination, strict=True)]
        return np.array(on, dtype=bool).reshape(len(on), len(self.horizon)).T

    def river_of(self, firm: Firm) -> Network:
        return at_starting_heads(with_river_limits(part_of(self.river, firm.plants)))

    def handovers(self) -> list[Arc]:
        """The arcs by which water goes on to another firm."""
        firm_of = {p: firm.name for firm in self.firms for p in firm.plants}
        return [
            arc
            for p, ways in enumerate(self.river.ways_down)
            for arc in ways
            if arc.target is not None and firm_of[arc.target] != firm_of[p]
        ]

    def targets(self, node: int) -> set[int | None]:
        """Where a node's owner can send its water without a penalty."""
        ways = self.river.ways_down[node]
        built = [arc for arc in ways if arc.kind != ArcKind.SPILLWAY or arc.upper.any()]
        return {arc.target for arc in built or ways}

    def arriving(self, inflows: Floats) -> Floats:
        """Inflows [..., stage, node], with what other firms' run-of-river plants pass on."""
        natural, arriving = (
            inflows - self.river.evaporation * self.horizon.hours[:, None],
            inflows.copy(),
        )
        for p in reversed(self.river.downstream_first):
            if (course := self.river.course(p)) and course.target is not None:
                natural[..., course.target] += np.maximum(natural[..., p], 0)
        for source, target in {(arc.source, arc.target) for arc in self.handovers()}:
            arriving[..., target] += np.maximum(natural[..., source], 0)
        return arriving


def players_of(project: Project, options: CommitmentOptions) -> list[str]:
    check_owners(project, options)
    known = names_of(project, "owner")
    producing = {
        owner
        for name in PLANT_TABLES
        if name != "batteries"
        for owner in get_table(project, name).texts("owner")
    }
    players = merged_owners(project, options.variant, options.owners)
    for owner in players:
        if owner not in producing:
            raise InputError(Problem(f"'{owner}' has no plant", field="owners"))
    if not (players := players or [owner for owner in known if owner in producing]):
        raise InputError(Problem("no plant has an owner, so nobody can play", field="owners"))
    return players


def steps_of(offers: Offers, plant: str) -> Flags:
    """Which offers are the steps of a thermal plant."""
    pairs = zip(offers.names, offers.sources, strict=True)
    return np.array([pair == (plant, "Thermal") for pair in pairs], dtype=bool)
