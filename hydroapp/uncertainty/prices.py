"""The price scenarios of a project, laid on a study's stages and load blocks."""

from dataclasses import replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.grid.blocks import Blocks
from hydroapp.tables.project import Project, get_table, names_of
from hydroapp.tables.times import seconds
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import AS_A_RECORD, Series
from hydroapp.uncertainty.lattice import scenario_probabilities


def scenario_prices(
    project: Project, horizon: Horizon, scenarios: list[str | None], areas: list[str]
) -> Floats:
    """[scenario, stage, block, area], for these columns of `prices`."""
    if not get_table(project, "prices").value_columns:
        message = "there are no prices; add a column, or import some"
        if len(get_table(project, "price_record")):
            message = f"there is only a record of prices. {AS_A_RECORD['prices']}"
        raise InputError(Problem(message, "prices"))
    blocks = Blocks.of(project, horizon)
    loads = blocks.load_shapes(project, names_of(project, "area") or areas).mean(axis=2)
    edges, found = seconds(horizon.edges), []
    for scenario in scenarios:
        series = Series.of(project, "prices", horizon, scenario)
        own = [series.names.index(area) for area in areas]
        series = replace(
            series, names=areas, rates=series.rates[:, own], is_amount=series.is_amount[own]
        )
        means = series.totals(horizon) / series.hours(horizon)
        if len(blocks.names) == 1:
            found.append(means[:, None])
        else:
            stages = zip(edges[:-1], edges[1:], blocks.shares, loads, strict=True)
            found.append(np.array([_by_block(series, *stage) for stage in stages]))
    return np.array(found)


def price_probabilities(project: Project, table: str) -> Floats:
    """Of each price scenario. If they are some of the inflows', they keep their proportions."""
    names, inflows = get_table(project, table).stretches, get_table(project, "inflows").stretches
    chances = scenario_probabilities(project, inflows if {*names} < {*inflows} else names, "price")
    shares = np.array([chances.get(name, 0.0) for name in names])
    return shares / shares.sum() if shares.any() else np.full(len(names), 1 / len(names))


def _by_block(series: Series, start: float, end: float, duration: Floats, load: Floats) -> Floats:
    """[block, area]: the stage's dearest hours go to the block with the highest load."""
    rows = np.arange(
        np.searchsorted(series.ends, start, "right"), np.searchsorted(series.starts, end)
    )
    rows = rows[np.argsort(-series.rates[rows].mean(axis=1), kind="stable")]
    share = (np.minimum(series.ends[rows], end) - np.maximum(series.starts[rows], start)) / (
        end - start
    )
    order = np.argsort(-load, kind="stable")
    reached, edges = np.r_[0, np.cumsum(share)], np.r_[0, np.cumsum(duration[order])]
    totals = [
        np.diff(np.interp(edges, reached, np.r_[0, np.cumsum(share * prices)]))
        for prices in series.rates[rows].T
    ]
    return np.column_stack(totals)[np.argsort(order)] / duration[:, None]
