"""The volumes that it can make sense to offer at each price.

A bid leaves its water value for good reasons: a risk of spill, scarce water, minimum flows, start
costs, ramps and travel times. These limits are wide enough for all of them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Flags, Floats
from hydroapp.market.matrix import Curve, Matrix
from hydroapp.network.arcs import Machine
from hydroapp.network.topology import ArcKind
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.supply.most_water import most_flow
from hydroapp.studies.day_ahead.supply.water_value_bid import water_value_curves
from hydroapp.studies.day_ahead.supply.water_value_range import WaterValueRange

_MARGIN = 1.25
"""A price is well above or below a water value from this factor on."""
_LEAST_MARGIN = 0.1
"""Of the mean price."""
_VOLUME_MARGIN = 0.02
"""Of the capacity."""
_PEAK = 2.0
"""Times the highest price of any scenario."""
_FETCHED = 0.5
"""The share of a lake's flow that a plant further down can count on."""


@dataclass(frozen=True, eq=False)
class VolumeLimits:
    """Of one group. Volumes are by [bid period, one of `prices`]."""

    prices: Floats
    least: Floats
    most: Floats
    plain_least: Floats
    """If the water value were all that mattered."""
    plain_most: Floats
    curves: list[Curve]
    """The water-value bid."""
    tolerance: float

    @classmethod
    def of(cls, case: DayAheadCase) -> list["VolumeLimits"]:
        """By group."""
        rules, usual = case.rules, max(float(np.abs(case.forecasts.prices.values).mean()), 1.0)
        sizes = np.array([float(f"{size:.2g}") for size in usual * np.geomspace(0.02, 500, 250)])
        prices = np.r_[rules.min_price, -sizes[::8], 0, sizes, rules.max_price]
        prices = np.unique(rules.allowed_prices(prices))
        higher = prices + np.maximum(np.abs(prices) * (_MARGIN - 1), _LEAST_MARGIN * usual)
        lower = prices - np.maximum(np.abs(prices) * (1 - 1 / _MARGIN), _LEAST_MARGIN * usual)
        most, least = _Outputs(case, higher).most(), _Outputs(case, lower).least()
        found = []
        for g, curves in enumerate(water_value_curves(case)):
            own = [machine for machine in most if machine.node in case.groups[g].plants]
            idle = np.outer(-np.nan_to_num(case.load[case.timeline.bid, g]), np.ones(len(prices)))
            plain_least, plain_most = (
                np.array([np.interp(at, *curve) for curve in curves]) for at in (lower, higher)
            )
            plain_most[plain_most >= plain_most[:, -1:] - 1e-9] = np.inf
            capacity = sum(np.abs(machine.rated_power).max() for machine in own)
            found.append(
                cls(
                    prices,
                    np.minimum(sum((least[machine] for machine in own), idle), plain_least),
                    np.maximum(sum((most[machine] for machine in own), idle), plain_most),
                    plain_least,
                    plain_most,
                    curves,
                    rules.lot + _VOLUME_MARGIN * capacity,
                )
            )
        return found

    def limits(self, prices: Floats, solved: Matrix | None) -> tuple[Floats, Floats]:
        """The least and the most. Beyond the `solved` bid, no reason is left to leave its value."""
        below = (np.searchsorted(self.prices, prices, side="right") - 1).clip(0)
        above = np.searchsorted(self.prices, prices).clip(max=len(self.prices) - 1)
        least, most = self.least[:, below], self.most[:, above]
        if solved:
            volumes = solved.at(prices).volumes
            least = np.maximum(least, np.minimum(self.plain_least[:, below], volumes))
            most = np.minimum(most, np.maximum(self.plain_most[:, above], volumes))
        return least - self.tolerance, most + self.tolerance

    def water_value(self, period: int, volume: float) -> float:
        """By the MWh, of the water that this much would last draw on."""
        prices, volumes = self.curves[period]
        step = np.searchsorted(volumes, min(volume, volumes[-1]) - 1e-6)
        return float(prices[max(step - 1, 0)])


class _Outputs:
    """Limits on each machine's MW, by [bid period, price]."""

    def __init__(self, case: DayAheadCase, prices: Floats) -> None:
        self._river, self._timeline, self._prices = case.water.river, case.timeline, prices
        self._values, self._bid = WaterValueRange(case, prices), case.timeline.bid
        self._highest = max(self._values.forecast[1], case.scenarios.prices.max(), 0.0)
        terms = (term for limit in self._river.joint_limits for term in limit.terms)
        self._joined = {arc for term in terms for arc in self._river.arcs_in(term)}

    def most(self) -> dict[Machine, Floats]:
        """No pump has to run."""
        values, costs, unstored = self._values, self._values.least_fetched(), self._unstored()
        outputs = {}
        for machine in self._river.machines:
            rates = machine.rates.clip(0) * values.heads[machine][1]
            widths, below = machine.widths[self._bid], values.most_below(machine)
            earned = np.outer(rates, self._prices - machine.energy_cost)
            gain = _difference(earned + below, costs[machine.source])
            flows = np.full(len(self._prices), self._forced(machine))
            if machine.source is not None and unstored[machine.source] > 0:
                is_used = _difference(earned + below, values.least[machine.source]).max(axis=0) >= 0
                flows += is_used * (unstored[machine.source] + _least_flow(machine))
            for unit in machine.units:  # it idles to save a start
                loss = -gain.max(axis=0).clip(-1e15, 0) * unit.flows[0] * self._timeline.step_hours
                flows += unit.flows[0] * (loss < unit.start_cost)
            anyway = np.minimum(flows * rates.max(), (widths @ rates)[:, None])
            outputs[machine] = np.maximum((widths * rates) @ (gain >= 0), anyway)
        return {machine: np.maximum.accumulate(mw, axis=1) for machine, mw in outputs.items()}

    def least(self) -> dict[Machine, Floats]:
        outputs = {
            machine: self._most_pumped(machine) if machine.is_pump else self._least_made(machine)
            for machine in self._river.machines
        }
        return {m: np.minimum.accumulate(mw[:, ::-1], axis=1)[:, ::-1] for m, mw in outputs.items()}

    def _most_pumped(self, pump: Machine) -> Floats:
        values, (lowest, highest) = self._values, self._values.heads[pump]
        paid = -pump.rates.max() * lowest * (self._prices - self._dearest_start(pump))
        gain = _difference(values.most_kept(pump.target), paid + values.least[pump.source])
        may_run = (gain >= 0) | (self._prices <= 0) | (self._forced(pump) > 0)
        return np.outer(pump.rated_power[self._bid] * highest, may_run)

    def _least_made(self, machine: Machine) -> Floats:
        """From a lake that lasts the day, or from inflow that cannot be kept."""
        river, values, p = self._river, self._values, machine.node
        is_resting = any(not u.is_running and u.hours_in_state < u.min_down for u in machine.units)
        if self._is_tied(machine) or is_resting:
            return np.zeros((self._bid.stop - self._bid.start, len(self._prices)))
        if values.lasts_the_day[lake := self._lake_of(p)]:
            flow, cost = most_flow(machine)[self._bid], values.most_kept(lake)
        else:
            flow = (values.driest - values.owed)[p, self._bid] * ~values.holds[p]
            others = [values.most_below(arc) for arc in river.outlets[p] if arc is not machine]
            cost = np.max([0 * self._prices, *others], axis=0)
        price = self._prices - machine.energy_cost - self._dearest_start(machine)
        gain = np.outer(machine.rates * values.heads[machine][0], price)
        output = self._made(machine, flow, gain + values.least[machine.target] > cost)
        if p not in self._from_lakes:
            return output
        # Far above every scenario's price, water is worth fetching from a lake further up.
        sent, hours, value = self._from_lakes[p]
        has_arrived = np.arange(len(output)) * self._timeline.step_hours >= hours
        pays = (price > _PEAK * self._highest) & (gain > value)
        return np.maximum(output, self._made(machine, _FETCHED * sent * has_arrived, pays))

    def _made(self, machine: Machine, flow: Floats, pays: Flags) -> Floats:
        """At least, from a flow by period, on the [segment, price] stretches that pay."""
        widths, rates = machine.widths[self._bid], machine.rates * self._values.heads[machine][0]
        widths = np.minimum(widths, (flow[:, None] - (widths.cumsum(axis=1) - widths)).clip(0))
        output = np.minimum((widths * rates) @ pays, machine.max_output[self._bid, None])
        is_cut = widths.sum(axis=1) < 0.999 * sum(unit.flows[-1] for unit in machine.units)
        return (output - (is_cut * _least_flow(machine) * rates.max())[:, None]).clip(0)

    @cached_property
    def _from_lakes(self) -> dict[int, tuple[float, float, float]]:
        """By node: the flow that a lake which lasts the day can send, its travel, and its value."""
        river, values = self._river, self._values
        found = {
            p: (np.inf, 0.0, float(values.most_kept(p).max()))
            for p in np.flatnonzero(values.lasts_the_day).tolist()
        }
        for p in (p for p in river.downstream_first[::-1] if p in found):
            flow, hours, value = found[p]
            for arc in river.ways_down[p]:
                is_tied = isinstance(arc, Machine) and (arc.is_pump or self._is_tied(arc))
                if arc.target is None or arc.kind == ArcKind.SPILLWAY or is_tied:
                    continue
                passed = min(flow, float(np.minimum(arc.upper, most_flow(arc))[self._bid].min()))
                if passed > found.get(arc.target, (0.0,))[0]:
                    found[arc.target] = passed, hours + arc.travel, value
        return found

    def _lake_of(self, node: int) -> int:
        """The node itself, or the one that it draws from freely."""
        for channel in self._river.channels:
            is_free = np.isinf(channel.upper).all() and not channel.travel
            is_headrace = channel.kind == ArcKind.HEADRACE and channel.target == node
            if is_headrace and is_free and channel.source is not None:
                return node if self._river.stores[node] else channel.source
        return node

    def _dearest_start(self, machine: Machine) -> float:
        """By the MWh of one period, with what its minimum times can lose in others."""
        lowest, highest = self._values.forecast
        spread = highest - min(lowest, 0.0)
        costs = (
            unit.start_cost / max(unit.capacity, 1e-9) + (unit.min_up + unit.min_down) * spread
            for unit in machine.units
        )
        return float(max(costs)) / self._timeline.step_hours

    def _is_tied(self, machine: Machine) -> bool:
        """To other periods or other plants, so that its own price says nothing."""
        ramps = machine.output_ramp, machine.flow_ramp
        return machine in self._joined or any(ramp.is_limited for ramp in ramps)

    def _forced(self, machine: Machine) -> float:
        """The flow that it may have to pass at any price."""
        river, values = self._river, self._values
        below = river.below([] if machine.target is None else [machine.target])
        if self._is_tied(machine) or any(arc.source in below for arc in self._joined):
            return float(most_flow(machine).max())
        lacking = (values.owed - values.driest).max(axis=1).clip(0) * ~values.holds
        flow = lacking[list(below)].sum() + river.min_release[:, machine.node].max()
        timed = sum(unit.flows[0] for unit in machine.units if unit.min_up or unit.min_down)
        return float(flow + _least_flow(machine) * (flow > 0) + timed)

    def _unstored(self) -> Floats:
        """By node that cannot hold water: the most flow that may reach it unasked."""
        river, values = self._river, self._values
        flows = (values.wettest / self._timeline.hours)[:, : self._bid.stop].max(axis=1)
        for p in river.downstream_first[::-1]:
            flows[p] *= not values.holds[p]
            for target in {arc.target for arc in river.ways_down[p] if arc.target is not None}:
                flows[target] += flows[p] + values.owed[p].max()
            for arc in river.ways_down[p]:
                if isinstance(arc, Machine) and arc.target is not None:
                    idling = sum(unit.flows[0] for unit in arc.units if unit.start_cost)
                    flows[arc.target] += self._forced(arc) + idling
        return flows


def _least_flow(machine: Machine) -> float:
    """Of the unit that needs the most to run at all."""
    return float(max(unit.flows[0] for unit in machine.units))


def _difference(gain: Floats, cost: Floats | float) -> Floats:
    """Where both are unlimited, the gain may be the larger."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(gain - cost, nan=np.inf, posinf=np.inf, neginf=-np.inf)
