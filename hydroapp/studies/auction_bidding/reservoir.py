"""One plant on one store of water: all that the auction's hydro unit keeps of the network."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.network.arcs import Channel, Machine
from hydroapp.network.network import Network
from hydroapp.network.resolve import network_of
from hydroapp.network.simplify import at_starting_heads, within_reach
from hydroapp.network.topology import ArcKind
from hydroapp.studies.left_out import batteries_left_out, some
from hydroapp.tables.project import Project, get_table
from hydroapp.timeseries.horizon import Horizon
from hydroapp.uncertainty import inflows
from hydroapp.uncertainty.process import InflowProcess
from hydroapp.uncertainty.record import inflow_table


@dataclass(frozen=True, eq=False)
class Reservoir:
    """Volumes are in hm3, and arrays by stage."""

    river: Network
    turbine: Machine
    node: int
    """The plant's own, or the reservoir that it draws from."""
    inflow: Floats
    """Less what must pass the plant by, and what evaporates."""
    min_release: Floats
    notes: list[str]

    @classmethod
    def of(cls, project: Project, horizon: Horizon, name: str, scenario: str | None) -> "Reservoir":
        whole, hours = network_of(project, horizon, usual_productivity=True), horizon.hours
        own = np.zeros((len(horizon), len(whole)))
        own[:, : len(get_table(project, "hydro"))] = _inflows(project, horizon, scenario)
        river = at_starting_heads(within_reach(whole, own.max(axis=0), float(hours.min())))
        plant = river.names.index(name)
        if river.productivity[plant] <= 0:
            raise InputError(Problem(f"'{name}' cannot generate", field="unit"))
        node = plant if (store := river.store_of(plant)) is None else store
        sources = _draining_into(river, {plant, node})
        aside = [c for c in river.channels if c.source == node and c.target not in sources]
        passing = sum((c.lower for c in aside), 0 * hours)
        released = sum((c.lower for c in aside if c in river.outlets[node]), 0 * hours)
        above_empty = river.initial_storage[node] - river.min_storage[node]
        evaporating = river.evaporation[:, node] + river.evaporation_slope[:, node] * above_empty
        least = np.maximum(
            river.min_release[:, node] - released, river.min_release[:, plant] * (plant != node)
        )
        return cls(
            river=river,
            turbine=river.plants[plant],
            node=node,
            inflow=own[:, sources].sum(axis=1) - (passing + evaporating) * hours,
            min_release=least.clip(0) * hours,
            notes=_simplified(project, whole, plant, node, sources),
        )

    @property
    def spill_cost(self) -> float:
        spillways = (c for c in self.river.channels if c.kind == ArcKind.SPILLWAY)
        return next((c.cost for c in spillways if c.node == self.node), 0.0)

    def curve(self, stage: int) -> tuple[Floats, Floats]:
        """MW, and hm3 an hour, at the corners of what the plant can do in a stage."""
        widths = self.turbine.widths[stage] * (self.turbine.rates > 0)
        return np.cumsum(np.r_[0, widths * self.turbine.rates]), np.cumsum(np.r_[0, widths])

    def gain(self, storage: Floats) -> Floats:
        """What each of these storages is worth at the end, over that of the start."""
        start = self.river.initial_storage
        left = np.tile(start, (len(storage), 1))
        left[:, self.node] = storage
        return self.river.value_left(left) - self.river.value_left(start)


def _draining_into(river: Network, nodes: set[int]) -> list[int]:
    sources = set(nodes)
    for p in river.downstream_first:
        course = river.course(p)
        if course and course.target in sources and course.kind != ArcKind.PUMP:
            sources.add(p)
    return sorted(sources)


def _simplified(
    project: Project, river: Network, plant: int, node: int, sources: list[int]
) -> list[str]:
    name, turbine = river.names[plant], river.plants[plant]
    way = {plant, node} | (river.below([node]) & river.above([plant]))
    sharing = {c.node for c in river.channels if c.kind == ArcKind.HEADRACE and c.source == node}
    limited: list[Channel] = [
        c
        for c in river.channels
        if c.source in way
        and (c.target in way or c.kind == ArcKind.SPILLWAY)
        and c.upper.any()
        and np.isfinite(c.upper).any()
    ]
    touched = {river.names[p] for p in way} | {c.name for c in river.channels if c.source in way}
    found = {
        f"The plants above '{name}' are taken to pass their inflow on.": set(sources)
        - {plant, node},
        f"What the water of '{name}' earns further down is not counted.": turbine.target
        is not None,
        f"'{name}' bids as one plant, without its units' minimum outputs and start costs.": any(
            unit.is_committed for unit in turbine.units
        ),
        f"The other plants on {river.names[node]} are taken to stand still.": sharing - {plant},
        f"The head of '{name}' stays at its starting level.": turbine.head,
        "Evaporation is that of the starting level.": river.evaporation_slope[:, node].any(),
        f"The pumps of '{name}' stand still.": river.pumping_capacity[:, plant].any(),
        f"The pond of '{name}' is not used.": river.pond[plant],
        f"The most flow is not enforced for {some(c.name for c in limited)}.": limited,
        "Joint limits are left out.": any(
            term.name in touched for limit in river.joint_limits for term in limit.terms
        ),
    }
    return [note for note, applies in found.items() if applies] + batteries_left_out(project)


def _inflows(project: Project, horizon: Horizon, scenario: str | None) -> Floats:
    """[stage, plant], in hm3. A project with no inflows has none."""
    if len(get_table(project, inflow_table(project))):
        known = inflows.fixed(project, horizon, scenario)
    else:
        known = InflowProcess.known(np.zeros((len(horizon), len(get_table(project, "hydro")))))
    known = inflows.with_current_inflow(project, horizon, known)
    return known.sample(1, np.random.default_rng(0))[0]
