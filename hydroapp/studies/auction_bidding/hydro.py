"""A hydro unit's states: the water in its reservoir, counted in lots.

The grid of storages rides on the inflow less the minimum release, so neither is ever rounded. A
state is the number of lots that have left the reservoir so far, beyond that release.
"""

import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.base.problems import WARNING, InputError, Problem
from hydroapp.studies.auction_bidding.markets import Forced
from hydroapp.studies.auction_bidding.reservoir import Reservoir
from hydroapp.studies.auction_bidding.state_machine import (
    SLACK,
    USUAL_STEPS,
    Transitions,
    check_size,
    is_whole,
    parts_for,
    plain,
    volume_grid,
)
from hydroapp.tables.project import Project, get_table
from hydroapp.timeseries.horizon import Horizon

_MOST_DRAWN = 5
_NOTABLE = 0.02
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
        lake = Reservoir.of(project, horizon, name, scenario)
        river, node, turbine = lake.river, lake.node, lake.turbine
        self._capacity = turbine.rated_power
        capacity = float(self._capacity.max()) or sum(unit.capacity for unit in turbine.units)
        self.name, self.owner, self.notes = name, river.owners[turbine.node], lake.notes
        room = river.max_storage[node] - river.min_storage[node]
        by_water = (room + lake.inflow) * float(turbine.rates[0]) / horizon.hours
        if not step and 0 < by_water.max() < capacity / 2:  # or few steps would be within reach
            capacity = float(by_water.max())
        self.step = step or capacity / USUAL_STEPS
        if not room:
            self._warn_of_steps(by_water.clip(0, self._capacity), horizon.hours)
        self.volumes = volume_grid(0, capacity, self.step)
        stations = get_table(project, "stations").frame
        spins_idle = name in set(stations["plant"][stations["spins_idle"] == "yes"])
        self.running, self.initial = (self.volumes > 0) | spins_idle, 0
        self._hours, self._forced, self._inflow = horizon.hours, forced, lake.inflow
        self._productivity, self._spill_cost = float(turbine.rates[0]), lake.spill_cost
        self._empty, self._min_release = river.min_storage[node], lake.min_release
        self._curves, self._energy_cost = (
            list(map(lake.curve, range(len(horizon)))),
            turbine.energy_cost,
        )
        self._flow = np.array([np.interp(self.volumes, *curve) for curve in self._curves])
        self._check_forced(horizon)

        self._untouched = (
            river.initial_storage[node] + np.r_[0, np.cumsum(self._inflow - self._min_release)]
        )
        floor = np.maximum(river.floor[:, node], self._empty)
        ceiling = np.minimum(river.ceiling[:, node], river.max_storage[node])
        self._choose_lot(ceiling)
        self._lay_out_states(floor, ceiling, horizon)
        self.end_value = lake.gain(self._storage(len(horizon)))
        self._choose_modes()

    def moves(self, stage: int) -> Transitions:
        gone = self._fewest[stage] + np.arange(self.sizes[stage])
        after = gone + self._lots(stage)[:, None] - self._fewest[stage + 1]
        allowed = (after < self.sizes[stage + 1]) & self._is_possible(stage)[:, None]
        if self._forced.off[stage] or self._forced.on[stage]:
            allowed &= ((self.volumes > 0) == self._forced.on[stage])[:, None]
        after = after.clip(0, self.sizes[stage + 1] - 1)
        released = self._storage(stage) + self._inflow[stage] - self._storage(stage + 1)[after]
        spilled = released - self._flow[stage, :, None] * self._hours[stage]
        running = self._energy_cost * self._hours[stage] * self.volumes[:, None]
        return Transitions(allowed, after, self._spill_cost * spilled.clip(0) + running)

    def spare(self, stage: int) -> Floats:
        """Reserve needs the water to be called for the whole stage."""
        water = self._storage(stage) + self._inflow[stage] - self._empty
        most = np.interp(water / self._hours[stage], *self._curves[stage][::-1])
        return (most - self.volumes[:, None]).clip(0) * ~self._forced.off[stage]

    def mode_of(self, stage: int) -> Ints:
        return np.searchsorted(self._mode_edges, self._energy(stage))

    def state_name(self, stage: int, state: int) -> str:
        storage = self._untouched[stage] - self._lot * (self._fewest[stage] + state)
        return f"{plain((storage - self._empty) * self._productivity)} MWh"

    def _warn_of_steps(self, output: Floats, hours: Floats) -> None:
        """With no storage, what is left over from whole steps of output is spilled."""
        lost = (output - np.floor(output / self.step + SLACK) * self.step) @ hours
        if lost > _NOTABLE * (output @ hours):
            self.notes.append(
                f"{WARNING}in steps of {plain(self.step)} MW, {lost / (output @ hours):.0%} of the "
                f"water that reaches '{self.name}' cannot be sold; take a smaller output step."
            )

    def _is_possible(self, stage: int) -> Flags:
        """By volume: whether outages and limits leave room for it."""
        return self.volumes <= self._capacity[stage] * (1 + SLACK)

    def _check_forced(self, horizon: Horizon) -> None:
        for stage in np.flatnonzero(self._forced.on).tolist():
            if self._is_possible(stage).sum() < 2:
                message = f"'{self.name}' is forced on in {horizon.label(stage)}, when it is out"
                raise InputError(Problem(message, "forced_states", field="state"))

    def _storage(self, stage: int) -> Floats:
        """hm3 in each state, the fullest first."""
        gone = self._fewest[stage] + np.arange(self.sizes[stage])
        return self._untouched[stage] - self._lot * gone

    def _energy(self, stage: int) -> Floats:
        return ((self._storage(stage) - self._empty) * self._productivity).round(3)

    def _release(self, stage: int) -> Floats:
        """By volume: the hm3 that it takes beyond the minimum release."""
        return np.maximum(self._flow[stage] * self._hours[stage] - self._min_release[stage], 0)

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
