"""Water values and bids of a producer whose output does not move the price (Garcia, chapter 3)."""

from hydroapp.studies.planning.baseline_options import BASELINE_TABLES
from hydroapp.studies.planning.options import PLANNING_TABLES, REPLAY_TABLES
from hydroapp.studies.price_taker.options import PriceTakerOptions
from hydroapp.studies.study import Study

STUDY = Study(
    kind="price-taker",
    title="Price taker",
    question="What is my water worth under uncertain prices and inflows, and what should I bid?",
    options=PriceTakerOptions,
    package=__name__,
    result_tables=(
        *PLANNING_TABLES,
        *REPLAY_TABLES,
        *BASELINE_TABLES,
        "chain",
        "transitions",
        "bids",
        "bids_by_price",
    ),
    views=("bounds", "cuts"),
    tabs=("water_values", "price_states", "bid_curves"),
)
