"""How the river can be run on a scenario tree. Each variable has an entry for every node."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hydroapp.base.arrays import Floats
from hydroapp.network.arcs import Arc, Channel, Machine
from hydroapp.network.joint_limits import JointLimit
from hydroapp.network.soft_limits import Breach, joint_penalty, penalised_energy
from hydroapp.network.topology import ArcKind
from hydroapp.network.units import Unit
from hydroapp.solver.linear import Linear, Model
from hydroapp.studies.day_ahead.case import Case
from hydroapp.studies.day_ahead.timeline import arrival_shares

_RATHER_KEEP = 1e-3
"""Money for each hm3 that a reservoir spills. It only decides between plans that earn the same."""


@dataclass(frozen=True, eq=False)
class Around:
    """Where power is linearised in head. Both are [plant, node]."""

    level: Floats
    """Mean storage."""
    rated_power: Floats

    @classmethod
    def start(cls, case: Case) -> "Around":
        level = np.outer(case.water.river.initial_storage, np.ones(len(case.scenarios.tree)))
        return cls(level, np.zeros_like(level))

    def towards(self, other: "Around", share: float) -> "Around":
        return Around(
            self.level + share * (other.level - self.level),
            self.rated_power + share * (other.rated_power - self.rated_power),
        )


class Operation:
    """The network's equations. Flows are in hm3 an hour. Lists run over units, arcs or nodes."""

    def __init__(self, model: Model, case: Case, around: Around) -> None:
        self._model, self._case, self._river = model, case, case.water.river
        self._tree = tree = case.scenarios.tree
        self._size, self._hours = len(tree), case.timeline.hours[tree.period]
        self._zero, self._is_first = Linear.zeros(len(tree)), tree.period == 0
        self._previous = self._from_ancestors(np.eye(len(case.timeline), k=-1))
        river, nodes = self._river, range(len(self._river))
        shares = case.water.head_shares(around.level)

        self.start_cost = self.running_cost = self.spill_cost = self.penalties = self._zero
        self.tie_cost = self._zero
        self.broken: dict[Breach, Linear] = {}
        """In hm3, or MWh."""
        self.running: list[Linear] = []
        self.unit_power: list[Linear] = []
        self.flows: dict[Arc, Linear] = {}
        self._output: dict[Arc, Linear] = {}
        """MW at the linearised heads."""
        self.rated_power = [self._zero for _ in nodes]
        for machine in river.machines:
            self._run(machine, shares[machine.node])
        for pair in river.battery_pairs:  # it does not charge and deliver at once
            busy = (self.flows[m] * (1 / m.widths.sum(axis=1)[tree.period]) for m in pair)
            model.at_most("inverter", sum(busy, self._zero), 1.0)
        self.power = [share * rated for share, rated in zip(shares, self.rated_power, strict=True)]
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

    def _run(self, machine: Machine, head_share: Floats) -> None:
        period, flow, rated = self._tree.period, self._zero, self._zero
        for unit, available in zip(machine.units, machine.available.T, strict=True):
            running, unit_flow, power = self._unit(unit, available[period])
            self.running.append(running)
            self.unit_power.append(power)
            flow, rated = flow + unit_flow, rated + power
        self.flows[machine], self._output[machine] = flow, head_share * rated
        self.rated_power[machine.node] += rated
        self.running_cost += machine.energy_cost * self._hours * self._output[machine]
        upper, most = machine.upper[period], machine.max_output[period]
        if len(
            rows := np.flatnonzero(sum(u.flows[-1] for u in machine.units) > upper * (1 + 1e-9))
        ):
            self._model.at_most("tunnel", flow[rows], upper[rows])
        if len(rows := np.flatnonzero(most < np.inf)):
            size = self._output[machine] * (-1.0 if machine.is_pump else 1.0)
            self._model.at_most("generators", size[rows], most[rows])

    def _unit(self, unit: Unit, available: Floats) -> tuple[Linear, Linear, Linear]:
        """A running unit stands at a weighted mean of its curve's points."""
        model = self._model
        can_run = (available > 0) & (available >= unit.min_output * (1 - 1e-9))
        running = self._zero + can_run
        if unit.is_committed:
            running = model.variable("running", self._size, 0, can_run, integer=True)
        weights, flow, power = self._zero, unit.flows[0] * running, unit.powers[0] * running
        for point_flow, point_power in zip(unit.flows[1:], unit.powers[1:], strict=True):
            weight = model.variable("weight", self._size, 0, 1)
            weights += weight
            flow += (point_flow - unit.flows[0]) * weight
            power += (point_power - unit.powers[0]) * weight
        model.at_most("on_curve", weights, running)
        if len(derated := np.flatnonzero(can_run & (available < unit.capacity * (1 - 1e-12)))):
            excess = np.sign(unit.powers[-1]) * power - available * running
            model.at_most("derated", excess[derated], 0.0)
        if unit.start_cost:
            start = model.variable("start", self._size, 0, 1)
            model.at_least("starts", start, running - self._before(running, unit.is_running))
            self.start_cost += unit.start_cost * start
        return running, flow, power

    def _pass(self, channel: Channel) -> Linear:
        """The least flow less what is short of it, and then what is free and what is in excess."""
        hours, p, is_spill = self._hours, channel.node, channel.kind == ArcKind.SPILLWAY
        lower, upper = channel.lower[self._tree.period], channel.upper[self._tree.period]
        can_meet = bool((lower <= upper).all())
        least = lower * can_meet
        flow = self._model.variable("spill" if is_spill else "flow", self._size, 0, upper - least)
        if channel.is_soft and (upper < np.inf).any():
            price, most = (
                self._price(p, channel.excess_penalty),
                np.where(upper < np.inf, np.inf, 0),
            )
            flow += self._slack(Breach.excess(channel), price, most) * (1 / hours)
        if lower.any():
            price = self._price(p, channel.short_penalty)
            short = self._slack(Breach.short(channel), price, lower * hours) * (1 / hours)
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
        opening = self._before(self.storage[p], river.initial_storage[p])
        level = 0.5 * (opening + self.storage[p])
        leaving = sum((flow for arc, flow in self.flows.items() if arc.source == p), self._zero)
        gained = arriving + inflow - hours * leaving
        if (inflow < 0).any():
            gained += self._slack(
                Breach("missing", river.names[p]), self._price(p), (-inflow).clip(0)
            )
        loss, slope = (
            river.evaporation[period, p] * hours,
            river.evaporation_slope[period, p] * hours,
        )
        if loss.any() or slope.any():
            gained -= slope * (level - river.min_storage[p]) + loss
            most = (loss + slope.clip(0) * (river.max_storage[p] - river.min_storage[p])).clip(0)
            gained += self._slack(Breach("dry", river.names[p]), self._price(p), most)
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
            arriving += self._from_ancestors(shares[:-1]) @ sent + past[self._tree.period]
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
                short = self._slack(
                    Breach(name, river.names[p]), self._price(p), np.where(applies, np.inf, 0)
                )
                self._model.at_least("soft_limit", (margin + short)[np.flatnonzero(applies)], 0.0)

    def _limit_sum(self, limit: JointLimit) -> None:
        river, measured = self._river, self._output if limit.is_power else self.flows
        terms = (term.factor * measured[arc] for term in limit.terms for arc in river.arcs_in(term))
        total, per_hm3 = (
            sum(terms, self._zero),
            np.array([self._price(p) for p in range(len(river))]),
        )
        price = joint_penalty(river, limit, self._case.penalty, per_hm3)
        slack = self._slack(Breach.joint(limit), price, np.full(self._size, np.inf)) * (
            1 / self._hours
        )
        for sign, side in ((1.0, limit.lower), (-1.0, limit.upper)):
            bound = side[self._tree.period]
            if len(rows := np.flatnonzero(np.isfinite(bound))):
                self._model.at_least("soft_limit", (sign * total + slack)[rows], sign * bound[rows])

    def _price(self, p: int, given: float | None = None) -> float:
        """Of a hm3 by which a limit is broken."""
        usual = (
            self._case.penalty * penalised_energy(self._river)[p] + self._river.highest_end_value[p]
        )
        return usual if given is None else given

    def _slack(self, breach: Breach, price: float, most: Floats) -> Linear:
        slack = self.broken[breach] = self._model.variable(breach.limit, self._size, 0, most)
        self.penalties += price * slack
        return slack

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

    def _before(self, state: Linear, initial: float) -> Linear:
        return self._previous @ state + initial * self._is_first

    def _from_ancestors(self, shares: Floats) -> sparse.csr_array:
        """From shares [period, earlier period] to shares [node, its ancestor]."""
        tree = self._tree
        entries = sparse.csr_array(shares)[tree.period].tocoo()
        ancestors = tree.nodes[tree.scenario[entries.row], entries.col]
        return sparse.csr_array((entries.data, (entries.row, ancestors)), shape=(len(tree),) * 2)
