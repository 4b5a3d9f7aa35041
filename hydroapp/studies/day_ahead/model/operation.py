"""How the river can be run on a scenario tree. Each variable has an entry for every node."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.network.arcs import Arc, Channel
from hydroapp.network.joint_limits import JointLimit
from hydroapp.network.soft_limits import Breach, joint_penalty
from hydroapp.network.topology import ArcKind
from hydroapp.solver.linear import Linear
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.data.timeline import arrival_shares
from hydroapp.studies.day_ahead.model.generation import MachineRun
from hydroapp.studies.day_ahead.model.tree_model import TreeModel

_RATHER_KEEP = 1e-3
"""Money for each hm3 that a reservoir spills. It only decides between plans that earn the same."""


@dataclass(frozen=True, eq=False)
class HeadPoint:
    """Where power is linearised in head. Both are [plant, node]."""

    level: Floats
    """Mean storage."""
    rated_power: Floats

    @classmethod
    def start(cls, case: DayAheadCase) -> "HeadPoint":
        level = np.outer(case.water.river.initial_storage, np.ones(len(case.scenarios.tree)))
        return cls(level, np.zeros_like(level))

    def towards(self, other: "HeadPoint", share: float) -> "HeadPoint":
        return HeadPoint(
            self.level + share * (other.level - self.level),
            self.rated_power + share * (other.rated_power - self.rated_power),
        )


class RiverOnTree:
    """The network's equations. Flows are in hm3 an hour. Lists run over units, arcs or nodes."""

    def __init__(self, model: TreeModel, around: HeadPoint) -> None:
        self._model, self._case, self._tree = model, model.case, model.tree
        self._river = river = model.case.water.river
        self._size, self._hours, self._zero = len(model.tree), model.hours, model.zero
        nodes, shares = range(len(river)), model.case.water.head_shares(around.level)

        self.machines = {
            m: MachineRun(model, m, np.ones(self._size) if m.is_pump else shares[m.node])
            for m in river.machines
        }
        self.units = [unit for run in self.machines.values() for unit in run.units]
        self.flows: dict[Arc, Linear] = {m: run.flow for m, run in self.machines.items()}
        self.start_cost = self.running_cost = self.spill_cost = self.tie_cost = self._zero
        self.power = [self._zero for _ in nodes]
        """MW at the linearised heads."""
        self.rated_power = [self._zero for _ in nodes]
        """MW of the turbines, which follow the head. Pumps do not."""
        for machine, run in self.machines.items():
            self.power[machine.node] += run.output
            if not machine.is_pump:
                self.rated_power[machine.node] += run.rated_power
            self.start_cost += run.start_cost
            self.running_cost += machine.energy_cost * self._hours * run.output
        for pair in river.battery_pairs:  # it does not charge and deliver at once
            busy = (self.flows[m] * (1 / m.widths.sum(axis=1)[self._tree.period]) for m in pair)
            model.at_most("inverter", sum(busy, self._zero), 1.0)
        highest = river.max_storage + river.pond
        self.storage = [
            model.variable("storage", self._size, river.min_storage[p], highest[p]) for p in nodes
        ]
        for channel in river.channels:
            self.flows[channel] = self._pass(channel)
        arrivals = [self._arriving(p) for p in nodes]
        self.level = [self._balance(p, arrivals[p][0]) for p in nodes]
        """Mean storage."""
        for p in nodes:
            self._limit_node(p)
        for limit in river.joint_limits:
            self._limit_sum(limit)
        self.value_gained = self._end_value([under_way for _, under_way in arrivals])
        """By scenario: what the stored water is worth at the end, less at the start."""

    def _pass(self, channel: Channel) -> Linear:
        """The least flow less what is short of it, and then what is free and what is in excess."""
        hours, p, is_spill = self._hours, channel.node, channel.kind == ArcKind.SPILLWAY
        lower, upper = channel.lower[self._tree.period], channel.upper[self._tree.period]
        can_meet = bool((lower <= upper).all())
        least = lower * can_meet
        flow = self._model.variable("spill" if is_spill else "flow", self._size, 0, upper - least)
        if channel.is_soft and (upper < np.inf).any():
            price, most = (
                self._model.water_penalty(p, channel.excess_penalty),
                np.where(upper < np.inf, np.inf, 0),
            )
            flow += self._model.slack(Breach.excess(channel), price, most) * (1 / hours)
        if lower.any():
            price = self._model.water_penalty(p, channel.short_penalty)
            short = self._model.slack(Breach.short(channel), price, lower * hours) * (1 / hours)
            if can_meet:
                flow = flow + least - short
            else:
                self._model.at_least("soft_limit", flow + short, lower)
        if is_spill:
            self.spill_cost += channel.cost * hours * flow
            if self._river.stores[p]:
                self.tie_cost += _RATHER_KEEP * hours * flow
        else:
            self.running_cost += channel.cost * hours * flow
        return flow

    def _balance(self, p: int, arriving: Linear) -> Linear:
        river, hours, period = self._river, self._hours, self._tree.period
        inflow = self._tree.by_node(self._case.scenarios.inflows[..., p]) * hours
        opening = self._model.before(self.storage[p], river.initial_storage[p])
        level = 0.5 * (opening + self.storage[p])
        leaving = sum((flow for arc, flow in self.flows.items() if arc.source == p), self._zero)
        gained = arriving + inflow - hours * leaving
        if (inflow < 0).any():
            gained += self._model.slack(
                Breach("missing", river.names[p]), self._model.water_penalty(p), (-inflow).clip(0)
            )
        loss, slope = (
            river.evaporation[period, p] * hours,
            river.evaporation_slope[period, p] * hours,
        )
        if loss.any() or slope.any():
            gained -= slope * (level - river.min_storage[p]) + loss
            most = (loss + slope.clip(0) * (river.max_storage[p] - river.min_storage[p])).clip(0)
            gained += self._model.slack(
                Breach("dry", river.names[p]), self._model.water_penalty(p), most
            )
        self._model.equal("balance", self.storage[p], opening + gained)
        return level

    def _arriving(self, p: int) -> tuple[Linear, Linear]:
        """From the nodes above: in each period, and by scenario what is under way at the end."""
        water, edges, nodes = self._case.water, self._case.timeline.edges, self._tree.nodes
        arriving, under_way = self._zero, Linear.zeros(len(nodes))
        for arc, before in zip(self._river.arcs, water.past.T, strict=True):
            if arc.target != p:
                continue
            sent = self._hours * self.flows[arc]
            shares = arrival_shares(edges, edges, arc.travel)
            past = arrival_shares(water.past_edges, edges, arc.travel) @ before
            arriving += self._model.from_ancestors(shares[:-1]) @ sent + past[self._tree.period]
            for period in np.flatnonzero(shares[-1]):
                under_way += shares[-1, period] * sent[nodes[:, period]]
            under_way += past[-1]
        return arriving, under_way

    def _limit_node(self, p: int) -> None:
        river, period = self._river, self._tree.period
        released = sum((self.flows[arc] for arc in river.outlets[p]), self._zero)
        floor, ceiling, storage = river.floor[period, p], river.ceiling[period, p], self.storage[p]
        release = river.min_release[period, p]
        for name, margin, applies in (
            ("below_floor", storage - floor, floor > river.min_storage[p]),
            ("above_ceiling", -1.0 * storage + ceiling, ceiling < river.max_storage[p]),
            ("release_short", self._hours * (released - release), release > 0),
        ):
            if applies.any():
                short = self._model.slack(
                    Breach(name, river.names[p]),
                    self._model.water_penalty(p),
                    np.where(applies, np.inf, 0),
                )
                self._model.at_least("soft_limit", (margin + short)[np.flatnonzero(applies)], 0.0)

    def _limit_sum(self, limit: JointLimit) -> None:
        outputs: dict[Arc, Linear] = {m: run.output for m, run in self.machines.items()}
        river, measured = self._river, outputs if limit.is_power else self.flows
        terms = (term.factor * measured[arc] for term in limit.terms for arc in river.arcs_in(term))
        total, per_hm3 = (
            sum(terms, self._zero),
            np.array([self._model.water_penalty(p) for p in range(len(river))]),
        )
        price = joint_penalty(river, limit, self._case.penalty, per_hm3)
        slack = self._model.slack(Breach.joint(limit), price, np.full(self._size, np.inf)) * (
            1 / self._hours
        )
        for sign, side in ((1.0, limit.lower), (-1.0, limit.upper)):
            bound = side[self._tree.period]
            if len(rows := np.flatnonzero(np.isfinite(bound))):
                self._model.at_least("soft_limit", (sign * total + slack)[rows], sign * bound[rows])

    def _end_value(self, under_way: list[Linear]) -> Linear:
        """Water that is still under way counts for the reservoir that it will reach."""
        case, river, last = self._case, self._river, self._tree.nodes[:, -1]
        change = {p: self.storage[p][last] - river.initial_storage[p] for p in river.reservoirs}
        value = Linear.zeros(len(last))
        for p, water in enumerate(under_way):
            reservoir, earned = case.way_to_storage(p)
            value += earned * water
            if reservoir is not None:
                change[reservoir] += water
        for gains in case.end_gains:
            intercepts, slopes = map(np.concatenate, zip(*gains, strict=True))
            scenario = np.repeat(np.arange(len(last)), [len(each) for each, _ in gains])
            planes = (
                slopes[:, p] * more[scenario] for p, more in change.items() if slopes[:, p].any()
            )
            cuts = sum(planes, Linear.zeros(len(scenario)) + intercepts)
            if len(scenario) == len(last):
                value += cuts
                continue
            size = max(np.abs(slopes).max(), 1.0)  # so that the rows are in hm3, like the others
            stored = self._model.variable("stored_value", len(last), -np.inf)
            self._model.at_most("cut", stored[scenario], cuts * (1 / size))
            value += size * stored
        return value
