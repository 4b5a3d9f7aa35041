"""The river as nodes and arcs, on a study's stages."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.network.arcs import Arc, Channel, Machine
from hydroapp.network.end_values import ValueFunction
from hydroapp.network.joint_limits import JointLimit, Term
from hydroapp.network.topology import ArcKind

BATTERY = "battery"
_GATED = (ArcKind.HEADRACE, ArcKind.WATERWAY)


@dataclass(frozen=True, eq=False)
class Network:
    """Lists and arrays run over nodes, on their last axis. Volumes are in hm3, flows in hm3/h.

    The nodes are the rows of `hydro`, in order, and then the batteries.
    """

    names: list[str]
    kinds: list[str]
    owners: list[str]
    areas: list[str]
    min_storage: Floats
    max_storage: Floats
    initial_storage: Floats
    pond: Floats
    """What a node with no storage can hold back within a day."""
    is_gauged: Flags
    """Whether it has an inflow of its own."""
    end_value: Floats
    """Money per hm3 left above `min_storage`."""
    floor: Floats
    """[stage, node]: the soft lower limit on storage at the stage's end."""
    ceiling: Floats
    min_release: Floats
    """[stage, node]."""
    evaporation: Floats
    """[stage, node]: the flow that is lost at `min_storage`."""
    evaporation_slope: Floats
    """[stage, node]: how much more is lost for each hm3 above that."""
    machines: tuple[Machine, ...]
    channels: tuple[Channel, ...]
    joint_limits: tuple[JointLimit, ...] = ()
    end_functions: tuple[ValueFunction, ...] = ()
    """Each values the water left in some reservoirs, in place of their `end_value`."""

    def __len__(self) -> int:
        return len(self.names)

    @property
    def arcs(self) -> tuple[Arc, ...]:
        return *self.machines, *self.channels

    @cached_property
    def stores(self) -> Flags:
        return self.max_storage > self.min_storage

    @cached_property
    def reservoirs(self) -> Ints:
        """The nodes that carry a storage from one stage to the next, batteries among them."""
        return np.flatnonzero(self.stores)

    @cached_property
    def is_battery(self) -> Flags:
        return np.array([kind == BATTERY for kind in self.kinds], dtype=bool)

    def by_owner(self) -> dict[str, list[int]]:
        nodes: dict[str, list[int]] = {}
        for p, owner in enumerate(self.owners):
            nodes.setdefault(owner, []).append(p)
        return nodes

    @cached_property
    def plants(self) -> dict[int, Machine]:
        """Each node's own machine: its turbines, or the pump that is all it has."""
        return {machine.node: machine for machine in self.machines if not machine.lifts}

    @cached_property
    def productivity(self) -> Floats:
        """MWh/hm3 at each plant's best point and rated head."""
        return np.array(
            [self.plants[p].rates[0] if p in self.plants else 0.0 for p in range(len(self))]
        )

    @cached_property
    def productivity_factor(self) -> Floats:
        """[stage, node]: each stage's own productivity, over that."""
        factors = np.ones_like(self.floor)
        for p, machine in self.plants.items():
            factors[:, p] = machine.productivity_factor
        return factors

    @cached_property
    def generating_capacity(self) -> Floats:
        """[stage, node]: MW at the highest head."""
        return self._capacity(of_pumps=False)

    @cached_property
    def pumping_capacity(self) -> Floats:
        return self._capacity(of_pumps=True)

    def _capacity(self, of_pumps: bool) -> Floats:
        power = np.zeros_like(self.floor)
        for machine in (m for m in self.machines if m.is_pump == of_pumps):
            head = machine.head.at(self.max_storage[machine.head.node]) if machine.head else 1.0
            rated = np.abs(machine.rated_power) * (max(head, 1.0) if of_pumps else head)
            power[:, machine.node] += np.minimum(rated, machine.max_output)
        return power

    @cached_property
    def loop_pumps(self) -> set[Machine]:
        """Those whose water can come back to them."""
        pumps = (machine for machine in self.machines if machine.is_pump)
        return {
            pump
            for pump in pumps
            if pump.target is not None
            and (pump.source is None or pump.source in self.below([pump.target]))
        }

    @cached_property
    def lower_basins(self) -> dict[Machine, int]:
        """For those pumps of a loop that take all their water from one reservoir."""
        basins = {}
        for pump in self.loop_pumps:
            if (p := pump.source) is not None and not self.stores[p] and not self.is_gauged[p]:
                sources = [arc.source for arc in self.arcs if arc.target == p]
                p = sources[0] if len(sources) == 1 else None
            if p is not None and self.stores[p]:
                basins[pump] = p
        return basins

    def side_streams(self, node: int, upper: int) -> list[Arc]:
        """The arcs into a node that can bring it other water than what comes down from `upper`."""
        steps = [(arc.target, arc.source) for arc in self.arcs if arc.target != upper]
        has_water = set(np.flatnonzero(self.is_gauged | self.stores).tolist()) - {upper}
        return [
            arc
            for arc in self.arcs
            if arc.target == node
            and (arc.source is None or _closure([arc.source], steps) & has_water)
        ]

    @cached_property
    def battery_pairs(self) -> list[list[Machine]]:
        """Each battery's way in and way out."""
        batteries = np.flatnonzero(self.is_battery).tolist()
        pairs = ([machine for machine in self.machines if machine.node == p] for p in batteries)
        return [pair for pair in pairs if len(pair) == 2]

    @cached_property
    def ways_down(self) -> list[list[Arc]]:
        """By node: the arcs that leave it, but for the pumps that close a loop."""
        ways: list[list[Arc]] = [[] for _ in self.names]
        for arc in self.arcs:
            if arc.source is not None and arc not in self.loop_pumps:
                ways[arc.source].append(arc)
        return ways

    @cached_property
    def downstream_first(self) -> list[int]:
        graph = {
            p: [arc.target for arc in ways if arc.target is not None]
            for p, ways in enumerate(self.ways_down)
        }
        return list(TopologicalSorter(graph).static_order())

    def below(self, nodes: Iterable[int]) -> set[int]:
        """These nodes, and all that their water can reach."""
        return _closure(nodes, [(arc.source, arc.target) for arc in self.arcs])

    def above(self, nodes: Iterable[int]) -> set[int]:
        """These nodes, and all whose water can reach them."""
        return _closure(nodes, [(arc.target, arc.source) for arc in self.arcs])

    @cached_property
    def energy_to_sea(self) -> Floats:
        """MWh that one hm3 at each node can yield on its best way down."""
        energy = np.zeros(len(self))
        for p in self.downstream_first:
            energy[p] = max([0.0, *(_yield(arc, energy) for arc in self.ways_down[p])])
        return energy

    def energy_between(self, start: int, end: int) -> float:
        """The most MWh that a hm3 yields on its way down from one node to another."""
        energy = np.full(len(self), -np.inf)
        for p in self.downstream_first:
            ways = (_yield(arc, energy) for arc in self.ways_down[p] if arc.target is not None)
            energy[p] = 0.0 if p == end else max(ways, default=-np.inf)
        return float(energy[start])

    def course(self, node: int) -> Arc | None:
        """The way that water takes by preference: that of the most energy, a machine's first."""
        ways = [arc for arc in self.ways_down[node] if arc.kind != ArcKind.WITHDRAWAL]
        built = [arc for arc in ways if arc.kind != ArcKind.SPILLWAY or arc.upper.any()]
        return max(built or ways, key=lambda arc: _yield(arc, self.energy_to_sea), default=None)

    def store_of(self, node: int) -> int | None:
        """The reservoir that a node draws on at will: itself, or the nearest up a channel."""
        reached = [node]
        for p in reached:
            if self.stores[p]:
                return p
            feeding = (c for c in self.channels if c.target == p and c.kind in _GATED)
            reached += [
                c.source for c in feeding if c.source is not None and c.source not in reached
            ]
        return None

    @cached_property
    def highest_end_value(self) -> Floats:
        """The most that one more hm3 left at each node can be worth."""
        highest = self.end_value.copy()
        for function in self.end_functions:
            highest[function.nodes] += function.slopes.max(axis=0).clip(0)
        return highest

    def value_left(self, storage: Floats) -> Floats:
        """The worth at the horizon of storages [..., node]."""
        linear = (storage - self.min_storage) @ self.end_value
        return linear + sum(function.at(storage) for function in self.end_functions)

    def marginal_value_left(self, storage: Floats) -> Floats:
        """[..., node]: what one more hm3 adds to that."""
        slopes = np.zeros_like(storage) + self.end_value
        for function in self.end_functions:
            slopes[..., function.nodes] += function.slopes_at(storage)
        return slopes

    @cached_property
    def outlets(self) -> list[list[Arc]]:
        """By node: the arcs that count towards its release."""
        outlets: list[list[Arc]] = [[] for _ in self.names]
        for arc in self.arcs:
            lifts = isinstance(arc, Machine) and arc.lifts
            if arc.source is not None and not lifts and arc.kind != ArcKind.WITHDRAWAL:
                outlets[arc.source].append(arc)
        return outlets

    def arcs_in(self, term: Term) -> list[Arc]:
        """Those that a term of a joint limit adds up: their flows, or their outputs."""
        if term.kind == "waterway":
            return [arc for arc in self.channels if arc.key == (ArcKind.WATERWAY, term.name)]
        node = self.names.index(term.name)
        if term.kind == "released":
            return self.outlets[node]
        kinds = {
            "turbined": [ArcKind.TURBINE],
            "spilled": [ArcKind.SPILLWAY],
            "pumped": [ArcKind.PUMP],
            "output": [ArcKind.TURBINE, ArcKind.PUMP],
        }[term.kind]
        return [arc for arc in self.arcs if arc.node == node and arc.kind in kinds]


def _yield(arc: Arc, energy: Floats) -> float:
    own = arc.rates[0] if isinstance(arc, Machine) else 0.0
    return float(own + (0.0 if arc.target is None else energy[arc.target]))


def _closure(start: Iterable[int], steps: list[tuple[int | None, int | None]]) -> set[int]:
    onward: dict[int, list[int]] = {}
    for here, there in steps:
        if here is not None and there is not None:
            onward.setdefault(here, []).append(there)
    found = set(start)
    waiting = list(found)
    while waiting:
        new = set(onward.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return found
