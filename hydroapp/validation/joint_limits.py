"""Checks of the limits on sums."""

from collections.abc import Iterator

import numpy as np

from hydroapp.base import units
from hydroapp.base.problems import Problem, suggest
from hydroapp.tables.project import Project, get_table, names_of, values_of
from hydroapp.tables.schema.joint_limits import POWER_TERMS, TERMS
from hydroapp.validation.cells import at_row, at_rows

_LIMITS, _TERMS = "joint_limits", "joint_terms"


def check(project: Project) -> Iterator[Problem]:
    limits, terms = get_table(project, _LIMITS), get_table(project, _TERMS)
    if not len(limits):
        return
    measures = dict[str, str]()
    known = {name: names_of(project, name) for tables in TERMS.values() for name in tables}
    for row, (limit, kind, name) in enumerate(
        zip(*map(terms.texts, ("limit", "kind", "of")), strict=True)
    ):
        if kind not in TERMS or not name:
            continue
        homes = [table for table in TERMS[kind] if name in known[table]]
        if not homes:
            choices = [each for table in TERMS[kind] for each in known[table]]
            message = (
                f"no row of {' or '.join(TERMS[kind])} is named '{name}'{suggest(name, choices)}"
            )
            yield at_row(_TERMS, terms, row, "of", message)
        elif len(homes) > 1:
            yield at_row(_TERMS, terms, row, "of", f"both {' and '.join(homes)} have this name")
        measure = "power" if kind in POWER_TERMS else "flow"
        if measures.setdefault(limit, measure) != measure:
            yield at_row(_TERMS, terms, row, "kind", "one limit cannot add up flows and power")
    for measure, other in (("flow", "power"), ("power", "flow")):
        is_other = limits.frame["name"].map(measures).eq(other).to_numpy()
        least, most = (
            values_of(project, _LIMITS, f"{end}_{measure}", np.nan) for end in ("min", "max")
        )
        yield from at_rows(
            _LIMITS, limits, least > most, f"min_{measure}", f"is above max_{measure}"
        )
        for end, values in (("min", least), ("max", most)):
            message = f"its terms measure {other}; use {end}_{other}"
            yield from at_rows(
                _LIMITS, limits, is_other & ~np.isnan(values), f"{end}_{measure}", message
            )
    for series in ("joint_min", "joint_max"):
        for name, unit in get_table(project, series).units.items():
            measure = "power" if unit in units.POWER.units else "flow"
            if measures.get(name, measure) != measure:
                yield Problem(f"its terms measure {measures[name]}, not {unit}", series, field=name)
    yield from unused(project)


def unused(project: Project) -> Iterator[Problem]:
    limits = get_table(project, _LIMITS)
    names = limits.frame["name"]
    is_empty = ~names.isin(get_table(project, _TERMS).texts("limit"))
    yield from at_rows(
        _LIMITS, limits, is_empty, "name", "has no terms, so it limits nothing", False
    )
    dated = [
        name for end in ("min", "max") for name in get_table(project, f"joint_{end}").value_columns
    ]
    is_open = limits.frame[list(limits.units)].isna().all(axis=1) & ~names.isin(dated)
    yield from at_rows(
        _LIMITS, limits, is_open, "name", "has no least or most, so it limits nothing", False
    )
