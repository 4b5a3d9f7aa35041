"""Checks of the curves and cuts that value the water left at the horizon."""

from collections.abc import Iterator

import numpy as np

from hydroapp.base.problems import Problem
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.validation.cells import at_rows


def check(project: Project) -> Iterator[Problem]:
    yield from _curve(project, "end_curves", "storage")
    yield from _curve(project, "end_energy", "energy")
    table = get_table(project, "end_cuts")
    frame, slopes = table.frame, table.numbers("slope")
    twice = frame[["cut", "plant"]].duplicated()
    yield from at_rows("end_cuts", table, twice, "plant", "this cut has a row for it already")
    differs = frame["value"].notna() & (
        frame["value"] != frame.groupby("cut")["value"].transform("first")
    )
    yield from at_rows(
        "end_cuts", table, differs, "value", "an earlier row gives this cut another value"
    )
    if np.nansum(slopes) < 0:
        message = "most slopes are negative; cuts on a cost must have their signs turned"
        yield Problem(message, "end_cuts", field="slope", is_error=False)
    yield from unused(project)


def unused(project: Project) -> Iterator[Problem]:
    """Each reservoir is valued once: by cuts, its own curve, its constant, or its energy."""
    hydro, lowest = get_table(project, "hydro"), values_of(project, "hydro", "min_storage")
    names, stores = hydro.frame["name"], values_of(project, "hydro", "max_storage", lowest) > lowest
    valued = set[str]()
    for name in ("end_cuts", "end_curves"):
        table = get_table(project, name)
        plants, is_first = table.frame["plant"], ~table.frame["plant"].duplicated()
        message = "stores nothing, so its value is not used"
        yield from at_rows(
            name, table, is_first & plants.isin(names[~stores]), "plant", message, False
        )
        message = "is valued by cuts, so its curve is not used"
        yield from at_rows(name, table, is_first & plants.isin(valued), "plant", message, False)
        valued |= set(plants)
    has_constant = values_of(project, "hydro", "end_value") > 0
    message = "is not used, since cuts or a curve value this reservoir"
    yield from at_rows(
        "hydro", hydro, has_constant & names.isin(valued), "end_value", message, False
    )
    if len(get_table(project, "end_energy")):
        message = (
            "has a value of its own, so its water is no part of the stored energy in end_energy"
        )
        yield from at_rows(
            "hydro", hydro, stores & (has_constant | names.isin(valued)), "name", message, False
        )


def _curve(project: Project, name: str, along: str) -> Iterator[Problem]:
    table = get_table(project, name)
    frame = table.frame.sort_values(along, kind="stable")
    steps = (
        frame.groupby(frame.get("plant", np.zeros(len(frame))))[[along, "value"]]
        .diff()
        .sort_index()
    )
    yield from at_rows(
        name, table, steps[along] == 0, along, f"each row needs a {along} of its own"
    )
    message = f"the value of more water may never rise with the {along}"
    yield from at_rows(name, table, steps["value"] > 0, "value", message)
