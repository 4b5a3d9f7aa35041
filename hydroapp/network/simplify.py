"""Networks derived from the whole one: a firm's part, other periods, or less detail."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.network.arcs import Arc, Machine
from hydroapp.network.joint_limits import RIVER_TABLES, Term
from hydroapp.network.network import Network
from hydroapp.network.topology import ArcKind

AnyArc = TypeVar("AnyArc", bound=Arc)
Resample = Callable[[Floats], Floats]
"""From an array [stage, ...] to one [period, ...]."""

_PARTS = ("machines", "channels", "joint_limits", "end_functions")
_BY_NODE = [field.name for field in fields(Network) if field.name not in _PARTS]
_AMPLE = 10.0
"""A machine keeps room for this many times all the water that can reach it."""
_LARGEST_PLANT = 150.0
"""hm3 an hour, or over 40,000 m3/s. No real plant takes so much."""


def part_of(network: Network, nodes: Sequence[int]) -> Network:
    """These nodes alone. Water sent to any other leaves the river, and none is taken from one.

    A plant that is cut off from its reservoir may leave there what the caller gives it.
    """
    position: dict[Any, Any] = {p: index for index, p in enumerate(nodes)}

    def moved(arc: AnyArc) -> AnyArc:
        source, target = position.get(arc.source), position.get(arc.target)
        return replace(arc, node=position[arc.node], source=source, target=target)

    def with_head(machine: Machine) -> Machine:
        if (head := machine.head) is None:
            return machine
        if head.node in position:
            return replace(machine, head=replace(head, node=position[head.node]))
        return machine.at_head(float(head.at(network.initial_storage[head.node])))

    def taken(values: Any) -> Any:
        return [values[p] for p in nodes] if isinstance(values, list) else values[..., list(nodes)]

    channels = [moved(c) for c in network.channels if is_within(c, position)]
    for c in network.channels:
        if c.kind == ArcKind.HEADRACE and c.target in position and c.source not in position:
            p, name = position[c.target], f"{c.name} unused"
            channels.append(
                replace(c, kind=ArcKind.WITHDRAWAL, name=name, node=p, source=p, target=None)
            )
    part = Network(
        machines=tuple(moved(with_head(m)) for m in network.machines if is_within(m, position)),
        channels=tuple(channels),
        joint_limits=network.joint_limits,
        **{name: taken(getattr(network, name)) for name in _BY_NODE},
    )
    functions = []
    for whole in network.end_functions:
        if len((own := whole.only(position, network.initial_storage)).nodes):
            functions.append(
                own.from_zero(part.min_storage) if len(own.nodes) < len(whole.nodes) else own
            )
    names = {*part.names}, {c.name for c in part.channels if c.kind == ArcKind.WATERWAY}
    return with_limits_on(
        replace(part, end_functions=tuple(functions)),
        lambda term: (
            term.table not in RIVER_TABLES or term.name in names[term.table == "waterways"]
        ),
    )


def is_within(arc: Arc, nodes: Collection[int]) -> bool:
    """Whether the part of the network with these nodes has this arc."""
    lifts = isinstance(arc, Machine) and arc.lifts
    needed = {arc.node, arc.source, arc.target if lifts else None} - {None}
    return all(node in nodes for node in needed)


def with_limits_on(network: Network, is_known: Callable[[Term], bool]) -> Network:
    """With only those joint limits whose every term a study knows."""
    kept = (limit for limit in network.joint_limits if all(map(is_known, limit.terms)))
    return replace(network, joint_limits=tuple(kept))


def with_river_limits(network: Network) -> Network:
    """Without the joint limits that also count other plants, or links."""
    return with_limits_on(network, lambda term: term.table in RIVER_TABLES)


def without_batteries(network: Network) -> Network:
    is_kept = ~network.is_battery
    return network if is_kept.all() else part_of(network, np.flatnonzero(is_kept).tolist())


def without_pumps(network: Network) -> Network:
    return replace(network, machines=tuple(m for m in network.machines if not m.is_pump))


def at_starting_heads(network: Network) -> Network:
    start = network.initial_storage
    held = (
        m.at_head(float(m.head.at(start[m.head.node]))) if m.head else m for m in network.machines
    )
    return replace(network, machines=tuple(held))


def at_productivity(network: Network, factors: Floats) -> Network:
    """With each node's turbines at this factor on their usual productivity, and the rated head."""
    machines = (
        m
        if m.is_pump
        else replace(m.at_head(factors[m.node]), productivity_factor=np.ones(len(m.upper)))
        for m in network.machines
    )
    return replace(network, machines=tuple(machines))


def as_channels(network: Network, nodes: Collection[int]) -> Network:
    """These nodes only pass their water on: they store and earn nothing, and owe nothing.

    A plant's water all goes the way of its turbines. A fork can send it either way.
    """
    is_kept = ~np.isin(np.arange(len(network)), list(nodes))
    none, unlimited = np.zeros(len(network.floor)), np.full(len(network.floor), np.inf)
    channels = []
    for channel in network.channels:
        plant = network.plants.get(channel.node)
        if is_kept[channel.node]:
            channels.append(channel)
        elif channel.kind == ArcKind.SPILLWAY:
            target = plant.target if plant and not plant.is_pump else channel.target
            channels.append(replace(channel, target=target, upper=unlimited, cost=0.0))
        elif channel.kind in (ArcKind.WATERWAY, ArcKind.HEADRACE):
            upper = unlimited if channel.is_soft else channel.upper
            channels.append(replace(channel, lower=none, upper=upper, cost=0.0))
    machines = [m for m in network.machines if is_kept[m.node]]
    start = network.initial_storage
    machines = [
        m.at_head(float(m.head.at(start[m.head.node])))
        if m.head and not is_kept[m.head.node]
        else m
        for m in machines
    ]
    kept = part_of(network, np.flatnonzero(is_kept).tolist())
    numbers = np.flatnonzero(is_kept)
    arrays = {name: getattr(network, name) for name in _BY_NODE}
    return replace(
        network,
        machines=tuple(machines),
        channels=tuple(channels),
        joint_limits=kept.joint_limits,
        end_functions=tuple(replace(f, nodes=numbers[f.nodes]) for f in kept.end_functions),
        **{name: a * is_kept for name, a in arrays.items() if not isinstance(a, list)},
    )


def resampled(network: Network, means: Resample, closing: Resample) -> Network:
    """On other periods. `closing` is for the limits that bind at a period's end."""

    def timed(thing: Any, *names: str) -> Any:
        return replace(thing, **{name: means(getattr(thing, name)) for name in names})

    return replace(
        timed(network, "min_release", "evaporation", "evaporation_slope"),
        floor=closing(network.floor),
        ceiling=closing(network.ceiling),
        machines=tuple(
            timed(m, "upper", "available", "max_output", "productivity_factor")
            for m in network.machines
        ),
        channels=tuple(timed(c, "lower", "upper") for c in network.channels),
        joint_limits=tuple(timed(limit, "lower", "upper") for limit in network.joint_limits),
    )


def water_in_reach(network: Network, own: Floats) -> Floats:
    """[..., node]: all that can come down to each node, if each has `own` hm3 to give."""
    above: list[set[int]] = [{p} for p in range(len(network))]
    for p in reversed(network.downstream_first):
        for arc in network.ways_down[p]:
            if arc.target is not None:
                above[arc.target] |= above[p]
    reach = np.zeros_like(own)
    for p, nodes in enumerate(above):
        reach[..., p] = own[..., sorted(nodes)].sum(axis=-1)
    return reach


def within_reach(network: Network, most_inflow: Floats, shortest: float) -> Network:
    """With machines no larger than is of any use: people type 1e12 for no limit.

    `most_inflow` is by node and stage, in hm3, and `shortest` the hours of the shortest period.
    """
    own = most_inflow.clip(0) + network.max_storage - network.min_storage + network.pond
    useful = _AMPLE * water_in_reach(network, own) / shortest
    for pump in network.loop_pumps:  # its water can go round, but hardly within the hour
        loop = sorted(network.below([pump.node, pump.target or 0]) | network.above([pump.node]))
        useful[loop] = np.maximum(useful[loop], _AMPLE * own[loop].sum() / min(shortest, 1.0))
    machines = []
    for machine in network.machines:
        flow = float(useful[machine.node if machine.source is None else machine.source])
        if sum(unit.flows[-1] for unit in machine.units) > _LARGEST_PLANT:
            machine = machine.up_to(max(min(flow, machine.widths.sum(axis=1).max()), 1e-6))
        machines.append(machine)
    return replace(network, machines=tuple(machines))
