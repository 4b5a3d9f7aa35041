"""The river in the detail that hours need: units, heads, bypasses and water under way."""

from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.network.river import River
from hydroapp.studies.day_ahead.timeline import Timeline
from hydroapp.studies.day_ahead.units import Unit, units_of
from hydroapp.tables.project import Project, get_table, names_of, values_of
from hydroapp.tables.times import seconds
from hydroapp.timeseries.horizon import STEP_HOURS
from hydroapp.timeseries.series import Series, overridden

_LONGEST_TRAVEL = 24 * 31.0


@dataclass(frozen=True, eq=False)
class Waterway:
    """One way out of every plant: its turbines, its spillway or its bypass."""

    target: list[int | None]
    travel: Floats
    """Hours."""
    past: Floats
    """[past period, plant]: what was released before the plan begins, in hm3."""


@dataclass(frozen=True, eq=False)
class Head:
    storages: Floats
    shares: Floats
    """The head at those storages, over the rated head."""

    def at(self, storage: Floats) -> Floats:
        return np.interp(storage, self.storages, self.shares)

    def slope(self, storage: Floats) -> Floats:
        """Taken over a short stretch, so that it does not jump at a corner."""
        ends = np.add.outer(np.array([-0.02, 0.02]) * np.ptp(self.storages), storage)
        low, high = np.clip(ends, self.storages[0], self.storages[-1])
        return (self.at(high) - self.at(low)) / np.maximum(high - low, 1e-12)


@dataclass(frozen=True, eq=False)
class Watercourse:
    """Volumes are in hm3, and flows in hm3 an hour."""

    river: River
    """Its limits are by period."""
    units: list[Unit]
    available: Floats
    """[period, unit]: MW."""
    max_turbine: Floats
    min_bypass: Floats
    max_bypass: Floats
    heads: dict[int, Head]
    ways: dict[str, Waterway]
    """`turbined`, `spilled` and `bypassed`."""
    past_edges: Floats
    """Of the past periods, in hours since the study's start."""

    @classmethod
    def of(cls, project: Project, timeline: Timeline) -> "Watercourse":
        horizon = timeline.horizon
        river = River.of(project, horizon)
        if not (units := units_of(project, river)):
            raise InputError(Problem("no plant has a turbine or a pump to bid with", "hydro"))
        capacity = np.array([unit.capacity for unit in units])
        names = [unit.name for unit in units]
        available = overridden(project, "unit_capacity", horizon, names, capacity)
        min_bypass = station_values(project, "min_bypass", 0.0)
        max_bypass = np.maximum(station_values(project, "max_bypass", 0.0), min_bypass)
        ways, past_edges = _waterways(project, river, timeline, min_bypass)
        return cls(
            river=replace(
                river,
                floor=timeline.closing(river.floor),
                ceiling=timeline.closing(river.ceiling),
                min_release=np.add.reduceat(river.min_release, timeline.stages[:-1]),
            ),
            units=units,
            available=timeline.means(np.minimum(available, capacity)),
            max_turbine=values_of(project, "hydro", "max_turbine"),
            min_bypass=min_bypass,
            max_bypass=max_bypass,
            heads=_heads(project, river),
            ways=ways,
            past_edges=past_edges,
        )

    def units_at(self, plant: int) -> list[int]:
        return [u for u, unit in enumerate(self.units) if unit.plant == plant]

    def head_share(self, plant: int, storage: Floats) -> Floats:
        return self.heads[plant].at(storage) if plant in self.heads else np.ones_like(storage)


def station_rows(project: Project) -> dict[int, int]:
    """The row of `stations` for each plant that has one."""
    plants, rows = names_of(project, "hydro"), dict[int, int]()
    for row, name in enumerate(get_table(project, "stations").texts("plant")):
        if rows.setdefault(plants.index(name), row) != row:
            raise InputError(Problem("this plant has a row already", "stations", row + 1, "plant"))
    return rows


def station_values(project: Project, column: str, default: float | Floats) -> Floats:
    """By plant."""
    values, rows = np.full(len(names_of(project, "hydro")), np.nan), station_rows(project)
    values[list(rows)] = values_of(project, "stations", column, np.nan)[list(rows.values())]
    return np.where(np.isnan(values), default, values)


def _waterways(
    project: Project, river: River, timeline: Timeline, min_bypass: Floats
) -> tuple[dict[str, Waterway], Floats]:
    turbine_travel = values_of(project, "hydro", "turbine_travel")
    spill_travel = values_of(project, "hydro", "spill_travel", turbine_travel)
    travel = np.array(
        [turbine_travel, spill_travel, station_values(project, "bypass_travel", spill_travel)]
    )
    for p in np.flatnonzero(travel.max(axis=0) > _LONGEST_TRAVEL).tolist():
        message = "a travel time cannot be longer than a month"
        raise InputError(Problem(message, "hydro", p + 1, subject=river.names[p]))
    # A pump's spill cannot follow its pumped water uphill.
    spill_target = [
        None if rate < 0 and spilled == pumped else spilled
        for rate, spilled, pumped in zip(
            river.productivity, river.spill_target, river.turbine_target, strict=True
        )
    ]
    step = STEP_HOURS[timeline.horizon.step]
    edges = np.arange(-np.ceil(travel.max() / step), 1) * step
    instants = seconds(timeline.horizon.edges[:1]) + 3600 * edges
    turbined, spilled = (
        step * np.nan_to_num(rates_of(project, name, river.names, timeline, instants))
        for name in ("past_turbined", "past_spilled")
    )
    bypassed = np.tile(step * min_bypass, (len(edges) - 1, 1))
    return {
        "turbined": Waterway(river.turbine_target, travel[0], turbined),
        "spilled": Waterway(spill_target, travel[1], spilled),
        "bypassed": Waterway(_bypass_targets(project, river, spill_target), travel[2], bypassed),
    }, edges


def rates_of(
    project: Project, table: str, names: list[str], timeline: Timeline, edges: Floats
) -> Floats:
    """[interval, name], between edges in seconds: a series' mean rate; NaN where it has none."""
    rates = np.full((len(edges) - 1, len(names)), np.nan)
    if len(get_table(project, table)) and len(rates):
        series = Series.of(project, table, timeline.horizon)
        means = series.means(edges[:-1], edges[1:])
        for column, name in enumerate(names):
            if name in series.names:
                rates[:, column] = means[:, series.names.index(name)]
    return rates


def _bypass_targets(project: Project, river: River, usual: list[int | None]) -> list[int | None]:
    targets, named = list(usual), get_table(project, "stations").texts("bypass_to")
    rows = {p: row for p, row in station_rows(project).items() if named[row]}
    for p, row in rows.items():
        targets[p] = river.names.index(named[row])
    ways = targets, river.turbine_target, usual
    for p, row in rows.items():
        reached = {targets[p]}
        while more := {way[q] for way in ways for q in reached if q is not None} - reached:
            reached |= more
        if p in reached:
            message = "the water would come back to this plant"
            raise InputError(Problem(message, "stations", row + 1, "bypass_to", river.names[p]))
    return targets


def _heads(project: Project, river: River) -> dict[int, Head]:
    plants = get_table(project, "head_curves").frame["plant"]
    storages, metres = (values_of(project, "head_curves", name) for name in ("storage", "head"))
    rated, heads = station_values(project, "rated_head", 0.0), {}
    for name in plants.unique():
        p, rows = river.names.index(name), np.flatnonzero(plants == name)
        rows = rows[np.argsort(storages[rows], kind="stable")]
        rise = np.diff(metres[rows], prepend=0.0)
        faults = {
            "each point needs a storage of its own": np.diff(storages[rows], prepend=-1) == 0,
            "the head must be above 0, and never fall as storage rises": (rise < 0)
            | (metres[rows] == 0),
        }
        for (message, broken), field in zip(faults.items(), ("storage", "head"), strict=True):
            for row in rows[broken].tolist():
                raise InputError(Problem(message, "head_curves", row + 1, field, name))
        heads[p] = Head(storages[rows], metres[rows] / (rated[p] or metres[rows[-1]]))
    return heads
