"""Checks of the electric side: thermal plants, areas, links, blocks and deficit tiers."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from hydroapp.base import units
from hydroapp.base.problems import Problem, suggest
from hydroapp.grid.areas import PLANT_TABLES, areas_of
from hydroapp.grid.blocks import NEARLY_A_STAGE
from hydroapp.grid.links import loss_tranches
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.tables.schema import TIME
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import Series
from hydroapp.validation.cells import COLOUR, MOST_PER_CHECK, at_row, at_rows


def check(project: Project) -> Iterator[Problem]:
    for each in (_thermal, _operation, _areas, _losses, _blocks, _tiers, _doubts, unused):
        yield from each(project)


def unused(project: Project) -> Iterator[Problem]:
    links = get_table(project, "links")
    has_both = links.frame["name"].isin(get_table(project, "link_losses").texts("link"))
    has_both &= links.frame["loss"] > 0
    yield from at_rows(
        "links", links, has_both, "loss", "is not used, since the link has tranches", False
    )


def _thermal(project: Project) -> Iterator[Problem]:
    table = get_table(project, "thermal")
    capacity = values_of(project, "thermal", "capacity", np.inf)
    above = (values_of(project, "thermal", "min_output") > capacity) & (capacity >= 0)
    yield from at_rows("thermal", table, above, "min_output", "is above the capacity")
    for field in ("owner", "area"):
        first: dict[str, str] = {}
        for row, (name, text) in enumerate(
            zip(table.texts("name"), table.texts(field), strict=True)
        ):
            if text and first.setdefault(name, text) != text:
                message = f"an earlier step of this plant has the {field} '{first[name]}'"
                yield at_row("thermal", table, row, field, message)


def _operation(project: Project) -> Iterator[Problem]:
    name, thermal = "thermal_operation", get_table(project, "thermal").frame
    table = get_table(project, name)
    twice = table.frame["plant"].duplicated()
    yield from at_rows(name, table, twice, "plant", "another row describes this plant")
    steps = thermal.assign(capacity=values_of(project, "thermal", "capacity", np.inf))
    capacity = table.frame["plant"].map(steps.groupby("name")["capacity"].sum()).to_numpy(float)
    for field in ("min_when_on", "initial_output"):
        above = values_of(project, name, field) > capacity * (1 + 1e-9)
        yield from at_rows(name, table, above, field, "is above the plant's capacity")


def _areas(project: Project) -> Iterator[Problem]:
    links = get_table(project, "links")
    circular = (links.frame["from"] == links.frame["to"]) & (links.frame["to"] != "")
    yield from at_rows("links", links, circular, "to", "a link needs two different areas")
    demand, tiers = get_table(project, "demand").value_columns, get_table(project, "deficit")
    placed = [area for name in PLANT_TABLES for area in get_table(project, name).texts("area")]
    for row, area in enumerate(tiers.texts("area")):
        if area and demand and area not in (*demand, *(placed if len(demand) == 1 else ())):
            yield at_row(
                "deficit", tiers, row, "area", f"area '{area}' has no demand{suggest(area, demand)}"
            )
            return
    if not demand or len(areas_of(project)) < 2:
        return
    reached = list(dict.fromkeys([*demand, *links.texts("from"), *links.texts("to")]))
    for name in PLANT_TABLES:
        table = get_table(project, name)
        frame = table.frame
        blank = ~frame["name"].isin(frame["name"][frame["area"] != ""])
        if name == "hydro":
            blank &= frame["kind"].isin(["", "plant"])
        message = f"there are several areas ({', '.join(reached[:6])}); name this one's"
        yield from at_rows(name, table, blank, "area", message)
        for row in np.flatnonzero(~frame["area"].isin([*reached, ""]))[:MOST_PER_CHECK].tolist():
            area = frame["area"].iloc[row]
            message = f"area '{area}' has no demand and no link{suggest(area, reached)}"
            yield at_row(name, table, row, "area", message)


def _losses(project: Project) -> Iterator[Problem]:
    for name in ("links", "link_losses"):
        too_high = values_of(project, name, "loss") >= 1
        yield from at_rows(name, get_table(project, name), too_high, "loss", "must be below 100 %")
    table = get_table(project, "link_losses")
    for rows in loss_tranches(project).values():
        faults = {
            ("flow", "each tranche needs a flow of its own"): np.diff(table.numbers("flow")[rows])
            == 0,
            ("loss", "may never fall as the flow rises"): np.diff(table.numbers("loss")[rows]) < 0,
        }
        for (field, message), is_wrong in faults.items():
            for index in np.flatnonzero(is_wrong)[:1]:
                yield at_row("link_losses", table, rows[index + 1], field, message)


def _blocks(project: Project) -> Iterator[Problem]:
    blocks = get_table(project, "blocks")
    for field in ("duration", "load"):
        yield from at_rows("blocks", blocks, blocks.numbers(field) == 0, field, "must be above 0")
    total = values_of(project, "blocks", "duration").sum()
    if len(blocks) and abs(total - 1) > 0.005:
        message = f"the durations add up to {total * 100:g} %, not 100 %"
        yield at_row("blocks", blocks, len(blocks) - 1, "duration", message)
    name = "block_duration"
    if not len(table := get_table(project, name)) or not table.value_columns:
        return
    for column in table.value_columns:
        yield from at_rows(name, table, table.numbers(column) == 0, column, "must be above 0")
    if len(set(table.units.values())) > 1:
        yield Problem("give all blocks in hours, or all in %", name)
    elif len(table) > 1 and table.frame[TIME].notna().all() and table.frame[TIME].is_unique:
        series = Series.of(
            project,
            name,
            Horizon.of(datetime(2000, 1, 1), "week", 1, project.timezone, weeks="52-a-year"),
        )
        usual = blocks.frame["duration"][~blocks.frame["name"].isin(series.names)].sum() / 100
        is_off = np.abs(series.rates.sum(axis=1) + usual - 1) > NEARLY_A_STAGE
        message = (
            "the blocks do not add up to the time until the next row, so only their ratios count"
        )
        for row in series.rows[is_off][:1].tolist():
            yield at_row(name, table, row, TIME, message, error=False)


def _tiers(project: Project) -> Iterator[Problem]:
    tiers, depths = get_table(project, "deficit"), values_of(project, "deficit", "depth")
    for area, rows in tiers.frame.groupby("area").indices.items():
        if abs((total := depths[rows].sum()) - 1) > 0.005:
            whose = f" of {area}" * bool(area)
            message = f"the tiers{whose} add up to {total * 100:g} % of demand, not 100 %"
            yield at_row("deficit", tiers, int(rows[-1]), "depth", message, error=False)


def _doubts(project: Project) -> Iterator[Problem]:
    """Inputs that can be run but are unlikely to be meant."""
    thermal = get_table(project, "thermal")
    cost = values_of(project, "thermal", "cost")
    if len(tiers := values_of(project, "deficit", "cost", np.inf)):
        unit = units.spell(thermal.units["cost"], project.currency)
        message = f"dearer than leaving demand unserved; is it really in {unit}?"
        yield from at_rows("thermal", thermal, cost > tiers.max(), "cost", message, False)

    owners = get_table(project, "owners")
    odd = np.array([bool(c) and not COLOUR.fullmatch(c) for c in owners.texts("colour")], bool)
    yield from at_rows("owners", owners, odd, "colour", "write a colour as #RRGGBB", False)
