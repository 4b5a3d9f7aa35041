"""Move a day-ahead study on: its state, what it has sold, and the new day's files."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import WARNING
from hydroapp.files.importing.merging import with_pieces
from hydroapp.files.importing.resampling import Piece
from hydroapp.runs.morning.bid import SolvedBid, bid_changes
from hydroapp.runs.morning.calendar import bid_options, moved, timeline_of
from hydroapp.runs.morning.daily_files import with_daily_files
from hydroapp.runs.morning.levels import corrected
from hydroapp.runs.morning.operation import Replanning, as_planned
from hydroapp.studies.catalogue import study_problems
from hydroapp.studies.day_ahead import carry_over
from hydroapp.studies.day_ahead.data.forecast_series import ForecastSeries
from hydroapp.studies.day_ahead.data.forecasts import Forecasts, price_table
from hydroapp.studies.day_ahead.data.timeline import rates_of
from hydroapp.studies.day_ahead.data.watercourse import Operated
from hydroapp.studies.findings import PRICE, format_quantity
from hydroapp.studies.left_out import some
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.times import seconds
from hydroapp.uncertainty.prices import price_probabilities
from hydroapp.validation import validate

SOLVED_FIRST = "There was no run of the last bid to start from, so it was solved first."
NO_LAST_BID = "the matrix cannot be cleared without its run; give it when the study is moved on"
_RIVER = ("hydro", "waterways", "hydro_units", "stations", "batteries")


@dataclass(frozen=True)
class Roll:
    """A move to `start`. If the study starts there already, only files and levels are taken."""

    study: str
    start: pd.Timestamp
    files: Mapping[str, Path] = field(default_factory=dict)
    """By table, in place of those that were used last time."""
    storages: Mapping[str, float] = field(default_factory=dict)
    """Measured, in hm3."""
    solve: Callable[[Replanning], Operated] = Replanning.solve

    def moves(self, project: Project) -> bool:
        return bool(timeline_of(project, self.study).starts[0] != self.start)

    def apply(self, project: Project, last: SolvedBid | None) -> tuple[Project, list[str]]:
        """`last` is the bid that it moves on from; if it stays, that of an earlier day or none."""
        before, old, notes = project, timeline_of(project, self.study), list[str]()
        if moves := self.moves(project):
            project, others = moved(project, self.study, self.start)
            day = timeline_of(project, self.study).bid_day
            notes = [f"The study starts at {self.start:%Y-%m-%d %H:%M}, and bids for {day}."]
            notes += [f"These studies have moved with it: {', '.join(others)}."] * bool(others)
        days = old.starts[0].date(), self.start.date()
        project, said = with_daily_files(project, *days, self.files)
        notes += said
        if last is not None:
            project, said = (
                self._carry(project, last) if moves else cleared_again(project, before, last)
            )
            notes += said
        if moves or last is None:
            notes += self._late_result(project, before, moves)
        project, said = corrected(project, self.storages)
        return project, [*notes, *said, *self._doubts(project)]

    def _carry(self, project: Project, last: SolvedBid) -> tuple[Project, list[str]]:
        sold, guessed = last.cleared(project)
        replanning = Replanning.of(last, project, self.start, sold)
        periods, horizon = replanning.periods, last.case.timeline.horizon
        notes = [f"The state is carried over from the run '{last.name}'."]
        if any(get_table(project, name) != get_table(last.inputs, name) for name in _RIVER):
            notes.append(f"{WARNING}the river has been edited since; that run knew nothing of it.")
        if replanning.is_needed:
            operated = self.solve(replanning)
            inflows = "measured" if replanning.has_actual_inflows else "mean forecast of"
            notes.append(f"It was planned afresh to deliver its sales, with the {inflows} inflows.")
        else:
            operated = as_planned(last, periods)
        if self.start > horizon.edges[-1]:
            end = horizon.label(len(horizon))
            notes.append(f"{WARNING}that plan ends at {end}, so the state is of that time.")
        project = carry_over.carried_over(project, replanning.case, operated)
        if (day := timeline_of(project, self.study).bid_day) > last.day:
            project = _with_past_forecast(project, last)
            if self.start < last.case.timeline.day_edges[1]:
                project = carry_over.with_sales(project, last.case, sold)
            notes += _sales_notes(last, sold, guessed)
            if (day - last.day).days > 1:
                notes.append(
                    f"{WARNING}nothing was bid for the days between {last.day} and {day}, so they "
                    "sell freely. Enter what was sold for them as committed load."
                )
        return project, notes

    def _late_result(self, project: Project, before: Project, moves: bool) -> Iterator[str]:
        """Prices that come for a day whose sales were estimated, and cannot be cleared again."""
        timeline = timeline_of(before, self.study)
        edges = seconds(timeline.horizon.edges)[: timeline.bid.start + 1]

        def is_known(version: Project, table: str) -> bool:
            names = get_table(version, table).value_columns
            return bool(np.isfinite(rates_of(version, table, names, timeline, edges)).any())

        is_new = is_known(project, "actual_prices") and not is_known(before, "actual_prices")
        if is_new and is_known(before, "committed_load"):
            day = timeline.starts[timeline.bid.start - 1].date()
            yield f"{WARNING}the result for {day} came after its sales were entered. " + (
                "The storages still rest on those sales: give measured levels."
                if moves and not self.storages
                else "Its committed load has not been put right, as its bid is not at hand."
            )

    def _doubts(self, project: Project) -> Iterator[str]:
        options = bid_options(project, self.study)
        project, variant = project.with_study(self.study, **bid_changes(options)), options.variant
        if names := some(carry_over.reset_by_variant(project, variant)):
            yield (
                f"{WARNING}the variant '{variant}' sets the initial filling of {names}, which "
                "overrides the storage that was carried over or measured."
            )
        errors = [problem for problem in validate(project) if problem.is_error]
        errors += [p for p in study_problems(project, self.study, not errors) if p.is_error]
        if errors:
            yield f"{WARNING}the study cannot run yet: {errors[0]}."
            return
        made = Forecasts.of(project, options, timeline_of(project, self.study))
        yield from (note for note in made.notes if note.startswith(WARNING))


def cleared_again(project: Project, before: Project, last: SolvedBid) -> tuple[Project, list[str]]:
    """Put right what the last bid sold, if the auction's result or its matrix has changed since.

    A committed load that is not as the move left it is the planner's, and stays.
    """
    (sold, guessed), case = last.cleared(project), last.case
    now = _bid_day_load(project, last)
    versions = product(filter(None, (last, last.replaces)), (before, None))
    for earlier in (bid.cleared(prices)[0] for bid, prices in versions):
        left = _bid_day_load(carry_over.with_sales(last.inputs, case, earlier), last)
        if not np.allclose(earlier, sold) and np.allclose(left, now, atol=1e-5, equal_nan=True):
            project = carry_over.with_sales(project, case, sold - earlier)
            return project, list(_sales_notes(last, sold, guessed))
    return project, []


def _bid_day_load(project: Project, bid: SolvedBid) -> Floats:
    timeline = bid.case.timeline
    edges = seconds(timeline.horizon.edges)[timeline.bid.start : timeline.bid.stop + 1]
    return rates_of(project, "committed_load", bid.case.water.river.names, timeline, edges)


def _sales_notes(last: SolvedBid, sold: Floats, guessed: int) -> Iterator[str]:
    volume = format_quantity(round(sold.sum() * last.case.timeline.step_hours, 1), "MWh", "")
    yield f"The {'edited ' * last.is_edited}matrix for {last.day} sold {volume}."
    if guessed:
        part = f"{guessed} periods of " * (guessed < sold.shape[1])
        yield (
            f"{WARNING}there are no actual prices for {part}{last.day}, so that is an estimate "
            "at the mean forecast."
        )
    if names := some(carry_over.without_committed_load(last.case)):
        yield f"{WARNING}the sales of {names} are not kept, as a battery has no committed load."


def _with_past_forecast(project: Project, last: SolvedBid) -> Project:
    """The bid day's mean forecast as it was given, and not as past errors have spread it."""
    timeline, areas, name = last.case.timeline, last.case.forecasts.areas, price_table(last.inputs)
    if not set(areas) <= set(get_table(last.inputs, name).value_columns):
        return project
    given = ForecastSeries(last.inputs, name, areas, timeline)
    if not len(get_table(last.inputs, name)) or not given.covers_bid_day(
        rates := given.read(weekly=True)[0]
    ):
        return project
    mean = np.tensordot(price_probabilities(last.inputs, name), rates[:, timeline.bid], 1).round(4)
    starts = seconds(timeline.starts[timeline.bid])
    ends, kept = starts + 3600 * timeline.step_hours, get_table(project, "past_forecasts")
    columns = kept.value_columns if len(kept.value_columns) == len(areas) == 1 else areas
    pieces = [Piece(c, None, PRICE, starts, ends, v) for c, v in zip(columns, mean.T, strict=True)]
    return with_pieces(project, "past_forecasts", pieces, append=True)
