"""Where a market settles when several producers are strategic (Garcia, chapter 4)."""

from hydroapp.studies.market_equilibrium.options import EquilibriumOptions
from hydroapp.studies.planning.baseline_options import BASELINE_TABLES
from hydroapp.studies.planning.options import OPERATION_TABLES
from hydroapp.studies.study import Study

STUDY = Study(
    kind="market-equilibrium",
    title="Market equilibrium",
    question="Where does the market settle when several producers are strategic?",
    options=EquilibriumOptions,
    package=__name__,
    result_tables=(
        *OPERATION_TABLES,
        "agents",
        "prices",
        "generation",
        "revenue",
        "rounds",
        "round_prices",
        "bids",
        "least_cost_price_fan",
        "equilibria",
        "starts",
        "equilibrium_prices",
        "equilibrium_agents",
        "cycle",
        "area_prices",
        "exchanges",
        "remedies",
        *BASELINE_TABLES,
    ),
    tabs=("equilibria", "rounds", "bid_curves"),
)
