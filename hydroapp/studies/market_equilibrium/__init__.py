"""Where a market settles when several producers are strategic (Garcia, chapter 4)."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from hydroapp.studies.options import About, Names
from hydroapp.studies.planning.options import OPERATION_TABLES, TrainingOptions
from hydroapp.studies.study import Study

MOST_FINAL_ITERATIONS = 300
"""Of a final best response under uncertainty, unless `iterations` says otherwise."""


class EquilibriumOptions(TrainingOptions):
    owners: Annotated[
        Names,
        About(
            "Price makers",
            "Each of these owners bids strategically, by itself. All others take the price.",
            "Market",
            blank="nobody",
            picks="owner",
        ),
    ] = []  # noqa: RUF012 - pydantic copies defaults
    bids: Annotated[
        Literal["price-quantity", "quantity"],
        About(
            "Bids",
            "price-quantity: price makers bid rising curves. quantity: a volume at any price, as "
            "in a Cournot game.",
            "Market",
        ),
    ] = "price-quantity"
    scenarios: Annotated[
        int,
        Field(ge=1, le=100),
        About(
            "Scenarios",
            "Inflow paths along which the market is cleared.",
            "Inflows",
            when=("inflow_model", ("independent", "par")),
        ),
    ] = 10
    price_states: Annotated[
        int,
        Field(ge=1, le=50),
        About(
            "Price states",
            "Each stage's scenarios are clustered into at most this many, by least-cost price.",
            "Inflows",
            when=("inflow_model", ("independent", "par")),
        ),
    ] = 3
    regret: Annotated[
        float,
        Field(gt=0, le=1),
        About(
            "Regret allowed",
            "The market has settled when no agent can add more than this share to its profit.",
            "Solver",
            unit="%",
        ),
    ] = 0.01
    rounds: Annotated[
        int, Field(ge=1, le=1000), About("Rounds", "The most rounds of best responses.", "Solver")
    ] = 10
    damping: Annotated[
        float,
        Field(ge=0, lt=1),
        About(
            "Damping",
            "The weight that the last round's water values keep.",
            "Solver",
            unit="%",
            advanced=True,
        ),
    ] = 0.5
    method: Annotated[
        Literal["concave-hull", "lagrangian"],
        About(
            "Cuts of price makers",
            "Decisions are on the exact revenue. lagrangian cuts are tighter, and far slower.",
            "Solver",
            advanced=True,
        ),
    ] = "concave-hull"
    simulations: Annotated[
        int,
        Field(ge=0, le=100_000),
        About(
            "Paths of the check",
            "Paths on which the gap of each final best response is measured. 0: none.",
            "Solver",
            advanced=True,
        ),
    ] = 30

    @classmethod
    def about(cls) -> dict[str, About]:
        about = super().about()
        workers = replace(
            about["workers"],
            help="Processes that share the agents. 0: as many as there are free cores.",
            when=None,
        )
        limit = replace(about["time_limit"], help="On the rounds, and on each final best response.")
        iterations = replace(
            about["iterations"],
            help="The most forward and backward passes of each final best response. "
            f"Automatic: {MOST_FINAL_ITERATIONS}, or 100 with known inflows.",
        )
        return about | {"workers": workers, "time_limit": limit, "iterations": iterations}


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
    ),
    tabs=("rounds", "bid_curves"),
)
