"""Check, write and value a bid matrix."""

from pathlib import Path
from typing import Any

import pandas as pd

from hydroapp._api.projects import Location
from hydroapp._api.result import Result
from hydroapp.base.problems import Problem
from hydroapp.files import bids as bid_files
from hydroapp.runs import execute
from hydroapp.runs.bids import review_of, valuation
from hydroapp.studies.day_ahead.auction import EDITED, Bids, DayAheadAuction
from hydroapp.studies.day_ahead.origin import stamped, with_edits_said
from hydroapp.studies.monitor import Monitor
from hydroapp.tables.project import Project


def check_bids(project: Project, study: str, matrix: pd.DataFrame | Location) -> list[Problem]:
    """What keeps a matrix from being sent, and then warnings.

    Errors are broken rules of the exchange, and volumes that the river cannot deliver. Warnings
    are sales well below the water value, and power withheld well above it.

    `matrix` is a frame like a day-ahead result's `bid_matrix`, or a file from `write_bids`.
    """
    auction = DayAheadAuction.of_study(project, study)
    bids = _bids(auction, matrix)
    return review_of(project, auction).problems(bids)


def write_bids(
    project: Project, study: str, matrix: pd.DataFrame | Location, target: Location
) -> list[Problem]:
    """Write a matrix as `.csv`, `.xlsx` or curve-order `.json`, if `check_bids` finds no error.

    Returns warnings about the file, such as ids that are still placeholders.
    """
    auction = DayAheadAuction.of_study(project, study)
    return bid_files.write_bids(auction, _bids(auction, matrix), Path(target))


def value_bids(
    project: Project, study: str, matrix: pd.DataFrame | Location, /, **options: Any
) -> Result:
    """Run the study, and value this matrix beside its own. The option `worth` says against what."""
    plan = valuation(project, study, options)
    auction, monitor = DayAheadAuction.of_study(plan.inputs, study), Monitor()
    monitor.earlier = {EDITED: auction.table(_bids(auction, matrix))}
    record, findings = plan.record(), execute.execute(plan.inputs, study, monitor)
    return Result(with_edits_said(findings), plan.inputs, plan.name, record)


def _bids(auction: DayAheadAuction, matrix: pd.DataFrame | Location) -> Bids:
    if isinstance(matrix, pd.DataFrame):
        return stamped(matrix, auction.bids(matrix))
    return bid_files.read_bids(auction, Path(matrix))
