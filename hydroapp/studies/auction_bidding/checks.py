"""What an auction-bidding study needs."""

from collections.abc import Iterator

import numpy as np

from hydroapp.base.problems import Problem
from hydroapp.studies import reads as parts
from hydroapp.studies.auction_bidding.data import AuctionData
from hydroapp.studies.auction_bidding.monitoring import Observed
from hydroapp.studies.auction_bidding.options import AuctionOptions
from hydroapp.studies.auction_bidding.state_machine import reachable
from hydroapp.studies.reads import Reads, inputs
from hydroapp.tables.project import Project, get_table

MOST_POINTS = 150_000_000
MOST_WORK = 10_000_000_000
MOST_SIMULATED = 20_000_000
_QUICK = 2_000_000
"""A machine with more moves is walked only when the study runs."""


def reads(project: Project, options: AuctionOptions) -> Reads:
    data = AuctionData.of(project, options)
    found = inputs("auctions", "auction_levels", "auction_transitions", "forced_states")
    if data.machine.name in get_table(project, "hydro").texts("name"):
        found |= parts.RIVER - inputs("productivity")
        found |= inputs("stations.spins_idle") | parts.inflows(project, "fixed")
    else:
        found |= parts.OFFERS | inputs("thermal_operation")
    for is_used, more in (
        (data.samples is not None, inputs("prices", "scenarios")),
        (data.uses_stack, parts.OFFERS | parts.DEMAND),
        (options.contracts, parts.CONTRACTS),
        (options.observed != "nothing", inputs("prices", "observed_dispatch", "observed_offers")),
    ):
        found |= more if is_used else frozenset()
    return found


def check(project: Project, options: AuctionOptions) -> Iterator[Problem]:
    data = AuctionData.of(project, options)
    machine, (points, work) = data.machine, data.size()
    if (excess := max(points / MOST_POINTS, work / MOST_WORK)) > 1:
        message = (
            f"the bids of '{machine.name}' would take {excess:,.1f} times the memory or work "
            "allowed; take a larger output step, or fewer price levels or stages"
        )
        yield Problem(message, field="output_step")
    elif np.sum(machine.sizes + 1000) * len(machine.volumes) <= _QUICK:
        list(reachable(machine, data.horizon))
    if (values := options.simulations * options.stages) > MOST_SIMULATED:
        message = f"stages × simulations is {values:,}; the limit is {MOST_SIMULATED:,}"
        yield Problem(message, field="simulations")
    if options.observed != "nothing":
        Observed.of(data)
