"""Training as tables: bounds by iteration and cuts, shown live and kept with the result."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY
from hydroapp.solver.sddp.policy import Cuts, Paths
from hydroapp.solver.sddp.stopping_rules import Estimate, Limits, relative_gap
from hydroapp.solver.sddp.training import TrainingProgress
from hydroapp.studies.end_cuts import WETNESS
from hydroapp.studies.findings import (
    INTERRUPTED,
    Findings,
    Sheet,
    format_quantity,
    tidy,
)
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.time_to_gap import USABLE_GAP, TimeToGap, spoken
from hydroapp.tables.table import Table

_SHOW_EVERY, _LONG_ROUND = 0.1, 1.0
"""Seconds."""
_BOUNDS = {
    "seconds": "s",
    "lower_bound": MONEY,
    "upper_bound": MONEY,
    "band_low": MONEY,
    "band_high": MONEY,
    "gap": "%",
}
_CUT_KEYS = ["iteration", "stage", "markov_state"]


class TrainingLog:
    """The engine minimises cost; with `maximise`, everything here is turned into profit."""

    def __init__(self, data: PlanningData, monitor: Monitor, maximise: bool) -> None:
        self.data, self.monitor, self.maximise = data, monitor, maximise
        self.sign = -1.0 if maximise else 1.0
        self.plans_are_real = True
        """False while plans are made on a relaxation, whose cost bounds nothing."""
        self.costs_are_comparable = True
        """Whether training's costs measure the same thing as its bound."""
        self.gap_can_close = False
        """Whether there is a sampled gap that only needs more training."""
        self.on_path: Callable[[Paths], None] | None = None
        self.limits = Limits(0, 0)
        river, past = data.river, data.inflows.past
        self._state = {
            f"storage:{river.names[p]}": "GWh" if river.is_battery[p] else "hm3"
            for p in river.reservoirs
        } | {
            f"inflow-{lag}:{river.names[p]}": "hm3"
            for p, lag in zip(past.plant, past.lag, strict=True)
        }
        self._state |= {f"{WETNESS}{name}": "hm3" for name in past.shared}
        """Each state's name and unit."""
        earlier = monitor.earlier.get("bounds")
        self._rows: list[list[float]] = []
        if earlier is not None:
            self._rows = earlier.frame[["iteration", *_BOUNDS]].to_numpy(dtype=float).tolist()
        self.first_iteration = int(self._rows[-1][0]) if self._rows else 0
        self._first_second = self._rows[-1][1] if self._rows else 0.0
        self._rows_shown, self._saved_at = 0, 0.0
        self._shown_at = time.perf_counter() - _SHOW_EVERY
        self._unshown: list[Cuts] = []
        self._status = f"Iteration {self.first_iteration + 1}", 0.0
        monitor.show("reservoirs", self.reservoirs())

    def earlier_cuts(self) -> Cuts | None:
        table = self.monitor.earlier.get("cuts")
        return None if table is None else self.read_cuts(table)

    def read_states(self, table: Table) -> Floats:
        """[stage, state], without the leading 1."""
        return np.array(table.frame[list(self._state)], dtype=float)

    def read_cuts(self, table: Table) -> Cuts:
        iteration, stage, state = (table.frame[key].to_numpy() for key in _CUT_KEYS)
        planes = table.frame[["intercept", *self._state]].to_numpy(dtype=float) * self.sign
        return Cuts(iteration, stage - 1, state - 1, planes)

    def watch(self, progress: TrainingProgress) -> bool:
        """Note a round of training. True if the user wants it to end."""
        cost = progress.cost if self.costs_are_comparable else None
        self.note(progress.iteration, progress.seconds, progress.bound, cost)
        if self.monitor.is_watching:
            self._unshown.append(progress.cuts)
        if time.perf_counter() - self._shown_at >= _SHOW_EVERY:
            self.flush()
            if self.monitor.is_watching:
                self.monitor.show("states", self.states(progress.states))
                if self.on_path and progress.path.stages and self.plans_are_real:
                    self.on_path(progress.path)
        if progress.seconds - self._saved_at >= self.monitor.checkpoint_every:
            self._saved_at = progress.seconds
            summary = (
                f"Interrupted after iteration {progress.iteration}. It can be resumed from there."
            )
            self.monitor.checkpoint(
                Findings(INTERRUPTED, summary, {}, self.sheets(progress.policy()), [])
            )
        return self.monitor.should_stop()

    def tick(self, done: float) -> bool:
        """Note how far a long round has come. True if the user wants it to end."""
        if time.perf_counter() - self._shown_at >= _LONG_ROUND:
            text, used = self._status
            waited = (time.perf_counter() - self._shown_at) / self.limits.seconds
            self.monitor.say(f"{text}; backward pass {100 * done:.0f} %", used + waited)
        return self.monitor.should_stop()

    def time_to_gap(self, gap: float | None = None) -> TimeToGap | None:
        if not self.gap_can_close:
            return None
        rows = np.array(self._rows)
        return TimeToGap.of(rows[:, 1], np.nan_to_num(rows[:, -1]), gap)

    def sheets(self, cuts: Cuts | None) -> dict[str, Sheet]:
        sheets = {
            "bounds": Sheet("Bounds by iteration", self.bounds()),
            "reservoirs": Sheet("Storage ranges", self.reservoirs(), detail=True),
        }
        return (
            sheets
            if cuts is None
            else sheets | {"cuts": Sheet("Cuts", self.cuts(cuts), detail=True)}
        )

    def note(self, iteration: int, seconds: float, bound: float, cost: Estimate | None) -> None:
        mean = np.nan if cost is None else cost.mean
        margin = cost.margin if cost and cost.paths > 1 else np.nan
        # A few lucky paths can cost less than the bound, which says nothing of the gap.
        is_below_bound = cost is not None and cost.paths > 0 and mean < bound
        gap = (
            relative_gap(bound, mean)
            if np.isfinite(mean - bound) and not is_below_bound
            else np.nan
        )
        pair = [-mean, -bound] if self.maximise else [bound, mean]
        band = [self.sign * mean - margin, self.sign * mean + margin]
        row = [iteration, self._first_second + seconds, *pair, *band, gap]
        self._rows.append([value if np.isfinite(value) else np.nan for value in row])

    def flush(self) -> None:
        self._shown_at = time.perf_counter()
        iteration, seconds, lower, upper, *_, gap = self._rows[-1]
        bound = format_quantity(upper if self.maximise else lower, MONEY, self.data.currency)
        text = f"Iteration {iteration:.0f}, bound {bound}"
        if np.isfinite(gap):
            text += f", gap {format_quantity(gap, '%', '')}"
        used = (iteration - self.first_iteration) / self.limits.iterations
        if needed := self.time_to_gap():
            text += f", {100 * USABLE_GAP:g} % after about {spoken(needed.likely)}"
        self._status = text, max(used, (seconds - self._first_second) / self.limits.seconds)
        self.monitor.say(*self._status)
        if self.monitor.is_watching:
            self.monitor.show("bounds", self.bounds(self._rows_shown), append=True)
            if self._unshown:
                self.monitor.show("cuts", self.cuts(Cuts.join(self._unshown)), append=True)
            self._rows_shown, self._unshown = len(self._rows), []

    def bounds(self, first: int = 0) -> Table:
        frame = pd.DataFrame(self._rows[first:], columns=["iteration", *_BOUNDS], dtype=float)
        return Table(frame.astype({"iteration": "int64"}), _BOUNDS)

    def cuts(self, cuts: Cuts) -> Table:
        """Cost, or profit, after a stage: the intercept plus each slope times its state."""
        keys = zip(_CUT_KEYS, (cuts.iteration, cuts.stage + 1, cuts.markov_state + 1), strict=True)
        planes = pd.DataFrame(cuts.planes * self.sign + 0.0, columns=["intercept", *self._state])
        frame = pd.concat([pd.DataFrame(dict(keys), dtype="int64"), planes], axis=1)
        return Table(
            frame, {"intercept": MONEY} | {n: f"{MONEY}/{u}" for n, u in self._state.items()}
        )

    def states(self, states: Floats) -> Table:
        """From [stage, state]: where the plan leaves each stage."""
        columns = {
            name: (states[:, i], unit) for i, (name, unit) in enumerate(self._state.items(), 1)
        }
        return tidy({"stage": self.data.horizon}, **columns)

    def reservoirs(self) -> Table:
        river = self.data.river
        return tidy(
            {"plant": [river.names[p] for p in river.reservoirs]},
            min_storage_hm3=(river.min_storage[river.reservoirs], "hm3"),
            max_storage_hm3=(river.max_storage[river.reservoirs], "hm3"),
        )
