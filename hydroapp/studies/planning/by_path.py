"""Each simulated path's own results."""

from typing import Any

import numpy as np

from hydroapp.studies.findings import PRICE, Sheet, tidy
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.river_report import plant_columns

_MOST_ROWS = 1_000_000


def path_axis(data: PlanningData, count: int) -> dict[str, Any]:
    """With the year or scenario of each, if they are history's."""
    names = list(data.path_names[:count])
    return {"path": list(range(1, count + 1))} | ({"scenario": names} if names else {})


def sheets_by_path(operation: Operation) -> tuple[dict[str, Sheet], list[str]]:
    """And a note, if not all fit."""
    flows, river, shown = operation.flows, operation.data.river, operation.data.shown
    nodes, paths = np.flatnonzero(~river.is_battery), len(operation.path_costs)
    count = min(paths, max(_MOST_ROWS // (len(shown) * max(len(nodes), len(operation.areas))), 1))
    own, axes = (
        np.s_[:count, : len(shown)],
        {"path": path_axis(operation.data, count), "stage": shown},
    )
    by_plant = plant_columns(flows)
    plants = tidy(
        axes | {"plant": [river.names[p] for p in nodes]},
        **{name: (values[own][..., nodes], unit) for name, (values, unit) in by_plant.items()},
    )
    by_area = {"price": (operation.stage_price[own], PRICE)}
    if operation.has_demand:
        by_area["deficit_mwh"] = operation.deficit.sum(axis=2)[own], "MWh"
    prices = tidy(axes | {"area": operation.areas}, **by_area)
    sheets = {
        "by_path": Sheet("Hydro plants, by path", plants, detail=True),
        "prices_by_path": Sheet("Prices, by path", prices, detail=True),
    }
    return sheets, [f"The tables by path hold the first {count} of {paths}."] * (count < paths)
