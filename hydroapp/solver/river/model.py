"""What a river's stages have in common: their columns, penalties and tie-breaks."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.network.arcs import Arc
from hydroapp.network.heads import Layers
from hydroapp.network.joint_limits import RIVER_TABLES, Term
from hydroapp.network.network import Network
from hydroapp.network.soft_limits import Breach, joint_penalty, penalised_energy
from hydroapp.network.topology import ArcKind
from hydroapp.solver.program import Program

VARIABLES = ("storage", "turbined", "head_output", "passed", "broken", "exceeded")
"""What a plan must keep for its river to be read back."""


@dataclass(frozen=True)
class Slack:
    """A column by which a soft limit is broken."""

    breach: Breach
    node: int | None
    """Whose owner pays for it."""
    price: float
    most: float = np.inf
    block: int | None = None
    """None if the limit is on the stage as a whole."""
    channel: int | None = None
    """The channel whose flow it is a part of, with this sign. None if it is in a row instead."""
    sign: float = 0.0


@dataclass(frozen=True, eq=False)
class RiverModel:
    river: Network
    hours: Floats
    """[stage, block]."""
    discounts: Floats
    most_missing: Floats
    """[stage, node]: the most negative that an inflow can be, as a positive volume."""
    penalty: float
    """What breaking a soft limit costs, for each MWh that the water could yield."""
    highest_price: float
    _slacks: dict[int, list[Slack]] = field(default_factory=dict)

    @cached_property
    def segments(self) -> list[tuple[int, int]]:
        """(machine, segment of its curve), in the order of `turbined`."""
        machines = enumerate(self.river.machines)
        return [(m, s) for m, machine in machines for s in range(len(machine.rates))]

    @cached_property
    def with_head(self) -> list[int]:
        """The turbines whose output follows a head, in the order of `head_output`."""
        machines = enumerate(self.river.machines)
        return [m for m, machine in machines if machine.head and not machine.is_pump]

    @cached_property
    def head_layers(self) -> dict[int, Layers]:
        """For each of those turbines."""
        lowest, highest = self.river.min_storage.tolist(), self.river.max_storage.tolist()
        heads = ((m, self.river.machines[m].head) for m in self.with_head)
        return {m: head.layers(lowest[head.node], highest[head.node]) for m, head in heads if head}

    @cached_property
    def adjustable(self) -> list[int]:
        """The channels in `passed`. The others, such as withdrawals, have one flow to meet."""
        channels = enumerate(self.river.channels)
        return [i for i, c in channels if c.is_soft or (c.lower != c.upper).any()]

    def is_bounded(self, c: int, stage: int) -> bool:
        """Whether a channel's limits can be bounds: they agree, and breaking them costs."""
        channel = self.river.channels[c]
        return channel.lower[stage] <= channel.upper[stage] and min(self._prices(c)) > 0

    @cached_property
    def arcs_in(self) -> dict[Term, list[Arc]]:
        """For each term of a joint limit that is a part of the river."""
        terms = {term for limit in self.river.joint_limits for term in limit.terms}
        return {term: self.river.arcs_in(term) for term in terms if term.table in RIVER_TABLES}

    @cached_property
    def free_spillways(self) -> dict[int, int]:
        """By turbine with a head: a channel that takes any of its flow, to the same effect.

        No row need keep such a turbine from passing water idly. That water is read back as spill.
        """
        river, found = self.river, {}
        told_apart = (t for t in self.arcs_in if t.kind in ("turbined", "spilled"))
        counted = {arc for term in told_apart for arc in self.arcs_in[term]}
        free = {
            (c.node, c.source, c.target): i
            for i, c in enumerate(river.channels)
            if c.kind == ArcKind.SPILLWAY and c not in counted
            if not c.cost and not c.lower.any() and np.isinf(c.upper).all()
        }
        for m in self.with_head:
            machine = river.machines[m]
            way = machine.node, machine.source, machine.target
            if way in free and machine not in counted and len(machine.rates) == 1:
                found[m] = free[way]
        return found

    def channel_flows(self, stage: int, passed: Floats, broken: Floats) -> Floats:
        """[..., channel, block], from a stage's variables [..., column]."""
        hours, paths = self.hours[stage], passed.shape[:-1]
        due = np.outer([channel.lower[stage] for channel in self.river.channels], hours)
        flows = np.tile(due, (*paths, 1, 1))
        flows[..., self.adjustable, :] = passed.reshape(*paths, len(self.adjustable), len(hours))
        for i in np.flatnonzero(broken.any(axis=tuple(range(len(paths))))).tolist():
            if (slack := self.slacks(stage)[i]).channel is not None:
                spread = (
                    hours / hours.sum() if slack.block is None else np.eye(len(hours))[slack.block]
                )
                flows[..., slack.channel, :] += slack.sign * broken[..., i, None] * spread
        return flows.clip(0)

    @cached_property
    def spills(self) -> list[bool]:
        """Which channels of `passed` are spillways."""
        return [self.river.channels[c].kind == ArcKind.SPILLWAY for c in self.adjustable]

    @cached_property
    def tracked(self) -> Ints:
        """The reservoirs whose opening storage is an input of its own.

        Head and evaporation depend on it, and it tells a lower basin's inflow from its store.
        """
        river, heads = self.river, [self.river.machines[m].head for m in self.with_head]
        is_needed = np.count_nonzero(river.evaporation_slope, axis=0) > 0
        is_needed[[head.node for head in heads if head]] = True
        if self.hours.shape[1] > 1:
            is_needed[list(river.lower_basins.values())] = True
        return np.flatnonzero(is_needed & river.stores)

    def water(self, storage: Floats, inflow: Floats) -> Floats:
        """A stage's inputs, from the opening storage and the inflow of every node."""
        return np.r_[storage * self.river.stores + inflow, storage[self.tracked]]

    def slacks(self, stage: int) -> list[Slack]:
        """In the order of `broken`, and then of `exceeded`, which are those on power."""
        if stage not in self._slacks:
            found = [*self._of_nodes(stage), *self._of_channels(stage), *self._of_blocks(stage)]
            self._slacks[stage] = sorted(found, key=lambda slack: slack.breach.is_power)
        return self._slacks[stage]

    def end_weight(self, stage: int) -> float:
        """What the value of the water left counts for in this stage: nothing before the last."""
        return float(self.discounts[stage]) * (stage == len(self.hours) - 1)

    def tie_costs(self, program: Program) -> Floats:
        """By scaled column: what an operator prefers among plans that cost the same.

        Water is stored rather than released, and as high up as it can be. Free power is used
        before water is turbined, and a waterway before a spillway.
        """
        costs, blocks = np.zeros(len(program.cost)), self.hours.shape[1]
        costs[program.columns["storage"]] = -4.0 - 4.0 * self._heights[self.river.reservoirs]
        costs[program.columns["turbined"]] = 1.0
        costs[program.columns["passed"]] = 0.02 * np.repeat(self.spills, blocks)
        for name in {"sent", "surplus"} & program.columns.keys():
            costs[program.columns[name]] = 0.01
        return costs

    @cached_property
    def _heights(self) -> Floats:
        """By node, from 0 to 1: how many nodes lie below it."""
        river, heights = self.river, np.zeros(len(self.river))
        for p in river.downstream_first:
            below = (arc.target for arc in river.ways_down[p] if arc.target is not None)
            heights[p] = max((heights[q] + 1 for q in below), default=0.0)
        return heights / heights.max(initial=1.0)

    @cached_property
    def _soft_price(self) -> Floats:
        """By node, in money per hm3."""
        return self.penalty * penalised_energy(self.river) + self.river.highest_end_value

    @cached_property
    def _missing_price(self) -> Floats:
        """[stage, node]. Water from nowhere must cost more than it could earn or save."""
        river, spill_cost = self.river, np.zeros(len(self.river))
        for channel in river.channels:
            spill_cost[channel.node] += channel.cost
        # A hm3 can lift a floor in every stage ahead, and meet every least flow on its way down.
        floors, owed = river.floor > river.min_storage, np.zeros(len(river))
        for p in np.flatnonzero(floors.any(axis=0)).tolist():
            floors[:, sorted(river.above([p]))] |= floors[:, [p]]
        with_least = [c for c in river.channels if c.lower.any()]
        passing = {c.node for c in with_least if c.kind != ArcKind.WITHDRAWAL}
        for p in sorted(passing.union(np.flatnonzero(river.min_release.any(axis=0)).tolist())):
            owed[sorted(river.above([p]))] += self._soft_price[p]
        if with_least or river.min_release.any():
            owed = np.maximum(owed, self._soft_price)
        saved = floors[::-1].cumsum(axis=0)[::-1] * self._soft_price + owed + spill_cost
        return 1.1 * self.highest_price * penalised_energy(river) + river.highest_end_value + saved

    def _of_nodes(self, stage: int) -> Iterator[Slack]:
        river, soft, missing = self.river, self._soft_price, self._missing_price[stage]
        when_full = river.evaporation_slope[stage] * (river.max_storage - river.min_storage)
        evaporated = (river.evaporation[stage] + when_full.clip(0)) * self.hours[stage].sum()
        for limit, price, most in (
            ("below_floor", soft, np.where(river.floor[stage] > river.min_storage, np.inf, 0)),
            ("above_ceiling", soft, np.where(river.ceiling[stage] < river.max_storage, np.inf, 0)),
            ("release_short", soft, np.where(river.min_release[stage] * river.stores, np.inf, 0)),
            ("missing", missing, self.most_missing[stage]),
            ("dry", missing, evaporated),
        ):
            for p in np.flatnonzero(most > 0).tolist():
                yield Slack(Breach(limit, river.names[p]), p, float(price[p]), float(most[p]))

    def _prices(self, c: int) -> tuple[float, float]:
        """Of a channel's flow below its limit, and above."""
        channel = self.river.channels[c]
        usual = float(self._soft_price[channel.node])
        short, excess = channel.short_penalty, channel.excess_penalty
        return usual if short is None else short, usual if excess is None else excess

    def _of_channels(self, stage: int) -> Iterator[Slack]:
        river, hours, adjustable = self.river, self.hours[stage].tolist(), set(self.adjustable)
        for i, c in enumerate(river.channels):
            lower, (short, excess) = float(c.lower[stage]), self._prices(i)
            part_of = i if i not in adjustable or self.is_bounded(i, stage) else None
            if lower > 0:
                spans: dict[int | None, float] = dict(enumerate(hours))
                if c.kind == ArcKind.WITHDRAWAL and i not in adjustable and river.stores[c.node]:
                    spans = {None: sum(hours)}  # a reservoir's balance tells no blocks apart
                for block, span in spans.items():
                    yield Slack(Breach.short(c), c.node, short, lower * span, block, part_of, -1.0)
            if c.is_soft and c.upper[stage] < np.inf:
                for block in range(len(hours)):
                    yield Slack(Breach.excess(c), c.node, excess, np.inf, block, part_of, 1.0)

    def _of_blocks(self, stage: int) -> Iterator[Slack]:
        river, soft, found = self.river, self._soft_price, list[tuple[Breach, int | None, float]]()
        for p in np.flatnonzero(river.min_release[stage] * ~river.stores).tolist():
            found.append((Breach("release_short", river.names[p]), p, soft[p]))
        for limit in river.joint_limits:
            if np.isfinite([limit.lower[stage], limit.upper[stage]]).any():
                named = (river.names.index(t.name) for t in limit.terms if t.name in river.names)
                price = joint_penalty(river, limit, self.penalty, soft)
                found.append((Breach.joint(limit), next(named, None), price))
        for breach, node, price in found:
            for block in range(self.hours.shape[1]):
                yield Slack(breach, node, float(price), block=block)
