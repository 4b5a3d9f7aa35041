"""The days of a day-ahead study, and moving it to a later start."""

from contextlib import suppress
from datetime import date, datetime, timedelta

import pandas as pd

from hydroapp.base.problems import InputError, Problem
from hydroapp.studies.catalogue import configure
from hydroapp.studies.day_ahead.data.timeline import Timeline
from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.tables.project import Project
from hydroapp.tables.times import localise
from hydroapp.timeseries.horizon import STEP_HOURS


def bid_studies(project: Project) -> list[str]:
    return [name for name, given in project.studies.items() if given.get("kind") == "day-ahead"]


def bid_options(project: Project, study: str) -> DayAheadOptions:
    if not isinstance(options := configure(project, study)[1], DayAheadOptions):
        raise InputError(f"'{study}' is no day-ahead study")
    return options


def timeline_of(project: Project, study: str) -> Timeline:
    return Timeline.of(project, bid_options(project, study))


def new_start(project: Project, study: str, to: date | str | None) -> pd.Timestamp:
    """By default a day later on the clock. A date alone keeps the study's time of day."""
    start = timeline_of(project, study).starts[0]
    moment = start.date() + timedelta(days=1) if to is None else _moment(to)
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, start.time())
    if not start.year <= moment.year <= start.year + 100 or _instant(moment, project) < start:
        message = f"it starts at {start:%Y-%m-%d %H:%M}, and can only move on from there"
        raise InputError(Problem(message, study=study))
    return _instant(moment, project)


def moved(project: Project, study: str, start: pd.Timestamp) -> tuple[Project, list[str]]:
    """Gives the other day-ahead studies that had the same start, and so have moved with it."""
    old, others = timeline_of(project, study).starts[0], []
    for name in (name for name in bid_studies(project) if name != study):
        with suppress(InputError):
            if timeline_of(project, name).starts[0] == old:
                project = _moved(project, name, start)
                others.append(name)
    return _moved(project, study, start), others


def _moved(project: Project, study: str, start: pd.Timestamp) -> Project:
    """The horizon keeps its length on the clock, so a week has 167 to 169 hours."""
    options = bid_options(project, study)
    first, last = options.horizon(project).edges[[0, -1]].tz_localize(None)
    clock = start.tz_localize(None)
    hours = (_instant(clock + (last - first), project) - start) / pd.Timedelta(hours=1)
    written = (clock if _instant(clock, project) == start else start).to_pydatetime()
    days = clock.normalize() - first.normalize()
    project = project.with_study(
        study,
        start=clock.date() if clock == clock.normalize() else written,
        stages=max(round(hours / STEP_HOURS[options.step]), 1),
        bid_day=options.bid_day and (options.bid_day + days).date(),
    )
    timeline_of(project, study)
    return project


def _moment(to: date | str) -> date:
    if isinstance(to, date):
        return to
    for kind in (date, datetime):
        with suppress(ValueError):
            return kind.fromisoformat(to.strip())
    raise InputError(f"'{to}' should be a date such as 2030-01-31 or 2030-01-31T13:00")


def _instant(moment: datetime, project: Project) -> pd.Timestamp:
    stamp = pd.Timestamp(moment)
    if stamp.tzinfo is None:
        stamp = localise(pd.Series([stamp]), project.timezone).iloc[0]
    return stamp.tz_convert(project.timezone)
