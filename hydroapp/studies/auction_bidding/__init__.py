"""One unit's best bids for energy and reserves (Rajaraman and Alvarado, PSERC 03-05)."""

from hydroapp.studies.auction_bidding.options import AuctionOptions
from hydroapp.studies.study import Study

STUDY = Study(
    kind="auction-bidding",
    title="Auction bidding",
    question="What should one unit bid for energy and reserves, and did it bid like a price taker?",
    options=AuctionOptions,
    package=__name__,
    result_tables=(
        "bids",
        "policy",
        "values",
        "sales",
        "markets",
        "states",
        "machine",
        "distribution",
        "output",
        "paths",
        "single_bid",
        "clashes",
        "monitor",
        "offers",
    ),
    tabs=("auction_bids", "auction_states"),
    usual={"step": "hour", "stages": 24},
)
