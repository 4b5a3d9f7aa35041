"""The equations of one stage, as a Pyomo block."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from hydroapp.base.arrays import Floats
from hydroapp.network.arcs import Arc, Machine
from hydroapp.network.joint_limits import RIVER_TABLES, Term
from hydroapp.network.soft_limits import Breach
from hydroapp.solver.compiler import ENERGY, MONEY, WATER
from hydroapp.solver.river.head_planes import HeadPlanes, Terms
from hydroapp.solver.river.model import RiverModel

OtherPower = Callable[[Term, int], pyo.Expression]
"""The MWh in a load block of a plant or link that is no part of the river."""


class RiverStage:
    """Adds a stage to a block, with `water` left for the caller to set.

    `water` is what each node has of its own: its inflow, and a reservoir's opening storage. After
    those come the opening storages of the model's `tracked` reservoirs, once more and alone.
    """

    def __init__(
        self,
        model: RiverModel,
        block: pyo.Block,
        stage: int,
        other_power: OtherPower | None = None,
        most_turbined: Floats | None = None,
    ) -> None:
        """`most_turbined`, by machine, is a limit that is known to do no harm."""
        self._model, self._river, self._block, self._stage = model, model.river, block, stage
        self._hours: list[float] = model.hours[stage].tolist()
        self._blocks, self._days = range(len(self._hours)), max(sum(self._hours) / 24, 1.0)
        self._declare(most_turbined)
        self._flow: dict[Arc, list[Any]] = {}
        self._pass()
        self._heads = HeadPlanes(model, block, stage, self._mean_storage)
        self.sources: dict[Machine, list[Terms]] = {}
        """[machine][load block]: its output, as factors and variables."""
        for m, machine in enumerate(self._river.machines):
            self._run(m, machine)
        self._balance()
        self._limit_nodes()
        self._limit_cycles()
        self._share_inverters()
        self._limit_sums(other_power)
        self.cost = self._running_cost() - model.end_weight(stage) * self._value_left()
        """Of running the river and of breaking its limits, less the worth of the water left."""

    def output(self, machine: Machine, b: int) -> pyo.Expression:
        """MWh in a load block; negative for a pump."""
        return sum(factor * variable for factor, variable in self.sources[machine][b])

    def generation(self, b: int) -> pyo.Expression:
        """Of the whole river, net of pumping."""
        return sum(self.output(machine, b) for machine in self._river.machines)

    def _declare(self, most_turbined: Floats | None) -> None:
        model, river, block, stage, hours = (
            self._model,
            self._river,
            self._block,
            self._stage,
            self._hours,
        )
        lowest, highest = river.min_storage.tolist(), river.max_storage.tolist()
        widths = [machine.widths[stage].tolist() for machine in river.machines]
        most = [np.inf] * len(widths) if most_turbined is None else most_turbined.tolist()

        block.water = pyo.Var(range(len(river) + len(model.tracked)), doc=WATER)
        block.storage = pyo.Var(
            river.reservoirs.tolist(), bounds=lambda _, p: (lowest[p], highest[p]), doc=WATER
        )
        block.turbined = pyo.Var(
            model.segments,
            self._blocks,
            bounds=lambda _, m, s, b: (0, min(widths[m][s] * hours[b], most[m])),
            doc=WATER,
        )
        block.head_output = pyo.Var(model.with_head, self._blocks, doc=ENERGY)
        block.passed = pyo.Var(model.adjustable, self._blocks, doc=WATER)
        slacks = model.slacks(stage)
        on_water = [slack for slack in slacks if not slack.breach.is_power]
        block.broken = pyo.Var(
            range(len(on_water)), bounds=lambda _, i: (0, on_water[i].most), doc=WATER
        )
        block.exceeded = pyo.Var(range(len(slacks) - len(on_water)), bounds=(0, None), doc=ENERGY)
        variables = [*block.broken.values(), *block.exceeded.values()]
        self._slacks = dict(zip(((s.breach, s.block) for s in slacks), variables, strict=True))
        self._penalties = sum(s.price * v for s, v in zip(slacks, variables, strict=True))
        for name in ("balance", "head_planes", "soft_limits", "daily_cycle", "end_cuts"):
            block.add_component(name, pyo.ConstraintList())

    def _pass(self) -> None:
        """A channel's flow is `passed`, within its limits, and what breaks them: so no row."""
        stage, whole, limits = self._stage, sum(self._hours), self._block.soft_limits
        flows: list[list[Any]] = [
            [float(channel.lower[stage]) * hours for hours in self._hours]
            for channel in self._river.channels
        ]
        for c in self._model.adjustable:
            channel, is_bounded = self._river.channels[c], self._model.is_bounded(c, stage)
            lower, upper = float(channel.lower[stage]), float(channel.upper[stage])
            for b, hours in enumerate(self._hours):
                flows[c][b] = flow = self._block.passed[c, b]
                if is_bounded:
                    flow.bounds = lower * hours, upper * hours
                    continue
                flow.bounds = 0, None if channel.is_soft else upper * hours
                if lower > 0:
                    limits.add(flow + self._slacks[Breach.short(channel), b] >= lower * hours)
                if channel.is_soft and upper < np.inf:
                    limits.add(flow - self._slacks[Breach.excess(channel), b] <= upper * hours)
        for slack in self._model.slacks(stage):
            if slack.channel is not None:
                broken, own = self._slacks[slack.breach, slack.block], flows[slack.channel]
                for b in self._blocks if slack.block is None else [slack.block]:
                    share = self._hours[b] / whole if slack.block is None else 1.0
                    own[b] = own[b] + slack.sign * share * broken
        self._flow |= zip(self._river.channels, flows, strict=True)

    def _run(self, m: int, machine: Machine) -> None:
        rates = machine.rates_in(self._stage).tolist()
        flows = [[self._block.turbined[m, s, b] for s in range(len(rates))] for b in self._blocks]
        self._flow[machine] = [sum(each) for each in flows]
        self.sources[machine] = [list(zip(rates, each, strict=True)) for each in flows]
        if machine.head and not machine.is_pump:
            self.sources[machine] = self._heads.outputs(m, self.sources[machine])

    def _opening(self, p: int) -> pyo.Var:
        return self._block.water[len(self._river) + int(np.searchsorted(self._model.tracked, p))]

    def _mean_storage(self, p: int) -> pyo.Expression:
        return 0.5 * self._opening(p) + 0.5 * self._block.storage[p]

    def _balance(self) -> None:
        """A reservoir balances over the stage; any other node in each load block."""
        river, block, whole = self._river, self._block, sum(self._hours)
        outflow: list[list[Any]] = [[0] * len(self._hours) for _ in river.names]
        for arc, flows in self._flow.items():
            for b, flow in enumerate(flows):
                if arc.source is not None:
                    outflow[arc.source][b] += flow
                if arc.target is not None:
                    outflow[arc.target][b] -= flow
        ponds = np.flatnonzero(river.pond).tolist() if len(self._hours) > 1 else []
        block.drawn = pyo.Var(ponds, self._blocks, bounds=(0, None), doc=WATER)
        block.held = pyo.Var(ponds, self._blocks, bounds=(0, None), doc=WATER)
        for p in ponds:
            block.balance.add(sum(block.drawn[p, :]) == sum(block.held[p, :]))
            block.daily_cycle.add(sum(block.drawn[p, :]) <= river.pond[p] * self._days)
            for b in self._blocks:
                outflow[p][b] += block.held[p, b] - block.drawn[p, b]
        own = [block.water[p] for p in range(len(river))]
        for slack in self._model.slacks(self._stage):
            if slack.breach.limit in ("missing", "dry") and slack.node is not None:
                own[slack.node] += self._slacks[slack.breach, None]
        loss, slope = (a[self._stage] * whole for a in (river.evaporation, river.evaporation_slope))
        for p in np.flatnonzero((loss != 0) | (slope != 0)).tolist():
            above_empty = self._mean_storage(p) - float(river.min_storage[p]) if slope[p] else 0.0
            own[p] -= float(loss[p]) + float(slope[p]) * above_empty
        for p, stores in enumerate(river.stores.tolist()):
            if stores:
                block.balance.add(block.storage[p] + sum(outflow[p]) == own[p])
                continue
            for b, hours in enumerate(self._hours):
                block.balance.add(outflow[p][b] == hours / whole * own[p])

    def _limit_nodes(self) -> None:
        river, stage, limits = self._river, self._stage, self._block.soft_limits
        for slack in self._model.slacks(stage):
            if (p := slack.node) is None:
                continue
            broken = self._slacks[slack.breach, slack.block]
            level = self._block.storage[p] if river.stores[p] else river.min_storage[p]
            match slack.breach.limit:
                case "below_floor":
                    limits.add(level + broken >= float(river.floor[stage, p]))
                case "above_ceiling":
                    limits.add(level - broken <= float(river.ceiling[stage, p]))
                case "release_short":
                    blocks = self._blocks if slack.block is None else [slack.block]
                    released = sum(self._flow[arc][b] for arc in river.outlets[p] for b in blocks)
                    hours = sum(self._hours[b] for b in blocks)
                    limits.add(released + broken >= float(river.min_release[stage, p]) * hours)

    def _limit_cycles(self) -> None:
        """Between load blocks, a battery or either basin of a pump can be filled once a day."""
        river, limits = self._river, self._block.daily_cycle
        room = (river.max_storage - river.min_storage) * self._days
        for pump in river.machines if len(self._hours) > 1 else ():
            if pump.target is None or pump not in river.loop_pumps:
                continue
            lifted = sum(self._flow[pump])
            if room[pump.target]:
                limits.add(lifted <= room[pump.target])
            if (low := river.lower_basins.get(pump)) is not None:
                fresh = self._block.water[low] - self._opening(low)
                fresh += self._slacks.get((Breach("missing", river.names[low]), None), 0.0)
                fresh += sum(sum(self._flow[arc]) for arc in river.side_streams(low, pump.target))
                limits.add(lifted <= room[low] + fresh)

    def _share_inverters(self) -> None:
        """A battery does not charge and deliver at once, though it may do both in one block."""
        for machines in self._river.battery_pairs:
            for b, hours in enumerate(self._hours):
                busy = (self._flow[m][b] / m.widths[self._stage].sum() for m in machines)
                self._block.daily_cycle.add(sum(busy) <= hours)

    def _limit_sums(self, other_power: OtherPower | None) -> None:
        river, stage, limits = self._river, self._stage, self._block.soft_limits

        def measure(term: Term, b: int) -> pyo.Expression:
            if term.table not in RIVER_TABLES:
                assert other_power is not None
                return other_power(term, b)
            arcs = self._model.arcs_in[term]
            if term.kind == "output":
                return sum(self.output(m, b) for m in arcs if isinstance(m, Machine))
            return sum(self._flow[arc][b] for arc in arcs)

        for limit in river.joint_limits:
            lower, upper = float(limit.lower[stage]), float(limit.upper[stage])
            if lower == -np.inf and upper == np.inf:
                continue
            for b, hours in enumerate(self._hours):
                total = sum(term.factor * measure(term, b) for term in limit.terms)
                least, most = compute_bounds_on_expr(total)  # a limit beyond these cannot bind
                if lower * hours > (-np.inf if least is None else least):
                    limits.add(total + self._slacks[Breach.joint(limit), b] >= lower * hours)
                if upper * hours < (np.inf if most is None else most):
                    limits.add(total - self._slacks[Breach.joint(limit), b] <= upper * hours)

    def _running_cost(self) -> pyo.Expression:
        river = self._river
        return (
            self._penalties
            + sum(c.cost * sum(self._flow[c]) for c in river.channels if c.cost)
            + sum(
                m.energy_cost * self.output(m, b)
                for m in river.machines
                if m.energy_cost
                for b in self._blocks
            )
        )

    def _value_left(self) -> pyo.Expression:
        river, block = self._river, self._block
        if not self._model.end_weight(self._stage):
            return 0.0
        most = [
            function.most(river.min_storage, river.max_storage) for function in river.end_functions
        ]
        block.end_value = pyo.Var(range(len(most)), bounds=lambda _, f: (None, most[f]), doc=MONEY)
        for f, function in enumerate(river.end_functions):
            storages = [block.storage[p] for p in function.nodes.tolist()]
            for intercept, slopes in zip(
                function.intercepts.tolist(), function.slopes.tolist(), strict=True
            ):
                plane = intercept + sum(a * v for a, v in zip(slopes, storages, strict=True) if a)
                block.end_cuts.add(block.end_value[f] <= plane)
        valued = (p for p in river.reservoirs.tolist() if river.end_value[p])
        constant = sum(
            river.end_value[p] * (block.storage[p] - river.min_storage[p]) for p in valued
        )
        return constant + sum(block.end_value.values())
