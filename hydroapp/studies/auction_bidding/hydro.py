"""A hydro unit's states: the water in its reservoir, counted in lots.

The grid of storages rides on the inflow less the minimum release, so neither is ever rounded. A
state is the number of lots that have left the reservoir so far, beyond that release.
"""

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.problems import InputError, Problem
from hydroapp.network.river import River
from hydroapp.studies.auction_bidding.machine import (
    SLACK,
    USUAL_STEPS,
    Moves,
    check_size,
    is_whole,
    parts_for,
    plain,
    volume_grid,
)
from hydroapp.studies.auction_bidding.markets import Forced
from hydroapp.tables.project import Project, get_table
from hydroapp.timeseries.horizon import Horizon
from hydroapp.uncertainty import inflows
from hydroapp.uncertainty.process import InflowProcess

_MOST_DRAWN = 5
_FEWEST_LOTS = 200
"""In a reservoir that can overflow, since it spills whole lots."""


class HydroMachine:
    def __init__(
        self,
        project: Project,
        horizon: Horizon,
        name: str,
        step: float | None,
        forced: Forced,
        scenario: str | None,
    ) -> None:
        river = River.of(project, horizon)
        plant = river.names.index(name)
        if (capacity := float(river.capacity[plant])) <= 0:
            raise InputError(Problem(f"'{name}' cannot generate", field="unit"))
        self.name, self.owner, self.notes = name, river.owners[plant], list[str]()
        self.step = step or capacity / USUAL_STEPS
        self.volumes = volume_grid(0, capacity, self.step)
        self.running, self.initial = np.ones(len(self.volumes), dtype=bool), 0
        self._hours, self._forced = horizon.hours, forced
        self._productivity, self._spill_cost = river.productivity[plant], river.spill_cost[plant]
        self._empty, self._min_release = river.min_storage[plant], river.min_release[:, plant]
        flows = np.cumsum(
            [(0, 0), *((s.flow * s.productivity, s.flow) for s in river.curves[plant])], 0
        )
        self._flow = np.interp(self.volumes, *flows.T)

        sources = _draining_into(river, plant)
        self._inflow = _inflows(project, horizon, scenario)[:, sources].sum(axis=1)
        if len(sources) > 1:
            self.notes.append(f"The plants above '{name}' are taken to pass their inflow on.")
        if river.turbine_target[plant] is not None:
            self.notes.append(f"What the water of '{name}' earns further down is not counted.")
        if name in get_table(project, "hydro_units").texts("plant"):
            self.notes.append(
                f"'{name}' bids as one plant, without its units' minimum outputs, start costs "
                "and outages."
            )
        start = river.initial_storage[plant]
        self._untouched = start + np.r_[0, np.cumsum(self._inflow - self._min_release)]
        floor = np.maximum(river.floor[:, plant], self._empty)
        ceiling = np.minimum(river.ceiling[:, plant], river.max_storage[plant])
        self._choose_lot(ceiling)
        self._lay_out_states(floor, ceiling, horizon)
        self.end_value = river.end_value[plant] * (self._storage(len(horizon)) - start)
        self._choose_modes()

    def moves(self, stage: int) -> Moves:
        gone = self._fewest[stage] + np.arange(self.sizes[stage])
        after = gone + self._lots(stage)[:, None] - self._fewest[stage + 1]
        allowed = after < self.sizes[stage + 1]
        if self._forced.off[stage] or self._forced.on[stage]:
            allowed &= ((self.volumes > 0) == self._forced.on[stage])[:, None]
        after = after.clip(0, self.sizes[stage + 1] - 1)
        released = self._storage(stage) + self._inflow[stage] - self._storage(stage + 1)[after]
        spilled = released - self._flow[:, None] * self._hours[stage]
        return Moves(allowed, after, self._spill_cost * spilled.clip(0))

    def spare(self, stage: int) -> Floats:
        """Reserve needs the water to be called for the whole stage."""
        water = self._storage(stage) + self._inflow[stage] - self._empty
        most = np.interp(water / self._hours[stage], self._flow, self.volumes)
        return (most - self.volumes[:, None]).clip(0) * ~self._forced.off[stage]

    def mode_of(self, stage: int) -> Ints:
        return np.searchsorted(self._mode_edges, self._energy(stage))

    def state_name(self, stage: int, state: int) -> str:
        storage = self._untouched[stage] - self._lot * (self._fewest[stage] + state)
        return f"{plain((storage - self._empty) * self._productivity)} MWh"

    def _storage(self, stage: int) -> Floats:
        """hm3 in each state, the fullest first."""
        gone = self._fewest[stage] + np.arange(self.sizes[stage])
        return self._untouched[stage] - self._lot * gone

    def _energy(self, stage: int) -> Floats:
        return ((self._storage(stage) - self._empty) * self._productivity).round(3)

    def _release(self, stage: int) -> Floats:
        """By volume: the hm3 that it takes beyond the minimum release."""
        return np.maximum(self._flow * self._hours[stage] - self._min_release[stage], 0)

    def _lots(self, stage: int) -> Ints:
        return np.ceil(self._release(stage) / self._lot - SLACK).astype(int)

    def _choose_lot(self, ceiling: Floats) -> None:
        """The water for a step of output, or a part of it where releases would be rounded."""
        lot = min(self.step, self.volumes[-1]) * self._hours.max() / self._productivity
        releases = np.array([self._release(stage) for stage in range(len(self._hours))])
        parts = parts_for(releases / lot)
        if can_overflow := bool((self._untouched[1:] > ceiling + SLACK * lot).any()):
            room = min((ceiling.max() - self._empty) / lot, releases[:, -1].sum() / lot)
            parts *= int(np.clip(_FEWEST_LOTS / max(room * parts, 1), 1, _FEWEST_LOTS))
        self._lot = lot / parts
        if can_overflow or not is_whole(releases / self._lot):
            self.notes.append(
                f"Water is counted in lots of {plain(self._lot * self._productivity)} MWh. "
                "Releases and spill are rounded up, so the profit is somewhat understated."
            )

    def _lay_out_states(self, floor: Floats, ceiling: Floats, horizon: Horizon) -> None:
        fewest, most = np.zeros((2, len(horizon) + 1), dtype=int)
        for stage in range(len(horizon)):
            lots, water = self._lots(stage), self._untouched[stage + 1]
            available = np.floor((water - floor[stage]) / self._lot + SLACK)
            overflow = np.ceil((water - ceiling[stage]) / self._lot - SLACK)
            if available < fewest[stage] + lots[0] or ceiling[stage] < floor[stage]:
                message = (
                    f"'{self.name}' has too little water for its least storage and release in "
                    f"{horizon.label(stage)}"
                )
                raise InputError(Problem(message, field="unit"))
            if overflow > available:  # no point of the grid is within the limits, so it moves
                self._untouched[stage + 1 :] -= water - available * self._lot - ceiling[stage]
                overflow = available
            fewest[stage + 1] = max(fewest[stage] + lots[0], overflow)
            most[stage + 1] = min(max(most[stage] + lots[-1], overflow), available)
        self._fewest, self.sizes = fewest, most - fewest + 1
        check_size(self.name, self.sizes.max(), len(self.volumes))

    def _choose_modes(self) -> None:
        """Each storage by itself if there are few, else bands."""
        ends = np.array([self._energy(stage)[[0, -1]] for stage in range(len(self.sizes))])
        if self.sizes.max() <= _MOST_DRAWN:
            stored = np.unique(np.concatenate([*map(self._energy, range(len(self.sizes)))]))
            if len(stored) <= _MOST_DRAWN:
                self.modes, self._mode_edges = [f"{plain(e)} MWh" for e in stored], stored[:-1]
                return
        edges = np.linspace(ends.min(), ends.max(), _MOST_DRAWN + 1)
        edges = edges.round(1 - int(np.floor(np.log10(edges[1] - edges[0]))))
        self._mode_edges = edges[1:-1]
        self.modes = [f"{plain(edges[n])}–{plain(edges[n + 1])} MWh" for n in range(_MOST_DRAWN)]


def _draining_into(river: River, plant: int) -> list[int]:
    sources = [plant]
    for other in river.downstream_first:
        if river.turbine_target[other] in sources and river.capacity[other] >= 0:
            sources.append(other)
    return sources


def _inflows(project: Project, horizon: Horizon, scenario: str | None) -> Floats:
    """[stage, plant], in hm3. A project with no inflows has none."""
    if len(get_table(project, "inflows")):
        known = inflows.fixed(project, horizon, scenario)
    else:
        known = InflowProcess.known(np.zeros((len(horizon), len(get_table(project, "hydro")))))
    known = inflows.with_current_inflow(project, horizon, known)
    return known.sample(1, np.random.default_rng(0))[0]
