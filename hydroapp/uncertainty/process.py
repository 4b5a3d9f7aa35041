"""Inflows as the solver sees them: a few outcomes a stage, linear in the inflows before."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np

from hydroapp.base.arrays import Floats, Ints

_REPEATS = 12
"""After so many cycles, the start is forgotten."""


@dataclass(frozen=True, eq=False)
class Openings:
    """A stage's possible inflows, in hm3: ``base + gain * (memory @ past)``."""

    probability: Floats
    base: Floats
    """[opening, plant]."""
    gain: Floats
    """[opening, plant]."""
    memory: Floats
    """[plant, past inflow]."""

    @classmethod
    def independent(cls, inflows: Floats, probability: Floats | None = None) -> "Openings":
        count, plants = inflows.shape
        probability = np.full(count, 1 / count) if probability is None else probability
        return cls(probability, inflows, np.zeros_like(inflows), np.zeros((plants, 0)))

    def __len__(self) -> int:
        return len(self.probability)

    def inflows(self, past: Floats) -> Floats:
        """[opening, plant]."""
        return self.base + self.gain * (self.memory @ past) if len(past) else self.base


@dataclass(frozen=True, eq=False)
class Past:
    """What is remembered of earlier inflows: some plants' own, and then the shared states.

    A plant's entries are adjacent, the latest first. A shared state is a fading mean of the
    plants' weighted inflow.
    """

    plant: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    lag: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    """0 for the latest."""
    initial: Floats = field(default_factory=lambda: np.zeros(0))
    shared: tuple[str, ...] = ()
    fading: Floats = field(default_factory=lambda: np.zeros(0))
    """By shared state: the share of it that a stage keeps."""
    weights: Floats = field(default_factory=lambda: np.zeros(0))
    """By plant, if there are shared states."""

    def __len__(self) -> int:
        return len(self.initial)

    @cached_property
    def latest(self) -> Ints:
        return np.flatnonzero(self.lag == 0)

    @cached_property
    def older(self) -> Ints:
        return np.flatnonzero(self.lag > 0)

    def after(self, past: Floats, inflows: Floats) -> Floats:
        """The past one stage on, for each row of `inflows`."""
        moved = inflows[..., self.plant]
        moved[..., self.older] = past[..., self.older - 1]
        if not self.shared:
            return moved
        fresh = (inflows @ self.weights)[..., None] * (1 - self.fading)
        return np.concatenate([moved, fresh + self.fading * past[..., len(self.plant) :]], axis=-1)

    def slopes_in_inflows(self, slopes: Floats, plants: int) -> Floats:
        """The chain rule through `after`, from [row, past] slopes to [row, plant]."""
        found = np.zeros((len(slopes), plants))
        found[:, self.plant[self.latest]] = slopes[:, self.latest]
        if self.shared:
            found += np.outer(slopes[:, len(self.plant) :] @ (1 - self.fading), self.weights)
        return found

    def slopes_before(self, slopes: Floats) -> Floats:
        """The same, to the past before the stage."""
        found, own = np.zeros(len(slopes)), len(self.plant)
        found[self.older - 1], found[own:] = slopes[self.older], slopes[own:] * self.fading
        return found


@dataclass(frozen=True, eq=False)
class InflowProcess:
    stages: list[Openings]
    past: Past = field(default_factory=Past)
    notes: tuple[str, ...] = ()
    again: Openings | None = None
    """The first stage when a cycle comes back to it, if today's inflow makes that differ."""

    @classmethod
    def known(cls, inflows: Floats) -> "InflowProcess":
        """From [stage, plant]."""
        return cls([Openings.independent(row[None]) for row in inflows])

    @classmethod
    def drawn_from(cls, scenarios: Floats, probability: Floats | None = None) -> "InflowProcess":
        """Each stage draws anew from [scenario, stage, plant]."""
        return cls([Openings.independent(stage, probability) for stage in scenarios.swapaxes(0, 1)])

    @property
    def is_known(self) -> bool:
        return not len(self.past) and self._has_one_path

    @property
    def _has_one_path(self) -> bool:
        return all(len(stage) == 1 for stage in [*self.stages, self.again or self.stages[0]])

    def changed(self, change: Callable[[Openings], Openings]) -> "InflowProcess":
        return replace(
            self, stages=list(map(change, self.stages)), again=self.again and change(self.again)
        )

    def simplified(self) -> "InflowProcess":
        """With one opening in every stage, the inflows are known, and the past is no state."""
        if not self._has_one_path:
            return self
        again = self.again and Openings.independent(self.again.inflows(self.past.initial))
        return InflowProcess(InflowProcess.known(self.mean()).stages, Past(), self.notes, again)

    def mean(self, past: Floats | None = None) -> Floats:
        """[stage, plant]: the expected inflows, from this past or the initial one."""
        past, means = self.past.initial if past is None else past, []
        for stage in self.stages:
            means.append(stage.probability @ stage.inflows(past))
            past = self.past.after(past, means[-1])
        return np.array(means)

    def lowest(self, repeats_from: int | None = None) -> Floats:
        """[stage, plant]: an inflow that no path is below, also where stages repeat."""
        if repeats_from is not None:
            loop = [self.again or self.stages[0], *self.stages[1:]][repeats_from:]
            longer = replace(self, stages=self.stages + loop * _REPEATS).lowest()
            repeated = longer[repeats_from:].reshape(1 + _REPEATS, len(loop), -1)
            return np.vstack([longer[:repeats_from], repeated.min(axis=0)])
        low = high = self.past.initial
        lowest = []
        for s in self.stages:
            rising, falling = s.memory.clip(min=0), s.memory.clip(max=0)
            forecasts = np.array([rising @ low + falling @ high, rising @ high + falling @ low])
            inflows = s.base + s.gain * forecasts[:, None]
            lowest.append(inflows.min(axis=(0, 1)))
            low, high = (
                self.past.after(low, lowest[-1]),
                self.past.after(high, inflows.max(axis=(0, 1))),
            )
            low, high = low.clip(-1e12, 1e12), high.clip(-1e12, 1e12)
        return np.array(lowest)

    def sample(self, paths: int, random: np.random.Generator) -> Floats:
        """[path, stage, plant]."""
        past = np.tile(self.past.initial, (paths, 1))
        drawn = []
        for stage in self.stages:
            opening = random.choice(len(stage), size=paths, p=stage.probability)
            inflows = stage.base[opening] + stage.gain[opening] * (past @ stage.memory.T)
            past = self.past.after(past, inflows)
            drawn.append(inflows)
        return np.stack(drawn, axis=1)

    def only(self, plants: list[int]) -> "InflowProcess":
        """The process of these plants alone. The others must not feed its shared states."""
        whole, own = self.past, np.flatnonzero(np.isin(self.past.plant, plants))
        renumbered = np.array([plants.index(p) for p in whole.plant[own]], dtype=int)
        kept = np.r_[own, len(whole.plant) : len(whole)]
        own_process = self.changed(
            lambda s: Openings(
                s.probability, s.base[:, plants], s.gain[:, plants], s.memory[plants][:, kept]
            )
        )
        past = replace(whole, plant=renumbered, lag=whole.lag[own], initial=whole.initial[kept])
        past = replace(past, weights=whole.weights[plants]) if whole.shared else past
        return replace(own_process, past=past)

    def padded(self, count: int) -> "InflowProcess":
        """With so many more nodes at the end, which have no inflow."""
        columns, rows = ((0, 0), (0, count)), ((0, count), (0, 0))
        wider = self.changed(
            lambda s: Openings(
                s.probability,
                np.pad(s.base, columns),
                np.pad(s.gain, columns),
                np.pad(s.memory, rows),
            )
        )
        past = replace(self.past, weights=np.pad(self.past.weights, (0, count)))
        return replace(wider, past=past) if count else self

    def highest(self) -> Floats:
        """By plant: about the most that a stage can bring."""
        if len(self.past):
            return self.sample(50, np.random.default_rng(0)).max(axis=(0, 1))
        stages = [*self.stages, self.again or self.stages[0]]
        return np.max([stage.base.max(axis=0) for stage in stages], axis=0)

    def plus(self, inflows: Floats, repeats_from: int | None = None) -> "InflowProcess":
        """With known [stage, plant] inflows on top, which the memory does not carry on."""
        carried: list[Floats] = [np.zeros(len(self.past))]
        if repeats_from is not None:  # as if they had always come
            loop = np.roll(inflows[repeats_from:], repeats_from, axis=0)
            carried = [reduce(self.past.after, np.tile(loop, (_REPEATS, 1)), carried[0])]
        for extra in inflows[:-1]:
            carried.append(self.past.after(carried[-1], extra))

        def moved(s: Openings, extra: Floats, past: Floats) -> Openings:
            return replace(s, base=s.base + extra - s.gain * (s.memory @ past))

        return InflowProcess(
            list(map(moved, self.stages, inflows, carried)),
            replace(self.past, initial=self.past.initial + carried[0]),
            self.notes,
            self.again and moved(self.again, inflows[0], carried[0]),
        )
