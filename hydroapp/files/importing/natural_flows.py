"""From the total natural flow at each plant to its own inflow."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.units import WATER
from hydroapp.files.importing.catchments import Catchments
from hydroapp.files.importing.resampling import Piece, common_axis

INFLOW_TABLES = ("inflows", "inflow_record", "inflow_forecast", "actual_inflows")
_ROUNDING = 1e-9
_NEARLY_ALWAYS = 0.95


@dataclass(frozen=True)
class Subtraction:
    """What was taken from one plant's total, and what came of it, over all scenarios."""

    plant: str
    upstream: list[str]
    """The nearest with a total from the file, and any between with inflows of their own."""
    lacking: list[str]
    """Those upstream whose inflows in the project are for other times, or other scenarios."""
    count: int
    """Of the values that could be worked out."""
    blank: int
    """Of those that could not, since a value upstream is missing."""
    negative: int
    lowest: float
    unit: str


@dataclass(frozen=True, eq=False)
class TotalFlows:
    """The series of an import, taken as totals, beside the inflows that the project keeps."""

    catchments: Catchments
    totals: dict[str, list[Piece]]
    kept: dict[str, list[Piece]]
    timezone: str

    @classmethod
    def of(
        cls, catchments: Catchments, new: list[Piece], kept: list[Piece], timezone: str
    ) -> "TotalFlows":
        return cls(catchments, _by_plant(new), _by_plant(kept), timezone)

    @cached_property
    def gauged(self) -> set[str]:
        return {*self.totals, *self.kept}

    @cached_property
    def lower(self) -> list[str]:
        """The imported plants that lie below a gauged one."""
        return [plant for plant in self.totals if self.catchments.gauged_above(plant, self.gauged)]

    def own_inflows(self) -> tuple[list[Piece], list[Subtraction]]:
        pieces: list[Piece] = []
        subtractions = []
        for plant, given in self.totals.items():
            if plant in self.lower:
                own, subtraction = self._subtracted(plant)
                subtractions.append(subtraction)
            pieces += own if plant in self.lower else given
        return pieces, subtractions

    def looks_like_totals(self) -> bool:
        """Whether lower plants nearly always have at least the flow of those above them."""
        found = [each for each in self.own_inflows()[1] if each.count and each.upstream]
        shares = [1 - each.negative / each.count for each in found]
        # In a large system, a few real totals fall short: by diversions, or errors of gauging.
        return bool(found) and sum(share >= _NEARLY_ALWAYS for share in shares) >= 0.8 * len(found)

    def _subtracted(self, plant: str) -> tuple[list[Piece], Subtraction]:
        given, above = self.totals[plant], self.catchments.gauged_above(plant, self.gauged)
        pieces, blank, lacking = [], 0, list[str]()
        for scenario in self._scenarios(plant, above):
            own = [piece for piece in given if piece.scenario in (None, scenario)]
            starts, ends = common_axis(own, None, self.timezone)
            axis = Piece(plant, scenario, given[0].unit, starts, ends, np.full(len(starts), np.nan))
            total = _summed(given, axis)
            absent = [
                name
                for name in above
                if name not in self.totals and np.isnan(_summed(self.kept[name], axis)).all()
            ]
            values = total - self._from_above(plant, axis, self.gauged - set(absent))
            values[np.abs(values) <= _ROUNDING * np.abs(total)] = 0.0
            blank += int((np.isnan(values) & ~np.isnan(total)).sum())
            lacking += absent
            pieces.append(replace(axis, values=values))
        values = np.concatenate([piece.values for piece in pieces])
        values = values[~np.isnan(values)]
        return pieces, Subtraction(
            plant=plant,
            upstream=list(self._nearest(plant, self.gauged - set(lacking))),
            lacking=list(dict.fromkeys(lacking)),
            count=len(values),
            blank=blank,
            negative=int((values < 0).sum()),
            lowest=float(values.min(initial=0.0)),
            unit=given[0].unit,
        )

    def _scenarios(self, plant: str, above: list[str]) -> list[str | None]:
        """One total less several scenarios upstream gives as many own inflows."""
        given = self.totals[plant]
        if any(piece.scenario is None for piece in given):
            for pieces in (self.totals, self.kept):
                given = given + [piece for name in above for piece in pieces.get(name, ())]
        return [*dict.fromkeys(piece.scenario for piece in given if piece.scenario)] or [None]

    def _nearest(self, plant: str, gauged: set[str]) -> dict[str, bool]:
        """What to subtract, so that no water counts twice: a node's total, or else its own."""
        above = self.catchments.gauged_above(plant, gauged)
        left, nearest = set(above), {}
        for name in sorted(above, key=lambda name: -len(self.catchments.above.get(name, ()))):
            if name in left:
                within = {name, *self.catchments.gauged_above(name, gauged)}
                nearest[name] = name in self.totals and within <= left
                left -= within if nearest[name] else {name}
        return {name: nearest[name] for name in above if name in nearest}

    def _from_above(self, plant: str, axis: Piece, gauged: set[str]) -> Floats:
        flow = np.zeros(len(axis.starts))
        for name, is_total in self._nearest(plant, gauged).items():
            total, kept = (_summed(each.get(name, []), axis) for each in (self.totals, self.kept))
            fills_gaps = (np.isnan(total) & ~np.isnan(kept)).any()
            if name not in self.totals:
                flow += kept
            elif is_total and not fills_gaps:
                flow += total
            else:
                above = self._from_above(name, axis, gauged)
                own = np.where(np.isnan(total), kept, total - above)
                flow += np.where(np.isnan(total), own + above, total) if is_total else own
        return flow


def _by_plant(pieces: Iterable[Piece]) -> dict[str, list[Piece]]:
    by_plant: dict[str, list[Piece]] = {}
    for piece in pieces:
        by_plant.setdefault(piece.column, []).append(piece)
    return by_plant


def _summed(pieces: list[Piece], axis: Piece) -> Floats:
    """On the intervals of `axis`, in its unit and for its scenario. NaN if there are none."""
    parts = [
        piece.on(axis.starts, axis.ends, axis.unit, WATER)
        for piece in pieces
        if piece.scenario in (None, axis.scenario)
    ]
    return np.sum(parts, axis=0) if parts else np.full(len(axis.starts), np.nan)
