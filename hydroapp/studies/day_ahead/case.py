"""Everything that one short-term plan is made from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.market.exchange import Rules
from hydroapp.studies.day_ahead import DayAheadOptions
from hydroapp.studies.day_ahead.end_value import EndValue
from hydroapp.studies.day_ahead.forecasts import Forecasts
from hydroapp.studies.day_ahead.groups import Group, groups_of
from hydroapp.studies.day_ahead.scenarios import Scenarios
from hydroapp.studies.day_ahead.timeline import Timeline
from hydroapp.studies.day_ahead.watercourse import Watercourse, rates_of
from hydroapp.tables.project import Project
from hydroapp.tables.times import seconds


@dataclass(frozen=True, eq=False)
class Case:
    timeline: Timeline
    water: Watercourse
    forecasts: Forecasts
    scenarios: Scenarios
    groups: list[Group]
    load: Floats
    """[period, group]: MW that are already sold; NaN where nothing is said."""
    rules: Rules
    end_value: EndValue
    imbalance_cost: float
    penalty: float

    @classmethod
    def of(cls, project: Project, options: DayAheadOptions) -> "Case":
        """With constant end values."""
        timeline, rules = Timeline.of(project, options), Rules.of(project, options.exchange)
        water, forecasts = (
            Watercourse.of(project, timeline),
            Forecasts.of(project, options, timeline),
        )
        groups = groups_of(project, options.bid_by, water.units)
        scenarios = Scenarios.of(forecasts, water.river, timeline, options)
        scenarios.prices[:, timeline.bid] = rules.allowed_prices(scenarios.prices[:, timeline.bid])
        prices = np.abs(forecasts.prices.values)
        return cls(
            timeline=timeline,
            water=water,
            forecasts=forecasts,
            scenarios=scenarios,
            groups=groups,
            load=_load(project, timeline, water.river.names, groups),
            rules=rules,
            end_value=EndValue.constant(water.river),
            imbalance_cost=options.imbalance_cost or max(float(prices.mean()), 1.0),
            penalty=options.penalty or 10 * max(float(prices.max()), 1.0),
        )

    def facing(self, scenarios: Scenarios) -> "Case":
        return replace(self, scenarios=scenarios)

    @cached_property
    def mean_prices(self) -> Floats:
        """[scenario, area]."""
        return np.average(self.scenarios.prices, axis=1, weights=self.timeline.hours)

    @cached_property
    def end_planes(self) -> list[tuple[Floats, Floats]]:
        """By scenario, as `EndValue.planes` gives them."""
        water, river, hours = self.water, self.water.river, self.timeline.hours
        inflows = np.average(self.scenarios.inflows, axis=1, weights=hours)
        moved = hours.sum() * (np.abs(inflows).max(axis=0) + water.max_turbine + water.max_bypass)
        for unit in water.units:
            if unit.lifts and (below := river.turbine_target[unit.plant]) is not None:
                moved[below] += hours.sum() * unit.flows[-1]
        swing = moved.copy()
        for p, below in enumerate(river.turbine_target):
            if below is not None:
                swing[below] += moved[p]
        start = river.initial_storage
        reach = (
            np.maximum(start - swing, river.min_storage),
            np.minimum(start + swing, river.max_storage),
        )
        return [
            self.end_value.planes(price, inflow, start, reach)
            for price, inflow in zip(self.mean_prices.mean(axis=1), inflows, strict=True)
        ]

    @cached_property
    def area_of(self) -> dict[int, int]:
        """By plant."""
        return {plant: group.area for group in self.groups for plant in group.plants}

    def bid_range(self, g: int) -> tuple[Floats, Floats]:
        """By bid period: the least and the most that a group could ever deliver."""
        water, bid = self.water, self.timeline.bid
        plants = [unit.plant for unit in water.units]
        best_head = [water.head_share(p, water.river.max_storage[[p]])[0] for p in plants]
        power = water.available[bid] * best_head * np.isin(plants, self.groups[g].plants)
        is_pump = np.array([unit.powers[-1] < 0 for unit in water.units])
        load = np.nan_to_num(self.load[bid, g])
        return -power @ is_pump - load, power @ ~is_pump - load

    def way_to_storage(self, plant: int) -> tuple[int | None, Floats]:
        """The reservoir that water at a plant reaches, and by scenario what a hm3 earns before."""
        river, earned = self.water.river, np.zeros(len(self.mean_prices))
        at: int | None = plant
        while at is not None and at not in river.reservoirs:
            turbines = [u for u in self.water.units if u.plant == at and u.powers[-1] > 0]
            if turbines:
                productivity = max(unit.powers[-1] / unit.flows[-1] for unit in turbines)
                earned += productivity * self.mean_prices[:, self.area_of[at]].clip(0)
            at = self.water.ways["turbined" if turbines else "spilled"].target[at]
        return at, earned


def _load(project: Project, timeline: Timeline, plants: list[str], groups: list[Group]) -> Floats:
    edges = seconds(timeline.horizon.edges)
    load = rates_of(project, "committed_load", plants, timeline, edges)
    by_group = np.column_stack([np.nansum(load[:, g.plants], axis=1) for g in groups])
    is_given = np.column_stack([np.isfinite(load[:, g.plants]).any(axis=1) for g in groups])
    return np.where(timeline.means(1.0 * is_given) > 0, timeline.means(by_group), np.nan)
