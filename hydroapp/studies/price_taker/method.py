"""Solve a price-taker study, and make its bids."""

from hydroapp.studies.findings import Findings
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.replay import PolicyReplay
from hydroapp.studies.planning.report import assemble
from hydroapp.studies.planning.solving import risk_of, train
from hydroapp.studies.planning.training_log import TrainingLog
from hydroapp.studies.price_taker.bidder import Bidder
from hydroapp.studies.price_taker.checks import replayed_prices
from hydroapp.studies.price_taker.data import PriceTakerData
from hydroapp.studies.price_taker.model import PriceTakerModel
from hydroapp.studies.price_taker.options import PriceTakerOptions
from hydroapp.studies.price_taker.report import chain_sheets, operation_of
from hydroapp.tables.project import Project


def solve(project: Project, options: PriceTakerOptions, monitor: Monitor) -> Findings:
    data = PriceTakerData.of(project, options, monitor)
    chain = chain_sheets(data)
    for name, sheet in chain.items():
        monitor.show(name, sheet.table)
    taking = PriceTakerModel.of(data, monitor, options.workers)
    log = TrainingLog(data.staging.data, monitor, maximise=True)
    bidder = Bidder(taking, options, monitor)
    finish = bidder.prepare if options.bid_scenarios else None
    problem = taking.problem(risk_of(options))
    outcome = train(problem, options, log, finish=finish)

    operation = None if outcome.paths is None else operation_of(data, outcome.paths)
    found = assemble("The firm", options, log, outcome, operation, data.chain.names)
    found.notes.extend(data.notes)
    found.sheets.update(chain)
    if data.baseline:
        data.baseline.add_to(found)
    if operation and outcome.paths and outcome.cuts is not None and options.bid_scenarios:
        bids = bidder.sheets(outcome.paths, outcome.cuts)
        found.sheets.update(bids)
        if not bids:
            found.notes.append("The run was stopped before its bids were made.")
    elif options.bid_scenarios:
        found.notes.append("Bids are made along simulated paths, and there are none.")
    if (years := data.staging.data.replayed) and outcome.cuts is not None:
        prices, notes = replayed_prices(project, options)
        found.notes.extend(notes)
        replaying = PolicyReplay(data.staging, log, years.only(list(prices)))
        return replaying.add_to(
            found, problem, outcome, lambda year: taking.at_prices(prices[year])
        )
    return found
