"""Find the best bids, then what they earn, what the rules and the grid cost, and the extras."""

import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

from hydroapp.base.problems import InputError
from hydroapp.solver.sddp.stopping_rules import Stop
from hydroapp.studies.auction_bidding.data import AuctionData
from hydroapp.studies.auction_bidding.dynamic_program import Stopped, optimise
from hydroapp.studies.auction_bidding.evaluation import simulate
from hydroapp.studies.auction_bidding.monitor_report import monitor_report
from hydroapp.studies.auction_bidding.monitoring import Evidence, Observed, as_price_taker
from hydroapp.studies.auction_bidding.options import AuctionOptions
from hydroapp.studies.auction_bidding.policy_tables import machine_sheet
from hydroapp.studies.auction_bidding.report import AuctionReport
from hydroapp.studies.auction_bidding.single_bid import SingleBid
from hydroapp.studies.findings import Findings
from hydroapp.studies.monitor import Monitor
from hydroapp.tables.project import Project

_SMALL = 20_000_000
"""The work up to which the grid is also tried finer. Beyond it, it is tried coarser."""
_WHY = {Stop.USER: "Stopped", Stop.TIME: "The time limit was reached"}


def solve(project: Project, options: AuctionOptions, monitor: Monitor) -> Findings:
    monitor.say("Laying out the unit and the prices")
    data = AuctionData.of(project, options)
    auction, rising = data.auction(), options.rising_bids
    machine = machine_sheet(auction)
    monitor.show("machine", machine.table)
    best = partial(optimise, monitor=monitor, deadline=time.monotonic() + options.time_limit)
    try:
        policy = best(auction, rising, task="Finding the bids")
    except Stopped as ended:
        summary = "Bids are found from the last stage backwards, so there are none yet."
        return Findings(ended.stop.value, f"{_WHY[ended.stop]}. {summary}", {}, {}, [])

    monitor.say("Following the bids")
    report = AuctionReport(data, auction, policy, machine)
    for name in ("bids", "values", "states"):
        monitor.show(name, report.sheets[name].table)
    if options.simulations:
        report.add_simulation(*simulate(auction, policy.bids, options.simulations, options.seed))
    if options.single_bid:
        report.add_single_bid(SingleBid.nearest_to(auction, policy, rising))
    try:
        if options.observed != "nothing":
            observed, taker, its_policy = Observed.of(data), auction, policy
            if auction.sets_prices:
                taker = as_price_taker(auction, observed)
                its_policy = best(taker, rising, task="Finding a price taker's bids")
            evidence = Evidence.of(taker, its_policy, observed, rising)
            report.lead_with(monitor_report(auction, observed, evidence))
        task = "Pricing the rule that bids must rise"
        report.add_rule(best(auction, not rising, task=task).value(auction))
        step = auction.machine.step * (0.5 if data.size()[1] <= _SMALL else 2)
        with suppress(InputError):  # the other grid may be too large, or miss a limit
            other = replace(auction, machine=data.machine_with(step))
            report.add_grid(step, best(other, rising, task="Pricing the grid").value(other))
    except Stopped as ended:
        why = _WHY[ended.stop]
        report.notes.append(f"{why} after the bids were found, so some comparisons are missing.")
        return report.findings(ended.stop.value)
    return report.findings("finished")
