"""The network on a short-term plan's periods, with the water that is under way at its start."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from hydroapp.base.arrays import Flags, Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.network.arcs import Machine
from hydroapp.network.end_values import ValueFunction
from hydroapp.network.heads import Head
from hydroapp.network.network import Network
from hydroapp.network.resolve import network_of
from hydroapp.network.simplify import resampled, with_river_limits, within_reach
from hydroapp.network.topology import ArcKind
from hydroapp.network.units import Unit
from hydroapp.studies.day_ahead.data.timeline import Timeline, rates_of
from hydroapp.studies.left_out import left_out
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.tables.times import seconds

_LONGEST_TRAVEL = 24 * 31.0


@dataclass(frozen=True, eq=False)
class Operated:
    """How the river was run in a plan's first periods. Arrays are [unit, node or arc, period]."""

    running: Flags
    power: Floats
    storage: Floats
    flows: Floats


@dataclass(frozen=True, eq=False)
class Watercourse:
    river: Network
    past: Floats
    """[past period, arc]: what entered each before the plan begins, in hm3."""
    past_edges: Floats
    """Of the past periods, in hours since the study's start."""
    initial_output: Floats
    """By node: MW just before the plan begins; NaN if unknown."""
    initial_flow: Floats
    """The same for its turbines' flow."""
    notes: list[str]

    @classmethod
    def of(
        cls,
        project: Project,
        timeline: Timeline,
        inflows: Floats,
        end_cuts: Iterable[ValueFunction] = (),
    ) -> "Watercourse":
        """`inflows` are the forecasts' [scenario, period, node] rates."""
        whole = network_of(project, timeline.horizon, end_cuts=end_cuts, usual_productivity=True)
        if not whole.machines:
            raise InputError(Problem("no plant has a turbine or a pump to bid with", "hydro"))
        river = resampled(with_river_limits(whole), timeline.means, timeline.closing)
        wettest = inflows.max(axis=(0, 1)) * timeline.hours.max()
        river = within_reach(river, wettest, float(timeline.hours.min()))
        river = _with_ponds(river, _of_stations(project, "initial_pond", river))
        output = _of_stations(project, "initial_output", river)
        last_step = seconds(timeline.horizon.edges[:1]) - 3600 * np.r_[timeline.step_hours, 0]
        flow = rates_of(project, "past_turbined", river.names, timeline, last_step)[0]
        return cls(river, *_past(project, river, timeline), output, flow, left_out(whole, [river]))

    def since(self, edges: Floats, past: Operated) -> "Watercourse":
        """From where a plan for the first periods, which have these edges, leaves it."""
        later = slice(len(edges) - 1, None)
        river = resampled(self.river, lambda values: values[later], lambda values: values[later])
        states = (
            unit.after(running, np.diff(edges))
            for (_, unit), running in zip(self.units, past.running, strict=True)
        )
        machines = tuple(
            replace(m, units=tuple(islice(states, len(m.units)))) for m in river.machines
        )
        storage = past.storage[:, -1].clip(river.min_storage, river.max_storage + river.pond)
        flow, output = np.zeros((2, len(river)))
        for p, plant in self.river.plants.items():
            flow[p] = past.flows[self.river.arcs.index(plant), -1]
            output[p] = max(past.power[p, -1] * (-1 if plant.is_pump else 1), 0.0)
        return Watercourse(
            replace(river, initial_storage=storage, machines=machines),
            np.vstack([self.past, (past.flows * np.diff(edges)).T]),
            np.r_[self.past_edges, edges[1:]],
            output,
            flow,
            self.notes,
        )

    @cached_property
    def units(self) -> list[tuple[Machine, Unit]]:
        return [(machine, unit) for machine in self.river.machines for unit in machine.units]

    @cached_property
    def heads(self) -> dict[int, Head]:
        """By plant."""
        return {machine.node: machine.head for machine in self.river.machines if machine.head}

    def head_shares(self, storage: Floats) -> Floats:
        """[plant, ...]: the head over the rated one, from [node, ...] storages."""
        shares = np.ones_like(storage)
        for p, head in self.heads.items():
            shares[p] = head.at(storage[head.node])
        return shares


def _of_stations(project: Project, column: str, river: Network) -> Floats:
    """By node; NaN where blank."""
    plants = get_table(project, "stations").texts("plant")
    given = dict(zip(plants, values_of(project, "stations", column, np.nan), strict=True))
    return np.array([given.get(name, np.nan) for name in river.names])


def _with_ponds(river: Network, initial: Floats) -> Network:
    """A pond has to end half full, and by default starts so."""
    half, floor = river.min_storage + river.pond / 2, river.floor.copy()
    floor[-1] = np.where(river.pond > 0, np.maximum(floor[-1], half), floor[-1])
    first = np.where(np.isnan(initial), half, river.min_storage + initial)
    return replace(
        river, floor=floor, initial_storage=np.where(river.pond > 0, first, river.initial_storage)
    )


def _past(project: Project, river: Network, timeline: Timeline) -> tuple[Floats, Floats]:
    """Where no series says otherwise, an arc has run at its least flow."""
    for arc in river.arcs:
        if arc.travel > _LONGEST_TRAVEL:
            table = "waterways" if arc.kind == ArcKind.WATERWAY else "hydro"
            raise InputError(
                Problem("a travel time cannot be longer than a month", table, subject=arc.name)
            )
    step = timeline.step_hours
    edges = np.arange(-np.ceil(max(arc.travel for arc in river.arcs) / step), 1) * step
    instants = seconds(timeline.horizon.edges[:1]) + 3600 * edges
    rates = np.full((len(edges) - 1, len(river.arcs)), np.nan)
    for table, arcs in recorded_arcs(river).items():
        names = [river.arcs[a].name for a in arcs]
        rates[:, arcs] = rates_of(project, table, names, timeline, instants)
    least = [0.0] * len(river.machines) + [channel.lower[0] for channel in river.channels]
    return step * np.where(np.isnan(rates), least, rates), edges


def recorded_arcs(river: Network) -> dict[str, list[int]]:
    """For each series of past flows, the arcs that it can have a column for."""
    tables = {
        ArcKind.SPILLWAY: "past_spilled",
        ArcKind.BYPASS: "past_bypassed",
        ArcKind.WATERWAY: "past_flow",
    }
    found: dict[str, list[int]] = {name: [] for name in ("past_turbined", *tables.values())}
    for a, arc in enumerate(river.arcs):
        is_plant = arc is river.plants.get(arc.node) and not river.is_battery[arc.node]
        if table := "past_turbined" if is_plant else tables.get(arc.kind):
            found[table].append(a)
    return found
