"""Solve a price-taker study, make its bids, and report both."""

import numpy as np
import pandas as pd

from hydroapp.solver.river.flows import Flows
from hydroapp.solver.sddp.policy import Paths
from hydroapp.studies.findings import PRICE, Findings, Sheet, stage_axis, tidy
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.assembly import assemble
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.replay import Replaying
from hydroapp.studies.planning.solving import risk_of, train
from hydroapp.studies.planning.trace import Trace
from hydroapp.studies.price_taker import PriceTakerOptions
from hydroapp.studies.price_taker.bidder import Bidder
from hydroapp.studies.price_taker.checks import replayed_prices
from hydroapp.studies.price_taker.model import Taking
from hydroapp.studies.price_taker.outlook import Outlook
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table


def solve(project: Project, options: PriceTakerOptions, monitor: Monitor) -> Findings:
    outlook = Outlook.of(project, options, monitor)
    chain = _chain_sheets(outlook)
    for name, sheet in chain.items():
        monitor.show(name, sheet.table)
    taking = Taking.of(outlook, monitor, options.workers)
    trace = Trace(outlook.staging.setting, monitor, maximise=True)
    bidder = Bidder(taking, options, monitor)
    finish = bidder.prepare if options.bid_scenarios else None
    problem = taking.problem(risk_of(options))
    outcome = train(problem, options, trace, finish=finish)

    operation = None if outcome.paths is None else _operation(outlook, outcome.paths)
    found = assemble("The firm", options, trace, outcome, operation, outlook.chain.names)
    found.notes.extend(outlook.notes)
    found.sheets.update(chain)
    if outlook.baseline:
        outlook.baseline.add_to(found)
    if operation and outcome.paths and outcome.cuts is not None and options.bid_scenarios:
        bids = bidder.sheets(outcome.paths, outcome.cuts)
        found.sheets.update(bids)
        if not bids:
            found.notes.append("The run was stopped before its bids were made.")
    elif options.bid_scenarios:
        found.notes.append("Bids are made along simulated paths, and there are none.")
    if (years := outlook.staging.setting.replayed) and outcome.cuts is not None:
        prices, notes = replayed_prices(project, options)
        found.notes.extend(notes)
        replaying = Replaying(outlook.staging, trace, years.only(list(prices)))
        return replaying.add_to(
            found, problem, outcome, lambda year: taking.at_prices(prices[year])
        )
    return found


def _operation(outlook: Outlook, paths: Paths) -> Operation:
    setting = outlook.staging.setting
    grid, states = setting.grid, paths["markov_state"].astype(int)
    price = np.stack([p[states[:, t]] for t, p in enumerate(outlook.chain.prices)], axis=1)
    has_load = grid.demand.any(axis=2, keepdims=True)
    return Operation(
        setting=setting,
        flows=Flows.of(outlook.staging.river, paths.stages),
        offers=grid.offers,
        output=paths["own_output"].reshape(*price.shape[:3], len(grid.offers)),
        areas=grid.areas,
        demand=np.where(has_load, grid.demand, grid.hours[..., None]),
        price=price,
        deficit=np.zeros_like(price),
        path_costs=paths.costs,
        has_demand=False,
    )


def _chain_sheets(outlook: Outlook) -> dict[str, Sheet]:
    chain, setting = outlook.chain, outlook.staging.setting
    names = chain.names[: len(setting.shown)]
    axis = stage_axis(setting.shown, [len(each) for each in names])
    axis["state"] = [name for each in names for name in each]
    means = [
        np.average(prices.mean(axis=2), axis=1, weights=hours)
        for prices, hours in zip(chain.prices[: len(names)], setting.grid.hours, strict=False)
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
