"""The options of the price-taker study."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from hydroapp.base.units import MONEY
from hydroapp.studies.options import About, Numbers
from hydroapp.studies.planning.baseline_options import BaselineOptions
from hydroapp.studies.planning.options import (
    FirmOwners,
    PlanningOptions,
    Replayed,
)


class PriceTakerOptions(BaselineOptions, PlanningOptions):
    owners: FirmOwners = []  # noqa: RUF012 - pydantic copies defaults
    price_source: Annotated[
        Literal["scenarios", "least-cost", "chain"],
        About(
            "Prices from",
            "scenarios: the project's prices. least-cost: a run of the whole system, each price "
            "with its inflows. chain: the project's own Markov chain.",
            "Market",
        ),
    ] = "scenarios"
    price_states: Annotated[
        int,
        Field(ge=1, le=50),
        About(
            "Price states",
            "Each stage's price scenarios are clustered into at most this many.",
            "Market",
            when=("price_source", ("scenarios", "least-cost")),
        ),
    ] = 5
    price_scenarios: Annotated[
        int,
        Field(ge=1, le=2000),
        About(
            "Price scenarios",
            "Paths simulated in the least-cost run.",
            "Market",
            when=("price_source", ("least-cost",)),
        ),
    ] = 60
    paired: Annotated[
        bool,
        About(
            "Pair with the inflows",
            "Each price scenario comes with the inflow scenario of the same name. Otherwise "
            "prices and inflows are independent.",
            "Market",
            when=("price_source", ("scenarios",)),
        ),
    ] = False
    bid_scenarios: Annotated[
        int,
        Field(ge=0, le=100),
        About("Scenarios", "Bids are made along so many of the simulated paths. 0: none.", "Bids"),
    ] = 3
    price_points: Annotated[
        Numbers,
        Field(max_length=200),
        About(
            "Price points",
            "The prices at which volumes are offered, with ; between them.",
            "Bids",
            unit=f"{MONEY}/MWh",
            blank="automatic",
        ),
    ] = []  # noqa: RUF012
    pricing: Annotated[
        Literal["uniform", "pay-as-bid"],
        About(
            "Pricing",
            "uniform: every step earns the market price. pay-as-bid: each earns its own price.",
            "Bids",
        ),
    ] = "uniform"
    replay: Replayed = "none"

    @classmethod
    def about(cls) -> dict[str, About]:
        """Prices can be random where the inflows are not."""
        always = ("simulations", "risk_weight", "risk_tail", "workers")
        return {n: replace(a, when=None) if n in always else a for n, a in super().about().items()}
