"""The simple bid: offer each stretch of each unit's curve at what its water is worth."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.market.matrix import Curve
from hydroapp.market.staircase import Staircase, as_matrix
from hydroapp.network.arcs import Arc, Machine
from hydroapp.network.network import Network
from hydroapp.network.topology import ArcKind
from hydroapp.studies.day_ahead.data.case import DayAheadCase

Step = tuple[float, float]
"""A price, and the MW that are added to the offer from there on."""


def water_value_steps(case: DayAheadCase) -> list[list[Staircase]]:
    """[group][bid period]. Start costs, travel times and the risk of spill are left aside."""
    values, bid = _water_values(case), case.timeline.bid
    curves: list[list[Staircase]] = [[] for _ in case.groups]
    for period in range(bid.start, bid.stop):
        steps = _steps(case, period, values)
        for g, group in enumerate(case.groups):
            own = [step for plant in group.plants for step in steps[plant]]
            own.append((-np.inf, -np.nan_to_num(case.load[period, g])))
            prices, sizes = np.array(sorted(own)).T
            always = np.isneginf(prices).sum()
            volumes = sizes.cumsum()[always - 1 :]
            curves[g].append(Staircase.of(prices[always:], volumes, case.rules.tick))
    return curves


def water_value_curves(case: DayAheadCase) -> list[list[Curve]]:
    matrices = (as_matrix(own, case.rules) for own in water_value_steps(case))
    return [[(matrix.prices, volumes) for volumes in matrix.volumes] for matrix in matrices]


def _water_values(case: DayAheadCase) -> Floats:
    """By node, at the storages of the start."""
    river, chances = case.water.river, case.scenarios.tree.chances
    stored = chances @ np.sum(
        [[slopes[0] for _, slopes in gains] for gains in case.end_gains], axis=0
    )
    ways = map(case.way_to_storage, range(len(river)))
    return np.array([chances @ earned + (0 if at is None else stored[at]) for at, earned in ways])


def _steps(case: DayAheadCase, period: int, values: Floats) -> list[list[Step]]:
    """By plant. None offers more than its water would allow all day."""
    river = case.water.river
    heads = case.water.head_shares(river.initial_storage)
    inflow = case.forecasts.inflows.mean[-len(case.timeline) :][period].clip(0)
    hours = case.timeline.hours[case.timeline.bid].sum()
    most, unstored = (
        inflow + (river.initial_storage - river.min_storage) / hours,
        inflow * ~river.stores,
    )
    steps: list[list[Step]] = [[] for _ in river.names]

    def drop(machine: Machine) -> float:
        """What a hm3 loses in value by passing."""
        source, target = machine.source, machine.target
        if source is not None and (store := river.store_of(source)) is not None:
            source = store
        return (0.0 if source is None else values[source]) - (
            0.0 if target is None else values[target]
        )

    for pump in (machine for machine in river.machines if machine.is_pump):
        p, flows = pump.node, pump.widths[period]
        if (top := pump.target) is not None and river.stores[top]:
            room = (river.max_storage[top] - river.initial_storage[top]) / hours
            flows = np.diff(flows.cumsum().clip(max=room), prepend=0.0)
        for flow, rate in zip(flows, pump.rates * heads[p], strict=True):
            if rate:  # it runs at any price below this
                steps[p] += [(-np.inf, flow * rate), (drop(pump) / rate, -flow * rate)]
    for p in river.downstream_first[::-1]:
        passed = {
            arc: (share * most[p], share * unstored[p]) for arc, share in _shares(river, p, period)
        }
        if (turbine := river.plants.get(p)) and not turbine.is_pump:
            used, room = 0.0, turbine.max_output[period]
            for flow, rate in zip(turbine.widths[period], turbine.rates * heads[p], strict=True):
                if rate > 0:
                    taken = min(flow, most[p] - used, room / rate)
                    free, cost = np.clip(unstored[p] - used, 0, taken), turbine.energy_cost
                    steps[p] += [
                        (cost, free * rate),
                        (cost + drop(turbine) / rate, (taken - free) * rate),
                    ]
                    used, room = used + taken, room - taken * rate
            passed[turbine] = used, unstored[p]
        for arc, (flow, free) in passed.items():
            if arc.target is not None:
                most[arc.target] += flow
                unstored[arc.target] += free * (not river.stores[arc.target])
    return steps


def _shares(river: Network, node: int, period: int) -> list[tuple[Arc, float]]:
    """How a node's water is shared among the plants and waterways that it feeds: by their size."""

    def size(arc: Arc) -> float:
        below = river.below([] if arc.target is None else [arc.target])
        first = next(
            (
                river.plants[p]
                for p in river.downstream_first[::-1]
                if p in below and p in river.plants
            ),
            None,
        )
        return min(arc.upper[period], first.widths[period].sum()) if first else 0.0

    ways = [
        arc for arc in river.ways_down[node] if arc.kind in (ArcKind.HEADRACE, ArcKind.WATERWAY)
    ]
    if not ways:
        course = river.course(node)
        return (
            [(course, 1.0)]
            if course and node not in river.plants and not river.stores[node]
            else []
        )
    sizes = [size(arc) for arc in ways]
    total = sum(sizes) + (river.plants[node].widths[period].sum() if node in river.plants else 0)
    return [(arc, each / total) for arc, each in zip(ways, sizes, strict=True) if each]
