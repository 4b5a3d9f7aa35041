"""Whether a bid is safe to send: by the exchange's rules, the river, and the water's value."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from hydroapp.base.problems import InputError, Problem
from hydroapp.market import reduction
from hydroapp.market.matrix import Fault, Matrix
from hydroapp.network.topology import node_names
from hydroapp.studies.day_ahead.auction import Bids, DayAheadAuction
from hydroapp.studies.day_ahead.data.end_value import SourceCuts
from hydroapp.studies.day_ahead.data.timeline import periods_text
from hydroapp.studies.day_ahead.origin import Marked, Origin, origin_of
from hydroapp.studies.day_ahead.review.marks import (
    Mark,
    off_the_water_value,
    slopes_through_gaps,
    undeliverable,
)
from hydroapp.studies.end_cuts import SourceStage
from hydroapp.tables.table import Table

if TYPE_CHECKING:  # these load SciPy, which the command line and the window start without
    from hydroapp.studies.day_ahead.data.case import DayAheadCase
    from hydroapp.studies.day_ahead.review.volume_limits import VolumeLimits
    from hydroapp.studies.day_ahead.supply.deliverable import Deliverable

_MOST_NAMED = 10
_MOST_REPEATS = 3


class BidReview:
    """It studies the river once, when first asked. After that, a check takes milliseconds.

    `cuts` are the tables of the study's `water_values`. If those are needed and not given, bids
    are not compared with the water value.
    """

    def __init__(self, auction: DayAheadAuction, cuts: Mapping[str, Table] | None = None) -> None:
        self.auction, self._cuts = auction, cuts

    def problems(self, bids: Bids) -> list[Problem]:
        """Errors, and then warnings."""
        is_edited = origin_of(bids) != Origin.SOLVED
        doubts = [
            self.auction.problem(group, matrix, self.summed_up(mark))
            for group, matrix in bids.items()
            for mark in self.doubts(group, matrix, None, is_edited)
        ]
        return self.errors(bids) + doubts + self.auction.date_doubts(bids)

    def errors(self, bids: Bids) -> list[Problem]:
        found = [Problem(self.auction.misdated)] if self.auction.misdated else []
        for group, matrix in bids.items():
            marks = self.undeliverable(group, matrix)
            faults = [*map(self.summed_up, marks), *self.broken_rules(matrix)]
            found += [self.auction.problem(group, matrix, fault) for fault in faults]
        return found

    def refuse_unsafe(self, bids: Bids) -> None:
        if not (errors := self.errors(bids)):
            return
        heading = "the matrix cannot be sent:"
        if self.auction.problems(bids):
            heading = f"the matrix breaks the rules of {self.auction.rules.name}:"
        more = [f"and {len(errors) - _MOST_NAMED} more"] * (len(errors) > _MOST_NAMED)
        raise InputError(heading, *errors[:_MOST_NAMED], *more)

    def undeliverable(self, group: str, matrix: Matrix) -> list[Mark]:
        if group not in self._rivers:
            return []
        marks = undeliverable(matrix, self._rivers[group], self.auction.periods)
        return [mark for mark in marks if mark.cells.any()]

    def doubts(
        self, group: str, matrix: Matrix, solved: Matrix | None, is_edited: bool
    ) -> list[Mark]:
        """`solved` is the study's own matrix, if it is known."""
        marks: list[Mark] = []
        if group in self._sensible and self.auction.study:
            unit = f"{self.auction.study[0].currency}/MWh"
            is_possible = ~self._rivers[group].is_beyond(matrix.volumes)  # the rest are errors
            for mark in off_the_water_value(matrix, self._sensible[group], solved, unit):
                marks.append(replace(mark, sizes=mark.sizes * is_possible))
        if group in self._rivers and is_edited:
            tick = self.auction.rules.tick
            marks.append(slopes_through_gaps(matrix, self._rivers[group], solved, tick))
        return [mark for mark in marks if mark.cells.any()]

    def broken_rules(self, matrix: Matrix) -> list[Fault]:
        """One that is broken again and again is told once."""
        found = []
        for message, same in groupby(matrix.faults(self.auction.rules), lambda f: f.message):
            if len(faults := list(same)) > _MOST_REPEATS:
                rows = [fault.row for fault in faults if fault.row is not None]
                where = f" in {periods_text(self.auction.periods[rows])}" if rows else ""
                more = f" (and {len(faults) - 1:,} more{where})"
                faults = [replace(faults[0], message=message + more)]
            found += faults
        return found

    def summed_up(self, mark: Mark) -> Fault:
        """Its worst cell stands for the rest."""
        row, column = mark.worst
        message = mark.describe(row, column)
        others = np.setdiff1d(np.flatnonzero(mark.cells.any(axis=1)), row)
        if len(others) and not mark.names_periods:
            message += f" (likewise in {periods_text(self.auction.periods[others])})"
        return Fault(message, column, row, mark.is_error)

    def mended(self, bids: Bids) -> Marked:
        """With no errors left."""
        rules, mended = self.auction.rules, {}
        for group, matrix in bids.items():
            rounded = matrix.rounded(rules)
            mended[group] = rounded.at(rounded.prices[reduction.exact(rounded, rules.most_prices)])
            if group in self._rivers:
                mended[group] = self._rivers[group].mended(mended[group])
        return Marked(mended, origin_of(bids) if mended == bids else Origin.EDITED)

    @cached_property
    def _case(self) -> "DayAheadCase | None":
        from hydroapp.studies.day_ahead.data.case import DayAheadCase

        if self.auction.study is None or self.auction.misdated:
            return None
        (project, options), cuts = self.auction.study, None
        if self._cuts and (
            source := SourceStage.of(project, options.water_values, options.horizon(project))
        ):
            cuts = SourceCuts.of(source.cuts(self._cuts).frame, source, node_names(project))
        # The checks read all the forecasts, so there is no need for a tree.
        few = {"scenarios": 1, "tree": "fan"}
        return DayAheadCase.of(project, options.model_copy(update=few), cuts)

    @cached_property
    def _rivers(self) -> dict[str, "Deliverable"]:
        from hydroapp.studies.day_ahead.supply.deliverable import Deliverable

        if self._case is None:
            return {}
        return dict(zip(self.auction.areas, Deliverable.of(self._case), strict=True))

    @cached_property
    def _sensible(self) -> dict[str, "VolumeLimits"]:
        from hydroapp.studies.day_ahead.review.volume_limits import VolumeLimits

        case, study = self._case, self.auction.study
        if case is None or study is None or (study[1].water_values and not case.cuts):
            return {}
        return dict(zip(self.auction.areas, VolumeLimits.of(case), strict=True))
