"""The options of the auction-bidding study."""

from typing import Annotated, Literal

from pydantic import Field

from hydroapp.studies.options import About, Options
from hydroapp.studies.planning.options import PlanningOptions


class AuctionOptions(Options):
    discount_rate: Annotated[
        float, Field(ge=0, le=10), PlanningOptions.about()["discount_rate"]
    ] = 0.0
    unit: Annotated[
        str | None,
        About(
            "Unit",
            "The hydro or thermal plant that bids.",
            "Unit",
            blank="the first plant",
            picks="plant",
        ),
    ] = None
    output_step: Annotated[
        float | None,
        Field(ge=0.001, le=1e6),
        About(
            "Output step",
            "The unit offers multiples of this, its limits and the ends of its cost steps.",
            "Unit",
            unit="MW",
            blank="about 20 steps",
        ),
    ] = None
    contracts: Annotated[
        bool,
        About("Count contracts", "Settle its owner's contracts at the energy price.", "Unit"),
    ] = True
    auction: Annotated[
        str | None,
        About(
            "Auction",
            "Its markets and their prices, from the Auctions page.",
            "Auction",
            blank="the first",
            picks="auctions",
        ),
    ] = None
    price_levels: Annotated[
        int,
        Field(ge=1, le=100),
        About(
            "Fitted price levels",
            "A market with no price levels of its own gets this many from the prices table.",
            "Auction",
        ),
    ] = 5
    rising_bids: Annotated[
        bool,
        About(
            "Bids must rise",
            "A bid may not offer less at a higher price. The result shows what that costs.",
            "Auction",
        ),
    ] = True
    single_bid: Annotated[
        bool,
        About(
            "One bid for all states",
            "Also find the nearest bid that does not depend on the unit's state.",
            "Auction",
        ),
    ] = False
    observed: Annotated[
        Literal["nothing", "dispatch", "offers"],
        About(
            "Monitor's test of",
            "Set the unit's observed dispatch or offers against a price taker's best bids.",
            "Auction",
        ),
    ] = "nothing"
    scenario: Annotated[
        str | None,
        About(
            "Inflow scenario",
            "The scenario that a hydro unit takes as known.",
            "Inflows",
            blank="the only series",
            picks="scenario",
        ),
    ] = None
    loss_penalty: Annotated[
        float,
        Field(ge=0, le=1000),
        About(
            "Penalty on losses",
            "A stage's loss counts this much more than a gain. 0 is risk neutral.",
            "Risk",
            unit="%",
        ),
    ] = 0.0
    simulations: Annotated[
        int,
        Field(ge=0, le=100_000),
        About("Simulations", "Price paths for the spread of profit. 0: none.", "Risk"),
    ] = 2000
    seed: Annotated[
        int,
        Field(ge=0, le=2**31 - 1),
        About("Seed", "The same seed gives the same paths.", "Solver", advanced=True),
    ] = 0
    time_limit: Annotated[
        float,
        Field(gt=0),
        About(
            "Time limit", "On finding bids; set-up is not counted.", "Solver", "s", advanced=True
        ),
    ] = 600.0
