"""The simple bid: offer each stretch of each unit's curve at what its water is worth."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.market.matrix import Curve
from hydroapp.studies.day_ahead.case import Case
from hydroapp.studies.day_ahead.units import Unit

Step = tuple[float, float]
"""A price, and the MW that are added to the offer from there on."""


def water_value_curves(case: Case) -> list[list[Curve]]:
    """[group][bid period]. Start costs, travel times and the risk of spill are left aside."""
    values, bid = _water_values(case), case.timeline.bid
    curves: list[list[Curve]] = [[] for _ in case.groups]
    for period in range(bid.start, bid.stop):
        steps = _steps(case, period, values)
        for g, group in enumerate(case.groups):
            own = [step for plant in group.plants for step in steps[plant]]
            own.append((-np.inf, -np.nan_to_num(case.load[period, g])))
            curves[g].append(_curve(case, own))
    return curves


def _water_values(case: Case) -> Floats:
    """By plant, at the storages of the start."""
    chances = case.scenarios.tree.chances
    stored = chances @ np.array([slopes[0] for _, slopes in case.end_planes])
    ways = map(case.way_to_storage, range(len(stored)))
    return np.array([chances @ earned + (0 if at is None else stored[at]) for at, earned in ways])


def _steps(case: Case, period: int, values: Floats) -> list[list[Step]]:
    """By plant. None offers more than its water would allow all day."""
    water, river = case.water, case.water.river
    inflow = case.forecasts.inflows.mean[-len(case.timeline) :][period].clip(0)
    hours = case.timeline.hours[case.timeline.bid].sum()
    most, unstored = inflow + (river.initial_storage - river.min_storage) / hours, inflow.copy()
    unstored[river.reservoirs] = 0.0
    steps: list[list[Step]] = [[] for _ in river.names]
    for p in river.downstream_first[::-1]:
        below, head = river.turbine_target[p], water.head_share(p, river.initial_storage[[p]])[0]
        drop = values[p] - (0.0 if below is None else values[below])
        stretches = []
        for u in water.units_at(p):
            unit = water.units[u]
            for flow, rate in _stretches(unit, water.available[period, u]):
                if rate < 0:  # a pump runs at any price below this
                    price = (drop if unit.lifts else -drop) / (-rate * head)
                    steps[p] += [(-np.inf, flow * rate * head), (price, -flow * rate * head)]
                elif rate > 0:
                    stretches.append((rate * head, flow))
        used, limit = 0.0, min(most[p], water.max_turbine[p])
        for rate, flow in sorted(stretches, reverse=True):
            taken = min(flow, limit - used)
            free = np.clip(unstored[p] - used, 0, taken)
            steps[p] += [(0.0, free * rate), (drop / rate, (taken - free) * rate)]
            used += taken
        if below is not None:
            most[below] += used
            unstored[below] += unstored[p] * (below not in river.reservoirs)
    return steps


def _stretches(unit: Unit, available: float) -> list[tuple[float, float]]:
    """Flow and MWh/hm3 of each: from a standstill to the best point, and on along the curve."""
    if not available or available < unit.min_output or not unit.capacity:
        return []
    sizes = np.unique(np.minimum(np.abs(unit.powers), available))
    flows = np.interp(sizes, np.abs(unit.powers), unit.flows)
    flows, powers = flows[flows > 0], np.sign(unit.powers[-1]) * sizes[flows > 0]
    best = int((powers / flows).argmax())
    widths = np.diff(flows[best:], prepend=0)
    return list(zip(widths, np.diff(powers[best:], prepend=0) / widths, strict=True))


def _curve(case: Case, steps: list[Step]) -> Curve:
    """Each step rises over one tick."""
    rules, (thresholds, sizes) = case.rules, np.array(steps).T
    inside = thresholds[np.isfinite(thresholds) & (sizes != 0)]
    below = np.floor(inside / rules.tick + 1e-6) * rules.tick
    prices = np.unique(rules.allowed_prices(np.r_[0.0, below, below + rules.tick]))
    return prices, (prices[:, None] > thresholds + 1e-6 * rules.tick) @ sizes
