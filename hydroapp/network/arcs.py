"""What carries water. Flows are in hm3 an hour, and arrays run over stages first."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.network.heads import Head
from hydroapp.network.penstocks import Penstock, Segments, net_segments
from hydroapp.network.topology import ArcKind
from hydroapp.network.units import Unit


@dataclass(frozen=True, eq=False, kw_only=True)
class Arc:
    kind: ArcKind
    name: str
    node: int
    """The node that it belongs to, whose owner and area it has."""
    source: int | None
    """None, here and as the target, is outside the river."""
    target: int | None
    upper: Floats
    travel: float = 0.0
    """Hours."""

    @property
    def key(self) -> tuple[ArcKind, str]:
        """What tells it from all others, also in a part of the network."""
        return self.kind, self.name


@dataclass(frozen=True, eq=False, kw_only=True)
class Channel(Arc):
    """An arc with no machine in it. Its lower limit is always soft."""

    lower: Floats
    cost: float = 0.0
    """Money per hm3, like the penalties."""
    short_penalty: float | None = None
    """None, here and below: the study's own."""
    excess_penalty: float | None = None
    is_soft: bool = False
    """Whether `upper` may be passed, at the penalty."""

    @property
    def takes_any_flow(self) -> bool:
        return self.is_soft or bool(np.isinf(self.upper).all())


@dataclass(frozen=True)
class Ramp:
    """By how much something may rise and fall in an hour."""

    up: float = np.inf
    down: float = np.inf

    @property
    def is_limited(self) -> bool:
        return min(self.up, self.down) < np.inf


@dataclass(frozen=True, eq=False, kw_only=True)
class Machine(Arc):
    """A plant's turbines, or its pumps. `upper` limits their flow together."""

    units: tuple[Unit, ...]
    available: Floats
    """[stage, unit]: MW at the rated head."""
    max_output: Floats
    """MW at the true head."""
    productivity_factor: Floats
    """By stage: it multiplies the power that its units' curves, and so `rates`, give."""
    energy_cost: float = 0.0
    head: Head | None = None
    lifts: bool = False
    """Whether it is a pump that brings water up to its plant, and not away from it."""
    penstocks: tuple[Penstock, ...] = ()
    output_ramp: Ramp = Ramp()
    flow_ramp: Ramp = Ramp()

    @property
    def ties_periods(self) -> bool:
        """By a ramp or a run time."""
        is_ramped = self.output_ramp.is_limited or self.flow_ramp.is_limited
        return is_ramped or any(unit.min_up or unit.min_down for unit in self.units)

    @property
    def is_pump(self) -> bool:
        return self.kind == ArcKind.PUMP

    @property
    def rates(self) -> Floats:
        """By segment, best first: MWh/hm3 at the rated head, net of losses; negative for a pump."""
        return self._segments[0]

    @property
    def widths(self) -> Floats:
        """[stage, segment]: the flow that each can take, within outages and limits."""
        return self._segments[1]

    @property
    def rated_power(self) -> Floats:
        """MW by stage at full flow."""
        return self.widths @ self.rates * self.productivity_factor

    def rates_in(self, stage: int) -> Floats:
        """With that stage's own productivity."""
        return self.rates * float(self.productivity_factor[stage])

    def at_head(self, share: float) -> "Machine":
        """With its head held at this share of the rated."""
        units = tuple(replace(unit, powers=unit.powers * share) for unit in self.units)
        return replace(self, units=units, available=self.available * share, head=None)

    def up_to(self, flow: float) -> "Machine":
        units = tuple(unit.up_to(flow) for unit in self.units)
        available = np.minimum(self.available, [unit.capacity for unit in units])
        return replace(self, units=units, available=available, upper=np.minimum(self.upper, flow))

    @cached_property
    def _segments(self) -> tuple[Floats, Floats]:
        """The units' hulls in merit order: the LP relaxation of their commitment."""
        by_rate: dict[float, Floats] = {}
        for rate, flows in self._stretches():
            rate = float(f"{rate:.14g}")  # so that units that are alike share a segment
            by_rate[rate] = by_rate.get(rate, 0.0) + flows
        rates = np.array(sorted(by_rate, reverse=True))
        widths = np.reshape([by_rate[rate] for rate in rates], (len(rates), len(self.upper))).T
        lowest_head = self.head.shares[0] if self.head else 1.0
        widths = _filled(widths, np.ones(len(rates)), self.upper)
        most = self.max_output / self.productivity_factor
        return rates, _filled(widths, np.abs(rates) * lowest_head, most)

    def _stretches(self) -> Iterator[tuple[float, Floats]]:
        """Rates, each with the flow by stage that has it."""
        hulls: list[Segments] = []
        for unit, available in zip(self.units, self.available.T, strict=True):
            widths, rates = unit.hull()
            own = _filled(np.tile(widths, (len(available), 1)), np.abs(rates), available)
            hulls.append((own, rates))
        if not self.penstocks:
            for own, rates in hulls:
                yield from zip(rates.tolist(), own.T, strict=True)
            return
        never = np.zeros(len(self.available))  # so that a machine that is out still has its rates
        best = net_segments([unit.hull() for unit in self.units], self.penstocks)[1]
        yield from ((rate, never) for rate in best.tolist())
        _, firsts, alike = np.unique(self.available, True, True, axis=0)
        for outage, stage in enumerate(firsts):
            widths, rates = net_segments([(w[stage], r) for w, r in hulls], self.penstocks)
            yield from zip(rates.tolist(), np.outer(widths, alike == outage), strict=True)


def _filled(widths: Floats, weights: Floats, limit: Floats) -> Floats:
    """[stage, segment] widths, cut off where their weighted sum reaches each stage's limit."""
    sizes = widths * weights
    room = np.maximum(limit[:, None] - (sizes.cumsum(axis=1) - sizes), 0.0)
    is_cut = sizes > room * (1 + 1e-12)
    return np.divide(room, weights, out=widths.astype(float), where=is_cut)
