"""A thermal unit's states: on or off, how long it must stay so, and its last output."""

import math

import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.base.problems import InputError, Problem
from hydroapp.grid.offers import offers_of
from hydroapp.grid.thermal_units import thermal_units
from hydroapp.studies.auction_bidding.markets import Forced
from hydroapp.studies.auction_bidding.state_machine import (
    SLACK,
    USUAL_STEPS,
    Transitions,
    check_size,
    is_whole,
    plain,
    volume_grid,
)
from hydroapp.tables.project import Project
from hydroapp.timeseries.horizon import STEP_HOURS, Horizon

_MOST_DRAWN = 4
"""A longer minimum time is drawn with its middle folded."""


class ThermalMachine:
    def __init__(
        self, project: Project, horizon: Horizon, name: str, step: float | None, forced: Forced
    ) -> None:
        offers = offers_of(project, horizon)
        rows = zip(offers.names, offers.sources, strict=True)
        self._offers = offers.where(np.array([row == (name, "Thermal") for row in rows]))
        self._unit = unit = thermal_units(project)[name]
        self.name, self.owner, self.notes = name, self._offers.owners[0], list[str]()
        self._hours, self._shortest = horizon.hours, float(horizon.hours.min())
        if horizon.step in ("day", "week") and np.ptp(horizon.hours):
            self._shortest = STEP_HOURS[horizon.step]  # a change of the clocks adds no stage
        capacity = self._offers.capacity.sum(axis=1)
        self._most = np.where(forced.off, 0.0, capacity)
        self._least = np.where(forced.off, 0.0, self._offers.must_run.sum(axis=1))
        self._forced = forced
        largest = float(capacity.max())
        if largest <= 0 or largest < unit.min_when_on:
            message = f"'{name}' never has the capacity to run in these stages"
            raise InputError(Problem(message, field="unit"))

        ramps = np.sort([unit.ramp_up, unit.ramp_down]) * self._shortest
        self._has_ramps = bool(ramps[0] < max(largest, unit.initial_output))
        ramps = ramps[(ramps > 0) & (ramps < largest)]
        self.step = step or _usual_step(largest, ramps)
        self._note_lost_ramp(ramps)
        lowest = max(unit.min_when_on, float(self._offers.must_run.sum(axis=1).min()))
        reasons = lowest, unit.fixed_cost, unit.start_cost, unit.stop_cost
        self._switches = any(reasons) or max(unit.min_up, unit.min_down) > self._shortest
        outputs = np.union1d(volume_grid(lowest, largest, self.step), self._corners(lowest))
        self.volumes = np.r_[0.0, outputs] if self._switches else outputs
        self.running = np.arange(len(self.volumes)) >= self._switches

        self._lay_out_states()
        self.sizes = np.full(len(horizon) + 1, len(self._on))
        self.end_value: Floats = np.zeros(len(self._on))
        modes = [self._mode(on, wait) for on, wait in zip(self._on, self._wait, strict=True)]
        self.modes = list(dict.fromkeys(modes))
        self._mode_of = np.array([self.modes.index(mode) for mode in modes])

    def moves(self, stage: int) -> Transitions:
        unit, volumes, hours = self._unit, self.volumes, self._hours[stage]
        fits = (volumes >= self._least[stage] - SLACK) & (volumes <= self._most[stage] + SLACK)
        if self._switches:
            fits &= np.where(self.running, ~self._forced.off[stage], ~self._forced.on[stage])
        # The steps are used in the table's order, so the curve need not be convex.
        sizes = self._offers.capacity[stage]
        used = np.clip(volumes[:, None] - (np.cumsum(sizes) - sizes), 0, sizes)
        hourly = used @ self._offers.cost[stage] + unit.quadratic_cost * volumes**2
        hourly += unit.fixed_cost * self.running
        running = self.running[:, None]
        switching = unit.start_cost * (running & ~self._on) + unit.stop_cost * (~running & self._on)
        allowed = self._is_possible(hours) & fits[:, None]
        return Transitions(allowed, self._next, hours * hourly[:, None] + switching)

    def spare(self, stage: int) -> Floats:
        could_run = self.running[:, None] | (~self._on & (self._wait == 0))
        return np.maximum(self._most[stage] - self.volumes, 0)[:, None] * could_run

    def mode_of(self, stage: int) -> Ints:
        return self._mode_of

    def state_name(self, stage: int, state: int) -> str:
        on = self._on[state]
        output = f", {plain(self._output[state])} MW" if on and self._has_ramps else ""
        return self._timed(on, self._wait[state]) + output

    def _note_lost_ramp(self, ramps: Floats) -> None:
        for ramp in [ramp for ramp in ramps if not is_whole(ramp / self.step)][:1]:
            how = "less than the output step, so it cannot move between steps"
            if ramp > self.step:
                how = f"of which whole output steps use only {plain(ramp // self.step * self.step)}"
            self.notes.append(
                f"'{self.name}' ramps {plain(ramp)} MW in a stage, {how}. Take a step that "
                "divides the ramp."
            )

    def _corners(self, lowest: float) -> Floats:
        """Where a best output often lies: the ends of the cost steps, and each stage's limits.

        Where those are many, only the ends in the stage with the most capacity, or else none.
        """
        ends = self._offers.capacity.cumsum(axis=1)
        limits = np.column_stack([ends, self._offers.must_run.sum(axis=1)])
        for outputs in (limits, ends[ends[:, -1].argmax()]):
            if len(corners := np.unique(outputs[outputs > lowest].round(9))) <= USUAL_STEPS:
                return corners
        return np.zeros(0)

    def _lay_out_states(self) -> None:
        """`wait` counts the stages until the unit may switch. Only ramps need the last output."""
        unit = self._unit
        is_on = unit.initial_output > 0 or not self._switches
        wait = self._stages((unit.min_up if is_on else unit.min_down) - unit.hours_in_state)
        outputs = self.volumes[self.running] if self._has_ramps else np.zeros(1)
        down, up = self._stay(False) * self._switches, self._stay(True)
        check_size(self.name, down + up * len(outputs), len(self.volumes))
        states = [(False, left, 0.0) for left in reversed(range(down))]
        states += [(True, left, output) for left in reversed(range(up)) for output in outputs]
        first = is_on, wait * self._switches, unit.initial_output * self._has_ramps
        states += [first] * (first not in states)
        self.initial = states.index(first)
        self._on, self._wait, self._output = (np.array(part) for part in zip(*states, strict=True))

        running = self.running[:, None]
        fresh = np.where(running, up, down) - 1
        left = np.where(running == self._on, np.maximum(self._wait - 1, 0), fresh)
        position = (np.cumsum(running)[:, None] - 1) * self._has_ramps
        self._next = np.where(
            running, down + (up - 1 - left) * len(outputs) + position, down - 1 - left
        )

    def _is_possible(self, hours: float) -> Flags:
        """By minimum times and ramps. A start or a stop may always pass through the minimum."""
        unit, switches = self._unit, self.running[:, None] != self._on
        possible = ~switches | (self._wait == 0)
        if self._has_ramps:
            leap = switches * self.volumes[self.running][0]
            change = self.volumes[:, None] - self._output
            possible &= change <= np.maximum(unit.ramp_up * hours, leap) + SLACK
            possible &= -change <= np.maximum(unit.ramp_down * hours, leap) + SLACK
        return possible

    def _stages(self, hours: float) -> int:
        return math.ceil(max(hours, 0) / self._shortest - SLACK)

    def _stay(self, on: bool) -> int:
        """The fewest stages that it is on, or off."""
        return max(self._stages(self._unit.min_up if on else self._unit.min_down), 1)

    def _timed(self, on: bool, wait: int) -> str:
        word, stay = "On" if on else "Off", self._stay(on)
        if stay == 1 and not wait:
            return word
        return f"{word} {plain((stay - wait) * self._shortest)}{'' if wait else '+'} h"

    def _mode(self, on: bool, wait: int) -> str:
        stay = self._stay(on)
        if stay > _MOST_DRAWN and 0 < wait < stay - 1:
            first, last = (plain(stages * self._shortest) for stages in (2, stay - 1))
            return f"{'On' if on else 'Off'} {first}–{last} h"
        return self._timed(on, wait)


def _usual_step(capacity: float, ramps: Floats) -> float:
    """A round number, unless the ramps, in MW a stage and rising, are no multiples of it."""
    most = min([capacity / USUAL_STEPS, *ramps])
    steps = [_round_step(most)]
    if len(ramps):
        fewest = math.ceil(ramps[0] / most - SLACK)
        steps += [float(ramps[0]) / parts for parts in range(fewest, 2 * fewest + 1)]
    return next((step for step in steps if is_whole(ramps / step)), steps[:2][-1])


def _round_step(most: float) -> float:
    """The largest round number up to this."""
    scale = 10.0 ** math.floor(math.log10(most))
    return max(size * scale for size in (1, 2, 2.5, 5) if size * scale <= most * (1 + SLACK))
