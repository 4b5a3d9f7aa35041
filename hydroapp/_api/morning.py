"""Move a day-ahead study on by a day, and test its bids on days that are past."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from hydroapp._api.projects import Location
from hydroapp._api.result import Result
from hydroapp.base.problems import InputError
from hydroapp.files.bids import read_bids
from hydroapp.runs.execute import execute
from hydroapp.runs.morning.bid import SolvedBid, backtest_plan, bid_plan
from hydroapp.runs.morning.calendar import new_start
from hydroapp.runs.morning.daily_files import by_table
from hydroapp.runs.morning.levels import measured
from hydroapp.runs.morning.rolling import NO_LAST_BID, SOLVED_FIRST, Roll
from hydroapp.studies.monitor import Monitor
from hydroapp.tables.project import Project


def roll(
    project: Project,
    study: str,
    to: date | str | None = None,
    *,
    last: Result | None = None,
    matrix: pd.DataFrame | Location | None = None,
    levels: Mapping[str, str | float] | None = None,
    prices: Location | None = None,
    inflows: Location | None = None,
    result: Location | None = None,
) -> tuple[Project, list[str]]:
    """The project with a day-ahead study moved to the start `to`, or by a day; and notes.

    `last` is the run that made the last bid; without it, the study is solved first. `matrix` is
    what was sent, if that was edited. `levels` are readings such as `"612.4 m"`, by reservoir.
    `prices`, `inflows` and `result` name the forecasts' files and the auction's.
    """
    start, storages = new_start(project, study, to), measured(project, levels or {})
    move, notes = Roll(study, start, by_table(prices, inflows, result), storages), []
    bid = None if last is None else SolvedBid(study, last._inputs, last._findings)
    if move.moves(project):
        if bid is None:
            plan, notes = bid_plan(project, study), [SOLVED_FIRST]
            bid = SolvedBid(plan.name, plan.inputs, execute(plan.inputs, study, Monitor()))
        elif not bid.is_for(project, study):
            raise InputError(f"that result is no bid from the present start of '{study}'")
    if matrix is not None:
        if bid is None:
            raise InputError(NO_LAST_BID)
        auction, is_frame = bid.offered[0], isinstance(matrix, pd.DataFrame)
        bid = bid.sending(auction.bids(matrix) if is_frame else read_bids(auction, Path(matrix)))
    project, said = move.apply(project, bid)
    return project, notes + said


def backtest(project: Project, study: str, start: date | str, days: int, **options: Any) -> Result:
    """Bid, clear and deliver for so many days from the delivery day `start`."""
    plan = backtest_plan(project, study, start, days, options)
    record = plan.record()
    return Result(execute(plan.inputs, study, Monitor()), plan.inputs, plan.name, record)
