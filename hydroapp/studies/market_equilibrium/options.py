"""The options of the market-equilibrium study."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from hydroapp.studies.options import About, Names, Numbers
from hydroapp.studies.planning.baseline_options import BaselineOptions, PoolAreas

LEAST_COST, EQUILIBRIUM, CARTEL = "Least cost", "Equilibrium", "Cartel"
"""What the tables call the outcomes. An equilibrium has its number after that."""
MOST_FINAL_ITERATIONS = 300
"""Of a final best response under uncertainty, unless `iterations` says otherwise."""


class EquilibriumOptions(BaselineOptions):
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
    pool_areas: PoolAreas = False
    starts: Annotated[
        int | None,
        Field(ge=1, le=100),
        About(
            "Starts",
            "From how many places the search starts: least cost, the cartel's plan, quantity "
            "bids, and least cost with each other firm first. 1 is quick, but gives no range.",
            "Market",
            blank="all",
        ),
    ] = None
    equilibrium: Annotated[
        int | None,
        Field(ge=1, le=100),
        About(
            "Equilibrium to show",
            "Its number, counted from the lowest mean price. Any past the last gives the highest.",
            "Market",
            blank="the middle one",
        ),
    ] = None
    remedy: Annotated[
        Literal["none", "contract-cover", "price-cap", "split", "link"],
        About(
            "Remedy",
            "Also find the range of equilibria at each level of a remedy. contract-cover: the "
            "price makers sell a share of their least-cost output forward. price-cap: no price "
            "exceeds it. split: a firm becomes equal rivals. link: a link gets more MW each way.",
            "Remedy",
        ),
    ] = "none"
    remedy_levels: Annotated[
        Numbers,
        Field(max_length=20),
        About(
            "Levels",
            "Per cent of output, prices, numbers of rivals, or MW added, with ; between them.",
            "Remedy",
            blank="three that span the range",
            when=("remedy", ("contract-cover", "price-cap", "split", "link")),
        ),
    ] = []  # noqa: RUF012 - pydantic copies defaults
    split_owner: Annotated[
        str | None,
        About(
            "Firm to split",
            "Each part holds an equal share of all its plants and contracts.",
            "Remedy",
            blank="the largest price maker",
            picks="owner",
            when=("remedy", ("split",)),
        ),
    ] = None
    link: Annotated[
        str | None,
        About(
            "Link to strengthen",
            "The link that runs the other way between its areas is strengthened too.",
            "Remedy",
            blank="the most congested at least cost",
            picks="links",
            when=("remedy", ("link",)),
        ),
    ] = None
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
        int,
        Field(ge=1, le=1000),
        About("Rounds", "The most rounds of best responses from each start.", "Solver"),
    ] = 20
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
            help="Processes that share the work. 0: as many as there are free cores.",
            when=None,
        )
        limit = replace(
            about["time_limit"],
            help="On the least-cost run, on the search, and on each final check.",
        )
        iterations = replace(
            about["iterations"],
            help="The most forward and backward passes of each final best response. "
            f"Automatic: {MOST_FINAL_ITERATIONS}. Known inflows need none.",
        )
        return about | {"workers": workers, "time_limit": limit, "iterations": iterations}
