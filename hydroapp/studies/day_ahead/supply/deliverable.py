"""The volumes that a group could deliver if all went well. Any other is sure to be an imbalance."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.market.exchange import nearest_multiple
from hydroapp.market.matrix import Matrix
from hydroapp.network.arcs import Machine
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.supply.most_water import MostWater, over_spans

Ranges = Floats
"""[range, its lowest and highest MW], rising and apart."""

_HEAD_TOLERANCE = 0.002
"""Of the capacity that depends on a head or a loss, since a plan's heads are linearised."""
_ENERGY_TOLERANCE = 0.01
_MOST_RANGES = 200
_BATCH = 8
"""Units whose every choice is tried. With more, a shared penstock's ranges are a little wide."""


@dataclass(frozen=True)
class Overdraft:
    """A span of bid periods in which more is sold than the water can give."""

    first: int
    last: int
    sold_mwh: float
    """With the committed load."""
    most_mwh: float
    prices: Floats
    """By period: the forecast in which it is the least."""


@dataclass(frozen=True, eq=False)
class Deliverable:
    """Of one group. Volumes are sales, so output less `load`. Arrays run over the bid periods."""

    ranges: list[Ranges]
    capacity: Floats
    """The most that could be sold with unlimited water."""
    load: Floats
    energy: Floats
    """[first, last]: the most MWh from one period to another."""
    hours: float
    """Of one period."""
    prices: Floats
    """[forecast, period]."""
    lot: float
    tolerance: float
    """MW."""

    @classmethod
    def of(cls, case: DayAheadCase) -> list["Deliverable"]:
        """By group."""
        water = MostWater.of(case)
        return [cls._of_group(case, water, g) for g in range(len(case.groups))]

    @classmethod
    def _of_group(cls, case: DayAheadCase, water: MostWater, g: int) -> "Deliverable":
        group, timeline, lot = case.groups[g], case.timeline, case.rules.lot
        load, hours = np.nan_to_num(case.load[timeline.bid, g]), timeline.step_hours
        outputs = [
            _Output.of(m, water) for m in case.water.river.machines if m.node in group.plants
        ]
        known: dict[bytes, Ranges] = {}
        ranges = []
        for period, sold in enumerate(load):
            parts = [output.ranges[period] for output in outputs]
            if (key := b"|".join(part.tobytes() for part in parts)) not in known:
                known[key] = _added(parts)
            ranges.append(known[key] - sold)
        generating = [output for output in outputs if not output.machine.is_pump]
        uncertain = [o.capacity.max() for o in outputs if o.machine.head or o.machine.penstocks]
        prices = case.forecasts.prices.values[:, -len(timeline) :][:, timeline.bid, group.area]
        return cls(
            ranges=ranges,
            capacity=sum((output.capacity for output in generating), -load),
            load=load,
            energy=sum((output.energy for output in generating), np.zeros((len(load),) * 2)),
            hours=hours,
            prices=case.rules.allowed_prices(prices),
            lot=lot,
            tolerance=lot / 2 + 1e-6 + _HEAD_TOLERANCE * sum(uncertain),
        )

    @property
    def least(self) -> Floats:
        return np.array([ranges[0, 0] for ranges in self.ranges])

    @property
    def most(self) -> Floats:
        return np.array([ranges[-1, 1] for ranges in self.ranges])

    def gaps(self, period: int) -> Ranges:
        """Between its ranges: what the units' minimums rule out."""
        return self.ranges[period].ravel()[1:-1].reshape(-1, 2)

    def around(self, period: int, volumes: Floats) -> tuple[Floats, Floats]:
        """The nearest that can be delivered, from below and from above; or the outermost."""
        lows, highs = self.ranges[period].T
        volumes = np.clip(volumes, lows[0], highs[-1])
        below = highs[(np.searchsorted(lows, volumes, side="right") - 1).clip(0)]
        above = lows[np.searchsorted(highs, volumes).clip(max=len(lows) - 1)]
        return np.minimum(below, volumes), np.maximum(above, volumes)

    def nearest(self, volumes: Floats) -> Floats:
        """[period, price]."""
        below, above = np.stack([self.around(*each) for each in enumerate(volumes)], axis=1)
        return np.where(volumes - below <= above - volumes, below, above)

    def is_beyond(self, volumes: Floats) -> Flags:
        return np.abs(self.nearest(volumes) - volumes) > self.tolerance

    def overdraft(self, matrix: Matrix) -> Overdraft | None:
        """If every price forecast clears too much. Volumes count as far as each is possible."""
        curves = zip(self.prices.T, self._possible(matrix.volumes), strict=True)
        cleared = np.array([np.interp(own, matrix.prices, curve) for own, curve in curves]).T
        sold, found = (cleared + self.load).clip(0) * self.hours, None
        allowed = self._allowed()
        for forecast in np.argsort(sold.sum(axis=1)).tolist():
            totals = over_spans(sold[forecast])
            first, last = map(int, np.unravel_index((totals - allowed).argmax(), totals.shape))
            if totals[first, last] <= allowed[first, last]:
                return None
            energies = float(totals[first, last]), float(self.energy[first, last])
            found = found or Overdraft(first, last, *energies, self.prices[forecast])
        return found

    def oversold(self, matrix: Matrix) -> tuple[float, float] | None:
        """The lowest price that sells more than the water gives if it lasts all day; and MWh."""
        outputs = (self._possible(matrix.volumes) + self.load[:, None]).clip(0)
        sold = outputs.sum(axis=0) * self.hours
        if not (is_over := sold > self._allowed()[0, -1]).any():
            return None
        return float(matrix.prices[is_over.argmax()]), float(sold[-1] - self.energy[0, -1])

    def mended(self, matrix: Matrix) -> Matrix:
        """With the nearest volumes that can be delivered. Too little water goes to the earliest."""
        nearest = nearest_multiple(self.nearest(matrix.volumes), self.lot)
        volumes = np.where(self.is_beyond(matrix.volumes), nearest, matrix.volumes)
        mended = Matrix(matrix.prices, np.maximum.accumulate(volumes, axis=1))
        if (overdraft := self.overdraft(mended)) is None:
            return mended
        volumes, used = mended.volumes, np.zeros(len(volumes))
        for period, (curve, price) in enumerate(zip(volumes, overdraft.prices, strict=True)):
            since = used[: period + 1][::-1].cumsum()[::-1]
            left = max((self.energy[: period + 1, period] - since).min(), 0.0) / self.hours
            if np.interp(price, matrix.prices, curve) > (most := left - self.load[period]):
                cap = nearest_multiple(self.around(period, np.array(most))[0], self.lot)
                cleared = slice(int(np.searchsorted(matrix.prices, price)) + 1)
                curve[cleared] = np.minimum(curve[cleared], cap)
            output = np.interp(price, matrix.prices, curve) + self.load[period]
            used[period] = max(output, 0.0) * self.hours
        return mended

    def _possible(self, volumes: Floats) -> Floats:
        return np.minimum(np.nan_to_num(volumes), self.most[:, None])

    def _allowed(self) -> Floats:
        """`energy` with its tolerances, and no limit where first > last."""
        hours = over_spans(np.full(len(self.load), self.hours))
        allowed = self.energy * (1 + _ENERGY_TOLERANCE) + self.tolerance * hours
        return np.where(hours > 0, allowed, np.inf)


@dataclass(frozen=True, eq=False)
class _Output:
    """What one machine can give, or take."""

    machine: Machine
    ranges: list[Ranges]
    capacity: Floats
    energy: Floats

    @classmethod
    def of(cls, machine: Machine, water: MostWater) -> "_Output":
        timeline = water.case.timeline
        bid, hours, volumes = timeline.bid, timeline.step_hours, water.between(machine.source)
        lowest, highest = water.head_range(machine)
        # `rates` are net of the losses at the rated head, and those do not follow the head.
        loss = sum(penstock.losses[-1] for penstock in machine.penstocks)
        widths, rates = machine.widths[bid], np.abs(machine.rates) * highest
        passed = (np.diag(volumes)[:, None] / hours - (widths.cumsum(axis=1) - widths)).clip(0)
        if machine.is_pump:  # below its best point it takes more for each hm3
            worst = max(
                np.abs(u.powers[u.flows > 0] / u.flows[u.flows > 0]).max() for u in machine.units
            )
            rates = np.maximum(rates, worst * highest)
        spare = loss * abs(highest - 1)
        capacity, most = (
            np.minimum(flows @ rates + spare * flows.any(axis=1), machine.max_output[bid])
            for flows in (widths, np.minimum(widths, passed))
        )
        known: dict[bytes, Ranges] = {}
        ranges = []
        for available, top in zip(_available(machine, water.case), most, strict=True):
            if (key := available.tobytes()) not in known:
                usable = np.flatnonzero(available)
                known[key] = _added(
                    _running_ranges(machine, usable[i : i + _BATCH], available, (lowest, highest))
                    for i in range(0, len(usable), _BATCH)
                )
            own = known[key][known[key][:, 0] <= top * (1 + 1e-9)].clip(max=top)
            ranges.append(-own[::-1, ::-1] if machine.is_pump else own)
        energy = np.minimum(over_spans(most * hours), rates.max(initial=0.0) * volumes)
        return cls(machine, ranges, capacity, energy)


def _running_ranges(
    machine: Machine, batch: Ints, available: Floats, heads: tuple[float, float]
) -> Ranges:
    """The least and the most MW that each choice among these units adds, net of penstock losses."""
    units = machine.units
    is_on = np.zeros((2 ** len(batch), len(units)))
    is_on[:, batch] = list(product((0, 1), repeat=len(batch)))
    least, most = is_on @ [u.min_output for u in units] * heads[0], is_on @ available * heads[1]
    for penstock in machine.penstocks:
        is_fed = np.isin(range(len(units)), penstock.units)
        if machine.is_pump:
            most += penstock.losses[-1] * (is_on @ is_fed > 0)
            continue
        low = is_fed * [u.flows[0] for u in units]
        high = is_fed * [np.interp(available[i], u.powers, u.flows) for i, u in enumerate(units)]
        with_others = is_on @ low + np.delete(low, batch).sum()
        least -= penstock.loss(with_others) * (is_on @ low) / with_others.clip(1e-12)
        most -= penstock.loss(is_on @ high)
    return np.column_stack([least, np.maximum(most, least)]).clip(0)


def _available(machine: Machine, case: DayAheadCase) -> Floats:
    """[bid period, unit]: rated MW, or 0 where it cannot run."""
    timeline, units = case.timeline, machine.units
    elapsed = (timeline.edges - timeline.edges[0])[timeline.bid, None]
    resting = [0.0 if u.is_running else u.min_down - u.hours_in_state - 1e-6 for u in units]
    available = np.minimum(machine.available[timeline.bid], [unit.capacity for unit in units])
    is_enough = available >= [unit.min_output * (1 - 1e-9) for unit in units]
    return available * (is_enough & (elapsed >= resting))


def _added(parts: Iterable[Ranges]) -> Ranges:
    """Every sum of one volume from each part. Of very many gaps, the widest stay."""
    total = np.zeros((1, 2))
    for part in parts:
        total = (total[:, None] + part).reshape(-1, 2)
        if len(total) == 1:
            continue
        lows, highs = total[np.argsort(total[:, 0])].T
        highs = np.maximum.accumulate(highs)
        widths = lows[1:] - highs[:-1]
        gaps = np.sort(np.argsort(-widths)[: min((widths > 0).sum(), _MOST_RANGES - 1)])
        total = np.column_stack([lows[np.r_[0, gaps + 1]], highs[np.r_[gaps, -1]]])
    return total
