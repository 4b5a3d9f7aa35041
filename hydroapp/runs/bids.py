"""A day-ahead run's bid, and the runs that find what a bid is worth."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hydroapp.base.problems import InputError
from hydroapp.files.document import Document
from hydroapp.files.store import Run
from hydroapp.runs.comparison import Compared
from hydroapp.runs.execute import execute, freeze, same_end, source_tables
from hydroapp.runs.sources import saved_source
from hydroapp.runs.sweeps import PreparedRun, plan
from hydroapp.studies.day_ahead.auction import EDITED, MATRIX, DayAheadAuction
from hydroapp.studies.day_ahead.origin import Marked, Origin
from hydroapp.studies.day_ahead.review.reviewer import BidReview
from hydroapp.studies.end_cuts import SourceStage
from hydroapp.studies.findings import Findings
from hydroapp.studies.monitor import Monitor
from hydroapp.tables.project import Project, get_table, put_table
from hydroapp.tables.schema.short_term import ACTUAL
from hydroapp.tables.table import Table


def bids_of(inputs: Project, findings: Findings) -> tuple[DayAheadAuction, Marked]:
    """With any edits."""
    if (sheet := findings.sheets.get(EDITED) or findings.sheets.get(MATRIX)) is None:
        raise InputError("that run has no bid matrix")
    auction = DayAheadAuction.of_run(inputs, sheet.table.frame)
    origin = Origin.EDITED if EDITED in findings.sheets else Origin.SOLVED
    return auction, Marked(auction.bids(sheet.table.frame), origin)


def review_of(
    project: Project, auction: DayAheadAuction, document: Document | None = None
) -> BidReview:
    """With the cuts of `water_values`: a run's in `document` if it is up to date, or new ones."""
    if auction.study is None or (name := auction.study[1].water_values) is None:
        return BidReview(auction)
    varied, options = auction.study
    SourceStage.of(varied, name, options.horizon(varied))
    source = freeze(project, name)
    # A frozen project holds its own study first, and then those that it rests on.
    resting = replace(source, studies={"": {}, **source.studies})
    saved = saved_source(document, resting) if document else {}
    return BidReview(auction, saved or source_tables(execute(source, name, Monitor())))


def valuation(project: Project, study: str, changes: Mapping[str, Any]) -> PreparedRun:
    """Where `worth` is not set: against the actual prices if there are any, else held-out ones."""
    DayAheadAuction.of_study(project, study)
    if {**project.studies[study], **changes}.get("worth") in (None, "none"):
        worth = "actual" if len(get_table(project, "actual_prices")) else "held-out"
        changes = {**changes, "worth": worth}
    return plan(project, study, changes)


def valuation_of(
    result: Compared, run: Run, project: Project, worth: str
) -> tuple[PreparedRun, dict[str, Table]]:
    """Of a finished run's matrix, with the actual prices and inflows that `project` has by now."""
    inputs = result.inputs
    for name in ACTUAL:
        inputs = put_table(inputs, name, get_table(project, name))
    auction, bids = bids_of(result.inputs, result.findings)
    if auction.misdated:
        raise InputError(auction.misdated)
    valued = valuation(inputs, run.study, {"worth": worth})
    changed = dict.fromkeys([*filter(None, run.changed.split(",")), "worth"])
    earlier = same_end(result.findings, run.name) | {EDITED: auction.table(bids)}
    return replace(valued, changed=tuple(changed)), earlier
