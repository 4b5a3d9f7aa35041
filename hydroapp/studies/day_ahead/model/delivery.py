"""Plan the river to deliver what a bid has sold."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from hydroapp.market.matrix import Matrix
from hydroapp.studies.day_ahead.data.case import DayAheadCase
from hydroapp.studies.day_ahead.model.bidding import BidPlan
from hydroapp.studies.day_ahead.model.solving import BidSolver
from hydroapp.studies.day_ahead.options import DayAheadOptions

_GAP_SHARE = 0.1
"""Ways to bid differ by little, so their plans are solved to this share of the study's gap."""
_MOST_NODES = 20


def deliver(
    case: DayAheadCase,
    matrices: Sequence[Matrix] | None,
    options: DayAheadOptions,
    should_stop: Callable[[], bool],
) -> BidSolver:
    """`case` has one scenario. With no matrices it sells freely. A stop may leave no plan."""
    gap = _GAP_SHARE * options.gap
    solving = BidSolver(
        case, matrices, gap, options.iterations, should_stop, most_nodes=_MOST_NODES
    )
    solving.run()
    return solving


def from_bid_day(plan: BidPlan) -> DayAheadCase:
    """The case as it stands when the bid day begins, if the plan is followed until then."""
    case, first = plan.case, plan.case.timeline.bid.start
    if not first:
        return case
    # Until then there is one node a period.
    water = case.water.since(case.timeline.edges[: first + 1], plan.operated(first))
    return replace(
        case,
        timeline=case.timeline.from_bid_day(),
        water=water,
        scenarios=case.scenarios.since(first),
        load=case.load[first:],
    )
