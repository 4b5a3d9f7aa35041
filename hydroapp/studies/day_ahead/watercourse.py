"""The network on a short-term plan's periods, with the water that is under way at its start."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Flags, Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.network.arcs import Arc, Machine
from hydroapp.network.end_values import ValueFunction
from hydroapp.network.heads import Head
from hydroapp.network.network import Network
from hydroapp.network.resolve import network_of
from hydroapp.network.simplify import resampled, with_river_limits, within_reach
from hydroapp.network.topology import ArcKind
from hydroapp.network.units import Unit
from hydroapp.studies.day_ahead.timeline import Timeline, rates_of
from hydroapp.studies.left_out import left_out
from hydroapp.tables.project import Project
from hydroapp.tables.times import seconds
from hydroapp.timeseries.horizon import STEP_HOURS

_LONGEST_TRAVEL = 24 * 31.0


@dataclass(frozen=True, eq=False)
class Watercourse:
    river: Network
    past: Floats
    """[past period, arc]: what entered each before the plan begins, in hm3."""
    past_edges: Floats
    """Of the past periods, in hours since the study's start."""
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
        whole = network_of(project, timeline.horizon, end_cuts=end_cuts)
        if not whole.machines:
            raise InputError(Problem("no plant has a turbine or a pump to bid with", "hydro"))
        river = resampled(with_river_limits(whole), timeline.means, timeline.closing)
        wettest = inflows.max(axis=(0, 1)) * timeline.hours.max()
        river = _with_ponds(within_reach(river, wettest, float(timeline.hours.min())))
        return cls(river, *_past(project, river, timeline), left_out(whole, [river]))

    def since(
        self, period: int, storage: Floats, is_running: Flags, sent: Floats, edges: Floats
    ) -> "Watercourse":
        """From a period on, given the storages and units then, and the [period, arc] hm3 before."""
        later, states = slice(period, None), iter(is_running.tolist())
        river = resampled(self.river, lambda values: values[later], lambda values: values[later])
        machines = tuple(
            replace(m, units=tuple(replace(unit, is_running=next(states)) for unit in m.units))
            for m in river.machines
        )
        storage = storage.clip(river.min_storage, river.max_storage + river.pond)
        river = replace(river, initial_storage=storage, machines=machines)
        return Watercourse(
            river, np.vstack([self.past, sent]), np.r_[self.past_edges, edges], self.notes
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


def _with_ponds(river: Network) -> Network:
    """A pond starts half full, and has to end so."""
    half, floor = river.min_storage + river.pond / 2, river.floor.copy()
    floor[-1] = np.where(river.pond > 0, np.maximum(floor[-1], half), floor[-1])
    return replace(
        river, floor=floor, initial_storage=np.where(river.pond > 0, half, river.initial_storage)
    )


def _past(project: Project, river: Network, timeline: Timeline) -> tuple[Floats, Floats]:
    """Other channels than spillways are taken to have run at their least flow."""
    for arc in river.arcs:
        if arc.travel > _LONGEST_TRAVEL:
            table = "waterways" if arc.kind == ArcKind.WATERWAY else "hydro"
            raise InputError(
                Problem("a travel time cannot be longer than a month", table, subject=arc.name)
            )
    step = STEP_HOURS[timeline.horizon.step]
    edges = np.arange(-np.ceil(max(arc.travel for arc in river.arcs) / step), 1) * step
    instants = seconds(timeline.horizon.edges[:1]) + 3600 * edges
    turbined, spilled = (
        np.nan_to_num(rates_of(project, name, river.names, timeline, instants))
        for name in ("past_turbined", "past_spilled")
    )
    least: dict[Arc, float] = {channel: channel.lower[0] for channel in river.channels}

    def rates(arc: Arc) -> Floats:
        if arc is river.plants.get(arc.node):
            return turbined[:, arc.node]
        if arc.kind == ArcKind.SPILLWAY:
            return spilled[:, arc.node]
        return np.full(len(edges) - 1, least.get(arc, 0.0))

    return step * np.column_stack(list(map(rates, river.arcs))), edges
