"""A price taker's paths as the operation of its plants, and its price chain as tables."""

import numpy as np
import pandas as pd

from hydroapp.solver.river.flows import Flows
from hydroapp.solver.sddp.policy import Paths
from hydroapp.studies.findings import PRICE, Sheet, stage_axis, tidy
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.price_taker.data import PriceTakerData
from hydroapp.tables.table import Table


def operation_of(data: PriceTakerData, paths: Paths) -> Operation:
    system = data.staging.data
    grid, states = system.grid, paths["markov_state"].astype(int)
    price = np.stack([p[states[:, t]] for t, p in enumerate(data.chain.prices)], axis=1)
    has_load = grid.demand.any(axis=2, keepdims=True)
    return Operation(
        data=system,
        flows=Flows.of(data.staging.river, paths.stages),
        offers=grid.offers,
        output=paths["own_output"].reshape(*price.shape[:3], len(grid.offers)),
        areas=grid.areas,
        demand=np.where(has_load, grid.demand, grid.hours[..., None]),
        price=price,
        deficit=np.zeros_like(price),
        path_costs=paths.costs,
        has_demand=False,
    )


def chain_sheets(data: PriceTakerData) -> dict[str, Sheet]:
    chain, system = data.chain, data.staging.data
    names = chain.names[: len(system.shown)]
    axis = stage_axis(system.shown, [len(each) for each in names])
    axis["state"] = [name for each in names for name in each]
    means = [
        np.average(prices.mean(axis=2), axis=1, weights=hours)
        for prices, hours in zip(chain.prices[: len(names)], system.grid.hours, strict=False)
    ]
    states = tidy(
        {"stage": axis},
        price=(np.concatenate(means), PRICE),
        probability=(np.concatenate(chain.probabilities()[: len(names)]), "%"),
    )
    moves = [
        (t + 1, names[t - 1][before], names[t][now], chain.transitions[t][before, now])
        for t in range(1, len(names))
        for before, now in np.argwhere(chain.transitions[t])
    ]
    types = {"stage": "int64", "from": "str", "to": "str", "probability": "float64"}
    transitions = Table(
        pd.DataFrame(moves, columns=list(types)).astype(types), {"probability": "%"}
    )
    return {
        "chain": Sheet("Price states", states),
        "transitions": Sheet("Transitions between price states", transitions, detail=True),
    }
