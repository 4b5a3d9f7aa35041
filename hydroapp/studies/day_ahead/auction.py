"""One day's auction as the bidder sees it: its rules, its periods, and a matrix for each group."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Ints
from hydroapp.base.problems import InputError, Problem, raise_errors, suggest
from hydroapp.editing.variants import apply_variant
from hydroapp.market.exchange import Rules
from hydroapp.market.matrix import Curve, Fault, Matrix
from hydroapp.network.resolve import network_of
from hydroapp.studies.catalogue import configure
from hydroapp.studies.day_ahead.data.groups import groups_of
from hydroapp.studies.day_ahead.data.timeline import Timeline
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.studies.day_ahead.origin import CURVES, EDITED, MATRIX, Marked
from hydroapp.studies.findings import PRICE, Sheet
from hydroapp.tables.project import Project
from hydroapp.tables.table import TIME_TYPE, Table
from hydroapp.tables.times import parse_iso
from hydroapp.timeseries.horizon import STEP_HOURS
from hydroapp.validation import validate
from hydroapp.validation.cells import LARGEST

__all__ = ["CURVES", "EDITED", "MATRIX", "Bids", "DayAheadAuction"]

Bids = Mapping[str, Matrix]
"""By group."""


@dataclass(frozen=True, eq=False)
class DayAheadAuction:
    rules: Rules
    periods: Ints
    """The plan's: their places in the auction's day, from 1."""
    starts: pd.DatetimeIndex
    """On the exchange's clock."""
    areas: dict[str, str]
    """By group."""
    minutes: float = 60.0
    """The length of a period."""
    study: tuple[Project, DayAheadOptions] | None = None
    """With its variant applied. Without it, only the exchange's rules can be checked."""
    misdated: str = ""
    """Why these periods are not the exchange's, if they are not."""

    @classmethod
    def of(cls, project: Project, options: DayAheadOptions) -> "DayAheadAuction":
        timeline = Timeline.of(project, options)
        return cls._of(project, options, timeline.bid_numbers, timeline.starts[timeline.bid])

    @classmethod
    def of_study(cls, project: Project, study: str) -> "DayAheadAuction":
        return cls.of(*_configured(project, study))

    @classmethod
    def of_run(cls, inputs: Project, matrix: pd.DataFrame) -> "DayAheadAuction":
        """On the periods of a run's own matrix. Earlier versions bid for the project's day."""
        project, options = _configured(inputs, next(iter(inputs.studies)))
        rows = matrix.drop_duplicates("period").sort_values("period")
        own = cls._of(
            project, options, rows["period"].to_numpy(int), pd.DatetimeIndex(rows["time"])
        )
        with suppress(InputError):
            now = cls.of(project, options)
            if np.array_equal(now.periods, own.periods) and (now.starts == own.starts).all():
                return now
        misdated = (
            f"this run bid for a day on the project's clock, whose period {own.periods[0]} begins "
            f"at {own.starts[0]:%H:%M} on {own.rules.name}'s; run the study again"
        )
        return replace(own, misdated=misdated)

    @classmethod
    def _of(
        cls, project: Project, options: DayAheadOptions, periods: Ints, starts: pd.DatetimeIndex
    ) -> "DayAheadAuction":
        river = network_of(project, options.horizon(project), usual_productivity=True)
        areas = {g.name: g.area_name for g in groups_of(project, options.bid_by, river)}
        rules, minutes = Rules.of(project, options.exchange), 60 * STEP_HOURS[options.step]
        starts = starts.tz_convert(rules.timezone)
        return cls(rules, periods, starts, areas, minutes, (project, options))

    @property
    def day(self) -> date:
        """Of delivery."""
        return self.starts[len(self.starts) // 2].date()

    @property
    def has_two_clocks(self) -> bool:
        """Whether the project's clock differs from the exchange's."""
        local = self.starts.tz_convert(self.study[0].timezone) if self.study else self.starts
        return not local.tz_localize(None).equals(self.starts.tz_localize(None))

    @property
    def parts(self) -> int:
        """How many of the exchange's contracts make one period."""
        return max(round(self.minutes / self.rules.shortest_period), 1)

    @property
    def contracts(self) -> "DayAheadAuction":
        """The same day, in the periods that the exchange trades."""
        within, minutes = np.arange(self.parts), self.minutes / self.parts
        periods = ((self.periods[:, None] - 1) * self.parts + within + 1).ravel()
        later = pd.to_timedelta(np.tile(within, len(self.periods)) * minutes, unit="min")
        starts = self.starts.repeat(self.parts) + later
        return replace(self, periods=periods, starts=starts, minutes=minutes)

    def spread(self, matrix: Matrix) -> Matrix:
        """With a curve for each of the `contracts`."""
        return Matrix(matrix.prices, matrix.volumes.repeat(self.parts, axis=0))

    def other_day(self, day: object) -> InputError:
        return InputError(f"the matrix is not for the bid day, {self.day}, but for {day}")

    def date_doubts(self, bids: Bids) -> list[Problem]:
        if not isinstance(bids, Marked) or bids.is_dated:
            return []
        message = (
            f"the file's label names no day; it is taken to be for {self.day}, with its "
            f"periods counted from midnight in {self.rules.timezone}"
        )
        return [Problem(message, is_error=False)]

    def table(self, bids: Bids) -> Table:
        return self.curve_table({g: [(m.prices, v) for v in m.volumes] for g, m in bids.items()})

    def curve_table(self, curves: Mapping[str, list[Curve]]) -> Table:
        """A row for each point."""
        parts = []
        for group, own in curves.items():
            row = np.repeat(np.arange(len(own)), [len(prices) for prices, _ in own])
            prices, volumes = map(np.concatenate, zip(*own, strict=True))
            times = self.starts[row].tz_convert("UTC").astype(TIME_TYPE)
            keys = {"group": group, "period": self.periods[row], "time": times}
            parts.append(pd.DataFrame(keys | {"price": prices, "volume_mw": volumes + 0.0}))
        return Table(pd.concat(parts, ignore_index=True), {"price": PRICE, "volume_mw": "MW"})

    def edited(self, bids: Bids) -> Sheet:
        return Sheet("Bid matrix, as edited", self.table(bids))

    def bids(self, frame: pd.DataFrame) -> dict[str, Matrix]:
        """From a table like `bid_matrix`. Raises if it does not fit this day; rules aside."""
        if "group" not in frame and len(self.areas) == 1:
            frame = frame.assign(group=next(iter(self.areas)))
        for column in ("group", "period", "price", "volume_mw"):
            if column not in frame:
                raise InputError(f"the matrix needs a column '{column}'")
        for group in set(frame["group"]) - self.areas.keys():
            raise InputError(f"the study bids for no '{group}'{suggest(str(group), self.areas)}")
        if "time" in frame:
            self._check_times(frame)
        return {group: self._matrix(group, frame[frame["group"] == group]) for group in self.areas}

    def problems(self, bids: Bids) -> list[Problem]:
        """Every rule of the exchange that the matrices break. `Review` checks the rest."""
        return [
            self.problem(group, matrix, fault)
            for group, matrix in bids.items()
            for fault in matrix.faults(self.rules)
        ]

    def problem(self, group: str, matrix: Matrix, fault: Fault) -> Problem:
        place = [group]
        if fault.row is not None:
            place.append(f"period {self.periods[fault.row]}")
        if fault.column is not None:
            place.append(f"price {matrix.prices[fault.column]:.10g}")
        return Problem(fault.message, subject=", ".join(place), is_error=fault.is_error)

    def _check_times(self, frame: pd.DataFrame) -> None:
        """Those without an offset are on the project's clock."""
        times = frame["time"]
        if not isinstance(times.dtype, pd.DatetimeTZDtype):
            timezone = self.study[0].timezone if self.study else self.rules.timezone
            rows = frame.groupby(["group", "price"], dropna=False).ngroup()
            times = parse_iso(times.astype(str), timezone, rows)
        if len(others := times[times.notna() & ~times.isin(self.starts)]):
            first = others.iloc[0].tz_convert(self.rules.timezone)
            raise self.other_day(f"{first:%Y-%m-%d %H:%M %Z}")

    def _matrix(self, group: str, rows: pd.DataFrame) -> Matrix:
        def refuse(message: str) -> InputError:
            return InputError(Problem(message, subject=group))

        try:
            cells = rows[["period", "price", "volume_mw"]].astype(float)
        except (TypeError, ValueError):
            raise refuse("periods, prices and volumes must be numbers") from None
        if cells["price"].isna().any() or (cells.abs() > LARGEST).any(axis=None):
            raise refuse("a price is missing, or a number is too large")
        if cells.duplicated(["period", "price"]).any():
            raise refuse("a period has the same price twice")
        given, contracts = set(cells["period"]), self.contracts.periods
        if given not in (set(self.periods), set(contracts)):
            raise refuse(
                f"a curve is needed for each period, {self.periods[0]} to {self.periods[-1]}"
                + f", or each contract, {contracts[0]} to {contracts[-1]}" * (self.parts > 1)
            )
        wide = cells.pivot(index="period", columns="price", values="volume_mw")
        curves = wide.to_numpy().reshape(len(self.periods), -1, wide.shape[1])
        is_same = np.isclose(curves, curves[:, :1], rtol=0, atol=1e-9, equal_nan=True).all(axis=1)
        for row, column in np.argwhere(~is_same).tolist():
            own = contracts.reshape(len(self.periods), -1)[row]
            raise refuse(
                f"contracts {own[0]} to {own[-1]} differ at the price {wide.columns[column]:.10g}, "
                f"but are one period of {self.minutes:g} minutes in the study; make them equal, "
                "or give the study a shorter step"
            )
        return Matrix(wide.columns.to_numpy(), curves[:, 0])


def _configured(project: Project, study: str) -> tuple[Project, DayAheadOptions]:
    if not isinstance(options := configure(project, study)[1], DayAheadOptions):
        raise InputError(f"'{study}' is no day-ahead study, so it has no bid matrix")
    raise_errors(validate(project))
    return apply_variant(project, options.variant), options
