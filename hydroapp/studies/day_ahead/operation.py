"""How the river can be run on a scenario tree. Each variable has an entry for every node."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hydroapp.base.arrays import Floats
from hydroapp.solver.linear import Linear, Model
from hydroapp.studies.day_ahead.case import Case
from hydroapp.studies.day_ahead.timeline import arrival_shares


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
    """Flows are in hm3 an hour. Lists run over units or over plants."""

    def __init__(self, model: Model, case: Case) -> None:
        self._model, self._case, self._water = model, case, case.water
        self._tree = tree = case.scenarios.tree
        self._size, self._hours = len(tree), case.timeline.hours[tree.period]
        self._zero, self._is_first = Linear.zeros(len(tree)), tree.period == 0
        self._previous = self._from_ancestors(np.eye(len(case.timeline), k=-1))
        river, plants = case.water.river, range(len(case.water.river))

        self.start_cost, self.spill_cost, self.penalties = self._zero, self._zero, self._zero
        self.broken: dict[tuple[str, int], Linear] = {}
        """By soft limit and plant, in hm3."""
        units = [self._unit(u) for u in range(len(case.water.units))]
        self.running, self.flow, self.unit_power = map(list, zip(*units, strict=True))
        self.rated_power = [self._sum(self.unit_power, p) for p in plants]
        self.storage = [
            model.variable("storage", self._size, river.min_storage[p], river.max_storage[p])
            for p in plants
        ]
        self.released = {
            "turbined": [self._sum(self.flow, p, lifts=False) for p in plants],
            "spilled": [model.variable("spill", self._size) for _ in plants],
            "bypassed": [self._bypass(p) for p in plants],
        }
        self.pumped = [self._sum(self.flow, p, lifts=True) for p in plants]
        self.level = [self._balance(p) for p in plants]
        """Mean storage."""
        for p in plants:
            self._limits(p)
        self.value_gained = self._end_value()
        """By scenario: what the stored water is worth at the end, less at the start."""

    def _unit(self, u: int) -> tuple[Linear, Linear, Linear]:
        """A running unit stands at a weighted mean of its curve's points."""
        model, unit = self._model, self._water.units[u]
        available = self._water.available[self._tree.period, u]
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
        if len(derated := np.flatnonzero(can_run & (available < unit.capacity))):
            excess = np.sign(unit.powers[-1]) * power - available * running
            model.at_most("derated", excess[derated], 0.0)
        if unit.start_cost:
            start = model.variable("start", self._size, 0, 1)
            model.at_least("starts", start, running - self._before(running, unit.is_running))
            self.start_cost += unit.start_cost * start
        return running, flow, power

    def _bypass(self, p: int) -> Linear:
        least, most = self._water.min_bypass[p], self._water.max_bypass[p]
        flow = self._zero + least
        if least:
            flow -= self._slack("bypass_short", p, least * self._hours) * (1 / self._hours)
        if most > least:
            flow += self._model.variable("bypass", self._size, 0, most - least)
        return flow

    def _balance(self, p: int) -> Linear:
        case, river, hours = self._case, self._water.river, self._hours
        inflow = self._tree.by_node(case.scenarios.inflows[..., p]) * hours
        opening = self._before(self.storage[p], river.initial_storage[p])
        leaving = sum((flows[p] for flows in self.released.values()), self._zero) - self.pumped[p]
        for q, below in enumerate(river.turbine_target):
            if below == p:
                leaving += self.pumped[q]
        gained = self._arriving(p)[0] + inflow - hours * leaving
        if (inflow < 0).any():
            gained += self._slack("missing", p, (-inflow).clip(0))
        self._model.equal("balance", self.storage[p], opening + gained)
        self.spill_cost += river.spill_cost[p] * hours * self.released["spilled"][p]
        return 0.5 * (opening + self.storage[p])

    def _arriving(self, p: int) -> tuple[Linear, Linear]:
        """From the plants above: by node, and by scenario what is still under way at the end."""
        edges, nodes = self._case.timeline.edges, self._tree.nodes
        arriving, under_way = self._zero, Linear.zeros(len(nodes))
        for name, way in self._water.ways.items():
            for q in (q for q, target in enumerate(way.target) if target == p):
                sent = self._hours * self.released[name][q]
                shares = arrival_shares(edges, edges, way.travel[q])
                past = arrival_shares(self._water.past_edges, edges, way.travel[q]) @ way.past[:, q]
                arriving += self._from_ancestors(shares[:-1]) @ sent + past[self._tree.period]
                for period in np.flatnonzero(shares[-1]):
                    under_way += shares[-1, period] * sent[nodes[:, period]]
                under_way += past[-1]
        return arriving, under_way

    def _limits(self, p: int) -> None:
        water, river, period = self._water, self._water.river, self._tree.period
        turbines = [unit for unit in water.units if unit.plant == p and not unit.lifts]
        if sum(unit.flows[-1] for unit in turbines) > water.max_turbine[p] * (1 + 1e-9):
            self._model.at_most("tunnel", self.released["turbined"][p], water.max_turbine[p])
        released = self._hours * sum((flows[p] for flows in self.released.values()), self._zero)
        floor, ceiling, storage = river.floor[period, p], river.ceiling[period, p], self.storage[p]
        release = river.min_release[period, p]
        for name, margin, applies in (
            ("below_floor", storage - floor, floor > river.min_storage[p]),
            ("above_ceiling", -1.0 * storage + ceiling, ceiling < river.max_storage[p]),
            ("release_short", released - release, release > 0),
        ):
            if applies.any():
                short = self._slack(name, p, np.where(applies, np.inf, 0))
                self._model.at_least("soft_limit", (margin + short)[np.flatnonzero(applies)], 0.0)

    def _slack(self, name: str, p: int, most: Floats) -> Linear:
        case, energy = self._case, self._water.river.energy_to_sea
        price = case.penalty * max(energy[p], energy.mean() or 1.0)
        price += max(slopes[:, p].max() for _, slopes in case.end_planes)
        slack = self.broken[name, p] = self._model.variable(name, self._size, 0, most)
        self.penalties += price * slack
        return slack

    def _end_value(self) -> Linear:
        """Water that is still under way counts for the reservoir that it will reach."""
        case, river, last = self._case, self._water.river, self._tree.nodes[:, -1]
        change = {p: self.storage[p][last] - river.initial_storage[p] for p in river.reservoirs}
        value = Linear.zeros(len(last))
        for p in range(len(river)):
            under_way, (reservoir, earned) = self._arriving(p)[1], case.way_to_storage(p)
            value += earned * under_way
            if reservoir is not None:
                change[reservoir] += under_way
        intercepts, slopes = map(np.concatenate, zip(*case.end_planes, strict=True))
        scenario = np.repeat(np.arange(len(last)), [len(each) for each, _ in case.end_planes])
        cuts = Linear.zeros(len(scenario)) + intercepts
        for p, more in change.items():
            cuts += slopes[:, p] * more[scenario]
        if len(scenario) == len(last):
            return value + cuts
        size = max(np.abs(slopes).max(), 1.0)  # so that the rows are in hm3, like the others
        stored = self._model.variable("stored_value", len(last), -np.inf)
        self._model.at_most("cut", stored[scenario], cuts * (1 / size))
        return value + size * stored

    def _sum(self, by_unit: list[Linear], p: int, lifts: bool | None = None) -> Linear:
        units = self._water.units
        chosen = (u for u in self._water.units_at(p) if lifts in (None, units[u].lifts))
        return sum((by_unit[u] for u in chosen), self._zero)

    def _before(self, state: Linear, initial: float) -> Linear:
        return self._previous @ state + initial * self._is_first

    def _from_ancestors(self, shares: Floats) -> sparse.csr_array:
        """From shares [period, earlier period] to shares [node, its ancestor]."""
        tree = self._tree
        entries = sparse.csr_array(shares)[tree.period].tocoo()
        ancestors = tree.nodes[tree.scenario[entries.row], entries.col]
        return sparse.csr_array((entries.data, (entries.row, ancestors)), shape=(len(tree),) * 2)
