"""Whether a run still reflects the project."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from hydroapp.base.problems import InputError
from hydroapp.editing.differences import Difference, differences
from hydroapp.runs.execute import spelled_out, with_new_defaults
from hydroapp.studies.catalogue import configure
from hydroapp.studies.day_ahead.data.forecasts import tables_read
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.tables.project import Project, get_table, put_table
from hydroapp.tables.schema import TABLES, auctions, commitment, price_chain, short_term
from hydroapp.tables.table import Table, blank_table
from hydroapp.validation import validate

_NO_EFFECT = ("layout", "owners")
_HISTORIES = {*short_term.ACTUAL, "past_forecasts"}
"""Read by a day-ahead study only for some ends."""
_READ_ONLY_BY = {
    "prices": {"price-taker", "day-ahead", "auction-bidding"},
    "price_record": {"price-taker"},
    "forward_prices": set(),
    "thermal_operation": {"commitment-game", "auction-bidding"},
    **{spec.name: {"price-taker"} for spec in price_chain.SPECS},
    **{spec.name: {"day-ahead"} for spec in short_term.SPECS},
    **{spec.name: {"commitment-game"} for spec in commitment.SPECS},
    **{spec.name: {"auction-bidding"} for spec in auctions.SPECS},
}


def changes_since(inputs: Project, changed: Collection[str], project: Project) -> list[str]:
    """What in `project` differs from a run's frozen inputs, leaving aside the options `changed`."""
    studies = {}
    for study, then in inputs.studies.items():
        try:
            studies[study] = spelled_out(*configure(project, study))
        except InputError:
            studies[study] = dict(then)  # a study that is gone or broken says nothing new
    (study, then), *_ = inputs.studies.items()
    studies[study] = {k: v for k, v in studies[study].items() if k not in changed} | {
        k: then[k] for k in changed if k in then
    }
    return [str(d) for d in input_differences(inputs, replace(project, studies=studies))]


def input_differences(ours: Project, theirs: Project) -> list[Difference]:
    """Those that can move a result. Both are frozen, and their own studies are compared."""
    own, *sources = theirs.studies.items()
    theirs = replace(theirs, studies=dict([*sources, (next(iter(ours.studies)), own[1])]))
    return [
        d
        for d in differences(*(_as_read(with_new_defaults(each)) for each in (ours, theirs)))
        if d.part not in _NO_EFFECT and (d.part != "project" or d.place in ("currency", "timezone"))
    ]


def _as_read(project: Project) -> Project:
    """Without the variants and the tables that its studies do not use."""
    studies, table = project.studies.values(), get_table(project, "variants")
    kinds = {str(options.get("kind")) for options in studies}
    unread = [name for name, readers in _READ_ONLY_BY.items() if not kinds & readers]
    for name in {*unread, *_HISTORIES} - _histories_read(project):
        project = put_table(project, name, blank_table(TABLES[name]))
    is_used = table.frame["name"].isin([options.get("variant") for options in studies])
    used = Table(table.frame[is_used].reset_index(drop=True), table.units)
    return put_table(project, "variants", used) if len(table) else project


def _histories_read(project: Project) -> set[str]:
    """What its day-ahead studies make scenarios from, value a bid against, or are tested on."""
    read = set[str]()
    if not any(len(get_table(project, name)) for name in (*_HISTORIES, "price_record")):
        return read
    for study in project.studies:
        with suppress(InputError):
            if not isinstance(options := configure(project, study)[1], DayAheadOptions):
                continue
            if options.backtest_from is not None:
                read |= {*_HISTORIES, "price_record"}
            elif not any(problem.is_error for problem in validate(project)):
                read |= {*tables_read(project, options)}
            if options.worth == "actual":
                read |= {*short_term.ACTUAL}
    return read
