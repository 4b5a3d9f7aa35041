"""Everything that one short-term plan is made from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.market.exchange import Rules
from hydroapp.network.arcs import Machine
from hydroapp.studies.day_ahead.data.end_value import Gain, SourceCuts, gain_of
from hydroapp.studies.day_ahead.data.forecasts import Forecasts
from hydroapp.studies.day_ahead.data.groups import BidGroup, groups_of
from hydroapp.studies.day_ahead.data.samples import Split
from hydroapp.studies.day_ahead.data.scenarios import TreeScenarios
from hydroapp.studies.day_ahead.data.timeline import Timeline, rates_of
from hydroapp.studies.day_ahead.data.watercourse import Watercourse
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.tables.project import Project
from hydroapp.tables.times import seconds


@dataclass(frozen=True, eq=False)
class DayAheadCase:
    timeline: Timeline
    water: Watercourse
    forecasts: Forecasts
    split: Split
    scenarios: TreeScenarios
    groups: list[BidGroup]
    load: Floats
    """[period, group]: MW that are already sold; NaN where nothing is said."""
    rules: Rules
    cuts: SourceCuts | None
    """If given, they stand for the first of the river's end functions."""
    imbalance_cost: float
    penalty: float

    @classmethod
    def of(
        cls, project: Project, options: DayAheadOptions, cuts: SourceCuts | None = None
    ) -> "DayAheadCase":
        timeline, rules = Timeline.of(project, options), Rules.of(project, options.exchange)
        forecasts = Forecasts.of(project, options, timeline)
        end_cuts = [cuts.function] if cuts else []
        water = Watercourse.of(project, timeline, forecasts.inflows.values, end_cuts)
        groups = groups_of(project, options.bid_by, water.river)
        split = Split.of(forecasts, timeline.bid)
        scenarios = TreeScenarios.of(split.seen, water.river, timeline, options)
        scenarios.prices[:, timeline.bid] = rules.allowed_prices(scenarios.prices[:, timeline.bid])
        prices = np.abs(forecasts.prices.values)
        return cls(
            timeline=timeline,
            water=water,
            forecasts=forecasts,
            split=split,
            scenarios=scenarios,
            groups=groups,
            load=_load(project, timeline, water.river.names, groups),
            rules=rules,
            cuts=cuts,
            imbalance_cost=options.imbalance_cost or max(float(prices.mean()), 1.0),
            penalty=options.penalty or 10 * max(float(prices.max()), 1.0),
        )

    def facing(self, scenarios: TreeScenarios) -> "DayAheadCase":
        return replace(self, scenarios=scenarios)

    @cached_property
    def delivery_weight(self) -> float:
        """On a MWh off what was sold: more than any water costs, but less than the penalty."""
        river = self.water.river
        values = river.highest_end_value
        costs = [
            values[m.node] / np.abs(m.rates).max() + abs(m.energy_cost)
            for m in river.machines
            if m.rates.any()
        ]
        return max(self.penalty / 2, self.imbalance_cost, 2 * max(costs, default=0.0))

    @cached_property
    def mean_prices(self) -> Floats:
        """[scenario, area]."""
        return np.average(self.scenarios.prices, axis=1, weights=self.timeline.hours)

    @cached_property
    def end_gains(self) -> list[list[Gain]]:
        """[part][scenario]: the parts of what the water left is worth. The first is linear."""
        river, count = self.water.river, len(self.mean_prices)
        gains: list[list[Gain]] = [[(np.zeros(1), river.end_value[None])] * count]
        if not river.end_functions:
            return gains
        inflows = np.average(self.scenarios.inflows, axis=1, weights=self.timeline.hours)
        start, reach = river.initial_storage, self._reach(inflows)
        if self.cuts:
            own = map(self.cuts.at, self.mean_prices.mean(axis=1), inflows)
            gains.append([gain_of(function, start, reach) for function in own])
        others = river.end_functions[len(gains) - 1 :]
        return gains + [[gain_of(function, start, reach)] * count for function in others]

    def _reach(self, inflows: Floats) -> tuple[Floats, Floats]:
        """About the least and the most storage that each node can end with."""
        river, rate = self.water.river, np.abs(inflows).max(axis=0)
        flows = {arc: arc.upper.max() for arc in river.arcs}
        flows |= {machine: machine.widths.sum(axis=1).max() for machine in river.machines}
        for arc, flow in flows.items():
            if flow < np.inf:
                feeding = None if arc.source is None else river.store_of(arc.source)
                rate[list({arc.source, arc.target, feeding} - {None})] += flow
        swing, start = 2 * rate * self.timeline.hours.sum(), river.initial_storage
        return np.maximum(start - swing, river.min_storage), np.minimum(
            start + swing, river.max_storage
        )

    @cached_property
    def area_of(self) -> dict[int, int]:
        """By plant."""
        return {plant: group.area for group in self.groups for plant in group.plants}

    def bid_range(self, g: int) -> tuple[Floats, Floats]:
        """By bid period: the least and the most that a group could ever deliver."""
        river, bid, plants = self.water.river, self.timeline.bid, self.groups[g].plants
        load = np.nan_to_num(self.load[bid, g])
        taken, given = (
            mw[bid, plants].sum(axis=1)
            for mw in (river.pumping_capacity, river.generating_capacity)
        )
        return -taken - load, given - load

    def way_to_storage(self, node: int) -> tuple[int | None, Floats]:
        """The reservoir that water at a node reaches, and by scenario what a hm3 earns before."""
        river, earned = self.water.river, np.zeros(len(self.mean_prices))
        at: int | None = node
        while at is not None and not river.stores[at]:
            if isinstance(course := river.course(at), Machine):
                productivity = max(unit.powers[-1] / unit.flows[-1] for unit in course.units)
                earned += productivity * self.mean_prices[:, self.area_of[course.node]].clip(0)
            at = course.target if course else None
        return at, earned


def _load(
    project: Project, timeline: Timeline, plants: list[str], groups: list[BidGroup]
) -> Floats:
    edges = seconds(timeline.horizon.edges)
    load = rates_of(project, "committed_load", plants, timeline, edges)
    by_group = np.column_stack([np.nansum(load[:, g.plants], axis=1) for g in groups])
    is_given = np.column_stack([np.isfinite(load[:, g.plants]).any(axis=1) for g in groups])
    return np.where(timeline.means(1.0 * is_given) > 0, timeline.means(by_group), np.nan)
