"""A day-ahead run's bid, and the runs that find what a bid is worth."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hydroapp.base.problems import InputError
from hydroapp.files.store import Run
from hydroapp.runs.comparison import Compared
from hydroapp.runs.execute import same_end
from hydroapp.runs.sweeps import Plan, plan
from hydroapp.studies.day_ahead.auction import EDITED, MATRIX, Auction, Bids
from hydroapp.studies.findings import Findings
from hydroapp.tables.project import Project, get_table, put_table
from hydroapp.tables.schema.short_term import ACTUAL
from hydroapp.tables.table import Table


def bids_of(inputs: Project, findings: Findings) -> tuple[Auction, Bids]:
    """With any edits."""
    if (sheet := findings.sheets.get(EDITED) or findings.sheets.get(MATRIX)) is None:
        raise InputError("that run has no bid matrix")
    auction = Auction.of_study(inputs, next(iter(inputs.studies)))
    return auction, auction.bids(sheet.table.frame)


def valuation(project: Project, study: str, changes: Mapping[str, Any]) -> Plan:
    """Where `worth` is not set: against the actual prices if there are any, else held-out ones."""
    Auction.of_study(project, study)
    if {**project.studies[study], **changes}.get("worth") in (None, "none"):
        worth = "actual" if len(get_table(project, "actual_prices")) else "held-out"
        changes = {**changes, "worth": worth}
    return plan(project, study, changes)


def valuation_of(
    result: Compared, run: Run, project: Project, worth: str
) -> tuple[Plan, dict[str, Table]]:
    """Of a finished run's matrix, with the actual prices and inflows that `project` has by now."""
    inputs = result.inputs
    for name in ACTUAL:
        inputs = put_table(inputs, name, get_table(project, name))
    auction, bids = bids_of(result.inputs, result.findings)
    valued = valuation(inputs, run.study, {"worth": worth})
    changed = dict.fromkeys([*filter(None, run.changed.split(",")), "worth"])
    earlier = same_end(result.findings, run.name) | {EDITED: auction.table(bids)}
    return replace(valued, changed=tuple(changed)), earlier
