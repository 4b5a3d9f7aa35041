"""The run that holds a day's bid: making it, finding it, and reading it."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.editing.variants import apply_variant
from hydroapp.files.bids import write_bids
from hydroapp.files.store import Run
from hydroapp.network.topology import node_names
from hydroapp.runs import sweeps
from hydroapp.runs.bids import bids_of
from hydroapp.runs.morning.calendar import bid_options, timeline_of
from hydroapp.studies.day_ahead.auction import EDITED, MATRIX, Bids, DayAheadAuction
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.data.end_value import SourceCuts
from hydroapp.studies.day_ahead.data.timeline import Timeline, rates_of
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.studies.day_ahead.review.reviewer import BidReview
from hydroapp.studies.end_cuts import END_CUTS, SourceStage
from hydroapp.studies.findings import Findings
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.times import seconds

Key = TypeVar("Key")
_NO_TREE = {"scenarios": 1, "tree": "fan", "extreme_prices": []}
"""A morning reads only the river and the mean forecasts from a case."""
_QUARTER = 900.0
_MOST_PASSED = 10
"""After so many runs for earlier days, the search for today's ends."""


@dataclass(frozen=True, eq=False)
class SolvedBid:
    """A finished run of a day-ahead study."""

    name: str
    inputs: Project
    findings: Findings
    replaces: "SolvedBid | None" = None
    """The same run, before it was given the matrix that was sent."""

    @cached_property
    def options(self) -> DayAheadOptions:
        return bid_options(self.inputs, next(iter(self.inputs.studies)))

    @cached_property
    def case(self) -> DayAheadCase:
        return self.case_with(self.options)

    def case_with(self, options: DayAheadOptions) -> DayAheadCase:
        project, cuts = apply_variant(self.inputs, options.variant), None
        source = SourceStage.of(project, options.water_values, options.horizon(project))
        if source and (sheet := self.findings.sheets.get(END_CUTS)):
            cuts = SourceCuts.of(sheet.table.frame, source, node_names(project))
        return DayAheadCase.of(project, options.model_copy(update=_NO_TREE), cuts)

    @cached_property
    def offered(self) -> tuple[DayAheadAuction, Bids]:
        """With any edits."""
        return bids_of(self.inputs, self.findings)

    @property
    def day(self) -> date:
        return self.case.timeline.bid_day

    @property
    def is_edited(self) -> bool:
        return EDITED in self.findings.sheets

    @property
    def problems(self) -> list[Problem]:
        """Of its matrix: errors, and then warnings."""
        (auction, bids), cuts = self.offered, self.findings.sheets.get(END_CUTS)
        return BidReview(auction, {END_CUTS: cuts.table} if cuts else None).problems(bids)

    def is_for(self, project: Project, study: str) -> bool:
        """Whether it is a bid from that study's present start, for its bid day."""
        is_same = _days(self.case.timeline) == _days(timeline_of(project, study))
        return is_same and MATRIX in self.findings.sheets

    def write(self, path: Path) -> list[Problem]:
        """Gives warnings on the file."""
        return write_bids(*self.offered, path)

    def sending(self, bids: Bids) -> "SolvedBid":
        """With this matrix as its edit."""
        sheets = self.findings.sheets | {EDITED: self.offered[0].edited(bids)}
        return replace(self, findings=replace(self.findings, sheets=sheets), replaces=self)

    @property
    def expected_prices(self) -> Floats:
        """[group, bid period]."""
        mean = self.case.forecasts.prices.mean[self.case.timeline.bid]
        return mean.T[[group.area for group in self.case.groups]]

    def cleared(self, project: Project | None) -> tuple[Floats, int]:
        """MW by [group, bid period] at a project's actual prices; and how many periods lack one.

        Those clear at the mean forecast. Each quarter-hour clears at its own price.
        """
        case, expected = self.case, self.expected_prices
        timeline, parts = case.timeline, round(3600 * case.timeline.step_hours / _QUARTER)
        first = seconds(timeline.starts[timeline.bid])[0]
        edges = first + _QUARTER * np.arange(expected.shape[1] * parts + 1)
        actual = actual_prices(project or Project(), case, edges).T[[g.area for g in case.groups]]
        actual = actual.reshape(*expected.shape, parts)
        prices = np.where(np.isnan(actual), expected[..., None], actual)
        sold = [
            np.mean([matrix.cleared(part) for part in own.T], axis=0)
            for matrix, own in zip(self.offered[1].values(), prices, strict=True)
        ]
        return np.array(sold), int(np.isnan(actual).any(axis=(0, 2)).sum())


def actual_prices(project: Project, case: DayAheadCase, edges: Floats) -> Floats:
    """[interval, area]; NaN where there is none. With one area, the column may have any name."""
    given, areas = get_table(project, "actual_prices").value_columns, case.forecasts.areas
    columns = given if len(given) == len(areas) == 1 else areas
    return rates_of(project, "actual_prices", columns, case.timeline, edges)


def bid_changes(options: DayAheadOptions) -> dict[str, None]:
    """The options that a morning's run leaves out. Its day's prices are not known yet."""
    is_set = {"worth": options.worth == "actual", "backtest_from": options.backtest_from}
    return {name: None for name in is_set if is_set[name]}


def bid_plan(project: Project, study: str) -> sweeps.PreparedRun:
    """The run that makes the day's bid, named after that day."""
    plan = sweeps.plan(project, study, bid_changes(bid_options(project, study)))
    return replace(plan, name=f"{study} · {timeline_of(project, study).bid_day}")


def backtest_plan(
    project: Project, study: str, start: date | str, days: int | str, changes: Mapping[str, Any]
) -> sweeps.PreparedRun:
    bid_options(project, study)
    plan = sweeps.plan(project, study, {**changes, "backtest_from": start, "backtest_days": days})
    first = plan.inputs.studies[study]["backtest_from"]
    return replace(plan, name=f"{study} · back-test from {first:%Y-%m-%d}")


def latest_bid(
    project: Project,
    study: str,
    runs: Iterable[tuple[Key, Run]],
    inputs_of: Callable[[Key], Project],
    findings_of: Callable[[Key], Findings],
    *,
    earlier: bool = False,
) -> tuple[Key, SolvedBid] | None:
    """The last run from the study's start for its bid day; or the last for an `earlier` day."""
    now, variant = timeline_of(project, study), bid_options(project, study).variant
    passed = 0
    for key, run in reversed(list(runs)):
        if run.study != study or passed > _MOST_PASSED:
            continue
        with suppress(InputError):  # a run that cannot be read is passed over
            options = bid_options(inputs := inputs_of(key), study)
            if options.backtest_from or options.variant != variant:  # no bid to send
                continue
            then = timeline_of(inputs, study)
            passed += then.bid_day < now.bid_day
            is_wanted = then.bid_day < now.bid_day if earlier else _days(then) == _days(now)
            if is_wanted and MATRIX in (findings := findings_of(key)).sheets:
                bid = SolvedBid(run.name, inputs, findings)
                if not bid.offered[0].misdated:
                    return key, bid
    return None


def _days(timeline: Timeline) -> tuple[pd.Timestamp, date]:
    return timeline.starts[0], timeline.bid_day
