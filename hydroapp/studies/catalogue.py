"""The kinds of study, and a project's studies checked against them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from hydroapp.base.problems import WARNING, InputError, Problem, raise_errors, suggest
from hydroapp.studies import (
    auction_bidding,
    commitment_game,
    day_ahead,
    inflow_model,
    least_cost,
    market_equilibrium,
    passed_over,
    price_maker,
    price_taker,
    quantity_game,
)
from hydroapp.studies.options import GENERAL, Options
from hydroapp.studies.reads import tables_in
from hydroapp.studies.study import Study
from hydroapp.tables.project import Project, with_cell
from hydroapp.validation import validate

KINDS: dict[str, Study] = {
    module.STUDY.kind: module.STUDY
    for module in (
        least_cost,
        price_taker,
        price_maker,
        market_equilibrium,
        quantity_game,
        commitment_game,
        day_ahead,
        auction_bidding,
        inflow_model,
    )
}


def configure(project: Project, name: str) -> tuple[Study, Options]:
    """A study's kind and its options, with the defaults filled in."""
    if name not in project.studies:
        raise InputError(f"there is no study '{name}'{suggest(name, project.studies)}")
    given = dict(project.studies[name])
    kind = str(given.pop("kind", ""))
    if kind not in KINDS:
        message = f"unknown kind '{kind}'{suggest(kind, KINDS)}"
        raise InputError(Problem(message, field="kind", study=name))
    study = KINDS[kind]
    given = {n: v for n, v in given.items() if n in study.options.model_fields or n not in GENERAL}
    try:
        return study, study.options.model_validate(given)
    except ValidationError as error:
        raise InputError(*(_problem(name, study, e) for e in error.errors())) from None


def prepare(project: Project, name: str) -> tuple[Study, Options]:
    """The same, for a study that is about to run. Raises everything that would stop it."""
    study, options = configure(project, name)
    raise_errors(validate(project))
    raise_errors(study_problems(project, name, tables_are_valid=True))
    return study, options


def check_project(project: Project) -> list[Problem]:
    """Everything wrong or suspicious in the tables and in every study, errors first."""
    problems = validate(project)
    valid = not any(problem.is_error for problem in problems)
    for name in project.studies:
        problems += study_problems(project, name, valid)
    if project.studies and not any(problem.is_error for problem in problems):
        problems += _read_by_none(project)
    return sorted(problems, key=lambda problem: not problem.is_error)


def study_problems(project: Project, name: str, tables_are_valid: bool) -> Iterator[Problem]:
    try:
        study, options = configure(project, name)
        problems = _checked(project, study, options) if tables_are_valid else []
    except InputError as error:
        problems = list(error.problems)
    for problem in problems:
        message = f"{problem.message} (study {name})" if problem.table else problem.message
        yield replace(with_cell(project, problem), message=message, study=name)


def caveats(project: Project, name: str) -> tuple[list[str], list[str]]:
    """For a run of a study that has passed its checks: its warnings, and its notes on inputs."""
    study, options = configure(project, name)
    reads = study.reads(project, options)
    used = {None, *tables_in(reads), *(["variants"] if options.variant else [])}
    problems = [problem for problem in validate(project) if problem.table in used]
    alike: dict[tuple[object, ...], list[Problem]] = {}
    for problem in (*problems, *_checked(project, study, options)):
        alike.setdefault((problem.table, problem.field, problem.message), []).append(problem)
    warnings = [
        f"{first}." + f" So too in {len(more)} more row{'s' * (len(more) > 1)}." * bool(more)
        for first, *more in alike.values()
    ]
    unread, bearing = passed_over.unread(project, reads), passed_over.bearing(project, reads)
    if names := passed_over.listed(unread & bearing, reads):
        warnings.append(f"this study does not model {names}.")
    names = passed_over.listed(unread - bearing, reads)
    notes = [f"Filled in, and not used by this study: {names}."] * bool(names)
    notes += passed_over.idle_options(options)
    if names := passed_over.without_inflow(project, reads):
        notes.append(f"These plants have no inflow of their own: {names}.")
    return [WARNING + text for text in warnings], notes


def _checked(project: Project, study: Study, options: Options) -> list[Problem]:
    problems = [*study.check(project, options), *passed_over.doubted(options)]
    if not any(problem.is_error for problem in problems):
        horizon = options.horizon(project, getattr(options, "extra_stages", 0))
        problems += passed_over.uncovered(project, study.reads(project, options), horizon)
    return problems


def _read_by_none(project: Project) -> Iterator[Problem]:
    configured = (configure(project, name) for name in project.studies)
    reads = frozenset[str]().union(
        *(study.reads(project, options) for study, options in configured)
    )
    unread = passed_over.unread(project, reads) & passed_over.bearing(project, reads)
    for table in sorted(tables_in(unread)):
        names = passed_over.listed((n for n in unread if n.partition(".")[0] == table), reads)
        yield Problem(f"no study of this project models {names}", table, is_error=False)


def _problem(name: str, study: Study, error: Mapping[str, Any]) -> Problem:
    field = str(error["loc"][0]) if error["loc"] else None
    if error["type"] == "extra_forbidden":
        message = f"a {study.kind} study has no such option"
        message += suggest(str(field), study.options.model_fields)
    elif error["type"] == "missing":
        message = "a value is needed"
    else:
        reason = error["msg"].removeprefix("Input ").removeprefix("Value error, ")
        message = f"'{error['input']}' {reason}"
    return Problem(message, field=field, study=name)
