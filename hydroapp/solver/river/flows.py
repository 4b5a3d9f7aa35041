"""The river along each path of a plan, read back from its stages' variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from hydroapp.base.arrays import Floats
from hydroapp.base.discounting import present_values
from hydroapp.network.arcs import Arc, Machine
from hydroapp.network.simplify import is_within
from hydroapp.network.soft_limits import Breach
from hydroapp.network.topology import ArcKind
from hydroapp.solver.river.model import RiverModel
from hydroapp.solver.sddp.policy import Decision

_NOISE = 1e-7
"""Smaller shares of a reservoir's size, or of a stage's water, are the solver's rounding."""


@dataclass(frozen=True, eq=False)
class Flows:
    """Arrays are [path, stage, node] and in hm3, unless they say otherwise."""

    model: RiverModel
    inflow: Floats
    water_value: Floats
    storage: Floats
    through: Floats
    """[path, stage, block, arc]."""
    rated: Floats
    """[path, stage, block, machine]: MWh at the rated head; negative for a pump."""
    output: Floats
    """The same, at the heads as they were planned."""
    breaches: dict[Breach, Floats]
    """[path, stage], for each limit that is broken at all."""
    penalties: Floats
    """By node: the discounted mean cost of broken limits. A last entry has those of no node."""

    @classmethod
    def of(cls, model: RiverModel, stages: Sequence[Decision]) -> "Flows":
        river, blocks, paths = model.river, model.hours.shape[1], len(stages[0]["inflow"])

        def stacked(name: str) -> Floats:
            return np.stack([stage[name] for stage in stages], axis=1)

        def by_block(name: str) -> Floats:
            values = stacked(name)
            return values.reshape(paths, len(stages), values.shape[2] // blocks, blocks).swapaxes(
                2, 3
            )

        machines, turbined = [m for m, _ in model.segments], by_block("turbined")
        rates = np.array([river.machines[m].rates[s] for m, s in model.segments])
        rated = summed(turbined * rates, machines, len(river.machines))
        for m, machine in enumerate(river.machines):
            rated[..., m] *= machine.productivity_factor[:, None]
        output = rated.copy() if model.with_head else rated
        output[..., model.with_head] = by_block("head_output")
        storage = np.tile(river.min_storage, (paths, len(stages), 1))
        storage[..., river.reservoirs] = stacked("storage")
        passed = [model.channel_flows(t, s["passed"], s["broken"]) for t, s in enumerate(stages)]
        through = [
            summed(turbined, machines, len(river.machines)),
            np.stack(passed, axis=1).swapaxes(2, 3),
        ]
        for m, c in model.free_spillways.items():
            idle = (rated[..., m] - output[..., m] / model.head_layers[m].low).clip(0)
            rated[..., m] -= idle
            idle /= river.machines[m].rates[0] * river.machines[m].productivity_factor[:, None]
            through[0][..., m] -= idle
            through[1][..., c] += idle
        given = stacked("inflow"), stacked("water_value")
        return cls(
            model,
            *given,
            storage,
            np.concatenate(through, axis=3),
            rated,
            output,
            *_broken(model, stages),
        )

    @classmethod
    def joined(cls, model: RiverModel, parts: Sequence[tuple[list[int], "Flows"]]) -> "Flows":
        """From parts of the network that were planned apart, each with its nodes."""
        river, shape = model.river, parts[0][1].through.shape[:3]
        position = {arc.key: index for index, arc in enumerate(river.arcs)}
        inflow, water_value, storage = np.zeros((3, *shape[:2], len(river)))
        through, penalties = np.zeros((*shape, len(position))), np.zeros(len(river) + 1)
        rated, output = np.zeros((2, *shape, len(river.machines)))
        for nodes, part in parts:
            arcs = [position[arc.key] for arc in part.model.river.arcs]
            machines = arcs[: len(part.model.river.machines)]
            inflow[..., nodes], water_value[..., nodes] = part.inflow, part.water_value
            storage[..., nodes], through[..., arcs] = part.storage, part.through
            rated[..., machines], output[..., machines] = part.rated, part.output
            penalties[[*nodes, -1]] += part.penalties
        breaches = {key: amounts for _, part in parts for key, amounts in part.breaches.items()}
        return cls(model, inflow, water_value, storage, through, rated, output, breaches, penalties)

    @cached_property
    def by_arc(self) -> Floats:
        """[path, stage, arc]."""
        return self.through.sum(axis=2)

    @cached_property
    def turbined(self) -> Floats:
        """Through each plant's own machine, which may be a pump."""
        own = set(self.model.river.plants.values())
        return self._by_node([arc in own for arc in self.model.river.arcs])

    @cached_property
    def lifted(self) -> Floats:
        return self._by_node([isinstance(a, Machine) and a.lifts for a in self.model.river.arcs])

    @cached_property
    def spilled(self) -> Floats:
        return self._by_node([arc.kind == ArcKind.SPILLWAY for arc in self.model.river.arcs])

    @cached_property
    def generation(self) -> Floats:
        """[path, stage, block, node]: MWh, net of pumping."""
        return self.by_node(self.output)

    def by_node(self, by_machine: Floats) -> Floats:
        river = self.model.river
        return summed(by_machine, [machine.node for machine in river.machines], len(river))

    @cached_property
    def mean_storage(self) -> Floats:
        start = np.broadcast_to(self.model.river.initial_storage, self.storage[:, :1].shape)
        return (np.concatenate([start, self.storage[:, :-1]], axis=1) + self.storage) / 2

    @property
    def evaporated(self) -> Floats:
        river, hours = self.model.river, self.model.hours.sum(axis=1, keepdims=True)
        above_empty = self.mean_storage - river.min_storage
        return (river.evaporation + river.evaporation_slope * above_empty) * hours

    @cached_property
    def true_output(self) -> Floats:
        """[path, stage, block, machine]: the MWh that these flows give at the true heads."""
        output = self.output.copy()
        for m, machine in enumerate(self.model.river.machines):
            if head := machine.head:
                true = self.rated[..., m] * head.at(self.mean_storage[..., head.node, None])
                output[..., m] = np.minimum(true, machine.max_output[:, None] * self.model.hours)
        return output

    @property
    def running_costs(self) -> Floats:
        """Money: for generating, and for passing water."""
        river = self.model.river
        passing = self.by_arc[..., len(river.machines) :] * [c.cost for c in river.channels]
        generating = self.output.sum(axis=2) * [machine.energy_cost for machine in river.machines]
        return self.by_node(generating) + summed(
            passing, [c.node for c in river.channels], len(river)
        )

    @property
    def end_value(self) -> float:
        """The discounted mean worth of the water left."""
        model, last = self.model, len(self.model.discounts) - 1
        weight = present_values(model.discounts)[-1] * model.end_weight(last)
        return float(weight * model.river.value_left(self.storage[:, -1]).mean())

    def arriving(self, nodes: list[int]) -> Floats:
        """[path, stage, one of these nodes]: what arcs outside their part bring them, or take."""
        river, own = self.model.river, set(nodes)
        net = np.zeros_like(self.storage)
        for a, arc in enumerate(river.arcs):
            if not is_within(arc, own) and not _is_own_pump(arc, own):
                for node, sign in ((arc.target, 1), (arc.source, -1)):
                    if node in own:
                        net[..., node] += sign * self.by_arc[..., a]
        return net[..., nodes]

    def _by_node(self, is_counted: list[bool]) -> Floats:
        river = self.model.river
        return summed(self.by_arc * is_counted, [arc.node for arc in river.arcs], len(river))


def summed(values: Floats, groups: Sequence[int], count: int) -> Floats:
    """[..., group]: the sums over the last axis, whose entries belong to these groups."""
    entries = np.ones(len(groups)), (np.arange(len(groups)), np.array(groups, dtype=int))
    member = sparse.csr_array(entries, shape=(len(groups), count))
    rows = int(np.prod(values.shape[:-1]))
    return (values.reshape(rows, len(groups)) @ member).reshape(*values.shape[:-1], count)


def _is_own_pump(arc: Arc, nodes: set[int]) -> bool:
    return arc.kind == ArcKind.PUMP and arc.node in nodes


def _broken(model: RiverModel, stages: Sequence[Decision]) -> tuple[dict[Breach, Floats], Floats]:
    river, shape = model.river, (len(stages[0]["inflow"]), len(stages))
    breaches, penalties = dict[Breach, Floats](), np.zeros(len(river) + 1)
    sizes = np.r_[np.clip(river.max_storage, 1, 1e5), 1e3]
    for t, (decision, weight) in enumerate(
        zip(stages, present_values(model.discounts), strict=True)
    ):
        amounts = np.hstack([decision["broken"], decision["exceeded"]])
        for index in np.flatnonzero(amounts.max(axis=0) > _NOISE):
            slack = model.slacks(t)[index]
            node = -1 if slack.node is None else slack.node
            real = np.where(amounts[:, index] > _NOISE * sizes[node], amounts[:, index], 0.0)
            if real.any():
                breaches.setdefault(slack.breach, np.zeros(shape))[:, t] += real
                penalties[node] += weight * slack.price * real.mean()
    return breaches, penalties
