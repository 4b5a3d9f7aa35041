"""Inflows as the solver sees them: a few outcomes a stage, linear in the inflows before."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats, Ints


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
    """Which earlier inflows are states. A plant's entries are adjacent, the latest first."""

    plant: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    lag: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    """0 for the latest."""
    initial: Floats = field(default_factory=lambda: np.zeros(0))

    def __len__(self) -> int:
        return len(self.plant)

    @cached_property
    def latest(self) -> Ints:
        return np.flatnonzero(self.lag == 0)

    @cached_property
    def older(self) -> Ints:
        return np.flatnonzero(self.lag > 0)

    def after(self, past: Floats, inflows: Floats) -> Floats:
        """The past one stage on, for each row of `inflows`."""
        moved = inflows[..., self.plant]
        moved[..., self.older] = past[self.older - 1]
        return moved


@dataclass(frozen=True, eq=False)
class InflowProcess:
    stages: list[Openings]
    past: Past = field(default_factory=Past)
    notes: tuple[str, ...] = ()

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
        return not len(self.past) and all(len(stage) == 1 for stage in self.stages)

    def simplified(self) -> "InflowProcess":
        """With one opening in every stage, the inflows are known, and the past is no state."""
        if any(len(stage) > 1 for stage in self.stages):
            return self
        known = InflowProcess.known(self.sample(1, np.random.default_rng(0))[0])
        return InflowProcess(known.stages, notes=self.notes)

    def lowest(self) -> Floats:
        """[stage, plant]: an inflow that no path is below."""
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
            past[:, self.past.older] = past[:, self.past.older - 1]
            past[:, self.past.latest] = inflows[:, self.past.plant[self.past.latest]]
            drawn.append(inflows)
        return np.stack(drawn, axis=1)

    def only(self, plants: list[int]) -> "InflowProcess":
        """The process of these plants alone."""
        kept = np.flatnonzero(np.isin(self.past.plant, plants))
        renumbered = np.array([plants.index(p) for p in self.past.plant[kept]], dtype=int)
        stages = [
            Openings(s.probability, s.base[:, plants], s.gain[:, plants], s.memory[plants][:, kept])
            for s in self.stages
        ]
        past = Past(renumbered, self.past.lag[kept], self.past.initial[kept])
        return InflowProcess(stages, past, self.notes)

    def padded(self, count: int) -> "InflowProcess":
        """With so many more nodes at the end, which have no inflow."""
        columns, rows = ((0, 0), (0, count)), ((0, count), (0, 0))
        stages = [
            Openings(
                s.probability,
                np.pad(s.base, columns),
                np.pad(s.gain, columns),
                np.pad(s.memory, rows),
            )
            for s in self.stages
        ]
        return InflowProcess(stages, self.past, self.notes) if count else self

    def highest(self) -> Floats:
        """By plant: about the most that a stage can bring."""
        if len(self.past):
            return self.sample(50, np.random.default_rng(0)).max(axis=(0, 1))
        return np.max([stage.base.max(axis=0) for stage in self.stages], axis=0)

    def plus(self, inflows: Floats) -> "InflowProcess":
        """With known [stage, plant] inflows on top, which the memory does not carry on."""
        stages = []
        carried: Floats = np.zeros(len(self.past))
        for s, extra in zip(self.stages, inflows, strict=True):
            base = s.base + extra - s.gain * (s.memory @ carried)
            stages.append(Openings(s.probability, base, s.gain, s.memory))
            carried = self.past.after(carried, extra)
        return InflowProcess(stages, self.past, self.notes)
